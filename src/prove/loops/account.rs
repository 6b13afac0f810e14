//! Writes a finished proof about loops for a reader, less the guesses that it does not need.

use super::alignment::Reshaping;
use super::automaton::{Role, START};
use super::product::{Pair, Product};
use crate::budget::{Budget, StopReason};
use crate::core::Core;
use crate::prove::logic::{Expr, Names};
use crate::prove::solve::{Answer, Oracle};
use itertools::Itertools;

const STEPS_FOR_TRIMMING: u64 = 1_500_000;
const SIDES: [&str; 2] = ["left", "right"];

impl Product<'_> {
    pub(super) fn account(
        &mut self,
        core: &Core,
        reshapings: &[Reshaping],
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Vec<String> {
        // The proof stands whether or not there is time to shorten it.
        _ = budget.portion(STEPS_FOR_TRIMMING, |budget| self.trim(oracle, budget));
        let mut lines = Vec::new();
        for Reshaping { side, head, peeled, unrolled } in reshapings.iter().copied() {
            let name = format!("{} on the {}", self.loop_name(side, head), SIDES[side]);
            lines.extend((peeled > 0).then(|| format!("{name} starts {peeled} ahead")));
            lines.extend(
                (unrolled > 1).then(|| format!("{name} goes round {unrolled} times to a step")),
            );
        }
        for pair in self.nodes.keys().copied().filter(|pair| *pair != [START, START]).sorted() {
            let names = self.names(core, pair);
            let show = |expr: &Expr| names.show(&self.problem.logic, *expr);
            lines.push(format!("while {}:", self.situation(pair)));
            let invariant = &self.nodes[&pair].invariant;
            let invariant = if invariant.is_empty() {
                "true".into()
            } else {
                invariant.iter().map(show).join(",  ")
            };
            lines.push(format!("  invariant  {invariant}"));
            for ranking in self.rankings.iter().filter(|ranking| ranking.at == pair) {
                let side = SIDES[ranking.side];
                lines.push(format!(
                    "  ranking    {}  falls while the {side} goes on alone",
                    show(&ranking.measure)
                ));
            }
        }
        if lines.iter().any(|line| line.contains(['\'', '₀'])) {
            lines.push(
                "x is a value on the left, x' one on the right, and x₀ one at the start".into(),
            );
        }
        lines.push(match self.goal.relation {
            crate::core::Relation::Equal => {
                "every step keeps the invariants, and the sides end alike or are both ⊥".into()
            }
            _ => {
                "every step keeps the invariants, and if the left ends, the right ends alike".into()
            }
        });
        lines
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

    /// Names the first part of the user's invariant that was dropped where all of it applied.
    pub(super) fn complaint(&self, core: &Core) -> Option<String> {
        let (pair, node) = self.nodes.iter().find(|(_, node)| {
            !node.offered.is_empty()
                && !node.offered.iter().all(|part| node.invariant.contains(part))
        })?;
        let dropped = node.offered.iter().find(|part| !node.invariant.contains(part))?;
        let dropped = self.names(core, *pair).show(&self.problem.logic, *dropped);
        Some(format!(
            "of the given invariant, `{dropped}` was not shown to hold while {}",
            self.situation(*pair)
        ))
    }

    fn names<'n>(&self, core: &'n Core, pair: Pair) -> Names<'n> {
        let mut names = self.problem.names(core);
        let is_phrase = |it: Expr| {
            let logic = &self.problem.logic;
            matches!(logic.domain(logic.sort_of(it)).shape(), crate::core::Shape::Syntax(..))
        };
        names.marks.extend(
            self.problem
                .inputs
                .iter()
                .filter(|it| !is_phrase(**it))
                .map(|input| (*input, "₀".into())),
        );
        for (side, prime) in ["", "'"].into_iter().enumerate() {
            let paths = self.sides[side].paths[pair[side]].iter().copied().collect_vec();
            // The newest of the values that share a name goes unnumbered.
            let mut earlier = Vec::new();
            for variable in self.problem.logic.variables(&paths).into_iter().rev() {
                if self.sides[side].automaton.variables.contains(&variable) {
                    let name = self.problem.logic.name_of(variable);
                    let count = earlier.iter().filter(|other| **other == name).count();
                    let number = ["", "₁", "₂", "₃", "₄", "₅", "₆", "₇", "₈", "₉"][count.min(9)];
                    names.marks.insert(variable, format!("{number}{prime}"));
                    earlier.push(name);
                }
            }
        }
        names
    }

    fn situation(&self, pair: Pair) -> String {
        let state = |side: usize| match self.sides[side].automaton.places[pair[side]].role {
            Role::End(_) => "has ended".into(),
            Role::Bottom => "is ⊥".into(),
            Role::Fault => "has faulted".into(),
            _ => format!("is at {}", self.loop_name(side, pair[side])),
        };
        format!("the left {} and the right {}", state(0), state(1))
    }

    fn loop_name(&self, side: usize, place: usize) -> String {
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
        let word = if *role == Role::Action { "unknown phrase" } else { "loop" };
        match alike.iter().position(|it| *it == place) {
            Some(index) if alike.len() > 1 => format!("{word} {}", index + 1),
            _ => format!("its {word}"),
        }
    }
}
