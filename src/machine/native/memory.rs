//! Where objects live. They are made by advancing a pointer through chunks, and when enough have been
//! made the next poll copies the reachable ones to other chunks (Cheney, *A Nonrecursive List
//! Compacting Algorithm*). Making an object never collects, so only a poll needs to know the roots.

use super::object::{Header, Sort, Word};
use super::raw::{Address, Block, WORD, load, store};
use crate::evaluate::Value;
use rustc_hash::FxHashMap;
use std::ops::Range;

const CHUNK_WORDS: usize = 1 << 15;
const CHUNK_BYTES: usize = CHUNK_WORDS * WORD;
/// The most words that generated code may ask for at once.
pub(super) const MOST_WORDS: usize = CHUNK_WORDS / 4;
/// Between collections, a run may make this many bytes at least. It may make a multiple of what is
/// live, until that would exceed what is live by more than the slack.
const LEAST_GROWTH: usize = if cfg!(test) { CHUNK_BYTES } else { 4 << 20 };
const GROWTH_PER_LIVE_BYTE: usize = 4;
const MOST_SLACK: usize = 32 << 20;

/// The words that generated code and the runtime share. A register points to the first.
#[derive(Clone, Copy)]
pub(super) enum Shared {
    /// Where the next object goes, and the end of that chunk.
    Next,
    Limit,
    /// How many calls and turns of loops may pass before the next poll.
    Fuel,
    /// The token of the one heap whose cells are as the objects say.
    Version,
    /// For a service that saves every register: its number, the frame, and its result.
    Service,
    Frame,
    Result,
    Runtime,
}

impl Shared {
    pub(super) fn offset(self) -> i32 {
        (self as usize * WORD) as i32
    }
}

pub(super) struct Memory {
    shared: Block,
    /// The last is being filled.
    chunks: Vec<Block>,
    spare: Vec<Block>,
    statics: Vec<Block>,
    next_static: Address,
    /// Static words that may point to objects.
    roots: Vec<Address>,
    foreign: Vec<Value>,
    static_foreign: Vec<Value>,
    empty_objects: FxHashMap<u64, Word>,
    /// The bytes made since the last collection, and how many may be.
    grown: usize,
    most_growth: usize,
    /// Fuel that was taken away to bring a poll forward.
    pub(super) forfeited: i64,
}

impl Memory {
    pub(super) fn new() -> Self {
        let memory = Self {
            shared: Block::new(Shared::Runtime as usize + 1),
            chunks: Vec::new(),
            spare: Vec::new(),
            statics: Vec::new(),
            next_static: 0,
            roots: Vec::new(),
            foreign: Vec::new(),
            static_foreign: Vec::new(),
            empty_objects: FxHashMap::default(),
            grown: 0,
            most_growth: LEAST_GROWTH,
            forfeited: 0,
        };
        memory.set(Shared::Version, Word::FIRST_VERSION.0);
        memory
    }

    pub(super) fn address_of(&self, word: Shared) -> Address {
        self.shared.start + word.offset() as usize
    }

    pub(super) fn get(&self, word: Shared) -> u64 {
        load(self.address_of(word))
    }

    pub(super) fn set(&self, word: Shared, bits: u64) {
        store(self.address_of(word), bits);
    }

    pub(super) fn ask_for_poll(&mut self) {
        self.forfeited += self.get(Shared::Fuel) as i64;
        self.set(Shared::Fuel, 0);
    }

    pub(super) fn is_due(&self) -> bool {
        self.grown > self.most_growth
    }

    fn grow(&mut self, bytes: usize) {
        self.grown += bytes;
        if self.is_due() {
            self.ask_for_poll();
        }
    }

    fn new_chunk(&mut self) -> Range<Address> {
        let chunk = self.spare.pop().unwrap_or_else(|| Block::new(CHUNK_WORDS));
        let range = chunk.start..chunk.end;
        self.chunks.push(chunk);
        range
    }

    fn continue_in(&self, free: Range<Address>) {
        self.set(Shared::Next, free.start as u64);
        self.set(Shared::Limit, free.end as u64);
    }

    #[cold]
    pub(super) fn refill(&mut self) {
        let chunk = self.new_chunk();
        self.continue_in(chunk);
        self.grow(CHUNK_BYTES);
    }

    /// An object whose fields are still to be set.
    #[inline]
    pub(super) fn blank(&mut self, header: Header) -> Word {
        let bytes = (header.fields() + 1) * WORD;
        if self.get(Shared::Next) + bytes as u64 > self.get(Shared::Limit) {
            assert!(header.fields() < CHUNK_WORDS, "an object is larger than a chunk");
            self.refill();
        }
        let address = self.get(Shared::Next) as Address;
        self.set(Shared::Next, (address + bytes) as u64);
        store(address, header.0);
        Word::at(address)
    }

    #[inline]
    pub(super) fn object(&mut self, sort: Sort, tag: usize, fields: &[Word]) -> Word {
        let object = self.blank(Header::new(sort, fields.len(), tag));
        fields.iter().enumerate().for_each(|(index, field)| object.set_field(index, *field));
        object
    }

    /// Words that stay where they are, and start as zero.
    pub(super) fn reserve(&mut self, words: usize) -> Address {
        if self.statics.last().is_none_or(|last| self.next_static + words * WORD > last.end) {
            let block = Block::new(words.max(CHUNK_WORDS / 8));
            self.next_static = block.start;
            self.statics.push(block);
        }
        self.next_static += words * WORD;
        self.next_static - words * WORD
    }

