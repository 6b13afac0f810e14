//! Bisimilarity and trace equivalence of two labelled graphs, with a formula of Hennessy and
//! Milner's logic that tells them apart if they differ.
//!
//! Graphs may be explored only in part. They are then never found equivalent, and a formula counts
//! only if it is true of one and false of the other whatever the unexplored states do.

use super::{Graph, Space};
use crate::budget::{Budget, StopReason};
use crate::stack::deep;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// In what sense two processes are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Equivalence {
    /// Each can match every step of the other, and stay bisimilar.
    #[default]
    Strong,
    /// The same, but silent steps may be added and left out.
    Weak,
    /// They can take the same sequences of steps.
    Traces,
    /// They can take the same sequences of steps that are not silent.
    WeakTraces,
}

impl Equivalence {
    pub(crate) fn is_weak(self) -> bool {
        matches!(self, Self::Weak | Self::WeakTraces)
    }

    pub(crate) fn is_of_traces(self) -> bool {
        matches!(self, Self::Traces | Self::WeakTraces)
    }
}

/// An index into [`Processes::labels`].
type Label = usize;
/// In a weak graph, any number of silent steps.
const SILENCE: Label = 0;

/// `⟨label⟩(φ₁ ∧ … ∧ φₙ)`, or its negation.
pub(crate) struct Formula {
    pub(crate) is_negated: bool,
    /// Empty for silent steps alone.
    pub(crate) label: Arc<str>,
    pub(crate) then: Vec<Rc<Formula>>,
}

impl Drop for Formula {
    fn drop(&mut self) {
        let then = std::mem::take(&mut self.then);
        deep(|| drop(then));
    }
}

pub(crate) enum Likeness {
    Same,
    /// The formula is true of the side of this index alone.
    Differ(usize, Rc<Formula>),
    /// More of the graphs must be explored.
    Unknown,
}

/// Two graphs side by side.
pub(crate) struct Processes<'a> {
    labels: IndexSet<Arc<str>>,
    steps: Vec<Vec<(Label, usize)>>,
    /// Whether all of a state's steps are known.
    is_whole: Vec<bool>,
    initial: [usize; 2],
    budget: &'a Budget,
}

/// The classes of states that no formula of some depth tells apart, for each depth so far.
struct Partition {
    class: Vec<usize>,
    /// For each class, the one that it was split from, and at which depth.
    origins: Vec<(usize, usize)>,
}

impl Partition {
    fn class_at(&self, state: usize, depth: usize) -> usize {
        let mut class = self.class[state];
        while self.origins[class].1 > depth {
            class = self.origins[class].0;
        }
        class
    }

    /// The least depth at which two states are apart.
    fn depth_apart(&self, states: [usize; 2]) -> usize {
        let (mut classes, mut depth) = (states.map(|it| self.class[it]), 0);
        while classes[0] != classes[1] {
            let younger = &mut classes[usize::from(classes[0] < classes[1])];
            (*younger, depth) = self.origins[*younger];
        }
        depth
    }
}

impl<'a> Processes<'a> {
    pub(crate) fn of<S: Space>(graphs: [&Graph<S>; 2], budget: &'a Budget) -> Self {
        let (mut labels, mut steps, mut is_whole) =
            (IndexSet::from(["".into()]), Vec::new(), Vec::new());
        let initial = [0, graphs[0].states()];
        for (graph, first) in graphs.into_iter().zip(initial) {
            for edges in (0..graph.states()).map(|state| graph.edges_from(state)) {
                let own = edges.unwrap_or_default().iter().map(|edge| graph.step(*edge));
                steps.push(
                    own.map(|it| (labels.insert_full(it.label).0, first + it.state)).collect(),
                );
                is_whole.push(edges.is_some());
            }
        }
        Self { labels, steps, is_whole, initial, budget }
    }

    pub(crate) fn compare(
        mut self,
        equivalence: Equivalence,
        is_silent: impl Fn(&str) -> bool,
    ) -> Result<Likeness, StopReason> {
        if equivalence.is_weak() {
            self.saturate(&self.labels.iter().map(|it| is_silent(it)).collect_vec())?;
        }
        let found =
            if equivalence.is_of_traces() { self.by_traces()? } else { self.by_bisimulation()? };
        let Some((side, formula)) = found else {
            return Ok(if self.is_whole.contains(&false) {
                Likeness::Unknown
            } else {
                Likeness::Same
            });
        };
        let known = &mut FxHashMap::default();
        let mut at = |side: usize| self.satisfies(self.initial[side], &formula, known);
        let tells_apart = at(side)? == Some(true) && at(1 - side)? == Some(false);
        Ok(if tells_apart { Likeness::Differ(side, formula) } else { Likeness::Unknown })
    }

