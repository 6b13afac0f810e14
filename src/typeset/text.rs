//! The tokens and comments of a language's files, found by the spans in its tree.

use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::notation::lexer;
use crate::notation::token::{Kind, Token};
use itertools::Itertools;
use std::ops::Range;

/// The start of a comment that gives a command.
const EXAMPLE: &str = " Try: ";

pub(super) struct Text {
    files: Vec<File>,
}

struct File {
    source: Source,
    code: Vec<Token>,
    /// Each with whether it has been shown.
    comments: Vec<(Token, bool)>,
}

impl Text {
    pub(super) fn of(sources: &[Source], budget: &Budget) -> Result<Self, Diagnostic> {
        let file = |source: &Source| {
            let tokens = lexer::tokens(&source.whole(), budget)?.into_iter();
            let (comments, code): (Vec<_>, _) = tokens.partition(|it| it.kind == Kind::Comment);
            let comments = comments.into_iter().map(|comment| (comment, false)).collect();
            Ok(File { source: source.clone(), code, comments })
        };
        Ok(Self { files: sources.iter().map(file).collect::<Result<_, Diagnostic>>()? })
    }

    fn file(&mut self, span: &Span) -> Option<&mut File> {
        self.files.iter_mut().find(|file| file.source.is(span.source()))
    }

    pub(super) fn tokens(&mut self, span: &Span) -> Vec<Token> {
        let Some(file) = self.file(span) else { return Vec::new() };
        file.code[file.index(span.range().start)..file.index(span.range().end)].to_vec()
    }

    /// The whole of the declaration whose first line holds `part`: that line, and those indented more.
    pub(super) fn declaration(&mut self, part: &Span) -> Span {
        let Some(file) = self.file(part) else { return part.clone() };
        let mut earlier = file.code.iter().take(file.index(part.range().start) + 1);
        let Some(first) = earlier.rposition(|token| token.indent.is_some()) else {
            return part.clone();
        };
        let (first, rest) = (&file.code[first], &file.code[first + 1..]);
        let inside = rest.iter().take_while(|it| it.indent.is_none() || it.indent > first.indent);
        first.span.to(&inside.last().unwrap_or(first).span)
    }

    /// The tokens after the colon of the signature that has this domain, its brackets included.
    pub(super) fn signature(&mut self, domain: &Span) -> Option<(Span, Vec<Token>)> {
        let file = self.file(domain)?;
        let before = &file.code[..file.index(domain.range().start)];
        let colon = before.iter().rposition(|token| token.kind == Kind::Colon)?;
        let first = before[..colon].iter().rposition(|token| token.indent.is_some())?;
        let mut end = file.index(domain.range().end);
        end += file.code[end..].iter().take_while(|it| it.kind == Kind::CloseParen).count();
        let whole = file.code[first].span.to(&file.code[end - 1].span);
        Some((whole, file.code[colon + 1..end].to_vec()))
    }

    /// The paragraphs of comment before a declaration, and before the heading that it follows.
    pub(super) fn paragraphs_before(&mut self, span: &Span) -> Vec<String> {
        let Some(file) = self.file(span) else { return Vec::new() };
        let mut before = &file.code[..file.index(span.range().start)];
        if let [earlier @ .., heading] = before
            && heading.indent == Some(0)
        {
            before = earlier;
        }
        let start = before.last().map_or(0, |token| token.span.range().end);
        paragraphs(file.take(start..span.range().start, |comment| comment.indent.is_some()))
    }

    /// The comments inside a declaration and at the end of its last line, as one text.
    pub(super) fn remark(&mut self, span: &Span) -> String {
        let Some(file) = self.file(span) else { return String::new() };
        let Range { start, end } = span.range();
        let rest = file.source.text()[end..].lines().next().unwrap_or_default().len();
        paragraphs(file.take(start..end + rest, |_| true)).join(" ")
    }

    /// The comments of a file that have not been shown.
    pub(super) fn remaining(&mut self, source: &Source) -> Vec<String> {
        let whole = source.whole();
        self.file(&whole)
            .map_or_else(Vec::new, |file| paragraphs(file.take(whole.range(), |_| true)))
    }
}

impl File {
    fn index(&self, offset: usize) -> usize {
        self.code.partition_point(|token| token.span.range().start < offset)
    }

    fn take(&mut self, range: Range<usize>, is_wanted: impl Fn(&Token) -> bool) -> Vec<Span> {
        let index = |offset| self.comments.partition_point(|it| it.0.span.range().start < offset);
        let within = index(range.start)..index(range.end);
        let wanted = self.comments[within].iter_mut().filter(|(it, shown)| !shown && is_wanted(it));
        let take = |(comment, is_shown): &mut (Token, bool)| {
            *is_shown = true;
            comment.span.clone()
        };
        wanted.map(take).collect()
    }
}

/// An empty line or comment ends a paragraph. An indented comment, such as an example, stands alone.
fn paragraphs(comments: Vec<Span>) -> Vec<String> {
    let inside = |comment: &Span| comment.text().trim_start_matches('-').to_owned();
    let is_prose = |comment| {
        !inside(comment).trim().is_empty()
            && !inside(comment).starts_with("  ")
            && !inside(comment).starts_with(EXAMPLE)
    };
    let continues = |last: &Span, next: &Span| {
        let between = &last.source().text()[last.range().end..next.range().start];
        between.matches('\n').count() == 1
    };
    let mut paragraphs: Vec<String> = Vec::new();
    for (index, comment) in comments.iter().enumerate() {
        let words = inside(comment).split_whitespace().join(" ");
        let last = index.checked_sub(1).map(|last| &comments[last]);
        let joins =
            is_prose(comment) && last.is_some_and(|it| is_prose(it) && continues(it, comment));
        match paragraphs.last_mut() {
            Some(paragraph) if joins => paragraph.extend([" ", &words]),
            _ if words.is_empty() => {}
            _ if inside(comment).starts_with(EXAMPLE) && !words.contains('`') => {
                paragraphs.push(words.replacen(": ", ": `", 1) + "`");
            }
            _ => paragraphs.push(words),
        }
    }
    paragraphs
}
