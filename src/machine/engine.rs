//! Engines, for callers that force a value a part at a time.

use super::control::Machine;
use super::hot::CALLS_UNTIL_HOT;
use super::residual;
use crate::budget::{Budget, StopReason};
use crate::core::totality::subterms;
use crate::core::{Constant, Core, Kind, Term};
use crate::evaluate::{Engine, Evaluator};
use crate::specialise::{specialise, specialise_to_run};

/// The most steps that are spent on specialising a term before it is run.
const STEPS_TO_SPECIALISE: u64 = 50_000_000;
/// In nodes of syntax.
const LONG_PROGRAM: u64 = 1000;
const STEPS_FOR_A_NODE_AS_IT_IS: u64 = 60;
/// The register machine takes about this many steps in the time that Cranelift needs to start, and
/// to compile one node of a term.
#[cfg(feature = "native")]
const STEPS_TO_COMPILE: (u64, u64) = (20_000, 20);
#[cfg(feature = "native")]
const STEPS_PER_PRIMITIVE: u64 = 6;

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
    if core.needs_evaluator(term) {
        return Ok(work(&mut Evaluator::new(core, budget), term));
    }
    let hides_functions = functions == Functions::Applied || term.domain().is_first_order();
    if let Some(result) =
        hides_functions.then(|| run_once_through(core, term, budget, &mut work)).flatten()
    {
        return Ok(result);
    }
    let specialise = if hides_functions { specialise_to_run } else { specialise };
    let residual = residual(STEPS_TO_SPECIALISE, budget, |share| specialise(core, term, share))?;
    let residual = residual.as_ref().unwrap_or(term);
    let mut work = |engine: &mut dyn Engine| work(engine, residual);
    let result = short_or_native(core, [term, residual], functions, budget, &mut work);
    Ok(result.unwrap_or_else(|| work(&mut Machine::new(core, budget, CALLS_UNTIL_HOT))))
}

/// Runs a long program as it is, for a fraction of the time that specialising it would take. That is
/// enough for one that does most things once.
fn run_once_through<T>(
    core: &Core,
    term: &Term,
    budget: &Budget,
    work: &mut impl FnMut(&mut dyn Engine, &Term) -> T,
) -> Option<T> {
    let size = |part: &Term| match part.kind() {
        Kind::Constant(Constant::Phrase(phrase)) => phrase.size() as u64,
        _ => 0,
    };
    let nodes: u64 = subterms([term]).map(size).sum();
    let steps = nodes * STEPS_FOR_A_NODE_AS_IT_IS;
    if nodes < LONG_PROGRAM || steps > budget.steps_left() / 4 {
        return None;
    }
    budget.portion(steps, |share| {
        let result = work(&mut Machine::new(core, share, u32::MAX), term);
        (share.steps_left() > 0).then_some(result)
    })
}

#[cfg(feature = "native")]
fn short_or_native<T>(
    core: &Core,
    [term, residual]: [&Term; 2],
    functions: Functions,
    budget: &Budget,
    work: &mut impl FnMut(&mut dyn Engine) -> T,
) -> Option<T> {
    let nodes = subterms([residual]).count();
    let steps = STEPS_TO_COMPILE.0 + STEPS_TO_COMPILE.1 * nodes as u64;
    // A small budget is better spent on one try.
    if steps > budget.steps_left() / 4 {
        return None;
    }
    let short = budget.portion(steps, |share| {
        let mut machine = Machine::new(core, share, CALLS_UNTIL_HOT);
        machine.steps_per_primitive = STEPS_PER_PRIMITIVE;
        let result = work(&mut machine);
        (share.steps_left() > 0).then_some(result)
    });
    short.or_else(|| super::native::attempt(core, term, functions, budget, work))
}

#[cfg(not(feature = "native"))]
fn short_or_native<T>(
    _: &Core,
    _: [&Term; 2],
    _: Functions,
    _: &Budget,
    _: &mut impl Sized,
) -> Option<T> {
    None
}
