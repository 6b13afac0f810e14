//! The command that typesets a definition.

use crate::context::Context;
use crate::output::Reply;
use clap::Subcommand;
use denota::Error;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _context: &Context) -> Result<Reply, Error> {
        match self {}
    }
}
