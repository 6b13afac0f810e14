//! The size-change test of Lee, Jones and Ben-Amram, *The Size-Change Principle for Program
//! Termination*. It serves for calls between functions, and for uses of induction hypotheses.

use crate::budget::{Budget, StopReason};
use indexmap::IndexSet;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Descent {
    Strict,
    Weak,
}

/// A step from one point to another, and which sizes at the second are bounded by which at the first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Graph {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) arcs: Vec<(usize, usize, Descent)>,
}

impl Graph {
    fn then(&self, next: &Graph) -> Graph {
        let pairs = self.arcs.iter().cartesian_product(&next.arcs).filter(|(a, b)| a.1 == b.0);
        let arcs = pairs.map(|(a, b)| (a.0, b.1, a.2.min(b.2))).sorted();
        let arcs = arcs.dedup_by(|a, b| (a.0, a.1) == (b.0, b.1)).collect();
        Graph { from: self.from, to: next.to, arcs }
    }
}

/// Whether some size falls infinitely often along every endless path. The arcs must be in order.
pub(super) fn descends(graphs: &[Graph], budget: &Budget) -> Result<bool, StopReason> {
    let steps: IndexSet<&Graph> = graphs.iter().collect();
    let mut paths: IndexSet<Graph> = steps.iter().copied().cloned().collect();
    let mut next = 0;
    while let Some(path) = paths.get_index(next).cloned() {
        budget.spend(steps.len() as u64)?;
        let falls = path.arcs.iter().any(|arc| arc.0 == arc.1 && arc.2 == Descent::Strict);
        if path.from == path.to && !falls && path.then(&path) == path {
            return Ok(false);
        }
        paths.extend(steps.iter().filter(|step| step.from == path.to).map(|step| path.then(step)));
        next += 1;
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::Descent::{Strict, Weak};
    use super::*;

    fn passes(calls: &[&[(usize, usize, Descent)]]) -> bool {
        let graphs = calls.iter().map(|arcs| Graph { from: 0, to: 0, arcs: arcs.to_vec() });
        descends(&graphs.collect_vec(), &Budget::unlimited()).unwrap()
    }

    #[test]
    fn lexicographic_and_swapping_descents_pass() {
        assert!(passes(&[&[(0, 0, Strict)], &[(0, 0, Weak), (1, 1, Strict)]]));
        assert!(passes(&[&[(0, 1, Strict), (1, 0, Weak)]]));
    }

    #[test]
    fn descents_that_undo_each_other_fail() {
        assert!(!passes(&[&[(0, 0, Strict)], &[(1, 1, Strict)]]));
        assert!(!passes(&[&[(0, 0, Weak)]]));
        assert!(!passes(&[&[(0, 1, Strict)]]));
    }
}
