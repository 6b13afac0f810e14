//! The commands that decide claims.

mod marking;
mod solver;

use crate::arguments::Language;
use crate::context::Context;
use crate::output::{Remark, Reply, Status, diagnostic_json};
use clap::{Args, Subcommand};
use denota::{Decision, Diagnostic, Error, ProofOptions, Solver, Source, Verdict};
use serde_json::{Map, json};
use solver::{HOW_TO_INSTALL, Process};
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum Command {
    /// Decide whether two programs have the same denotation
    #[command(after_help = "Examples:
  denota equiv assignment 'X := 0; Y := X + 1' 'Y := 1; X := 0'
  denota equiv while 'while B do C' 'if B then (C; while B do C)' --for B,C
  denota equiv while -f before.while -f after.while
  denota equiv while -f model.while --against submissions/*.while")]
    Equiv(Equiv),
    /// Decide a claim: an equation, an approximation or a Hoare triple
    #[command(after_help = "Examples:
  denota prove editor 'copyout << forwards == copyout'
  denota prove recursion 'q [= \\n. one'
  denota prove while '{B[[X = N]]} C[[while X > 0 do (X := X - 1; Y := Y + 1)]] {B[[N <= Y]]}'")]
    Prove {
        #[command(flatten)]
        language: Language,
        /// `a ≡ b`, `a ⊑ b` or `{P} c {Q}`, in the notation
        claim: String,
        #[command(flatten)]
        law: Law,
        #[command(flatten)]
        tools: Tools,
    },
    /// Check a definition's grammar, domains and equations, and decide its claims
    #[command(after_help = "Examples:\n  denota check mine.den\n  denota check while --json")]
    Check {
        #[command(flatten)]
        language: Language,
        #[command(flatten)]
        tools: Tools,
    },
}

#[derive(Args)]
pub struct Equiv {
    #[command(flatten)]
    language: Language,
    /// The texts of the two programs. Put `--` before them if one starts with `-`
    #[arg(value_name = "PROGRAM")]
    programs: Vec<String>,
    /// Read a program from a file, or from standard input with `-`. Files come before texts
    #[arg(short, long)]
    file: Vec<PathBuf>,
    /// Compare the one program with each of these files, under separate limits
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "emit_smt")]
    against: Vec<PathBuf>,
    /// Use this valuation function, and not the first that parses both
    #[arg(long, value_name = "F")]
    by: Option<String>,
    #[command(flatten)]
    law: Law,
    #[command(flatten)]
    tools: Tools,
}

#[derive(Args)]
pub struct Law {
    /// Metavariables that stand for all phrases
    #[arg(long = "for", value_name = "B,C", value_delimiter = ',')]
    phrases: Vec<String>,
    /// A predicate on states that holds at the head of a loop. It is checked, not trusted
    #[arg(long, value_name = "EXPR")]
    invariant: Vec<String>,
}

#[derive(Args)]
pub struct Tools {
    /// The solver for what the embedded procedures cannot decide [default: z3, if it is installed]
    #[arg(long, value_name = "none|z3|PATH")]
    solver: Option<String>,
    /// Write the questions that were asked to a file, in SMT-LIB
    #[arg(long, value_name = "FILE")]
    emit_smt: Option<PathBuf>,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        match self {
            Command::Equiv(given) => equiv(context, &given),
            Command::Prove { language, claim, law, tools } => {
                context.watchdog.on_no_answer(json!({ "verdict": "unknown" }));
                let definition = context.load(&language)?;
                let (decisions, advice) =
                    tools.decide(context, law.options(), |options, solver| {
                        let claim = Source::new("<claim>", &claim);
                        Ok(vec![definition.prove(claim, options, solver, &context.budget)?])
                    })?;
                Ok(reply(context, &decisions[0], ["holds", "fails"], advice))
            }
            Command::Check { language, tools } => check(context, &language, &tools),
        }
    }
}

impl Law {
    fn options(&self) -> ProofOptions {
        let mut options = ProofOptions::default();
        options.phrases = self.phrases.iter().map(|name| Source::new("<--for>", name)).collect();
        options.invariants =
            self.invariant.iter().map(|it| Source::new("<invariant>", it)).collect();
        options
    }
}

impl Tools {
    /// Does the work with the solver, and writes its queries. Gives advice if a solver was missed.
    fn decide(
        &self,
        context: &Context,
        mut options: ProofOptions,
        work: impl FnOnce(&ProofOptions, Option<&mut dyn Solver>) -> Result<Vec<Decision>, Error>,
    ) -> Result<(Vec<Decision>, Option<String>), Error> {
        let mut process = Process::find(self.solver.as_deref(), &context.watchdog)?;
        if let Some(path) = self
            .emit_smt
            .as_ref()
            .filter(|it| it.is_file() && it.extension().is_none_or(|it| it != "smt2"))
        {
            let refusal =
                Diagnostic::new(format!("`{}` exists, and may not hold queries", path.display()));
            return Err(refusal.help("name a new file, or one that ends in `.smt2`").into());
        }
        options.records_queries = self.emit_smt.is_some();
        context.watchdog.progress("looking for a proof or a witness");
        let decisions = work(&options, process.as_mut().map(|it| it as &mut dyn Solver))?;
        if let Some(path) = &self.emit_smt {
            let script: String = decisions.iter().map(|decision| &*decision.queries).collect();
            let unwritten =
                |error| Diagnostic::new(format!("cannot write `{}`: {error}", path.display()));
            std::fs::write(path, script).map_err(unwritten)?;
        }
        let is_missed =
            process.is_none() && decisions.iter().any(|it| it.verdict == Verdict::Unknown);
        let advice = match self.solver {
            Some(_) => {
                format!("a solver may decide this; leave out `--solver none`, and {HOW_TO_INSTALL}")
            }
            None => format!("no solver was found, and one may decide this; {HOW_TO_INSTALL}"),
        };
        Ok((decisions, is_missed.then_some(advice)))
    }
}

fn equiv(context: &Context, given: &Equiv) -> Result<Reply, Error> {
    let (count, needed) =
        (given.file.len() + given.programs.len(), if given.against.is_empty() { 2 } else { 1 });
    if count != needed {
        let what = if needed == 2 {
            "`equiv` needs two programs"
        } else {
            "`--against` needs one reference"
        };
        let mistake = Diagnostic::new(format!("{what}, and was given {count}"));
        return Err(mistake.help("quote each program, or name its file with `-f`").into());
    }
    context.watchdog.on_no_answer(json!({ "verdict": "unknown" }));
    let definition = context.load(&given.language)?;
    let mut programs =
        given.file.iter().map(|path| context.read(path)).collect::<Result<Vec<_>, _>>()?;
    let names = ["<left>", "<right>"].into_iter().skip(programs.len());
    programs.extend(names.zip(&given.programs).map(|(name, text)| Source::new(name, text)));
    let mut options = given.law.options();
    options.valuation = given.by.clone();
    let (decisions, advice) = given.tools.decide(context, options, |options, solver| {
        // A reference is compared with itself, so that its own mistakes are reported once.
        let (left, right) = (&programs[0], &programs[needed - 1]);
        Ok(vec![definition.equivalent(left, right, options, solver, &context.budget)?])
    })?;
    if needed == 1 {
        return marking::against(context, given, &programs[0]);
    }
    Ok(reply(context, &decisions[0], ["equivalent", "not equivalent"], advice))
}

fn reply(
    context: &Context,
    decision: &Decision,
    [holds, fails]: [&str; 2],
    advice: Option<String>,
) -> Reply {
    let (verdict, status) = match decision.verdict {
        Verdict::Holds => (holds, Status::Answer),
        Verdict::Fails => (fails, Status::Refuted),
        Verdict::Unknown => ("unknown", Status::NoAnswer),
    };
    let lines = decision.explanation.iter().map(|line| format!("\n  {line}"));
    let text = Some(verdict.to_owned() + &lines.collect::<String>());
    let mut reply = match decision.stop_reason {
        Some(reason) => Reply { text, ..context.watchdog.no_answer(reason) },
        None => Reply { text, ..Reply::answer("", json!({})).with_status(status) },
    };
    reply.remarks.extend(advice.iter().map(|advice| Remark::Line(format!("help: {advice}"))));
    let details = match &decision.witness {
        Some(witness) => {
            let phrases: Map<_, _> =
                witness.phrases.iter().map(|(name, it)| (name.clone(), json!(it))).collect();
            json!({ "phrases": phrases, "arguments": witness.arguments, "left": witness.left, "right": witness.right })
        }
        None if decision.verdict == Verdict::Unknown => {
            json!({ "agreed": decision.agreed, "advice": advice })
        }
        None => json!({}),
    };
    reply
        .with_fields(json!({ "verdict": verdict, "explanation": decision.explanation }))
        .with_fields(details)
}

fn check(context: &Context, language: &Language, tools: &Tools) -> Result<Reply, Error> {
    let definition = context.load(language)?;
    let (decisions, advice) =
        tools.decide(context, ProofOptions::default(), |options, solver| {
            context.watchdog.progress("deciding the claims");
            definition.decide_claims_with(options, solver, &context.budget)
        })?;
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
    remarks.extend(advice.map(|advice| Remark::Line(format!("help: {advice}"))));
    let json = json!({
        "verdict": verdict,
        "claims": { "holds": hold, "fails": fail, "unknown": unknown },
        "diagnostics": diagnostics.map(diagnostic_json).collect::<Vec<_>>(),
    });
    let text = format!("{} is well formed; {summary}", definition.name());
    Ok(Reply { remarks, ..Reply::answer(text, json) }.with_status(status))
}
