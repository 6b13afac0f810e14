//! What productions bind, and the free names that follow from it.
//!
//! The operands of a production are its *slots*, and so is each operand of a repeated item, which
//! holds one phrase for each item. A slot that is bound or exported is a *binder*. Its names are its
//! tokens, or what its phrases export in their turn. Any other token of a sort that is bound
//! somewhere is a reference.

mod renaming;

pub(crate) use renaming::Refusal;

use super::{Form, Grammar, Phrase, ProductionId, SortId, Stretch};
use crate::budget::{Budget, StopReason};
use crate::stack::deep;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Tokens, in the order in which they were met.
pub(crate) type Names = IndexSet<Phrase, FxBuildHasher>;

#[derive(Clone, Debug, Default)]
pub(super) struct Slot {
    pub(super) is_binder: bool,
    pub(super) is_exported: bool,
    /// The binders whose names are in scope here. A later one hides an earlier.
    pub(super) sees: Vec<usize>,
}

impl Grammar {
    /// The sorts whose tokens some production binds.
    pub(crate) fn name_sorts(&self) -> &[SortId] {
        &self.name_sorts
    }

    /// Whether a phrase of this sort may hold a binder, so that unequal ones may be α-equivalent.
    pub(crate) fn may_bind(&self, sort: SortId) -> bool {
        self.sorts[sort.index()].may_bind
    }

    pub(crate) fn binds(&self, id: ProductionId) -> bool {
        self.production(id).slots.iter().any(|slot| !slot.sees.is_empty())
    }

    fn is_name(&self, phrase: &Phrase) -> bool {
        matches!(phrase.form(), Form::Token(..)) && self.name_sorts.contains(&phrase.sort())
    }

    /// Empty unless the phrase's production binds or exports.
    fn slots(&self, phrase: &Phrase) -> &[Slot] {
        phrase.head().map_or(&[], |id| &self.production(id).slots)
    }

    /// The parts of a phrase from left to right, each with its slot.
    fn slotted<'a>(&self, phrase: &'a Phrase) -> Vec<(usize, &'a Phrase)> {
        let (mut parts, mut first) = (Vec::new(), 0);
        for child in phrase.children() {
            let repetition = self.repetition(child.sort());
            parts.extend(repetition.is_none().then_some((first, child)));
            for stretch in self.stretches(child) {
                if let Stretch::Item(operands) = stretch {
                    parts.extend((first..).zip(operands));
                }
            }
            first += repetition.map_or(1, |it| it.columns.len());
        }
        parts
    }

    /// The phrase with other parts, in the order of [`Self::slotted`].
    fn reslotted(&self, phrase: &Phrase, parts: &mut impl Iterator<Item = Phrase>) -> Phrase {
        let children = phrase.children().iter().map(|child| match self.repetition(child.sort()) {
            Some(_) => deep(|| self.reslotted(child, parts)),
            None => parts.next().unwrap_or_else(|| child.clone()),
        });
        phrase.with_children(children.collect())
    }

    /// The names of each slot that is a binder.
    fn binders(&self, slots: &[Slot], parts: &[(usize, &Phrase)]) -> Vec<Names> {
        let mut names = vec![Names::default(); slots.len()];
        for &(slot, part) in parts.iter().filter(|(slot, _)| slots[*slot].is_binder) {
            let mut pending = vec![part];
            while let Some(part) = pending.pop() {
                names[slot].extend(self.is_name(part).then(|| part.clone()));
                let inner = self.slots(part);
                let exported = self.slotted(part).into_iter().rev();
                let exported =
                    exported.filter(|(at, _)| inner.get(*at).is_some_and(|it| it.is_exported));
                pending.extend(exported.map(|(_, part)| part));
            }
        }
        names
    }

    /// Adds the names that the phrase refers to and does not bind.
    pub(crate) fn free_names(
        &self,
        phrase: &Phrase,
        found: &mut Names,
        budget: &Budget,
    ) -> Result<(), StopReason> {
        let mut pending = vec![(phrase, imbl::HashSet::<Phrase>::new())];
        while let Some((phrase, bound)) = pending.pop() {
            budget.step()?;
            let slots = self.slots(phrase);
            if self.is_name(phrase) && !bound.contains(phrase) {
                found.insert(phrase.clone());
            } else if slots.is_empty() {
                pending.extend(phrase.children().iter().rev().map(|child| (child, bound.clone())));
            } else {
                let parts = self.slotted(phrase);
                let binders = self.binders(slots, &parts);
                let scope = |slot: &Slot| {
                    let mut scope = bound.clone();
                    scope.extend(slot.sees.iter().flat_map(|&it| binders[it].iter().cloned()));
                    scope
                };
                let scopes: Vec<_> = slots.iter().map(scope).collect();
                let uses = parts.into_iter().rev();
                let uses =
                    uses.filter(|&(slot, part)| !(slots[slot].is_binder && self.is_name(part)));
                pending.extend(uses.map(|(slot, part)| (part, scopes[slot].clone())));
            }
        }
        Ok(())
    }
}
