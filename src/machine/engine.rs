//! The machine for callers that force a value a part at a time.

use super::control::Machine;
use super::hot::CALLS_UNTIL_HOT;
use crate::budget::Budget;
use crate::core::Core;
use crate::evaluate::Engine;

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
