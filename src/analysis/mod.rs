//! What an editor asks about a definition, answered by position and in plain data. It works in a
//! file with mistakes too.
//!
//! `names` resolves every word of every file, from the text alone. The checker adds the domains.
//! Each of the other modules answers one kind of question from those two.

mod completion;
mod data;
mod hover;
mod lines;
mod names;
mod outline;
mod problems;
mod rename;
mod symbols;

pub use data::*;
pub use symbols::SYMBOLS;

use crate::budget::Budget;
use crate::check::{Inferred, inspect};
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::notation::ast::Language;
use crate::notation::contents::{Item, contents};
use itertools::Itertools;
use lines::Lines;
use names::{Index, Occurrence, Symbol};

pub(crate) struct Model {
    /// The most basic first, and the one asked about last.
    files: Vec<File>,
    index: Index,
    inferred: Inferred,
    diagnostics: Vec<Diagnostic>,
    /// As [`Language::parents`].
    parents: Vec<Vec<(crate::notation::ast::Name, usize)>>,
}

struct File {
    source: Source,
    lines: Lines,
    items: Vec<Item>,
}

impl Model {
    /// `language` is what was read from `source`, if its header and its parents could be.
    pub(crate) fn new(
        source: &Source,
        language: Option<&Language>,
        diagnostics: Vec<Diagnostic>,
        encoding: PositionEncoding,
        budget: &Budget,
    ) -> Self {
        let mut sources = language.map_or_else(Vec::new, |it| it.sources.clone());
        if language.is_none() {
            let places = diagnostics.iter().filter_map(Diagnostic::span).map(Span::source);
            sources.extend(places.filter(|it| !it.is(source)).unique_by(|it| it.name()).cloned());
            sources.push(source.clone());
        }
        let file = |source: Source| File {
            lines: Lines::of(&source, encoding),
            items: contents(&source, language, budget).unwrap_or_default(),
            source,
        };
        let files = sources.into_iter().map(file).collect_vec();
        let parents: Vec<_> =
            language.map(|it| it.parents.iter().cloned().collect()).unwrap_or_default();
        let index = Index::of(&files, &parents, budget);
        let inferred = language.map(|it| inspect(it, budget)).unwrap_or_default();
        Self { files, index, inferred, diagnostics, parents }
    }

    fn own(&self) -> &File {
        &self.files[self.files.len() - 1]
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &Source> {
        self.files.iter().map(|file| &file.source)
    }

    fn file_of(&self, span: &Span) -> Option<&File> {
        self.files.iter().find(|file| file.source.is(span.source()))
    }

    pub(crate) fn location(&self, span: &Span) -> Location {
        let range = self.file_of(span).map(|file| file.lines.range(span.range()));
        Location { file: span.source().name().into(), range: range.unwrap_or_default() }
    }

    /// The name that the position is in, or else just after. A variable goes before its metavariable.
    fn occurrence(&self, file: &str, position: Position) -> Option<&Occurrence> {
        let file = self.files.iter().rfind(|it| it.source.name() == file)?;
        let offset = file.lines.offset(position);
        let touches = |it: &&Occurrence| {
            let range = it.span.range();
            it.span.source().is(&file.source) && range.start <= offset && offset <= range.end
        };
        self.index.occurrences.iter().filter(touches).min_by_key(|it| it.span.range().end == offset)
    }

    pub(crate) fn name_at(&self, position: Position) -> Option<&str> {
        Some(self.occurrence(self.own().source.name(), position)?.span.text())
    }

    pub(crate) fn declaration(&self, position: Position) -> Option<Location> {
        let found = self.occurrence(self.own().source.name(), position)?;
        let symbol = match &found.symbol {
            // Where an instance is bound, the way leads on to its metavariable.
            Symbol::Variable(variable)
                if self.index.variables[*variable].span.encloses(&found.span) =>
            {
                self.index.variables[*variable].metavariable.clone().map(Symbol::Metavariable)
            }
            Symbol::Language(file) => {
                return Some(self.location(&self.files[*file].source.span(0..0)));
            }
            _ => None,
        };
        Some(self.location(self.index.declaration(symbol.as_ref().unwrap_or(&found.symbol))?))
    }

    pub(crate) fn references(&self, file: &str, position: Position) -> Vec<Reference> {
        let Some(found) = self.occurrence(file, position) else { return Vec::new() };
        let declaration = self.index.declaration(&found.symbol);
        let reference = |it: &Occurrence| Reference {
            location: self.location(&it.span),
            is_declaration: declaration.is_some_and(|declared| declared.encloses(&it.span)),
        };
        self.index.of_symbol(&found.symbol).map(reference).collect()
    }
}

impl File {
    /// The last declaration that starts at or before the offset.
    fn item_before(&self, offset: usize) -> Option<&Item> {
        self.items[..self.items.partition_point(|item| item.span.range().start <= offset)].last()
    }
}
