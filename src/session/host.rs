//! The world outside a session.

use super::reply::{NoAnswer, Reply};
use crate::{Definition, Diagnostic, Solver, Source, StopReason};

/// Where a program writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stream {
    /// Standard output.
    Output,
    /// Standard error.
    Errors,
}

/// What a front end does for a session. The defaults reach nothing outside the library.
pub trait Host {
    /// The text of the language that a request names.
    ///
    /// # Errors
    /// When there is none, or it cannot be read.
    fn language(&self, name: &str) -> Result<Source, Diagnostic> {
        Definition::bundled_source(name)
    }

    /// The language that `asker` extends or imports. `None` stands for the bundled one.
    ///
    /// # Errors
    /// When there is none, or it cannot be read.
    fn beside(&self, _name: &str, _asker: &Source) -> Result<Option<Source>, Diagnostic> {
        Ok(None)
    }

    /// The solver for what the embedded procedures cannot decide.
    ///
    /// # Errors
    /// When the user named one that is not there.
    fn solver(&self) -> Result<Option<Box<dyn Solver>>, Diagnostic> {
        Ok(None)
    }

    /// What to tell a user whose claim stays unknown for want of a solver.
    fn solver_advice(&self) -> String {
        "there is no solver here, and Z3 may decide this".into()
    }

    /// What `lean --json` prints for a file of this text.
    ///
    /// # Errors
    /// Why Lean could not be run, or did not finish.
    fn lean(&self, _file: &str) -> Result<String, String> {
        Err("there is no Lean here".into())
    }

    /// Names the limit that was reached, and how to raise it.
    fn no_answer(&self, reason: StopReason) -> NoAnswer {
        reason.into()
    }

    /// Says what a long request is doing.
    fn progress(&self, _doing: &str) {}

    /// Whether to send parts of replies ahead, to [`Host::part`] and [`Host::write`]. If not, the
    /// reply holds them all.
    fn streams(&self) -> bool {
        false
    }

    /// Takes whole lines of a reply, such as some steps of a trace. The reply leaves them out.
    fn part(&self, _part: &dyn Reply) {}

    /// Takes text that need not end a line: a program's output, or the start of a lazy answer.
    fn write(&self, _stream: Stream, _text: &str) {}

    /// A line of a program's input, without its line break, or `None` at the end.
    ///
    /// # Errors
    /// When it cannot be read.
    fn read_line(&self) -> Result<Option<String>, Diagnostic> {
        Ok(None)
    }

    /// The microseconds since the request began.
    fn clock(&self) -> u64 {
        0
    }
}

/// A host with the bundled languages, and nothing else.
#[derive(Clone, Copy, Debug)]
pub struct Isolated;

impl Host for Isolated {}
