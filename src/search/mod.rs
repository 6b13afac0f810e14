//! One explorer over "a state and its successors", fed by transition rules or by a nondeterministic
//! denotation, with a checker for linear temporal logic on the graph that it finds.

pub(crate) mod equivalence;
mod graph;
mod interner;
pub(crate) mod ltl;
mod resumption;

pub(crate) use graph::{Graph, Step};
pub(crate) use interner::{Interned, Interner};
pub(crate) use resumption::{Resumptions, follow_schedule, may_choose};

use crate::diagnostic::{Diagnostic, Span};
use std::hash::Hash;
use std::sync::Arc;

/// A label, and the state that it leads to.
pub(crate) type Transition<State> = (Arc<str>, State);

/// The states of a transition system. Each method spends the budget that the space was given.
pub(crate) trait Space {
    /// Equal states have equal futures.
    type State: Clone + Eq + Hash;

    fn successors(
        &mut self,
        state: &Self::State,
    ) -> Result<Vec<Transition<Self::State>>, Diagnostic>;

    /// What a state without successors comes to.
    fn ending(&mut self, state: &Self::State) -> Result<Ending, Diagnostic>;

    /// A state as a path shows it. May be empty.
    fn describe(&mut self, state: &Self::State) -> Result<String, Diagnostic>;

    /// Whether a proposition holds. Its text is an expression, such as `deadlocked` or `eating(1)`.
    fn holds(&mut self, proposition: &Span, state: &Self::State) -> Result<bool, Diagnostic>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Answer(String),
    Stuck(String),
    /// Finding the next state is proved never to end.
    Bottom,
}
