//! Proposes tests that meet the premises of a claim or of a run.

use super::guess::Guesser;
use super::{Goal, Solver};
use crate::budget::Budget;
use crate::core::rules::{RuleId, System};
use crate::core::{Constant, Domain, Kind, Term};
use crate::evaluate::{Halt, Value};
use crate::generate::{Generator, Request};
use crate::grammar::Phrase;

const STEPS_FOR_A_PROPOSAL: u64 = 40_000;
const TRIES: usize = 12;

pub(super) struct Proposer<'a> {
    system: &'a System,
    /// The rule whose steps are the premises, and whose inputs are a test.
    rule: RuleId,
    domains: Vec<Domain>,
    /// How many tests were drawn at random, and how many of those met the premises.
    drawn: usize,
    met: usize,
    outputs: Vec<Phrase>,
}

impl<'a> Proposer<'a> {
    pub(super) fn new(system: &'a System, rule: RuleId, domains: Vec<Domain>) -> Self {
        Self { system, rule, domains, drawn: 0, met: 0, outputs: Vec::new() }
    }

    pub(super) fn propose(
        &mut self,
        generator: &mut Generator,
        request: Request,
        budget: &Budget,
    ) -> Option<Vec<Term>> {
        if self.system.rules[self.rule].steps.is_empty() {
            return None;
        }
        budget.portion(STEPS_FOR_A_PROPOSAL, |budget| {
            let mut solver = Solver::new(self.system, budget);
            let attempts = (0..TRIES).map(|_| self.attempt(&mut solver, generator, request));
            attempts.map_while(Result::ok).flatten().next()
        })
    }

    fn attempt(
        &mut self,
        solver: &mut Solver,
        generator: &mut Generator,
        request: Request,
    ) -> Result<Option<Vec<Term>>, Halt> {
        // Chance is cheaper than a derivation, and so is used as often as it succeeds.
        let is_by_chance = generator.rng.usize(..=self.drawn) <= self.met.max(self.drawn / 16);
        let test = match request {
            Request::Variation { of, donor } => generator.varied(of, &self.domains, donor),
            Request::Fresh { size } if is_by_chance => {
                self.drawn += 1;
                generator.begin(size);
                self.domains.iter().map(|domain| generator.value(domain)).collect()
            }
            Request::Fresh { size } => {
                generator.begin(size);
                let guess = Guesser::new(solver, generator, &mut self.outputs).inputs(
                    self.rule,
                    &self.domains,
                    size,
                )?;
                let quote = |(value, domain)| solver.parts.evaluator.quote(value, domain);
                guess
                    .map(|it| it.into_iter().zip(&self.domains).map(quote).collect())
                    .transpose()?
            }
        };
        let is_writable = |value: &Term| match value.kind() {
            Kind::Constant(Constant::Phrase(phrase)) => {
                self.system.core.grammar.is_writable(phrase)
            }
            _ => true,
        };
        let Some(test) = test.filter(|it: &Vec<Term>| it.iter().all(is_writable)) else {
            return Ok(None);
        };
        let values = test.iter().map(|term| solver.parts.evaluator.evaluate(term, &[]));
        let values = values.collect::<Result<Vec<Value>, Halt>>()?;
        let is_met = !solver.answers(Goal::Rule(self.rule), values.into())?.is_empty();
        self.met += usize::from(is_met && is_by_chance && matches!(request, Request::Fresh { .. }));
        Ok(is_met.then_some(test))
    }
}
