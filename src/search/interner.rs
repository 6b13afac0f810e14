//! Hash-consing of values, closures and delayed values included: those built alike get one number.
//!
//! A state is kept only as rows of numbers, and rebuilt as a value when it is expanded. A cache of
//! recent values makes both directions cost about as much as what has changed.

mod trie;

use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Number, Term};
use crate::evaluate::{Closure, Key, List, Nested, Store, Thunk, Value};
use crate::stack::deep;
use hashbrown::HashTable;
use imbl::OrdMap;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::hash::BuildHasher;
use std::rc::Rc;

/// Few enough to stay in the processor's cache, unless one state has more parts.
const CACHED_VALUES: usize = 1 << 12;
/// A number with this bit is a small natural number, and has no row.
const IMMEDIATE: u32 = 1 << 31;

/// Equal numbers stand for equal values. Equal values that were built differently may differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interned(u32);

/// The first number of a row, in its low bits. The high ones hold an index, where there is one.
mod tag {
    pub(super) const BITS: u32 = 4;
    pub(super) const CONSTANT: u32 = 0;
    pub(super) const TUPLE: u32 = 1;
    pub(super) const INJECTION: u32 = 2;
    pub(super) const LIST: u32 = 3;
    pub(super) const SET: u32 = 4;
    pub(super) const MAP: u32 = 5;
    pub(super) const STORE: u32 = 6;
    pub(super) const CLOSURE: u32 = 7;
    pub(super) const DELAYED: u32 = 8;
    pub(super) const PINNED: u32 = 9;
    /// The two kinds of node in the trie of a large table.
    pub(super) const ENTRY: u32 = 10;
    pub(super) const FORK: u32 = 11;
}

#[derive(Default)]
pub(crate) struct Interner {
    /// Each row is its length, its tag and its parts. A row's number is where it starts.
    rows: Vec<u32>,
    /// Each row's hash and number. With the hash at hand, growing reads no row.
    table: HashTable<(u32, u32)>,
    constants: IndexSet<Constant, FxBuildHasher>,
    codes: IndexMap<usize, Term, FxBuildHasher>,
    /// By address: cyclic values, which are equal only to themselves.
    pinned: IndexMap<usize, Value, FxBuildHasher>,
    /// The evaluated thunks that are being interned.
    enclosing: FxHashSet<usize>,
    values: FxHashMap<u32, Value>,
    /// By address. Holding the value keeps the address its own.
    numbers: FxHashMap<usize, (u32, Value)>,
    /// How many values the last state that was rebuilt in full had.
    parts_of_a_state: usize,
    /// The rows that are being put together, one inside another.
    unfinished: Vec<u32>,
    /// Large tables that were met lately, each with the root of its trie.
    tables: Vec<(OrdMap<Key, Value>, u32)>,
}

impl Interner {
    pub(crate) fn intern(
        &mut self,
        value: &Value,
        budget: &Budget,
    ) -> Result<Interned, StopReason> {
        self.enclosing.clear();
        self.unfinished.clear();
        self.number(value, budget).map(Interned)
    }

    /// A value that is built as the interned one was.
    pub(crate) fn value(&mut self, interned: Interned) -> Value {
        if self.numbers.len() <= CACHED_VALUES + 4 * self.parts_of_a_state {
            return self.rebuild(interned.0);
        }
        self.numbers.clear();
        self.values.clear();
        let value = self.rebuild(interned.0);
        self.parts_of_a_state = self.numbers.len();
        value
    }

    fn number(&mut self, value: &Value, budget: &Budget) -> Result<u32, StopReason> {
        if let Value::Number(Number::Small(small @ 0..0x7FFF_FFFF)) = value {
            return Ok(IMMEDIATE | *small as u32);
        }
        let address = address(value);
        if let Some((number, _)) = address.and_then(|address| self.numbers.get(&address)) {
            return Ok(*number);
        }
        budget.step()?;
        let number = deep(|| match value {
            Value::Tuple(parts) => self.compound(tag::TUPLE, 0, parts.iter(), budget),
            Value::Injection(summand, payload) => {
                self.compound(tag::INJECTION, *summand, [&payload.0], budget)
            }
            Value::List(list) => match list.split() {
                Some((head, tail)) => {
                    self.compound(tag::LIST, 0, [head, &Value::List(tail.clone())], budget)
                }
                None => self.compound(tag::LIST, 0, [], budget),
            },
            Value::Set(keys) => self.compound(tag::SET, 0, keys.0.iter().map(|key| &key.0), budget),
            Value::Map(entries) => self.table(tag::MAP, &Value::Unit, &entries.0, budget),
            Value::Store(store) => {
                let Store { base, entries } = &*store.0.borrow();
                self.table(tag::STORE, base, entries, budget)
            }
            Value::Closure(closure) => self.closure(tag::CLOSURE, closure, budget),
            Value::Thunk(thunk) => {
                let address = Rc::as_ptr(thunk) as usize;
                match &*thunk.0.borrow() {
                    Thunk::Delayed(closure) => self.closure(tag::DELAYED, closure, budget),
                    Thunk::Done(done)
                        if !self.pinned.contains_key(&address)
                            && self.enclosing.insert(address) =>
                    {
                        let number = self.number(done, budget);
                        self.enclosing.remove(&address);
                        number
                    }
                    _ => {
                        let index = self.pinned.insert_full(address, value.clone()).0;
                        self.compound(tag::PINNED, index, [], budget)
                    }
                }
            }
            _ => {
                let index =
                    self.constants.insert_full(value.as_constant().unwrap_or(Constant::Unit)).0;
                self.compound(tag::CONSTANT, index, [], budget)
            }
        })?;
        self.remember(number, value);
        Ok(number)
    }

