//! Elaboration: bidirectional inference of domains.
//!
//! An expression is inferred under a *hint*, the domain that its context would like. The hint
//! chooses sums, syntax domains and the domains of parameters, but the result is the expression's own
//! least domain, which the context then accepts plainly, accepts by strict extension, or refuses.

mod application;
mod binders;
mod data;
mod equations;
mod mismatch;
mod names;
mod observe;
mod operators;
mod patterns;
mod phrases;
mod records;
mod rules;
mod signatures;

pub(crate) use names::built_in_names;
pub(super) use rules::UNBOUND;

use super::declarations::{Declarations, Scheme};
use super::domains::Variables;
use super::typed::{Form, Operand, Pat, Typed};
use super::unknowns::{Bound, Fit, Unknowns};
use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Domain, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::Hole;
use crate::notation::ast::{Expr, ExprKind};
use crate::stack::deep;
use std::sync::Arc;

/// The most parts that the domain of one expression may have.
pub(super) const MAX_DOMAIN_SIZE: usize = 10_000;

/// Why a declaration was not elaborated.
pub(super) enum Failure {
    Mistake(Diagnostic),
    /// It rests on a mistake that has its own message.
    Reported,
    /// It uses this function, whose domain has to be inferred first.
    Needs(usize),
}

impl Failure {
    pub(super) fn report(self, errors: &mut Vec<Diagnostic>) {
        if let Failure::Mistake(mistake) = self {
            errors.push(mistake);
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(mistake: Diagnostic) -> Self {
        Failure::Mistake(mistake)
    }
}

impl From<StopReason> for Failure {
    fn from(reason: StopReason) -> Self {
        Failure::Mistake(reason.into())
    }
}

type Elaborated = Result<Typed, Failure>;
type Hint<'a> = Option<&'a Domain>;

pub(super) struct Elaborator<'a> {
    declarations: &'a Declarations,
    budget: &'a Budget,
    pub(super) unknowns: Unknowns,
    pub(super) domain_variables: Vec<Arc<str>>,
    /// Whether `3` may stand for `inNat(3)`, as it may outside a definition's equations.
    pub(super) infers_injections: bool,
    /// The domain of each expression and pattern so far, if an editor wants them.
    pub(super) observed: Option<Vec<(Span, Domain)>>,
    /// The declared functions that have been named.
    pub(super) uses: Vec<usize>,
    scope: Vec<Local>,
    /// The function without a signature that is being inferred, and its domain so far.
    itself: Option<(usize, Domain)>,
    /// Elaboration goes on after an unknown name, so that each has its message.
    unknown_names: Vec<Diagnostic>,
}

enum Local {
    Variable(Var),
    /// A metavariable, which is in scope only inside `⟦ ⟧`.
    Phrase(Hole, Var),
    /// A pattern on the left of an equation, and the argument that it has matched.
    Matched(crate::diagnostic::Span, Var),
}

/// What a context owes to the operands that it takes strictly.
#[derive(Default)]
struct Strictness {
    is_strict: bool,
    /// Operands that their own place would delay, and that are therefore forced beforehand.
    forced: Vec<(Var, Typed)>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn new(declarations: &'a Declarations, budget: &'a Budget) -> Self {
        Self {
            declarations,
            budget,
            unknowns: Unknowns::default(),
            domain_variables: Vec::new(),
            infers_injections: false,
            observed: None,
            uses: Vec::new(),
            scope: Vec::new(),
            itself: None,
            unknown_names: Vec::new(),
        }
    }

    pub(super) fn declare_free(&mut self, variable: &Var) {
        self.scope.push(match self.as_hole(variable) {
            Some(hole) => Local::Phrase(hole, variable.clone()),
            None => Local::Variable(variable.clone()),
        });
    }

