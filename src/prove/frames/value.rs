//! What is known of a value while a stack is taken out, and how it is passed without one.

use crate::core::{Domain, Kind, Shape, Term, Var};
use std::collections::BTreeMap;
use std::rc::Rc;

/// An activation, whose cells are counted from a base that is not known.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Frame(pub(super) usize);

/// Its base is 0, so that a numeral is an address.
pub(super) const OUTERMOST: Frame = Frame(0);

pub(super) type Scope = imbl::HashMap<Var, Value>;

#[derive(Clone)]
pub(super) enum Value {
    /// A term of the new program.
    Plain(Term),
    /// So far above the frame's base.
    Address(Frame, i64),
    Store(Store),
    /// Its plain parts are harmless.
    Tuple(Vec<Value>, Domain),
    /// A `Fix`, with what its free variables are.
    Recursion(Rc<(Term, Scope)>),
}

/// Below the base of any frame but the outermost, it is the store that the activation began with.
#[derive(Clone)]
pub(super) struct Store {
    pub(super) frame: Frame,
    /// The cells whose contents are known, as harmless terms.
    pub(super) cells: BTreeMap<i64, Term>,
    /// A harmless term for all of it, until it has been through a call.
    pub(super) whole: Option<Term>,
}

/// A value less its terms, with its addresses counted from some base.
#[derive(Clone, PartialEq)]
pub(super) enum Form {
    Plain(Domain),
    Address(i64),
    /// The cells that are passed, and their domain.
    Store(Vec<i64>, Domain),
    Tuple(Vec<Form>, Domain),
}

/// The domain of the cells, if it is that of a store on numbers.
pub(super) fn cell_of(domain: &Domain) -> Option<Domain> {
    let Shape::Function(from, to) = domain.proper_shape() else { return None };
    (matches!(from.shape(), Shape::Nat | Shape::Int) && !to.is_pointed()).then_some(to)
}

impl Value {
    /// Its parts that are not tuples.
    pub(super) fn leaves(&self) -> Vec<&Value> {
        match self {
            Value::Tuple(parts, _) => parts.iter().flat_map(Value::leaves).collect(),
            _ => vec![self],
        }
    }

    /// Its form in a place of this domain, if it is all of one frame and passes these cells.
    pub(super) fn form(
        &self,
        place: &Domain,
        frame: Frame,
        base: i64,
        cells: &[i64],
    ) -> Option<Form> {
        let proper = Some(place.unlifted()).filter(|it| !it.is_pointed())?;
        Some(match (self, proper.shape()) {
            (Value::Plain(_), _) => Form::Plain(proper),
            (Value::Address(own, offset), _) if *own == frame => Form::Address(offset - base),
            (Value::Store(store), _) if store.frame == frame => {
                Form::Store(cells.to_vec(), cell_of(place)?)
            }
            (Value::Tuple(parts, _), Shape::Product(places)) => {
                let forms =
                    parts.iter().zip(&places).map(|(it, place)| it.form(place, frame, base, cells));
                Form::Tuple(forms.collect::<Option<_>>()?, proper)
            }
            _ => return None,
        })
    }

    /// Gathers the terms that are passed for it, if it has the form.
    pub(super) fn pack(
        &self,
        form: &Form,
        frame: Frame,
        base: i64,
        terms: &mut Vec<Term>,
    ) -> Option<()> {
        match (self, form) {
            (Value::Plain(term), Form::Plain(_)) => terms.push(term.clone()),
            (Value::Address(own, offset), Form::Address(wanted)) => {
                (*own == frame && offset - base == *wanted).then_some(())?;
            }
            (Value::Store(store), Form::Store(cells, _)) if store.frame == frame => {
                for cell in cells {
                    terms.push(store.cells.get(&(base + cell))?.clone());
                }
            }
            (Value::Tuple(parts, _), Form::Tuple(forms, _)) => {
                parts
                    .iter()
                    .zip(forms)
                    .try_for_each(|(it, form)| it.pack(form, frame, base, terms))?;
            }
            _ => return None,
        }
        Some(())
    }
}

impl Form {
    /// A value with new variables for its terms. Its stores have the `kept` cells as well.
    pub(super) fn unpack(&self, kept: &Store, base: i64, variables: &mut Vec<Var>) -> Value {
        let mut fresh = |domain: &Domain| variables.push_mut(Var::fresh("", domain.clone())).term();
        match self {
            Form::Plain(domain) => Value::Plain(fresh(domain)),
            Form::Address(offset) => Value::Address(kept.frame, base + offset),
            Form::Store(cells, domain) => {
                let mut store = kept.clone();
                store.cells.extend(cells.iter().map(|cell| (base + cell, fresh(domain))));
                Value::Store(store)
            }
            Form::Tuple(forms, domain) => {
                let parts = forms.iter().map(|it| it.unpack(kept, base, variables));
                Value::Tuple(parts.collect(), domain.clone())
            }
        }
    }
}

/// One term for any number of them.
pub(super) fn bundle(mut terms: Vec<Term>, domain: &Domain) -> Term {
    match terms.len() {
        0 => Term::constant(crate::core::Constant::Unit, domain.clone()),
        1 => terms.remove(0),
        _ => Term::new(Kind::Tuple(terms), domain.clone()),
    }
}

pub(super) fn bundle_domain(variables: &[Var]) -> Domain {
    match variables {
        [] => Shape::Unit.into(),
        [only] => only.domain().clone(),
        _ => Shape::Product(variables.iter().map(|it| it.domain().clone()).collect()).into(),
    }
}
