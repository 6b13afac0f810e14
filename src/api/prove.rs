//! Proofs of claims, and of the equivalence of programs.

use super::{Decision, Definition, Error, Verdict};
use crate::budget::Budget;
use crate::check::Valuation;
use crate::core::{Claim, Constant, Kind, Relation, Term, Var};
use crate::diagnostic::{Diagnostic, Source};
use crate::grammar::{Hole, Holes, Phrase};
use crate::notation::{self, ast};
use crate::prove;
pub use crate::prove::Solver;
use itertools::Itertools;

const STEPS_FOR_ANOTHER_VALUATION: u64 = 500_000;

/// How to read a claim, and what to do besides deciding it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProofOptions {
    /// The valuation function or the `run` for two programs. By default, the first that parses both.
    pub valuation: Option<String>,
    /// Metavariables that stand for all phrases, such as `B` and `C₁`.
    pub phrases: Vec<Source>,
    /// Predicates on states that may hold at the heads of loops. They are checked, never trusted.
    pub invariants: Vec<Source>,
    /// For two programs, a predicate on the arguments of their meanings. Only where it holds must
    /// they agree.
    pub precondition: Option<Source>,
    /// Whether a triple must be proved from the given invariants alone, as a student's must.
    pub is_strict: bool,
    /// Whether to fill [`Decision::queries`].
    pub records_queries: bool,
    /// For two processes, the sense in which they are compared. By default, strong bisimilarity.
    pub equivalence: Option<super::Equivalence>,
    /// The label of silent steps, as it prints. By default, `tau` or `τ`.
    pub silent: Option<String>,
    /// Whether decisions keep what Lean needs of their proofs.
    pub(crate) keeps_proofs: bool,
}

impl Definition {
    /// Decides whether two programs have the same denotation, or behave alike by the rules.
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
        if options.precondition.is_none()
            && let Some(decision) = self.equivalent_by_rules(&programs, options, budget)?
        {
            return Ok(decision);
        }
        let names = options.phrases.iter().map(|it| self.checked.phrase_variable(&name(it)));
        let phrases: Vec<Var> = names.try_collect()?;
        let hole = |it: &Var| self.checked.core.grammar.instance(it.name());
        let holes = phrases.iter().filter_map(hole).collect_vec();
        let (valuation, parsed) =
            self.parse_both(&programs, options.valuation.as_deref(), &holes, budget)?;
        let phrases = phrases.into_iter().unique_by(|it| it.name().clone()).collect_vec();
        let claim = same_meaning(valuation, parsed, &phrases, &programs[0]);
        let (mut grown, mut claim) = self.checked.for_every_instance(&claim, valuation, budget)?;
        if let Some(text) = &options.precondition {
            let precondition = notation::parse_expression(&self.language, &text.whole(), budget)?;
            (grown, claim) = grown.assuming(claim, &precondition, budget)?;
        }
        let (grown, claim) =
            grown.with_invariants(claim, &self.invariants(options, budget)?, budget)?;
        let mut decision =
            self.decide_after(&grown, self.named_claims(), &claim, options, solver, budget)?;
        let tells_apart = |other: &&Valuation| {
            budget.portion(STEPS_FOR_ANOTHER_VALUATION, |budget| {
                self.parse_both(&programs, Some(&other.name), &holes, budget).is_ok_and(|it| {
                    let claim = same_meaning(other, it.1, &phrases, &programs[0]);
                    prove::tells_apart(&self.checked.core, &claim, budget)
                })
            })
        };
        let others = self.checked.valuations.iter().filter(|it| it.name != valuation.name);
        let others = others
            .filter(|_| decision.verdict == Verdict::Holds && options.precondition.is_none())
            .filter(tells_apart);
        let others = others.map(|it| it.name.to_string()).collect();
        if options.precondition.is_some() && decision.verdict == Verdict::Holds {
            decision
                .explanation
                .push("this is only for arguments on which the precondition holds".into());
        }
        self.name_valuation(&mut decision, &valuation.name, others);
        Ok(decision)
    }

    /// Decides a claim: `a ≡ b`, `a ⊑ b` or `{P} c {Q}`, perhaps after `for B, C:`; or the
    /// definition's own claim of this name.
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
        let (text, own) = (claim.into(), &self.checked.claims);
        let label = text.text().trim().trim_start_matches('[').trim_end_matches(']');
        if let Some(index) = own.iter().position(|it| it.outline.name.as_deref() == Some(label)) {
            return Ok(self.decide_after(
                &self.checked,
                &own[..index],
                &own[index],
                options,
                solver,
                budget,
            )?);
        }
        if let Some(decision) = self.decide_rule_claim(label, budget)? {
            return Ok(decision);
        }
        let mut claim = notation::parse_claim(&self.language, &text.whole(), budget)?;
        claim.phrases.extend(options.phrases.iter().map(name));
        claim.invariants.extend(self.invariants(options, budget)?);
        let (grown, claim) = self.checked.grown_by_claim(&claim, budget)?;
        Ok(self.decide_after(&grown, self.named_claims(), &claim, options, solver, budget)?)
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
}

/// The claim that a valuation function gives two phrases one meaning.
fn same_meaning(by: &Valuation, programs: [Phrase; 2], phrases: &[Var], place: &Source) -> Claim {
    let [left, right] = programs.map(|phrase| {
        let function = by.term.clone();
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
    });
    let (relation, invariants, span) = (Relation::Equal, Vec::new(), place.whole());
    Claim {
        phrases: phrases.to_vec(),
        left,
        relation,
        right,
        invariants,
        span,
        polymorphism: None,
        outline: Default::default(),
    }
}

fn name(text: &Source) -> ast::Name {
    ast::Name { text: text.text().trim().into(), span: text.whole() }
}
