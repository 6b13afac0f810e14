//! The whole command line, with its help and its mistakes.

use crate::commands::Command;
use crate::options::Options;
use crate::output::{self, Output};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use denota::Diagnostic;
use denota::session::{Mistakes, Status, Text};
use std::ffi::OsString;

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
    pub action: Option<Action>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub enum Action {
    #[command(flatten)]
    Command(Box<Command>),
    /// Work with a language interactively
    #[command(
        after_help = "Examples:\n  denota repl while\n  echo 'fac 5' | denota repl recursion"
    )]
    Repl {
        /// A bundled language, or the path of a .den file
        #[arg(value_name = "LANG")]
        language: Option<String>,
    },
    /// Serve an editor, by the Language Server Protocol on standard input and output
    #[command(after_help = "The editor starts this itself. Example, for Neovim:
  vim.lsp.config('denota', { cmd = { 'denota', 'lsp' }, filetypes = { 'den' } })")]
    Lsp {
        /// The solver for claims: a path to Z3, or `none`. By default, `z3` if it is installed
        #[arg(long, value_name = "PATH")]
        solver: Option<String>,
        /// Some editors add this
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script that completes denota's commands in a shell
    #[command(after_help = "Examples:
  source <(denota completions bash)
  denota completions fish > ~/.config/fish/completions/denota.fish")]
    Completions { shell: clap_complete::Shell },
}

pub fn completions(shell: clap_complete::Shell) -> Text {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "denota", &mut script);
    String::from_utf8_lossy(&script).into_owned().into()
}

pub fn parse(words: &[OsString]) -> Result<CommandLine, clap::Error> {
    let command = CommandLine::command().mut_subcommands(|it| it.allow_negative_numbers(true));
    CommandLine::from_arg_matches(&command.try_get_matches_from(shielded(words))?)
}

/// Keeps text such as `-1/2` or `-7 % 2`, which can be no option, from being read as one. The
/// shield is a byte-order mark, which a `Source` drops.
pub fn shielded(words: &[OsString]) -> Vec<OsString> {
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
        return Output::new(&Options::default()).show(&Text::from(text));
    } else if !json {
        _ = refusal.print();
        return Status::BadInput;
    }
    let text = refusal.to_string();
    let message = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let mistake = Diagnostic::new(message.split_whitespace().collect::<Vec<_>>().join(" "));
    let reply = Mistakes::from(mistake.help("`denota --help` lists the commands and options"));
    Output::new(&Options { json, ..Options::default() }).show(&reply)
}
