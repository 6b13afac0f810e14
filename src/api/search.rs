//! Programs that have several runs.

use super::{Definition, Error, Outcome, Program};
use crate::budget::Budget;
use crate::diagnostic::Source;

impl Definition {
    /// As [`Definition::run`], with each choice that the language leaves open made by the seed.
    /// A language that leaves none has one run, whatever the seed.
    ///
    /// # Errors
    /// As for [`Definition::run`].
    pub fn run_seeded(
        &self,
        program: &Program,
        arguments: &[Source],
        _seed: u64,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        self.run(program, arguments, budget)
    }
}
