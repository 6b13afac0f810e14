//! One elaborated expression as a Core term of the domain of its place.

use super::Lowering;
use super::coerce::{boxed, coerce, operand};
use crate::check::typed::{Builtin, Form, Operand, Typed};
use crate::check::unknowns::Unknowns;
use crate::core::{Constant, Domain, GlobalId, Kind, PhraseArm, Primitive, Shape, Term, Var};
use crate::diagnostic::Span;
use crate::stack::deep;
use itertools::Itertools;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The global being written, and the domains of its signature's variables.
pub(super) struct Instance<'a> {
    pub(super) id: GlobalId,
    pub(super) variables: &'a [Arc<str>],
    pub(super) arguments: Vec<Domain>,
}

pub(super) struct Body<'b, 'a> {
    pub(super) lowering: &'b mut Lowering<'a>,
    unknowns: &'b Unknowns,
    instance: Option<Instance<'a>>,
    /// The Core variable for each elaborated one.
    variables: FxHashMap<Var, Var>,
}

impl<'b, 'a> Body<'b, 'a> {
    pub(super) fn new(
        lowering: &'b mut Lowering<'a>,
        unknowns: &'b Unknowns,
        instance: Option<Instance<'a>>,
    ) -> Self {
        Self { lowering, unknowns, instance, variables: FxHashMap::default() }
    }

    pub(super) fn concrete(&self, domain: &Domain) -> Domain {
        let settled = self.unknowns.settled(domain);
        match &self.instance {
            Some(instance) => settled.substitute(instance.variables, &instance.arguments),
            None => settled,
        }
    }

    pub(super) fn alias(&mut self, elaborated: &Var, core: &Var) {
        self.variables.insert(elaborated.clone(), core.clone());
    }

    fn bind(&mut self, elaborated: &Var) -> Var {
        let core = Var::fresh(elaborated.name().clone(), self.concrete(elaborated.domain()));
        self.alias(elaborated, &core);
        core
    }

    fn local(&self, elaborated: &Var) -> Term {
        self.variables.get(elaborated).unwrap_or(elaborated).term()
    }

    /// The coercion to `place` goes into arms and bodies, so that it never wraps a tail call.
    pub(super) fn lower(&mut self, typed: &Typed, place: &Domain) -> Term {
        if let Err(stop) = self.lowering.budget.step() {
            return self.lowering.refuse(stop.into(), place);
        }
        let own = self.concrete(&typed.domain);
        let placed = |kind: Kind| Term::placed(kind, place.clone(), Some(typed.span.clone()));
        let target = if place.is_boxed() { place.shape() } else { place.proper_shape() };
        deep(|| match (&*typed.form, &target) {
            (Form::Bottom, _) => placed(Kind::Bottom),
            (Form::Extended(inner), _) if !own.is_boxed() => self.lower(inner, place),
            (Form::Coerced(inner), _) if own.same(place) => self.lower(inner, place),
            (Form::If(test, then, otherwise), _) => placed(Kind::If(
                self.operand(test),
                self.lower(then, place),
                self.lower(otherwise, place),
            )),
            (Form::Match(subjects, rows, matching), _) => {
                self.matching(subjects, rows, *matching, place, &typed.span)
            }
            (Form::Lambda(parameter, body), Shape::Function(from, to))
                if self.concrete(parameter.domain()).same(from) =>
            {
                let kind = Kind::Lambda(self.bind(parameter), self.lower(body, to));
                Term::placed(kind, place.unlifted(), Some(typed.span.clone()))
            }
            (Form::Tuple(parts), Shape::Product(places)) => {
                let parts = parts
                    .iter()
                    .zip(places)
                    .map(|(part, place)| operand(self.lower(part, place), place));
                Term::placed(
                    Kind::Tuple(parts.collect()),
                    place.unlifted(),
                    Some(typed.span.clone()),
                )
            }
            _ => coerce(self.at_own_domain(typed, &own), &own, place),
        })
    }

