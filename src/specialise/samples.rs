//! Random closed terms of any domain, as arguments for property tests.

use crate::core::{Constant, Core, Domain, Kind, Number, Primitive, Shape, Term, Var};
use fastrand::Rng;
use num_rational::BigRational;
use std::sync::Arc;

/// How deep a sample's injections, lists and functions nest, where the domain leaves a choice.
const DEPTH: i32 = 3;

/// A small value of the domain. Lifted parts are sometimes ⊥, and functions on discrete domains are
/// updated at a few keys. None if the domain has no finite value.
pub(crate) fn sample(core: &Core, domain: &Domain, rng: &mut Rng) -> Option<Term> {
    Sampler { core, rng }.term(domain, DEPTH)
}

struct Sampler<'a> {
    core: &'a Core,
    rng: &'a mut Rng,
}

impl Sampler<'_> {
    fn operand(&mut self, domain: &Domain, depth: i32) -> Option<Term> {
        Some(self.term(domain, depth - 1)?.operand_of(domain))
    }

    /// Up to three rounds of operands of these domains.
    fn some(&mut self, domains: &[&Domain], depth: i32) -> Option<Vec<Term>> {
        let rounds = if depth > 0 { self.rng.usize(..4) } else { 0 };
        domains.repeat(rounds).into_iter().map(|domain| self.operand(domain, depth)).collect()
    }

    fn term(&mut self, domain: &Domain, depth: i32) -> Option<Term> {
        let number = |number| Kind::Constant(Constant::Number(Number::Small(number)));
        let kind = match domain.shape() {
            _ if depth < -2 * DEPTH => return None,
            Shape::Nat => number(self.rng.i64(0..6)),
            Shape::Int => number(self.rng.i64(-3..6)),
            Shape::Rat => {
                let ratio = BigRational::new(self.rng.i32(-4..7).into(), self.rng.i32(1..4).into());
                Kind::Constant(Constant::Rational(Arc::new(ratio)))
            }
            Shape::Tr => Kind::Constant(Constant::Truth(self.rng.bool())),
            Shape::String => {
                Kind::Constant(Constant::String(["", "a", "bc"][self.rng.usize(..3)].into()))
            }
            Shape::Syntax(sort, _) => {
                let size = self.rng.usize(1..5);
                Kind::Constant(Constant::Phrase(self.core.grammar.generate(sort, size, self.rng)))
            }
            Shape::Lifted(_) if depth < 0 || self.rng.u8(..12) == 0 => Kind::Bottom,
            Shape::Lifted(inner) if inner.is_pointed() => {
                Kind::Tuple(vec![self.operand(&inner, depth)?])
            }
            Shape::Lifted(inner) => return self.term(&inner, depth),
            Shape::Product(parts) => Kind::Tuple(
                parts.iter().map(|part| self.operand(part, depth)).collect::<Option<_>>()?,
            ),
            Shape::Sum(summands) => {
                let start = self.rng.usize(..summands.len());
                (start..summands.len()).chain(0..start).find_map(|index| {
                    Some(Kind::Inject(index, self.operand(&summands[index].domain, depth)?))
                })?
            }
            Shape::List(item) => Kind::Primitive(Primitive::List, self.some(&[&item], depth)?),
            Shape::Set(key) => Kind::Primitive(Primitive::Set, self.some(&[&key], depth)?),
            Shape::Map(key, value) => {
                Kind::Primitive(Primitive::Map, self.some(&[&key, &value], depth)?)
            }
            Shape::Function(from, to) => return self.function(domain, &from, &to, depth),
            _ => Kind::Constant(Constant::Unit),
        };
        Some(Term::new(kind, domain.clone()))
    }

    fn function(
        &mut self,
        domain: &Domain,
        from: &Domain,
        to: &Domain,
        depth: i32,
    ) -> Option<Term> {
        let parameter = Var::fresh("", from.clone());
        let is_identity =
            from.same(&to.unlifted()) && self.rng.bool() || from.same(to) && self.rng.bool();
        let body = if is_identity { parameter.term() } else { self.term(to, depth - 1)? };
        let function = Term::new(Kind::Lambda(parameter, body), domain.clone());
        let entries = if from.is_discrete() { self.some(&[from, to], depth)? } else { Vec::new() };
        Some(entries.chunks_exact(2).fold(function, |base, entry| {
            Term::new(Kind::Update(base, entry[0].clone(), entry[1].clone()), domain.clone())
        }))
    }
}
