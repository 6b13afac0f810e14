//! The machine against the reference evaluator.

mod guarantees;
mod programs;
mod terms;

use super::control::Machine;
use crate::budget::Budget;
use crate::core::{Constant, Core, Domain, Number, Shape, Term};
use crate::diagnostic::Diagnostic;
use crate::evaluate::{answer, evaluate};
use num_bigint::BigInt;

/// What the reference evaluator may spend on a generated term. The machine gets more.
const STEPS: u64 = 20_000;

/// Small numbers, and those around each size at which the machine or `Number` changes its ways.
fn edges() -> Vec<BigInt> {
    let powers = [30, 31, 32, 62, 63, 64].map(|exponent| BigInt::from(1) << exponent);
    let around = powers.iter().flat_map(|power| (-2..=1).map(move |offset| power + offset));
    (0..=10).map(BigInt::from).chain(around).collect()
}

fn number(number: impl Into<BigInt>, domain: &Domain) -> Term {
    Term::constant(Constant::Number(Number::from(number.into())), domain.clone())
}

fn int() -> Domain {
    Shape::Int.into()
}

/// The reference evaluator's answer or fault, unless its budget runs out.
fn reference(core: &Core, term: &Term) -> Option<Result<Term, Diagnostic>> {
    let outcome = evaluate(core, term, &Budget::steps(STEPS));
    (!outcome.as_ref().is_err_and(|error| error.stop_reason().is_some())).then_some(outcome)
}

/// Runs the machine without the specialiser.
fn run_as_it_is(core: &Core, term: &Term, budget: &Budget) -> Result<Term, Diagnostic> {
    answer(&mut Machine::new(core, budget, u32::MAX), term)
}

/// Runs the machine, which specialises each global and phrase at its second call.
fn run_hot(core: &Core, term: &Term, budget: &Budget) -> Result<Term, Diagnostic> {
    answer(&mut Machine::new(core, budget, 2), term)
}

/// Runs the native engine from the start, without the specialiser. A build that has none does not.
fn run_natively(core: &Core, term: &Term, budget: &Budget) -> Result<Term, Diagnostic> {
    #[cfg(feature = "native")]
    return super::native::attempt(core, term, super::Functions::Quoted, budget, |it| {
        answer(it, term)
    })
    .unwrap();
    #[cfg(not(feature = "native"))]
    run_as_it_is(core, term, budget)
}

fn machine(core: &Core, term: &Term) -> Result<Term, Diagnostic> {
    run_as_it_is(core, term, &Budget::steps(100 * STEPS))
}
