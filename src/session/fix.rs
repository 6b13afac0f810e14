//! The approximations of a recursive operation or a loop.

use super::context::{Context, Request};
use super::explain::{Chain, counted};
use super::reply::{NoAnswer, Remark, Reply, Status, stop_remarks};
use super::table::{Signs, Table};
use crate::StopReason;
use crate::{Count, Definition, Derivation, Error, ExplainOptions, Outcome, Source, Spelling};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// Shows how a fixed point is reached. Formulas and unfoldings are sent ahead one by one.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Fix {
    /// See [`Request`].
    pub language: String,
    /// A recursive operation, a `fix`, or the meaning of a loop.
    pub expression: Source,
    /// The arguments, as in `0..4` or `A=0..4, B=0..4`. If empty, the first few numbers.
    pub at: String,
    /// The last approximation.
    pub steps: usize,
    /// What to show.
    pub view: FixView,
    /// Writes the table for a document.
    pub to: Option<super::Markup>,
}

/// What [`Fix`] shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FixView {
    /// Each approximation at each argument.
    #[default]
    Table,
    /// Each approximation as an expression.
    Formulas,
    /// The call at each argument, a recursive call to a line.
    Unfold,
    /// How many calls each argument takes.
    Calls,
}

/// The reply to [`Fix`].
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Fixed {
    /// For [`FixView::Table`].
    Table(Box<Table>),
    /// For [`FixView::Formulas`].
    #[non_exhaustive]
    Formulas {
        /// Those that were not sent ahead.
        formulas: Vec<String>,
        /// What each is, such as `F²(⊥)`.
        #[serde(skip)]
        headings: Vec<String>,
        /// Set if one has no answer.
        #[serde(flatten)]
        stopped: Option<NoAnswer>,
    },
    /// For [`FixView::Unfold`] and [`FixView::Calls`].
    #[non_exhaustive]
    Unfoldings {
        /// Those that were not sent ahead.
        unfoldings: Vec<Unfolding>,
        /// Set if one has no answer.
        #[serde(flatten)]
        stopped: Option<NoAnswer>,
    },
}

/// The call at one argument.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Unfolding {
    /// A recursive call to a line.
    #[serde(flatten)]
    pub chain: Chain,
    /// The value, `⊥` or `?`.
    pub answer: String,
    /// How many calls it takes, if they were all counted.
    pub calls: Option<u64>,
    #[serde(skip)]
    summary: String,
    #[serde(skip)]
    view: FixView,
    #[serde(skip)]
    is_first: bool,
}

impl Request for Fix {
    type Reply = Fixed;

    fn perform(self, context: &mut Context<'_>) -> Result<Fixed, Error> {
        let definition = context.load(&self.language)?;
        let signs = Signs { is_ascii: context.spelling() == Spelling::Ascii };
        match self.view {
            FixView::Formulas => self.formulas(context, &definition, signs),
            FixView::Unfold | FixView::Calls => self.unfoldings(context, &definition, signs),
            FixView::Table => {
                let is_latex = self.to == Some(super::Markup::Latex);
                let definition =
                    if is_latex { definition.with_spelling(Spelling::Latex) } else { definition };
                let table = self.with_ranges(|ranges| {
                    definition.approximations(&self.expression, ranges, self.steps, context.budget)
                })?;
                let stopped = context.stopped(table.rows.iter().flatten().find_map(stop_reason));
                Ok(Fixed::Table(Box::new(Table::new(table, signs, stopped).marked_up(self.to))))
            }
        }
    }
}

fn stop_reason(outcome: &Outcome) -> Option<StopReason> {
    if let Outcome::NoAnswer(reason) = outcome { Some(*reason) } else { None }
}

impl Fix {
    /// With no ranges, a function of one number is shown at the first few.
    fn with_ranges<T>(&self, work: impl Fn(Source) -> Result<T, Error>) -> Result<T, Error> {
        let at = |ranges: &str| work(Source::new("<range>", ranges));
        match at(&self.at) {
            Err(mistake) if self.at.is_empty() && mistake.stop_reason().is_none() => {
                at("0..5").map_err(|_| mistake)
            }
            result => result,
        }
    }

