//! The inductive prover: theorems about all phrases, all data and all fixed points.
//!
//! A claim is put into a [`calculus`] of higher-order terms. The [`search`] suggests inductions,
//! generalisations and lemmas, and the [`kernel`] accepts them. Only the calculus, the kernel and
//! the [`size_change`] test are trusted. Claims about transition rules go to [`judgements`].

mod calculus;
mod first_order;
mod judgements;
mod kernel;
mod report;
mod search;
mod size_change;
#[cfg(test)]
mod tests;

use super::proof::{InductiveProof, StuckCase};
use super::question::{Lemma, Question};
use super::translate::{Obstacle, within_reach};
use crate::budget::Budget;
use crate::core::totality::Totality;
use crate::core::{Core, Domain, Kind, Shape, Term};
use crate::stack::deep;
use calculus::{Grade, Id, Terms, Work};
use itertools::Itertools;
use kernel::{Kernel, Statement};
use search::Search;

pub(super) use first_order::{Patience, prove_in_outline, suits_first_order};
pub(crate) use judgements::{Conjecture, RuleFinding, by_rule_induction};

/// How hard to try.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Ambition {
    /// How many inductions may be nested.
    depth: usize,
    steps_for_a_try: u64,
    /// The size of the largest terms among which lemmas are looked for.
    explored_size: usize,
    pub(super) steps: u64,
}

impl Ambition {
    pub(super) const MODEST: Ambition =
        Ambition { depth: 3, steps_for_a_try: 1_500_000, explored_size: 0, steps: 6_000_000 };
    pub(super) const HIGH: Ambition =
        Ambition { depth: 5, steps_for_a_try: 3_000_000, explored_size: 7, steps: 50_000_000 };
}

const STEPS_FOR_A_STUCK_CASE: u64 = 100_000;
const STEPS_FOR_AN_IMPASSE: u64 = 1_500_000;

pub(super) enum Outcome {
    Proved(Box<InductiveProof>),
    Stuck(Option<Box<StuckCase>>),
}

pub(super) fn prove(
    core: &Core,
    question: &Question,
    ambition: Ambition,
    budget: &Budget,
) -> Result<Outcome, Obstacle> {
    if is_opaque(core, question) {
        return Err(Obstacle::Unsupported("induction over powerdomains, tables or parallel tests"));
    }
    let claims = question.lemmas.iter().map(|lemma| &lemma.question).chain([question]);
    let mentioned = claims.flat_map(|it| it.sides.clone()).collect_vec();
    let everything = Term::new(Kind::Tuple(mentioned), Domain::from(Shape::Unit));
    let totality = Totality::new(core, &everything);
    let mut terms = Terms::new(core, &totality, budget);
    let (statement, inputs) = statement(&mut terms, question)?;
    let mut search = Search::new(terms, &question.sides);
    grant(&mut search.kernel, &question.lemmas)?;
    let subject = question.induction.and_then(|index| inputs.get(index).copied());
    let mut stuck = None;
    let found = search.within(ambition.steps, |search| {
        if !search.is_plausible(&statement)? {
            return Ok(None);
        }
        let attempt = |search: &mut Search| {
            search.establish(&statement, subject, ambition.depth, ambition.steps_for_a_try)
        };
        if let Some(theorem) = attempt(search)? {
            return Ok(Some(theorem));
        }
        if ambition == Ambition::MODEST {
            let impasse =
                |it: &mut Search| it.impasse(&statement, subject, STEPS_FOR_A_STUCK_CASE).map(Some);
            let impasse = search.within(STEPS_FOR_AN_IMPASSE, impasse)?;
            stuck = impasse.and_then(|it| report::stuck_case(&search.kernel, &it));
        }
        if search.recognise_built_ins()?
            && let Some(theorem) = attempt(search)?
        {
            return Ok(Some(theorem));
        }
        if search.generalise_accumulators(&statement)?
            && let Some(theorem) = attempt(search)?
        {
            return Ok(Some(theorem));
        }
        let mut exploration = search.begin_exploring()?;
        for _ in 0..ambition.explored_size {
            if search.explore(&mut exploration)?
                && let Some(theorem) = attempt(search)?
            {
                return Ok(Some(theorem));
            }
        }
        Ok(None)
    })?;
    Ok(match found {
        Some(theorem) => {
            Outcome::Proved(Box::new(report::proof(&search.kernel, theorem, &question.lemmas)))
        }
        None => Outcome::Stuck(stuck.map(Box::new)),
    })
}

