//! Claims whose domain has variables. Such a claim is about every domain, and Core holds none with
//! variables, so it is lowered at the domains that stand for all others.
//!
//! An operation can do little with a value of `α`: pass it on, compare it, and delay it or not, as
//! `α` is pointed or not. So by parametricity (Reynolds, *Types, Abstraction and Parametric
//! Polymorphism*), inputs that break a claim at some domain have counterparts that break it at `Nat`
//! or at `Nat⊥`, with a number for each value that the runs meet.

use super::typed::{Form, Typed};
use super::unknowns::{Bound, Unknowns};
use super::{Checked, Valuation};
use crate::budget::Budget;
use crate::core::{Claim, Domain, Polymorphism, Shape};
use crate::diagnostic::Diagnostic;
use crate::notation::ast;
use indexmap::IndexSet;
use itertools::Itertools;
use std::sync::Arc;

/// With more variables than this, only some instances are made, and the claim is never proved.
const MOST_VARIABLES: usize = 6;

type Lowered = Result<(Checked, Claim), Vec<Diagnostic>>;

/// Domains for the variables of a claim, in the order in which they appear.
#[derive(Default)]
pub(super) struct Instance {
    domains: Vec<Domain>,
    /// How many variables were met.
    count: usize,
}

impl Instance {
    /// Settles the unknowns that are left in the domain of a claim.
    pub(super) fn settle(&mut self, unknowns: &mut Unknowns, domain: &Domain) {
        let mut open = IndexSet::new();
        unknowns.any_part(domain, |part| {
            open.extend(unknowns.bound(part).map(|_| part.clone()));
            false
        });
        for unknown in open {
            let variable = match unknowns.bound(&unknown) {
                Some(Bound::Any | Bound::Proper) => unknown,
                Some(Bound::Collection) => {
                    let item = unknowns.fresh(Bound::Proper);
                    unknowns.unify(&unknown, &Shape::Set(item.clone()).into());
                    item
                }
                _ => continue,
            };
            // A variable that may not be lifted takes the proper part.
            if let Some(chosen) = self.domains.get(self.count)
                && !unknowns.unify(&variable, chosen)
            {
                unknowns.unify(&variable, &chosen.unlifted());
            }
            self.count += 1;
        }
    }
}

impl Polymorphism {
    fn claim(self) -> Option<Claim> {
        let first = self.instances.first()?.clone();
        Some(Claim { polymorphism: Some(Arc::new(self)), ..first })
    }
}

impl Checked {
    /// Lowers a claim at each domain that it needs. `lower` does so at one.
    pub(super) fn at_every_domain(
        &self,
        lower: impl Fn(&Checked, &mut Instance) -> Lowered,
    ) -> Lowered {
        let mut trivial = Instance::default();
        let lowered = lower(self, &mut trivial)?;
        let count = trivial.count;
        if count == 0 {
            return Ok(lowered);
        }
        let number = Domain::from(Shape::Nat);
        let mut choices = vec![number.clone(), number.lifted()];
        let at = |checked: &Checked, domains| lower(checked, &mut Instance { domains, count: 0 });
        // The conditions of a triple may say that some variable is `Unit`.
        if at(self, vec![number; count]).is_err() {
            choices.push(Shape::Unit.into());
        }
        let is_exhaustive = count <= MOST_VARIABLES;
        let assignments = match is_exhaustive {
            true => vec![choices; count].into_iter().multi_cartesian_product().collect_vec(),
            false => choices.into_iter().map(|choice| vec![choice; count]).collect(),
        };
        let (mut grown, mut instances) = (self.clone(), Vec::<Claim>::new());
        for domains in assignments {
            match at(&grown, domains) {
                Ok((more, claim)) => {
                    if !instances.iter().any(|it| it.left.domain().same(claim.left.domain())) {
                        grown = more;
                        instances.push(claim);
                    }
                }
                Err(stop) if stop.iter().any(|it| it.stop_reason().is_some()) => return Err(stop),
                // The claim means nothing there, as where a key would be lifted.
                Err(_) => {}
            }
        }
        Ok(Polymorphism { instances, is_exhaustive }.claim().map_or(lowered, |it| (grown, it)))
    }

    /// An invariant must suit the first instance. The others go without it if it does not suit them.
    pub(super) fn with_invariants_at_each(
        &self,
        polymorphism: &Polymorphism,
        invariants: &[ast::Expr],
        budget: &Budget,
    ) -> Lowered {
        let (mut grown, mut instances) = (self.clone(), Vec::new());
        for bare in &polymorphism.instances {
            match grown.with_invariants(bare.clone(), invariants, budget) {
                Ok((more, claim)) => {
                    grown = more;
                    instances.push(claim);
                }
                Err(mistakes) if instances.is_empty() => return Err(mistakes),
                Err(_) => instances.push(bare.clone()),
            }
        }
        let claim = Polymorphism { instances, ..*polymorphism }.claim();
        Ok((grown, claim.ok_or_else(Vec::new)?))
    }

    /// A claim that applies a valuation function on both sides, at every domain of that function.
    pub(crate) fn for_every_instance(
        &self,
        claim: &Claim,
        valuation: &Valuation,
        budget: &Budget,
    ) -> Lowered {
        let index = self.declarations.by_name[&valuation.name];
        let scheme = self.declarations.functions[index].scheme.as_ref();
        let Some(scheme) = scheme.filter(|it| !it.variables.is_empty()) else {
            return Ok((self.clone(), claim.clone()));
        };
        self.at_every_domain(|checked, instance| {
            let (grown, [function]) = checked.terms(&[], budget, |elaborator| {
                let fresh = |_| elaborator.unknowns.fresh(Bound::Any);
                let arguments = scheme.variables.iter().map(fresh).collect_vec();
                let domain = scheme.domain.substitute(&scheme.variables, &arguments);
                instance.settle(&mut elaborator.unknowns, &domain);
                Ok([Typed::new(Form::Function(index, arguments), domain, &claim.span)])
            })?;
            let [left, right] = [&claim.left, &claim.right].map(|side| {
                side.operand(1).map_or(side.clone(), |it| function.clone().apply(it.clone()))
            });
            Ok((grown, Claim { left, right, ..claim.clone() }))
        })
    }
}
