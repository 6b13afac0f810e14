//! How the values of a domain are held: in registers, and in the object of an injection.

use super::ir::Class;
use crate::core::{Domain, Shape};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A tuple of more components than this is not spread out in its injection.
const MOST_INLINE_PARTS: usize = 8;

/// What one register or field holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Word,
    /// A word that may be a thunk.
    Lazy,
    /// In a register, its bits. In a field, a pointer to them.
    Float,
}

impl Form {
    pub(super) fn class(self) -> Class {
        if self == Form::Float { Class::Float } else { Class::Word }
    }
}

/// What the fields of an injection are.
#[derive(Clone)]
pub(super) enum Payload {
    Nothing,
    Float,
    Parts(Rc<[Form]>),
    One(Form),
}

/// The answers for each domain, which are slow to find.
#[derive(Default)]
pub(super) struct Layouts {
    forms: FxHashMap<Domain, Form>,
    parts: FxHashMap<Domain, Rc<[Form]>>,
    payloads: FxHashMap<Domain, Rc<[Payload]>>,
}

/// The domains of a tuple's components. A value that lifts a pointed domain has one.
pub(super) fn part_domains(tuple: &Domain) -> Vec<Domain> {
    match tuple.proper_shape() {
        _ if tuple.is_boxed() => vec![tuple.unlifted()],
        Shape::Product(parts) => parts,
        _ => Vec::new(),
    }
}

impl Layouts {
    /// What a place of this domain holds.
    pub(super) fn form(&mut self, domain: &Domain) -> Form {
        *self.forms.entry(domain.clone()).or_insert_with(|| match domain.shape() {
            Shape::Float => Form::Float,
            _ if domain.is_pointed() => Form::Lazy,
            _ => Form::Word,
        })
    }

    /// What holds a value of this domain once it is evaluated.
    pub(super) fn proper_form(&mut self, domain: &Domain) -> Form {
        match self.form(domain) {
            Form::Lazy if matches!(domain.proper_shape(), Shape::Float) => Form::Float,
            Form::Lazy => Form::Word,
            form => form,
        }
    }

    /// Empty unless the domain's values are tuples.
    pub(super) fn parts(&mut self, tuple: &Domain) -> Rc<[Form]> {
        if let Some(parts) = self.parts.get(tuple) {
            return parts.clone();
        }
        let parts = part_domains(tuple).iter().map(|part| self.form(part)).collect();
        self.parts.entry(tuple.clone()).or_insert(parts).clone()
    }

    /// One for each summand.
    pub(super) fn payloads(&mut self, sum: &Domain) -> Rc<[Payload]> {
        if let Some(payloads) = self.payloads.get(sum) {
            return payloads.clone();
        }
        let Shape::Sum(summands) = sum.proper_shape() else { return Rc::default() };
        let payloads = summands.iter().map(|it| match (it.domain.shape(), self.form(&it.domain)) {
            (Shape::Unit, _) => Payload::Nothing,
            (_, Form::Float) => Payload::Float,
            (Shape::Product(parts), Form::Word) if parts.len() <= MOST_INLINE_PARTS => {
                Payload::Parts(self.parts(&it.domain))
            }
            (_, form) => Payload::One(form),
        });
        let payloads = payloads.collect();
        self.payloads.entry(sum.clone()).or_insert(payloads).clone()
    }

    /// Whether equal values of this domain are always one word.
    pub(super) fn is_canonical(&mut self, domain: &Domain) -> bool {
        match domain.proper_shape() {
            Shape::Tr | Shape::Unit | Shape::Location => true,
            Shape::Sum(_) => self.payloads(domain).iter().all(|it| matches!(it, Payload::Nothing)),
            _ => false,
        }
    }
}
