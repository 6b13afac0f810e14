//! The laws of the powerdomain, on every subset of a small flat domain.

use denota_domains::Lifted::{self, Bottom, Value};
use denota_domains::{Pointed, Poset, Powerdomain, approximations};

type Results = Powerdomain<Lifted<u8>>;

fn subsets() -> Vec<Results> {
    let elements = [Bottom, Value(0), Value(1), Value(2)];
    let subset = |mask: usize| {
        let chosen = (0..4).filter(|index| mask >> index & 1 == 1);
        chosen.map(|index| Results::singleton(elements[index])).reduce(|all, one| all.union(&one))
    };
    (0..16).filter_map(subset).collect()
}

#[test]
fn union_is_a_monotone_semilattice_operation() {
    let all = subsets();
    for a in &all {
        assert!(Results::bottom().approximates(a));
        assert_eq!(&a.union(a), a);
        assert_eq!(&a.and_then(|result| Results::singleton(*result)), a);
        for b in &all {
            assert_eq!(a.union(b), b.union(a));
            for c in &all {
                assert_eq!(a.union(b).union(c), a.union(&b.union(c)));
                assert!(!a.approximates(b) || a.union(c).approximates(&b.union(c)));
                assert!(!(a.approximates(b) && b.approximates(c)) || a.approximates(c));
            }
        }
    }
}

#[test]
fn a_loop_that_may_go_on_for_ever_keeps_bottom_among_its_results() {
    let stop = Results::singleton(Value(0));
    let limit = approximations(|again: Results| stop.union(&again)).nth(5);
    assert_eq!(limit, Some(stop.union(&Results::bottom())));
    assert_ne!(limit, Some(stop));
}
