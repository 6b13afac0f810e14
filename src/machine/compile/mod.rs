//! From the code of one closure to a [`Routine`], in time linear in its size. The closures that it
//! makes are compiled when they are first called.
//!
//! [`escape`] finds the functions and tuples that need not exist; [`lower`] writes instructions on
//! as many registers as it likes; [`hoist`] moves projections early; [`allocate`] finds last uses and
//! shares registers out; and [`layout`] shortens the paths through jumps.

mod allocate;
mod arithmetic;
mod branches;
mod calls;
mod escape;
mod hoist;
mod layout;
mod liveness;
mod lower;

#[cfg(feature = "native")]
pub(super) use escape::Plan;
pub(super) use escape::plan;

use super::code::{Inputs, Routine};
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Kind, Term, Var};

/// The routine for a closure's code, given at most so many arguments: none if it is a thunk's.
pub(super) fn compile(
    core: &Core,
    code: &Term,
    arguments: usize,
    budget: &Budget,
) -> Result<Routine, StopReason> {
    let Abstraction { itself, parameters, body } = Abstraction::of(code, arguments);
    let inputs = Inputs { captured: code.free_variables().iter().collect(), itself, parameters };
    let plan = plan(body, &inputs, budget)?;
    let lowered = lower::lower(core, &plan, body, &inputs, budget)?;
    let mut routine = allocate::allocate(hoist::hoist_projections(lowered), budget)?;
    routine.code = layout::shorten(routine.code);
    Ok(routine)
}

/// `fix(λitself. λparameters. body)`, where the `fix` and the parameters may be missing.
#[derive(Clone)]
pub(super) struct Abstraction<'t> {
    pub(super) itself: Option<&'t Var>,
    pub(super) parameters: Vec<&'t Var>,
    pub(super) body: &'t Term,
}

impl<'t> Abstraction<'t> {
    pub(super) fn of(code: &'t Term, most_parameters: usize) -> Self {
        let (itself, mut body) = match code.kind() {
            Kind::Fix(itself, body) => (Some(itself), body.undelayed()),
            _ => (None, code.undelayed()),
        };
        let mut parameters = Vec::new();
        while parameters.len() < most_parameters
            && let Kind::Lambda(parameter, inner) = body.kind()
        {
            parameters.push(parameter);
            body = inner;
        }
        Self { itself, parameters, body }
    }

    /// The parts of a `λ` or of its fixed point, delayed or not.
    pub(super) fn function(term: &'t Term) -> Option<Self> {
        is_function(term.undelayed()).then(|| Self::of(term.undelayed(), usize::MAX))
    }
}

/// Whether the term's value is a closure of the term itself.
fn is_function(term: &Term) -> bool {
    match term.kind() {
        Kind::Fix(_, body) => matches!(body.kind(), Kind::Lambda(..)),
        kind => matches!(kind, Kind::Lambda(..)),
    }
}
