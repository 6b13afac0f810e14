//! What specialising during a run may cost: so much at first, and more for each call that it might save.

use super::residual;
use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, GlobalId, Term};
use crate::grammar::Phrase;
use crate::specialise::specialise;

const FIRST_CREDIT: u64 = 200_000;
const CREDIT_PER_CALL: u64 = 4;

/// A number of steps.
pub(super) struct Credit(u64);

impl Default for Credit {
    fn default() -> Self {
        Self(FIRST_CREDIT)
    }
}

impl Credit {
    pub(super) fn earn(&mut self) {
        self.0 += CREDIT_PER_CALL;
    }

    /// The residual of a global, at a phrase if one is given, unless it costs over half the credit.
    pub(super) fn specialise(
        &mut self,
        core: &Core,
        id: GlobalId,
        phrase: Option<&Phrase>,
        budget: &Budget,
    ) -> Result<Option<Term>, StopReason> {
        let global = core.global(id);
        // From the body, since a residual that was only this call would stand for itself.
        let mut term = global.body.clone();
        if let (Some(phrase), Some((syntax, _))) = (phrase, global.domain.as_function()) {
            term = term.apply(Term::constant(Constant::Phrase(phrase.clone()), syntax));
        }
        let before = budget.steps_left();
        let residual = residual(self.0 / 2, budget, |share| specialise(core, &term, share))?;
        self.0 -= before - budget.steps_left();
        Ok(residual)
    }
}
