//! The command that explores every schedule.

use crate::arguments::{Language, ProgramAndArguments};
use crate::context::{Context, Replied};
use clap::{Args, Subcommand};
use denota::{Diagnostic, Source, session};
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum Command {
    /// Explore every schedule or transition of a program
    #[command(after_help = "Examples:
  denota search threads 'let x = 0 in let t = spawn set x = 1 in x'
  denota search threads -f race.threads --find 2
  denota search beta -f philosophers.beta --ltl 'always not deadlocked'")]
    Search(Search),
}

#[derive(Args)]
pub struct Search {
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    input: ProgramAndArguments,
    /// Explore this valuation function or relation, and not the first
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// Stop at this answer, and print a shortest schedule that reaches it
    #[arg(long, value_name = "ANSWER", allow_hyphen_values = true)]
    find: Option<String>,
    /// Check a formula of linear temporal logic, such as 'always not deadlocked'
    #[arg(long, value_name = "FORMULA")]
    ltl: Option<String>,
    /// Write the graph to this file, for Graphviz. Only an earlier graph is overwritten
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
}

impl Command {
    pub fn run(self, context: &Context) -> Replied {
        let Command::Search(given) = self;
        let earlier = given.graph.as_ref().filter(|path| path.is_file()).map(std::fs::read);
        if let (Some(path), Some(Ok(contents))) = (&given.graph, earlier)
            && !(contents.is_empty() || contents.starts_with(b"digraph"))
        {
            let message = format!("{} exists, and is not a graph", path.display());
            return Err(Diagnostic::new(message).help("give `--graph` another name").into());
        }
        let mut request = session::Search::default();
        request.call = context.call(given.language, &given.input, given.by)?;
        (request.find, request.graph) = (given.find, given.graph.is_some());
        request.ltl = given.ltl.map(|text| Source::new("<formula>", text));
        let mut reply = context.ask(request)?;
        if let (Some(path), Some(graph)) = (&given.graph, reply.search.graphviz.take()) {
            let unwritten =
                |error| Diagnostic::new(format!("cannot write {}: {error}", path.display()));
            std::fs::write(path, graph).map_err(unwritten)?;
        }
        Ok(Box::new(reply))
    }
}
