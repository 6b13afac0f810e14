//! Rule induction: proofs of what is claimed of transition rules.
//!
//! Rules and claims become [`clause`]s over the terms of the calculus ([`import`], [`theory`]). The
//! [`search`] runs them on unknowns ([`derive`](mod@derive)) and suggests steps, which the [`kernel`]
//! accepts. Only the import, the theory and the kernel are trusted.

mod clause;
mod derive;
mod import;
mod kernel;
mod report;
mod search;
mod theory;

use super::calculus::{Terms, Work};
use super::search::Search;
use crate::budget::{Budget, StopReason};
use crate::core::rules::{RelationId, Step, System};
use crate::core::totality::Totality;
use crate::core::{Kind, Shape, Term};
use crate::prove::proof::{Authority, RuleLemma, RuleProof, StuckRuleCase};
use crate::prove::question::Lemma;
use crate::prove::translate::Obstacle;
use clause::{Atom, Clause, Predicate};
use import::Importer;
use indexmap::IndexSet;
use itertools::Itertools;
use kernel::{Derivation, Rule, Source};
use report::Reporter;
use search::Prover;
use theory::Theory;

/// What one claim may spend, with the lemmas that are guessed for it.
const STEPS_FOR_A_CLAIM: u64 = 15_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Conjecture {
    /// By its place among the system's.
    Claim(usize),
    /// That no inputs of the relation have two outputs.
    Determinacy(RelationId),
}

pub(crate) enum RuleFinding {
    Proved(RuleProof),
    Stuck(Option<Box<StuckRuleCase>>),
    OutOfReach(&'static str),
    Stopped(StopReason),
}

/// Tries the conjectures in order. Each claim that is proved is a lemma for those after it.
pub(crate) fn by_rule_induction(
    system: &System,
    conjectures: &[Conjecture],
    lemmas: &[Lemma],
    budget: &Budget,
) -> Vec<RuleFinding> {
    let (core, unit) = (&system.core, Term::new(Kind::Tuple(Vec::new()), Shape::Unit.into()));
    let totality = Totality::new(core, &unit);
    let begun = Session::begin(system, Terms::new(core, &totality, budget), conjectures, lemmas);
    match begun {
        Ok((mut session, clauses)) => {
            let findings = conjectures.iter().zip(clauses).map(|(conjecture, clause)| {
                clause.and_then(|it| session.decide(*conjecture, it)).unwrap_or_else(Into::into)
            });
            findings.collect()
        }
        Err(obstacle) => conjectures.iter().map(|_| obstacle.into()).collect(),
    }
}

impl From<Obstacle> for RuleFinding {
    fn from(obstacle: Obstacle) -> Self {
        match obstacle {
            Obstacle::Stopped(reason) => RuleFinding::Stopped(reason),
            Obstacle::Unsupported(what) => RuleFinding::OutOfReach(what),
        }
    }
}

struct Session<'a> {
    system: &'a System,
    granted: &'a [Lemma],
    prover: Prover<'a>,
    /// The lemmas that were guessed and proved, each with its place in the theory.
    guessed: Vec<(usize, Derivation)>,
}

impl<'a> Session<'a> {
    /// Everything is imported before anything is proved, so that it is known whether a term may fault.
    fn begin(
        system: &'a System,
        mut terms: Terms<'a>,
        conjectures: &[Conjecture],
        granted: &'a [Lemma],
    ) -> Work<(Self, Vec<Work<Clause>>)> {
        if !system.core.grammar.name_sorts().is_empty() {
            return Err(Obstacle::Unsupported("rule induction over a syntax with binders"));
        }
        let theory = Theory::of(system, &mut terms)?;
        let clauses = conjectures.iter().map(|conjecture| match *conjecture {
            Conjecture::Claim(index) => {
                Importer::new(system, &mut terms).claim(&system.claims[index])
            }
            Conjecture::Determinacy(it) => Ok(Importer::new(system, &mut terms).determinacy(it)),
        });
        let (clauses, mut equations) = (clauses.collect(), Search::new(terms, &[]));
        super::grant(&mut equations.kernel, granted)?;
        let (prover, guessed) = (Prover::new(equations, theory), Vec::new());
        Ok((Self { system, granted, prover, guessed }, clauses))
    }

