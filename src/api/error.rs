//! The error of every operation of the library.

use crate::budget::StopReason;
use crate::diagnostic::Diagnostic;
use itertools::Itertools;
use std::fmt;

/// The mistakes in a definition, a program or an expression; or a budget that ran out too soon to
/// look for them. It displays as the command line shows it.
///
/// ```
/// use denota::{Budget, Definition};
///
/// let budget = Budget::steps(1_000_000);
/// let error = Definition::bundled("while", &budget)?.eval("acess", &budget).unwrap_err();
/// assert_eq!(error.diagnostics()[0].place().map(|place| place.column), Some(1));
/// assert!(error.to_string().contains("did you mean `access`?"));
/// # Ok::<(), denota::Error>(())
/// ```
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// One for each mistake.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// Set when no mistake was found, but the work was cut short.
    pub fn stop_reason(&self) -> Option<StopReason> {
        self.0.iter().map(Diagnostic::stop_reason).reduce(Option::and).flatten()
    }
}

impl From<Vec<Diagnostic>> for Error {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self(diagnostics)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl From<StopReason> for Error {
    fn from(reason: StopReason) -> Self {
        Diagnostic::from(reason).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.0.iter().map(|diagnostic| diagnostic.render(false)).format("\n\n"))
    }
}

/// As `Display`, since this is what a `main` that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{self}")
    }
}

impl std::error::Error for Error {}
