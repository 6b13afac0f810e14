//! The order in which proofs and witnesses are looked for, from cheap to dear, and what each may cost.

use super::inductive::{Ambition, Patience};
use super::loops::Reach;
use super::solve::Effort;

pub(super) const STEPS_FOR_A_FIRST_EVALUATION: u64 = 2_000_000;
pub(super) const STEPS_FOR_TRANSLATION: u64 = 20_000_000;
pub(super) const STEPS_FOR_A_METHOD: u64 = 8_000_000;
pub(super) const STEPS_FOR_A_REPLAY: u64 = 3_000_000;
pub(super) const STEPS_FOR_A_SUSPECT: u64 = 30_000;

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Test(Tests),
    /// Tries to prove ⊥ the slow side of so many inputs on which only one side ended.
    Suspects {
        count: usize,
    },
    /// Runs the inputs that defeated the proofs about loops.
    Counterexamples {
        steps_in_all: u64,
    },
    Prove(Method),
    /// Goes through all the stages for each [length](super::lengths) of a list.
    Lengths,
    /// Goes through all the stages for the sides without their [stacks](super::frames).
    Stack,
    /// The inductive prover, which needs no translation.
    Induct(Ambition, Occasion),
    /// The same, with first-order reasoning in each case.
    Outline(Patience, Occasion),
}

/// The claims for which a stage comes this early. It is not run twice.
#[derive(Clone, Copy)]
pub(super) enum Occasion {
    /// Those that quote no program, for which the methods for loops do little; and those with named lemmas.
    Theorems,
    /// Those with quantifiers, a measure, or sets and maps.
    Logic,
    /// Those about all phrases, or all data.
    Laws,
    All,
}

#[derive(Clone, Copy)]
pub(super) struct Tests {
    pub(super) inputs: usize,
    pub(super) steps_each: u64,
    pub(super) steps_in_all: u64,
}

impl Tests {
    const QUICK: Tests = Tests { inputs: 150, steps_each: 5000, steps_in_all: 200_000 };
    const LONGER: Tests = Tests { inputs: 2000, steps_each: 150_000, steps_in_all: 3_000_000 };
    const LONGEST: Tests =
        Tests { inputs: 10_000, steps_each: 1_000_000, steps_in_all: 15_000_000 };
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Cases(Effort),
    /// If the depth is not enough, it looks for a witness that needs no more.
    Unfolding {
        depth: usize,
    },
    Induction,
    Invariants(Reach),
    /// Only the user's invariants.
    AsGiven,
}

pub(super) const STAGES: &[Stage] = &[
    Stage::Prove(Method::Cases(Effort::BRIEF)),
    Stage::Test(Tests::QUICK),
    Stage::Stack,
    Stage::Prove(Method::Unfolding { depth: 1 }),
    Stage::Outline(Patience::SOME, Occasion::Logic),
    Stage::Lengths,
    Stage::Induct(Ambition::MODEST, Occasion::Theorems),
    Stage::Prove(Method::Invariants(Reach::Linear)),
    Stage::Induct(Ambition::MODEST, Occasion::Laws),
    Stage::Test(Tests::LONGER),
    Stage::Prove(Method::Induction),
    Stage::Induct(Ambition::MODEST, Occasion::All),
    Stage::Prove(Method::Invariants(Reach::Polynomial)),
    Stage::Suspects { count: 2 },
    Stage::Outline(Patience::SOME, Occasion::Theorems),
    Stage::Outline(Patience::MUCH, Occasion::Logic),
    Stage::Induct(Ambition::HIGH, Occasion::Theorems),
    Stage::Counterexamples { steps_in_all: 2 * STEPS_FOR_A_REPLAY },
    Stage::Prove(Method::Invariants(Reach::Quotients)),
    Stage::Prove(Method::Invariants(Reach::Cases)),
    Stage::Induct(Ambition::HIGH, Occasion::All),
    Stage::Prove(Method::Cases(Effort::FULL)),
    Stage::Prove(Method::Unfolding { depth: 4 }),
    Stage::Test(Tests::LONGEST),
    Stage::Suspects { count: 4 },
    Stage::Prove(Method::Unfolding { depth: 24 }),
    Stage::Prove(Method::Cases(Effort::LAST)),
];

/// For marking the user's invariants.
pub(super) const STRICT_STAGES: &[Stage] =
    &[Stage::Test(Tests::QUICK), Stage::Prove(Method::AsGiven), Stage::Test(Tests::LONGER)];

/// For proving that a run never ends.
pub(super) const STAGES_FOR_DIVERGENCE: &[Stage] = &[
    Stage::Prove(Method::Invariants(Reach::Linear)),
    Stage::Prove(Method::Induction),
    Stage::Prove(Method::Invariants(Reach::Polynomial)),
];

pub(super) const STAGES_FOR_MORE_TESTS: &[Stage] =
    &[Stage::Test(Tests::LONGEST), Stage::Suspects { count: 2 }];

/// For a quick look at whether a claim is false.
pub(super) const STAGES_FOR_A_GLANCE: &[Stage] = &[Stage::Test(Tests::QUICK)];
