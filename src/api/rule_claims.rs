//! Decides what a definition claims of its transition rules.

use super::{AgreeOptions, Decision, Definition, Error, ProofOptions, Verdict, Witness};
use crate::budget::Budget;
use crate::core::rules::System;
use crate::prove::{Conjecture, RuleFinding, Writer, by_rule_induction};
use itertools::Itertools;
use rustc_hash::FxHashMap;

impl Definition {
    /// Looks for a proof of each `claim` of the rules, in order. None is tested, so none fails.
    ///
    /// ```
    /// use denota::{Budget, Definition, Verdict};
    ///
    /// let budget = Budget::steps(50_000_000);
    /// let decisions = Definition::bundled("sums", &budget)?.prove_rule_claims(&budget)?;
    /// assert_eq!(decisions[0].verdict, Verdict::Holds);
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// When the budget ends before the rules have been read.
    pub fn prove_rule_claims(&self, budget: &Budget) -> Result<Vec<Decision>, Error> {
        if self.language.rules.claims.is_empty() {
            return Ok(Vec::new());
        }
        let (_, system) = self.checked.rules(budget)?;
        let claims = (0..system.claims.len()).map(Conjecture::Claim).collect_vec();
        Ok(self.prove_of_rules(&system, &claims, budget))
    }

    /// Each conjecture has the claims before it as lemmas. If it needs them, it also has the named
    /// claims about the equations, and then the claims that are inherited.
    pub(super) fn prove_of_rules(
        &self,
        system: &System,
        asked: &[Conjecture],
        budget: &Budget,
    ) -> Vec<Decision> {
        let findings = self.findings(system, asked, budget);
        let mut decisions =
            asked.iter().map(|it| self.rule_decision(system, &findings[it])).collect_vec();
        if asked.iter().any(|it| matches!(findings[it], RuleFinding::Stuck(_)))
            && !self.language.rules.lemmas.is_empty()
            && let Ok(wider) = self.checked.rules_with_lemmas(budget)
        {
            let shifted = asked.iter().map(|conjecture| match conjecture {
                Conjecture::Claim(it) => {
                    Conjecture::Claim(it + wider.claims.len() - system.claims.len())
                }
                other => *other,
            });
            let shifted = shifted.collect_vec();
            let again = self.findings(&wider, &shifted, budget);
            for (decision, finding) in decisions.iter_mut().zip(shifted.iter().map(|it| &again[it]))
            {
                if decision.verdict != Verdict::Holds && matches!(finding, RuleFinding::Proved(_)) {
                    *decision = self.rule_decision(&wider, finding);
                }
            }
        }
        decisions
    }

    /// Of the conjectures that are asked, and of the claims before them.
    fn findings(
        &self,
        system: &System,
        asked: &[Conjecture],
        budget: &Budget,
    ) -> FxHashMap<Conjecture, RuleFinding> {
        if asked.is_empty() {
            return FxHashMap::default();
        }
        let needs = |conjecture: &Conjecture| match conjecture {
            Conjecture::Claim(index) => index + 1,
            Conjecture::Determinacy(_) => system.claims.len(),
        };
        let claims = (0..asked.iter().map(needs).max().unwrap_or(0)).map(Conjecture::Claim);
        let all = claims.chain(asked.iter().copied()).unique().collect_vec();
        let mut findings = by_rule_induction(system, &all, &[], budget);
        let is_stuck = |(conjecture, finding): (&Conjecture, &RuleFinding)| {
            asked.contains(conjecture) && matches!(finding, RuleFinding::Stuck(_))
        };
        if all.iter().zip(&findings).any(is_stuck) {
            let (named, options) = (self.named_claims(), ProofOptions::default());
            let lemmas = self.lemmas_among(&system.core, named, &options, None, budget);
            if !lemmas.is_empty() {
                let again = by_rule_induction(system, &all, &lemmas, budget);
                for (finding, better) in findings.iter_mut().zip(again) {
                    if !matches!(finding, RuleFinding::Proved(_)) {
                        *finding = better;
                    }
                }
            }
        }
        all.into_iter().zip(findings).collect()
    }

    fn rule_decision(&self, system: &System, finding: &RuleFinding) -> Decision {
        let (mut writer, mut stop_reason) = (Writer::new(&system.core, self.spelling), None);
        match finding {
            RuleFinding::Proved(proof) => {
                writer.rule_proof(system, proof);
                return Decision::holding(writer.finish());
            }
            RuleFinding::Stuck(stuck) => {
                writer.line("tried rule induction on each premise, and induction on the variables");
                stuck.iter().for_each(|it| writer.stuck_rule_case(system, it));
            }
            RuleFinding::OutOfReach(what) => {
                writer.line(format!("out of reach: {}", writer.quoted(what)));
            }
            RuleFinding::Stopped(reason) => stop_reason = Some(*reason),
        }
        Decision { verdict: Verdict::Unknown, stop_reason, ..Decision::holding(writer.finish()) }
    }

    /// Tests the `claim` of this name, and proves it if it can. Nothing if the rules have none.
    pub(super) fn decide_rule_claim(
        &self,
        name: &str,
        budget: &Budget,
    ) -> Result<Option<Decision>, Error> {
        let mut claims = self.language.rules.claims.iter();
        let Some(claim) = claims.find(|it| *it.rule.name.text == *name) else { return Ok(None) };
        let options = AgreeOptions { by: Some(name), tests: 1000, ..AgreeOptions::default() };
        let (agreement, mut decisions) = self.tested_and_proved(&options, budget)?;
        // A run of the same name comes first.
        let (Some(tested), decision) = (agreement.properties.last(), decisions.pop().flatten())
        else {
            return Ok(None);
        };
        let mut writer = Writer::new(&self.checked.core, self.spelling);
        let (decision, title) = match (&tested.failure, decision) {
            (_, Some(proved)) if proved.verdict == Verdict::Holds => return Ok(Some(proved)),
            (Some(failure), _) => {
                for (name, value) in &failure.values {
                    writer.line(format!("with {} as {}", writer.name(name), writer.quoted(value)));
                }
                failure.findings.iter().for_each(|it| writer.line(writer.quoted(it)));
                let witness = Witness {
                    phrases: failure.values.clone(),
                    arguments: Vec::new(),
                    left: "false".into(),
                    right: "true".into(),
                    final_state: None,
                    further_arguments: Vec::new(),
                    further_results: None,
                };
                let (verdict, witness) = (Verdict::Fails, Some(witness));
                (Decision { verdict, witness, ..Decision::holding(writer.finish()) }, "false")
            }
            (None, decision) => {
                let mut decision = decision.unwrap_or_else(|| Decision::holding(Vec::new()));
                if tested.passed > 0 {
                    let passed = tested.passed;
                    decision
                        .explanation
                        .push(format!("it passed {passed} tests, which proves nothing"));
                }
                let stop_reason = decision.stop_reason.or(agreement.stopped);
                let (verdict, agreed) = (Verdict::Unknown, tested.passed);
                (Decision { verdict, agreed, stop_reason, ..decision }, "undecided")
            }
        };
        let diagnostic = decision.at(&claim.rule.name.span, &format!("this claim is {title}"));
        Ok(Some(Decision { diagnostic: Some(diagnostic), ..decision }))
    }
}
