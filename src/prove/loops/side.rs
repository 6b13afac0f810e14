//! An automaton, with the parts of its state that matter at each place.
//!
//! A *path* is a variable, or a part of one such as a store's entry at a fixed key. Invariants speak
//! of paths, so a store is treated as so many numbers wherever it is only read and written by name.

use super::automaton::{Automaton, Edge, Role, START};
use super::reshape::Loop;
use crate::budget::{Budget, StopReason};
use crate::prove::logic::{Expr, Logic, Model, Op, Substitution};
use crate::prove::problem::Hint;
use indexmap::IndexSet;
use itertools::Itertools;

pub(super) struct Side {
    pub(super) automaton: Automaton,
    pub(super) loops: Vec<Loop>,
    /// For each place, the paths on which the rest of the run depends.
    pub(super) paths: Vec<IndexSet<Expr>>,
    /// For each edge, the new value of each path of its target.
    pub(super) next: Vec<Vec<Expr>>,
}

/// Where a run has got to.
pub(super) struct State {
    pub(super) place: usize,
    pub(super) values: Vec<(Expr, Expr)>,
}

impl Default for State {
    fn default() -> Self {
        Self { place: START, values: Vec::new() }
    }
}

impl Side {
    pub(super) fn of(
        logic: &mut Logic,
        automaton: Automaton,
        assumption: Expr,
        hints: &[Hint],
        budget: &Budget,
    ) -> Result<Self, StopReason> {
        let mut side =
            Self { loops: automaton.loops(), paths: Vec::new(), next: Vec::new(), automaton };
        for (index, place) in side.automaton.places.iter().enumerate() {
            let mut read = side.automaton.edges_from(index).map(|edge| edge.guard).collect_vec();
            read.push(place.condition);
            if let Role::End(results) = &place.role {
                read.extend(results);
            }
            for (hint, variable) in hints.iter().cartesian_product(&place.own) {
                let fitting = hint
                    .parameters
                    .iter()
                    .filter(|it| logic.sort_of(**it) == logic.sort_of(*variable));
                let mut given: Substitution =
                    fitting.map(|parameter| (*parameter, *variable)).collect();
                read.push(given.apply(logic, hint.formula));
            }
            let paths = side.paths_in(logic, &read).into_iter().collect();
            side.paths.push(paths);
        }
        let mut apart = logic.assuming(assumption);
        let mut assignments = side.automaton.edges.iter().map(Edge::assignment).collect_vec();
        side.next = vec![Vec::new(); assignments.len()];
        loop {
            let mut is_complete = true;
            for (index, edge) in side.automaton.edges.iter().enumerate().rev() {
                let new =
                    side.paths[edge.to].iter().skip(side.next[index].len()).copied().collect_vec();
                is_complete &= new.is_empty();
                let values = assignments[index].apply_all(logic, &new);
                let values = apart.apply_all(logic, &values);
                let read = side.paths_in(logic, &values);
                side.paths[edge.from].extend(read);
                side.next[index].extend(values);
                logic.charge(budget)?;
            }
            if is_complete {
                return Ok(side);
            }
        }
    }

    pub(super) fn is_fixed(&self, logic: &Logic, expr: Expr) -> bool {
        logic.variables(&[expr]).iter().all(|it| !self.automaton.variables.contains(it))
    }

    fn is_path(&self, logic: &Logic, mut expr: Expr) -> bool {
        loop {
            match logic.op(expr) {
                Op::Variable(_) => return self.automaton.variables.contains(&expr),
                Op::Select if self.is_fixed(logic, logic.operand(expr, 1)) => {}
                Op::Tag | Op::Field(..) => {}
                _ => return false,
            }
            expr = logic.operand(expr, 0);
            // The parts of a list have no end, so the list itself is the path.
            if logic.is_recursive(logic.sort_of(expr)) {
                return false;
            }
        }
    }

    pub(super) fn paths_in(&self, logic: &Logic, roots: &[Expr]) -> Vec<Expr> {
        let mut found = logic.within(roots, |expr| !self.is_path(logic, expr));
        found.retain(|expr| self.is_path(logic, *expr));
        found
    }

    /// Takes the edge that is enabled in the model, which holds the state.
    pub(super) fn step(&self, logic: &mut Logic, model: &mut Model, from: usize) -> Option<State> {
        let mut edges = self.automaton.edges.iter().zip(&self.next);
        let (edge, next) =
            edges.find(|(edge, _)| edge.from == from && model.holds(logic, edge.guard))?;
        let values =
            self.paths[edge.to].iter().zip(next).map(|(path, it)| (*path, model.value(logic, *it)));
        Some(State { place: edge.to, values: values.collect() })
    }

    /// Everything that the side tests, computes or gives.
    pub(super) fn expressions(&self) -> Vec<Expr> {
        let mut all = self.automaton.edges.iter().map(|edge| edge.guard).collect_vec();
        all.extend(self.next.iter().flatten());
        for edge in &self.automaton.edges {
            all.push(self.automaton.places[edge.to].condition);
            if let Role::End(results) = &self.automaton.places[edge.to].role {
                all.extend(results);
            }
        }
        all
    }

    /// Whether the paths at a place settle the value of `expr`, as far as this side goes.
    pub(super) fn settles(&self, logic: &Logic, place: usize, expr: Expr) -> bool {
        let is_known = |path: Expr| {
            let mut wholes =
                std::iter::successors(Some(path), |it| logic.operands(*it).first().copied());
            wholes.any(|whole| self.paths[place].contains(&whole))
        };
        self.paths_in(logic, &[expr]).into_iter().all(is_known)
    }

    pub(super) fn loop_at(&self, place: usize) -> Option<&Loop> {
        self.loops.iter().find(|it| it.head == place)
    }
}
