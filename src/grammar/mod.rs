//! The user's grammar: parsing, printing and matching phrases. It knows nothing of their meaning.

pub(crate) mod spec;
