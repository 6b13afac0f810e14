//! Puts a question to the search for proofs in outline, with its lemmas whole and their operations
//! under their own names.

#[cfg(test)]
mod tests;

use super::calculus::{DISCONTINUOUS, Id, Terms, Work};
use super::kernel::{Fact, Statement};
use super::search::{Search, Subject};
use super::{Outcome, has_instances, ranges_alike, report, statement};
use crate::budget::Budget;
use crate::core::totality::{Totality, subterms};
use crate::core::{Core, Domain, Kind, Primitive, Role, Shape, Term};
use crate::prove::question::Question;
use crate::prove::translate::{Obstacle, within_reach};
use itertools::Itertools;

/// How long to try.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::prove) struct Patience {
    steps_a_case: u64,
    pub(in crate::prove) steps: u64,
}

impl Patience {
    pub(in crate::prove) const SOME: Patience =
        Patience { steps_a_case: 1_500_000, steps: 4_000_000 };
    pub(in crate::prove) const MUCH: Patience =
        Patience { steps_a_case: 12_000_000, steps: 40_000_000 };
}

/// Whether it has a measure, or reaches a quantifier or what only first-order reasoning knows of sets.
pub(in crate::prove) fn suits_first_order(core: &Core, question: &Question) -> bool {
    use Primitive as P;
    let written = written(question).collect_vec();
    let bodies = written.iter().flat_map(|it| core.reachable(it)).map(|it| &core.global(it).body);
    let is_collection =
        |it: &Term| matches!(it.domain().proper_shape(), Shape::Set(_) | Shape::Map(..));
    question.measure.is_some()
        || question.sides.iter().any(is_collection)
        || subterms(bodies.chain(written.iter().copied())).any(|it| {
            matches!(it.kind(), Kind::Primitive(P::Forall | P::Exists | P::Elements | P::Subset, _))
        })
}

fn written(question: &Question) -> impl Iterator<Item = &Term> {
    question.sides.iter().chain(&question.hints).chain(&question.measure)
}

/// The question with its precondition as a fact, since a triple says nothing where that faults.
fn exact_statement(terms: &mut Terms, question: &Question) -> Work<(Statement, Vec<Id>)> {
    let (mut statement, inputs) = statement(terms, question)?;
    if let Some(precondition) = &question.precondition {
        let sides = [imported(terms, question, &inputs, precondition)?, terms.truth(true)];
        statement.facts.push(Fact { sides, is_derived: false });
    }
    Ok((statement, inputs))
}

fn imported(terms: &mut Terms, question: &Question, inputs: &[Id], term: &Term) -> Work<Id> {
    let scope = question.inputs.iter().cloned().zip(inputs.iter().copied()).collect_vec();
    let term = terms.import(term, &scope)?;
    terms.check_functions(term).map(|()| term)
}

pub(in crate::prove) fn prove_in_outline(
    core: &Core,
    question: &Question,
    patience: Patience,
    budget: &Budget,
) -> Result<Outcome, Obstacle> {
    let is_within_logic = |it: &Question| !written(it).any(|it| core.is_beyond_logic(it));
    if !is_within_logic(question) {
        return Ok(Outcome::Stuck(None));
    }
    let lemmas = question
        .lemmas
        .iter()
        .map(|it| &it.question)
        .enumerate()
        .filter(|(_, lemma)| is_within_logic(lemma) && has_instances(lemma));
    let lemmas = lemmas.collect_vec();
    let mentioned = lemmas.iter().map(|it| it.1).chain([question]).flat_map(written).cloned();
    let everything = Term::new(Kind::Tuple(mentioned.collect()), Domain::from(Shape::Unit));
    let totality = Totality::new(core, &everything);
    let mut terms = Terms::new(core, &totality, budget);
    for part in subterms([&everything]) {
        if let Kind::Global(id) = part.kind()
            && core.global(*id).role == Role::Operation
        {
            terms.sealed.insert(*id);
        }
    }
    let (statement, inputs) = exact_statement(&mut terms, question)?;
    let mut import = |term| imported(&mut terms, question, &inputs, term);
    let measure = question.measure.as_ref().map(&mut import).transpose()?;
    let variable = question.induction.and_then(|it| inputs.get(it).copied());
    let mut subject = variable.map(Subject::Variable).or(measure.map(Subject::Measure));
    let is_invariant = |hint: &&Term| {
        let state = question.inputs.last().filter(|_| question.precondition.is_some());
        state.zip(hint.domain().as_function()).is_some_and(|(state, (from, to))| {
            from.same(state.domain()) && to.proper_shape() == Shape::Tr
        })
    };
    let invariants: Vec<Id> =
        question.hints.iter().filter(is_invariant).map(import).try_collect()?;
    let mut stated = Vec::new();
    for (number, lemma) in lemmas {
        let lemma = exact_statement(&mut terms, lemma);
        // The function would stay among the terms, which must all be continuous.
        if matches!(lemma, Err(Obstacle::Unsupported(DISCONTINUOUS))) {
            return Err(Obstacle::Unsupported(DISCONTINUOUS));
        }
        stated.extend(within_reach(lemma)?.map(|it| (number, it)));
    }
    let mut search = Search::new(terms, &question.sides);
    for (number, (lemma, inputs)) in stated {
        if inputs.iter().all(|input| ranges_alike(&mut search.kernel.terms, *input)) {
            search.kernel.grant_whole(number, lemma);
        }
    }
    let found = search.within(patience.steps, |search| {
        if let (Some(state), false) = (inputs.last(), invariants.is_empty())
            && search.establish_invariants(
                &statement,
                *state,
                &invariants,
                measure,
                patience.steps_a_case,
            )?
        {
            subject = subject.filter(|it| matches!(it, Subject::Variable(_)));
        }
        search.establish_in_outline(&statement, subject, patience.steps_a_case).map(Some)
    })?;
    Ok(match found {
        Some(Ok(theorem)) => {
            let mut proof = report::proof(&search.kernel, theorem, &question.lemmas);
            proof.has_invariants = proof.theorems.len() > 1;
            Outcome::Proved(Box::new(proof))
        }
        Some(Err(impasse)) => {
            Outcome::Stuck(report::stuck_case(&search.kernel, &impasse).map(Box::new))
        }
        None => Outcome::Stuck(None),
    })
}
