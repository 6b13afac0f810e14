//! Suggests axioms against each model of a refutation, those nearest to the goal first.

mod instances;
mod laws;
mod matching;
mod patterns;
mod triggers;

use super::Search;
use crate::prove::inductive::calculus::{Binding, Context, Id, Op, Terms, Work};
use crate::prove::inductive::kernel::{
    Axiom, Goal, Inference, Model, Progress, Refutation, Source,
};
use crate::prove::inductive::size_change::Graph;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use triggers::Triggers;

#[derive(Clone, Copy)]
struct Cost {
    /// How many generations further from the goal an axiom's terms are than its anchors.
    generations: u32,
    /// For how many more it waits.
    delay: u32,
}

impl Cost {
    const LAW: Cost = Cost { generations: 0, delay: 0 };
    const INSTANCE: Cost = Cost { generations: 1, delay: 0 };
    /// What the lemmas say of an operation is tried before its definition.
    const DEFINITION: Cost = Cost { generations: 0, delay: 5 };
    const UNFOLDING: Cost = Cost { generations: 3, delay: 0 };
    const HUNCH: Cost = Cost { generations: 2, delay: 4 };
    const LAST_RESORT: Cost = Cost { generations: 4, delay: 10 };
}

const LAST_GENERATION: u32 = 12;
const MOST_AXIOMS_AT_ONCE: usize = 60;

struct Suggestion {
    axiom: Axiom,
    anchors: Vec<Id>,
    generation: u32,
    /// The generation with which it is taken.
    turn: u32,
}

/// What has variables to be given values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum General {
    Source(Source),
    Quantifier(Id),
}

struct Saturation {
    goal: Rc<Goal>,
    refutation: Refutation,
    context: Context,
    sources: Vec<(Source, Triggers)>,
    /// Each with the variable that stands for what it binds.
    quantifiers: FxHashMap<Id, (Id, Triggers)>,
    /// The values and the anchors of the instances so far.
    instances: FxHashMap<General, Vec<(Binding, Vec<Id>)>>,
    asked: FxHashSet<Axiom>,
    /// The sealed operations that the sources mention.
    described: FxHashSet<Id>,
    suggestions: Vec<Suggestion>,
}

