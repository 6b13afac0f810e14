//! What each piece of a text is, for an editor to colour it by.

use super::class::Class;
use super::lex::Lexer;
use super::{Grammar, Holes, Terminal};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::Span;
use std::ops::Range;

/// What a piece of a program is, by its language's grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TokenKind {
    /// A literal of the grammar that is a word.
    Keyword,
    /// Any other literal.
    Symbol,
    /// A token that starts with a digit.
    Number,
    /// A token that starts with a quotation mark.
    String,
    /// Any other token of a class.
    Name,
    /// A comment.
    Comment,
}

impl Grammar {
    /// The tokens and comments in order, as far as the text can be cut into them.
    pub(crate) fn highlights(
        &self,
        text: &Span,
        budget: &Budget,
    ) -> Result<Vec<(Range<usize>, TokenKind)>, StopReason> {
        let (tokens, whole) =
            (Lexer::new(self, Holes::None, budget).tokens(text)?, text.source().text());
        let (mut pieces, mut read) = (Vec::new(), text.range().start);
        for position in 0..=tokens.len() {
            let (range, terminals) = (tokens.range(position), tokens.terminals(position));
            if range.start > read && !whole[read..range.start].trim().is_empty() {
                pieces.push((read..range.start, TokenKind::Comment));
            }
            let Some(first) = whole[range.clone()].chars().next() else {
                read = read.max(range.end);
                continue;
            };
            let is_literal = terminals
                .iter()
                .any(|it| matches!(self.terminals[it.index()], Terminal::Literal(_)));
            let kind = match (terminals.first(), first) {
                (None, _) => break,
                _ if is_literal && first.is_alphabetic() => TokenKind::Keyword,
                _ if is_literal => TokenKind::Symbol,
                (Some(it), _) if matches!(self.class(*it), Some(Class::Numeral)) => {
                    TokenKind::Number
                }
                (_, '0'..='9') => TokenKind::Number,
                (_, '"' | '\'') => TokenKind::String,
                _ => TokenKind::Name,
            };
            read = range.end;
            pieces.push((range, kind));
        }
        Ok(pieces)
    }
}
