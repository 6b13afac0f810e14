//! Decides the claims that a definition makes.

use super::{Decision, Definition, Error, ProofOptions, Solver};
use crate::budget::Budget;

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
        solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Vec<Decision>, Error> {
        let ((core, library), claims) =
            (self.checked.inherited_lemmas(budget), &self.checked.claims);
        Ok(self.decide_in_order(&core, claims, library, false, options, solver, budget)?)
    }
}
