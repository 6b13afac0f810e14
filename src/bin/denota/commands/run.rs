//! The commands that compute an answer.

use super::rules::run_by_rules;
use crate::arguments::{Language, ProgramAndArguments};
use crate::context::Context;
use crate::output::Reply;
use clap::{Args, Subcommand};
use denota::{Diagnostic, Error, Source};
use std::io::IsTerminal;
use std::path::Path;

const WIDTH_ON_A_TERMINAL: usize = 80;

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
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        let simplifies = matches!(self, Command::Simplify(_));
        let Expression { language, expression, width } = match self {
            Command::Run(run) => return run.run(context),
            Command::Eval(given) | Command::Simplify(given) => given,
        };
        let is_read = std::io::stdout().is_terminal() && !context.options.json;
        let width = width.or(is_read.then_some(WIDTH_ON_A_TERMINAL)).filter(|width| *width > 0);
        let definition = context.load(&language)?.with_width(width);
        let (expression, budget) = (context.expression(&expression), &context.budget);
        let outcome = match simplifies {
            true => definition.simplify(expression, budget),
            false => definition.eval(expression, budget),
        };
        Ok(context.outcome(&outcome?))
    }
}

impl Run {
    fn run(self, context: &Context) -> Result<Reply, Error> {
        let (definition, budget) = (context.load(&self.language)?, &context.budget);
        let (text, arguments) = context.program(&self.input)?;
        let by = self.by.as_deref();
        let has_only_rules = definition.valuations().count() == 0 && definition.runs().count() > 0;
        let names_run = definition.runs().any(|run| Some(run) == by)
            && definition.valuations().all(|valuation| Some(valuation) != by);
        if has_only_rules || names_run {
            return run_by_rules(context, &definition, (&text, &arguments), by, self.seed);
        }
        let parsed = match by {
            Some(valuation) => definition.parse_for(valuation, &text, budget),
            None => definition.parse(&text, budget),
        };
        let program = context.keep(parsed.map_err(|error| self.with_file_hint(error, &text))?);
        let outcome = match self.seed {
            Some(seed) => definition.run_seeded(&program, &arguments, seed, budget),
            None => definition.run(&program, &arguments, budget),
        };
        Ok(context.program_outcome(&outcome?))
    }

    /// A program that does not parse may be the name of the file that holds it.
    fn with_file_hint(&self, error: Error, program: &Source) -> Error {
        if self.input.file.is_some() || !Path::new(program.text()).is_file() {
            return error;
        }
        let hint = |mistake: &Diagnostic| {
            mistake.clone().help(format!("to run the file, write `-f {}`", program.text()))
        };
        error.diagnostics().iter().map(hint).collect::<Vec<_>>().into()
    }
}
