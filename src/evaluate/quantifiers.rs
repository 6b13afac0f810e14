//! `∀` and `∃`, by going through the values that can matter.
//!
//! `∀` is false if some instance is, whatever the others do. Otherwise it is ⊥ if some instance is,
//! faults if some instance does, and is else true. So it is monotone. `∃` is its dual.

use super::value::{Closure, Nested};
use super::{Evaluator, Halt, Key, List, Value, samples, unsound};
use crate::budget::StopReason;
use crate::core::{Constant, Domain, Kind, Number, Primitive, Shape, Term, Var};
use itertools::Itertools;
use std::iter::{repeat_n, successors};
use std::rc::Rc;

const ONE: Number = Number::Small(1);
const MOST_DEPTH: usize = 3;
const MOST_ITEMS: usize = 4;
const MOST_VALUES: usize = 1000;

type Values = Box<dyn Iterator<Item = Value>>;

impl Evaluator<'_> {
    /// `decisive` is the truth value of which one instance settles the whole.
    pub(super) fn quantify(&mut self, decisive: bool, predicate: &Value) -> Result<Value, Halt> {
        let Value::Closure(closure) = predicate else { return Err(unsound()) };
        let Kind::Lambda(variable, body) = closure.code.kind() else { return Err(unsound()) };
        let mut free = captured(closure);
        let (values, are_all) = match self.bounded(variable, &guards(body, !decisive), &free)? {
            Some(values) => (values, true),
            None => self.values(variable.domain(), predicate)?,
        };
        let mut failure = None;
        for value in values {
            self.budget.step()?;
            free.push((variable.clone(), value));
            match self.speculate(u64::MAX, |rival| rival.evaluate(body, &free)) {
                Ok(Value::Truth(truth)) if truth == decisive => return Ok(Value::Truth(decisive)),
                Ok(_) => {}
                Err(Halt::Bottom) => failure = Some(Halt::Bottom),
                Err(fault @ Halt::Fault(_)) => failure = failure.or(Some(fault)),
                Err(stop) => return Err(stop),
            }
            free.pop();
        }
        if !are_all {
            return Err(Halt::Stopped(StopReason::Quantifier));
        }
        failure.map_or(Ok(Value::Truth(!decisive)), Err)
    }

    /// The values that the first tests of the variable leave, if they are finitely many.
    fn bounded(
        &mut self,
        variable: &Var,
        guards: &[&Term],
        free: &[(Var, Value)],
    ) -> Result<Option<Values>, Halt> {
        if variable.domain().is_pointed() {
            return Ok(None);
        }
        let mut least = (variable.domain().shape() == Shape::Nat).then_some(Number::ZERO);
        let mut most: Option<Number> = None;
        for guard in guards {
            let Some((relation, other)) = comparison(guard, variable) else { break };
            let bound = match self.speculate(u64::MAX, |rival| rival.evaluate(other, free)) {
                Err(stop @ Halt::Stopped(_)) => return Err(stop),
                bound => bound.ok(),
            };
            let is_exact = other.domain().unlifted().parts().first() == Some(&variable.domain());
            match (relation, bound) {
                (Primitive::Member, Some(Value::Set(keys))) if is_exact => {
                    return Ok(Some(Box::new(keys.0.clone().into_iter().map(|it| it.0))));
                }
                (Primitive::Member, Some(Value::Map(map))) if is_exact => {
                    return Ok(Some(Box::new(map.0.clone().into_iter().map(|it| it.0.0))));
                }
                (Primitive::Less, Some(Value::Number(it))) => most = Some(it.minus(&ONE)),
                (Primitive::AtMost, Some(Value::Number(it))) => most = Some(it),
                (Primitive::Greater, Some(Value::Number(it))) => {
                    least = least.max(Some(it.plus(&ONE)));
                }
                (Primitive::AtLeast, Some(Value::Number(it))) => least = least.max(Some(it)),
                _ => break,
            }
        }
        Ok(least.zip(most).map(|(least, most)| -> Values {
            Box::new(upwards(least).take_while(move |it| *it <= most).map(Value::Number))
        }))
    }

    /// Some values, and whether they are all that the predicate can tell apart.
    fn values(&mut self, domain: &Domain, predicate: &Value) -> Result<(Values, bool), Halt> {
        let both = |it: Number| [Number::ZERO.minus(&it), it.plus(&ONE)];
        Ok(match domain.shape() {
            Shape::Nat => (Box::new(upwards(Number::ZERO).map(Value::Number)), true),
            Shape::Int => (Box::new(upwards(Number::ZERO).flat_map(both).map(Value::Number)), true),
            Shape::Syntax(..) => {
                let predicate = std::slice::from_ref(predicate);
                let names = samples::samples(self.core, predicate, domain, self.budget)?;
                let are_all = !names.is_empty();
                (Box::new(names.into_iter()), are_all)
            }
            _ => {
                let mut are_all = true;
                (Box::new(small_values(domain, MOST_DEPTH, &mut are_all).into_iter()), are_all)
            }
        })
    }
}

