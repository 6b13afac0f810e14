//! Proves that no side goes round a cycle of the product alone for ever.
//!
//! A ranking function never rises within a set of cycles, and on some steps falls and is not
//! negative. Those steps are then taken only finitely often, so they are removed and the cycles that
//! remain are ranked in turn.

use super::automaton::BOTTOM;
use super::graph::components;
use super::product::{Pair, Product};
use crate::budget::{Budget, StopReason};
use crate::core::{Primitive, Relation};
use crate::prove::logic::{Expr, Op, Sort, Substitution};
use crate::prove::solve::{Answer, Oracle};
use indexmap::IndexMap;
use itertools::Itertools;

const MOST_CANDIDATES: usize = 60;

pub(super) struct Ranking {
    pub(super) side: usize,
    pub(super) at: Pair,
    pub(super) measure: Expr,
    /// Each step that it speaks of, with what was shown of it.
    pub(super) shown: Vec<(usize, Expr)>,
}

impl Product<'_> {
    pub(super) fn rank(
        &mut self,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<bool, StopReason> {
        // Under `⊑`, a left side that never ends is no fault.
        for side in usize::from(self.goal.relation == Relation::Below)..2 {
            let is_alone = |index: &usize| {
                let step = &self.steps[*index];
                !step.moves[1 - side]
                    && step.from[1 - side] != BOTTOM
                    && self.nodes.contains_key(&step.to)
            };
            let mut left = (0..self.steps.len()).filter(is_alone).collect_vec();
            while let Some(cycle) = self.cycle_among(&left) {
                let Some(ranked) = self.rank_cycle(side, &cycle, oracle, budget)? else {
                    return Ok(false);
                };
                left.retain(|step| !ranked.contains(step));
            }
        }
        Ok(true)
    }

    /// The steps within one strongly connected component.
    fn cycle_among(&self, steps: &[usize]) -> Option<Vec<usize>> {
        let node = |pair: &Pair| self.nodes.get_index_of(pair).unwrap_or_default();
        let arrows = steps
            .iter()
            .map(|it| (node(&self.steps[*it].from), node(&self.steps[*it].to)))
            .collect_vec();
        let component = components(&arrows).pop()?;
        let inside = steps
            .iter()
            .zip(arrows)
            .filter(|(_, it)| component.contains(&it.0) && component.contains(&it.1));
        Some(inside.map(|(step, _)| *step).collect())
    }

    /// Finds a ranking function, and gives the steps on which it falls.
    fn rank_cycle(
        &mut self,
        side: usize,
        cycle: &[usize],
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<Option<Vec<usize>>, StopReason> {
        let pairs = cycle
            .iter()
            .map(|step| self.steps[*step].from)
            .unique()
            .sorted_by_key(|pair| pair[side])
            .collect_vec();
        for at in pairs {
            'candidates: for measure in self.candidates(side, at) {
                let Some(measures) = self.carried(side, cycle, at, measure) else { continue };
                let (mut shown, mut falls_on) = (Vec::new(), Vec::new());
                for step in cycle.iter().copied() {
                    let old = measures[&self.steps[step].from];
                    let new = self.before(step, &[measures[&self.steps[step].to]])[0];
                    let logic = &mut self.problem.logic;
                    let falls = [logic.less(new, old), logic.non_negative(old)];
                    let (falls, stays) = (logic.and(&falls), logic.at_most(new, old));
                    if matches!(self.refute(step, falls, oracle, budget)?, Answer::Impossible) {
                        falls_on.push(step);
                        shown.push((step, falls));
                    } else if cycle.len() > 1
                        && matches!(self.refute(step, stays, oracle, budget)?, Answer::Impossible)
                    {
                        shown.push((step, stays));
                    } else {
                        continue 'candidates;
                    }
                }
                if !falls_on.is_empty() {
                    self.rankings.push(Ranking { side, at, measure, shown });
                    return Ok(Some(falls_on));
                }
            }
        }
        Ok(None)
    }

    /// What the loop tests, its numbers and lengths, the distances to equations and to the next
    /// multiples of divisors, and sums of two.
    fn candidates(&mut self, side: usize, at: Pair) -> Vec<Expr> {
        let (logic, own) = (&mut self.problem.logic, &self.sides[side]);
        let guards = own.automaton.edges_from(at[side]).map(|edge| edge.guard).collect_vec();
        let tests =
            [logic.tests(&[own.automaton.places[at[side]].condition]), logic.tests(&guards)]
                .concat();
        let (mut simple, mut dearer) = (Vec::new(), Vec::new());
        for test in tests
            .into_iter()
            .filter(|it| matches!(logic.op(*it), Op::IsZero | Op::NonNegative))
            .collect_vec()
        {
            let sum = logic.polynomial(logic.operand(test, 0));
            let [above, below] = [(*sum).clone(), sum.negated()].map(|sum| {
                let slack =
                    i64::from(sum.offset().is_negative() && *logic.op(test) == Op::NonNegative);
                logic.sum(sum.shifted(slack))
            });
            simple.extend([above, below]);
            if *logic.op(test) == Op::IsZero {
                let is_above = logic.non_negative(above);
                dearer.push(logic.choose(is_above, above, below));
            }
            for atom in sum.atoms().into_iter().filter(|it| *logic.op(*it) == Op::Mod).collect_vec()
            {
                dearer.push(logic.minus(logic.operand(atom, 1), atom));
            }
        }
        for path in own.paths[at[side]].iter().copied() {
            if logic.is_list(path) {
                simple.insert(0, logic.builtin(Primitive::Length, &[path], Sort::NAT));
            } else if logic.sort_of(path).is_number() {
                simple.push(path);
            }
        }
        simple.retain(|it| !own.is_fixed(logic, *it));
        let simple = simple.into_iter().unique().collect_vec();
        let sums = simple
            .iter()
            .array_combinations()
            .map(|[first, second]| logic.plus(*first, *second))
            .collect_vec();
        let sums = sums
            .into_iter()
            .filter(|sum| logic.as_number(*sum).is_none())
            .sorted_by_key(|sum| !logic.is_natural(*sum));
        dearer.retain(|it| !own.is_fixed(logic, *it));
        simple.into_iter().chain(dearer).chain(sums).unique().take(MOST_CANDIDATES).collect()
    }

    /// The measure at every pair of the cycle, found by following each path to the one it becomes.
    fn carried(
        &mut self,
        side: usize,
        cycle: &[usize],
        at: Pair,
        measure: Expr,
    ) -> Option<IndexMap<Pair, Expr>> {
        let own = &self.sides[side];
        let mut measures = IndexMap::from([(at, measure)]);
        let leaves = |step: &usize,
                      measures: &IndexMap<Pair, Expr>,
                      steps: &[super::product::Step]| {
            measures.contains_key(&steps[*step].from) && !measures.contains_key(&steps[*step].to)
        };
        while let Some(step) =
            cycle.iter().copied().find(|step| leaves(step, &measures, &self.steps))
        {
            let (old, to) = (measures[&self.steps[step].from], self.steps[step].to);
            let paths = own.paths[to[side]].iter().copied().collect_vec();
            let values = self.before(step, &paths);
            let logic = &mut self.problem.logic;
            let mut renaming = Vec::new();
            for path in own.paths_in(logic, &[old]) {
                let is_alike = |it: Expr| logic.sort_of(it) == logic.sort_of(path);
                let heirs = paths.iter().zip(&values).filter(|(heir, it)| {
                    is_alike(**heir) && own.paths_in(logic, &[**it]) == [path]
                });
                let has_its_key =
                    |heir: Expr| logic.operands(heir).get(1) == logic.operands(path).get(1);
                renaming.push((
                    path,
                    *heirs.min_by_key(|(heir, it)| (!has_its_key(**heir), **it != path))?.0,
                ));
            }
            measures.insert(to, Substitution::from_iter(renaming).apply(logic, old));
        }
        Some(measures)
    }
}
