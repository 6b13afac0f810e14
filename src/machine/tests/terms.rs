//! Generated Core terms, which mix loops, closures, delays and shared stores more freely than the
//! residuals of any one language do.

use super::{edges, int, machine, number, reference, run_natively};
use crate::budget::Budget;
use crate::core::{Arm, Core, Domain, Kind, Primitive, Shape, Summand, Term, Var};
use crate::grammar::{Grammar, spec::GrammarSpec};
use fastrand::Rng;
use itertools::iproduct;
use num_bigint::BigInt;

const ARITHMETIC: [Primitive; 8] = {
    use Primitive::*;
    [Plus, Minus, Monus, Times, Div, Mod, Quo, Rem]
};
const RELATIONS: [Primitive; 6] = {
    use Primitive::*;
    [Equals, Differs, Less, Greater, AtMost, AtLeast]
};

#[test]
fn arithmetic_agrees_across_the_word_boundaries() {
    let core = empty_core();
    let signed: Vec<BigInt> = edges().into_iter().flat_map(|edge| [-&edge, edge]).collect();
    let results = [(&ARITHMETIC[..], int()), (&RELATIONS[..], Shape::Tr.into())];
    let mut rng = Rng::with_seed(0);
    for (left, right) in iproduct!(&signed, &signed) {
        let (x, y) = (Var::fresh("x", int()), Var::fresh("y", int()));
        let (left, right) = (number(left.clone(), &int()), number(right.clone(), &int()));
        let forms = [[x.term(), y.term()], [x.term(), right.clone()], [left.clone(), y.term()]];
        let mut parts = Vec::new();
        for ((primitives, domain), operands) in iproduct!(&results, &forms) {
            let apply = |it: &Primitive| Kind::Primitive(*it, operands.to_vec());
            parts.extend(primitives.iter().map(|it| Term::new(apply(it), domain.clone())));
        }
        let domain = Shape::Product(parts.iter().map(|part| part.domain().clone()).collect());
        let all = Term::new(Kind::Tuple(parts), domain.into());
        let term = Term::bind(x, left.clone(), Term::bind(y, right.clone(), all));
        let (expected, found) =
            (reference(&core, &term).unwrap().unwrap(), machine(&core, &term).unwrap());
        assert!(found.same(&expected), "{left:?}, {right:?}: {found:?} is not {expected:?}");
        if rng.u8(..100) == 0 {
            let found = run_natively(&core, &term, &Budget::unlimited()).unwrap();
            assert!(found.same(&expected), "{left:?}, {right:?}: {found:?} is not {expected:?}");
        }
    }
}

#[test]
fn generated_terms_agree() {
    let core = empty_core();
    let (mut values, mut bottoms) = (0, 0);
    for seed in 0..4000 {
        let mut generator = Generator::new(seed);
        let term = generator.term(&pair(int(), int().lifted()), 10 + seed as usize % 120);
        let Some(expected) = reference(&core, &term) else { continue };
        let expected = expected.unwrap();
        let native = (seed % 7 == 0).then(|| run_natively(&core, &term, &Budget::steps(1 << 22)));
        for found in native.into_iter().chain([machine(&core, &term)]) {
            assert!(
                found.as_ref().is_ok_and(|it| it.same(&expected)),
                "{seed}: {found:?} is not {expected:?}"
            );
        }
        *if matches!(expected.kind(), Kind::Bottom) { &mut bottoms } else { &mut values } += 1;
    }
    assert!(values > 2000 && bottoms > 100, "{values} values and {bottoms} ⊥");
}

fn empty_core() -> Core {
    let spec = GrammarSpec { sorts: Vec::new(), ..Default::default() };
    let grammar = Grammar::build(&spec, &Budget::unlimited()).unwrap().into();
    Core { grammar, globals: imbl::Vector::new(), expressions: imbl::Vector::new() }
}

fn pair(first: Domain, second: Domain) -> Domain {
    Shape::Product(vec![first, second]).into()
}

