//! What the solver finds: the outputs of a judgement, and the derivation that shows it.

use super::identity::all_same;
use crate::core::rules::{Output, RelationId, RuleId};
use crate::evaluate::Value;
use crate::stack::deep;
use std::rc::Rc;

#[derive(Clone)]
pub(crate) struct Answer {
    pub(crate) output: Output<Value>,
    /// Kept only when the solver is asked to.
    pub(crate) derivation: Option<Rc<Derivation>>,
}

impl Answer {
    pub(super) fn is_same(&self, other: &Answer) -> bool {
        let (ours, theirs) = (&self.output, &other.output);
        ours.form == theirs.form
            && all_same(&ours.parts, &theirs.parts)
            && all_same(ours.label.as_slice(), theirs.label.as_slice())
    }
}

pub(crate) struct Derivation {
    /// None for `⟶*`, whose premises are a shorter `⟶*` and one step, or nothing.
    pub(crate) rule: Option<RuleId>,
    pub(crate) relation: RelationId,
    pub(crate) inputs: Rc<[Value]>,
    pub(crate) output: Output<Value>,
    pub(crate) premises: Vec<Rc<Derivation>>,
}

impl Derivation {
    /// The premises as a reader sees them, where `⟶*` has all its steps.
    pub(crate) fn premises(&self) -> Vec<&Derivation> {
        if self.rule.is_some() {
            return self.premises.iter().map(|premise| &**premise).collect();
        }
        let chain = std::iter::successors(Some(self), |it| it.premises.first().map(|it| &**it));
        let mut steps: Vec<&Derivation> =
            chain.filter_map(|it| it.premises.get(1)).map(|it| &**it).collect();
        steps.reverse();
        steps
    }

    /// Each judgement before its premises, with its depth.
    pub(crate) fn judgements(&self) -> impl Iterator<Item = (usize, &Derivation)> {
        let mut pending = vec![(0, self)];
        std::iter::from_fn(move || {
            let (depth, next) = pending.pop()?;
            pending.extend(next.premises().into_iter().rev().map(|premise| (depth + 1, premise)));
            Some((depth, next))
        })
    }
}

impl Drop for Derivation {
    fn drop(&mut self) {
        let premises = std::mem::take(&mut self.premises);
        deep(|| drop(premises));
    }
}
