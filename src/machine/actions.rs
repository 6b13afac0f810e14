//! The actions that build values and take them apart. None of them runs any code.

use super::code::{Action, Operand, Register, Then};
use super::control::Machine;
use crate::core::{Primitive, Term};
use crate::diagnostic::Span;
use crate::evaluate::{Closure, Halt, Key, Nested, Thunk, Value, apply_primitive, unsound};
use crate::grammar::Phrase;
use std::mem::take;
use std::rc::Rc;

impl Machine<'_> {
    /// Each arm puts its own result, which spares a copy and a test of its kind.
    #[inline(always)]
    pub(super) fn act(
        &mut self,
        action: &Action,
        operands: &[Operand],
        to: Register,
    ) -> Result<(), Halt> {
        match action {
            Action::Constant(value) => self.registers.put(to, value.clone()),
            Action::Global(id) => {
                let value = self.global(*id);
                self.registers.put(to, value);
            }
            Action::Close(code) => {
                let closure = Rc::new(self.close(code, operands));
                self.registers.put(to, Value::Closure(closure));
            }
            Action::Suspend(code) => {
                let closure = self.close(code, operands);
                self.registers.put(to, Value::thunk(Thunk::Delayed(closure)));
            }
            Action::SuspendPart(code, path) => {
                match part(self.registers.boxed(operands[0].register), path) {
                    Some(part) => {
                        self.registers.finish_with(operands[0]);
                        self.registers.put(to, part);
                    }
                    None => {
                        let closure = self.close(code, operands);
                        self.registers.put(to, Value::thunk(Thunk::Delayed(closure)));
                    }
                }
            }
            Action::Tuple => {
                let registers = &mut self.registers;
                let parts: Rc<[Value]> = match *operands {
                    [first, second] => Rc::new([registers.get(first), registers.get(second)]),
                    _ => operands.iter().map(|part| registers.get(*part)).collect(),
                };
                registers.put(to, Value::Tuple(parts));
            }
            Action::Project(index) => self.extract(operands[0], to, |whole| match whole {
                Value::Tuple(parts) => parts.get(*index),
                _ => None,
            })?,
            Action::Inject(summand) => {
                let injection = Value::injection(*summand, self.registers.get(operands[0]));
                self.registers.put(to, injection);
            }
            Action::Payload => self.extract(operands[0], to, |whole| match whole {
                Value::Injection(_, payload) => Some(&payload.0),
                _ => None,
            })?,
            Action::Update => {
                let base = self.registers.get(operands[0]);
                let (key, value) =
                    (self.registers.get(operands[1]), self.registers.get(operands[2]));
                self.registers.put(to, base.updated(key, value));
            }
            Action::Primitive(Primitive::Null, _) => {
                let is_empty = matches!(self.registers.boxed(operands[0].register), Value::List(it) if it.split().is_none());
                self.registers.finish_with(operands[0]);
                self.registers.put(to, Value::Truth(is_empty));
            }
            Action::Primitive(Primitive::Cons, _) => {
                let head = self.registers.get(operands[0]);
                let Value::List(tail) = self.registers.get(operands[1]) else {
                    return Err(unsound());
                };
                self.registers.put(to, Value::List(tail.cons(head)));
            }
            Action::Primitive(primitive, place) => {
                self.primitive(*primitive, operands, to, place.as_ref())?
            }
            Action::Build(pattern) => self.build(pattern, operands, to)?,
            Action::Part => self.registers.put(to, self.arguments.pop().ok_or_else(unsound)?),
            _ => return Err(unsound()),
        }
        Ok(())
    }

    /// Whether the register now holds an outermost constructor.
    #[inline(always)]
    pub(super) fn force_if_ready(&mut self, register: Register) -> bool {
        !self.registers.is_delayed(register)
            || self
                .registers
                .boxed(register)
                .ready()
                .map(|it| self.registers.put(register, it))
                .is_some()
    }

    /// Does a call, and says so, if all it takes is to read an entry of a store.
    #[inline(always)]
    pub(super) fn read_store(
        &mut self,
        function: Operand,
        arguments: &[Operand],
        then: &Then,
    ) -> bool {
        let (Value::Store(store), [key], Then::Put(to)) =
            (self.registers.boxed(function.register), arguments, then)
        else {
            return false;
        };
        let store = store.clone();
        let wanted = Key(self.registers.get(key.register.into()));
        let store = store.0.borrow();
        let Some(entry) = store.entries.get(&wanted).and_then(Value::ready) else { return false };
        self.registers.finish_with(function);
        self.registers.finish_with(*key);
        self.registers.put(*to, entry);
        true
    }

    fn close(&mut self, code: &Term, operands: &[Operand]) -> Closure {
        let mut captured = Vec::with_capacity(operands.len());
        for operand in operands {
            captured.push(self.registers.get(*operand));
        }
        Closure { code: code.clone(), captured: Nested(captured) }
    }

    /// Puts a part of an operand.
    #[inline(always)]
    fn extract(
        &mut self,
        whole: Operand,
        to: Register,
        part: impl FnOnce(&Value) -> Option<&Value>,
    ) -> Result<(), Halt> {
        let part = part(self.registers.boxed(whole.register)).ok_or_else(unsound)?.clone();
        self.registers.finish_with(whole);
        self.registers.put(to, part);
        Ok(())
    }

    #[inline(never)]
    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Operand],
        to: Register,
        place: Option<&Span>,
    ) -> Result<(), Halt> {
        if let [list] = *operands
            && let Some(Value::List(items)) = self.registers.peek(list.register)
            && let (Primitive::Head | Primitive::Tail, Some((head, tail))) =
                (primitive, items.split())
        {
            let part =
                if primitive == Primitive::Head { head.clone() } else { Value::List(tail.clone()) };
            self.registers.finish_with(list);
            self.registers.put(to, part);
            return Ok(());
        }
        self.budget.spend(self.steps_per_primitive)?;
        let first = self.arguments.len();
        self.set_aside(operands);
        let value = match (primitive, &mut self.arguments[first..]) {
            (Primitive::Insert, [Value::Map(map), key, value]) if Rc::strong_count(map) == 1 => {
                Rc::get_mut(map).ok_or_else(unsound)?.0.insert(Key(take(key)), take(value));
                Value::Map(map.clone())
            }
            (_, operands) => {
                apply_primitive(primitive, operands, &self.core.grammar, place, self.budget)?
            }
        };
        self.arguments.truncate(first);
        self.registers.put(to, value);
        Ok(())
    }

    #[inline(never)]
    fn build(&mut self, pattern: &Phrase, operands: &[Operand], to: Register) -> Result<(), Halt> {
        let parts = operands.iter().map(|operand| match self.registers.get(*operand) {
            Value::Phrase(phrase) => Ok(phrase),
            _ => Err(unsound()),
        });
        let phrase = pattern.fill(&parts.collect::<Result<Vec<_>, _>>()?);
        self.registers.put(to, Value::Phrase(phrase));
        Ok(())
    }
}

/// The component at the end of a path, if no tuple on the way is still delayed.
fn part(whole: &Value, path: &[usize]) -> Option<Value> {
    path.iter().try_fold(whole.clone(), |whole, index| match whole.ready()? {
        Value::Tuple(parts) => parts.get(*index).cloned(),
        _ => None,
    })
}
