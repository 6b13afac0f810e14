//! Derivations: the evaluation of a term as a chain of equalities.
//!
//! `machine` evaluates in the reference evaluator's order, but keeps what each value was called.
//! At each step it tells the `trace`, which decides what makes a line, and has `readback` turn the
//! machine's state into a term again. Nothing here is trusted for the answer, which the caller
//! takes from an evaluator.
//!
//! It is no observer of the reference evaluator, because a derivation takes steps that evaluation
//! does not: a meaning such as `C⟦C⟧e` is passed by name and unfolded at each use, and an equation
//! is not unfolded until it has all its arguments.

mod calls;
mod conventions;
mod machine;
mod readback;
mod state;
#[cfg(test)]
mod tests;
mod trace;

pub(crate) use state::{Rule, Source as RuleSource};
pub(crate) use trace::{Line, Reason, Style, Summary};

use crate::budget::{Budget, StopReason};
use crate::core::{Core, Term};

/// Works a closed term out, as far as the style's limit and the budget allow. Each line goes to
/// `sink` at once.
pub(crate) fn derive(
    core: &Core,
    term: &Term,
    style: &Style<'_>,
    budget: &Budget,
    mut sink: impl FnMut(Line) -> Result<(), StopReason>,
) -> Summary {
    machine::Machine::new(core, term, style, &mut sink, budget).derive(term)
}
