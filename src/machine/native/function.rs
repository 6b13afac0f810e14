//! What closures and thunks share: their code, and a table of *entries*.
//!
//! Entry `n` is the code for a call with `n` arguments, so a call never asks how many a function takes:
//! with too few, the entry makes a closure, and with too many it applies the result. Entry 0 forces a
//! thunk. Each is compiled when it is first used, and is a stub until then.

use super::ir::{Atom, Class, Signature};
use super::layout::Form;
use super::object::Word;
use super::raw::{Address, WORD};
use crate::core::{GlobalId, Term};
use std::rc::Rc;

pub(super) type FunctionId = usize;

/// The most arguments that an unknown function is given at once.
pub(super) const MOST_ARGUMENTS: usize = 6;
/// The slot for a known function that takes more, or takes or gives something unboxed.
pub(super) const DIRECT: usize = MOST_ARGUMENTS + 1;
/// The slot that holds the function's own number.
pub(super) const IDENTITY: usize = DIRECT + 1;

#[derive(Clone)]
pub(super) enum Code {
    /// A `λ`, a `Delay` or a `Fix`.
    Term(Term),
    /// The thunk of a global, which is specialised when it is first needed.
    Global(GlobalId),
    /// A function that was built by updates. Its second field is its base.
    Store,
    /// A thunk that is being evaluated.
    Running,
    /// A thunk that has been.
    Evaluated,
}

/// What the compiler knows of a value, and where it is.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Held {
    One(Form, Atom),
    /// A closure of a known function.
    Function(Atom, FunctionId),
    /// A tuple that has not been made.
    Parts(Rc<[Held]>),
    /// A tuple that is spread out in this injection.
    Inline(Atom, Rc<[Form]>),
}

impl Held {
    pub(super) fn word(atom: Atom) -> Self {
        Self::One(Form::Word, atom)
    }

    pub(super) fn constant(word: Word) -> Self {
        Self::word(Atom::Word(word))
    }
}

/// How an entry is called.
#[derive(Clone, PartialEq)]
pub(super) struct Convention {
    pub(super) parameters: Vec<Form>,
    pub(super) returns: Returns,
}

/// All but a word come after one more result, which says whether the run has halted.
#[derive(Clone, PartialEq)]
pub(super) enum Returns {
    Word,
    Float,
    Parts(Rc<[Form]>),
}

impl Convention {
    pub(super) fn plain(arguments: usize) -> Self {
        Self { parameters: vec![Form::Lazy; arguments], returns: Returns::Word }
    }

    pub(super) fn signature(&self) -> Signature {
        let unboxed = match &self.returns {
            Returns::Word => &[][..],
            Returns::Float => &[Form::Float],
            Returns::Parts(parts) => parts,
        };
        Signature {
            parameters: self.parameters.iter().map(|form| form.class()).collect(),
            results: [Class::Word].into_iter().chain(unboxed.iter().map(|it| it.class())).collect(),
        }
    }

    pub(super) fn slot(&self) -> usize {
        let count = self.parameters.len();
        let is_plain = count <= MOST_ARGUMENTS && self.signature() == Signature::plain(count);
        if is_plain { count } else { DIRECT }
    }
}

pub(super) struct Function {
    pub(super) code: Code,
    /// One for each free variable. A register stands for the field of that number, after the entries.
    pub(super) captures: Vec<Held>,
    pub(super) entries: Address,
    /// For calls that know the function, and give it all its arguments.
    pub(super) direct: Convention,
    /// Its one closure, if that captures only constants.
    pub(super) closure: Option<Word>,
}

impl Function {
    pub(super) fn slot(&self, slot: usize) -> Address {
        self.entries + slot * WORD
    }

    /// The first field of its objects. It is even, so the collector leaves it alone.
    pub(super) fn table(&self) -> Word {
        Word(self.entries as u64)
    }

    pub(super) fn is_thunk(&self) -> bool {
        self.direct.parameters.is_empty()
    }
}
