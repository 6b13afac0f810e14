//! Core terms in the notation, written so that the text reads back to an equal value.
//!
//! `tidy` renames binders apart and decides which `let`s vanish; `expression`, `application`,
//! `binding` and `phrase` write the text, with the annotations that `annotation` asks for; `layout`
//! breaks it into lines. A value is printed by first making it a term.

mod annotation;
mod application;
mod binding;
mod expression;
mod layout;
mod names;
mod operand;
mod operator;
mod phrase;
mod recursion;
mod respell;
mod spelling;
mod sugar;
mod tidy;

pub(crate) use phrase::bracketed;
pub(crate) use respell::in_ascii;
pub use spelling::Spelling;

use crate::budget::{Budget, StopReason};
use crate::check::Checked;
use crate::core::{Core, Term};
use std::sync::Arc;

/// Gives the text to write in place of a sub-term, if there is any.
pub(crate) type Replace<'a> = dyn Fn(&Term) -> Option<String> + 'a;

/// How to print a term.
#[derive(Clone, Copy, Default)]
pub(crate) struct Options<'a> {
    pub(crate) spelling: Spelling,
    /// The column after which lines are broken.
    pub(crate) width: Option<usize>,
    /// Asked about each sub-term, outermost first. Its text is written as it is, as an atom.
    pub(crate) replace: Option<&'a Replace<'a>>,
    /// Names that no binder may take, such as those in the replacements.
    pub(crate) reserved: &'a [Arc<str>],
    /// Writes every `let`. Set this if a replaced sub-term may use a bound variable.
    pub(crate) keeps_lets: bool,
    /// Leaves out annotations, for text that is only shown and never read back.
    pub(crate) omits_annotations: bool,
    /// Annotates data too, where it would be refused in a place that expects no domain.
    pub(crate) stands_alone: bool,
    /// The definition, which says what operations have domain variables and what tags are shared.
    pub(crate) checked: Option<&'a Checked>,
}

/// The term on one line, in the Unicode spelling.
#[cfg(test)]
pub(crate) fn term(core: &Core, term: &Term, budget: &Budget) -> Result<String, StopReason> {
    term_with(core, term, &Options::default(), budget)
}

/// The term, which may have free variables, as the options ask.
pub(crate) fn term_with(
    core: &Core,
    term: &Term,
    options: &Options<'_>,
    budget: &Budget,
) -> Result<String, StopReason> {
    let is_read_back =
        !options.omits_annotations && options.replace.is_none() && !term.domain().is_first_order();
    let term = if is_read_back { &recursion::unlifted(term, budget) } else { term };
    let (tidy_term, mut tidied) = tidy::tidy(core, term, options, budget)?;
    if !tidied.locations.is_empty() {
        tidied.locations = sugar::locations(term);
    }
    expression::Printer::new(core, &tidied, options, budget).finish(&tidy_term)
}

#[cfg(test)]
mod tests;
