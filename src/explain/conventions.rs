//! What a definition's own text says about its domains: which are stores, and what it calls their values.

use crate::core::{Core, Domain, Kind, Shape, Term};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

#[derive(Default)]
pub(super) struct Conventions {
    updated: IndexSet<Domain>,
    /// How often each name is bound at each domain.
    binders: IndexMap<(Domain, String), usize>,
    meanings: RefCell<FxHashMap<Domain, bool>>,
}

impl Conventions {
    pub(super) fn of(core: &Core, term: &Term) -> Self {
        let mut conventions = Self::default();
        let mut pending: Vec<&Term> =
            core.globals.iter().map(|it| &it.body).chain([term]).collect();
        while let Some(term) = pending.pop() {
            if let Kind::Update(..) = term.kind() {
                conventions.updated.insert(term.domain().unlifted());
            }
            term.each_child(|binders, child| {
                for binder in binders {
                    let stem = binder.name().trim_end_matches(|it: char| !it.is_alphabetic());
                    if !stem.is_empty() {
                        *conventions
                            .binders
                            .entry((binder.domain().unlifted(), stem.into()))
                            .or_default() += 1;
                    }
                }
                pending.push(child);
            });
        }
        conventions
    }

    /// Whether this is a domain of functions other than stores and environments. A teacher leaves
    /// such a function as it is written, `C⟦C⟧e`, until it is applied.
    pub(super) fn is_meaning(&self, domain: &Domain) -> bool {
        let Shape::Function(from, _) = domain.shape() else { return false };
        *self.meanings.borrow_mut().entry(domain.clone()).or_insert_with(|| {
            !matches!(from.shape(), Shape::Syntax(..))
                && !self.updated.iter().any(|it| it.same(domain))
        })
    }

    /// The name that is most often given to a value of the domain.
    pub(super) fn stem(&self, domain: &Domain) -> String {
        let domain = domain.unlifted();
        let named = self.binders.iter().filter(|((bound, _), _)| bound.same(&domain));
        match (named.max_by_key(|(_, count)| **count), domain.written()) {
            (Some(((_, stem), _)), _) => stem.clone(),
            (None, Shape::Named(declared, _)) => {
                declared.name.to_lowercase().chars().take(1).collect()
            }
            (None, Shape::Function(..)) => "f".into(),
            (None, _) => "x".into(),
        }
    }
}
