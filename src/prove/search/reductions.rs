//! The stages that put plainer questions in the place of one, and search for each of those in turn.

use super::Search;
use crate::budget::{Budget, StopReason};
use crate::prove::Finding;
use crate::prove::frames::stackless;
use crate::prove::lengths::lengths;
use crate::prove::proof::Proof;
use crate::prove::question::Question;
use crate::prove::stages::{STAGES, STEPS_FOR_A_METHOD, STEPS_FOR_A_REPLAY, Stage};

/// Those for the questions that a stage asks. Alone, it is a test of the proofs, with no witness to come first.
fn within_a_stage(stages: &[Stage]) -> Vec<Stage> {
    let proving = STAGES.iter().filter(|it| matches!(it, Stage::Prove(_)));
    if stages.len() == 1 { proving.copied().collect() } else { stages.to_vec() }
}

impl Search<'_, '_> {
    pub(super) fn by_lengths(
        &mut self,
        stages: &[Stage],
        budget: &Budget,
    ) -> Result<Option<Finding>, StopReason> {
        let (stages, mut cases) = (within_a_stage(stages), Vec::new());
        for length in lengths(self.core, self.question, budget)? {
            let mut search = Search::new(self.core, &length.question, self.oracle);
            match search.run(&stages, budget)? {
                Some(Finding::Holds(proof)) => cases.push((length.list, length.pattern, proof)),
                Some(Finding::Fails(refutation)) => {
                    let inputs = length.whole_inputs(refutation.witness.inputs);
                    let witness = self.refuter.replay(inputs, STEPS_FOR_A_REPLAY, budget)?;
                    return Ok(witness.map(Finding::from));
                }
                _ => return Ok(None),
            }
        }
        Ok((!cases.is_empty()).then_some(Finding::Holds(Proof::Lengths(cases))))
    }

    pub(super) fn without_stack(
        &mut self,
        stages: &[Stage],
        budget: &Budget,
    ) -> Result<Option<Finding>, StopReason> {
        let Question { sides, hints, precondition, .. } = self.question;
        if !hints.is_empty() || precondition.is_some() {
            return Ok(None);
        }
        let sides = budget.portion(STEPS_FOR_A_METHOD, |it| stackless(self.core, sides, it))?;
        let Some(sides) = sides else { return Ok(None) };
        let question = Question { sides, ..self.question.clone() };
        Ok(
            match Search::new(self.core, &question, self.oracle)
                .run(&within_a_stage(stages), budget)?
            {
                Some(Finding::Holds(proof)) => {
                    Some(Finding::Holds(Proof::Stackless(Box::new(proof))))
                }
                Some(Finding::Fails(refutation)) => {
                    let inputs = refutation.witness.inputs;
                    self.refuter.replay(inputs, STEPS_FOR_A_REPLAY, budget)?.map(Finding::from)
                }
                _ => None,
            },
        )
    }
}
