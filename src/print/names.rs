//! Names for binders. No binder hides another name, so moving a term never captures a variable.

use super::Spelling;
use super::spelling::raised;
use crate::core::{Domain, Shape};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The keywords, and the built-in names that printed text may use.
const BUILT_IN: &str = "let letrec in cases of end where if then true false nil fix hd tl null \
    reverse length fst snd not int nat rat floor numerator denominator digits number text phrase \
    characters dom elements plus minus times over div mod quo rem cons concat equals lessthan \
    greaterthan and or elem subset union intersect without zero one two three four five six seven \
    eight nine ten";
const MOST_PRIMES: usize = 2;

pub(super) struct Names {
    spelling: Spelling,
    taken: FxHashSet<Arc<str>>,
    /// For each stem, how many of its variants have been tried by the binders in scope.
    tried: FxHashMap<Arc<str>, usize>,
    scope: Vec<Bound>,
}

/// A name in scope, with its stem's count of tries before and after it was chosen.
pub(super) struct Bound {
    name: Arc<str>,
    stem: Arc<str>,
    earlier: usize,
    tried: usize,
}

impl Names {
    pub(super) fn new(spelling: Spelling, taken: FxHashSet<Arc<str>>) -> Self {
        Self { spelling, taken, tried: FxHashMap::default(), scope: Vec::new() }
    }

    /// Takes `wanted` if it is free, else the first free one of `x`, `x'`, `x''`, `x₃`, `x₄`, ….
    pub(super) fn bind(&mut self, wanted: &str) -> Arc<str> {
        let stem: Arc<str> =
            wanted.trim_end_matches(|last| last == '\'' || raised(last).is_some()).into();
        let earlier = self.tried.get(&stem).copied().unwrap_or(0);
        let (mut name, mut tried) = (self.spelt(wanted), earlier);
        while self.taken.contains(&*name) || BUILT_IN.split(' ').any(|word| word == name) {
            tried += 1;
            name = self.spelt(&variant(&stem, tried));
        }
        let name: Arc<str> = name.into();
        self.enter([Bound { name: name.clone(), stem, earlier, tried }]);
        name
    }

    /// Brings names into scope, such as those that [`Names::leave`] gave.
    pub(super) fn enter(&mut self, names: impl IntoIterator<Item = Bound>) {
        for bound in names {
            self.taken.insert(bound.name.clone());
            self.tried.insert(bound.stem.clone(), bound.tried);
            self.scope.push(bound);
        }
    }

    pub(super) fn spelt(&self, name: &str) -> String {
        match self.spelling {
            Spelling::Ascii => name.chars().map(|it| raised(it).unwrap_or(it)).collect(),
            _ => name.to_owned(),
        }
    }

    pub(super) fn depth(&self) -> usize {
        self.scope.len()
    }

    /// Frees the names bound since the scope had this depth, and gives them.
    pub(super) fn leave(&mut self, depth: usize) -> Vec<Bound> {
        let freed = self.scope.split_off(depth);
        for bound in freed.iter().rev() {
            self.taken.remove(&bound.name);
            self.tried.insert(bound.stem.clone(), bound.earlier);
        }
        freed
    }
}

fn variant(stem: &str, number: usize) -> String {
    if number <= MOST_PRIMES {
        return format!("{stem}{}", "'".repeat(number));
    }
    subscripted(stem, number)
}

pub(super) fn subscripted(stem: &str, number: usize) -> String {
    let lowered = |digit: u8| char::from_u32(u32::from('₀') + u32::from(digit - b'0'));
    stem.chars().chain(number.to_string().bytes().filter_map(lowered)).collect()
}

/// The letter that the book would use for a variable of this domain.
pub(super) fn short_name(domain: &Domain) -> String {
    let domain = domain.unlifted();
    let letter = match domain.written() {
        Shape::Named(declared, _) => initial(&declared.name),
        Shape::Syntax(_, name) => initial(name),
        Shape::Nat | Shape::Int => 'n',
        Shape::Rat => 'r',
        Shape::Tr => 't',
        Shape::Function(..) => 'f',
        Shape::Product(_) => 'p',
        Shape::List(_) | Shape::Location => 'l',
        Shape::Heap(_) => 'h',
        Shape::Map(..) => 'm',
        Shape::Sum(_) => 'v',
        _ => 'x',
    };
    letter.to_string()
}

fn initial(name: &str) -> char {
    name.chars().next().filter(char::is_ascii_alphabetic).map_or('x', |it| it.to_ascii_lowercase())
}