    fn formulas(
        &self,
        context: &Context<'_>,
        definition: &Definition,
        signs: Signs,
    ) -> Result<Fixed, Error> {
        let (mut formulas, mut headings, mut reason) = (Vec::new(), Vec::new(), None);
        let each = definition.each_formula(&self.expression, self.steps, context.budget)?;
        for (index, formula) in each.enumerate() {
            let formula = formula?;
            reason = reason.or(stop_reason(&formula));
            formulas.push(signs.entry(&formula).to_owned());
            headings.push(signs.approximation(index));
            if context.host.streams() {
                let (formulas, headings) = (formulas.split_off(0), headings.split_off(0));
                context.host.part(&Fixed::Formulas { formulas, headings, stopped: None });
            }
        }
        Ok(Fixed::Formulas { formulas, headings, stopped: context.stopped(reason) })
    }

    fn unfoldings(
        &self,
        context: &Context<'_>,
        definition: &Definition,
        signs: Signs,
    ) -> Result<Fixed, Error> {
        let mut options = ExplainOptions::default();
        if self.view == FixView::Calls {
            options.lines = 0;
        }
        let each = self.with_ranges(|ranges| {
            definition.each_unfolding(self.expression.clone(), ranges, options, context.budget)
        })?;
        let (mut unfoldings, mut reason) = (Vec::new(), None);
        for (index, derivation) in each.enumerate() {
            let derivation = derivation?;
            let outcome = derivation.outcome.clone()?;
            reason = reason.or(stop_reason(&outcome));
            unfoldings.push(self.unfolding(index, derivation, &outcome, signs));
            if context.host.streams() {
                let unfoldings = unfoldings.split_off(0);
                context.host.part(&Fixed::Unfoldings { unfoldings, stopped: None });
            }
        }
        Ok(Fixed::Unfoldings { unfoldings, stopped: context.stopped(reason) })
    }

    fn unfolding(
        &self,
        index: usize,
        derivation: Derivation,
        outcome: &Outcome,
        signs: Signs,
    ) -> Unfolding {
        let call = derivation.steps.first().map_or("", |step| &step.expression);
        let (answer, count) = (signs.entry(outcome), counted(derivation.length, "call"));
        let summary = match (outcome, derivation.length) {
            (Outcome::NoAnswer(_), _) => format!("{call} has no answer after {count}"),
            (Outcome::Bottom, Count::AtLeast(_)) => {
                format!("{call} = {answer}, since a call needs its own result")
            }
            _ => format!("{call} = {answer} in {count}"),
        };
        let calls = if let Count::Exactly(calls) = derivation.length { Some(calls) } else { None };
        let (chain, answer) = (Chain::of(derivation), answer.to_owned());
        Unfolding { chain, answer, calls, summary, view: self.view, is_first: index == 0 }
    }
}

impl Unfolding {
    fn text(&self) -> String {
        let gap = if self.is_first { "" } else { "\n" };
        match self.view {
            FixView::Calls => self.summary.clone(),
            _ => format!("{gap}{}\n\n{}", self.chain.text(), self.summary),
        }
    }
}

impl Reply for Fixed {
    fn text(&self) -> Option<String> {
        let text = match self {
            Fixed::Table(table) => return table.text(),
            Fixed::Formulas { formulas, headings, .. } => {
                headings.iter().zip(formulas).map(|(left, it)| format!("{left} = {it}")).join("\n")
            }
            Fixed::Unfoldings { unfoldings, .. } => {
                unfoldings.iter().map(Unfolding::text).join("\n")
            }
        };
        Some(text).filter(|text| !text.is_empty())
    }

    fn status(&self) -> Status {
        match self {
            Fixed::Table(table) => table.status(),
            Fixed::Formulas { stopped, .. } | Fixed::Unfoldings { stopped, .. } => {
                stopped.as_ref().map_or(Status::Answer, Reply::status)
            }
        }
    }

    fn remarks(&self) -> Vec<Remark> {
        match self {
            Fixed::Table(table) => table.remarks(),
            Fixed::Formulas { stopped, .. } | Fixed::Unfoldings { stopped, .. } => {
                stop_remarks(stopped.as_ref())
            }
        }
    }
}
