//! What a run comes to.

use crate::budget::StopReason;
use std::fmt;
use std::sync::Arc;

/// The result of a run that met no mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A proper value, though parts of it may be ⊥.
    Value(Value),
    /// The answer is proved to be undefined.
    Bottom,
    /// The budget ran out, and nothing is known.
    NoAnswer(StopReason),
}

impl Outcome {
    /// The value, if there is one.
    pub fn value(&self) -> Option<&Value> {
        match self {
            Outcome::Value(value) => Some(value),
            _ => None,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Value(value) => value.fmt(out),
            Outcome::Bottom => out.write_str("⊥"),
            Outcome::NoAnswer(reason) => write!(out, "no answer: {reason}"),
        }
    }
}

/// A value, written in the notation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    pub(crate) text: String,
    pub(crate) string: Option<Arc<str>>,
}

impl Value {
    /// Text that reads back, in this value's domain, as an equal value.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The characters of a value of `String`, without quotes or escapes.
    pub fn as_string(&self) -> Option<&str> {
        self.string.as_deref()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}
