//! The one diagnostic type that every stage reports with. It knows no stage.

mod decode;
mod place;
mod render;
mod source;
#[cfg(test)]
mod tests;

pub use place::Place;
pub use source::Source;
pub(crate) use source::Span;

use crate::budget::StopReason;

/// One mistake: its place, its cause and what to try.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Diagnostic(Box<Report>);

#[derive(Clone, Debug, Default)]
struct Report {
    message: String,
    span: Option<Span>,
    label: Option<String>,
    related: Vec<(Span, String)>,
    notes: Vec<String>,
    help: Vec<String>,
    fixes: Vec<Fix>,
    stop: Option<StopReason>,
    is_warning: bool,
}

/// A help that an editor can carry out.
#[derive(Clone, Debug)]
pub(crate) enum Fix {
    Replace {
        title: String,
        span: Span,
        text: String,
    },
    /// A word at the mistake's place is misspelt.
    Respell {
        wrong: String,
        right: String,
    },
    AddEquations {
        function: String,
        left_sides: Vec<String>,
    },
}

impl Diagnostic {
    /// A mistake that has no place in any text, such as a file that cannot be read.
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Report { message: message.into(), ..Report::default() }))
    }

    pub(crate) fn at(span: &Span, message: impl Into<String>) -> Self {
        let mut diagnostic = Self::new(message);
        diagnostic.0.span = Some(span.clone());
        diagnostic
    }

    /// Gives it a place, unless it has one.
    pub(crate) fn or_at(mut self, span: &Span) -> Self {
        self.0.span.get_or_insert_with(|| span.clone());
        self
    }

    /// Words to print under the place itself.
    pub(crate) fn label(mut self, label: impl Into<String>) -> Self {
        self.0.label = Some(label.into());
        self
    }

    /// A second place that bears on the mistake.
    pub(crate) fn related(mut self, span: &Span, label: impl Into<String>) -> Self {
        self.0.related.push((span.clone(), label.into()));
        self
    }

    /// A fact that explains the mistake.
    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn fix(mut self, fix: Fix) -> Self {
        self.0.fixes.push(fix);
        self
    }

    /// Offers to put the text of `span` between these two.
    pub(crate) fn fix_by_enclosing(self, span: &Span, before: &str, after: &str) -> Self {
        let (title, text) = (format!("Write `{before}…{after}`"), [before, span.text(), after]);
        self.fix(Fix::Replace { title, span: span.clone(), text: text.concat() })
    }

    pub(crate) fn into_warning(mut self) -> Self {
        self.0.is_warning = true;
        self
    }

    /// Drops the things to try, where more is now known.
    pub(crate) fn without_help(mut self) -> Self {
        self.0.help.clear();
        self
    }

    /// Adds something to try.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help.push(help.into());
        self
    }

    /// Suggests the candidate nearest to a misspelt name, if one is near.
    #[must_use]
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let lowered = name.to_lowercase();
        let distance = |candidate: &str| strsim::osa_distance(&lowered, &candidate.to_lowercase());
        let nearest = candidates
            .into_iter()
            .filter(|candidate| *candidate != name)
            .map(|candidate| (distance(candidate), candidate))
            .min();
        match nearest {
            Some((edits, near)) if edits * 3 <= name.chars().count() + 1 => {
                let fix = Fix::Respell { wrong: name.into(), right: near.into() };
                self.help(format!("did you mean `{near}`?")).fix(fix)
            }
            _ => self,
        }
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where the mistake is, if it is in a text.
    pub fn place(&self) -> Option<Place> {
        self.span().map(Span::place)
    }

    /// The facts that explain the mistake.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.0.notes.iter().map(String::as_str)
    }

    /// The things to try, which [`Diagnostic::help`] adds.
    pub fn suggestions(&self) -> impl Iterator<Item = &str> {
        self.0.help.iter().map(String::as_str)
    }

    /// Set when nothing is known to be wrong, but the work was cut short.
    pub fn stop_reason(&self) -> Option<StopReason> {
        self.0.stop
    }

    /// Whether it tells of something that is allowed, but may not be meant.
    pub fn is_warning(&self) -> bool {
        self.0.is_warning
    }

    pub(crate) fn primary_label(&self) -> Option<&str> {
        self.0.label.as_deref()
    }

    pub(crate) fn related_places(&self) -> impl Iterator<Item = (&Span, &str)> {
        self.0.related.iter().map(|(span, label)| (span, &**label))
    }

    pub(crate) fn fixes(&self) -> &[Fix] {
        &self.0.fixes
    }

    pub(crate) fn span(&self) -> Option<&Span> {
        self.0.span.as_ref()
    }
}

impl From<StopReason> for Diagnostic {
    fn from(reason: StopReason) -> Self {
        let mut diagnostic = Self::new(format!("no answer: {reason}"));
        diagnostic.0.stop = Some(reason);
        diagnostic
    }
}
