//! The sign between the two sides of a judgement, and the items of a context written `Δ, Γ ⊢`.

use super::pieces::{outermost, spaces_between};
use crate::notation::token::{Kind, Token};
use std::sync::Arc;

/// The sign of a relation, such as `⟶`, `⇓`, `:`, `▷` or `→_D`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mark {
    /// In Unicode. Empty if there is none, as in `α ⊢ c`.
    pub(crate) symbol: Arc<str>,
    pub(crate) subscript: Arc<str>,
}

impl Mark {
    /// Marks of one family stand for each other, unless relations on the same inputs differ by them.
    pub(crate) fn family(&self) -> (&str, &str) {
        let symbol = match &*self.symbol {
            "→" => "⟶",
            "⇒" | "⟹" => "⇓",
            other => other,
        };
        (symbol, &self.subscript)
    }

    /// Whether both sides are inputs, as they are of `τ <: σ`.
    pub(crate) fn compares(&self) -> bool {
        ["<:", "≺", "≼", "⪯", "⊏", "∼", "≃", "≈", "≅", "⊨"].contains(&&*self.symbol)
    }

    /// Whether an expression or object text may well hold this sign too.
    pub(crate) fn is_shared(&self) -> bool {
        !matches!(self.family().0, "⟶" | "⇓" | ":" | "")
    }
}

/// An arrow, a triangle or a sign of order, that the notation has no other use for.
pub(super) fn is_own_sign(token: &Token) -> bool {
    let is_sign = |sign: char| {
        matches!(sign, '←'..='⇿' | '⟰'..='⟿' | '⤀'..='⥿' | '▲'..='◅' | '⊲'..='⊵')
            || "⊸≻≺≼⪯⊏∼≃≈≅⊨".contains(sign)
    };
    token.kind == Kind::Invalid && token.span.text().chars().all(is_sign)
}

/// A mark among some tokens.
pub(super) struct Found {
    pub(super) mark: Mark,
    pub(super) is_repeated: bool,
    /// The tokens that spell it.
    pub(super) range: std::ops::Range<usize>,
}

/// The ways of reading a mark at this token, the shortest first.
pub(super) fn marks_at(tokens: &[Token], index: usize) -> Vec<Found> {
    let touching = |at: usize| tokens.get(at).filter(|it| spaces_between(&tokens[at - 1], it) == 0);
    let token = &tokens[index];
    let symbol = match (token.kind, token.span.text()) {
        (Kind::Colon, _) if touching(index + 1).is_some_and(|it| it.kind == Kind::Equals) => {
            return Vec::new();
        }
        (Kind::Colon, _) => ":",
        (Kind::Arrow, "→") => "→",
        (Kind::Arrow, _) => "⟶",
        (Kind::MapsTo, _) => "↦",
        (Kind::Evaluates, "=>") => "⇓",
        (Kind::Evaluates, "==>") => "⟹",
        (Kind::Evaluates, written) => written,
        (_, written) if is_own_sign(token) => written,
        _ => return Vec::new(),
    };
    let found = |symbol: &str, subscript: &str, is_repeated, range| Found {
        mark: Mark { symbol: symbol.into(), subscript: subscript.into() },
        is_repeated,
        range,
    };
    let mut all = vec![found(symbol, "", false, index..index + 1)];
    if symbol == ":" {
        if index > 0 && tokens[index - 1].kind == Kind::Less && touching(index).is_some() {
            all.push(found("<:", "", false, index - 1..index + 1));
        }
        return all;
    }
    let (mut subscript, mut is_repeated, mut end) = ("", false, index + 1);
    while let Some(next) = touching(end).filter(|_| end + 1 < tokens.len()) {
        match (next.kind, next.text().strip_prefix('_')) {
            (Kind::Star, _) if !is_repeated => is_repeated = true,
            (Kind::Word, Some(name)) if subscript.is_empty() && !name.is_empty() => {
                subscript = name
            }
            _ => break,
        }
        end += 1;
        // After an arrow of steps, a star is never the start of the right side.
        all.retain(|it| it.is_repeated == is_repeated || it.mark.family().0 != "⟶");
        all.push(found(symbol, subscript, is_repeated, index..end));
    }
    all
}

/// The items of a context, which commas or semicolons part.
pub(super) fn context_items(tokens: &[Token]) -> Vec<&[Token]> {
    let is_separator =
        |at: &usize| tokens[*at].kind == Kind::Comma || tokens[*at].span.text() == ";";
    let (mut items, mut start) = (Vec::new(), 0);
    for end in outermost(tokens).filter(is_separator).chain([tokens.len()]) {
        items.push(&tokens[start..end]);
        start = end + 1;
    }
    items
}
