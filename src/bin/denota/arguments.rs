//! The arguments that several commands share.

use clap::Args;
use denota::Source;
use std::path::PathBuf;

/// The first argument of each command that works on a definition. The REPL supplies it.
#[derive(Args)]
pub struct Language {
    /// A bundled language, or the path of a .den file
    #[arg(value_name = "LANG")]
    pub language: String,
}

/// `PROGRAM [ARG…]`, or `-f FILE [ARG…]`.
#[derive(Args)]
pub struct ProgramAndArguments {
    /// The text of the program. Put `--` before one that starts with `-`
    #[arg(required_unless_present = "file")]
    pub program: Option<String>,
    /// Its arguments, in the notation
    #[arg(value_name = "ARG")]
    pub arguments: Vec<String>,
    /// Read the program from a file instead, or from standard input with `-`
    #[arg(short, long)]
    pub file: Option<PathBuf>,
}

/// An expression from the command line.
pub fn expression(text: &str) -> Source {
    Source::new("<expression>", text)
}
