//! Linear inequalities over the integers, by Fourier and Motzkin's elimination with rounding.
//! Each monomial counts as an unknown of its own.

use crate::budget::{Budget, StopReason};
use crate::core::Number;
use crate::prove::logic::{Monomial, Polynomial};
use indexmap::{IndexMap, IndexSet};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;
use rustc_hash::FxBuildHasher;

const MOST_ROWS: usize = 2000;

pub(super) enum Solution {
    None,
    Point(Vec<(Monomial, Number)>),
    /// At the point tried, this monomial would have to lie between this number and the next.
    Gap(Monomial, Number),
    TooLarge,
}

/// `coefficients · unknowns + constant ≥ 0`
#[derive(Clone)]
struct Row {
    coefficients: Vec<i128>,
    constant: i128,
}

enum Failure {
    Contradiction,
    Gap(usize, i128),
    TooLarge,
    Stopped(StopReason),
}

/// Looks for a point near 0 at which no bound is negative.
pub(super) fn solve(bounds: &[Polynomial], budget: &Budget) -> Result<Solution, StopReason> {
    let monomials = bounds.iter().flat_map(Polynomial::varying).map(|(monomial, _)| monomial);
    let unknowns: IndexSet<&Monomial, FxBuildHasher> = monomials.collect();
    let narrow = |number: &Number| match number {
        Number::Small(small) => Some(i128::from(*small)),
        Number::Big(big) => big.to_i128().filter(|narrow| *narrow != i128::MIN),
    };
    let row = |bound: &Polynomial| {
        let mut coefficients = vec![0; unknowns.len()];
        for (monomial, coefficient) in bound.varying() {
            coefficients[unknowns.get_index_of(monomial)?] = narrow(coefficient)?;
        }
        Some(Row { coefficients, constant: narrow(&bound.offset())? })
    };
    let Some(rows) = bounds.iter().map(row).collect::<Option<Vec<Row>>>() else {
        return Ok(Solution::TooLarge);
    };
    let number =
        |it: i128| i64::try_from(it).map_or_else(|_| BigInt::from(it).into(), Number::Small);
    Ok(match search(&rows, unknowns.len(), budget) {
        Ok(point) => Solution::Point(
            unknowns.into_iter().cloned().zip(point.into_iter().map(number)).collect(),
        ),
        Err(Failure::Contradiction) => Solution::None,
        Err(Failure::Gap(unknown, below)) => {
            Solution::Gap(unknowns[unknown].clone(), number(below))
        }
        Err(Failure::TooLarge) => Solution::TooLarge,
        Err(Failure::Stopped(reason)) => return Err(reason),
    })
}

/// Takes in a row only once a point has broken it, which keeps elimination small.
fn search(rows: &[Row], width: usize, budget: &Budget) -> Result<Vec<i128>, Failure> {
    let is_simple = |row: &&Row| row.coefficients.iter().filter(|it| **it != 0).count() <= 1;
    let mut active: Vec<Row> = rows.iter().filter(is_simple).cloned().collect();
    loop {
        let point = match eliminate(active.clone(), width, budget) {
            Err(Failure::Gap(..)) if active.len() < rows.len() => {
                return eliminate(rows.to_vec(), width, budget);
            }
            other => other?,
        };
        let before = active.len();
        let is_broken = |row: &&Row| row.at(&point).is_none_or(|value| value < 0);
        active.extend(rows.iter().filter(is_broken).take(4).cloned());
        if active.len() == before {
            return Ok(point);
        }
        if before > rows.len() {
            return Err(Failure::TooLarge);
        }
    }
}

