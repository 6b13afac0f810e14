//! Small changes to a test.

use super::Generator;
use crate::core::{Constant, Domain, Kind, Number, Primitive, Shape, Term};
use crate::grammar::{Form, Phrase, Place};
use crate::stack::deep;
use itertools::Itertools;

/// The most that one change adds to a phrase.
const LARGEST_CHANGE: usize = 8;

/// The phrase with another part at this place among its [`Phrase::subphrases`].
pub(super) fn replaced(phrase: &Phrase, place: usize, part: &Phrase) -> Phrase {
    let Some(mut place) = place.checked_sub(1) else { return part.clone() };
    let mut children = phrase.children().to_vec();
    for child in &mut children {
        if place < child.size() {
            *child = deep(|| replaced(child, place, part));
            break;
        }
        place -= child.size();
    }
    phrase.with_children(children)
}

/// The phrase with one part for another throughout.
pub(super) fn renamed(phrase: &Phrase, old: &Phrase, new: &Phrase) -> Phrase {
    if phrase == old {
        return new.clone();
    }
    let children = phrase.children().iter().map(|child| renamed(child, old, new));
    phrase.with_children(deep(|| children.collect()))
}

/// The term with its child of this index changed.
pub(super) fn with_child(term: &Term, index: usize, child: &Term) -> Term {
    let mut places = 0..;
    term.map_children(|old| if places.next() == Some(index) { child } else { old }.clone())
}

fn as_phrase(value: &Term) -> Option<&Phrase> {
    match value.kind() {
        Kind::Constant(Constant::Phrase(phrase)) => Some(phrase),
        _ => None,
    }
}

impl Generator<'_> {
    /// Starts a test that is a change to these values.
    fn begin_from(&mut self, values: &[Term]) {
        self.begin(LARGEST_CHANGE);
        values.iter().filter_map(as_phrase).for_each(|phrase| self.note_words(phrase));
    }

    /// The values with one of them changed. `donors` may lend parts of their phrases.
    pub(crate) fn varied(
        &mut self,
        values: &[Term],
        domains: &[Domain],
        donors: &[Term],
    ) -> Option<Vec<Term>> {
        self.begin_from(values);
        let is_phrase = |value: &Term| as_phrase(value).is_some();
        let index = match self.rng.choice(values.iter().positions(is_phrase).collect_vec()) {
            Some(index) if self.rng.bool() => index,
            _ => self.rng.choice(0..values.len())?,
        };
        let mut values = values.to_vec();
        values[index] = match as_phrase(&values[index]) {
            Some(phrase) => {
                let donors = values.iter().chain(donors).filter_map(as_phrase).collect_vec();
                let varied = self.varied_phrase(phrase, &donors)?;
                Term::constant(Constant::Phrase(varied), domains[index].clone())
            }
            None if self.one_in(3) => self.value(&domains[index])?,
            None => self.varied_value(&values[index])?,
        };
        // A changed program may read other names, or go round its loop from other states.
        if is_phrase(&values[index]) && self.one_in(3) {
            for (value, domain) in values.iter_mut().zip(domains).filter(|it| !is_phrase(it.0)) {
                *value = self.value(domain)?;
            }
        }
        Some(values)
    }

    fn varied_value(&mut self, value: &Term) -> Option<Term> {
        let like = |kind| Term::new(kind, value.domain().clone());
        match value.kind() {
            Kind::Constant(Constant::Number(number)) if !self.one_in(3) => {
                let step = [1, -1, 2, -2].map(Number::Small);
                let moved = number
                    .plus(self.rng.choice(&step).filter(|_| self.rng.bool()).unwrap_or(number));
                let is_natural = value.domain().proper_shape() == Shape::Nat;
                let moved = if is_natural { moved.max(Number::ZERO) } else { moved };
                Some(like(Kind::Constant(Constant::Number(moved))))
            }
            Kind::Constant(Constant::Phrase(phrase)) => {
                Some(like(Kind::Constant(Constant::Phrase(self.varied_phrase(phrase, &[phrase])?))))
            }
            Kind::Delay(inner) => Some(like(Kind::Delay(deep(|| self.varied_value(inner))?))),
            Kind::Primitive(Primitive::Heap, _) => self.value(value.domain()),
            Kind::Tuple(_) | Kind::Inject(..) | Kind::Primitive(..) | Kind::Update(..)
                if !self.one_in(4) =>
            {
                let (index, (_, part)) =
                    self.rng.choice(value.children().into_iter().enumerate())?;
                let part = deep(|| self.varied_value(part))?;
                Some(with_child(value, index, &part.clone().operand_of(part.domain())))
            }
            // A constant in a lifted place is not delayed, so no ⊥ may take its place.
            Kind::Constant(_) => self.value(&value.domain().unlifted()),
            _ => self.value(value.domain()),
        }
    }

    /// None if the result cannot be written.
    pub(crate) fn varied_phrase(&mut self, phrase: &Phrase, donors: &[&Phrase]) -> Option<Phrase> {
        let (place, part) = self.rng.choice(phrase.subphrases().enumerate().collect_vec())?;
        let size = self.rng.usize(1..=LARGEST_CHANGE).min(self.rng.usize(1..=LARGEST_CHANGE));
        let is_alike = |other: &&Phrase| other.sort() == part.sort();
        let new = match (self.rng.u8(..7), part.form()) {
            (0 | 1, Form::Token(id, _)) => return Some(renamed(phrase, part, &self.token(id))),
            (0, _) => self.with_other_head(part)?,
            (1 | 2, _) => {
                let parts = self.rng.choice(donors)?.subphrases().filter(is_alike);
                self.rng.choice(parts.collect_vec())?.clone()
            }
            (3 | 4, _) => {
                let least = self.grammar.least_phrase(part.sort()).size();
                let outer = self.phrase(part.sort(), size + 2 * least);
                let places = outer.subphrases().positions(|it| is_alike(&it)).skip(1);
                replaced(&outer, self.rng.choice(places.collect_vec())?, part)
            }
            _ => self.phrase(part.sort(), size),
        };
        Some(replaced(phrase, place, &new)).filter(|varied| self.grammar.is_writable(varied))
    }

    /// Another production, over those of the old children that fit it.
    fn with_other_head(&mut self, phrase: &Phrase) -> Option<Phrase> {
        let grammar = self.grammar;
        let heads = grammar.heads(phrase.sort(), Place::ANY);
        let id = self
            .rng
            .choice(heads.filter(|&id| !grammar.production(id).is_token()).collect_vec())?;
        let mut spare = phrase.children().to_vec();
        let child = |&sort| match spare.iter().position(|it| it.sort() == sort) {
            Some(index) => spare.remove(index),
            None => self.phrase(sort, 3),
        };
        Some(Phrase::node(
            grammar,
            id,
            grammar.production(id).operands().iter().map(child).collect(),
        ))
    }
}
