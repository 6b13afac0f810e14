//! Claims over finite domains, which are decided by going through them.

use super::{Finding, Proof, Witness};
use crate::budget::Budget;
use crate::core::{Claim, Core};
use crate::diagnostic::Diagnostic;
use crate::finite::{Exhausted, exhaust};

const STEPS_FOR_EXHAUSTION: u64 = 30_000_000;

/// Goes through the inputs if `search` finds nothing. Where they hold functions it does so first,
/// since tests make only sequential ones, and the logic does not know that all are monotone.
pub(crate) fn with_exhaustion(
    core: &Core,
    claim: &Claim,
    budget: &Budget,
    search: impl FnOnce() -> Result<Finding, Diagnostic>,
) -> Result<Finding, Diagnostic> {
    let by_exhaustion = || {
        Some(match budget.portion(STEPS_FOR_EXHAUSTION, |budget| exhaust(core, claim, budget))? {
            Exhausted::Holds(inputs) => Finding::Holds(Proof::Exhaustion(inputs)),
            Exhausted::Fails(inputs, sides) => {
                Witness { inputs, sides: sides.map(Ok), probe: None }.into()
            }
        })
    };
    let arrows = std::iter::successors(claim.left.domain().as_function(), |it| it.1.as_function());
    let goes_first = arrows.take(16).any(|(from, _)| !from.is_first_order())
        || [&claim.left, &claim.right].iter().any(|side| core.needs_evaluator(side));
    if let Some(finding) = goes_first.then(by_exhaustion).flatten() {
        return Ok(finding);
    }
    Ok(match search()? {
        unknown @ Finding::Unknown(_) if !goes_first => by_exhaustion().unwrap_or(unknown),
        finding => finding,
    })
}
