//! The order `⊑`, its least element and least upper bounds, for primitive and product domains.

/// A domain whose order `⊑` can be decided. It must be reflexive, transitive and antisymmetric.
///
/// ```
/// use denota_domains::{Lifted, Poset};
///
/// assert!(Lifted::Bottom.approximates(&Lifted::Value(2)));
/// assert!(!Lifted::Value(1).approximates(&Lifted::Value(2)));
/// ```
pub trait Poset {
    /// Whether `self ⊑ other`.
    fn approximates(&self, other: &Self) -> bool;
}

/// A domain with a least element. Its order need not be decidable, as that of functions is not.
///
/// ```
/// use denota_domains::{Lifted, Pointed};
///
/// assert_eq!(<(Lifted<u8>, Lifted<bool>)>::bottom(), (Lifted::Bottom, Lifted::Bottom));
/// ```
pub trait Pointed {
    /// `⊥`.
    fn bottom() -> Self;
}

/// A domain in which two elements that have an upper bound have a least one.
///
/// ```
/// use denota_domains::Lifted::{Bottom, Value};
/// use denota_domains::Lub;
///
/// assert_eq!((Value(1), Bottom).lub(&(Bottom, Value(2))), Some((Value(1), Value(2))));
/// assert_eq!(Value(1).lub(&Value(2)), None);
/// ```
pub trait Lub: Poset + Sized {
    /// `self ⊔ other`, or `None` if nothing is above both.
    fn lub(&self, other: &Self) -> Option<Self>;
}

/// A domain in which any two elements have a least upper bound: a join-semilattice.
///
/// ```
/// use denota_domains::Lattice;
/// use std::collections::BTreeSet;
///
/// assert_eq!(BTreeSet::from([1]).join(&BTreeSet::from([2])), BTreeSet::from([1, 2]));
/// ```
pub trait Lattice: Poset {
    /// `self ⊔ other`.
    #[must_use]
    fn join(&self, other: &Self) -> Self;
}

/// A set, as a domain: each element approximates itself alone. Lifting one gives a flat domain.
///
/// ```
/// use denota_domains::{Discrete, Poset};
///
/// #[derive(Clone, PartialEq, Eq)]
/// enum Colour {
///     Red,
///     Green,
/// }
/// impl Discrete for Colour {}
///
/// assert!(!Colour::Red.approximates(&Colour::Green));
/// ```
pub trait Discrete: Clone + Eq {}

impl<A: Discrete> Poset for A {
    fn approximates(&self, other: &Self) -> bool {
        self == other
    }
}

impl<A: Discrete> Lub for A {
    fn lub(&self, other: &Self) -> Option<Self> {
        (self == other).then(|| self.clone())
    }
}

macro_rules! discrete {
    ($($set:ty),*) => { $(impl Discrete for $set {})* };
}

discrete!((), bool, char, String, &str);
discrete!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

macro_rules! product {
    ($($factor:ident $index:tt),*) => {
        impl<$($factor: Poset),*> Poset for ($($factor,)*) {
            fn approximates(&self, other: &Self) -> bool {
                $(self.$index.approximates(&other.$index))&&*
            }
        }

        impl<$($factor: Pointed),*> Pointed for ($($factor,)*) {
            fn bottom() -> Self {
                ($($factor::bottom(),)*)
            }
        }

        impl<$($factor: Lub),*> Lub for ($($factor,)*) {
            fn lub(&self, other: &Self) -> Option<Self> {
                Some(($(self.$index.lub(&other.$index)?,)*))
            }
        }

        impl<$($factor: Lattice),*> Lattice for ($($factor,)*) {
            fn join(&self, other: &Self) -> Self {
                ($(self.$index.join(&other.$index),)*)
            }
        }
    };
}

product!(A 0, B 1);
product!(A 0, B 1, C 2);
product!(A 0, B 1, C 2, D 3);

/// Finite sets under inclusion.
mod powerset {
    use super::{Lattice, Lub, Pointed, Poset};
    use std::collections::BTreeSet;

    impl<A: Ord> Poset for BTreeSet<A> {
        fn approximates(&self, other: &Self) -> bool {
            self.is_subset(other)
        }
    }

    impl<A> Pointed for BTreeSet<A> {
        fn bottom() -> Self {
            Self::new()
        }
    }

    impl<A: Ord + Clone> Lub for BTreeSet<A> {
        fn lub(&self, other: &Self) -> Option<Self> {
            Some(self.join(other))
        }
    }

    impl<A: Ord + Clone> Lattice for BTreeSet<A> {
        fn join(&self, other: &Self) -> Self {
            self | other
        }
    }
}
