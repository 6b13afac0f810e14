//! Named texts, and places in them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// A text with the name that messages call it by: a definition, a program or an expression.
#[derive(Clone, Debug)]
pub struct Source(Arc<Named>);

#[derive(Debug)]
struct Named {
    name: String,
    text: String,
}

impl Source {
    /// A source of this name and text.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(Arc::new(Named { name: name.into(), text: text.into() }))
    }

    /// The name, usually a path.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        Span { source: self.clone(), start: range.start as u32, end: range.end as u32 }
    }

    pub(crate) fn whole(&self) -> Span {
        self.span(0..self.text().len())
    }

    pub(crate) fn is(&self, other: &Source) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// A stretch of a source, in bytes.
#[derive(Clone)]
pub(crate) struct Span {
    source: Source,
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    pub(crate) fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text()[self.range()]
    }

    /// From the start of this span to the end of a later one in the same source.
    pub(crate) fn to(&self, last: &Span) -> Span {
        Span { source: self.source.clone(), start: self.start, end: last.end.max(self.end) }
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}@{:?}", self.source.name(), self.range())
    }
}
