//! A grammar as it is written in a `syntax` section, before any name is resolved.

use crate::diagnostic::Span;
use std::sync::Arc;

/// A name at the place where it is written.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: Arc<str>,
    pub(crate) span: Span,
}

/// The syntax domains and comment forms of a language, with what it inherits filled in.
#[derive(Clone, Debug, Default)]
pub(crate) struct GrammarSpec {
    pub(crate) sorts: Vec<SortSpec>,
    pub(crate) comments: Vec<CommentSpec>,
    pub(crate) keywords: Vec<KeywordSpec>,
}

/// `C ∈ Command ::= …`, or `I, J ∈ Id ::= …` with several metavariables.
#[derive(Clone, Debug)]
pub(crate) struct SortSpec {
    pub(crate) metavariables: Vec<Name>,
    pub(crate) name: Name,
    /// For a sub-grammar, the syntax domain after `⊆`.
    pub(crate) within: Option<Name>,
    /// Tightest first.
    pub(crate) levels: Vec<LevelSpec>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct LevelSpec {
    pub(crate) associativity: Option<Associativity>,
    pub(crate) productions: Vec<ProductionSpec>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Associativity {
    Left,
    Right,
    /// Two operators of the level may not meet.
    Neither,
}

#[derive(Clone, Debug)]
pub(crate) struct ProductionSpec {
    /// Empty for `ε`.
    pub(crate) symbols: Vec<SymbolSpec>,
    pub(crate) is_bracket: bool,
    pub(crate) scopes: Vec<ScopeSpec>,
    /// The operands whose names it declares, for another production to bind.
    pub(crate) exports: Vec<Name>,
    pub(crate) span: Span,
}

/// `[binds x, y in e₁, e₂]`
#[derive(Clone, Debug)]
pub(crate) struct ScopeSpec {
    pub(crate) binders: Vec<Name>,
    pub(crate) within: Vec<Name>,
}

/// The name of the operand that is a context's hole.
pub(crate) const BOX: &str = "[]";

#[derive(Clone, Debug)]
pub(crate) enum SymbolSpec {
    /// The spellings of a literal, unescaped. The first one prints.
    Literal(Vec<Name>),
    /// A metavariable, an instance of one, or the name of a syntax domain.
    Operand(Name),
    Class(TokenClass, Span),
    Repeated(RepetitionSpec),
}

/// `D*`, `("else" S)?` or `{E ","}+`.
#[derive(Clone, Debug)]
pub(crate) struct RepetitionSpec {
    pub(crate) symbols: Vec<SymbolSpec>,
    /// The spellings of a literal.
    pub(crate) separator: Option<Vec<Name>>,
    pub(crate) mark: Mark,
    pub(crate) span: Span,
}

/// How many times a part may stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mark {
    Any,
    AtLeastOnce,
    AtMostOnce,
}

impl Mark {
    pub(crate) const ALL: [Mark; 3] = [Mark::Any, Mark::AtLeastOnce, Mark::AtMostOnce];

    pub(crate) fn sign(self) -> char {
        match self {
            Mark::Any => '*',
            Mark::AtLeastOnce => '+',
            Mark::AtMostOnce => '?',
        }
    }

    pub(crate) fn of(sign: char) -> Option<Mark> {
        Self::ALL.into_iter().find(|mark| mark.sign() == sign)
    }

    pub(crate) fn ending(name: &str) -> Option<Mark> {
        Self::of(name.chars().next_back()?)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TokenClass {
    Identifier,
    Numeral,
    /// Values that transition rules put into phrases, and that no program can write.
    Runtime,
    /// The text between the slashes.
    Regex(Arc<str>),
}

/// A comment of the object language. Without `close` it ends with its line.
#[derive(Clone, Debug)]
pub(crate) struct CommentSpec {
    pub(crate) open: Name,
    pub(crate) close: Option<Name>,
    pub(crate) is_nested: bool,
}

/// `keywords unreserved "get" "set"`. With no word listed, it is about every keyword.
#[derive(Clone, Debug)]
pub(crate) struct KeywordSpec {
    pub(crate) property: KeywordProperty,
    pub(crate) words: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeywordProperty {
    Unreserved,
    Caseless,
}
