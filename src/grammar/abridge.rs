//! The two ends of a long phrase, at a cost that does not grow with its length.

use super::lex::Lexer;
use super::{Grammar, Holes, Phrase};
use crate::budget::Budget;
use crate::diagnostic::Span;
use itertools::Itertools;
use std::cell::RefCell;

/// Remembers the tokens of each text, which serve all the phrases within it.
#[derive(Default)]
pub(crate) struct Abridger(RefCell<Vec<Text>>);

struct Text {
    span: Span,
    /// The printed characters, each with the offset in the source of the token that it is part of.
    characters: Vec<(usize, char)>,
}

impl Abridger {
    /// The first and the last `length` characters of the printed phrase, if it has more than that.
    pub(crate) fn ends(
        &self,
        grammar: &Grammar,
        phrase: &Phrase,
        length: usize,
    ) -> Option<[Vec<char>; 2]> {
        let is_as_written = !phrase.has_holes() && grammar.lexicon.indentation.is_none();
        let Some(span) = phrase.span().filter(|_| is_as_written && phrase.size() > length) else {
            return ends(&grammar.print(phrase).chars().collect_vec(), length, |it| *it);
        };
        let (mut texts, range) = (self.0.borrow_mut(), span.range());
        let encloses = |text: &Text| {
            let outer = text.span.range();
            text.span.source().is(span.source())
                && outer.start <= range.start
                && range.end <= outer.end
        };
        if !texts.iter().any(encloses) {
            texts.push(Text::of(grammar, span)?);
        }
        let characters = &texts.iter().find(|text| encloses(text))?.characters;
        let [start, end] =
            [range.start, range.end].map(|at| characters.partition_point(|it| it.0 < at));
        let own = &characters[start..end];
        let own = if let [(_, ' '), rest @ ..] = own { rest } else { own };
        ends(own, length, |it| it.1)
    }
}

impl Text {
    fn of(grammar: &Grammar, span: &Span) -> Option<Self> {
        // The text has been cut into tokens once, within a budget.
        let budget = Budget::unlimited();
        let tokens = Lexer::new(grammar, Holes::None, &budget).tokens(span).ok()?;
        let mut characters = Vec::new();
        for position in 0..tokens.len() {
            let offset = tokens.span(position..position + 1).range().start;
            let (gap, word) = (tokens.follows_gap(position).then_some(' '), tokens.text(position));
            characters.extend(gap.into_iter().chain(word.chars()).map(|it| (offset, it)));
        }
        Some(Self { span: span.clone(), characters })
    }
}

fn ends<T>(text: &[T], length: usize, character: fn(&T) -> char) -> Option<[Vec<char>; 2]> {
    let skipped = text.len().checked_sub(length).filter(|skipped| *skipped > 0)?;
    Some([&text[..length], &text[skipped..]].map(|end| end.iter().map(character).collect()))
}
