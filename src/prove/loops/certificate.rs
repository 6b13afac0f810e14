//! The certificate of a proof about loops: its invariants and rankings, less the guesses that it
//! does not need.

use super::alignment::Reshaping;
use super::automaton::{Role, START};
use super::conditions::Condition;
use super::product::{Pair, Product};
use crate::budget::{Budget, StopReason};
use crate::core::Number;
use crate::prove::logic::{Expr, Mark};
use crate::prove::solve::{Answer, Oracle};
use itertools::Itertools;
use rustc_hash::FxHashMap;

const STEPS_FOR_TRIMMING: u64 = 1_500_000;

pub(in crate::prove) struct Certificate {
    pub(in crate::prove) reshapings: Vec<ReshapedLoop>,
    pub(in crate::prove) annotations: Vec<Annotation>,
    pub(in crate::prove) dropped: Option<Objection>,
    /// Kept only for a Hoare triple.
    pub(in crate::prove) conditions: Vec<Condition>,
}

pub(in crate::prove) struct ReshapedLoop {
    pub(in crate::prove) side: usize,
    pub(in crate::prove) location: Location,
    pub(in crate::prove) peeled: usize,
    pub(in crate::prove) unrolled: usize,
}

/// What holds whenever the sides are at a cut point.
pub(in crate::prove) struct Annotation {
    pub(in crate::prove) at: CutPoint,
    pub(in crate::prove) invariant: Vec<Expr>,
    /// A side that goes on alone, and a measure that falls while it does.
    pub(in crate::prove) rankings: Vec<(usize, Expr)>,
}

/// What is wrong with the user's invariant.
pub(in crate::prove) enum Objection {
    /// This part was not shown to hold where all of it applied.
    Dropped { at: CutPoint, part: Expr },
    /// This was not shown; with numbers for which it is false, if some are known.
    Condition(Condition, Option<Vec<(Expr, Number)>>),
    /// It is kept, but does not show that the loop ends.
    NoRanking,
}

pub(in crate::prove) struct CutPoint {
    pub(in crate::prove) locations: [Location; 2],
    /// The side and the age of each variable.
    pub(in crate::prove) marks: FxHashMap<Expr, Mark>,
}

/// Where a side is. Loops and unknown phrases are numbered if it has several.
#[derive(Clone, Copy)]
pub(in crate::prove) enum Location {
    Loop(Option<usize>),
    UnknownPhrase(Option<usize>),
    End,
    Bottom,
    Fault,
}

