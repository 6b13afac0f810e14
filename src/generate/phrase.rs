//! Random phrases.

use super::Generator;
use crate::grammar::{Form, Phrase, Place, ProductionId, SortId};
use crate::stack::deep;
use itertools::{Itertools, izip};

/// Pools are small so that a program often reads what it has written.
const LARGEST_POOL: usize = 3;
const TRIES: usize = 6;

impl Generator<'_> {
    /// A phrase of about this [`Phrase::size`].
    pub(crate) fn phrase(&mut self, sort: SortId, size: usize) -> Phrase {
        // Places do not rule out all that cannot be written, such as a dangling optional part.
        let grammar = self.grammar;
        let mut drawn = (0..TRIES).map(|_| match self.is_terse && size > 2 {
            true => self.terse_phrase(sort),
            false => self.phrase_at(sort, size, Place::ANY),
        });
        drawn
            .find(|it| it.size() == 1 || grammar.is_writable(it))
            .unwrap_or_else(|| grammar.least_phrase(sort).clone())
    }

    fn phrase_at(&mut self, sort: SortId, size: usize, place: Place) -> Phrase {
        let grammar = self.grammar;
        let size = size.max(grammar.least_phrase(sort).size());
        if let Some(instance) = self.instance_of_pattern(sort, size) {
            return instance;
        }
        let Some(id) = self.head(sort, size, place) else {
            return grammar.least_phrase(sort).clone();
        };
        if grammar.production(id).is_token() {
            return self.token(id);
        }
        let (operands, shares) = (grammar.production(id).operands(), self.share(id, size));
        // What one operand leaves unused goes to the next.
        let mut unused = 0;
        let children =
            izip!(operands, grammar.operand_places(id, place), shares).map(|(&sort, at, own)| {
                let offered = (own + unused).min(size - 1);
                let child = self.phrase_at(sort, offered, at);
                unused = offered.saturating_sub(child.size());
                child
            });
        Phrase::node(grammar, id, deep(|| children.collect()))
    }

    /// Now and then, a pattern of the dictionary with its holes filled.
    fn instance_of_pattern(&mut self, sort: SortId, size: usize) -> Option<Phrase> {
        if self.dictionary.patterns.is_empty() || size < 3 || !self.one_in(8) {
            return None;
        }
        let fitting = self.dictionary.patterns.iter().filter(|it| it.sort() == sort);
        let pattern = self.rng.choice(fitting.collect_vec())?.clone();
        let holes = pattern.holes();
        let each = size.saturating_sub(pattern.size()) / holes.len().max(1);
        let parts = holes.iter().map(|hole| deep(|| self.phrase_at(hole.sort, each, Place::ANY)));
        let instance = pattern.fill(&parts.collect_vec());
        self.note_words(&instance);
        Some(instance)
    }

    pub(super) fn note_words(&mut self, phrase: &Phrase) {
        let tokens = phrase.subphrases().filter(|part| matches!(part.form(), Form::Token(..)));
        self.words.extend(tokens.cloned());
    }

    pub(super) fn token(&mut self, id: ProductionId) -> Phrase {
        let (grammar, is_numeral) = (self.grammar, self.is_numeral(id));
        let numeral = (is_numeral && self.size > 0 && self.one_in(12)).then(|| self.number(false));
        let token = numeral.and_then(|it| grammar.token_of(id, &it.to_string()));
        let token = token.unwrap_or_else(|| {
            if !self.pools.contains_key(&id) {
                let pool = self.pool(id);
                self.pools.insert(id, pool);
            }
            let pool = &self.pools[&id];
            pool[self.rng.usize(..pool.len())].clone()
        });
        self.words.insert(token.clone());
        token
    }

    fn is_numeral(&self, id: ProductionId) -> bool {
        self.grammar.some_tokens(id)[0].parse::<u64>().is_ok()
    }

    /// A few tokens: some that are in use or mentioned, and some plain ones, mostly the simplest.
    fn pool(&mut self, id: ProductionId) -> Vec<Phrase> {
        let (grammar, plain) = (self.grammar, self.grammar.some_tokens(id));
        if self.size == 0 {
            return vec![Phrase::token(grammar, id, plain[0].clone())];
        }
        let known = self.words.iter().chain(&self.dictionary.tokens);
        let known = known.filter(|it| it.head() == Some(id)).cloned().collect_vec();
        let is_numeral = self.is_numeral(id);
        let largest =
            if self.is_terse && !is_numeral && self.rng.bool() { 1 } else { LARGEST_POOL };
        let count = self.rng.usize(1..=largest) + usize::from(is_numeral);
        let draw = |_| match self.rng.choice(&known) {
            Some(token) if self.rng.u8(..4) < if is_numeral { 1 } else { 3 } => token.clone(),
            _ => {
                let among = if is_numeral && self.rng.bool() { 3 } else { plain.len() };
                Phrase::token(grammar, id, plain[self.rng.usize(..among.min(plain.len()))].clone())
            }
        };
        let mut pool = (0..count).map(draw).collect_vec();
        // A renaming that avoids capture is likeliest to choose this name.
        if !is_numeral && self.one_in(8) {
            pool.extend(grammar.token_of(id, &(grammar.print(&pool[0]) + "1")));
        }
        pool
    }

    /// A production that fits in the size, and most often one that can also fill it.
    fn head(&mut self, sort: SortId, size: usize, place: Place) -> Option<ProductionId> {
        let grammar = self.grammar;
        let mut heads =
            grammar.heads(sort, place).filter(|&id| grammar.sizes(id).0 <= size).collect_vec();
        let mut prefer = |is_better: &dyn Fn(&ProductionId) -> bool| {
            if heads.iter().any(is_better) {
                heads.retain(is_better);
            }
        };
        if self.rng.usize(..size) > 0 {
            prefer(&|&id| grammar.sizes(id).1 >= size);
        }
        prefer(&|id| !self.avoids(*id));
        self.rng.choice(heads)
    }

    /// Shares a size among the operands. Each gets less than the whole, so generation ends.
    fn share(&mut self, id: ProductionId, size: usize) -> Vec<usize> {
        let (grammar, operands) = (self.grammar, self.grammar.production(id).operands());
        let mut spare = size - grammar.sizes(id).0;
        let weight = |&sort: &SortId| match grammar.greatest_size(sort) {
            usize::MAX => self.rng.usize(1..=8),
            _ => 0,
        };
        let weights = operands.iter().map(weight).collect_vec();
        let mut total: usize = weights.iter().sum();
        let share = |(&sort, weight): (&SortId, usize)| {
            let least = grammar.least_phrase(sort).size();
            let extra = match weight {
                // A sort of bounded size takes what it can, so that all its productions are used.
                0 => spare.min(grammar.greatest_size(sort) - least),
                _ => spare * weight / total,
            };
            (spare, total) = (spare - extra, total - weight);
            least + extra
        };
        operands.iter().zip(weights).map(share).collect()
    }
}
