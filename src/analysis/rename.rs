//! Renaming. It is refused unless the definition is sure to mean the same afterwards.

use super::names::{Symbol, is_in_word};
use super::{Model, Position, TextEdit};
use crate::check::built_in_names;
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::notation::contents::{Word, is_name};
use itertools::Itertools;

/// The edits of a renaming, and the files as they would be.
pub(crate) struct Renaming {
    pub(crate) edits: Vec<TextEdit>,
    /// The file asked about.
    pub(crate) source: Source,
    /// Each other, by the name that headers ask for it by.
    pub(crate) parents: Vec<(String, Source)>,
}

impl Model {
    pub(crate) fn renaming(
        &self,
        file: &str,
        position: Position,
        new: &str,
    ) -> Result<Renaming, Diagnostic> {
        let found = self.occurrence(file, position);
        let found = found.ok_or_else(|| Diagnostic::new("there is no declared name here"))?;
        if let Symbol::Language(_) = found.symbol {
            return Err(
                Diagnostic::new("a language is named after its file").help("rename the file")
            );
        } else if !is_name(new) {
            return Err(Diagnostic::new(format!("`{new}` is not a name")));
        }
        // As a pattern, a word such as `zero` is no variable, and nothing would report the change.
        let old = matches!(found.symbol, Symbol::Variable(_)).then(|| found.span.text());
        if let Some(word) = built_in_names().find(|it| *it == new || Some(*it) == old) {
            return Err(Diagnostic::new(format!("`{word}` is a built-in name")));
        }
        let spans = self.index.of_symbol(&found.symbol).map(|it| &it.span);
        let spans = spans.sorted_by_key(|span| span.range().start).collect_vec();
        if let Some(taken) = self.first_use(new, &found.symbol).filter(|_| found.span.text() != new)
        {
            let message = format!("`{new}` is in use already, at {}", taken.place());
            return Err(Diagnostic::new(message).help("choose another name"));
        }
        let edited = |source: &Source| {
            let (mut text, mut copied) = (String::new(), 0);
            for span in spans.iter().filter(|span| span.source().is(source)) {
                text.extend([&source.text()[copied..span.range().start], new]);
                copied = span.range().end;
            }
            Source::new(source.name(), text + &source.text()[copied..])
        };
        let parents = self.parents.iter().flatten();
        let edit = |span: &&Span| TextEdit { location: self.location(span), text: new.into() };
        Ok(Renaming {
            edits: spans.iter().map(edit).sorted().collect(),
            source: edited(&self.own().source),
            parents: parents
                .map(|(name, file)| (name.text.to_string(), edited(&self.files[*file].source)))
                .collect(),
        })
    }

    /// A word that the symbol could capture, or be captured by, under the new name.
    fn first_use(&self, new: &str, symbol: &Symbol) -> Option<&Span> {
        let items = self.files.iter().flat_map(|file| &file.items);
        let mut near = items.filter(|item| match symbol {
            Symbol::Variable(variable) => item.span.encloses(&self.index.variables[*variable].span),
            _ => true,
        });
        let is_phrase = match symbol {
            Symbol::Variable(variable) => self.index.variables[*variable].metavariable.is_some(),
            _ => matches!(symbol, Symbol::Metavariable(_)),
        };
        let is_new = |word: &str| {
            let is_mark = |it: char| it.is_numeric() || !it.is_alphabetic();
            word == new
                || (matches!(symbol, Symbol::Metavariable(_))
                    && word.trim_end_matches(is_mark) == new)
        };
        near.find_map(|item| {
            item.words.iter().find_map(|word| match word {
                Word::Name { name, .. } | Word::Tag(name) => {
                    (*name.text == *new).then_some(&name.span)
                }
                Word::Phrase(text) => (is_phrase
                    && text.text().split(|it| !is_in_word(it)).any(is_new))
                .then_some(text),
            })
        })
    }
}