    /// Makes each step one that may have silent steps before and after it.
    fn saturate(&mut self, is_silent: &[bool]) -> Result<(), StopReason> {
        let mut closures = Vec::new();
        for state in 0..self.steps.len() {
            let (mut reached, mut next) = (IndexSet::from([state]), 0);
            while let Some(&from) = reached.get_index(next) {
                self.budget.spend(1 + self.steps[from].len() as u64)?;
                reached.extend(self.steps[from].iter().filter(|it| is_silent[it.0]).map(|it| it.1));
                next += 1;
            }
            closures.push(Vec::from_iter(reached));
        }
        let (mut all_steps, mut all_whole) = (Vec::new(), Vec::new());
        for closure in &closures {
            let mut steps: IndexSet<_> = closure.iter().map(|state| (SILENCE, *state)).collect();
            for &(label, target) in closure.iter().flat_map(|it| &self.steps[*it]) {
                // What silently follows a state that has been reached was reached with it.
                if !is_silent[label] && !steps.contains(&(label, target)) {
                    self.budget.spend(closures[target].len() as u64)?;
                    steps.extend(closures[target].iter().map(|state| (label, *state)));
                }
            }
            all_whole.push(steps.iter().all(|it| self.is_whole[it.1]));
            all_steps.push(Vec::from_iter(steps));
        }
        (self.steps, self.is_whole) = (all_steps, all_whole);
        Ok(())
    }

    /// Splits classes by where their steps lead, until none splits or the first states are apart.
    fn by_bisimulation(&self) -> Result<Option<(usize, Rc<Formula>)>, StopReason> {
        let mut partition = Partition { class: vec![0; self.steps.len()], origins: vec![(0, 0)] };
        for depth in 1.. {
            let (before, mut classes) = (partition.class.clone(), FxHashMap::default());
            let mut is_taken = vec![false; partition.origins.len()];
            for (state, steps) in self.steps.iter().enumerate() {
                self.budget.spend(1 + steps.len() as u64)?;
                let moves = steps.iter().map(|&(label, to)| (label, before[to])).sorted().dedup();
                let old = before[state];
                partition.class[state] =
                    *classes.entry((old, moves.collect_vec())).or_insert_with(|| {
                        if !std::mem::replace(&mut is_taken[old], true) {
                            return old;
                        }
                        partition.origins.push((old, depth));
                        partition.origins.len() - 1
                    });
            }
            if partition.class[self.initial[0]] != partition.class[self.initial[1]] {
                let formula =
                    self.separating(self.initial, &partition, &mut FxHashMap::default())?;
                return Ok(formula.map(|mut it| match Rc::get_mut(&mut it) {
                    Some(formula) if formula.is_negated => {
                        formula.is_negated = false;
                        (1, it)
                    }
                    _ => (0, it),
                }));
            } else if is_taken.len() == partition.origins.len() {
                break;
            }
        }
        Ok(None)
    }

    /// A formula of the least depth that is true of the first state and false of the second
    /// (Cleaveland, *On Automatically Explaining Bisimulation Inequivalence*).
    fn separating(
        &self,
        states: [usize; 2],
        partition: &Partition,
        made: &mut FxHashMap<[usize; 2], Option<Rc<Formula>>>,
    ) -> Result<Option<Rc<Formula>>, StopReason> {
        let depth = partition.depth_apart(states);
        let class = |state: usize| partition.class_at(state, depth.saturating_sub(1));
        self.budget
            .spend((self.steps[states[0]].len() * self.steps[states[1]].len()) as u64 + 1)?;
        let unmatched = (0..2).flat_map(|side| {
            self.steps[states[side]].iter().filter_map(move |&(label, ours)| {
                let answers = self.steps[states[1 - side]].iter().filter(|it| it.0 == label);
                let answers = answers.map(|it| it.1).unique_by(|it| class(*it)).collect_vec();
                answers
                    .iter()
                    .all(|it| class(*it) != class(ours))
                    .then_some((side, label, ours, answers))
            })
        });
        let Some((side, label, ours, answers)) = unmatched.min_by_key(|it| it.3.len()) else {
            return Ok(None);
        };
        let mut then = Vec::new();
        for pair in answers.into_iter().map(|theirs| [ours, theirs]) {
            if !made.contains_key(&pair) {
                let formula = deep(|| self.separating(pair, partition, made))?;
                made.insert(pair, formula);
            }
            then.extend(made[&pair].clone());
        }
        Ok(Some(Rc::new(Formula {
            is_negated: side == 1,
            label: self.labels[label].clone(),
            then,
        })))
    }

