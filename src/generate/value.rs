//! Random values of any domain, as closed terms.

use super::{Dictionary, Generator, initial};
use crate::core::{Constant, Core, Domain, GlobalId, Kind, Number, Primitive, Shape, Term, Var};
use crate::stack::deep;
use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use std::sync::Arc;

/// From this depth on, the simplest value is taken.
const SIMPLEST: usize = 4;
const MOST_DEPTH: usize = 12;
/// Most heaps have so many cells, and locations are those of these cells.
const CELLS: usize = 3;
/// How large a number may be, at sizes 0, 2, 4 and so on.
const MAGNITUDES: [i64; 12] = [2, 3, 4, 4, 6, 9, 12, 20, 40, 130, 300, 1100];
/// The powers of two at which representations of numbers change.
const EDGES: [u32; 7] = [7, 8, 16, 31, 32, 63, 64];

/// The simplest value of a domain. None if it has no finite one.
pub(crate) fn simplest(core: &Core, domain: &Domain) -> Option<Term> {
    Generator { size: 0, ..Generator::new(core, Dictionary::default(), 0) }.value(domain)
}

/// A function that is the same everywhere: the language's own, such as `newstore`, if it has one.
pub(crate) fn constant_function(core: &Core, domain: &Domain) -> Option<Term> {
    Generator::new(core, Dictionary::default(), 0).empty_store(domain, SIMPLEST)
}

