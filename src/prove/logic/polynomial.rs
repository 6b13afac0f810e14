//! Polynomials with integer coefficients, whose unknowns are expressions.

use super::Expr;
use crate::core::Number;
use itertools::{EitherOrBoth, Itertools};
use num_integer::Integer;
use std::cmp::Ordering;

const ONE: Number = Number::Small(1);

/// A product of atoms, the greatest first. Ordered by degree, then by its atoms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::prove) struct Monomial(Vec<Expr>);

impl Monomial {
    pub(in crate::prove) fn of(atom: Expr) -> Self {
        Self(vec![atom])
    }

    pub(in crate::prove) fn atoms(&self) -> &[Expr] {
        &self.0
    }

    pub(in crate::prove) fn times(&self, other: &Monomial) -> Monomial {
        Self(self.0.iter().merge_by(&other.0, |ours, theirs| ours >= theirs).copied().collect())
    }

    pub(in crate::prove) fn over(&self, divisor: &Monomial) -> Option<Monomial> {
        let mut left = self.0.clone();
        for atom in &divisor.0 {
            left.remove(left.iter().position(|ours| ours == atom)?);
        }
        Some(Self(left))
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.0.len(), &self.0).cmp(&(other.0.len(), &other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Its terms are in ascending order, and no coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::prove) struct Polynomial(Vec<(Monomial, Number)>);

impl Polynomial {
    pub(in crate::prove) fn term(monomial: Monomial, coefficient: Number) -> Self {
        Self(if coefficient == Number::ZERO { Vec::new() } else { vec![(monomial, coefficient)] })
    }

    pub(in crate::prove) fn constant(number: Number) -> Self {
        Self::term(Monomial::default(), number)
    }

    pub(in crate::prove) fn atom(atom: Expr) -> Self {
        Self::term(Monomial::of(atom), ONE)
    }

    pub(in crate::prove) fn sum(terms: impl IntoIterator<Item = (Monomial, Number)>) -> Self {
        let sorted = terms.into_iter().sorted_by(|ours, theirs| ours.0.cmp(&theirs.0));
        let joined = sorted.coalesce(|ours, theirs| {
            if ours.0 == theirs.0 {
                Ok((ours.0, ours.1.plus(&theirs.1)))
            } else {
                Err((ours, theirs))
            }
        });
        Self(joined.filter(|(_, coefficient)| *coefficient != Number::ZERO).collect())
    }

    pub(in crate::prove) fn terms(&self) -> &[(Monomial, Number)] {
        &self.0
    }

    /// The terms other than the constant one.
    pub(in crate::prove) fn varying(&self) -> &[(Monomial, Number)] {
        &self.0[usize::from(self.0.first().is_some_and(|(first, _)| first.0.is_empty()))..]
    }

    pub(in crate::prove) fn coefficient(&self, monomial: &Monomial) -> Number {
        let found = self.0.binary_search_by(|(ours, _)| ours.cmp(monomial));
        found.map_or(Number::ZERO, |index| self.0[index].1.clone())
    }

    pub(in crate::prove) fn offset(&self) -> Number {
        self.coefficient(&Monomial::default())
    }

    pub(in crate::prove) fn as_constant(&self) -> Option<Number> {
        self.varying().is_empty().then(|| self.offset())
    }

    pub(in crate::prove) fn degree(&self) -> usize {
        self.0.last().map_or(0, |(monomial, _)| monomial.0.len())
    }

    /// In ascending order.
    pub(in crate::prove) fn atoms(&self) -> Vec<Expr> {
        self.0.iter().flat_map(|(monomial, _)| &monomial.0).copied().sorted().dedup().collect()
    }

    pub(in crate::prove) fn leads_negative(&self) -> bool {
        self.0.last().is_some_and(|(_, coefficient)| coefficient.is_negative())
    }

    pub(in crate::prove) fn plus(&self, other: &Polynomial) -> Polynomial {
        let merged = self.0.iter().merge_join_by(&other.0, |ours, theirs| ours.0.cmp(&theirs.0));
        let terms = merged.filter_map(|pair| match pair {
            EitherOrBoth::Left(only) | EitherOrBoth::Right(only) => Some(only.clone()),
            EitherOrBoth::Both(ours, theirs) => {
                let sum = ours.1.plus(&theirs.1);
                (sum != Number::ZERO).then(|| (ours.0.clone(), sum))
            }
        });
        Self(terms.collect())
    }

    pub(in crate::prove) fn minus(&self, other: &Polynomial) -> Polynomial {
        self.plus(&other.negated())
    }

    pub(in crate::prove) fn shifted(&self, by: i64) -> Polynomial {
        self.plus(&Self::constant(Number::Small(by)))
    }

    pub(in crate::prove) fn negated(&self) -> Polynomial {
        self.scaled(&Number::Small(-1))
    }

    pub(in crate::prove) fn scaled(&self, factor: &Number) -> Polynomial {
        self.map(|coefficient| product(coefficient, factor))
    }

    pub(in crate::prove) fn map(&self, change: impl Fn(&Number) -> Number) -> Polynomial {
        let terms = self.0.iter().map(|(monomial, number)| (monomial.clone(), change(number)));
        Self(terms.filter(|(_, coefficient)| *coefficient != Number::ZERO).collect())
    }

    pub(in crate::prove) fn times(&self, other: &Polynomial) -> Polynomial {
        let pairs = self.0.iter().cartesian_product(&other.0);
        Self::sum(
            pairs.map(|(ours, theirs)| (ours.0.times(&theirs.0), product(&ours.1, &theirs.1))),
        )
    }

    /// The greatest common divisor of the coefficients other than the constant one; 1 for none.
    pub(in crate::prove) fn content(&self) -> Number {
        let mut divisor = Number::ZERO;
        for (_, coefficient) in self.varying() {
            divisor = match (&divisor, coefficient) {
                (Number::Small(1), _) => break,
                (Number::Small(ours), Number::Small(theirs)) if *theirs != i64::MIN => {
                    Number::Small(ours.gcd(theirs))
                }
                _ => divisor.big().gcd(&coefficient.big()).into(),
            };
        }
        divisor.max(ONE)
    }

    /// The simplest polynomial that is at least 0 at the same integers.
    pub(in crate::prove) fn tightened(self) -> Polynomial {
        let content = self.content();
        if content == ONE { self } else { self.map(|coefficient| coefficient.div(&content)) }
    }

    /// A polynomial with the same sign wherever `zero` is 0, and no multiple of its leading monomial.
    pub(in crate::prove) fn reduced(&self, zero: &Polynomial) -> Polynomial {
        const MOST_STEPS: usize = 200;
        let zero = if zero.leads_negative() { zero.negated() } else { zero.clone() };
        let Some((leading, scale)) = zero.0.last() else { return self.clone() };
        let mut left = self.clone();
        for _ in 0..MOST_STEPS {
            let multiple =
                |(ours, by): &(Monomial, Number)| Some((ours.over(leading)?, by.clone()));
            let Some((factor, by)) = left.0.iter().rev().find_map(multiple) else { break };
            left = left.scaled(scale).minus(&zero.times(&Self::term(factor, by)));
        }
        left
    }
}

/// A product with no limit on its size. Callers keep their factors small.
pub(super) fn product(left: &Number, right: &Number) -> Number {
    left.times(right).unwrap_or_else(|_| (&*left.big() * &*right.big()).into())
}
