//! Random values of a domain, as closed terms, and simpler ones for shrinking a counterexample.

use crate::core::{
    Constant, Core, Domain, GlobalId, Kind, Number, Primitive, Role, Shape, Term, Var,
};
use crate::stack::deep;
use fastrand::Rng;
use itertools::Itertools;
use num_rational::BigRational;
use std::sync::Arc;

/// How far a recursive domain is followed before it is given up.
const DEEPEST: usize = 12;
const MOST_ITEMS: usize = 4;

/// A random value that grows with `size`. None if the domain has none that can be made.
pub(super) fn sample(core: &Core, domain: &Domain, size: usize, rng: &mut Rng) -> Option<Term> {
    Sampler { core, rng, parts_left: 200 }.value(domain, size, 0)
}

struct Sampler<'a> {
    core: &'a Core,
    rng: &'a mut Rng,
    parts_left: usize,
}

impl Sampler<'_> {
    fn value(&mut self, domain: &Domain, size: usize, depth: usize) -> Option<Term> {
        self.parts_left =
            self.parts_left.checked_sub(1).filter(|_| depth <= DEEPEST && !domain.is_boxed())?;
        let bound = size.min(12) as i64;
        let constant = match domain.proper_shape() {
            Shape::Unit => Constant::Unit,
            Shape::Tr => Constant::Truth(self.rng.bool()),
            Shape::Nat => Constant::Number(Number::Small(self.rng.i64(0..=bound))),
            Shape::Int => Constant::Number(Number::Small(self.rng.i64(-bound..=bound))),
            Shape::Rat => Constant::Rational(Arc::new(BigRational::new(
                self.rng.i64(-bound..=bound).into(),
                self.rng.i64(1..=3).into(),
            ))),
            Shape::String => Constant::String(["", "a", "b", "ab"][self.rng.usize(..4)].into()),
            Shape::Syntax(sort, _) => {
                Constant::Phrase(self.core.grammar.generate_skewed(sort, size, self.rng))
            }
            shape => return self.compound(domain, shape, size, depth),
        };
        Some(Term::constant(constant, domain.clone()))
    }

    fn compound(
        &mut self,
        domain: &Domain,
        shape: Shape,
        size: usize,
        depth: usize,
    ) -> Option<Term> {
        let count = self.rng.usize(..=(size >> depth).min(MOST_ITEMS));
        let choice = self.rng.usize(..);
        let mut all = |domains: &[Domain], times: usize| {
            let repeated = std::iter::repeat_n(domains, times).flatten();
            repeated
                .map(|part| Some(self.value(part, size, depth + 1)?.operand_of(part)))
                .collect::<Option<Vec<Term>>>()
        };
        let kind = match shape {
            Shape::Product(parts) => Kind::Tuple(all(&parts, 1)?),
            Shape::List(item) => Kind::Primitive(Primitive::List, all(&[item], count)?),
            Shape::Set(item) => Kind::Primitive(Primitive::Set, all(&[item], count)?),
            Shape::Map(key, value) => Kind::Primitive(Primitive::Map, all(&[key, value], count)?),
            Shape::Sum(summands) => {
                let index = choice % summands.len();
                Kind::Inject(index, all(std::slice::from_ref(&summands[index].domain), 1)?.pop()?)
            }
            Shape::Function(from, to) => {
                let entries =
                    all(&[from.clone(), to.clone()], if from.is_discrete() { count } else { 0 })?;
                let mut function = self.base(&domain.unlifted(), from, &to, depth)?;
                for (key, value) in entries.into_iter().tuples() {
                    function = Term::new(
                        Kind::Update(function.operand_of(&domain.unlifted()), key, value),
                        domain.clone(),
                    );
                }
                return Some(function);
            }
            _ => return None,
        };
        Some(Term::new(kind, domain.clone()))
    }

    /// The definition's own constant function, such as its empty store, or else a new one.
    fn base(&mut self, domain: &Domain, from: Domain, to: &Domain, depth: usize) -> Option<Term> {
        let named = self.core.globals.iter().position(|global| {
            let is_constant = matches!(global.body.kind(), Kind::Lambda(_, body) if body.free_variables().is_empty());
            global.role == Role::Operation && is_constant && global.domain.same(domain)
        });
        Some(match named {
            Some(index) => Term::new(Kind::Global(GlobalId(index)), domain.clone()),
            None => Term::lambda(Var::fresh("", from), self.value(to, 0, depth + 1)?),
        })
    }
}

/// Values of the same domain that are each simpler in one place.
pub(super) fn simpler(core: &Core, term: &Term) -> Vec<Term> {
    let with = |kind: Kind| Term::new(kind, term.domain().clone());
    let mut found = match term.kind() {
        Kind::Constant(Constant::Phrase(phrase)) => core
            .grammar
            .shrink(phrase)
            .into_iter()
            .map(|it| with(Kind::Constant(Constant::Phrase(it))))
            .collect(),
        Kind::Constant(Constant::Number(Number::Small(number))) if *number != 0 => {
            let nearer = [0, number / 2, number - number.signum()].into_iter().unique();
            nearer.map(|it| with(Kind::Constant(Constant::Number(Number::Small(it))))).collect()
        }
        Kind::Update(base, ..) => vec![base.undelayed().clone()],
        Kind::Primitive(primitive, items) => {
            let width = if *primitive == Primitive::Map { 2 } else { 1 };
            let without = |at: usize| {
                with(Kind::Primitive(*primitive, [&items[..at], &items[at + width..]].concat()))
            };
            (0..items.len()).step_by(width).map(without).collect()
        }
        _ => Vec::new(),
    };
    for (index, (_, part)) in term.children().into_iter().enumerate() {
        for replacement in deep(|| simpler(core, part)) {
            let mut places = 0..;
            found.push(term.map_children(|old| {
                if places.next() == Some(index) { &replacement } else { old }.clone()
            }));
        }
    }
    found
}
