//! Character codes and substrings. A character is a Unicode scalar value.

use super::evaluator::unsound;
use super::primitive::Site;
use super::{Halt, Value};
use crate::core::{Number, Primitive};
use itertools::Itertools;
use num_traits::ToPrimitive;

pub(super) fn apply(primitive: Primitive, operands: &[Value], site: &Site) -> Result<Value, Halt> {
    Ok(match (primitive, operands) {
        (Primitive::Ord, [Value::String(text)]) => {
            let character = text.chars().exactly_one().map_err(|_| {
                let message = "`ord` of a string that is not one character".into();
                site.fault(message, "take it apart with `characters` first")
            })?;
            Value::Number(Number::Small(u32::from(character).into()))
        }
        (Primitive::Chr, [Value::Number(code)]) => {
            let character = code.big().to_u32().and_then(char::from_u32).ok_or_else(|| {
                let help = "codes run up to 1114111, less 55296 to 57343";
                site.fault("`chr` of a number that is no character's code".into(), help)
            })?;
            Value::String(character.to_string().into())
        }
        (Primitive::Substring, [Value::String(text), Value::Number(from), Value::Number(to)]) => {
            let [from, to] = [from, to].map(|index| index.big().to_usize().unwrap_or(usize::MAX));
            site.budget.spend(to.min(text.len()) as u64 / 64)?;
            Value::String(text.chars().take(to).skip(from).collect::<String>().into())
        }
        _ => return Err(unsound()),
    })
}
