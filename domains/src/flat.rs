//! A flat domain completed with a top element, as program analyses use.

use crate::{Lattice, Lub, Pointed, Poset};
use std::fmt;

/// A set with `⊥` below it and `⊤` above it: no value, exactly this one, or any.
///
/// ```
/// use denota_domains::FlatLattice::{Bottom, Exactly, Top};
/// use denota_domains::Lattice;
///
/// assert_eq!(Bottom.join(&Exactly(1)), Exactly(1));
/// assert_eq!(Exactly(1).join(&Exactly(2)), Top);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FlatLattice<A> {
    /// `⊥`.
    Bottom,
    /// One element of the set.
    Exactly(A),
    /// `⊤`.
    Top,
}

impl<A> Pointed for FlatLattice<A> {
    fn bottom() -> Self {
        Self::Bottom
    }
}

impl<A: Eq> Poset for FlatLattice<A> {
    fn approximates(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Bottom, _) | (_, Self::Top)) || self == other
    }
}

impl<A: Eq + Clone> Lub for FlatLattice<A> {
    fn lub(&self, other: &Self) -> Option<Self> {
        Some(self.join(other))
    }
}

impl<A: Eq + Clone> Lattice for FlatLattice<A> {
    fn join(&self, other: &Self) -> Self {
        if self.approximates(other) {
            other.clone()
        } else if other.approximates(self) {
            self.clone()
        } else {
            Self::Top
        }
    }
}

impl<A: fmt::Display> fmt::Display for FlatLattice<A> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bottom => out.pad("⊥"),
            Self::Exactly(value) => value.fmt(out),
            Self::Top => out.pad("⊤"),
        }
    }
}
