//! The command that explores every schedule.

use crate::arguments::{Language, ProgramAndArguments};
use crate::context::Context;
use crate::output::{Reply, Status};
use clap::{Args, Subcommand};
use denota::{Diagnostic, Error, Schedule, ScheduleStep, Search, SearchOptions, Source};
use itertools::Itertools;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum Command {
    /// Explore every schedule or transition of a program
    #[command(after_help = "Examples:
  denota search threads 'let x = 0 in let t = spawn set x = 1 in x'
  denota search threads -f race.threads --find 2
  denota search beta -f philosophers.beta --ltl 'always not deadlocked'")]
    Search(Request),
}

#[derive(Args)]
pub struct Request {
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
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        let Command::Search(request) = self;
        let definition = context.load(&request.language)?;
        let (program, arguments) = context.program(&request.input)?;
        let earlier = request.graph.as_ref().filter(|path| path.is_file()).map(std::fs::read);
        if let (Some(path), Some(Ok(contents))) = (&request.graph, earlier)
            && !(contents.is_empty() || contents.starts_with(b"digraph"))
        {
            let message = format!("{} exists, and is not a graph", path.display());
            return Err(Diagnostic::new(message).help("give `--graph` another name").into());
        }
        context.watchdog.on_no_answer(request.fields(&Search::default()));
        let progress = |states: usize| context.watchdog.progress(format!("{states} states"));
        let mut options = SearchOptions::default();
        options.by = request.by.as_deref();
        options.find = request.find.as_deref();
        options.ltl = request.ltl.as_ref().map(|text| Source::new("<formula>", text));
        options.graphviz = request.graph.is_some();
        options.progress = Some(&progress);
        let search = definition.search(&program, &arguments, &options, &context.budget)?;
        if let (Some(path), Some(graph)) = (&request.graph, &search.graphviz) {
            let unwritten =
                |error| Diagnostic::new(format!("cannot write {}: {error}", path.display()));
            std::fs::write(path, graph).map_err(unwritten)?;
        }
        let reply = match search.stopped {
            Some(reason) => context.watchdog.no_answer(reason),
            None => Reply::answer("", json!({})),
        };
        let is_missing = request.find.is_some() && search.found.is_none() && search.complete;
        let status = if is_missing || search.counterexample.is_some() {
            Status::Refuted
        } else {
            reply.status
        };
        Ok(Reply { text: Some(request.report(&search)), status, ..reply }
            .with_fields(request.fields(&search)))
    }
}

impl Request {
    fn verdict(&self, search: &Search) -> Option<&'static str> {
        self.ltl.as_ref().map(|_| match (&search.counterexample, search.complete) {
            (Some(_), _) => "fails",
            (None, true) => "holds",
            (None, false) => "unknown",
        })
    }

    fn fields(&self, search: &Search) -> Value {
        let steps = |steps: &[ScheduleStep]| -> Value {
            steps.iter().map(|step| json!({ "label": step.label, "state": step.state })).collect()
        };
        let run = |run: &Schedule| json!({ "start": run.start, "path": steps(&run.path), "cycle": steps(&run.cycle) });
        json!({
            "answers": search.answers,
            "stuck": search.stuck,
            "bottom": search.has_bottom,
            "states": search.states,
            "transitions": search.transitions,
            "complete": search.complete,
            "found": self.find.as_ref().map(|_| search.found.is_some()),
            "schedule": search.found.as_ref().map(run),
            "verdict": self.verdict(search),
            "counterexample": search.counterexample.as_ref().map(run),
        })
    }

    fn report(&self, search: &Search) -> String {
        let mut lines = Vec::new();
        match (&self.find, &search.found) {
            (Some(answer), Some(run)) => {
                lines.push(format!(
                    "found {} in {}:",
                    one_line(answer),
                    counted(run.path.len(), "step")
                ));
                lines.extend(listing(run));
            }
            (Some(answer), None) if search.complete => {
                lines.push(format!("no run gives {}", one_line(answer)))
            }
            (Some(answer), None) => {
                lines.push(format!("{} was not found so far", one_line(answer)))
            }
            (None, _) => {}
        }
        lines.extend(self.verdict(search).map(|verdict| match &search.counterexample {
            Some(_) => "fails, on this run:".to_owned(),
            None => verdict.to_owned(),
        }));
        lines.extend(search.counterexample.iter().flat_map(listing));
        if self.ltl.is_none() && search.found.is_none() {
            lines.extend(
                search.answers.iter().map(|answer| format!("answer: {}", one_line(answer))),
            );
            lines.extend(search.stuck.iter().map(|state| format!("stuck: {}", one_line(state))));
            lines.extend(search.has_bottom.then(|| "answer: ⊥".to_owned()));
        }
        let extent = if search.complete { "complete" } else { "incomplete" };
        let (states, transitions) =
            (counted(search.states, "state"), counted(search.transitions, "transition"));
        lines.push(format!("{extent} search: {states}, {transitions}"));
        lines.join("\n")
    }
}

fn listing(run: &Schedule) -> Vec<String> {
    let steps = || run.path.iter().chain(&run.cycle);
    let width = steps().map(|step| step.label.chars().count()).max().unwrap_or_default();
    let mut taken = 0;
    // Steps that read alike, as those of one thread do, share a line.
    let mut lines_of = |steps: &[ScheduleStep]| {
        let line = |(count, (label, state)): (usize, (&String, &String))| {
            let (number, state) = (taken + 1, state.replace('\n', "\\n"));
            taken += count;
            let repeats = if count > 1 { format!("({count} steps) ") } else { String::new() };
            format!("{number:>4}  {label:width$}  {repeats}{state}").trim_end().to_owned()
        };
        steps
            .iter()
            .map(|step| (&step.label, &step.state))
            .dedup_with_count()
            .map(line)
            .collect_vec()
    };
    let mut lines = lines_of(&run.path);
    lines.extend((!run.cycle.is_empty()).then(|| "  and then for ever:".to_owned()));
    lines.extend(lines_of(&run.cycle));
    if !run.start.is_empty() {
        lines.insert(0, format!("{:>4}  {:width$}  {}", "", "", run.start.replace('\n', "\\n")));
    }
    lines
}

/// In quotes if its ends or its line breaks would not show.
fn one_line(text: &str) -> String {
    let is_plain = !text.is_empty() && text.trim() == text && !text.contains('\n');
    if is_plain { text.to_owned() } else { format!("{text:?}") }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
