//! Prints phrases so that they read back.

use super::levels::{Edges, Limits};
use super::lex::Lexer;
use super::{Form, Grammar, Holes, Phrase, ProductionId, SortId, Symbol};
use crate::budget::Budget;
use crate::diagnostic::{Source, Span};
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// What checking a printed text may spend, for each of its bytes.
const CHECKING_STEPS: u64 = 500;

#[derive(Clone, Copy, PartialEq)]
enum Brackets {
    Never,
    /// Where the levels call for them.
    Needed,
    /// Around every compound operand whose sort has them.
    Everywhere,
}

impl Grammar {
    /// A parsed phrase as it was written, and a built one with the brackets that it needs.
    pub(crate) fn print(&self, phrase: &Phrase) -> String {
        match (phrase.form(), phrase.span()) {
            (Form::Token(_, text), _) => text.to_string(),
            (Form::Hole(hole), _) => hole.name.to_string(),
            // A part of an indented text does not stand by itself, so its layout is spelt out.
            (Form::Node(_), Some(span)) if self.lexicon.indentation.is_none() => {
                self.print_parsed(phrase, span)
            }
            (Form::Node(_), _) => self.print_built(phrase),
        }
    }

    /// A phrase with the brackets that the levels call for, quickly, since it is not read back.
    pub(crate) fn sketch(&self, phrase: &Phrase) -> String {
        Layout::new(self, phrase, Brackets::Needed).pattern()
    }

    /// A phrase's tokens with no space or bracket between them: the numeral, if it is one.
    pub(crate) fn digits(&self, phrase: &Phrase) -> String {
        Layout::new(self, phrase, Brackets::Never).words.iter().map(|word| word.text).collect()
    }

    /// A production as the pattern that matches all its phrases, such as `E₁ + E₂`.
    pub(crate) fn production_pattern(&self, id: ProductionId) -> String {
        let production = self.production(id);
        let holes = self.distinct_holes(&production.operands);
        let mut operands = holes.iter();
        let mut layout = Layout::empty(self, Brackets::Never);
        for (dot, &symbol) in production.symbols.iter().enumerate() {
            match symbol {
                Symbol::Terminal(id) => layout.literal(self.terminal_text(id), dot == 0),
                Symbol::Operand(_) => operands.next().into_iter().for_each(|it| layout.leaf(it)),
            }
        }
        layout.pattern()
    }

    /// The pattern that matches all the phrases of a production; for a token class, of its sort.
    pub(crate) fn general_pattern(&self, id: ProductionId) -> Phrase {
        let production = self.production(id);
        match production.is_token() {
            true => Phrase::hole(self.numbered_hole(production.sort, None)),
            false => Phrase::node(self, id, self.distinct_holes(&production.operands)),
        }
    }

    /// A pattern for a message.
    pub(super) fn print_pattern(&self, pattern: &Phrase) -> String {
        Layout::new(self, pattern, Brackets::Needed).pattern()
    }

    /// A hole for each sort, numbered where a sort comes more than once.
    pub(super) fn distinct_holes(&self, sorts: &[SortId]) -> Vec<Phrase> {
        let names = |&sort: &SortId| match self.repetition(sort) {
            Some(it) => it.columns.iter().map(|&column| (column, Some(it.mark))).collect(),
            None => vec![(sort, None)],
        };
        let totals = sorts.iter().flat_map(names).counts();
        let mut counts = FxHashMap::default();
        let mut instance = |sort, mark| {
            let count = counts.entry((sort, mark)).and_modify(|count| *count += 1).or_insert(1);
            self.numbered_hole(sort, (totals[&(sort, mark)] > 1).then_some(*count))
        };
        let hole = |&sort: &SortId| {
            Phrase::hole(match self.repetition(sort) {
                Some(it) => self.segment(sort, it, |column| instance(column, Some(it.mark))),
                None => instance(sort, None),
            })
        };
        sorts.iter().map(hole).collect()
    }

    /// Whether a phrase has no token and no hole.
    fn is_empty(&self, phrase: &Phrase) -> bool {
        phrase.subphrases().all(|part| match part.form() {
            Form::Node(id) => self.production(id).symbols.iter().all(|it| it.operand().is_some()),
            _ => false,
        })
    }

