//! The tokens of the notation, and the spellings of its symbols.

use super::ast::Name;
use crate::diagnostic::{Diagnostic, Span};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name or a keyword: which one depends on its place.
    Word,
    Numeral,
    String,
    Regex,
    /// `⟦…⟧`, brackets included.
    Phrase,
    Comment,
    /// Text that is no token.
    Invalid,
    Lambda,
    StrictLambda,
    Forall,
    Exists,
    Arrow,
    MapsTo,
    /// `[]`
    Box,
    Bottom,
    Cross,
    Star,
    Plus,
    Minus,
    Slash,
    Caret,
    Join,
    Meet,
    Smash,
    Coalesced,
    StrictArrow,
    Compose,
    Equals,
    Differs,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Member,
    Subset,
    Union,
    Intersect,
    Without,
    Equivalent,
    Below,
    /// `::=`
    Produces,
    Bar,
    Ellipsis,
    Dot,
    Comma,
    Question,
    At,
    Colon,
    OpenParen,
    CloseParen,
    OpenSquare,
    CloseSquare,
    OpenAngle,
    CloseAngle,
    OpenBrace,
    CloseBrace,
    /// `⊢`. This and the next two are tokens only under `rules`.
    Turnstile,
    /// `⇓` or `⇒`. Under `claims`, or after a quantifier, it follows a hypothesis.
    Evaluates,
    /// The bar of a rule, or the dash before a label.
    Line,
}

/// Each symbol with its spellings, those found in slides and PDFs included. The longest wins.
pub(super) const SYMBOLS: &[(Kind, &[&str])] = &[
    (Kind::OpenParen, &["("]),
    (Kind::CloseParen, &[")"]),
    (Kind::Comma, &[","]),
    (Kind::Lambda, &["λ", "\\", "𝜆", "𝛌", "𝝀", "𝝺", "𝞴"]),
    (Kind::StrictLambda, &["λ\u{332}", "\\!"]),
    (Kind::Forall, &["∀"]),
    (Kind::Exists, &["∃"]),
    (Kind::Arrow, &["→", "->", "⟶", "−>"]),
    (Kind::MapsTo, &["↦", "|->", "⟼", "|−>"]),
    (Kind::Box, &["[]", "[ ]", "□", "▯", "◻", "☐", "⫿"]),
    (Kind::Bottom, &["⊥", "_|_", "⟂"]),
    (Kind::Cross, &["×", "⨯"]),
    (Kind::Star, &["*", "∗"]),
    (Kind::Plus, &["+"]),
    (Kind::Minus, &["-", "−"]),
    (Kind::Slash, &["/"]),
    (Kind::Caret, &["^"]),
    (Kind::Join, &["⊔", "\\/"]),
    (Kind::Meet, &["⊓", "/\\"]),
    (Kind::Smash, &["⊗", "<*>"]),
    (Kind::Coalesced, &["⊕", "<+>"]),
    (Kind::StrictArrow, &["⊸", "->!", "→!"]),
    (Kind::Compose, &["∘", "<<", "◦"]),
    (Kind::Equals, &["="]),
    (Kind::Differs, &["≠", "/="]),
    (Kind::Less, &["<"]),
    (Kind::Greater, &[">"]),
    (Kind::AtMost, &["≤", "<=", "⩽"]),
    (Kind::AtLeast, &["≥", ">=", "⩾"]),
    (Kind::Member, &["∈", "∊"]),
    (Kind::Subset, &["⊆"]),
    (Kind::Union, &["∪"]),
    (Kind::Intersect, &["∩"]),
    (Kind::Without, &["∖"]),
    (Kind::Equivalent, &["≡", "=="]),
    (Kind::Below, &["⊑", "[="]),
    (Kind::Produces, &["::=", "⩴", "∷="]),
    (Kind::Bar, &["|", "∣"]),
    (Kind::Ellipsis, &["...", "…"]),
    (Kind::Dot, &["."]),
    (Kind::Question, &["?"]),
    (Kind::At, &["@"]),
    (Kind::Colon, &[":"]),
    (Kind::OpenSquare, &["["]),
    (Kind::CloseSquare, &["]"]),
    (Kind::OpenAngle, &["⟨", "<|", "\u{3008}"]),
    (Kind::CloseAngle, &["⟩", "|>", "\u{3009}"]),
    (Kind::OpenBrace, &["{"]),
    (Kind::CloseBrace, &["}"]),
];

