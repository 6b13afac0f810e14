//! Model checking: looks in an explored graph for a run that satisfies a formula's negation.
//!
//! The graph is multiplied by a tableau, whose states are the sets of sub-formulas still owed. A run
//! satisfies the negation if it owes nothing, or if it cycles without putting one `until` off for
//! ever. A run that ends stays in its last state.

mod formula;
#[cfg(test)]
mod tests;

pub(crate) use formula::Formula;

use super::graph::Edge;
use super::{Graph, Space, Step};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::Diagnostic;
use formula::Part;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::{BTreeSet, VecDeque};

/// A run on which the formula is false. With an empty cycle, the path is enough to show it, or it
/// ends and stays in its last state.
pub(crate) struct Counterexample {
    pub(crate) path: Vec<Step>,
    pub(crate) cycle: Vec<Step>,
}

pub(crate) struct Checker<'a> {
    formula: &'a Formula,
    /// For each state, the propositions that hold there, as bits.
    truths: Vec<u64>,
    debts: IndexSet<Debt>,
    moves: FxHashMap<(u32, u64), Vec<Move>>,
}

/// The sub-formulas that have to hold from now on.
type Debt = BTreeSet<usize>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Move {
    debt: u32,
    /// The `until`s that were put off, as bits.
    put_off: u64,
}

/// An arc of the product.
#[derive(Clone, Copy)]
struct Arc {
    target: u32,
    put_off: u64,
    /// None where an ended run stays in its state.
    edge: Option<Edge>,
}

/// The arcs from each node of the product. Node 0 is the first.
struct Product(Vec<Vec<Arc>>);

impl<'a> Checker<'a> {
    pub(crate) fn new(formula: &'a Formula) -> Self {
        let debts = IndexSet::from([Debt::from([formula.negation])]);
        Self { formula, truths: Vec::new(), debts, moves: FxHashMap::default() }
    }

    /// Searches the part of the graph that has been explored. Finding none proves the formula only
    /// if that is the whole.
    pub(crate) fn refute<S: Space>(
        &mut self,
        graph: &mut Graph<S>,
        budget: &Budget,
    ) -> Result<Option<Counterexample>, Diagnostic> {
        for state in self.truths.len()..graph.states() {
            let mut truths = 0;
            for (index, proposition) in self.formula.propositions.iter().enumerate() {
                truths |= u64::from(graph.holds(proposition, state)?) << index;
            }
            self.truths.push(truths);
        }
        let steps = |arcs: Vec<Arc>| {
            arcs.iter().filter_map(|arc| arc.edge).map(|edge| graph.step(edge)).collect()
        };
        let mut nodes: IndexSet<(u32, u32), FxBuildHasher> = std::iter::once((0, 0)).collect();
        let mut product = Product(Vec::new());
        while let Some(&(state, debt)) = nodes.get_index(product.0.len()) {
            budget.step()?;
            let moves = self.moves_from(debt, self.truths[state as usize], budget)?;
            let node = product.0.len() as u32;
            if moves.iter().any(|taken| self.debts[taken.debt as usize].is_empty()) {
                let path = if node == 0 {
                    Vec::new()
                } else {
                    product.path(0, |_| true, |arc| arc.target == node)
                };
                return Ok(Some(Counterexample { path: steps(path), cycle: Vec::new() }));
            }
            let edges = match graph.edges_from(state as usize) {
                Some([]) => vec![None],
                edges => edges.unwrap_or_default().iter().copied().map(Some).collect(),
            };
            let arcs = itertools::iproduct!(moves, edges).map(|(Move { debt, put_off }, edge)| {
                let target =
                    nodes.insert_full((edge.map_or(state, |edge| edge.target), debt)).0 as u32;
                Arc { target, put_off, edge }
            });
            product.0.push(arcs.collect());
        }
        let lasso = product.lasso(budget)?;
        Ok(lasso.map(|[path, cycle]| Counterexample { path: steps(path), cycle: steps(cycle) }))
    }

