//! Putting terms for variables and for other terms, and looking inside terms.
//!
//! What is put in is always closed, so no index is ever shifted.

use super::{Id, Op, Terms};
use crate::stack::deep;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

impl Terms<'_> {
    /// Changes the outermost parts for which `change`, given the binders passed, has an answer.
    fn rewritten(
        &mut self,
        term: Id,
        binders: u32,
        done: &mut FxHashMap<(Id, u32), Id>,
        change: &mut impl FnMut(&mut Self, Id, u32) -> Option<Id>,
    ) -> Id {
        if let Some(new) =
            change(self, term, binders).or_else(|| done.get(&(term, binders)).copied())
        {
            return new;
        }
        self.uncharged += 1;
        let mut operands = self.operands(term).to_vec();
        for (place, operand) in operands.iter_mut().enumerate() {
            let binders = binders + u32::from(self.op(term).binds_in(place));
            *operand = deep(|| self.rewritten(*operand, binders, done, change));
        }
        let first = operands.first().map(|it| self.op(*it));
        // A part of what is now built is taken at once, so that no closure keeps the whole.
        let new = match (self.op(term), first) {
            (Op::Field(wanted, index), Some(Op::Construct(found))) if wanted == found => {
                self.operand(operands[0], *index)
            }
            _ => self.rebuilt(term, &operands),
        };
        done.insert((term, binders), new);
        new
    }

    /// The body of a closed term's binder, with a value for the variable.
    pub(in crate::prove::inductive) fn instantiate(&mut self, body: Id, value: Id) -> Id {
        self.rewritten(body, 0, &mut FxHashMap::default(), &mut |terms, part, binders| {
            if terms.entry(part).loose <= binders {
                return Some(part);
            }
            matches!(terms.op(part), Op::Bound(_)).then_some(value)
        })
    }

    /// The body of a binder for the variable.
    pub(in crate::prove::inductive) fn abstracted(&mut self, term: Id, variable: Id) -> Id {
        let bit = self.entry(variable).variables;
        self.rewritten(term, 0, &mut FxHashMap::default(), &mut |terms, part, binders| {
            if part == variable {
                return Some(terms.node(Op::Bound(binders), &[], terms.sort_of(variable)));
            }
            (terms.entry(part).variables & bit == 0).then_some(part)
        })
    }

    /// Puts the second of each pair for the first, all at once.
    pub(in crate::prove::inductive) fn replace(&mut self, term: Id, pairs: &[(Id, Id)]) -> Id {
        let needed: Vec<u64> = pairs.iter().map(|pair| self.entry(pair.0).variables).collect();
        self.rewritten(term, 0, &mut FxHashMap::default(), &mut |terms, part, _| {
            let present = terms.entry(part).variables;
            if needed.iter().all(|needed| needed & present != *needed) {
                return Some(part);
            }
            pairs.iter().find(|pair| pair.0 == part).map(|pair| pair.1)
        })
    }

    /// The terms within `roots`, outer ones first. `enters` says which operands to look at.
    pub(in crate::prove::inductive) fn within(
        &self,
        roots: &[Id],
        enters: impl Fn(Id, usize) -> bool,
    ) -> IndexSet<Id, rustc_hash::FxBuildHasher> {
        let mut found = IndexSet::default();
        let mut pending: Vec<Id> = roots.iter().rev().copied().collect();
        while let Some(term) = pending.pop() {
            if found.insert(term) {
                let operands = self.entry(term).node.operands.iter().enumerate().rev();
                pending.extend(operands.filter(|it| enters(term, it.0)).map(|it| *it.1));
            }
        }
        found
    }

    /// The parts that normalising has reached: those under no binder, and in no arm.
    pub(in crate::prove::inductive) fn surface(&self, roots: &[Id]) -> Vec<Id> {
        self.within(roots, |term, place| self.is_reached(term, place)).into_iter().collect()
    }

    fn is_reached(&self, term: Id, place: usize) -> bool {
        match self.op(term) {
            Op::If => place == 0,
            op => !op.binds_in(place),
        }
    }

    pub(in crate::prove::inductive) fn reached_operands(&self, term: Id) -> Vec<Id> {
        let all = self.entry(term).node.operands.iter().enumerate();
        all.filter(|it| self.is_reached(term, it.0)).map(|it| *it.1).collect()
    }

    /// Of an application: what its last argument is given to, and then all its arguments.
    pub(in crate::prove::inductive) fn parts(&self, term: Id) -> Vec<Id> {
        match self.op(term) {
            Op::Apply => [vec![self.operand(term, 0)], self.spine(term).1].concat(),
            _ => self.reached_operands(term),
        }
    }

    /// A closed term with another in the place of one of its parts, if that may stand there.
    pub(in crate::prove::inductive) fn variant(
        &mut self,
        term: Id,
        place: usize,
        part: Id,
    ) -> Option<Id> {
        let mut parts = self.parts(term);
        let is_proper = self.is_closed(term)
            && self.is_closed(part)
            && !matches!(self.op(term), Op::If | Op::Let | Op::Fix | Op::Global(_));
        let own = std::mem::replace(parts.get_mut(place).filter(|_| is_proper)?, part);
        let is_function = *self.op(term) == Op::Apply && place == 0;
        let is_alike = self.is_within(self.sort_of(part), self.sort_of(own));
        ((is_function && is_alike) || self.fits(part, own)).then(|| match self.op(term) {
            Op::Apply if is_function => self.apply(part, &[self.operand(term, 1)]),
            Op::Apply => self.apply(self.spine(term).0, &parts[1..]),
            _ => self.rebuilt(term, &parts),
        })
    }

    pub(in crate::prove::inductive) fn variables_in(&self, roots: &[Id]) -> Vec<Id> {
        let all = self.within(roots, |term, _| self.entry(term).variables != 0);
        all.into_iter().filter(|term| self.is_variable(*term)).collect()
    }

    pub(in crate::prove::inductive) fn has_variables(&self, term: Id) -> bool {
        self.entry(term).variables != 0
    }

    /// A part is older than the terms that hold it.
    pub(in crate::prove::inductive) fn contains(&self, whole: Id, part: Id) -> bool {
        self.within(&[whole], |term, _| term > part).contains(&part)
    }
}
