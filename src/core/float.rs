//! IEEE 754 doubles as the values of a discrete domain.

use std::cmp::Ordering;
use std::fmt;

/// A double with one NaN. Equality is identity, so that equal values can replace each other: NaN
/// equals itself, and the two zeros differ. The order is total, with NaN last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Float(u64);

impl Float {
    const NAN: u64 = 0x7ff8 << 48;

    #[inline]
    pub(crate) fn get(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// The shortest digits that tell it from all others, with no exponent and no `.0`.
    pub(crate) fn digits(self) -> String {
        if self.get().is_finite() { self.get().to_string() } else { self.to_string() }
    }
}

impl From<f64> for Float {
    #[inline]
    fn from(number: f64) -> Self {
        Self(if number.is_nan() { Self::NAN } else { number.to_bits() })
    }
}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().total_cmp(&other.get())
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// As the notation writes it.
impl fmt::Display for Float {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.get() {
            number if number.is_nan() => write!(out, "nan"),
            f64::INFINITY => write!(out, "infinity"),
            f64::NEG_INFINITY => write!(out, "-infinity"),
            number => match format!("{number:?}") {
                text if text.contains('.') => write!(out, "{text}"),
                text => write!(out, "{}", text.replace('e', ".0e")),
            },
        }
    }
}
