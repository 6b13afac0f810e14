//! Looks for inputs on which the two sides differ. Each is run on the reference evaluator, so a
//! witness is true wherever the suggestion came from.

mod compare;
mod generate;
mod shrink;

pub(super) use compare::{Comparison, compare};
pub(super) use generate::Generator;

use super::question::Question;
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Kind, Relation, Term};
use crate::diagnostic::Diagnostic;
use crate::evaluate::evaluate;

const MOST_SUSPECTS: usize = 40;
const STEPS_FOR_SHRINKING: u64 = 3_000_000;

/// Inputs on which a claim is false.
#[derive(Clone)]
pub(crate) struct Witness {
    /// Values for the claim's phrases, and then its arguments.
    pub(crate) inputs: Vec<Term>,
    /// The value of each side, or its fault.
    pub(crate) sides: [Result<Term, Diagnostic>; 2],
    /// Why a side is ⊥, if running it does not show that.
    pub(crate) divergence: Vec<String>,
}

/// Inputs on which only one side ended in time.
#[derive(Clone)]
pub(super) struct Suspect {
    pub(super) inputs: Vec<Term>,
    pub(super) slow_side: usize,
    other: Result<Term, Diagnostic>,
}

enum Trial {
    Agrees,
    Differs(Box<Witness>),
    OneIsSlow(Box<Suspect>),
    Silent,
}

pub(super) struct Refuter<'a> {
    core: &'a Core,
    question: &'a Question,
    pub(super) generator: Generator<'a>,
    /// On how many inputs the claim was seen to hold.
    pub(super) agreed: usize,
    tried: rustc_hash::FxHashSet<String>,
    pub(super) suspects: Vec<Suspect>,
}

impl<'a> Refuter<'a> {
    pub(super) fn new(core: &'a Core, question: &'a Question) -> Self {
        let generator = Generator::new(core, question);
        Self {
            core,
            question,
            generator,
            agreed: 0,
            tried: Default::default(),
            suspects: Vec::new(),
        }
    }

    /// Tries generated inputs until `count` have been drawn or `allowance` is spent.
    pub(super) fn test(
        &mut self,
        count: usize,
        steps: u64,
        allowance: u64,
        budget: &Budget,
    ) -> Result<Option<Witness>, StopReason> {
        let before = budget.steps_left();
        for _ in 0..count {
            let inputs = self.generator.inputs();
            if let Some(witness) = self.replay(inputs, steps, budget)? {
                return Ok(Some(witness));
            }
            if before - budget.steps_left() > allowance {
                break;
            }
        }
        Ok(None)
    }

    /// Runs both sides for at most so many steps each. A witness comes back shrunk.
    pub(super) fn replay(
        &mut self,
        inputs: Vec<Term>,
        steps: u64,
        budget: &Budget,
    ) -> Result<Option<Witness>, StopReason> {
        let fingerprint = shrink::fingerprint(self.core, &inputs);
        if self.tried.contains(&fingerprint) {
            return budget.step().map(|()| None);
        }
        match self.trial(inputs, steps, budget)? {
            Trial::Agrees => self.agreed += usize::from(self.tried.insert(fingerprint)),
            Trial::Differs(mut witness) => {
                let inputs = witness.inputs.clone();
                self.shrink(inputs, steps, budget, |trial| match trial {
                    Trial::Differs(smaller) => {
                        witness = smaller;
                        true
                    }
                    _ => false,
                });
                return Ok(Some(*witness));
            }
            Trial::OneIsSlow(suspect) if self.suspects.len() < MOST_SUSPECTS => {
                self.suspects.push(*suspect)
            }
            Trial::OneIsSlow(_) | Trial::Silent => {}
        }
        Ok(None)
    }

    /// The simplest suspect that is left, made simpler while the same side is slow.
    pub(super) fn next_suspect(&mut self, steps: u64, budget: &Budget) -> Option<Suspect> {
        self.suspects.sort_by_cached_key(|it| {
            std::cmp::Reverse(shrink::fingerprint(self.core, &it.inputs).len())
        });
        let mut suspect = self.suspects.pop()?;
        self.shrink(suspect.inputs.clone(), steps, budget, |trial| match trial {
            Trial::OneIsSlow(smaller) if smaller.slow_side == suspect.slow_side => {
                suspect = *smaller;
                true
            }
            _ => false,
        });
        Some(suspect)
    }