    /// Whether the grammar has all the brackets that the phrase needs.
    pub(super) fn can_write(&self, phrase: &Phrase) -> bool {
        !Layout::new(self, phrase, Brackets::Needed).lacks_brackets
    }

    fn print_parsed(&self, phrase: &Phrase, span: &Span) -> String {
        let (holes, budget) = (phrase.holes(), Budget::unlimited());
        // The text has been cut into tokens once, within a budget.
        let Ok(tokens) = Lexer::new(self, Holes::Named(&holes), &budget).tokens(span) else {
            return span.text().to_string();
        };
        let mut text = String::new();
        for position in 0..tokens.len() {
            if tokens.follows_gap(position) {
                text.push(' ');
            }
            let word = tokens.text(position);
            let hole = self.instance(&word).filter(|hole| holes.contains(hole));
            text += hole.as_ref().map_or(&word, |hole| &hole.name);
        }
        text
    }

    /// Levels do not foresee every ambiguity, nor which tokens would run together. So the plainest
    /// layout that parses back is taken.
    fn print_built(&self, phrase: &Phrase) -> String {
        let plain = Layout::new(self, phrase, Brackets::Needed);
        if plain.words.len() <= 1 || plain.lacks_brackets {
            return plain.text(true);
        }
        let holes = phrase.holes();
        let reads_back = |text: &String| {
            let budget = Budget::steps(CHECKING_STEPS * (text.len() as u64 + 1));
            let source = Source::new("", text.as_str());
            let parsed = self.parse(phrase.sort(), &source.whole(), Holes::Named(&holes), &budget);
            parsed.is_ok_and(|parsed| parsed == *phrase)
        };
        let choose = |layout: &Layout| {
            [true, false].into_iter().map(|snug| layout.text(snug)).find(reads_back)
        };
        (choose(&plain))
            .or_else(|| choose(&Layout::new(self, phrase, Brackets::Everywhere)))
            .unwrap_or_else(|| plain.text(true))
    }
}

#[derive(Clone, Copy, Default)]
struct Word<'a> {
    text: &'a str,
    /// Whether custom puts no space on that side.
    hugs_left: bool,
    hugs_right: bool,
}

/// The tokens of a phrase.
struct Layout<'a> {
    grammar: &'a Grammar,
    brackets: Brackets,
    words: Vec<Word<'a>>,
    /// Opening brackets, each with the index of the word that it goes before; inner ones first.
    openings: Vec<(usize, Word<'a>)>,
    /// Whether parentheses had to stand in for brackets that a sort does not have.
    lacks_brackets: bool,
}

impl<'a> Layout<'a> {
    fn empty(grammar: &'a Grammar, brackets: Brackets) -> Self {
        Self { grammar, brackets, words: Vec::new(), openings: Vec::new(), lacks_brackets: false }
    }

    fn new(grammar: &'a Grammar, phrase: &'a Phrase, brackets: Brackets) -> Self {
        let mut layout = Self::empty(grammar, brackets);
        layout.phrase(phrase, 0);
        let mut openings = std::mem::take(&mut layout.openings);
        openings.reverse();
        openings.sort_by_key(|&(index, _)| index);
        let words = std::mem::take(&mut layout.words).into_iter().enumerate();
        let merged = openings.into_iter().merge_by(words, |opening, word| opening.0 <= word.0);
        layout.words = merged.map(|(_, word)| word).collect();
        layout
    }

    fn literal(&mut self, text: &'a str, is_first: bool) {
        let is_sign =
            matches!(text, "¬" | "λ" | "Λ" | "∀" | "∃" | "μ" | "\\" | "!" | "~" | "-" | "#");
        self.words.push(Word {
            text,
            hugs_left: matches!(text, ")" | "]") || !is_first && matches!(text, "," | ";" | "."),
            hugs_right: matches!(text, "(" | "[") || is_first && is_sign,
        });
    }

    fn leaf(&mut self, phrase: &'a Phrase) {
        let text = match phrase.form() {
            Form::Token(_, text) => text,
            Form::Hole(hole) => &hole.name,
            Form::Node(_) => return,
        };
        let rest = self.grammar.repetition(phrase.sort()).filter(|it| it.is_rest);
        if let Some(separator) = rest.and_then(|it| it.separator) {
            self.literal(self.grammar.terminal_text(separator), false);
        }
        self.words.push(Word { text, ..Word::default() });
    }

