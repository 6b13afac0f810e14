//! Prints a diagnostic beside the text that it is about.

use super::{Diagnostic, Span};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::ops::Range;

/// How many characters of a line are kept on each side of a place.
const MARGIN: usize = 70;
/// How many characters of a place are marked.
const LONGEST_MARK: usize = 120;

impl Diagnostic {
    /// The whole message as a terminal shows it: the cause, `file:line:column`, the line with a
    /// marker under the place, the notes and the help. It does not end with a line break.
    ///
    /// ```
    /// let mistake = denota::Diagnostic::new("no such file").help("check its name");
    /// assert!(mistake.render(false).starts_with("error: no such file\n"));
    /// ```
    pub fn render(&self, colour: bool) -> String {
        let report = &*self.0;
        let level = if report.is_warning { Level::WARNING } else { Level::ERROR };
        let mut group = Group::with_title(level.clone().primary_title(&report.message));
        let primary =
            report.span.iter().map(|span| (span, AnnotationKind::Primary, report.label.as_deref()));
        let related = report
            .related
            .iter()
            .map(|(span, label)| (span, AnnotationKind::Context, Some(&**label)));
        let mut excerpts: Vec<Excerpt<'_>> = Vec::new();
        for (span, kind, label) in primary.chain(related) {
            let mark = Mark { range: marked(span), kind, label };
            let window = window(span.source().text(), &mark.range);
            match excerpts.iter_mut().find(|excerpt| excerpt.can_show(span, &window)) {
                Some(excerpt) => {
                    excerpt.window =
                        excerpt.window.start.min(window.start)..excerpt.window.end.max(window.end);
                    excerpt.marks.push(mark);
                }
                None => excerpts.push(Excerpt { first: span, window, marks: vec![mark] }),
            }
        }
        let mut groups = Vec::new();
        for excerpt in &excerpts {
            // The crate would count the column in characters, and from the start of the window.
            let place = excerpt.first.place();
            let origin = Origin::path(place.file).line(place.line).char_column(place.column);
            groups.push(group.element(origin));
            // A snippet that is not the first of its group would get a heading of its own.
            group = Group::with_level(level.clone()).element(excerpt.snippet());
        }
        let notes = report.notes.iter().map(|note| Level::NOTE.message(printable(note)));
        let help = report.help.iter().map(|help| Level::HELP.message(printable(help)));
        groups.push(group.elements(notes.chain(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let rendered = renderer.term_width(4 * (2 * MARGIN + LONGEST_MARK)).render(&groups);
        let mut lines: Vec<&str> = rendered.lines().collect();
        // The first origin and its snippet each draw an empty gutter line, and one is enough.
        if !excerpts.is_empty()
            && let Some(doubled) = lines.windows(2).position(|pair| pair[0] == pair[1])
        {
            lines.remove(doubled);
        }
        lines.join("\n")
    }
}

/// Notes may quote the user's text, whose control characters must not reach the terminal.
fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', "\u{FFFD}")
}

struct Mark<'a> {
    range: Range<usize>,
    kind: AnnotationKind,
    label: Option<&'a str>,
}

/// A stretch of one source, with the marks in it.
struct Excerpt<'a> {
    first: &'a Span,
    window: Range<usize>,
    marks: Vec<Mark<'a>>,
}

impl<'a> Excerpt<'a> {
    /// Whether the window can join this one without bringing in a long line.
    fn can_show(&self, span: &Span, window: &Range<usize>) -> bool {
        let both = self.window.start.min(window.start)..self.window.end.max(window.end);
        self.first.source().is(span.source())
            && both.len() < 1 << 16
            && span.source().text()[both]
                .lines()
                .all(|line| line.chars().count() <= 2 * MARGIN + LONGEST_MARK)
    }

    fn snippet(&self) -> Snippet<'a, Annotation<'a>> {
        let (text, Range { start, end }) = (self.first.source().text(), self.window.clone());
        let before = if start == 0 || text[..start].ends_with('\n') { "" } else { "…" };
        let after = if end == text.len() || text[end..].starts_with('\n') { "" } else { "…" };
        let shifted = |offset: usize| offset - start + before.len();
        let annotations = self.marks.iter().map(|mark| {
            mark.kind.span(shifted(mark.range.start)..shifted(mark.range.end)).label(mark.label)
        });
        Snippet::source(format!("{before}{}{after}\n", &text[start..end]))
            .line_start(text[..start].matches('\n').count() + 1)
            .annotations(annotations)
    }
}

/// The part of a place to underline: no more than its first line.
fn marked(span: &Span) -> Range<usize> {
    let start = span.range().start;
    start..start + length_in_line(span.text().chars(), LONGEST_MARK)
}

/// The mark's line, or the part of it near the mark.
fn window(text: &str, mark: &Range<usize>) -> Range<usize> {
    let reach = |characters: &mut dyn Iterator<Item = char>| {
        let near: Vec<char> = characters.take(2 * MARGIN).take_while(|&c| c != '\n').collect();
        let kept = if near.len() < MARGIN * 3 / 2 { near.len() } else { MARGIN };
        length_in_line(near.into_iter(), kept)
    };
    mark.start - reach(&mut text[..mark.start].chars().rev())
        ..mark.end + reach(&mut text[mark.end..].chars())
}

/// The bytes of the first `count` characters, or of those before a line break.
fn length_in_line(characters: impl Iterator<Item = char>, count: usize) -> usize {
    characters.take(count).take_while(|&character| character != '\n').map(char::len_utf8).sum()
}
