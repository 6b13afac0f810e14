//! Guesses more general goals: variables in place of repeated calls, and fewer facts.

use super::{Move, Room, Search};
use crate::core::Primitive;
use crate::prove::inductive::calculus::{Id, Op, Terms, Work};
use crate::prove::inductive::kernel::{Goal, Rule, Statement};
use itertools::Itertools;
use std::rc::Rc;

const MOST_TERMS_TRIED: usize = 3;
const MOST_FACTS: usize = 8;

/// Whether it is a call with all its arguments, or a built-in operation that recurs on a list.
pub(super) fn is_computation(terms: &mut Terms, term: Id) -> bool {
    matches!(
        terms.op(term),
        Op::Primitive(Primitive::Concat | Primitive::Reverse | Primitive::Length)
    ) || (terms.is_call(term) && terms.arrow(terms.sort_of(term)).is_none())
}

impl Search<'_> {
    pub(super) fn generalisations(&mut self, goal: &Rc<Goal>, room: Room) -> Work<Vec<Move>> {
        if !room.may_generalise {
            return Ok(Vec::new());
        }
        let repeated = self.repeated(goal.statement());
        let terms = &self.kernel.terms;
        let is_outermost =
            |it: &&Id| !repeated.iter().any(|other| other != *it && terms.contains(*other, **it));
        let singles = repeated.iter().take(MOST_TERMS_TRIED).map(|it| vec![*it]);
        let choices =
            [repeated.iter().filter(is_outermost).copied().collect()].into_iter().chain(singles);
        let (after, mut moves) =
            (Room { uses: 0, is_fresh: true, may_generalise: false, ..room }, Vec::new());
        for terms in choices.chain([Vec::new()]).unique().collect_vec() {
            let is_same = terms.is_empty();
            let rule = Rule::Generalise { terms, forgotten: Vec::new() };
            let Some(inference) = self.kernel.infer(goal, rule.clone())? else { continue };
            let general = inference.premises[0].statement();
            if !is_same && !self.is_plausible(general)? {
                continue;
            }
            let forgotten = self.needless_facts(general)?;
            let was_given =
                |index: &usize| goal.statement().facts.get(*index).is_some_and(|it| !it.is_derived);
            if !is_same || forgotten.iter().any(was_given) {
                let forget = (!forgotten.is_empty())
                    .then(|| Rule::Generalise { terms: Vec::new(), forgotten });
                moves.push(Move {
                    rules: [rule].into_iter().chain(forget).collect(),
                    after,
                    is_guess: false,
                });
            }
        }
        Ok(moves)
    }

    /// The converging computations that stand in several places, the largest first.
    fn repeated(&mut self, statement: &Statement) -> Vec<Id> {
        let (terms, roots) = (&mut self.kernel.terms, statement.roots());
        let surface = terms.surface(&roots);
        let places =
            surface.iter().flat_map(|it| terms.operands(*it).to_vec()).chain(roots).counts();
        let in_sides = statement.sides.map(|side| terms.surface(&[side]));
        let mut repeated = surface;
        repeated.retain(|term| {
            let sides = in_sides.iter().filter(|side| side.contains(term)).count();
            sides > 0
                && (sides == 2 || places[term] > 1)
                && is_computation(terms, *term)
                && terms.converges(*term)
        });
        repeated.sort_by_key(|term| std::cmp::Reverse(terms.size(*term)));
        repeated
    }

    /// The facts without which the tests still pass.
    fn needless_facts(&mut self, statement: &Statement) -> Work<Vec<usize>> {
        let mut forgotten = Vec::new();
        for index in (0..statement.facts.len()).rev().take(MOST_FACTS) {
            forgotten.push(index);
            let kept = statement.facts.iter().enumerate().filter(|it| !forgotten.contains(&it.0));
            if !self
                .is_plausible(&Statement { facts: kept.map(|it| *it.1).collect(), ..*statement })?
            {
                forgotten.pop();
            }
        }
        Ok(forgotten)
    }
}
