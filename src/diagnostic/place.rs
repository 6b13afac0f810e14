//! Lines and columns, as a reader counts them.

use super::Span;
use unicode_segmentation::UnicodeSegmentation;

/// Where a mistake is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the [`Source`](super::Source).
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters as a reader sees them: `λ̲` is one.
    pub column: usize,
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Span {
    /// Where it starts.
    pub(crate) fn place(&self) -> Place {
        Place { file: self.source().name().to_owned(), line: self.line(), column: self.column() }
    }

    pub(crate) fn line(&self) -> usize {
        self.source().line_ends().partition_point(|&end| end < self.range().start) + 1
    }

    pub(crate) fn column(&self) -> usize {
        let before = &self.source().text()[..self.range().start];
        let line = before.rsplit('\n').next().unwrap_or_default();
        1 + if line.is_ascii() { line.len() } else { line.graphemes(true).count() }
    }
}