    /// The ways to meet a debt in a state where `truths` hold.
    fn moves_from(
        &mut self,
        debt: u32,
        truths: u64,
        budget: &Budget,
    ) -> Result<Vec<Move>, StopReason> {
        if let Some(moves) = self.moves.get(&(debt, truths)) {
            return Ok(moves.clone());
        }
        let parts = &self.formula.parts;
        let bit = |until: usize| {
            1 << parts.iter().take(until).filter(|it| matches!(it, Part::Until(..))).count()
        };
        let mut moves = Vec::new();
        let mut branches = vec![(self.debts[debt as usize].clone(), Debt::new(), 0_u64)];
        while let Some((mut now, later, put_off)) = branches.pop() {
            budget.step()?;
            // Operands come before their operator, so taking the last first meets each part once.
            let Some(index) = now.pop_last() else {
                moves.push(Move { debt: self.debts.insert_full(later).0 as u32, put_off });
                continue;
            };
            let mut branch = |at_once: &[usize], next: Option<usize>, bit: u64| {
                let (now, later) = (now.iter().chain(at_once), later.iter().chain(&next));
                branches.push((now.copied().collect(), later.copied().collect(), put_off | bit));
            };
            match parts[index] {
                Part::Truth(true) => branch(&[], None, 0),
                Part::Proposition(which, wanted) if (truths >> which & 1 == 1) == wanted => {
                    branch(&[], None, 0)
                }
                Part::Truth(false) | Part::Proposition(..) => {}
                Part::And(left, right) => branch(&[left, right], None, 0),
                Part::Or(left, right) => {
                    [left, right].into_iter().for_each(|it| branch(&[it], None, 0))
                }
                Part::Next(operand) => branch(&[], Some(operand), 0),
                Part::Until(left, right) => {
                    branch(&[right], None, 0);
                    branch(&[left], Some(index), bit(index));
                }
                Part::Release(left, right) => {
                    branch(&[left, right], None, 0);
                    branch(&[right], Some(index), 0);
                }
            }
        }
        let moves = moves.into_iter().unique().collect_vec();
        self.moves.insert((debt, truths), moves.clone());
        Ok(moves)
    }
}

impl Product {
    fn arcs(&self, node: u32) -> &[Arc] {
        self.0.get(node as usize).map_or(&[], Vec::as_slice)
    }

    /// A shortest path of allowed arcs whose last is a goal. Empty if there is none.
    fn path(
        &self,
        start: u32,
        is_allowed: impl Fn(&Arc) -> bool,
        is_goal: impl Fn(&Arc) -> bool,
    ) -> Vec<Arc> {
        let mut reached_by: FxHashMap<u32, (u32, Arc)> = FxHashMap::default();
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for arc in self.arcs(node).iter().filter(|arc| is_allowed(arc)) {
                if is_goal(arc) {
                    let back = std::iter::successors(Some(&(node, *arc)), |(from, _)| {
                        reached_by.get(from)
                    })
                    .map(|(_, arc)| *arc)
                    .collect_vec();
                    return back.into_iter().rev().collect();
                }
                if arc.target != start && !reached_by.contains_key(&arc.target) {
                    reached_by.insert(arc.target, (node, *arc));
                    queue.push_back(arc.target);
                }
            }
        }
        Vec::new()
    }

    /// A path to a cycle on which no `until` is put off throughout, and that cycle.
    fn lasso(&self, budget: &Budget) -> Result<Option<[Vec<Arc>; 2]>, StopReason> {
        let component = self.components(budget)?;
        let mut always_put_off: FxHashMap<u32, u64> = FxHashMap::default();
        for (node, arcs) in self.0.iter().enumerate() {
            for arc in arcs.iter().filter(|arc| component[arc.target as usize] == component[node]) {
                *always_put_off.entry(component[node]).or_insert(u64::MAX) &= arc.put_off;
            }
        }
        let Some(entry) = component.iter().position(|it| always_put_off.get(it) == Some(&0)) else {
            return Ok(None);
        };
        let is_inside = |arc: &Arc| component[arc.target as usize] == component[entry];
        let entry = entry as u32;
        let path =
            if entry == 0 { Vec::new() } else { self.path(0, |_| true, |arc| arc.target == entry) };
        let (mut cycle, mut owed, mut at) = (Vec::new(), u64::MAX, entry);
        while owed != 0 || at != entry {
            budget.step()?;
            let leg = self.path(at, is_inside, |arc| {
                if owed == 0 { arc.target == entry } else { arc.put_off & owed != owed }
            });
            owed = leg.iter().fold(owed, |owed, arc| owed & arc.put_off);
            at = leg.last().map_or(at, |arc| arc.target);
            cycle.extend(leg);
        }
        Ok(Some([path, cycle]))
    }

    /// For each node, a name for its strongly connected component.
    fn components(&self, budget: &Budget) -> Result<Vec<u32>, StopReason> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
        self.0.iter().for_each(|_| _ = graph.add_node(()));
        for (arcs, node) in self.0.iter().zip(0_u32..) {
            budget.step()?;
            graph.extend_with_edges(arcs.iter().map(|arc| (node, arc.target)));
        }
        let mut component = vec![0; graph.node_count()];
        // Kosaraju's algorithm, since petgraph's version of Tarjan's recurses.
        for (members, name) in petgraph::algo::kosaraju_scc(&graph).iter().zip(0..) {
            members.iter().for_each(|member| component[member.index()] = name);
        }
        Ok(component)
    }
}
