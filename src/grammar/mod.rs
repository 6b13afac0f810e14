//! The user's grammar: parsing, printing and matching phrases. It knows nothing of their meaning.
//!
//! A text is cut into tokens (`lex`), recognised by Earley's algorithm (`chart`) under the rules
//! of precedence (`levels`), and read off the chart as a [`Phrase`] (`tree`).

mod abridge;
mod ambiguity;
mod analysis;
mod binding;
mod build;
mod chart;
mod class;
mod coverage;
mod highlight;
mod instance;
mod items;
mod layout;
mod levels;
mod lex;
mod lexicon;
mod look_alike;
mod mistake;
mod numeral;
mod parse;
mod pattern;
mod phrase;
mod print;
mod repetition;
mod retry;
pub(crate) mod spec;
mod stock;
mod subgrammar;
#[cfg(test)]
mod tests;
mod tokens;
mod tree;

pub(crate) use abridge::Abridger;
pub(crate) use binding::{Names, Refusal};
pub(crate) use class::RUNTIME_MARK;
pub use highlight::TokenKind;
pub(crate) use instance::{Hole, Holes, Splice};
pub(crate) use numeral::NumeralForm;
pub(crate) use pattern::Match;
pub(crate) use phrase::{Form, Phrase};
pub(crate) use repetition::Stretch;
pub(crate) use stock::Place;
pub(crate) use subgrammar::{SubgrammarId, splits};

use crate::diagnostic::Span;
use spec::{Associativity, CommentSpec};
use std::sync::{Arc, OnceLock};

/// A syntax domain of one grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SortId(u32);

/// A production of one grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ProductionId(u32);

/// A literal, a token class, or the holes of a sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TerminalId(u32);

impl SortId {
    /// Sorts are numbered from zero, in the order of their declarations.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl ProductionId {
    /// Productions are numbered from zero, across all sorts.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl TerminalId {
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// One item of a production's right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Terminal(TerminalId),
    Operand(SortId),
}

impl Symbol {
    pub(crate) fn operand(self) -> Option<SortId> {
        match self {
            Symbol::Operand(sort) => Some(sort),
            Symbol::Terminal(_) => None,
        }
    }
}

#[derive(Debug)]
enum Terminal {
    Hole(SortId),
    /// A metavariable or a literal with `*`, `+` or `?` after it, in a pattern.
    Marked(Symbol),
    /// `K[`, in a rule.
    Context(SubgrammarId),
    /// The spellings. The first one prints.
    Literal(Vec<Arc<str>>),
    Class(Box<class::Class>),
}

#[derive(Debug)]
struct Sort {
    name: Arc<str>,
    metavariables: Vec<Arc<str>>,
    productions: Vec<ProductionId>,
    hole: TerminalId,
    may_bind: bool,
    repetition: Option<repetition::Repetition>,
    span: Span,
}

/// One alternative of a syntax domain.
#[derive(Debug)]
pub(crate) struct Production {
    sort: SortId,
    symbols: Vec<Symbol>,
    operands: Vec<SortId>,
    class: Option<TerminalId>,
    /// Whether it only groups, so that no phrase has it as its head.
    is_bracket: bool,
    /// The sort among whose levels it is: its own, or for a repetition that of what it ends.
    host: Option<SortId>,
    /// The level, counted from 1 for the tightest.
    rank: u16,
    associativity: Option<Associativity>,
    binding: levels::Binding,
    /// Empty unless it binds or exports names.
    slots: Vec<binding::Slot>,
    span: Span,
}

impl Production {
    /// The sorts of a node's children.
    pub(crate) fn operands(&self) -> &[SortId] {
        &self.operands
    }

    /// Whether this is a token class, whose phrases are [`Form::Token`]s.
    pub(crate) fn is_token(&self) -> bool {
        self.class.is_some()
    }
}

/// A checked grammar, in which every sort has phrases and none derives itself.
#[derive(Debug, Default)]
pub(crate) struct Grammar {
    sorts: Vec<Sort>,
    productions: Vec<Production>,
    terminals: Vec<Terminal>,
    lexicon: lexicon::Lexicon,
    marked: Vec<(Symbol, TerminalId)>,
    classes: Vec<TerminalId>,
    name_sorts: Vec<SortId>,
    subgrammars: Vec<subgrammar::Subgrammar>,
    comments: Vec<CommentSpec>,
    tables: analysis::Tables,
    stock: OnceLock<stock::Stock>,
}

impl Grammar {
    pub(crate) fn sorts(&self) -> impl Iterator<Item = SortId> + use<> {
        (0..self.sorts.len() as u32).map(SortId)
    }

    pub(crate) fn sort_named(&self, name: &str) -> Option<SortId> {
        let declared = self.sorts().find(|&sort| **self.sort_name(sort) == *name);
        declared.or_else(|| Some(self.subgrammar(self.subgrammar_named(name)?).sort))
    }

    pub(crate) fn sort_name(&self, sort: SortId) -> &Arc<str> {
        &self.sorts[sort.index()].name
    }

    /// Where the sort's name is declared.
    pub(crate) fn sort_span(&self, sort: SortId) -> &Span {
        &self.sorts[sort.index()].span
    }

    /// The first of the sort's metavariables.
    pub(crate) fn metavariable(&self, sort: SortId) -> &str {
        let sort = &self.sorts[sort.index()];
        sort.metavariables.first().unwrap_or(&sort.name)
    }

    /// A sort's productions as they were written, brackets included.
    pub(crate) fn productions(&self, sort: SortId) -> &[ProductionId] {
        &self.sorts[sort.index()].productions
    }

    /// The productions that a phrase of this sort can have as its head: all but the brackets.
    pub(crate) fn constructors(&self, sort: SortId) -> impl Iterator<Item = ProductionId> {
        self.productions(sort).iter().copied().filter(|&id| !self.production(id).is_bracket)
    }

    /// Whether this production is the token class `runtime`.
    pub(crate) fn is_runtime(&self, id: ProductionId) -> bool {
        self.production(id).class.is_some_and(|class| self.terminal_text(class) == class::RUNTIME)
    }

    pub(crate) fn production(&self, id: ProductionId) -> &Production {
        &self.productions[id.index()]
    }

    pub(crate) fn literals(&self, id: ProductionId) -> Vec<&str> {
        let production = self.production(id);
        let literal = |symbol: &Symbol| match symbol {
            Symbol::Terminal(it) if !production.is_token() => Some(self.terminal_text(*it)),
            _ => None,
        };
        production.symbols.iter().filter_map(literal).collect()
    }

    /// A literal's first spelling, a class as it is declared, or a hole's metavariable.
    pub(crate) fn terminal_text(&self, id: TerminalId) -> &str {
        match &self.terminals[id.index()] {
            Terminal::Hole(sort) | Terminal::Marked(Symbol::Operand(sort)) => {
                self.metavariable(*sort)
            }
            Terminal::Marked(Symbol::Terminal(id)) => self.terminal_text(*id),
            Terminal::Context(id) => &self.subgrammar(*id).name,
            Terminal::Literal(spellings) => &spellings[0],
            Terminal::Class(class) => class.name(),
        }
    }

    fn hole(&self, sort: SortId) -> TerminalId {
        self.sorts[sort.index()].hole
    }

    fn class(&self, id: TerminalId) -> Option<&class::Class> {
        match &self.terminals[id.index()] {
            Terminal::Class(class) => Some(class),
            _ => None,
        }
    }

    fn all_productions(&self) -> impl Iterator<Item = (ProductionId, &Production)> {
        (0..).map(ProductionId).zip(&self.productions)
    }
}
