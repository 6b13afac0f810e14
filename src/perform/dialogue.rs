//! Performs a value of a domain that has this shape, whatever its names:
//!
//! `D = (String × D + String × D + (String + Unit → D) + (Nat → D) + Nat)⊥`
//!
//! The summands write, write an error, read a line, read the clock and exit.

use super::replay::Replay;
use crate::budget::Budget;
use crate::core::{Core, Domain, Number, Shape, Term, Var};
use crate::diagnostic::Diagnostic;
use crate::evaluate::{Closure, Engine, Halt, Nested, Thunk, Value, unsound};
use crate::machine::{Functions, with_fastest};

const WRITES: usize = 0;
const WRITES_ERROR: usize = 1;
const READS_LINE: usize = 2;
const READS_CLOCK: usize = 3;
const EXITS: usize = 4;

/// All the effects of a dialogue.
pub(crate) trait World {
    fn write(&mut self, text: &str);
    fn write_error(&mut self, text: &str);
    /// `None` at the end of the input.
    fn read_line(&mut self) -> Result<Option<String>, Diagnostic>;
    /// In microseconds.
    fn clock(&mut self) -> u64;
}

/// How to go on with the dialogues of one domain.
pub(crate) struct Conversation {
    after_line: Reply,
    after_clock: Reply,
}

/// The delayed application of one variable to another.
struct Reply {
    code: Term,
    function: Var,
}

impl Reply {
    fn new(function: &Domain, argument: Domain) -> Self {
        let function = Var::fresh("", function.clone());
        let code = function.term().apply(Var::fresh("", argument).term()).delayed();
        Self { code, function }
    }

    fn to(&self, function: Value, argument: Value) -> Value {
        let is_in_order = self.code.free_variables().first() == Some(&self.function);
        let captured =
            if is_in_order { vec![function, argument] } else { vec![argument, function] };
        Value::thunk(Thunk::Delayed(Closure {
            code: self.code.clone(),
            captured: Nested(captured),
        }))
    }
}

impl Conversation {
    /// `None` unless this is a domain of dialogues.
    pub(crate) fn of(dialogue: &Domain) -> Option<Self> {
        let Shape::Lifted(proper) = dialogue.shape() else { return None };
        let Shape::Sum(summands) = proper.shape() else { return None };
        let [writes, writes_error, reads_line, reads_clock, exits] = &summands[..] else {
            return None;
        };
        let is_text = |domain: &Domain| matches!(domain.shape(), Shape::String);
        let is_nat = |domain: &Domain| matches!(domain.shape(), Shape::Nat);
        let is_write = |domain: &Domain| {
            matches!(domain.shape(), Shape::Product(parts)
                if matches!(&parts[..], [text, rest] if is_text(text) && rest.same(dialogue)))
        };
        let is_line = |domain: &Domain| {
            matches!(domain.shape(), Shape::Sum(cases) if matches!(&cases[..], [text, end]
                if is_text(&text.domain) && matches!(end.domain.shape(), Shape::Unit)))
        };
        let reply = |function: &Domain, is_argument: &dyn Fn(&Domain) -> bool| {
            let Shape::Function(from, to) = function.shape() else { return None };
            (is_argument(&from) && to.same(dialogue)).then(|| Reply::new(function, from))
        };
        let fits =
            is_write(&writes.domain) && is_write(&writes_error.domain) && is_nat(&exits.domain);
        fits.then_some(Self {
            after_line: reply(&reads_line.domain, &is_line)?,
            after_clock: reply(&reads_clock.domain, &is_nat)?,
        })
    }

    /// Performs a closed term, and gives its exit status. What has been performed is let go.
    pub(crate) fn perform(
        &self,
        core: &Core,
        term: &Term,
        budget: &Budget,
        world: &mut dyn World,
    ) -> Result<u8, Halt> {
        let mut replay = Replay::new(world);
        with_fastest(core, term, Functions::Applied, budget, |engine, term| {
            replay.start_again();
            self.perform_on(engine, term, &mut replay)
        })?
    }

    fn perform_on(
        &self,
        engine: &mut dyn Engine,
        term: &Term,
        world: &mut dyn World,
    ) -> Result<u8, Halt> {
        let mut dialogue = Value::delayed(term);
        loop {
            engine.budget().step()?;
            let Value::Injection(act, payload) = engine.force(dialogue)? else {
                return Err(unsound());
            };
            dialogue = match (act, &payload.0) {
                (WRITES | WRITES_ERROR, pair) => {
                    let Value::Tuple(pair) = engine.force(pair.clone())? else {
                        return Err(unsound());
                    };
                    let [Value::String(text), rest] = &pair[..] else { return Err(unsound()) };
                    engine.budget().spend(text.len() as u64 / 64)?;
                    if act == WRITES {
                        world.write(text)
                    } else {
                        world.write_error(text)
                    }
                    rest.clone()
                }
                (READS_LINE, function) => {
                    let line = match world.read_line().map_err(Halt::Fault)? {
                        Some(line) => Value::injection(0, Value::String(line.into())),
                        None => Value::injection(1, Value::Unit),
                    };
                    engine.budget().poll()?;
                    self.after_line.to(function.clone(), line)
                }
                (READS_CLOCK, function) => {
                    let now = Number::Small(world.clock().try_into().unwrap_or(i64::MAX));
                    self.after_clock.to(function.clone(), Value::Number(now))
                }
                (EXITS, Value::Number(status)) => return exit_status(status),
                _ => return Err(unsound()),
            };
        }
    }
}

fn exit_status(status: &Number) -> Result<u8, Halt> {
    u8::try_from(&*status.big()).map_err(|_| {
        let fault = Diagnostic::new(format!("the program exits with status {status}"));
        Halt::Fault(fault.help("a status is at most 255; take it `mod 256`, as C does"))
    })
}
