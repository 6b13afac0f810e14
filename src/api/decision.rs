//! A verdict with its grounds, written from what the prover found.

use super::run::{value_of, with_normal_forms};
use super::{Definition, ProofOptions, Solver};
use crate::budget::{Budget, StopReason};
use crate::core::{Claim, Constant, Core, Kind, Outline, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::evaluate::evaluate;
use crate::print::{Spelling, bracketed};
use crate::prove::{self, Finding, Lemma, Oracle, Theorem, Writer};
use std::sync::Arc;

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
    /// For two programs, the valuation function by which they were compared.
    pub by: Option<String>,
    /// For two equivalent programs, the other valuation functions that were seen to tell them apart.
    pub told_apart_by: Vec<String>,
    /// What was proved, if proofs are kept.
    pub(crate) theorems: Vec<Arc<Theorem>>,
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
    /// For a Hoare triple, the state in which the command ends.
    pub final_state: Option<String>,
    /// If the sides differ only in functions that they hold, arguments that tell those apart. Each is
    /// for a function in what the one before it gave.
    pub further_arguments: Vec<String>,
    /// What the two sides then give.
    pub further_results: Option<[String; 2]>,
}

impl Decision {
    pub(super) fn holding(explanation: Vec<String>) -> Self {
        let (witness, agreed, diagnostic, stop_reason, queries, by, told_apart_by) =
            Default::default();
        let verdict = Verdict::Holds;
        Self {
            verdict,
            explanation,
            witness,
            agreed,
            diagnostic,
            stop_reason,
            queries,
            by,
            told_apart_by,
            theorems: Vec::new(),
        }
    }

    /// The explanation, as a message about a place.
    pub(super) fn at(&self, place: &Span, title: &str) -> Diagnostic {
        let notes =
            self.explanation.iter().cloned().chain(self.stop_reason.map(|it| it.to_string()));
        notes.fold(Diagnostic::at(place, title), Diagnostic::note)
    }
}

