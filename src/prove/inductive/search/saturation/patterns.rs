//! The parts of a statement that terms may be matched against.

use crate::core::{Number, Primitive};
use crate::prove::inductive::calculus::{Binding, Context, Id, Op, Sort, Terms, Work};
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// A call on numerals may unfold further in each arm that is looked into.
const MOST_PARTS: usize = 500;

/// Gathers patterns. What a `let` binds is put for its variable.
pub(super) struct Gatherer<'g> {
    context: &'g mut Context,
    /// Whether the bodies of sealed operations are looked into.
    unseals: bool,
    seen: FxHashSet<Id>,
    bound: Binding,
    /// Each with the variable that it is said to equal, if any.
    pub(super) found: Vec<(Id, Option<Id>)>,
    /// Terms, each with a value that would satisfy an equation, a bound or an inclusion.
    pub(super) solutions: Binding,
}

impl<'g> Gatherer<'g> {
    pub(super) fn of(
        terms: &mut Terms,
        context: &'g mut Context,
        roots: &[Id],
        unseals: bool,
    ) -> Work<Self> {
        let (seen, bound, found, solutions) = Default::default();
        let mut gatherer = Self { context, unseals, seen, bound, found, solutions };
        roots.iter().try_for_each(|root| gatherer.gather(terms, *root, false))?;
        Ok(gatherer)
    }

    fn gather(&mut self, terms: &mut Terms, term: Id, is_applied: bool) -> Work<()> {
        if self.seen.len() == MOST_PARTS {
            return Ok(());
        }
        let term = terms.normalise(self.context, term)?;
        if !terms.has_variables(term) || !self.seen.insert(term) {
            return Ok(());
        }
        let (op, all) = (terms.op(term).clone(), terms.operands(term));
        let mut parts = match op {
            Op::Fix if terms.has_all_arguments(term) => {
                self.found.push((term, None));
                return Ok(());
            }
            Op::Lambda | Op::Fix | Op::Global(_) => return Ok(()),
            Op::Let => vec![all[0]],
            _ => terms.closed_operands(term),
        };
        match op {
            Op::Let if let Some((variable, body)) = terms.opened(term, 1) => {
                let value = terms.replace(all[0], &self.bound);
                self.bound.push((variable, value));
                parts.push(body);
            }
            Op::IsZero => self.solutions.extend(solved(terms, all[0])),
            Op::NonNegative => {
                let other_side = terms.successor(all[0]);
                self.solutions
                    .extend([all[0], other_side].into_iter().flat_map(|it| solved(terms, it)));
            }
            Op::Primitive(Primitive::Subset) => {
                self.solutions.extend([(all[1], all[0]), (all[0], all[1])]);
                self.found.push((terms.replace(term, &self.bound), None));
            }
            Op::Primitive(Primitive::Equals) => {
                for [variable, value] in [[all[0], all[1]], [all[1], all[0]]] {
                    self.solutions.push((variable, value));
                    let value = terms.replace(value, &self.bound);
                    if terms.is_variable(variable) && terms.is_call(value) {
                        self.found.push((value, Some(variable)));
                    }
                }
            }
            Op::Primitive(Primitive::Not) | Op::Construct(_) => {}
            Op::Apply if is_applied && !(terms.is_call(term) && terms.has_all_arguments(term)) => {}
            Op::Apply | Op::Primitive(_) | Op::Product => {
                self.found.push((terms.replace(term, &self.bound), None));
            }
            _ => {}
        }
        if self.unseals && terms.is_sealed(term) && terms.has_all_arguments(term) {
            parts.extend(terms.unfolded(term));
        }
        for (index, part) in parts.into_iter().enumerate() {
            deep(|| self.gather(terms, part, op == Op::Apply && index == 0))?;
        }
        Ok(())
    }
}

/// Each unknown of a sum, with the value at which the sum is 0, if any is.
fn solved(terms: &mut Terms, sum: Id) -> Binding {
    let zero = terms.number(Number::ZERO);
    let whole = terms.difference(sum, zero);
    let solve = |(unknown, coefficient): (&Id, &Number)| {
        let mut rest = if coefficient.is_negative() { whole.clone() } else { whole.negated() };
        rest.monomials.remove(unknown);
        let size = coefficient.clone().max(Number::ZERO.minus(coefficient));
        let operands = [terms.sum(&rest), terms.number(size)];
        (*unknown, terms.node(Op::Primitive(Primitive::Div), &operands, Sort::INT))
    };
    whole.monomials.iter().map(solve).collect()
}

/// Whether a part of a pattern fits any term. Its form is not kept when terms are put into it.
pub(super) fn is_wild(terms: &Terms, pattern: Id) -> bool {
    terms.is_closed(pattern)
        && matches!(
            terms.op(pattern),
            Op::If | Op::Let | Op::Forall(_) | Op::Sum(_) | Op::IsZero | Op::NonNegative
        )
}

/// The calls in some terms that depend on nothing that is bound within them.
pub(super) fn calls(terms: &mut Terms, context: &mut Context, roots: &[Id]) -> Work<Vec<Id>> {
    let (gatherer, known) =
        (Gatherer::of(terms, context, roots, false)?, terms.variables_in(roots));
    let is_free = |it: &Id| terms.variables_in(&[*it]).iter().all(|it| known.contains(it));
    Ok(gatherer.seen.into_iter().filter(|it| terms.is_call(*it) && is_free(it)).sorted().collect())
}
