//! The operands whose laziness follows their domain.

use super::tidy::Tidied;
use crate::core::{Domain, Kind, Shape, Term, Var};

pub(super) fn is_lifted(domain: &Domain) -> bool {
    matches!(domain.unfolded().written(), Shape::Lifted(_))
}

/// Whether the term's text may have a lifted domain. Core does not lift a domain when it extends a
/// context strictly, so the first few sub-terms that are evaluated are looked at too.
pub(super) fn may_read_lifted(tidied: &Tidied, term: &Term) -> bool {
    reads_lifted(tidied, term, 64)
}

/// The same, taken to be so once this many sub-terms have been looked at.
pub(super) fn reads_lifted(tidied: &Tidied, term: &Term, most_seen: usize) -> bool {
    let mut pending = vec![term];
    for _ in 0..most_seen {
        let Some(term) = pending.pop() else { return false };
        match term.kind() {
            Kind::Delay(_) | Kind::Lambda(..) | Kind::Constant(_) => {}
            Kind::Var(variable) if let Some(value) = tidied.inlined(variable) => {
                pending.push(value.undelayed());
            }
            Kind::Var(variable) if !tidied.is_lazy(variable) => {}
            Kind::Bottom => return true,
            _ if is_lifted(term.domain()) => return true,
            _ => term.each_child(|_, child| pending.push(child)),
        }
    }
    true
}

/// Whether a `let` is delayed, where the notation's `let` would be strict.
pub(super) fn is_lazy_binding(variable: &Var, value: &Term) -> bool {
    matches!(value.kind(), Kind::Delay(_))
        && (is_lifted(variable.domain()) || !variable.domain().is_pointed())
}

/// The function of a curried application.
pub(super) fn head(mut term: &Term) -> &Term {
    while let Kind::Apply(function, _) = term.kind() {
        term = function;
    }
    term
}

/// Whether this operand is stored or passed on, so that the notation delays it if it may be ⊥.
pub(super) fn holds(term: &Term, index: usize) -> bool {
    match term.kind() {
        Kind::Tuple(_) | Kind::Inject(..) => true,
        Kind::Primitive(primitive, _) => primitive.holds(index),
        Kind::Apply(..) => index == 1,
        Kind::Update(..) => index == 2,
        _ => false,
    }
}

/// The domain of the place that [`holds`] an operand.
pub(super) fn place(term: &Term, index: usize) -> Option<Domain> {
    match (term.kind(), term.domain().proper_shape()) {
        (Kind::Apply(function, _), _) => Some(function.domain().as_function()?.0),
        (Kind::Inject(summand, _), Shape::Sum(summands)) => {
            Some(summands.get(*summand)?.domain.clone())
        }
        (_, Shape::Product(parts)) => parts.get(index).cloned(),
        (
            _,
            Shape::List(part) | Shape::Heap(part) | Shape::Map(_, part) | Shape::Function(_, part),
        ) => Some(part),
        _ => None,
    }
}
