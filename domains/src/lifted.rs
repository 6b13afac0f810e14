//! Lifted domains `A⊥`, strict functions and the strict `let`.

use crate::{Lattice, Lub, Pointed, Poset};
use std::fmt;

/// `A⊥`: the domain `A` with a new least element. It is a flat domain when `A` is discrete.
///
/// ```
/// use denota_domains::Lifted;
///
/// let half = |n: u32| if n % 2 == 0 { Lifted::Value(n / 2) } else { Lifted::Bottom };
/// assert_eq!(half(12).and_then(half), Lifted::Value(3));
/// assert_eq!(half(3).and_then(half).to_string(), "⊥");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lifted<A> {
    /// `⊥`: known to be undefined.
    Bottom,
    /// A proper element.
    Value(A),
}

impl<A> Lifted<A> {
    /// Whether this is `⊥`.
    pub fn is_bottom(&self) -> bool {
        matches!(self, Self::Bottom)
    }

    /// The proper element, if this is one.
    pub fn proper(self) -> Option<A> {
        match self {
            Self::Bottom => None,
            Self::Value(value) => Some(value),
        }
    }

    /// Borrows the proper element.
    pub fn as_ref(&self) -> Lifted<&A> {
        match self {
            Self::Bottom => Lifted::Bottom,
            Self::Value(value) => Lifted::Value(value),
        }
    }

    /// `let x = self in body(x)`, into any pointed domain.
    pub fn and_then<B: Pointed>(self, body: impl FnOnce(A) -> B) -> B {
        self.proper().map_or_else(B::bottom, body)
    }

    /// The strict extension of a total function.
    pub fn map<B>(self, total: impl FnOnce(A) -> B) -> Lifted<B> {
        self.and_then(|value| Lifted::Value(total(value)))
    }

    /// The smash product: a pair that is `⊥` if either part is.
    pub fn zip<B>(self, other: Lifted<B>) -> Lifted<(A, B)> {
        self.and_then(|first| other.map(|second| (first, second)))
    }
}

/// `λ̲x. body(x)`: the extension of a function that sends `⊥` to `⊥`.
///
/// ```
/// use denota_domains::{Lifted, strict};
///
/// let one = strict(|_: u8| Lifted::Value(1));
/// assert_eq!(one(Lifted::Value(7)), Lifted::Value(1));
/// assert_eq!(one(Lifted::Bottom), Lifted::Bottom);
/// ```
pub fn strict<A, B: Pointed>(body: impl Fn(A) -> B) -> impl Fn(Lifted<A>) -> B {
    move |argument| argument.and_then(&body)
}

/// `let x = e₁ in let y = e₂ in e₃`, over [`Lifted`] values: `⊥` as soon as a bound value is.
///
/// ```
/// use denota_domains::{Lifted, strict_let};
///
/// let before = |n: u8| if n == 0 { Lifted::Bottom } else { Lifted::Value(n - 1) };
/// let sum = |n| strict_let!(x = before(n), y = before(x) => Lifted::Value(x + y));
/// assert_eq!(sum(3), Lifted::Value(3));
/// assert_eq!(sum(1), Lifted::Bottom);
/// ```
#[macro_export]
macro_rules! strict_let {
    ($name:pat = $bound:expr => $body:expr) => {
        $crate::Lifted::and_then($bound, |$name| $body)
    };
    ($name:pat = $bound:expr, $($rest:tt)+) => {
        $crate::Lifted::and_then($bound, |$name| $crate::strict_let!($($rest)+))
    };
}

impl<A> Pointed for Lifted<A> {
    fn bottom() -> Self {
        Self::Bottom
    }
}

impl<A: Poset> Poset for Lifted<A> {
    fn approximates(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bottom, _) => true,
            (_, Self::Bottom) => false,
            (Self::Value(lower), Self::Value(upper)) => lower.approximates(upper),
        }
    }
}

impl<A: Lub + Clone> Lub for Lifted<A> {
    fn lub(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Bottom, upper) | (upper, Self::Bottom) => Some(upper.clone()),
            (Self::Value(left), Self::Value(right)) => left.lub(right).map(Self::Value),
        }
    }
}

impl<A: Lattice + Clone> Lattice for Lifted<A> {
    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Bottom, upper) | (upper, Self::Bottom) => upper.clone(),
            (Self::Value(left), Self::Value(right)) => Self::Value(left.join(right)),
        }
    }
}

impl<A: fmt::Display> fmt::Display for Lifted<A> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bottom => out.pad("⊥"),
            Self::Value(value) => value.fmt(out),
        }
    }
}
