//! The commands, a family to a file. Each returns a `Reply`, and prints nothing itself.

mod definitions;
mod explore;
mod prove;
mod rules;
mod run;
mod search;
mod typeset;

use crate::context::Context;
use crate::output::Reply;
use clap::Subcommand;
use denota::{Diagnostic, Error};

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Run(run::Command),
    #[command(flatten)]
    Explore(explore::Command),
    #[command(flatten)]
    Prove(prove::Command),
    #[command(flatten)]
    Rules(rules::Command),
    #[command(flatten)]
    Search(search::Command),
    #[command(flatten)]
    Typeset(typeset::Command),
    /// Work with a language interactively
    #[command(
        after_help = "Examples:\n  denota repl while\n  echo 'fac 5' | denota repl recursion"
    )]
    Repl {
        /// A bundled language, or the path of a .den file
        #[arg(value_name = "LANG")]
        language: Option<String>,
    },
    #[command(flatten)]
    Definitions(definitions::Command),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        match self {
            Command::Run(command) => command.run(context),
            Command::Explore(command) => command.run(context),
            Command::Prove(command) => command.run(context),
            Command::Rules(command) => command.run(context),
            Command::Search(command) => command.run(context),
            Command::Typeset(command) => command.run(context),
            Command::Definitions(command) => command.run(context),
            Command::Repl { .. } => {
                Err(Diagnostic::new("this is the REPL").help("`:load` changes its language").into())
            }
        }
    }
}
