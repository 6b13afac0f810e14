//! Derivations, a step at a time.
