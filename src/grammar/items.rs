//! The items of a chart, each with at most two of its cheapest derivations.

use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::hash::Hash;

/// Items that are told apart by a key, within the position where they end.
pub(super) struct Items<Key, How> {
    pub(super) all: Vec<(Key, How)>,
    pub(super) second: FxHashMap<u32, How>,
    costs: Vec<u32>,
    current: FxHashMap<Key, u32>,
    /// Where the items of the latest position start.
    pub(super) latest: usize,
    /// How many derivations have tied with an earlier one.
    pub(super) surplus: usize,
}

/// How a derivation compares with those that its item had.
pub(super) enum Added {
    New,
    Cheaper,
    Tied,
    Dearer,
}

impl<Key: Copy + Eq + Hash, How> Items<Key, How> {
    pub(super) fn new() -> Self {
        let (all, second, costs, current) = Default::default();
        Self { all, second, costs, current, latest: 0, surplus: 0 }
    }

    pub(super) fn cost(&self, item: u32) -> u32 {
        self.costs[item as usize]
    }

    pub(super) fn next_position(&mut self) {
        // Clearing costs the capacity, which one crowded position must not set for all the rest.
        self.current.shrink_to(2 * self.current.len() + 32);
        self.current.clear();
        self.latest = self.all.len();
    }

    pub(super) fn truncate(&mut self, length: usize) {
        for item in length..self.all.len() {
            self.second.remove(&(item as u32));
        }
        self.all.truncate(length);
        self.costs.truncate(length);
        self.latest = length;
    }

    pub(super) fn add(&mut self, key: Key, how: How, cost: u32) -> (u32, Added) {
        let fresh = self.all.len() as u32;
        let item = *self.current.entry(key).or_insert(fresh);
        if item == fresh {
            self.all.push((key, how));
            self.costs.push(cost);
            return (item, Added::New);
        }
        let added = match cost.cmp(&self.cost(item)) {
            Ordering::Less => {
                (self.all[item as usize].1, self.costs[item as usize]) = (how, cost);
                self.second.remove(&item);
                Added::Cheaper
            }
            Ordering::Equal => {
                self.surplus += 1;
                self.second.entry(item).or_insert(how);
                Added::Tied
            }
            Ordering::Greater => Added::Dearer,
        };
        (item, added)
    }
}
