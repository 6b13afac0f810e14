//! Finds values for the variables of a pattern that make it equal to a term.

use super::{Constructor, Id, Op, Terms};
use crate::core::{Number, Primitive};
use crate::stack::deep;

/// Variables with their values.
pub(in crate::prove::inductive) type Binding = Vec<(Id, Id)>;

impl Terms<'_> {
    /// Extends the binding, with values that fit their variables. It is spoilt if this fails.
    pub(in crate::prove::inductive) fn matches(
        &mut self,
        pattern: Id,
        target: Id,
        variables: &[Id],
        binding: &mut Binding,
    ) -> bool {
        self.uncharged += 1;
        if variables.contains(&pattern) {
            if let Some((_, value)) = binding.iter().find(|it| it.0 == pattern) {
                return *value == target;
            }
            binding.push((pattern, target));
            return self.is_closed(target) && self.fits(target, pattern);
        }
        if !self.has_variables(pattern) {
            return pattern == target;
        }
        let target = match self.op(pattern) {
            Op::Update => self.updated_last(target, self.operand(pattern, 1)).unwrap_or(target),
            _ => target,
        };
        let (ours, theirs) = (self.operands(pattern), self.operands(target));
        if self.uncharged > MOST_WORK {
            return false;
        }
        let commutes = match self.op(pattern) {
            Op::Sum(numbers) if ours.len() == 1 && numbers[0] == Number::Small(1) => {
                if !self.sort_of(target).is_number() || !self.is_closed(target) {
                    return false;
                }
                let offset = Number::ZERO.minus(&numbers[1]);
                let rest = self.sum(&self.polynomial(target).shifted(&offset));
                return self.converges(target) && self.matches(ours[0], rest, variables, binding);
            }
            // A list is itself followed by nothing.
            op @ Op::Primitive(Primitive::Concat)
                if op != self.op(target)
                    && variables.contains(&ours[1])
                    && !self.is_variable(ours[0]) =>
            {
                let sort = self.sort_of(pattern);
                let nil = self.node(Op::Construct(Constructor::Nil), &[], sort);
                return self.constructors(sort).contains(&Constructor::Nil)
                    && self.matches(ours[0], target, variables, binding)
                    && self.matches(ours[1], nil, variables, binding);
            }
            op if op != self.op(target) || ours.len() != theirs.len() => return false,
            Op::Sum(numbers) => ours.len() == 2 && numbers[0] == numbers[1],
            op => ours.len() == 2 && matches!(op, Op::Product | Op::Primitive(Primitive::Equals)),
        };
        let before = binding.len();
        let mut fit = |theirs: &[Id]| {
            binding.truncate(before);
            let mut pairs = ours.iter().zip(theirs);
            pairs.all(|(ours, theirs)| deep(|| self.matches(*ours, *theirs, variables, binding)))
        };
        fit(&theirs) || (commutes && fit(&[theirs[1], theirs[0]]))
    }

    /// The same store, with its update at this key moved past those at other keys.
    fn updated_last(&mut self, store: Id, key: Id) -> Option<Id> {
        let &[base, own, value] = &*self.operands(store) else { return None };
        if *self.op(store) != Op::Update || !self.is_literal(key) || !self.is_literal(own) {
            return None;
        } else if !self.clash(own, key) {
            return Some(store);
        }
        let inner = deep(|| self.updated_last(base, key))?;
        let inner = self.operands(inner);
        (inner[1] == key).then(|| {
            let rest = self.rebuilt(store, &[inner[0], own, value]);
            self.rebuilt(store, &[rest, key, inner[2]])
        })
    }
}

/// Shared parts are matched once for each occurrence, so the work between two charges is bounded.
const MOST_WORK: u64 = 200_000;
