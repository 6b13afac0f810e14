//! Answers that are used while they are still being worked out: a dialogue is performed, and lazy
//! data is printed from its outside in.

mod dialogue;
mod lazy;

pub(crate) use dialogue::{Conversation, World};
pub(crate) use lazy::{is_worth_streaming, stream};

use crate::budget::Budget;
use crate::core::{Core, Term};
use crate::evaluate::Engine;
use crate::machine::{self, HotCode};
use crate::specialise::specialise;

const STEPS_TO_SPECIALISE: u64 = 50_000_000;

/// Gives `work` a fast engine, and a term for it that means the same as this one.
pub(crate) fn on_machine<T>(
    core: &Core,
    term: &Term,
    budget: &Budget,
    work: impl FnOnce(&mut dyn Engine, &Term) -> T,
) -> T {
    let steps = STEPS_TO_SPECIALISE.min(budget.steps_left() / 4);
    let residual = budget.portion(steps, |share| specialise(core, term, share));
    let mut engine = machine::engine(core, HotCode::Specialised, budget);
    work(&mut *engine, residual.as_ref().unwrap_or(term))
}
