//! The commands on transition rules.

use crate::arguments::{Language, ProgramAndArguments};
use crate::context::Context;
use crate::output::{Remark, Reply, Status};
use clap::{Args, Subcommand};
use denota::{
    AgreeOptions, Counterexample, Definition, Detail, Diagnostic, Error, Outcome, Source, Tested,
    Trace, TraceEnd, TraceOptions,
};
use itertools::Itertools;
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

/// The names of the rules are aligned unless that would put them past this column.
const WIDEST_ALIGNED: usize = 72;

#[derive(Subcommand)]
pub enum Command {
    /// Follow a program by the transition rules, and print each step
    #[command(after_help = "Examples:
  denota trace while 'Z := 1; while A > 0 do (Z := Z * A; A := A - 1).' 2
  denota trace imp 'x = 2 ; x * x' --by big-step
  denota trace sums '(1 + 2) + 3' --tree")]
    Trace(TraceArguments),
    /// Test the rules against the equations, and the claims about the rules, on generated programs
    #[command(after_help = "Examples:
  denota agree while
  denota agree imp --determinacy --tests 10000")]
    Agree(Agree),
}

#[derive(Args)]
pub struct TraceArguments {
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
    /// The most tests of each property
    #[arg(long, value_name = "N", default_value_t = AgreeOptions::default().tests)]
    tests: usize,
    /// Generate other tests
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also test that no configuration has two transitions
    #[arg(long)]
    determinacy: bool,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        match self {
            Command::Trace(trace) => trace.run(context),
            Command::Agree(agree) => agree.run(context),
        }
    }
}

/// `run`, on a language that has no valuation function or by the name of a `run`.
pub fn run_by_rules(
    context: &Context,
    definition: &Definition,
    (program, arguments): (&Source, &[Source]),
    by: Option<&str>,
    seed: Option<u64>,
) -> Result<Reply, Error> {
    let mut options = TraceOptions::default();
    (options.by, options.seed, options.detail) = (by, seed, Detail::None);
    let trace = definition.trace(program, arguments, &options, &context.budget)?;
    Ok(with_remarks(ending(context, &trace), &trace))
}

/// What `run` says of a trace.
fn ending(context: &Context, trace: &Trace) -> Reply {
    match &trace.end {
        TraceEnd::Answer(answer) => context.program_outcome(&Outcome::Value(answer.clone())),
        TraceEnd::Endless => context.outcome(&Outcome::Bottom),
        TraceEnd::NoAnswer(reason) => context.watchdog.no_answer(*reason),
        TraceEnd::Stuck { configuration, reasons } => {
            let place = configuration
                .as_ref()
                .map_or("before the first step".to_owned(), |last| format!("at {last}"));
            let json =
                json!({ "outcome": "stuck", "configuration": configuration, "reasons": reasons });
            Reply::answer(format!("stuck {place}\n  {}", reasons.join("\n  ")), json)
        }
        _ => {
            let remark = format!(
                "no answer after {}: raise the limit with `--steps`",
                counted(trace.length, "step")
            );
            Reply {
                status: Status::NoAnswer,
                text: None,
                remarks: vec![Remark::Line(remark)],
                json: json!({ "outcome": "no answer" }),
            }
        }
    }
}

fn with_remarks(mut reply: Reply, trace: &Trace) -> Reply {
    if trace.choices > 0 {
        let choices = counted(trace.choices, "step");
        reply.remarks.push(Remark::Line(format!("note: this is one run of several, with a choice at {choices}; `search` explores them all")));
    }
    if matches!(trace.end, TraceEnd::Stuck { .. }) {
        reply.remarks.extend(left_out(&trace.left_out));
    }
    reply.with_fields(json!({ "length": trace.length, "choices": trace.choices }))
}

