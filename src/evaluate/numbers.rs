//! Powers and bit operations on exact numbers. Bits are those of two's complement, without end.

use super::evaluator::unsound;
use super::{Halt, Value};
use crate::budget::{Budget, StopReason};
use crate::core::{Number, Primitive};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use std::sync::Arc;

pub(super) fn apply(
    primitive: Primitive,
    operands: &[Value],
    budget: &Budget,
) -> Result<Value, Halt> {
    use Primitive as P;
    let whole = |number: BigInt| Value::Number(number.into());
    Ok(match (primitive, operands) {
        (P::Abs, [Value::Number(number)]) => whole(number.big().abs()),
        (P::Abs, [Value::Rational(ratio)]) => Value::Rational(Arc::new(ratio.abs())),
        (P::Power, [Value::Number(base), Value::Number(exponent)]) => {
            let vanishes = exponent.is_negative() && base.bits() != 1;
            whole(if vanishes { BigInt::ZERO } else { power(&base.big(), exponent, budget)? })
        }
        (P::Power, [Value::Rational(base), Value::Number(exponent)]) => {
            let above = power(base.numer(), exponent, budget)?;
            let ratio = BigRational::new_raw(above, power(base.denom(), exponent, budget)?);
            let inverts = exponent.is_negative() && !ratio.is_zero();
            Value::Rational(Arc::new(if inverts { ratio.recip() } else { ratio }))
        }
        (_, [Value::Number(left), Value::Number(right)]) => {
            budget.spend((left.bits() + right.bits()) / 1024)?;
            let (left, right) = (&*left.big(), &*right.big());
            let places = right.to_u64().unwrap_or(u64::MAX);
            whole(match primitive {
                P::BitAnd => left & right,
                P::BitOr => left | right,
                P::BitXor => left ^ right,
                P::ShiftLeft if left.is_zero() => BigInt::ZERO,
                P::ShiftLeft => {
                    afford(left.bits().saturating_add(places), budget)?;
                    left << places
                }
                P::ShiftRight => left >> places.min(left.bits()),
                _ => return Err(unsound()),
            })
        }
        _ => return Err(unsound()),
    })
}

/// The base to the magnitude of the exponent.
fn power(base: &BigInt, exponent: &Number, budget: &Budget) -> Result<BigInt, StopReason> {
    let exponent = exponent.big().abs();
    if base.bits() <= 1 && !exponent.is_zero() {
        return Ok(if exponent.is_even() { base.abs() } else { base.clone() });
    }
    let exponent = exponent.to_u32().ok_or(StopReason::NumberSize)?;
    let bits = base.bits().saturating_mul(exponent.into());
    afford(bits, budget)?;
    budget.spend(bits / 1024 * (bits / 64).isqrt())?;
    Ok(base.pow(exponent))
}

fn afford(bits: u64, budget: &Budget) -> Result<(), StopReason> {
    if bits > Number::MAX_BITS { Err(StopReason::NumberSize) } else { budget.spend(bits / 1024) }
}
