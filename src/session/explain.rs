//! Working an expression out step by step.

use super::answer::Answer;
use super::context::{Context, Request};
use super::reply::{Remark, Reply, Status};
use crate::api::DEEPEST_IN_LATEX;
use crate::{
    Count, Derivation, DerivationEnd, DerivationStep, Error, ExplainDetail, ExplainOptions,
    Outcome, Source, Spelling,
};
use itertools::Itertools;
use serde::{Deserialize, Serialize, Serializer};
use std::ops::ControlFlow;
use unicode_width::UnicodeWidthStr;

/// Reasons stand in one column, after every line that ends before this one.
const LAST_COLUMN: usize = 72;
/// Deeper derivations are indented no further.
const DEEPEST: usize = 12;
/// A reason goes below its line if the two would take more columns.
const COLUMNS_IN_LATEX: usize = 56;

/// Derives the value of an expression. It sends [`Steps`] ahead, unless they are for LaTeX.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Explain {
    /// See [`Request`].
    pub language: String,
    /// In the notation.
    pub expression: Source,
    /// Which steps get a line.
    #[serde(with = "DetailName")]
    pub detail: ExplainDetail,
    /// About how many lines to show, in place of the usual number; 0 for all.
    pub lines: Option<usize>,
    /// Whether to write an `align*` environment.
    pub latex: bool,
}

#[derive(Deserialize)]
#[serde(remote = "ExplainDetail", rename_all = "lowercase")]
enum DetailName {
    Equations,
    Operations,
    All,
}

/// Consecutive lines of a derivation.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Steps {
    /// In order.
    pub steps: Vec<DerivationStep>,
}

/// A derivation, or the end of one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Chain {
    /// Those that were not sent ahead.
    pub steps: Vec<DerivationStep>,
    /// How many are left out.
    pub omitted: u64,
    /// Whether that is all of them.
    pub counted: bool,
    /// The index of the step before which others are left out, and the words that say so.
    #[serde(skip)]
    cut: Option<(usize, String)>,
    #[serde(skip)]
    ends_in_value: bool,
}

/// The reply to [`Explain`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explained {
    /// The steps.
    #[serde(flatten)]
    pub chain: Chain,
    /// What `eval` would give.
    #[serde(flatten)]
    pub answer: Answer,
    #[serde(skip)]
    is_latex: bool,
}

impl Request for Explain {
    type Reply = Explained;

    fn perform(self, context: &mut Context<'_>) -> Result<Explained, Error> {
        let spelling = if self.latex { Spelling::Latex } else { context.spelling() };
        let definition = context.load(&self.language)?.with_spelling(spelling);
        let mut options = ExplainOptions { detail: self.detail, ..ExplainOptions::default() };
        if let Some(lines) = self.lines {
            options.lines = if lines == 0 { usize::MAX } else { lines };
        }
        let mut batch = context.batch();
        batch.streams &= !self.latex;
        let mut each = |step: &DerivationStep| {
            if let Some(steps) = batch.push(step.clone()) {
                context.host.part(&Steps { steps });
            }
            ControlFlow::Continue(())
        };
        let DerivationEnd { last, omitted, length, outcome } =
            definition.explain_each(self.expression, &options, context.budget, &mut each)?;
        let steps = batch.items.into_iter().chain(last).collect();
        let derivation = Derivation { steps, omitted, length, outcome };
        let answer = context.answer_or_fault(&derivation.outcome);
        Ok(Explained { chain: Chain::of(derivation), answer, is_latex: self.latex })
    }
}

impl Reply for Explained {
    fn text(&self) -> Option<String> {
        Some(if self.is_latex { self.chain.latex() } else { self.chain.text() })
    }

    fn status(&self) -> Status {
        self.answer.status()
    }

    fn remarks(&self) -> Vec<Remark> {
        self.answer.remarks()
    }
}

impl Reply for Steps {
    fn text(&self) -> Option<String> {
        Some(lines(&self.steps, false).join("\n"))
    }
}

pub(super) fn counted(count: Count, noun: &str) -> String {
    match count {
        Count::Exactly(1) => format!("1 {noun}"),
        Count::Exactly(count) => format!("{count} {noun}s"),
        Count::AtLeast(count) => format!("at least {count} {noun}s"),
    }
}

