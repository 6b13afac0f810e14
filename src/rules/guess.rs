//! Makes up inputs for which a judgement holds, such as a well-typed term, by building a derivation.
//!
//! Rules run from inputs to outputs, and may call any operation, so they cannot be run backwards.
//! Instead a rule is chosen, the phrases in its conclusion are made by its premises in turn, and the
//! solver then says whether the result has a derivation. A premise is told what output is wished
//! for, which rules out most rules. Nothing here has to be right, since every guess is checked.

use super::identity::same;
use super::mentions::{bound_by, compared_by, used_by};
use super::{Goal, Solver};
use crate::core::rules::{Output, Pattern, RelationId, Rule, RuleId, Step, System, Template};
use crate::core::{Domain, Shape};
use crate::evaluate::{Halt, Value};
use crate::generate::Generator;
use crate::grammar::{Phrase, SortId};
use crate::stack::deep;
use itertools::Itertools;

/// How many rules are tried for one premise.
const TRIES_FOR_A_PREMISE: usize = 5;
/// How many times the variables of a side condition are drawn.
const TRIES_FOR_A_CONDITION: usize = 8;
/// How many rules are tried to end a derivation that has had its share of tries.
const TRIES_FOR_ENDING: isize = 40;
const MOST_REMEMBERED: usize = 32;
const LARGEST_REMEMBERED: usize = 10;
/// How far a derivation may outgrow its size, in order to end.
const OVERRUN: isize = 4;

/// What is known of a value beforehand. A phrase may have holes, where nothing is.
type Wish = Option<Value>;

/// A guess fails, or the budget stops it.
type Guess<T> = Result<Option<T>, Halt>;

pub(super) struct Guesser<'g, 'a, 'c> {
    solver: &'g mut Solver<'a>,
    system: &'a System,
    generator: &'g mut Generator<'c>,
    /// Phrases that premises gave, in earlier guesses too. As types, they are likely to have terms.
    outputs: &'g mut Vec<Phrase>,
    names: Vec<Phrase>,
    /// How many more rules may be tried. Below 0, only those that end a derivation are.
    tries_left: isize,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Open,
    /// It has a value, but a later premise will make it anew.
    Provisional,
    Settled,
}

/// One rule, part of the way through.
struct Attempt<'a> {
    rule: &'a Rule,
    values: Vec<Value>,
    states: Vec<State>,
    wishes: Vec<Wish>,
    /// The whole parts of the outputs that are wished for.
    wished: Vec<Phrase>,
    /// For each step, the inputs that it makes up, each with the variable that takes it.
    subjects: Vec<Vec<(usize, usize)>>,
}

impl Attempt<'_> {
    fn settle(&mut self, pattern: &Pattern) {
        bound_by(pattern).into_iter().for_each(|slot| self.states[slot] = State::Settled);
    }

    fn awaits_premise(&self, slot: usize) -> bool {
        self.states[slot] != State::Settled && self.subjects.iter().flatten().any(|it| it.1 == slot)
    }

    /// Passes a wish for an output on to its variables. False if it cannot come true.
    fn wish_for(&mut self, output: &Template, wish: &Value) -> bool {
        match (output, wish) {
            (_, Value::Phrase(phrase)) if phrase.head().is_none() => true,
            (Template::Variable(slot), _) if self.states[*slot] == State::Settled => {
                fits(wish, &self.values[*slot])
            }
            (Template::Variable(slot), _) => {
                self.wishes[*slot] = Some(wish.clone());
                true
            }
            (Template::Phrase(phrase), Value::Phrase(wish)) => phrase_fits(wish, phrase),
            (Template::Node(root, children), Value::Phrase(wish)) => {
                let mut pairs = children.iter().zip(wish.children());
                root.head() == wish.head()
                    && pairs.all(|(child, wish)| self.wish_for(child, &Value::Phrase(wish.clone())))
            }
            _ => true,
        }
    }
}

fn fits(wish: &Value, value: &Value) -> bool {
    match (wish, value) {
        (Value::Phrase(wish), Value::Phrase(phrase)) => phrase_fits(wish, phrase),
        _ => same(wish, value),
    }
}

fn phrase_fits(wish: &Phrase, phrase: &Phrase) -> bool {
    let mut pairs = wish.children().iter().zip(phrase.children());
    wish.head().is_none()
        || wish.form() == phrase.form() && pairs.all(|(a, b)| deep(|| phrase_fits(a, b)))
}

