//! Deciding claims.

use super::context::{Context, Request};
use super::lean::Audit;
use super::reply::{Json, NoAnswer, Remark, Reply, Status, counted, stop_remarks};
use crate::{
    Decision, Definition, Diagnostic, Error, ProofOptions, Solver, Source, Spelling, Verdict,
    Witness,
};
use serde::{Deserialize, Serialize, Serializer};
use std::collections::BTreeMap;

/// How to read a claim, and what to do besides deciding it.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Hints {
    /// Metavariables that stand for all phrases.
    pub phrases: Vec<String>,
    /// Predicates on states that may hold at the heads of loops.
    pub invariants: Vec<String>,
    /// Whether to write the verdict and its grounds in LaTeX.
    pub latex: bool,
    /// Whether a triple must be proved from the given invariants alone.
    pub strict: bool,
    /// Whether to keep the questions that were asked, in SMT-LIB.
    pub records_queries: bool,
    /// Whether to have Lean check what is proved.
    pub lean: bool,
}

impl Hints {
    pub(super) fn spelt(&self, definition: Definition) -> Definition {
        if self.latex { definition.with_spelling(Spelling::Latex) } else { definition }
    }

    pub(crate) fn options(&self) -> ProofOptions {
        ProofOptions {
            phrases: self.phrases.iter().map(|name| Source::new("<--for>", name)).collect(),
            invariants: self.invariants.iter().map(|it| Source::new("<invariant>", it)).collect(),
            records_queries: self.records_queries,
            is_strict: self.strict,
            keeps_proofs: self.lean,
            ..ProofOptions::default()
        }
    }
}

/// Decides whether two programs have the same denotation.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Equiv {
    /// See [`Request`].
    pub language: String,
    /// One program.
    pub left: Source,
    /// The other.
    pub right: Source,
    /// The valuation function or the `run`, in place of the first that parses both.
    pub by: Option<String>,
    /// A predicate on the arguments of the meanings. Only where it holds must they agree.
    pub precondition: Option<String>,
    /// For processes, in place of strong bisimilarity.
    pub equivalence: Option<crate::Equivalence>,
    /// The label of silent steps, in place of `tau` and `τ`.
    pub silent: Option<String>,
    /// For laws and loops.
    #[serde(flatten)]
    pub hints: Hints,
}

/// Decides a claim: an equation, an approximation or a Hoare triple.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Prove {
    /// See [`Request`].
    pub language: String,
    /// In the notation.
    pub claim: Source,
    /// For laws and loops.
    #[serde(flatten)]
    pub hints: Hints,
}

/// The reply to [`Equiv`] and [`Prove`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Decided {
    /// The verdict, with its grounds.
    #[serde(skip)]
    pub decision: Decision,
    /// Set if Lean was asked for.
    #[serde(flatten)]
    pub audit: Option<Audit>,
    verdict: &'static str,
    explanation: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    by: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    told_apart_by: Vec<String>,
    #[serde(skip)]
    is_latex: bool,
    #[serde(flatten)]
    witness: Option<Witness>,
    #[serde(flatten)]
    doubt: Option<Doubt>,
    #[serde(flatten)]
    stopped: Option<NoAnswer>,
}

#[derive(Clone, Debug, Serialize)]
struct Doubt {
    agreed: usize,
    advice: Option<String>,
}

#[derive(Serialize)]
#[serde(tag = "verdict", rename = "unknown")]
struct Unknown {}

impl Request for Equiv {
    type Reply = Decided;

    fn perform(self, context: &mut Context<'_>) -> Result<Decided, Error> {
        let definition = self.hints.spelt(context.load(&self.language)?);
        let precondition = self.precondition.map(|it| Source::new("<precondition>", it));
        let (valuation, equivalence, silent) = (self.by, self.equivalence, self.silent);
        let options =
            ProofOptions { valuation, precondition, equivalence, silent, ..self.hints.options() };
        context.decided(&definition, ["equivalent", "not equivalent"], &self.hints, |solver| {
            definition.equivalent(self.left, self.right, &options, solver, context.budget)
        })
    }

    fn unanswered(&self) -> serde_json::Value {
        Unknown {}.json()
    }
}

impl Request for Prove {
    type Reply = Decided;

    fn perform(self, context: &mut Context<'_>) -> Result<Decided, Error> {
        let definition = self.hints.spelt(context.load(&self.language)?);
        context.decided(&definition, ["holds", "fails"], &self.hints, |solver| {
            definition.prove(self.claim, &self.hints.options(), solver, context.budget)
        })
    }

