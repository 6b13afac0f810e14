//! Fixed points at scale: long loops, deep recursion, and budgets that run out.

use denota_domains::{
    Budget, Computation, Function, Lifted, List, Pointed, Spent, Unstable, approximations, fix,
    stabilise,
};
use std::{cell::Cell, collections::BTreeSet, rc::Rc};

type Partial = Function<u64, Computation<u64>>;

fn ample() -> Budget {
    Budget::steps(u64::MAX)
}

#[test]
fn ten_million_iterations_run_at_one_depth_and_keep_nothing() {
    let depth = Rc::new(Cell::new(None));
    let countdown = fix(move |again: Partial| {
        let depth = depth.clone();
        Function::new(move |n: u64| {
            if n % 1_000_000 == 1 {
                let here = (std::ptr::from_ref(&n).addr(), Rc::strong_count(&depth));
                assert_eq!(depth.replace(Some(here)).unwrap_or(here), here);
            }
            if n == 0 { Computation::value(0) } else { again.apply(n - 1) }
        })
    });
    assert_eq!(countdown.apply(10_000_000).run(&mut ample()), Ok(Lifted::Value(0)));
}

fn triangle(f: Partial) -> Partial {
    Function::new(move |n| match n {
        0 => Computation::value(0),
        _ => f.apply(n - 1).map(move |below| below + n),
    })
}

#[test]
fn deep_recursion_and_late_approximations_fit() {
    let total = Ok(Lifted::Value(200_000 * 200_001 / 2));
    assert_eq!(fix(triangle).apply(200_000).run(&mut ample()), total);
    let late = approximations(triangle).nth(200_001).unwrap();
    assert_eq!(late.apply(200_000).run(&mut ample()), total);
    assert_eq!(late.apply(200_001).run(&mut ample()), Ok(Lifted::Bottom));
}

#[test]
fn a_spent_budget_is_not_bottom() {
    assert_eq!(fix(triangle).apply(100).run(&mut Budget::steps(50)), Err(Spent));
    assert_eq!(fix(|f: Partial| f).apply(0).run(&mut Budget::steps(50)), Err(Spent));
    assert_eq!(Partial::bottom().apply(0).run(&mut Budget::steps(50)), Ok(Lifted::Bottom));
    let grow = |seen: &BTreeSet<usize>| (0..=seen.len()).collect();
    assert_eq!(stabilise(grow, &mut Budget::steps(50)), Err(Unstable::Spent(Spent)));
}

#[test]
fn simultaneous_recursion_gives_the_graphs_of_the_slides() {
    let (f, g) = fix(|(f, g): (Partial, Partial)| {
        let inner = f.clone();
        let next_f = Function::new(move |x| {
            let f = f.clone();
            match x {
                0 => g.apply(0),
                _ => g.apply(x - 1).and_then(move |y| f.apply(y)).map(|n| n + 2),
            }
        });
        let next_g = Function::new(move |y| match y {
            0 => Computation::value(0),
            _ => inner.apply(y - 1).map(move |n| y * n),
        });
        (next_f, next_g)
    });
    let at = |h: &Partial, n| h.apply(n).run(&mut Budget::steps(1000)).map(Lifted::proper);
    assert_eq!(
        [0, 1, 2, 3].map(|n| at(&f, n)),
        [Ok(Some(0)), Ok(Some(2)), Ok(Some(2)), Err(Spent)]
    );
    assert_eq!(
        [1, 2, 3, 4].map(|n| at(&g, n)),
        [Ok(Some(0)), Ok(Some(4)), Ok(Some(6)), Err(Spent)]
    );
}

#[test]
fn a_shared_computation_is_worked_out_once() {
    let powers = |share: fn(Computation<u64>) -> Computation<u64>| {
        (0..60).fold(Computation::value(1), |half, _| {
            let half = share(half);
            half.clone().and_then(move |m| half.clone().map(move |n| m + n))
        })
    };
    let run = |power: Computation<u64>| power.run(&mut Budget::steps(1000));
    assert_eq!(run(powers(Computation::shared)), Ok(Lifted::Value(1 << 60)));
    assert_eq!(run(powers(|unshared| unshared)), Err(Spent));
}

#[test]
fn long_and_nested_lists_are_compared_and_dropped() {
    #[derive(PartialEq, Debug)]
    struct Tree(List<Tree>);
    let nested = || (0..100_000).fold(Tree(List::nil()), |inner, _| Tree([inner].into()));
    assert!(nested() == nested());
    assert_eq!(format!("{:?}", nested()).len(), 100_001 * "Tree([])".len());
    let long: List<u32> = (0..1_000_000).collect();
    assert!(long == long.reverse().reverse());
}
