//! Tests of the notation, and what they share.

mod expressions;
mod files;
mod limits;
mod messages;
mod outline;

use super::ast::Language;
use super::load;
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source};
use denota_languages::Bundled;

/// Loads `text` as `a.den`, beside these other files and the bundled ones.
fn load_among(text: &str, files: &[(&str, &str)]) -> (Option<Language>, Vec<Diagnostic>) {
    let find = |name: &str, _: &Source| {
        let beside = files.iter().find(|(file, _)| *file == name).map(|(_, text)| *text);
        let text = beside.or(Bundled::named(name).map(|bundled| bundled.text));
        let text = text.ok_or_else(|| Diagnostic::new(format!("no language `{name}`")))?;
        Ok(Source::new(format!("{name}.den"), text))
    };
    load(&Source::new("a.den", text), &find, &Budget::unlimited())
}

fn rendered(mistakes: &[Diagnostic]) -> String {
    mistakes.iter().map(|mistake| mistake.render(false) + "\n").collect()
}

#[track_caller]
fn language_among(text: &str, files: &[(&str, &str)]) -> Language {
    let (language, mistakes) = load_among(text, files);
    assert!(mistakes.is_empty(), "{}", rendered(&mistakes));
    language.unwrap()
}

#[track_caller]
fn language(text: &str) -> Language {
    language_among(text, &[])
}