    fn decide(&mut self, conjecture: Conjecture, clause: Clause) -> Work<RuleFinding> {
        let guesses = self.guesses(conjecture, &clause);
        let (mut guessed, mut impasse) = (Vec::new(), None);
        let found = self.prover.within(STEPS_FOR_A_CLAIM, |prover| {
            for guess in guesses {
                if let Ok(derivation) = prover.establish(&guess)? {
                    let number = prover.theory.clauses().len();
                    guessed.push((prover.theory.add(guess, Authority::Lemma(number)), derivation));
                }
            }
            Ok(prover.establish(&clause)?.map_err(|it| impasse = it).ok())
        })?;
        self.guessed.extend(guessed);
        let Some(derivation) = found else {
            let relations = self.relations_under(&clause);
            let mut definitions = relations.into_iter().map(|relation| {
                self.prover.theory.definition(Predicate { relation, is_repeated: false })
            });
            return Ok(match definitions.find_map(Result::err) {
                Some(what) => RuleFinding::OutOfReach(what),
                None => {
                    RuleFinding::Stuck(impasse.map(|it| self.reporter().stuck_case(&it).into()))
                }
            });
        };
        let proof = self.proof(&derivation);
        if let Conjecture::Claim(index) = conjecture {
            let name = self.system.claims[index].name.clone();
            self.prover.theory.add(clause, Authority::Claim(name));
        }
        Ok(RuleFinding::Proved(proof))
    }

    /// The relations of a clause's premises and all that their rules need, those that need first.
    fn relations_under(&self, clause: &Clause) -> IndexSet<RelationId> {
        let judgements = clause.premises.iter().chain(&clause.conclusions);
        let mut all: IndexSet<RelationId> =
            judgements.filter_map(Atom::as_judgement).map(|it| it.of.relation).collect();
        let mut next = 0;
        while let Some(relation) = all.get_index(next) {
            let rules = self.system.relations[*relation].rules.iter();
            all.extend(rules.flat_map(|it| &self.system.rules[*it].steps).filter_map(
                |it| match it.0 {
                    Step::Derive { relation, .. } => Some(relation),
                    _ => None,
                },
            ));
            next += 1;
        }
        all
    }

    /// For determinacy, that of the relations in the premises. For what a judgement keeps over any
    /// number of steps, that it keeps it over one.
    fn guesses(&mut self, conjecture: Conjecture, clause: &Clause) -> Vec<Clause> {
        let relations = self.relations_under(clause);
        let terms = &mut self.prover.equations.kernel.terms;
        if let Conjecture::Determinacy(_) = conjecture {
            let inner = relations.into_iter().skip(1).rev();
            return inner.map(|it| Importer::new(self.system, terms).determinacy(it)).collect();
        }
        let (mut one_step, _) = clause.renamed(terms);
        let mut judgements = one_step.premises.iter_mut().filter_map(|it| match it {
            Atom::Judgement(judgement) => Some(judgement),
            Atom::Equation(_) => None,
        });
        let mut kept = clause.conclusions.iter().filter_map(Atom::as_judgement).map(|it| it.of);
        let is_kept = kept.any(|of| {
            let mut premises = clause.premises.iter().filter_map(Atom::as_judgement);
            !of.is_repeated && premises.any(|it| it.of == of)
        });
        match judgements.by_ref().filter(|it| it.of.is_repeated).exactly_one() {
            Ok(steps) if is_kept && self.system.relations[steps.of.relation].label.is_none() => {
                steps.of.is_repeated = false;
            }
            _ => return Vec::new(),
        }
        vec![one_step]
    }

    fn reporter(&self) -> Reporter<'_, 'a> {
        let (kernel, theory) = (&self.prover.equations.kernel, &self.prover.theory);
        Reporter { system: self.system, kernel, theory, granted: self.granted }
    }

    /// With the guessed lemmas that it rests on.
    fn proof(&self, derivation: &Derivation) -> RuleProof {
        let (reporter, mut lemmas, mut users) = (self.reporter(), Vec::new(), vec![derivation]);
        for (number, own) in self.guessed.iter().rev() {
            let uses = |it: &Derivation| matches!(it.inference.rule, Rule::Apply(Source::Clause(used), _) if used == *number);
            if users.iter().any(|it| it.all().any(uses)) {
                users.push(own);
                let [premises, conclusions] =
                    reporter.clause(&self.prover.theory.clauses()[*number].0);
                let proof = reporter.proof(own);
                lemmas.insert(0, RuleLemma { number: *number, premises, conclusions, proof });
            }
        }
        RuleProof { lemmas, ..reporter.proof(derivation) }
    }
}
