//! The part of a space that has been explored, breadth first, with equal states shared.

use super::{Ending, Space};
use crate::diagnostic::Diagnostic;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::fmt::Write;
use std::sync::Arc;

/// `dot` refuses a string of more than 16 kB, and a node too wide to route edges round.
const LONGEST_LABEL: usize = 500;

/// States are numbered as they are found, from 0, and expanded in that order.
pub(crate) struct Graph<S: Space> {
    pub(crate) space: S,
    states: IndexSet<S::State, FxBuildHasher>,
    labels: IndexSet<Arc<str>, FxBuildHasher>,
    edges: Vec<Edge>,
    /// Where the edges of each expanded state end.
    edge_ends: Vec<usize>,
    /// For each state but the first, the edge by which it was found, turned round.
    parents: Vec<Edge>,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) label: u32,
    pub(super) target: u32,
}

/// A transition on a path: its label, and the state that it leads to.
pub(crate) struct Step {
    pub(crate) label: Arc<str>,
    pub(crate) state: usize,
}

impl<S: Space> Graph<S> {
    pub(crate) fn new(space: S, initial: S::State) -> Self {
        let states = std::iter::once(initial).collect();
        let labels = IndexSet::default();
        Self {
            space,
            states,
            labels,
            edges: Vec::new(),
            edge_ends: Vec::new(),
            parents: Vec::new(),
        }
    }

    pub(crate) fn states(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn transitions(&self) -> usize {
        self.edges.len()
    }

    pub(crate) fn expanded(&self) -> usize {
        self.edge_ends.len()
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.expanded() == self.states()
    }

    /// Expands the next state, and gives its ending if it has no successor.
    pub(crate) fn expand(&mut self) -> Result<Option<Ending>, Diagnostic> {
        let source = self.expanded();
        let state = self.states[source].clone();
        let successors = self.space.successors(&state)?;
        let ending = successors.is_empty().then(|| self.space.ending(&state)).transpose()?;
        for (label, successor) in successors {
            let label = self.labels.insert_full(label).0 as u32;
            let (target, is_new) = self.states.insert_full(successor);
            self.edges.push(Edge { label, target: target as u32 });
            self.parents.extend(is_new.then_some(Edge { label, target: source as u32 }));
        }
        self.edge_ends.push(self.edges.len());
        Ok(ending)
    }

    /// None for a state that has not been expanded.
    pub(super) fn edges_from(&self, state: usize) -> Option<&[Edge]> {
        let start = state.checked_sub(1).and_then(|before| self.edge_ends.get(before));
        Some(&self.edges[start.copied().unwrap_or_default()..*self.edge_ends.get(state)?])
    }

    pub(super) fn step(&self, edge: Edge) -> Step {
        Step { label: self.labels[edge.label as usize].clone(), state: edge.target as usize }
    }

    /// A shortest path from the initial state.
    pub(crate) fn path_to(&self, mut state: usize) -> Vec<Step> {
        let mut path = Vec::new();
        while let Some(parent) = state.checked_sub(1).map(|index| self.parents[index]) {
            path.push(self.step(Edge { label: parent.label, target: state as u32 }));
            state = parent.target as usize;
        }
        path.reverse();
        path
    }

    pub(crate) fn describe(&mut self, state: usize) -> Result<String, Diagnostic> {
        self.space.describe(&self.states[state])
    }

    pub(super) fn holds(
        &mut self,
        proposition: &crate::diagnostic::Span,
        state: usize,
    ) -> Result<bool, Diagnostic> {
        self.space.holds(proposition, &self.states[state])
    }

    /// The graph in Graphviz's language. Endings have a double border, and the frontier a dashed one.
    pub(crate) fn graphviz(&mut self) -> String {
        let mut out = String::from("digraph search {\n  node [shape=box, style=rounded];\n");
        let mut can_describe = true;
        for state in 0..self.states() {
            let text = can_describe.then(|| self.describe(state).ok()).flatten();
            can_describe = text.is_some();
            let text = text.filter(|text| !text.is_empty()).unwrap_or_else(|| state.to_string());
            let style = match self.edges_from(state) {
                None => ", style=dashed",
                Some([]) => ", peripheries=2",
                Some(_) => "",
            };
            _ = writeln!(out, "  {state} [label=\"{}\"{style}];", quoted(&text));
            for step in
                self.edges_from(state).unwrap_or_default().iter().map(|edge| self.step(*edge))
            {
                _ = writeln!(
                    out,
                    "  {state} -> {} [label=\"{}\"];",
                    step.state,
                    quoted(&step.label)
                );
            }
        }
        out + "}\n"
    }
}

/// Text as a label, in which Graphviz would read escapes and HTML's entities.
fn quoted(text: &str) -> String {
    let cut = text.char_indices().nth(LONGEST_LABEL).map(|(at, _)| format!("{}…", &text[..at]));
    let text = cut.as_deref().unwrap_or(text).replace('\\', "\\\\").replace('"', "\\\"");
    text.replace('&', "&amp;").replace('\n', "\\n").replace(char::is_control, " ")
}
