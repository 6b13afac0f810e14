//! Least fixed points three ways: as a chain, by iteration to a stable point, and by unfolding.

use crate::{Budget, Computation, Function, Pointed, Poset, Spent};
use std::{iter, rc::Rc};

/// The Kleene chain `⊥, F(⊥), F²(⊥), …`, which has no end.
///
/// ```
/// use denota_domains::{Function, Lifted, approximations};
///
/// // Q = λg. λn. n equals zero → one [] g(n minus one)
/// let chain = approximations(|g: Function<u8, Lifted<u8>>| {
///     Function::new(move |n| if n == 0 { Lifted::Value(1) } else { g.apply(n - 1) })
/// });
/// let at_one: Vec<_> = chain.take(3).map(|g| g.apply(1).to_string()).collect();
/// assert_eq!(at_one, ["⊥", "⊥", "1"]);
/// ```
pub fn approximations<D: Pointed + Clone>(
    mut functional: impl FnMut(D) -> D,
) -> impl Iterator<Item = D> {
    let mut latest: Option<D> = None;
    iter::repeat_with(move || {
        let next = latest.take().map_or_else(D::bottom, &mut functional);
        latest.insert(next).clone()
    })
}

/// Climbs the Kleene chain until it stops rising, which it must in a domain of finite height.
///
/// Each application of the functional costs one step. For a monotone functional, the result is the
/// least fixed point.
///
/// ```
/// use denota_domains::{Budget, stabilise};
/// use std::collections::BTreeSet;
///
/// // What doubling modulo 7 reaches from 1.
/// let step = |seen: &BTreeSet<u8>| seen.iter().map(|n| 2 * n % 7).chain([1]).collect();
/// assert_eq!(stabilise(step, &mut Budget::steps(10)), Ok(BTreeSet::from([1, 2, 4])));
/// ```
pub fn stabilise<D: Pointed + Poset>(
    mut functional: impl FnMut(&D) -> D,
    budget: &mut Budget,
) -> Result<D, Unstable> {
    try_stabilise(|current, _| Ok(functional(current)), budget)
}

/// [`stabilise`], for a functional that finds fixed points itself, as for a loop within a loop.
///
/// ```
/// use denota_domains::{Budget, Lifted, stabilise, try_stabilise};
///
/// let outer = |_: &Lifted<u8>, budget: &mut Budget| stabilise(|_| Lifted::Value(1), budget);
/// assert_eq!(try_stabilise(outer, &mut Budget::steps(10)), Ok(Lifted::Value(1)));
/// ```
pub fn try_stabilise<D: Pointed + Poset>(
    mut functional: impl FnMut(&D, &mut Budget) -> Result<D, Unstable>,
    budget: &mut Budget,
) -> Result<D, Unstable> {
    let mut current = D::bottom();
    let mut index = 0;
    loop {
        budget.spend()?;
        let next = functional(&current, budget)?;
        if !current.approximates(&next) {
            return Err(Unstable::NotMonotone { index });
        }
        if next.approximates(&current) {
            return Ok(current);
        }
        current = next;
        index += 1;
    }
}

/// Why [`stabilise`] found no fixed point.
///
/// ```
/// use denota_domains::{Budget, Lifted, Unstable, stabilise};
///
/// let flip = |x: &Lifted<()>| if x.is_bottom() { Lifted::Value(()) } else { Lifted::Bottom };
/// assert_eq!(stabilise(flip, &mut Budget::steps(10)), Err(Unstable::NotMonotone { index: 1 }));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unstable {
    /// The chain was still rising when the budget ran out.
    #[error(transparent)]
    Spent(#[from] Spent),
    /// The approximations do not form a chain.
    #[error("the functional is not monotone: approximation {index} is not below the next")]
    NotMonotone {
        /// The `i` for which `Fⁱ(⊥) ⊑ Fⁱ⁺¹(⊥)` fails.
        index: u64,
    },
}

/// `fix F`: the least fixed point, unfolded as far as a run needs it.
///
/// A functional on a tuple defines its components by simultaneous recursion.
///
/// ```
/// use denota_domains::{Budget, Computation, Function, Lifted, fix};
///
/// type Test = Function<u32, Computation<bool>>;
///
/// fn step(at_zero: bool, other: Test) -> Test {
///     Function::new(move |n| if n == 0 { Computation::value(at_zero) } else { other.apply(n - 1) })
/// }
///
/// let (even, _) = fix(|(even, odd): (Test, Test)| (step(true, odd), step(false, even)));
/// assert_eq!(even.apply(1001).run(&mut Budget::steps(10_000)), Ok(Lifted::Value(false)));
/// ```
pub fn fix<D: Defer>(functional: impl Fn(D) -> D + 'static) -> D {
    // Unfolding afresh at each use ties no knot, so no cycle of pointers is left to leak.
    fn unfold<D: Defer>(functional: Rc<impl Fn(D) -> D + 'static>) -> D {
        D::defer(move || functional(unfold(functional.clone())))
    }
    unfold(Rc::new(functional))
}

/// A pointed domain whose elements can be named before they are built, as [`fix`] needs.
///
/// These are computations, functions into such a domain, and products of them.
///
/// ```
/// use denota_domains::{Computation, Defer, Function};
///
/// let unbuilt = Function::<u8, Computation<u8>>::defer(|| unreachable!("nothing runs it"));
/// drop(unbuilt.apply(1));
/// ```
pub trait Defer: Pointed + 'static {
    /// The element that `build` returns. It must not be called until a run needs the element.
    fn defer(build: impl Fn() -> Self + Clone + 'static) -> Self;
}

impl<A: Clone + 'static> Defer for Computation<A> {
    fn defer(build: impl Fn() -> Self + Clone + 'static) -> Self {
        Self::later(build)
    }
}

impl<A: Clone + 'static, B: Defer> Defer for Function<A, B> {
    fn defer(build: impl Fn() -> Self + Clone + 'static) -> Self {
        Self::new(move |argument: A| {
            let build = build.clone();
            B::defer(move || build().apply(argument.clone()))
        })
    }
}

macro_rules! product {
    ($($factor:ident $index:tt),*) => {
        impl<$($factor: Defer),*> Defer for ($($factor,)*) {
            fn defer(build: impl Fn() -> Self + Clone + 'static) -> Self {
                ($({
                    let build = build.clone();
                    $factor::defer(move || build().$index)
                },)*)
            }
        }
    };
}

product!(A 0, B 1);
product!(A 0, B 1, C 2);
product!(A 0, B 1, C 2, D 3);
