//! The inner loop: the instructions on words, for as long as their operands and results are words.

use super::code::{Address, Binary, Immediate, Instruction, Register, Rounding, Selection, Test};
use super::registers::{BOXED, Registers, Word, value_of};
use crate::core::Primitive;
use crate::evaluate::Value;
use std::hint::select_unpredictable;

/// Why the inner loop stopped before an instruction.
pub(super) enum Pause {
    /// The fuel is spent.
    Fuel,
    /// The instruction is not one on words.
    Other,
    /// An operand or the result is no word, or is a rare case.
    Unusual,
}

/// Runs from `start` on. Each jump that is taken spends one of `fuel`, which must be positive.
#[inline(never)]
pub(super) fn run(
    code: &[Instruction],
    start: usize,
    words: &mut [Word],
    fuel: &mut u32,
) -> (usize, Pause) {
    let (mut next, mut left_over) = (start, *fuel);
    let pause = loop {
        macro_rules! read {
            ($register:expr) => {
                words[$register as usize]
            };
        }
        macro_rules! numbers {
            ($it:ident) => {{
                let (left, right) = (read!($it.left), read!($it.right));
                if (left | right) & 1 != 0 {
                    break Pause::Unusual;
                }
                (left, right)
            }};
            ($it:ident, constant) => {{
                let left = read!($it.left);
                if left & 1 != 0 {
                    break Pause::Unusual;
                }
                (left, Word::from($it.right))
            }};
        }
        macro_rules! compute {
            ($it:ident $(, $constant:ident)? => $operation:expr) => {{
                let (left, right) = numbers!($it $(, $constant)?);
                let Some(result) = $operation(left, right) else { break Pause::Unusual };
                words[$it.to as usize] = result;
                next += 1;
            }};
        }
        macro_rules! jump_if {
            ($holds:expr, $target:expr) => {
                if $holds {
                    next = $target as usize;
                    left_over -= 1;
                    if left_over == 0 {
                        break Pause::Fuel;
                    }
                } else {
                    next += 1;
                }
            };
        }
        macro_rules! compare {
            ($it:ident $(, $constant:ident)? => $relation:tt) => {{
                let (left, right) = numbers!($it $(, $constant)?);
                jump_if!(left $relation right, $it.target)
            }};
        }
        macro_rules! select {
            ($it:ident => $relation:tt) => {
                compute!($it => |left: Word, right| {
                    let (then, otherwise) = (read!($it.then), read!($it.otherwise));
                    let selected = select_unpredictable(left $relation right, then, otherwise);
                    (selected != BOXED).then_some(selected)
                })
            };
        }
        use Instruction::*;
        match &code[next] {
            Load(to, word) => {
                words[*to as usize] = *word;
                next += 1;
            }
            Move(to, from) => {
                let word = read!(from.register);
                if word == BOXED {
                    break Pause::Other;
                }
                words[*to as usize] = word;
                next += 1;
            }
            Plus(it) => compute!(it => Word::checked_add),
            Minus(it) => compute!(it => Word::checked_sub),
            Monus(it) => compute!(it => monus),
            Times(it) => compute!(it => times),
            Quotient(_, it) => compute!(it => quotient),
            Remainder(_, it) => compute!(it => remainder),
            PlusConstant(it) => compute!(it, constant => Word::checked_add),
            MonusConstant(it) => compute!(it, constant => monus),
            TimesConstant(it) => compute!(it, constant => times),
            QuotientConstant(_, it, reciprocal) => {
                compute!(it, constant => |left, right| quotient_by(left, right, *reciprocal));
            }
            RemainderConstant(_, it, reciprocal) => {
                compute!(it, constant => |left, right| remainder_by(left, right, *reciprocal));
            }
            Shift(_, it) => compute!(it, constant => shift),
            Mask(_, it) => compute!(it, constant => mask),
            SelectLess(it) => select!(it => <),
            SelectEqual(it) => select!(it => ==),
            IfLess(it) => compare!(it => <),
            IfAtLeast(it) => compare!(it => >=),
            IfEqual(it) => compare!(it => ==),
            IfDiffers(it) => compare!(it => !=),
            IfLessConstant(it) => compare!(it, constant => <),
            IfAtLeastConstant(it) => compare!(it, constant => >=),
            IfEqualConstant(it) => jump_if!(read!(it.left) == Word::from(it.right), it.target),
            IfDiffersConstant(it) => jump_if!(read!(it.left) != Word::from(it.right), it.target),
            Jump(target) => jump_if!(true, *target),
            Release(_) | General(_) => break Pause::Other,
        }
    };
    *fuel = left_over;
    (next, pause)
}

