//! Instances of metavariables, such as `C₁` and `E'`, which are the holes of a pattern.

use super::spec::Mark;
use super::{Grammar, SortId, Symbol, TerminalId};
use std::ops::Range;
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
    /// The right side of an equation, which is in no program, and some of whose stretches are holes.
    Equation(&'a [Hole], &'a [Splice]),
}

/// A stretch of a source that is read as a hole, or as a column of a segment.
#[derive(Clone, Debug)]
pub(crate) struct Splice {
    pub(crate) range: Range<usize>,
    pub(crate) hole: Hole,
}

impl Hole {
    /// The column that this instance names when a mark follows it.
    pub(crate) fn marked(&self, mark: Mark) -> Hole {
        Hole { name: format!("{}{}", self.name, mark.sign()).into(), sort: self.sort }
    }
}

impl Holes<'_> {
    /// Whether a hole that passes the test may be written.
    pub(super) fn admits(self, test: impl Fn(&Hole) -> bool) -> bool {
        match self {
            Holes::None => false,
            Holes::Any => true,
            Holes::Named(named) | Holes::Equation(named, _) => named.iter().any(test),
        }
    }
}

impl Grammar {
    /// The hole that a name spells, if it is a metavariable or an instance of one.
    pub(crate) fn instance(&self, name: &str) -> Option<Hole> {
        let (length, hole) = self.leading_hole(name, Holes::Any)?;
        (length == name.len()).then_some(hole)
    }

    /// The longest hole that starts the text, with its length.
    pub(super) fn leading_hole(&self, text: &str, holes: Holes) -> Option<(usize, Hole)> {
        let mut found = Vec::new();
        for (sort, declared) in self.sorts().zip(&self.sorts) {
            for metavariable in &declared.metavariables {
                let Some(rest) = text.strip_prefix(&**metavariable) else { continue };
                for (length, marks) in decorations(rest) {
                    let hole = Hole { name: format!("{metavariable}{marks}").into(), sort };
                    if holes.admits(|named| *named == hole) {
                        found.push((metavariable.len() + length, metavariable.len(), hole));
                    }
                }
            }
        }
        found.into_iter().max().map(|(length, _, hole)| (length, hole))
    }

    /// The terminal that a hole or a column is read as, if any production can take it.
    pub(super) fn terminal_of_hole(&self, hole: &Hole) -> Option<TerminalId> {
        if self.column(&hole.name).is_none() {
            return Some(self.hole(hole.sort));
        }
        let marked = self.marked.iter().find(|(symbol, _)| *symbol == Symbol::Operand(hole.sort));
        marked.map(|&(_, terminal)| terminal)
    }

    /// The instance of a sort's metavariable with this subscript, or with none.
    pub(crate) fn numbered_hole(&self, sort: SortId, number: Option<usize>) -> Hole {
        if let Some(repetition) = self.repetition(sort) {
            let mut counts = vec![0; self.sorts.len()];
            return self.segment(sort, repetition, |operand| {
                let Hole { name, sort } = self.numbered_hole(operand, number);
                counts[sort.index()] += 1;
                Hole {
                    name: format!("{name}{}", "'".repeat(counts[sort.index()] - 1)).into(),
                    sort,
                }
            });
        }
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
