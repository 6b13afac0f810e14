//! The commands on transition rules.

use crate::arguments::{Language, ProgramAndArguments};
use crate::context::{Context, Replied};
use clap::{Args, Subcommand};
use denota::{Detail, session};

#[derive(Subcommand)]
pub enum Command {
    /// Follow a program by the transition rules, and print each step
    #[command(after_help = "Examples:
  denota trace while 'Z := 1; while A > 0 do (Z := Z * A; A := A - 1).' 2
  denota trace imp 'x = 2 ; x * x' --by big-step
  denota trace sums '(1 + 2) + 3' --tree")]
    Trace(Trace),
    /// Test the rules against the equations, and the claims about the rules, on generated programs
    #[command(after_help = "Examples:
  denota agree while
  denota agree imp --determinacy --tests 10000")]
    Agree(Agree),
}

#[derive(Args)]
pub struct Trace {
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    input: ProgramAndArguments,
    /// Follow the `run` of this name, and not the first that takes the program
    #[arg(long, value_name = "RUN")]
    by: Option<String>,
    /// Print each step's derivation
    #[arg(long)]
    tree: bool,
    /// Write the derivations as a LaTeX document
    #[arg(long)]
    latex: bool,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    steps: usize,
    /// Choose among transitions by this number, and not by the order of the rules
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

#[derive(Args)]
pub struct Agree {
    #[command(flatten)]
    language: Language,
    /// Test only the `run` or `claim` of this name
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// Make this many tests of each property, or with 0 go on until the time limit. By default
    /// tests go on while they reach new things
    #[arg(long, value_name = "N")]
    tests: Option<usize>,
    /// Generate other tests
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also test that no configuration has two transitions
    #[arg(long)]
    determinacy: bool,
}

impl Command {
    pub fn run(self, context: &Context) -> Replied {
        match self {
            Command::Trace(trace) => trace.run(context),
            Command::Agree(agree) => agree.run(context),
        }
    }
}

impl Trace {
    fn run(self, context: &Context) -> Replied {
        let mut request = session::Trace::default();
        request.call = context.call(self.language, &self.input, self.by)?;
        (request.seed, request.steps) = (self.seed, Some(self.steps));
        request.detail = match (self.latex, self.tree) {
            (true, _) => Detail::Latex,
            (_, true) => Detail::Derivations,
            _ => Detail::Rules,
        };
        context.reply(request)
    }
}

impl Agree {
    fn run(self, context: &Context) -> Replied {
        let mut request = session::Agree::default();
        (request.language, request.by) = (self.language.language, self.by);
        (request.tests, request.seed) = (self.tests, self.seed);
        request.determinacy = self.determinacy;
        context.reply(request)
    }
}