/// Clears `are_all` if the domain may have others.
fn small_values(domain: &Domain, depth: usize, are_all: &mut bool) -> Vec<Value> {
    let shape = domain.shape();
    *are_all &= matches!(shape, Shape::Unit | Shape::Tr | Shape::Sum(_) | Shape::Product(_));
    let mut inner = |part: &Domain| match depth.checked_sub(1) {
        Some(depth) => small_values(part, depth, are_all),
        None => {
            *are_all = false;
            Vec::new()
        }
    };
    let mut all: Vec<Value> = match shape {
        Shape::Unit => vec![Value::Unit],
        Shape::Tr => vec![Value::Truth(false), Value::Truth(true)],
        Shape::Nat => [0, 1, 2].map(|it| Value::Number(Number::Small(it))).into(),
        Shape::Int => [0, 1, -1].map(|it| Value::Number(Number::Small(it))).into(),
        Shape::Sum(summands) => {
            let payloads = summands.iter().map(|it| inner(&it.domain)).enumerate();
            payloads
                .flat_map(|(index, all)| all.into_iter().map(move |it| Value::injection(index, it)))
                .collect()
        }
        Shape::Product(parts) => {
            let tuples = parts.iter().map(inner).multi_cartesian_product();
            tuples.take(MOST_VALUES + 1).map(|it| Value::Tuple(it.into())).collect()
        }
        Shape::List(item) => {
            let items = inner(&item).into_iter().take(MOST_ITEMS);
            let lists = (0..=2)
                .flat_map(|length| repeat_n(items.clone(), length).multi_cartesian_product());
            lists.map(|it| Value::List(List::default().prepend(it.into_iter()))).collect()
        }
        Shape::Set(key) => {
            let sets = inner(&key).into_iter().take(MOST_ITEMS).map(Key).powerset();
            sets.map(|it| Value::Set(Rc::new(Nested(it.into())))).collect()
        }
        _ => Vec::new(),
    };
    *are_all &= all.len() <= MOST_VALUES;
    all.truncate(MOST_VALUES);
    all
}

fn captured(closure: &Closure) -> Vec<(Var, Value)> {
    closure.bindings().map(|(variable, value)| (variable.clone(), value.clone())).collect()
}

fn upwards(first: Number) -> impl Iterator<Item = Number> {
    successors(Some(first), |it| Some(it.plus(&ONE)))
}

/// The tests that a body makes first, in order, where failing one gives it the `idle` truth value.
fn guards(body: &Term, idle: bool) -> Vec<&Term> {
    let is = |term: &Term, truth| matches!(term.kind(), Kind::Constant(Constant::Truth(it)) if *it == truth);
    let (mut pending, mut found) = (vec![(body, idle)], Vec::new());
    while let Some((term, idle)) = pending.pop() {
        match term.kind() {
            Kind::If(test, then, otherwise) if is(otherwise, idle) => {
                pending.extend([(then, idle), (test, false)]);
            }
            _ if idle => break,
            _ => found.push(term),
        }
    }
    found
}

/// A test as `variable relation other`, where the other side does not mention the variable.
fn comparison<'t>(test: &'t Term, variable: &Var) -> Option<(Primitive, &'t Term)> {
    use Primitive::{AtLeast, AtMost, Greater, Less, Member, ToInt};
    let Kind::Primitive(relation, operands) = test.kind() else { return None };
    let is_variable = |term: &Term| {
        let bare = match term.kind() {
            Kind::Primitive(ToInt, only) => &only[0],
            _ => term,
        };
        matches!(bare.kind(), Kind::Var(it) if it == variable)
    };
    let (relation, other) = match (*relation, &operands[..]) {
        (Member | Less | AtMost | Greater | AtLeast, [own, other]) if is_variable(own) => {
            (*relation, other)
        }
        (Less, [other, own]) if is_variable(own) => (Greater, other),
        (AtMost, [other, own]) if is_variable(own) => (AtLeast, other),
        (Greater, [other, own]) if is_variable(own) => (Less, other),
        (AtLeast, [other, own]) if is_variable(own) => (AtMost, other),
        _ => return None,
    };
    (!other.free_variables().contains(variable)).then_some((relation, other))
}
