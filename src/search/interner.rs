//! Hash-consing of values, closures and delayed values included: those built alike get one number.
//!
//! A state is kept only as rows of numbers, and rebuilt as a value when it is expanded. A cache of
//! recent values makes both directions cost about as much as what has changed.

use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Term};
use crate::evaluate::{Closure, Key, List, Nested, Store, Thunk, Value};
use crate::stack::deep;
use hashbrown::HashTable;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::hash::BuildHasher;
use std::rc::Rc;

const CACHED_VALUES: usize = 1 << 16;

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
}

#[derive(Default)]
pub(crate) struct Interner {
    /// Each row is its length, its tag and its parts. A row's number is where it starts.
    rows: Vec<u32>,
    table: HashTable<u32>,
    constants: IndexSet<Constant, FxBuildHasher>,
    codes: IndexMap<usize, Term, FxBuildHasher>,
    /// By address: cyclic values, which are equal only to themselves.
    pinned: IndexMap<usize, Value, FxBuildHasher>,
    /// The evaluated thunks that are being interned.
    enclosing: FxHashSet<usize>,
    values: FxHashMap<u32, Value>,
    /// By address. Holding the value keeps the address its own.
    numbers: FxHashMap<usize, (u32, Value)>,
}

impl Interner {
    pub(crate) fn intern(
        &mut self,
        value: &Value,
        budget: &Budget,
    ) -> Result<Interned, StopReason> {
        self.enclosing.clear();
        self.number(value, budget).map(Interned)
    }

    /// A value that is built as the interned one was.
    pub(crate) fn value(&mut self, interned: Interned) -> Value {
        if self.numbers.len() > CACHED_VALUES {
            self.numbers.clear();
            self.values.clear();
        }
        self.rebuild(interned.0)
    }

    fn number(&mut self, value: &Value, budget: &Budget) -> Result<u32, StopReason> {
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
            Value::Map(entries) => self.compound(tag::MAP, 0, flattened(&entries.0), budget),
            Value::Store(store) => {
                let Store { base, entries } = &*store.0.borrow();
                self.compound(
                    tag::STORE,
                    0,
                    std::iter::once(base).chain(flattened(entries)),
                    budget,
                )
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
        let mut row = vec![tag | index];
        for part in parts {
            row.push(self.number(part, budget)?);
        }
        let (hash, rows) = (FxBuildHasher.hash_one(&row[..]), &mut self.rows);
        if let Some(known) = self.table.find(hash, |start| row_at(rows, *start) == row) {
            return Ok(*known);
        }
        let start = u32::try_from(rows.len()).map_err(|_| StopReason::Memory)?;
        rows.push(row.len() as u32);
        rows.extend(row);
        self.table.insert_unique(hash, start, |start| FxBuildHasher.hash_one(row_at(rows, *start)));
        Ok(start)
    }

    fn rebuild(&mut self, number: u32) -> Value {
        if let Some(value) = self.values.get(&number) {
            return value.clone();
        }
        let row = row_at(&self.rows, number).to_vec();
        let (tag, index) = (row[0] % (1 << tag::BITS), (row[0] >> tag::BITS) as usize);
        let mut parts =
            row[1..].iter().map(|part| deep(|| self.rebuild(*part))).collect_vec().into_iter();
        let entries = |parts: std::vec::IntoIter<Value>| {
            parts.tuples().map(|(key, value)| (Key(key), value)).collect()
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
            tag::MAP => Value::Map(Rc::new(Nested(entries(parts)))),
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

fn row_at(rows: &[u32], start: u32) -> &[u32] {
    let start = start as usize + 1;
    &rows[start..start + rows[start - 1] as usize]
}

fn flattened(entries: &imbl::OrdMap<Key, Value>) -> impl Iterator<Item = &Value> {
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
