//! From Core to the logic, by evaluating with unknowns.
//!
//! A term becomes an *effect*, which says how it ends, and a value, which counts only if the effect
//! is `Value`. Both arms of a conditional are evaluated and merged. A recursion becomes a
//! [`Procedure`], defined by a first-order equation, and so does the meaning of an unknown phrase,
//! which has only [`facts`]. What cannot be put so is refused, never approximated.

mod evaluate;
mod facts;
mod generalise;
mod pack;
mod primitive;
mod procedure;
mod recursion;
mod unknown;
mod value;

pub(super) use facts::Fact;
pub(super) use pack::is_data;
pub(super) use value::{Outcome, Value};

use super::logic::{Ending, Expr, Logic, ProcedureId, Sort, Substitution};
use super::solve::is_plainly_false;
use crate::budget::{Budget, StopReason};
use crate::core::provenance::Provenance;
use crate::core::{Core, GlobalId};
use crate::grammar::Hole;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Why a translation or a proof was given up.
#[derive(Clone, Copy, Debug)]
pub(super) enum Obstacle {
    Stopped(StopReason),
    /// What the claim has that is out of reach.
    Unsupported(&'static str),
}

impl From<StopReason> for Obstacle {
    fn from(reason: StopReason) -> Self {
        Obstacle::Stopped(reason)
    }
}

/// The result, or nothing if it is out of reach.
pub(super) fn within_reach<T>(result: Result<T, Obstacle>) -> Result<Option<T>, StopReason> {
    match result {
        Ok(result) => Ok(Some(result)),
        Err(Obstacle::Unsupported(_)) => Ok(None),
        Err(Obstacle::Stopped(reason)) => Err(reason),
    }
}

/// A function whose calls are not unfolded. It depends on nothing but its parameters.
#[derive(Clone)]
pub(super) struct Procedure {
    pub(super) name: Rc<str>,
    /// Whether it is a fixed point or an equation that comes back to its phrase, and no operation.
    pub(super) is_loop: bool,
    pub(super) parameters: Vec<Expr>,
    pub(super) result: Sort,
    /// The procedure is the least solution of this. A valuation of unknown phrases has none.
    pub(super) body: Option<Body>,
}

#[derive(Clone, Copy)]
pub(super) struct Body {
    pub(super) effect: Expr,
    pub(super) value: Expr,
}

impl Procedure {
    /// The body, for the given arguments.
    pub(super) fn unfold(&self, logic: &mut Logic, arguments: &[Expr]) -> Option<Body> {
        let Body { effect, value } = self.body?;
        let mut binding = Substitution::zip(&self.parameters, arguments);
        Some(Body { effect: binding.apply(logic, effect), value: binding.apply(logic, value) })
    }
}

pub(super) struct Translator<'a> {
    pub(super) logic: Logic,
    pub(super) procedures: Vec<Procedure>,
    core: &'a Core,
    budget: &'a Budget,
    /// If not, procedures are taken never to fault, and [`Self::is_justified`] must be asked.
    allows_faults: bool,
    globals: FxHashMap<GlobalId, Value>,
    provenance: Provenance,
    path: value::PathCondition,
    /// What each hole of a partly known phrase stands for.
    holes: FxHashMap<Hole, Expr>,
    /// For each sort, the variable that stands for a value that is never used.
    unused: FxHashMap<Sort, Expr>,
    calls: procedure::Calls,
    recursions: recursion::Recursions,
    facts: facts::Knowledge,
    /// Counts closures and conditionals, to tell which came first.
    clock: u64,
    depth: usize,
}

impl<'a> Translator<'a> {
    pub(super) fn new(core: &'a Core, allows_faults: bool, budget: &'a Budget) -> Self {
        Self {
            logic: Logic::default(),
            procedures: Vec::new(),
            core,
            budget,
            allows_faults,
            globals: FxHashMap::default(),
            provenance: Provenance::default(),
            path: value::PathCondition::new(),
            holes: FxHashMap::default(),
            unused: FxHashMap::default(),
            calls: procedure::Calls::default(),
            recursions: recursion::Recursions::default(),
            facts: facts::Knowledge::default(),
            clock: 0,
            depth: 0,
        }
    }

    /// Whether what was assumed of faults is true: by fixed-point induction, procedures never fault
    /// if no body does when its calls do not.
    pub(super) fn is_justified(&mut self) -> Result<bool, Obstacle> {
        self.calls.broken.map_or(Ok(()), Err)?;
        if self.allows_faults {
            return Ok(true);
        }
        let bodies: Vec<Body> = self.procedures.iter().filter_map(|it| it.body).collect();
        for body in bodies {
            if self.may_end_in(body.effect, Ending::Fault)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn may_end_in(&mut self, effect: Expr, ending: Ending) -> Result<bool, StopReason> {
        let does = self.logic.ends_in(effect, ending);
        Ok(!is_plainly_false(&mut self.logic, does, self.budget)?)
    }

    /// A probe counts, since it stands for any effect.
    fn may_fault(&mut self, effect: Expr) -> Result<bool, StopReason> {
        Ok(self.may_end_in(effect, Ending::Fault)? || self.may_end_in(effect, Ending::Probe)?)
    }

    fn always_gives_value(&mut self, effect: Expr) -> Result<bool, StopReason> {
        let gives = self.logic.ends_in(effect, Ending::Value);
        let fails = self.logic.not(gives);
        is_plainly_false(&mut self.logic, fails, self.budget)
    }

    fn declare(&mut self, procedure: Procedure, may_fault: bool) -> ProcedureId {
        let id = ProcedureId(self.procedures.len());
        self.procedures.push(procedure);
        if may_fault {
            self.logic.allow_faults(id);
        }
        id
    }

    fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }
}