impl Definition {
    pub(super) fn decide(
        &self,
        core: &Core,
        claim: &Claim,
        lemmas: &[Lemma],
        options: &ProofOptions,
        mut solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Decision, Diagnostic> {
        if !claim.outline.steps.is_empty() {
            return self.decide_chain(core, claim, lemmas, options, solver, budget);
        }
        let (mut queries, mut sketches) = (String::new(), Vec::new());
        let mut find = |instance: &Claim| {
            let solver = solver.as_mut().map(|solver| &mut **solver as &mut dyn Solver);
            let mut oracle = Oracle::new(solver, options.records_queries);
            let is_strict = options.is_strict && instance.outline.is_triple;
            let outline = Outline { is_strict, ..instance.outline.clone() };
            let instance = &Claim { outline, ..instance.clone() };
            let search = || prove::decide(core, instance, lemmas, value_of, &mut oracle, budget);
            let finding = prove::with_exhaustion(core, instance, budget, search);
            queries.extend(oracle.queries.take());
            if let (Ok(Finding::Holds(proof)), true) = (&finding, options.keeps_proofs) {
                sketches.push(proof.sketch(core, instance, &mut oracle, budget));
            }
            finding.map_err(|fault| fault.related(&claim.span, "while deciding this claim"))
        };
        // The first instance that fails speaks for the claim, or else the first that is undecided.
        let (mut instance, mut finding) = (claim, find(claim)?);
        for other in &claim.instances()[1..] {
            if !matches!(finding, Finding::Fails(_))
                && let (Finding::Holds(_), worse @ Finding::Unknown(_))
                | (_, worse @ Finding::Fails(_)) = (&finding, find(other)?)
            {
                (instance, finding) = (other, worse);
            }
        }
        let mut decision = Decision { queries, ..self.decision(core, claim, instance, finding) };
        if options.keeps_proofs && decision.verdict == Verdict::Holds {
            let is_cited =
                |it: &&Lemma| sketches.iter().any(|sketch| sketch.cited.contains(&it.label));
            let uses = lemmas.iter().filter(is_cited).filter_map(|it| it.theorem.clone()).collect();
            let theorem = Theorem { core: core.clone(), claim: claim.clone(), sketches, uses };
            decision.theorems.push(Arc::new(theorem));
        }
        Ok(decision)
    }

    fn decision(&self, core: &Core, whole: &Claim, claim: &Claim, finding: Finding) -> Decision {
        let (mut witness, mut agreed, mut stop_reason) = (None, 0, None);
        let mut writer = Writer::new(core, self.spelling);
        if whole.polymorphism.is_some() {
            let domain = claim.left.domain();
            let state = domain.as_function().filter(|_| claim.outline.is_triple);
            let domain = state.map_or(domain.clone(), |(state, _)| state);
            writer.line(format!("at the domain {}", writer.math(self.spelling.domain(&domain))));
        }
        let verdict = match finding {
            Finding::Holds(_)
                if whole.polymorphism.as_ref().is_some_and(|it| !it.is_exhaustive) =>
            {
                writer
                    .line("it holds, but the claim has too many domain variables to try them all");
                Verdict::Unknown
            }
            Finding::Holds(mut proof) => {
                writer.proof(&mut proof);
                if !claim.invariants.is_empty() && !proof.has_invariants() {
                    writer.line("the given invariant was not needed, and so was not checked");
                }
                if whole.polymorphism.is_some() {
                    writer.line(match whole.instances().len() {
                        1 => "that stands for every domain that the claim allows",
                        _ => {
                            "likewise where the domain variables are lifted, and so at every domain"
                        }
                    });
                }
                Verdict::Holds
            }
            Finding::Fails(mut refutation) => {
                let shown = witness.insert(self.witness(core, claim, &refutation.witness));
                self.write_witness(&mut writer, shown, claim);
                writer.evaluated(refutation.evaluated);
                refutation.divergence.iter_mut().for_each(|it| writer.divergence(it));
                Verdict::Fails
            }
            Finding::Unknown(undecided) => {
                (agreed, stop_reason) = (undecided.agreed, undecided.stop_reason);
                undecided.tried.iter().for_each(|tried| writer.tried(tried));
                undecided.stuck.iter().for_each(|it| writer.stuck_case(it));
                undecided.dropped.iter().for_each(|it| writer.dropped_invariant(it));
                if agreed > 0 {
                    let inputs = if agreed == 1 { "input" } else { "inputs" };
                    writer.line(format!(
                        "the sides agreed on {agreed} {inputs}, which proves nothing"
                    ));
                }
                Verdict::Unknown
            }
        };
        let decision = Decision {
            verdict,
            witness,
            agreed,
            stop_reason,
            ..Decision::holding(writer.finish())
        };
        let title = match verdict {
            Verdict::Holds => return decision,
            Verdict::Fails => "this claim is false",
            Verdict::Unknown => "this claim is undecided",
        };
        Decision { diagnostic: Some(decision.at(&claim.span, title)), ..decision }
    }

    /// Says by what two programs were compared, and what else tells them apart.
    pub(super) fn name_valuation(&self, decision: &mut Decision, by: &str, others: Vec<String>) {
        let mut writer = Writer::new(&self.checked.core, self.spelling);
        writer.line(format!("compared by the valuation function {}", writer.name(by)));
        for other in &others {
            writer.line(format!(
                "note: the valuation function {} tells them apart",
                writer.name(other)
            ));
        }
        decision.explanation.extend(writer.finish());
        (decision.by, decision.told_apart_by) = (Some(by.into()), others);
    }

    /// A witness is shown even if finding it took all the time there was.
    fn witness_value(&self, core: &Core, value: &Term) -> String {
        let budget = Budget::steps(STEPS_FOR_SHOWING);
        let text =
            with_normal_forms(core, value, &budget).and_then(|it| self.print(core, &it, &budget));
        let mut text = text.unwrap_or_else(|_| "a value too large to show".into());
        if let Some((cut, _)) = text.char_indices().nth(LONGEST_VALUE_SHOWN) {
            // Half of a formula is no LaTeX.
            let cut = if self.spelling == Spelling::Latex { 0 } else { cut };
            text.replace_range(cut.., self.spelling.symbol("…"));
        }
        text
    }

    fn witness(&self, core: &Core, claim: &Claim, found: &prove::Witness) -> Witness {
        let shown = |value: &Term| self.witness_value(core, value);
        let (phrases, arguments) = found.inputs.split_at(claim.phrases.len());
        let final_state = arguments.first().and_then(|first| claim.final_state(first));
        let final_state = final_state.and_then(|last| {
            let bind = |body, (variable, value): (&Var, &Term)| {
                Term::bind(variable.clone(), value.clone().operand_of(variable.domain()), body)
            };
            let closed = claim.phrases.iter().zip(phrases).fold(last, bind);
            evaluate(core, &closed, &Budget::steps(STEPS_FOR_SHOWING)).ok()
        });
        let phrase = |(variable, value): (&Var, &Term)| match value.kind() {
            Kind::Constant(Constant::Phrase(phrase)) => {
                (variable.name().to_string(), core.grammar.print(phrase))
            }
            _ => (variable.name().to_string(), shown(value)),
        };
        let [left, right] = found.sides.each_ref().map(|side| match side {
            Ok(value) if claim.outline.is_triple => {
                shown(value.operand(0).unwrap_or(value).undelayed())
            }
            Ok(value) => shown(value),
            Err(fault) => {
                self.spelling.verbatim(&format!("error: {}", fault.message())).into_owned()
            }
        });
        Witness {
            phrases: claim.phrases.iter().zip(phrases).map(phrase).collect(),
            arguments: arguments.iter().map(shown).collect(),
            left,
            right,
            final_state: final_state.as_ref().map(shown),
            further_arguments: found.probe.iter().flat_map(|it| &it.arguments).map(shown).collect(),
            further_results: found.probe.as_ref().map(|it| it.results.each_ref().map(shown)),
        }
    }

    fn write_witness(&self, writer: &mut Writer, witness: &Witness, claim: &Claim) {
        for ((name, text), variable) in witness.phrases.iter().zip(&claim.phrases) {
            let is_phrase = matches!(variable.domain().proper_shape(), Shape::Syntax(..));
            let phrase = bracketed(text, self.spelling).filter(|_| is_phrase);
            let phrase = writer.math(phrase.as_ref().unwrap_or(text));
            writer.line(format!("with {} as {phrase}", writer.name(name)));
        }
        for argument in &witness.arguments {
            writer.line(format!("applied to {}", writer.math(argument)));
        }
        let [left, right] = [&witness.left, &witness.right].map(|side| writer.math(side));
        let bottom = self.spelling.symbol("⊥");
        if claim.outline.is_triple
            && witness.final_state.as_deref().map_or(witness.left == bottom, |it| it == bottom)
        {
            writer.line("the precondition holds, and the command does not end");
        } else if claim.outline.is_triple {
            if let Some(state) = &witness.final_state {
                writer.line(format!("it ends in {}", writer.math(state)));
            }
            writer.line(format!("the precondition holds, and the postcondition is {left}"));
        } else {
            writer.line(format!("the left side is  {left}"));
            writer.line(format!("the right side is {right}"));
        }
        if let Some(results) = &witness.further_results {
            let arguments: Vec<_> =
                witness.further_arguments.iter().map(|it| writer.math(it)).collect();
            let ([left, right], arguments) =
                (results.each_ref().map(|it| writer.math(it)), arguments.join(" and then "));
            writer.line(format!(
                "given {arguments}, the left gives {left} and the right gives {right}"
            ));
        }
    }
}