/// A fault or ⊥ only means that the rule does not apply.
fn unless_undefined<T>(result: Result<T, Halt>) -> Guess<T> {
    match result {
        Err(Halt::Bottom | Halt::Fault(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// Leaves the function with no guess if this is none.
macro_rules! guessed {
    ($guess:expr) => {
        match $guess {
            Some(guess) => guess,
            None => return Ok(None),
        }
    };
}

impl<'g, 'a, 'c> Guesser<'g, 'a, 'c> {
    pub(super) fn new(
        solver: &'g mut Solver<'a>,
        generator: &'g mut Generator<'c>,
        outputs: &'g mut Vec<Phrase>,
    ) -> Self {
        Self {
            system: solver.parts.system,
            solver,
            generator,
            outputs,
            names: Vec::new(),
            tries_left: 0,
        }
    }

    /// Inputs of these domains to which the rule may well apply.
    pub(super) fn inputs(
        &mut self,
        rule: RuleId,
        domains: &[Domain],
        size: usize,
    ) -> Guess<Vec<Value>> {
        self.tries_left = 4 * size as isize;
        self.by_rule(rule, domains, &vec![None; domains.len()], &[], size as isize)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.generator.rng.usize(..count) == 0
    }

    /// Completes the inputs of a judgement so that it holds, and gives an output as wished.
    fn judgement(
        &mut self,
        id: RelationId,
        given: &[Wish],
        wished: &Output<Wish>,
        size: isize,
    ) -> Guess<(Vec<Value>, Output<Value>)> {
        let relation = &self.system.relations[id];
        let domains = [&relation.context[..], &relation.left].concat();
        let size = if self.tries_left < 0 { size.min(1) } else { size };
        for rule in self.rules_to_try(id, wished, size) {
            self.tries_left -= 1;
            guessed!((self.tries_left > -TRIES_FOR_ENDING).then_some(()));
            self.solver.parts.budget.step()?;
            let guess = deep(|| self.by_rule(rule, &domains, given, &wished.parts, size));
            let Some(inputs) = guess? else { continue };
            let answers = self.solver.answers(Goal::Relation(id), inputs[..].into())?;
            let outputs = answers.into_iter().map(|it| it.output).filter(|output| {
                let mut pairs = wished.parts.iter().zip(&output.parts);
                output.form == wished.form
                    && pairs.all(|(a, b)| a.as_ref().is_none_or(|a| fits(a, b)))
            });
            if let Some(output) = self.generator.rng.choice(outputs.collect_vec()) {
                output.parts.iter().for_each(|part| self.remember(part));
                return Ok(Some((inputs, output)));
            }
        }
        Ok(None)
    }

    /// Rules with premises while there is size to fill, and then those that end a derivation.
    fn rules_to_try(&mut self, id: RelationId, wished: &Output<Wish>, size: isize) -> Vec<RuleId> {
        let system = self.system;
        let mut ranked = Vec::new();
        for &id in system.relations[id].rules.iter().filter(|_| size > -OVERRUN) {
            let rule = &system.rules[id];
            let mut attempt = self.begin(rule);
            let mut outputs = rule.output.parts.iter().zip(&wished.parts);
            if rule.output.form != wished.form
                || !outputs.all(|(output, wish)| {
                    wish.as_ref().is_none_or(|it| attempt.wish_for(output, it))
                })
            {
                continue;
            }
            let premises =
                rule.steps.iter().filter(|it| matches!(it.0, Step::Derive { .. })).count();
            let is_shaped = rule.output.parts.iter().any(|it| matches!(it, Template::Node(..)));
            let is_avoided = rule
                .inputs
                .iter()
                .any(|it| matches!(it, Pattern::Node(head, _) if self.generator.avoids(*head)));
            let weight = match premises {
                0 if size > 2 => 1.0 / size as f64,
                0 => 4.0,
                _ if size > premises as isize => 1.0,
                _ if is_shaped => 1.0,
                _ => 0.02,
            } / if is_avoided { 8.0 } else { 1.0 };
            ranked.push((-self.generator.rng.f64().ln() / weight, id, premises));
        }
        ranked.sort_by(|one, other| one.0.total_cmp(&other.0));
        // Whatever else fails, a rule that needs no premise is tried.
        let rest = ranked.split_off(ranked.len().min(TRIES_FOR_A_PREMISE));
        ranked.extend(rest.into_iter().filter(|it| it.2 == 0));
        ranked.into_iter().map(|it| it.1).collect()
    }

    fn begin(&self, rule: &'a Rule) -> Attempt<'a> {
        let count = rule.variables.len();
        let (values, states, wishes) =
            (vec![Value::Unit; count], vec![State::Open; count], vec![None; count]);
        Attempt { rule, values, states, wishes, wished: Vec::new(), subjects: Vec::new() }
    }

    fn by_rule(
        &mut self,
        id: RuleId,
        domains: &[Domain],
        given: &[Wish],
        wished: &[Wish],
        size: isize,
    ) -> Guess<Vec<Value>> {
        let rule = &self.system.rules[id];
        let mut attempt = self.begin(rule);
        for (pattern, value) in rule.inputs.iter().zip(given) {
            if let Some(value) = value {
                guessed!(self.matched(pattern, value, &mut attempt)?);
            }
        }
        for (output, wish) in rule.output.parts.iter().zip(wished) {
            guessed!(wish.as_ref().is_none_or(|it| attempt.wish_for(output, it)).then_some(()));
        }
        for wish in wished.iter().flatten() {
            if let Value::Phrase(wish) = wish {
                attempt.wished.extend(wish.subphrases().filter(|it| !it.has_holes()).cloned());
            }
        }
        attempt.subjects = self.subjects(&attempt);
        let mut weights = attempt
            .subjects
            .iter()
            .map(|it| if it.is_empty() { 0 } else { self.generator.rng.isize(1..=4) })
            .collect_vec();
        let total = weights.iter().sum::<isize>().max(1);
        weights.iter_mut().for_each(|it| *it = ((size - 1) * *it / total).min(size - 1));
        for (index, size) in weights.into_iter().enumerate() {
            guessed!(self.step(index, &mut attempt, size)?);
        }
        guessed!(self.draw_for_outputs(wished, &mut attempt)?);
        let mut inputs = Vec::new();
        for ((pattern, domain), given) in rule.inputs.iter().zip(domains).zip(given) {
            inputs.push(match given {
                Some(value) => value.clone(),
                None => guessed!(self.built(pattern, domain, &mut attempt)?),
            });
        }
        Ok(Some(inputs))
    }

    fn matched(&mut self, pattern: &Pattern, value: &Value, attempt: &mut Attempt) -> Guess<()> {
        let matches =
            unless_undefined(self.solver.parts.matches(pattern, value, &mut attempt.values))?;
        attempt.settle(pattern);
        Ok((matches == Some(true)).then_some(()))
    }

    /// A phrase of the conclusion is made by the first premise that is about it, or about something
    /// computed from it, such as a renaming.
    fn subjects(&self, attempt: &Attempt) -> Vec<Vec<(usize, usize)>> {
        let rule = attempt.rule;
        let is_phrase = |slot: &usize| matches!(rule.variables[*slot].1.shape(), Shape::Syntax(..));
        let is_open =
            |slot: &usize| attempt.states[*slot] == State::Open && attempt.wishes[*slot].is_none();
        let mut open =
            rule.inputs.iter().flat_map(bound_by).filter(is_open).filter(is_phrase).collect_vec();
        let of_step = |(step, _): &(Step, _)| {
            let Step::Derive { relation, is_repeated: false, inputs, .. } = step else {
                return Vec::new();
            };
            let relation = &self.system.relations[*relation];
            let places = inputs.iter().enumerate().skip(relation.context.len()).zip(&relation.left);
            let subject = |((place, input), domain): ((usize, &Template), &Domain)| {
                let is_alike =
                    |slot: &usize| open.contains(slot) && rule.variables[*slot].1.same(domain);
                let slot = used_by(input)
                    .into_iter()
                    .find(is_alike)
                    .filter(|_| !matches!(input, Template::Node(..)))?;
                open.retain(|it| *it != slot);
                Some((place, slot))
            };
            places.filter_map(subject).collect()
        };
        rule.steps.iter().map(of_step).collect()
    }

    fn step(&mut self, index: usize, attempt: &mut Attempt<'a>, size: isize) -> Guess<()> {
        let (template, pattern) = match &attempt.rule.steps[index].0 {
            Step::Derive { .. } => return self.premise(index, attempt, size),
            Step::Test(test) if used_by(test).iter().any(|it| attempt.awaits_premise(*it)) => {
                return Ok(Some(()));
            }
            Step::Test(test) => (test, None),
            Step::Match(pattern, value) | Step::Choose(pattern, value) => (value, Some(pattern)),
        };
        let is_choice = matches!(attempt.rule.steps[index].0, Step::Choose(..));
        self.draw_until(template, attempt, |this, value, attempt| {
            let value = match value {
                Value::Set(keys) if is_choice => {
                    this.generator.rng.choice(keys.0.iter().collect_vec()).map(|it| it.0.clone())
                }
                Value::List(items) if is_choice => {
                    this.generator.rng.choice(items.iter().collect_vec()).cloned()
                }
                value => Some(value),
            };
            match (pattern, guessed!(value)) {
                (Some(Pattern::Bind(slot)), value)
                    if attempt.wishes[*slot].as_ref().is_some_and(|it| !fits(it, &value)) =>
                {
                    Ok(None)
                }
                (Some(pattern), value) => this.matched(pattern, &value, attempt),
                (None, value) => Ok(matches!(value, Value::Truth(true)).then_some(())),
            }
        })
    }

    /// An output that is computed from open variables, as `Γ(x)` is, has them drawn until it fits.
    fn draw_for_outputs(&mut self, wished: &[Wish], attempt: &mut Attempt<'a>) -> Guess<()> {
        for (index, output) in attempt.rule.output.parts.iter().enumerate() {
            let wish = wished.get(index).and_then(Option::as_ref);
            let fitting = |_: &mut Self, value: Value, _: &mut Attempt| {
                Ok(wish.is_none_or(|wish| fits(wish, &value)).then_some(()))
            };
            if matches!(output, Template::Term(..)) {
                guessed!(self.draw_until(output, attempt, fitting)?);
            }
        }
        Ok(Some(()))
    }

    /// Draws the open variables of a template until its value is accepted.
    fn draw_until(
        &mut self,
        template: &Template,
        attempt: &mut Attempt<'a>,
        accept: impl Fn(&mut Self, Value, &mut Attempt<'a>) -> Guess<()>,
    ) -> Guess<()> {
        let before = attempt.states.clone();
        let has_choice = used_by(template).iter().any(|slot| before[*slot] == State::Open);
        for _ in 0..if has_choice { TRIES_FOR_A_CONDITION } else { 1 } {
            if let Some(value) = self.filled(template, attempt)?
                && accept(self, value, attempt)?.is_some()
            {
                return Ok(Some(()));
            }
            attempt.states.clone_from(&before);
        }
        Ok(None)
    }

    fn premise(&mut self, index: usize, attempt: &mut Attempt<'a>, size: isize) -> Guess<()> {
        let Step::Derive { relation, is_repeated, inputs, output } = &attempt.rule.steps[index].0
        else {
            return Ok(None);
        };
        let (subjects, mut given) = (attempt.subjects[index].clone(), Vec::new());
        for (place, input) in inputs.iter().enumerate() {
            let is_subject = subjects.iter().any(|it| it.0 == place);
            given.push(if is_subject {
                None
            } else {
                Some(guessed!(self.filled(input, attempt)?))
            });
        }
        let patterns = || output.parts.iter().chain(&output.label);
        for slot in patterns().flat_map(compared_by) {
            if attempt.states[slot] == State::Open
                && !patterns().any(|it| bound_by(it).contains(&slot))
            {
                guessed!(self.draw(slot, attempt)?);
            }
        }
        let outputs = if subjects.is_empty() {
            let goal =
                if *is_repeated { Goal::Repetition(*relation) } else { Goal::Relation(*relation) };
            let answers = self.solver.answers(goal, given.into_iter().flatten().collect())?;
            answers.into_iter().map(|it| it.output).collect()
        } else {
            self.hint(index, output, attempt);
            let parts = output.parts.iter().map(|it| self.wish(it, attempt)).collect();
            let wished = Output { form: output.form, parts, label: None };
            let (made, output) = guessed!(self.judgement(*relation, &given, &wished, size)?);
            for (place, slot) in subjects {
                (attempt.values[slot], attempt.states[slot]) =
                    (made[place].clone(), State::Settled);
            }
            vec![output]
        };
        for found in outputs {
            let matches = self.solver.parts.match_output(output, &found, &mut attempt.values);
            if unless_undefined(matches)? == Some(true) {
                patterns().for_each(|pattern| attempt.settle(pattern));
                return Ok(Some(()));
            }
        }
        Ok(None)
    }

    /// Where a later step sets an output beside another value, as `τ₂ <: τ₁` does, the two are most
    /// often wished to be the same or nearly so.
    fn hint(&mut self, index: usize, output: &Output<Pattern>, attempt: &mut Attempt) {
        let rule = attempt.rule;
        for slot in output.parts.iter().flat_map(bound_by) {
            let later = rule.steps[index + 1..].iter().map(|(step, _)| match step {
                Step::Derive { inputs, .. } => inputs.iter().flat_map(used_by).collect(),
                Step::Test(value) | Step::Match(_, value) | Step::Choose(_, value) => {
                    used_by(value)
                }
            });
            let beside = later.filter(|used| used.contains(&slot)).flatten().find(|&other| {
                attempt.states[other] == State::Settled
                    && rule.variables[other].1.same(&rule.variables[slot].1)
            });
            if let Some(Value::Phrase(other)) = beside.map(|it| &attempt.values[it])
                && attempt.wishes[slot].is_none()
                && !self.one_in(4)
            {
                let varied = self.one_in(4).then(|| self.generator.varied_phrase(other, &[other]));
                attempt.wishes[slot] =
                    Some(Value::Phrase(varied.flatten().unwrap_or(other.clone())));
            }
        }
    }

    /// What an output must look like to match the pattern.
    fn wish(&mut self, pattern: &Pattern, attempt: &Attempt) -> Wish {
        let grammar = &self.system.core.grammar;
        match pattern {
            Pattern::Bind(slot) => attempt.wishes[*slot].clone(),
            Pattern::Equal(value)
                if used_by(value).iter().all(|it| attempt.states[*it] != State::Open) =>
            {
                self.solver.parts.fill(value, &attempt.values).ok()
            }
            Pattern::Node(id, children) => {
                let sorts = grammar.production(*id).operands();
                let child =
                    |(child, sort): (&Pattern, &SortId)| match deep(|| self.wish(child, attempt)) {
                        Some(Value::Phrase(phrase)) => phrase,
                        _ => Phrase::hole(grammar.numbered_hole(*sort, None)),
                    };
                Some(Value::Phrase(Phrase::node(
                    grammar,
                    *id,
                    children.iter().zip(sorts).map(child).collect(),
                )))
            }
            _ => None,
        }
    }

    fn filled(&mut self, template: &Template, attempt: &mut Attempt) -> Guess<Value> {
        for slot in used_by(template) {
            guessed!(self.draw(slot, attempt)?);
        }
        unless_undefined(self.solver.parts.fill(template, &attempt.values))
    }

    /// Gives a variable a value, unless it has one.
    fn draw(&mut self, slot: usize, attempt: &mut Attempt) -> Guess<()> {
        if attempt.states[slot] == State::Open {
            attempt.values[slot] = match &attempt.wishes[slot] {
                Some(Value::Phrase(wish)) => Value::Phrase(self.completed(wish)),
                Some(wish) => wish.clone(),
                None => match guessed!(self.any(&attempt.rule.variables[slot].1)?) {
                    Value::Phrase(phrase) => {
                        Value::Phrase(self.nearer_to(&attempt.wished, &phrase))
                    }
                    other => other,
                },
            };
            if let Value::Phrase(name) = &attempt.values[slot]
                && self.is_name(name.sort())
            {
                self.names.push(name.clone());
            }
            attempt.states[slot] =
                if attempt.awaits_premise(slot) { State::Provisional } else { State::Settled };
        }
        Ok(Some(()))
    }

    fn remember(&mut self, output: &Value) {
        if let Value::Phrase(phrase) = output
            && phrase.size() <= LARGEST_REMEMBERED
            && !self.outputs.contains(phrase)
        {
            if self.outputs.len() == MOST_REMEMBERED {
                self.outputs.swap_remove(self.generator.rng.usize(..MOST_REMEMBERED));
            }
            self.outputs.push(phrase.clone());
        }
    }

    fn completed(&mut self, wish: &Phrase) -> Phrase {
        match wish.head() {
            None => self.phrase(wish.sort()),
            _ if !wish.has_holes() => wish.clone(),
            _ => wish.with_children(
                wish.children().iter().map(|it| deep(|| self.completed(it))).collect(),
            ),
        }
    }

    /// A name that is in use, part of an earlier output, or else a small phrase.
    fn phrase(&mut self, sort: SortId) -> Phrase {
        let output = self.generator.rng.choice(self.outputs.iter()).filter(|_| !self.is_name(sort));
        let known = output.into_iter().flat_map(Phrase::subphrases).chain(&self.names);
        let known = known.filter(|it| it.sort() == sort).collect_vec();
        match self.generator.rng.choice(known) {
            Some(part) if self.generator.rng.bool() => part.clone(),
            _ => {
                let size = self.generator.rng.usize(1..=4) * self.generator.rng.usize(1..=2);
                self.generator.phrase(sort, size)
            }
        }
    }

    /// Puts parts of what is wished for in a phrase, as `nil[τ]` needs in order to be a `list τ`.
    fn nearer_to(&mut self, wished: &[Phrase], phrase: &Phrase) -> Phrase {
        let child = |child: &Phrase| {
            let alike = wished.iter().filter(|it| it.sort() == child.sort()).collect_vec();
            self.generator.rng.choice(alike).filter(|_| !self.one_in(4)).unwrap_or(child).clone()
        };
        phrase.with_children(phrase.children().iter().map(child).collect())
    }

    fn is_name(&self, sort: SortId) -> bool {
        self.system.core.grammar.greatest_size(sort) == 1
    }

    fn any(&mut self, domain: &Domain) -> Guess<Value> {
        if let Shape::Syntax(sort, _) = domain.shape() {
            return Ok(Some(Value::Phrase(self.phrase(sort))));
        }
        let term = guessed!(self.generator.value(domain));
        unless_undefined(self.solver.parts.evaluator.evaluate(&term, &[]))
    }

    /// A value that matches the pattern, with the variables that have been settled.
    fn built(&mut self, pattern: &Pattern, domain: &Domain, attempt: &mut Attempt) -> Guess<Value> {
        let (system, shape) = (self.system, domain.unfolded());
        let mut all = |patterns: &[Pattern], domains: &[&Domain]| -> Guess<Vec<Value>> {
            let parts = patterns.iter().zip(domains);
            parts.map(|(part, domain)| deep(|| self.built(part, domain, attempt))).collect()
        };
        Ok(Some(match pattern {
            Pattern::Any => return self.any(domain),
            Pattern::Bind(slot) => return self.filled(&Template::Variable(*slot), attempt),
            Pattern::Equal(template) => return self.filled(template, attempt),
            Pattern::Nil => Value::List(Default::default()),
            Pattern::Tuple(parts) => Value::Tuple(guessed!(all(parts, &shape.parts())?).into()),
            Pattern::Inject(index, payload) => {
                let payload = all(std::slice::from_ref(payload), &shape.parts()[*index..])?;
                Value::injection(*index, guessed!(payload).remove(0))
            }
            Pattern::Cons(parts) => {
                match &guessed!(all(&parts[..], &[shape.parts()[0], domain])?)[..] {
                    [head, Value::List(tail)] => Value::List(tail.clone().cons(head.clone())),
                    _ => return Ok(None),
                }
            }
            Pattern::Node(id, children) => {
                let grammar = &system.core.grammar;
                let domain = |&sort: &SortId| Domain::syntax(grammar, sort);
                let domains: Vec<Domain> =
                    grammar.production(*id).operands().iter().map(domain).collect();
                let children = guessed!(all(children, &domains.iter().collect_vec())?).into_iter();
                let children =
                    children.map(|it| if let Value::Phrase(it) = it { Some(it) } else { None });
                Value::Phrase(Phrase::node(grammar, *id, guessed!(children.collect())))
            }
            Pattern::Held(sort, held) => {
                let value = guessed!(all(std::slice::from_ref(held), &[&system.holders[sort].1])?)
                    .remove(0);
                Value::Phrase(guessed!(unless_undefined(
                    self.solver.parts.phrase_for(*sort, value)
                )?))
            }
        }))
    }
}