impl Product<'_> {
    pub(super) fn certificate(
        &mut self,
        reshapings: &[Reshaping],
        is_as_given: bool,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Certificate {
        let dropped = self.dropped().filter(|_| !is_as_given);
        // The proof stands whether or not there is time to shorten it.
        if !is_as_given {
            _ = budget.portion(STEPS_FOR_TRIMMING, |budget| self.trim(oracle, budget));
        }
        let conditions = if self.problem.is_triple { self.conditions() } else { Vec::new() };
        let reshaped = |&Reshaping { side, head, peeled, unrolled }: &Reshaping| ReshapedLoop {
            side,
            location: self.location(side, head),
            peeled,
            unrolled,
        };
        let annotation = |pair: Pair| {
            let rankings = self.rankings.iter().filter(|ranking| ranking.at == pair);
            Annotation {
                at: self.cut_point(pair),
                invariant: self.nodes[&pair].invariant.clone(),
                rankings: rankings.map(|ranking| (ranking.side, ranking.measure)).collect(),
            }
        };
        let pairs = self.nodes.keys().copied().filter(|pair| *pair != [START, START]).sorted();
        Certificate {
            reshapings: reshapings.iter().map(reshaped).collect(),
            annotations: pairs.map(annotation).collect(),
            dropped,
            conditions,
        }
    }

    /// Drops guesses, half of those at a pair at a time, while the steps out of it still hold.
    fn trim(&mut self, oracle: &mut Oracle, budget: &Budget) -> Result<(), StopReason> {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for pair in self.nodes.keys().copied().rev().collect_vec() {
                let mut groups = vec![self.nodes[&pair].invariant.clone()];
                while let Some(mut group) = groups.pop().filter(|group| !group.is_empty()) {
                    let whole = self.nodes[&pair].invariant.clone();
                    self.nodes[&pair].invariant.retain(|guess| !group.contains(guess));
                    let holds = self.still_holds(pair, oracle, budget);
                    if holds == Ok(true) {
                        has_changed = self.nodes.len() > 2;
                        continue;
                    }
                    self.nodes[&pair].invariant = whole;
                    if !holds? && group.len() > 1 {
                        let later = group.split_off(group.len() / 2);
                        groups.extend([group, later]);
                    }
                }
            }
        }
        Ok(())
    }

    fn still_holds(
        &mut self,
        pair: Pair,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<bool, StopReason> {
        let steps = (0..self.steps.len()).filter(|step| self.steps[*step].from == pair);
        for step in steps.sorted_by_key(|step| !self.is_last(self.steps[*step].to)) {
            let required = self.required(self.steps[step].to);
            let mut needed = self.before(step, &required);
            let shown = self.rankings.iter().flat_map(|ranking| &ranking.shown);
            needed.extend(shown.filter(|it| it.0 == step).map(|it| it.1));
            let needed = self.problem.logic.and(&needed);
            if !matches!(self.refute(step, needed, oracle, budget)?, Answer::Impossible) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first part of the user's invariant that is not among the guesses where it applied.
    pub(super) fn dropped(&self) -> Option<Objection> {
        let holds = |part: Expr, invariant: &[Expr]| {
            invariant.contains(&part) || self.problem.logic.is(part, true)
        };
        self.nodes.iter().find_map(|(pair, node)| {
            let part = *node.offered.iter().find(|part| !holds(**part, &node.invariant))?;
            Some(Objection::Dropped { at: self.cut_point(*pair), part })
        })
    }

    pub(super) fn cut_point(&self, pair: Pair) -> CutPoint {
        let logic = &self.problem.logic;
        let is_phrase = |it: Expr| {
            matches!(logic.domain(logic.sort_of(it)).shape(), crate::core::Shape::Syntax(..))
        };
        let inputs = self.problem.inputs.iter().filter(|it| !is_phrase(**it));
        let mut marks: FxHashMap<Expr, Mark> =
            inputs.map(|input| (*input, Mark { subscript: Some(0), is_primed: false })).collect();
        for (side, point) in pair.into_iter().enumerate() {
            let paths = self.sides[side].paths[point].iter().copied().collect_vec();
            // The newest of the values that share a name goes unnumbered.
            let mut earlier = Vec::new();
            for variable in logic.variables(&paths).into_iter().rev() {
                if self.sides[side].automaton.variables.contains(&variable) {
                    let name = logic.name_of(variable);
                    let count = earlier.iter().filter(|other| **other == name).count() as u32;
                    let subscript = (count > 0).then_some(count);
                    marks.insert(variable, Mark { subscript, is_primed: side == 1 });
                    earlier.push(name);
                }
            }
        }
        CutPoint { locations: [0, 1].map(|side| self.location(side, pair[side])), marks }
    }

    pub(super) fn location(&self, side: usize, place: usize) -> Location {
        let automaton = &self.sides[side].automaton;
        let role = &automaton.places[place].role;
        let alike = automaton
            .edges
            .iter()
            .map(|edge| edge.to)
            .filter(|it| automaton.places[*it].role == *role);
        let before =
            |it: &usize| (self.sides[side].loop_at(*it).map(|it| (it.depth, it.before)), *it);
        let alike = alike.unique().sorted_by_key(before).collect_vec();
        let index = alike.iter().position(|it| *it == place).filter(|_| alike.len() > 1);
        let number = index.map(|index| index + 1);
        match role {
            Role::End(_) => Location::End,
            Role::Bottom => Location::Bottom,
            Role::Fault => Location::Fault,
            Role::Action => Location::UnknownPhrase(number),
            Role::Loop | Role::Passage => Location::Loop(number),
        }
    }
}
