//! What is known of procedures: their equations, and which of them always end.

use super::logic::{Ending, Expr, Logic, Op, ProcedureId, Sort, Substitution};
use super::solve::is_plainly_false;
use super::translate::{Body, Procedure};
use crate::budget::{Budget, StopReason};
use crate::core::Primitive;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

const MOST_UNFOLDINGS: usize = 200;

pub(super) struct Theory {
    pub(super) procedures: Vec<Procedure>,
    /// Those whose calls are never ⊥, each with what that asks of its parameters.
    total: IndexMap<ProcedureId, Expr>,
}

/// A procedure with its arguments.
pub(super) type Call = (ProcedureId, Vec<Expr>);

/// The calls that formulas, values or effects speak of, inner ones first.
pub(super) fn calls(logic: &Logic, roots: &[Expr]) -> Vec<Call> {
    let call = |part: Expr| Some((logic.called(part)?, logic.operands(part).to_vec()));
    logic.parts(roots).into_iter().filter_map(call).unique().collect()
}

impl Theory {
    pub(super) fn of(
        logic: &mut Logic,
        procedures: Vec<Procedure>,
        budget: &Budget,
    ) -> Result<Self, StopReason> {
        let mut theory = Self { procedures, total: IndexMap::new() };
        for id in (0..theory.procedures.len()).rev().map(ProcedureId) {
            let numbers = theory.procedures[id.0]
                .parameters
                .iter()
                .filter(|it| logic.sort_of(**it).is_number());
            let numbers = numbers.copied().collect_vec();
            let bounded = [0, 1].map(|least| {
                let least = logic.small(least);
                let bounds = numbers.iter().map(|it| logic.at_most(least, *it)).collect_vec();
                logic.and(&bounds)
            });
            for guard in [logic.truth(true)].into_iter().chain(bounded).unique() {
                if theory.descends(logic, id, guard, budget)? {
                    theory.total.insert(id, guard);
                    break;
                }
            }
        }
        Ok(theory)
    }

    pub(super) fn is_defined(&self, id: ProcedureId) -> bool {
        self.procedures[id.0].body.is_some()
    }

    /// Whether an expression calls a procedure that has a body.
    pub(super) fn is_needed_for(&self, logic: &Logic, expr: Expr) -> bool {
        calls(logic, &[expr]).iter().any(|call| self.is_defined(call.0))
    }

    /// The procedures that `roots` call, and those that they call.
    pub(super) fn reachable(&self, logic: &Logic, roots: &[Expr]) -> IndexSet<ProcedureId> {
        let called = |roots: &[Expr]| {
            logic.within(roots, |_| true).into_iter().filter_map(|it| logic.called(it))
        };
        let mut reached: IndexSet<ProcedureId> = called(roots).collect();
        let mut next = 0;
        while let Some(id) = reached.get_index(next) {
            if let Some(Body { effect, value }) = self.procedures[id.0].body {
                reached.extend(called(&[effect, value]));
            }
            next += 1;
        }
        reached
    }

