//! What an interactive user needs: declarations added one at a time, and names to complete.

use super::{Definition, Error};
use crate::budget::Budget;
use crate::diagnostic::Source;
use crate::notation::ast::{self, Expr, ExprKind, Pattern, PatternKind};
use crate::notation::token::Kind;
use crate::notation::{self, lexer};

/// What a piece of interactive input is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entry {
    /// Nothing but space and comments.
    Blank,
    /// A bracket, a `let` or a `cases` is still open.
    Unfinished,
    /// `f : Nat → Nat`, which needs its equations.
    Signature,
    /// An equation, a domain, a syntax domain or an operator's level.
    Declaration,
    /// `a ≡ b` or `a ⊑ b`
    Claim,
    /// Anything else.
    Expression,
}

impl Definition {
    /// The names of its operations, valuation functions and domains.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let language = &*self.language;
        let functions = language.functions.iter().map(|function| &function.name);
        let domains = language.domains.iter().map(|domain| &domain.name);
        let sorts = language.grammar.sorts.iter().map(|sort| &sort.name);
        functions.chain(domains).chain(sorts).map(|name| &*name.text)
    }
}
