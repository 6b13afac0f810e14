//! Looks for inputs on which the two sides differ. Each is run on the reference evaluator, so a
//! witness is true wherever the suggestion came from.

mod model;

use super::question::Question;
use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, Kind, Relation, Shape, Term, Var};
use crate::diagnostic::Diagnostic;
use crate::evaluate::{Evaluator, Halt, Trail, answer, evaluate, unsound};
use crate::generate::{
    Campaign, Comparison, Dictionary, Footprint, Generator, Probe, compare, shrink, size_of,
};

const MOST_SUSPECTS: usize = 40;
const STEPS_FOR_SHRINKING: u64 = 3_000_000;
/// What each side is given at first. Most tests that need more never end.
const STEPS_FOR_A_FIRST_RUN: u64 = 2_000;
/// What making a test is taken to cost.
const STEPS_FOR_MAKING: u64 = 150;

/// The value of each side, or its fault.
type Sides = [Result<Term, Diagnostic>; 2];

/// Inputs on which a claim is false.
#[derive(Clone)]
pub(crate) struct Witness {
    /// Values for the claim's phrases, and then its arguments.
    pub(crate) inputs: Vec<Term>,
    pub(crate) sides: Sides,
    /// If the sides differ only in functions that they hold, calls that show it.
    pub(crate) probe: Option<Box<Probe>>,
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
    /// Nothing is learnt, though more steps might tell.
    Silent,
}

pub(super) struct Refuter<'a> {
    core: &'a Core,
    question: &'a Question,
    campaign: Campaign<'a>,
    /// On how many inputs the claim was seen to hold.
    pub(super) agreed: usize,
    suspects: Vec<Suspect>,
    /// Inputs that needed more steps than they were given, with that number.
    unfinished: Vec<(u64, Vec<Term>)>,
    /// Of the last trial.
    footprint: Footprint,
}

/// A fault in denota says nothing about a claim.
fn is_internal(fault: &Diagnostic) -> bool {
    matches!(unsound(), Halt::Fault(internal) if internal.message() == fault.message())
}

fn is_bottom(value: &Term) -> bool {
    matches!(value.kind(), Kind::Bottom)
}

impl<'a> Refuter<'a> {
    pub(super) fn new(core: &'a Core, question: &'a Question) -> Self {
        let generator = Generator::new(core, Dictionary::of(core, &question.sides), 1);
        let domains = question.inputs.iter().map(|input| input.domain().clone()).collect();
        let (campaign, (suspects, unfinished, footprint)) =
            (Campaign::new(generator, domains), Default::default());
        Self { core, question, campaign, agreed: 0, suspects, unfinished, footprint }
    }

    /// Grows when a test reaches something new.
    pub(super) fn coverage(&self) -> usize {
        self.campaign.coverage()
    }

    pub(super) fn compare(
        &mut self,
        values: [&Term; 2],
        budget: &Budget,
    ) -> Result<Comparison, StopReason> {
        compare(self.core, values, self.question.relation, &mut self.campaign.generator, budget)
    }

    /// Tries generated inputs until `count` have been drawn or `allowance` is spent. A later call
    /// goes on from there. Up to half of the allowance goes to runs of more than a few steps.
    pub(super) fn test(
        &mut self,
        count: usize,
        steps: u64,
        allowance: u64,
        budget: &Budget,
    ) -> Result<Option<Witness>, StopReason> {
        let (before, first_steps) = (budget.steps_left(), steps.min(STEPS_FOR_A_FIRST_RUN));
        let spent = || before - budget.steps_left();
        for _ in 0..count {
            if spent() > allowance / if self.unfinished.is_empty() { 1 } else { 2 } {
                break;
            }
            budget.spend(STEPS_FOR_MAKING)?;
            let Some(inputs) = self.campaign.next() else { continue };
            let trial = self.trial(inputs.clone(), first_steps, budget)?;
            if !matches!(trial, Trial::Silent) {
                self.campaign.learn(&inputs, &self.footprint);
            }
            match trial {
                Trial::Agrees => self.agreed += 1,
                Trial::Differs(witness) => {
                    return Ok(Some(self.shrunk(*witness, first_steps, budget)));
                }
                // One side has ended, so the other is likelier to end too, or to be a witness.
                Trial::OneIsSlow(_) => self.unfinished.push((first_steps / 8, inputs)),
                Trial::Silent => self.unfinished.push((first_steps, inputs)),
            }
        }
        self.resume(steps, allowance.saturating_sub(spent()).max(allowance / 2), budget)
    }

