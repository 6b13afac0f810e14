//! A large map or store is a binary trie on the numbers of its keys, whose nodes are rows too. The
//! next state's table differs in a few entries, and so costs a few paths.

use super::{IMMEDIATE, Interner, address, flattened, row_at, tag};
use crate::budget::{Budget, StopReason};
use crate::evaluate::{Key, Value};
use imbl::OrdMap;
use imbl::ordmap::DiffItem;

/// The index of a table's row that holds its base and a root, and not its entries.
pub(super) const IS_TRIE: usize = 1;
const LARGEST_FLAT: usize = 32;
const TABLES_REMEMBERED: usize = 8;
const EMPTY: u32 = IMMEDIATE;

/// Identity, which is what tells the unchanged entries of two tables. Equal values that were made
/// apart are not identical.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (address(self), address(other)) {
            (None, None) => self.as_constant() == other.as_constant(),
            (ours, theirs) => ours == theirs,
        }
    }
}

impl Interner {
    pub(super) fn table(
        &mut self,
        tag: u32,
        base: &Value,
        entries: &OrdMap<Key, Value>,
        budget: &Budget,
    ) -> Result<u32, StopReason> {
        if entries.len() <= LARGEST_FLAT {
            return self.compound(tag, 0, std::iter::once(base).chain(flattened(entries)), budget);
        }
        // Tables of other domains have keys that cannot be compared with these.
        let first = entries.get_min().map(|entry| &entry.0.0);
        let related =
            self.tables.iter().rev().filter(|it| it.0.get_min().map(|it| &it.0.0) == first);
        let nearest = related.min_by_key(|it| it.0.len().abs_diff(entries.len()));
        let (before, mut root) = nearest.cloned().unwrap_or((OrdMap::new(), EMPTY));
        for change in before.diff(entries) {
            let (key, value) = match change {
                DiffItem::Add(key, value) | DiffItem::Update { new: (key, value), .. } => {
                    (key, Some(value))
                }
                DiffItem::Remove(key, _) => (key, None),
            };
            let value = value.map(|value| self.number(value, budget)).transpose()?;
            let key = self.number(&key.0, budget)?;
            root = self.updated(root, key, value, 0)?;
        }
        self.met(entries, root);
        let base = self.number(base, budget)?;
        self.row(&[tag | (IS_TRIE as u32) << tag::BITS, base, root])
    }

    pub(super) fn entries_of(&mut self, root: u32) -> OrdMap<Key, Value> {
        if let Some((known, _)) = self.tables.iter().find(|it| it.1 == root) {
            return known.clone();
        }
        let (mut entries, mut pending) = (OrdMap::new(), vec![root]);
        while let Some(node) = pending.pop() {
            match self.node(node) {
                Some([tag::ENTRY, key, value]) => {
                    drop(entries.insert(Key(self.rebuild(key)), self.rebuild(value)))
                }
                Some([_, left, right]) => pending.extend([left, right]),
                None => {}
            }
        }
        self.met(&entries, root);
        entries
    }

    fn met(&mut self, entries: &OrdMap<Key, Value>, root: u32) {
        self.tables.drain(..self.tables.len().saturating_sub(TABLES_REMEMBERED));
        self.tables.push((entries.clone(), root));
    }

    fn node(&self, number: u32) -> Option<[u32; 3]> {
        (number != EMPTY).then(|| row_at(&self.rows, number).try_into().ok())?
    }

    fn row(&mut self, row: &[u32]) -> Result<u32, StopReason> {
        self.unfinished.extend(row);
        self.finish_row(self.unfinished.len() - row.len())
    }

    /// The trie with a key set or removed. A fork always has two entries or more below it, so equal
    /// tables have one trie.
    fn updated(
        &mut self,
        node: u32,
        key: u32,
        value: Option<u32>,
        depth: u32,
    ) -> Result<u32, StopReason> {
        let side = |key: u32| (key.wrapping_mul(0x9E37_79B9) << depth >> 31) as usize;
        let mut halves = match self.node(node) {
            Some([tag::FORK, left, right]) => [left, right],
            Some([_, other, _]) if other != key => {
                [0, 1].map(|it| if it == side(other) { node } else { EMPTY })
            }
            _ => return value.map_or(Ok(EMPTY), |value| self.row(&[tag::ENTRY, key, value])),
        };
        halves[side(key)] = self.updated(halves[side(key)], key, value, depth + 1)?;
        match halves {
            [EMPTY, only] | [only, EMPTY]
                if self.node(only).is_none_or(|it| it[0] == tag::ENTRY) =>
            {
                Ok(only)
            }
            [left, right] => self.row(&[tag::FORK, left, right]),
        }
    }
}
