//! Persistent maps, which also serve as sets and heaps.
//!
//! A small map whose keys are all constants of the program is a *record*: its object holds only the
//! values, and its tag says which list of keys it has. So the header alone says where a key is, and
//! generated code caches that (Deutsch and Schiffman's inline caches, on the hidden classes of Self).
//! Any other map is a weight-balanced tree (Adams, *Efficient Sets: A Balancing Act*).

use super::Runtime;
use crate::machine::native::memory::Memory;
use crate::machine::native::object::{Header, Sort, Word};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::rc::Rc;

/// An update copies a record, which up to about this size costs less than comparing keys in a tree.
const MOST_RECORD_KEYS: usize = 192;
const MOST_KEY_LISTS: usize = 1 << 14;
/// A subtree may outweigh its sibling this many times. The second says when one rotation will do.
const MOST_IMBALANCE: usize = 3;
const SINGLE_ROTATION: usize = 2;

pub(super) struct Records {
    /// The record with no keys, which is also the empty tree.
    pub(super) empty: Word,
    /// In ascending order.
    keys: Vec<Rc<[Word]>>,
    numbers: FxHashMap<Rc<[Word]>, usize>,
    /// For a list of keys and a static key: where it is, or else where it would go.
    places: FxHashMap<(usize, Word), Result<usize, usize>>,
    /// For a list of keys and one more, the list that has both.
    extensions: FxHashMap<(usize, Word), usize>,
}

impl Records {
    pub(super) fn new(memory: &mut Memory) -> Self {
        let (empty, keys) = (memory.static_object(Sort::Record, 0, &[]), vec![Rc::default()]);
        let (numbers, places, extensions) = Default::default();
        Self { empty, keys, numbers, places, extensions }
    }

    fn extended(&mut self, list: usize, index: usize, key: Word) -> Option<usize> {
        if let Some(extended) = self.extensions.get(&(list, key)) {
            return Some(*extended);
        }
        let keys = &self.keys[list];
        if keys.len() == MOST_RECORD_KEYS || self.keys.len() == MOST_KEY_LISTS {
            return None;
        }
        let keys: Rc<[Word]> = [&keys[..index], &[key], &keys[index..]].concat().into();
        let extended = *self.numbers.entry(keys.clone()).or_insert_with(|| {
            self.keys.push(keys);
            self.keys.len() - 1
        });
        Some(*self.extensions.entry((list, key)).or_insert(extended))
    }
}

/// The number of entries in a map.
pub(super) fn size(map: Word) -> usize {
    if map.is(Sort::Tree) { map.header().tag() } else { map.header().fields() }
}

/// An entry, and the lesser and greater subtrees.
#[derive(Clone, Copy)]
struct Node {
    entry: [Word; 2],
    sides: [Word; 2],
}

#[inline]
fn node(tree: Word) -> Option<Node> {
    let pair = |first| [tree.field(first), tree.field(first + 1)];
    tree.header().is(Sort::Tree).then(|| Node { entry: pair(0), sides: pair(2) })
}

