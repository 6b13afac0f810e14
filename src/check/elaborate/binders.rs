//! The forms that bind variables: `λ`, `let`, `letrec`, `cases` and `fix`.

use super::patterns::Words;
use super::{Elaborated, Elaborator, Failure, Hint, Local, Strictness};
use crate::check::typed::{Form, Matching, Operand, Pat, Row, Typed};
use crate::check::unknowns::Bound;
use crate::core::{Domain, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{Expr, ExprKind, Name, Pattern, PatternKind};
use crate::stack::deep;

impl Elaborator<'_> {
    pub(super) fn lambda(
        &mut self,
        is_strict: bool,
        parameter: &Pattern,
        body: &Expr,
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let (domain, result) = match self.hinted(hint) {
            Some(Shape::Function(from, to)) => (from, Some(to)),
            _ => (self.unknowns.fresh(Bound::Any), None),
        };
        let domain = match self.declared(parameter)? {
            Some(own) if is_strict && !self.unknowns.is_lifted(&own) => own.lifted(),
            own => own.unwrap_or(domain),
        };
        if is_strict && !self.unknowns.is_lifted(&domain) {
            let lifted = self.unknowns.fresh(Bound::Any).lifted();
            if !self.unknowns.unify(&domain, &lifted) {
                let domain = self.unknowns.shown(&domain);
                let message =
                    format!("a strict `λ̲` needs a lifted domain, but this takes `{domain}`");
                let help = format!("write a plain `λ`, or declare `{}`", domain.lifted());
                return Err(Diagnostic::at(&span.to(&parameter.span), message).help(help).into());
            }
        }
        self.scoped(|this| {
            let mut strictness = Strictness::default();
            let pattern =
                this.binder(parameter, &domain, is_strict, Words::Bind, &mut strictness)?;
            let body = this.infer(body, result.as_ref())?;
            if let Pat::Bind(variable) = pattern {
                return Ok(Typed::lambda(variable, body, span));
            }
            let argument = Var::fresh(name_of(parameter), domain);
            let body = Typed::bind(pattern, Typed::local(&argument, span), body, &parameter.span);
            Ok(Typed::lambda(argument, this.extend(body, strictness), span))
        })
    }

    /// The domain that a binder is written with.
    pub(super) fn declared(&mut self, binder: &Pattern) -> Result<Option<Domain>, Failure> {
        let PatternKind::Annotated(_, domain) = &binder.kind else { return Ok(None) };
        let variables = &mut crate::check::domains::Variables::Fixed(&self.domain_variables);
        self.declarations.domains.resolve(domain, variables).map(Some)
    }

    pub(super) fn let_in(
        &mut self,
        pattern: &Pattern,
        value: &Expr,
        body: &Expr,
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let declared = self.declared(pattern)?;
        let value = self.infer(value, declared.as_ref())?;
        self.scoped(|this| {
            let mut strictness = Strictness::default();
            let bound = this.binder(pattern, &value.domain, true, Words::Bind, &mut strictness)?;
            let body = this.infer(body, hint)?;
            let mut whole = Typed::bind(bound, value, body, &pattern.span);
            whole.span = span.clone();
            Ok(this.extend(whole, strictness))
        })
    }

    pub(super) fn cases(
        &mut self,
        subject: &Expr,
        arms: &[(Pattern, Expr)],
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let subject = self.infer(subject, None)?;
        let mut strictness = Strictness::default();
        let mut patterns: Vec<Vec<Pat>> = arms.iter().map(|_| Vec::new()).collect();
        let bodies: Vec<&Expr> = arms.iter().map(|(_, body)| body).collect();
        let (bodies, domain) = self.alternatives(&bodies, hint, |this, index, hint| {
            this.scoped(|this| {
                let (pattern, body) = &arms[index];
                let pattern =
                    this.binder(pattern, &subject.domain, true, Words::Match, &mut strictness)?;
                patterns[index].push(pattern);
                this.infer(body, hint)
            })
        })?;
        let rows =
            itertools::izip!(patterns, bodies, arms).map(|(patterns, body, (written, _))| Row {
                patterns,
                body,
                span: written.span.clone(),
            });
        let cases = Form::Match(vec![subject], rows.collect(), Matching::Cases);
        Ok(self.extend(Typed::new(cases, domain, span), strictness))
    }

    pub(super) fn letrec(
        &mut self,
        name: &Name,
        value: &Expr,
        body: &Expr,
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let with_itself = |this: &mut Self, domain: &Domain| {
            let variable = Var::fresh(name.text.clone(), domain.clone());
            this.scoped(|this| {
                this.scope.push(Local::Variable(variable.clone()));
                Ok::<_, Failure>((this.infer(value, Some(domain))?, variable))
            })
        };
        let open = self.unknowns.fresh(Bound::Any);
        let mut domain =
            self.foresee(&open, |this| Ok(with_itself(this, &open)?.0.domain.clone()))?;
        // Named recursion on a function may fail to end at any domain, as an operation may.
        let is_function = matches!(value.kind, ExprKind::Lambda { .. });
        if !is_function {
            domain = self.pointed_version(&domain, true);
        }
        let (value, variable) = with_itself(self, &domain)?;
        self.require(&value, &domain)?;
        let fixed = Typed::new(Form::Fix(variable.clone(), value), domain, span);
        self.scoped(|this| {
            this.scope.push(Local::Variable(variable.clone()));
            Ok(Typed::bind(Pat::Bind(variable), fixed, this.infer(body, hint)?, span))
        })
    }

    pub(super) fn fix(&mut self, functional: &Expr, hint: &Domain, span: &Span) -> Elaborated {
        let endomap = |domain: &Domain| Domain::function(domain.clone(), domain.clone());
        let mut domain = hint.clone();
        if self.unknowns.is_vague(hint) || !matches!(functional.kind, ExprKind::Lambda { .. }) {
            domain = self.foresee(hint, |this| {
                let typed = this.infer(functional, Some(&endomap(hint)))?;
                let result = this.unknowns.resolved(&typed.domain).as_function().map(|(_, to)| to);
                Ok(result.unwrap_or_else(|| hint.clone()))
            })?;
        }
        let domain = self.pointed_version(&domain, true);
        let mut functional = self.check(functional, &endomap(&domain))?;
        let form = std::mem::replace(&mut *functional.form, Form::Bottom);
        if let Form::Lambda(variable, body) = form {
            return Ok(Typed::new(Form::Fix(variable, body), domain, span));
        }
        *functional.form = form;
        let (held, itself) = (Var::fresh("", endomap(&domain)), Var::fresh("", domain.clone()));
        let operand = |variable: &Var| Operand {
            value: Typed::local(variable, span),
            place: variable.domain().clone(),
        };
        let unfolding =
            Typed::new(Form::Apply(operand(&held), vec![operand(&itself)]), domain.clone(), span);
        let fixed = Typed::new(Form::Fix(itself, unfolding), domain, span);
        Ok(Typed::bind(Pat::Bind(held.clone()), functional.coerced(held.domain()), fixed, span))
    }

    /// The domain of a recursive value, found by a trial in which it is assumed to be `assumed`.
    pub(super) fn foresee(
        &mut self,
        assumed: &Domain,
        trial: impl FnOnce(&mut Self) -> Result<Domain, Failure>,
    ) -> Result<Domain, Failure> {
        let mark = self.unknowns.mark();
        let found = trial(self)?;
        let joined = self.unknowns.join(&found, assumed).unwrap_or(found);
        let domain = self.unknowns.resolved(&joined);
        self.unknowns.undo(mark);
        Ok(domain)
    }

    /// The nearest pointed domain: a function's result is lifted, but a store is lifted whole.
    fn pointed_version(&self, domain: &Domain, is_outermost: bool) -> Domain {
        let is_function = |part: &Domain| matches!(self.unknowns.shape(part), Shape::Function(..));
        let is_named = matches!(self.unknowns.shallow(domain).written(), Shape::Named(..));
        deep(|| match self.unknowns.shape(domain) {
            Shape::Lifted(inner)
                if is_outermost && is_function(&inner) && self.unknowns.is_pointed(&inner) =>
            {
                inner
            }
            _ if self.unknowns.is_pointed(domain) => domain.clone(),
            Shape::Function(from, to) if is_outermost || !is_named => {
                Domain::function(from, self.pointed_version(&to, false))
            }
            Shape::Product(parts) if is_outermost => {
                Shape::Product(parts.iter().map(|part| self.pointed_version(part, true)).collect())
                    .into()
            }
            _ => domain.lifted(),
        })
    }
}

/// The name for a parameter that a pattern takes apart.
pub(super) fn name_of(pattern: &Pattern) -> &str {
    match &pattern.kind {
        PatternKind::Variable(name) => name,
        PatternKind::Annotated(inner, _) => name_of(inner),
        _ => "",
    }
}
