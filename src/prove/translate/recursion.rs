//! Finds the operations that call themselves, and the phrases that a valuation function comes back
//! to. Missing one is safe: unfolding it then runs into the limit on depth.

use super::Translator;
use super::evaluate::matching;
use crate::core::{Constant, Core, GlobalId, Kind, PhraseArm, Role, Term, Var};
use crate::grammar::Phrase;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

const MOST_PHRASES_FOLLOWED: usize = 200;

#[derive(Default)]
pub(super) struct Recursions {
    /// For the body of each arm, its applications of valuation functions.
    valuations: FxHashMap<usize, Rc<[(GlobalId, Term)]>>,
}

/// The parameter and the equations of a valuation function.
pub(super) fn equations(core: &Core, id: GlobalId) -> Option<(&Var, &[PhraseArm])> {
    let global = core.global(id);
    let Kind::Lambda(phrase, body) = global.body.kind() else { return None };
    let Kind::Match(_, arms) = body.kind() else { return None };
    (global.role == Role::Valuation).then_some((phrase, arms))
}

fn subterms(term: &Term) -> Vec<&Term> {
    let mut seen = FxHashSet::default();
    let (mut pending, mut found) = (vec![term], Vec::new());
    while let Some(term) = pending.pop() {
        if seen.insert(term.address()) {
            found.push(term);
            term.each_child(|_, child| pending.push(child));
        }
    }
    found
}

/// Whether an operation can call itself other than through a valuation function.
pub(super) fn calls_itself(core: &Core, id: GlobalId) -> bool {
    let mut reached = IndexSet::from([id]);
    let mut next = 0;
    while let Some(caller) = reached.get_index(next) {
        for term in subterms(&core.global(*caller).body) {
            match term.kind() {
                Kind::Global(callee) if *callee == id => return true,
                Kind::Global(callee) if core.global(*callee).role != Role::Valuation => {
                    reached.insert(*callee);
                }
                _ => {}
            }
        }
        next += 1;
    }
    false
}

impl Translator<'_> {
    /// Whether the equations lead from this function at this phrase to the same again.
    pub(super) fn comes_back(&mut self, id: GlobalId, phrase: &Phrase) -> bool {
        let mut reached = IndexSet::from([(id, phrase.clone())]);
        for next in 0..MOST_PHRASES_FOLLOWED {
            let Some((caller, subject)) = reached.get_index(next).cloned() else { break };
            let Some((whole, arms)) = equations(self.core, caller) else { continue };
            let Some((arm, parts)) = matching(arms, &subject) else { continue };
            let known: Vec<(&Var, Phrase)> =
                arm.holes.iter().zip(parts).chain([(whole, subject)]).collect();
            for (callee, argument) in self.valuations_in(&arm.body).iter() {
                match built(argument, &known) {
                    Some(built) if *callee == id && built == *phrase => return true,
                    Some(built) if built.size() >= phrase.size() => {
                        _ = reached.insert((*callee, built))
                    }
                    _ => {}
                }
            }
        }
        false
    }

    fn valuations_in(&mut self, body: &Term) -> Rc<[(GlobalId, Term)]> {
        let valuation = |term: &Term| match term.kind() {
            Kind::Apply(function, argument) => match function.kind() {
                Kind::Global(id) if self.core.global(*id).role == Role::Valuation => {
                    Some((*id, argument.clone()))
                }
                _ => None,
            },
            _ => None,
        };
        let find = || subterms(body).into_iter().filter_map(valuation).collect();
        self.recursions.valuations.entry(body.address()).or_insert_with(find).clone()
    }
}

fn built(term: &Term, known: &[(&Var, Phrase)]) -> Option<Phrase> {
    match term.kind() {
        Kind::Var(variable) => known.iter().find(|(it, _)| *it == variable).map(|it| it.1.clone()),
        Kind::Constant(Constant::Phrase(phrase)) => Some(phrase.clone()),
        Kind::Build(pattern, parts) => {
            let parts = parts.iter().map(|part| crate::stack::deep(|| built(part, known)));
            Some(pattern.fill(&parts.collect::<Option<Vec<_>>>()?))
        }
        _ => None,
    }
}
