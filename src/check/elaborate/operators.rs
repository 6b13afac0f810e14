//! The built-in operators. Which domains each accepts is checked in lowering, when all are known.

use super::signatures::{Signature, bound_of};
use super::{Elaborated, Elaborator, Failure, Hint, Strictness, need_for_hint};
use crate::check::typed::{Builtin, Form, Operand, Pat, Typed};
use crate::check::unknowns::Bound;
use crate::core::{Constant, Domain, Primitive, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{Expr, ExprKind, Operator};

impl Elaborator<'_> {
    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        use {Operator as O, Primitive as P};
        let mut strictness = Strictness::default();
        let (strict, truth) = (&mut strictness, Domain::from(Shape::Tr));
        let primitive = match operator {
            O::Compose => return self.composition(left, right, hint, span),
            O::And | O::Or => return self.connective(operator == O::And, left, right, span),
            O::Primitive(P::Member) if let Some(id) = self.named_subgrammar(right) => {
                return self.membership(left, id, span);
            }
            O::Primitive(P::Cons) => {
                let (cons, fresh) = self.builtin(Builtin::Primitive(P::Cons), &left.span);
                return self.apply(cons, &fresh, &[left, right], hint);
            }
            O::Primitive(primitive) => primitive,
        };
        let row = primitive.row();
        let are_alike = row.operands[0] == row.operands[1]
            && row.operands[0].variables() == [row.operands[0]]
            && bound_of(row.operands[0]) == Bound::Proper;
        let (operands, domain) = match primitive {
            P::Intersect | P::Without => {
                let (collection, key) = self.collection(left, hint, strict)?;
                let (domain, keys) = (collection.place.clone(), Shape::Set(key).into());
                (vec![collection, self.operand(right, &keys, strict)?], domain)
            }
            P::Member => {
                let (collection, key) = self.collection(right, None, strict)?;
                (vec![self.operand(left, &key, strict)?, collection], truth)
            }
            _ if are_alike && row.result == row.operands[0] => {
                self.alike(left, right, hint, strict)?
            }
            _ if are_alike => {
                let (operands, domain) = self.alike(left, right, None, strict)?;
                if matches!(primitive, P::Less | P::Greater | P::AtMost | P::AtLeast) {
                    self.unknowns.order(&domain);
                }
                (operands, self.signature(primitive).result)
            }
            _ => {
                let Signature { operands, result, .. } = self.signature(primitive);
                let left = self.operand(left, &operands[0], strict)?;
                (vec![left, self.operand(right, &operands[1], strict)?], result)
            }
        };
        Ok(self.extend(Typed::new(Form::Primitive(primitive, operands), domain, span), strictness))
    }

    /// Two operands of one proper domain.
    fn alike(
        &mut self,
        left: &Expr,
        right: &Expr,
        hint: Hint<'_>,
        strictness: &mut Strictness,
    ) -> Result<(Vec<Operand>, Domain), Failure> {
        let hint = hint.map(|hint| self.unknowns.proper(hint));
        let hint = hint.filter(|hint| !matches!(self.unknowns.shape(hint), Shape::Sum(_)));
        let ([left, right], joined) = self.both(left, right, hint.as_ref())?;
        let domain = self.unknowns.proper(&joined);
        Ok((
            vec![self.place(left, &domain, strictness)?, self.place(right, &domain, strictness)?],
            domain,
        ))
    }

    /// A set or a map, and the domain of its keys.
    fn collection(
        &mut self,
        expression: &Expr,
        hint: Hint<'_>,
        strictness: &mut Strictness,
    ) -> Result<(Operand, Domain), Failure> {
        let typed = self.infer(expression, hint)?;
        let domain = self.unknowns.proper(&typed.domain);
        if self.unknowns.bound(&domain).is_some() {
            let set = Shape::Set(self.unknowns.fresh(Bound::Proper)).into();
            self.unknowns.unify(&domain, &set);
        }
        let (Shape::Set(key) | Shape::Map(key, _)) = self.unknowns.shape(&domain) else {
            let message =
                format!("expected a set or a map, found `{}`", self.unknowns.shown(&domain));
            return Err(Diagnostic::at(&typed.span, message).into());
        };
        Ok((self.place(typed, &domain, strictness)?, key))
    }

    /// It may be ⊥ if the predicate may. If it `counts`, a second operand has lowering check its range.
    pub(super) fn quantified(
        &mut self,
        which: Primitive,
        counts: bool,
        predicate: &Expr,
        span: &Span,
    ) -> Elaborated {
        let (range, mut truth) = (self.unknowns.fresh(Bound::Proper), Domain::from(Shape::Tr));
        let typed = self.infer(predicate, Some(&Domain::function(range, truth.clone())))?;
        let Shape::Function(range, result) = self.unknowns.shape(&typed.domain) else {
            return Err(Diagnostic::at(span, "expected a truth value after the `.`").into());
        };
        if self.unknowns.is_lifted(&result) {
            truth = truth.lifted();
        }
        let (place, strictness) =
            (Domain::function(range.clone(), truth.clone()), &mut Strictness::default());
        let mut operands = vec![self.place(typed, &place, strictness)?];
        if counts {
            let zero = self.numeral(0.into(), span);
            operands.push(self.place(zero, &range, strictness)?);
        }
        Ok(Typed::new(Form::Primitive(which, operands), truth, span))
    }

    pub(super) fn negation(&mut self, operand: &Expr, span: &Span) -> Elaborated {
        let domain = self.unknowns.fresh(Bound::Signed);
        // A `Float` has a zero of each sign.
        match &operand.kind {
            ExprKind::Numeral(number) if *number != 0.into() => {
                return Ok(Typed::new(Form::Numeral(-number), domain, span));
            }
            ExprKind::Decimal(text) => {
                let form = Form::Decimal(format!("-{text}").into());
                return Ok(Typed::new(form, self.unknowns.fresh(Bound::Decimal), span));
            }
            _ => {}
        }
        let mut strictness = Strictness::default();
        let operands = vec![self.operand(operand, &domain, &mut strictness)?];
        Ok(self.extend(
            Typed::new(Form::Primitive(Primitive::Negate, operands), domain, span),
            strictness,
        ))
    }

    /// `a and b` is `a → b [] false`, and `a or b` is `a → true [] b`.
    fn connective(&mut self, is_and: bool, left: &Expr, right: &Expr, span: &Span) -> Elaborated {
        let (truth, mut strictness) = (Domain::from(Shape::Tr), Strictness::default());
        let test = self.operand(left, &truth, &mut strictness)?;
        let rest = self.operand(right, &truth, &mut strictness)?.value;
        let decided = Typed::new(Form::Constant(Constant::Truth(!is_and)), truth.clone(), span);
        let form =
            if is_and { Form::If(test, rest, decided) } else { Form::If(test, decided, rest) };
        Ok(self.extend(Typed::new(form, truth, span), strictness))
    }

    /// `g ∘ f` is `let g' = g in let f' = f in λx. g'(f' x)`.
    fn composition(
        &mut self,
        outer: &Expr,
        inner: &Expr,
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let (from, to) = match self.hinted(hint) {
            Some(Shape::Function(from, to)) => (from, to),
            _ => (self.unknowns.fresh(Bound::Any), self.unknowns.fresh(Bound::Any)),
        };
        let (middle, mut strictness) = (self.unknowns.fresh(Bound::Any), Strictness::default());
        let (outer, inner) = if need_for_hint(outer) < need_for_hint(inner) {
            let outer = self.function(outer, &middle, &to, &mut strictness)?;
            let inner = self.function(inner, &from, &outer.takes, &mut strictness)?;
            (outer, inner)
        } else {
            let inner = self.function(inner, &from, &middle, &mut strictness)?;
            (self.function(outer, &inner.gives, &to, &mut strictness)?, inner)
        };
        if self.unknowns.fit(&inner.gives, &outer.takes).is_none() {
            let (gives, takes) =
                (self.unknowns.shown(&inner.gives), self.unknowns.shown(&outer.takes));
            let error = Diagnostic::at(span, "these functions do not compose")
                .related(&inner.value.span, format!("gives `{gives}`"))
                .related(&outer.value.span, format!("takes `{takes}`"));
            return Err(error.note("`g ∘ f` applies `f` first").into());
        }
        let parameter = Var::fresh("", inner.takes.clone());
        let halfway = self.call(&inner, Typed::local(&parameter, span), span)?;
        let mut composed = Typed::lambda(parameter, self.call(&outer, halfway, span)?, span);
        for Composed { held, value, .. } in [inner, outer] {
            composed =
                Typed::bind(Pat::Bind(held.clone()), value.coerced(held.domain()), composed, span);
        }
        Ok(self.extend(composed, strictness))
    }

    fn function(
        &mut self,
        expression: &Expr,
        from: &Domain,
        to: &Domain,
        strictness: &mut Strictness,
    ) -> Result<Composed, Failure> {
        let is_strict = matches!(expression.kind, ExprKind::Lambda { is_strict: true, .. });
        let lifts = is_strict && !self.unknowns.is_lifted(from) && !self.is_open(from);
        let wished = Domain::function(if lifts { from.lifted() } else { from.clone() }, to.clone());
        let typed = self.infer(expression, Some(&wished))?;
        let mut domain = self.unknowns.proper(&typed.domain);
        if !matches!(self.unknowns.shape(&domain), Shape::Function(..)) {
            domain = wished;
        }
        let value = self.place(typed, &domain, strictness)?.value;
        let Shape::Function(takes, gives) = self.unknowns.shape(&domain) else {
            return Err(Failure::Reported);
        };
        Ok(Composed { held: Var::fresh("", domain), value, takes, gives })
    }

    fn call(&mut self, function: &Composed, argument: Typed, span: &Span) -> Elaborated {
        let mut strictness = Strictness::default();
        let argument = self.place(argument, &function.takes, &mut strictness)?;
        let callee = Operand {
            value: Typed::local(&function.held, span),
            place: function.held.domain().clone(),
        };
        let call = Typed::new(Form::Apply(callee, vec![argument]), function.gives.clone(), span);
        Ok(self.extend(call, strictness))
    }
}

/// One operand of `∘`, and the variable that holds it.
struct Composed {
    held: Var,
    value: Typed,
    takes: Domain,
    gives: Domain,
}
