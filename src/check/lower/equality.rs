//! `equals` on first-order domains with lifted parts, written out in Core so that it forces them.

use super::coerce::{operand, project, strict_let};
use super::{Lowering, Origin};
use crate::core::{Arm, Constant, Domain, Global, Kind, Primitive, Role, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Span};

impl Lowering<'_> {
    /// Compares two operands of one domain.
    pub(super) fn equal(&mut self, operands: Vec<Term>, domain: &Domain, span: &Span) -> Term {
        if domain.is_discrete() {
            let operands = operands.into_iter().map(|it| self.core.up_to_renaming(it));
            return test(Primitive::Equals, operands.collect());
        }
        if !domain.is_first_order() {
            let error = Diagnostic::at(span, format!("values of `{domain}` cannot be compared"))
                .note(match domain.shape() {
                    _ if domain.as_powerdomain().is_some() => {
                        "a program cannot test what may be ⊥; compare with `≡` in a claim"
                    }
                    Shape::Heap(_) => "a heap can only be read, at a location",
                    _ => "`equals` needs a first-order domain, and this one holds functions",
                });
            return self.refuse(error, &Shape::Tr.into());
        }
        let pair = Domain::from(Shape::Product(vec![domain.clone(); 2]));
        let function = Domain::function(pair.clone(), Shape::Tr.into());
        let body = Term::new(Kind::Bottom, function.clone());
        let global = Global {
            name: "equals".into(),
            role: Role::Equality,
            domain: function,
            body,
            span: span.clone(),
        };
        let global = self.global(Origin::Equality, vec![domain.clone()], global);
        Term::new(Kind::Apply(global, Term::new(Kind::Tuple(operands), pair)), Shape::Tr.into())
    }

    pub(super) fn equality_body(&mut self, domain: &Domain, span: &Span) -> Term {
        let pair = Var::fresh("", Shape::Product(vec![domain.clone(); 2]).into());
        let sides = [0, 1].map(|index| project(&pair, index, domain));
        let mut parts = |kind: &dyn Fn(Term) -> Kind, part: &Domain| {
            let operands =
                sides.iter().map(|side| operand(Term::new(kind(side.clone()), part.clone()), part));
            self.equal(operands.collect(), part, span)
        };
        let [left, right] = sides.clone();
        let body = match domain.shape() {
            Shape::Product(places) => {
                let places = places.iter().enumerate();
                let all: Vec<Term> = places
                    .map(|(index, part)| parts(&|side| Kind::Project(side, index), part))
                    .collect();
                all.into_iter()
                    .rev()
                    .fold(truth(true), |rest, first| choose(first, rest, truth(false)))
            }
            Shape::List(item) => {
                let heads = parts(&|side| Kind::Primitive(Primitive::Head, vec![side]), &item);
                let tails = parts(&|side| Kind::Primitive(Primitive::Tail, vec![side]), domain);
                let [left_ends, right_ends] =
                    [left, right].map(|side| test(Primitive::Null, vec![side]));
                let items =
                    choose(right_ends.clone(), truth(false), choose(heads, tails, truth(false)));
                choose(left_ends, right_ends, items)
            }
            Shape::Lifted(proper) => {
                let ([ours, theirs], equal) = self.equal_variables(&proper, span);
                strict_let(ours, left, strict_let(theirs, right, equal))
            }
            Shape::Sum(summands) => {
                let arms = summands.iter().enumerate().map(|(summand, declared)| {
                    let ([ours, theirs], equal) = self.equal_variables(&declared.domain, span);
                    let same = vec![Arm { summand, payload: theirs, body: equal }];
                    let body = Term::new(
                        Kind::Cases(right.clone(), same, Some(truth(false))),
                        Shape::Tr.into(),
                    );
                    Arm { summand, payload: ours, body }
                });
                Term::new(Kind::Cases(left, arms.collect(), None), Shape::Tr.into())
            }
            _ => {
                let message =
                    format!("values of `{domain}` cannot be compared, since entries may be ⊥");
                self.refuse(Diagnostic::at(span, message), &Shape::Tr.into())
            }
        };
        Term::lambda(pair, body)
    }

    fn equal_variables(&mut self, domain: &Domain, span: &Span) -> ([Var; 2], Term) {
        let variables = [(); 2].map(|()| Var::fresh("", domain.clone()));
        let operands = variables.iter().map(|variable| operand(variable.term(), domain)).collect();
        let equal = self.equal(operands, domain, span);
        (variables, equal)
    }
}

pub(super) fn test(primitive: Primitive, operands: Vec<Term>) -> Term {
    Term::new(Kind::Primitive(primitive, operands), Shape::Tr.into())
}

fn truth(truth: bool) -> Term {
    Term::constant(Constant::Truth(truth), Shape::Tr.into())
}

fn choose(test: Term, then: Term, otherwise: Term) -> Term {
    Term::new(Kind::If(test, then, otherwise), Shape::Tr.into())
}

impl crate::core::Core {
    /// Whether a value of the domain may hold a phrase with a binder.
    pub(in crate::check) fn may_bind(&self, domain: &Domain) -> bool {
        !self.grammar.name_sorts().is_empty()
            && !domain.everywhere(|part| match part.written() {
                Shape::Syntax(sort, _) if self.grammar.may_bind(*sort) => None,
                _ => Some(part.parts()),
            })
    }

    /// A term whose value, if it is data, is equal for just the α-equivalent values of this one.
    pub(in crate::check) fn up_to_renaming(&self, term: Term) -> Term {
        let domain = term.domain().clone();
        if domain.is_boxed() || !domain.unlifted().is_discrete() || !self.may_bind(&domain) {
            return term;
        }
        Term::new(Kind::Primitive(Primitive::Nameless, vec![term]), domain)
    }
}
