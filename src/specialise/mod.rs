//! The specialiser.