impl Search<'_> {
    /// Tries to close a goal by first-order reasoning from the hypotheses and the lemmas.
    pub(super) fn saturate(&mut self, goal: &Rc<Goal>) -> Work<Option<Inference>> {
        let hypotheses = goal.hypotheses().iter().enumerate();
        let hypotheses =
            hypotheses.map(|(index, it)| (Source::Hypothesis(index), it.statement.roots()));
        let lemmas = self.kernel.theorems().iter().enumerate();
        let lemmas = lemmas.map(|(index, it)| (Source::Theorem(index), it.statement.roots()));
        let all = hypotheses.chain(lemmas).collect_vec();
        let (terms, mut context, mut sources) =
            (&mut self.kernel.terms, Context::default(), Vec::new());
        let own = terms.variables_in(&goal.statement().roots());
        let parts = patterns::calls(terms, &mut context, &goal.statement().sides)?;
        let mut described = FxHashSet::default();
        for (source, roots) in all {
            described.extend(
                terms.within(&roots, |_, _| true).into_iter().filter(|it| terms.is_sealed(*it)),
            );
            let mut variables = terms.variables_in(&roots);
            // A lemma about a loop of the goal shares its other variables.
            variables.retain(|it| matches!(source, Source::Hypothesis(_)) || !own.contains(it));
            let mut triggers = Triggers::of(terms, &mut context, &roots, &variables)?;
            triggers.may_stay = matches!(source, Source::Hypothesis(_));
            sources.push((source, triggers));
        }
        let (quantifiers, instances, asked, suggestions) = Default::default();
        let (goal, refutation) = (goal.clone(), Refutation::of(terms, goal));
        let mut state = Saturation {
            goal,
            refutation,
            context,
            sources,
            quantifiers,
            instances,
            asked,
            described,
            suggestions,
        };
        let mut graphs = self.graphs.clone();
        loop {
            let model = match state.refutation.advance(&mut self.kernel)? {
                Progress::Proved(inference) => return Ok(Some(inference)),
                Progress::Possible(model) => model,
            };
            for part in parts.iter().filter(|it| !model.terms.contains(*it)) {
                state.suggest(Axiom::Part(*part), Vec::new(), Cost::DEFINITION);
            }
            state.suggest_laws(&mut self.kernel.terms, &model)?;
            state.suggest_instances(&mut self.kernel.terms, &model)?;
            if !self.take_suggestions(&mut state, &mut graphs)? {
                return Ok(None);
            }
        }
    }

    /// Takes those of the earliest generation that has any axioms. Says whether there was one.
    fn take_suggestions(&mut self, state: &mut Saturation, graphs: &mut Vec<Graph>) -> Work<bool> {
        let mut admits = |terms: &mut Terms, graph: &Graph| {
            let is_admitted = super::stays_well_founded(terms, graphs, graph)?;
            graphs.extend((is_admitted && !graphs.contains(graph)).then(|| graph.clone()));
            Ok(is_admitted)
        };
        let (mut taken, mut last) = (0, u32::MAX);
        let suggestions = std::mem::take(&mut state.suggestions);
        for Suggestion { axiom, anchors, generation, turn } in
            suggestions.into_iter().sorted_by_key(|it| it.turn)
        {
            if turn > last || taken == MOST_AXIOMS_AT_ONCE {
                break;
            }
            let (mut forms, targets) = (vec![axiom.clone()], anchors.clone());
            match axiom {
                Axiom::Instance { source, binding, .. } => {
                    if let Source::Hypothesis(index) = source {
                        let falling = |place| Axiom::Instance {
                            source,
                            binding: binding.clone(),
                            falling: Some(place),
                        };
                        // The measures come last.
                        forms.extend(
                            (0..state.goal.hypotheses()[index].sizes.len()).rev().map(falling),
                        );
                    }
                    state
                        .instances
                        .entry(General::Source(source))
                        .or_default()
                        .push((binding, targets));
                }
                Axiom::Specialisation { quantifier, value } => {
                    let binding = vec![(state.quantifiers[&quantifier].0, value)];
                    state
                        .instances
                        .entry(General::Quantifier(quantifier))
                        .or_default()
                        .push((binding, targets));
                }
                other => _ = state.asked.insert(other),
            }
            for form in forms {
                if state.refutation.assume(
                    &mut self.kernel,
                    &form,
                    anchors.clone(),
                    generation,
                    &mut admits,
                )? {
                    (taken, last) = (taken + 1, turn);
                    break;
                }
            }
        }
        Ok(taken > 0)
    }
}

impl Saturation {
    fn suggest(&mut self, axiom: Axiom, anchors: Vec<Id>, cost: Cost) {
        if !self.asked.contains(&axiom) {
            let latest = anchors.iter().map(|it| self.refutation.generation(*it)).max();
            let generation = latest.unwrap_or_default() + cost.generations;
            let turn = generation + cost.delay;
            self.suggestions.extend((generation <= LAST_GENERATION).then_some(Suggestion {
                axiom,
                anchors,
                generation,
                turn,
            }));
        }
    }

    /// The simplest of the terms that are equal to this one, among those that pass a test.
    fn simplest(
        &self,
        terms: &mut Terms,
        model: &Model,
        term: Id,
        mut passes: impl FnMut(&mut Terms, Id) -> bool,
    ) -> Option<Id> {
        let members =
            model.closure.members(term).filter(|it| *it == term || model.terms.contains(it));
        let members = members.filter(|it| terms.is_closed(*it) && passes(terms, *it)).collect_vec();
        let is_built = |it: Id| matches!(terms.op(it), Op::Construct(_));
        members.into_iter().min_by_key(|it| (!is_built(*it), terms.size(*it), *it))
    }
}
