//! The stack of registers. A register is a word, and a value that counts only if the word says so.
//! So arithmetic reads and writes nothing but words, and never has anything to free.

use super::code::{Operand, Register};
use crate::core::Number;
use crate::evaluate::Value;

/// Twice a number, or one of the odd constants below.
pub(super) type Word = i64;

/// The register's value counts.
pub(super) const BOXED: Word = 1;
pub(super) const FALSE: Word = 3;
pub(super) const TRUE: Word = 5;
const UNIT: Word = 7;

/// The word for a value, if there is one. Such a value is never boxed.
#[inline]
pub(super) fn word_for(value: &Value) -> Option<Word> {
    match value {
        Value::Number(Number::Small(small)) => small.checked_mul(2),
        Value::Truth(truth) => Some(if *truth { TRUE } else { FALSE }),
        Value::Unit => Some(UNIT),
        _ => None,
    }
}

#[inline]
pub(super) fn value_of(word: Word) -> Value {
    match word {
        _ if word & 1 == 0 => Value::Number(Number::Small(word >> 1)),
        TRUE | FALSE => Value::Truth(word == TRUE),
        _ => Value::Unit,
    }
}

/// Where a frame lies.
#[derive(Clone, Copy, Default)]
pub(super) struct Window {
    /// The end of the frames that wait for this one.
    floor: usize,
    base: usize,
}

/// A frame is not cleared when it starts or ends: code releases each value after its last use.
#[derive(Default)]
pub(super) struct Registers {
    words: Vec<Word>,
    values: Vec<Value>,
    pub(super) window: Window,
}

impl Registers {
    /// Keeps the current frame, of this size, from being overwritten. Gives the way back to it.
    #[inline(always)]
    pub(super) fn keep(&mut self, size: usize) -> Window {
        let kept = self.window;
        self.window.floor = kept.base + size;
        kept
    }

    /// Room for a frame of `size` that is clear of the current one, so that arguments can be passed
    /// straight into it. Tail calls go back and forth between the floor and the room above it.
    #[inline(always)]
    pub(super) fn room(&mut self, size: usize, current_size: usize) -> Window {
        let Window { floor, base } = self.window;
        let is_clear = floor + size <= base || current_size == 0;
        let base = if is_clear { floor } else { base + current_size };
        if self.words.len() < base + size {
            self.grow(base + size);
        }
        Window { floor, base }
    }

    pub(super) fn is_deep(&self) -> bool {
        self.words.len() > 1 << 12
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        const SPARE: usize = 256;
        self.words.resize(length + SPARE, UNIT);
        self.values.resize(length + SPARE, Value::Unit);
    }

    #[inline(always)]
    pub(super) fn words(&mut self) -> &mut [Word] {
        &mut self.words[self.window.base..]
    }

    pub(super) fn frame(&self, size: usize) -> (&[Word], &[Value]) {
        (&self.words[self.window.base..][..size], &self.values[self.window.base..][..size])
    }

    #[inline(always)]
    fn index(&self, register: Register) -> usize {
        self.window.base + register as usize
    }

    /// What a register holds, if that is known to have no word.
    #[inline(always)]
    pub(super) fn boxed(&self, register: Register) -> &Value {
        &self.values[self.index(register)]
    }

    #[inline(always)]
    fn boxed_mut(&mut self, register: Register) -> &mut Value {
        let index = self.index(register);
        &mut self.values[index]
    }

    /// What a register holds, unless that has a word.
    #[inline(always)]
    pub(super) fn peek(&self, register: Register) -> Option<&Value> {
        (self.words[self.index(register)] == BOXED).then(|| self.boxed(register))
    }

    #[inline(always)]
    pub(super) fn is_delayed(&self, register: Register) -> bool {
        matches!(self.peek(register), Some(Value::Thunk(_)))
    }

    #[inline(always)]
    pub(super) fn get(&mut self, operand: Operand) -> Value {
        let index = self.index(operand.register);
        match self.words[index] {
            BOXED if operand.is_last => std::mem::take(&mut self.values[index]),
            BOXED => self.values[index].clone(),
            word => value_of(word),
        }
    }

    #[inline(always)]
    pub(super) fn put(&mut self, register: Register, value: Value) {
        let index = self.index(register);
        if let Some(word) = word_for(&value) {
            self.words[index] = word;
            // It owns nothing, and forgetting it saves a call.
            std::mem::forget(value);
        } else {
            self.words[index] = BOXED;
            discard(std::mem::replace(&mut self.values[index], value));
        }
    }

    /// Passes an operand to a register of any frame.
    #[inline(always)]
    pub(super) fn pass(&mut self, from: Operand, window: Window, to: Register) {
        let (source, to) = (self.index(from.register), window.base + to as usize);
        let word = self.words[source];
        self.words[to] = word;
        if word == BOXED {
            let source = &mut self.values[source];
            let value = if from.is_last { std::mem::take(source) } else { source.clone() };
            discard(std::mem::replace(&mut self.values[to], value));
        }
    }

    #[inline(always)]
    pub(super) fn release(&mut self, register: Register) {
        discard(std::mem::take(self.boxed_mut(register)));
    }

    /// Lets go of an operand that has only been looked at.
    #[inline(always)]
    pub(super) fn finish_with(&mut self, operand: Operand) {
        if operand.is_last {
            self.release(operand.register);
        }
    }
}

/// Drops a value that is most often `()`, without a call in that case.
#[inline(always)]
fn discard(value: Value) {
    if matches!(value, Value::Unit) {
        std::mem::forget(value);
    }
}
