//! A question in the logic: the two sides' effects, and the cases in which their values must agree.
//!
//! Two stores are compared as the book compares them: at each key that either updates, and at any
//! other.

use super::logic::{Ending, Expr, Form, Logic, Op, Substitution};
use super::question::{Question, initial};
use super::theory::Theory;
use super::translate::{Fact, Obstacle, Outcome, Translator, Value, within_reach};
use crate::budget::Budget;
use crate::core::{Core, Domain, Relation, Shape, Term, Var};
use crate::stack::deep;
use itertools::Itertools;
use std::sync::Arc;

/// Below this depth, values of a recursive domain are compared whole.
const MOST_DEPTH: usize = 12;

pub(super) struct Problem {
    pub(super) logic: Logic,
    pub(super) theory: Theory,
    /// One for each input of the question.
    pub(super) inputs: Vec<Expr>,
    /// The claim holds if all of these do.
    pub(super) goals: Vec<Goal>,
    pub(super) hints: Vec<Hint>,
    pub(super) is_triple: bool,
    /// What was proved of all phrases and then used.
    pub(super) facts: Vec<Fact>,
}

#[derive(Clone)]
pub(super) struct Goal {
    pub(super) effects: [Expr; 2],
    /// Between the effects: `≡` or `⊑`.
    pub(super) relation: Relation,
    /// What must hold where both sides give a value.
    pub(super) cases: Vec<Case>,
    /// That each variable for "any other key" is none of the keys compared, and that a
    /// precondition does not fault.
    pub(super) assumption: Expr,
}

#[derive(Clone)]
pub(super) struct Case {
    pub(super) place: Vec<Step>,
    /// When the case arises, as the left side sees it.
    pub(super) guard: Expr,
    pub(super) values: [Expr; 2],
}

/// A step from a value to one of its parts.
#[derive(Clone)]
pub(super) enum Step {
    Component(usize),
    IsDefined,
    Faults,
    /// Whether it is in the summand of this tag.
    IsIn(Arc<str>),
    In(Arc<str>),
    Key(Expr),
    OtherKey(Expr),
}

/// A formula about its parameters, which may hold at the head of a loop.
pub(super) struct Hint {
    pub(super) parameters: Vec<Expr>,
    pub(super) formula: Expr,
}

impl Problem {
    pub(super) fn of(core: &Core, question: &Question, budget: &Budget) -> Result<Self, Obstacle> {
        let mut allows_faults = false;
        loop {
            let mut translator = Translator::new(core, allows_faults, budget);
            let (inputs, scope) = unknown_inputs(&mut translator, question);
            let goals = goals(&mut translator, question, &scope)?;
            let hints =
                question.hints.iter().map(|it| hint(&mut translator, it, &scope)).try_collect()?;
            if translator.is_justified()? {
                let facts = translator.facts_used();
                let Translator { mut logic, procedures, .. } = translator;
                let theory = Theory::of(&mut logic, procedures, budget)?;
                return Ok(Self {
                    logic,
                    theory,
                    inputs,
                    goals,
                    hints,
                    is_triple: question.precondition.is_some(),
                    facts,
                });
            }
            allows_faults = true;
        }
    }
}

pub(super) fn unknown_inputs(
    translator: &mut Translator,
    question: &Question,
) -> (Vec<Expr>, Vec<(Var, Value)>) {
    let unknown = |input: &Var| {
        let (variable, value) = translator.unknown(input.name(), input.domain());
        (variable, (input.clone(), value))
    };
    question.inputs.iter().map(unknown).unzip()
}

pub(super) fn goals(
    translator: &mut Translator,
    question: &Question,
    scope: &[(Var, Value)],
) -> Result<Vec<Goal>, Obstacle> {
    let [left, right] = &question.sides;
    let sides = [translator.evaluate(left, scope)?, translator.evaluate(right, scope)?];
    let mut comparison =
        Comparison { translator, relation: question.relation, goals: Vec::new(), assuming: None };
    comparison.start(sides, left.domain(), &[])?;
    let mut goals = comparison.goals;
    if let Some(precondition) = &question.precondition
        && let Some(outcome) = within_reach(translator.evaluate(precondition, scope))?
    {
        let logic = &mut translator.logic;
        let faults = logic.ends_in(outcome.effect, Ending::Fault);
        // Induction on fixed points looks for a goal's calls in its two sides alone.
        if logic.within(&[faults], |_| true).iter().all(|it| logic.called(*it).is_none()) {
            let is_sound = logic.not(faults);
            goals.iter_mut().for_each(|it| it.assumption = logic.and(&[it.assumption, is_sound]));
        }
    }
    Ok(goals)
}