struct Generator {
    rng: Rng,
    scope: Vec<Var>,
    store: Domain,
    sum: Domain,
    domains: Vec<Domain>,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let store = Domain::function(int(), int());
        let summands = [("A", int()), ("B", store.clone()), ("C", int().lifted())];
        let sum = Domain::from(Shape::Sum(
            summands.map(|(tag, domain)| Summand { tag: tag.into(), domain }).into(),
        ));
        let partial = Domain::function(int(), int().lifted());
        let domains = vec![
            int(),
            int(),
            int().lifted(),
            Shape::Tr.into(),
            store.clone(),
            sum.clone(),
            pair(int(), store.clone()),
            pair(int().lifted(), partial.clone()),
            Domain::function(int().lifted(), partial),
        ];
        Self { rng: Rng::with_seed(seed), scope: Vec::new(), store, sum, domains }
    }

    fn domain(&mut self) -> Domain {
        self.rng.choice(&self.domains).unwrap().clone()
    }

    /// Now and then one that is already bound.
    fn variable(&mut self, domain: Domain) -> Var {
        let bound = self.scope.iter().find(|it| *it.domain() == domain).cloned();
        bound.filter(|_| self.rng.u8(..60) == 0).unwrap_or_else(|| Var::fresh("x", domain))
    }

    fn under(&mut self, variables: &[Var], body: impl FnOnce(&mut Self) -> Term) -> Term {
        self.scope.extend_from_slice(variables);
        let body = body(self);
        self.scope.truncate(self.scope.len() - variables.len());
        body
    }

    fn operand(&mut self, domain: &Domain, size: usize) -> Term {
        self.term(domain, size).operand_of(domain)
    }

    fn term(&mut self, domain: &Domain, size: usize) -> Term {
        let half = size / 2;
        let kind = match self.rng.u8(..12) {
            roll if size < 2 && roll < 8 => return self.used(domain, 0),
            _ if size < 2 => return self.made(domain, 0),
            0 | 1 => {
                let bound = self.domain();
                let value = if self.rng.bool() {
                    self.operand(&bound, half)
                } else {
                    self.term(&bound, half)
                };
                let variable = self.variable(bound);
                let body = self.under(std::slice::from_ref(&variable), |it| it.term(domain, half));
                Kind::Let(variable, value, body)
            }
            2 | 3 => Kind::If(
                self.term(&Shape::Tr.into(), half / 2),
                self.term(domain, half),
                self.term(domain, half),
            ),
            4 => return self.cases(domain, half),
            5 | 6 => return self.function(domain, half),
            7 if domain.is_pointed() => {
                let itself = self.variable(domain.clone());
                Kind::Fix(itself.clone(), self.under(&[itself], |it| it.made(domain, half)))
            }
            7..=9 => return self.used(domain, half),
            _ => return self.made(domain, half),
        };
        Term::new(kind, domain.clone())
    }

    fn cases(&mut self, domain: &Domain, size: usize) -> Term {
        let sum = self.sum.clone();
        let subject = self.term(&sum, size);
        let mut arms = Vec::new();
        for (summand, held) in sum.parts().into_iter().enumerate() {
            if self.rng.u8(..4) > 0 {
                let payload = self.variable(held.clone());
                let body =
                    self.under(std::slice::from_ref(&payload), |it| it.term(domain, size / 2));
                arms.push(Arm { summand, payload, body });
            }
        }
        let others = (arms.len() < 3).then(|| self.term(domain, size / 2));
        Term::new(Kind::Cases(subject, arms, others), domain.clone())
    }

    /// A local function that counts its first parameter down, and a term that is likely to call it.
    fn function(&mut self, domain: &Domain, size: usize) -> Term {
        let mut parameters = vec![Var::fresh("n", int())];
        for _ in 0..self.rng.u8(..4) {
            let domain = self.domain();
            parameters.push(self.variable(domain));
        }
        let from = parameters.iter().rev().map(|it| it.domain().clone());
        let signature = from.fold(domain.clone(), |to, from| Domain::function(from, to));
        let (inner, outer) =
            (Var::fresh("f", signature.clone()), Var::fresh("f", signature.clone()));
        let with_count = |primitive, domain: Domain| {
            Term::new(
                Kind::Primitive(primitive, vec![parameters[0].term(), number(1, &int())]),
                domain,
            )
        };
        let body = self.under(&parameters, |it| {
            let again = match it.rng.u8(..4) {
                0 => it.under(std::slice::from_ref(&inner), |it| it.term(domain, size)),
                _ => it.call(
                    inner.term().apply(with_count(Primitive::Minus, int())),
                    domain,
                    size / 2,
                ),
            };
            let is_done = with_count(Primitive::Less, Shape::Tr.into());
            Term::new(Kind::If(is_done, it.term(domain, size / 2), again), domain.clone())
        });
        let mut function =
            parameters.into_iter().rev().fold(body, |body, it| Term::lambda(it, body));
        if function.free_variables().contains(&inner) {
            function = Term::new(Kind::Fix(inner, function), signature);
        }
        let rest = self.under(std::slice::from_ref(&outer), |it| match it.rng.u8(..8) {
            count @ 0..5 => it.call(outer.term().apply(number(count, &int())), domain, size / 2),
            _ => it.term(domain, size),
        });
        Term::bind(outer, function, rest)
    }

    /// Applies or projects a term until it is of the domain, as [`leads_to`] says it can be.
    fn call(&mut self, mut term: Term, domain: &Domain, size: usize) -> Term {
        while term.domain().unlifted() != domain.unlifted() {
            term = match term.domain().shape() {
                Shape::Function(from, _) => term.apply(self.term(&from, size / 2)),
                Shape::Product(parts) => {
                    let index = parts.iter().position(|part| leads_to(part, domain)).unwrap();
                    Term::new(Kind::Project(term, index), parts[index].clone())
                }
                _ => unreachable!(),
            };
        }
        term
    }

    /// A term that uses a variable, most often a recent one.
    fn used(&mut self, domain: &Domain, size: usize) -> Term {
        // A call has arguments, so calls must grow rare for the term to end.
        let may_call = size > 0 || self.rng.u8(..8) == 0;
        let fit = |it: &&Var| {
            it.domain().unlifted() == domain.unlifted() || may_call && leads_to(it.domain(), domain)
        };
        let fitting: Vec<Var> = self.scope.iter().rev().filter(fit).take(3).cloned().collect();
        match self.rng.choice(fitting) {
            Some(variable) if may_call || self.rng.u8(..4) > 0 => {
                self.call(variable.term(), domain, size)
            }
            _ => self.made(domain, size),
        }
    }

    /// A term that builds a value.
    fn made(&mut self, domain: &Domain, size: usize) -> Term {
        let kind = match domain.shape() {
            Shape::Lifted(_) if self.rng.u8(..10) == 0 => Kind::Bottom,
            Shape::Lifted(inner) => return self.made(&inner, size),
            Shape::Int if size == 0 && self.rng.u8(..12) == 0 => {
                return number(self.rng.choice(edges()).unwrap(), domain);
            }
            Shape::Int if size == 0 => return number(self.rng.i8(-1..5), domain),
            Shape::Tr if size > 0 && self.rng.u8(..4) == 0 => {
                Kind::Primitive(Primitive::Not, vec![self.term(domain, size)])
            }
            shape @ (Shape::Int | Shape::Tr) => {
                let all = if matches!(shape, Shape::Int) { &ARITHMETIC[..] } else { &RELATIONS };
                let operands = vec![self.term(&int(), size), self.term(&int(), size)];
                Kind::Primitive(*self.rng.choice(all).unwrap(), operands)
            }
            Shape::Product(parts) => {
                Kind::Tuple(parts.iter().map(|it| self.operand(it, size)).collect())
            }
            Shape::Sum(summands) => {
                let index = self.rng.usize(..summands.len());
                Kind::Inject(index, self.operand(&summands[index].domain, size))
            }
            Shape::Function(from, to)
                if size > 0 && from == int() && (*domain == self.store || self.rng.bool()) =>
            {
                Kind::Update(
                    self.operand(domain, size),
                    self.term(&from, 0),
                    self.operand(&to, size),
                )
            }
            Shape::Function(from, to) => {
                let parameter = self.variable(from);
                Kind::Lambda(parameter.clone(), self.under(&[parameter], |it| it.term(&to, size)))
            }
            _ => unreachable!(),
        };
        Term::new(kind, domain.clone())
    }
}

/// Whether applying and projecting can turn the one domain into the other.
fn leads_to(domain: &Domain, wanted: &Domain) -> bool {
    domain.unlifted() == wanted.unlifted()
        || match domain.shape() {
            Shape::Function(_, result) => leads_to(&result, wanted),
            Shape::Product(parts) => parts.iter().any(|part| leads_to(part, wanted)),
            _ => false,
        }
}