    fn unanswered(&self) -> serde_json::Value {
        Unknown {}.json()
    }
}

impl Context<'_> {
    /// Does the work with the host's solver. If there is none, gives the advice for an unknown.
    pub(crate) fn with_solver<T>(
        &self,
        work: impl FnOnce(Option<&mut dyn Solver>) -> Result<T, Error>,
    ) -> Result<(T, Option<String>), Error> {
        let mut solver = self.host.solver()?;
        let result = work(solver.as_mut().map(|it| &mut **it as &mut dyn Solver))?;
        Ok((result, solver.is_none().then(|| self.host.solver_advice())))
    }

    /// The reply to a claim, whose verdict is written as one of two words or as `unknown`.
    pub(crate) fn decided(
        &self,
        definition: &Definition,
        [holds, fails]: [&'static str; 2],
        hints: &Hints,
        decide: impl FnOnce(Option<&mut dyn Solver>) -> Result<Decision, Error>,
    ) -> Result<Decided, Error> {
        self.host.progress("looking for a proof or a witness");
        let (decision, advice) = self.with_solver(decide)?;
        let (verdict, doubt) = match decision.verdict {
            Verdict::Holds => (holds, None),
            Verdict::Fails => (fails, None),
            Verdict::Unknown => ("unknown", Some(Doubt { agreed: decision.agreed, advice })),
        };
        let audit =
            hints.lean.then(|| self.audit(definition, std::slice::from_ref(&decision), None));
        let line = audit.iter().map(|it| match hints.latex {
            true => format!("${}$", Spelling::Latex.verbatim(&it.line())),
            false => it.line(),
        });
        Ok(Decided {
            verdict,
            explanation: decision.explanation.iter().cloned().chain(line).collect(),
            audit,
            by: decision.by.clone(),
            told_apart_by: decision.told_apart_by.clone(),
            is_latex: hints.latex,
            witness: decision.witness.clone(),
            doubt,
            stopped: self.stopped(decision.stop_reason),
            decision,
        })
    }
}

fn status(verdict: Verdict) -> Status {
    match verdict {
        Verdict::Holds => Status::Answer,
        Verdict::Fails => Status::Refuted,
        Verdict::Unknown => Status::NoAnswer,
    }
}

fn help(advice: &String) -> Remark {
    Remark::Line(format!("help: {advice}"))
}

impl Reply for Decided {
    fn text(&self) -> Option<String> {
        if self.is_latex {
            let lines = self.explanation.iter().map(|line| {
                let words = line.trim_start();
                let indent = 1 + (line.len() - words.len()) / 2;
                format!(
                    "\\par\\noindent\\hangindent={}em\\hspace*{{{indent}em}}{words}\n",
                    indent + 2
                )
            });
            let lines: String = lines.collect();
            return Some(format!(
                "\\begin{{flushleft}}\n\\textbf{{{}}}\n{lines}\\end{{flushleft}}",
                self.verdict
            ));
        }
        let lines = self.explanation.iter().map(|line| format!("\n  {line}"));
        Some(self.verdict.to_owned() + &lines.collect::<String>())
    }

    fn status(&self) -> Status {
        self.stopped.as_ref().map_or(status(self.decision.verdict), Reply::status)
    }

    fn remarks(&self) -> Vec<Remark> {
        let advice = self.doubt.iter().flat_map(|doubt| &doubt.advice).map(help);
        stop_remarks(self.stopped.as_ref()).into_iter().chain(advice).collect()
    }
}

impl Serialize for Witness {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Fields<'a> {
            phrases: BTreeMap<&'a str, &'a str>,
            arguments: &'a [String],
            left: &'a str,
            right: &'a str,
            #[serde(skip_serializing_if = "Option::is_none")]
            final_state: &'a Option<String>,
        }
        let Witness { phrases, arguments, left, right, final_state, .. } = self;
        let phrases = phrases.iter().map(|(name, text)| (&**name, &**text)).collect();
        Fields { phrases, arguments, left, right, final_state }.serialize(out)
    }
}

/// Checks a definition's grammar, domains and equations, and decides its claims.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Check {
    /// See [`Request`].
    pub language: String,
    /// Whether each triple must be proved from its own invariants alone.
    pub strict: bool,
    /// Whether to keep the questions that were asked, in SMT-LIB.
    pub records_queries: bool,
    /// Whether to have Lean check what is proved.
    pub lean: bool,
}

