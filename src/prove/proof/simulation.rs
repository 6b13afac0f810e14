//! Writes a proof about loops: the invariants and rankings at each pair of places.

use super::writer::{SIDES, Writer};
use crate::core::{Number, Relation};
use crate::prove::logic::{Expr, Mark, Names};
use crate::prove::loops::{Certificate, Condition, CutPoint, Location, Objection};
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
        if !proof.conditions.is_empty() {
            self.line("these are the verification conditions:");
            self.indented(|writer| {
                proof.conditions.iter().for_each(|it| writer.condition(problem, it))
            });
        }
        proof.dropped.iter().for_each(|dropped| self.dropped(problem, dropped));
    }

    pub(super) fn dropped(&mut self, problem: &Problem, objection: &Objection) {
        match objection {
            Objection::Dropped { at, part } => {
                let part = self.formula(&self.names_at(problem, at), &problem.logic, *part);
                self.line(format!(
                    "of the given invariant, `{part}` was dropped: it was not shown to hold while {}",
                    self.situation(at)
                ));
            }
            Objection::Condition(condition, state) => {
                let names = self.names_at(problem, &condition.at);
                let value = |(name, number): &(Expr, Number)| {
                    self.math(format!("{} = {number}", names.show(&problem.logic, *name)))
                };
                let state = state.as_ref().map(|all| all.iter().map(value).join(", "));
                self.line(match state.as_deref() {
                    None => "with the given invariant, this condition was not shown:".into(),
                    Some("") => "the given invariant does not serve: this condition is false:".into(),
                    Some(state) => format!("the given invariant does not serve: where {state}, this condition is false:"),
                });
                self.indented(|writer| writer.condition(problem, condition));
            }
            Objection::NoRanking => {
                self.line("the given invariant is kept, but was not seen to make the loop end")
            }
        }
    }

    fn condition(&mut self, problem: &Problem, condition: &Condition) {
        let (from, to) = (condition.from.map(location_name), location_name(condition.to));
        self.line(match (from, condition.to) {
            (None, Location::End) => "from the start to the end:".into(),
            (Some(from), Location::End) => format!("on leaving {from}:"),
            (_, Location::Bottom) => "the command is not stuck:".into(),
            (_, Location::Fault) => "the command does not fault:".into(),
            (None, _) => format!("on reaching {to}:"),
            (Some(from), _) if from == to => format!("round {to}:"),
            (Some(from), _) => format!("from {from} to {to}:"),
        });
        let names = self.names_at(problem, &condition.at);
        for (word, formula) in [("if  ", condition.premise), ("then", condition.conclusion)] {
            self.line(format!("  {word} {}", self.formula(&names, &problem.logic, formula)));
        }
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
