//! Instances of metavariables, such as `C₁` and `E'`, which are the holes of a pattern.

use super::{Grammar, SortId};
use std::sync::Arc;

const SUBSCRIPTS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];

/// A name that stands for any phrase of a sort.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Hole {
    /// The metavariable, then any subscript in small digits, then any primes.
    pub(crate) name: Arc<str>,
    pub(crate) sort: SortId,
}

/// Which instances in a text are holes. The others are object text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Holes<'a> {
    /// A program.
    None,
    /// The left side of an equation.
    Any,
    Named(&'a [Hole]),
}

impl Grammar {
    /// The hole that a name spells, if it is a metavariable or an instance of one.
    pub(crate) fn instance(&self, name: &str) -> Option<Hole> {
        let (length, hole) = self.leading_hole(name, Holes::Any)?;
        (length == name.len()).then_some(hole)
    }

    /// The longest hole that starts the text, with its length.
    pub(super) fn leading_hole(&self, text: &str, holes: Holes) -> Option<(usize, Hole)> {
        let named = match holes {
            Holes::None => return None,
            Holes::Any => None,
            Holes::Named(named) => Some(named),
        };
        let mut found = Vec::new();
        for (sort, declared) in self.sorts().zip(&self.sorts) {
            for metavariable in &declared.metavariables {
                let Some(rest) = text.strip_prefix(&**metavariable) else { continue };
                for (length, marks) in decorations(rest) {
                    let hole = Hole { name: format!("{metavariable}{marks}").into(), sort };
                    if named.is_none_or(|named| named.contains(&hole)) {
                        found.push((metavariable.len() + length, metavariable.len(), hole));
                    }
                }
            }
        }
        found.into_iter().max().map(|(length, _, hole)| (length, hole))
    }

    /// The instance of a sort's metavariable with this subscript, or with none.
    pub(crate) fn numbered_hole(&self, sort: SortId, number: Option<usize>) -> Hole {
        let digits = number.map(|number| number.to_string()).unwrap_or_default();
        let subscript: String = digits.chars().filter_map(subscript).collect();
        Hole { name: format!("{}{subscript}", self.metavariable(sort)).into(), sort }
    }
}

fn subscript(digit: char) -> Option<char> {
    let small = digit.to_digit(10).map(|value| SUBSCRIPTS[value as usize]);
    small.or(SUBSCRIPTS.contains(&digit).then_some(digit))
}

fn is_prime(mark: char) -> bool {
    matches!(mark, '\'' | '′' | '’')
}

/// The ways to read subscripts and primes at the start of a text: none, the subscript alone, and
/// all. Each is a length and a canonical spelling.
fn decorations(text: &str) -> Vec<(usize, String)> {
    let mut readings = vec![(0, String::new())];
    let unprimed = text.trim_start_matches(is_prime);
    let mut primes = text[..text.len() - unprimed.len()].chars().count();
    let numbered = unprimed.strip_prefix('_').unwrap_or(unprimed);
    let mut rest = numbered.trim_start_matches(|digit| subscript(digit).is_some());
    let digits: String = numbered.chars().map_while(subscript).collect();
    if digits.is_empty() {
        rest = unprimed;
    } else if primes == 0 {
        readings.push((text.len() - rest.len(), digits.clone()));
        primes = rest.chars().take_while(|&mark| is_prime(mark)).count();
        rest = rest.trim_start_matches(is_prime);
    }
    if primes > 0 {
        readings.push((text.len() - rest.len(), digits + &"'".repeat(primes)));
    }
    readings
}
