//! The polynomial equations that a set of points satisfies, by the method of Buchberger and Möller.
//! The work is done modulo a prime, and a relation is kept only if its coefficients come out small.

use crate::core::Number;
use num_integer::Integer;

const PRIME: u64 = (1 << 61) - 1;
const LARGEST_LINEAR: i128 = 1 << 28;
const LARGEST_NONLINEAR: i128 = 2000;
const MOST_MONOMIALS: usize = 110;

/// Coefficients of monomials, each of which is a list of coordinates in ascending order.
pub(super) type Relation = Vec<(Vec<usize>, i64)>;

fn times(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    plus((product as u64) & PRIME, (product >> 61) as u64)
}

fn plus(left: u64, right: u64) -> u64 {
    let sum = left + right;
    if sum >= PRIME { sum - PRIME } else { sum }
}

fn inverse(number: u64) -> u64 {
    i128::from(number).extended_gcd(&i128::from(PRIME)).x.rem_euclid(PRIME.into()) as u64
}

fn residue(number: &Number) -> u64 {
    match number.modulo(&Number::Small(PRIME as i64)) {
        Number::Small(small) => small as u64,
        Number::Big(_) => 0,
    }
}

/// A column of values with 1 at `pivot`, and how it is made of the independent monomials.
struct Reduced {
    pivot: usize,
    values: Vec<u64>,
    recipe: Vec<u64>,
}

/// The relations up to a degree, none a multiple of another, and the steps that finding them took.
pub(super) fn relations(
    points: &[Vec<Number>],
    width: usize,
    degree: usize,
) -> (Vec<Relation>, u64) {
    let columns: Vec<Vec<u64>> =
        (0..width).map(|at| points.iter().map(|it| residue(&it[at])).collect()).collect();
    let (mut independent, mut basis) = (Vec::<Vec<usize>>::new(), Vec::<Reduced>::new());
    let (mut found, mut steps) = (Vec::new(), 0);
    let mut level = vec![Vec::new()];
    for _ in 0..=degree {
        for monomial in level {
            let at = |point: usize| {
                monomial.iter().fold(1, |all, at: &usize| times(all, columns[*at][point]))
            };
            let mut values: Vec<u64> = (0..points.len()).map(at).collect();
            let mut recipe = vec![0; independent.len()];
            recipe.push(1);
            for row in &basis {
                let by = PRIME - values[row.pivot];
                for (ours, theirs) in
                    values.iter_mut().zip(&row.values).chain(recipe.iter_mut().zip(&row.recipe))
                {
                    *ours = plus(*ours, times(by % PRIME, *theirs));
                }
            }
            steps += (basis.len() * points.len() / 64) as u64;
            if let Some(pivot) = values.iter().position(|value| *value != 0) {
                let scale = inverse(values[pivot]);
                values
                    .iter_mut()
                    .chain(&mut recipe)
                    .for_each(|value| *value = times(*value, scale));
                basis.push(Reduced { pivot, values, recipe });
                independent.push(monomial);
            } else if monomial.len() <= 1 || points.len() > independent.len() + 4 {
                let largest = if monomial.len() <= 1 { LARGEST_LINEAR } else { LARGEST_NONLINEAR };
                let monomials = independent.iter().cloned().chain([monomial]);
                let relation =
                    integers(&recipe, largest).map(|all| monomials.zip(all).filter(|it| it.1 != 0));
                found.extend(relation.map(Iterator::collect));
            }
        }
        level = next_degree(&independent, width);
        if !level.iter().all(|it| it.len() == 1)
            && independent.len() + level.len() > MOST_MONOMIALS.min(2 * points.len())
        {
            break;
        }
    }
    (found, steps)
}

/// The monomials of the next degree all of whose divisors are independent.
fn next_degree(independent: &[Vec<usize>], width: usize) -> Vec<Vec<usize>> {
    let highest =
        independent.iter().filter(|it| Some(it.len()) == independent.last().map(Vec::len));
    let raised = highest.flat_map(|low| {
        (low.last().copied().unwrap_or(0)..width).map(move |at| [&low[..], &[at]].concat())
    });
    let divides_well = |monomial: &Vec<usize>| {
        (0..monomial.len())
            .all(|at| independent.contains(&[&monomial[..at], &monomial[at + 1..]].concat()))
    };
    raised.filter(divides_well).collect()
}

/// Small integers in the same proportion as the residues.
fn integers(residues: &[u64], largest: i128) -> Option<Vec<i64>> {
    let fraction = |residue: &u64| {
        let (mut above, mut below) = ((i128::from(PRIME), 0), (i128::from(*residue), 1));
        while below.0 > largest {
            let quotient = above.0 / below.0;
            (above, below) = (below, (above.0 - quotient * below.0, above.1 - quotient * below.1));
        }
        (i128::abs(below.1) <= largest).then_some(below)
    };
    let fractions: Vec<(i128, i128)> = residues.iter().map(fraction).collect::<Option<_>>()?;
    let common = fractions
        .iter()
        .try_fold(1, |all: i128, it| Some(all.lcm(&it.1)).filter(|it| *it <= largest))?;
    Some(fractions.iter().map(|(above, below)| (above * (common / below)) as i64).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_sum_of_the_first_numbers_and_nothing_else() {
        let point = |n: i64| [n, n * (n + 1) / 2, 3 * n + 7].map(Number::Small).to_vec();
        let (found, _) = relations(&(0..30).map(point).collect::<Vec<_>>(), 3, 3);
        let linear = vec![(vec![], -7), (vec![0], -3), (vec![2], 1)];
        assert_eq!(found, [linear, vec![(vec![0], 1), (vec![1], -2), (vec![0, 0], 1)]]);
    }
}
