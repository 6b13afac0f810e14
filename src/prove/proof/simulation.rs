//! Writes a proof about loops: the invariants and rankings at each pair of places.

use super::writer::{SIDES, Writer};
use crate::core::Relation;
use crate::prove::logic::{Mark, Names};
use crate::prove::loops::{Certificate, CutPoint, Dropped, Location};
use crate::prove::problem::{Goal, Problem};
use itertools::Itertools;

impl<'a> Writer<'a> {
    pub(super) fn simulation(&mut self, problem: &Problem, goal: &Goal, proof: &Certificate) {
        for it in &proof.reshapings {
            let name = format!("{} on the {}", location_name(it.location), SIDES[it.side]);
            if it.peeled > 0 {
                self.line(format!("{name} starts {} ahead", it.peeled));
            }
            if it.unrolled > 1 {
                self.line(format!("{name} goes round {} times to a step", it.unrolled));
            }
        }
        let mut shows_marks = false;
        for annotation in &proof.annotations {
            let names = self.names_at(problem, &annotation.at);
            let show = |writer: &Self, expr| writer.formula(&names, &problem.logic, expr);
            self.line(format!("while {}:", self.situation(&annotation.at)));
            let mut invariant = annotation.invariant.iter().map(|it| show(self, *it)).join(",  ");
            if invariant.is_empty() {
                invariant = "true".into();
            }
            self.line(format!("  invariant  {invariant}"));
            for (side, measure) in &annotation.rankings {
                let (measure, side) = (show(self, *measure), SIDES[*side]);
                self.line(format!("  ranking    {measure}  falls while the {side} goes on alone"));
            }
            let measures = annotation.rankings.iter().map(|it| it.1);
            let shown = annotation.invariant.iter().copied().chain(measures).collect_vec();
            shows_marks |= (problem.logic.variables(&shown).iter())
                .filter_map(|variable| names.marks.get(variable))
                .any(|mark| mark.is_primed || mark.subscript == Some(0));
        }
        if shows_marks {
            let [left, right, first] = [(None, false), (None, true), (Some(0), false)]
                .map(|(subscript, is_primed)| Mark { subscript, is_primed })
                .map(|mark| self.math(mark.after("x", self.spelling)));
            self.line(format!(
                "{left} is a value on the left, {right} one on the right, and {first} one at the start"
            ));
        }
        let ending = match goal.relation {
            Relation::Equal => format!("the sides end alike or are both {}", self.symbol("⊥")),
            _ => "if the left ends, the right ends alike".into(),
        };
        self.line(format!("every step keeps the invariants, and {ending}"));
        proof.dropped.iter().for_each(|dropped| self.dropped(problem, dropped));
    }

    pub(super) fn dropped(&mut self, problem: &Problem, dropped: &Dropped) {
        let part = self.formula(&self.names_at(problem, &dropped.at), &problem.logic, dropped.part);
        self.line(format!(
            "of the given invariant, `{part}` was dropped: it was not shown to hold while {}",
            self.situation(&dropped.at)
        ));
    }

    fn names_at(&self, problem: &Problem, at: &CutPoint) -> Names<'a> {
        Names { marks: at.marks.clone(), ..self.names(problem) }
    }

    fn situation(&self, at: &CutPoint) -> String {
        let [left, right] = at.locations.map(|location| match location {
            Location::End => "has ended".into(),
            Location::Bottom => format!("is {}", self.symbol("⊥")),
            Location::Fault => "has faulted".into(),
            _ => format!("is at {}", location_name(location)),
        });
        format!("the left {left} and the right {right}")
    }
}

fn location_name(location: Location) -> String {
    let (word, number) = match location {
        Location::UnknownPhrase(number) => ("unknown phrase", number),
        Location::Loop(number) => ("loop", number),
        Location::End | Location::Bottom | Location::Fault => ("end", None),
    };
    number.map_or_else(|| format!("its {word}"), |number| format!("{word} {number}"))
}
