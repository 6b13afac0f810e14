//! A denotational semantics toolkit.

mod api;
mod budget;
mod check;
mod core;
mod diagnostic;
mod evaluate;
mod explain;
mod fixpoint;
mod grammar;
mod machine;
mod notation;
mod print;
mod prove;
mod rules;
mod search;
mod specialise;
mod stack;
mod typeset;

pub use api::*;
pub use budget::{Budget, StopReason};
pub use diagnostic::{Diagnostic, Place, Source};
