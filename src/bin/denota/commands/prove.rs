//! The commands that decide claims.

use crate::arguments::Language;
use crate::context::Context;
use crate::output::{Remark, Reply, Status, diagnostic_json};
use clap::{Args, Subcommand};
use denota::{Error, Verdict};
use serde_json::json;

#[derive(Subcommand)]
pub enum Command {
    /// Check a definition's grammar, domains and equations, and decide its claims
    #[command(after_help = "Examples:\n  denota check mine.den\n  denota check while --json")]
    Check {
        #[command(flatten)]
        language: Language,
        #[command(flatten)]
        solver: Solver,
    },
}

#[derive(Args)]
pub struct Solver {
    /// The solver for claims that evaluation cannot decide
    #[arg(long, value_name = "none|z3|PATH")]
    solver: Option<String>,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        match self {
            Command::Check { language, solver: _ } => check(context, &language),
        }
    }
}

fn check(context: &Context, language: &Language) -> Result<Reply, Error> {
    let definition = context.load(language)?;
    context.watchdog.progress("deciding the claims");
    let decisions = definition.decide_claims(&context.budget)?;
    let count = |verdict| decisions.iter().filter(|it| it.verdict == verdict).count();
    let [hold, fail, unknown] = [Verdict::Holds, Verdict::Fails, Verdict::Unknown].map(count);
    let summary = match decisions.len() {
        0 => "it makes no claims".to_owned(),
        1 if hold == 1 => "1 claim holds".to_owned(),
        all if hold == all => format!("{all} claims hold"),
        all => {
            let claims = if all == 1 { "claim" } else { "claims" };
            format!("{all} {claims}: {hold} true, {fail} false, {unknown} unknown")
        }
    };
    let (status, verdict) = match (fail, unknown) {
        (0, 0) => (Status::Answer, "holds"),
        (0, _) => (Status::NoAnswer, "unknown"),
        _ => (Status::Refuted, "fails"),
    };
    let diagnostics = decisions.iter().filter_map(|decision| decision.diagnostic.as_ref());
    let mut remarks: Vec<_> = diagnostics.clone().cloned().map(Remark::Diagnostic).collect();
    if let Some(reason) = decisions.iter().find_map(|decision| decision.stop_reason) {
        remarks.extend(context.watchdog.no_answer(reason).remarks);
    }
    let json = json!({
        "verdict": verdict,
        "claims": { "holds": hold, "fails": fail, "unknown": unknown },
        "diagnostics": diagnostics.map(diagnostic_json).collect::<Vec<_>>(),
    });
    let text = format!("{} is well formed; {summary}", definition.name());
    Ok(Reply { remarks, ..Reply::answer(text, json) }.with_status(status))
}
