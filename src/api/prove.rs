//! Proofs of claims, and of the equivalence of programs.
