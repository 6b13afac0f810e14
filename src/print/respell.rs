//! Rewrites text of the notation in the ASCII spelling, token by token.

use super::Spelling;
use super::phrase::bracketed;
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source};
use crate::notation::lexer;
use crate::notation::token::{Kind, Token};
use std::collections::HashSet;

/// The source with each symbol in ASCII. Comments, strings, phrases, names and the symbols of the
/// user's grammar are left alone.
pub(crate) fn in_ascii(source: &Source, budget: &Budget) -> Result<String, Diagnostic> {
    let tokens = lexer::tokens(&source.whole(), budget)?;
    let (mut text, mut copied) = (String::new(), 0);
    let strings = tokens.iter().filter(|it| it.kind == Kind::String);
    let quoted: HashSet<&str> = strings.map(|it| it.span.text().trim_matches('"')).collect();
    for (index, token) in tokens.iter().enumerate() {
        let range = token.span.range();
        text += &source.text()[copied..range.start];
        copied = range.end;
        let produces =
            |ahead| tokens.get(index + ahead).is_some_and(|it: &Token| it.kind == Kind::Produces);
        // `e ∈ Term ::=`, or `v ∈ Value ⊆ Term ::=`.
        let declares_sort =
            || produces(2) || (produces(4) && tokens[index + 2].kind == Kind::Subset);
        let ascii = match (token.kind, token.kind.spelling()) {
            _ if token.span.text().is_ascii() => None,
            // Rules hold object text without brackets.
            _ if token.kind != Kind::Member && quoted.contains(token.span.text()) => None,
            (Kind::Phrase, _) => bracketed(token.inside().text(), Spelling::Ascii),
            (Kind::Turnstile, _) => Some("|-".to_owned()),
            (Kind::Evaluates, _) => Some("=>".to_owned()),
            (Kind::Line, _) => Some("-".repeat(token.span.text().chars().count())),
            (Kind::Member, _) if declares_sort() => Some("in".to_owned()),
            (_, symbol) => symbol.map(|symbol| Spelling::Ascii.symbol(symbol).to_owned()),
        };
        match ascii {
            Some(word) if word.starts_with(char::is_alphabetic) => {
                let space = |is_spaced: bool| if is_spaced { "" } else { " " };
                let before = space(text.ends_with(char::is_whitespace));
                let after = space(source.text()[copied..].starts_with(char::is_whitespace));
                text.extend([before, &word, after]);
            }
            Some(symbol) => {
                if text.ends_with('[') && symbol.starts_with('[') {
                    text.push(' ');
                }
                text += &symbol;
            }
            None => text += token.span.text(),
        }
    }
    Ok(text + &source.text()[copied..])
}
