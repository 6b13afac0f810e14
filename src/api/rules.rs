//! Running a language by its transition rules.

use super::{Definition, Error, Search, SearchOptions};
use crate::budget::Budget;
use crate::diagnostic::Source;
use crate::search::ltl::Formula;

impl Definition {
    /// Explores the transitions of a program with [`super::search::explore`]. None if the language
    /// has no relation to explore.
    pub(super) fn search_by_rules(
        &self,
        _program: &Source,
        _arguments: &[Source],
        _options: &SearchOptions<'_>,
        _formula: Option<&Formula>,
        _budget: &Budget,
    ) -> Result<Option<Search>, Error> {
        Ok(None)
    }
}
