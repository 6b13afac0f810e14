//! Changes to an automaton that keep its meaning, and make its invariants simpler.

use super::automaton::{Automaton, BOTTOM, Edge, Role, START};
use super::graph::{components, reachable};
use crate::budget::{Budget, StopReason};
use crate::prove::logic::{Expr, Logic, Substitution};
use crate::prove::solve::is_plainly_false;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

/// A cycle of places, by the first of them.
#[derive(Clone)]
pub(super) struct Loop {
    pub(super) head: usize,
    pub(super) body: Vec<usize>,
    pub(super) depth: usize,
    /// How many loops beside it can come before it, and after it.
    pub(super) before: usize,
    pub(super) after: usize,
}

impl Automaton {
    /// Leaves only the places that a proof needs. If `by_actions`, those are the unknown commands,
    /// and the loops that can go round without one. Otherwise they are the loops.
    pub(super) fn simplify(
        &mut self,
        logic: &mut Logic,
        by_actions: bool,
        budget: &Budget,
    ) -> Result<(), StopReason> {
        self.propagate_constants(logic, budget)?;
        self.tidy(logic, budget)?;
        let heads = self.loops().iter().map(|it| it.head).collect_vec();
        let last_to_first = (START + 1..self.places.len()).rev();
        for place in last_to_first.sorted_by_key(|place| heads.contains(place)) {
            let stays = match self.places[place].role {
                Role::Action => by_actions,
                Role::Loop | Role::Passage => heads.contains(&place) && !by_actions,
                _ => true,
            };
            self.cut_idle_cycle(logic, place);
            if !stays && self.edges_from(place).all(|edge| edge.to != place) {
                self.bypass(logic, place, |_| true);
                self.merge(logic);
            }
            logic.charge(budget)?;
        }
        for Loop { head, body, .. } in self.loops() {
            if self.places[head].role != Role::Action {
                self.bypass(logic, head, |edge| !body.contains(&edge.to));
            }
        }
        self.tidy(logic, budget)
    }

    pub(super) fn tidy(&mut self, logic: &mut Logic, budget: &Budget) -> Result<(), StopReason> {
        for edge in std::mem::take(&mut self.edges) {
            let taken = logic.and(&[self.places[edge.from].condition, edge.guard]);
            if !is_plainly_false(logic, taken, budget)? {
                self.edges.push(edge);
            }
        }
        let reached = reachable(START, &self.arrows());
        self.edges.retain(|edge| reached.contains(&edge.from));
        let live = self.live_variables(logic);
        self.edges.iter_mut().for_each(|edge| {
            edge.update
                .retain(|it, _| live[edge.to].contains(it) || self.places[edge.to].own.contains(it))
        });
        self.merge(logic);
        Ok(())
    }

    pub(super) fn arrows(&self) -> Vec<(usize, usize)> {
        self.edges.iter().map(|edge| (edge.from, edge.to)).collect()
    }

    /// Replaces each variable that is only ever given one expression of the inputs.
    fn propagate_constants(
        &mut self,
        logic: &mut Logic,
        budget: &Budget,
    ) -> Result<(), StopReason> {
        let (mut constant, mut varying) = (IndexMap::<Expr, Expr>::new(), IndexSet::new());
        loop {
            let before = (constant.len(), varying.len());
            let mut known: Substitution = constant.clone().into_iter().collect();
            for (variable, value) in self.edges.iter().flat_map(|edge| &edge.update) {
                let value = known.apply(logic, *value);
                let mut unknowns = logic.variables(&[value]);
                unknowns.retain(|it| self.variables.contains(it));
                let varies = unknowns.iter().any(|it| varying.contains(it));
                if varies
                    || (unknowns.is_empty() && *constant.entry(*variable).or_insert(value) != value)
                {
                    varying.insert(*variable);
                }
            }
            logic.charge(budget)?;
            constant.retain(|variable, _| !varying.contains(variable));
            if before == (constant.len(), varying.len()) {
                break;
            }
        }
        let mut known: Substitution = constant.clone().into_iter().collect();
        for edge in &mut self.edges {
            edge.guard = known.apply(logic, edge.guard);
            edge.update.retain(|variable, _| !constant.contains_key(variable));
            edge.update.values_mut().for_each(|value| *value = known.apply(logic, *value));
        }
        for place in &mut self.places {
            place.own.retain(|variable| !constant.contains_key(variable));
            if let Role::End(results) = &mut place.role {
                *results = known.apply_all(logic, results);
            }
        }
        Ok(())
    }

    /// For each place, the variables that may be read before they are assigned.
    fn live_variables(&self, logic: &Logic) -> Vec<IndexSet<Expr>> {
        let read = |roots: &[Expr]| {
            logic.variables(roots).into_iter().filter(|it| self.variables.contains(it))
        };
        let at_once = |place: &super::automaton::Place| match &place.role {
            Role::End(results) => read(results).collect(),
            _ => read(&[place.condition]).chain(place.own.clone()).collect(),
        };
        let mut live: Vec<IndexSet<Expr>> = self.places.iter().map(at_once).collect();
        loop {
            let before: usize = live.iter().map(IndexSet::len).sum();
            for edge in self.edges.iter().rev() {
                let needed = live[edge.to].iter().map(|it| *edge.update.get(it).unwrap_or(it));
                let needed = needed.chain([edge.guard]).collect_vec();
                live[edge.from].extend(read(&needed));
            }
            if before == live.iter().map(IndexSet::len).sum::<usize>() {
                return live;
            }
        }
    }

