//! Turns derivations about rules into proofs over Core terms, without the steps that nothing needs.

use super::clause::{Atom, Clause, Judgement};
use super::kernel::{Derivation, Goal, Inference, Rule, Source};
use super::search::Impasse;
use super::theory::Theory;
use crate::core::Term;
use crate::core::rules::System;
use crate::prove::inductive::calculus::{Constructor, Exporter, Id, Op};
use crate::prove::inductive::kernel::{Ground, Kernel};
use crate::prove::inductive::report;
use crate::prove::proof::{
    Authority, Branch, Formula, Label, Move, RuleProof, StuckRuleCase, Subject,
};
use crate::prove::question::Lemma;
use crate::stack::deep;
use itertools::Itertools;

pub(super) struct Reporter<'r, 'a> {
    pub(super) system: &'r System,
    pub(super) kernel: &'r Kernel<'a>,
    pub(super) theory: &'r Theory,
    pub(super) granted: &'r [Lemma],
}

impl Reporter<'_, '_> {
    pub(super) fn proof(&self, derivation: &Derivation) -> RuleProof {
        let cited = derivation.all().flat_map(|it| &it.inference.cited);
        let label = |theorem: &usize| match self.kernel.theorems()[*theorem].ground {
            Ground::Granted(lemma) => Some(self.granted[lemma].label.clone()),
            Ground::Derived(_) => None,
        };
        let equations: Vec<Label> = cited.filter_map(label).unique().collect();
        RuleProof {
            lemmas: Vec::new(),
            equations,
            moves: self.moves(derivation, Exporter::default()),
        }
    }

    /// The premises and the conclusions.
    pub(super) fn clause(&self, clause: &Clause) -> [Vec<Formula>; 2] {
        let mut exporter = Exporter::default();
        [&clause.premises, &clause.conclusions].map(|it| self.formulas(it, &mut exporter))
    }

    pub(super) fn stuck_case(&self, Impasse { induction, case, goal }: &Impasse) -> StuckRuleCase {
        let mut exporter = Exporter::default();
        let subject = self.subject(induction, &mut exporter);
        let case = self.branch(induction, *case, &mut exporter);
        let givens = goal.givens.iter().filter(|it| !it.is_inverted).map(|it| &it.judgement);
        let givens = givens.unique().cloned().map(Atom::Judgement);
        let known = givens.chain(goal.equations().into_iter().map(Atom::Equation)).collect_vec();
        let [known, wanted] = [&known, &goal.wanted].map(|it| self.formulas(it, &mut exporter));
        StuckRuleCase { subject, case, known, wanted }
    }

    /// The parts of an output, if it is known which form it has.
    fn parts(&self, output: Id) -> Option<Vec<Id>> {
        let terms = &self.kernel.terms;
        let is_built = matches!(terms.op(output), Op::Construct(Constructor::Inject(_)));
        let tuple = is_built.then(|| terms.operand(output, 0))?;
        matches!(terms.op(tuple), Op::Construct(_)).then(|| terms.operands(tuple).to_vec())
    }

    fn terms(&self, all: &[Id], exporter: &mut Exporter) -> Vec<Term> {
        all.iter().map(|it| exporter.term(&self.kernel.terms, *it)).collect()
    }

    fn judgement(
        &self,
        Judgement { of, inputs, output }: &Judgement,
        exporter: &mut Exporter,
    ) -> Formula {
        let (inputs, parts) = (self.terms(inputs, exporter), self.parts(*output));
        let has_label = self.system.relations[of.relation].label.is_some() && !of.is_repeated;
        let mut right = self.terms(parts.as_deref().unwrap_or(&[*output]), exporter);
        let label = right.pop_if(|_| has_label && parts.is_some());
        Formula::Judgement {
            relation: of.relation,
            is_repeated: of.is_repeated,
            inputs,
            label,
            right,
        }
    }

    fn formulas(&self, atoms: &[Atom], exporter: &mut Exporter) -> Vec<Formula> {
        let terms = &self.kernel.terms;
        let formula = |atom: &Atom| match atom {
            Atom::Judgement(judgement) => self.judgement(judgement, exporter),
            Atom::Equation(sides) => Formula::Equation(sides.map(|side| {
                let is_output = super::import::is_output(terms.domain(terms.sort_of(side)));
                let parts = self.parts(side).filter(|_| is_output);
                self.terms(&parts.unwrap_or(vec![side]), exporter)
            })),
        };
        atoms.iter().map(formula).collect()
    }

    fn subject(&self, inference: &Inference, exporter: &mut Exporter) -> Subject {
        match inference.rule {
            Rule::Split(subject) => Subject::Term(exporter.term(&self.kernel.terms, subject)),
            Rule::Invert(index) => Subject::Judgement(
                self.judgement(&inference.goal.givens[index].judgement, exporter),
            ),
            _ => unreachable!("only these have cases"),
        }
    }

