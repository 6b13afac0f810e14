//! Sums: the disjoint union, and the two ways to give it a least element.

use crate::{Lifted, Lub, Pointed, Poset};

/// `A + B`: the disjoint union. Elements of different summands are unrelated.
///
/// A language's own sums read better as `enum`s, whose variants name the summands.
///
/// ```
/// use denota_domains::Sum;
///
/// let value: Sum<bool, u8> = Sum::Right(3);
/// assert_eq!(value.cases(u8::from, |n| n + 1), 4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sum<A, B> {
    /// `inA(a)`.
    Left(A),
    /// `inB(b)`.
    Right(B),
}

impl<A, B> Sum<A, B> {
    /// `cases self of isA(a) → left(a) [] isB(b) → right(b) end`.
    pub fn cases<C>(self, left: impl FnOnce(A) -> C, right: impl FnOnce(B) -> C) -> C {
        match self {
            Self::Left(value) => left(value),
            Self::Right(value) => right(value),
        }
    }
}

impl<A: Poset, B: Poset> Poset for Sum<A, B> {
    fn approximates(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Left(lower), Self::Left(upper)) => lower.approximates(upper),
            (Self::Right(lower), Self::Right(upper)) => lower.approximates(upper),
            _ => false,
        }
    }
}

impl<A: Lub, B: Lub> Lub for Sum<A, B> {
    fn lub(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Left(first), Self::Left(second)) => first.lub(second).map(Self::Left),
            (Self::Right(first), Self::Right(second)) => first.lub(second).map(Self::Right),
            _ => None,
        }
    }
}

/// The separated sum `(A + B)⊥`, whose `⊥` is new: it lies below those of the summands.
///
/// ```
/// use denota_domains::{Lifted, Separated, Sum};
///
/// let tagged: Separated<Lifted<u8>, Lifted<bool>> = Lifted::Value(Sum::Left(Lifted::Bottom));
/// assert!(!tagged.is_bottom());
/// ```
pub type Separated<A, B> = Lifted<Sum<A, B>>;

/// The coalesced sum `A ⊕ B` of two pointed domains, whose least elements become one.
///
/// ```
/// use denota_domains::{Coalesced, Lifted};
///
/// type Value = Coalesced<Lifted<u8>, Lifted<bool>>;
/// assert_eq!(Value::left(Lifted::Bottom), Value::right(Lifted::Bottom));
/// assert_eq!(Value::left(Lifted::Value(1)).cases(|n| n, |t| t.map(u8::from)), Lifted::Value(1));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Coalesced<A, B>(Separated<A, B>);

impl<A: Pointed + Poset, B: Pointed + Poset> Coalesced<A, B> {
    /// The strict injection of the first summand.
    pub fn left(value: A) -> Self {
        Self(unless_bottom(value).map(Sum::Left))
    }

    /// The strict injection of the second summand.
    pub fn right(value: B) -> Self {
        Self(unless_bottom(value).map(Sum::Right))
    }

    /// Strict case analysis. Neither arm is given `⊥`.
    pub fn cases<C: Pointed>(self, left: impl FnOnce(A) -> C, right: impl FnOnce(B) -> C) -> C {
        self.0.and_then(|sum| sum.cases(left, right))
    }
}

fn unless_bottom<A: Pointed + Poset>(value: A) -> Lifted<A> {
    if value.approximates(&A::bottom()) { Lifted::Bottom } else { Lifted::Value(value) }
}

impl<A, B> Pointed for Coalesced<A, B> {
    fn bottom() -> Self {
        Self(Lifted::Bottom)
    }
}

impl<A: Poset, B: Poset> Poset for Coalesced<A, B> {
    fn approximates(&self, other: &Self) -> bool {
        self.0.approximates(&other.0)
    }
}

impl<A: Lub + Clone, B: Lub + Clone> Lub for Coalesced<A, B> {
    fn lub(&self, other: &Self) -> Option<Self> {
        self.0.lub(&other.0).map(Self)
    }
}
