//! Functions that were updated at known keys. Reads are resolved, and two versions of a store are
//! compared in time that follows their difference.

use super::state::{Halt, Operation, Outcome, Specialiser};
use super::value::{Closure, Node, Value, proper};
use crate::core::{Constant, Domain, Kind, Term, Var};
use crate::evaluate;
use crate::grammar::Form;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A known value of a discrete domain, numbered from 1 in the order met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct KeyId(u32);

#[derive(Clone, Copy)]
pub(super) struct Store {
    /// Any function but a store. It may be delayed.
    pub(super) base: Value,
    /// The store or base that was updated to make this one, and at which key.
    pub(super) previous: Value,
    pub(super) key: KeyId,
    pub(super) size: u32,
    entries: Trie,
}

/// A persistent map, in which a key's bits spell the path to its entry.
#[derive(Clone, Copy, Default, PartialEq)]
struct Trie(u32);

#[derive(Clone, Copy, Default)]
struct Fork {
    entry: Option<Value>,
    branches: [Trie; 2],
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Symbol {
    Constant(Constant),
    Injection(usize),
    Tuple(usize),
    List(usize),
    Set(usize),
    Map(usize),
}

#[derive(Default)]
pub(super) struct Stores {
    forks: Vec<Fork>,
    keys: Vec<evaluate::Value>,
    key_ids: FxHashMap<Vec<Symbol>, KeyId>,
}

impl Stores {
    fn fork(&self, trie: Trie) -> Fork {
        trie.0.checked_sub(1).map_or_else(Fork::default, |index| self.forks[index as usize])
    }

    pub(super) fn entry(&self, store: &Store, KeyId(mut path): KeyId) -> Option<Value> {
        let mut fork = self.fork(store.entries);
        while path > 1 {
            (fork, path) = (self.fork(fork.branches[path as usize & 1]), path >> 1);
        }
        fork.entry
    }

    fn insert(&mut self, trie: Trie, path: u32, value: Value) -> Trie {
        let mut fork = self.fork(trie);
        if path > 1 {
            let branch = &mut fork.branches[path as usize & 1];
            *branch = self.insert(*branch, path >> 1, value);
        } else {
            fork.entry = Some(value);
        }
        self.forks.push(fork);
        Trie(self.forks.len() as u32)
    }

    /// The keys at which the entries are not the very same, or None if there are more than `most`.
    fn difference(&self, one: Trie, other: Trie, most: usize) -> Option<Vec<KeyId>> {
        let (mut keys, mut pending) = (Vec::new(), vec![(one, other, 0, 1u32)]);
        while let Some((one, other, path, top)) = pending.pop() {
            if one == other {
                continue;
            }
            let (one, other) = (self.fork(one), self.fork(other));
            keys.extend((one.entry != other.entry).then_some(KeyId(path | top)));
            if keys.len() > most {
                return None;
            }
            pending.push((one.branches[0], other.branches[0], path, top << 1));
            pending.push((one.branches[1], other.branches[1], path | top, top << 1));
        }
        Some(keys)
    }

    pub(super) fn key(&self, key: KeyId) -> &evaluate::Value {
        &self.keys[key.0 as usize - 1]
    }

    fn number(&mut self, key: evaluate::Value) -> KeyId {
        let (mut symbols, mut pending) = (Vec::new(), vec![&key]);
        while let Some(part) = pending.pop() {
            use evaluate::Value as Known;
            let (symbol, parts): (_, Vec<_>) = match part {
                Known::Injection(tag, payload) => (Symbol::Injection(*tag), vec![&payload.0]),
                Known::Tuple(parts) => (Symbol::Tuple(parts.len()), parts.iter().collect()),
                Known::List(items) => (Symbol::List(items.len()), items.iter().collect()),
                Known::Set(keys) => {
                    (Symbol::Set(keys.0.len()), keys.0.iter().map(|it| &it.0).collect())
                }
                Known::Map(map) => (
                    Symbol::Map(map.0.len()),
                    map.0.iter().flat_map(|(key, it)| [&key.0, it]).collect(),
                ),
                _ => (Symbol::Constant(part.as_constant().unwrap_or(Constant::Unit)), Vec::new()),
            };
            symbols.push(symbol);
            pending.extend(parts);
        }
        *self.key_ids.entry(symbols).or_insert_with(|| {
            self.keys.push(key);
            KeyId(self.keys.len() as u32)
        })
    }
}

impl Specialiser<'_> {
    pub(super) fn key_of(&mut self, value: Value) -> Outcome<Option<KeyId>> {
        Ok(self.known(value)?.map(|key| self.stores.number(key)))
    }

