//! The commands, a family to a file. Each turns its arguments into a request, and prints nothing.

mod definitions;
mod explore;
mod prove;
mod rules;
mod run;
mod search;

use crate::context::{Context, Replied};
use clap::Subcommand;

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
    Definitions(definitions::Command),
}

impl Command {
    pub fn run(self, context: &Context) -> Replied {
        match self {
            Command::Run(command) => command.run(context),
            Command::Explore(command) => command.run(context),
            Command::Prove(command) => command.run(context),
            Command::Rules(command) => command.run(context),
            Command::Search(command) => command.run(context),
            Command::Definitions(command) => command.run(context),
        }
    }
}
