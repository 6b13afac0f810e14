//! Functions that were built by updates. A store is a closure that holds its base and its entries.
//!
//! Most stores are on locations that count up from zero, and those entries are in a persistent radix
//! trie, which is shallower and far smaller than a search tree. All other entries are in a map.

use super::Runtime;
use crate::machine::native::Outcome;
use crate::machine::native::object::{Sort, Word};

/// A node of the trie branches on so many bits of a key. Its tag is the number of bits below those.
const BITS: usize = 3;
const WIDTH: usize = 1 << BITS;
/// The trie grows to take in a key that is below twice its number of entries, and this many more.
const SLACK: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Store {
    pub(super) base: Word,
    map: Word,
    /// [`Word::ABSENT`] stands for a missing node or entry. An entry here hides one in the map.
    trie: Word,
    in_trie: usize,
}

/// The keys of a trie are below this.
fn capacity(trie: Word) -> usize {
    if trie == Word::ABSENT { 0 } else { WIDTH << trie.header().tag() }
}

fn as_index(key: Word) -> Option<usize> {
    key.as_integer().and_then(|key| usize::try_from(key).ok())
}

fn find(mut node: Word, index: usize) -> Word {
    if index >= capacity(node) {
        return Word::ABSENT;
    }
    let mut shift = node.header().tag();
    loop {
        node = node.field((index >> shift) % WIDTH);
        if shift == 0 || node == Word::ABSENT {
            return node;
        }
        shift -= BITS;
    }
}

/// Adds the entries under a node whose first key is `first`.
fn list(node: Word, first: usize, entries: &mut Vec<[Word; 2]>) {
    let shift = node.header().tag();
    for (branch, child) in node.fields().enumerate().filter(|it| it.1 != Word::ABSENT) {
        match shift {
            0 => entries.push([Word::count(first + branch), child]),
            _ => list(child, first + (branch << shift), entries),
        }
    }
}

impl Runtime<'_> {
    pub(super) fn as_store(&self, function: Word) -> Option<Store> {
        let is_store =
            function.is(Sort::Closure) && function.field(0) == self.functions[Self::STORE].table();
        is_store.then(|| {
            let [base, map, trie, count] = [1, 2, 3, 4].map(|index| function.field(index));
            Store { base, map, trie, in_trie: count.0 as usize / 2 }
        })
    }

    /// Of two entries for one key, the later counts.
    pub(super) fn store_entries(&self, store: Store) -> Vec<[Word; 2]> {
        let mut entries = self.entries(store.map);
        if store.trie != Word::ABSENT {
            list(store.trie, 0, &mut entries);
        }
        entries
    }

    /// The function with these entries, as a new store.
    pub(super) fn update(&mut self, function: Word, entries: &[[Word; 2]]) -> Word {
        let base = function.resolved();
        let empty = Store { base, map: self.records.empty, trie: Word::ABSENT, in_trie: 0 };
        let mut store = self.as_store(base).unwrap_or(empty);
        entries.iter().for_each(|[key, value]| self.set(&mut store, *key, *value));
        let (table, count) = (self.functions[Self::STORE].table(), Word::count(store.in_trie));
        self.memory.object(Sort::Closure, 0, &[table, store.base, store.map, store.trie, count])
    }

    fn set(&mut self, store: &mut Store, key: Word, value: Word) {
        let reach = capacity(store.trie).max(2 * store.in_trie + SLACK);
        let Some(index) = as_index(key).filter(|index| *index < reach) else {
            store.map = self.insert(store.map, key, value);
            return;
        };
        while index >= capacity(store.trie) {
            let mut children = [Word::ABSENT; WIDTH];
            children[0] = store.trie;
            let shift = capacity(store.trie).max(1).ilog2() as usize;
            store.trie = self.memory.object(Sort::Data, shift, &children);
        }
        store.in_trie += usize::from(find(store.trie, index) == Word::ABSENT);
        store.trie = self.copy_path(store.trie, store.trie.header().tag(), index, value);
    }

    fn copy_path(&mut self, node: Word, shift: usize, index: usize, value: Word) -> Word {
        let mut children = match node {
            Word::ABSENT => [Word::ABSENT; WIDTH],
            _ => std::array::from_fn(|branch| node.field(branch)),
        };
        let child = &mut children[(index >> shift) % WIDTH];
        *child =
            if shift == 0 { value } else { self.copy_path(*child, shift - BITS, index, value) };
        self.memory.object(Sort::Data, shift, &children)
    }

    /// What a store holds at a key, or [`Word::ABSENT`]. If its base has turned out to be a store, it
    /// takes that in, so that a long run of lazy updates is not searched at every access.
    pub(super) fn entry(&mut self, function: Word, key: Word) -> Outcome<Word> {
        let base = function.field(1).resolved();
        if let (Some(_), Some(own)) = (self.as_store(base), self.as_store(function)) {
            self.budget.step()?;
            let merged = self.update(base, &self.store_entries(own));
            merged.fields().enumerate().for_each(|(index, field)| function.set_field(index, field));
        }
        let found = as_index(key).map_or(Word::ABSENT, |index| find(function.field(3), index));
        Ok(match found {
            Word::ABSENT => self.get(function.field(2), key).unwrap_or(found),
            _ => found,
        })
    }
}
