//! The stages that ask the inductive prover. Each is run at most once, on the first occasion that fits.

use super::Search;
use crate::budget::{Budget, StopReason};
use crate::prove::Finding;
use crate::prove::inductive::{self, Ambition, Outcome, Patience};
use crate::prove::proof::{Proof, Tried};
use crate::prove::stages::{Occasion, STEPS_FOR_A_METHOD};
use crate::prove::translate::Obstacle;

impl Search<'_, '_> {
    pub(super) fn induct(
        &mut self,
        ambition: Ambition,
        occasion: Occasion,
        budget: &Budget,
    ) -> Result<Option<Finding>, StopReason> {
        let is_idle = self.question.inputs.is_empty() && ambition != Ambition::MODEST;
        if is_idle
            || self.ambitions.contains(&ambition)
            || !self.question.is_among(self.core, occasion)
        {
            return Ok(None);
        }
        // It would reason about the trees and samples behind powerdomains and orders.
        if self.question.sides.iter().any(|side| self.core.needs_evaluator(side)) {
            return Ok(None);
        }
        self.ambitions.push(ambition);
        let prove = |budget: &Budget| inductive::prove(self.core, self.question, ambition, budget);
        self.conclude(budget.portion(ambition.steps + STEPS_FOR_A_METHOD, prove), budget)
    }

    pub(super) fn outline(
        &mut self,
        patience: Patience,
        occasion: Occasion,
        budget: &Budget,
    ) -> Result<Option<Finding>, StopReason> {
        if self.patiences.contains(&patience) || !self.question.is_among(self.core, occasion) {
            return Ok(None);
        }
        self.patiences.push(patience);
        let prove =
            |it: &Budget| inductive::prove_in_outline(self.core, self.question, patience, it);
        self.conclude(budget.portion(patience.steps + STEPS_FOR_A_METHOD, prove), budget)
    }

    fn conclude(
        &mut self,
        outcome: Result<Outcome, Obstacle>,
        budget: &Budget,
    ) -> Result<Option<Finding>, StopReason> {
        self.tried.insert(Tried::Lemmas);
        match outcome {
            Ok(Outcome::Proved(proof)) => return Ok(Some(Finding::Holds(Proof::Induction(proof)))),
            Ok(Outcome::Stuck(stuck)) => self.stuck = self.stuck.take().or(stuck),
            Err(obstacle) => self.note(obstacle, budget)?,
        }
        Ok(None)
    }
}
