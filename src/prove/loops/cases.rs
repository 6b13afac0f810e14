//! Guesses by cases: one [`Guesser`] for each outcome of some tests. With no tests there is one case.

use super::guess::{Guesser, Vocabulary};
use crate::budget::{Budget, StopReason};
use crate::prove::logic::{Expr, Logic, Model};
use indexmap::IndexMap;
use itertools::Itertools;

pub(super) struct Cases {
    tests: Vec<Expr>,
    vocabulary: Vocabulary,
    /// Everything whose value [`Cases::observe`] needs.
    pub(super) observed: Vec<Expr>,
    /// By the condition of each case that has been met.
    guessers: IndexMap<Expr, Guesser>,
    /// Guesses that could be neither proved nor refuted.
    pub(super) banned: Vec<Expr>,
}

impl Cases {
    pub(super) fn new(logic: &Logic, vocabulary: Vocabulary, tests: Vec<Expr>) -> Self {
        let observed = [Guesser::new(logic, vocabulary.clone()).observed(), tests.clone()].concat();
        Self { tests, vocabulary, observed, guessers: IndexMap::new(), banned: Vec::new() }
    }

    /// Takes in a state. Of the predicates, only those that it `can_judge` are tried on it.
    pub(super) fn observe(
        &mut self,
        logic: &mut Logic,
        state: &mut Model,
        can_judge: impl Fn(&Logic, Expr) -> bool,
    ) {
        let outcome =
            |test: &Expr| if state.holds(logic, *test) { *test } else { logic.not(*test) };
        let outcomes = self.tests.iter().map(outcome).collect_vec();
        let guesser = self.guessers.entry(logic.and(&outcomes));
        let guesser = guesser.or_insert_with(|| Guesser::new(logic, self.vocabulary.clone()));
        guesser.observe(logic, state, can_judge);
    }

    /// What holds in every case, that there is no other case, and then what holds in each.
    pub(super) fn guesses(
        &mut self,
        logic: &mut Logic,
        budget: &Budget,
    ) -> Result<Vec<Expr>, StopReason> {
        let each: Vec<_> =
            self.guessers.values_mut().map(|it| it.guesses(logic, budget)).try_collect()?;
        let Some(mut all) = each.first().cloned() else { return Ok(Vec::new()) };
        all.retain(|guess| each.iter().all(|case| case.contains(guess)));
        let shared = all.clone();
        all.push(logic.or(&self.guessers.keys().copied().collect_vec()));
        for (condition, guesses) in self.guessers.keys().zip(each) {
            let own = guesses.into_iter().filter(|guess| !shared.contains(guess));
            all.extend(own.map(|guess| logic.implies(*condition, guess)));
        }
        all.retain(|guess| !logic.is(*guess, true) && !self.banned.contains(guess));
        Ok(all)
    }
}