impl Generator<'_> {
    /// None if no finite value is found.
    pub(crate) fn value(&mut self, domain: &Domain) -> Option<Term> {
        self.value_at(domain, if self.size == 0 { SIMPLEST } else { 0 })
    }

    pub(super) fn value_at(&mut self, domain: &Domain, depth: usize) -> Option<Term> {
        let (is_simplest, size) = (depth >= SIMPLEST, self.size);
        let mut count = |most: usize| if is_simplest { 0 } else { self.rng.usize(0..=most) };
        let kind = match domain.shape() {
            _ if depth > MOST_DEPTH => {
                return domain.is_pointed().then(|| Term::new(Kind::Bottom, domain.clone()));
            }
            Shape::Unit => Kind::Constant(Constant::Unit),
            Shape::Tr => Kind::Constant(Constant::Truth(count(1) == 1)),
            Shape::Nat | Shape::Int if is_simplest => {
                Kind::Constant(Constant::Number(Number::ZERO))
            }
            shape @ (Shape::Nat | Shape::Int) => {
                Kind::Constant(Constant::Number(self.number(shape == Shape::Int)))
            }
            Shape::Rat => {
                let below = BigInt::from(count(3) + 1);
                let above = if is_simplest { Number::ZERO } else { self.number(true) };
                let ratio = BigRational::new(above.big().into_owned(), below);
                Kind::Constant(Constant::Rational(Arc::new(ratio)))
            }
            Shape::Float if is_simplest => Kind::Constant(Constant::Float(0.0.into())),
            Shape::Float => Kind::Constant(Constant::Float(self.float().into())),
            Shape::Location => Kind::Constant(Constant::Location(count(CELLS - 1) as u64)),
            Shape::Heap(cell) => {
                let location = |at: usize| {
                    Term::constant(Constant::Location(at as u64), Shape::Location.into())
                };
                let cells = vec![cell; count(2 * CELLS).min(CELLS)];
                let values = self.operands(&cells, depth + 1)?;
                Kind::Primitive(
                    Primitive::Heap,
                    (0..=cells.len()).map(location).interleave(values).collect(),
                )
            }
            Shape::String => {
                let pieces = count(1 + size / 4);
                Kind::Constant(Constant::String(self.string(pieces).into()))
            }
            Shape::Syntax(sort, _) => Kind::Constant(Constant::Phrase(match is_simplest {
                true => self.grammar.least_phrase(sort).clone(),
                false => {
                    let size = 1 + count(size).max(count(size)) / (1 + depth);
                    self.phrase(sort, size)
                }
            })),
            Shape::Lifted(_) if count(7) == 7 => Kind::Bottom,
            Shape::Lifted(proper) => return Some(lift(self.value_at(&proper, depth)?, domain)),
            Shape::Product(parts) => Kind::Tuple(self.operands(&parts, depth)?),
            Shape::Sum(summands) => {
                let first = count(summands.len() - 1);
                let mut order = (first..summands.len()).chain(0..first).collect_vec();
                order.sort_by_key(|index| is_simplest && !summands[*index].domain.is_discrete());
                order.into_iter().find_map(|index| {
                    let domain = &summands[index].domain;
                    // The parts of a recursive value count as deeper, so that it ends.
                    let depth = depth + usize::from(!domain.unfolded().parts().is_empty());
                    Some(Kind::Inject(index, self.value_at(domain, depth)?.operand_of(domain)))
                })?
            }
            Shape::List(item) => {
                let items = vec![item; count((3 + size / 4) >> depth)];
                Kind::Primitive(Primitive::List, self.operands(&items, depth + 1)?)
            }
            Shape::Set(key) => Kind::Primitive(Primitive::Set, self.keys(&key, depth)),
            Shape::Map(key, value) => {
                Kind::Primitive(Primitive::Map, self.entries(&key, &value, depth).concat())
            }
            Shape::Function(from, to) => {
                let is_table = to.is_first_order() && !to.is_pointed();
                if !is_simplest
                    && (!from.is_discrete() || self.one_in(if is_table { 12 } else { 2 }))
                {
                    return self.function(domain, depth);
                }
                let base = self.empty_store(domain, depth)?;
                let entries =
                    if is_simplest { Vec::new() } else { self.entries(&from, &to, depth) };
                return Some(entries.into_iter().fold(base, updated));
            }
            _ => return None,
        };
        Some(Term::new(kind, domain.clone()))
    }

    fn operands(&mut self, domains: &[Domain], depth: usize) -> Option<Vec<Term>> {
        let operand = |domain: &Domain| {
            let is_deeper =
                depth >= SIMPLEST || domain.is_pointed() || !domain.is_first_order() && depth > 0;
            Some(self.value_at(domain, depth + usize::from(is_deeper))?.operand_of(domain))
        };
        domains.iter().map(operand).collect()
    }

    /// Mostly a small number. Else one beside a number of the dictionary, or beside a power of two.
    pub(super) fn number(&mut self, is_signed: bool) -> Number {
        let beside = Number::Small([0, 0, 1, -1][self.rng.usize(..4)]);
        let number = match (self.rng.u8(..32), self.rng.choice(0..self.dictionary.numbers.len())) {
            (0..6, Some(index)) => self.dictionary.numbers[index].plus(&beside),
            (6, _) if self.size > 12 => {
                Number::from(BigInt::from(1) << EDGES[self.rng.usize(..EDGES.len())]).plus(&beside)
            }
            (7..12, _) => Number::Small(self.rng.i64(0..=1)),
            _ => {
                let largest =
                    MAGNITUDES[self.rng.usize(..=self.size / 2).min(MAGNITUDES.len() - 1)];
                Number::Small(self.rng.i64(0..=largest))
            }
        };
        match is_signed {
            true if self.one_in(4) => Number::ZERO.minus(&number),
            true => number,
            false => number.max(Number::ZERO),
        }
    }

    fn float(&mut self) -> f64 {
        const EDGES: [f64; 9] =
            [0.0, 0.1, 0.3, 1e16, 1e-300, 1e308, f64::MIN_POSITIVE, f64::INFINITY, f64::NAN];
        let magnitude = match (self.rng.u8(..4), self.rng.choice(0..self.dictionary.floats.len())) {
            (0, Some(index)) => self.dictionary.floats[index],
            (1, _) => EDGES[self.rng.usize(..EDGES.len())],
            _ => f64::from(self.rng.u8(..20)) / [1.0, 1.0, 2.0, 10.0][self.rng.usize(..4)],
        };
        if self.one_in(3) { -magnitude } else { magnitude }
    }

    /// Joins letters, digits, tokens, and strings of the dictionary or parts of them.
    fn string(&mut self, pieces: usize) -> String {
        let tokens = self.words.iter().map(|word| self.grammar.print(word));
        let strings = self.dictionary.strings.iter().map(|it| it.to_string());
        let all = tokens.chain(strings).chain(["a", "b", "1"].map(String::from)).collect_vec();
        let piece = |_| {
            let letters = all[self.rng.usize(..all.len())].chars().collect_vec();
            let cut = self.rng.usize(..=letters.len());
            match self.rng.u8(..4) {
                0 => String::from_iter(&letters[..cut]),
                1 => String::from_iter(&letters[cut..]),
                _ => String::from_iter(letters),
            }
        };
        (0..pieces).map(piece).collect()
    }

    /// Keys for a store: most of the names in use, the first few numbers, or any few values.
    pub(super) fn keys(&mut self, domain: &Domain, depth: usize) -> Vec<Term> {
        if depth >= SIMPLEST {
            return Vec::new();
        }
        let usual = match domain.shape() {
            Shape::Syntax(sort, _) => {
                let words = self.words.iter().filter(|it| it.sort() == sort);
                words.cloned().map(Constant::Phrase).collect()
            }
            Shape::Nat | Shape::Int => {
                let keys = (0..self.rng.i64(0..8)).map(Number::Small);
                keys.map(Constant::Number).collect()
            }
            _ => Vec::new(),
        };
        let others = if usual.is_empty() { self.rng.usize(..4) } else { self.rng.usize(..3) / 2 };
        let kept = usual.into_iter().filter(|_| self.rng.u8(..8) > 0);
        let mut keys = kept.map(|key| Term::constant(key, domain.clone())).collect_vec();
        for _ in 0..others {
            let key = self.value_at(domain, depth + 1);
            let is_new = key.as_ref().is_some_and(|key| !keys.iter().any(|it| it.same(key)));
            keys.extend(key.filter(|_| is_new));
        }
        keys
    }

    fn entries(&mut self, from: &Domain, to: &Domain, depth: usize) -> Vec<[Term; 2]> {
        let keys = self.keys(from, depth).into_iter();
        keys.filter_map(|key| Some([key, self.value_at(to, depth + 1)?.operand_of(to)])).collect()
    }

    fn empty_store(&mut self, domain: &Domain, depth: usize) -> Option<Term> {
        let is_constant =
            |body: &Term| matches!(body.kind(), Kind::Lambda(_, value) if is_plain(value));
        let mut globals = self.core.iter().flat_map(|core| &core.globals);
        if let Some(index) = globals.position(|it| is_constant(&it.body) && it.domain.same(domain))
        {
            return Some(Term::new(Kind::Global(GlobalId(index)), domain.clone()));
        }
        let (from, to) = domain.as_function()?;
        let value = self.value_at(&to, depth.max(SIMPLEST) + 1)?;
        Some(Term::new(Kind::Lambda(Var::fresh(initial(&from), from), value), domain.clone()))
    }
}

/// Whether it is built of constants alone, and so has a value.
fn is_plain(value: &Term) -> bool {
    let is_constructor = matches!(
        value.kind(),
        Kind::Constant(_)
            | Kind::Inject(..)
            | Kind::Tuple(_)
            | Kind::Delay(_)
            | Kind::Bottom
            | Kind::Primitive(Primitive::List, _)
    );
    is_constructor && value.children().iter().all(|child| deep(|| is_plain(child.1)))
}

/// A proper value as one of `domain`, which may be lifted.
pub(crate) fn lift(proper: Term, domain: &Domain) -> Term {
    if !domain.is_boxed() {
        return proper;
    }
    Term::new(Kind::Tuple(vec![proper.operand_of(&domain.unlifted())]), domain.clone())
}

pub(crate) fn updated(base: Term, [key, value]: [Term; 2]) -> Term {
    let domain = base.domain().clone();
    Term::new(Kind::Update(base.operand_of(&domain), key, value), domain)
}
