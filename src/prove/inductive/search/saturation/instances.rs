//! Suggests instances of lemmas, hypotheses and quantifiers.

use super::matching::Index;
use super::triggers::{Match, Triggers};
use super::{Cost, General, Saturation};
use crate::core::Primitive as P;
use crate::prove::inductive::calculus::{Binding, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::{Axiom, Model};
use rustc_hash::FxHashSet;

impl Saturation {
    pub(super) fn suggest_instances(&mut self, terms: &mut Terms, model: &Model) -> Work<()> {
        let (index, always) = (Index::of(terms, model), terms.truth(true));
        let mut found = Vec::new();
        for (source, triggers) in &self.sources {
            found.push((General::Source(*source), triggers.matches(terms, &index)));
        }
        for quantifier in model.terms.iter().copied() {
            if matches!(terms.op(quantifier), Op::Forall(_))
                && model.closure.class(quantifier) == model.closure.class(always)
            {
                if !self.quantifiers.contains_key(&quantifier)
                    && let Some((variable, body)) = terms.opened(quantifier, 0)
                {
                    let triggers = Triggers::of(terms, &mut self.context, &[body], &[variable])?;
                    self.quantifiers.insert(quantifier, (variable, triggers));
                }
                let matches =
                    self.quantifiers.get(&quantifier).map(|it| it.1.matches(terms, &index));
                found.extend(matches.map(|it| (General::Quantifier(quantifier), it)));
            }
        }
        for (general, matches) in found {
            let earlier = self.instances.get(&general).into_iter().flatten();
            let earlier = earlier.filter(|it| it.1.iter().all(|it| model.terms.contains(it)));
            let mut known: FxHashSet<Binding> = earlier.map(|it| index.classes(&it.0)).collect();
            for Match { binding, mut targets, solutions, hunches } in matches {
                let values =
                    binding.iter().map(|it| Some((it.0, self.value_for(terms, model, *it)?)));
                let Some(mut binding) = values.collect::<Option<Binding>>() else { continue };
                let wanted = binding.len() + solutions.len();
                for (variable, solution) in solutions {
                    let value = terms.replace(solution, &binding);
                    let value = terms.normalise(&mut self.context, value)?;
                    binding.extend(
                        self.value_for(terms, model, (variable, value)).map(|it| (variable, it)),
                    );
                }
                if binding.len() < wanted || !known.insert(index.classes(&binding)) {
                    continue;
                }
                let cost = if hunches > 0 { Cost::HUNCH } else { Cost::INSTANCE };
                targets.extend(binding.iter().map(|it| it.1).filter(|it| model.terms.contains(it)));
                let axiom = match general {
                    General::Source(source) => Axiom::Instance { source, binding, falling: None },
                    General::Quantifier(quantifier) => {
                        targets.push(quantifier);
                        Axiom::Specialisation { quantifier, value: binding[0].1 }
                    }
                };
                self.suggest(axiom, targets, cost);
            }
        }
        terms.charge()
    }

    /// An integer is cut off at 0, for a variable over the natural numbers.
    fn value_for(
        &mut self,
        terms: &mut Terms,
        model: &Model,
        (variable, term): (Id, Id),
    ) -> Option<Id> {
        self.simplest(terms, model, term, |terms, it| terms.fits(it, variable)).or_else(|| {
            (terms.sort_of(variable) == Sort::NAT).then_some(())?;
            let number = self.simplest(terms, model, term, |terms, it| terms.converges(it))?;
            Some(terms.node(Op::Primitive(P::ToNat), &[number], Sort::NAT))
        })
    }
}
