//! The primitives that look at code, which only the reference evaluator can run.

use super::value::{Closure, Nested};
use super::{Evaluator, Halt, List, Value, samples, unsound};
use crate::budget::StopReason;
use crate::core::{Constant, Number, Primitive, Shape, Term, Var};
use crate::stack::deep;
use std::rc::Rc;

/// What each of several tests may take at first. It doubles in each round.
const FIRST_TURN: u64 = 64;

impl Evaluator<'_> {
    /// What two stores hold, at keys that show all that they do. Nothing if there are no such keys.
    pub(crate) fn contents(
        &mut self,
        stores: [&Value; 2],
    ) -> Result<Option<Vec<[Value; 2]>>, Halt> {
        let mut base = stores[0].ready();
        while let Some(Value::Store(store)) = base {
            base = store.0.borrow().base.ready();
        }
        let Some(Value::Closure(base)) = base else { return Ok(None) };
        let domain = base.code.domain();
        let Shape::Function(from, _) = domain.proper_shape() else { return Ok(None) };
        let keys = match from.proper_shape() {
            Shape::Tr => vec![Value::Truth(false), Value::Truth(true)],
            _ => samples::samples(self.core, &stores.map(Value::clone), &from, self.budget)?,
        };
        let (store, key) = (Var::fresh("", domain.clone()), Var::fresh("", from));
        let access = store.term().apply(key.term());
        let mut contents = Vec::new();
        for at in keys {
            let mut held = |by: &Value| {
                self.evaluate(&access, &[(store.clone(), by.clone()), (key.clone(), at.clone())])
            };
            contents.push([held(stores[0])?, held(stores[1])?]);
        }
        Ok((!contents.is_empty()).then_some(contents))
    }

    pub(super) fn reflect(
        &mut self,
        primitive: Primitive,
        term: &Term,
        operands: Vec<Value>,
    ) -> Result<Value, Halt> {
        match (primitive, &operands[..], term.domain().proper_shape()) {
            (Primitive::Table, ..) => Ok(Value::Closure(Rc::new(Closure {
                code: term.clone(),
                captured: Nested(Vec::new()),
            }))),
            (Primitive::Forall, [predicate], _) => self.quantify(false, predicate),
            (Primitive::Exists, [predicate], _) => self.quantify(true, predicate),
            (Primitive::FirstOf, ..) => self.first_of(operands),
            (Primitive::Samples, [Value::List(functions)], Shape::List(keys)) => {
                let functions = Vec::from_iter(functions.iter().cloned());
                let keys = samples::samples(self.core, &functions, &keys, self.budget)?;
                Ok(Value::List(List::default().prepend(keys.into_iter())))
            }
            (Primitive::Unless, [Value::String(message), attempt], _) => {
                let held = Var::fresh("", term.operand(1).ok_or_else(unsound)?.domain().clone());
                let call = held.term().apply(Term::constant(Constant::Unit, Shape::Unit.into()));
                let free = [(held, attempt.clone())];
                match self.speculate(u64::MAX, |rival| rival.evaluate(&call, &free)) {
                    Err(Halt::Fault(fault)) if fault.message() == &**message => {
                        Ok(Value::List(List::default()))
                    }
                    result => Ok(Value::List(List::default().cons(result?))),
                }
            }
            _ => Err(unsound()),
        }
    }

    /// Work that, if it halts, leaves what it was forcing as it found it.
    pub(super) fn speculate<T>(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Evaluator<'_>) -> T,
    ) -> T {
        let (core, globals) = (self.core, &mut self.globals);
        self.budget.portion(steps, |budget| {
            let mut rival = Evaluator::new(core, budget);
            rival.is_speculative = true;
            rival.globals = std::mem::take(globals);
            let result = deep(|| work(&mut rival));
            *globals = rival.globals;
            result
        })
    }

    /// Dovetails the tests.
    fn first_of(&mut self, tests: Vec<Value>) -> Result<Value, Halt> {
        let (mut open, mut failure) = (Vec::from_iter(tests.into_iter().enumerate()), Halt::Bottom);
        let (mut turn, mut unsettled) = (FIRST_TURN, None);
        while !open.is_empty() {
            for (index, test) in std::mem::take(&mut open) {
                match self.speculate(turn, |rival| rival.force(test.clone())) {
                    Ok(Value::Truth(true)) => {
                        return Ok(Value::Number(Number::Small(index as i64)));
                    }
                    Ok(_) | Err(Halt::Bottom) => {}
                    Err(Halt::Stopped(StopReason::Steps)) if self.budget.steps_left() > 0 => {
                        open.push((index, test))
                    }
                    Err(stop @ Halt::Stopped(StopReason::Quantifier)) => unsettled = Some(stop),
                    Err(fault @ Halt::Fault(_)) => failure = fault,
                    Err(stop) => return Err(stop),
                }
            }
            turn = turn.saturating_mul(2);
        }
        Err(unsettled.unwrap_or(failure))
    }
}
