//! Finds the instances of hypotheses and lemmas that bear on a goal.

use super::moves::sure;
use super::{Move, Room, Search, stays_well_founded};
use crate::core::Relation;
use crate::prove::inductive::calculus::{Binding, Context, Grade, Id, Op, Work};
use crate::prove::inductive::kernel::{Goal, Rule, Source, Statement};
use itertools::Itertools;
use std::rc::Rc;

/// How many instances are tried as the first, and as the second, after an induction. Later ones
/// are taken as they come.
const ALTERNATIVES: [usize; 2] = [4, 2];
const MOST_LEMMAS_TRIED: usize = 3;

enum Premises {
    Hold,
    /// One of them is this test, which the goal does not decide.
    Depend(Id),
    Fail,
}

impl Search<'_> {
    /// Also says whether a hypothesis applies.
    pub(super) fn instances(
        &mut self,
        goal: &Rc<Goal>,
        surface: &[Id],
        room: Room,
    ) -> Work<(Vec<Move>, bool)> {
        let after = Room { uses: room.uses + 1, ..room };
        let most = ALTERNATIVES.get(room.uses).copied().unwrap_or(1);
        let hypotheses = goal.hypotheses().iter().enumerate().rev();
        let hypotheses =
            hypotheses.map(|(index, it)| (Source::Hypothesis(index), it.statement.clone()));
        // The body of a `let` is not normalised, so rewriting seldom finds one.
        let terms = &self.kernel.terms;
        let is_rewrite = |index: usize| {
            terms.rewrites.iter().any(|it| it.lemma == index && *terms.op(it.sides[0]) != Op::Let)
        };
        let lemmas = self.kernel.theorems().iter().enumerate().filter(|it| !is_rewrite(it.0));
        let lemmas =
            lemmas.map(|(index, it)| (Source::Theorem(index), it.statement.clone())).collect_vec();
        let mut splits = Vec::new();
        let mut rules = self.uses(goal, surface, &hypotheses.collect_vec(), most, &mut splits)?;
        let has_hypothesis = !rules.is_empty();
        if !has_hypothesis && room.uses <= MOST_LEMMAS_TRIED {
            rules = self.uses(goal, surface, &lemmas, most.min(MOST_LEMMAS_TRIED), &mut splits)?;
            rules.extend(splits.first().copied().map(Rule::Split));
        }
        Ok((rules.into_iter().map(|rule| sure(rule, after)).collect(), has_hypothesis))
    }

    fn uses(
        &mut self,
        goal: &Rc<Goal>,
        surface: &[Id],
        sources: &[(Source, Statement)],
        most: usize,
        splits: &mut Vec<Id>,
    ) -> Work<Vec<Rule>> {
        let mut context = self.kernel.context(&goal.statement().facts);
        let (mut rules, mut seen) = (Vec::new(), Vec::new());
        for (is_whole, (source, statement)) in [true, false].into_iter().cartesian_product(sources)
        {
            if !is_whole && !rules.is_empty() {
                break;
            }
            let variables = self.kernel.terms.variables_in(&statement.roots());
            for (pattern, is_reversed) in self.patterns(statement, is_whole) {
                // A lemma that would only make a term grow, and then apply again, is used the other way.
                let (terms, [left, right]) = (&mut self.kernel.terms, statement.sides);
                if pattern == right
                    && (matches!(source, Source::Theorem(_)) || terms.op(left) == terms.op(right))
                    && terms.size(left) > terms.size(right)
                    && (terms.surface(&[left]).iter())
                        .any(|it| terms.matches(pattern, *it, &variables, &mut Vec::new()))
                {
                    continue;
                }
                for target in surface {
                    let mut binding = Binding::new();
                    if !self.kernel.terms.matches(pattern, *target, &variables, &mut binding) {
                        continue;
                    }
                    let premises =
                        self.complete(goal, statement, &variables, &mut binding, &mut context)?;
                    binding.sort_unstable();
                    let rule = Rule::Use { source: *source, binding, is_reversed };
                    if matches!(premises, Premises::Fail) || seen.contains(&rule) {
                        continue;
                    }
                    seen.push(rule.clone());
                    if self.is_of_use(goal, &rule)? {
                        rules.push(rule);
                    } else if let Premises::Depend(test) = premises {
                        splits.push(test);
                    }
                    if rules.len() == most {
                        return Ok(rules);
                    }
                }
            }
        }
        Ok(rules)
    }

    /// A side that the goal may hold, or else the calls within the sides.
    fn patterns(&mut self, statement: &Statement, is_whole: bool) -> Vec<(Id, bool)> {
        let terms = &mut self.kernel.terms;
        let is_equation = statement.relation == Relation::Equal;
        let mut patterns = Vec::new();
        for (side, is_reversed) in
            statement.sides.into_iter().zip([false, true]).take(1 + usize::from(is_equation))
        {
            let is_plain = matches!(
                terms.op(side),
                Op::Variable(_) | Op::Constant(_) | Op::Bottom | Op::Sum(_)
            );
            if is_whole {
                patterns
                    .extend((!is_plain && !terms.is_literal(side)).then_some((side, is_reversed)));
            } else if is_equation {
                let parts = terms.surface(&[side]);
                let awaited = (*terms.op(side) == Op::Let).then(|| terms.operand(side, 0));
                patterns.extend(awaited.filter(|it| terms.is_call(*it)).map(|it| (it, false)));
                let is_trigger = |it: &Id| super::generalise::is_computation(terms, *it);
                patterns.extend(parts.into_iter().filter(is_trigger).map(|it| (it, false)));
            }
        }
        patterns
    }

    /// Binds the variables that only the facts of a source mention. Any others stand for themselves.
    fn complete(
        &mut self,
        goal: &Goal,
        source: &Statement,
        variables: &[Id],
        binding: &mut Binding,
        context: &mut Context,
    ) -> Work<Premises> {
        let (terms, mut premises) = (&mut self.kernel.terms, Premises::Hold);
        for [term, value] in source.equations() {
            let is_bound = |it: &Id| binding.iter().any(|pair| pair.0 == *it);
            if !terms.variables_in(&[term]).iter().all(is_bound) {
                let wider = goal.statement().facts.iter().rev().find_map(|fact| {
                    let mut wider = binding.clone();
                    let mut pairs = [term, value].into_iter().zip(fact.sides);
                    pairs
                        .all(|(ours, theirs)| terms.matches(ours, theirs, variables, &mut wider))
                        .then_some(wider)
                });
                *binding = wider.unwrap_or(std::mem::take(binding));
            }
            let instance = terms.replace(term, binding);
            let (instance, mut wider) = (terms.normalise(context, instance)?, binding.clone());
            if terms.matches(value, instance, variables, &mut wider) {
                *binding = wider;
            } else if terms.clash(value, instance) {
                return Ok(Premises::Fail);
            } else if terms.as_truth(value).is_some() || !terms.converges(instance) {
                premises = Premises::Depend(instance);
            }
        }
        let is_left = |it: &&Id| binding.iter().all(|pair| pair.0 != **it);
        // A continuation that the match left open is hardly ever the goal's own.
        let is_idle = variables.iter().filter(is_left).any(|it| terms.grade(*it) == Grade::Any);
        let changes = binding.iter().any(|(variable, value)| variable != value)
            || goal.hypotheses().is_empty();
        Ok(match premises {
            Premises::Depend(_) if !changes => Premises::Fail,
            _ if is_idle => Premises::Fail,
            premises => premises,
        })
    }

    fn is_of_use(&mut self, goal: &Rc<Goal>, rule: &Rule) -> Work<bool> {
        let Some(inference) = self.kernel.infer(goal, rule.clone())? else { return Ok(false) };
        let is_news = inference.shown[0] != inference.shown[1]
            && inference
                .premises
                .iter()
                .all(|it| it.is_absurd() || it.statement() != goal.statement());
        match inference.graphs() {
            [graph] if is_news => stays_well_founded(&mut self.kernel.terms, &self.graphs, graph),
            _ => Ok(is_news),
        }
    }
}
