//! The clauses that hold: a language's rules, those of `⟶*`, and the claims that have been proved.

use super::clause::{Clause, Predicate};
use super::import::{Importer, Repetition};
use crate::budget::StopReason;
use crate::core::rules::System;
use crate::prove::inductive::calculus::Terms;
use crate::prove::proof::Authority;
use crate::prove::translate::Obstacle;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Theory {
    clauses: Vec<(Rc<Clause>, Authority)>,
    /// The clauses of which a predicate is the least model, or why they are not all known.
    definitions: FxHashMap<Predicate, Result<Vec<usize>, &'static str>>,
}

impl Theory {
    pub(super) fn of(system: &System, terms: &mut Terms) -> Result<Self, StopReason> {
        let mut theory = Self::default();
        // Inputs of rules are evaluated, whatever their domains.
        terms.sees_weak_heads = true;
        for (relation, written) in system.relations.iter().enumerate() {
            let (mut own, mut obstacle) = (Vec::new(), None);
            for rule in written.rules.iter().map(|it| &system.rules[*it]) {
                match Importer::new(system, terms).rule(relation, rule) {
                    Ok(clause) => own.push(theory.add(clause, Authority::Rule(rule.name.clone()))),
                    Err(Obstacle::Unsupported(what)) => obstacle = Some(what),
                    Err(Obstacle::Stopped(reason)) => return Err(reason),
                }
            }
            // A rule that was not read may make a function that faults.
            terms.note_faults(obstacle.is_some());
            let [once, repeated] =
                [false, true].map(|is_repeated| Predicate { relation, is_repeated });
            theory.definitions.insert(once, obstacle.map_or(Ok(own), Err));
            let Some(Repetition { no_steps, first_step, one_step, transitivity }) =
                Importer::new(system, terms).repetition(relation)
            else {
                continue;
            };
            let mut own = vec![theory.add(no_steps, Authority::NoSteps)];
            for (form, clause) in one_step.into_iter().enumerate() {
                let number = theory.add(clause, Authority::OneStep);
                own.extend((Some(form) != written.again).then_some(number));
            }
            own.push(theory.add(first_step, Authority::FirstStep));
            theory.add(transitivity, Authority::Transitivity);
            theory.definitions.insert(repeated, Ok(own));
        }
        Ok(theory)
    }

    /// The caller answers for its truth.
    pub(super) fn add(&mut self, clause: Clause, authority: Authority) -> usize {
        self.clauses.push((Rc::new(clause), authority));
        self.clauses.len() - 1
    }

    pub(super) fn clauses(&self) -> &[(Rc<Clause>, Authority)] {
        &self.clauses
    }

    pub(super) fn definition(&self, of: Predicate) -> Result<&[usize], &'static str> {
        let unknown = Err("a relation with no rules");
        self.definitions.get(&of).map_or(unknown, |it| it.as_deref().map_err(|what| *what))
    }
}