    /// An edge that comes back with nothing changed is taken for ever.
    fn cut_idle_cycle(&mut self, logic: &mut Logic, place: usize) {
        let Some(index) = self.edges.iter().position(|it| it.from == place && it.to == place)
        else {
            return;
        };
        let live = self.live_variables(logic).swap_remove(place);
        let edge = &mut self.edges[index];
        let mut known = logic.assuming(edge.guard);
        if live
            .iter()
            .all(|it| edge.update.get(it).is_none_or(|new| known.apply(logic, *new) == *it))
        {
            (edge.to, edge.update) = (BOTTOM, IndexMap::new());
        }
    }

    /// Joins each edge into a place to each of the `skipped` edges out of it. The place is then
    /// entered only if one of its other edges is enabled.
    fn bypass(&mut self, logic: &mut Logic, place: usize, skipped: impl Fn(&Edge) -> bool) {
        let (exits, kept): (Vec<Edge>, _) = std::mem::take(&mut self.edges)
            .into_iter()
            .partition(|it| it.from == place && skipped(it));
        let stays =
            kept.iter().filter(|it: &&Edge| it.from == place).map(|it| it.guard).collect_vec();
        let leaves = logic.or(&exits.iter().map(|exit| exit.guard).collect_vec());
        let condition = if stays.is_empty() { logic.truth(false) } else { logic.not(leaves) };
        for mut edge in kept {
            if edge.to == place {
                self.edges.extend(exits.iter().map(|exit| edge.then(logic, exit)));
                let guards = [edge.guard, edge.assignment().apply(logic, condition)];
                edge.guard = logic.and(&guards);
            }
            self.edges.push(edge);
        }
        self.edges.retain(|edge| !logic.is(edge.guard, false));
        self.places[place].condition = condition;
    }

    /// Makes one edge of all those between the same two places.
    fn merge(&mut self, logic: &mut Logic) {
        let mut merged: IndexMap<(usize, usize), Edge> = IndexMap::new();
        for edge in std::mem::take(&mut self.edges) {
            let Some(twin) = merged.get_mut(&(edge.from, edge.to)) else {
                merged.insert((edge.from, edge.to), edge);
                continue;
            };
            let theirs = logic.conjuncts(twin.guard);
            let own = logic.conjuncts(edge.guard).into_iter().filter(|it| !theirs.contains(it));
            let test = logic.and(&own.collect_vec());
            for variable in
                edge.update.keys().chain(twin.update.keys()).copied().unique().collect_vec()
            {
                let [ours, theirs] =
                    [&edge, twin].map(|it| *it.update.get(&variable).unwrap_or(&variable));
                twin.update.insert(variable, logic.choose(test, ours, theirs));
            }
            let (shared, rest): (Vec<Expr>, Vec<Expr>) =
                theirs.into_iter().partition(|it| logic.conjuncts(edge.guard).contains(it));
            let either = [test, logic.and(&rest)];
            let either = logic.or(&either);
            twin.guard = logic.and(&[shared, vec![either]].concat());
        }
        self.edges = merged.into_values().collect();
    }

    /// The loops, inner ones first.
    pub(super) fn loops(&self) -> Vec<Loop> {
        let (mut found, mut pending) = (Vec::new(), vec![(self.arrows(), 0)]);
        while let Some((arrows, depth)) = pending.pop() {
            let cycles = components(&arrows);
            let reach = cycles.iter().map(|cycle| reachable(cycle[0], &arrows)).collect_vec();
            for (index, body) in cycles.iter().enumerate() {
                let entered =
                    body.iter().copied().filter(|place| self.places[*place].role == Role::Loop);
                let head = entered.min().unwrap_or(body[0]);
                let inside = |place: &usize| *place != head && body.contains(place);
                pending.push((
                    arrows.iter().copied().filter(|it| inside(&it.0) && inside(&it.1)).collect(),
                    depth + 1,
                ));
                let before = reach.iter().filter(|from| from.contains(&head)).count();
                let after = cycles.iter().filter(|to| reach[index].contains(&to[0])).count();
                found.push(Loop { head, body: body.clone(), depth, before, after });
            }
        }
        found.reverse();
        found
    }

    /// Makes each step of an innermost loop up to `times` steps.
    pub(super) fn unroll(&mut self, logic: &mut Logic, head: usize, times: usize) {
        let once = self.edges_from(head).cloned().collect_vec();
        for _ in 1..times {
            self.extend_edges(logic, &once, |edge| edge.from == head && edge.to == head);
        }
    }

    /// Makes the first step of a loop on the way into it.
    pub(super) fn peel(&mut self, logic: &mut Logic, head: usize) {
        let once = self.edges_from(head).cloned().collect_vec();
        self.extend_edges(logic, &once, |edge| edge.from != head && edge.to == head);
    }

    fn extend_edges(&mut self, logic: &mut Logic, next: &[Edge], extended: impl Fn(&Edge) -> bool) {
        for edge in self.edges.extract_if(.., |edge| extended(edge)).collect_vec() {
            self.edges.extend(next.iter().map(|next| edge.then(logic, next)));
        }
        self.edges.retain(|edge| !logic.is(edge.guard, false));
        self.merge(logic);
    }
}
