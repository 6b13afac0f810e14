//! Matches patterns against the terms of a model, up to the equalities that it has.

use super::patterns::is_wild;
use crate::prove::inductive::calculus::{Binding, Id, Op, Terms};
use crate::prove::inductive::kernel::Model;
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub(super) const MOST_MATCHES: usize = 200;

/// A model, with its terms by their outermost operation.
pub(super) struct Index<'m> {
    pub(super) model: &'m Model,
    by_head: FxHashMap<Op, Vec<Id>>,
}

fn head(terms: &Terms, term: Id) -> Op {
    match terms.op(terms.spine(term).0) {
        op @ (Op::Global(_) | Op::Fix) => op.clone(),
        _ => terms.op(term).clone(),
    }
}

impl<'m> Index<'m> {
    pub(super) fn of(terms: &Terms, model: &'m Model) -> Self {
        let mut by_head: FxHashMap<Op, Vec<Id>> = FxHashMap::default();
        for term in model.terms.iter().copied() {
            let own = head(terms, term);
            if *terms.op(term) == Op::Apply && own != Op::Apply {
                by_head.entry(Op::Apply).or_default().push(term);
            }
            by_head.entry(own).or_default().push(term);
        }
        Self { model, by_head }
    }

    /// One binding for all those whose values are equal to these.
    pub(super) fn classes(&self, binding: &Binding) -> Binding {
        binding.iter().map(|it| (it.0, self.model.closure.class(it.1))).sorted().collect()
    }

    /// The terms that a pattern might match.
    pub(super) fn like(&self, terms: &Terms, pattern: Id) -> &[Id] {
        self.by_head.get(&head(terms, pattern)).map_or(&[], Vec::as_slice)
    }
}

pub(super) struct Matcher<'m> {
    pub(super) model: &'m Model,
    pub(super) variables: &'m [Id],
    pub(super) steps: u64,
}

impl Matcher<'_> {
    const MOST_STEPS: u64 = 200_000;

    pub(super) fn term(
        &mut self,
        terms: &Terms,
        pattern: Id,
        target: Id,
        binding: &Binding,
    ) -> Vec<Binding> {
        let closure = &self.model.closure;
        let is_same = |it: Id| closure.class(it) == closure.class(target);
        if self.variables.contains(&pattern) {
            return Vec::from_iter(match binding.iter().find(|it| it.0 == pattern) {
                Some((_, value)) => is_same(*value).then(|| binding.clone()),
                None => (terms.is_closed(target)
                    && terms.are_alike(terms.sort_of(target), terms.sort_of(pattern)))
                .then(|| [&binding[..], &[(pattern, target)]].concat()),
            });
        }
        let is_own = |it: &Id| self.variables.contains(it);
        // A variable that the model does not know is one that a quantifier further in binds.
        let is_free = terms.is_variable(pattern) && !self.model.terms.contains(&pattern);
        let is_fixed = || !terms.variables_in(&[pattern]).iter().any(is_own);
        if is_free || is_wild(terms, pattern) || (is_same(pattern) && is_fixed()) {
            return vec![binding.clone()];
        }
        let members = closure.members(target).filter(|it| terms.op(*it) == terms.op(pattern));
        let all = members.flat_map(|it| deep(|| self.operands(terms, pattern, it, binding)));
        all.take(MOST_MATCHES).collect()
    }

    pub(super) fn operands(
        &mut self,
        terms: &Terms,
        pattern: Id,
        target: Id,
        binding: &Binding,
    ) -> Vec<Binding> {
        self.steps += 1;
        let (ours, theirs) = (terms.operands(pattern), terms.operands(target));
        if terms.op(pattern) != terms.op(target)
            || ours.len() != theirs.len()
            || !terms.are_alike(terms.sort_of(pattern), terms.sort_of(target))
            || self.steps > Self::MOST_STEPS
        {
            return Vec::new();
        }
        ours.iter().zip(theirs.iter()).fold(vec![binding.clone()], |all, (ours, theirs)| {
            all.iter().flat_map(|it| self.term(terms, *ours, *theirs, it)).collect()
        })
    }
}