impl Runtime<'_> {
    /// Where a key is in a record, or else where it would go.
    pub(super) fn place(&mut self, record: Word, key: Word) -> Result<usize, usize> {
        let list = record.header().tag();
        if let Some(place) = self.records.places.get(&(list, key)) {
            return *place;
        }
        let place = self.records.keys[list].binary_search_by(|it| self.compare(*it, key));
        if key.is_static() {
            self.records.places.insert((list, key), place);
        }
        place
    }

    pub(super) fn get(&mut self, mut map: Word, key: Word) -> Option<Word> {
        if map.is(Sort::Record) {
            return self.place(map, key).ok().map(|index| map.field(index));
        }
        loop {
            let Node { entry, sides } = node(map)?;
            map = match self.compare(key, entry[0]) {
                Ordering::Equal => return Some(entry[1]),
                order => sides[usize::from(order.is_gt())],
            };
        }
    }

    /// The keys and values, in ascending order.
    pub(super) fn entries(&self, map: Word) -> Vec<[Word; 2]> {
        if map.is(Sort::Record) {
            let keys = self.records.keys[map.header().tag()].iter();
            return keys.zip(map.fields()).map(|(key, value)| [*key, value]).collect();
        }
        let (mut entries, mut path, mut tree) = (Vec::with_capacity(size(map)), Vec::new(), map);
        loop {
            path.extend(std::iter::successors(node(tree), |it| node(it.sides[0])));
            let Some(Node { entry, sides }) = path.pop() else { return entries };
            entries.push(entry);
            tree = sides[1];
        }
    }

    /// The tree of entries that are in ascending order.
    pub(super) fn tree_of(&mut self, entries: &[[Word; 2]]) -> Word {
        let (lesser, [entry, greater @ ..]) = entries.split_at(entries.len() / 2) else {
            return self.records.empty;
        };
        let sides = [self.tree_of(lesser), self.tree_of(greater)];
        self.join(*entry, sides)
    }

    fn as_tree(&mut self, map: Word) -> Word {
        if map.is(Sort::Tree) { map } else { self.tree_of(&self.entries(map)) }
    }

    pub(super) fn insert(&mut self, map: Word, key: Word, value: Word) -> Word {
        if map.is(Sort::Record)
            && let Some(record) = self.insert_in_record(map, key, value)
        {
            return record;
        }
        let tree = self.as_tree(map);
        self.insert_in_tree(tree, [key, value])
    }

    fn insert_in_record(&mut self, record: Word, key: Word, value: Word) -> Option<Word> {
        let (list, count) = (record.header().tag(), size(record));
        let (list, index, added) = match self.place(record, key) {
            Ok(index) => (list, index, 0),
            Err(index) if key.is_static() => (self.records.extended(list, index, key)?, index, 1),
            Err(_) => return None,
        };
        let copy = self.memory.blank(Header::new(Sort::Record, count + added, list));
        for (old, field) in record.fields().enumerate() {
            copy.set_field(if old < index { old } else { old + added }, field);
        }
        copy.set_field(index, value);
        Some(copy)
    }

    fn insert_in_tree(&mut self, tree: Word, new: [Word; 2]) -> Word {
        let Some(Node { entry, mut sides }) = node(tree) else { return self.join(new, [tree; 2]) };
        let side = match self.compare(new[0], entry[0]) {
            Ordering::Equal => return self.join(new, sides),
            order => usize::from(order.is_gt()),
        };
        sides[side] = self.insert_in_tree(sides[side], new);
        self.balance(entry, sides)
    }

    pub(super) fn remove(&mut self, map: Word, key: Word) -> Word {
        let tree = self.as_tree(map);
        let Some(Node { mut entry, mut sides }) = node(tree) else { return tree };
        match self.compare(key, entry[0]) {
            Ordering::Equal => {
                let leftmost = std::iter::successors(node(sides[1]), |it| node(it.sides[0])).last();
                let Some(next) = leftmost else { return sides[0] };
                entry = next.entry;
                sides[1] = self.remove(sides[1], entry[0]);
            }
            order => {
                let side = usize::from(order.is_gt());
                sides[side] = self.remove(sides[side], key);
            }
        }
        self.balance(entry, sides)
    }

    #[inline]
    fn join(&mut self, [key, value]: [Word; 2], [lesser, greater]: [Word; 2]) -> Word {
        self.memory.object(
            Sort::Tree,
            weight(lesser) + weight(greater) - 1,
            &[key, value, lesser, greater],
        )
    }

    /// Joins subtrees that were balanced before one entry came or went.
    #[inline]
    fn balance(&mut self, entry: [Word; 2], sides: [Word; 2]) -> Word {
        let heavy = usize::from(weight(sides[1]) > weight(sides[0]));
        let is_tilted = weight(sides[heavy]) > MOST_IMBALANCE * weight(sides[1 - heavy]);
        let Some(child) = node(sides[heavy]).filter(|_| is_tilted) else {
            return self.join(entry, sides);
        };
        // A pair of subtrees, from the one on the light side and the one on the heavy side.
        let pair = |light, other| if heavy == 1 { [light, other] } else { [other, light] };
        let (light, inner, outer) = (sides[1 - heavy], child.sides[1 - heavy], child.sides[heavy]);
        match node(inner).filter(|_| weight(inner) >= SINGLE_ROTATION * weight(outer)) {
            None => {
                let lowered = self.join(entry, pair(light, inner));
                self.join(child.entry, pair(lowered, outer))
            }
            Some(middle) => {
                let lowered = self.join(entry, pair(light, middle.sides[1 - heavy]));
                let rest = self.join(child.entry, pair(middle.sides[heavy], outer));
                self.join(middle.entry, pair(lowered, rest))
            }
        }
    }
}

#[inline]
fn weight(tree: Word) -> usize {
    tree.header().tag() + 1
}
