//! The orders that declarations give to domains, apart from that of definedness.

use super::elaborate::Failure;
use super::lower::Lowering;
use super::{Checked, tidy};
use crate::budget::Budget;
use crate::core::{Core, Domain, Primitive, Shape, Term};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::{ast, ast::Name};
use denota_domains::{Finite, NoOrder};
use itertools::Itertools;
use std::sync::Arc;

/// The join and the meet of an enumeration are written out as tables.
const MOST_CONSTANTS: usize = 128;

/// What a declaration may name, with the operation that it then gives.
const ROLES: [(&str, Primitive); 5] = [
    ("join", Primitive::Join),
    ("least", Primitive::Least),
    ("meet", Primitive::Meet),
    ("greatest", Primitive::Greatest),
    ("widening", Primitive::Widen),
];

#[derive(Clone)]
pub(super) enum Order {
    /// A lattice on the summands of an enumeration.
    Finite(Arc<Finite<usize>>),
    Operations(Vec<(Primitive, Name)>),
}

pub(super) fn role_of(operation: Primitive) -> &'static str {
    ROLES.iter().find(|(_, it)| *it == operation).map_or("join", |(role, _)| role)
}

impl Order {
    pub(super) fn of(name: &Name, domain: &Domain, order: &ast::Order) -> Result<Self, Diagnostic> {
        match order {
            ast::Order::Chains(chains) => lattice(name, domain, chains),
            ast::Order::Operations(given) => {
                let operation = |(role, operation): &(Name, Name)| {
                    let known = ROLES.iter().find(|(known, _)| **known == *role.text);
                    known.map(|(_, it)| (*it, operation.clone())).ok_or_else(|| {
                        let roles = ROLES.iter().map(|(role, _)| *role);
                        Diagnostic::at(&role.span, format!("an order has no `{}`", role.text))
                            .note(format!("it may have {}", roles.clone().join(", ")))
                            .suggest(&role.text, roles)
                    })
                };
                let operations: Vec<_> = given.iter().map(operation).try_collect()?;
                if operations.iter().all(|(role, _)| *role != Primitive::Join) {
                    let mistake = Diagnostic::at(&name.span, "this order has no join");
                    return Err(mistake.help("add `join: …`, with the name of an operation"));
                }
                Ok(Order::Operations(operations))
            }
        }
    }
}

fn lattice(name: &Name, domain: &Domain, chains: &[Vec<Vec<Name>>]) -> Result<Order, Diagnostic> {
    let refusal = |message: String| Diagnostic::at(&name.span, message);
    let tags = match domain.shape() {
        Shape::Sum(all) if all.iter().all(|it| it.is_constant()) && all.len() <= MOST_CONSTANTS => {
            all.into_iter().map(|summand| summand.tag).collect_vec()
        }
        _ => {
            let message =
                format!("`⊑` can order only an enumeration of up to {MOST_CONSTANTS} constants");
            return Err(
                refusal(message).help("name operations, as in `ordered by join: …, least: …`")
            );
        }
    };
    let place = |constant: &Name| {
        tags.iter().position(|tag| *tag == constant.text).ok_or_else(|| {
            let message = format!("`{}` is not a constant of `{}`", constant.text, name.text);
            Diagnostic::at(&constant.span, message)
                .suggest(&constant.text, tags.iter().map(|it| &**it))
        })
    };
    let mut covers = Vec::new();
    for link in chains.iter().flat_map(|chain| chain.windows(2)) {
        for (lower, upper) in itertools::iproduct!(&link[0], &link[1]) {
            covers.push((place(lower)?, place(upper)?));
        }
    }
    let order =
        Finite::from_covers((0..tags.len()).collect(), &covers).map_err(|error| match error {
            NoOrder::Cycle(one, other) => refusal(format!(
                "`{}` is no partial order: `{}` and `{}` are each below the other",
                name.text, tags[one], tags[other]
            )),
            other => refusal(other.to_string()),
        })?;
    let mut pairs = (0..tags.len()).array_combinations().map(|[one, other]| (one, other));
    let (pair, lack, help) = match order.unjoined() {
        Some(pair) => {
            (pair, "least upper", "put one constant above both, and below all else that is")
        }
        None => match pairs.find(|(one, other)| order.meet(*one, *other).is_none()) {
            Some(pair) => (pair, "greatest lower", "put one constant below all the others"),
            None => return Ok(Order::Finite(Arc::new(order))),
        },
    };
    let [one, other] = [pair.0, pair.1].map(|at| &tags[order.elements()[at]]);
    let message =
        format!("`{}` is no lattice: `{one}` and `{other}` have no {lack} bound", name.text);
    Err(refusal(message).help(help))
}

impl Checked {
    /// A domain that is written outside the definition.
    pub(crate) fn domain(&self, text: &Span, budget: &Budget) -> Result<Domain, Vec<Diagnostic>> {
        let written = self.language.parse_domain(text, budget).map_err(|it| vec![it])?;
        let variables = &mut super::domains::Variables::Fixed(&[]);
        self.declarations.domains.resolve(&written, variables).map_err(|failure: Failure| {
            let mut errors = Vec::new();
            failure.report(&mut errors);
            errors
        })
    }

    /// `⊑` on pairs from the domain.
    pub(crate) fn order(
        &self,
        domain: &Domain,
        site: &Span,
        budget: &Budget,
    ) -> Result<(Core, Term), Vec<Diagnostic>> {
        let mut lowering =
            Lowering::new(&self.declarations, self.core.clone(), self.instances.clone(), budget);
        let (order, mut errors) =
            (lowering.order_operation(Primitive::Below, domain, site), Vec::new());
        let (core, _) = lowering.finish(&mut errors);
        if errors.is_empty() { Ok((core, order)) } else { Err(tidy(errors)) }
    }

    pub(crate) fn declares_order(&self, domain: &Domain) -> bool {
        self.declarations.domains.order(domain).is_some()
    }

    /// Whether a set or a domain with a declared order is a part of it.
    pub(crate) fn mentions_order(&self, domain: &Domain) -> bool {
        !domain.everywhere(|part| {
            let is_ordered = matches!(part.written(), Shape::Set(_)) || self.declares_order(part);
            (!is_ordered).then(|| part.parts())
        })
    }
}