    /// How a case is introduced.
    fn branch(&self, inference: &Inference, index: usize, exporter: &mut Exporter) -> Branch {
        let (before, after): (&Goal, &Goal) = (&inference.goal, &inference.premises[index]);
        let Rule::Invert(given) = inference.rule else {
            let pattern = inference.patterns.get(index);
            return Branch::Pattern(pattern.map(|it| exporter.term(&self.kernel.terms, *it)));
        };
        let conclusion = self.judgement(&after.givens[given].judgement, exporter);
        let givens = after.givens[before.givens.len()..].iter().map(|it| it.judgement.clone());
        let facts = after.equations().into_iter().filter(|it| !before.equations().contains(it));
        let premises = givens.map(Atom::Judgement).chain(facts.map(Atom::Equation)).collect_vec();
        let by = self.theory.clauses()[inference.clauses[index]].1.clone();
        Branch::Rule { by, conclusion, premises: self.formulas(&premises, exporter) }
    }

    /// Whether something within a derivation rests on the given at this place of its goal.
    fn needs(derivation: &Derivation, given: usize) -> bool {
        let Derivation { inference, premises } = derivation;
        let Some(own) = inference.goal.givens.get(given) else { return false };
        match inference.rule {
            // It numbers the givens anew, and keeps none that was derived.
            Rule::Induct => false,
            Rule::Invert(index) if index == given => true,
            _ => {
                let is_first =
                    inference.goal.givens[..given].iter().all(|it| it.judgement != own.judgement);
                (is_first && inference.used.contains(&Atom::Judgement(own.judgement.clone())))
                    || premises.iter().any(|it| deep(|| Self::needs(it, given)))
            }
        }
    }

    fn moves(&self, mut derivation: &Derivation, mut exporter: Exporter) -> Vec<Move> {
        let (mut moves, mut induction) = (Vec::new(), None);
        loop {
            let Derivation { inference, premises } = derivation;
            let added = |exporter: &mut Exporter| self.formulas(&inference.added, exporter);
            match &inference.rule {
                Rule::Absurd => moves.push(Move::Absurd),
                Rule::Conclude(_) => {
                    moves.push(Move::Conclusion(self.formulas(&inference.used, &mut exporter)));
                }
                Rule::Apply(source, _) => {
                    let is_judgement = matches!(inference.added[..], [Atom::Judgement(_)]);
                    let by = match source {
                        Source::Clause(index) => self.theory.clauses()[*index].1.clone(),
                        Source::Hypothesis(_) => Authority::Hypothesis,
                    };
                    let is_needed =
                        !is_judgement || Self::needs(&premises[0], inference.goal.givens.len());
                    if is_needed && !by.is_about_repetition() {
                        moves.push(Move::Use(by, added(&mut exporter)));
                    }
                }
                Rule::Equate(_, theorem) => {
                    let proof = report::proof(self.kernel, *theorem, self.granted);
                    moves.push(Move::Equation(added(&mut exporter), proof));
                }
                Rule::Approximate(..) => {
                    let index = exporter.term(&self.kernel.terms, inference.patterns[0]);
                    let fact = added(&mut exporter);
                    let definitions = std::mem::take(&mut exporter.definitions);
                    moves.push(Move::Approximation { index, fact, definitions });
                }
                Rule::Induct => {
                    induction = Some(Source::Hypothesis(inference.goal.hypotheses.len()))
                }
                Rule::Invert(_) | Rule::Split(_) => {
                    let uses = |own: Source| {
                        let mut all = derivation.all();
                        all.any(|it| matches!(it.inference.rule, Rule::Apply(it, _) if it == own))
                    };
                    let is_induction = induction.take().is_some_and(uses);
                    let subject = self.subject(inference, &mut exporter);
                    let possible =
                        premises.iter().enumerate().filter(|it| !it.1.inference.goal.is_absurd);
                    let possible = possible.collect_vec();
                    if let ([(index, only)], false) = (&possible[..], is_induction) {
                        moves.push(Move::Only(
                            subject,
                            self.branch(inference, *index, &mut exporter),
                        ));
                        derivation = only;
                        continue;
                    }
                    let case = |(index, premise): (usize, &Derivation)| {
                        let mut exporter = exporter.clone();
                        let branch = self.branch(inference, index, &mut exporter);
                        (branch, deep(|| self.moves(premise, exporter)))
                    };
                    let cases = possible.into_iter().map(case).collect();
                    moves.push(Move::Cases { subject, is_induction, cases });
                    return moves;
                }
            }
            let Some(next) = premises.first() else { return moves };
            derivation = next;
        }
    }
}
