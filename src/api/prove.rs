//! Proofs of claims, and of the equivalence of programs.

use super::run::{value_of, with_normal_forms};
use super::{Definition, Error};
use crate::budget::{Budget, StopReason};
use crate::check::Valuation;
use crate::core::{Claim, Constant, Core, Kind, Relation, Term, Var};
use crate::diagnostic::{Diagnostic, Source};
use crate::grammar::{Hole, Holes, Phrase};
use crate::notation::{self, ast};
pub use crate::prove::Solver;
use crate::prove::{self, Finding, Oracle};
use itertools::Itertools;

const LONGEST_VALUE_SHOWN: usize = 2000;
const STEPS_FOR_SHOWING: u64 = 5_000_000;

/// What is known about a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It is proved.
    Holds,
    /// It is proved false.
    Fails,
    /// Neither.
    Unknown,
}

/// The verdict on a claim, with its grounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decision {
    /// Whether the claim holds.
    pub verdict: Verdict,
    /// The proof, the witness or what was tried, in lines for a reader.
    pub explanation: Vec<String>,
    /// Set just when the claim fails.
    pub witness: Option<Witness>,
    /// If it is undecided, on how many inputs it was seen to hold.
    pub agreed: usize,
    /// Unless it holds: its place, with the explanation.
    pub diagnostic: Option<Diagnostic>,
    /// The budget that ran out, if that is why it is undecided.
    pub stop_reason: Option<StopReason>,
    /// If they were asked for, the questions that were decided on the way, as an SMT-LIB script.
    pub queries: String,
}

/// Inputs on which a claim is false, as the reference evaluator has confirmed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witness {
    /// For a law, each metavariable with the text of its phrase.
    pub phrases: Vec<(String, String)>,
    /// What both sides were applied to, in the notation.
    pub arguments: Vec<String>,
    /// The left side's value, `⊥`, or `error:` and its fault.
    pub left: String,
    /// The same of the right side.
    pub right: String,
}

/// How to read a claim, and what to do besides deciding it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProofOptions {
    /// The valuation function for two programs. By default, the first that parses both.
    pub valuation: Option<String>,
    /// Metavariables that stand for all phrases, such as `B` and `C₁`.
    pub phrases: Vec<Source>,
    /// Predicates on states that may hold at the heads of loops. They are checked, never trusted.
    pub invariants: Vec<Source>,
    /// Whether to fill [`Decision::queries`].
    pub records_queries: bool,
}

