//! Exporting to Lean, and having Lean check proofs.

use super::context::{Context, Request};
use super::reply::{Remark, Reply};
use crate::{Decision, Definition, Diagnostic, Error, Verdict, lean};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// Writes a definition as Lean 4.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Export {
    /// See [`Request`].
    pub language: String,
}

/// The reply to [`Export`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Exported {
    /// The file.
    pub text: String,
    /// What was left out of it.
    pub warnings: Vec<Diagnostic>,
}

impl Request for Export {
    type Reply = Exported;

    fn perform(self, context: &mut Context<'_>) -> Result<Exported, Error> {
        let definition = context.load(&self.language)?;
        let (file, _) = context.with_solver(|solver| definition.to_lean(solver, context.budget))?;
        Ok(Exported { text: file.text, warnings: file.omissions })
    }
}

impl Reply for Exported {
    fn text(&self) -> Option<String> {
        Some(self.text.trim_end().into())
    }

    fn remarks(&self) -> Vec<Remark> {
        self.warnings.iter().cloned().map(Remark::Diagnostic).collect()
    }
}

/// What came of having Lean check some proofs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// Whether Lean accepts them all, with no `sorry` and only its three standard axioms.
    pub checked: bool,
    /// If not, why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unchecked: Option<String>,
    /// The file that Lean was given.
    #[serde(skip)]
    pub file: Option<String>,
}

impl Audit {
    pub(super) fn line(&self) -> String {
        self.unchecked.as_ref().map_or("checked by Lean".into(), |why| format!("unchecked: {why}"))
    }
}

impl Context<'_> {
    /// Has Lean check the decisions that hold. It is enough for `doubt` to leave them unchecked.
    pub(super) fn audit(
        &self,
        definition: &Definition,
        decisions: &[Decision],
        doubt: Option<&str>,
    ) -> Audit {
        let proved = decisions.iter().filter(|it| it.verdict == Verdict::Holds).collect_vec();
        let file = match (&proved[..], doubt) {
            ([], _) => Err(doubt.unwrap_or("there is no proof for Lean to check").into()),
            _ => definition.proofs_in_lean(&proved).map_err(|it| {
                let place = it.place().map(|at| format!(" (line {})", at.line));
                format!("{}{}", it.message(), place.unwrap_or_default())
            }),
        };
        self.host.progress("waiting for Lean");
        let objection = file.as_ref().map_or_else(
            |why| Some(String::clone(why)),
            |file| {
                self.host
                    .lean(&file.text)
                    .map_or_else(Some, |output| lean::objection(file, &output))
            },
        );
        let rest =
            doubt.or((proved.len() < decisions.len()).then_some("not every claim is proved"));
        let unchecked = objection.or(rest.map(|it| format!("{it}; Lean accepts the other proofs")));
        Audit { checked: unchecked.is_none(), unchecked, file: file.ok().map(|it| it.text) }
    }
}
