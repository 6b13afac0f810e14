//! The smash product.

use crate::{Lifted, Lub, Pointed, Poset};

/// `A ⊗ B`: the pairs of two pointed domains, in which all that hold a ⊥ are one.
///
/// ```
/// use denota_domains::Lifted::{self, Bottom, Value};
/// use denota_domains::Smash;
///
/// type Pair = Smash<Lifted<u8>, Lifted<bool>>;
/// assert_eq!(Pair::new(Value(1), Bottom), Pair::new(Bottom, Value(true)));
/// assert_eq!(Pair::new(Value(1), Value(true)).split(|n, _| n), Value(1));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Smash<A, B>(Lifted<(A, B)>);

impl<A: Pointed + Poset, B: Pointed + Poset> Smash<A, B> {
    /// Pairing, which is strict in each component.
    pub fn new(first: A, second: B) -> Self {
        let is_bottom = first.approximates(&A::bottom()) || second.approximates(&B::bottom());
        Self(if is_bottom { Lifted::Bottom } else { Lifted::Value((first, second)) })
    }

    /// Takes the pair apart, strictly. The function is given no ⊥.
    pub fn split<C: Pointed>(self, function: impl FnOnce(A, B) -> C) -> C {
        self.0.and_then(|(first, second)| function(first, second))
    }
}

impl<A, B> Pointed for Smash<A, B> {
    fn bottom() -> Self {
        Self(Lifted::Bottom)
    }
}

impl<A: Poset, B: Poset> Poset for Smash<A, B> {
    fn approximates(&self, other: &Self) -> bool {
        self.0.approximates(&other.0)
    }
}

impl<A: Lub + Clone, B: Lub + Clone> Lub for Smash<A, B> {
    fn lub(&self, other: &Self) -> Option<Self> {
        self.0.lub(&other.0).map(Self)
    }
}
