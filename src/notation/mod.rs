//! The `.den` notation, from text to a syntax tree. It does not look inside `⟦ ⟧`.
//!
//! The `lexer` makes tokens, `layout` cuts them into declarations, nom parsers read each of those
//! (`declaration`, `syntax`, `domain`, `expression`), and `merge` lays file over file. A new section
//! needs a `layout::Section`, a `declaration::Declaration` with its parser, and an arm in `merge`.

pub(crate) mod ast;
mod atom;
mod claim;
pub(crate) mod contents;
mod declaration;
mod domain;
mod expression;
mod hints;
mod input;
mod layer;
mod layout;
pub(crate) mod lexer;
mod loader;
mod merge;
mod pattern;
mod quantifier;
mod records;
pub(crate) mod rules;
mod splice;
mod syntax;
pub(crate) mod token;
mod vocabulary;

use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source, Span};
pub(crate) use pattern::always_match;
pub(crate) use vocabulary::operator_words;

use ast::{Claim, Expr, Language};
use input::parse_all;
pub(crate) use splice::parse_splices;
pub(crate) use vocabulary::Vocabulary;

/// Finds a language by its name, for the file that extends or imports it.
pub(crate) type Find<'a> = dyn Fn(&str, &Source) -> Result<Source, Diagnostic> + 'a;

/// Reads a definition with all that it extends or imports. There is no language when the header is
/// wrong, a file that it asks for is missing, or the budget ends.
pub(crate) fn load(
    source: &Source,
    find: &Find<'_>,
    budget: &Budget,
) -> (Option<Language>, Vec<Diagnostic>) {
    loader::load(source, find, budget)
}

/// A language with one more layer.
pub(crate) struct Extended {
    pub(crate) language: Language,
    /// Whether the layer holds nothing but signatures and equations.
    pub(crate) adds_only_functions: bool,
    pub(crate) mistakes: Vec<Diagnostic>,
}

/// Adds a layer of declarations that has no header, and need not name its sections.
pub(crate) fn extend(language: &Language, declarations: &Source, budget: &Budget) -> Extended {
    loader::extend(language, declarations, budget)
}

/// Reads one expression, however it is indented.
pub(crate) fn parse_expression(
    language: &Language,
    text: &Span,
    budget: &Budget,
) -> Result<Expr, Diagnostic> {
    let (tokens, vocabulary) = (lexer::code(text, budget)?, Vocabulary::of(language));
    parse_all(&tokens, text, expression::EXPRESSION, &vocabulary, budget, expression::expression)
}

/// Reads one claim, however it is indented.
pub(crate) fn parse_claim(
    language: &Language,
    text: &Span,
    budget: &Budget,
) -> Result<Claim, Diagnostic> {
    let tokens = lexer::code_under(Some(layout::Section::Claims), text, budget)?;
    parse_all(&tokens, text, "a claim", &Vocabulary::of(language), budget, claim::claim)
}

/// Whether a bracket, a `let` or a `cases` is still open, so that more lines should be read.
pub(crate) fn is_unfinished(text: &str) -> bool {
    let tokens = lexer::code(&Source::new("", text).whole(), &Budget::unlimited());
    let tokens = tokens.unwrap_or_default();
    match tokens.iter().find_map(token::Token::mistake) {
        Some(mistake) => mistake.message() == lexer::UNCLOSED_PHRASE,
        None => token::left_open(&tokens).is_some(),
    }
}

#[cfg(test)]
mod tests;
