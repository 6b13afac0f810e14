//! Derivations: the evaluation of a term as a chain of equalities.
//!
//! `machine` evaluates in the reference evaluator's order, but keeps what each value was called.
//! At each step it tells the `notebook`, which decides what makes a line, and has `readback` turn
//! the machine's state into a term again. Nothing here is trusted for the answer, which the caller
//! takes from an evaluator.

mod calls;
mod machine;
mod notebook;
mod readback;
mod state;
mod survey;
#[cfg(test)]
mod tests;

pub(crate) use notebook::{Line, Reason, Style, Worksheet};
pub(crate) use state::{Rule, Source as RuleSource};

use crate::budget::Budget;
use crate::core::{Core, Term};

/// Works a closed term out, as far as the style's limit and the budget allow.
pub(crate) fn derive(core: &Core, term: &Term, style: &Style<'_>, budget: &Budget) -> Worksheet {
    machine::Machine::new(core, term, style, budget).derive(term)
}
