//! The built-in operations on values.

use super::evaluator::unsound;
use super::value::Nested;
use super::{Halt, Key, List, Value, floats, heap, numbers, strings};
use crate::budget::{Budget, StopReason};
use crate::core::{Number, Primitive};
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::grammar::{Grammar, Holes};
use crate::primitive::Scheme;
use imbl::{OrdMap, OrdSet};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use std::rc::Rc;
use std::sync::Arc;

/// What a primitive needs besides its operands.
pub(super) struct Site<'a> {
    pub(super) grammar: &'a Grammar,
    place: Option<&'a Span>,
    pub(super) budget: &'a Budget,
}

impl Site<'_> {
    pub(super) fn fault(&self, message: String, help: &str) -> Halt {
        let at = |span| Diagnostic::at(span, &message);
        Halt::Fault(self.place.map_or_else(|| Diagnostic::new(&message), at).help(help))
    }
}

/// Applies a primitive. The result of one that fetches may still be delayed.
pub(crate) fn apply_primitive(
    primitive: Primitive,
    operands: &[Value],
    grammar: &Grammar,
    place: Option<&Span>,
    budget: &Budget,
) -> Result<Value, Halt> {
    use Primitive as P;
    let site = Site { grammar, place, budget };
    let fault = |message: String, help: &str| site.fault(message, help);
    let not_a_numeral = |text: &str| {
        fault(format!("`{text}` is not a numeral"), "narrow the token class that allows it")
    };
    Ok(match (primitive, operands) {
        (P::Equals, [left, right]) => Value::Truth(left.compare(right).is_eq()),
        (P::Differs, [left, right]) => Value::Truth(left.compare(right).is_ne()),
        (P::Less, [left, right]) => Value::Truth(left.compare(right).is_lt()),
        (P::Greater, [left, right]) => Value::Truth(left.compare(right).is_gt()),
        (P::AtMost, [left, right]) => Value::Truth(left.compare(right).is_le()),
        (P::AtLeast, [left, right]) => Value::Truth(left.compare(right).is_ge()),
        (P::Not, [Value::Truth(truth)]) => Value::Truth(!truth),
        (P::List, items) => list(items.iter().cloned()),
        (P::Set, items) => set(items.iter().cloned().map(Key).collect()),
        (P::Map, entries) => map(entries
            .chunks_exact(2)
            .map(|pair| (Key(pair[0].clone()), pair[1].clone()))
            .collect()),
        (P::Cons, [head, Value::List(tail)]) => Value::List(tail.clone().cons(head.clone())),
        (P::Head | P::Tail, [Value::List(items)]) => match (primitive, items.split()) {
            (P::Head, Some((head, _))) => head.clone(),
            (_, Some((_, tail))) => Value::List(tail.clone()),
            (_, None) => {
                let name = if primitive == P::Head { "hd" } else { "tl" };
                return Err(fault(format!("`{name}` of the empty list"), "test with `null` first"));
            }
        },
        (P::Lookup, [Value::Map(entries), key]) => {
            let absent = || fault("the key is not in the map".into(), "test with `∈` first");
            entries.0.get(&Key(key.clone())).ok_or_else(absent)?.clone()
        }
        (P::Text, [Value::Phrase(phrase)]) => Value::String(grammar.print(phrase).into()),
        (P::Line | P::Column, [Value::Phrase(phrase)]) => {
            let number = if primitive == P::Line { Span::line } else { Span::column };
            Value::Number(Number::Small(phrase.location().map_or(0, number) as i64))
        }
        (P::Substitute | P::Fresh | P::Nameless | P::Belongs | P::Free(_), _) => {
            super::binding::apply(primitive, operands, grammar, place, budget)?
        }
        (P::Fault, [Value::String(message)]) => {
            let at = |span| Diagnostic::at(span, &**message);
            return Err(Halt::Fault(place.map_or_else(|| Diagnostic::new(&**message), at)));
        }
        (P::Number, [Value::Phrase(phrase)]) => {
            let text = grammar.digits(phrase);
            Value::Number(integer(&text)?.ok_or_else(|| not_a_numeral(&text))?.into())
        }
        (P::Decimal, [Value::Phrase(phrase)]) => {
            let text = grammar.digits(phrase);
            let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
            let digits = integer(&format!("{whole}{fraction}"))?;
            let scale = BigInt::from(10).pow(fraction.len() as u32);
            rational(BigRational::new(digits.ok_or_else(|| not_a_numeral(&text))?, scale))
        }
        (P::Parse(sort), [Value::String(text)]) => {
            let source = Source::new("phrase", &**text);
            let parsed = grammar.parse(sort, &source.whole(), Holes::None, budget);
            Value::Phrase(parsed.map_err(|error| match error.stop_reason() {
                Some(reason) => reason.into(),
                None => {
                    let message =
                        format!("{:?} is no phrase of {}", &**text, grammar.sort_name(sort));
                    fault(message, error.message())
                }
            })?)
        }
        (P::EmptyHeap | P::Heap | P::Allocate | P::Read | P::Write, _) => {
            heap::apply(primitive, operands, &site)?
        }
        (
            P::Power | P::Abs | P::BitAnd | P::BitOr | P::BitXor | P::ShiftLeft | P::ShiftRight,
            _,
        ) => numbers::apply(primitive, operands, budget)?,
        (P::Refuse, [Value::String(message), Value::String(help)]) => {
            return Err(fault(message.to_string(), help));
        }
        _ if primitive.is_reflective() => {
            let message = "this tool cannot yet run a table or a quantifier, or compare stores by a declared order";
            return Err(fault(message.into(), "`eval` and `run` can"));
        }
        (P::Ord | P::Chr | P::Substring, _) => strings::apply(primitive, operands, &site)?,
        _ if primitive.row().result == Scheme::Float
            || primitive.operand(0) == Some(&Scheme::Float) =>
        {
            floats::apply(primitive, operands, &site)?
        }
        (_, [Value::Number(left), Value::Number(right)]) => {
            if !matches!((left, right), (Number::Small(_), Number::Small(_))) {
                budget.spend(cost_on_big_integers(primitive, left, right))?;
            }
            Value::Number(on_integers(primitive, left, right)?)
        }
        (_, [Value::Rational(left), Value::Rational(right)]) => {
            rational(on_rationals(primitive, left, right, budget)?)
        }
        (_, [number @ (Value::Number(_) | Value::Rational(_))]) => convert(primitive, number)?,
        _ => on_collections(primitive, operands, budget)?,
    })
}

