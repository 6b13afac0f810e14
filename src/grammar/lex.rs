//! Cuts a text into tokens by longest match.

use super::class::{Class, is_xid_continue, is_xid_start};
use super::look_alike::{self, is_space};
use super::retry::Edit;
use super::spec::{CommentSpec, Mark};
use super::tokens::{Flaw, Token, Tokens};
use super::{Grammar, Holes, Symbol, Terminal, TerminalId};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::Span;
use regex_automata::hybrid::dfa::Cache;

/// The most characters in a token that starts with a look-alike.
const LOOK_ALIKE_WINDOW: usize = 256;
/// The most bytes in a token that may be cut.
const LONGEST_CUT: usize = 64;
const BYTES_PER_STEP: usize = 16;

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

    pub(super) fn tokens(&mut self, whole: &'a Span) -> Result<Tokens<'a>, StopReason> {
        let mut tokens = Tokens::new(whole);
        let has_layout = self.grammar.lexicon.indentation.is_some();
        let (mut rest, mut starts_line) = (whole.text(), false);
        while let Some(first) = rest.chars().next() {
            self.budget.step()?;
            let start = whole.range().end - rest.len();
            let mut token = match self.comment(rest) {
                Some(comment) => {
                    if let Some(after) = after_comment(comment, rest) {
                        rest = after;
                        continue;
                    }
                    tokens.flaw = comment.close.as_ref().map(|close| Flaw::Unclosed(&close.text));
                    tokens.token(start..start + comment.open.text.len(), &[])
                }
                None if has_layout && rest.starts_with("\\\n") => {
                    rest = &rest[2..];
                    continue;
                }
                None => match self.token(&mut tokens, start)? {
                    Some(token) => token,
                    None => {
                        starts_line |= first == '\n';
                        rest = &rest[first.len_utf8()..];
                        continue;
                    }
                },
            };
            token.starts_line = std::mem::take(&mut starts_line);
            // A shorter token before a stray character may leave the start of one, as in `1..2`.
            let may_be_mended = tokens.flaw.is_none()
                && tokens.front.last().is_some_and(|last| {
                    last.end == token.start && !tokens.terminals_of(last).is_empty()
                });
            tokens.front.push(token);
            if tokens.terminals_of(&token).is_empty() && !may_be_mended {
                break;
            }
            rest = &rest[(token.end - token.start) as usize..];
        }
        if !matches!(self.holes, Holes::Any) {
            self.grammar.lexicon.lay_out(&mut tokens);
        }
        Ok(tokens)
    }

    /// The token at an offset, unless white space is there.
    fn token(&mut self, tokens: &mut Tokens, start: usize) -> Result<Option<Token>, StopReason> {
        let rest = &tokens.whole.source().text()[start..tokens.whole.range().end];
        if let Holes::Equation(_, splices) = self.holes
            && let Some(splice) = splices.iter().find(|it| it.range.start == start)
        {
            let terminal = self.grammar.terminal_of_hole(&splice.hole);
            return Ok(Some(tokens.token(splice.range.clone(), terminal.as_slice())));
        }
        let Some(first) = rest.chars().next() else { return Ok(None) };
        let mut has_look_alikes = false;
        let mut length = self.longest(rest)?;
        if length == 0 && is_space(first) {
            return Ok(None);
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
        Ok(Some(Token { has_look_alikes, ..tokens.token(start..start + length, &self.matched) }))
    }

    /// The ways to read a token as a shorter one and what follows it, longest first. A word is
    /// never cut, and nor is anything between two letters or digits.
    pub(super) fn cuts(
        &mut self,
        tokens: &mut Tokens,
        position: usize,
    ) -> Result<Vec<Edit>, StopReason> {
        let range = tokens.range(position);
        let text = &tokens.whole.source().text()[range.clone()];
        let is_marked =
            |id: &TerminalId| matches!(self.grammar.terminals[id.index()], Terminal::Marked(_));
        let is_word = text.starts_with(char::is_alphabetic)
            && !tokens.terminals(position).iter().any(is_marked);
        let mut edits = Vec::new();
        if is_word || text.len() > LONGEST_CUT {
            return Ok(edits);
        }
        let is_inner = |character: char| character.is_alphanumeric() || character == '_';
        for (length, next) in text.char_indices().skip(1).collect::<Vec<_>>().into_iter().rev() {
            let shorter = &text[..length];
            if !(is_inner(next) && shorter.ends_with(is_inner)) && self.longest(shorter)? == length
            {
                let first = tokens.token(range.start..range.start + length, &self.matched);
                edits.extend(self.completed(tokens, position, first)?);
            }
        }
        Ok(edits)
    }

    /// Reads on after a shortened token, until a token ends where one did before.
    fn completed(
        &mut self,
        tokens: &mut Tokens,
        position: usize,
        first: Token,
    ) -> Result<Option<Edit>, StopReason> {
        let mut edit = Edit { run: position..position + 1, tokens: vec![first] };
        let mut end = first.end as usize;
        while edit.tokens.len() <= LONGEST_CUT && edit.run.end <= tokens.len() {
            match end.cmp(&tokens.range(edit.run.end - 1).end) {
                std::cmp::Ordering::Equal => return Ok(Some(edit)),
                std::cmp::Ordering::Greater => edit.run.end += 1,
                std::cmp::Ordering::Less => {
                    let Some(token) = self.token(tokens, end)? else { break };
                    edit.tokens.push(token);
                    end = token.end as usize;
                }
            }
        }
        Ok(None)
    }

    /// The comment that starts the text, unless a longer literal does.
    fn comment(&self, text: &str) -> Option<&'a CommentSpec> {
        let opened = self.grammar.comments.iter().filter(|each| text.starts_with(&*each.open.text));
        let comment = opened.max_by_key(|each| each.open.text.len())?;
        (self.literal_length(text) <= comment.open.text.len()).then_some(comment)
    }

    /// The length of the token that starts the text, or 0.
    fn longest(&mut self, text: &str) -> Result<usize, StopReason> {
        let in_pattern = !matches!(self.holes, Holes::None);
        let literal = self.grammar.lexicon.leading(text, in_pattern);
        let mut longest = literal.map_or(0, |(length, _)| length);
        self.matched.clear();
        self.matched.extend(literal.iter().flat_map(|(_, spelling)| &spelling.literals));
        let mut to_beat = longest - usize::from(literal.is_some_and(|(_, it)| it.is_unreserved));
        if in_pattern {
            let hole = self.grammar.leading_hole(text, self.holes);
            let hole = hole.map(|(length, hole)| (length, self.grammar.hole(hole.sort)));
            for (length, terminal) in
                hole.into_iter().chain(self.marked(text)).chain(self.context(text))
            {
                self.offer(terminal, length, &mut longest);
                to_beat = to_beat.max(length);
            }
        }
        for index in 0..self.caches.len() {
            let length = self.class_match(index, text)?;
            if length > to_beat {
                self.offer(self.grammar.classes[index], length, &mut longest);
            }
        }
        Ok(longest)
    }

    /// `K[`, if that starts the text.
    fn context(&self, text: &str) -> Option<(usize, TerminalId)> {
        let grammar = self.grammar;
        let (length, hole) =
            grammar.leading_hole(text, Holes::Any).filter(|_| matches!(self.holes, Holes::Any))?;
        let (terminal, _) = grammar.subgrammar(grammar.subgrammar_of(&hole.name)?).plugging?;
        text[length..].starts_with('[').then_some((length + 1, terminal))
    }

    /// The part of a segment that starts the text: `E₁*`, or `,?` for an item without operands.
    fn marked(&self, text: &str) -> Option<(usize, TerminalId)> {
        let grammar = self.grammar;
        let instance = grammar.leading_hole(text, Holes::Any);
        let literal = grammar.lexicon.leading(text, true);
        let found = grammar.marked.iter().filter_map(|&(symbol, terminal)| {
            let (length, name) = match symbol {
                Symbol::Operand(sort) => (instance.as_ref())
                    .filter(|(_, hole)| hole.sort == sort)
                    .map(|(length, hole)| (*length, &hole.name))?,
                Symbol::Terminal(id) => literal
                    .filter(|(_, spelling)| spelling.literals.contains(&id))
                    .map(|(length, spelling)| (length, &spelling.text))?,
            };
            let sign = Mark::of(text[length..].chars().next()?)?.sign();
            let is_named = self.holes.admits(|hole| {
                hole.name.split(' ').any(|word| word.strip_suffix(sign) == Some(name))
            });
            is_named.then_some((length + 1, terminal))
        });
        found.max()
    }

    /// The length of what starts the text and is the plain form of a literal, as `-` is of `−`.
    fn typed_for_look_alike(&mut self, text: &str) -> usize {
        let spellings = self.grammar.lexicon.spellings.iter();
        let plain = spellings.map(|it| (look_alike::plain_text(it.text.chars()), &it.literals));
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

    fn literal_length(&self, text: &str) -> usize {
        self.grammar.lexicon.leading(text, false).map_or(0, |(length, _)| length)
    }

    fn class_match(&mut self, index: usize, text: &str) -> Result<usize, StopReason> {
        let length = match self.grammar.class(self.grammar.classes[index]) {
            Some(Class::Identifier) if text.starts_with(|it| self.is_letter(it, is_xid_start)) => {
                text.find(|next| !self.is_letter(next, is_xid_continue))
            }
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
    fn is_letter(&self, character: char, is_xid: fn(char) -> bool) -> bool {
        (character.is_alphabetic() || is_xid(character))
            && (character.is_ascii()
                || self.literal_length(character.encode_utf8(&mut [0; 4])) == 0
                    && look_alike::plain(character).is_none())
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
        Some(close) if comment.is_nested => {
            let (mut rest, mut depth) = (inside, 1_usize);
            while depth > 0 {
                if let Some(after) = rest.strip_prefix(&*close.text) {
                    (rest, depth) = (after, depth - 1);
                } else if let Some(after) = rest.strip_prefix(&*comment.open.text) {
                    (rest, depth) = (after, depth + 1);
                } else {
                    rest = &rest[rest.chars().next()?.len_utf8()..];
                }
            }
            Some(rest)
        }
        Some(close) => inside.split_once(&*close.text).map(|(_, after)| after),
        None => Some(inside.find('\n').map_or("", |end| &inside[end..])),
    }
}
