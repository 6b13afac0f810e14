//! Cuts a text into tokens by longest match. A token keeps every terminal that it could be.

use super::class::Class;
use super::look_alike::{self, is_space};
use super::spec::CommentSpec;
use super::{Grammar, Holes, TerminalId};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::Span;
use indexmap::IndexSet;
use regex_automata::hybrid::dfa::Cache;
use rustc_hash::FxBuildHasher;
use std::borrow::Cow;
use std::ops::Range;

/// The most characters in a token that starts with a look-alike.
const LOOK_ALIKE_WINDOW: usize = 256;
const BYTES_PER_STEP: usize = 16;

#[derive(Clone, Copy)]
struct Token {
    start: u32,
    end: u32,
    reading: u32,
    has_look_alikes: bool,
}

/// The tokens of a text. If some of it is no token, the last token is that and has no terminals.
pub(super) struct Tokens<'a> {
    pub(super) whole: &'a Span,
    tokens: Vec<Token>,
    readings: IndexSet<Vec<TerminalId>, FxBuildHasher>,
    /// The mark that would end the last token, if that is a comment left open.
    pub(super) unclosed: Option<&'a str>,
}

impl<'a> Tokens<'a> {
    pub(super) fn len(&self) -> usize {
        self.tokens.len()
    }

    /// What a token could be. There is nothing past the end.
    pub(super) fn terminals(&self, position: usize) -> &[TerminalId] {
        self.tokens.get(position).map_or(&[], |token| &self.readings[token.reading as usize])
    }

    /// Changes what a token could be.
    pub(super) fn reread(&mut self, position: usize, terminals: &[TerminalId]) {
        self.tokens[position].reading = self.reading(terminals);
    }

    fn reading(&mut self, terminals: &[TerminalId]) -> u32 {
        let known = self.readings.get_index_of(terminals);
        known.unwrap_or_else(|| self.readings.insert_full(terminals.to_vec()).0) as u32
    }

    /// A token's place in the source, in bytes.
    pub(super) fn range(&self, position: usize) -> Range<usize> {
        self.tokens[position].start as usize..self.tokens[position].end as usize
    }

    pub(super) fn text(&self, position: usize) -> Cow<'a, str> {
        let written = &self.whole.source().text()[self.range(position)];
        if self.tokens[position].has_look_alikes {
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
        let before = |offset| self.tokens.partition_point(|token| (token.start as usize) < offset);
        before(span.range().start)..before(span.range().end)
    }

    /// Whether white space or a comment parts a token from the one before it.
    pub(super) fn follows_gap(&self, position: usize) -> bool {
        position > 0 && self.tokens[position - 1].end < self.tokens[position].start
    }
}

