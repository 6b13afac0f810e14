//! Tests statements on small values, so that no time goes into proving what is false.

use crate::core::{Core, Number, Relation, Term};
use crate::generate::{Dictionary, Generator};
use crate::prove::inductive::calculus::{Binding, Context, Grade, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::Statement;
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const TESTS: usize = 28;
/// Most draws fail the facts of a statement that has some.
const MOST_DRAWS: usize = 160;
const SAMPLES_OF_A_SORT: usize = 48;
const LARGEST_SIZE: usize = 8;
const LARGEST_SAMPLE: u32 = 48;
/// Operations on numbers often count up to them.
const LARGEST_NUMBER: i64 = 4;
const STEPS_FOR_A_VALUE: u64 = 8000;
const MOST_SLOW_VALUES: usize = 4;
const PROBES: usize = 3;
const MOST_DEPTH: usize = 6;

pub(super) struct Tester<'a> {
    generator: Generator<'a>,
    rng: Rng,
    samples: FxHashMap<Sort, Rc<[Id]>>,
    /// It has no facts, so what it has worked out serves every test.
    context: Context,
    /// How many values have taken too long.
    slow_values: usize,
}

impl<'a> Tester<'a> {
    pub(super) fn new(core: &'a Core, mentioned: &[Term]) -> Self {
        let generator = Generator::new(core, Dictionary::of(core, mentioned), 0);
        Self {
            generator,
            rng: Rng::with_seed(0),
            samples: FxHashMap::default(),
            context: Context::eager(),
            slow_values: 0,
        }
    }

    pub(super) fn value(&mut self, terms: &mut Terms, term: Id) -> Work<Id> {
        // A term that takes too long is left as it is, and so tells nothing.
        let reserve = terms.begin_attempt(STEPS_FOR_A_VALUE);
        let value = terms.normalise(&mut self.context, term).map(Some);
        let value = terms.end_attempt(reserve, value)?;
        self.slow_values += usize::from(value.is_none());
        Ok(value.unwrap_or(term))
    }

    /// A value of the sort, if it has any.
    pub(super) fn draw(&mut self, terms: &mut Terms, sort: Sort) -> Work<Option<Id>> {
        if !self.samples.contains_key(&sort) {
            let mut samples = Vec::new();
            for size in (1..=LARGEST_SIZE).cycle().take(SAMPLES_OF_A_SORT) {
                self.generator.begin(size);
                let Some(value) = self.generator.value(terms.domain(sort)) else { continue };
                // A sample enters no proof, so what it may do is of no account.
                let before = (terms.may_fault, terms.sees_weak_heads);
                let sample = crate::prove::translate::within_reach(terms.import(&value, &[]));
                (terms.may_fault, terms.sees_weak_heads) = before;
                if let Some(sample) = sample?.filter(|it| terms.size(*it) <= LARGEST_SAMPLE) {
                    let sample = with_small_numbers(terms, sample);
                    samples.push(self.value(terms, sample)?);
                }
            }
            self.samples.insert(sort, samples.into());
        }
        Ok(self.rng.choice(self.samples[&sort].iter()).copied())
    }

    /// Gives values to the variables of a term that have none yet. Says whether that could be done.
    fn assign(&mut self, terms: &mut Terms, variables: &[Id], binding: &mut Binding) -> Work<bool> {
        for variable in variables.iter().copied() {
            if binding.iter().all(|pair| pair.0 != variable) {
                let sort = terms.sort_of(variable);
                let is_bottom = terms.grade(variable) == Grade::Any && self.rng.u8(..8) == 0;
                let value = if is_bottom {
                    Some(terms.node(Op::Bottom, &[], sort))
                } else {
                    self.draw(terms, sort)?
                };
                let Some(value) = value else { return Ok(false) };
                binding.push((variable, value));
            }
        }
        Ok(true)
    }

    /// Whether no test shows the statement to be false.
    pub(super) fn is_plausible(&mut self, terms: &mut Terms, statement: &Statement) -> Work<bool> {
        let all = terms.variables_in(&statement.roots());
        let facts: Vec<_> = statement
            .equations()
            .into_iter()
            .map(|it| (it, it.map(|it| terms.variables_in(&[it]))))
            .collect();
        let (mut passed, patience) = (0, self.slow_values + MOST_SLOW_VALUES);
        'draw: for _ in 0..if all.is_empty() { 1 } else { MOST_DRAWS } {
            if self.slow_values >= patience {
                break;
            }
            let mut binding = Binding::new();
            for ([term, pattern], variables) in &facts {
                if !self.assign(terms, &variables[0], &mut binding)? {
                    return Ok(true);
                }
                let term = terms.replace(*term, &binding);
                let (value, mut wider) = (self.value(terms, term)?, binding.clone());
                if terms.matches(*pattern, value, &variables[1], &mut wider) {
                    binding = wider;
                    continue;
                }
                self.assign(terms, &variables[1], &mut binding)?;
                let wanted = terms.replace(*pattern, &binding);
                if self.value(terms, wanted)? != value {
                    continue 'draw;
                }
            }
            if !self.assign(terms, &all, &mut binding)? {
                break;
            }
            let sides = statement.sides.map(|side| terms.replace(side, &binding));
            if self.differ(terms, sides, statement.relation, MOST_DEPTH)? {
                return Ok(false);
            }
            passed += 1;
            if passed == TESTS {
                break;
            }
        }
        Ok(true)
    }

    fn differ(
        &mut self,
        terms: &mut Terms,
        sides: [Id; 2],
        relation: Relation,
        depth: usize,
    ) -> Work<bool> {
        let before = self.slow_values;
        let [left, right] = [self.value(terms, sides[0])?, self.value(terms, sides[1])?];
        if left == right
            || self.slow_values > before
            || depth == 0
            || (relation != Relation::Equal && *terms.op(left) == Op::Bottom)
        {
            return Ok(false);
        }
        if terms.clash(left, right) || (terms.is_literal(left) && terms.is_literal(right)) {
            return Ok(true);
        }
        let mut pairs = Vec::new();
        if let Some((from, _)) = terms.arrow(terms.sort_of(left)) {
            let updates =
                terms.within(&[left, right], |it, place| *terms.op(it) == Op::Update && place == 0);
            let updates = updates.into_iter().filter(|it| *terms.op(*it) == Op::Update);
            let mut keys: Vec<Id> = updates.map(|it| terms.operand(it, 1)).collect();
            for _ in 0..if depth > MOST_DEPTH / 2 { PROBES } else { 1 } {
                keys.extend(self.draw(terms, from.sort)?);
            }
            pairs.extend(
                keys.into_iter().map(|key| [left, right].map(|it| terms.apply(it, &[key]))),
            );
        } else if matches!(terms.op(left), Op::Construct(_)) && terms.op(left) == terms.op(right) {
            pairs.extend(
                terms
                    .operands(left)
                    .iter()
                    .zip(terms.operands(right).iter())
                    .map(|(a, b)| [*a, *b]),
            );
        }
        let relation = if relation == Relation::Below { relation } else { Relation::Equal };
        for pair in pairs {
            if self.differ(terms, pair, relation, depth - 1)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn with_small_numbers(terms: &mut Terms, sample: Id) -> Id {
    let mut pairs = Vec::new();
    for part in terms.within(&[sample], |_, _| true) {
        if let Some(number) = terms.as_number(part) {
            pairs.push((part, terms.number(number.rem(&Number::Small(LARGEST_NUMBER + 1)))));
        }
    }
    terms.replace(sample, &pairs)
}
