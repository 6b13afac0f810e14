//! The commands that show a meaning being worked out.

mod derivation;
mod table;

use crate::arguments::Language;
use crate::context::Context;
use crate::output::Reply;
use clap::{Args, Subcommand, ValueEnum};
use denota::{
    Count, Definition, Derivation, Error, ExplainDetail, ExplainOptions, Outcome, Source, Spelling,
};
use itertools::Itertools;
use serde_json::{Value, json};

#[derive(Subcommand)]
pub enum Command {
    /// Work an expression out step by step, naming the equation that each step uses
    #[command(after_help = "Examples:
  denota explain assignment 'P[[Z := A + 1.]] 2'
  denota explain while 'C[[while A < 2 do A := A + 1]] newstore' --detail equations
  denota explain recursion 'fac 3' --latex")]
    Explain(Explain),
    /// Tabulate the approximations of a recursive operation or a loop
    #[command(after_help = "Examples:
  denota fix recursion fac --at 0..4 --steps 5
  denota fix while 'C[[while A > 0 do (A := A - 1; B := B + 1)]]' --at 'A=0..2, B=0..1'
  denota fix recursion fac --formulas --steps 2
  denota fix recursion fac --unfold --at 3")]
    Fix(Fix),
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    language: Language,
    /// An expression of the notation
    #[arg(value_name = "EXPR")]
    expression: String,
    /// Which steps get a line of their own
    #[arg(long, value_name = "LEVEL", default_value = "operations")]
    detail: Level,
    /// Show about this many lines and count the rest; 0 for all
    #[arg(long, value_name = "N", default_value_t = ExplainOptions::default().lines)]
    lines: usize,
    /// Write an `align*` environment for LaTeX
    #[arg(long)]
    latex: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Level {
    /// Valuation equations
    Equations,
    /// Equations and operations
    Operations,
    /// Arithmetic, conditionals and `let` too
    All,
}

#[derive(Args)]
pub struct Fix {
    #[command(flatten)]
    language: Language,
    /// A recursive operation, a `fix`, or the meaning of a loop
    #[arg(value_name = "EXPR")]
    expression: String,
    /// The arguments: `0..4`, `A=0..4, B=0..4` for a store, or values as in `nil | <|1|>`
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    at: Vec<String>,
    /// The last approximation
    #[arg(long, value_name = "N", default_value_t = 5)]
    steps: usize,
    /// Write each approximation as an expression
    #[arg(long, conflicts_with_all = ["at", "unfold", "calls"])]
    formulas: bool,
    /// Unfold the call at each argument, a recursive call to a line
    #[arg(long, conflicts_with_all = ["steps", "calls"])]
    unfold: bool,
    /// Count the calls that each argument takes
    #[arg(long, conflicts_with = "steps")]
    calls: bool,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        match self {
            Command::Explain(explain) => explain.run(context),
            Command::Fix(fix) => fix.run(context),
        }
    }
}

impl Explain {
    fn run(self, context: &Context) -> Result<Reply, Error> {
        let spelling = if self.latex { Spelling::Latex } else { context.spelling() };
        let definition = context.load(&self.language)?.with_spelling(spelling);
        let mut options = ExplainOptions::default();
        options.lines = if self.lines == 0 { usize::MAX } else { self.lines };
        options.detail = match self.detail {
            Level::Equations => ExplainDetail::Equations,
            Level::Operations => ExplainDetail::Operations,
            Level::All => ExplainDetail::All,
        };
        let derived =
            definition.explain(context.expression(&self.expression), &options, &context.budget)?;
        let text =
            if self.latex { derivation::latex(&derived) } else { derivation::text(&derived) };
        Ok(Reply { text: Some(text), ..ending(context, &derived) }
            .with_fields(derivation::json(&derived)))
    }
}

/// The reply that `eval` would give.
fn ending(context: &Context, derivation: &Derivation) -> Reply {
    match &derivation.outcome {
        Ok(outcome) => context.outcome(outcome),
        Err(fault) => Reply::mistakes(fault.diagnostics()),
    }
}