    /// Runs unfinished inputs for longer, those that have had the fewest steps first.
    fn resume(
        &mut self,
        most_steps: u64,
        allowance: u64,
        budget: &Budget,
    ) -> Result<Option<Witness>, StopReason> {
        const GROWTH: u64 = 12;
        const MOST_KEPT: usize = 24;
        let before = budget.steps_left();
        self.unfinished.sort_by_cached_key(|(had, inputs)| (*had, size_of(inputs)));
        // The smallest are the likeliest to be proved ⊥, and any of the others may end.
        let others = self.unfinished.len().min(MOST_KEPT / 2);
        self.campaign.generator.rng.shuffle(&mut self.unfinished[others..]);
        self.unfinished.truncate(MOST_KEPT);
        while before - budget.steps_left() < allowance
            && let Some(next) =
                itertools::Itertools::position_min(self.unfinished.iter().map(|it| it.0))
            && self.unfinished[next].0 < most_steps
        {
            let (had, inputs) = self.unfinished.remove(next);
            let steps = (had.max(STEPS_FOR_A_FIRST_RUN) * GROWTH).min(most_steps);
            match self.trial(inputs.clone(), steps, budget)? {
                Trial::Agrees => self.agreed += 1,
                Trial::Differs(witness) => return Ok(Some(self.shrunk(*witness, steps, budget))),
                Trial::OneIsSlow(suspect) => {
                    self.suspect(*suspect);
                    self.unfinished.push((steps, inputs));
                }
                Trial::Silent => self.unfinished.push((steps, inputs)),
            }
        }
        self.unfinished.clear();
        Ok(None)
    }

    /// Runs both sides for at most so many steps each. A witness comes back shrunk.
    pub(super) fn replay(
        &mut self,
        inputs: Vec<Term>,
        steps: u64,
        budget: &Budget,
    ) -> Result<Option<Witness>, StopReason> {
        let is_new = self.campaign.is_new(&inputs);
        let trial = self.trial(inputs.clone(), steps, budget)?;
        // Near a solver's model there is often a witness, if the model is none.
        self.campaign.learn(&inputs, &self.footprint);
        match trial {
            Trial::Agrees => self.agreed += usize::from(is_new),
            Trial::Differs(witness) => return Ok(Some(self.shrunk(*witness, steps, budget))),
            Trial::OneIsSlow(suspect) if is_new => self.suspect(*suspect),
            Trial::OneIsSlow(_) | Trial::Silent => {}
        }
        Ok(None)
    }

    fn suspect(&mut self, suspect: Suspect) {
        let is_same = |it: &Suspect| it.inputs.iter().zip(&suspect.inputs).all(|(a, b)| a.same(b));
        if self.suspects.len() < MOST_SUSPECTS && !self.suspects.iter().any(is_same) {
            self.suspects.push(suspect);
        }
    }