fn hint(
    translator: &mut Translator,
    predicate: &Term,
    scope: &[(Var, Value)],
) -> Result<Hint, Obstacle> {
    let (mut outcome, mut domain) =
        (translator.evaluate(predicate, scope)?, predicate.domain().clone());
    let mut parameters = Vec::new();
    while let Some((from, to)) = domain.as_function() {
        let (parameter, argument) = translator.unknown("", &from.unlifted());
        outcome = translator.apply_after(&outcome, argument)?;
        parameters.push(parameter);
        domain = to;
    }
    let logic = &mut translator.logic;
    let holds = if let Value::Expr(holds) = outcome.value { holds } else { logic.truth(false) };
    let both = [logic.ends_in(outcome.effect, Ending::Value), holds];
    Ok(Hint { parameters, formula: logic.and(&both) })
}

impl Goal {
    pub(super) fn has_store(&self) -> bool {
        self.cases.iter().flat_map(|it| &it.place).any(|step| matches!(step, Step::OtherKey(_)))
    }

    /// The goal as one formula.
    pub(super) fn formula(&self, logic: &mut Logic) -> Expr {
        let (gives, endings) = compare_endings(logic, self.effects, self.relation);
        let mut all = Vec::new();
        for (guard, [left, right]) in endings {
            let agree = logic.equal(left, right);
            all.push(logic.implies(guard, agree));
        }
        let agree = agreement(logic, &self.cases);
        all.push(logic.implies(gives, agree));
        let all = logic.and(&all);
        logic.implies(self.assumption, all)
    }
}

pub(super) fn agreement(logic: &mut Logic, cases: &[Case]) -> Expr {
    let agree = |case: &Case| {
        let equal = logic.equal(case.values[0], case.values[1]);
        logic.implies(case.guard, equal)
    };
    let all = cases.iter().map(agree).collect_vec();
    logic.and(&all)
}

/// When the left side gives a value, and the truth values that must agree, each under a guard.
fn compare_endings(
    logic: &mut Logic,
    effects: [Expr; 2],
    relation: Relation,
) -> (Expr, [(Expr, [Expr; 2]); 2]) {
    let endings = [Ending::Value, Ending::Fault].map(|ending| {
        let both = effects.map(|effect| logic.ends_in(effect, ending));
        (if relation == Relation::Below { both[0] } else { logic.truth(true) }, both)
    });
    (endings[0].1[0], endings)
}

struct Comparison<'t, 'a> {
    translator: &'t mut Translator<'a>,
    relation: Relation,
    /// Cases are added to the last.
    goals: Vec<Goal>,
    /// An assumption, and the rewriting that it allows.
    assuming: Option<(Expr, Substitution)>,
}

#[derive(Clone, Copy)]
struct Position<'p> {
    domain: &'p Domain,
    place: &'p [Step],
    guard: Expr,
}

fn then(place: &[Step], step: Step) -> Vec<Step> {
    place.iter().cloned().chain([step]).collect()
}

impl Comparison<'_, '_> {
    /// Makes a goal of each part that may fail on its own.
    fn start(
        &mut self,
        sides: [Outcome; 2],
        domain: &Domain,
        place: &[Step],
    ) -> Result<(), Obstacle> {
        match domain.shape() {
            Shape::Product(parts) if domain.is_pointed() && place.len() < MOST_DEPTH => {
                for (index, part) in parts.iter().enumerate() {
                    let parts = self.both(&sides, |it, side| it.project_after(side, index))?;
                    self.start(parts, part, &then(place, Step::Component(index)))?;
                }
                Ok(())
            }
            _ => {
                let (effects, guard) =
                    (sides.each_ref().map(|it| it.effect), self.translator.logic.truth(true));
                let relation = if self.relation == Relation::Equal {
                    Relation::Equal
                } else {
                    Relation::Below
                };
                self.goals.push(Goal { effects, relation, cases: Vec::new(), assumption: guard });
                if domain.is_pointed() && !matches!(domain.shape(), Shape::Lifted(_)) {
                    self.goal().effects = [self.translator.logic.stop(Ending::Value); 2];
                    return self.outcomes(sides, Position { domain, place, guard });
                }
                self.values(sides.map(|side| side.value), Position { domain, place, guard })
            }
        }
    }

