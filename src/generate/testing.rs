//! Single draws, for the property tests of every stage.

use super::{Dictionary, Generator};
use crate::core::{Core, Domain, Term};
use crate::grammar::{Grammar, Phrase, SortId};
use fastrand::Rng;

/// A small value of the domain. None if it has no finite one.
pub(crate) fn sample(core: &Core, domain: &Domain, rng: &mut Rng) -> Option<Term> {
    Generator::new(core, Dictionary::default(), rng.u64(..)).value(domain)
}

impl Grammar {
    /// A phrase of about this [`Phrase::size`].
    pub(crate) fn generate(&self, sort: SortId, size: usize, rng: &mut Rng) -> Phrase {
        self.generate_with(sort, size, &[], rng)
    }

    /// The same, with more tokens to draw from. Each joins the classes that read it.
    pub(crate) fn generate_with(
        &self,
        sort: SortId,
        size: usize,
        tokens: &[&str],
        rng: &mut Rng,
    ) -> Phrase {
        let mut generator = Generator::of_phrases(self, rng.u64(..));
        for id in self.sorts().flat_map(|sort| self.constructors(sort)) {
            let plain = self.some_tokens(id).iter().map(|it| Phrase::token(self, id, it.clone()));
            let more = tokens.iter().filter_map(|text| self.token_of(id, text));
            generator.pools.insert(id, plain.chain(more).collect());
        }
        generator.phrase(sort, size)
    }

    pub(crate) fn shrink(&self, phrase: &Phrase) -> Vec<Phrase> {
        super::shrink::simpler_phrases(self, phrase).collect()
    }
}
