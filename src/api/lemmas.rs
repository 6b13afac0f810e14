//! Decides claims in order, so that each that is proved is a lemma for the later ones.

use super::{Decision, Definition, ProofOptions, Solver, Verdict};
use crate::budget::{Budget, StopReason};
use crate::check::Checked;
use crate::core::{Claim, Core, Polymorphism};
use crate::diagnostic::Diagnostic;
use crate::prove::{Label, Lemma, Sketch, Theorem, Writer};
use std::sync::Arc;

/// What each claim may spend before any spends more, so that an endless one hides no other.
const STEPS_FOR_A_FIRST_TRY: u64 = 5_000_000;
/// For a claim that is decided only to serve another.
const STEPS_FOR_A_LEMMA: u64 = 60_000_000;

fn lent<'s>(solver: &'s mut Option<&mut dyn Solver>) -> Option<&'s mut dyn Solver> {
    solver.as_mut().map(|solver| &mut **solver as &mut dyn Solver)
}

/// A proved claim at each of its domains. One with no inputs is of no use to others.
fn as_lemmas(core: &Core, proved: &Claim, decision: &Decision) -> Vec<Lemma> {
    if decision.verdict != Verdict::Holds {
        return Vec::new();
    }
    let line = || Label::Line(proved.span.place().line);
    let label = proved.outline.name.clone().map_or_else(line, Label::Name);
    let is_general =
        |it: &&Claim| !it.phrases.is_empty() || it.left.domain().as_function().is_some();
    let lemma = |it| {
        let mut lemma = Lemma::of(core, it, label.clone());
        lemma.theorem = decision.theorems.first().cloned();
        lemma
    };
    proved.instances().iter().filter(is_general).map(lemma).collect()
}

impl Definition {
    /// If `one_is_enough`, no more work is done once a claim has failed.
    #[expect(clippy::too_many_arguments)]
    pub(super) fn decide_in_order(
        &self,
        core: &Core,
        claims: &[Claim],
        library: Vec<Claim>,
        one_is_enough: bool,
        options: &ProofOptions,
        mut solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Vec<Decision>, Diagnostic> {
        let (mut lemmas, mut decisions) = (Vec::new(), Vec::<(Decision, usize)>::new());
        let is_settled = |all: &[(Decision, usize)]| {
            one_is_enough && all.iter().any(|it| it.0.verdict == Verdict::Fails)
        };
        for claim in claims {
            if is_settled(&decisions) {
                break;
            }
            let decide = |budget: &Budget| {
                self.decide(core, claim, &lemmas, options, lent(&mut solver), budget)
            };
            let decision = budget.portion(STEPS_FOR_A_FIRST_TRY, decide)?;
            let known = lemmas.len();
            lemmas.extend(as_lemmas(core, claim, &decision));
            decisions.push((decision, known));
        }
        let is_open =
            !is_settled(&decisions) && decisions.iter().any(|it| it.0.verdict == Verdict::Unknown);
        let library = library.iter().filter(|_| is_open);
        let mut lemmas = self.lemmas_among(core, library, options, lent(&mut solver), budget);
        for (index, claim) in claims.iter().enumerate().filter(|_| is_open) {
            if is_settled(&decisions) {
                break;
            }
            let (decision, known) = &mut decisions[index];
            let may_gain =
                decision.stop_reason.map_or(lemmas.len() > *known, |it| it == StopReason::Steps);
            if decision.verdict == Verdict::Unknown && may_gain {
                *decision =
                    self.decide(core, claim, &lemmas, options, lent(&mut solver), budget)?;
            }
            lemmas.extend(as_lemmas(core, claim, decision));
        }
        Ok(decisions.into_iter().map(|it| it.0).collect())
    }

    /// Those of the claims that are proved. One that is not, or that faults, is simply not used.
    pub(super) fn lemmas_among<'c>(
        &self,
        core: &Core,
        claims: impl Iterator<Item = &'c Claim>,
        options: &ProofOptions,
        mut solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Vec<Lemma> {
        let mut lemmas = Vec::new();
        for claim in claims {
            let decide = |budget: &Budget| {
                self.decide(core, claim, &lemmas, options, lent(&mut solver), budget)
            };
            if let Ok(decision) = budget.portion(STEPS_FOR_A_LEMMA, decide) {
                lemmas.extend(as_lemmas(core, claim, &decision));
            }
        }
        lemmas
    }

    /// Decides a claim, with the inherited lemmas and then `earlier` to help if it needs them.
    pub(super) fn decide_after<'c>(
        &self,
        checked: &Checked,
        earlier: impl IntoIterator<Item = &'c Claim>,
        claim: &Claim,
        options: &ProofOptions,
        solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Decision, Diagnostic> {
        let (core, mut library) = checked.inherited_lemmas(budget);
        library.extend(earlier.into_iter().cloned());
        if library.is_empty() {
            return self.decide(&core, claim, &[], options, solver, budget);
        }
        let claims = std::slice::from_ref(claim);
        Ok(self.decide_in_order(&core, claims, library, true, options, solver, budget)?.remove(0))
    }

    /// The definition's claims that have names.
    pub(super) fn named_claims(&self) -> impl Iterator<Item = &Claim> {
        self.checked.claims.iter().filter(|claim| claim.outline.name.is_some())
    }

    /// Decides each step. The first that does not hold speaks for the chain.
    pub(super) fn decide_chain(
        &self,
        core: &Core,
        chain: &Claim,
        lemmas: &[Lemma],
        options: &ProofOptions,
        mut solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Decision, Diagnostic> {
        let (mut writer, mut queries) = (Writer::new(core, self.spelling), String::new());
        let mut uses = Vec::new();
        for index in 0..chain.outline.steps.len() {
            let step = |it: &Claim| Claim {
                invariants: it.invariants.clone(),
                ..it.outline.steps[index].clone()
            };
            let polymorphism = chain.polymorphism.as_ref().map(|it| {
                Arc::new(Polymorphism {
                    instances: it.instances.iter().map(step).collect(),
                    ..**it
                })
            });
            let step = Claim { polymorphism, ..step(chain) };
            let mut decision =
                self.decide(core, &step, lemmas, options, lent(&mut solver), budget)?;
            queries += &decision.queries;
            let number = index + 1;
            if decision.verdict != Verdict::Holds {
                let state = if decision.verdict == Verdict::Fails { "false" } else { "undecided" };
                let title = format!("step {number} of the chain is {state}");
                decision.diagnostic = Some(decision.at(&step.span, &title));
                decision.explanation.insert(0, title);
                return Ok(Decision { queries, ..decision });
            }
            writer.line(format!("step {number}:"));
            writer.nested(&decision.explanation);
            uses.extend(decision.theorems);
        }
        let mut decision = Decision { queries, ..Decision::holding(writer.finish()) };
        if options.keeps_proofs {
            let sketches = chain.instances().iter().map(|_| Sketch::default()).collect();
            let theorem = Theorem { core: core.clone(), claim: chain.clone(), sketches, uses };
            decision.theorems.push(Arc::new(theorem));
        }
        Ok(decision)
    }
}
