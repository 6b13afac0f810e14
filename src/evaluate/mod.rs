//! The reference evaluator: it says what Core means. Every faster way of running a term is tested
//! against it. It knows nothing of the notation.

mod binding;
mod evaluator;
mod floats;
mod heap;
mod numbers;
mod outcomes;
mod primitive;
mod quantifiers;
mod quote;
mod reflection;
mod repetition;
mod samples;
mod strings;
mod tables;
mod text;
mod trail;
mod value;

pub(crate) use binding::{free_names, nameless};
pub(crate) use evaluator::{Evaluator, unsound};
pub(crate) use primitive::apply_primitive;
pub(crate) use quote::{Engine, quote};
pub(crate) use repetition::{are_alike, snapshot};
pub(crate) use tables::expansion;
pub(crate) use trail::Trail;
pub(crate) use value::{Closure, Key, List, Nested, Store, Thunk, Value};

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
    answer(&mut Evaluator::new(core, budget), term)
}

/// The same, with any engine to do the evaluating.
pub(crate) fn answer(engine: &mut dyn Engine, term: &Term) -> Result<Term, Diagnostic> {
    match quote(engine, Value::delayed(term), term.domain()) {
        Ok(value) => Ok(value),
        Err(Halt::Bottom) => Ok(Term::new(Kind::Bottom, term.domain().clone())),
        Err(Halt::Stopped(reason)) => Err(reason.into()),
        Err(Halt::Fault(fault)) => Err(fault),
    }
}
