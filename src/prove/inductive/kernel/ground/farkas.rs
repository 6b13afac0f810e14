//! Guesses which few of some linear facts contradict each other, by eliminating unknowns and keeping
//! count of the facts that went into each row. It is not trusted: the guess is checked.

use crate::core::Number;
use crate::prove::inductive::calculus::{Id, Polynomial};
use itertools::Itertools;
use num_integer::Integer;
use std::collections::BTreeMap;

const MOST_ROWS: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    Unknown(Id),
    Constant,
    Fact(usize),
}

/// A sum that is 0, or at least 0.
#[derive(Clone)]
pub(super) struct Row(BTreeMap<Column, i64>);

impl Row {
    pub(super) fn of(sum: &Polynomial, fact: Option<usize>) -> Option<Row> {
        let unknowns = sum.monomials.iter().map(|(id, it)| (Column::Unknown(*id), it));
        let entry = |(column, it): (Column, &Number)| match it {
            Number::Small(small) => Some((column, *small)),
            Number::Big(_) => None,
        };
        let entries = unknowns.chain([(Column::Constant, &sum.constant)]).map(entry);
        entries.chain(fact.map(|it| Some((Column::Fact(it), 1)))).collect::<Option<_>>().map(Row)
    }

    fn at(&self, column: Column) -> i64 {
        self.0.get(&column).copied().unwrap_or_default()
    }

    fn unknowns(&self) -> impl Iterator<Item = Column> {
        self.0.keys().copied().take_while(|it| *it < Column::Constant)
    }

    fn facts(&self) -> Vec<usize> {
        self.0
            .keys()
            .filter_map(|it| if let Column::Fact(it) = it { Some(*it) } else { None })
            .collect()
    }

    /// A positive multiple of it, less the multiple of the other that cancels a column.
    fn without(&self, column: Column, other: &Row) -> Option<Row> {
        let (ours, theirs) = (self.at(column), other.at(column));
        let (scale, by) = (theirs.checked_abs()?, ours.checked_mul(theirs.signum())?);
        let mut row = BTreeMap::new();
        for column in self.0.keys().merge(other.0.keys()).dedup().copied() {
            let entry = self
                .at(column)
                .checked_mul(scale)?
                .checked_sub(other.at(column).checked_mul(by)?)?;
            row.extend((entry != 0).then_some((column, entry.checked_abs().map(|_| entry)?)));
        }
        let content = row.values().fold(0, |all, it| all.gcd(it));
        row.values_mut().for_each(|it| *it /= content);
        Some(Row(row))
    }
}

/// The facts that have no rational solution, if some are found. `work` counts the rows that are made.
pub(super) fn core(
    mut zeros: Vec<Row>,
    mut bounds: Vec<Row>,
    work: &mut u64,
) -> Option<Vec<usize>> {
    while let Some(zero) = zeros.pop() {
        let Some(column) = zero.unknowns().last() else {
            if zero.at(Column::Constant) != 0 {
                return Some(zero.facts());
            }
            continue;
        };
        for row in zeros.iter_mut().chain(&mut bounds).filter(|it| it.at(column) != 0) {
            *row = row.without(column, &zero)?;
            *work += 2;
        }
    }
    loop {
        let broken = bounds
            .iter()
            .filter(|it| it.unknowns().next().is_none() && it.at(Column::Constant) < 0);
        if let Some(facts) = broken.map(Row::facts).min_by_key(Vec::len) {
            return Some(facts);
        }
        let mut signs: BTreeMap<Column, [usize; 2]> = BTreeMap::new();
        for row in &bounds {
            row.unknowns()
                .for_each(|it| signs.entry(it).or_default()[usize::from(row.at(it) > 0)] += 1);
        }
        let (column, [below, above]) = signs.into_iter().min_by_key(|(_, it)| it[0] * it[1])?;
        *work += (bounds.len() / 2 + 2 * below * above) as u64;
        if bounds.len() + below * above > MOST_ROWS {
            return None;
        }
        let about: Vec<Row>;
        (about, bounds) = bounds.into_iter().partition(|it| it.at(column) != 0);
        for lower in about.iter().filter(|it| it.at(column) > 0) {
            for upper in about.iter().filter(|it| it.at(column) < 0) {
                bounds.push(lower.without(column, upper)?);
            }
        }
    }
}
