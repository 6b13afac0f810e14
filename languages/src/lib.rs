//! The languages that ship with denota.
//!
//! [`Bundled`] holds the `.den` definitions. Three of them, from Partha Pratim Das's *Denotational
//! Semantics of Imperative Languages*, are also written in Rust on `denota-domains`:
//! [`assignment`], [`editor`] and [`dynamic_io`]. Each accepts the programs that its definition
//! does, and prints its values alike. They do not read look-alike characters as the engine does.

pub mod assignment;
mod bundled;
pub mod dynamic_io;
pub mod editor;
mod parsing;
mod primitive;

pub use bundled::Bundled;
pub use parsing::SyntaxError;
pub use primitive::{Id, Text};
