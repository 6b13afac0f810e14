//! The laws of orders, bounds, strictness and fixed points, on generated elements.

use denota_domains::{
    Budget, Coalesced, Computation, FlatLattice, Function, Lattice, Lifted, List, Lub, Nat,
    Pointed, Poset, Store, Sum, approximations, fix, stabilise, strict,
};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::collections::BTreeSet;

fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

type Flat = Lifted<u8>;

// The domains are small, so that generated elements are often related.

fn flat() -> impl Strategy<Value = Flat> + Clone {
    prop_oneof![Just(Lifted::Bottom), (0..2u8).prop_map(Lifted::Value)]
}

fn sum() -> impl Strategy<Value = Sum<Flat, Flat>> {
    prop_oneof![flat().prop_map(Sum::Left), flat().prop_map(Sum::Right)]
}

fn complete() -> impl Strategy<Value = FlatLattice<u8>> + Clone {
    use FlatLattice::{Bottom, Exactly, Top};
    prop_oneof![Just(Bottom), Just(Top), (0..2u8).prop_map(Exactly)]
}

fn lifted<S: Strategy<Value: Clone>>(inner: S) -> impl Strategy<Value = Lifted<S::Value>> {
    proptest::option::weighted(0.8, inner).prop_map(|x| x.map_or(Lifted::Bottom, Lifted::Value))
}

fn store<S>(value: S) -> impl Strategy<Value = Store<u8, S::Value>>
where
    S: Strategy<Value: PartialEq + Clone> + Clone,
{
    (value.clone(), vec((0..2u8, value), 0..4)).prop_map(|(default, updates)| {
        updates.into_iter().fold(Store::new(default), |store, (key, new)| store.update(key, new))
    })
}

fn check_order<D: Lub + PartialEq>(elements: &[D]) {
    for (x, y) in elements.iter().flat_map(|x| elements.iter().map(move |y| (x, y))) {
        assert_eq!(x.approximates(y) && y.approximates(x), x == y, "reflexive and antisymmetric");
        let lub = x.lub(y);
        assert!(lub.iter().all(|lub| x.approximates(lub) && y.approximates(lub)), "a bound");
        for z in elements {
            assert!(!(x.approximates(y) && y.approximates(z)) || x.approximates(z), "transitive");
            let above_lub = lub.as_ref().is_some_and(|lub| lub.approximates(z));
            assert_eq!(above_lub, x.approximates(z) && y.approximates(z), "the least bound");
        }
    }
}

fn check_pointed<D: Lub + Pointed + PartialEq>(elements: &[D]) {
    check_order(elements);
    assert!(elements.iter().all(|x| D::bottom().approximates(x)));
}

fn check_lattice<D: Lattice + Lub + Pointed + PartialEq>(elements: &[D]) {
    check_pointed(elements);
    assert!(elements.iter().all(|x| elements.iter().all(|y| x.lub(y) == Some(x.join(y)))));
}

/// One equation of a recursive specification of a function on {0, 1, 2}.
#[derive(Clone, Copy, Debug)]
enum Equation {
    Known(Flat),
    /// `f(k) + 1`, modulo 3.
    Successor(u8),
    /// `f(f(k))`.
    Twice(u8),
}

fn specification() -> impl Strategy<Value = [Equation; 3]> {
    proptest::array::uniform3(prop_oneof![
        flat().prop_map(Equation::Known),
        (0..3u8).prop_map(Equation::Successor),
        (0..3u8).prop_map(Equation::Twice),
    ])
}

type Partial = Function<u8, Computation<u8>>;

fn functional(equations: [Equation; 3]) -> impl Fn(Partial) -> Partial + Copy {
    move |f| {
        Function::new(move |n| match equations[usize::from(n)] {
            Equation::Known(value) => value.into(),
            Equation::Successor(k) => f.apply(k).map(|m| (m + 1) % 3),
            Equation::Twice(k) => {
                let outer = f.clone();
                f.apply(k).and_then(move |m| outer.apply(m))
            }
        })
    }
}

type Graph = (Flat, Flat, Flat);

/// A run that is longer than any that ends has met one of the three arguments again, so it is ⊥.
fn graph(f: &Partial) -> Graph {
    let at = |n| f.apply(n).run(&mut Budget::steps(300)).unwrap_or(Lifted::Bottom);
    (at(0), at(1), at(2))
}

fn from_graph((a, b, c): Graph) -> Partial {
    Function::new(move |n| [a, b, c][usize::from(n)].into())
}

