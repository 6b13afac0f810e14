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

/// A frame is not cleared when it starts or ends: code releases each value after its last use.
#[derive(Default)]
pub(super) struct Registers {
    words: Vec<Word>,
    values: Vec<Value>,
    /// Where the current frame starts.
    pub(super) base: usize,
}

impl Registers {
    /// Makes room for the current frame.
    #[inline]
    pub(super) fn reserve(&mut self, size: usize) {
        if self.words.len() < self.base + size {
            self.words.resize(self.base + size, UNIT);
            self.values.resize(self.base + size, Value::Unit);
        }
    }

    #[inline]
    pub(super) fn words(&mut self) -> &mut [Word] {
        &mut self.words[self.base..]
    }

    pub(super) fn frame(&self, size: usize) -> (&[Word], &[Value]) {
        (&self.words[self.base..][..size], &self.values[self.base..][..size])
    }

    /// What a register holds, if that is known to have no word.
    #[inline]
    pub(super) fn boxed(&self, register: Register) -> &Value {
        &self.values[self.base + register as usize]
    }

    #[inline(always)]
    pub(super) fn get(&mut self, operand: Operand) -> Value {
        let index = self.base + operand.register as usize;
        match self.words[index] {
            BOXED if operand.is_last => std::mem::take(&mut self.values[index]),
            BOXED => self.values[index].clone(),
            word => value_of(word),
        }
    }

    #[inline(always)]
    pub(super) fn put(&mut self, register: Register, value: Value) {
        let index = self.base + register as usize;
        if let Some(word) = word_for(&value) {
            self.words[index] = word;
            // It owns nothing, and forgetting it saves a call.
            std::mem::forget(value);
        } else {
            self.words[index] = BOXED;
            discard(std::mem::replace(&mut self.values[index], value));
        }
    }

    #[inline(always)]
    pub(super) fn release(&mut self, register: Register) {
        discard(std::mem::take(&mut self.values[self.base + register as usize]));
    }
}

/// Drops a value that is most often `()`, without a call in that case.
#[inline(always)]
fn discard(value: Value) {
    if matches!(value, Value::Unit) {
        std::mem::forget(value);
    }
}
