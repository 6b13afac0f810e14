//! Guesses what a recursion computes from any accumulator, where a claim starts it at a constant.

use super::Search;
use crate::core::{Primitive, Relation};
use crate::prove::inductive::calculus::{Constructor, Grade, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::Statement;
use itertools::Itertools;

const MOST_ACCUMULATORS: usize = 4;
const DEPTH_FOR_AN_ACCUMULATOR: usize = 3;
const STEPS_FOR_AN_ACCUMULATOR: u64 = 800_000;

/// Each term that holds a constant on its way into a recursion, with the constant's place and sort.
fn accumulators(terms: &mut Terms, side: Id) -> Vec<(Id, usize, Sort)> {
    let calls = terms.surface(&[side]).into_iter().filter(|it| terms.is_call(*it)).collect_vec();
    let mut found = Vec::new();
    for holder in terms.surface(&calls) {
        let (all, sort) = (terms.operands(holder), terms.sort_of(holder));
        match terms.op(holder).clone() {
            Op::Apply if terms.is_call(holder) => {
                let function = terms.sort_of(all[0]);
                found.extend(terms.arrow(function).map(|(from, _)| (holder, 1, from.sort)));
            }
            Op::Update => found.extend(terms.arrow(sort).map(|(_, to)| (holder, 2, to.sort))),
            Op::Construct(Constructor::Tuple) => {
                let places = terms.fields(sort, Constructor::Tuple).into_iter().enumerate();
                found.extend(places.map(|(index, place)| (holder, index, place.sort)));
            }
            _ => {}
        }
    }
    found.retain(|(holder, place, _)| {
        let value = terms.operand(*holder, *place);
        terms.as_number(value).is_some() || *terms.op(value) == Op::Construct(Constructor::Nil)
    });
    found
}

impl Search<'_> {
    /// From `f x 0 ≡ e` it guesses `f x a ≡ e + a`, and the like. Says whether one was proved.
    pub(in crate::prove::inductive) fn generalise_accumulators(
        &mut self,
        claim: &Statement,
    ) -> Work<bool> {
        let goal = self.kernel.goal(claim.clone())?;
        let Statement { facts, sides: [left, right], relation: Relation::Equal } = goal.statement()
        else {
            return Ok(false);
        };
        let mut conjectures = Vec::new();
        for (side, other) in [(*left, *right), (*right, *left)] {
            let terms = &mut self.kernel.terms;
            for (holder, place, sort) in
                accumulators(terms, side).into_iter().take(MOST_ACCUMULATORS)
            {
                if !terms.is_within(terms.sort_of(other), sort) {
                    continue;
                }
                let mut operands = terms.operands(holder).to_vec();
                let (start, result) =
                    (terms.variable("a", sort, Grade::Total), terms.node(Op::Bound(0), &[], sort));
                operands[place] = start;
                let general = terms.rebuilt(holder, &operands);
                let general = terms.replace(side, &[(holder, general)]);
                let [first, second] = match sort.is_number() {
                    true => [Primitive::Plus, Primitive::Times],
                    false => [Primitive::Concat; 2],
                };
                for (which, operands) in [(first, [result, start]), (second, [start, result])] {
                    let combined = terms.node(Op::Primitive(which), &operands, sort);
                    conjectures.push([general, terms.node(Op::Let, &[other, combined], sort)]);
                }
            }
        }
        for sides in conjectures {
            let statement = Statement { facts: facts.clone(), sides, relation: Relation::Equal };
            if self.is_plausible(&statement)?
                && let Some(theorem) = self.establish(
                    &statement,
                    None,
                    DEPTH_FOR_AN_ACCUMULATOR,
                    STEPS_FOR_AN_ACCUMULATOR,
                )?
            {
                self.kernel.rewrite_by(theorem);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