    /// Whether, under the guard, the body is ⊥ only through a call of itself on which the guard holds
    /// again and some size falls.
    fn descends(
        &self,
        logic: &mut Logic,
        id: ProcedureId,
        guard: Expr,
        budget: &Budget,
    ) -> Result<bool, StopReason> {
        let Procedure { parameters, body: Some(body), .. } = &self.procedures[id.0] else {
            return Ok(false);
        };
        let mut made = logic.effects_within(body.effect);
        made.retain(|it| {
            logic.called(*it).is_some_and(|callee| {
                callee == id || self.total.get(&callee).is_some_and(|it| logic.is(*it, true))
            })
        });
        let (fine, bottom) = (logic.stop(Ending::Value), logic.stop(Ending::Bottom));
        let mut sizes = sizes(logic, parameters);
        sizes.extend(sizes.iter().copied().reduce(|sum, size| logic.plus(sum, size)));
        for size in sizes.into_iter().unique() {
            let mut hypothesis = Vec::new();
            for call in &made {
                if logic.called(*call) != Some(id) {
                    hypothesis.push((*call, fine));
                    continue;
                }
                let mut arguments = Substitution::zip(parameters, &logic.operands(*call));
                let smaller = arguments.apply(logic, size);
                let falls = [logic.less(smaller, size), arguments.apply(logic, guard)];
                let falls = logic.and(&falls);
                hypothesis.push((*call, logic.choose(falls, fine, bottom)));
            }
            let effect = Substitution::from_iter(hypothesis).apply(logic, body.effect);
            let diverges = logic.ends_in(effect, Ending::Bottom);
            let diverges = logic.and(&[guard, diverges]);
            if is_plainly_false(logic, diverges, budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The equations of the calls in `roots`, and of those in the equations, to the given depth.
    /// Also gives the calls that are left, and says of every call that it ends if that is known.
    pub(super) fn equations(
        &self,
        logic: &mut Logic,
        roots: &[Expr],
        depth: usize,
        unfolds: impl Fn(ProcedureId) -> bool,
    ) -> (Vec<Expr>, Vec<Call>) {
        let (mut facts, open) = self.equations_alone(logic, roots, depth, &unfolds);
        let roots = roots.iter().map(|root| logic.well_sorted(*root)).collect_vec();
        let met = calls(logic, &[&roots[..], &facts].concat());
        for call in met.iter().filter(|call| self.total.contains_key(&call.0) && unfolds(call.0)) {
            let diverges = self.ends_in(logic, call, Ending::Bottom);
            let mut arguments = Substitution::zip(&self.procedures[call.0.0].parameters, &call.1);
            let (guard, ends) = (arguments.apply(logic, self.total[&call.0]), logic.not(diverges));
            let ends = logic.implies(guard, ends);
            facts.push(self.guarded(logic, call, ends));
        }
        (facts, open)
    }

    pub(super) fn equations_alone(
        &self,
        logic: &mut Logic,
        roots: &[Expr],
        depth: usize,
        unfolds: impl Fn(ProcedureId) -> bool,
    ) -> (Vec<Expr>, Vec<Call>) {
        let (mut facts, mut done) = (Vec::new(), IndexSet::new());
        let roots = roots.iter().map(|root| logic.well_sorted(*root)).collect_vec();
        let mut pending = calls(logic, &roots);
        for round in 0..=depth {
            pending
                .retain(|call| self.is_defined(call.0) && unfolds(call.0) && !done.contains(call));
            if round == depth || pending.is_empty() || done.len() > MOST_UNFOLDINGS {
                break;
            }
            let new = pending.iter().map(|call| self.equation(logic, call)).collect_vec();
            done.extend(std::mem::replace(&mut pending, calls(logic, &new)));
            facts.extend(new);
        }
        (facts, pending)
    }

    pub(super) fn ends_in(
        &self,
        logic: &mut Logic,
        (id, arguments): &Call,
        ending: Ending,
    ) -> Expr {
        let (effect, _) = logic.call(*id, arguments, self.procedures[id.0].result);
        logic.ends_in(effect, ending)
    }

    /// That a call ends as its body does, with the same value.
    fn equation(&self, logic: &mut Logic, call: &Call) -> Expr {
        let procedure = &self.procedures[call.0.0];
        let Some(body) = procedure.unfold(logic, &call.1) else { return logic.truth(true) };
        let mut all = Vec::new();
        for ending in [Ending::Value, Ending::Fault] {
            let both = (self.ends_in(logic, call, ending), logic.ends_in(body.effect, ending));
            all.push(logic.equal(both.0, both.1));
        }
        let (_, result) = logic.call(call.0, &call.1, procedure.result);
        let (gives, is_its) =
            (self.ends_in(logic, call, Ending::Value), logic.equal(result, body.value));
        all.push(logic.implies(gives, is_its));
        let all = logic.and(&all);
        self.guarded(logic, call, all)
    }

    /// A fact about a procedure holds of a call only if the arguments are within their bounds.
    fn guarded(&self, logic: &mut Logic, (id, arguments): &Call, fact: Expr) -> Expr {
        let guard = logic.within_bounds(&self.procedures[id.0].parameters, arguments);
        let fact = logic.implies(guard, fact);
        logic.well_sorted(fact)
    }
}

/// Natural numbers that measure the values: themselves, their lengths, and those of their components.
pub(super) fn sizes(logic: &mut Logic, values: &[Expr]) -> Vec<Expr> {
    let (mut pending, mut found) = (values.to_vec(), Vec::new());
    while let Some(value) = pending.pop() {
        let sort = logic.sort_of(value);
        if logic.is_list(value) {
            found.push(logic.builtin(Primitive::Length, &[value], Sort::NAT));
        } else if sort.is_number() && *logic.op(value) != Op::Tag {
            let zero = logic.small(0);
            found.push(logic.monus(value, zero));
        } else if let [fields] = &*logic.constructors(sort)
            && !logic.is_recursive(sort)
        {
            pending.extend((0..fields.len()).map(|place| logic.field(value, 0, place)));
        }
    }
    found
}
