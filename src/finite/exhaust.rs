//! Decides a claim over finite domains by going through them.
//!
//! This is sound because a finite domain's continuous functions are its monotone ones, which
//! `Listing` gives in full, and because the evaluator answers ⊥ only where it has proved it.

use super::Listing;
use crate::budget::Budget;
use crate::core::{Claim, Core, Domain, Kind, Primitive, Relation, Shape, Term, Var};
use crate::evaluate::evaluate;
use crate::stack::deep;
use itertools::Itertools;

const MOST_INPUTS: usize = 100_000;
const MOST_PARAMETERS: usize = 16;

pub(crate) enum Exhausted {
    /// On all of so many inputs.
    Holds(usize),
    /// The phrases and then the arguments, and the values of the two sides.
    Fails(Vec<Term>, [Term; 2]),
}

/// Nothing if a domain is not small and finite, or some run gives no answer.
pub(crate) fn exhaust(core: &Core, claim: &Claim, budget: &Budget) -> Option<Exhausted> {
    let mut domains = claim.phrases.iter().map(|phrase| phrase.domain().clone()).collect_vec();
    let mut result = claim.left.domain().clone();
    while let Shape::Function(from, to) = result.shape() {
        domains.push(from);
        result = to;
        if domains.len() > MOST_PARAMETERS {
            return None;
        }
    }
    let all =
        domains.iter().map(|it| Listing::whole(core, it, budget)).collect::<Option<Vec<_>>>()?;
    let count = all.iter().map(|it| it.elements().len()).fold(1, usize::saturating_mul);
    if count > MOST_INPUTS || claim.relation == Relation::IfDefined {
        return None;
    }
    for inputs in all.iter().map(|it| it.elements().iter().cloned()).multi_cartesian_product() {
        let (phrases, arguments) = inputs.split_at(claim.phrases.len());
        let value = |side: &Term| {
            let bind =
                |body, (phrase, it): (&Var, &Term)| Term::bind(phrase.clone(), it.clone(), body);
            let closed = claim.phrases.iter().zip(phrases).fold(side.clone(), bind);
            tabulated(core, &arguments.iter().cloned().fold(closed, Term::apply), &result, budget)
        };
        let (left, right) = (value(&claim.left)?, value(&claim.right)?);
        if !left.approximates(&right)
            || claim.relation == Relation::Equal && !right.approximates(&left)
        {
            return Some(Exhausted::Fails(inputs, [left, right]));
        }
    }
    Some(Exhausted::Holds(count))
}

/// The value of a closed term, with a table for each function in it.
pub(crate) fn tabulated(
    core: &Core,
    term: &Term,
    domain: &Domain,
    budget: &Budget,
) -> Option<Term> {
    let retyped = Term::new(term.undelayed().kind().clone(), domain.clone());
    with_tables(core, &evaluate(core, &retyped, budget).ok()?, domain, budget)
}

/// A function's own domain may be wider than that of its place, which is the one that counts.
fn with_tables(core: &Core, value: &Term, domain: &Domain, budget: &Budget) -> Option<Term> {
    let value = value.undelayed();
    if let Some(sets) = domain.as_powerdomain() {
        return sets.item.is_first_order().then(|| value.clone());
    }
    let places = match (value.kind(), domain.proper_shape()) {
        _ if value.is_bottom() || domain.is_first_order() => return Some(value.clone()),
        _ if domain.is_boxed() => vec![domain.unlifted()],
        (_, Shape::Function(from, to)) => {
            let mut entries = Vec::new();
            for argument in Listing::whole(core, &from, budget)?.elements() {
                let call = value.clone().apply(argument.clone());
                let result = deep(|| tabulated(core, &call, &to, budget))?;
                entries.extend([argument.clone().operand_of(&from), result.operand_of(&to)]);
            }
            return Some(Term::new(Kind::Primitive(Primitive::Table, entries), domain.clone()));
        }
        (Kind::Inject(summand, _), Shape::Sum(all)) => vec![all[*summand].domain.clone()],
        (Kind::Tuple(_), Shape::Product(places)) => places,
        _ => return None,
    };
    let parts = value.children().into_iter().zip(&places).map(|((_, part), place)| {
        Some(deep(|| with_tables(core, part, place, budget))?.operand_of(place))
    });
    let mut parts = parts.collect::<Option<Vec<Term>>>()?.into_iter();
    Some(value.map_children(|old| parts.next().unwrap_or_else(|| old.clone())))
}