pub(super) struct Lexer<'a> {
    grammar: &'a Grammar,
    holes: Holes<'a>,
    budget: &'a Budget,
    caches: Vec<Option<Cache>>,
    /// What the latest match could be.
    matched: Vec<TerminalId>,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(grammar: &'a Grammar, holes: Holes<'a>, budget: &'a Budget) -> Self {
        let caches = grammar.classes.iter().map(|_| None).collect();
        Self { grammar, holes, budget, caches, matched: Vec::new() }
    }

    pub(super) fn tokens(mut self, whole: &'a Span) -> Result<Tokens<'a>, StopReason> {
        let mut tokens =
            Tokens { whole, tokens: Vec::new(), readings: IndexSet::default(), unclosed: None };
        let mut rest = whole.text();
        while let Some(first) = rest.chars().next() {
            self.budget.step()?;
            let mut has_look_alikes = false;
            let mut length;
            if let Some(comment) = self.comment(rest) {
                if let Some(after) = after_comment(comment, rest) {
                    rest = after;
                    continue;
                }
                tokens.unclosed = comment.close.as_ref().map(|close| &*close.text);
                length = comment.open.text.len();
                self.matched.clear();
            } else {
                length = self.longest(rest)?;
                if length == 0 && is_space(first) {
                    rest = &rest[first.len_utf8()..];
                    continue;
                }
                if length == 0 && look_alike::plain(first).is_some() {
                    let plain = look_alike::plain_text(rest.chars().take(LOOK_ALIKE_WINDOW));
                    length = look_alike::original_length(rest, self.longest(&plain)?).unwrap_or(0);
                    has_look_alikes = length > 0;
                }
                if length == 0 {
                    length = self.typed_for_look_alike(rest);
                }
                if length == 0 {
                    length = first.len_utf8();
                    self.matched.clear();
                }
            }
            let start = (whole.range().end - rest.len()) as u32;
            let reading = tokens.reading(&self.matched);
            tokens.tokens.push(Token {
                start,
                end: start + length as u32,
                reading,
                has_look_alikes,
            });
            rest = if self.matched.is_empty() { "" } else { &rest[length..] };
        }
        Ok(tokens)
    }

    /// The comment that starts the text, unless a longer literal does.
    fn comment(&self, text: &str) -> Option<&'a CommentSpec> {
        let opened = self.grammar.comments.iter().filter(|each| text.starts_with(&*each.open.text));
        let comment = opened.max_by_key(|each| each.open.text.len())?;
        (self.literal(text).0 <= comment.open.text.len()).then_some(comment)
    }

    /// The length of the token that starts the text, or 0.
    fn longest(&mut self, text: &str) -> Result<usize, StopReason> {
        let (mut longest, literals) = self.literal(text);
        self.matched.clear();
        self.matched.extend(literals);
        if let Some((length, hole)) = self.grammar.leading_hole(text, self.holes) {
            self.offer(hole.sort.hole(), length, &mut longest);
        }
        let to_beat = longest;
        for index in 0..self.caches.len() {
            let length = self.class_match(index, text)?;
            if length > to_beat {
                self.offer(self.grammar.classes[index], length, &mut longest);
            }
        }
        Ok(longest)
    }

    /// The length of what starts the text and is the plain form of a literal, as `-` is of `−`.
    fn typed_for_look_alike(&mut self, text: &str) -> usize {
        let spellings = self.grammar.spellings.iter();
        let plain = spellings.map(|(it, literals)| (look_alike::plain_text(it.chars()), literals));
        let found = plain.filter(|(it, _)| text.starts_with(it)).max_by_key(|(it, _)| it.len());
        self.matched.clear();
        self.matched.extend(found.iter().flat_map(|(_, literals)| literals.iter()));
        found.map_or(0, |(it, _)| it.len())
    }

    fn offer(&mut self, terminal: TerminalId, length: usize, longest: &mut usize) {
        if length > *longest {
            *longest = length;
            self.matched.clear();
        }
        if length == *longest {
            self.matched.push(terminal);
        }
    }

    fn literal(&self, text: &str) -> (usize, &'a [TerminalId]) {
        let spellings = &self.grammar.spellings;
        let initial = text.bytes().next();
        let from = spellings.partition_point(|(spelling, _)| spelling.bytes().next() < initial);
        (spellings[from..].iter())
            .take_while(|(spelling, _)| spelling.bytes().next() == initial)
            .filter(|(spelling, _)| text.starts_with(&**spelling))
            .last()
            .map_or((0, &[]), |(spelling, literals)| (spelling.len(), literals))
    }

    fn class_match(&mut self, index: usize, text: &str) -> Result<usize, StopReason> {
        let length = match self.grammar.class(self.grammar.classes[index]) {
            Some(Class::Identifier) if text.starts_with(|first| self.is_letter(first)) => text
                .find(|next: char| !(self.is_letter(next) || next.is_ascii_digit() || next == '_')),
            Some(Class::Numeral) => text.find(|next: char| !next.is_ascii_digit()),
            Some(Class::Regex(regex)) if regex.is_blank || !text.starts_with(is_space) => {
                let (length, read) = regex.longest(text, &mut self.caches[index]);
                self.budget.spend((read / BYTES_PER_STEP) as u64)?;
                Some(length)
            }
            _ => Some(0),
        };
        Ok(length.unwrap_or(text.len()))
    }

    /// A letter such as `λ` that is a literal by itself is a sign, so `λx` is two tokens.
    fn is_letter(&self, character: char) -> bool {
        character.is_ascii_alphabetic()
            || character.is_alphabetic() && self.literal(character.encode_utf8(&mut [0; 4])).0 == 0
    }

    /// The classes that match the whole of a text, even if it is a keyword.
    pub(super) fn classes_of(&mut self, text: &str) -> Result<Vec<TerminalId>, StopReason> {
        let mut classes = Vec::new();
        for (index, &class) in self.grammar.classes.iter().enumerate() {
            if self.class_match(index, text)? == text.len() {
                classes.push(class);
            }
        }
        Ok(classes)
    }

    /// Whether a text is read as exactly one token, of this terminal.
    pub(super) fn reads_as(&mut self, text: &str, terminal: TerminalId) -> bool {
        self.comment(text).is_none()
            && self.longest(text) == Ok(text.len())
            && self.matched.contains(&terminal)
    }
}

/// The text after the comment that starts it, if that comment ends.
fn after_comment<'a>(comment: &CommentSpec, text: &'a str) -> Option<&'a str> {
    let inside = &text[comment.open.text.len()..];
    match &comment.close {
        Some(close) => inside.split_once(&*close.text).map(|(_, after)| after),
        None => Some(inside.find('\n').map_or("", |end| &inside[end..])),
    }
}