/// The reply to [`Check`], for a definition that is well formed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Checked {
    /// One for each claim.
    #[serde(skip)]
    pub decisions: Vec<Decision>,
    /// Set if Lean was asked for.
    #[serde(flatten)]
    pub audit: Option<Audit>,
    verdict: &'static str,
    claims: Tally,
    /// Those under `rules`.
    rule_claims: usize,
    /// The others are left for `agree` to test.
    rule_claims_proved: usize,
    diagnostics: Vec<Diagnostic>,
    /// What is allowed, but may not be meant.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
    #[serde(skip)]
    name: String,
    #[serde(skip)]
    status: Status,
    #[serde(skip)]
    stopped: Option<NoAnswer>,
    #[serde(skip)]
    advice: Option<String>,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Tally {
    holds: usize,
    fails: usize,
    unknown: usize,
}

impl Request for Check {
    type Reply = Checked;

    fn perform(self, context: &mut Context<'_>) -> Result<Checked, Error> {
        let definition = context.load(&self.language)?;
        let options = Hints {
            records_queries: self.records_queries,
            strict: self.strict,
            lean: self.lean,
            ..Hints::default()
        }
        .options();
        let warnings = definition.warnings(context.budget);
        context.host.progress("deciding the claims");
        let (decisions, advice) = context.with_solver(|solver| {
            definition.decide_claims_with(&options, solver, context.budget)
        })?;
        let about_rules = definition.prove_rule_claims(context.budget).unwrap_or_default();
        let count = |verdict| decisions.iter().filter(|it| it.verdict == verdict).count();
        let [holds, fails, unknown] = [Verdict::Holds, Verdict::Fails, Verdict::Unknown].map(count);
        let (status, verdict) = match (fails, unknown) {
            (0, 0) => (Status::Answer, "holds"),
            (0, _) => (Status::NoAnswer, "unknown"),
            _ => (Status::Refuted, "fails"),
        };
        let doubt =
            (!about_rules.is_empty()).then_some("proofs about rules are not carried over to Lean");
        Ok(Checked {
            audit: self.lean.then(|| context.audit(&definition, &decisions, doubt)),
            verdict,
            claims: Tally { holds, fails, unknown },
            rule_claims: definition.language.rules.claims.len(),
            rule_claims_proved: about_rules
                .iter()
                .filter(|it| it.verdict == Verdict::Holds)
                .count(),
            diagnostics: decisions.iter().filter_map(|it| it.diagnostic.clone()).collect(),
            warnings,
            name: definition.name().into(),
            status,
            stopped: context.stopped(decisions.iter().find_map(|it| it.stop_reason)),
            advice: advice.filter(|_| unknown > 0),
            decisions,
        })
    }
}

impl Reply for Checked {
    fn text(&self) -> Option<String> {
        let Tally { holds, fails, unknown } = self.claims;
        let summary = match self.decisions.len() {
            0 => "it makes no claims".to_owned(),
            1 if holds == 1 => "1 claim holds".to_owned(),
            all if holds == all => format!("{all} claims hold"),
            all => {
                let claims = if all == 1 { "claim" } else { "claims" };
                format!("{all} {claims}: {holds} true, {fails} false, {unknown} unknown")
            }
        };
        let standing = match (self.rule_claims_proved, self.rule_claims) {
            (0, _) => "which `denota agree` tests".to_owned(),
            (1, 1) => "which is proved".to_owned(),
            (proved, all) if proved == all => "which are proved".to_owned(),
            (proved, all) => format!("{proved} proved and {} left to `denota agree`", all - proved),
        };
        let about_rules =
            format!("{} about its rules, {standing}", counted(self.rule_claims, "claim"));
        let summary = match (self.decisions.len(), self.rule_claims) {
            (_, 0) => summary,
            (0, _) => format!("it makes {about_rules}"),
            _ => format!("{summary}; it also makes {about_rules}"),
        };
        let audit = self.audit.as_ref().map(|it| format!("\n  {}", it.line())).unwrap_or_default();
        Some(format!("{} is well formed; {summary}{audit}", self.name))
    }

    fn status(&self) -> Status {
        self.status
    }

    fn remarks(&self) -> Vec<Remark> {
        let diagnostics =
            self.warnings.iter().chain(&self.diagnostics).cloned().map(Remark::Diagnostic);
        let advice = self.advice.iter().map(help);
        diagnostics.chain(stop_remarks(self.stopped.as_ref())).chain(advice).collect()
    }
}
