//! A primitive's signature, with an unknown for each of its variables.

use super::Elaborator;
use crate::check::unknowns::Bound;
use crate::core::{Domain, Primitive, Shape};
use crate::primitive::Scheme;

pub(super) struct Signature {
    pub(super) operands: Vec<Domain>,
    pub(super) result: Domain,
    /// The unknowns that may be any domain.
    pub(super) free: Vec<Domain>,
}

impl Elaborator<'_> {
    /// A variable's bound may allow more than the variable does. Lowering checks the rest.
    pub(super) fn signature(&mut self, primitive: Primitive) -> Signature {
        let (row, mut variables) = (primitive.row(), Vec::new());
        let operands = row.operands.iter().map(|it| self.instance(*it, &mut variables)).collect();
        let result = self.instance(row.result, &mut variables);
        let free = variables.into_iter().filter(|(scheme, _)| bound_of(*scheme) == Bound::Any);
        Signature { operands, result, free: free.map(|(_, unknown)| unknown).collect() }
    }

    fn instance(&mut self, scheme: Scheme, variables: &mut Vec<(Scheme, Domain)>) -> Domain {
        let mut part = |part: &Scheme| self.instance(*part, variables);
        Domain::from(match scheme {
            Scheme::Nat => Shape::Nat,
            Scheme::Int => Shape::Int,
            Scheme::Rat => Shape::Rat,
            Scheme::Float => Shape::Float,
            Scheme::Location => Shape::Location,
            Scheme::HeapOf(cell) => Shape::Heap(part(cell)),
            Scheme::Pair(first, second) => Shape::Product(vec![part(first), part(second)]),
            Scheme::Arrow(from, to) => Shape::Function(part(from), part(to)),
            Scheme::PowerOf(item) => Domain::powerdomain(part(&Scheme::Nondeterminism), part(item)),
            Scheme::Tr => Shape::Tr,
            Scheme::Text => Shape::String,
            Scheme::ListOf(item) => Shape::List(part(item)),
            Scheme::SetOf(key) => Shape::Set(part(key)),
            Scheme::MapOf(key, value) => Shape::Map(part(key), part(value)),
            variable => {
                if let Some((_, known)) = variables.iter().find(|(other, _)| *other == variable) {
                    return known.clone();
                }
                let unknown = self.unknowns.fresh(bound_of(variable));
                variables.push((variable, unknown.clone()));
                return unknown;
            }
        })
    }
}

pub(super) fn bound_of(variable: Scheme) -> Bound {
    match variable {
        Scheme::Item | Scheme::Key | Scheme::Any | Scheme::Nondeterminism => Bound::Any,
        Scheme::Numeric | Scheme::Whole => Bound::Numeric,
        Scheme::Fraction => Bound::Fractional,
        _ => Bound::Proper,
    }
}
