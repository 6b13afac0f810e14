//! Checked definitions and terms for the tests of this stage and of later ones.

pub(crate) mod specimen;

use super::{Checked, check};
use crate::budget::Budget;
use crate::core::{Core, Term};
use crate::diagnostic::{Diagnostic, Source};
use crate::notation;
use denota_languages::Bundled;

fn find(name: &str, _: &Source) -> Result<Source, Diagnostic> {
    let bundled = Bundled::named(name).ok_or_else(|| Diagnostic::new(format!("no {name}")))?;
    Ok(Source::new(format!("{name}.den"), bundled.text))
}

fn rendered(errors: &[Diagnostic]) -> String {
    errors.iter().map(|error| error.render(false) + "\n").collect()
}

pub(crate) fn try_definition(text: &str) -> Result<Checked, Vec<Diagnostic>> {
    let budget = Budget::steps(100_000_000);
    let (language, mut errors) = notation::load(&Source::new("test.den", text), &find, &budget);
    match language.map(|language| check(&language, &budget)) {
        Some(Ok(checked)) if errors.is_empty() => return Ok(checked),
        Some(Err(more)) => errors.extend(more),
        _ => {}
    }
    Err(errors)
}

pub(crate) fn definition(text: &str) -> Checked {
    try_definition(text).unwrap_or_else(|errors| panic!("{}", rendered(&errors)))
}

pub(crate) fn bundled(name: &str) -> Checked {
    definition(Bundled::named(name).expect("a bundled language").text)
}

pub(crate) fn try_term(checked: &Checked, text: &str) -> Result<(Core, Term), Vec<Diagnostic>> {
    let budget = Budget::steps(1_000_000_000);
    let source = Source::new("expression", text);
    let expression = notation::parse_expression(&checked.language, &source.whole(), &budget);
    checked.expression(&expression.map_err(|error| vec![error])?, &[], &budget)
}

pub(crate) fn term(checked: &Checked, text: &str) -> (Core, Term) {
    try_term(checked, text).unwrap_or_else(|errors| panic!("{}", rendered(&errors)))
}
