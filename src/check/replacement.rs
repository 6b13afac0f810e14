//! Messages about equations that a file inherits, or replaces.

use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{Equation, Function, Language};
use crate::notation::contents::{Role, contents};

pub(super) const UNCOVERED: &str = "no equation covers";

/// Where equations miss a case, says how `extends` bears on that: the usual help, to add one
/// equation, leads straight to the next mistake.
pub(super) fn explained(mistake: Diagnostic, language: &Language, budget: &Budget) -> Diagnostic {
    let span = mistake.span().filter(|_| mistake.message().starts_with(UNCOVERED));
    let Some((function, equation)) = span.and_then(|span| equation_at(span, language)) else {
        return mistake;
    };
    let name = &function.name.text;
    let whole = match equation.parameters.first() {
        Some(pattern) if function.is_valuation => format!("`{name}{}`", pattern.span.text()),
        _ => format!("`{name}`"),
    };
    if equation.layer + 1 < language.sources.len() {
        return mistake
            .without_help()
            .note(format!("{whole} is inherited, and a new equation for it replaces all of these"))
            .help(format!("give all the equations of {whole} again, with one for each new case"));
    }
    match replaced(function, equation, language, budget) {
        Some(inherited) => mistake
            .without_help()
            .related(&inherited, "this is replaced")
            .note(format!("a new equation for {whole} replaces all the inherited ones"))
            .help("repeat those that should stay"),
        None => mistake,
    }
}

fn equation_at<'l>(span: &Span, language: &'l Language) -> Option<(&'l Function, &'l Equation)> {
    language.functions.iter().find_map(|function| {
        Some((&**function, function.equations.iter().find(|it| it.head.encloses(span))?))
    })
}

/// The left side of the first equation that this one has displaced.
fn replaced(
    function: &Function,
    equation: &Equation,
    language: &Language,
    budget: &Budget,
) -> Option<Span> {
    if function.is_valuation {
        let pattern = |it: &Equation| Some(it.parameters.first()?.span.text().replace(' ', ""));
        let mut inherited = function.equations.iter().filter(|it| it.layer < equation.layer);
        return inherited.find(|it| pattern(it) == pattern(equation)).map(|it| it.head.clone());
    }
    language.sources[..equation.layer].iter().rev().find_map(|source| {
        let mut items = contents(source, Some(language), budget).ok()?.into_iter();
        items.find(|item| matches!(&item.declares[..], [(Role::Equation, name)] if name.text == function.name.text))?.head
    })
}
