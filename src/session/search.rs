//! Exploring every schedule.

use super::context::{Context, Request};
use super::reply::{Json, NoAnswer, Remark, Reply, Status, counted, stop_remarks};
use super::run::Call;
use crate::{Error, Schedule, ScheduleStep, SearchOptions, Source};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// Explores every schedule or transition of a program.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Search {
    /// What to explore.
    #[serde(flatten)]
    pub call: Call,
    /// Stop at this answer, and give a shortest schedule that reaches it.
    pub find: Option<String>,
    /// A formula of linear temporal logic to check on every run.
    pub ltl: Option<Source>,
    /// Whether to write the graph for Graphviz.
    pub graph: bool,
}

/// The reply to [`Search`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Searched {
    /// What was found.
    #[serde(flatten)]
    pub search: crate::Search,
    /// If an answer was looked for, whether it was found.
    pub found: Option<bool>,
    /// If there was a formula: `holds`, `fails` or `unknown`.
    pub verdict: Option<&'static str>,
    #[serde(flatten)]
    stopped: Option<NoAnswer>,
    #[serde(skip)]
    sought: Option<String>,
}

impl Search {
    fn reply(&self, search: crate::Search, stopped: Option<NoAnswer>) -> Searched {
        let verdict = self.ltl.as_ref().map(|_| match (&search.counterexample, search.complete) {
            (Some(_), _) => "fails",
            (None, true) => "holds",
            (None, false) => "unknown",
        });
        let found = self.find.as_ref().map(|_| search.found.is_some());
        Searched { search, found, verdict, stopped, sought: self.find.clone() }
    }
}

impl Request for Search {
    type Reply = Searched;

    fn perform(self, context: &mut Context<'_>) -> Result<Searched, Error> {
        let Call { language, program, arguments, by } = &self.call;
        let definition = context.load(language)?;
        let progress = |states: usize| context.host.progress(&format!("{states} states"));
        let options = SearchOptions {
            by: by.as_deref(),
            find: self.find.as_deref(),
            ltl: self.ltl.clone(),
            graphviz: self.graph,
            progress: Some(&progress),
        };
        let search = definition.search(program, arguments, &options, context.budget)?;
        let stopped = context.stopped(search.stopped);
        Ok(self.reply(search, stopped))
    }

    fn unanswered(&self) -> serde_json::Value {
        self.reply(crate::Search::default(), None).json()
    }
}

impl Reply for Searched {
    fn status(&self) -> Status {
        let is_missing = self.found == Some(false) && self.search.complete;
        if is_missing || self.search.counterexample.is_some() {
            return Status::Refuted;
        }
        self.stopped.as_ref().map_or(Status::Answer, Reply::status)
    }

    fn remarks(&self) -> Vec<Remark> {
        stop_remarks(self.stopped.as_ref())
    }

    fn text(&self) -> Option<String> {
        let search = &self.search;
        let mut lines = Vec::new();
        match (&self.sought, &search.found) {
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
        lines.extend(self.verdict.map(|verdict| match &search.counterexample {
            Some(_) => "fails, on this run:".to_owned(),
            None => verdict.to_owned(),
        }));
        lines.extend(search.counterexample.iter().flat_map(listing));
        if self.verdict.is_none() && search.found.is_none() {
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
        Some(lines.join("\n"))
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