    fn goal(&mut self) -> &mut Goal {
        let last = self.goals.len() - 1;
        &mut self.goals[last]
    }

    fn both<T, U>(
        &mut self,
        sides: &[T; 2],
        work: impl Fn(&mut Translator, &T) -> Result<U, Obstacle>,
    ) -> Result<[U; 2], Obstacle> {
        Ok([work(self.translator, &sides[0])?, work(self.translator, &sides[1])?])
    }

    fn add(&mut self, place: Vec<Step>, guard: Expr, values: [Expr; 2]) {
        self.goal().cases.push(Case { place, guard, values });
    }

    fn outcomes(&mut self, sides: [Outcome; 2], at: Position) -> Result<(), Obstacle> {
        // In a pointed product or function domain, ⊥ is the value whose parts are all ⊥.
        if at.domain.is_pointed() && !matches!(at.domain.shape(), Shape::Lifted(_)) {
            return deep(|| self.parts(sides, at));
        }
        let effects = sides.each_ref().map(|side| side.effect);
        let (gives, endings) = compare_endings(&mut self.translator.logic, effects, self.relation);
        for ((guard, both), step) in endings.into_iter().zip([Step::IsDefined, Step::Faults]) {
            if both[0] != both[1] || effects.iter().any(|it| self.has_calls(*it)) {
                let guard = self.translator.logic.and(&[at.guard, guard]);
                self.add(then(at.place, step), guard, both);
            }
        }
        let guard = self.translator.logic.and(&[at.guard, gives]);
        deep(|| self.values(sides.map(|side| side.value), Position { guard, ..at }))
    }

    fn has_calls(&self, expr: Expr) -> bool {
        let logic = &self.translator.logic;
        logic.parts(&[expr]).into_iter().any(|part| logic.called(part).is_some())
    }

    fn values(&mut self, sides: [Value; 2], at: Position) -> Result<(), Obstacle> {
        if sides.iter().any(Value::is_absent) {
            return Ok(());
        }
        if at.domain.is_boxed() {
            let insides = self.both(&sides, |it, side| it.project(side, 0))?;
            return self.outcomes(insides, Position { domain: &at.domain.unlifted(), ..at });
        }
        let domain = at.domain.unlifted();
        let at = Position { domain: &domain, ..at };
        let sort = self.translator.logic.sort(&domain);
        let is_opaque = self.translator.logic.is_recursive(sort)
            && sides.iter().all(|side| matches!(side, Value::Expr(_)));
        match (domain.shape(), &sides) {
            _ if is_opaque || at.place.len() >= MOST_DEPTH => {}
            (Shape::Product(_) | Shape::Function(..), _) => {
                let sides = sides.map(|side| self.translator.gives(side));
                return self.parts(sides, at);
            }
            (Shape::Sum(_), _) => return self.summands(&sides, at),
            (Shape::Unit, _) => return Ok(()),
            (Shape::Map(..) | Shape::Set(_), _) => {
                let tables = self.both(&sides, |it, side| it.pack(side, sort))?;
                for (step, key) in
                    self.keys(&tables, sort, &initial(&domain.unfolded().parts()[0].clone()))
                {
                    let entries = tables.map(|table| self.translator.logic.select(table, key));
                    let entries = self.apart(entries);
                    self.add(then(at.place, step), at.guard, entries);
                }
                return Ok(());
            }
            _ => {}
        }
        let values = self.both(&sides, |it, side| it.pack(side, sort))?;
        self.add(at.place.to_vec(), at.guard, values);
        Ok(())
    }

    /// The values, simplified by what the goal assumes.
    fn apart(&mut self, values: [Expr; 2]) -> [Expr; 2] {
        let (assumption, logic) = (self.goal().assumption, &mut self.translator.logic);
        let known = self.assuming.take().filter(|known| known.0 == assumption);
        let known = known.unwrap_or_else(|| (assumption, logic.assuming(assumption)));
        let (_, simplify) = self.assuming.insert(known);
        values.map(|value| simplify.apply(logic, value))
    }