    /// Follows the sets of states that each trace leads to, shortest first.
    fn by_traces(&self) -> Result<Option<(usize, Rc<Formula>)>, StopReason> {
        let mut reached =
            IndexMap::from([(self.initial.map(|it| vec![it]), None::<(usize, Label)>)]);
        let mut next = 0;
        while let Some((sets, _)) = reached.get_index(next) {
            let mut after: IndexMap<Label, [Vec<usize>; 2]> = IndexMap::new();
            for (side, state) in
                (0..2).flat_map(|side| sets[side].iter().map(move |it| (side, *it)))
            {
                self.budget.spend(1 + self.steps[state].len() as u64)?;
                for &(label, target) in self.steps[state].iter().filter(|it| it.0 != SILENCE) {
                    after.entry(label).or_default()[side].push(target);
                }
            }
            for (label, sets) in after {
                if let Some(lacking) = sets.iter().position(Vec::is_empty) {
                    let back = std::iter::successors(Some((next, label)), |it| reached[it.0]);
                    let trace = back.fold(None, |then, (_, label)| {
                        let (label, then) = (self.labels[label].clone(), Vec::from_iter(then));
                        Some(Rc::new(Formula { is_negated: false, label, then }))
                    });
                    return Ok(trace.map(|trace| (1 - lacking, trace)));
                }
                let sets = sets.map(|set| set.into_iter().sorted().dedup().collect());
                reached.entry(sets).or_insert(Some((next, label)));
            }
            next += 1;
        }
        Ok(None)
    }

    /// None if that depends on what has not been explored.
    fn satisfies(
        &self,
        state: usize,
        formula: &Formula,
        known: &mut FxHashMap<(usize, *const Formula), Option<bool>>,
    ) -> Result<Option<bool>, StopReason> {
        if let Some(truth) = known.get(&(state, formula)) {
            return Ok(*truth);
        }
        self.budget.spend(1 + self.steps[state].len() as u64)?;
        let mut some = self.is_whole[state].then_some(false);
        for &(_, target) in self.steps[state].iter().filter(|it| self.labels[it.0] == formula.label)
        {
            let parts =
                formula.then.iter().map(|part| deep(|| self.satisfies(target, part, known)));
            let parts: Vec<Option<bool>> = parts.try_collect()?;
            if parts.iter().all(|it| *it == Some(true)) {
                some = Some(true);
                break;
            } else if !parts.contains(&Some(false)) {
                some = None;
            }
        }
        let truth = some.map(|some| some != formula.is_negated);
        known.insert((state, formula), truth);
        Ok(truth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The greatest bisimulation, straight from its definition.
    fn are_bisimilar(steps: &[Vec<(Label, usize)>], [left, right]: [usize; 2]) -> bool {
        let mut related: Vec<(usize, usize)> =
            (0..steps.len()).cartesian_product(0..steps.len()).collect();
        loop {
            let before = related.clone();
            let simulates = |p: usize, q: usize| {
                let is_matched = |ours: &(Label, usize)| {
                    steps[q]
                        .iter()
                        .any(|theirs| ours.0 == theirs.0 && before.contains(&(ours.1, theirs.1)))
                };
                steps[p].iter().all(is_matched)
            };
            related.retain(|&(p, q)| simulates(p, q) && simulates(q, p));
            if related.len() == before.len() {
                return related.contains(&(left, right));
            }
        }
    }

    #[test]
    fn verdicts_follow_the_definition_and_coarser_senses_follow_finer_ones() {
        let (budget, mut rng, mut bisimilar) =
            (Budget::unlimited(), fastrand::Rng::with_seed(1), 0);
        for _ in 0..2000 {
            let count = rng.usize(2..7);
            let mut own =
                |_| (0..rng.usize(..3)).map(|_| (rng.usize(1..3), rng.usize(..count))).collect();
            let steps: Vec<Vec<(Label, usize)>> = (0..count).map(&mut own).collect();
            let is_same = |equivalence| {
                let labels = ["", "tau", "a"].map(Arc::from).into();
                let (steps, is_whole) = (steps.clone(), vec![true; count]);
                let processes =
                    Processes { labels, steps, is_whole, initial: [0, 1], budget: &budget };
                match processes.compare(equivalence, |label| label == "tau").unwrap() {
                    Likeness::Unknown => panic!("a formula failed its check"),
                    likeness => matches!(likeness, Likeness::Same),
                }
            };
            use Equivalence::{Strong, Traces, Weak, WeakTraces};
            let [strong, weak, traces, weak_traces] =
                [Strong, Weak, Traces, WeakTraces].map(is_same);
            assert_eq!(strong, are_bisimilar(&steps, [0, 1]), "{steps:?}");
            assert!((!strong || weak && traces) && (weak_traces || !weak && !traces), "{steps:?}");
            bisimilar += usize::from(strong);
        }
        assert!(bisimilar > 100, "only {bisimilar} pairs were bisimilar");
    }
}
