//! The prover. It decides a claim from Core alone, and so works for any language.
//!
//! Both sides are applied to unknown arguments ([`question`]) and evaluated into a first-order
//! [`logic`] ([`translate`], [`problem`]). Then [`search`] tries, from cheap to dear: normal forms
//! and store comparison, unfolding, [`induction`], and invariants of [`loops`]. Their questions go to
//! [`solve`]. In between, [`refute`] runs the sides on inputs.
//!
//! A proof trusts the translation and the answer "impossible". Whatever is guessed is checked.

mod induction;
mod logic;
mod loops;
mod problem;
mod question;
mod refute;
mod search;
mod solve;
mod store_comparison;
mod theory;
mod translate;

pub(crate) use refute::Witness;
pub(crate) use search::decide;
pub(crate) use solve::Oracle;
pub use solve::Solver;

use crate::budget::StopReason;

pub(crate) enum Finding {
    /// The proof, in lines.
    Holds(Vec<String>),
    Fails(Box<Witness>),
    Unknown {
        /// What was tried, in lines.
        tried: Vec<String>,
        /// On how many inputs the claim was seen to hold.
        agreed: usize,
        stop_reason: Option<StopReason>,
    },
}
