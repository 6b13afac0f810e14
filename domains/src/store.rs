//! Stores: functions that are constant except at finitely many keys, and so can be compared.

use crate::{Lattice, Lub, Pointed, Poset};
use imbl::OrdMap;
use std::{collections::BTreeSet, fmt};

/// `K → V`, built from a constant function by updates. It is persistent, and cheap to clone.
///
/// Equality is extensional: the order of the updates, and those that restore the default, leave no
/// trace. Comparisons take `K` to be infinite, so that some key always holds the default.
///
/// ```
/// use denota_domains::Store;
///
/// let newstore = Store::new(0).named("newstore");
/// let store = newstore.update("Y", 1).update("X", 2).update("Z", 0);
/// assert_eq!(*store.access(&"W"), 0);
/// assert_eq!(store, newstore.update("X", 2).update("Y", 1));
/// assert_eq!(store.to_string(), "[X ↦ 2, Y ↦ 1]newstore");
/// ```
#[derive(Clone)]
pub struct Store<K, V> {
    /// Holds no value that equals the default.
    entries: OrdMap<K, V>,
    default: V,
    name: Option<&'static str>,
}

impl<K: Ord + Clone, V: PartialEq + Clone> Store<K, V> {
    /// `λi. default`.
    pub fn new(default: V) -> Self {
        Self { entries: OrdMap::new(), default, name: None }
    }

    /// Names the constant function beneath the updates. Only printing uses the name.
    #[must_use]
    pub fn named(self, name: &'static str) -> Self {
        Self { name: Some(name), ..self }
    }

    /// `self(key)`.
    pub fn access(&self, key: &K) -> &V {
        self.entries.get(key).unwrap_or(&self.default)
    }

    /// `[key ↦ value]self`.
    #[must_use]
    pub fn update(&self, key: K, value: V) -> Self {
        let mut updated = self.clone();
        updated.set(key, value);
        updated
    }

    /// The value at every key that [`entries`](Self::entries) leaves out.
    pub fn default_value(&self) -> &V {
        &self.default
    }

    /// The keys whose values are not the default, in order, with those values.
    pub fn entries(&self) -> impl Iterator<Item = (&K, &V)> {
        self.entries.iter()
    }

    /// Compares two stores at each key that either has updated, and then at any other.
    pub fn compare(&self, other: &Self) -> Comparison<K> {
        let differing = self.beside(other).filter(|(_, left, right)| left != right);
        Comparison {
            differ_at: differing.map(|(key, ..)| key.clone()).collect(),
            differ_elsewhere: self.default != other.default,
        }
    }

    fn set(&mut self, key: K, value: V) {
        if value == self.default {
            self.entries.remove(&key);
        } else {
            self.entries.insert(key, value);
        }
    }

    /// Each key that either store has updated, with its value in both.
    fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (&'a K, &'a V, &'a V)> {
        let keys: BTreeSet<&K> = self.entries.keys().chain(other.entries.keys()).collect();
        keys.into_iter().map(|key| (key, self.access(key), other.access(key)))
    }

    fn pointwise(&self, other: &Self, combine: impl Fn(&V, &V) -> Option<V>) -> Option<Self> {
        let mut result = Self::new(combine(&self.default, &other.default)?);
        result.name = self.name.filter(|_| result.default == self.default);
        for (key, left, right) in self.beside(other) {
            result.set(key.clone(), combine(left, right)?);
        }
        Some(result)
    }
}

/// Where two stores differ.
///
/// ```
/// use denota_domains::Store;
///
/// let start = Store::new(0).update("X", 1);
/// let comparison = start.update("Y", 1).compare(&start.update("Z", 2));
/// assert_eq!(comparison.differ_at, ["Y", "Z"]);
/// assert!(!comparison.differ_elsewhere);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison<K> {
    /// The updated keys at which they differ, in order.
    pub differ_at: Vec<K>,
    /// Whether they differ at the keys that neither has updated.
    pub differ_elsewhere: bool,
}

impl<K> Comparison<K> {
    /// Whether the stores are the same function.
    pub fn is_same(&self) -> bool {
        self.differ_at.is_empty() && !self.differ_elsewhere
    }
}

impl<K: Ord, V: PartialEq> PartialEq for Store<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.default == other.default && self.entries.iter().eq(other.entries.iter())
    }
}

impl<K: Ord, V: Eq> Eq for Store<K, V> {}

impl<K: Ord + Clone, V: Pointed + PartialEq + Clone> Pointed for Store<K, V> {
    fn bottom() -> Self {
        Self::new(V::bottom())
    }
}

impl<K: Ord + Clone, V: Poset + PartialEq + Clone> Poset for Store<K, V> {
    fn approximates(&self, other: &Self) -> bool {
        self.default.approximates(&other.default)
            && self.beside(other).all(|(_, lower, upper)| lower.approximates(upper))
    }
}

impl<K: Ord + Clone, V: Lub + PartialEq + Clone> Lub for Store<K, V> {
    fn lub(&self, other: &Self) -> Option<Self> {
        self.pointwise(other, V::lub)
    }
}

impl<K: Ord + Clone, V: Lattice + PartialEq + Clone> Lattice for Store<K, V> {
    fn join(&self, other: &Self) -> Self {
        self.pointwise(other, |left, right| Some(left.join(right))).expect("every join exists")
    }
}

impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for Store<K, V> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(&self.entries).entry(&format_args!("_"), &self.default).finish()
    }
}

impl<K: Ord + fmt::Display, V: fmt::Display> fmt::Display for Store<K, V> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (key, value)) in self.entries.iter().enumerate() {
            write!(out, "{}{key} ↦ {value}", if index == 0 { "[" } else { ", " })?;
        }
        if !self.entries.is_empty() {
            out.write_str("]")?;
        }
        match self.name {
            Some(name) => out.write_str(name),
            None => write!(out, "(λi. {})", self.default),
        }
    }
}