/// Whether it looks at code, or has terms that are equal to others that are built differently.
fn is_opaque(core: &Core, question: &Question) -> bool {
    question.sides.iter().any(|side| core.needs_evaluator(side))
}

/// Makes theorems of the lemmas that mean here what they meant when they were proved. All other
/// terms must have been imported, so that it is known whether any may fault.
fn grant(kernel: &mut Kernel, lemmas: &[Lemma]) -> Work<()> {
    let mut stated = Vec::new();
    for (number, Lemma { question, .. }) in lemmas.iter().enumerate() {
        if !is_opaque(kernel.terms.core, question) && has_instances(question) {
            let lemma = within_reach(statement(&mut kernel.terms, question))?;
            stated.extend(lemma.map(|it| (number, it)));
        }
    }
    for (number, (lemma, inputs)) in stated {
        // A triple says nothing where its precondition faults, which the calculus cannot express.
        let is_exact = lemmas[number].question.precondition.is_none() || !kernel.terms.may_fault;
        if is_exact && inputs.iter().all(|input| ranges_alike(&mut kernel.terms, *input)) {
            let before = kernel.theorems().len();
            kernel.grant(number, lemma)?;
            (before..kernel.theorems().len()).for_each(|it| kernel.rewrite_by(it));
        }
    }
    Ok(())
}

/// A lemma about all the values of an empty domain says nothing of its other variables.
fn has_instances(lemma: &Question) -> bool {
    lemma.inputs.iter().all(|input| has_values(input.domain(), &mut Vec::new()))
}

/// Whether a domain plainly has a value that needs none of the domains `around` it.
fn has_values(domain: &Domain, around: &mut Vec<Domain>) -> bool {
    if around.contains(domain) {
        return false;
    }
    around.push(domain.clone());
    let mut inner = |part: &Domain| deep(|| has_values(part, around));
    let has_values = match domain.shape() {
        Shape::Product(parts) => parts.iter().all(inner),
        Shape::Sum(summands) => summands.iter().any(|it| inner(&it.domain)),
        Shape::Function(_, result) => domain.is_pointed() || inner(&result),
        _ => true,
    };
    around.pop();
    has_values
}

/// The question, and what stands for each of its inputs.
fn statement(terms: &mut Terms, question: &Question) -> Work<(Statement, Vec<Id>)> {
    let mut scope = Vec::new();
    for input in &question.inputs {
        let place = terms.place(input.domain());
        let grade = terms.best(place);
        scope.push((input.clone(), terms.unknown(input.name(), place.sort, grade)));
    }
    let sides =
        [terms.import(&question.sides[0], &scope)?, terms.import(&question.sides[1], &scope)?];
    sides.iter().try_for_each(|side| terms.check_functions(*side))?;
    let statement = Statement { facts: Vec::new(), sides, relation: question.relation };
    Ok((statement, scope.into_iter().map(|it| it.1).collect()))
}

/// Whether a lemma's input ranges over no more here than it did when the lemma was proved. There it
/// never faulted, and every function within it was total if its domain had no ⊥.
fn ranges_alike(terms: &mut Terms, input: Id) -> bool {
    terms.variables_in(&[input]).into_iter().all(|variable| {
        let sort = terms.sort_of(variable);
        (terms.is_tabular(sort) && terms.grade(variable) == Grade::Total)
            || (!terms.may_fault && terms.is_tame(sort))
    })
}
