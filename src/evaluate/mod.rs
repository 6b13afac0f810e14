//! The reference evaluator: it says what Core means. Every faster way of running a term is tested
//! against it. It knows nothing of the notation.

mod evaluator;
mod primitive;
mod quote;
mod repetition;
mod value;

pub(crate) use evaluator::Evaluator;
pub(crate) use primitive::apply_primitive;
pub(crate) use value::{Key, List, Value};

use crate::budget::{Budget, StopReason};
use crate::core::{Core, Kind, Term};
use crate::diagnostic::Diagnostic;

/// Why an evaluation gave no proper value.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    /// The value is proved to be ⊥.
    Bottom,
    /// Nothing is known.
    Stopped(StopReason),
    /// A partial operation such as `hd` was misused.
    Fault(Diagnostic),
}

impl From<StopReason> for Halt {
    fn from(reason: StopReason) -> Self {
        Halt::Stopped(reason)
    }
}

/// Evaluates a closed term throughout, and writes its value as a term: see [`Evaluator::quote`].
/// The error is a fault or a spent budget; ⊥ is a value.
pub(crate) fn evaluate(core: &Core, term: &Term, budget: &Budget) -> Result<Term, Diagnostic> {
    let mut evaluator = Evaluator::new(core, budget);
    match evaluator.evaluate(term, &[]).and_then(|value| evaluator.quote(value, term.domain())) {
        Ok(value) => Ok(value),
        Err(Halt::Bottom) => Ok(Term::new(Kind::Bottom, term.domain().clone())),
        Err(Halt::Stopped(reason)) => Err(reason.into()),
        Err(Halt::Fault(fault)) => Err(fault),
    }
}
