//! Formulas of linear temporal logic, and their text.

use crate::diagnostic::{Diagnostic, Source, Span};
use indexmap::IndexSet;

/// The most operators and propositions of one formula. Sets of its parts are then bit sets.
const MAX_SIZE: usize = 30;

/// A formula in negation normal form. Its operands are indices into [`Formula::parts`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Truth(bool),
    /// A proposition, and the value that it is to have.
    Proposition(usize, bool),
    And(usize, usize),
    Or(usize, usize),
    Next(usize),
    Until(usize, usize),
    /// The right holds up to and including the first time that the left does, if it ever does.
    Release(usize, usize),
}

pub(crate) struct Formula {
    pub(super) parts: IndexSet<Part>,
    pub(super) negation: usize,
    pub(crate) propositions: Vec<Span>,
}

/// A formula and its negation.
#[derive(Clone, Copy)]
struct Both(usize, usize);

impl Both {
    fn not(self) -> Both {
        Both(self.1, self.0)
    }
}

struct Parser<'a> {
    source: &'a Source,
    at: usize,
    size: usize,
    parts: IndexSet<Part>,
    propositions: Vec<Span>,
}

impl Formula {
    pub(crate) fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let mut parser =
            Parser { source, at: 0, size: 0, parts: IndexSet::new(), propositions: Vec::new() };
        let whole = parser.implication()?;
        if !parser.rest().is_empty() {
            return Err(
                parser.expected("`and`, `or`, `implies`, `until`, or the end of the formula")
            );
        }
        Ok(Self { parts: parser.parts, negation: whole.1, propositions: parser.propositions })
    }
}

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.source.text()[self.at..].trim_start();
        self.at = self.source.text().len() - rest.len();
        rest
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest();
        &rest[..rest
            .find(|next: char| !next.is_alphanumeric() && !"_'".contains(next))
            .unwrap_or(rest.len())]
    }

    fn take(&mut self, spellings: &[&str]) -> bool {
        let (rest, word) = (self.rest(), self.word());
        let fits = |spelling: &&&str| {
            if word.is_empty() { rest.starts_with(**spelling) } else { word == **spelling }
        };
        spellings.iter().find(fits).map(|spelling| self.at += spelling.len()).is_some()
    }

    fn expected(&mut self, what: &str) -> Diagnostic {
        let length = self.word().len().max(self.rest().chars().next().map_or(0, char::len_utf8));
        Diagnostic::at(&self.source.span(self.at..self.at + length), format!("expected {what}"))
            .help("a formula looks like `always (hungry implies eventually eating)`")
    }

    fn pair(&mut self, part: Part, negation: Part) -> Both {
        Both(self.parts.insert_full(part).0, self.parts.insert_full(negation).0)
    }

    fn truth(&mut self) -> Both {
        self.pair(Part::Truth(true), Part::Truth(false))
    }

    fn and(&mut self, left: Both, right: Both) -> Both {
        self.pair(Part::And(left.0, right.0), Part::Or(left.1, right.1))
    }

    fn implies(&mut self, left: Both, right: Both) -> Both {
        self.and(left, right.not()).not()
    }

    fn until(&mut self, left: Both, right: Both) -> Both {
        self.pair(Part::Until(left.0, right.0), Part::Release(left.1, right.1))
    }

    fn implication(&mut self) -> Result<Both, Diagnostic> {
        let left = self.disjunction()?;
        if self.take(&["implies", "->", "→", "=>"]) {
            let right = self.implication()?;
            return Ok(self.implies(left, right));
        }
        if !self.take(&["iff", "<->", "↔"]) {
            return Ok(left);
        }
        let right = self.implication()?;
        let (forth, back) = (self.implies(left, right), self.implies(right, left));
        Ok(self.and(forth, back))
    }

    fn disjunction(&mut self) -> Result<Both, Diagnostic> {
        let left = self.conjunction()?;
        let right = if self.take(&["or", "\\/", "∨", "||"]) {
            self.disjunction()?
        } else {
            return Ok(left);
        };
        Ok(self.implies(left.not(), right))
    }

    fn conjunction(&mut self) -> Result<Both, Diagnostic> {
        let left = self.temporal()?;
        let right = if self.take(&["and", "/\\", "∧", "&&"]) {
            self.conjunction()?
        } else {
            return Ok(left);
        };
        Ok(self.and(left, right))
    }

    fn temporal(&mut self) -> Result<Both, Diagnostic> {
        let left = self.prefixed()?;
        let right = if self.take(&["until", "U"]) { self.temporal()? } else { return Ok(left) };
        Ok(self.until(left, right))
    }

    fn prefixed(&mut self) -> Result<Both, Diagnostic> {
        self.size += 1;
        if self.size > MAX_SIZE {
            let message =
                format!("the formula passes the limit of {MAX_SIZE} operators and propositions");
            return Err(Diagnostic::at(&self.source.whole(), message));
        }
        if self.take(&["not", "¬", "~", "!"]) {
            Ok(self.prefixed()?.not())
        } else if self.take(&["always", "[]", "□"]) {
            let (truth, operand) = (self.truth(), self.prefixed()?);
            Ok(self.until(truth, operand.not()).not())
        } else if self.take(&["eventually", "<>", "◇", "◊"]) {
            let (truth, operand) = (self.truth(), self.prefixed()?);
            Ok(self.until(truth, operand))
        } else if self.take(&["next", "○"]) {
            let operand = self.prefixed()?;
            Ok(self.pair(Part::Next(operand.0), Part::Next(operand.1)))
        } else if self.take(&["true"]) {
            Ok(self.truth())
        } else if self.take(&["false"]) {
            Ok(self.truth().not())
        } else if self.take(&["("]) {
            let inner = self.implication()?;
            if self.take(&[")"]) { Ok(inner) } else { Err(self.expected("`)`")) }
        } else {
            self.proposition()
        }
    }

    /// A name, and any arguments that follow it in brackets with no space between.
    fn proposition(&mut self) -> Result<Both, Diagnostic> {
        let (name, rest) = (self.word(), self.rest());
        if name.is_empty() || ["and", "or", "implies", "iff", "until"].contains(&name) {
            return Err(self.expected("a proposition"));
        }
        let (mut depth, mut length) = (0, name.len());
        for next in rest[length..].chars() {
            match next {
                '(' | '⟦' | '[' => depth += 1,
                _ if depth == 0 => break,
                ')' | '⟧' | ']' => depth -= 1,
                _ => {}
            }
            length += next.len_utf8();
        }
        let span = self.source.span(self.at..self.at + length);
        self.at += length;
        let index =
            self.propositions.iter().position(|known| known.text() == span.text()).unwrap_or_else(
                || {
                    self.propositions.push(span);
                    self.propositions.len() - 1
                },
            );
        Ok(self.pair(Part::Proposition(index, true), Part::Proposition(index, false)))
    }
}