impl Kind {
    /// The usual spelling of a symbol.
    pub(crate) fn spelling(self) -> Option<&'static str> {
        SYMBOLS.iter().find(|(kind, _)| *kind == self).map(|(_, spellings)| spellings[0])
    }

    pub(super) fn opens(self) -> bool {
        matches!(self, Kind::OpenParen | Kind::OpenSquare | Kind::OpenAngle | Kind::OpenBrace)
    }

    pub(super) fn closes(self) -> bool {
        matches!(self, Kind::CloseParen | Kind::CloseSquare | Kind::CloseAngle | Kind::CloseBrace)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) span: Span,
    /// Its column, from 0, if it is the first on its line.
    pub(crate) indent: Option<u32>,
    pub(super) value: Value,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    None,
    /// A word with its primes made plain, a string unescaped, or a regex without its slashes.
    Text(Arc<str>),
    /// The inside of `⟦ ⟧`.
    Inside(Span),
    Mistake(Diagnostic),
}

impl Token {
    /// What a word, string or regex stands for; for other tokens, the text as written.
    pub(crate) fn text(&self) -> &str {
        match &self.value {
            Value::Text(text) => text,
            _ => self.span.text(),
        }
    }

    /// The text between the brackets of a phrase.
    pub(crate) fn inside(&self) -> &Span {
        match &self.value {
            Value::Inside(span) => span,
            _ => &self.span,
        }
    }

    pub(super) fn mistake(&self) -> Option<&Diagnostic> {
        match &self.value {
            Value::Mistake(mistake) => Some(mistake),
            _ => None,
        }
    }

    pub(super) fn name(&self) -> Name {
        let text = match &self.value {
            Value::Text(text) => text.clone(),
            _ => self.span.text().into(),
        };
        Name { text, span: self.span.clone() }
    }

    pub(super) fn is_word(&self, word: &str) -> bool {
        self.kind == Kind::Word && self.text() == word
    }

    /// Whether it is a word that can never be a name.
    pub(super) fn is_keyword(&self) -> bool {
        self.kind == Kind::Word && matches!(self.text(), "let" | "in" | "cases" | "of" | "end")
    }

    /// The `Nat` of `inNat` or `isNat`, given the prefix.
    pub(super) fn tag(&self, prefix: &str) -> Option<&str> {
        let tag = self.text().strip_prefix(prefix)?;
        (self.kind == Kind::Word && tag.starts_with(char::is_uppercase)).then_some(tag)
    }

    /// Whether it is a word that may be declared or bound.
    pub(super) fn is_name(&self) -> bool {
        self.kind == Kind::Word
            && !self.is_keyword()
            && self.text() != "_"
            && self.tag("in").or(self.tag("is")).is_none()
    }
}

/// The innermost bracket, `let` or `cases` that these tokens leave open.
pub(super) fn left_open(tokens: &[Token]) -> Option<&Token> {
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let binds = || tokens.get(index + 1).is_some_and(Token::is_name);
        if token.kind.opens()
            || token.is_word("let")
            || token.is_word("cases")
            || (token.is_word("letrec") && binds())
        {
            open.push(token);
        } else if token.kind.closes() || token.is_word("in") || token.is_word("end") {
            open.pop();
        }
    }
    open.pop()
}

/// Whether an order starts here. Both of its words may be names elsewhere.
pub(super) fn starts_order(tokens: &[Token]) -> bool {
    matches!(tokens, [ordered, by, _, sign, ..] if ordered.is_word("ordered")
        && by.is_word("by")
        && matches!(sign.kind, Kind::Below | Kind::Bar | Kind::Colon))
}

/// The place of the sign that makes these tokens a claim. A `⊑` that is in brackets, or beside a
/// `≡`, or in a declaration of an order, is the declared order.
pub(crate) fn relation_at(tokens: &[Token]) -> Option<usize> {
    let first_below = || {
        let at = tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Below);
        at.map(|(at, _)| at).find(|at| left_open(&tokens[..*at]).is_none())
    };
    let declares_order = || (0..tokens.len()).any(|at| starts_order(&tokens[at..]));
    let equivalence = tokens.iter().position(|token| token.kind == Kind::Equivalent);
    equivalence.or_else(first_below).filter(|_| !declares_order())
}