fn all_graphs() -> Vec<Graph> {
    let values = [Lifted::Bottom, Lifted::Value(0), Lifted::Value(1), Lifted::Value(2)];
    (0..64).map(|code| (values[code % 4], values[code / 4 % 4], values[code / 16])).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn lifting_and_products_are_pointed(
        flats in vec(flat(), 6),
        twice in vec(lifted(flat()), 6),
        triples in vec((flat(), flat(), flat()), 8),
        stores in vec(store(flat()), 8),
    ) {
        check_pointed(&flats);
        check_pointed(&twice);
        check_pointed(&triples);
        check_pointed(&stores);
    }

    #[test]
    fn sums_and_lists_are_ordered(
        separated in vec(lifted(sum()), 8),
        sums in vec(sum(), 8),
        lists in vec(vec(flat(), 0..3).prop_map(List::from_iter), 8),
    ) {
        check_pointed(&separated);
        check_order(&sums);
        check_order(&lists);
        let coalesce = |sum: Sum<Flat, Flat>| sum.cases(Coalesced::left, Coalesced::right);
        check_pointed(&sums.into_iter().map(coalesce).collect::<Vec<_>>());
    }

    #[test]
    fn joins_are_least_upper_bounds(
        pairs in vec(lifted((complete(), btree_set(0..2u8, 0..=2))), 8),
        stores in vec(store(complete()), 8),
    ) {
        check_lattice(&pairs);
        check_lattice(&stores);
    }

    #[test]
    fn strict_extension_is_strict_and_monotone(table in [flat(), flat()], x in flat(), y in flat()) {
        let extended = strict(|n: u8| table[usize::from(n)]);
        prop_assert_eq!(extended(Lifted::Bottom), Lifted::Bottom);
        prop_assert_eq!([0, 1].map(|n| extended(Lifted::Value(n))), table);
        prop_assert!(!x.approximates(&y) || extended(x).approximates(&extended(y)));
        prop_assert_eq!(x.zip(y).is_bottom(), x.is_bottom() || y.is_bottom());
    }

    #[test]
    fn stores_compare_as_functions(left in store(flat()), right in store(flat())) {
        let as_function = |store: &Store<u8, Flat>| {
            let base = Function::constant(*store.default_value());
            store.entries().fold(base, |f, (&key, &value)| f.update(key, value))
        };
        let (f, g) = (as_function(&left), as_function(&right));
        // No store updates the key 2, so it stands for all the others.
        let agree = |key| f.apply(key) == g.apply(key);
        prop_assert_eq!(left == right, (0..3).all(agree));
        prop_assert_eq!(left.approximates(&right), f.approximates_on(&g, 0..3));
        let comparison = left.compare(&right);
        prop_assert_eq!(comparison.is_same(), left == right);
        prop_assert_eq!(comparison.differ_elsewhere, !agree(2));
        if agree(2) {
            let differing: Vec<u8> = (0..2).filter(|&key| !agree(key)).collect();
            prop_assert_eq!(comparison.differ_at, differing);
        }
    }

    #[test]
    fn update_is_monotone(lower in store(flat()), other in store(flat()), key in 0..3u8, x in flat()) {
        let upper = lower.lub(&other).unwrap_or_else(|| lower.clone());
        prop_assert!(lower.update(key, x).approximates(&upper.update(key, x)));
        prop_assert!(lower.update(key, Lifted::Bottom).approximates(&lower.update(key, x)));
    }

    #[test]
    fn lists_agree_with_vectors(front in vec(0..9u8, 0..5), back in vec(0..9u8, 0..5)) {
        let joined = List::from_iter(front.clone()).concat(&List::from_iter(back.clone()));
        let reversed = joined.reverse();
        prop_assert!(reversed.iter().eq(front.iter().chain(&back).rev()));
    }

    #[test]
    fn arithmetic_is_total(m in 0..20u64, n in 0..5u64) {
        let (left, right) = (&Nat::from(m), &Nat::from(n));
        prop_assert_eq!((left - right).to_u64(), Some(m.saturating_sub(n)));
        prop_assert_eq!((left / right).to_u64(), Some(m.checked_div(n).unwrap_or(0)));
        prop_assert_eq!(&(&(left / right) * right + left % right), left);
    }

    #[test]
    fn fix_is_the_least_fixed_point(equations in specification()) {
        let step = functional(equations);
        let least = graph(&fix(step));
        prop_assert_eq!(graph(&step(fix(step))), least);
        for candidate in all_graphs() {
            if graph(&step(from_graph(candidate))).approximates(&candidate) {
                prop_assert!(least.approximates(&candidate));
            }
        }
    }

    #[test]
    fn the_three_ways_agree(equations in specification()) {
        let step = functional(equations);
        let chain: Vec<Graph> = approximations(step).take(5).map(|f| graph(&f)).collect();
        prop_assert_eq!(chain[0], Graph::bottom());
        prop_assert!(chain.is_sorted_by(Poset::approximates));
        prop_assert_eq!(chain[4], graph(&fix(step)));
        let stable = stabilise(|&known| graph(&step(from_graph(known))), &mut Budget::steps(5));
        prop_assert_eq!(stable, Ok(chain[4]));
    }

    #[test]
    fn stabilise_finds_the_least_closed_set(edges in vec((0..5u8, 0..5u8), 0..8)) {
        let step = |seen: &BTreeSet<u8>| -> BTreeSet<u8> {
            edges.iter().filter(|edge| seen.contains(&edge.0)).map(|edge| edge.1).chain([0]).collect()
        };
        let least = stabilise(step, &mut Budget::steps(10)).unwrap();
        prop_assert_eq!(&step(&least), &least);
        for bits in 0..32 {
            let candidate = (0..5).filter(|node| bits >> node & 1 == 1).collect();
            prop_assert!(!step(&candidate).is_subset(&candidate) || least.is_subset(&candidate));
        }
    }
}
