//! Values as single words.
//!
//! An integer is shifted left by one, and so are truth values and `()`. A word that ends in `01`
//! points to an object, which is a header and then fields. One that ends in `11` is a token.

use super::raw::{Address, WORD, load, store};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Word(pub(super) u64);

/// What an object's tag and fields are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    /// A tuple, or an injection with its summand as the tag.
    Data = 1 << 2,
    /// Head and tail, or nothing. The tag is the length.
    List = 2 << 2,
    /// The values of a small map. The tag is the number of its list of keys.
    Record = 3 << 2,
    /// Key, value and two subtrees of a map. The tag is the number of entries.
    Tree = 4 << 2,
    /// A location: its age, and what it holds.
    Cell = 5 << 2,
    /// The address of a function's entries, and what it has captured.
    Closure = 6 << 2,
    /// The bits of a float. The tag is the summand, if it is injected.
    Float = 7 << 2,
    /// The index of a string, a phrase or a large number that Rust holds.
    Foreign = 8 << 2,
    /// As a closure, with room for the value.
    Thunk = 1 << 7,
    /// A thunk that has been evaluated. Its second field is the value.
    Indirection = 1 << 7 | 1 << 2,
}

/// A tag, a number of fields and a sort. It is even, and so the collector takes it for an integer.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Header(pub(super) u64);

impl Header {
    /// Set in an object that is never moved or freed. Such an object points only to its like.
    pub(super) const STATIC: u64 = 1 << 1;
    /// Set in thunks and indirections.
    pub(super) const DELAYED: u64 = Sort::Thunk as u64;
    pub(super) const TAG_SHIFT: u64 = 24;
    const SORT: u64 = 0xfc;

    pub(super) const fn new(sort: Sort, fields: usize, tag: usize) -> Self {
        Self((tag as u64) << Self::TAG_SHIFT | (fields as u64) << 8 | sort as u64)
    }

    pub(super) fn is(self, sort: Sort) -> bool {
        self.0 & Self::SORT == sort as u64
    }

    pub(super) fn fields(self) -> usize {
        usize::from((self.0 >> 8) as u16)
    }

    pub(super) fn tag(self) -> usize {
        (self.0 >> Self::TAG_SHIFT) as usize
    }
}

/// Where the header and a field are, from a pointer.
pub(super) const HEADER_OFFSET: i32 = -1;
pub(super) const fn field_offset(index: usize) -> i32 {
    (WORD * (index + 1) - 1) as i32
}

impl Word {
    pub(super) const ZERO: Word = Word(0);
    pub(super) const TRUE: Word = Word(2);
    /// What a function returns when the run has halted. The runtime knows why.
    pub(super) const FAILED: Word = Word(1);
    /// What a store gives at a key that was never updated.
    pub(super) const ABSENT: Word = Word(u64::MAX);
    /// The token for the empty heap, and what each change to a heap adds to its token.
    pub(super) const FIRST_VERSION: Word = Word(3);
    pub(super) const NEXT_VERSION: Word = Word(4);

    pub(super) fn integer(number: i64) -> Option<Word> {
        number.checked_mul(2).map(|doubled| Word(doubled as u64))
    }

    pub(super) fn count(count: usize) -> Word {
        Word(2 * count as u64)
    }

    pub(super) fn truth(truth: bool) -> Word {
        Word::count(truth.into())
    }

    pub(super) fn at(address: Address) -> Word {
        Word(address as u64 + 1)
    }

    pub(super) fn as_integer(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    pub(super) fn is_pointer(self) -> bool {
        self.0 & 3 == 1
    }

    pub(super) fn is(self, sort: Sort) -> bool {
        self.is_pointer() && self.header().is(sort)
    }

    pub(super) fn is_static(self) -> bool {
        self.is_pointer() && self.header().0 & Header::STATIC != 0
    }

    pub(super) fn address(self) -> Address {
        self.0 as Address - 1
    }

    pub(super) fn header(self) -> Header {
        Header(load(self.address()))
    }

    pub(super) fn field(self, index: usize) -> Word {
        debug_assert!(index < self.header().fields());
        Word(load(self.address() + WORD * (index + 1)))
    }

    pub(super) fn set_field(self, index: usize, value: Word) {
        debug_assert!(index < self.header().fields());
        store(self.address() + WORD * (index + 1), value.0);
    }

    pub(super) fn fields(self) -> impl ExactSizeIterator<Item = Word> {
        (0..self.header().fields()).map(move |index| self.field(index))
    }

    /// The items of a list.
    pub(super) fn items(self) -> impl Iterator<Item = Word> {
        let cells = std::iter::successors(Some(self), |cell| cell.fields().nth(1));
        cells.filter_map(|cell| cell.fields().next())
    }

    /// The value of a thunk that has been evaluated, and any other word itself.
    pub(super) fn resolved(self) -> Word {
        if self.is(Sort::Indirection) { self.field(1) } else { self }
    }
}
