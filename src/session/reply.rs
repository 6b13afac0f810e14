//! What all replies share: a status, a text, remarks and JSON.

use crate::{Diagnostic, Error, Source, StopReason};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// How a request came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// An answer, or the claim holds.
    Answer,
    /// The claim is false.
    Refuted,
    /// A mistake in the input, or a fault.
    BadInput,
    /// No answer within the budget, or unknown.
    NoAnswer,
    /// The user asked to stop.
    Interrupted,
    /// A program's dialogue ended with this status.
    Exit(u8),
}

impl Status {
    /// The exit status of a process.
    pub fn code(self) -> i32 {
        match self {
            Status::Answer => 0,
            Status::Refuted => 1,
            Status::BadInput => 2,
            Status::NoAnswer => 3,
            Status::Interrupted => 130,
            Status::Exit(status) => status.into(),
        }
    }
}

/// Something to say beside the answer.
#[derive(Clone, Debug)]
pub enum Remark {
    /// With its place.
    Diagnostic(Diagnostic),
    /// Without its last line break.
    Line(String),
}

/// The result of a request, or a part of it that is sent ahead.
pub trait Reply: Json {
    /// The answer for a reader, without its last line break.
    fn text(&self) -> Option<String>;

    /// How the request came out.
    fn status(&self) -> Status {
        Status::Answer
    }

    /// What follows the text, on standard error.
    fn remarks(&self) -> Vec<Remark> {
        Vec::new()
    }
}

/// The JSON that `serde` derives.
pub trait Json {
    /// In place of both the text and the remarks.
    fn json(&self) -> serde_json::Value;
}

impl<T: Serialize> Json for T {
    fn json(&self) -> serde_json::Value {
        // Only a map whose keys are not strings could fail, and no reply has one.
        serde_json::to_value(self).unwrap_or_default()
    }
}

/// A reply that is a document.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Text {
    /// The whole of it.
    pub text: String,
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self { text }
    }
}

impl Reply for Text {
    fn text(&self) -> Option<String> {
        Some(self.text.trim_end_matches('\n').to_owned())
    }
}

/// The reply to bad input.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "outcome", rename = "error")]
#[non_exhaustive]
pub struct Mistakes {
    /// One for each mistake.
    pub diagnostics: Vec<Diagnostic>,
}

impl<T: Into<Error>> From<T> for Mistakes {
    fn from(error: T) -> Self {
        Self { diagnostics: error.into().diagnostics().to_vec() }
    }
}

impl Reply for Mistakes {
    fn text(&self) -> Option<String> {
        None
    }

    fn status(&self) -> Status {
        Status::BadInput
    }

    fn remarks(&self) -> Vec<Remark> {
        self.diagnostics.iter().cloned().map(Remark::Diagnostic).collect()
    }
}

/// The reply that names a spent budget, and says how to raise it.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "outcome", rename = "no answer")]
#[non_exhaustive]
#[allow(clippy::manual_non_exhaustive, reason = "`answer` is the JSON field that is null")]
pub struct NoAnswer {
    answer: (),
    /// The budget that ran out.
    #[serde(serialize_with = "reason_name")]
    pub reason: StopReason,
    /// The same, in words.
    pub message: String,
    /// How to allow more.
    pub help: Option<String>,
    /// See [`Request::unanswered`](super::Request::unanswered).
    #[serde(flatten)]
    pub fields: serde_json::Value,
}

impl From<StopReason> for NoAnswer {
    fn from(reason: StopReason) -> Self {
        let (message, fields) = (reason.to_string(), serde_json::Value::Null);
        Self { answer: (), reason, message, help: None, fields }
    }
}

fn reason_name<S: Serializer>(reason: &StopReason, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(match reason {
        StopReason::Steps => "steps",
        StopReason::Time => "time",
        StopReason::Memory => "memory",
        StopReason::Interrupted => "interrupted",
        StopReason::NumberSize => "number size",
        StopReason::Depth => "depth",
        StopReason::Quantifier => "quantifier",
    })
}

impl Reply for NoAnswer {
    fn text(&self) -> Option<String> {
        None
    }

    fn status(&self) -> Status {
        if self.reason == StopReason::Interrupted { Status::Interrupted } else { Status::NoAnswer }
    }

    fn remarks(&self) -> Vec<Remark> {
        let advice = self.help.as_ref().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
        vec![Remark::Line(format!("no answer: {}{advice}", self.message))]
    }
}

/// The remarks on a budget that ran out, if one did.
pub(super) fn stop_remarks(stopped: Option<&NoAnswer>) -> Vec<Remark> {
    stopped.map(Reply::remarks).unwrap_or_default()
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Fields<'a> {
            message: &'a str,
            file: Option<&'a str>,
            line: Option<usize>,
            column: Option<usize>,
            notes: Vec<&'a str>,
            help: Vec<&'a str>,
        }
        let place = self.place();
        let fields = Fields {
            message: self.message(),
            file: place.as_ref().map(|place| &*place.file),
            line: place.as_ref().map(|place| place.line),
            column: place.as_ref().map(|place| place.column),
            notes: self.notes().collect(),
            help: self.suggestions().collect(),
        };
        fields.serialize(out)
    }
}

/// A string, or an object with a `name` and a `text`.
impl<'de> Deserialize<'de> for Source {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Given {
            Text(String),
            Named { name: String, text: String },
        }
        Ok(match Given::deserialize(input)? {
            Given::Text(text) => text.as_str().into(),
            Given::Named { name, text } => Source::new(name, text),
        })
    }
}

/// An empty text.
impl Default for Source {
    fn default() -> Self {
        "".into()
    }
}
