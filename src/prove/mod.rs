//! The prover. It decides a claim from Core alone, and so works for any language.
//!
//! Both sides are applied to unknown arguments ([`question`]) and evaluated into a first-order
//! [`logic`] ([`translate`], [`problem`]). Then [`search`] tries, from cheap to dear: normal forms
//! and store comparison, unfolding, [`induction`], and invariants of [`loops`]. Their questions go to
//! [`solve`]. In between, [`refute`] runs the sides on inputs.
//!
//! A proof trusts the translation and the answer "impossible". Whatever is guessed is checked.

mod exhaustion;
mod frames;
mod induction;
mod inductive;
mod juxtaposition;
mod lengths;
mod logic;
mod loops;
mod problem;
mod proof;
mod question;
mod refute;
mod search;
mod solve;
mod stages;
#[cfg(test)]
mod tests;
mod theory;
mod translate;

pub(crate) use exhaustion::with_exhaustion;
pub(crate) use inductive::{Conjecture, RuleFinding, by_rule_induction};
pub(crate) use juxtaposition::Juxtaposition;
pub(crate) use proof::{
    Arithmetic, Auxiliary, Divergence, DroppedInvariant, Evaluated, Label, Operator, Proof, Sketch,
    Stage, StuckCase, Theorem, Tried, Writer,
};
pub(crate) use question::Lemma;
pub(crate) use refute::Witness;
pub(crate) use search::{decide, tells_apart};
pub(crate) use solve::Oracle;
pub use solve::Solver;

use crate::budget::StopReason;

pub(crate) enum Finding {
    Holds(Proof),
    Fails(Box<Refutation>),
    Unknown(Box<Undecided>),
}

pub(crate) struct Refutation {
    pub(crate) witness: Witness,
    pub(crate) evaluated: Evaluated,
    pub(crate) divergence: Option<Divergence>,
}

pub(crate) struct Undecided {
    pub(crate) tried: Vec<Tried>,
    pub(crate) stuck: Option<Box<StuckCase>>,
    pub(crate) dropped: Option<DroppedInvariant>,
    /// On how many inputs the claim was seen to hold.
    pub(crate) agreed: usize,
    pub(crate) stop_reason: Option<StopReason>,
}

impl From<Witness> for Finding {
    fn from(witness: Witness) -> Self {
        let evaluated = Evaluated::ByReference;
        Finding::Fails(Box::new(Refutation { witness, evaluated, divergence: None }))
    }
}
