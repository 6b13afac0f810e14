//! Unbounded integers that are machine words while they fit, with the notation's total arithmetic.

use crate::budget::StopReason;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// A value of `Nat` or `Int`. `Big` holds only what `Small` cannot.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Small(i64),
    Big(Arc<BigInt>),
}

impl Number {
    pub(crate) const ZERO: Number = Number::Small(0);
    /// The limit that [`StopReason::NumberSize`] names: about five million digits.
    pub(crate) const MAX_BITS: u64 = 1 << 24;

    pub(crate) fn big(&self) -> Cow<'_, BigInt> {
        match self {
            Number::Small(small) => Cow::Owned(BigInt::from(*small)),
            Number::Big(big) => Cow::Borrowed(big),
        }
    }

    pub(crate) fn bits(&self) -> u64 {
        match self {
            Number::Small(small) => u64::from(64 - small.unsigned_abs().leading_zeros()),
            Number::Big(big) => big.bits(),
        }
    }

    pub(crate) fn is_negative(&self) -> bool {
        match self {
            Number::Small(small) => *small < 0,
            Number::Big(big) => big.is_negative(),
        }
    }

    #[inline]
    fn combine(
        &self,
        other: &Number,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: impl FnOnce(&BigInt, &BigInt) -> BigInt,
    ) -> Number {
        if let (Number::Small(left), Number::Small(right)) = (self, other)
            && let Some(result) = small(*left, *right)
        {
            return Number::Small(result);
        }
        big(&self.big(), &other.big()).into()
    }

    pub(crate) fn plus(&self, other: &Number) -> Number {
        self.combine(other, i64::checked_add, |left, right| left + right)
    }

    pub(crate) fn minus(&self, other: &Number) -> Number {
        self.combine(other, i64::checked_sub, |left, right| left - right)
    }

    /// Subtraction that stops at 0.
    pub(crate) fn monus(&self, other: &Number) -> Number {
        if self <= other { Number::ZERO } else { self.minus(other) }
    }

    pub(crate) fn times(&self, other: &Number) -> Result<Number, StopReason> {
        if self.bits() + other.bits() > Self::MAX_BITS {
            return Err(StopReason::NumberSize);
        }
        Ok(self.combine(other, i64::checked_mul, |left, right| left * right))
    }

    /// Rounds down. `n div 0` is 0.
    pub(crate) fn div(&self, other: &Number) -> Number {
        if *other == Number::ZERO {
            return Number::ZERO;
        }
        let small =
            |left: i64, right: i64| (right != -1).then(|| Integer::div_floor(&left, &right));
        self.combine(other, small, BigInt::div_floor)
    }

    /// Has the sign of the divisor. `n mod 0` is `n`.
    pub(crate) fn modulo(&self, other: &Number) -> Number {
        if *other == Number::ZERO {
            return self.clone();
        }
        let small = |left: i64, right: i64| (right != -1).then(|| left.mod_floor(&right));
        self.combine(other, small, BigInt::mod_floor)
    }

    /// Rounds toward zero. `n quo 0` is 0.
    pub(crate) fn quo(&self, other: &Number) -> Number {
        if *other == Number::ZERO {
            return Number::ZERO;
        }
        self.combine(other, i64::checked_div, |left, right| left / right)
    }

    /// Has the sign of the dividend. `n rem 0` is `n`.
    pub(crate) fn rem(&self, other: &Number) -> Number {
        if *other == Number::ZERO {
            return self.clone();
        }
        self.combine(other, i64::checked_rem, |left, right| left % right)
    }
}

impl From<BigInt> for Number {
    fn from(big: BigInt) -> Self {
        big.to_i64().map_or_else(|| Number::Big(Arc::new(big)), Number::Small)
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Number::Small(left), Number::Small(right)) => left.cmp(right),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Number::Small(small) => small.fmt(out),
            Number::Big(big) => big.fmt(out),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_laws_hold_across_the_word_boundary() {
        let edges = [i64::MIN, i64::MIN + 1, -7, -2, -1, 0, 1, 2, 7, i64::MAX].map(Number::Small);
        let beyond = edges.iter().map(|edge| edge.plus(edge));
        let numbers: Vec<_> = edges.iter().cloned().chain(beyond).collect();
        for (n, d) in itertools::iproduct!(&numbers, &numbers) {
            assert_eq!(&n.div(d).times(d).unwrap().plus(&n.modulo(d)), n);
            assert_eq!(&n.quo(d).times(d).unwrap().plus(&n.rem(d)), n);
            if *d != Number::ZERO && n.rem(d) != Number::ZERO {
                assert_eq!(n.modulo(d).is_negative(), d.is_negative());
                assert_eq!(n.rem(d).is_negative(), n.is_negative());
            }
        }
    }
}
