//! The commands that decide claims.

mod marking;

use crate::arguments::Language;
use crate::context::{Context, Replied};
use crate::lean;
use crate::limits::Seconds;
use clap::{Args, Subcommand, ValueEnum};
use denota::session::{self, Audit, Check, Compare, Export, Hints, Prove, Request};
use denota::{Decision, Diagnostic, Equivalence, Source};
use marking::Comparison;
use std::path::{Path, PathBuf};

#[derive(Subcommand)]
pub enum Command {
    /// Decide whether two programs have the same denotation, or behave alike by the rules
    #[command(after_help = "Examples:
  denota equiv assignment 'X := 0; Y := X + 1' 'Y := 1; X := 0'
  denota equiv while 'while B do C' 'if B then (C; while B do C)' --for B,C
  denota equiv ccs 'tau.a!.0' 'a!.0' --weak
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
        /// `a ≡ b`, `a ⊑ b` or `{P} c {Q}`, in the notation; or the name of one of the file's claims
        claim: String,
        /// Prove a triple from the given invariants alone, and guess no others
        #[arg(long)]
        strict: bool,
        #[command(flatten)]
        law: Law,
        #[command(flatten)]
        tools: Tools,
    },
    /// Decide whether definitions give every phrase the meaning that a reference does
    #[command(after_help = "Examples:
  denota compare while mine.den
  denota compare model.den submissions/*.den")]
    Compare {
        /// The reference: a `.den` file, or a bundled language
        reference: String,
        /// Definitions of the same syntax. Each of several is compared under separate limits
        #[arg(value_name = "FILE", required = true)]
        others: Vec<String>,
        /// Compare this valuation function, and not all that the two share
        #[arg(long, value_name = "F")]
        by: Option<String>,
        /// Write the verdict and its grounds in LaTeX
        #[arg(long)]
        latex: bool,
        #[command(flatten)]
        tools: Tools,
    },
    /// Check a definition's grammar, domains and equations, and decide its claims
    #[command(after_help = "Examples:\n  denota check mine.den\n  denota check while --json")]
    Check {
        #[command(flatten)]
        language: Language,
        /// Prove each triple from its own invariants alone, and guess no others
        #[arg(long)]
        strict: bool,
        #[command(flatten)]
        tools: Tools,
    },
    /// Write a definition, its claims and their proofs for a proof assistant
    #[command(
        after_help = "Example:\n  denota export nielson --to lean > Nielson.lean && lean Nielson.lean"
    )]
    Export {
        #[command(flatten)]
        language: Language,
        /// The proof assistant
        #[arg(long, value_name = "ASSISTANT", default_value = "lean")]
        to: Assistant,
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
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["emit_smt", "emit_lean"])]
    against: Vec<PathBuf>,
    /// Use this valuation function or `run`, and not the first that parses both
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// For rules with labelled steps: let silent steps be added and left out
    #[arg(long)]
    weak: bool,
    /// For rules with labelled steps: compare traces, in place of bisimilarity
    #[arg(long)]
    traces: bool,
    /// The label of silent steps [default: tau or τ]
    #[arg(long, value_name = "LABEL", requires = "weak")]
    silent: Option<String>,
    /// A precondition: the meanings need agree only on arguments of which this predicate holds
    #[arg(long, value_name = "EXPR")]
    given: Option<String>,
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
    /// Write the verdict and its grounds in LaTeX
    #[arg(long)]
    latex: bool,
}

#[derive(Args)]
pub struct Tools {
    /// The solver for what the embedded procedures cannot decide [default: z3, if it is installed]
    #[arg(long, value_name = "none|z3|PATH")]
    solver: Option<String>,
    /// Write the questions that were asked to a file, in SMT-LIB
    #[arg(long, value_name = "FILE")]
    emit_smt: Option<PathBuf>,
    /// Have a proof assistant check what is proved
    #[arg(long, value_name = "ASSISTANT")]
    check: Option<Assistant>,
    /// The time limit for that check, or 0 for none
    #[arg(long, value_name = "SECONDS", requires = "check", default_value_t = lean::USUAL_LIMIT)]
    check_timeout: Seconds,
    /// Write what Lean is given to a file
    #[arg(long, value_name = "FILE", requires = "check")]
    emit_lean: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Assistant {
    Lean,
}

impl Command {
    pub fn run(self, context: &Context) -> Replied {
        match self {
            Command::Equiv(given) => equiv(context, &given),
            Command::Prove { language, claim, strict, law, tools } => {
                let mut request = Prove::default();
                (request.language, request.hints) = (language.language, law.hints(&tools));
                request.hints.strict = strict;
                request.claim = Source::new("<claim>", claim);
                tools.reply(context, request, |it| (std::slice::from_ref(&it.decision), &it.audit))
            }
            Command::Compare { reference, others, by, latex, tools } => {
                let mut request = Compare::default();
                // A reference is compared with itself, so that its own mistakes are reported once.
                request.other =
                    if others.len() == 1 { others[0].clone() } else { reference.clone() };
                (request.language, request.by) = (reference.clone(), by.clone());
                (request.hints.latex, request.hints.records_queries) =
                    (latex, tools.emit_smt.is_some());
                request.hints.lean = tools.check.is_some() && others.len() == 1;
                let reply = tools.reply(context, request, |it| {
                    (std::slice::from_ref(&it.decision), &it.audit)
                })?;
                if others.len() == 1 {
                    return Ok(reply);
                }
                let mut words = shared_words("compare", context, &by, &tools);
                words.extend(["--".into(), reference]);
                let files: Vec<PathBuf> = others.into_iter().map(PathBuf::from).collect();
                marking::against(context, &files, &Comparison { words, input: "", before_file: "" })
            }
            Command::Check { language, strict, tools } => {
                let mut request = Check::default();
                (request.language, request.strict) = (language.language, strict);
                request.records_queries = tools.emit_smt.is_some();
                request.lean = tools.check.is_some();
                tools.reply(context, request, |it| (&it.decisions, &it.audit))
            }
            Command::Export { language, to: Assistant::Lean } => {
                let mut request = Export::default();
                request.language = language.language;
                context.reply(request)
            }
        }
    }
}

impl Law {
    pub fn hints(&self, tools: &Tools) -> Hints {
        let mut hints = Hints::default();
        (hints.phrases, hints.invariants) = (self.phrases.clone(), self.invariant.clone());
        (hints.latex, hints.lean) = (self.latex, tools.check.is_some());
        hints.records_queries = tools.emit_smt.is_some();
        hints
    }
}

impl Tools {
    /// Performs the request with the solver, and writes the files that were asked for.
    pub fn reply<R: Request>(
        &self,
        context: &Context,
        request: R,
        grounds: impl FnOnce(&R::Reply) -> (&[Decision], &Option<Audit>),
    ) -> Replied {
        for (path, extension, what) in
            [(&self.emit_smt, "smt2", "queries"), (&self.emit_lean, "lean", "a proof")]
        {
            let is_other =
                |it: &&PathBuf| it.is_file() && it.extension().is_none_or(|it| it != extension);
            if let Some(path) = path.as_ref().filter(is_other) {
                let refusal = format!("`{}` exists, and may not hold {what}", path.display());
                let help = format!("name a new file, or one that ends in `.{extension}`");
                return Err(Diagnostic::new(refusal).help(help).into());
            }
        }
        context.solver.replace(self.solver.clone());
        context.lean_limit.set(self.check_timeout);
        let reply = context.ask(request)?;
        let (decisions, audit) = grounds(&reply);
        if let Some(path) = &self.emit_smt {
            write(path, &decisions.iter().map(|decision| &*decision.queries).collect::<String>())?;
        }
        if let (Some(path), Some(Audit { file: Some(file), .. })) = (&self.emit_lean, audit) {
            write(path, file)?;
        }
        Ok(Box::new(reply))
    }
}

fn write(path: &Path, text: &str) -> Result<(), Diagnostic> {
    let unwritten = |error| Diagnostic::new(format!("cannot write `{}`: {error}", path.display()));
    std::fs::write(path, text).map_err(unwritten)
}

fn equiv(context: &Context, given: &Equiv) -> Replied {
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
    let mut programs =
        given.file.iter().map(|path| context.read(path)).collect::<Result<Vec<_>, _>>()?;
    let names = ["<left>", "<right>"].into_iter().skip(programs.len());
    programs.extend(names.zip(&given.programs).map(|(name, text)| Source::new(name, text)));
    let mut request = session::Equiv::default();
    (request.language, request.by) = (given.language.language.clone(), given.by.clone());
    // A reference is compared with itself, so that its own mistakes are reported once.
    (request.left, request.right) = (programs[0].clone(), programs[needed - 1].clone());
    request.precondition = given.given.clone();
    request.hints = given.law.hints(&given.tools);
    request.hints.lean &= needed == 2;
    request.silent = given.silent.clone();
    request.equivalence = match (given.weak, given.traces) {
        (false, false) => None,
        (true, false) => Some(Equivalence::Weak),
        (false, true) => Some(Equivalence::Traces),
        (true, true) => Some(Equivalence::WeakTraces),
    };
    let reply = given
        .tools
        .reply(context, request, |it| (std::slice::from_ref(&it.decision), &it.audit))?;
    match needed {
        1 => marking::against(context, &given.against, &comparison(context, given, &programs[0])),
        _ => Ok(reply),
    }
}

/// The first words of each comparison with a file.
fn shared_words(
    command: &str,
    context: &Context,
    by: &Option<String>,
    tools: &Tools,
) -> Vec<String> {
    let (options, mut words) = (&context.options, vec![command.into(), "--json".into()]);
    words.extend(options.ascii.then(|| "--ascii".into()));
    words.extend(options.timeout.map(|seconds| format!("--timeout={seconds}")));
    words.extend(options.memory.map(|size| format!("--memory={}", size.0)));
    words.extend(by.iter().map(|valuation| format!("--by={valuation}")));
    words.extend(tools.solver.iter().map(|solver| format!("--solver={solver}")));
    if tools.check.is_some() {
        words.extend(["--check=lean".into(), format!("--check-timeout={}", tools.check_timeout)]);
    }
    words
}

fn comparison<'a>(context: &Context, given: &Equiv, reference: &'a Source) -> Comparison<'a> {
    let mut words = shared_words("equiv", context, &given.by, &given.tools);
    words.extend(given.weak.then(|| "--weak".into()));
    words.extend(given.traces.then(|| "--traces".into()));
    words.extend(given.silent.iter().map(|label| format!("--silent={label}")));
    words.extend(given.given.iter().map(|text| format!("--given={text}")));
    words.extend(given.law.phrases.iter().map(|name| format!("--for={name}")));
    words.extend(given.law.invariant.iter().map(|text| format!("--invariant={text}")));
    words.extend(["--file=-".into(), given.language.language.clone()]);
    Comparison { words, input: reference.text(), before_file: "--file=" }
}
