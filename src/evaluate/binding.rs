//! Binders in the phrases that values hold.

use super::value::Nested;
use super::{Halt, Key, List, Value};
use crate::budget::{Budget, StopReason};
use crate::core::Primitive;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Grammar, Names, Phrase, Refusal};
use crate::stack::deep;
use itertools::Itertools;
use std::rc::Rc;

/// The same data with every bound name replaced by a number, so that α-equivalent values are equal.
pub(crate) fn nameless(
    value: &Value,
    grammar: &Grammar,
    budget: &Budget,
) -> Result<Value, StopReason> {
    if grammar.name_sorts().is_empty() {
        return Ok(value.clone());
    }
    budget.step()?;
    let inner = |part: &Value| deep(|| nameless(part, grammar, budget));
    Ok(match value {
        Value::Phrase(phrase) => Value::Phrase(grammar.nameless(phrase, budget)?),
        Value::Tuple(parts) => Value::Tuple(parts.iter().map(inner).try_collect()?),
        Value::Injection(tag, payload) => Value::injection(*tag, inner(&payload.0)?),
        Value::List(items) => {
            let items: Vec<Value> = items.iter().map(inner).try_collect()?;
            Value::List(List::default().prepend(items.into_iter()))
        }
        Value::Set(keys) => Value::Set(Rc::new(Nested(
            keys.0.iter().map(|key| inner(&key.0).map(Key)).try_collect()?,
        ))),
        // Keys that became equal would lose an entry.
        Value::Map(entries) => {
            let entries =
                entries.0.iter().map(|(key, value)| inner(value).map(|it| (key.clone(), it)));
            Value::Map(Rc::new(Nested(entries.try_collect()?)))
        }
        _ => value.clone(),
    })
}

/// The free names of all the phrases in some values, keys included.
pub(crate) fn free_names(
    values: &[Value],
    grammar: &Grammar,
    budget: &Budget,
) -> Result<Names, StopReason> {
    let (mut names, mut pending) = (Names::default(), values.to_vec());
    let entry = |(key, value): (&Key, &Value)| [key.0.clone(), value.clone()];
    while let Some(value) = pending.pop() {
        budget.step()?;
        match &value {
            Value::Phrase(phrase) => grammar.free_names(phrase, &mut names, budget)?,
            Value::Tuple(parts) => pending.extend(parts.iter().cloned()),
            Value::Injection(_, payload) => pending.push(payload.0.clone()),
            Value::List(items) => pending.extend(items.iter().cloned()),
            Value::Set(keys) => pending.extend(keys.0.iter().map(|key| key.0.clone())),
            Value::Map(entries) => pending.extend(entries.0.iter().flat_map(entry)),
            Value::Store(store) => pending.extend(store.0.borrow().entries.iter().flat_map(entry)),
            _ => {}
        }
    }
    Ok(names)
}

impl Refusal {
    pub(crate) fn halt(self, grammar: &Grammar, place: Option<&Span>) -> Halt {
        let (message, help) = match self {
            Refusal::Stopped(reason) => return reason.into(),
            Refusal::NoFreshName(name) => (
                format!("there is no fresh name for `{}`", grammar.print(&name)),
                "let its token class have digits or primes after a letter",
            ),
            Refusal::Misplaced(name) => (
                format!(
                    "`{}` stands where only a name can, so this phrase cannot replace it",
                    grammar.print(&name)
                ),
                "names that are not variables, such as labels, need a syntax domain of their own",
            ),
        };
        fault(&message, place, help)
    }
}

fn fault(message: &str, place: Option<&Span>, help: &str) -> Halt {
    Halt::Fault(
        place.map_or_else(|| Diagnostic::new(message), |it| Diagnostic::at(it, message)).help(help),
    )
}

/// The primitives about binders and sub-grammars.
pub(super) fn apply(
    primitive: Primitive,
    operands: &[Value],
    grammar: &Grammar,
    place: Option<&Span>,
    budget: &Budget,
) -> Result<Value, Halt> {
    let phrase =
        |value: &Value| if let Value::Phrase(it) = value { Some(it.clone()) } else { None };
    let made = |result: Result<Phrase, Refusal>| {
        result.map(Value::Phrase).map_err(|it| it.halt(grammar, place))
    };
    match (primitive, operands) {
        (Primitive::Nameless, [value]) => Ok(nameless(value, grammar, budget)?),
        (Primitive::Free(sort), _) => {
            let names =
                free_names(operands, grammar, budget)?.into_iter().filter(|it| it.sort() == sort);
            Ok(Value::Set(Rc::new(Nested(names.map(|it| Key(Value::Phrase(it))).collect()))))
        }
        (Primitive::Fresh, [Value::Phrase(name), Value::Set(taken)]) => made(grammar.fresh(
            name,
            |it| taken.0.contains(&Key(Value::Phrase(it.clone()))),
            budget,
        )),
        (Primitive::Substitute, [Value::List(names), Value::List(parts), Value::Phrase(whole)]) => {
            let name = |value| phrase(value).filter(|it| grammar.name_sorts().contains(&it.sort()));
            let pairs =
                names.iter().zip(parts.iter()).map(|(key, part)| name(key).zip(phrase(part)));
            match pairs.collect::<Option<Vec<_>>>().filter(|_| names.len() == parts.len()) {
                Some(pairs) => made(grammar.substitute(whole, pairs, budget)),
                None => Err(fault(
                    "a substitution needs one phrase for each name",
                    place,
                    "compare their `length`s first",
                )),
            }
        }
        (Primitive::Belongs, [Value::String(name), Value::Phrase(phrase)]) => {
            match grammar.subgrammar_named(name).filter(|&id| !grammar.is_context(id)) {
                Some(id) => Ok(Value::Truth(grammar.belongs(id, phrase, budget)?)),
                None => Err(fault(
                    &format!("there is no sub-grammar `{}`", &**name),
                    place,
                    "declare it under `syntax`, with `⊆`",
                )),
            }
        }
        _ => Err(super::evaluator::unsound()),
    }
}
