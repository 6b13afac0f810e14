//! The domain combinators.

use criterion::Criterion;
use denota_domains::{Budget, Computation, Function, List, Nat, Store, approximations, fix};
use std::hint::black_box;

type Partial = Function<u64, Computation<u64>>;

/// `λf. λn. n equals zero → zero [] n plus f(n minus one)`
fn triangle(f: Partial) -> Partial {
    Function::new(move |n| match n {
        0 => Computation::value(0),
        _ => f.apply(n - 1).map(move |below| n + below),
    })
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let run = |function: Partial, n| {
        function.apply(black_box(n)).run(&mut Budget::steps(1_000_000)).expect("an answer")
    };
    criterion
        .bench_function("domains/fix at 1000", |bench| bench.iter(|| run(fix(triangle), 1000)));
    criterion.bench_function("domains/approximation 101 at 100", |bench| {
        bench.iter(|| approximations(triangle).nth(101).map(|function| run(function, 100)));
    });

    let filled = || (0..1000u64).fold(Store::new(Nat::ZERO), |s, key| s.update(key, key.into()));
    let (store, other) = (filled(), filled());
    criterion.bench_function("domains/1000 updates", |bench| bench.iter(filled));
    criterion.bench_function("domains/1000 accesses", |bench| {
        bench.iter(|| (0..1000).filter(|key| store.access(key).is_zero()).count());
    });
    criterion.bench_function("domains/compare stores of 1000", |bench| {
        bench.iter(|| store.compare(black_box(&other)).is_same());
    });

    let list = (0..1000).fold(List::nil(), |tail, head| List::cons(head, tail));
    criterion.bench_function("domains/reverse and concat 1000", |bench| {
        bench.iter(|| list.reverse().concat(&list));
    });
    criterion.final_summary();
}
