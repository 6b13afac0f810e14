//! Writes a proof by cases as the book does: what the two sides have at each place.

use super::logic::{Ending, Logic, Names};
use super::problem::{Goal, Step};
use crate::core::Shape;
use itertools::Itertools;

const MOST_CASES_SHOWN: usize = 24;

pub(super) fn has_store(goal: &Goal) -> bool {
    goal.cases.iter().flat_map(|case| &case.place).any(|step| matches!(step, Step::OtherKey(_)))
}

pub(super) fn lines(logic: &mut Logic, names: &Names, goal: &Goal) -> Vec<String> {
    let mut rows = Vec::new();
    for (ending, words) in
        [(Ending::Bottom, "whether it is ⊥"), (Ending::Fault, "whether it faults")]
    {
        let both = goal.effects.map(|effect| logic.ends_in(effect, ending));
        rows.extend(
            (!both.iter().all(|it| logic.is(*it, false))).then(|| (words.to_owned(), both)),
        );
    }
    for case in goal.cases.iter().take(MOST_CASES_SHOWN) {
        let step = |step: &Step| match step {
            Step::Words(words) => words.clone(),
            Step::Key(key) => format!("at {}", names.show(logic, *key)),
            Step::OtherKey(key) => {
                let is_name =
                    matches!(logic.domain(logic.sort_of(*key)).shape(), Shape::Syntax(..));
                format!(
                    "at any other {} {}",
                    if is_name { "identifier" } else { "key" },
                    names.show(logic, *key)
                )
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
    let line = |(place, values): &(String, [_; 2])| {
        let [left, right] = values.map(|value| names.show(logic, value));
        let gap = " ".repeat(width - place.chars().count());
        match values[0] == values[1] {
            true => format!("{place}:{gap}  both {left}"),
            false => format!("{place}:{gap}  {left}  against  {right}"),
        }
    };
    let more = goal.cases.len().checked_sub(MOST_CASES_SHOWN).filter(|more| *more > 0);
    rows.iter().map(line).chain(more.map(|more| format!("and {more} more cases"))).collect()
}
