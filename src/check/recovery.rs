//! What can still be checked when the grammar has a mistake: all that holds no phrase.

use super::declarations::Declarations;
use super::domains::UNKNOWN_DOMAIN;
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::Grammar;
use crate::grammar::spec::SymbolSpec;
use crate::notation::ast::Language;
use crate::notation::lexer;
use crate::notation::token::Kind;
use std::sync::Arc;

/// The grammar; or else its mistakes, if the parser has not reported them, and the others.
pub(super) fn grammar(language: &Language, budget: &Budget) -> Result<Grammar, Vec<Diagnostic>> {
    let built = match language.grammar_is_broken {
        true => Err(Vec::new()),
        false => Grammar::build(&language.grammar, budget),
    };
    built.map_err(|own| [own, mistakes_beside_the_grammar(language, budget)].concat())
}

/// The language with one stand-in production for each syntax domain, and its grammar.
pub(super) fn without_syntax(language: &Language, budget: &Budget) -> Option<(Language, Grammar)> {
    let mut language = language.clone();
    language.grammar.comments.clear();
    for sort in &mut language.grammar.sorts {
        sort.levels.retain(|level| !level.productions.is_empty());
        sort.levels.truncate(1);
        let productions = &mut sort.levels.first_mut()?.productions;
        productions.truncate(1);
        productions[0].symbols = vec![SymbolSpec::Literal(vec![sort.name.clone()])];
        productions[0].is_bracket = false;
    }
    // Which equations are missing cannot be told.
    let valuations = language.functions.iter().filter(|function| function.is_valuation);
    language.broken.extend(valuations.map(|function| function.name.text.clone()));
    let grammar = Grammar::build(&language.grammar, budget).ok()?;
    Some((language, grammar))
}

/// The mistakes that no mending of the grammar would cure.
fn mistakes_beside_the_grammar(written: &Language, budget: &Budget) -> Vec<Diagnostic> {
    let Some((language, grammar)) = without_syntax(written, budget) else { return Vec::new() };
    let mut mistakes = Vec::new();
    Declarations::of(&language, Arc::new(grammar), &mut mistakes).elaborated(
        &language,
        budget,
        &mut mistakes,
    );
    let tokens = language.sources.iter().flat_map(|it| lexer::tokens(&it.whole(), budget));
    let phrases: Vec<Span> =
        tokens.flatten().filter(|token| token.kind == Kind::Phrase).map(|it| it.span).collect();
    // The name of a syntax domain may have been lost with its declaration.
    let may_be_a_sort = |mistake: &Diagnostic| {
        written.grammar_is_broken && mistake.message().starts_with(UNKNOWN_DOMAIN)
    };
    mistakes.retain(|mistake| {
        let is_outside = |span: &Span| {
            budget.spend(phrases.len() as u64 / 16).is_ok()
                && !phrases.iter().any(|phrase| phrase.encloses(span))
        };
        mistake.span().is_some_and(is_outside) && !may_be_a_sort(mistake)
    });
    mistakes
}
