//! One side of a claim as an automaton: places, and guarded assignments between them.
//!
//! From each place exactly one edge is enabled. A run that reaches `End` gives that place's results,
//! and one that reaches `Bottom`, or goes on for ever, is ⊥. A variable keeps its value until an edge
//! assigns it, and the claim's inputs are never assigned.

use crate::budget::{Budget, StopReason};
use crate::prove::logic::{Ending, Expr, Logic, Op, ProcedureId, Substitution};
use crate::prove::solve::is_plainly_false;
use crate::prove::theory::Theory;
use crate::prove::translate::Obstacle;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

const MOST_PLACES: usize = 400;
pub(super) const START: usize = 0;
pub(super) const BOTTOM: usize = 1;
pub(super) const FAULT: usize = 2;

#[derive(Clone, PartialEq)]
pub(super) enum Role {
    /// The start, or a return from a call.
    Passage,
    /// The entry of a procedure.
    Loop,
    /// Just before the meaning of an unknown phrase is applied.
    Action,
    End(Vec<Expr>),
    Bottom,
    Fault,
}

#[derive(Clone)]
pub(super) struct Place {
    pub(super) role: Role,
    /// The variables that are assigned on the way in.
    pub(super) own: Vec<Expr>,
    /// What every edge into the place has just tested.
    pub(super) condition: Expr,
}

#[derive(Clone)]
pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) guard: Expr,
    pub(super) update: IndexMap<Expr, Expr>,
}

#[derive(Clone)]
pub(super) struct Automaton {
    pub(super) places: Vec<Place>,
    pub(super) edges: Vec<Edge>,
    pub(super) variables: IndexSet<Expr>,
}

/// What remains to be done at a place.
#[derive(Clone)]
struct Work {
    effect: Expr,
    values: Vec<Expr>,
    /// The place that takes the value, unless this is the whole side.
    returns_to: Option<usize>,
    /// The procedures that wait for this work.
    callers: Vec<ProcedureId>,
    within: Option<ProcedureId>,
}

struct Builder<'a> {
    logic: &'a mut Logic,
    theory: &'a Theory,
    /// Procedures that call themselves other than last, whose calls are left as they are.
    uninterpreted: &'a mut IndexSet<ProcedureId>,
    budget: &'a Budget,
    automaton: Automaton,
    pending: Vec<(usize, Work)>,
    entries: IndexMap<(ProcedureId, Option<Expr>, Option<usize>), usize>,
}

impl Edge {
    pub(super) fn assignment(&self) -> Substitution {
        self.update.iter().map(|(variable, value)| (*variable, *value)).collect()
    }

    /// This edge, and then the next.
    pub(super) fn then(&self, logic: &mut Logic, next: &Edge) -> Edge {
        let mut before = self.assignment();
        let guards = [self.guard, before.apply(logic, next.guard)];
        let mut update = self.update.clone();
        update
            .extend(next.update.iter().map(|(variable, it)| (*variable, before.apply(logic, *it))));
        Edge { from: self.from, to: next.to, guard: logic.and(&guards), update }
    }
}

impl Automaton {
    pub(super) fn of(
        logic: &mut Logic,
        theory: &Theory,
        effect: Expr,
        results: &[Expr],
        budget: &Budget,
    ) -> Result<Self, Obstacle> {
        let mut uninterpreted = IndexSet::new();
        loop {
            let before = uninterpreted.len();
            let automaton =
                Automaton { places: Vec::new(), edges: Vec::new(), variables: IndexSet::new() };
            let (pending, entries) = (Vec::new(), IndexMap::new());
            let mut builder = Builder {
                logic,
                theory,
                uninterpreted: &mut uninterpreted,
                budget,
                automaton,
                pending,
                entries,
            };
            for role in [Role::Passage, Role::Bottom, Role::Fault] {
                builder.place(role, Vec::new());
            }
            let whole = Work {
                effect,
                values: results.to_vec(),
                returns_to: None,
                callers: Vec::new(),
                within: None,
            };
            builder.pending.push((START, whole));
            while let Some((place, work)) =
                builder.pending.pop().filter(|_| builder.uninterpreted.len() == before)
            {
                builder.logic.charge(budget)?;
                if builder.automaton.places.len() > MOST_PLACES {
                    return Err(Obstacle::Unsupported("too many loops"));
                }
                builder.leave(place, &work)?;
            }
            if builder.uninterpreted.len() == before {
                return Ok(builder.automaton);
            }
        }
    }

    pub(super) fn edges_from(&self, place: usize) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(move |edge| edge.from == place)
    }

    pub(super) fn is_final(&self, place: usize) -> bool {
        matches!(self.places[place].role, Role::End(_) | Role::Bottom | Role::Fault)
    }
}

