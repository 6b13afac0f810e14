//! Coercions between domains that differ only in their lifts. Most need no code.

use crate::core::{Domain, Kind, Origin, Shape, Term, Var};
use crate::stack::deep;

/// A term for a place of this domain: delayed if the place is pointed and there is work to delay.
pub(super) fn operand(term: Term, place: &Domain) -> Term {
    if is_ready(&term) { term } else { term.operand_of(place) }
}

fn is_ready(term: &Term) -> bool {
    match term.kind() {
        Kind::Constant(_) | Kind::Lambda(..) | Kind::Delay(_) => true,
        Kind::Var(variable) => !variable.domain().is_pointed(),
        Kind::Inject(_, payload) => deep(|| is_ready(payload)),
        Kind::Tuple(parts) => parts.iter().all(|part| deep(|| is_ready(part))),
        _ => false,
    }
}

/// A proper value of `lifted`, the lift of a pointed domain.
pub(super) fn boxed(term: Term, lifted: &Domain) -> Term {
    coercion(Kind::Tuple(vec![operand(term, &lifted.unlifted())]), lifted)
}

fn coercion(kind: Kind, domain: &Domain) -> Term {
    Term::from_origin(kind, domain.clone(), Origin::Coercion)
}

pub(super) fn project(whole: &Var, index: usize, domain: &Domain) -> Term {
    Term::new(Kind::Project(whole.term(), index), domain.clone())
}

/// Forces a term of a lifted domain, and binds its proper value.
pub(super) fn strict_let(proper: Var, value: Term, body: Term) -> Term {
    forcing(Origin::Lowering, proper, value, body)
}

/// As [`strict_let`], for `let`s of the given origin.
pub(super) fn forcing(origin: Origin, proper: Var, value: Term, body: Term) -> Term {
    let domain = body.domain().clone();
    let bind = |variable: Var, value: Term, body: Term| {
        Term::from_origin(Kind::Let(variable, value, body), domain.clone(), origin.clone())
    };
    if !proper.domain().is_pointed() {
        return bind(proper, value, body);
    }
    let whole = Var::fresh("", proper.domain().lifted());
    let contents = Kind::Project(whole.term(), 0);
    let contents = match origin {
        Origin::Lowering => Term::new(contents, proper.domain().clone()),
        _ => coercion(contents, proper.domain()),
    };
    bind(whole, value, bind(proper, contents.delayed(), body))
}

/// Whether the two lifts correspond, as opposed to `to` having one more outside.
fn lifts_correspond(from: &Domain, to: &Domain) -> bool {
    let is_lifted = |domain: &Domain| matches!(domain.shape(), Shape::Lifted(_));
    is_lifted(from) || !is_lifted(to)
}

/// Whether every value of `from`, delayed or not, is a value of `to` as it stands.
fn is_identity(from: &Domain, to: &Domain) -> bool {
    from.same(to)
        || deep(|| match (from.shape(), to.shape()) {
            (Shape::Lifted(from), Shape::Lifted(to)) if lifts_correspond(&from, &to) => {
                from.is_pointed() == to.is_pointed() && is_identity(&from, &to)
            }
            (_, Shape::Lifted(to)) => !to.is_pointed() && is_identity(from, &to),
            (Shape::Product(from), Shape::Product(to)) => {
                from.iter().zip(&to).all(|(a, b)| is_identity(a, b))
            }
            (Shape::Function(takes, gives), Shape::Function(offered, wanted)) => {
                is_identity(&offered, &takes) && is_identity(&gives, &wanted)
            }
            _ => false,
        })
}

/// A term of `from` as one of `to`, for domains that elaboration has found to fit.
pub(super) fn coerce(term: Term, from: &Domain, to: &Domain) -> Term {
    if is_identity(from, to) {
        return term;
    }
    let held = Var::fresh("", from.clone());
    let holding =
        |term: Term, body: Term| coercion(Kind::Let(held.clone(), operand(term, from), body), to);
    deep(|| match (from.shape(), to.shape()) {
        (Shape::Lifted(inner), Shape::Lifted(target)) if lifts_correspond(&inner, &target) => {
            let proper = Var::fresh("", inner.clone());
            let value = coerce(proper.term(), &inner, &target);
            let value = if target.is_pointed() { boxed(value, to) } else { value };
            forcing(Origin::Coercion, proper, term, value)
        }
        (_, Shape::Lifted(target)) if !target.is_pointed() => coerce(term, from, &target),
        (_, Shape::Lifted(target)) if from.is_pointed() => boxed(coerce(term, from, &target), to),
        (_, Shape::Lifted(target)) => holding(term, boxed(coerce(held.term(), from, &target), to)),
        (Shape::Lifted(inner), _) if inner.is_pointed() => {
            coerce(coercion(Kind::Project(term, 0), &inner), &inner, to)
        }
        (Shape::Lifted(inner), _) => coerce(term, &inner, to),
        (Shape::Product(parts), Shape::Product(places)) => {
            let parts = parts.iter().zip(&places).enumerate();
            let parts = parts.map(|(index, (part, place))| {
                let component = coercion(Kind::Project(held.term(), index), part);
                operand(coerce(component, part, place), place)
            });
            holding(term, Term::new(Kind::Tuple(parts.collect()), to.clone()))
        }
        (Shape::Function(takes, gives), Shape::Function(offered, wanted)) => {
            let parameter = Var::fresh("", offered.clone());
            let argument = operand(coerce(parameter.term(), &offered, &takes), &takes);
            let result = coerce(
                Term::new(Kind::Apply(held.term(), argument), gives.clone()),
                &gives,
                &wanted,
            );
            holding(term, coercion(Kind::Lambda(parameter, result), to))
        }
        _ => term,
    })
}
