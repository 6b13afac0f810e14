//! Which values to try for the variables of a lemma, a hypothesis or a quantifier.

use super::matching::{Index, MOST_MATCHES, Matcher};
use super::patterns::{Gatherer, is_wild};
use crate::core::{Number, Primitive};
use crate::prove::inductive::calculus::{Binding, Context, Id, Op, Sort, Terms, Work};
use itertools::Itertools;
use std::cmp::Reverse;

/// How much it says that a pattern matches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    BuiltIn,
    /// A truth value with a call in it.
    Test,
    Call,
}

struct Trigger {
    pattern: Id,
    /// The variable that the whole is said to equal.
    result: Option<Id>,
    rank: Rank,
    /// The variables for which it is worth matching.
    finds: Vec<Id>,
    /// Those of them that other triggers find better.
    hunches: Vec<Id>,
}

pub(super) struct Triggers {
    /// With the rank of the best trigger for each, the highest first.
    variables: Vec<(Id, Option<Rank>)>,
    all: Vec<Trigger>,
    /// Variables, each with a value in terms of the others.
    solutions: Binding,
    /// Whether a variable may stand for itself, as one of a hypothesis often does.
    pub(super) may_stay: bool,
}

/// Values for variables, and the terms of the model that suggested them.
#[derive(Clone, Default)]
pub(super) struct Match {
    pub(super) binding: Binding,
    pub(super) targets: Vec<Id>,
    /// The remaining variables, each with its value in terms of the others.
    pub(super) solutions: Binding,
    /// How many of the values are no more than guesses.
    pub(super) hunches: u32,
}

impl Match {
    fn has(&self, variable: Id) -> bool {
        self.binding.iter().chain(&self.solutions).any(|it| it.0 == variable)
    }
}

/// The variables that matching a pattern gives values to. Almost anything is applied or has members,
/// so one that is only that is `bare`.
fn found_by(terms: &Terms, pattern: Id, variables: &[Id], bare: bool) -> Vec<Id> {
    let enters = |part: Id, place: usize| {
        let is_read = matches!(
            (terms.op(part), place),
            (Op::Apply | Op::Primitive(Primitive::Lookup), 0)
                | (Op::Primitive(Primitive::Member), 1)
        );
        !is_wild(terms, part)
            && (bare || !is_read || !terms.is_variable(terms.operand(part, place)))
    };
    let parts = terms.within(&[pattern], enters);
    variables.iter().copied().filter(|it| parts.contains(it)).collect()
}

fn count_calls(terms: &Terms, pattern: Id) -> usize {
    let parts = terms.within(&[pattern], |part, _| terms.is_closed(part));
    let applies =
        |part: &Id, call: Id| *terms.op(*part) == Op::Apply && terms.operand(*part, 0) == call;
    let calls = parts.iter().filter(|it| terms.is_call(**it) && terms.has_all_arguments(**it));
    calls.filter(|call| !parts.iter().any(|part| applies(part, **call))).count()
}

fn triggers(terms: &Terms, patterns: Vec<(Id, Option<Id>)>, variables: &[Id]) -> Vec<Trigger> {
    let firmly = |(pattern, result): &(Id, Option<Id>)| {
        let mut found = found_by(terms, *pattern, variables, false);
        found.extend(result.filter(|it| variables.contains(it)));
        found
    };
    let firm = patterns.iter().flat_map(firmly).collect_vec();
    let trigger = |(pattern, result): (Id, Option<Id>)| {
        let mut finds = firmly(&(pattern, result));
        finds.extend(
            found_by(terms, pattern, variables, true).into_iter().filter(|it| !firm.contains(it)),
        );
        let rank = match count_calls(terms, pattern) {
            0 => Rank::BuiltIn,
            _ if terms.sort_of(pattern) == Sort::TRUTH => Rank::Test,
            _ => Rank::Call,
        };
        Trigger { pattern, result, rank, finds, hunches: Vec::new() }
    };
    patterns.into_iter().unique().map(trigger).filter(|it| !it.finds.is_empty()).collect()
}

impl Triggers {
    pub(super) fn of(
        terms: &mut Terms,
        context: &mut Context,
        roots: &[Id],
        variables: &[Id],
    ) -> Work<Self> {
        // One variable has few instances, so every trigger is taken for it.
        let is_single = variables.len() == 1;
        let Gatherer { found, mut solutions, .. } = Gatherer::of(terms, context, roots, is_single)?;
        let all = triggers(terms, found, variables);
        let best =
            |it: &Id| all.iter().filter(|own| own.finds.contains(it)).map(|it| it.rank).max();
        let ranked = variables.iter().map(|it| (*it, best(it))).sorted_by_key(|it| Reverse(it.1));
        let mut this =
            Self { variables: ranked.collect(), all, solutions: Vec::new(), may_stay: false };
        if !is_single {
            this.prune(terms);
        } else if terms.sort_of(variables[0]).is_number() {
            solutions.push((variables[0], terms.number(Number::ZERO)));
        }
        let known = terms.variables_in(roots);
        let is_given = |it: &Id| known.contains(it) && !this.is_vague(*it);
        solutions
            .retain(|it| this.is_vague(it.0) && terms.variables_in(&[it.1]).iter().all(is_given));
        Ok(Self { solutions, ..this })
    }

    /// Whether it is one of the variables, and its only one or in no call.
    fn is_vague(&self, variable: Id) -> bool {
        let is_loose = |rank| self.variables.len() == 1 || rank < Some(Rank::Test);
        self.variables.iter().any(|it| it.0 == variable && is_loose(it.1))
    }

