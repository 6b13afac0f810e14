//! `${ e }` inside `⟦ ⟧`: an expression whose value takes its place.

use super::ast::Expr;
use super::expression::{EXPRESSION, expression};
use super::input::parse_all;
use super::lexer;
use super::token::Kind;
use super::vocabulary::Vocabulary;
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Span};
use std::ops::Range;

/// The splices of some object text, each with its place from `$` to `}`.
pub(crate) fn parse_splices(
    vocabulary: &Vocabulary,
    text: &Span,
    budget: &Budget,
) -> Result<Vec<(Range<usize>, Expr)>, Diagnostic> {
    let (source, Range { start: mut from, end }) = (text.source(), text.range());
    let mut splices = Vec::new();
    while let Some(start) = source.text()[from..end].find("${").map(|offset| from + offset) {
        let opening = source.span(start..start + 2);
        let tokens = lexer::code(&source.span(start + 2..end), budget)?;
        let mut depth = 1;
        let length = tokens.iter().position(|token| {
            depth += i32::from(token.kind == Kind::OpenBrace);
            depth -= i32::from(token.kind == Kind::CloseBrace);
            depth == 0
        });
        let length = length.ok_or_else(|| {
            Diagnostic::at(&opening, "this splice is never closed").help("close it with `}`")
        })?;
        let inside = &tokens[..length];
        from = tokens[length].span.range().end;
        splices.push((
            start..from,
            parse_all(inside, &opening, EXPRESSION, vocabulary, budget, expression)?,
        ));
    }
    Ok(splices)
}
