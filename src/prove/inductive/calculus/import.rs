//! From Core. Each strict operand that is not seen to converge is bound by a `Let`, in Core's order.

use super::quantifiers::DISCONTINUOUS;
use super::{Constructor, Grade, Id, Op, Recursive, Sort, Terms, Work};
use crate::core::{Constant, GlobalId, Kind, Primitive, Shape, Term, Var};
use crate::grammar::{Form, Hole, NumeralForm, Phrase};
use crate::prove::translate::Obstacle;
use crate::stack::deep;
use itertools::Itertools;
use std::rc::Rc;

#[derive(Clone, Default)]
struct Scope {
    values: imbl::HashMap<Var, Id>,
    /// The tests that were passed on the way here, with their results.
    tests: imbl::HashSet<(Id, bool)>,
}

impl Scope {
    fn with(&self, variable: &Var, value: Id) -> Scope {
        Scope { values: self.values.update(variable.clone(), value), tests: self.tests.clone() }
    }
}

impl Terms<'_> {
    pub(in crate::prove::inductive) fn import(
        &mut self,
        term: &Term,
        free: &[(Var, Id)],
    ) -> Work<Id> {
        self.imported(term, &Scope { values: free.iter().cloned().collect(), ..Scope::default() })
    }

    fn imported(&mut self, term: &Term, scope: &Scope) -> Work<Id> {
        self.charge()?;
        let sort = self.place(term.domain()).sort;
        deep(|| match term.kind() {
            Kind::Var(variable) => {
                scope.values.get(variable).copied().ok_or(Obstacle::Unsupported("a free variable"))
            }
            Kind::Global(id) => self.global(*id),
            Kind::Constant(Constant::Number(number)) => Ok(self.number(number.clone())),
            Kind::Constant(Constant::Phrase(phrase)) => Ok(self.phrase(phrase, &[], sort)),
            Kind::Constant(constant) => Ok(self.node(Op::Constant(constant.clone()), &[], sort)),
            Kind::Bottom => Ok(self.node(Op::Bottom, &[], sort)),
            Kind::Delay(inner) => self.imported(inner, scope),
            Kind::Lambda(parameter, body) => {
                let place = self.place(parameter.domain());
                let variable = self.occupant(place);
                let body = self.imported(body, &scope.with(parameter, variable))?;
                let body = self.abstracted(body, variable);
                Ok(self.node(Op::Lambda, &[body], sort))
            }
            Kind::Fix(itself, body) => {
                let grade = match body.kind() {
                    Kind::Lambda(..) => Grade::Converges,
                    _ => Grade::Any,
                };
                let variable = self.variable("", sort, grade);
                let body = self.imported(body, &scope.with(itself, variable))?;
                let operands = [self.limit(), self.abstracted(body, variable)];
                Ok(self.node(Op::Fix, &operands, sort))
            }
            Kind::Apply(function, argument) => {
                let operands = [self.imported(function, scope)?, self.imported(argument, scope)?];
                if matches!(argument.kind(), Kind::Delay(_)) || self.converges(operands[1]) {
                    return Ok(self.apply(operands[0], &operands[1..]));
                }
                self.sees_weak_heads |= self.is_extensional(self.sort_of(operands[1]));
                Ok(self.node(Op::ApplyStrict, &operands, sort))
            }
            Kind::Project(whole, index)
                if !matches!(whole.domain().shape(), Shape::Lifted(_))
                    && whole.domain().is_pointed() =>
            {
                let whole = self.imported(whole, scope)?;
                Ok(self.field(Constructor::Tuple, *index, whole, sort))
            }
            _ => self.with_operands(term, sort, scope),
        })
    }

    fn with_operands(&mut self, term: &Term, sort: Sort, scope: &Scope) -> Work<Id> {
        let (mut operands, mut lets) = (Vec::new(), Vec::new());
        for operand in (0..).map_while(|index| term.operand(index)) {
            let value = self.imported(operand, scope)?;
            if matches!(operand.kind(), Kind::Delay(_)) || self.converges(value) {
                operands.push(value);
                continue;
            }
            self.sees_weak_heads |= self.is_extensional(self.sort_of(value));
            let variable = self.variable("", self.sort_of(value), Grade::Converges);
            operands.push(variable);
            lets.push((variable, value));
        }
        let mut body = self.reduced(term, &operands, sort, scope)?;
        for (variable, value) in lets.into_iter().rev() {
            let operands = [value, self.abstracted(body, variable)];
            body = self.node(Op::Let, &operands, sort);
        }
        Ok(body)
    }

    fn reduced(&mut self, term: &Term, all: &[Id], sort: Sort, scope: &Scope) -> Work<Id> {
        Ok(match term.kind() {
            Kind::Let(variable, _, body) => self.imported(body, &scope.with(variable, all[0]))?,
            Kind::Tuple(_) => self.node(Op::Construct(Constructor::Tuple), all, sort),
            Kind::Project(_, index) => self.field(Constructor::Tuple, *index, all[0], sort),
            Kind::Inject(index, _) => {
                self.node(Op::Construct(Constructor::Inject(*index)), all, sort)
            }
            Kind::Update(..) => self.node(Op::Update, all, sort),
            Kind::If(_, then, otherwise) => {
                let then = self.imported(then, &self.knowing(scope, all[0], true))?;
                let otherwise = self.imported(otherwise, &self.knowing(scope, all[0], false))?;
                self.node(Op::If, &[all[0], then, otherwise], sort)
            }
            Kind::Cases(_, arms, others) => {
                let mut rest = others.as_ref().map(|it| self.imported(it, scope)).transpose()?;
                for arm in arms.iter().rev() {
                    let summand = Constructor::Inject(arm.summand);
                    let place = self.place(arm.payload.domain());
                    let payload = self.field(summand, 0, all[0], place.sort);
                    let body = self.imported(&arm.body, &scope.with(&arm.payload, payload))?;
                    let test = self.node(Op::Is(summand), all, Sort::TRUTH);
                    rest = Some(self.node(Op::If, &[test, body, rest.unwrap_or(body)], sort));
                }
                rest.ok_or(Obstacle::Unsupported("`cases` with no arm"))?
            }
            Kind::Match(_, arms) => {
                // The last arm always matches. It keeps its tests so that they can block a call.
                let mut rest = None;
                for arm in arms.iter().rev() {
                    let (mut tests, mut parts) = (Vec::new(), Vec::new());
                    self.take_apart(&arm.pattern, all[0], &mut tests, &mut parts);
                    let bound = arm.holes.iter().zip(parts);
                    let scope = bound.fold(scope.clone(), |scope, it| scope.with(it.0, it.1.1));
                    let body = self.imported(&arm.body, &scope)?;
                    let otherwise = rest.unwrap_or(body);
                    let guard = |body, test| self.node(Op::If, &[test, body, otherwise], sort);
                    rest = Some(tests.into_iter().rev().fold(body, guard));
                }
                rest.ok_or(Obstacle::Unsupported("`cases` with no arm"))?
            }
            Kind::Build(pattern, _) => {
                let parts = pattern.holes().into_iter().zip(all.iter().copied()).collect_vec();
                self.phrase(pattern, &parts, sort)
            }
            Kind::Primitive(which, _) => self.primitive(*which, all, sort, scope)?,
            _ => return Err(Obstacle::Unsupported("a form of Core that induction does not know")),
        })
    }

    fn field(&mut self, of: Constructor, index: usize, whole: Id, sort: Sort) -> Id {
        self.node(Op::Field(of, index), &[whole], sort)
    }

    fn knowing(&self, scope: &Scope, test: Id, truth: bool) -> Scope {
        let all = self.operands(test);
        let mut scope = match (self.op(test), &all[..]) {
            (Op::Primitive(Primitive::Not), &[inner]) => self.knowing(scope, inner, !truth),
            // `and` that holds, and `or` that does not.
            (Op::If, &[first, second, other]) if self.as_truth(other) == Some(!truth) => {
                deep(|| self.knowing(&self.knowing(scope, first, true), second, truth))
            }
            (Op::If, &[first, other, second]) if self.as_truth(other) == Some(!truth) => {
                deep(|| self.knowing(&self.knowing(scope, first, false), second, truth))
            }
            _ => scope.clone(),
        };
        scope.tests.insert((test, truth));
        scope
    }

    fn phrase(&mut self, phrase: &Phrase, parts: &[(Hole, Id)], sort: Sort) -> Id {
        match phrase.form() {
            Form::Node(id) => {
                let production = Constructor::Production(id);
                let children = phrase.children().iter().zip(self.fields(sort, production));
                let children =
                    children.map(|(child, it)| deep(|| self.phrase(child, parts, it.sort)));
                let children = children.collect_vec();
                self.node(Op::Construct(production), &children, sort)
            }
            Form::Hole(hole) if let Some(part) = parts.iter().find(|it| it.0 == *hole) => part.1,
            _ => self.node(Op::Constant(Constant::Phrase(phrase.clone())), &[], sort),
        }
    }

    /// Gathers the tests that a pattern makes of a subject, and what its holes stand for.
    fn take_apart(
        &mut self,
        pattern: &Phrase,
        subject: Id,
        tests: &mut Vec<Id>,
        parts: &mut Vec<(Hole, Id)>,
    ) {
        let sort = self.sort_of(subject);
        match pattern.form() {
            Form::Node(id) => {
                let production = Constructor::Production(id);
                tests.push(self.node(Op::Is(production), &[subject], Sort::TRUTH));
                let children = pattern.children().iter().zip(self.fields(sort, production));
                for (index, (child, place)) in children.enumerate() {
                    let part = self.field(production, index, subject, place.sort);
                    deep(|| self.take_apart(child, part, tests, parts));
                }
            }
            Form::Hole(hole) if parts.iter().all(|it| it.0 != *hole) => {
                parts.push((hole.clone(), subject));
            }
            _ => {
                let operands = [subject, self.phrase(pattern, parts, sort)];
                tests.push(self.node(Op::Primitive(Primitive::Equals), &operands, Sort::TRUTH));
            }
        }
    }

    fn primitive(&mut self, which: Primitive, all: &[Id], sort: Sort, scope: &Scope) -> Work<Id> {
        use Primitive as P;
        let first = all.first().map(|it| self.domain(self.sort_of(*it)).shape());
        let is_nil =
            |terms: &mut Self, list| terms.node(Op::Is(Constructor::Nil), &[list], Sort::TRUTH);
        Ok(match (which, all) {
            (P::ToInt, &[number]) => number,
            (P::Forall | P::Exists, &[predicate]) => self.quantified(which, predicate)?,
            (P::Fault, _) => {
                self.note_faults(true);
                self.node(Op::Fault, &[], sort)
            }
            (P::List, _) => {
                let nil = self.node(Op::Construct(Constructor::Nil), &[], sort);
                let cons = Op::Construct(Constructor::Cons);
                all.iter().rfold(nil, |tail, head| self.node(cons.clone(), &[*head, tail], sort))
            }
            (P::Cons, _) => self.node(Op::Construct(Constructor::Cons), all, sort),
            (P::Null, &[list]) => is_nil(self, list),
            (P::Equals | P::Differs, &[list, nil])
                if *self.op(nil) == Op::Construct(Constructor::Nil) =>
            {
                let test = is_nil(self, list);
                if which == P::Equals { test } else { self.not(test) }
            }
            (P::Head | P::Tail, &[list]) => {
                let field = self.field(Constructor::Cons, (which == P::Tail).into(), list, sort);
                let test = is_nil(self, list);
                self.guarded(field, test, false, scope)
            }
            (P::Member, &[key, keys]) if *self.op(keys) == Op::Primitive(P::Keys) => {
                self.node(Op::Primitive(which), &[key, self.operand(keys, 0)], sort)
            }
            (P::Lookup, &[map, key]) => {
                let entry = self.node(Op::Primitive(which), all, sort);
                let test = self.node(Op::Primitive(P::Member), &[key, map], Sort::TRUTH);
                self.guarded(entry, test, true, scope)
            }
            (P::Number, _) if let Some(Shape::Syntax(phrases, _)) = first => {
                match (self.core.grammar.numeral_form(phrases), sort) {
                    (Some(NumeralForm::Natural), _) => self.node(Op::Numeral, all, Sort::NAT),
                    (Some(NumeralForm::Signed), Sort::INT) => self.node(Op::Numeral, all, sort),
                    _ => {
                        return Err(Obstacle::Unsupported(
                            "the number of a phrase that may be no numeral",
                        ));
                    }
                }
            }
            (P::Text, &[token]) if self.constructors(self.sort_of(token)).is_empty() => {
                self.node(Op::Primitive(which), all, sort)
            }
            // Equal phrases may have been written differently, and in different places.
            (_, [_])
                if which != P::Set
                    && matches!(first, Some(Shape::Syntax(..)))
                    && which != P::Decimal =>
            {
                return Err(Obstacle::Unsupported("the text or the place of a phrase"));
            }
            _ => {
                self.note_faults(which.may_fault());
                self.node(Op::Primitive(which), all, sort)
            }
        })
    }

    pub(in crate::prove::inductive) fn note_faults(&mut self, may_fault: bool) {
        self.may_fault |= may_fault;
        self.sees_weak_heads |= may_fault;
    }

    /// The value where the test has this result, and a fault elsewhere.
    fn guarded(&mut self, value: Id, test: Id, truth: bool, scope: &Scope) -> Id {
        if scope.tests.contains(&(test, truth)) {
            return value;
        }
        self.note_faults(true);
        let sort = self.sort_of(value);
        let fault = self.node(Op::Fault, &[], sort);
        self.node(Op::If, &if truth { [test, value, fault] } else { [test, fault, value] }, sort)
    }

    /// A global that is not recursive is its body.
    pub(in crate::prove::inductive) fn global(&mut self, id: GlobalId) -> Work<Id> {
        if let Some(known) = self.globals.get(&id) {
            return Ok(*known);
        }
        let core = self.core;
        if !self.totality.is_recursive(id) {
            let body = self.import(&core.global(id).body, &[])?;
            if self.sealed.contains(&id)
                && *self.op(body) == Op::Lambda
                && self.is_continuous(body)?
            {
                self.declare(id, [id].into());
                self.recursives[&id].body = Some(body);
                self.decide_totality(&[id])?;
            } else {
                self.sealed.remove(&id);
                self.globals.insert(id, body);
            }
            return Ok(self.globals[&id]);
        }
        let reached = |id: GlobalId| core.reachable(&core.global(id).body);
        let component: Rc<[GlobalId]> =
            reached(id).into_iter().filter(|other| reached(*other).contains(&id)).collect();
        self.sealed.retain(|it| !component.contains(it));
        component.iter().for_each(|member| self.declare(*member, component.clone()));
        for member in component.iter() {
            self.recursives[member].body = Some(self.import(&core.global(*member).body, &[])?);
        }
        self.decide_totality(&component)?;
        for body in component.iter().filter_map(|it| self.recursives[it].body).collect_vec() {
            self.is_continuous(body)?.then_some(()).ok_or(Obstacle::Unsupported(DISCONTINUOUS))?;
        }
        Ok(self.globals[&id])
    }

    fn declare(&mut self, id: GlobalId, component: Rc<[GlobalId]>) {
        let (limit, sort) = (self.limit(), self.place(&self.core.global(id).domain).sort);
        let term = self.node(Op::Global(id), &[limit], sort);
        self.globals.insert(id, term);
        self.recursives.insert(id, Recursive { body: None, component, is_total: false });
    }
}