impl Definition {
    /// Decides whether two programs have the same denotation.
    ///
    /// ```
    /// use denota::{Budget, Definition, ProofOptions, Verdict};
    ///
    /// let (budget, options) = (Budget::steps(50_000_000), ProofOptions::default());
    /// let language = Definition::bundled("while", &budget)?;
    /// let decide = |left, right| language.equivalent(left, right, &options, None, &budget);
    /// assert_eq!(decide("while X > 0 do X := X - 1", "X := 0")?.verdict, Verdict::Holds);
    /// let witness = decide("Z := A * A.", "Z := A.")?.witness.expect("they differ");
    /// assert_eq!([&witness.arguments[0], &witness.left, &witness.right], ["2", "4", "2"]);
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A mistake in a program or an option, or a fault in a program that takes no arguments.
    pub fn equivalent(
        &self,
        left: impl Into<Source>,
        right: impl Into<Source>,
        options: &ProofOptions,
        solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Decision, Error> {
        let programs = [left.into(), right.into()];
        let names = options.phrases.iter().map(|it| self.checked.phrase_variable(&name(it)));
        let mut phrases: Vec<Var> = names.try_collect()?;
        let hole = |it: &Var| self.checked.core.grammar.instance(it.name());
        let holes = phrases.iter().filter_map(hole).collect_vec();
        let (valuation, parsed) =
            self.parse_both(&programs, options.valuation.as_deref(), &holes, budget)?;
        let meaning = |phrase: Phrase| {
            let function = valuation.term.clone();
            let sort = function.domain().as_function().map_or(function.domain().clone(), |it| it.0);
            let variable =
                |hole: &Hole| phrases.iter().find(|it| *it.name() == hole.name).map(Var::term);
            let parts = phrase.holes().iter().filter_map(variable).collect_vec();
            let kind = if parts.is_empty() {
                Kind::Constant(Constant::Phrase(phrase))
            } else {
                Kind::Build(phrase, parts)
            };
            function.apply(Term::new(kind, sort))
        };
        let [left, right] = parsed.map(meaning);
        phrases = phrases.into_iter().unique_by(|it| it.name().clone()).collect();
        let (relation, invariants, span) = (Relation::Equal, Vec::new(), programs[0].whole());
        let claim = Claim { phrases, left, relation, right, invariants, span };
        let (grown, claim) =
            self.checked.with_invariants(claim, &self.invariants(options, budget)?, budget)?;
        Ok(self.decide(&grown.core, &claim, options, solver, budget)?)
    }

    /// Decides a claim: `a ≡ b`, `a ⊑ b` or `{P} c {Q}`, perhaps after `for B, C:`.
    ///
    /// ```
    /// use denota::{Budget, Definition, ProofOptions, Verdict};
    ///
    /// let budget = Budget::steps(50_000_000);
    /// let language = Definition::bundled("recursion", &budget)?;
    /// let decision = language.prove("double ≡ λn. one", &ProofOptions::default(), None, &budget)?;
    /// assert_eq!(decision.verdict, Verdict::Holds);
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A mistake in the claim or an option, or a fault in a claim that has no arguments.
    pub fn prove(
        &self,
        claim: impl Into<Source>,
        options: &ProofOptions,
        solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Decision, Error> {
        let mut claim = notation::parse_claim(&self.language, &claim.into().whole(), budget)?;
        claim.phrases.extend(options.phrases.iter().map(name));
        claim.invariants.extend(self.invariants(options, budget)?);
        let (core, claim) = self.checked.claim(&claim, budget)?;
        Ok(self.decide(&core, &claim, options, solver, budget)?)
    }

    fn invariants(
        &self,
        options: &ProofOptions,
        budget: &Budget,
    ) -> Result<Vec<ast::Expr>, Diagnostic> {
        let parse =
            |text: &Source| notation::parse_expression(&self.language, &text.whole(), budget);
        options.invariants.iter().map(parse).collect()
    }

    /// If no valuation function parses both, the mistake is that of the one that read furthest.
    fn parse_both(
        &self,
        programs: &[Source; 2],
        by: Option<&str>,
        holes: &[Hole],
        budget: &Budget,
    ) -> Result<(&Valuation, [Phrase; 2]), Diagnostic> {
        let (_, first) = self.valuation(by)?;
        let others = self.checked.valuations.iter().filter(|_| by.is_none());
        let holes = if holes.is_empty() { Holes::None } else { Holes::Named(holes) };
        let mut mistakes = Vec::new();
        for valuation in [first].into_iter().chain(others).unique_by(|it| it.sort) {
            let grammar = &self.checked.core.grammar;
            match programs
                .each_ref()
                .map(|it| grammar.parse(valuation.sort, &it.whole(), holes, budget))
            {
                [Ok(left), Ok(right)] => return Ok((valuation, [left, right])),
                [Err(mistake), _] | [_, Err(mistake)] if mistake.stop_reason().is_some() => {
                    return Err(mistake);
                }
                parsed => {
                    let reach = |it: &Diagnostic| it.span().map_or(0, |span| span.range().end);
                    let failures = parsed.into_iter().filter_map(Result::err).collect_vec();
                    let distance = (
                        failures.len(),
                        std::cmp::Reverse(failures.iter().map(reach).sum::<usize>()),
                    );
                    mistakes.extend(failures.into_iter().next().map(|mistake| (distance, mistake)));
                }
            }
        }
        let nearest = mistakes.into_iter().min_by_key(|(distance, _)| *distance);
        Err(nearest.map_or_else(|| Diagnostic::new("the programs do not parse"), |it| it.1))
    }

    pub(super) fn decide(
        &self,
        core: &Core,
        claim: &Claim,
        options: &ProofOptions,
        solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Decision, Diagnostic> {
        let mut oracle = Oracle::new(solver, options.records_queries);
        let finding = prove::decide(core, claim, value_of, &mut oracle, budget);
        let finding =
            finding.map_err(|fault| fault.related(&claim.span, "while deciding this claim"))?;
        let (mut witness, mut agreed, mut stop_reason) = (None, 0, None);
        let (verdict, lines) = match finding {
            Finding::Holds(proof) => (Verdict::Holds, proof),
            Finding::Fails(found) => {
                let shown = witness.insert(self.witness(core, claim, &found));
                (Verdict::Fails, [shown.lines(claim.relation), found.divergence].concat())
            }
            Finding::Unknown { tried, agreed: count, stop_reason: reason } => {
                (agreed, stop_reason) = (count, reason);
                let inputs = if count == 1 { "input" } else { "inputs" };
                let tested = format!("the sides agreed on {count} {inputs}, which proves nothing");
                (Verdict::Unknown, tried.into_iter().chain((count > 0).then_some(tested)).collect())
            }
        };
        let explanation = lines.iter().map(|line| self.respelled(line)).collect_vec();
        let title = if verdict == Verdict::Fails {
            "this claim is false"
        } else {
            "this claim is undecided"
        };
        let notes = explanation.iter().cloned().chain(stop_reason.map(|reason| reason.to_string()));
        let diagnostic = (verdict != Verdict::Holds)
            .then(|| notes.fold(Diagnostic::at(&claim.span, title), Diagnostic::note));
        let queries = oracle.queries.unwrap_or_default();
        Ok(Decision { verdict, explanation, witness, agreed, diagnostic, stop_reason, queries })
    }

    fn respelled(&self, line: &str) -> String {
        let symbol = |it: char| {
            self.spelling.name(self.spelling.symbol(it.encode_utf8(&mut [0; 4]))).into_owned()
        };
        line.chars().map(symbol).collect()
    }

    fn witness(&self, core: &Core, claim: &Claim, found: &prove::Witness) -> Witness {
        // A witness is shown even if finding it took all the time there was.
        let shown = |value: &Term| {
            let budget = Budget::steps(STEPS_FOR_SHOWING);
            let text = with_normal_forms(core, value, &budget)
                .and_then(|it| self.print(core, &it, &budget));
            let mut text = text.unwrap_or_else(|_| "a value too large to show".into());
            if let Some((cut, _)) = text.char_indices().nth(LONGEST_VALUE_SHOWN) {
                text.replace_range(cut.., self.spelling.symbol("…"));
            }
            text
        };
        let (phrases, arguments) = found.inputs.split_at(claim.phrases.len());
        let phrase = |(variable, value): (&Var, &Term)| match value.kind() {
            Kind::Constant(Constant::Phrase(phrase)) => {
                (variable.name().to_string(), core.grammar.print(phrase))
            }
            _ => (variable.name().to_string(), shown(value)),
        };
        let [left, right] = found.sides.each_ref().map(|side| match side {
            Ok(value) if claim.relation == Relation::IfDefined => {
                shown(value.operand(0).unwrap_or(value).undelayed())
            }
            Ok(value) => shown(value),
            Err(fault) => format!("error: {}", fault.message()),
        });
        let phrases = claim.phrases.iter().zip(phrases).map(phrase).collect();
        Witness { phrases, arguments: arguments.iter().map(shown).collect(), left, right }
    }
}

impl Witness {
    fn lines(&self, relation: Relation) -> Vec<String> {
        let mut lines = self
            .phrases
            .iter()
            .map(|(name, text)| format!("with {name} as ⟦{text}⟧"))
            .collect_vec();
        lines.extend(self.arguments.iter().map(|argument| format!("applied to {argument}")));
        if relation == Relation::IfDefined {
            lines.push(format!("the precondition holds, and the postcondition is {}", self.left));
        } else {
            lines.push(format!("the left side is  {}", self.left));
            lines.push(format!("the right side is {}", self.right));
        }
        lines
    }
}

fn name(text: &Source) -> ast::Name {
    ast::Name { text: text.text().trim().into(), span: text.whole() }
}