    fn summands(&mut self, sides: &[Value; 2], at: Position) -> Result<(), Obstacle> {
        let Shape::Sum(all) = at.domain.shape() else { return Ok(()) };
        let possible = self.both(sides, |it, side| it.summands(side))?;
        for (index, summand) in all.iter().enumerate() {
            let found = possible.each_ref().map(|side| side.iter().find(|it| it.0 == index));
            let never = self.translator.logic.truth(false);
            let tests = found.map(|found| found.map_or(never, |it| it.1));
            if !(tests[0] == tests[1] && matches!(self.translator.logic.op(tests[0]), Op::Truth(_)))
            {
                self.add(then(at.place, Step::IsIn(summand.tag.clone())), at.guard, tests);
            }
            if let [Some(ours), Some(theirs)] = found {
                let payloads = self.both(&[ours, theirs], |it, side| it.force(side.2.clone()))?;
                let guard = self.translator.logic.and(&[at.guard, tests[0]]);
                let place = then(at.place, Step::In(summand.tag.clone()));
                self.outcomes(
                    payloads,
                    Position { domain: &summand.domain, place: &place, guard },
                )?;
            }
        }
        Ok(())
    }

    /// Compares two tuples component by component, or two functions key by key.
    fn parts(&mut self, sides: [Outcome; 2], at: Position) -> Result<(), Obstacle> {
        if at.place.len() > 2 * MOST_DEPTH {
            return Err(Obstacle::Unsupported("functions that return functions without end"));
        }
        if let Shape::Product(parts) = at.domain.shape() {
            for (index, domain) in parts.iter().enumerate() {
                let parts = self.both(&sides, |it, side| it.project_after(side, index))?;
                self.outcomes(
                    parts,
                    Position { domain, place: &then(at.place, Step::Component(index)), ..at },
                )?;
            }
        }
        let Shape::Function(from, domain) = at.domain.shape() else { return Ok(()) };
        let sort = self.translator.logic.sort(at.domain);
        let mut tables = Vec::new();
        for side in sides.iter().filter(|_| from.is_discrete() && domain.is_first_order()) {
            tables.extend(within_reach(self.translator.pack(&side.value, sort))?);
        }
        for (step, key) in self.keys(&tables, sort, &initial(&from)) {
            let argument = self.translator.unpack(key);
            let entries = self.both(&sides, |it, side| it.apply_after(side, argument.clone()))?;
            let first = self.goal().cases.len();
            self.outcomes(
                entries,
                Position { domain: &domain, place: &then(at.place, step), ..at },
            )?;
            for case in first..self.goal().cases.len() {
                let values = self.goal().cases[case].values;
                self.goal().cases[case].values = self.apart(values);
            }
        }
        Ok(())
    }

    /// The keys at which the tables, or any loop, update; then a variable for all other keys.
    fn keys(&mut self, tables: &[Expr], sort: super::logic::Sort, name: &str) -> Vec<(Step, Expr)> {
        let Translator { logic, procedures, .. } = &mut *self.translator;
        let Form::Table(key_sort, _) = logic.form(sort) else { return Vec::new() };
        let other = logic.variable(name, key_sort);
        let updated = |roots: &[Expr]| {
            let parts = logic.parts(roots).into_iter();
            let updates =
                parts.filter(|it| *logic.op(*it) == Op::Update && logic.sort_of(*it) == sort);
            updates.map(|update| logic.operand(update, 1)).collect_vec()
        };
        let bodies =
            procedures.iter().filter_map(|it| it.body).flat_map(|it| [it.effect, it.value]);
        let mut keys = updated(&bodies.collect_vec());
        keys.retain(|key| logic.as_constant(*key).is_some());
        keys.extend(updated(tables).into_iter().filter(|key| {
            logic
                .parts(&[*key])
                .iter()
                .all(|it| logic.called(*it).is_none() && *logic.op(*it) != Op::If)
        }));
        // Of the other sorts the logic knows all the values, so there may be no other key.
        keys.retain(|_| {
            key_sort.is_number()
                || (!key_sort.is_scalar() && matches!(logic.form(key_sort), Form::Plain))
        });
        let keys = keys.into_iter().unique().sorted_by_key(|key| match logic.as_constant(*key) {
            Some(crate::core::Constant::Phrase(phrase)) => (Some(phrase), None),
            _ => (None, logic.as_number(*key)),
        });
        let keys = keys.collect_vec();
        let last = self.goals.len() - 1;
        let mut apart = vec![self.goals[last].assumption];
        for key in &keys {
            let is_it = logic.equal(other, *key);
            apart.push(logic.not(is_it));
        }
        self.goals[last].assumption = logic.and(&apart);
        let rest = if keys.is_empty() { Step::Key(other) } else { Step::OtherKey(other) };
        keys.into_iter().map(|key| (Step::Key(key), key)).chain([(rest, other)]).collect()
    }
}
