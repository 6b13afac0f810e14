//! Diagnostics with their ranges, and the edits that answer them.

use super::hover::indent;
use super::names::is_in_word;
use super::outline::function;
use super::{Label, Model, Problem, QuickFix, Severity};
use crate::diagnostic::{Diagnostic, Fix, Span};
use itertools::Itertools;

impl Model {
    pub(crate) fn problems(&self) -> Vec<Problem> {
        self.diagnostics.iter().map(|diagnostic| self.problem(diagnostic)).collect()
    }

    fn problem(&self, diagnostic: &Diagnostic) -> Problem {
        let own = self.own();
        let label =
            |span: &Span, text: &str| Label { location: self.location(span), text: text.into() };
        let mut related =
            diagnostic.related_places().map(|(span, text)| label(span, text)).collect_vec();
        let range = match diagnostic.span() {
            Some(span) if span.source().is(&own.source) => span.range(),
            elsewhere => {
                related.splice(0..0, elsewhere.map(|span| label(span, "the mistake is here")));
                let first_line = 0..own.source.text().lines().next().map_or(0, str::len);
                elsewhere.and_then(|span| self.import_of(span)).map_or(first_line, Span::range)
            }
        };
        Problem {
            severity: if diagnostic.is_warning() { Severity::Warning } else { Severity::Error },
            message: diagnostic.message().into(),
            range: own.lines.range(range),
            label: diagnostic.primary_label().map(String::from),
            related,
            notes: diagnostic.notes().map(String::from).collect(),
            help: diagnostic.suggestions().map(String::from).collect(),
            fixes: diagnostic.fixes().iter().filter_map(|fix| self.fix(fix, diagnostic)).collect(),
        }
    }

    /// The name in the header through which the span's file is reached.
    fn import_of(&self, span: &Span) -> Option<&Span> {
        let mut leads_there = self.files.iter().map(|it| it.source.is(span.source())).collect_vec();
        for (file, parents) in self.parents.iter().enumerate() {
            leads_there[file] |= parents.iter().any(|(_, parent)| leads_there[*parent]);
        }
        self.parents.last()?.iter().find(|(_, parent)| leads_there[*parent]).map(|it| &it.0.span)
    }

    fn fix(&self, fix: &Fix, diagnostic: &Diagnostic) -> Option<QuickFix> {
        let (title, span, text) = match fix {
            Fix::Replace { title, span, text } => (title.clone(), span.clone(), text.clone()),
            Fix::Respell { wrong, right } => {
                let span = diagnostic.span()?;
                let mut places =
                    span.text().match_indices(wrong.as_str()).map(|(at, _)| at..at + wrong.len());
                let place = places.find(|it| !span.text()[it.end..].starts_with(is_in_word))?;
                (format!("Change `{wrong}` to `{right}`"), span.part(place), right.clone())
            }
            Fix::AddEquations { function, left_sides } => {
                let title = match &left_sides[..] {
                    [only] => format!("Add an equation for `{only}`"),
                    all => format!("Add {} missing equations", all.len()),
                };
                let (span, text) = self.equations(function, left_sides);
                (title, span, text)
            }
        };
        let own = self.own();
        span.source().is(&own.source).then(|| QuickFix {
            title,
            range: own.lines.range(span.range()),
            text,
        })
    }

    /// After the function's last declaration in this file, or else in a new section at its end.
    fn equations(&self, name: &str, left_sides: &[String]) -> (Span, String) {
        let (own, text) = (self.own(), self.own().source.text());
        let (end, heading, indent) = match own.items.iter().rfind(|it| function(it) == Some(name)) {
            Some(last) => {
                let end = last.span.range().end;
                (
                    text[end..].find('\n').map_or(text.len(), |rest| end + rest),
                    "",
                    indent(&last.span),
                )
            }
            None => {
                let is_open = own.items.last().is_some_and(|last| last.section == "semantics");
                (text.trim_end().len(), if is_open { "" } else { "\n\nsemantics" }, "  ")
            }
        };
        let lines = left_sides.iter().map(|left| format!("\n{indent}{left} = todo"));
        (own.source.span(end..end), [heading.to_owned()].into_iter().chain(lines).collect())
    }
}