fn left_out(mistakes: &[Diagnostic]) -> Option<Remark> {
    let notes = mistakes
        .iter()
        .filter_map(|it| Some(format!("note: {}, {}", it.message(), it.notes().last()?)));
    Some(notes.format("\n").to_string()).filter(|notes| !notes.is_empty()).map(Remark::Line)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl TraceArguments {
    fn run(self, context: &Context) -> Result<Reply, Error> {
        let definition = context.load(&self.language)?;
        let (program, arguments) = context.program(&self.input)?;
        let mut options = TraceOptions::default();
        (options.by, options.seed, options.limit) =
            (self.by.as_deref(), self.seed, Some(self.steps));
        options.detail = match (self.latex, self.tree) {
            (true, _) => Detail::Latex,
            (_, true) => Detail::Derivations,
            _ => Detail::Rules,
        };
        let trace = definition.trace(&program, &arguments, &options, &context.budget)?;
        let mut reply = with_remarks(ending(context, &trace), &trace);
        if context.options.json {
            let step = |it: &denota::Transition| json!({ "arrow": it.arrow, "configuration": it.configuration, "rules": it.rules, "derivation": it.derivation });
            reply.json["start"] = trace.start.clone().into();
            reply.json["steps"] = trace.steps.iter().map(step).collect();
            return Ok(reply);
        }
        let steps = counted(trace.length, "step");
        let last = reply.text.take().map(|text| match trace.end {
            TraceEnd::Answer(_) => format!("after {steps}, the answer is {text}"),
            TraceEnd::Endless if trace.length == 0 => {
                format!("the derivation would contain itself, so the answer is {text}")
            }
            TraceEnd::Endless => {
                format!("after {steps} the run repeats itself, so the answer is {text}")
            }
            _ if trace.length == 0 => text,
            _ => format!("after {steps}, {text}"),
        });
        let text = match self.latex {
            true => document(&trace),
            false => sequence(&trace).into_iter().chain(last).join("\n"),
        };
        Ok(Reply { text: Some(text), ..reply })
    }
}

fn sequence(trace: &Trace) -> Vec<String> {
    let line = |step: &denota::Transition| format!("{} {}", step.arrow, step.configuration);
    let widths = trace.steps.iter().map(|step| step.arrow.width() + 1 + step.configuration.width());
    let column = widths.filter(|width| *width <= WIDEST_ALIGNED).max().unwrap_or_default();
    let margin = trace.steps.first().map_or(0, |step| step.arrow.width() + 1);
    let steps = trace.steps.iter().map(|step| match (&step.derivation, line(step)) {
        (Some(derivation), line) => {
            format!("{}\n    {}", line.trim_end(), derivation.replace('\n', "\n    "))
        }
        (None, line) => format!(
            "{line}{}  [{}]",
            " ".repeat(column.saturating_sub(line.width())),
            step.rules.join(", ")
        ),
    });
    let start =
        Some(format!("{}{}", " ".repeat(margin), trace.start)).filter(|_| !trace.start.is_empty());
    start.into_iter().chain(steps).collect()
}

/// A page for each figure, which is as large as that figure.
fn document(trace: &Trace) -> String {
    let pages = trace
        .steps
        .iter()
        .filter_map(|step| step.derivation.as_deref())
        .flat_map(str::lines)
        .map(|tree| format!("\\derivation{{{tree}}}"));
    format!("{}{}\n\\end{{document}}", include_str!("derivations.tex"), pages.format("\n"))
}

impl Agree {
    fn run(self, context: &Context) -> Result<Reply, Error> {
        let mut options = AgreeOptions::default();
        (options.by, options.tests, options.seed, options.determinacy) =
            (self.by.as_deref(), self.tests, self.seed, self.determinacy);
        let agreement = context.load(&self.language)?.agree(&options, &context.budget)?;
        let all = &agreement.properties;
        let failure = all.iter().find_map(|it| it.failure.as_ref());
        let is_open = |it: &Tested| it.suspect.is_some() || it.passed == 0;
        let (status, verdict, summary) = match failure {
            Some(_) => (Status::Refuted, "disagree", "a test fails"),
            None if agreement.stopped.is_some() || all.iter().any(is_open) => {
                (Status::NoAnswer, "unknown", "no test fails, but some are not decided")
            }
            None => (Status::Answer, "agree", "no test fails; this is evidence, not a proof"),
        };
        let mut lines = all.iter().map(report).collect_vec();
        if failure.is_none() && !agreement.unused_rules.is_empty() {
            lines.push(format!("no test used [{}]", agreement.unused_rules.join("], [")));
        }
        lines.push(summary.to_owned());
        let properties = all.iter().map(|it| {
            json!({
                "name": it.name, "property": it.property, "passed": it.passed, "irrelevant": it.irrelevant,
                "undecided": it.undecided, "failure": it.failure.as_ref().map(witness), "suspect": it.suspect.as_ref().map(witness),
            })
        });
        let json = json!({
            "verdict": verdict,
            "tests": all.iter().map(|it| it.passed).sum::<usize>(),
            "witness": failure.map(witness),
            "properties": properties.collect_vec(),
            "unused_rules": agreement.unused_rules,
        });
        let mut reply = Reply::answer(lines.join("\n"), json).with_status(status);
        reply.remarks.extend(left_out(&agreement.left_out));
        reply.remarks.extend(
            agreement
                .stopped
                .into_iter()
                .flat_map(|reason| context.watchdog.no_answer(reason).remarks),
        );
        Ok(reply)
    }
}

fn witness(counterexample: &Counterexample) -> Value {
    let mut values = counterexample.values.iter().map(|(_, value)| value);
    json!({ "program": values.next(), "arguments": values.collect_vec(), "findings": counterexample.findings })
}

fn report(tested: &Tested) -> String {
    let shown = |it: &Counterexample| {
        let values = it.values.iter().map(|(name, value)| format!("{name}: {value}"));
        values
            .chain(it.findings.iter().cloned())
            .map(|line| format!("\n  {line}"))
            .collect::<String>()
    };
    let head = format!("[{}] {}", tested.name, tested.property);
    if let Some(failure) = &tested.failure {
        return format!("{head}: fails{}", shown(failure));
    }
    let others =
        [(tested.undecided, "did not end"), (tested.irrelevant, "did not meet the premises")];
    let others = others
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, how)| format!(", {count} {how}"));
    let suspect =
        tested.suspect.as_ref().map(|it| format!("; on this one only one side ended{}", shown(it)));
    format!(
        "{head}: {} passed{}{}",
        counted(tested.passed, "test"),
        others.format(""),
        suspect.unwrap_or_default()
    )
}
