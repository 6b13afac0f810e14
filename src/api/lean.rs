//! Definitions and proofs as Lean 4.

use super::{Decision, Definition, Error, ProofOptions, Solver, Verdict};
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::lean::{self, File, Subject};
use itertools::Itertools;

/// What the claims of an export may cost in all. The rest are left undecided.
const STEPS_FOR_CLAIMS: u64 = 40_000_000;
/// Writing proofs out does not depend on what finding them has left of the budget.
const STEPS_FOR_WRITING: u64 = 20_000_000;

/// A file for Lean 4, which needs no library but Lean's own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LeanFile {
    /// The whole of it.
    pub text: String,
    /// What Lean cannot express, and so is left out.
    pub omissions: Vec<Diagnostic>,
}

impl Definition {
    fn in_lean(&self) -> Subject<'_> {
        let places =
            self.language.domains.iter().map(|it| (it.name.text.clone(), it.name.span.clone()));
        Subject { name: self.name(), places: places.collect() }
    }

    /// The definition in Lean, with its claims as theorems and the proofs that were found.
    ///
    /// ```
    /// use denota::{Budget, Definition};
    ///
    /// let budget = Budget::steps(100_000_000);
    /// let file = Definition::bundled("while", &budget)?.to_lean(None, &budget)?;
    /// assert!(file.text.contains("inductive Command where"));
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// When Lean cannot express what gives programs their meaning, as with a reflexive domain.
    pub fn to_lean(
        &self,
        solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<LeanFile, Error> {
        let (checked, system) = self.checked.rules(budget)?;
        let export = |core, claims: &[_], budget: &Budget| {
            lean::definition(&self.in_lean(), core, &system, claims, budget)
        };
        // A refusal need not wait for the proofs.
        export(&system.core, &[], budget)?;
        let (core, library) = checked.inherited_lemmas(budget);
        let (claims, options) =
            (&self.checked.claims, ProofOptions { keeps_proofs: true, ..Default::default() });
        let decisions = budget.portion(STEPS_FOR_CLAIMS, |budget| {
            self.decide_in_order(&core, claims, library, false, &options, solver, budget)
        })?;
        let standings = claims.iter().zip(&decisions).map(|(claim, decision)| {
            let why = match decision.verdict {
                Verdict::Fails => "FALSE: `denota check` gives a witness against it.",
                _ => "UNDECIDED: the proof is left to you.",
            };
            (claim, decision.theorems.first().map(|it| &**it).ok_or(why))
        });
        let File { text, omissions, .. } =
            export(&core, &standings.collect_vec(), &Budget::steps(STEPS_FOR_WRITING))?;
        Ok(LeanFile { text, omissions })
    }

    /// The proofs of decisions that were made with `keeps_proofs`.
    pub(crate) fn proofs_in_lean(&self, decisions: &[&Decision]) -> Result<File, Diagnostic> {
        let theorems = decisions.iter().flat_map(|it| it.theorems.clone()).collect_vec();
        lean::theorems(&self.in_lean(), &theorems, &Budget::steps(STEPS_FOR_WRITING))
    }
}
