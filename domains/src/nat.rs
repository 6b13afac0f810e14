//! The natural numbers, unbounded, with total operations.

use crate::Discrete;
use num_bigint::BigUint;
use num_traits::{CheckedSub, Zero};
use std::{fmt, ops, str::FromStr};

/// An unbounded natural number.
///
/// Every operator is total: `-` stops at 0, `n / 0` is 0, and `n % 0` is `n`.
///
/// ```
/// use denota_domains::Nat;
///
/// let large = Nat::from(u64::MAX) + Nat::from(1);
/// assert_eq!(large.to_string(), "18446744073709551616");
/// assert!((Nat::from(2) - large).is_zero());
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Nat(BigUint);

impl Nat {
    /// `zero`.
    pub const ZERO: Self = Self(BigUint::ZERO);

    /// `self equals zero`.
    pub fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    /// The number as a machine word, if it fits in one.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }
}

impl Discrete for Nat {}

impl From<u64> for Nat {
    fn from(number: u64) -> Self {
        Self(number.into())
    }
}

/// The text given for a [`Nat`] was not a run of decimal digits.
///
/// ```
/// assert!("-1".parse::<denota_domains::Nat>().is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a natural number is written with the digits 0 to 9 alone")]
#[non_exhaustive]
pub struct NotANumeral;

impl FromStr for Nat {
    type Err = NotANumeral;

    fn from_str(digits: &str) -> Result<Self, NotANumeral> {
        // `BigUint` would also take a sign and underscores.
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(NotANumeral);
        }
        digits.parse().map(Self).map_err(|_| NotANumeral)
    }
}

macro_rules! operator {
    ($name:ident $method:ident, $operation:expr) => {
        impl ops::$name for &Nat {
            type Output = Nat;

            fn $method(self, other: Self) -> Nat {
                let operation: fn(&BigUint, &BigUint) -> BigUint = $operation;
                Nat(operation(&self.0, &other.0))
            }
        }

        impl ops::$name for Nat {
            type Output = Nat;

            fn $method(self, other: Self) -> Nat {
                ops::$name::$method(&self, &other)
            }
        }
    };
}

operator!(Add add, |m, n| m + n);
operator!(Sub sub, |m, n| m.checked_sub(n).unwrap_or_default());
operator!(Mul mul, |m, n| m * n);
operator!(Div div, |m, n| if n.is_zero() { BigUint::ZERO } else { m / n });
operator!(Rem rem, |m, n| if n.is_zero() { m.clone() } else { m % n });

impl fmt::Display for Nat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, out)
    }
}

impl fmt::Debug for Nat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