    /// Lays out a phrase, whose right edge should not have the `extensible` productions.
    fn phrase(&mut self, phrase: &'a Phrase, extensible: u32) -> Edges {
        let grammar = self.grammar;
        let Form::Node(id) = phrase.form() else {
            self.leaf(phrase);
            return Edges::default();
        };
        if let (Some(_), [context, part]) = (grammar.plugged_context(phrase), phrase.children()) {
            self.leaf(context);
            self.words.push(Word { text: "[", hugs_left: true, hugs_right: true });
            deep(|| self.phrase(part, 0));
            self.literal("]", false);
            return Edges::default();
        } else if grammar.is_inner_segment(phrase) {
            self.leaf(&phrase.children()[0]);
            return deep(|| self.phrase(&phrase.children()[1], extensible));
        }
        let production = grammar.production(id);
        let start = self.words.len();
        let mut children = phrase.children().iter();
        let mut edges = Edges { left: production.binding.own.left, ..Edges::default() };
        for (dot, &symbol) in production.symbols.iter().enumerate() {
            let (before, mut shown) = (self.words.len(), Edges::default());
            if let Symbol::Terminal(id) = symbol {
                // A sign that is a whole production is an operator between two operands.
                let is_rest = grammar.repetition(production.sort).is_some_and(|it| it.is_rest);
                let is_first = dot == 0 && production.symbols.len() > 1 && !is_rest;
                self.literal(grammar.terminal_text(id), is_first);
            } else if let Some(child) = children.next() {
                let mut limits = production.binding.safe[dot];
                let mut later = children.clone();
                let next = (dot + 1..production.symbols.len()).find(|&next| {
                    let operand = production.symbols[next].operand().zip(later.next());
                    !operand
                        .is_some_and(|(sort, it)| grammar.is_nullable(sort) && grammar.is_empty(it))
                });
                limits.0.extensible |= next.map_or(extensible, |next| production.dangling(next));
                shown = deep(|| self.operand(child, limits));
            }
            if self.words.len() > start {
                edges = production.edges_after(
                    dot,
                    edges,
                    (self.words.len() > before).then_some(shown),
                );
            }
        }
        if self.words.len() == start { Edges::default() } else { edges }
    }

    fn operand(&mut self, phrase: &'a Phrase, limits: Limits) -> Edges {
        let bracket = self.grammar.bracket(phrase.sort());
        let start = self.words.len();
        // What this sort cannot enclose, a sort further down the right edge may.
        let edges = self.phrase(phrase, if bracket.is_some() { 0 } else { limits.0.extensible });
        let wanted = match self.brackets {
            Brackets::Never => false,
            Brackets::Everywhere if bracket.is_some() && self.words.len() > start + 1 => {
                !phrase.head().is_some_and(|head| self.grammar.production(head).is_chain())
                    || self.grammar.bracket(phrase.children()[0].sort()).is_none()
            }
            _ => false,
        };
        if !wanted && (self.brackets == Brackets::Never || limits.admit(edges)) {
            return edges;
        }
        self.lacks_brackets |= bracket.is_none();
        let text = |symbol: &Symbol| match *symbol {
            Symbol::Terminal(id) => Some(self.grammar.terminal_text(id)),
            Symbol::Operand(_) => None,
        };
        let marks = match bracket {
            Some(bracket) => bracket.symbols.iter().map(text).collect(),
            None => vec![Some("("), None, Some(")")],
        };
        let end = self.words.len();
        marks.iter().map_while(|&mark| mark).for_each(|mark| self.literal(mark, false));
        self.openings.extend(self.words.drain(end..).rev().map(|word| (start, word)));
        let closing = marks.iter().skip_while(|mark| mark.is_some()).flatten();
        closing.for_each(|mark| self.literal(mark, false));
        Edges::default()
    }

    fn text(&self, snug: bool) -> String {
        let mut text = String::from(self.words.first().map_or("", |word| word.text));
        for (before, word) in self.words.iter().tuple_windows() {
            if !(snug && (before.hugs_right || word.hugs_left)) {
                text.push(' ');
            }
            text += word.text;
        }
        text
    }

    fn pattern(&self) -> String {
        if self.words.is_empty() { "ε".to_string() } else { self.text(true).replace('\n', "\\n") }
    }
}
