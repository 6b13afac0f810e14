//! A denotational semantics toolkit.

mod budget;
mod core;
mod diagnostic;
mod evaluate;
mod grammar;
mod notation;
mod stack;

pub use budget::{Budget, StopReason};
pub use diagnostic::{Diagnostic, Source};
