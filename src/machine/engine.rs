//! Engines, for callers that force a value a part at a time.

use super::control::Machine;
use super::hot::CALLS_UNTIL_HOT;
use super::residual;
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Term};
use crate::evaluate::Engine;

/// The most steps that are spent on specialising a term before it is run.
const STEPS_TO_SPECIALISE: u64 = 50_000_000;

/// Whether code that is called often is specialised during the run. That is faster, but two closures
/// of one `λ` may then differ in their code.
#[derive(Clone, Copy)]
pub(crate) enum HotCode {
    Specialised,
    AsWritten,
}

pub(crate) fn engine<'a>(
    core: &'a Core,
    hot_code: HotCode,
    budget: &'a Budget,
) -> Box<dyn Engine + 'a> {
    let calls_until_hot = match hot_code {
        HotCode::Specialised => CALLS_UNTIL_HOT,
        HotCode::AsWritten => u32::MAX,
    };
    Box::new(Machine::new(core, budget, calls_until_hot))
}

/// What a caller does with the functions in a value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Functions {
    Quoted,
    /// It only applies them, so what they have captured need not be written out.
    Applied,
}

/// Specialises a closed term, and does some work on the residual with the engine that suits its length.
///
/// The work may be cut short, as if its steps had run out, and be started again on another engine. So
/// it must spend from the engine's budget, and must not repeat what it has already shown the user.
pub(crate) fn with_fastest<T>(
    core: &Core,
    term: &Term,
    functions: Functions,
    budget: &Budget,
    mut work: impl FnMut(&mut dyn Engine, &Term) -> T,
) -> Result<T, StopReason> {
    let residual = residual(core, term, STEPS_TO_SPECIALISE, budget)?;
    let term = residual.as_ref().unwrap_or(term);
    match short_or_native(core, term, functions, budget, &mut work) {
        Some(result) => Ok(result),
        None => Ok(work(&mut Machine::new(core, budget, CALLS_UNTIL_HOT), term)),
    }
}

fn short_or_native<T>(
    _: &Core,
    _: &Term,
    _: Functions,
    _: &Budget,
    _: &mut impl Sized,
) -> Option<T> {
    None
}
