//! The order of definedness on elements that are written out: constants, ⊥, tuples, injections and
//! tables. A table is the least monotone function that has its entries.

use super::{Kind, Outcomes, Primitive, Term};
use crate::stack::deep;

impl Term {
    /// The arguments and results, if it is a table.
    pub(crate) fn table_entries(&self) -> impl Iterator<Item = (&Term, &Term)> + Clone {
        let all = match self.undelayed().kind() {
            Kind::Primitive(Primitive::Table, all) => &all[..],
            _ => &[],
        };
        all.chunks_exact(2).map(|entry| (entry[0].undelayed(), entry[1].undelayed()))
    }

    pub(crate) fn is_bottom(&self) -> bool {
        matches!(self.undelayed().kind(), Kind::Bottom)
    }

    /// The first part that keeps it from being an entry of a table.
    pub(crate) fn unwritten_part(&self) -> Option<&Term> {
        let is_literal = match self.kind() {
            Kind::Tuple(_) => self.domain().as_powerdomain().is_none(),
            Kind::Constant(_) | Kind::Bottom | Kind::Delay(_) | Kind::Inject(..) => true,
            Kind::Primitive(Primitive::Table, _) => true,
            Kind::Primitive(Primitive::List | Primitive::Set | Primitive::Map, _) => {
                self.domain().unlifted().is_discrete()
            }
            _ => false,
        };
        if !is_literal {
            return Some(self);
        }
        self.children().into_iter().find_map(|(_, part)| deep(|| part.unwritten_part()))
    }

    /// Whether `self ⊑ other`. Parts that are not written out count only if they are alike.
    pub(crate) fn approximates(&self, other: &Term) -> bool {
        is_below_join(self, &[other])
    }

    /// Whether some element is above both.
    pub(crate) fn is_consistent_with(&self, other: &Term) -> bool {
        let (ours, theirs) = (self.undelayed(), other.undelayed());
        deep(|| match ours.kind() {
            _ if ours.is_bottom() || theirs.is_bottom() => true,
            Kind::Primitive(Primitive::Table, _) => {
                itertools::iproduct!(ours.table_entries(), theirs.table_entries())
                    .all(|(a, b)| !a.0.is_consistent_with(b.0) || a.1.is_consistent_with(b.1))
            }
            _ => {
                let mut parts = ours.children().into_iter().zip(theirs.children());
                ours.is_built_like(theirs) && parts.all(|(a, b)| a.1.is_consistent_with(b.1))
            }
        })
    }

    /// Whether the two have the same outermost constructor.
    pub(crate) fn is_built_like(&self, other: &Term) -> bool {
        self.same_form(other) && self.children().len() == other.children().len()
    }
}

/// Whether the term is below the least upper bound of some consistent elements.
pub(crate) fn is_below_join(term: &Term, uppers: &[&Term]) -> bool {
    let term = term.undelayed();
    if let Some(powerdomain) = term.domain().as_powerdomain() {
        let members = |term| Outcomes::members(term, Term::undelayed);
        let theirs = uppers.first().map_or(Some(vec![None]), |upper| members(upper));
        return members(term).zip(theirs).is_some_and(|(ours, theirs)| {
            powerdomain.kind.approximates(&ours, &theirs, member_approximates)
        });
    }
    let uppers = uppers.iter().map(|upper| upper.undelayed()).filter(|it| !it.is_bottom());
    let alike: Vec<&Term> = uppers.clone().filter(|upper| term.is_built_like(upper)).collect();
    // A pointed product or function is ⊥ if all its parts are.
    let needs_an_upper = term.domain().is_boxed() || !term.domain().unlifted().is_pointed();
    let are_parts_below = || {
        (0..).map_while(|at| Some((at, term.operand(at)?))).all(|(at, part)| {
            is_below_join(part, &Vec::from_iter(alike.iter().filter_map(|it| it.operand(at))))
        })
    };
    deep(|| match term.kind() {
        Kind::Bottom => true,
        _ if needs_an_upper && uppers.clone().next().is_none() => false,
        Kind::Primitive(Primitive::Table, _) => term.table_entries().all(|(argument, result)| {
            let entries = uppers.clone().flat_map(Term::table_entries);
            let results = entries.filter(|(key, _)| key.approximates(argument)).map(|it| it.1);
            is_below_join(result, &Vec::from_iter(results))
        }),
        Kind::Tuple(_) => are_parts_below(),
        // Keys may be written in any order.
        Kind::Primitive(kind @ (Primitive::Set | Primitive::Map), ours) => {
            alike.iter().any(|upper| {
                let Kind::Primitive(_, theirs) = upper.kind() else { return false };
                let width = if *kind == Primitive::Set { 1 } else { 2 };
                ours.chunks(width).all(|entry| {
                    let is_above =
                        |other: &[Term]| entry.iter().zip(other).all(|(a, b)| a.approximates(b));
                    theirs.chunks(width).any(is_above)
                })
            })
        }
        Kind::Inject(..) | Kind::Primitive(Primitive::List, _) => {
            !alike.is_empty() && are_parts_below()
        }
        _ => alike.iter().any(|upper| term.same_up_to_renaming(upper)),
    })
}

/// The order on the members of a powerdomain's element, where `None` is ⊥.
pub(crate) fn member_approximates(lower: &Option<&Term>, upper: &Option<&Term>) -> bool {
    lower.is_none_or(|lower| upper.is_some_and(|upper| lower.approximates(upper)))
}