    /// What to call the value that a store holds at this key.
    pub(super) fn name_for(key: &evaluate::Value) -> String {
        let name = match key {
            evaluate::Value::Phrase(phrase) => match phrase.form() {
                Form::Token(_, text) => text.to_ascii_lowercase(),
                _ => String::new(),
            },
            evaluate::Value::Number(number) if number.bits() < 32 => format!("v{number}"),
            _ => String::new(),
        };
        let is_word = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric());
        if is_word { name } else { String::new() }
    }

    /// `[key ↦ value]function`
    pub(super) fn update(
        &mut self,
        function: Value,
        key: Value,
        value: Value,
        domain: &Domain,
    ) -> Outcome<Value> {
        let function = self.settle(function)?.unwrap_or(function);
        let Some(key) = self.key_of(key)? else {
            let [function, key, value] = [function, key, value].map(|part| self.operand_term(part));
            let update = Term::new(Kind::Update(function?, key?, value?), domain.clone());
            return Ok(self.emit_let(self.here(), "", update, true));
        };
        if let Some(id) = self.nameless_variable(value)
            && let name = Self::name_for(self.stores.key(key))
            && !name.is_empty()
        {
            self.names.insert(id, name.into());
        }
        Ok(self.update_at(function, key, value, domain))
    }

    pub(super) fn update_at(
        &mut self,
        previous: Value,
        key: KeyId,
        value: Value,
        domain: &Domain,
    ) -> Value {
        let (base, size, entries) = match &self[previous].node {
            Node::Store(store) => {
                let is_new = self.stores.entry(store, key).is_none();
                (store.base, store.size + u32::from(is_new), store.entries)
            }
            _ => (previous, 1, Trie::default()),
        };
        let entries = self.stores.insert(entries, key.0, value);
        let store = Node::Store(Store { base, previous, key, size, entries });
        self.make_at(self.innermost_home(&[previous, value]), store, &proper(domain))
    }

    /// The function under all the updates.
    pub(super) fn base_of(&self, function: Value) -> Value {
        if let Node::Store(store) = &self[function].node { store.base } else { function }
    }

    /// Where two functions with one base may differ, unless that is at more than `most` keys.
    pub(super) fn differing_keys(
        &self,
        one: Value,
        other: Value,
        most: usize,
    ) -> Option<Vec<KeyId>> {
        let entries = |function: Value| match &self[function].node {
            Node::Store(store) => store.entries,
            _ => Trie::default(),
        };
        let has_one_base = self.same(self.base_of(one), self.base_of(other));
        has_one_base.then(|| self.stores.difference(entries(one), entries(other), most))?
    }

    /// What a function holds at a key, if reading it when the program does not is harmless.
    pub(super) fn peek(
        &mut self,
        function: Value,
        key: KeyId,
        domain: &Domain,
    ) -> Outcome<Option<Value>> {
        if let Node::Store(store) = &self[function].node
            && let Some(entry) = self.stores.entry(store, key)
        {
            return Ok(Some(entry));
        }
        let base = self.base_of(function);
        let (from, to) = domain.as_function().ok_or(Halt::GiveUp)?;
        let read = match self.recall(Operation::Default(key.0), &[base]) {
            Some(read) => read,
            None => {
                let (table, index) = (Var::fresh("", proper(domain)), Var::fresh("", from.clone()));
                let code = Term::new(Kind::Apply(table.term(), index.term()), to.clone()).delayed();
                let captured = Rc::from([base, self.adopt(&self.stores.key(key).clone(), &from)?]);
                let home = self[base].home;
                let read = self
                    .within(home, |this| this.make(Node::Thunk(Closure { code, captured }), &to));
                self.remember(home, Operation::Default(key.0), &[base], read);
                read
            }
        };
        Ok(self.settle(read)?.or(to.is_pointed().then_some(read)))
    }
}