    fn closure(&mut self, tag: u32, closure: &Closure, budget: &Budget) -> Result<u32, StopReason> {
        let code = self.codes.entry(closure.code.address());
        let index = code.index();
        code.or_insert_with(|| closure.code.clone());
        self.compound(tag, index, &closure.captured.0, budget)
    }

    fn compound<'v>(
        &mut self,
        tag: u32,
        index: usize,
        parts: impl IntoIterator<Item = &'v Value>,
        budget: &Budget,
    ) -> Result<u32, StopReason> {
        let index = u32::try_from(index << tag::BITS).map_err(|_| StopReason::Memory)?;
        let start = self.unfinished.len();
        self.unfinished.push(tag | index);
        for part in parts {
            let number = self.number(part, budget)?;
            self.unfinished.push(number);
        }
        self.finish_row(start)
    }

    /// The number of the innermost unfinished row, which starts here.
    fn finish_row(&mut self, from: usize) -> Result<u32, StopReason> {
        let (row, rows) = (&self.unfinished[from..], &mut self.rows);
        let hash = spread(FxBuildHasher.hash_one(row) as u32);
        let number = match self
            .table
            .find(hash, |(bits, start)| *bits == hash as u32 && row_at(rows, *start) == row)
        {
            Some(known) => known.1,
            None => {
                let start = u32::try_from(rows.len()).ok().filter(|it| *it < IMMEDIATE);
                let start = start.ok_or(StopReason::Memory)?;
                rows.push(row.len() as u32);
                rows.extend(row);
                self.table.insert_unique(hash, (hash as u32, start), |it| spread(it.0));
                start
            }
        };
        self.unfinished.truncate(from);
        Ok(number)
    }

    fn rebuild(&mut self, number: u32) -> Value {
        if number & IMMEDIATE != 0 {
            return Value::Number(Number::Small((number ^ IMMEDIATE).into()));
        } else if let Some(value) = self.values.get(&number) {
            return value.clone();
        }
        let row = row_at(&self.rows, number).to_vec();
        let (tag, index) = (row[0] % (1 << tag::BITS), (row[0] >> tag::BITS) as usize);
        let trie = (matches!(tag, tag::MAP | tag::STORE) && index == trie::IS_TRIE).then(|| row[2]);
        let large = trie.map(|root| self.entries_of(root));
        let mut parts = row[1..row.len() - usize::from(trie.is_some())]
            .iter()
            .map(|part| deep(|| self.rebuild(*part)))
            .collect_vec()
            .into_iter();
        let entries = |parts: std::vec::IntoIter<Value>| {
            large.unwrap_or_else(|| parts.tuples().map(|(key, value)| (Key(key), value)).collect())
        };
        let closure = |captured: Vec<Value>| Closure {
            code: self.codes[index].clone(),
            captured: Nested(captured),
        };
        let value = match tag {
            tag::CONSTANT => Value::from(&self.constants[index]),
            tag::TUPLE => Value::Tuple(parts.collect()),
            tag::INJECTION => Value::injection(index, parts.next().unwrap_or_default()),
            tag::LIST => Value::List(match parts.next_tuple() {
                Some((head, Value::List(tail))) => tail.cons(head),
                _ => List::default(),
            }),
            tag::SET => Value::Set(Rc::new(Nested(parts.map(Key).collect()))),
            tag::MAP => Value::Map(Rc::new(Nested(entries(parts.dropping(1))))),
            tag::STORE => {
                let base = parts.next().unwrap_or_default();
                Value::Store(Rc::new(Nested(RefCell::new(Store { base, entries: entries(parts) }))))
            }
            tag::CLOSURE => Value::Closure(Rc::new(closure(parts.collect()))),
            tag::DELAYED => Value::thunk(Thunk::Delayed(closure(parts.collect()))),
            _ => self.pinned[index].clone(),
        };
        self.remember(number, &value);
        value
    }

    fn remember(&mut self, number: u32, value: &Value) {
        if let Some(address) = address(value) {
            self.numbers.insert(address, (number, value.clone()));
            // An evaluated thunk has the number of its contents, and must not stand in for them.
            if !matches!(value, Value::Thunk(_)) {
                self.values.entry(number).or_insert_with(|| value.clone());
            }
        }
    }
}

/// The table takes its position from the low bits of a hash, and a tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash.wrapping_mul(0x9E37_79B9)) << 32 | u64::from(hash)
}

fn row_at(rows: &[u32], start: u32) -> &[u32] {
    let start = start as usize + 1;
    &rows[start..start + rows[start - 1] as usize]
}

fn flattened(entries: &OrdMap<Key, Value>) -> impl Iterator<Item = &Value> {
    entries.iter().flat_map(|(key, value)| [&key.0, value])
}

/// Where a value that has parts lives.
fn address(value: &Value) -> Option<usize> {
    Some(match value {
        Value::Tuple(parts) => parts.as_ptr() as usize,
        Value::Injection(_, payload) => Rc::as_ptr(payload) as usize,
        Value::List(list) => list.address(),
        Value::Set(keys) => Rc::as_ptr(keys) as usize,
        Value::Map(entries) => Rc::as_ptr(entries) as usize,
        Value::Store(store) => Rc::as_ptr(store) as usize,
        Value::Closure(closure) => Rc::as_ptr(closure) as usize,
        Value::Thunk(thunk) => Rc::as_ptr(thunk) as usize,
        _ => return None,
    })
}