    /// The address of a word that the collector keeps up to date.
    pub(super) fn root(&mut self, word: Word) -> Address {
        let address = self.reserve(1);
        store(address, word.0);
        self.roots.push(address);
        address
    }

    /// An object of static fields. There is only one of each kind that has none.
    pub(super) fn static_object(&mut self, sort: Sort, tag: usize, fields: &[Word]) -> Word {
        let header = Header::new(sort, fields.len(), tag).0 | Header::STATIC;
        if let Some(object) = self.empty_objects.get(&header) {
            return *object;
        }
        let object = Word::at(self.reserve(fields.len() + 1));
        store(object.address(), header);
        fields.iter().enumerate().for_each(|(index, field)| object.set_field(index, *field));
        if fields.is_empty() {
            self.empty_objects.insert(header, object);
        }
        object
    }

    pub(super) fn foreign(&mut self, value: Value) -> Word {
        self.grow(bytes_behind(&value));
        self.foreign.push(value);
        self.object(Sort::Foreign, 0, &[Word::count(self.foreign.len() - 1)])
    }

    pub(super) fn static_foreign(&mut self, value: Value) -> Word {
        self.static_foreign.push(value);
        self.static_object(Sort::Foreign, 0, &[Word::count(self.static_foreign.len() - 1)])
    }

    /// What a foreign object stands for.
    pub(super) fn value(&self, foreign: Word) -> &Value {
        let table = if foreign.is_static() { &self.static_foreign } else { &self.foreign };
        &table[foreign.field(0).0 as usize / 2]
    }

    /// Keeps what can be reached from the roots, the words of the stack and the `held` ones.
    pub(super) fn collect<'w>(
        &mut self,
        stack: Range<Address>,
        held: impl Iterator<Item = &'w mut Word>,
    ) {
        let (old_chunks, roots) = (std::mem::take(&mut self.chunks), self.roots.clone());
        let (old_foreign, free) = (std::mem::take(&mut self.foreign), self.new_chunk());
        let mut copier = Copier { memory: self, old_foreign, free, ends: Vec::new(), bytes: 0 };
        stack.clone().step_by(WORD).chain(roots).for_each(|slot| copier.update(slot));
        held.for_each(|word| *word = copier.forward(*word));
        copier.scan();
        let Copier { free, bytes, .. } = copier;
        self.continue_in(free);
        let live = bytes + stack.len() + self.roots.len() * WORD + self.chunks.len() * CHUNK_BYTES
            - CHUNK_BYTES;
        self.most_growth = (GROWTH_PER_LIVE_BYTE * live).clamp(LEAST_GROWTH, live + MOST_SLACK);
        self.grown = 0;
        self.spare.extend(old_chunks);
        self.spare.truncate((self.most_growth + live) / CHUNK_BYTES + 2);
    }
}

/// About how much memory a foreign value takes.
fn bytes_behind(value: &Value) -> usize {
    64 + match value {
        Value::String(text) => text.own_bytes(),
        Value::Number(number) => number.bits() as usize / 8,
        Value::Rational(ratio) => (ratio.numer().bits() + ratio.denom().bits()) as usize / 8,
        _ => 0,
    }
}

struct Copier<'m> {
    memory: &'m mut Memory,
    old_foreign: Vec<Value>,
    free: Range<Address>,
    /// Where the objects end in each chunk that is full.
    ends: Vec<Address>,
    /// The bytes behind the foreign values that are kept.
    bytes: usize,
}

impl Copier<'_> {
    #[inline(always)]
    fn update(&mut self, slot: Address) {
        let word = Word(load(slot));
        if word.is_pointer() {
            store(slot, self.forward(word).0);
        }
    }

    /// The word once its object is copied. The old header becomes a pointer to the copy.
    #[inline(always)]
    fn forward(&mut self, mut word: Word) -> Word {
        let header = loop {
            if !word.is_pointer() {
                return word;
            }
            match word.header() {
                Header(copy) if Word(copy).is_pointer() => return Word(copy),
                header if header.0 & Header::STATIC != 0 => return word,
                header if header.is(Sort::Indirection) => word = word.field(1),
                header => break header,
            }
        };
        let bytes = (header.fields() + 1) * WORD;
        if bytes > self.free.len() {
            self.ends.push(self.free.start);
            self.free = self.memory.new_chunk();
        }
        let (from, to) = (word.address(), self.free.start);
        self.free.start += bytes;
        store(to, header.0);
        for field in 1..=header.fields() {
            store(to + field * WORD, load(from + field * WORD));
        }
        store(from, Word::at(to).0);
        if header.is(Sort::Foreign) {
            self.keep_foreign(Word::at(to));
        }
        Word::at(to)
    }

    fn keep_foreign(&mut self, copy: Word) {
        let value = std::mem::take(&mut self.old_foreign[copy.field(0).0 as usize / 2]);
        self.bytes += bytes_behind(&value);
        copy.set_field(0, Word::count(self.memory.foreign.len()));
        self.memory.foreign.push(value);
    }

    /// Updates the fields of every copy, which makes more copies.
    fn scan(&mut self) {
        let mut chunk = 0;
        while let Some(mut next) = self.memory.chunks.get(chunk).map(|it| it.start) {
            while next < self.ends.get(chunk).copied().unwrap_or(self.free.start) {
                let header = Header(load(next));
                if !header.is(Sort::Float) {
                    (1..header.fields() + 1).for_each(|field| self.update(next + field * WORD));
                }
                next += (header.fields() + 1) * WORD;
            }
            chunk += 1;
        }
    }
}
