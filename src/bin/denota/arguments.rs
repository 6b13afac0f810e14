//! The command line: its global options, and the arguments that several commands share.

use crate::commands::Command;
use crate::limits::{Seconds, Size};
use crate::output::{self, Output, Reply, Status};
use clap::{Args, CommandFactory, FromArgMatches, Parser};
use denota::Diagnostic;
use std::ffi::OsString;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  denota languages                        list the bundled languages
  denota run while 'Z := A * A.' 12       run a program on an input
  denota eval recursion 'fac 30'          evaluate an expression
  denota new mine                         start a language of your own in mine.den
  denota                                  start the REPL

Exit status: 0 an answer, 1 a false claim, 2 bad input, 3 no answer or unknown.";

/// Run, explore and prove things about a language from its denotational semantics
#[derive(Parser)]
#[command(name = "denota", bin_name = "denota", version, after_help = EXAMPLES, args_override_self = true)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub options: Options,
}

/// The options of every command.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Global options")]
pub struct Options {
    /// Answer with one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Write the notation's symbols in ASCII
    #[arg(long, global = true)]
    pub ascii: bool,
    /// Give up after this long; 0 for never [default: 10]
    #[arg(long, global = true, value_name = "SECONDS", allow_negative_numbers = true)]
    pub timeout: Option<Seconds>,
    /// Give up past this much memory, such as 500MB or 8GB; 0 for no limit [default: 4GB]
    #[arg(long, global = true, value_name = "SIZE", allow_negative_numbers = true)]
    pub memory: Option<Size>,
}

impl Options {
    /// These options, with `defaults` for those that were not given.
    pub fn or(&self, defaults: &Options) -> Options {
        Options {
            json: self.json || defaults.json,
            ascii: self.ascii || defaults.ascii,
            timeout: self.timeout.or(defaults.timeout),
            memory: self.memory.or(defaults.memory),
        }
    }
}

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

pub fn parse(words: &[OsString]) -> Result<CommandLine, clap::Error> {
    let command = CommandLine::command().mut_subcommands(|it| it.allow_negative_numbers(true));
    CommandLine::from_arg_matches(&command.try_get_matches_from(shielded(words))?)
}

/// Keeps text such as `-1/2` or `-7 % 2`, which can be no option, from being read as one. The
/// shield is a byte-order mark, which a `Source` drops.
fn shielded(words: &[OsString]) -> Vec<OsString> {
    let mut is_value_of_option = false;
    let shield = |word: &OsString| {
        let text = word.to_str().unwrap_or_default();
        let is_negation = text.strip_prefix('-').is_some_and(|rest| {
            rest.starts_with(|next: char| next.is_ascii_digit() || matches!(next, '(' | ' '))
        });
        let needs_shield = is_negation && !is_value_of_option && text.parse::<f64>().is_err();
        is_value_of_option = text == "-f"
            || text.starts_with("--")
                && !text.contains('=')
                && !matches!(text, "--" | "--json" | "--ascii");
        if needs_shield { format!("\u{FEFF}{text}").into() } else { word.clone() }
    };
    words.iter().map(shield).collect()
}

/// Shows help, the version, or a mistake in the command line.
pub fn refuse(refusal: &clap::Error, words: &[OsString]) -> Status {
    let json = words.iter().take_while(|word| *word != "--").any(|word| word == "--json");
    if !refusal.use_stderr() {
        let is_styled = output::has_colour(&std::io::stdout());
        let text = refusal.render();
        let text = if is_styled { text.ansi().to_string() } else { text.to_string() };
        return Output::new(&Options::default()).show(&Reply::answer(text.trim_end(), ().into()));
    } else if !json {
        _ = refusal.print();
        return Status::BadInput;
    }
    let text = refusal.to_string();
    let message = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let mistake = Diagnostic::new(message.split_whitespace().collect::<Vec<_>>().join(" "));
    let reply = Reply::mistakes(&[mistake.help("`denota --help` lists the commands and options")]);
    Output::new(&Options { json, ..Options::default() }).show(&reply)
}