    fn at_own_domain(&mut self, typed: &Typed, own: &Domain) -> Term {
        let span = &typed.span;
        let placed = |kind: Kind| Term::placed(kind, own.clone(), Some(span.clone()));
        match &*typed.form {
            Form::Local(variable) => self.local(variable),
            Form::Function(index, arguments) => {
                let arguments = arguments.iter().map(|argument| self.concrete(argument)).collect();
                self.lowering.instance(*index, arguments, span)
            }
            Form::Itself => {
                placed(self.instance.as_ref().map_or(Kind::Bottom, |it| Kind::Global(it.id)))
            }
            Form::Traversal(traversal) => self.lowering.traversal(*traversal, span),
            Form::Core(term) => term.clone(),
            Form::Constant(constant) => placed(Kind::Constant(constant.clone())),
            Form::Numeral(number) => placed(Kind::Constant(numeral(number.clone(), own))),
            Form::Decimal(text) => match decimal(text, own) {
                Some(constant) => placed(Kind::Constant(constant)),
                None => {
                    let message = "this exponent passes the limit of 32767 for a `Rat`";
                    self.lowering.refuse(crate::Diagnostic::at(span, message), own)
                }
            },
            Form::Builtin(Builtin::Primitive(Primitive::Each)) => {
                self.lowering.derived_global(Primitive::Each, own.clone(), span)
            }
            Form::Builtin(builtin) => self.unapplied(*builtin, own, span),
            Form::Apply(function, arguments) => self.application(function, arguments, own, span),
            Form::Fix(variable, body) => {
                let variable = self.bind(variable);
                placed(Kind::Fix(variable, self.lower(body, own)))
            }
            Form::Inject(summand, payload) => placed(Kind::Inject(*summand, self.operand(payload))),
            Form::Update(base, entries) => self.update(base, entries, own, span),
            Form::Primitive(Primitive::Table, entries) => {
                let table = placed(Kind::Primitive(
                    Primitive::Table,
                    entries.iter().map(|it| self.operand(it)).collect(),
                ));
                let spans = entries.iter().map(|entry| &entry.value.span).collect_vec();
                self.lowering.errors.extend(super::tables::objection(&table, &spans, span));
                table
            }
            Form::Primitive(primitive, operands) => {
                let places =
                    operands.iter().map(|operand| self.concrete(&operand.place)).collect_vec();
                let operands = operands.iter().map(|operand| self.operand(operand)).collect();
                self.lowering.primitive(*primitive, operands, &places, own, span)
            }
            Form::Build(pattern, parts) => placed(Kind::Build(
                pattern.clone(),
                parts.iter().map(|part| self.local(part)).collect(),
            )),
            Form::Equations(phrase, equations) => {
                let arms = equations.iter().map(|equation| PhraseArm {
                    pattern: equation.pattern.clone(),
                    holes: equation.holes.iter().map(|hole| self.bind(hole)).collect(),
                    body: self.lower(&equation.body, own),
                    equation: Some(equation.head.clone()),
                });
                let arms = arms.collect();
                placed(Kind::Match(self.local(phrase), arms))
            }
            // A variable of the signature has turned out to be pointed.
            Form::Extended(inner) => {
                let value = Var::fresh("", own.unlifted());
                let inner = self.lower(inner, value.domain());
                Term::bind(value.clone(), inner, boxed(value.term(), own))
            }
            Form::Coerced(inner) => self.lower(inner, own),
            Form::Bottom | Form::If(..) | Form::Match(..) | Form::Lambda(..) | Form::Tuple(_) => {
                self.lower(typed, own)
            }
        }
    }

    fn operand(&mut self, written: &Operand) -> Term {
        let place = self.concrete(&written.place);
        operand(self.lower(&written.value, &place), &place)
    }

    fn application(
        &mut self,
        function: &Operand,
        arguments: &[Operand],
        own: &Domain,
        span: &Span,
    ) -> Term {
        let mut domain = self.concrete(&function.place);
        let (mut term, rest) = match &*function.value.form {
            Form::Builtin(builtin) if builtin.arity() <= arguments.len() => {
                let (taken, rest) = arguments.split_at(builtin.arity());
                let places =
                    taken.iter().map(|operand| self.concrete(&operand.place)).collect_vec();
                domain = taken.iter().fold(domain, |domain, _| result_of(&domain));
                let operands = taken.iter().map(|operand| self.operand(operand)).collect();
                (self.builtin(*builtin, operands, &places, &domain, span), rest)
            }
            _ => (self.lower(&function.value, &domain), arguments),
        };
        for (position, argument) in rest.iter().enumerate() {
            let is_last = position + 1 == rest.len();
            domain = if is_last { own.clone() } else { result_of(&domain) };
            let span =
                if is_last { span.clone() } else { function.value.span.to(&argument.value.span) };
            term =
                Term::placed(Kind::Apply(term, self.operand(argument)), domain.clone(), Some(span));
        }
        term
    }

