//! What a run or an expression comes to.

use super::context::Context;
use super::reply::{Mistakes, NoAnswer, Remark, Reply, Status, counted};
use crate::{Error, Outcome};
use serde::Serialize;

/// The reply of `eval` and `simplify`, and the end of a run, a trace or a derivation.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "outcome", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Answer {
    /// A proper value.
    Value {
        /// In the notation, or for a program's string its characters.
        answer: String,
    },
    /// Proved to be undefined.
    Bottom {
        /// `⊥`, in the session's spelling.
        answer: String,
    },
    /// The rules came to a configuration that is not terminal and has no transition.
    Stuck {
        /// None if the program has no first configuration.
        configuration: Option<String>,
        /// The premises on the way to the one that failed.
        reasons: Vec<String>,
    },
    /// The rules were followed as far as was asked.
    #[serde(rename = "no answer")]
    Limit {
        /// The transitions taken.
        length: usize,
    },
    /// A dialogue came to its end.
    Exit {
        /// For the process.
        status: u8,
    },
    /// A lazy value, the whole of which has gone to [`Host::write`](super::Host::write).
    Sent,
    /// The budget ran out.
    #[serde(untagged)]
    NoAnswer(NoAnswer),
    /// A fault, such as `hd nil`.
    #[serde(untagged)]
    Fault(Mistakes),
}

impl Context<'_> {
    pub(crate) fn answer(&self, outcome: &Outcome) -> Answer {
        match outcome {
            Outcome::Value(value) => Answer::Value { answer: value.text().into() },
            Outcome::Bottom => Answer::Bottom { answer: self.spelling().symbol("⊥").into() },
            Outcome::NoAnswer(reason) => Answer::NoAnswer(self.host.no_answer(*reason)),
        }
    }

    /// A program's string has no quotes.
    pub(super) fn program_answer(&self, outcome: &Outcome) -> Answer {
        match outcome.value().and_then(|value| value.as_string()) {
            Some(string) => Answer::Value { answer: string.into() },
            None => self.answer(outcome),
        }
    }

    pub(super) fn answer_or_fault(&self, outcome: &Result<Outcome, Error>) -> Answer {
        match outcome {
            Ok(outcome) => self.answer(outcome),
            Err(fault) => Answer::Fault(fault.clone().into()),
        }
    }
}

impl Reply for Answer {
    fn text(&self) -> Option<String> {
        match self {
            Answer::Value { answer } | Answer::Bottom { answer } => {
                Some(answer.strip_suffix('\n').unwrap_or(answer).to_owned())
            }
            Answer::Stuck { configuration, reasons } => {
                let place = configuration
                    .as_ref()
                    .map_or("before the first step".to_owned(), |last| format!("at {last}"));
                Some(format!("stuck {place}\n  {}", reasons.join("\n  ")))
            }
            _ => None,
        }
    }

    fn status(&self) -> Status {
        match self {
            Answer::Limit { .. } => Status::NoAnswer,
            Answer::Exit { status } if *status > 0 => Status::Exit(*status),
            Answer::NoAnswer(stopped) => stopped.status(),
            Answer::Fault(fault) => fault.status(),
            _ => Status::Answer,
        }
    }

    fn remarks(&self) -> Vec<Remark> {
        match self {
            Answer::Limit { length } => {
                let steps = counted(*length, "step");
                vec![Remark::Line(format!(
                    "no answer after {steps}: raise the limit with `--steps`"
                ))]
            }
            Answer::NoAnswer(stopped) => stopped.remarks(),
            Answer::Fault(fault) => fault.remarks(),
            _ => Vec::new(),
        }
    }
}
