//! Transition rules.
