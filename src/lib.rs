//! A denotational semantics toolkit. A language is written as the textbook does, with a grammar,
//! domains and valuation equations, and a [`Definition`] then parses, runs, explains, typesets and
//! proves things about its programs. All work is done under a [`Budget`].

mod analysis;
mod api;
mod budget;
mod check;
mod core;
mod diagnostic;
mod evaluate;
mod explain;
mod finite;
mod fixpoint;
mod generate;
mod grammar;
mod lean;
mod machine;
mod notation;
mod perform;
#[cfg(test)]
mod pipeline_tests;
mod primitive;
mod print;
mod prove;
mod rules;
mod search;
pub mod session;
mod specialise;
mod stack;
mod typeset;

pub use api::*;
pub use budget::{Budget, StopReason};
pub use diagnostic::{Diagnostic, Place, Source};

/// Runs the examples of the manual's page on the libraries.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

/// Runs the example of the README.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