    /// Moves to smaller inputs for as long as `takes` accepts what happens on them.
    fn shrink(
        &mut self,
        mut inputs: Vec<Term>,
        steps: u64,
        budget: &Budget,
        mut takes: impl FnMut(Trial) -> bool,
    ) {
        // What has been found stands whether or not there is time to shrink it.
        _ = budget.portion(STEPS_FOR_SHRINKING, |budget| -> Result<(), StopReason> {
            'smaller: loop {
                for candidate in shrink::smaller(self.core, &inputs) {
                    if takes(self.trial(candidate.clone(), steps, budget)?) {
                        inputs = candidate;
                        continue 'smaller;
                    }
                }
                return Ok(());
            }
        });
    }

    fn trial(
        &mut self,
        inputs: Vec<Term>,
        steps: u64,
        budget: &Budget,
    ) -> Result<Trial, StopReason> {
        let sides = [0, 1].map(|side| {
            budget.portion(steps, |budget| {
                evaluate(self.core, &self.question.instance(side, &inputs), budget)
            })
        });
        budget.step()?;
        budget.poll()?;
        let is_slow = sides
            .each_ref()
            .map(|side| side.as_ref().is_err_and(|error| error.stop_reason().is_some()));
        let is_below = self.question.relation != Relation::Equal;
        let is_bottom = |side: &Result<Term, Diagnostic>| {
            side.as_ref().is_ok_and(|it| matches!(it.kind(), Kind::Bottom))
        };
        Ok(match is_slow {
            [false, false] => match self.judge(&sides, steps, budget)? {
                Comparison::Differs => {
                    Trial::Differs(Box::new(Witness { inputs, sides, divergence: Vec::new() }))
                }
                Comparison::Holds | Comparison::Unsure => Trial::Agrees,
            },
            [true, true] => Trial::Silent,
            [left_is_slow, _] => {
                let slow_side = usize::from(!left_is_slow);
                let other = sides[1 - slow_side].clone();
                if is_bottom(&other) || (is_below && left_is_slow) {
                    return Ok(Trial::Silent);
                }
                Trial::OneIsSlow(Box::new(Suspect { inputs, slow_side, other }))
            }
        })
    }

    fn judge(
        &mut self,
        sides: &[Result<Term, Diagnostic>; 2],
        steps: u64,
        budget: &Budget,
    ) -> Result<Comparison, StopReason> {
        let relation = self.question.relation;
        let has_bottom = |value: &Term| {
            !value.domain().unlifted().is_discrete() || matches!(value.kind(), Kind::Bottom)
        };
        Ok(match sides {
            [Ok(left), Ok(right)] => {
                let compared = budget.portion(steps, |budget| {
                    compare(self.core, [left, right], relation, &mut self.generator, budget)
                });
                budget.poll()?;
                compared.unwrap_or(Comparison::Unsure)
            }
            [Err(_), Err(_)] => Comparison::Unsure,
            // The fault may be in a part where the left side is ⊥.
            [Ok(left), Err(_)] if relation != Relation::Equal && has_bottom(left) => {
                Comparison::Unsure
            }
            _ => Comparison::Differs,
        })
    }

    /// The witness that a suspect is, given that its slow side is ⊥.
    pub(super) fn convict(
        &mut self,
        suspect: Suspect,
        divergence: Vec<String>,
        budget: &Budget,
    ) -> Result<Option<Witness>, StopReason> {
        let bottom =
            Term::new(Kind::Bottom, self.question.sides[suspect.slow_side].domain().clone());
        let mut sides = [Ok(bottom), suspect.other];
        sides.rotate_left(suspect.slow_side);
        let differs = self.judge(&sides, STEPS_FOR_SHRINKING, budget)? == Comparison::Differs;
        Ok(differs.then_some(Witness { inputs: suspect.inputs, sides, divergence }))
    }
}
