//! Definitions, claims and proofs as Lean 4. See `docs/lean.md`.
//!
//! A checked theorem trusts `prelude.lean`, and what writes definitions and statements: [`types`],
//! [`terms`], [`branches`], [`primitives`], [`recursion`], [`rules`] and [`statements`], over [`expr`],
//! [`write`](mod@write) and [`names`]. They read Core, and nothing of the specialiser or the prover.
//! It does not trust [`proofs`] or `tactics/`, whose work Lean's kernel checks.

mod branches;
mod expr;
mod file;
mod names;
mod primitives;
mod proofs;
mod recursion;
mod report;
mod rules;
mod statements;
mod terms;
#[cfg(test)]
mod tests;
mod types;
mod write;

pub(crate) use file::{File, Subject, definition, theorems};
pub(crate) use report::objection;

use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, GlobalId};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::SortId;
use crate::stack::deep;
use expr::{Expr, Type};
use itertools::Itertools;
use names::Names;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// Lean's own limits are met long before this depth.
const DEEPEST: usize = 2000;

/// Why something has no faithful counterpart in Lean.
#[derive(Clone)]
struct Refusal {
    why: String,
    place: Option<Span>,
    /// The innermost function, rule or claim that it is in.
    owner: Option<String>,
    stop_reason: Option<StopReason>,
}

impl Refusal {
    fn new(why: impl Into<String>) -> Self {
        Self { why: why.into(), place: None, owner: None, stop_reason: None }
    }

    fn ill_formed() -> Self {
        Self::new("it has a form that the export does not know")
    }

    fn at(self, place: Option<&Span>) -> Self {
        Self { place: self.place.or(place.cloned()), ..self }
    }

    fn within(self, owner: &str) -> Self {
        Self { owner: self.owner.or(Some(owner.into())), ..self }
    }

    fn diagnostic(&self) -> Diagnostic {
        if let Some(reason) = self.stop_reason {
            return reason.into();
        }
        let owner = self.owner.as_ref().map_or("this".into(), |it| format!("`{it}`"));
        let mistake = Diagnostic::new(format!("Lean cannot express {owner}: {}", self.why));
        self.place.iter().fold(mistake, Diagnostic::or_at)
    }
}

impl From<StopReason> for Refusal {
    fn from(reason: StopReason) -> Self {
        Self { stop_reason: Some(reason), ..Self::new(reason.to_string()) }
    }
}

/// Translates on demand, and keeps the declarations that have been needed.
struct Translator<'a> {
    core: &'a Core,
    budget: &'a Budget,
    names: Names,
    /// Where each domain is declared.
    places: FxHashMap<Arc<str>, Span>,
    /// The sorts of numerals that rules take for integers.
    signed_sorts: Vec<SortId>,
    /// The domain of the values that each `runtime` sort holds.
    held: FxHashMap<SortId, Domain>,
    types: Vec<types::Declaration>,
    spellings: FxHashMap<Domain, Type>,
    globals: FxHashMap<GlobalId, Result<terms::Value, Refusal>>,
    /// In groups that call each other, each after those that it uses.
    definitions: Vec<Vec<recursion::Definition>>,
    /// The loops of each group that is being defined.
    lifted: Vec<Vec<recursion::Definition>>,
    group: Vec<GlobalId>,
    /// Whether the group is being tried as a recursion that descends.
    seeks_descent: bool,
    /// The function, rule or claim that is being translated.
    owner: String,
    /// The equations whose right sides are being put for a call.
    unfolding: Vec<(GlobalId, usize)>,
    /// The lists and entries that have been tested, with the types of their items.
    item_types: Vec<(Expr, Type)>,
    /// For each relation, its names for one step and for any number.
    relation_names: Vec<[Rc<str>; 2]>,
    depth: usize,
}

impl<'a> Translator<'a> {
    fn new(core: &'a Core, places: FxHashMap<Arc<str>, Span>, budget: &'a Budget) -> Self {
        let (signed_sorts, types, spellings, globals, definitions, lifted) = Default::default();
        let (group, seeks_descent, owner, unfolding, item_types, depth) = Default::default();
        Self {
            core,
            budget,
            names: Names::of_file(),
            places,
            signed_sorts,
            held: FxHashMap::default(),
            types,
            spellings,
            globals,
            definitions,
            lifted,
            group,
            seeks_descent,
            owner,
            unfolding,
            item_types,
            relation_names: Vec::new(),
            depth,
        }
    }

    fn nested<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        self.budget.step()?;
        if self.depth == DEEPEST {
            return Err(Refusal::new(format!("it is nested more than {DEEPEST} deep")));
        }
        self.depth += 1;
        let result = deep(|| work(self));
        self.depth -= 1;
        result
    }
}

/// The groups of items that use each other, each after those that it uses.
fn components(count: usize, uses: impl Fn(usize) -> Vec<usize>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    (0..count).for_each(|_| _ = graph.add_node(()));
    for (user, used) in (0..count).flat_map(|it| uses(it).into_iter().map(move |used| (it, used))) {
        graph.add_edge(NodeIndex::new(user), NodeIndex::new(used), ());
    }
    let groups = petgraph::algo::kosaraju_scc(&graph).into_iter();
    groups.map(|group| group.into_iter().map(NodeIndex::index).sorted().collect()).collect()
}

fn mutual(declarations: Vec<String>) -> String {
    let text = declarations.join("\n\n");
    if declarations.len() == 1 { text } else { format!("mutual\n\n{text}\n\nend") }
}
