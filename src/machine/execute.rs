//! The outer loop: it runs a routine's instructions, and hands those on words to the inner loops.

use super::code::{Action, Address, General, Instruction, Operand, Routine, Then};
use super::control::{Machine, Next};
use super::words::{self, Outcome, Pause, Restated};
use crate::evaluate::{Halt, Value, apply_primitive, unsound};
use crate::grammar::Match;
use std::rc::Rc;

impl Machine<'_> {
    /// The outermost constructor of a value.
    pub(super) fn execute(&mut self, value: Value) -> Result<Value, Halt> {
        let mut next = self.transfer(value, 0)?;
        while let Some((routine, address)) = next {
            next = self.run(&routine, address as usize)?;
        }
        self.arguments.pop().ok_or_else(unsound)
    }

    /// Runs a routine until it calls, forces or returns.
    #[inline(always)]
    fn run(&mut self, routine: &Rc<Routine>, mut address: usize) -> Result<Next, Halt> {
        let code = &routine.code[..];
        loop {
            match &code[address] {
                Instruction::General(general) => {
                    let (operands, site) = (&*general.operands, (routine, address, &**general));
                    match (&general.action, &general.then) {
                        (_, Then::Choose(targets)) => {
                            address = self.choose(general, targets)? as usize;
                            continue;
                        }
                        (Action::Force, Then::Return) => return self.give_back(operands[0]),
                        (Action::Force, then) => {
                            if !self.force_if_ready(operands[0].register) {
                                let thunk = self.registers.get(operands[0]);
                                self.wait(routine, address, then);
                                return self.transfer(thunk, 0);
                            }
                        }
                        (Action::Call, then) => {
                            let (function, arguments) =
                                operands.split_first().ok_or_else(unsound)?;
                            if !self.read_store(*function, arguments, then) {
                                let function = self.registers.get(*function);
                                return self.apply(function, arguments, site);
                            }
                        }
                        (Action::CallGlobal(id), _) => {
                            let (first, others) = operands.split_last().ok_or_else(unsound)?;
                            let (function, has_first) = self.callee(*id, first.register)?;
                            if has_first && !others.iter().any(|it| it.register == first.register) {
                                self.registers.finish_with(*first);
                            }
                            return self.apply(
                                function,
                                if has_first { others } else { operands },
                                site,
                            );
                        }
                        (action, Then::Put(to)) => self.act(action, operands, *to)?,
                        (Action::Bottom, _) => return Err(Halt::Bottom),
                        (_, Then::Return) => return Err(unsound()),
                    }
                }
                Instruction::Release(register) => self.registers.release(*register),
                Instruction::Move(to, from) => {
                    self.registers.pass(*from, self.registers.window, *to)
                }
                Instruction::Load(to, word) => self.registers.words()[*to as usize] = *word,
                _ => {
                    let pause;
                    (address, pause) =
                        words::run(code, address, self.registers.words(), &mut self.watch.fuel);
                    match pause {
                        Pause::Other => {}
                        Pause::Fuel => self.refuel(routine, address)?,
                        Pause::Unusual => address = self.on_values(routine, address)?,
                    }
                    continue;
                }
            }
            address += 1;
        }
    }

    #[inline(always)]
    fn apply(
        &mut self,
        function: Value,
        arguments: &[Operand],
        site @ (routine, address, call): (&Rc<Routine>, usize, &General),
    ) -> Result<Next, Halt> {
        match function {
            Value::Closure(closure) if !arguments.is_empty() => self.call(closure, arguments, site),
            other => {
                self.set_aside(arguments);
                self.wait(routine, address, &call.then);
                self.transfer(other, arguments.len())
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
            (Outcome::Select(it), holds) => {
                let selected =
                    if matches!(holds, Value::Truth(true)) { it.then } else { it.otherwise };
                let value = self.registers.get(selected.into());
                self.registers.put(it.to, value);
            }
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
                    if pattern.head().is_none_or(|head| phrase.head() == Some(head))
                        && let Match::Yes(parts) = pattern.matches(phrase)
                    {
                        self.arguments.extend(parts.into_iter().map(Value::Phrase));
                        return Ok(*target);
                    }
                }
            }
            _ => {}
        }
        Err(unsound())
    }
}