impl Builder<'_> {
    fn place(&mut self, role: Role, own: Vec<Expr>) -> usize {
        self.automaton.variables.extend(&own);
        self.automaton.places.push(Place { role, own, condition: self.logic.truth(true) });
        self.automaton.places.len() - 1
    }

    fn edge(&mut self, from: usize, to: usize, guard: Expr, values: &[Expr]) {
        let values = self.logic.assuming(guard).apply_all(self.logic, values);
        let update = self.automaton.places[to].own.iter().copied().zip(values).collect();
        if !self.logic.is(guard, false) {
            self.automaton.edges.push(Edge { from, to, guard, update });
        }
    }

    /// Adds the edges out of a place: one for each call that can come first, and for each ending.
    fn leave(&mut self, place: usize, work: &Work) -> Result<(), StopReason> {
        let mut calls = self.logic.effects_within(work.effect);
        calls.retain(|it| {
            self.logic.called(*it).is_some_and(|id| !self.uninterpreted.contains(&id))
        });
        // A place for an action holds that call alone, which its edges then make.
        calls.retain(|_| self.automaton.places[place].role != Role::Action);
        let [probe, bottom] = [Ending::Probe, Ending::Bottom].map(|ending| self.logic.stop(ending));
        let mut stopping = |marked: Option<Expr>, others: Expr| {
            let stop = |call: &Expr| (*call, if Some(*call) == marked { probe } else { others });
            calls.iter().map(stop).collect::<Substitution>().apply(self.logic, work.effect)
        };
        let callless = stopping(None, probe);
        let marked = calls.iter().map(|call| (*call, stopping(Some(*call), bottom))).collect_vec();
        for (ending, to) in [(Ending::Bottom, BOTTOM), (Ending::Fault, FAULT)] {
            let guard = self.logic.ends_in(callless, ending);
            self.edge(place, to, guard, &[]);
        }
        let guard = self.logic.ends_in(callless, Ending::Value);
        if let Some(to) = work.returns_to {
            self.edge(place, to, guard, &work.values);
        } else if !self.logic.is(guard, false) {
            let results = self.logic.assuming(guard).apply_all(self.logic, &work.values);
            let end = self.place(Role::End(results), Vec::new());
            self.edge(place, end, guard, &[]);
        }
        for (call, marked) in marked {
            let guard = self.logic.ends_in(marked, Ending::Probe);
            if !is_plainly_false(self.logic, guard, self.budget)? {
                self.call(place, work, call, guard)?;
            }
        }
        Ok(())
    }

    fn call(
        &mut self,
        place: usize,
        work: &Work,
        call: Expr,
        guard: Expr,
    ) -> Result<(), StopReason> {
        let Op::Call(id) = *self.logic.op(call) else { return Ok(()) };
        let (procedure, arguments) = (&self.theory.procedures[id.0], self.logic.operands(call));
        let (_, result) = self.logic.call(id, &arguments, procedure.result);
        let name = crate::prove::question::initial(self.logic.domain(procedure.result));
        let returned = self.logic.variable(&name, procedure.result);
        let fine = self.logic.stop(Ending::Value);
        let mut after = Substitution::zip(&[call, result], &[fine, returned]);
        let (effect, values) =
            (after.apply(self.logic, work.effect), after.apply_all(self.logic, &work.values));
        let mut known = self.logic.assuming(guard);
        let (effect, values) =
            (known.apply(self.logic, effect), known.apply_all(self.logic, &values));
        let (mut returns_to, mut callers) = (work.returns_to, work.callers.clone());
        if returns_to.is_none() || !self.is_last(guard, effect, values[0], returned)? {
            let passage = self.place(Role::Passage, vec![returned]);
            self.pending.push((passage, Work { effect, values, ..work.clone() }));
            returns_to = Some(passage);
            callers.extend(work.within);
        }
        if callers.contains(&id) {
            self.uninterpreted.insert(id);
        }
        let phrase = arguments.first().copied().filter(|_| procedure.body.is_none());
        let entry = match self.entries.get(&(id, phrase, returns_to)) {
            Some(entry) => *entry,
            None => {
                let like =
                    if procedure.body.is_some() { &procedure.parameters[..] } else { &arguments };
                // An argument that happens to be natural says nothing of the next call's.
                let declared = like.iter().zip(&procedure.parameters);
                let own = declared.map(|(it, declared)| self.named_like(*it, *declared));
                let own = own.collect_vec();
                let (role, (effect, value)) = match procedure.unfold(self.logic, &own) {
                    Some(body) => (Role::Loop, (body.effect, body.value)),
                    None => (Role::Action, self.logic.call(id, &own, procedure.result)),
                };
                let entry = self.place(role, own);
                self.pending.push((
                    entry,
                    Work { effect, values: vec![value], returns_to, callers, within: Some(id) },
                ));
                self.entries.insert((id, phrase, returns_to), entry);
                entry
            }
        };
        self.edge(place, entry, guard, &arguments);
        Ok(())
    }

    fn named_like(&mut self, value: Expr, parameter: Expr) -> Expr {
        let sort = self.logic.sort_of(parameter);
        let name = self.logic.name_of(value).filter(|name| !name.is_empty());
        let name =
            name.unwrap_or_else(|| crate::prove::question::initial(self.logic.domain(sort)).into());
        self.logic.variable(&name, sort)
    }

    /// Whether all that is left after a call is to return what it returned.
    fn is_last(
        &mut self,
        guard: Expr,
        effect: Expr,
        value: Expr,
        returned: Expr,
    ) -> Result<bool, StopReason> {
        let sorts = [value, returned].map(|it| self.logic.sort_of(it));
        if sorts[0] != sorts[1] && !sorts.iter().all(|sort| sort.is_number()) {
            return Ok(false);
        }
        let just_returns =
            [self.logic.ends_in(effect, Ending::Value), self.logic.equal(value, returned)];
        let just_returns = self.logic.and(&just_returns);
        let does_more = [guard, self.logic.not(just_returns)];
        let does_more = self.logic.and(&does_more);
        is_plainly_false(self.logic, does_more, self.budget)
    }
}
