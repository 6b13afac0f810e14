//! Made-up inputs to run automata on, so that invariants can be guessed from the states that occur.

use super::automaton::START;
use super::side::Side;
use crate::core::Number;
use crate::prove::logic::{Expr, Logic, Model, Op, Sort};
use fastrand::Rng;
use itertools::Itertools;
use std::rc::Rc;

pub(super) const MOST_STEPS: usize = 48;
const MOST_CONSTANTS: usize = 24;

pub(super) struct Inputs {
    /// The sizes of the numbers that the two sides mention.
    pub(super) constants: Rc<[Number]>,
}

impl Inputs {
    pub(super) fn of(logic: &Logic, sides: &[Side; 2]) -> Self {
        let roots = sides.iter().flat_map(Side::expressions).collect_vec();
        let constant = |part: Expr| match logic.op(part) {
            Op::Number(number) => Some(number.clone()),
            Op::Sum(sum) => Some(sum.offset()),
            _ => None,
        };
        let constants = logic.parts(&roots).into_iter().filter_map(constant);
        let sizes = constants.map(|it| Number::ZERO.minus(&it).max(it));
        Self { constants: sizes.unique().take(MOST_CONSTANTS).collect() }
    }

    /// Like [`Inputs::model`], but where chance would seldom meet a test such as `X = N` on the way
    /// into a loop, every other model is made to meet it.
    pub(super) fn model_entering(&self, logic: &mut Logic, sides: &[Side; 2], seed: u64) -> Model {
        let mut model = self.model(seed);
        let entries = sides.iter().flat_map(|side| {
            side.automaton.edges_from(START).filter(|edge| !side.automaton.is_final(edge.to))
        });
        let mut rng = Rng::with_seed(seed);
        if let Some(entry) = rng.choice(entries.collect_vec()).filter(|_| rng.bool()) {
            model.steer_towards(logic, entry.guard);
        }
        model
    }

    /// Mostly small numbers, so that runs end, and some that reach the tests on constants.
    pub(super) fn model(&self, seed: u64) -> Model {
        let (mut rng, constants) = (Rng::with_seed(seed), self.constants.clone());
        let largest = [9, 14, 24, 5, 14, 200, 9, 40, 14, 100, 24, 2_000_000][seed as usize % 12];
        Model::choosing(move |logic, unknown| {
            Number::Small(match (logic.op(unknown), logic.sort_of(unknown)) {
                (Op::Ends(_), _) => i64::from(rng.u8(..12) > 0),
                (Op::Faults(_), _) => i64::from(rng.u8(..12) == 0),
                (Op::Tag, _) => {
                    let count =
                        logic.constructors(logic.sort_of(logic.operand(unknown, 0))).len() as i64;
                    let is_list_or_lifted = count == 2
                        && logic.constructors(logic.sort_of(logic.operand(unknown, 0)))[0]
                            .is_empty();
                    if is_list_or_lifted { i64::from(rng.u8(..7) > 0) } else { rng.i64(0..count) }
                }
                (_, Sort::TRUTH) => rng.i64(0..=1),
                (_, sort) => match rng.u8(..12) {
                    0 | 1 if !constants.is_empty() => {
                        let near = constants[rng.usize(..constants.len())]
                            .plus(&Number::Small(rng.i64(-1..=3)));
                        return near.max(Number::ZERO);
                    }
                    2 => rng.i64(0..=2),
                    3 | 4 if sort == Sort::INT => -rng.i64(0..=largest),
                    _ => rng.i64(0..=largest),
                },
            })
        })
    }
}
