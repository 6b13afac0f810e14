//! The machine's instructions. Those on words have a variant each, so that running one is a single
//! dispatch; all others are a [`General`].

use super::registers::Word;
use crate::core::{GlobalId, Primitive, Term};
use crate::diagnostic::Span;
use crate::evaluate::Value;
use crate::grammar::Phrase;

/// An index into the frame of the routine that is running.
pub(super) type Register = u32;

/// An index into a routine's code. While code is being written, the number of a label.
pub(super) type Address = u32;

/// The code of a function of so many arguments, or of a delayed term.
pub(super) struct Routine {
    pub(super) code: Vec<Instruction>,
    /// The number of registers.
    pub(super) size: usize,
    /// Where each input goes, unless it is never read.
    pub(super) inputs: Inputs<Option<Register>>,
}

/// What a routine is given when it starts.
pub(super) struct Inputs<T> {
    pub(super) captured: Vec<T>,
    /// The closure or thunk, if the routine is the body of a fixed point.
    pub(super) itself: Option<T>,
    pub(super) parameters: Vec<T>,
}

impl<T> Inputs<T> {
    pub(super) fn map<'a, U>(&'a self, mut change: impl FnMut(&'a T) -> U) -> Inputs<U> {
        Inputs {
            captured: self.captured.iter().map(&mut change).collect(),
            itself: self.itself.as_ref().map(&mut change),
            parameters: self.parameters.iter().map(&mut change).collect(),
        }
    }
}

/// A word that is written in the instruction.
pub(super) type Immediate = i32;

