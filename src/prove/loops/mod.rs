//! Proofs about loops, by running the two sides beside each other.
//!
//! Each side becomes an [`automaton`]. An [`alignment`] says which side steps when. In the resulting
//! [`product`], invariants are guessed from runs and weakened until they are inductive, and a side
//! that goes round a loop alone needs a [`ranking`] function. Two sides that step together for ever
//! are both ⊥, so the same argument is coinduction, and proves laws about unknown commands.

mod alignment;
mod automaton;
mod cases;
mod certificate;
mod conditions;
mod graph;
mod guess;
mod product;
mod ranking;
mod relations;
mod reshape;
mod runs;
mod side;
mod vocabulary;

use super::logic::Model;
use super::problem::{Goal, Problem};
use super::solve::Oracle;
use super::theory::calls;
use super::translate::Obstacle;
use crate::budget::{Budget, StopReason};
use alignment::{Pace, Reshaping};
use automaton::{Automaton, Role};
pub(super) use certificate::{Certificate, CutPoint, Location, Objection};
pub(super) use conditions::Condition;
use itertools::Itertools;
use product::Product;
use side::Side;
pub(super) use vocabulary::Reach;

/// What one alignment may cost.
const STEPS_FOR_AN_ATTEMPT: u64 = 6_000_000;

pub(super) struct LoopProver {
    goal: Goal,
    /// The two sides, in each of the forms to try.
    forms: Vec<Form>,
    /// Why the user's invariant was of no use, if it was given and dropped.
    pub(super) dropped: Option<Objection>,
    /// The states that defeated the attempts so far. Their inputs may be witnesses.
    pub(super) counterexamples: Vec<Model>,
}

struct Form {
    sides: [Side; 2],
    reshapings: Vec<Reshaping>,
    /// Whether nothing speaks for it, so that it gets only the cheapest invariants.
    is_blind: bool,
}

impl LoopProver {
    pub(super) fn new(
        problem: &mut Problem,
        goal: &Goal,
        budget: &Budget,
    ) -> Result<Self, Obstacle> {
        let Problem { logic, theory, hints, .. } = problem;
        let mut goal = goal.clone();
        goal.cases.retain(|case| {
            case.values[0] != case.values[1] || !calls(logic, &case.values).is_empty()
        });
        let values = |side: usize| goal.cases.iter().map(move |case| case.values[side]);
        let results = [
            values(0).chain(goal.cases.iter().map(|case| case.guard)).collect_vec(),
            values(1).collect_vec(),
        ];
        let [left, right] = [0, 1]
            .map(|side| Automaton::of(logic, theory, goal.effects[side], &results[side], budget));
        let automata = [left?, right?];
        let has_actions =
            automata.iter().flat_map(|it| &it.places).any(|place| place.role == Role::Action);
        let mut forms = Vec::new();
        for by_actions in [true, false].into_iter().filter(|by_actions| has_actions || !by_actions)
        {
            let mut simple = automata.clone();
            simple
                .iter_mut()
                .try_for_each(|automaton| automaton.simplify(logic, by_actions, budget))?;
            let form = |logic: &mut _, reshapings: Vec<Reshaping>| -> Result<Form, StopReason> {
                let [left, right] = [0, 1].map(|side| {
                    let automaton =
                        alignment::reshaped(logic, &simple[side], side, &reshapings, budget)?;
                    Side::of(logic, automaton, goal.assumption, hints, budget)
                });
                Ok(Form { sides: [left?, right?], reshapings, is_blind: false })
            };
            let plain = form(logic, Vec::new())?;
            let suggested = alignment::suggest(logic, &plain.sides, budget)?;
            let mut blind = alignment::head_starts(&plain.sides);
            blind.retain(|it| !has_actions && !suggested.contains(it));
            forms.push(plain);
            for reshapings in suggested {
                forms.push(form(logic, reshapings)?);
            }
            for reshapings in blind {
                forms.push(Form { is_blind: true, ..form(logic, reshapings)? });
            }
        }
        Ok(Self { goal, forms, dropped: None, counterexamples: Vec::new() })
    }

    /// Checks the user's invariants, with no guesses beside them.
    pub(super) fn prove_as_given(
        &mut self,
        problem: &mut Problem,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<Option<Certificate>, StopReason> {
        let Some(form) = self.forms.iter().rfind(|form| form.reshapings.is_empty()) else {
            return Ok(None);
        };
        let mut product =
            Product::new(problem, &self.goal, &form.sides, Pace::Together, Reach::Linear);
        self.dropped = product.objection(oracle, budget)?;
        Ok(self.dropped.is_none().then(|| product.certificate(&[], true, oracle, budget)))
    }

    /// Tries each alignment with invariants of the given reach.
    pub(super) fn prove(
        &mut self,
        problem: &mut Problem,
        reach: Reach,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<Option<Certificate>, StopReason> {
        for form in &self.forms {
            let adds_nothing = match reach {
                _ if form.is_blind => reach != Reach::Linear,
                Reach::Quotients => vocabulary::divisors(&problem.logic, &form.sides).is_empty(),
                Reach::Cases => !form.reshapings.is_empty(),
                Reach::Linear | Reach::Polynomial => false,
            };
            if adds_nothing {
                continue;
            }
            for pace in Pace::distinct(&form.sides) {
                oracle.relied_on_solver = false;
                let mut product = Product::new(problem, &self.goal, &form.sides, pace, reach);
                match budget.portion(STEPS_FOR_AN_ATTEMPT, |budget| product.prove(oracle, budget)) {
                    Ok(true) => {
                        return Ok(Some(product.certificate(
                            &form.reshapings,
                            false,
                            oracle,
                            budget,
                        )));
                    }
                    Ok(false) | Err(StopReason::Steps) => budget.step()?,
                    Err(reason) => return Err(reason),
                }
                self.dropped = self.dropped.take().or_else(|| product.dropped());
                self.counterexamples.extend(product.counterexamples);
            }
        }
        Ok(None)
    }
}
