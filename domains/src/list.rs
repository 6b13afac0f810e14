//! Finite lists `A*`, which share their tails.

use crate::{Lub, Nested, Poset, deep};
use std::{fmt, iter};

/// `A*`. Lists of one length are ordered item by item, and others are unrelated.
///
/// ```
/// use denota_domains::List;
///
/// let rest = List::from([2, 3]);
/// let all = List::cons(1, rest.clone());
/// assert_eq!(all.to_string(), "⟨1, 2, 3⟩");
/// assert_eq!(all.split(), Some((&1, &rest)));
/// ```
pub struct List<A>(Option<Nested<(A, List<A>)>>);

impl<A> List<A> {
    /// `nil`.
    pub fn nil() -> Self {
        Self(None)
    }

    /// `head cons tail`.
    pub fn cons(head: A, tail: Self) -> Self {
        Self(Some((head, tail).into()))
    }

    /// `null self`.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// `(hd self, tl self)`, unless the list is empty.
    pub fn split(&self) -> Option<(&A, &Self)> {
        self.0.as_deref().map(|(head, tail)| (head, tail))
    }

    /// The items, head first.
    pub fn iter(&self) -> impl Iterator<Item = &A> {
        iter::successors(self.split(), |(_, tail)| tail.split()).map(|(head, _)| head)
    }

    /// The number of items, found by counting them.
    pub fn len(&self) -> usize {
        self.iter().count()
    }

    /// `reverse self`.
    #[must_use]
    pub fn reverse(&self) -> Self
    where
        A: Clone,
    {
        self.iter().fold(Self::nil(), |tail, head| Self::cons(head.clone(), tail))
    }

    /// `self concat back`.
    #[must_use]
    pub fn concat(&self, back: &Self) -> Self
    where
        A: Clone,
    {
        Self::prepend(self.iter().cloned().collect(), back.clone())
    }

    fn prepend(front: Vec<A>, back: Self) -> Self {
        front.into_iter().rfold(back, |tail, head| Self::cons(head, tail))
    }
}

impl<A> Clone for List<A> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A> Default for List<A> {
    fn default() -> Self {
        Self::nil()
    }
}

impl<A> FromIterator<A> for List<A> {
    fn from_iter<I: IntoIterator<Item = A>>(items: I) -> Self {
        Self::prepend(items.into_iter().collect(), Self::nil())
    }
}

impl<A, const LENGTH: usize> From<[A; LENGTH]> for List<A> {
    fn from(items: [A; LENGTH]) -> Self {
        items.into_iter().collect()
    }
}

// Each walk below is `deep`, since in a recursive domain the items hold lists themselves.

impl<A: PartialEq> PartialEq for List<A> {
    fn eq(&self, other: &Self) -> bool {
        deep(|| self.iter().eq(other.iter()))
    }
}

impl<A: Eq> Eq for List<A> {}

impl<A: Poset> Poset for List<A> {
    fn approximates(&self, other: &Self) -> bool {
        let mut pairs = self.iter().zip(other.iter());
        self.len() == other.len() && deep(|| pairs.all(|(lower, upper)| lower.approximates(upper)))
    }
}

impl<A: Lub> Lub for List<A> {
    fn lub(&self, other: &Self) -> Option<Self> {
        if self.len() != other.len() {
            return None;
        }
        deep(|| self.iter().zip(other.iter()).map(|(left, right)| left.lub(right)).collect())
    }
}

impl<A: fmt::Debug> fmt::Debug for List<A> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| out.debug_list().entries(self.iter()).finish())
    }
}

impl<A: fmt::Display> fmt::Display for List<A> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("⟨")?;
        for (index, item) in self.iter().enumerate() {
            let comma = if index == 0 { "" } else { ", " };
            deep(|| write!(out, "{comma}{item}"))?;
        }
        out.write_str("⟩")
    }
}
