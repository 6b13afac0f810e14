//! The code of one entry of a function: blocks of instructions on any number of registers. It stands
//! between terms and Cranelift so that what is live at each call can be found, for the collector.

use super::object::Word;
use super::raw::Address;
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};

pub(super) type Register = usize;
pub(super) type BlockId = usize;
/// An index into the runtime's services.
pub(super) type ServiceId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    Register(Register),
    /// Not a pointer, or a static one.
    Word(Word),
    /// By its bits.
    Float(u64),
    /// The address of the [`Shared`](super::memory::Shared) words.
    Shared,
}

impl Atom {
    pub(super) fn bits(bits: u64) -> Self {
        Self::Word(Word(bits))
    }

    pub(super) fn register(&self) -> Option<Register> {
        if let Self::Register(register) = self { Some(*register) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Class {
    Word,
    Float,
}

/// The parameters after the closure, and the results. The first result is a word, which may say that
/// the run has [`FAILED`](Word::FAILED).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Signature {
    pub(super) parameters: Vec<Class>,
    pub(super) results: Vec<Class>,
}

impl Signature {
    pub(super) fn plain(parameters: usize) -> Self {
        Self { parameters: vec![Class::Word; parameters], results: vec![Class::Word] }
    }
}

/// A question about the first two operands.
#[derive(Clone, Copy, Debug)]
pub(super) enum Test {
    Words(IntCC),
    /// Either may be too large for a word.
    Integers(IntCC),
    Floats(FloatCC),
    /// Takes a unit of fuel, and holds if there was none. It has no operands.
    OutOfFuel,
}

impl Test {
    pub(super) fn opposite(self) -> Option<Self> {
        match self {
            Self::Words(relation) => Some(Self::Words(relation.complement())),
            Self::Integers(relation) => Some(Self::Integers(relation.complement())),
            Self::Floats(relation) => Some(Self::Floats(relation.complement())),
            Self::OutOfFuel => None,
        }
    }
}

/// Where the code of a call is found. The operands are the closure and the arguments.
#[derive(Clone, Copy, Debug)]
pub(super) enum Entry {
    /// In this slot of the closure's entries.
    Slot(usize),
    /// At this address, which is a slot of a known function.
    At(Address),
    Itself,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Arithmetic {
    Plus,
    Minus,
    Monus,
    /// The same, where the right operand is known to be no greater.
    Lessen,
    Times,
    Div,
    Mod,
    Quo,
    Rem,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum FloatOperation {
    Plus,
    Minus,
    Times,
    Over,
    SquareRoot,
    Negate,
    Abs,
    /// From an integer that fits a word.
    FromInteger,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Copy,
    Load(i32),
    /// A load that can be done at any time before the next call.
    LoadCaptured(i32),
    /// The base, and the value.
    Store(i32),
    /// The header, and the fields.
    Allocate,
    Add,
    And,
    ShiftRight,
    /// With whether neither operand is negative, and the service for those that do not fit a word.
    Integer(Arithmetic, bool, ServiceId),
    Float(FloatOperation),
    /// The third operand if the test holds, and otherwise the fourth.
    Select(Test),
    /// A location that holds the second operand. The first is its age.
    NewCell,
    ReadCell,
    WriteCell,
    Serve(ServiceId),
    /// A service on a path that is seldom taken, which therefore saves the caller's registers itself.
    ServeRarely(ServiceId),
    Call(Entry),
    Poll,
}

impl Operation {
    /// Whether objects may move in it.
    pub(super) fn may_collect(self) -> bool {
        matches!(self, Self::Call(_) | Self::Poll)
    }

    pub(super) fn has_effect(self) -> bool {
        self.may_collect()
            || matches!(
                self,
                Self::Store(_) | Self::WriteCell | Self::Serve(_) | Self::ServeRarely(_)
            )
    }
}

#[derive(Debug)]
pub(super) struct Instruction {
    pub(super) results: Vec<Register>,
    pub(super) operation: Operation,
    pub(super) operands: Vec<Atom>,
}

#[derive(Clone, Debug, Default)]
pub(super) enum Exit {
    Jump,
    /// To the first target if the test holds.
    Branch(Test),
    /// To the target for each of these values, and to one more for any other.
    Switch(Vec<usize>),
    Return,
    TailCall(Entry),
    /// Tells the runtime why the run halts.
    Halt(ServiceId),
    #[default]
    Unfinished,
}

#[derive(Debug, Default)]
pub(super) struct Block {
    pub(super) instructions: Vec<Instruction>,
    pub(super) exit: Exit,
    pub(super) operands: Vec<Atom>,
    pub(super) targets: Vec<BlockId>,
    pub(super) is_cold: bool,
}

/// The first block is the entry. The first register is the closure, and the parameters follow.
#[derive(Debug)]
pub(super) struct Routine {
    pub(super) signature: Signature,
    pub(super) blocks: Vec<Block>,
    pub(super) registers: Vec<Class>,
    pub(super) has_loop: bool,
}

impl Routine {
    /// Makes a block begin by taking a unit of fuel, and by polling if there is none.
    pub(super) fn add_poll(&mut self, block: BlockId) {
        let (rest, poll) = (self.blocks.len(), self.blocks.len() + 1);
        let (exit, targets) = (Exit::Branch(Test::OutOfFuel), vec![poll, rest]);
        let moved =
            std::mem::replace(&mut self.blocks[block], Block { exit, targets, ..Block::default() });
        let instructions = vec![Instruction {
            results: Vec::new(),
            operation: Operation::Poll,
            operands: Vec::new(),
        }];
        let (exit, targets) = (Exit::Jump, vec![rest]);
        self.blocks.push(moved);
        self.blocks.push(Block { instructions, exit, targets, is_cold: true, ..Block::default() });
    }

    /// One block for all the returns, if it needs a poll. A deep recursion makes no calls while it
    /// unwinds, and may make values of any size.
    pub(super) fn unwinding(&mut self, has_small_integers: bool) -> Option<BlockId> {
        let operations =
            || self.blocks.iter().flat_map(|it| &it.instructions).map(|it| it.operation);
        let is_unbounded = |operation| match operation {
            Operation::Integer(..) => !has_small_integers,
            _ => matches!(operation, Operation::Serve(_)),
        };
        if !operations().any(Operation::may_collect) || !operations().any(is_unbounded) {
            return None;
        }
        let (last, first_result) = (self.blocks.len(), self.registers.len());
        self.registers.extend(&self.signature.results);
        for block in self.blocks.iter_mut().filter(|it| matches!(it.exit, Exit::Return)) {
            for (result, atom) in (first_result..).zip(std::mem::take(&mut block.operands)) {
                let (results, operands) = (vec![result], vec![atom]);
                block.instructions.push(Instruction {
                    results,
                    operation: Operation::Copy,
                    operands,
                });
            }
            (block.exit, block.targets) = (Exit::Jump, vec![last]);
        }
        let operands = (first_result..self.registers.len()).map(Atom::Register).collect();
        self.blocks.push(Block { exit: Exit::Return, operands, ..Block::default() });
        Some(last)
    }

    /// Keeps in a register what a cell holds, if the cell is only ever read and written.
    pub(super) fn promote_cells(&mut self) {
        let mut is_local = vec![false; self.registers.len()];
        let instructions = || self.blocks.iter().flat_map(|block| &block.instructions);
        for new in instructions().filter(|it| matches!(it.operation, Operation::NewCell)) {
            is_local[new.results[0]] = true;
        }
        let escaping = instructions().flat_map(|it| {
            let is_access = matches!(it.operation, Operation::ReadCell | Operation::WriteCell);
            &it.operands[usize::from(is_access)..]
        });
        for atom in escaping.chain(self.blocks.iter().flat_map(|block| &block.operands)) {
            atom.register().into_iter().for_each(|register| is_local[register] = false);
        }
        for it in self.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
            let cell = match it.operation {
                Operation::NewCell => Some(it.results[0]),
                Operation::ReadCell | Operation::WriteCell => it.operands[0].register(),
                _ => None,
            };
            let Some(cell) = cell.filter(|cell| is_local[*cell]) else { continue };
            if !matches!(it.operation, Operation::ReadCell) {
                (it.results, it.operands) = (vec![cell], vec![it.operands[1]]);
            }
            it.operation = Operation::Copy;
        }
    }
}
