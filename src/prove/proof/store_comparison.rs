//! Writes a proof by cases as the book does: what the two sides have at each place.

use super::Writer;
use crate::core::Shape;
use crate::prove::logic::Ending;
use crate::prove::problem::{Goal, Problem, Step};
use itertools::Itertools;

const MOST_CASES_SHOWN: usize = 24;

impl Writer<'_> {
    pub(super) fn store_comparison(&mut self, problem: &mut Problem, goal: &Goal) {
        let (names, logic) = (self.names(problem), &mut problem.logic);
        let mut rows = Vec::new();
        for (ending, words) in [
            (Ending::Bottom, format!("whether it is {}", self.symbol("⊥"))),
            (Ending::Fault, "whether it faults".into()),
        ] {
            let both = goal.effects.map(|effect| logic.ends_in(effect, ending));
            rows.extend((!both.iter().all(|it| logic.is(*it, false))).then_some((words, both)));
        }
        for case in goal.cases.iter().take(MOST_CASES_SHOWN) {
            let step = |step: &Step| match step {
                Step::Component(index) => format!("component {}", index + 1),
                Step::IsDefined => "whether it is defined".into(),
                Step::Faults => "whether it faults".into(),
                Step::IsIn(tag) => format!("whether it is in {}", self.name(tag)),
                Step::In(tag) => format!("in {}", self.name(tag)),
                Step::Key(key) => format!("at {}", self.formula(&names, logic, *key)),
                Step::OtherKey(key) => {
                    let kind = match logic.domain(logic.sort_of(*key)).shape() {
                        Shape::Syntax(..) => "identifier",
                        _ => "key",
                    };
                    format!("at any other {kind} {}", self.formula(&names, logic, *key))
                }
            };
            let place = if case.place.is_empty() {
                "the value".into()
            } else {
                case.place.iter().map(step).join(", ")
            };
            rows.push((place, case.values));
        }
        let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        for (place, values) in rows {
            let [left, right] = values.map(|value| self.formula(&names, logic, value));
            let gap = " ".repeat(width - place.chars().count());
            self.line(match values[0] == values[1] {
                true => format!("{place}:{gap}  both {left}"),
                false => format!("{place}:{gap}  {left}  against  {right}"),
            });
        }
        if let more @ 1.. = goal.cases.len().saturating_sub(MOST_CASES_SHOWN) {
            self.line(format!("and {more} more cases"));
        }
    }
}
