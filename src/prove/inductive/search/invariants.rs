//! Hoare's rule for loops, as lemmas to be proved: a loop keeps an invariant, and ends only where
//! its test says so.

use super::{Search, Subject};
use crate::core::Relation;
use crate::prove::inductive::calculus::{Constructor, Context, Grade, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::{Fact, Statement};
use itertools::Itertools;

const MOST_PHRASES: usize = 400;

/// The loops that the phrases in a statement mean, as functions of the state, inner ones first.
fn loops(terms: &mut Terms, statement: &Statement, state: Id) -> Work<Vec<Id>> {
    let (mut context, mut found) = (Context::default(), Vec::new());
    for call in terms.within(&statement.sides, |_, _| true) {
        let (valuation, arguments) = terms.spine(call);
        let [whole] = arguments[..] else { continue };
        if !terms.is_valuation(valuation) || !terms.is_closed(call) {
            continue;
        }
        for phrase in terms.within(&[whole], |_, _| true).into_iter().take(MOST_PHRASES) {
            let is_built = matches!(terms.op(phrase), Op::Construct(Constructor::Production(_)));
            if !is_built || terms.sort_of(phrase) != terms.sort_of(whole) {
                continue;
            }
            let meaning = terms.apply(valuation, &[phrase]);
            let takes_state = |terms: &mut Terms, it: Id| {
                terms.arrow(terms.sort_of(it)).is_some_and(|it| it.0.sort == terms.sort_of(state))
            };
            if takes_state(terms, meaning) {
                let run = terms.apply(meaning, &[state]);
                let run = terms.normalise(&mut context, run)?;
                let parts = terms.surface(&[run]).into_iter();
                let fixed = parts.filter(|it| *terms.op(*it) == Op::Fix).collect_vec();
                found.extend(fixed.into_iter().filter(|it| takes_state(terms, *it)));
            }
        }
    }
    Ok(found.into_iter().unique().sorted_by_key(|it| terms.size(*it)).collect())
}

impl Search<'_> {
    /// Proves what it can of each loop. The measure is a term over the triple's state. Says whether
    /// some loop keeps some invariant.
    pub(in crate::prove::inductive) fn establish_invariants(
        &mut self,
        triple: &Statement,
        state: Id,
        invariants: &[Id],
        measure: Option<Id>,
        steps_a_case: u64,
    ) -> Work<bool> {
        let terms = &mut self.kernel.terms;
        let (sort, always, mut is_kept) = (terms.sort_of(state), terms.truth(true), false);
        // A state that is a tuple is written out, and its parts are not the triple's.
        let first = terms.unknown("s", sort, Grade::Total);
        let renaming = terms
            .variables_in(&[state])
            .into_iter()
            .zip(terms.variables_in(&[first]))
            .collect_vec();
        let measure = measure.map(|it| Subject::Measure(terms.replace(it, &renaming)));
        for recursion in loops(terms, triple, state)? {
            let terms = &mut self.kernel.terms;
            let run = terms.apply(recursion, &[first]);
            if terms.sort_of(run) != sort {
                continue;
            }
            let last = terms.variable("", sort, Grade::Total);
            let afterwards = |terms: &mut Terms, predicate: Id| {
                let body = terms.apply(predicate, &[last]);
                let body = terms.abstracted(body, last);
                [terms.node(Op::Let, &[run, body], Sort::TRUTH), always]
            };
            for invariant in invariants.iter().copied() {
                let terms = &mut self.kernel.terms;
                let sides = [terms.apply(invariant, &[first]), always];
                let kept = Statement {
                    facts: vec![Fact { sides, is_derived: false }],
                    sides: afterwards(terms, invariant),
                    relation: triple.relation,
                };
                is_kept |= self.establish_in_outline(&kept, measure, steps_a_case)?.is_ok();
            }
            let terms = &mut self.kernel.terms;
            let again = terms.apply(recursion, &[last]);
            let test = terms.blocker(&mut Context::default(), again)?;
            let Some(test) = test.filter(|it| terms.sort_of(*it) == Sort::TRUTH) else { continue };
            let body = terms.abstracted(test, last);
            let ending = terms.node(Op::Let, &[run, body], Sort::TRUTH);
            for truth in [false, true] {
                let sides = [ending, self.kernel.terms.truth(truth)];
                let exit = Statement { facts: Vec::new(), sides, relation: Relation::IfDefined };
                if self.establish_in_outline(&exit, None, steps_a_case)?.is_ok() {
                    break;
                }
            }
        }
        Ok(is_kept)
    }
}
