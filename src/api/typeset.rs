//! A definition as a document.

use super::{Definition, Error};
use crate::budget::Budget;
use crate::typeset;

/// The kinds of document that a definition can be written as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// A standalone document for `pdflatex`.
    #[default]
    Latex,
    /// One page that needs no other file.
    Html,
}

impl Definition {
    /// The definition with its comments and all that it inherits, laid out as in a textbook.
    ///
    /// ```
    /// use denota::{Budget, Definition, Format};
    ///
    /// let budget = Budget::steps(1_000_000);
    /// let page = Definition::bundled("while", &budget)?.typeset(Format::Html, &budget)?;
    /// assert!(page.contains("<h2>Valuation functions</h2>"));
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// When the budget runs out.
    pub fn typeset(&self, format: Format, budget: &Budget) -> Result<String, Error> {
        let document = typeset::document(&self.checked, budget)?;
        Ok(match format {
            Format::Latex => typeset::latex(&document),
            Format::Html => typeset::html(&document),
        })
    }
}
