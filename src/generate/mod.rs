//! Makes up inputs: values of any domain, and phrases. It only suggests, so nothing trusts it.
//!
//! A [`Generator`] draws values, favouring what a [`Dictionary`] found in the definition. A
//! [`Campaign`] runs one for a series of tests: it varies the tests that reached something new, and
//! solves for the numbers that would change a comparison. [`shrink`] makes a failing test small, and
//! [`compare`] looks for arguments that tell two values apart.

mod campaign;
mod compare;
mod dictionary;
mod function;
mod numbers;
mod phrase;
mod shrink;
mod terse;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod value;
mod vary;

pub(crate) use campaign::{Campaign, Footprint, Request};
pub(crate) use compare::{Comparison, Probe, compare};
pub(crate) use dictionary::Dictionary;
pub(crate) use function::initial;
pub(crate) use shrink::{shrink, size_of};
#[cfg(test)]
pub(crate) use testing::sample;
pub(crate) use value::{constant_function, lift, simplest, updated};

use crate::core::Core;
use crate::grammar::{Grammar, Phrase, ProductionId};
use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

pub(crate) struct Generator<'a> {
    grammar: &'a Grammar,
    /// Absent where only phrases are drawn.
    core: Option<&'a Core>,
    pub(crate) rng: Rng,
    dictionary: Dictionary,
    /// About how large the values of this test are. At 0 they are the simplest.
    size: usize,
    /// The tokens that this test draws from, for each class that it has met.
    pools: FxHashMap<ProductionId, Vec<Phrase>>,
    /// The productions that this test takes only where no other will do.
    avoided: Vec<ProductionId>,
    /// Whether its phrases are [`terse`].
    is_terse: bool,
    /// The tokens in this test so far. Its stores have entries for them.
    words: IndexSet<Phrase>,
}

impl<'a> Generator<'a> {
    pub(crate) fn new(core: &'a Core, dictionary: Dictionary, seed: u64) -> Self {
        Self { core: Some(core), dictionary, ..Self::of_phrases(&core.grammar, seed) }
    }

    fn of_phrases(grammar: &'a Grammar, seed: u64) -> Self {
        let (dictionary, pools, avoided, words) = Default::default();
        let rng = Rng::with_seed(seed);
        Self {
            grammar,
            core: None,
            rng,
            dictionary,
            size: 6,
            pools,
            avoided,
            is_terse: false,
            words,
        }
    }

    /// Starts a test. It is made mostly of a few productions and tokens, which then meet more often
    /// (Groce and others, *Swarm Testing*).
    pub(crate) fn begin(&mut self, size: usize) {
        let grammar = self.grammar;
        let share = self.rng.u8(..3);
        let all = grammar.sorts().flat_map(|sort| grammar.constructors(sort));
        self.avoided = all.filter(|_| self.rng.u8(..4) < share).collect();
        self.pools.clear();
        self.words.clone_from(&self.dictionary.own_tokens);
        self.size = size;
        self.is_terse = size > 2 && self.one_in(3);
    }

    /// Whether this test does without a production where it can.
    pub(crate) fn avoids(&self, id: ProductionId) -> bool {
        self.avoided.contains(&id)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.rng.usize(..count) == 0
    }
}