/// The text and its fields, with the status and the advice of the first outcome that is no answer.
fn reply<'a>(
    context: &Context,
    text: String,
    fields: Value,
    mut outcomes: impl Iterator<Item = &'a Outcome>,
) -> Reply {
    match outcomes.find(|outcome| matches!(outcome, Outcome::NoAnswer(_))) {
        Some(outcome) => Reply { text: Some(text), ..context.outcome(outcome) }.with_fields(fields),
        None => Reply::answer(text, fields),
    }
}

impl Fix {
    fn run(self, context: &Context) -> Result<Reply, Error> {
        let definition = context.load(&self.language)?;
        let (expression, budget) = (context.expression(&self.expression), &context.budget);
        let signs = table::Signs { is_ascii: context.options.ascii };
        if self.formulas {
            let formulas = definition.approximation_formulas(expression, self.steps, budget)?;
            let texts = formulas.iter().map(|formula| signs.entry(formula)).collect_vec();
            let text = texts
                .iter()
                .enumerate()
                .map(|(index, it)| format!("{} = {it}", signs.approximation(index)))
                .join("\n");
            return Ok(reply(context, text, json!({ "formulas": texts }), formulas.iter()));
        } else if self.unfold || self.calls {
            return self.unfoldings(context, &definition, signs);
        }
        let table = self.with_ranges(|ranges| {
            definition.approximations(&expression, ranges, self.steps, budget)
        })?;
        Ok(reply(
            context,
            table::text(&table, signs),
            table::json(&table, signs),
            table.rows.iter().flatten(),
        ))
    }

    /// With no `--at`, a function of one number is shown at the first few.
    fn with_ranges<T>(&self, work: impl Fn(Source) -> Result<T, Error>) -> Result<T, Error> {
        let at = |ranges: &str| work(Source::new("<range>", ranges));
        match at(&self.at.join(", ")) {
            Err(mistake) if self.at.is_empty() && mistake.stop_reason().is_none() => {
                at("0..5").map_err(|_| mistake)
            }
            result => result,
        }
    }

    fn unfoldings(
        &self,
        context: &Context,
        definition: &Definition,
        signs: table::Signs,
    ) -> Result<Reply, Error> {
        let mut options = ExplainOptions::default();
        if self.calls {
            options.lines = 0;
        }
        let expression = context.expression(&self.expression);
        let all = self.with_ranges(|ranges| {
            definition.unfoldings(&expression, ranges, &options, &context.budget)
        })?;
        let (mut texts, mut fields, mut outcomes) = (Vec::new(), Vec::new(), Vec::new());
        for unfolding in &all {
            let outcome = unfolding.outcome.as_ref().map_err(Error::clone)?;
            let call = unfolding.steps.first().map_or("", |step| &step.expression);
            let (Count::Exactly(calls) | Count::AtLeast(calls)) = unfolding.length;
            let count = derivation::counted(unfolding.length, "call");
            let summary = match (outcome, unfolding.length) {
                (Outcome::NoAnswer(_), _) => format!("{call} has no answer after {count}"),
                (Outcome::Bottom, Count::AtLeast(_)) => {
                    format!("{call} = {}, since a call needs its own result", signs.entry(outcome))
                }
                _ => format!("{call} = {} in {count}", signs.entry(outcome)),
            };
            texts.push(if self.calls {
                summary
            } else {
                format!("{}\n\n{summary}", derivation::text(unfolding))
            });
            let mut field = derivation::json(unfolding);
            field["answer"] = signs.entry(outcome).into();
            field["calls"] = matches!(unfolding.length, Count::Exactly(_)).then_some(calls).into();
            fields.push(field);
            outcomes.push(outcome);
        }
        let text = texts.join(if self.calls { "\n" } else { "\n\n" });
        Ok(reply(context, text, json!({ "unfoldings": fields }), outcomes.into_iter()))
    }
}