fn monus(left: Word, right: Word) -> Option<Word> {
    left.checked_sub(right).map(|difference| difference.max(0))
}

fn times(left: Word, right: Word) -> Option<Word> {
    left.checked_mul(right >> 1)
}

// The two roundings agree unless an operand is negative, which is left to the general case.

fn quotient(left: Word, right: Word) -> Option<Word> {
    (left >= 0 && right > 0).then(|| (left as u64 / right as u64 * 2) as Word)
}

fn remainder(left: Word, right: Word) -> Option<Word> {
    (left >= 0 && right > 0).then(|| (left as u64 % right as u64) as Word)
}

fn shift(left: Word, right: Word) -> Option<Word> {
    (left >= 0).then(|| (left >> (right.trailing_zeros() & 63)) * 2)
}

fn mask(left: Word, right: Word) -> Option<Word> {
    (left >= 0).then(|| left & (right - 1))
}

/// For a divisor that is no power of two. Multiplying a word by this, and dropping 64 bits and
/// [`reciprocal_shift`] more, divides it exactly: see Granlund and Montgomery, *Division by
/// Invariant Integers using Multiplication*.
pub(super) fn reciprocal(divisor: Immediate) -> u64 {
    ((1u128 << (64 + reciprocal_shift(divisor.into()))) / divisor as u128) as u64 + 1
}

pub(super) fn reciprocal_shift(divisor: Word) -> u32 {
    (divisor | 1).unsigned_abs().ilog2()
}

fn quotient_by(left: Word, right: Word, reciprocal: u64) -> Option<Word> {
    let high = (u128::from(left as u64) * u128::from(reciprocal)) >> 64;
    (left >= 0).then(|| (high as u64 >> reciprocal_shift(right)) as Word * 2)
}

fn remainder_by(left: Word, right: Word, reciprocal: u64) -> Option<Word> {
    quotient_by(left, right, reciprocal).map(|quotient| left - quotient * (right >> 1))
}

/// An instruction on words, restated on values.
pub(super) struct Restated {
    pub(super) primitive: Primitive,
    pub(super) operands: [Value; 2],
    pub(super) outcome: Outcome,
}

pub(super) enum Outcome {
    Put(Register),
    JumpIfTrue(Address),
    Select(Selection),
}

/// Restates any instruction that can be [`Pause::Unusual`].
pub(super) fn restate(instruction: &Instruction, registers: &mut Registers) -> Option<Restated> {
    use {Instruction::*, Primitive as P};
    let primitive = match instruction {
        Plus(_) | PlusConstant(_) => P::Plus,
        Minus(_) => P::Minus,
        Monus(_) | MonusConstant(_) => P::Monus,
        Times(_) | TimesConstant(_) => P::Times,
        Quotient(rounding, _) | QuotientConstant(rounding, ..) | Shift(rounding, _) => {
            if matches!(rounding, Rounding::Down) { P::Div } else { P::Quo }
        }
        Remainder(rounding, _) | RemainderConstant(rounding, ..) | Mask(rounding, _) => {
            if matches!(rounding, Rounding::Down) { P::Mod } else { P::Rem }
        }
        IfLess(_) | IfLessConstant(_) | SelectLess(_) => P::Less,
        IfAtLeast(_) | IfAtLeastConstant(_) => P::AtLeast,
        IfEqual(_) | SelectEqual(_) => P::Equals,
        IfDiffers(_) => P::Differs,
        _ => return None,
    };
    let mut read = |register: Register| registers.get(register.into());
    let (operands, outcome) = match *instruction {
        Plus(it) | Minus(it) | Monus(it) | Times(it) | Quotient(_, it) | Remainder(_, it) => {
            ([read(it.left), read(it.right)], Outcome::Put(it.to))
        }
        PlusConstant(it)
        | MonusConstant(it)
        | TimesConstant(it)
        | QuotientConstant(_, it, _)
        | RemainderConstant(_, it, _)
        | Shift(_, it)
        | Mask(_, it) => {
            let Binary { to, left, right } = it;
            ([read(left), value_of(right.into())], Outcome::Put(to))
        }
        IfLess(it) | IfAtLeast(it) | IfEqual(it) | IfDiffers(it) => {
            ([read(it.left), read(it.right)], Outcome::JumpIfTrue(it.target))
        }
        SelectLess(it) | SelectEqual(it) => ([read(it.left), read(it.right)], Outcome::Select(it)),
        IfLessConstant(it) | IfAtLeastConstant(it) => {
            let Test { left, right, target } = it;
            ([read(left), value_of(right.into())], Outcome::JumpIfTrue(target))
        }
        _ => return None,
    };
    Some(Restated { primitive, operands, outcome })
}