/// Steps in rough proportion to the time, which for products and quotients is more than linear.
fn cost_on_big_integers(primitive: Primitive, left: &Number, right: &Number) -> u64 {
    let linear = (left.bits() + right.bits()) / 1024;
    match primitive {
        Primitive::Plus | Primitive::Minus | Primitive::Monus => linear,
        _ => linear * (left.bits().min(right.bits()) / 64).isqrt().max(1),
    }
}

fn on_integers(primitive: Primitive, left: &Number, right: &Number) -> Result<Number, Halt> {
    Ok(match primitive {
        Primitive::Plus => left.plus(right),
        Primitive::Minus => left.minus(right),
        Primitive::Monus => left.monus(right),
        Primitive::Times => left.times(right)?,
        Primitive::Div => left.div(right),
        Primitive::Mod => left.modulo(right),
        Primitive::Quo => left.quo(right),
        Primitive::Rem => left.rem(right),
        _ => return Err(unsound()),
    })
}

fn on_rationals(
    primitive: Primitive,
    left: &BigRational,
    right: &BigRational,
    budget: &Budget,
) -> Result<BigRational, Halt> {
    let bits: u64 = [left, right].iter().map(|it| it.numer().bits() + it.denom().bits()).sum();
    if bits > Number::MAX_BITS {
        return Err(StopReason::NumberSize.into());
    }
    budget.spend(bits / 64)?;
    Ok(match primitive {
        Primitive::Plus => left + right,
        Primitive::Minus => left - right,
        Primitive::Times => left * right,
        Primitive::Over if right.is_zero() => BigRational::zero(),
        Primitive::Over => left / right,
        _ => return Err(unsound()),
    })
}

fn convert(primitive: Primitive, number: &Value) -> Result<Value, Halt> {
    use Primitive as P;
    Ok(match (primitive, number) {
        (P::ToInt, _) => number.clone(),
        (P::ToNat, Value::Number(number)) => Value::Number(number.monus(&Number::ZERO)),
        (P::ToRat, Value::Number(number)) => rational(number.big().into_owned().into()),
        (P::Digits, Value::Number(number)) => Value::String(number.to_string().into()),
        (P::Digits, Value::Rational(number)) => Value::String(number.to_string().into()),
        (P::Floor, Value::Rational(number)) => Value::Number(number.floor().to_integer().into()),
        (P::Numerator, Value::Rational(number)) => Value::Number(number.numer().clone().into()),
        (P::Denominator, Value::Rational(number)) => Value::Number(number.denom().clone().into()),
        _ => return Err(unsound()),
    })
}