    /// The simplest suspect that is left, made simpler while the same side is slow.
    pub(super) fn next_suspect(&mut self, steps: u64, budget: &Budget) -> Option<Suspect> {
        self.suspects.sort_by_cached_key(|it| std::cmp::Reverse(size_of(&it.inputs)));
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

    fn shrunk(&mut self, mut witness: Witness, steps: u64, budget: &Budget) -> Witness {
        self.shrink(witness.inputs.clone(), steps, budget, |trial| match trial {
            Trial::Differs(smaller) => {
                witness = *smaller;
                true
            }
            _ => false,
        });
        witness
    }

    /// Moves to smaller inputs for as long as `takes` accepts what happens on them.
    fn shrink(
        &mut self,
        inputs: Vec<Term>,
        steps: u64,
        budget: &Budget,
        mut takes: impl FnMut(Trial) -> bool,
    ) {
        let grammar = &self.core.grammar;
        // What has been found stands whether or not there is time to shrink it.
        _ = budget.portion(STEPS_FOR_SHRINKING, |budget| {
            shrink(grammar, inputs, |it| Ok(takes(self.trial(it.to_vec(), steps, budget)?)))
        });
    }

    fn trial(
        &mut self,
        inputs: Vec<Term>,
        steps: u64,
        budget: &Budget,
    ) -> Result<Trial, StopReason> {
        self.footprint = Footprint::default();
        let sides = [0, 1].map(|side| {
            budget.portion(steps, |budget| {
                let mut evaluator = Evaluator::new(self.core, budget);
                evaluator.trail = Some(Trail::default());
                let value = answer(&mut evaluator, &self.question.instance(side, &inputs));
                self.footprint.trails.extend(evaluator.trail);
                self.footprint.ending += u8::from(value.as_ref().is_ok_and(|it| !is_bottom(it)));
                value
            })
        });
        budget.step()?;
        budget.poll()?;
        let is_slow = sides
            .each_ref()
            .map(|side| side.as_ref().is_err_and(|error| error.stop_reason().is_some()));
        Ok(match is_slow {
            [false, false] => match self.judge(&inputs, &sides, steps, budget)? {
                Comparison::Differs(probe) => {
                    Trial::Differs(Box::new(Witness { inputs, sides, probe }))
                }
                Comparison::Holds | Comparison::Unsure => Trial::Agrees,
            },
            [true, true] => Trial::Silent,
            [left_is_slow, _] => {
                let slow_side = usize::from(!left_is_slow);
                let other = sides[1 - slow_side].clone();
                let is_below = self.question.relation != Relation::Equal;
                if other.as_ref().is_ok_and(is_bottom) || (is_below && left_is_slow) {
                    return Ok(Trial::Silent);
                }
                Trial::OneIsSlow(Box::new(Suspect { inputs, slow_side, other }))
            }
        })
    }

    fn judge(
        &mut self,
        inputs: &[Term],
        sides: &Sides,
        steps: u64,
        budget: &Budget,
    ) -> Result<Comparison, StopReason> {
        let has_bottom =
            |value: &Term| !value.domain().unlifted().is_discrete() || is_bottom(value);
        let steps = steps.max(STEPS_FOR_SHRINKING / 100);
        let comparison = budget.portion(steps, |budget| match sides {
            [Ok(left), Ok(right)] => {
                self.compare([left, right], budget).unwrap_or(Comparison::Unsure)
            }
            [Err(_), Err(_)] => Comparison::Unsure,
            [Err(fault), _] | [_, Err(fault)] if is_internal(fault) => Comparison::Unsure,
            // The fault may be in a part where the left side is ⊥.
            [Ok(left), Err(_)] if self.question.relation != Relation::Equal && has_bottom(left) => {
                Comparison::Unsure
            }
            [left, _] if self.fault_counts(usize::from(left.is_ok()), inputs, budget) => {
                Comparison::Differs(None)
            }
            _ => Comparison::Unsure,
        });
        budget.poll().map(|()| comparison)
    }

    /// Whether a fault of one side sets it apart from the other, which has a value.
    fn fault_counts(&self, side: usize, inputs: &[Term], budget: &Budget) -> bool {
        let is_met_first = |term: &Term| {
            let unit = Term::constant(Constant::Unit, Shape::Unit.into());
            let forced = Term::bind(Var::fresh("", term.domain().clone()), term.clone(), unit);
            evaluate(self.core, &self.question.closed(forced, inputs), budget)
                .map_err(|it| it.stop_reason())
        };
        let term = &self.question.sides[side];
        if let Some(precondition) = &self.question.precondition {
            return is_met_first(precondition).is_ok();
        }
        // Writing a store forces its entries, which the other side's function may hold unforced.
        let has_one_bottom =
            !term.domain().is_pointed() || matches!(term.domain().shape(), Shape::Lifted(_));
        term.domain().is_first_order() || has_one_bottom && matches!(is_met_first(term), Err(None))
    }

    /// The witness that a suspect is, given that its slow side is ⊥.
    pub(super) fn convict(
        &mut self,
        suspect: Suspect,
        budget: &Budget,
    ) -> Result<Option<Witness>, StopReason> {
        let Suspect { inputs, slow_side, other } = suspect;
        let bottom = Term::new(Kind::Bottom, self.question.sides[slow_side].domain().clone());
        let mut sides = [Ok(bottom), other];
        sides.rotate_left(slow_side);
        Ok(match self.judge(&inputs, &sides, STEPS_FOR_SHRINKING, budget)? {
            Comparison::Differs(probe) => Some(Witness { inputs, sides, probe }),
            _ => None,
        })
    }
}
