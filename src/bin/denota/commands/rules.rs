//! The commands on transition rules.

use crate::context::Context;
use crate::output::Reply;
use clap::Subcommand;
use denota::{Definition, Error, Source};

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _context: &Context) -> Result<Reply, Error> {
        match self {}
    }
}

/// `run`, on a language that has no valuation function.
pub fn run_by_rules(
    context: &Context,
    definition: &Definition,
    program: &Source,
    arguments: &[Source],
    _seed: Option<u64>,
) -> Result<Reply, Error> {
    // With no rules either, parsing reports that nothing gives a program a meaning.
    let program = definition.parse(program, &context.budget)?;
    Ok(context.program_outcome(&definition.run(&program, arguments, &context.budget)?))
}
