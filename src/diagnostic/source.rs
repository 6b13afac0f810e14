//! Named texts, and places in them.

use super::Diagnostic;
use super::decode::{decode, normalise};
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use unicode_normalization::is_nfc;

/// A text with the name that messages call it by: a definition, a program or an expression.
#[derive(Clone, Debug)]
pub struct Source(Arc<Named>);

#[derive(Debug)]
struct Named {
    name: String,
    text: String,
    /// The offsets of the line ends.
    line_ends: OnceLock<Vec<usize>>,
    /// The text as it was given, if it had accents to compose. An editor counts its columns.
    uncomposed: Option<String>,
}

impl Source {
    /// The most bytes that a source may hold: 256 MB. A longer one is refused when it is read.
    pub const SIZE_LIMIT: usize = 256 << 20;

    /// A source of this name and text. A byte-order mark is dropped, every line ends with `\n`, and
    /// accents are composed (NFC).
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text: String = text.into();
        let uncomposed = (!text.is_ascii() && !is_nfc(&text)).then(|| text.clone());
        Self(Arc::new(Named {
            name: name.into(),
            text: normalise(text),
            line_ends: OnceLock::new(),
            uncomposed,
        }))
    }

    /// A source from the bytes of a file: UTF-8 or UTF-16, with or without a byte-order mark.
    ///
    /// # Errors
    /// When the bytes are not text, or there are more than [`Source::SIZE_LIMIT`].
    ///
    /// ```
    /// let source = denota::Source::decode("notepad.den", b"\xFF\xFEa\0\r\0\n\0")?;
    /// assert_eq!(source.text(), "a\n");
    /// # Ok::<(), denota::Diagnostic>(())
    /// ```
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let name = name.into();
        check_size(&name, bytes.len())?;
        match decode(bytes) {
            Ok(text) => {
                let source = Self::new(name, text);
                source.check_size().map(|()| source)
            }
            Err((valid, mistake)) => {
                let shown = Self::new(name, valid + "\u{FFFD}");
                let end = shown.text().len();
                let place = shown.span(end - '\u{FFFD}'.len_utf8()..end);
                Err(mistake.or_at(&place).help("save the file as UTF-8"))
            }
        }
    }

    /// Every parser asks this first, since [`Source::new`] cannot refuse a text.
    pub(crate) fn check_size(&self) -> Result<(), Diagnostic> {
        check_size(self.name(), self.text().len())
    }

    /// The name, usually a path.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn uncomposed(&self) -> Option<&str> {
        self.0.uncomposed.as_deref()
    }

    pub(super) fn line_ends(&self) -> &[usize] {
        self.0.line_ends.get_or_init(|| self.text().match_indices('\n').map(|(at, _)| at).collect())
    }

    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        // Only a text far past the size limit has offsets that do not fit.
        let narrow = |offset: usize| {
            u32::try_from(offset)
                .unwrap_or_else(|_| self.text().floor_char_boundary(u32::MAX as usize) as u32)
        };
        Span { source: self.clone(), start: narrow(range.start), end: narrow(range.end) }
    }

    pub(crate) fn whole(&self) -> Span {
        self.span(0..self.text().len())
    }

    pub(crate) fn is(&self, other: &Source) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

fn check_size(name: &str, bytes: usize) -> Result<(), Diagnostic> {
    if bytes <= Source::SIZE_LIMIT {
        return Ok(());
    }
    let megabytes = Source::SIZE_LIMIT >> 20;
    Err(Diagnostic::new(format!("`{name}` is larger than the size limit of {megabytes} MB")))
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

    /// The file's name and the offset in it, by which spans sort in the order of the text.
    pub(crate) fn start(&self) -> (String, usize) {
        (self.source().name().to_owned(), self.range().start)
    }

    pub(crate) fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text()[self.range()]
    }

    /// A stretch of it, counted from its start.
    pub(crate) fn part(&self, range: Range<usize>) -> Span {
        self.source.span(self.range().start + range.start..self.range().start + range.end)
    }

    pub(crate) fn encloses(&self, other: &Span) -> bool {
        self.start <= other.start && other.end <= self.end && self.source.is(&other.source)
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
