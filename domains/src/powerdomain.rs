//! The finite parts of the powerdomains: the possible results of a nondeterministic program.

use crate::order::{Pointed, Poset};

/// The three ways of ordering sets of results.
///
/// ```
/// use denota_domains::Lifted::{Bottom, Value};
/// use denota_domains::{Nondeterminism, Poset};
///
/// let results = [Bottom, Value(1)];
/// assert_eq!(Nondeterminism::Hoare.essential(&results, Poset::approximates), [&Value(1)]);
/// assert_eq!(Nondeterminism::Smyth.essential(&results, Poset::approximates), [&Bottom]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Nondeterminism {
    /// The lower order, of what may happen: each result of the lesser set grows into one of the
    /// greater.
    Hoare,
    /// The upper order, of what must happen: each result of the greater set grew from one of the
    /// lesser.
    Smyth,
    /// The Egli–Milner order, which is both.
    Plotkin,
}

impl Nondeterminism {
    /// Whether one set is below another, given the order on their members.
    pub fn approximates<A>(
        self,
        lesser: &[A],
        greater: &[A],
        mut is_below: impl FnMut(&A, &A) -> bool,
    ) -> bool {
        (self == Self::Smyth || lesser.iter().all(|a| greater.iter().any(|b| is_below(a, b))))
            && (self == Self::Hoare
                || greater.iter().all(|b| lesser.iter().any(|a| is_below(a, b))))
    }

    /// The fewest of these distinct results that make the same element: the maximal ones, the
    /// minimal ones, or both.
    pub fn essential<A>(self, results: &[A], is_below: impl Fn(&A, &A) -> bool) -> Vec<&A> {
        let others = |at: usize| results[..at].iter().chain(&results[at + 1..]);
        let is_extreme = |(at, result): &(usize, &A)| {
            self != Self::Smyth && !others(*at).any(|other| is_below(result, other))
                || self != Self::Hoare && !others(*at).any(|other| is_below(other, result))
        };
        results.iter().enumerate().filter(is_extreme).map(|(_, result)| result).collect()
    }
}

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

    /// Whether `self ⊑ other` in any of the three powerdomains.
    pub fn approximates_under(&self, order: Nondeterminism, other: &Self) -> bool {
        order.approximates(&self.0, &other.0, A::approximates)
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
        self.approximates_under(Nondeterminism::Plotkin, other)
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
