//! The commands that compute an answer.

use crate::arguments::{self, Language, ProgramAndArguments};
use crate::context::{Context, Replied};
use clap::{Args, Subcommand};
use denota::session::{self, Eval};
use denota::{Diagnostic, Error};
use std::path::Path;

#[derive(Subcommand)]
pub enum Command {
    /// Run a program: apply its denotation to the arguments
    #[command(after_help = "Examples:
  denota run while 'Z := A * A.' 12
  denota run while -f sum.while 1000000 --timeout 60
  denota run while --by E '2 * X + 1' '[⟦X⟧ ↦ 20]newstore'
  denota run dynamic_io 'read X; write X + 1.' newstore '<|3|>'")]
    Run(Run),
    /// Evaluate an expression of the notation
    #[command(after_help = "Examples:
  denota eval recursion 'fac 30'
  denota eval while 'C[[X := 6; Y := X * 7]] newstore'")]
    Eval(Expression),
    /// Print an expression's normal form, with syntax and operations unfolded away
    #[command(after_help = "Examples:
  denota simplify assignment 'P[[Z := 1; if A = 0 then diverge; Z := 3.]]'
  denota simplify while 'C[[while A > 0 do A := A - 1]]' --width 40")]
    Simplify(Expression),
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    input: ProgramAndArguments,
    /// Use this valuation function, or this `run` of the rules, and not the first
    #[arg(long, value_name = "F")]
    by: Option<String>,
    /// Make the choices of a nondeterministic language by this number
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

#[derive(Args)]
pub struct Expression {
    #[command(flatten)]
    language: Language,
    /// An expression of the notation
    #[arg(value_name = "EXPR")]
    expression: String,
    /// Break lines at this column; 0 for never [default: 80 on a terminal, else 0]
    #[arg(long, value_name = "COLUMNS")]
    width: Option<usize>,
}

impl Command {
    pub fn run(self, context: &Context) -> Replied {
        let mut request = Eval::default();
        request.simplify = matches!(self, Command::Simplify(_));
        let Expression { language, expression, width } = match self {
            Command::Run(run) => return run.run(context),
            Command::Eval(given) | Command::Simplify(given) => given,
        };
        (request.language, request.expression) =
            (language.language, arguments::expression(&expression));
        request.width = width.or(context.usual_width()).filter(|width| *width > 0);
        context.reply(request)
    }
}

impl Run {
    fn run(self, context: &Context) -> Replied {
        let mut request = session::Run::default();
        (request.call, request.seed) =
            (context.call(self.language, &self.input, self.by)?, self.seed);
        context.reply(request).map_err(|error| with_file_hint(error, &self.input))
    }
}

/// A program that does not parse may be the name of the file that holds it.
fn with_file_hint(error: Error, input: &ProgramAndArguments) -> Error {
    let Some(path) = input.program.as_ref().filter(|it| Path::new(it).is_file()) else {
        return error;
    };
    let hint = |mistake: &Diagnostic| match mistake.place() {
        Some(place) if place.file == "<program>" => {
            mistake.clone().help(format!("to run the file, write `-f {path}`"))
        }
        _ => mistake.clone(),
    };
    error.diagnostics().iter().map(hint).collect::<Vec<_>>().into()
}
