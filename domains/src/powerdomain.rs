//! The finite part of Plotkin's powerdomain: the possible results of a nondeterministic program.

use crate::order::{Pointed, Poset};

/// A finite set of results that is never empty, under the Egli–Milner order: each result of the
/// lesser set grows into one of the greater, and each of the greater grew from one of the lesser.
/// Two sets are equal when each approximates the other.
///
/// ```
/// use denota_domains::Lifted::{Bottom, Value};
/// use denota_domains::{Poset, Powerdomain};
///
/// let coin = Powerdomain::singleton(Value(0)).union(&Powerdomain::singleton(Value(1)));
/// let may_diverge = Powerdomain::singleton(Value(0)).union(&Powerdomain::singleton(Bottom));
/// assert!(may_diverge.approximates(&coin));
/// assert!(!Powerdomain::singleton(Value(0)).approximates(&coin));
///
/// let two_tosses = coin.and_then(|first| coin.map(|second| first.and_then(|a| second.map(|b| a + b))));
/// assert_eq!(two_tosses.iter().count(), 3);
/// ```
#[derive(Clone, Debug)]
pub struct Powerdomain<A>(Vec<A>);

impl<A> Powerdomain<A> {
    /// `{a}`.
    pub fn singleton(result: A) -> Self {
        Self(vec![result])
    }

    /// The results, each once, in the order in which they were first added.
    pub fn iter(&self) -> impl Iterator<Item = &A> {
        self.0.iter()
    }

    /// All the results of `next` on any of these: the sequencing of two programs.
    pub fn and_then<B: Poset>(&self, next: impl FnMut(&A) -> Powerdomain<B>) -> Powerdomain<B> {
        Powerdomain::distinct(self.iter().map(next).flat_map(|results| results.0))
    }

    /// The image under a monotone function.
    pub fn map<B: Poset>(&self, function: impl FnMut(&A) -> B) -> Powerdomain<B> {
        Powerdomain::distinct(self.iter().map(function))
    }
}

impl<A: Poset> Powerdomain<A> {
    /// `self ∪ other`: the choice between two programs.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self
    where
        A: Clone,
    {
        Self::distinct(self.iter().chain(other.iter()).cloned())
    }

    fn distinct(results: impl Iterator<Item = A>) -> Self {
        let mut kept: Vec<A> = Vec::new();
        for result in results {
            if !kept.iter().any(|known| known.approximates(&result) && result.approximates(known)) {
                kept.push(result);
            }
        }
        Self(kept)
    }
}

impl<A: Poset> Poset for Powerdomain<A> {
    fn approximates(&self, other: &Self) -> bool {
        self.iter().all(|lesser| other.iter().any(|greater| lesser.approximates(greater)))
            && other.iter().all(|greater| self.iter().any(|lesser| lesser.approximates(greater)))
    }
}

impl<A: Poset> PartialEq for Powerdomain<A> {
    fn eq(&self, other: &Self) -> bool {
        self.approximates(other) && other.approximates(self)
    }
}

impl<A: Poset> Eq for Powerdomain<A> {}

impl<A: Pointed> Pointed for Powerdomain<A> {
    fn bottom() -> Self {
        Self::singleton(A::bottom())
    }
}
