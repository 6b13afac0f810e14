//! Between offsets in a source and an editor's positions.

use super::{Position, PositionEncoding, TextRange};
use crate::diagnostic::Source;
use std::ops::Range;
use unicode_segmentation::UnicodeSegmentation;

pub(super) struct Lines {
    source: Source,
    starts: Vec<usize>,
    /// The lines as the editor has them, if the source has composed any accents.
    written: Option<Vec<String>>,
    encoding: PositionEncoding,
}

impl Lines {
    pub(super) fn of(source: &Source, encoding: PositionEncoding) -> Self {
        let breaks = source.text().match_indices('\n').map(|(offset, _)| offset + 1);
        let written = source.uncomposed().map(|text| {
            let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n");
            text.split(['\n', '\r']).map(String::from).collect()
        });
        Self {
            source: source.clone(),
            starts: [0].into_iter().chain(breaks).collect(),
            written,
            encoding,
        }
    }

    /// The line in the source, and in the editor.
    fn line(&self, line: usize) -> (&str, &str) {
        let text = self.source.text();
        let own =
            &text[self.starts[line]..self.starts.get(line + 1).map_or(text.len(), |it| it - 1)];
        (own, self.written.as_ref().and_then(|lines| lines.get(line)).map_or(own, String::as_str))
    }

    fn units(&self, character: char) -> usize {
        match self.encoding {
            PositionEncoding::Utf8 => character.len_utf8(),
            PositionEncoding::Utf16 => character.len_utf16(),
            PositionEncoding::Utf32 => 1,
        }
    }

    fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|start| *start <= offset) - 1;
        let (own, written) = self.line(line);
        let before = &written[..carried_over(own, offset - self.starts[line], written)];
        let character: usize = before.chars().map(|it| self.units(it)).sum();
        Position { line: line as u32, character: character as u32 }
    }

    pub(super) fn range(&self, range: Range<usize>) -> TextRange {
        TextRange { start: self.position(range.start), end: self.position(range.end) }
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(start) = self.starts.get(position.line as usize) else {
            return self.source.text().len();
        };
        let ((own, written), mut units) = (self.line(position.line as usize), 0);
        let after = written.char_indices().find(|(_, character)| {
            units += self.units(*character);
            units > position.character as usize
        });
        start + carried_over(written, after.map_or(written.len(), |(offset, _)| offset), own)
    }
}

/// The same place in another spelling of a line. Composing accents keeps the graphemes apart.
fn carried_over(from: &str, offset: usize, to: &str) -> usize {
    if std::ptr::eq(from, to) {
        return offset;
    }
    let before = from.grapheme_indices(true).take_while(|(start, _)| *start < offset).count();
    to.grapheme_indices(true).nth(before).map_or(to.len(), |(start, _)| start)
}
