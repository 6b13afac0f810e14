//! The primitives that take or give a `Float`.

use super::evaluator::unsound;
use super::primitive::Site;
use super::{Halt, Value};
use crate::core::Primitive;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{FromPrimitive, ToPrimitive};
use std::sync::Arc;

pub(super) fn apply(primitive: Primitive, operands: &[Value], site: &Site) -> Result<Value, Halt> {
    use Primitive as P;
    let number = match (primitive, operands) {
        (P::Infinity, []) => f64::INFINITY,
        (P::NotANumber, []) => f64::NAN,
        (P::ToFloat, [Value::Number(whole)]) => nearest(&whole.big()),
        (P::ToFloat, [Value::Rational(ratio)]) => ratio.to_f64().ok_or_else(unsound)?,
        (P::FloatNumber, [Value::Phrase(numeral)]) => parsed(&site.grammar.digits(numeral)),
        (P::ParseFloat, [Value::String(text)]) => {
            site.budget.spend(text.len() as u64 / 64)?;
            parsed(text)
        }
        (P::FloatToWholePower, [Value::Float(base), Value::Number(exponent)]) => {
            base.get().powf(nearest(&exponent.big()))
        }
        (_, [Value::Float(only)]) => return on_one(primitive, only.get(), site),
        (_, [Value::Float(left), Value::Float(right)]) => {
            return on_two(primitive, left.get(), right.get());
        }
        _ => return Err(unsound()),
    };
    Ok(Value::Float(number.into()))
}

fn nearest(whole: &BigInt) -> f64 {
    whole.to_f64().unwrap_or(f64::NAN)
}

fn parsed(text: &str) -> f64 {
    text.parse().unwrap_or(f64::NAN)
}

fn on_one(primitive: Primitive, number: f64, site: &Site) -> Result<Value, Halt> {
    use Primitive as P;
    let not_finite = || {
        let message = format!("`{}` of {}", primitive.name(), crate::core::Float::from(number));
        site.fault(message, "test with `abs x < infinity` first")
    };
    let whole = |rounded: f64| {
        BigInt::from_f64(rounded).map(|it| Value::Number(it.into())).ok_or_else(not_finite)
    };
    let result = match primitive {
        P::FloatFloor => return whole(number.floor()),
        P::Round => return whole(number.round_ties_even()),
        P::Truncate => return whole(number.trunc()),
        P::FloatToRat => {
            let exact = BigRational::from_float(number).ok_or_else(not_finite)?;
            return Ok(Value::Rational(Arc::new(exact)));
        }
        P::FloatDigits => {
            return Ok(Value::String(crate::core::Float::from(number).digits().into()));
        }
        P::Negate => -number,
        P::FloatAbs => number.abs(),
        P::Sqrt => number.sqrt(),
        P::Exp => number.exp(),
        P::Log => number.ln(),
        P::Sin => number.sin(),
        P::Cos => number.cos(),
        P::Tan => number.tan(),
        P::Atan => number.atan(),
        _ => return Err(unsound()),
    };
    Ok(Value::Float(result.into()))
}

#[inline]
fn on_two(primitive: Primitive, left: f64, right: f64) -> Result<Value, Halt> {
    use Primitive as P;
    let float = |number: f64| Value::Float(number.into());
    Ok(match primitive {
        P::FloatPlus => float(left + right),
        P::FloatMinus => float(left - right),
        P::FloatTimes => float(left * right),
        P::FloatOver => float(left / right),
        P::FloatRem => float(left % right),
        P::FloatMod => float(match left % right {
            0.0 => 0.0_f64.copysign(right),
            rest if (rest < 0.0) != (right < 0.0) => rest + right,
            rest => rest,
        }),
        P::FloatPower => float(left.powf(right)),
        P::FloatLess => Value::Truth(left < right),
        P::FloatGreater => Value::Truth(left > right),
        P::FloatAtMost => Value::Truth(left <= right),
        P::FloatAtLeast => Value::Truth(left >= right),
        P::IeeeEquals => Value::Truth(left == right),
        _ => return Err(unsound()),
    })
}