    /// `λx y. builtin x y`
    fn unapplied(&mut self, builtin: Builtin, own: &Domain, span: &Span) -> Term {
        let (mut stages, mut result) = (Vec::new(), own.clone());
        while stages.len() < builtin.arity()
            && let Some((from, to)) = result.as_function()
        {
            stages.push((Var::fresh("", from), std::mem::replace(&mut result, to)));
        }
        let places = stages.iter().map(|(parameter, _)| parameter.domain().clone()).collect_vec();
        let operands = stages.iter().map(|(it, _)| operand(it.term(), it.domain())).collect();
        let body = self.builtin(builtin, operands, &places, &result, span);
        stages.into_iter().rfold(body, |body, (parameter, domain)| {
            Term::placed(Kind::Lambda(parameter, body), domain, Some(span.clone()))
        })
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        operands: Vec<Term>,
        places: &[Domain],
        own: &Domain,
        span: &Span,
    ) -> Term {
        let primitive = match (builtin, own.shape()) {
            (Builtin::Component(index), _) => {
                let kind = Kind::Project(operands[0].undelayed().clone(), index);
                return Term::placed(kind, own.clone(), Some(span.clone()));
            }
            (Builtin::Free, shape) => {
                let item = if let Shape::Set(item) = shape { item.shape() } else { shape };
                match item {
                    Shape::Syntax(sort, _)
                        if places[0].is_discrete()
                            && self.lowering.core.grammar.name_sorts().contains(&sort) =>
                    {
                        return Term::placed(
                            Kind::Primitive(Primitive::Free(sort), operands),
                            own.clone(),
                            Some(span.clone()),
                        );
                    }
                    _ => {
                        let error = crate::Diagnostic::at(
                            span,
                            "`free` needs phrases, and a syntax domain of names that some production binds",
                        );
                        return self
                            .lowering
                            .refuse(error.help("name it, as in `(free e : Set(Var))`"), own);
                    }
                }
            }
            (Builtin::Subphrases | Builtin::Descend, _) => {
                return self.lowering.generic(operands, places, own, span);
            }
            (Builtin::Primitive(primitive), _) => primitive,
            (Builtin::Parse, Shape::Syntax(sort, _)) => Primitive::Parse(sort),
            (Builtin::Parse, _) => {
                let error =
                    crate::Diagnostic::at(span, "`phrase` is not expected to give a phrase here");
                return self
                    .lowering
                    .refuse(error.help("name its syntax domain: `(phrase s : Id)`"), own);
            }
        };
        self.lowering.primitive(primitive, operands, places, own, span)
    }

    fn update(&mut self, base: &Operand, entries: &[Operand], own: &Domain, span: &Span) -> Term {
        let mut updated = self.lower(&base.value, own);
        for (key, value) in entries.iter().tuples() {
            self.lowering.require_key(&self.concrete(&key.place), &key.value.span);
            let (base, key, value) =
                (operand(updated, own), self.operand(key), self.operand(value));
            let kind = match own.shape() {
                Shape::Map(..) => Kind::Primitive(Primitive::Insert, vec![base, key, value]),
                Shape::Heap(_) => Kind::Primitive(Primitive::Write, vec![base, key, value]),
                _ => Kind::Update(base, key, value),
            };
            updated = Term::placed(kind, own.clone(), Some(span.clone()));
        }
        updated
    }
}

pub(super) fn numeral(number: BigInt, domain: &Domain) -> Constant {
    match domain.proper_shape() {
        Shape::Rat => Constant::Rational(Arc::new(number.into())),
        Shape::Float => {
            Constant::Float(num_traits::ToPrimitive::to_f64(&number).unwrap_or(f64::NAN).into())
        }
        _ => Constant::Number(number.into()),
    }
}

fn decimal(text: &str, domain: &Domain) -> Option<Constant> {
    if domain.proper_shape() == Shape::Float {
        return text.parse::<f64>().ok().map(|number| Constant::Float(number.into()));
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.')?;
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - i32::try_from(fraction.len()).ok()?;
    let scale = num_rational::BigRational::from(BigInt::from(10)).pow(exponent);
    Some(Constant::Rational(Arc::new(scale * [whole, fraction].concat().parse::<BigInt>().ok()?)))
}

fn result_of(function: &Domain) -> Domain {
    function.as_function().map_or_else(|| function.clone(), |(_, result)| result)
}
