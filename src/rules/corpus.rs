//! The tests that used the rules in a new way. Variations on them reach what random programs seldom
//! do, such as a loop that goes round twice and then ends.

use super::sample::sample;
use crate::core::{Constant, Core, Kind, Term};
use fastrand::Rng;
use rustc_hash::FxHashSet;

/// The most that a variation adds to a phrase.
const LARGEST_CHANGE: usize = 8;

/// What one test did.
#[derive(Default)]
pub(super) struct Footprint {
    /// How often each rule concluded something.
    pub(super) uses: Vec<u64>,
    pub(super) has_answer: bool,
}

#[derive(Default)]
pub(super) struct Corpus {
    kept: Vec<Vec<Term>>,
    /// A rule, the magnitude of its uses, and whether the run had an answer.
    seen: FxHashSet<(usize, u32, bool)>,
}

impl Corpus {
    pub(super) fn offer(&mut self, case: &[Term], footprint: &Footprint) {
        let before = self.seen.len();
        let marks =
            footprint.uses.iter().enumerate().filter_map(|(rule, uses)| {
                Some((rule, uses.checked_ilog2()?, footprint.has_answer))
            });
        self.seen.extend(marks);
        if self.seen.len() > before {
            self.kept.push(case.to_vec());
        }
    }

    /// A kept test, with one of its values changed.
    pub(super) fn variation(&self, core: &Core, rng: &mut Rng) -> Option<Vec<Term>> {
        let mut case = rng.choice(&self.kept)?.clone();
        let index = if rng.bool() { 0 } else { rng.choice(0..case.len())? };
        let (value, size) = (case.get_mut(index)?, rng.usize(1..=LARGEST_CHANGE));
        *value = match value.kind() {
            Kind::Constant(Constant::Phrase(phrase)) => {
                let varied = core.grammar.vary(phrase, size, rng)?;
                Term::constant(Constant::Phrase(varied), value.domain().clone())
            }
            _ => sample(core, value.domain(), size, rng)?,
        };
        Some(case)
    }
}
