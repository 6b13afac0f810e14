//! Following a program by the transition rules.

use super::answer::Answer;
use super::context::{Context, Request};
use super::reply::{Remark, Reply, Status, counted};
use super::run::Call;
use crate::{Detail, Diagnostic, Error, Outcome, TraceEnd, TraceOptions, Transition};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

/// The names of the rules are aligned unless that would put them past this column.
const WIDEST_ALIGNED: usize = 72;

/// Follows a program by the rules. It sends [`Transitions`] ahead, unless they are for LaTeX.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Trace {
    /// What to follow.
    #[serde(flatten)]
    pub call: Call,
    /// Chooses among transitions, in place of the order of the rules.
    pub seed: Option<u64>,
    /// The most transitions to take.
    pub steps: Option<usize>,
    /// What to keep of each.
    pub detail: Detail,
}

/// Consecutive steps of a trace.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Transitions {
    /// The first configuration. It is empty if it has been sent already.
    pub start: String,
    /// In order.
    pub steps: Vec<Transition>,
}

/// What is known of a run by the rules, besides its answer.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Course {
    /// How many transitions were taken.
    pub length: usize,
    /// At how many of them another could have been.
    pub choices: usize,
    /// For a run that is stuck, the inherited rules that were left out.
    #[serde(skip)]
    left_out: Vec<Diagnostic>,
}

/// The reply to [`Trace`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Traced {
    /// Those that were not sent ahead.
    #[serde(flatten)]
    pub transitions: Transitions,
    /// How it ended.
    #[serde(flatten)]
    pub answer: Answer,
    /// Its counts.
    #[serde(flatten)]
    pub course: Course,
    #[serde(skip)]
    is_latex: bool,
}

impl Request for Trace {
    type Reply = Traced;

    fn perform(self, context: &mut Context<'_>) -> Result<Traced, Error> {
        let Self { call, seed, steps: limit, detail } = self;
        let definition = context.load(&call.language)?;
        let options = TraceOptions { by: call.by.as_deref(), seed, limit, detail };
        let (mut batch, mut has_begun) = (context.batch(), false);
        let is_latex = detail == Detail::Latex;
        batch.streams &= !is_latex;
        let mut unsent = |start: &str| {
            if std::mem::replace(&mut has_begun, true) { String::new() } else { start.to_owned() }
        };
        let mut each = |start: &str, step| {
            if let Some(steps) = batch.push(step) {
                context.host.part(&Transitions { start: unsent(start), steps });
            }
        };
        let trace = definition.trace_each(
            (&call.program, &call.arguments),
            &options,
            context.budget,
            &mut each,
        )?;
        let transitions = Transitions { start: unsent(&trace.start), steps: batch.items };
        Ok(Traced {
            transitions,
            answer: context.end_of(&trace),
            course: Course::of(&trace),
            is_latex,
        })
    }
}

impl Context<'_> {
    pub(super) fn end_of(&self, trace: &crate::Trace) -> Answer {
        match trace.end.clone() {
            TraceEnd::Answer(answer) => self.program_answer(&Outcome::Value(answer)),
            TraceEnd::Endless => self.answer(&Outcome::Bottom),
            TraceEnd::NoAnswer(reason) => self.answer(&Outcome::NoAnswer(reason)),
            TraceEnd::Stuck { configuration, reasons } => Answer::Stuck { configuration, reasons },
            TraceEnd::Limit => Answer::Limit { length: trace.length },
        }
    }
}

impl Course {
    pub(super) fn of(trace: &crate::Trace) -> Self {
        let is_stuck = matches!(trace.end, TraceEnd::Stuck { .. });
        let left_out = if is_stuck { trace.left_out.clone() } else { Vec::new() };
        Self { length: trace.length, choices: trace.choices, left_out }
    }

    pub(super) fn remarks(&self) -> Vec<Remark> {
        let several = (self.choices > 0).then(|| {
            let choices = counted(self.choices, "step");
            Remark::Line(format!(
                "note: this is one run of several, with a choice at {choices}; `search` explores them all"
            ))
        });
        several.into_iter().chain(left_out(&self.left_out)).collect()
    }
}

pub(super) fn left_out(mistakes: &[Diagnostic]) -> Option<Remark> {
    let notes = mistakes
        .iter()
        .filter_map(|it| Some(format!("note: {}, {}", it.message(), it.notes().last()?)));
    Some(notes.format("\n").to_string()).filter(|notes| !notes.is_empty()).map(Remark::Line)
}

impl Reply for Transitions {
    fn text(&self) -> Option<String> {
        let line = |step: &Transition| format!("{} {}", step.arrow, step.configuration);
        let widths = self.steps.iter().map(|it| it.arrow.width() + 1 + it.configuration.width());
        let column = widths.filter(|width| *width <= WIDEST_ALIGNED).max().unwrap_or_default();
        let margin = self.steps.first().map_or(0, |step| step.arrow.width() + 1);
        let steps = self.steps.iter().map(|step| match (&step.derivation, line(step)) {
            (Some(derivation), line) => {
                format!("{}\n    {}", line.trim_end(), derivation.replace('\n', "\n    "))
            }
            (None, line) => {
                let gap = " ".repeat(column.saturating_sub(line.width()));
                format!("{line}{gap}  [{}]", step.rules.join(", "))
            }
        });
        let start = (!self.start.is_empty()).then(|| " ".repeat(margin) + &self.start);
        Some(start.into_iter().chain(steps).join("\n")).filter(|text| !text.is_empty())
    }
}

impl Traced {
    /// A page for each figure, which is as large as that figure.
    fn document(&self) -> String {
        let trees = self.transitions.steps.iter().filter_map(|step| step.derivation.as_deref());
        let pages = trees.flat_map(str::lines).map(|tree| format!("\\derivation{{{tree}}}"));
        format!("{}{}\n\\end{{document}}", include_str!("derivations.tex"), pages.format("\n"))
    }
}

impl Reply for Traced {
    fn text(&self) -> Option<String> {
        if self.is_latex {
            return Some(self.document());
        }
        let (length, steps) = (self.course.length, counted(self.course.length, "step"));
        let last = self.answer.text().map(|text| match self.answer {
            Answer::Value { .. } => format!("after {steps}, the answer is {text}"),
            Answer::Bottom { .. } if length == 0 => {
                format!("the derivation would contain itself, so the answer is {text}")
            }
            Answer::Bottom { .. } => {
                format!("after {steps} the run repeats itself, so the answer is {text}")
            }
            _ if length == 0 => text,
            _ => format!("after {steps}, {text}"),
        });
        Some(self.transitions.text().into_iter().chain(last).join("\n"))
    }

    fn status(&self) -> Status {
        self.answer.status()
    }

    fn remarks(&self) -> Vec<Remark> {
        [self.answer.remarks(), self.course.remarks()].concat()
    }
}
