//! The read-evaluate-print loop.

use crate::context::Context;
use crate::output::Status;

/// What messages call the text that is typed in.
pub const INPUT: &str = "<repl>";

pub fn is_open() -> bool {
    false
}

pub fn run(context: &mut Context, _language: Option<String>) -> Status {
    context.perform(|_| Err(denota::Diagnostic::new("there is no REPL yet").into()))
}
