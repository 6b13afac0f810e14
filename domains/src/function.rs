//! Function domains `A → B`, with update and composition.

use crate::{Nested, Pointed, Poset, deep};
use std::{fmt, rc::Rc};

/// `A → B`: a closure that can be shared, and be a summand of a recursive domain.
///
/// The fixed-point theorems need it to be pure and monotone, which the compiler cannot check.
///
/// ```
/// use denota_domains::Function;
///
/// let double = Function::new(|n: u32| 2 * n);
/// let patched = double.update(3, 0);
/// assert_eq!((patched.apply(3), patched.apply(4)), (0, 8));
/// assert_eq!(patched.after(&double).apply(2), 8);
/// ```
pub struct Function<A, B>(Nested<dyn Fn(A) -> B>);

impl<A: 'static, B: 'static> Function<A, B> {
    /// `λa. body(a)`.
    pub fn new(body: impl Fn(A) -> B + 'static) -> Self {
        Self(Nested::share(Rc::new(body)))
    }

    /// `λa. result`.
    pub fn constant(result: B) -> Self
    where
        B: Clone,
    {
        Self::new(move |_| result.clone())
    }

    /// `self(argument)`.
    pub fn apply(&self, argument: A) -> B {
        deep(|| (self.0)(argument))
    }

    /// `self ∘ first`.
    #[must_use]
    pub fn after<Z: 'static>(&self, first: &Function<Z, A>) -> Function<Z, B> {
        let (first, second) = (first.clone(), self.clone());
        Function::new(move |argument| second.apply(first.apply(argument)))
    }

    /// `[key ↦ result]self`. A look-up passes each later update; one in a [`Store`] does not.
    ///
    /// [`Store`]: crate::Store
    #[must_use]
    pub fn update(&self, key: A, result: B) -> Self
    where
        A: PartialEq,
        B: Clone,
    {
        let base = self.clone();
        Self::new(move |given| if given == key { result.clone() } else { base.apply(given) })
    }

    /// Whether `self(a) ⊑ other(a)` at each of these arguments. Given all of `A`, it decides `⊑`.
    pub fn approximates_on(&self, other: &Self, arguments: impl IntoIterator<Item = A>) -> bool
    where
        A: Clone,
        B: Poset,
    {
        arguments.into_iter().all(|at| self.apply(at.clone()).approximates(&other.apply(at)))
    }
}

impl<A: 'static> Function<A, A> {
    /// `λa. a`.
    pub fn identity() -> Self {
        Self::new(|argument| argument)
    }
}

impl<A: 'static, B: Pointed + 'static> Pointed for Function<A, B> {
    fn bottom() -> Self {
        Self::new(|_| B::bottom())
    }
}

impl<A, B> Clone for Function<A, B> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A, B> fmt::Debug for Function<A, B> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Function").finish_non_exhaustive()
    }
}
