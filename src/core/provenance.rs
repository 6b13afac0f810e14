//! What a phrase has besides its structure: where and how it was written.
//!
//! `⟦¬ X = 1⟧` and `⟦not X = 1⟧` are equal, yet `text` and `line` tell them apart. So one equal phrase may
//! stand for another only if no such primitive can meet them. Whatever merges, shares or remembers
//! values asks [`Provenance`], or compares by [`Occurrence`], which is always safe.

use super::totality::subterms;
use super::{Constant, Core, Kind, Primitive, Shape, Term};
use crate::diagnostic::Span;
use crate::grammar::{Phrase, SortId};
use itertools::Itertools;
use std::hash::{Hash, Hasher};

/// The sorts whose equal phrases this very term can tell apart. Every primitive that can is here.
pub(crate) fn observed_by(core: &Core, term: &Term) -> Vec<SortId> {
    let grammar = &core.grammar;
    match term.kind() {
        Kind::Primitive(Primitive::Text, operands) => match operands[0].domain().proper_shape() {
            // Equal tokens have one text.
            Shape::Syntax(sort, _)
                if !grammar.constructors(sort).all(|it| grammar.production(it).is_token()) =>
            {
                vec![sort]
            }
            _ => Vec::new(),
        },
        // A phrase that is built takes its place from a part, which may be of any sort.
        Kind::Primitive(Primitive::Line | Primitive::Column, _) => grammar.sorts().collect(),
        _ => Vec::new(),
    }
}

/// The sorts whose provenance some terms can come to observe.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Provenance {
    observed: Vec<SortId>,
}

impl Provenance {
    pub(crate) fn of(core: &Core, term: &Term) -> Self {
        Self::default().with(core, term)
    }

    /// For a term whose values may go anywhere in a run.
    pub(crate) fn in_any_run(core: &Core, term: &Term) -> Self {
        let observed = subterms(core.code().chain([term])).flat_map(|it| observed_by(core, it));
        Self { observed: observed.unique().collect() }
    }

    /// The same, for one more term.
    pub(crate) fn with(&self, core: &Core, term: &Term) -> Self {
        let bodies = core.reachable(term).into_iter().map(|id| &core.global(id).body);
        let more = subterms(bodies.chain([term])).flat_map(|it| observed_by(core, it));
        Self { observed: self.observed.iter().copied().chain(more).unique().collect() }
    }

    pub(crate) fn is_observed(&self) -> bool {
        !self.observed.is_empty()
    }

    /// Whether the phrase can be told from an equal one.
    pub(crate) fn matters_for(&self, phrase: &Phrase) -> bool {
        self.is_observed() && phrase.subphrases().any(|part| self.observed.contains(&part.sort()))
    }

    /// Whether nothing tells the two apart.
    pub(crate) fn conflates(&self, one: &Phrase, other: &Phrase) -> bool {
        one == other && (!self.is_observed() || are_one(one, other) || !self.matters_for(one))
    }

    /// Of two terms that are written alike, whether nothing tells their phrases apart.
    pub(crate) fn conflates_terms(&self, one: &Term, other: &Term) -> bool {
        let mut pending = Vec::from_iter(self.is_observed().then_some((one, other)));
        while let Some((ours, theirs)) = pending.pop() {
            if phrase_of(ours).zip(phrase_of(theirs)).is_some_and(|it| !self.conflates(it.0, it.1))
            {
                return false;
            }
            let children = ours.children().into_iter().zip(theirs.children());
            pending.extend(children.map(|(ours, theirs)| (ours.1, theirs.1)));
        }
        true
    }
}

/// The phrase or the pattern that a term writes out.
pub(crate) fn phrase_of(term: &Term) -> Option<&Phrase> {
    match term.kind() {
        Kind::Constant(Constant::Phrase(phrase)) | Kind::Build(phrase, _) => Some(phrase),
        _ => None,
    }
}

/// A phrase that equals only those that were written in the same place, or built from such.
#[derive(Clone)]
pub(crate) struct Occurrence(pub(crate) Phrase);

impl PartialEq for Occurrence {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 && are_one(&self.0, &other.0)
    }
}

impl Eq for Occurrence {}

impl Hash for Occurrence {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.0, self.0.span().map(Span::range)).hash(hasher);
    }
}

/// Whether two equal phrases have one provenance. A parsed phrase's place settles that of its parts.
fn are_one(one: &Phrase, other: &Phrase) -> bool {
    let (mut next, mut pending) = (Some((one, other)), Vec::new());
    while let Some((ours, theirs)) = next {
        match (ours.span(), theirs.span()) {
            (None, None) if std::ptr::eq(ours.children(), theirs.children()) => {}
            (None, None) => pending.extend(ours.children().iter().zip(theirs.children())),
            (Some(ours), Some(theirs)) if ours.range() == theirs.range() => {
                let [ours, theirs] = [ours, theirs].map(|it| it.source().text());
                if !std::ptr::eq(ours, theirs) && ours != theirs {
                    return false;
                }
            }
            _ => return false,
        }
        next = pending.pop();
    }
    true
}
