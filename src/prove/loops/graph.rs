//! Reachability and cycles in a small graph, given as a list of arrows.

use indexmap::IndexSet;
use itertools::Itertools;

/// The nodes that can be reached from `start`, itself included.
pub(super) fn reachable(start: usize, arrows: &[(usize, usize)]) -> IndexSet<usize> {
    let mut reached = IndexSet::from([start]);
    let mut next = 0;
    while let Some(node) = reached.get_index(next).copied() {
        reached.extend(arrows.iter().filter(|arrow| arrow.0 == node).map(|arrow| arrow.1));
        next += 1;
    }
    reached
}

/// The strongly connected components that have a cycle, each in ascending order.
pub(super) fn components(arrows: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let reversed = arrows.iter().map(|(from, to)| (*to, *from)).collect_vec();
    let mut found: Vec<Vec<usize>> = Vec::new();
    for node in arrows.iter().map(|arrow| arrow.0).sorted().dedup() {
        if found.iter().all(|component| !component.contains(&node)) {
            let (onward, back) = (reachable(node, arrows), reachable(node, &reversed));
            let component = onward.intersection(&back).copied().sorted().collect_vec();
            if component.len() > 1 || arrows.contains(&(node, node)) {
                found.push(component);
            }
        }
    }
    found
}
