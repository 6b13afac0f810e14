//! A residual's loops are all fixed points in lifted domains. Inside a function whose result has no
//! ⊥ the notation needs named recursion instead, which may fail to end at any domain.

use super::operand::is_lifted;
use crate::budget::Budget;
use crate::core::{Domain, Kind, Shape, Term, Var};
use rustc_hash::FxHashMap;

/// The term with the results of such loops unlifted, so that they are written with `letrec`.
pub(super) fn unlifted(term: &Term, budget: &Budget) -> Term {
    Unlifting { loops: FxHashMap::default(), budget }.term(term, false)
}

struct Unlifting<'a> {
    budget: &'a Budget,
    loops: FxHashMap<Var, Var>,
}

/// The domain of a loop, without the lift on its result.
fn without_lift(domain: &Domain, function: &Term) -> Domain {
    match (domain.shape(), function.kind()) {
        (Shape::Function(from, to), Kind::Lambda(_, body)) => {
            Domain::function(from, without_lift(&to, body))
        }
        _ if is_lifted(domain) && !domain.is_boxed() => domain.unlifted(),
        _ => domain.clone(),
    }
}

impl Unlifting<'_> {
    fn renewed(&mut self, variable: &Var, domain: Domain) -> Var {
        let new = Var::fresh(variable.name().clone(), domain);
        self.loops.insert(variable.clone(), new.clone());
        new
    }

    fn function(&mut self, term: &Term, domain: &Domain) -> Term {
        let (Kind::Lambda(parameter, body), Shape::Function(_, result)) =
            (term.kind(), domain.shape())
        else {
            return self.term(term, !domain.is_pointed());
        };
        Term::new(
            Kind::Lambda(parameter.clone(), crate::stack::deep(|| self.function(body, &result))),
            domain.clone(),
        )
    }

    /// `is_total` says that the term is evaluated for a result that has no ⊥.
    fn term(&mut self, term: &Term, is_total: bool) -> Term {
        match term.kind() {
            // The spent budget then stops the printing.
            _ if self.budget.step().is_err() => term.clone(),
            Kind::Var(variable) => self.loops.get(variable).map_or_else(|| term.clone(), Var::term),
            Kind::Lambda(..) => {
                let is_total = term.domain().as_function().is_some_and(|it| !it.1.is_pointed());
                term.map_children(|body| self.term(body, is_total))
            }
            Kind::Delay(_) => term.map_children(|inner| self.term(inner, false)),
            Kind::Fix(itself, body) if is_total && matches!(body.kind(), Kind::Lambda(..)) => {
                let domain = without_lift(itself.domain(), body);
                let itself = self.renewed(itself, domain.clone());
                Term::new(Kind::Fix(itself, self.function(body, &domain)), domain)
            }
            Kind::Let(variable, value, body)
                if is_total && matches!(value.undelayed().kind(), Kind::Fix(..)) =>
            {
                let value = self.term(value.undelayed(), true);
                let variable = self.renewed(variable, value.domain().clone());
                let is_ready = matches!(value.kind(), Kind::Fix(_, it) if matches!(it.kind(), Kind::Lambda(..)));
                let value = if is_ready { value } else { value.operand_of(variable.domain()) };
                Term::bind(variable, value, crate::stack::deep(|| self.term(body, true)))
            }
            kind => {
                let mapped = term.map_children(|child| self.term(child, is_total));
                let domain =
                    match (kind, mapped.operand(0).and_then(|it| it.domain().as_function())) {
                        (Kind::Apply(..), Some((_, result))) if is_total => result,
                        (Kind::If(..) | Kind::Cases(..) | Kind::Let(..), _)
                            if is_total && !term.domain().is_boxed() =>
                        {
                            term.domain().unlifted()
                        }
                        _ => return mapped,
                    };
                Term::new(mapped.kind().clone(), domain)
            }
        }
    }
}