#[derive(Clone, Debug)]
#[repr(u8)]
pub(super) enum Instruction {
    Load(Register, Word),
    Move(Register, Operand),
    Plus(Binary<Register>),
    Minus(Binary<Register>),
    Monus(Binary<Register>),
    Times(Binary<Register>),
    Quotient(Rounding, Binary<Register>),
    Remainder(Rounding, Binary<Register>),
    PlusConstant(Binary<Immediate>),
    MonusConstant(Binary<Immediate>),
    TimesConstant(Binary<Immediate>),
    /// The last field is the divisor's [`reciprocal`](super::words::reciprocal).
    QuotientConstant(Rounding, Binary<Immediate>, u64),
    RemainderConstant(Rounding, Binary<Immediate>, u64),
    /// The quotient by a power of two.
    Shift(Rounding, Binary<Immediate>),
    /// The remainder by a power of two.
    Mask(Rounding, Binary<Immediate>),
    SelectLess(Selection),
    SelectEqual(Selection),
    IfLess(Test<Register>),
    IfAtLeast(Test<Register>),
    IfEqual(Test<Register>),
    IfDiffers(Test<Register>),
    IfLessConstant(Test<Immediate>),
    IfAtLeastConstant(Test<Immediate>),
    IfEqualConstant(Test<Immediate>),
    IfDiffersConstant(Test<Immediate>),
    Jump(Address),
    /// Lets go of a value that will not be read again.
    Release(Register),
    General(Box<General>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Binary<Right> {
    pub(super) to: Register,
    pub(super) left: Register,
    pub(super) right: Right,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Test<Right> {
    pub(super) left: Register,
    pub(super) right: Right,
    pub(super) target: Address,
}

/// One of two numbers, as a relation holds between two others or does not.
#[derive(Clone, Copy, Debug)]
pub(super) struct Selection {
    pub(super) to: Register,
    pub(super) left: Register,
    pub(super) right: Register,
    pub(super) then: Register,
    pub(super) otherwise: Register,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Rounding {
    Down,
    TowardZero,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Operand {
    pub(super) register: Register,
    /// The value is taken, not shared, so that whatever only it holds can be changed in place.
    pub(super) is_last: bool,
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self { register, is_last: false }
    }
}

#[derive(Clone, Debug)]
pub(super) struct General {
    pub(super) action: Action,
    /// Read in order.
    pub(super) operands: Box<[Operand]>,
    pub(super) then: Then,
}

/// What follows an action.
#[derive(Clone, Debug)]
pub(super) enum Then {
    /// Its result goes here.
    Put(Register),
    /// Its result is the routine's. Only for [`Action::Force`], ⊥ and calls, which are then tail calls.
    Return,
    /// It chooses among these addresses.
    Choose(Box<[Address]>),
}

/// Only `Force` and the calls evaluate anything. Other results may still be delayed.
#[derive(Clone)]
#[repr(u8)]
pub(super) enum Action {
    Constant(Value),
    Bottom,
    Force,
    Global(GlobalId),
    /// The function, and then the arguments, last first.
    Call,
    /// The arguments, last first.
    CallGlobal(GlobalId),
    /// A `λ`, or the fixed point of one, from the values of its free variables.
    Close(Term),
    /// A `Delay` or a `Fix` likewise.
    Suspend(Term),
    /// A delayed component of a component… of the one free variable. If that is there to be had,
    /// it is the result, since delaying it again would build chains.
    SuspendPart(Term, Box<[usize]>),
    Tuple,
    Project(usize),
    Inject(usize),
    /// What an injection holds.
    Payload,
    Update,
    Primitive(Primitive, Option<Span>),
    Build(Phrase),
    /// Chooses by the summand, or else the last address.
    Cases,
    /// Chooses the first pattern that matches, and sets its parts aside.
    Match(Box<[Phrase]>),
    /// The last of the parts that were set aside.
    Part,
}

impl std::fmt::Debug for Action {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::mem::discriminant(self).fmt(out)
    }
}

/// How an instruction uses a register.
pub(super) enum Access<'a> {
    Write,
    Read,
    /// A read that can take the value, with its [`Operand::is_last`].
    Take(&'a mut bool),
}

impl Instruction {
    /// Visits the registers that are read, in order, and then the one that is written.
    pub(super) fn each_register(&mut self, mut visit: impl FnMut(&mut Register, Access)) {
        use Instruction::*;
        match self {
            Load(to, _) => visit(to, Access::Write),
            Move(to, from) => {
                visit(&mut from.register, Access::Take(&mut from.is_last));
                visit(to, Access::Write);
            }
            Plus(it) | Minus(it) | Monus(it) | Times(it) | Quotient(_, it) | Remainder(_, it) => {
                visit(&mut it.left, Access::Read);
                visit(&mut it.right, Access::Read);
                visit(&mut it.to, Access::Write);
            }
            PlusConstant(it)
            | MonusConstant(it)
            | TimesConstant(it)
            | QuotientConstant(_, it, _)
            | RemainderConstant(_, it, _)
            | Shift(_, it)
            | Mask(_, it) => {
                visit(&mut it.left, Access::Read);
                visit(&mut it.to, Access::Write);
            }
            SelectLess(it) | SelectEqual(it) => {
                for read in [&mut it.left, &mut it.right, &mut it.then, &mut it.otherwise] {
                    visit(read, Access::Read);
                }
                visit(&mut it.to, Access::Write);
            }
            IfLess(it) | IfAtLeast(it) | IfEqual(it) | IfDiffers(it) => {
                visit(&mut it.left, Access::Read);
                visit(&mut it.right, Access::Read);
            }
            IfLessConstant(it)
            | IfAtLeastConstant(it)
            | IfEqualConstant(it)
            | IfDiffersConstant(it) => visit(&mut it.left, Access::Read),
            Jump(_) => {}
            Release(register) => visit(register, Access::Read),
            General(general) => {
                let only_looks = matches!(general.then, Then::Choose(_));
                for Operand { register, is_last } in &mut general.operands {
                    visit(register, if only_looks { Access::Read } else { Access::Take(is_last) });
                }
                if let Then::Put(to) = &mut general.then {
                    visit(to, Access::Write);
                }
            }
        }
    }

    /// The addresses that it may jump to.
    pub(super) fn targets(&mut self) -> &mut [Address] {
        use Instruction::*;
        match self {
            IfLess(it) | IfAtLeast(it) | IfEqual(it) | IfDiffers(it) => {
                std::slice::from_mut(&mut it.target)
            }
            IfLessConstant(it)
            | IfAtLeastConstant(it)
            | IfEqualConstant(it)
            | IfDiffersConstant(it) => std::slice::from_mut(&mut it.target),
            Jump(target) => std::slice::from_mut(target),
            General(general) => match &mut general.then {
                Then::Choose(targets) => targets,
                _ => &mut [],
            },
            _ => &mut [],
        }
    }

    /// Whether the next instruction may follow it.
    pub(super) fn falls_through(&self) -> bool {
        match self {
            Instruction::Jump(_) => false,
            Instruction::General(general) => matches!(general.then, Then::Put(_)),
            _ => true,
        }
    }

    /// For a test, its target, and the test that jumps to `target` just when this one does not jump.
    pub(super) fn negated(&self, target: Address) -> Option<(Address, Instruction)> {
        use Instruction::*;
        let mut negated = match *self {
            IfLess(it) => IfAtLeast(it),
            IfAtLeast(it) => IfLess(it),
            IfEqual(it) => IfDiffers(it),
            IfDiffers(it) => IfEqual(it),
            IfLessConstant(it) => IfAtLeastConstant(it),
            IfAtLeastConstant(it) => IfLessConstant(it),
            IfEqualConstant(it) => IfDiffersConstant(it),
            IfDiffersConstant(it) => IfEqualConstant(it),
            _ => return None,
        };
        Some((std::mem::replace(&mut negated.targets()[0], target), negated))
    }
}
