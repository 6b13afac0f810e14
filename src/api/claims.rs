//! Decides the claims that a definition makes.

use super::{Decision, Definition, Error, ProofOptions, Solver};
use crate::budget::{Budget, StopReason};

/// What each claim may spend before any spends more, so that an endless one hides no other.
const STEPS_FOR_A_FIRST_TRY: u64 = 5_000_000;

impl Definition {
    /// Decides the definition's own claims, in order, with the embedded procedures alone.
    ///
    /// ```
    /// use denota::{Budget, Definition, Verdict};
    ///
    /// let budget = Budget::steps(1_000_000);
    /// let text = "language mine extends recursion\nclaims\n  fac 3 ≡ 6\n  fac 3 ≡ 7";
    /// let decisions = Definition::load(text, &budget)?.decide_claims(&budget)?;
    /// assert_eq!([decisions[0].verdict, decisions[1].verdict], [Verdict::Holds, Verdict::Fails]);
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A fault, such as `hd nil`, in evaluating a claim that has no arguments.
    pub fn decide_claims(&self, budget: &Budget) -> Result<Vec<Decision>, Error> {
        self.decide_claims_with(&ProofOptions::default(), None, budget)
    }

    /// As [`Definition::decide_claims`], with a solver. Of the options, only `records_queries` counts.
    ///
    /// # Errors
    /// A fault, such as `hd nil`, in evaluating a claim that has no arguments.
    pub fn decide_claims_with(
        &self,
        options: &ProofOptions,
        mut solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Vec<Decision>, Error> {
        let (core, claims) = (&self.checked.core, &self.checked.claims);
        let mut decide = |claim, budget: &Budget| {
            let solver = solver.as_mut().map(|solver| &mut **solver as &mut dyn Solver);
            self.decide(core, claim, options, solver, budget)
        };
        let mut decisions = Vec::new();
        for claim in claims {
            decisions.push(budget.portion(STEPS_FOR_A_FIRST_TRY, |budget| decide(claim, budget))?);
        }
        for (claim, decision) in claims.iter().zip(&mut decisions) {
            if decision.stop_reason == Some(StopReason::Steps) {
                *decision = decide(claim, budget)?;
            }
        }
        Ok(decisions)
    }
}