fn eliminate(mut rows: Vec<Row>, width: usize, budget: &Budget) -> Result<Vec<i128>, Failure> {
    let mut stages = Vec::new();
    loop {
        budget.spend(1 + rows.len() as u64 / 4).map_err(Failure::Stopped)?;
        rows = strongest(rows)?;
        let cost = |unknown: usize| {
            let column = || rows.iter().map(|row| row.coefficients[unknown]);
            let (lower, upper) = (column().filter(|it| *it > 0), column().filter(|it| *it < 0));
            // With a unit coefficient in every pair, elimination loses nothing over the integers.
            let is_exact = lower.clone().all(|it| it == 1) || upper.clone().all(|it| it == -1);
            let (lower, upper) = (lower.count(), upper.count());
            (lower + upper > 0).then_some((!is_exact, lower * upper, unknown))
        };
        let Some((_, pairs, unknown)) = (0..width).filter_map(cost).min() else { break };
        if pairs + rows.len() > MOST_ROWS {
            return Err(Failure::TooLarge);
        }
        let (about, others): (Vec<Row>, _) =
            rows.into_iter().partition(|row| row.coefficients[unknown] != 0);
        rows = others;
        for lower in about.iter().filter(|row| row.coefficients[unknown] > 0) {
            for upper in about.iter().filter(|row| row.coefficients[unknown] < 0) {
                rows.push(lower.cancel(upper, unknown).ok_or(Failure::TooLarge)?);
            }
        }
        stages.push((unknown, about));
    }
    let mut point = vec![0; width];
    for (unknown, about) in stages.into_iter().rev() {
        let (mut low, mut high) = (i128::MIN, i128::MAX);
        for row in about {
            let rest = row.at(&point).filter(|it| *it != i128::MIN).ok_or(Failure::TooLarge)?;
            match row.coefficients[unknown] {
                by if by > 0 => low = low.max(-Integer::div_floor(&rest, &by)),
                by => high = high.min(Integer::div_floor(&rest, &-by)),
            }
        }
        if low > high {
            return Err(Failure::Gap(unknown, high));
        }
        point[unknown] = 0.clamp(low, high);
    }
    Ok(point)
}

/// Rounds each row, and keeps the strongest of those that differ only in their constant.
fn strongest(rows: Vec<Row>) -> Result<Vec<Row>, Failure> {
    let mut kept: IndexMap<Vec<i128>, i128, FxBuildHasher> = IndexMap::default();
    for Row { mut coefficients, mut constant } in rows {
        let mut nonzero = coefficients.iter().filter(|it| **it != 0);
        let content =
            nonzero.try_fold(0, |all: i128, one| Some(all.gcd(one)).filter(|it| *it != 1));
        match content {
            Some(0) if constant < 0 => return Err(Failure::Contradiction),
            Some(0) => continue,
            Some(content) => {
                coefficients.iter_mut().for_each(|coefficient| *coefficient /= content);
                constant = Integer::div_floor(&constant, &content);
            }
            None => {}
        }
        let least = kept.entry(coefficients).or_insert(constant);
        *least = constant.min(*least);
    }
    Ok(kept.into_iter().map(|(coefficients, constant)| Row { coefficients, constant }).collect())
}

impl Row {
    fn at(&self, point: &[i128]) -> Option<i128> {
        let mut terms = self.coefficients.iter().zip(point).filter(|(by, _)| **by != 0);
        terms.try_fold(self.constant, |sum, (by, value)| sum.checked_add(by.checked_mul(*value)?))
    }

    /// The sum of positive multiples of a lower and an upper bound in which `unknown` cancels.
    fn cancel(&self, upper: &Row, unknown: usize) -> Option<Row> {
        let (ours, theirs) = (-upper.coefficients[unknown], self.coefficients[unknown]);
        let mix = |low: i128, high: i128| match (low, high) {
            (0, 0) => Some(0),
            _ => (low.checked_mul(ours)?.checked_add(high.checked_mul(theirs)?))
                .filter(|sum| *sum != i128::MIN),
        };
        let pairs = self.coefficients.iter().zip(&upper.coefficients);
        let coefficients = pairs.map(|(low, high)| mix(*low, *high)).collect::<Option<_>>()?;
        Some(Row { coefficients, constant: mix(self.constant, upper.constant)? })
    }
}
