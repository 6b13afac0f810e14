//! Terms in the notation.
