//! An editor's questions about the text of a definition, or of a program.

mod highlight;

pub use highlight::*;

use super::context::{Context, Request};
use super::reply::{Reply, Status};
use crate::{
    Analysis, Completion, Diagnostic, Error, Hover, Location, OutlineItem, Position,
    PositionEncoding, Problem, Reference, Severity, Source, TextEdit, TextRange,
};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// Reads and checks a text as far as it can be. The session keeps the [`Analysis`] for [`Ask`].
///
/// ```
/// use denota::session::{Analyse, Ask, Isolated, Json, Query, Session};
/// use denota::{Budget, Position};
///
/// let (mut session, budget) = (Session::default(), Budget::steps(1_000_000));
/// let mut analyse = Analyse::default();
/// analyse.source = "language a\noperations\n  b = not true\n  c = d".into();
/// assert_eq!(session.perform(analyse, &Isolated, &budget)?.problems[0].message, "unknown name `d`");
/// let mut ask = Ask::default();
/// (ask.query, ask.position) = (Query::Hover, Position { line: 2, character: 2 });
/// assert_eq!(session.perform(ask, &Isolated, &budget)?.json()["hover"]["code"], "b : Tr");
/// # Ok::<(), denota::Error>(())
/// ```
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Analyse {
    /// The definition.
    pub source: Source,
    /// What columns count, here and in the questions that follow.
    pub encoding: PositionEncoding,
}

/// The reply to [`Analyse`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysed {
    /// The mistakes, or if there are none the warnings.
    pub problems: Vec<Problem>,
    /// The sections and declarations.
    pub outline: Vec<OutlineItem>,
    /// Where each claim stands, if there is no mistake.
    pub claims: Vec<TextRange>,
}

impl Request for Analyse {
    type Reply = Analysed;

    fn perform(self, context: &mut Context<'_>) -> Result<Analysed, Error> {
        let beside = |name: &str, asker: &Source| context.host.beside(name, asker);
        let analysis = Analysis::new(self.source, beside, self.encoding, context.budget);
        let analysis = context.session.analysis.insert(analysis);
        Ok(Analysed {
            problems: analysis.problems(),
            outline: analysis.outline(),
            claims: analysis.claims(),
        })
    }
}

impl Reply for Analysed {
    fn text(&self) -> Option<String> {
        let line = |it: &Problem| format!("line {}: {}", it.range.start.line + 1, it.message);
        (!self.problems.is_empty()).then(|| self.problems.iter().map(line).join("\n"))
    }

    fn status(&self) -> Status {
        let is_wrong = self.problems.iter().any(|problem| problem.severity == Severity::Error);
        if is_wrong { Status::BadInput } else { Status::Answer }
    }
}

/// Asks about a position in the text that was last given to [`Analyse`].
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Ask {
    /// What is wanted.
    pub query: Query,
    /// The position.
    pub position: Position,
    /// For [`Query::Rename`], the new name.
    pub name: String,
}

/// Each is answered by the method of [`Analysis`] of the same name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Query {
    /// What is here.
    #[default]
    Hover,
    /// Where this name is declared.
    Declaration,
    /// Where else it stands.
    References,
    /// How this word may go on.
    Completions,
    /// The edits that give it a new name.
    Rename,
}

/// The reply to [`Ask`]. In JSON it has one field, named after the query.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Found {
    /// For [`Query::Hover`].
    Hover(Option<Hover>),
    /// For [`Query::Declaration`].
    Declaration(Option<Location>),
    /// For [`Query::References`].
    References(Vec<Reference>),
    /// For [`Query::Completions`].
    Completions(Vec<Completion>),
    /// For [`Query::Rename`].
    Rename(Vec<TextEdit>),
}

impl Request for Ask {
    type Reply = Found;

    fn perform(self, context: &mut Context<'_>) -> Result<Found, Error> {
        let analysis = context.session.analysis.as_ref();
        let analysis = analysis.ok_or_else(|| Diagnostic::new("no text has been analysed yet"))?;
        let (file, at) = (analysis.sources().last().map_or("", Source::name), self.position);
        Ok(match self.query {
            Query::Hover => Found::Hover(analysis.hover(at)),
            Query::Declaration => Found::Declaration(analysis.declaration(at)),
            Query::References => Found::References(analysis.references(file, at)),
            Query::Completions => Found::Completions(analysis.completions(at)),
            Query::Rename => {
                Found::Rename(analysis.rename(file, at, &self.name, context.budget)?)
            }
        })
    }
}

impl Reply for Found {
    fn text(&self) -> Option<String> {
        let place = |it: &Location| format!("{}:{}", it.file, it.range.start.line + 1);
        let lines: Vec<String> = match self {
            Found::Hover(hover) => hover.iter().map(|it| it.code.clone()).collect(),
            Found::Declaration(location) => location.iter().map(place).collect(),
            Found::References(all) => all.iter().map(|it| place(&it.location)).collect(),
            Found::Completions(all) => all.iter().map(|it| it.text.clone()).collect(),
            Found::Rename(all) => all.iter().map(|it| place(&it.location)).collect(),
        };
        (!lines.is_empty()).then(|| lines.join("\n"))
    }
}
