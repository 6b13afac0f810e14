//! The numbers in a test, numerals included, and the values for them that turn a comparison.
//!
//! If moving one number by 1 moves the gap between two compared values, the gap is taken to be
//! linear in it, and its root is tried (Choi and others, *Grey-box Concolic Testing on Binary Code*).

use super::vary::replaced;
use crate::core::{Constant, Kind, Shape, Term};
use crate::evaluate::Value;
use crate::grammar::{Form, Grammar, Phrase};
use crate::stack::deep;
use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use std::sync::Arc;

/// Numbers past this size are left alone.
const MOST_BITS: u64 = 256;
const MOST_ROOTS: usize = 3;

/// The comparisons of a run in order: where each was, and its left side less its right.
pub(super) type Gaps = Vec<(usize, BigRational)>;

pub(super) fn gap(compared: &[Value; 2]) -> Option<BigRational> {
    match compared {
        [Value::Number(left), Value::Number(right)]
            if left.bits().max(right.bits()) <= MOST_BITS =>
        {
            Some(left.minus(right).big().into_owned().into())
        }
        [Value::Rational(left), Value::Rational(right)] => Some(&**left - &**right),
        _ => None,
    }
}

/// By how much to move a number so that a gap closes, given the gaps before and after it grew by 1.
pub(super) fn roots(before: &[Gaps], after: &[Gaps]) -> Vec<BigRational> {
    let runs = before.iter().zip(after).map(|(before, after)| before.iter().zip(after));
    let alike = runs.flat_map(|run| run.take_while(|(one, other)| one.0 == other.0));
    let moved = alike.filter(|(one, other)| one.1 != other.1 && !one.1.is_zero());
    let roots = moved.map(|(one, other)| (one.0, &one.1 / (&one.1 - &other.1)));
    // The far ones are those that chance does not find.
    let roots = roots.sorted_by_key(|(_, root)| -root.abs()).unique_by(|(site, _)| *site);
    roots.map(|(_, root)| root).take(MOST_ROOTS).collect()
}

/// The values with their number of this index moved. None if there is no such number, or its domain
/// has no such value.
pub(super) fn moved(
    grammar: &Grammar,
    values: &[Term],
    index: usize,
    by: &BigRational,
) -> Option<Vec<Term>> {
    let mut mover = Mover { grammar, index, by, seen: 0, has_moved: false };
    let values = values.iter().map(|value| mover.term(value)).collect();
    mover.has_moved.then_some(values)
}

pub(super) fn count(grammar: &Grammar, values: &[Term]) -> usize {
    let by = &BigRational::zero();
    let mut mover = Mover { grammar, index: usize::MAX, by, seen: 0, has_moved: false };
    values.iter().for_each(|value| drop(mover.term(value)));
    mover.seen
}

struct Mover<'a> {
    grammar: &'a Grammar,
    index: usize,
    by: &'a BigRational,
    seen: usize,
    has_moved: bool,
}

impl Mover<'_> {
    fn is_next(&mut self) -> bool {
        self.seen += 1;
        self.seen - 1 == self.index
    }

    fn term(&mut self, term: &Term) -> Term {
        let Kind::Constant(constant) = term.kind() else {
            // The keys of a store say where its numbers are.
            let mut is_key = (0..).map(|at| at == 1 && matches!(term.kind(), Kind::Update(..)));
            return term.map_children(|child| match is_key.next() {
                Some(true) => child.clone(),
                _ => deep(|| self.term(child)),
            });
        };
        let moved = match constant {
            Constant::Number(number) if self.is_next() => {
                let number = number.plus(&self.by.floor().to_integer().into());
                let fits = !number.is_negative() || term.domain().proper_shape() == Shape::Int;
                fits.then_some(Constant::Number(number))
            }
            Constant::Rational(number) if self.is_next() => {
                Some(Constant::Rational(Arc::new(&**number + self.by)))
            }
            Constant::Phrase(phrase) => self.phrase(phrase).map(Constant::Phrase),
            _ => None,
        };
        self.has_moved |= moved.is_some();
        moved.map_or_else(|| term.clone(), |it| Term::constant(it, term.domain().clone()))
    }

    fn phrase(&mut self, phrase: &Phrase) -> Option<Phrase> {
        let mut moved = None;
        for (place, part) in phrase.subphrases().enumerate() {
            if let Form::Token(id, text) = part.form()
                && let Ok(number) = text.parse::<BigInt>()
                && self.is_next()
            {
                let text = (number + self.by.floor().to_integer()).to_string();
                moved = self.grammar.token_of(id, &text).map(|it| replaced(phrase, place, &it));
            }
        }
        moved
    }
}
