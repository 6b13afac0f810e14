//! The operations that contexts, sub-grammars and ellipses in a rule stand for.

use super::identity::same;
use super::parts::Parts;
use crate::budget::StopReason;
use crate::core::rules::Derived;
use crate::evaluate::{Halt, List, Value, free_names, nameless};
use crate::grammar::{Phrase, splits};
use itertools::Itertools;

fn list(items: Vec<Value>) -> Value {
    Value::List(List::default().prepend(items.into_iter()))
}

fn phrase(value: &Value) -> Result<Phrase, Halt> {
    if let Value::Phrase(phrase) = value { Ok(phrase.clone()) } else { Err(Halt::Bottom) }
}

/// The phrases of a list, or the one that a value is.
fn phrases(value: &Value) -> Result<Vec<Phrase>, Halt> {
    match value {
        Value::List(items) => items.iter().map(phrase).collect(),
        _ => Ok(vec![phrase(value)?]),
    }
}

impl Parts<'_> {
    pub(super) fn derived(&self, operation: &Derived, operands: &[Value]) -> Result<Value, Halt> {
        let (grammar, budget) = (&self.system.core.grammar, self.budget);
        Ok(match (operation, operands) {
            (Derived::Belongs(id), [value]) => {
                let all = phrases(value)?.into_iter().map(|it| grammar.belongs(*id, &it, budget));
                Value::Truth(all.process_results(|mut all| all.all(|belongs| belongs))?)
            }
            (Derived::Decompositions(id, shape), [whole]) => {
                let pair =
                    |(context, part)| Value::Tuple([context, part].map(Value::Phrase).into());
                list(
                    grammar
                        .decompositions(*id, &phrase(whole)?, shape, budget)?
                        .into_iter()
                        .map(pair)
                        .collect(),
                )
            }
            (Derived::Plug, [context, part]) => {
                Value::Phrase(phrase(context)?.fill(&[phrase(part)?]))
            }
            (Derived::Splits(marks), [whole]) => {
                let whole = phrase(whole)?;
                let (items, mut ways) = (grammar.items(&whole), Vec::new());
                let width = grammar.repetition(whole.sort()).map_or(0, |it| it.columns.len());
                for split in splits(marks, items.len(), budget)? {
                    budget.spend(items.len() as u64)?;
                    let columns = marks.iter().zip(split).cartesian_product(0..width);
                    let parts = columns.map(|((mark, range), column)| {
                        let mut parts =
                            items[range].iter().map(|it| Value::Phrase(it[column].clone()));
                        if mark.is_some() {
                            list(parts.collect())
                        } else {
                            parts.next().unwrap_or_default()
                        }
                    });
                    ways.push(Value::Tuple(parts.collect()));
                }
                list(ways)
            }
            (Derived::Join(sort), _) => {
                let width = grammar.repetition(*sort).map_or(1, |it| it.columns.len().max(1));
                let mut items = Vec::new();
                for stretch in operands.chunks(width) {
                    let columns: Vec<Vec<Phrase>> = stretch.iter().map(phrases).try_collect()?;
                    let length =
                        columns.iter().map(Vec::len).all_equal_value().map_err(|_| Halt::Bottom)?;
                    items.extend(
                        (0..length).map(|at| columns.iter().map(|it| it[at].clone()).collect()),
                    );
                }
                budget.spend(items.len() as u64)?;
                Value::Phrase(grammar.list(*sort, items).ok_or(Halt::Bottom)?)
            }
            (Derived::Nil, _) => list(Vec::new()),
            (Derived::Cons, [head, Value::List(tail)]) => {
                Value::List(tail.clone().cons(head.clone()))
            }
            _ => return Err(Halt::Bottom),
        })
    }

    /// Equality up to α, of discrete values, of stores, and of tuples of those.
    pub(super) fn are_equal(&mut self, one: &Value, other: &Value) -> Result<bool, Halt> {
        match (one, other) {
            (Value::Store(_) | Value::Closure(_), _) if same(one, other) => Ok(true),
            (Value::Store(_) | Value::Closure(_), _) => {
                // Stores that cannot be compared leave the judgement with no answer.
                let contents = self.evaluator.contents([one, other])?.ok_or(StopReason::Steps)?;
                self.are_all_equal(contents.iter().map(|[ours, theirs]| (ours, theirs)))
            }
            (Value::Tuple(ours), Value::Tuple(theirs)) => {
                self.are_all_equal(ours.iter().zip(theirs.iter()))
            }
            _ => self.are_alike(one, other),
        }
    }

    fn are_all_equal<'v>(
        &mut self,
        pairs: impl Iterator<Item = (&'v Value, &'v Value)>,
    ) -> Result<bool, Halt> {
        for (ours, theirs) in pairs {
            if !self.are_equal(ours, theirs)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn are_alike(&self, one: &Value, other: &Value) -> Result<bool, Halt> {
        let grammar = &self.system.core.grammar;
        let plain = |value| nameless(value, grammar, self.budget);
        Ok(one.compare(other).is_eq()
            || !grammar.name_sorts().is_empty() && plain(one)?.compare(&plain(other)?).is_eq())
    }

    /// Barendregt's convention: a binder that a conclusion opens has no name that is free in the
    /// judgement's inputs.
    pub(super) fn opened(&self, phrase: &Phrase) -> Result<Phrase, Halt> {
        let grammar = &self.system.core.grammar;
        match &self.judged {
            Some(inputs) if phrase.head().is_some_and(|head| grammar.binds(head)) => {
                let avoided = free_names(inputs, grammar, self.budget)?;
                grammar.freshened(phrase, avoided, self.budget).map_err(|it| it.halt(grammar, None))
            }
            _ => Ok(phrase.clone()),
        }
    }
}