fn on_collections(
    primitive: Primitive,
    operands: &[Value],
    budget: &Budget,
) -> Result<Value, Halt> {
    use Primitive as P;
    let count = |length: usize| Value::Number(Number::Small(length as i64));
    let spend = |items: usize| budget.spend_on_items(items as u64);
    Ok(match (primitive, operands) {
        (P::Null, [Value::List(items)]) => Value::Truth(items.split().is_none()),
        (P::Length, [Value::List(items)]) => count(items.len()),
        (P::Length, [Value::String(text)]) => count(text.characters()),
        (P::Length, [Value::Set(keys)]) => count(keys.0.len()),
        (P::Length, [Value::Map(entries)]) => count(entries.0.len()),
        (P::Reverse, [Value::List(items)]) => {
            spend(items.len())?;
            Value::List(items.iter().cloned().fold(List::default(), List::cons))
        }
        (P::Concat, [Value::List(front), Value::List(back)]) => {
            spend(front.len())?;
            let front: Vec<Value> = front.iter().cloned().collect();
            Value::List(back.clone().prepend(front.into_iter()))
        }
        (P::Concat, [Value::String(front), Value::String(back)]) => {
            spend(front.cost_of_concat(back) / 64)?;
            Value::String(front.concat(back))
        }
        (P::Characters, [Value::String(text)]) => {
            spend(text.len())?;
            list(text.chars().map(|character| Value::String(character.to_string().into())))
        }
        (P::Member, [key, Value::Set(keys)]) => Value::Truth(keys.0.contains(&Key(key.clone()))),
        (P::Member, [key, Value::Map(entries)]) => {
            Value::Truth(entries.0.contains_key(&Key(key.clone())))
        }
        (P::Insert, [Value::Map(entries), key, value]) => {
            map(entries.0.update(Key(key.clone()), value.clone()))
        }
        (P::Keys, [Value::Map(entries)]) => {
            spend(entries.0.len())?;
            set(entries.0.keys().cloned().collect())
        }
        (P::Elements, [Value::Set(keys)]) => {
            spend(keys.0.len())?;
            list(keys.0.iter().map(|key| key.0.clone()))
        }
        (P::Union, [Value::Map(left), Value::Map(right)]) => {
            spend(right.0.len())?;
            let mut entries = left.0.clone();
            entries.extend(right.0.clone());
            map(entries)
        }
        (_, [Value::Set(left), Value::Set(right)]) => {
            spend(left.0.len().min(right.0.len()))?;
            let (left, right) = (left.0.clone(), right.0.clone());
            match primitive {
                P::Union => set(left.union(right)),
                P::Intersect => set(left.intersection(right)),
                P::Without => set(left.relative_complement(right)),
                P::Subset => Value::Truth(left.is_subset(right)),
                _ => return Err(unsound()),
            }
        }
        (P::Intersect | P::Without, [Value::Map(entries), Value::Set(keys)]) => {
            spend(entries.0.len())?;
            let is_kept = |key: &Key| keys.0.contains(key) == (primitive == P::Intersect);
            map(entries.0.clone().into_iter().filter(|(key, _)| is_kept(key)).collect())
        }
        _ => return Err(unsound()),
    })
}

fn integer(text: &str) -> Result<Option<BigInt>, StopReason> {
    // A digit holds more than three bits.
    if text.len() as u64 * 3 > Number::MAX_BITS {
        return Err(StopReason::NumberSize);
    }
    Ok(text.parse().ok())
}

fn rational(number: BigRational) -> Value {
    Value::Rational(Arc::new(number))
}

fn list(items: impl DoubleEndedIterator<Item = Value>) -> Value {
    Value::List(List::default().prepend(items))
}

fn set(keys: OrdSet<Key>) -> Value {
    Value::Set(Rc::new(Nested(keys)))
}

fn map(entries: OrdMap<Key, Value>) -> Value {
    Value::Map(Rc::new(Nested(entries)))
}
