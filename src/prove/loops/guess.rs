//! Guesses at an invariant: the formulas of a few shapes that hold in every state seen so far.
//! A guess is never trusted.

use super::relations::relations;
use crate::budget::{Budget, StopReason};
use crate::core::Number;
use crate::prove::logic::{Expr, Logic, Model, Monomial, Op, Polynomial};
use indexmap::IndexSet;
use itertools::Itertools;

const MOST_POINTS: usize = 260;
const LARGEST_MODULUS: i64 = 1000;
const MOST_NUMBERS_PAIRED: usize = 12;
const MOST_NUMBERS_IN_TRIPLES: usize = 6;

/// What an invariant may speak of at one pair of places.
#[derive(Clone)]
pub(super) struct Vocabulary {
    /// Numbers that are not sums. Equations are solved for the later ones.
    pub(super) numbers: Vec<Expr>,
    /// Formulas to try as they are.
    pub(super) predicates: Vec<Expr>,
    /// Sums that the programs compare with 0.
    pub(super) tested: Vec<Polynomial>,
    pub(super) constants: Vec<Number>,
    /// Whether to try congruences, and comparisons of every two numbers.
    pub(super) is_rich: bool,
    /// That of the equations to look for.
    pub(super) degree: usize,
}

/// A sum with no constant term, and what is known of its values.
struct Template {
    sum: Polynomial,
    /// The lower bounds worth stating, in ascending order.
    thresholds: Vec<Number>,
    /// Its first value, and a divisor of the differences from it.
    stride: Option<(Number, Number)>,
    /// Whether it relates numbers that the programs need not have related.
    is_mixed: bool,
}

pub(super) struct Guesser {
    numbers: Vec<Expr>,
    predicates: Vec<Expr>,
    templates: Vec<Template>,
    points: IndexSet<Vec<Number>>,
    is_rich: bool,
    degree: usize,
    /// Unset when a new point has broken one of them.
    equations: Option<Vec<Expr>>,
}

impl Guesser {
    pub(super) fn new(logic: &Logic, vocabulary: Vocabulary) -> Self {
        let Vocabulary { numbers, predicates, tested, constants, is_rich, degree } = vocabulary;
        let near =
            |centre: &Number| (-2..=1).map(|by| centre.plus(&Number::Small(by))).collect_vec();
        let mut sums: Vec<(Polynomial, Vec<Number>, bool)> = Vec::new();
        for sum in tested.iter().flat_map(|sum| [sum.clone(), sum.negated()]) {
            let varying = sum.minus(&Polynomial::constant(sum.offset()));
            sums.push((varying, near(&Number::ZERO.minus(&sum.offset())), false));
        }
        let signed = constants.iter().flat_map(|it| [it.clone(), Number::ZERO.minus(it)]);
        let signed = signed.chain([Number::ZERO]).flat_map(|it| near(&it)).collect_vec();
        for atom in numbers.iter().map(|it| Polynomial::atom(*it)) {
            sums.extend([atom.negated(), atom].map(|sum| (sum, signed.clone(), false)));
        }
        let paired = numbers
            .iter()
            .rev()
            .filter(|it| is_rich && *logic.op(**it) != Op::Tag)
            .take(MOST_NUMBERS_PAIRED);
        let paired = paired.map(|it| Polynomial::atom(*it)).collect_vec();
        for pair in paired.iter().permutations(2) {
            sums.push((pair[0].minus(pair[1]), near(&Number::ZERO), true));
            sums.extend((pair[0] < pair[1]).then(|| (pair[0].plus(pair[1]), Vec::new(), true)));
        }
        for [a, b, c] in paired.iter().take(MOST_NUMBERS_IN_TRIPLES).array_combinations() {
            let signed = [a.plus(b).minus(c), a.plus(c).minus(b), b.plus(c).minus(a)];
            sums.extend(signed.map(|sum| (sum, Vec::new(), true)));
        }
        let template = |(sum, thresholds, is_mixed): (Polynomial, Vec<Number>, bool)| {
            let thresholds = thresholds.into_iter().sorted().dedup().collect();
            Template { sum, thresholds, stride: None, is_mixed }
        };
        let templates = sums.into_iter().unique().map(template).collect();
        Self {
            numbers,
            predicates,
            templates,
            points: IndexSet::new(),
            is_rich,
            degree,
            equations: None,
        }
    }

