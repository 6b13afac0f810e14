//! The machine: it gives the answers of the reference evaluator, fast.
//!
//! A term is specialised, and its residual is compiled for a register machine, a closure at a time
//! as each is first called. Loops become jumps and their variables registers, integers are machine
//! words until they overflow, and a store that is not shared is updated in place. Any Core term will
//! run. The values are the reference evaluator's, as are the primitives and the quotation.
//!
//! A run that lasts about as long as compiling it would take starts again on the `native` engine.

mod actions;
mod code;
mod compile;
mod control;
mod credit;
mod engine;
mod execute;
mod hot;
#[cfg(feature = "native")]
mod native;
mod registers;
mod watch;
mod words;

#[cfg(test)]
mod tests;

pub(crate) use engine::{Functions, HotCode, engine, with_fastest};

use crate::budget::{Budget, StopReason};
use crate::core::{Core, Term};
use crate::diagnostic::Diagnostic;
use crate::evaluate::answer;
use control::Machine;

/// The most steps that are spent before specialising, on running a term whose answer may hold functions.
const STEPS_TO_KEEP_NAMES: u64 = 5_000;

/// Evaluates a closed term throughout, as [`evaluate`](crate::evaluate::evaluate) does.
pub(crate) fn run(core: &Core, term: &Term, budget: &Budget) -> Result<Term, Diagnostic> {
    // A residual has unfolded the functions in it, so an answer that is at hand keeps more names.
    if !term.domain().is_first_order() {
        let as_it_is = |share: &Budget| answer(&mut Machine::new(core, share, u32::MAX), term);
        match budget.portion(STEPS_TO_KEEP_NAMES.min(budget.steps_left() / 4), as_it_is) {
            Err(error) if error.stop_reason() == Some(StopReason::Steps) => {}
            outcome => return outcome,
        }
    }
    with_fastest(core, term, Functions::Quoted, budget, answer)?
}

/// The residual, if it is found within so many steps and a quarter of the budget.
fn residual(
    steps: u64,
    budget: &Budget,
    specialise: impl FnOnce(&Budget) -> Result<Term, StopReason>,
) -> Result<Option<Term>, StopReason> {
    let steps = steps.min(budget.steps_left() / 4);
    match budget.portion(steps, specialise) {
        Ok(residual) => Ok(Some(residual)),
        // The number may be one that the run never needs.
        Err(StopReason::Steps | StopReason::NumberSize | StopReason::Depth) => Ok(None),
        Err(reason) => Err(reason),
    }
}
