//! The outer loop: the instructions on values, and those on words when words will not do.

use super::code::{Action, Address, General, Instruction, Operand, Routine, Then};
use super::control::{Frame, Machine, Next};
use super::words::{self, Outcome, Pause, Restated};
use crate::core::{Primitive, Term};
use crate::diagnostic::Span;
use crate::evaluate::{Closure, Halt, Key, Nested, Thunk, Value, apply_primitive, unsound};
use crate::grammar::{Match, Phrase};
use std::rc::Rc;

impl Machine<'_> {
    /// The outermost constructor of a value.
    pub(super) fn execute(&mut self, mut value: Value) -> Result<Value, Halt> {
        let mut count = 0;
        loop {
            (value, count) = match self.transfer(value, count)? {
                Next::Run(routine, address) => self.run(routine, address)?,
                Next::Finished(value) => return Ok(value),
            };
        }
    }

    /// Runs a routine until it has a value to force and apply to so many arguments.
    #[inline(always)]
    fn run(&mut self, routine: Rc<Routine>, mut address: usize) -> Result<(Value, usize), Halt> {
        let code = &routine.code[..];
        loop {
            let general = match &code[address] {
                Instruction::General(general) => &**general,
                Instruction::Release(register) => {
                    self.registers.release(*register);
                    address += 1;
                    continue;
                }
                Instruction::Move(to, from) => {
                    let value = self.registers.get(*from);
                    self.registers.put(*to, value);
                    address += 1;
                    continue;
                }
                _ => {
                    let pause;
                    (address, pause) =
                        words::run(code, address, self.registers.words(), &mut self.watch.fuel);
                    match pause {
                        Pause::Other => {}
                        Pause::Fuel => self.refuel(&routine, address)?,
                        Pause::Unusual => address = self.on_values(&routine, address)?,
                    }
                    continue;
                }
            };
            if let Then::Choose(targets) = &general.then {
                address = self.choose(general, targets)? as usize;
                continue;
            }
            let (value, count) = self.act(general)?;
            let Then::Put(to) = general.then else { return Ok((value, count)) };
            address += 1;
            if count == 0 && (!matches!(value, Value::Thunk(_)) || leaves_delayed(&general.action))
            {
                self.registers.put(to, value);
            } else {
                self.registers.base += routine.size;
                self.frames.push(Frame::Caller { routine, to, address: address as Address });
                return Ok((value, count));
            }
        }
    }

    /// Runs an instruction on words as the primitive that it stands for. Gives the next address.
    #[inline(never)]
    fn on_values(&mut self, routine: &Rc<Routine>, address: usize) -> Result<usize, Halt> {
        let Restated { primitive, operands, outcome } =
            words::restate(&routine.code[address], &mut self.registers).ok_or_else(unsound)?;
        let value = apply_primitive(primitive, &operands, &self.core.grammar, None, self.budget)?;
        match (outcome, value) {
            (Outcome::Put(to), value) => self.registers.put(to, value),
            (Outcome::JumpIfTrue(target), Value::Truth(true)) => {
                self.watch.fuel -= 1;
                if self.watch.fuel == 0 {
                    self.refuel(routine, target as usize)?;
                }
                return Ok(target as usize);
            }
            (Outcome::JumpIfTrue(_), _) => {}
        }
        Ok(address + 1)
    }

    #[inline(always)]
    fn choose(&mut self, general: &General, targets: &[Address]) -> Result<Address, Halt> {
        match (&general.action, self.registers.boxed(general.operands[0].register)) {
            (Action::Cases, Value::Injection(summand, _)) => {
                return Ok(targets[(*summand).min(targets.len() - 1)]);
            }
            (Action::Match(patterns), Value::Phrase(phrase)) => {
                for (pattern, target) in patterns.iter().zip(targets) {
                    if let Match::Yes(parts) = pattern.matches(phrase) {
                        self.arguments.extend(parts.into_iter().map(Value::Phrase));
                        return Ok(*target);
                    }
                }
            }
            _ => {}
        }
        Err(unsound())
    }

    /// The result of an action, which is still to be applied to so many arguments.
    #[inline(always)]
    fn act(&mut self, general: &General) -> Result<(Value, usize), Halt> {
        let operands = &*general.operands;
        let value = match &general.action {
            Action::Constant(value) => value.clone(),
            Action::Bottom => return Err(Halt::Bottom),
            Action::Force => self.registers.get(operands[0]),
            Action::Global(id) => self.global(*id),
            Action::Call => {
                let (function, arguments) = operands.split_last().ok_or_else(unsound)?;
                self.push(arguments);
                return Ok((self.registers.get(*function), arguments.len()));
            }
            Action::CallGlobal(id) => {
                self.push(operands);
                return self.callee(*id, operands.len());
            }
            Action::Close(code) => Value::Closure(Rc::new(self.close(code, operands))),
            Action::Suspend(code) => Value::thunk(Thunk::Delayed(self.close(code, operands))),
            Action::SuspendPart(code, path) => {
                let closure = self.close(code, operands);
                part(&closure.captured.0[0], path)
                    .unwrap_or_else(|| Value::thunk(Thunk::Delayed(closure)))
            }
            Action::Tuple => {
                Value::Tuple(operands.iter().map(|it| self.registers.get(*it)).collect())
            }
            Action::Project(index) | Action::Component(index) => {
                self.inspect(operands[0], |whole| match whole {
                    Value::Tuple(parts) => parts.get(*index),
                    _ => None,
                })?
            }
            Action::Inject(summand) => Value::injection(*summand, self.registers.get(operands[0])),
            Action::Payload => self.inspect(operands[0], |whole| match whole {
                Value::Injection(_, payload) => Some(&payload.0),
                _ => None,
            })?,
            Action::Update => {
                let [base, key, value] = [0, 1, 2].map(|index| self.registers.get(operands[index]));
                base.updated(key, value)
            }
            Action::Primitive(primitive, place) => {
                self.primitive(*primitive, operands, place.as_ref())?
            }
            Action::Build(pattern) => self.build(pattern, operands)?,
            Action::Part => self.arguments.pop().ok_or_else(unsound)?,
            Action::Cases | Action::Match(_) => return Err(unsound()),
        };
        Ok((value, 0))
    }

    #[inline(always)]
    fn push(&mut self, operands: &[Operand]) {
        self.arguments.extend(operands.iter().map(|operand| self.registers.get(*operand)));
    }

    fn close(&mut self, code: &Term, operands: &[Operand]) -> Closure {
        let captured = operands.iter().map(|operand| self.registers.get(*operand)).collect();
        Closure { code: code.clone(), captured: Nested(captured) }
    }

    /// A part of an operand.
    #[inline(always)]
    fn inspect(
        &mut self,
        whole: Operand,
        part: impl FnOnce(&Value) -> Option<&Value>,
    ) -> Result<Value, Halt> {
        let part = part(self.registers.boxed(whole.register)).ok_or_else(unsound)?.clone();
        if whole.is_last {
            self.registers.release(whole.register);
        }
        Ok(part)
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Operand],
        place: Option<&Span>,
    ) -> Result<Value, Halt> {
        let first = self.arguments.len();
        self.push(operands);
        let value = match (primitive, &mut self.arguments[first..]) {
            (Primitive::Insert, [Value::Map(map), key, value]) if Rc::strong_count(map) == 1 => {
                let entries = Rc::get_mut(map).ok_or_else(unsound)?;
                entries.0.insert(Key(std::mem::take(key)), std::mem::take(value));
                Value::Map(map.clone())
            }
            (_, operands) => {
                apply_primitive(primitive, operands, &self.core.grammar, place, self.budget)?
            }
        };
        self.arguments.truncate(first);
        Ok(value)
    }

    fn build(&mut self, pattern: &Phrase, operands: &[Operand]) -> Result<Value, Halt> {
        let parts = operands.iter().map(|operand| match self.registers.get(*operand) {
            Value::Phrase(phrase) => Ok(phrase),
            _ => Err(unsound()),
        });
        Ok(Value::Phrase(pattern.fill(&parts.collect::<Result<Vec<_>, _>>()?)))
    }
}

fn leaves_delayed(action: &Action) -> bool {
    use Action::{Component, Payload, Suspend, SuspendPart};
    matches!(action, Suspend(_) | SuspendPart(..) | Component(_) | Payload)
}

/// The component at the end of a path, if no tuple on the way is still delayed.
fn part(whole: &Value, path: &[usize]) -> Option<Value> {
    path.iter().try_fold(whole.clone(), |whole, index| match whole.ready()? {
        Value::Tuple(parts) => parts.get(*index).cloned(),
        _ => None,
    })
}
