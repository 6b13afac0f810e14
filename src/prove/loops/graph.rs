//! Reachability and cycles in a small graph, given as a list of arrows.

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::Directed;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{Graph, NodeIndex};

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
    let graph = Graph::<(), (), Directed, usize>::from_edges(arrows);
    let nodes = |all: Vec<NodeIndex<usize>>| all.iter().map(|it| it.index()).sorted().collect_vec();
    let has_cycle = |all: &Vec<usize>| all.len() > 1 || arrows.contains(&(all[0], all[0]));
    kosaraju_scc(&graph).into_iter().map(nodes).filter(has_cycle).sorted().collect()
}
