//! The domains that a primitive's signature is written in.

/// A domain, or a variable that ranges over some domains. In one signature, a variable stands for
/// one domain throughout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scheme {
    Nat,
    Int,
    Rat,
    Float,
    Tr,
    Text,
    Location,
    HeapOf(&'static Scheme),
    Pair(&'static Scheme, &'static Scheme),
    Arrow(&'static Scheme, &'static Scheme),
    PowerOf(&'static Scheme),
    ListOf(&'static Scheme),
    SetOf(&'static Scheme),
    MapOf(&'static Scheme, &'static Scheme),
    /// Any domain. Its values are only moved about, so they may be delayed.
    Item,
    /// Any domain, and not always that of `Item`.
    Any,
    /// Which of the powerdomains.
    Nondeterminism,
    /// Any discrete domain.
    Key,
    /// `Nat`, `Int` or `Rat`.
    Numeric,
    /// `Nat` or `Int`.
    Whole,
    /// `Rat`. It is inferred as a variable, so that a later row can have `Float` in its place.
    Fraction,
    /// Any domain that is not lifted.
    Proper,
    /// Numbers or strings.
    Ordered,
    /// Lists or strings.
    Sequence,
    Sets,
    /// Sets or maps.
    Collection,
    /// Sequences or collections.
    Counted,
    Phrase,
}

impl Scheme {
    pub(crate) fn parts(self) -> Vec<Scheme> {
        match self {
            Scheme::ListOf(part) | Scheme::SetOf(part) | Scheme::HeapOf(part) => vec![*part],
            Scheme::MapOf(first, second)
            | Scheme::Pair(first, second)
            | Scheme::Arrow(first, second) => vec![*first, *second],
            Scheme::PowerOf(item) => vec![Scheme::Nondeterminism, *item],
            _ => Vec::new(),
        }
    }

    pub(crate) fn variables(self) -> Vec<Scheme> {
        use Scheme::*;
        match self {
            Nat | Int | Rat | Float | Tr | Text | Location => Vec::new(),
            _ if self.parts().is_empty() => vec![self],
            _ => self.parts().into_iter().flat_map(Scheme::variables).collect(),
        }
    }
}
