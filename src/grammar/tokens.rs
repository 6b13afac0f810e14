//! The tokens of a text. A token keeps every terminal that it could be.

use super::{TerminalId, look_alike};
use crate::diagnostic::Span;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::borrow::Cow;
use std::ops::Range;

/// One that layout stands for, or that ends the last line, has no width.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) reading: u32,
    pub(super) has_look_alikes: bool,
    pub(super) starts_line: bool,
}

/// Why the last token has no terminals, if not for a stray character.
#[derive(Clone, Copy)]
pub(super) enum Flaw<'a> {
    /// It opens a comment, and this mark does not follow.
    Unclosed(&'a str),
    /// Its line is indented like no open block.
    Margin,
}

/// What is no token is kept as one with no terminals.
#[derive(Clone)]
pub(super) struct Tokens<'a> {
    pub(super) whole: &'a Span,
    pub(super) front: Vec<Token>,
    /// The tokens after the latest edit, last first, so that edits from left to right are cheap.
    back: Vec<Token>,
    readings: IndexSet<Vec<TerminalId>, FxBuildHasher>,
    pub(super) flaw: Option<Flaw<'a>>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(whole: &'a Span) -> Self {
        let (front, back, readings) = Default::default();
        Self { whole, front, back, readings, flaw: None }
    }

    pub(super) fn len(&self) -> usize {
        self.front.len() + self.back.len()
    }

    pub(super) fn get(&self, position: usize) -> Option<&Token> {
        self.front.get(position).or_else(|| self.back.get(self.len().checked_sub(position + 1)?))
    }

    /// What a token could be. There is nothing past the end.
    pub(super) fn terminals(&self, position: usize) -> &[TerminalId] {
        self.get(position).map_or(&[], |token| self.terminals_of(token))
    }

    pub(super) fn terminals_of(&self, token: &Token) -> &[TerminalId] {
        &self.readings[token.reading as usize]
    }

    pub(super) fn token(&mut self, range: Range<usize>, terminals: &[TerminalId]) -> Token {
        let known = self.readings.get_index_of(terminals);
        let reading = known.unwrap_or_else(|| self.readings.insert_full(terminals.to_vec()).0);
        let (start, end, reading) = (range.start as u32, range.end as u32, reading as u32);
        Token { start, end, reading, has_look_alikes: false, starts_line: false }
    }

    /// Puts other tokens for a run, and gives those that were there.
    pub(super) fn replace(&mut self, run: Range<usize>, tokens: &[Token]) -> Vec<Token> {
        while self.front.len() > run.end {
            self.back.extend(self.front.pop());
        }
        let wanted = run.end - self.front.len();
        self.front.extend(self.back.drain(self.back.len() - wanted..).rev());
        self.front.splice(run.start.., tokens.iter().copied()).collect()
    }

    /// Changes what a token could be.
    pub(super) fn reread(&mut self, position: usize, terminals: &[TerminalId]) {
        let reading = self.token(0..0, terminals).reading;
        if let Some(&token) = self.get(position) {
            self.replace(position..position + 1, &[Token { reading, ..token }]);
        }
    }

    /// A token's place in the source, in bytes. Past the last token is the end of the text.
    pub(super) fn range(&self, position: usize) -> Range<usize> {
        let end = self.whole.range().end;
        self.get(position).map_or(end..end, |token| token.start as usize..token.end as usize)
    }

    pub(super) fn text(&self, position: usize) -> Cow<'a, str> {
        let written = &self.whole.source().text()[self.range(position)];
        if self.get(position).is_some_and(|token| token.has_look_alikes) {
            look_alike::plain_text(written.chars()).into()
        } else {
            written.into()
        }
    }

    /// The place of a run of tokens. An empty run is just after the token before it.
    pub(super) fn span(&self, run: Range<usize>) -> Span {
        let end =
            run.end.checked_sub(1).map_or(self.whole.range().start, |last| self.range(last).end);
        let start = if run.is_empty() { end } else { self.range(run.start).start };
        self.whole.source().span(start..end)
    }

    /// The tokens that lie within a span.
    pub(super) fn within(&self, span: &Span) -> Range<usize> {
        let before = |offset| {
            let is_before = |token: &Token| (token.start as usize) < offset;
            let later = self.back.partition_point(|token| !is_before(token));
            self.front.partition_point(is_before) + self.back.len() - later
        };
        before(span.range().start)..before(span.range().end)
    }

    /// Whether white space or a comment parts a token from the one before it.
    pub(super) fn follows_gap(&self, position: usize) -> bool {
        position > 0 && self.range(position - 1).end < self.range(position).start
    }
}