    /// An instance is of little use without the calls that it is about, the widest above all.
    fn prune(&mut self, terms: &Terms) {
        let single = self.all.iter().filter(|it| count_calls(terms, it.pattern) == 1);
        let single = single.map(|it| (it.rank, it.finds.clone())).collect_vec();
        let best = |variable: &Id| self.variables.iter().find(|it| it.0 == *variable)?.1;
        for Trigger { rank, finds, hunches, .. } in &mut self.all {
            let is_narrow = single.iter().any(|(other, theirs)| {
                other >= rank
                    && theirs.len() > finds.len()
                    && finds.iter().all(|it| theirs.contains(it))
            });
            finds.retain(|it| match rank {
                Rank::BuiltIn => !is_narrow && best(it) == Some(Rank::BuiltIn),
                Rank::Test => !is_narrow,
                Rank::Call => true,
            });
            hunches.extend(finds.iter().filter(|it| is_narrow || best(it) > Some(*rank)));
        }
    }

    pub(super) fn matches(&self, terms: &mut Terms, index: &Index) -> Vec<Match> {
        let variables = self.variables.iter().map(|it| it.0).collect_vec();
        let mut matcher = Matcher { model: index.model, variables: &variables, steps: 0 };
        let mut all = vec![Match::default()];
        for variable in variables.iter().copied() {
            let mut wider = Vec::new();
            for partial in all {
                if partial.has(variable) {
                    wider.push(partial);
                } else {
                    wider.extend(self.solved(terms, &partial, variable));
                    wider.extend(self.matched(terms, index, &mut matcher, &partial, variable));
                }
            }
            let classes = |it: &Match| (index.classes(&it.binding), it.solutions.clone());
            terms.owe(wider.len() as u64);
            let likeliest = wider.into_iter().sorted_by_key(|it| it.hunches);
            all = likeliest.unique_by(classes).take(MOST_MATCHES).collect();
        }
        terms.owe(matcher.steps / 2);
        all
    }

    /// The match with a value for one more variable that needs no term of the model.
    fn solved(&self, terms: &Terms, partial: &Match, variable: Id) -> Vec<Match> {
        let with = |solutions: Binding, is_hunch: bool| Match {
            solutions: [partial.solutions.clone(), solutions].concat(),
            hunches: partial.hunches + u32::from(is_hunch),
            ..partial.clone()
        };
        let mut all = Vec::new();
        if self.may_stay && !partial.targets.is_empty() {
            // One that a call should have found stays only with all the rest.
            let is_vague = self.is_vague(variable);
            let open = self.variables.iter().map(|it| it.0).filter(|it| !partial.has(*it));
            let staying = open.filter(|it| *it == variable || !is_vague);
            all.push(with(staying.map(|it| (it, it)).collect(), !is_vague));
        }
        let is_hunch =
            terms.sort_of(variable).is_number() && self.finding(variable).next().is_some();
        all.extend(
            self.solutions.iter().filter(|it| it.0 == variable).map(|it| with(vec![*it], is_hunch)),
        );
        all
    }

    fn finding(&self, variable: Id) -> impl Iterator<Item = &Trigger> {
        self.all.iter().filter(move |it| it.finds.contains(&variable))
    }

    /// The same, with one that does. A variable that no call finds may take any of its sort.
    fn matched(
        &self,
        terms: &Terms,
        index: &Index,
        matcher: &mut Matcher,
        partial: &Match,
        variable: Id,
    ) -> Vec<Match> {
        let with = |binding: Binding, target: Id, is_hunch: bool| {
            let mut wider = partial.clone();
            wider.solutions.retain(|solution| binding.iter().all(|it| it.0 != solution.0));
            wider.targets.push(target);
            Match { binding, hunches: partial.hunches + u32::from(is_hunch), ..wider }
        };
        let mut all = Vec::new();
        for Trigger { pattern, result, rank, hunches, .. } in self.finding(variable) {
            let is_hunch = hunches.contains(&variable);
            let is_baseless = partial.targets.is_empty() && *rank != Rank::Call;
            if is_hunch && (is_baseless || partial.hunches > 0) {
                continue;
            }
            for target in index.like(terms, *pattern).iter().copied() {
                for binding in matcher.operands(terms, *pattern, target, &partial.binding) {
                    let whole = result.map(|it| matcher.term(terms, it, target, &binding));
                    all.extend(
                        whole
                            .unwrap_or(vec![binding])
                            .into_iter()
                            .map(|it| with(it, target, is_hunch)),
                    );
                }
            }
        }
        // A number may be a bound that no call has been given yet.
        let sort = terms.sort_of(variable);
        let is_open = self.finding(variable).all(|it| it.rank != Rank::Call)
            && (all.is_empty() || sort.is_number())
            && !partial.targets.is_empty()
            && partial.hunches == 0;
        if is_open
            || (self.finding(variable).next().is_none()
                && self.solutions.iter().all(|it| it.0 != variable))
        {
            let is_named = |it: &Id| terms.is_variable(*it) || terms.is_call(*it);
            let named = index.model.terms.iter().copied().filter(is_named);
            for term in named.filter(|it| terms.are_alike(terms.sort_of(*it), sort)) {
                all.push(with([&partial.binding[..], &[(variable, term)]].concat(), term, true));
            }
        }
        all
    }
}