/// The last line is the bare value if there is one. A ⊥ needs its reason.
fn lines(steps: &[DerivationStep], ends_in_value: bool) -> Vec<String> {
    let margin = |step: &DerivationStep| "  | ".repeat(step.depth.min(DEEPEST));
    let left = |step: &DerivationStep| {
        let sign = if step.reason.is_some() { '=' } else { ' ' };
        format!("{}{sign} {}", margin(step), step.expression)
    };
    let widths = steps.iter().filter(|it| it.reason.is_some()).map(|step| left(step).width());
    let column = widths.filter(|width| *width <= LAST_COLUMN).max().unwrap_or(0);
    let line = |(index, step): (usize, &DerivationStep)| {
        let mut line = left(step);
        let is_value = ends_in_value && index + 1 == steps.len();
        if let Some(reason) = step.reason.as_ref().filter(|_| !is_value) {
            line += &format!("{}   by {reason}", " ".repeat(column.saturating_sub(line.width())));
        }
        for (index, (name, value)) in step.definitions.iter().enumerate() {
            let word = if index == 0 { "where" } else { "     " };
            line += &format!("\n{}    {word} {name} = {value}", margin(step));
        }
        line
    };
    steps.iter().enumerate().map(line).collect()
}

impl Chain {
    pub(super) fn of(derivation: Derivation) -> Self {
        let has_value = matches!(derivation.outcome, Ok(Outcome::Value(_) | Outcome::Bottom));
        let words = derivation.omitted.and_then(|omitted| match omitted {
            Count::Exactly(0) => None,
            Count::AtLeast(0) => Some("the rest is left out".into()),
            count => Some(format!("{} left out", counted(count, "step"))),
        });
        let (Count::Exactly(omitted) | Count::AtLeast(omitted)) =
            derivation.omitted.unwrap_or(Count::Exactly(0));
        let place = derivation.steps.len().saturating_sub(usize::from(has_value));
        Self {
            omitted,
            counted: matches!(derivation.length, Count::Exactly(_)),
            cut: words.map(|words| (place, words)),
            ends_in_value: matches!(derivation.outcome, Ok(Outcome::Value(_))),
            steps: derivation.steps,
        }
    }

    pub(super) fn text(&self) -> String {
        let mut lines = lines(&self.steps, self.ends_in_value);
        if let Some((index, words)) = &self.cut {
            lines.insert(*index, format!("  ... {words}"));
        }
        lines.join("\n")
    }

    fn latex(&self) -> String {
        let row = |step: &DerivationStep| {
            let depth = step.depth.min(DEEPEST_IN_LATEX);
            let margin = "\\quad".repeat(depth);
            let width =
                |text: &str| text.lines().map(|it| Spelling::Latex.width(it)).max().unwrap_or(0);
            let mut row = match &step.reason {
                Some(reason) => {
                    let fits =
                        2 * depth + width(&step.expression) + width(reason) <= COLUMNS_IN_LATEX;
                    let gap = if fits { " ".into() } else { format!(" \\\\*\n&{margin}\\qquad") };
                    let reason = format!("\\quad\\text{{\\footnotesize by ${reason}$}}");
                    format!("&{margin} = {}{gap}{reason}", step.expression)
                }
                None => format!("&{margin}\\phantom{{{{}}={{}}}} {}", step.expression),
            };
            for (name, value) in &step.definitions {
                row += &format!(" \\\\\n&{margin}\\qquad\\text{{where }} {name} = {value}");
            }
            row
        };
        let mut rows = self.steps.iter().map(row).collect_vec();
        if let Some((index, words)) = &self.cut {
            rows.insert(*index, format!("&\\quad\\vdots\\quad\\text{{{words}}}"));
        }
        let rows = rows.join(" \\\\\n");
        format!("{{\\allowdisplaybreaks\n\\begin{{align*}}\n{rows}\n\\end{{align*}}}}")
    }
}

impl Serialize for DerivationStep {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Named<'a> {
            name: &'a str,
            value: &'a str,
        }
        #[derive(Serialize)]
        struct Fields<'a> {
            expression: &'a str,
            by: &'a Option<String>,
            depth: usize,
            r#where: Vec<Named<'a>>,
        }
        let r#where = self.definitions.iter().map(|(name, value)| Named { name, value }).collect();
        Fields { expression: &self.expression, by: &self.reason, depth: self.depth, r#where }
            .serialize(out)
    }
}
