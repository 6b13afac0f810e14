//! The tests that used the rules in a new way. Variations on them reach what random programs seldom
//! do, such as a loop that goes round twice and then ends.

use super::sample::sample;
use crate::core::{Constant, Core, Kind, Term};
use fastrand::Rng;
use indexmap::IndexMap;

/// The most that a variation adds to a phrase.
const LARGEST_CHANGE: usize = 8;

/// What one test did.
#[derive(Default)]
pub(super) struct Footprint {
    /// How often each rule concluded something.
    pub(super) uses: Vec<u64>,
    pub(super) has_answer: bool,
}

/// A rule, the magnitude of its uses, and whether the run had an answer.
type Mark = (usize, u32, bool);

/// For each mark, how many tests have had it, and the one with the smallest phrases.
#[derive(Default)]
pub(super) struct Corpus(IndexMap<Mark, (u32, Vec<Term>)>);

fn phrase_size(case: &[Term]) -> usize {
    let own = |value: &Term| match value.kind() {
        Kind::Constant(Constant::Phrase(phrase)) => phrase.size(),
        _ => 0,
    };
    case.iter().map(own).sum()
}

impl Corpus {
    pub(super) fn offer(&mut self, case: &[Term], footprint: &Footprint) {
        for (rule, uses) in footprint.uses.iter().enumerate() {
            let Some(magnitude) = uses.checked_ilog2() else { continue };
            let (count, kept) = self.0.entry((rule, magnitude, footprint.has_answer)).or_default();
            *count += 1;
            if kept.is_empty() || phrase_size(case) <= phrase_size(kept) {
                *kept = case.to_vec();
            }
        }
    }

    /// A kept test, most often one with a rare mark, with one of its values changed.
    pub(super) fn variation(&self, core: &Core, rng: &mut Rng) -> Option<Vec<Term>> {
        let drawn = self.0.values().map(|(count, case)| (rng.f64() * f64::from(*count), case));
        let mut case = drawn.min_by(|one, other| one.0.total_cmp(&other.0))?.1.clone();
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