    /// Reports how one equation or expression went. After an unknown name, other mistakes in it are
    /// likely to be echoes.
    pub(super) fn settle<T>(
        &mut self,
        result: Result<T, Failure>,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<T> {
        if self.unknown_names.is_empty() {
            return result.map_err(|failure| failure.report(errors)).ok();
        }
        errors.append(&mut self.unknown_names);
        None
    }

    pub(super) fn infer(&mut self, expression: &Expr, hint: Hint<'_>) -> Elaborated {
        self.budget.step()?;
        let typed = deep(|| match hint {
            Some(hint) if self.infers_injections => {
                self.injecting(expression, hint, &mut Vec::new())
            }
            _ => self.infer_as_written(expression, hint),
        });
        let typed = self.observing(&expression.span, typed)?;
        let mut size = 0;
        let is_huge = self.unknowns.any_part(&typed.domain, |_| {
            size += 1;
            size > MAX_DOMAIN_SIZE
        });
        if is_huge {
            let message = format!("the domain of this passes the limit of {MAX_DOMAIN_SIZE} parts");
            return Err(Diagnostic::at(&expression.span, message).into());
        }
        Ok(typed)
    }

    fn infer_as_written(&mut self, expression: &Expr, hint: Hint<'_>) -> Elaborated {
        let span = &expression.span;
        match &expression.kind {
            ExprKind::Name(name) => Ok(self.name(name, span)?.0),
            ExprKind::Numeral(number) => Ok(self.numeral(number.clone(), span)),
            ExprKind::Decimal(text) => Ok(Typed::new(
                Form::Decimal(text.clone()),
                self.unknowns.fresh(Bound::Decimal),
                span,
            )),
            ExprKind::Record(entries, base) => self.record(entries, base.as_deref(), hint, span),
            ExprKind::Select(subject, field) => self.selection(subject, field, span),
            ExprKind::String(text) => {
                let form = Form::Constant(Constant::String(text.clone()));
                Ok(Typed::new(form, Shape::String.into(), span))
            }
            ExprKind::Bottom => {
                let domain = hint.cloned().unwrap_or_else(|| self.unknowns.fresh(Bound::Any));
                let domain =
                    if self.is_open(&domain) { self.unknowns.fresh(Bound::Any) } else { domain };
                Ok(Typed::new(Form::Bottom, self.with_bottom(&domain), span))
            }
            ExprKind::Phrase(text) => self.phrase(text, hint, span),
            ExprKind::Tuple(parts) => self.tuple(parts, hint, span),
            ExprKind::List(items) => self.list(items, hint, span),
            ExprKind::Set(items) => self.set(items, hint, span),
            ExprKind::Map(entries) => self.map(entries, hint, span),
            ExprKind::Inject(tag, payload) => self.injection(tag, payload, hint, span),
            ExprKind::Update(entries, base) => self.update(entries, base, hint, span),
            ExprKind::Apply(..) => self.application(expression, hint),
            ExprKind::Binary(operator, left, right) => {
                self.binary(*operator, left, right, hint, span)
            }
            ExprKind::Quantified { which, counts, predicate } => {
                self.quantified(*which, *counts, predicate, span)
            }
            ExprKind::Truth(truth) => {
                Ok(Typed::new(Form::Constant(Constant::Truth(*truth)), Shape::Tr.into(), span))
            }
            ExprKind::Negate(operand) => self.negation(operand, span),
            ExprKind::Conditional(test, then, otherwise) => {
                let mut strictness = Strictness::default();
                let test = self.operand(test, &Shape::Tr.into(), &mut strictness)?;
                let ([then, otherwise], domain) = self.both(then, otherwise, hint)?;
                let conditional = Typed::new(Form::If(test, then, otherwise), domain, span);
                Ok(self.extend(conditional, strictness))
            }
            ExprKind::Lambda { is_strict, parameter, body } => {
                self.lambda(*is_strict, parameter, body, hint, span)
            }
            ExprKind::Let(pattern, value, body) => self.let_in(pattern, value, body, hint, span),
            ExprKind::LetRec(name, value, body) => self.letrec(name, value, body, hint, span),
            ExprKind::Cases(subject, arms) => self.cases(subject, arms, hint, span),
            ExprKind::Annotated(inner, domain) => {
                let variables = &mut Variables::Fixed(&self.domain_variables);
                let domain = self.declarations.domains.resolve(domain, variables)?;
                Ok(self.check(inner, &domain)?.coerced(&domain))
            }
        }
    }

    /// An expression whose domain is declared, so that no context is left to extend.
    pub(super) fn check(&mut self, expression: &Expr, declared: &Domain) -> Elaborated {
        let typed = self.infer(expression, Some(declared))?;
        self.require(&typed, declared)?;
        Ok(typed)
    }

    fn require(&mut self, typed: &Typed, declared: &Domain) -> Result<(), Failure> {
        if self.accepts(&typed.domain, declared) {
            Ok(())
        } else {
            Err(self.mismatch(typed, declared))
        }
    }

    fn accepts(&mut self, given: &Domain, declared: &Domain) -> bool {
        let mark = self.unknowns.mark();
        let accepts = match self.unknowns.fit(given, declared) {
            Some(Fit::Strict) => self.unknowns.is_pointed(declared),
            fit => fit.is_some(),
        };
        if !accepts {
            self.unknowns.undo(mark);
        }
        accepts
    }

    fn operand(
        &mut self,
        expression: &Expr,
        place: &Domain,
        strictness: &mut Strictness,
    ) -> Result<Operand, Failure> {
        let value = self.infer(expression, Some(place))?;
        self.place(value, place, strictness)
    }

    /// Puts a value in its place, noting whether the context has to be extended strictly.
    fn place(
        &mut self,
        mut value: Typed,
        place: &Domain,
        strictness: &mut Strictness,
    ) -> Result<Operand, Failure> {
        let fit =
            self.unknowns.fit(&value.domain, place).ok_or_else(|| self.mismatch(&value, place))?;
        if fit == Fit::Strict {
            strictness.is_strict = true;
            let may_delay = self.unknowns.is_pointed(place)
                || matches!(self.unknowns.shape(place), Shape::Variable(_));
            if let (true, Shape::Lifted(proper)) = (may_delay, self.unknowns.shape(&value.domain)) {
                let variable = Var::fresh("", proper);
                let local = Typed::local(&variable, &value.span);
                strictness.forced.push((variable, std::mem::replace(&mut value, local)));
            }
        }
        Ok(Operand { value, place: place.clone() })
    }

    /// The strict extension of a context: its domain is lifted unless it is pointed already.
    fn extend(&mut self, context: Typed, strictness: Strictness) -> Typed {
        if !strictness.is_strict {
            return context;
        }
        let span = context.span.clone();
        let context =
            strictness.forced.into_iter().rev().fold(context, |body, (variable, value)| {
                Typed::bind(Pat::Strict(Box::new(Pat::Bind(variable))), value, body, &span)
            });
        if self.unknowns.is_pointed(&context.domain) {
            return context;
        }
        let domain = context.domain.lifted();
        Typed::new(Form::Extended(context), domain, &span)
    }

    fn with_bottom(&self, domain: &Domain) -> Domain {
        if self.unknowns.is_pointed(domain) { domain.clone() } else { domain.lifted() }
    }

    /// Alternatives that take the least domain accepting them all. Those that lean on a hint go last,
    /// and have the others' domain for one if the context gives none.
    fn alternatives(
        &mut self,
        expressions: &[&Expr],
        hint: Hint<'_>,
        mut infer: impl FnMut(&mut Self, usize, Hint<'_>) -> Elaborated,
    ) -> Result<(Vec<Typed>, Domain), Failure> {
        let mut order: Vec<usize> = (0..expressions.len()).collect();
        order.sort_by_key(|index| need_for_hint(expressions[*index]));
        let firm = hint.filter(|hint| !self.unknowns.is_vague(hint));
        let mut joined: Option<Domain> = None;
        let mut done: Vec<(usize, Typed)> = Vec::new();
        for index in order {
            let typed = infer(self, index, firm.or(joined.as_ref()).or(hint))?;
            let so_far = joined.take().unwrap_or_else(|| typed.domain.clone());
            joined = self.unknowns.join(&so_far, &typed.domain);
            done.push((index, typed));
            if joined.is_none() {
                return Err(self.disagreement(&done, &so_far, firm));
            }
        }
        done.sort_by_key(|(index, _)| *index);
        let domain = joined.unwrap_or_else(|| self.unknowns.fresh(Bound::Any));
        Ok((done.into_iter().map(|(_, typed)| typed).collect(), domain))
    }

    fn both(
        &mut self,
        first: &Expr,
        second: &Expr,
        hint: Hint<'_>,
    ) -> Result<([Typed; 2], Domain), Failure> {
        let pair = [first, second];
        let (typed, domain) =
            self.alternatives(&pair, hint, |this, index, hint| this.infer(pair[index], hint))?;
        Ok((typed.try_into().map_err(|_| Failure::Reported)?, domain))
    }

    /// The two sides of a claim, at one domain.
    pub(super) fn sides(&mut self, left: &Expr, right: &Expr) -> Result<[Typed; 2], Failure> {
        let (sides, domain) = self.both(left, right, None)?;
        Ok(sides.map(|side| side.coerced(&domain)))
    }

    /// The scheme's domain, and the unknowns that stand for its variables.
    fn instantiate(&mut self, scheme: &Scheme) -> (Domain, Vec<Domain>) {
        let fresh: Vec<Domain> =
            scheme.variables.iter().map(|_| self.unknowns.fresh(Bound::Any)).collect();
        (scheme.domain.substitute(&scheme.variables, &fresh), fresh)
    }

    fn is_open(&self, domain: &Domain) -> bool {
        self.unknowns.bound(domain).is_some_and(|bound| bound <= Bound::Proper)
    }

    /// The outermost form of the hint, under its lifts.
    fn hinted(&self, hint: Hint<'_>) -> Option<Shape> {
        hint.map(|hint| self.unknowns.shape(&self.unknowns.proper(hint)))
    }

    /// Runs `inside` in a scope of its own.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = inside(self);
        self.scope.truncate(outer);
        result
    }
}

/// How much an expression leans on its hint, from 0 for not at all.
fn need_for_hint(expression: &Expr) -> u8 {
    match &expression.kind {
        ExprKind::Bottom => 4,
        ExprKind::Lambda { .. } => 3,
        ExprKind::Inject(..)
        | ExprKind::Phrase(_)
        | ExprKind::Numeral(_)
        | ExprKind::Decimal(_) => 2,
        ExprKind::Name(name) if &**name == "nil" => 2,
        ExprKind::Name(_) | ExprKind::Apply(..) | ExprKind::Annotated(..) => 0,
        _ => 1,
    }
}
