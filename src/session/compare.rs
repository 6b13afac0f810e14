//! Comparing definitions.

use super::context::{Context, Request};
use super::{Decided, Hints};
use crate::{Error, ProofOptions};
use serde::Deserialize;

/// Decides whether two definitions of one syntax give every phrase the same meaning.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Compare {
    /// The reference. See [`Request`].
    pub language: String,
    /// The other definition, named likewise.
    pub other: String,
    /// The one valuation function to compare, in place of all that the two share.
    pub by: Option<String>,
    /// Only what is done besides deciding counts.
    #[serde(flatten)]
    pub hints: Hints,
}

impl Request for Compare {
    type Reply = Decided;

    fn perform(self, context: &mut Context<'_>) -> Result<Decided, Error> {
        let reference = self.hints.spelt(context.load(&self.language)?);
        let other = context.load(&self.other)?;
        let options = ProofOptions { valuation: self.by, ..self.hints.options() };
        context.decided(&reference, ["equivalent", "not equivalent"], &self.hints, |solver| {
            reference.compare(&other, &options, solver, context.budget)
        })
    }

    fn unanswered(&self) -> serde_json::Value {
        super::Equiv::default().unanswered()
    }
}
