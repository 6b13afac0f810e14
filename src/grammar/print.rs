//! Prints phrases so that they read back.

use super::levels::{Edges, Limits};
use super::lex::Lexer;
use super::{Form, Grammar, Holes, Phrase, ProductionId, SortId, Symbol};
use crate::budget::Budget;
use crate::diagnostic::{Source, Span};
use crate::stack::deep;
use itertools::Itertools;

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
            (Form::Node(_), Some(span)) => self.print_parsed(phrase, span),
            (Form::Node(_), None) => self.print_built(phrase),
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
                Symbol::Operand(_) => layout.words.extend(operands.next().and_then(Word::leaf)),
            }
        }
        layout.pattern()
    }

    /// A pattern for a message.
    pub(super) fn print_pattern(&self, pattern: &Phrase) -> String {
        Layout::new(self, pattern, Brackets::Needed).pattern()
    }

    /// A hole for each sort, numbered where a sort comes more than once.
    pub(super) fn distinct_holes(&self, sorts: &[SortId]) -> Vec<Phrase> {
        let totals = sorts.iter().counts();
        let mut counts = vec![0; self.sorts.len()];
        let hole = |sort: &SortId| {
            counts[sort.index()] += 1;
            Phrase::hole(
                self.numbered_hole(*sort, (totals[sort] > 1).then_some(counts[sort.index()])),
            )
        };
        sorts.iter().map(hole).collect()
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

impl<'a> Word<'a> {
    fn leaf(phrase: &'a Phrase) -> Option<Self> {
        let text = match phrase.form() {
            Form::Token(_, text) => text,
            Form::Hole(hole) => &hole.name,
            Form::Node(_) => return None,
        };
        Some(Self { text, ..Self::default() })
    }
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
        let is_sign = matches!(text, "¬" | "λ" | "\\" | "!" | "~" | "-" | "#");
        self.words.push(Word {
            text,
            hugs_left: matches!(text, ")" | "]") || !is_first && matches!(text, "," | ";" | "."),
            hugs_right: matches!(text, "(" | "[") || is_first && is_sign,
        });
    }

    /// Lays out a phrase, whose right edge should not have the `extensible` productions.
    fn phrase(&mut self, phrase: &'a Phrase, extensible: u32) -> Edges {
        let Form::Node(id) = phrase.form() else {
            self.words.extend(Word::leaf(phrase));
            return Edges::default();
        };
        let production = self.grammar.production(id);
        let start = self.words.len();
        let mut children = phrase.children().iter();
        let (mut left, mut last) = (0, Edges::default());
        for (dot, &symbol) in production.symbols.iter().enumerate() {
            last = Edges::default();
            if let Symbol::Terminal(id) = symbol {
                // A sign that is a whole production is an operator between two operands.
                self.literal(
                    self.grammar.terminal_text(id),
                    dot == 0 && production.symbols.len() > 1,
                );
            } else if let Some(child) = children.next() {
                let mut limits = production.binding.safe[dot];
                if dot + 1 == production.symbols.len() {
                    limits.0.extensible |= extensible;
                }
                last = deep(|| self.operand(child, limits));
            }
            if dot == 0 {
                left = production.left_edge(last);
            }
        }
        if self.words.len() == start { Edges::default() } else { production.edges(left, last) }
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
        if self.words.is_empty() { "ε".to_string() } else { self.text(true) }
    }
}
