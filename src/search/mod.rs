//! The explorer of states.
