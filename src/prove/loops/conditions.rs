//! The verification conditions of a Hoare triple, and the check of invariants just as they are given.

use super::automaton::{BOTTOM, START};
use super::certificate::{CutPoint, Location, Objection};
use super::product::Product;
use super::vocabulary::offered;
use crate::budget::{Budget, StopReason};
use crate::core::Number;
use crate::prove::logic::{Expr, Model, Op};
use crate::prove::problem::Problem;
use crate::prove::solve::{Answer, Oracle};
use itertools::Itertools;

const MOST_STEPS: usize = 400;

/// That one step between cut points takes the premise to the conclusion.
pub(in crate::prove) struct Condition {
    /// Nothing, at the start.
    pub(in crate::prove) from: Option<Location>,
    pub(in crate::prove) to: Location,
    pub(in crate::prove) at: CutPoint,
    pub(in crate::prove) premise: Expr,
    /// About the state before the step.
    pub(in crate::prove) conclusion: Expr,
}

impl Product<'_> {
    fn condition(&mut self, step: usize) -> Condition {
        let (from, to) = (self.steps[step].from, self.steps[step].to);
        let required = self.required(to);
        let needed = self.before(step, &required);
        Condition {
            from: (from[0] != START).then(|| self.location(0, from[0])),
            to: self.location(0, to[0]),
            at: self.cut_point(from),
            premise: self.premise(step),
            conclusion: self.problem.logic.and(&needed),
        }
    }

    /// All but those of the runs that the precondition rules out.
    pub(super) fn conditions(&mut self) -> Vec<Condition> {
        let mut all = (0..self.steps.len()).map(|step| self.condition(step)).collect_vec();
        let logic = &self.problem.logic;
        let is_idle = |it: &Condition| {
            let passes_a_loop = it.from.is_some() || matches!(it.to, Location::Loop(_));
            logic.is(it.premise, false) || (logic.is(it.conclusion, true) && !passes_a_loop)
        };
        all.retain(|it| !is_idle(it));
        all
    }

    /// Takes the user's invariants and no others: one for each loop in turn, if there are as many as
    /// loops, and else all for each. Gives what stands in the way of a proof, if anything does.
    pub(super) fn objection(
        &mut self,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<Option<Objection>, StopReason> {
        self.reach_pair([START, START]);
        let mut reached = 0;
        while let Some(to) = self.steps.get(reached).map(|step| step.to) {
            if reached == MOST_STEPS {
                return Err(StopReason::Steps);
            } else if !self.is_last(to) {
                self.reach_pair(to);
            }
            reached += 1;
        }
        for pair in self
            .nodes
            .keys()
            .copied()
            .filter(|pair| ![START, BOTTOM].contains(&pair[0]))
            .collect_vec()
        {
            let (location, side) = (self.location(0, pair[0]), &self.sides[0]);
            let Problem { logic, hints, inputs, .. } = &mut *self.problem;
            let own = match location {
                Location::Loop(Some(number)) if hints.len() == side.loops.len() => {
                    hints.get(number - 1..number)
                }
                _ => None,
            };
            let state = &side.automaton.places[pair[0]].own;
            self.nodes[&pair].invariant = offered(logic, own.unwrap_or(hints), state, inputs);
        }
        for step in 0..self.steps.len() {
            let condition = self.condition(step);
            let state = match self.refute(step, condition.conclusion, oracle, budget)? {
                Answer::Impossible => continue,
                Answer::Possible(mut model) => self.counterexample(&condition, &mut model),
                Answer::Unknown => None,
            };
            return Ok(Some(Objection::Condition(condition, state)));
        }
        Ok((!self.rank(oracle, budget)?).then_some(Objection::NoRanking))
    }

    /// The numbers of a model, if working the condition out on them shows it to be false.
    fn counterexample(
        &mut self,
        condition: &Condition,
        model: &mut Model,
    ) -> Option<Vec<(Expr, Number)>> {
        let (logic, both) = (&mut self.problem.logic, [condition.premise, condition.conclusion]);
        let parts = logic.parts(&both);
        let is_read = |it: &Expr| match logic.op(*it) {
            Op::Select => {
                logic.as_constant(logic.operand(*it, 1)).is_some()
                    && logic.is_variable(logic.operand(*it, 0))
            }
            op => matches!(op, Op::Variable(_)),
        };
        let is_opaque = |it: &Expr| {
            logic.called(*it).is_some()
                || (matches!(logic.op(*it), Op::Select | Op::Builtin(_) | Op::Equal)
                    && !is_read(it))
        };
        let is_plain = !parts.iter().any(is_opaque);
        let numbers = parts
            .iter()
            .copied()
            .filter(|it| is_read(it) && logic.sort_of(*it).is_number())
            .collect_vec();
        let is_false = is_plain && model.holds(logic, both[0]) && !model.holds(logic, both[1]);
        is_false.then(|| numbers.into_iter().map(|it| (it, model.number(logic, it))).collect())
    }
}
