//! Makes a failing test small.

use super::vary::{renamed, replaced, with_child};
use crate::budget::StopReason;
use crate::core::{Constant, Kind, Number, Primitive, Term};
use crate::grammar::{Form, Grammar, Phrase, Place};
use crate::stack::deep;
use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use std::sync::Arc;

/// How many of its own parts a phrase is replaced by.
const MOST_PARTS: usize = 24;

/// The number of nodes in the values, those of phrases included.
pub(crate) fn size_of(values: &[Term]) -> usize {
    let (mut size, mut pending) = (0, Vec::from_iter(values));
    while let Some(term) = pending.pop() {
        size += match term.kind() {
            Kind::Constant(Constant::Phrase(phrase)) => phrase.size(),
            Kind::Constant(Constant::Number(number)) => 1 + number.bits() as usize / 8,
            _ => 1,
        };
        term.each_child(|_, child| pending.push(child));
    }
    size
}

/// Moves to simpler values for as long as `still_fails` accepts them, and gives the last.
pub(crate) fn shrink(
    grammar: &Grammar,
    mut values: Vec<Term>,
    mut still_fails: impl FnMut(&[Term]) -> Result<bool, StopReason>,
) -> Result<Vec<Term>, StopReason> {
    'simpler: loop {
        for index in 0..values.len() {
            for simpler in simpler(grammar, &values[index]) {
                let candidate = [&values[..index], &[simpler], &values[index + 1..]].concat();
                if still_fails(&candidate)? {
                    values = candidate;
                    continue 'simpler;
                }
            }
        }
        return Ok(values);
    }
}

/// 0, and then ever nearer to the number.
fn nearer(number: &Number) -> impl Iterator<Item = Number> {
    let steps = std::iter::successors(Some(number.clone()), |it| Some(it.quo(&Number::Small(2))));
    steps.take_while(|step| *step != Number::ZERO).map(|step| number.minus(&step))
}

/// Terms that can stand for this one, each simpler in one place.
fn simpler(grammar: &Grammar, term: &Term) -> Vec<Term> {
    let like = |kind: Kind| Term::new(kind, term.domain().clone());
    let mut found: Vec<Term> = match term.kind() {
        Kind::Constant(constant) => {
            simpler_constants(grammar, constant).into_iter().map(Kind::Constant).map(like).collect()
        }
        Kind::Primitive(which @ (Primitive::List | Primitive::Set | Primitive::Map), items) => {
            let width = if *which == Primitive::Map { 2 } else { 1 };
            let without =
                |at| Kind::Primitive(*which, [&items[..at], &items[at + width..]].concat());
            (0..items.len()).step_by(width).map(without).map(like).collect()
        }
        // These may stand where only a delayed term can.
        Kind::Delay(_) | Kind::Lambda(..) => Vec::new(),
        _ => parts_alike(term),
    };
    for (index, (_, part)) in term.children().into_iter().enumerate() {
        let is_key = match term.kind() {
            Kind::Update(..) => index == 1,
            Kind::Primitive(Primitive::Map, _) => index.is_multiple_of(2),
            _ => false,
        };
        let simpler = if is_key { Vec::new() } else { deep(|| simpler(grammar, part)) };
        found.extend(simpler.iter().map(|part| with_child(term, index, part)));
    }
    found
}

/// The nearest parts that have the term's domain, and need no variable that it binds.
fn parts_alike(term: &Term) -> Vec<Term> {
    let (mut found, mut pending) = (Vec::new(), Vec::new());
    term.each_child(|_, child| pending.push(child.undelayed()));
    while let Some(part) = pending.pop() {
        let (own, whole) = (part.domain(), term.domain());
        if (own.same(whole) || !whole.is_boxed() && own.same(&whole.unlifted()))
            && part.free_variables().iter().all(|it| term.free_variables().contains(it))
        {
            found.push(part.clone());
        } else {
            part.each_child(|_, child| pending.push(child.undelayed()));
        }
    }
    found
}

fn simpler_constants(grammar: &Grammar, constant: &Constant) -> Vec<Constant> {
    match constant {
        Constant::Truth(true) => vec![Constant::Truth(false)],
        Constant::Number(number) => nearer(number).map(Constant::Number).collect(),
        Constant::Rational(number) => {
            let half = BigRational::new(number.numer() / 2, number.denom().clone());
            let simpler = [BigRational::zero(), number.trunc(), half].into_iter();
            simpler.filter(|it| *it != **number).map(Arc::new).map(Constant::Rational).collect()
        }
        Constant::Float(float) => {
            let float = float.get();
            let simpler = [0.0, 1.0, float.trunc()]
                .into_iter()
                .take_while(|it| it.to_bits() != float.to_bits());
            simpler.map(|it| Constant::Float(it.into())).collect()
        }
        Constant::String(text) => {
            let without = |(at, letter): (usize, char)| {
                Constant::String([&text[..at], &text[at + letter.len_utf8()..]].concat().into())
            };
            text.char_indices().map(without).collect()
        }
        Constant::Phrase(phrase) => {
            simpler_phrases(grammar, phrase).map(Constant::Phrase).collect()
        }
        _ => Vec::new(),
    }
}

/// Phrases that are smaller, or as large with a simpler token. The greatest changes come first.
pub(super) fn simpler_phrases(grammar: &Grammar, phrase: &Phrase) -> impl Iterator<Item = Phrase> {
    let places = phrase.subphrases().enumerate();
    let places = places.sorted_by_key(|(_, part)| std::cmp::Reverse(part.size()));
    let smaller = places.flat_map(move |(place, part)| {
        let new = smaller_phrases(grammar, part).into_iter().chain(simpler_tokens(grammar, part));
        new.map(move |new| replaced(phrase, place, &new))
    });
    // A name or a type that occurs twice often has to stay the same in both places.
    let throughout = phrase.subphrases().duplicates().flat_map(move |part| {
        let new = smaller_phrases(grammar, part).into_iter().chain(simpler_tokens(grammar, part));
        new.map(move |new| renamed(phrase, part, &new))
    });
    smaller.chain(throughout).unique().filter(|it| grammar.is_writable(it))
}

fn simpler_tokens(grammar: &Grammar, token: &Phrase) -> Vec<Phrase> {
    let Form::Token(id, text) = token.form() else { return Vec::new() };
    if let Ok(number) = text.parse::<BigInt>() {
        let numerals = nearer(&number.into()).collect_vec();
        return numerals.iter().filter_map(|it| grammar.token_of(id, &it.to_string())).collect();
    }
    let simpler =
        grammar.some_tokens(id).iter().filter(|it| (it.len(), &***it) < (text.len(), text));
    simpler.map(|text| Phrase::token(grammar, id, text.clone())).collect()
}

/// The least phrase of the sort, the phrase's own parts, and the least phrase of each other head.
fn smaller_phrases(grammar: &Grammar, phrase: &Phrase) -> Vec<Phrase> {
    let sort = phrase.sort();
    let parts = phrase.subphrases().skip(1).filter(|it| it.sort() == sort).take(MOST_PARTS);
    let heads = grammar.heads(sort, Place::ANY).filter(|&id| !grammar.production(id).is_token());
    let least = heads.filter(|&id| grammar.sizes(id).0 < phrase.size()).map(|id| {
        let operands = grammar.production(id).operands().iter();
        Phrase::node(grammar, id, operands.map(|&it| grammar.least_phrase(it).clone()).collect())
    });
    let all = [grammar.least_phrase(sort)].into_iter().chain(parts).cloned().chain(least);
    all.filter(|it| it.size() < phrase.size()).collect()
}
