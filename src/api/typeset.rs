//! A definition as a document.

use super::{Definition, Error};
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::typeset;
use std::collections::BTreeMap;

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

/// What [`Definition::typeset_with`] writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TypesetOptions {
    /// The kind of document.
    pub format: Format,
    /// If there are any, only these are written, as a fragment to include in another document. Each
    /// is the name of a section, a domain or a function, or `F⟦pattern⟧`, or `[rule]`.
    pub parts: Vec<String>,
    /// The LaTeX, in mathematics mode, to write for some symbols and names.
    pub macros: BTreeMap<String, String>,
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
        self.typeset_with(&TypesetOptions { format, ..TypesetOptions::default() }, budget)
    }

    /// Like [`Definition::typeset`], but perhaps only some parts, and with the user's own macros.
    ///
    /// # Errors
    /// When a part is unknown, there are macros for HTML, or the budget runs out.
    pub fn typeset_with(&self, options: &TypesetOptions, budget: &Budget) -> Result<String, Error> {
        if options.format != Format::Latex && !options.macros.is_empty() {
            return Err(Diagnostic::new("macros are LaTeX, so they cannot be used in HTML").into());
        }
        let mut document = typeset::document(&self.checked, &options.parts, budget)?;
        document.use_macros(&options.macros);
        Ok(match options.format {
            Format::Latex => typeset::latex(&document),
            Format::Html => typeset::html(&document),
        })
    }
}
