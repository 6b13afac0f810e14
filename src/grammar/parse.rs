//! From a text to its one phrase, or to the reason why it has none or several.

use super::chart::{Chart, Outcome};
use super::lex::Lexer;
use super::mistake::Mistake;
use super::tokens::Tokens;
use super::{Grammar, Holes, Phrase, SortId, Terminal};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::{Diagnostic, Span};

enum Parses {
    One(Phrase),
    Two(Phrase, Phrase),
    /// Two parses of one part, in a text with so many that the rest was not read.
    Countless(Phrase, Phrase),
    /// No parse goes past this many tokens.
    None(usize),
}

impl Grammar {
    /// Parses a text as a phrase of a sort.
    pub(crate) fn parse(
        &self,
        sort: SortId,
        text: &Span,
        holes: Holes,
        budget: &Budget,
    ) -> Result<Phrase, Diagnostic> {
        let mut lexer = Lexer::new(self, holes, budget);
        let mut chart = Chart::new(self, sort, lexer.tokens(text)?, budget);
        let parses = chart.parses(&mut lexer, holes)?;
        if matches!(parses, Parses::Two(..)) && self.prefer_literals(&mut chart.tokens) {
            let mut again = Chart::new(self, sort, chart.tokens.clone(), budget);
            if let Parses::One(phrase) = again.parses(&mut lexer, holes)? {
                return Ok(phrase);
            }
        }
        let tokens = chart.tokens;
        match parses {
            Parses::One(phrase) => Ok(phrase),
            Parses::Two(first, second) => Err(self.ambiguity(&tokens, &first, &second)),
            Parses::Countless(first, second) => Err(self
                .ambiguity(&tokens, &first, &second)
                .note("so many parts are ambiguous that the rest of the text was not read")),
            Parses::None(position) => {
                Err(Mistake { grammar: self, sort, tokens, holes, position, budget }.explain()?)
            }
        }
    }

    /// Like [`Grammar::parse`], but `ε` is the empty phrase unless the language has that word.
    pub(crate) fn parse_in_definition(
        &self,
        sort: SortId,
        text: &Span,
        holes: Holes,
        budget: &Budget,
    ) -> Result<Phrase, Diagnostic> {
        let start = text.range().start;
        self.parse(sort, text, holes, budget).or_else(|mistake| match text.text().trim() {
            "ε" | "ϵ" | "empty" if self.is_nullable(sort) => {
                self.parse(sort, &text.source().span(start..start), holes, budget)
            }
            _ => Err(mistake),
        })
    }

    /// A word that is both a literal and a metavariable is the literal where it could be either,
    /// since the hole can take a prime. Tells whether there was such a word.
    fn prefer_literals(&self, tokens: &mut Tokens) -> bool {
        let mut changed = false;
        for position in 0..tokens.len() {
            if let [literals @ .., last] = tokens.terminals(position)
                && !literals.is_empty()
                && matches!(self.terminals[last.index()], Terminal::Hole(_))
            {
                let literals = literals.to_vec();
                tokens.reread(position, &literals);
                changed = true;
            }
        }
        changed
    }
}

impl Chart<'_> {
    fn parses(&mut self, lexer: &mut Lexer, holes: Holes) -> Result<Parses, StopReason> {
        let outcome = self.read_phrase(lexer)?;
        let (roots, end) = match outcome {
            Outcome::Stuck(position) => return Ok(Parses::None(position)),
            Outcome::Swamped { whole, end } => (vec![whole], end),
            Outcome::Read => (self.roots(), self.tokens.len()),
        };
        let (root, other_root) = (roots.first().copied(), roots.get(1).copied());
        let first = self.tree(root, end, holes, None)?;
        let second = match (first.fork, other_root) {
            (None, None) => return Ok(Parses::One(first.phrase)),
            (None, other_root) => self.tree(other_root, end, holes, None)?,
            (fork, _) => self.tree(root, end, holes, fork)?,
        };
        Ok(match outcome {
            Outcome::Read => Parses::Two(first.phrase, second.phrase),
            _ => Parses::Countless(first.phrase, second.phrase),
        })
    }
}