    /// Everything whose value [`Guesser::observe`] needs.
    pub(super) fn observed(&self) -> Vec<Expr> {
        let atoms = self.templates.iter().flat_map(|template| template.sum.atoms());
        self.numbers.iter().chain(&self.predicates).copied().chain(atoms).unique().collect()
    }

    /// Takes in a state. Of the predicates, only those that it `can_judge` are tried on it.
    pub(super) fn observe(
        &mut self,
        logic: &mut Logic,
        state: &mut Model,
        can_judge: impl Fn(&Logic, Expr) -> bool,
    ) {
        self.predicates
            .retain(|predicate| !can_judge(logic, *predicate) || state.holds(logic, *predicate));
        for template in &mut self.templates {
            if template.thresholds.is_empty()
                && template.stride.as_ref().is_some_and(|it| it.1 == Number::Small(1))
            {
                continue;
            }
            let value = state.total(logic, &template.sum);
            template.thresholds.retain(|threshold| *threshold <= value);
            let (first, stride) = template.stride.get_or_insert((value.clone(), Number::ZERO));
            *stride = divisor(stride, &value.minus(first));
        }
        let is_news = self
            .equations
            .as_ref()
            .is_some_and(|all| !all.iter().all(|it| state.holds(logic, *it)));
        if is_news {
            self.equations = None;
        }
        if is_news || self.points.len() < MOST_POINTS {
            self.points
                .insert(self.numbers.iter().map(|number| state.number(logic, *number)).collect());
        }
    }

    /// The guesses, the most telling first.
    pub(super) fn guesses(
        &mut self,
        logic: &mut Logic,
        budget: &Budget,
    ) -> Result<Vec<Expr>, StopReason> {
        if self.points.is_empty() {
            return Ok(Vec::new());
        }
        if self.equations.is_none() {
            self.equations = Some(self.find_equations(logic, budget)?);
        }
        let mut all =
            self.equations.iter().flatten().chain(&self.predicates).copied().collect_vec();
        let repeats = self.repeated_numbers();
        for template in &self.templates {
            let (Some((first, stride)), atoms) = (&template.stride, template.sum.atoms()) else {
                continue;
            };
            if *stride == Number::ZERO
                || (template.is_mixed && atoms.iter().any(|it| repeats.contains(it)))
            {
                continue;
            }
            if let Some(threshold) = template.thresholds.last() {
                all.push(
                    logic.at_least_zero(
                        template.sum.minus(&Polynomial::constant(threshold.clone())),
                    ),
                );
            }
            let is_stated = template.is_mixed || !template.sum.leads_negative();
            if self.is_rich
                && is_stated
                && (Number::Small(2)..Number::Small(LARGEST_MODULUS)).contains(stride)
            {
                let (sum, modulus) =
                    (logic.sum(template.sum.clone()), logic.number(stride.clone()));
                let (remainder, expected) =
                    (logic.modulo(sum, modulus), logic.number(first.modulo(stride)));
                all.push(logic.equal(remainder, expected));
            }
        }
        all.retain(|guess| !logic.is(*guess, true));
        Ok(all.into_iter().unique().collect())
    }

    /// The numbers that are constant, or always equal an earlier one.
    fn repeated_numbers(&self) -> Vec<Expr> {
        let is_repeat = |at: &usize| {
            self.points.iter().map(|point| &point[*at]).all_equal()
                || (0..*at).any(|other| self.points.iter().all(|point| point[other] == point[*at]))
        };
        (0..self.numbers.len()).filter(is_repeat).map(|at| self.numbers[at]).collect()
    }

    fn find_equations(&self, logic: &mut Logic, budget: &Budget) -> Result<Vec<Expr>, StopReason> {
        let points = self.points.iter().cloned().collect_vec();
        let (found, steps) = relations(&points, self.numbers.len(), self.degree);
        budget.spend(steps)?;
        let term = |(coordinates, coefficient): (Vec<usize>, i64)| {
            let atoms = coordinates.iter().map(|at| Monomial::of(self.numbers[*at]));
            (
                atoms.fold(Monomial::default(), |all, atom| all.times(&atom)),
                Number::Small(coefficient),
            )
        };
        Ok(found
            .into_iter()
            .map(|relation| logic.is_zero(Polynomial::sum(relation.into_iter().map(term))))
            .collect())
    }
}

fn divisor(left: &Number, right: &Number) -> Number {
    use num_integer::Integer;
    match (left, right) {
        (Number::Small(left), Number::Small(right)) if *right != i64::MIN => {
            Number::Small(left.gcd(right))
        }
        _ => left.big().gcd(&right.big()).into(),
    }
}
