//! Kleene's approximations F⁰(⊥) ⊑ F¹(⊥) ⊑ … of the recursion in an expression.
//!
//! `locate` finds the recursion, `chain` writes each approximation as a term in which it no longer
//! occurs, and `ranges` and `arguments` make the points at which they are tabulated. Nothing is
//! run here.

mod arguments;
mod chain;
mod locate;
mod ranges;
mod terms;

pub(crate) use arguments::Grid;
pub(crate) use chain::Chain;
pub(crate) use locate::{Recursion, Site, locate};
