//! Random functions that use their arguments: they call them, take them apart and test them.
//!
//! A function is total where its domain says so, since it forces a lifted value only on the way to
//! a result that may be ⊥.

use super::{Generator, lift};
use crate::core::{Arm, Constant, Domain, Kind, Number, Primitive, Shape, Term, Var};
use crate::stack::deep;
use itertools::Itertools;

/// How many times one function may take a value apart.
const MOST_USES: usize = 4;
/// How deep its result nests before the rest is a constant.
const MOST_NESTING: usize = 5;

/// The letter that the book would use for a value of the domain.
pub(crate) fn initial(domain: &Domain) -> String {
    let first = |name: &str| name.chars().take(1).flat_map(char::to_lowercase).collect();
    match domain.written() {
        Shape::Lifted(proper) => initial(proper),
        Shape::Named(declared, _) => first(&declared.name),
        Shape::Syntax(_, name) => first(name),
        Shape::Nat | Shape::Int => "n".into(),
        Shape::Function(..) => "f".into(),
        Shape::List(_) => "l".into(),
        _ => "x".into(),
    }
}

struct Author<'g, 'a> {
    generator: &'g mut Generator<'a>,
    scope: Vec<Var>,
    uses_left: usize,
    /// The depth at which constants are drawn.
    depth: usize,
}

impl Generator<'_> {
    pub(super) fn function(&mut self, domain: &Domain, depth: usize) -> Option<Term> {
        let uses_left = self.rng.usize(..=MOST_USES);
        Author { generator: self, scope: Vec::new(), uses_left, depth: depth + 1 }.built(domain, 0)
    }
}

impl Author<'_, '_> {
    fn variable(&self, domain: &Domain) -> Var {
        let mut name = initial(domain);
        while self.scope.iter().any(|it| **it.name() == name) {
            name.push('\'');
        }
        Var::fresh(name, domain.clone())
    }

    fn with(&mut self, variable: &Var, wanted: &Domain, nesting: usize) -> Option<Term> {
        self.scope.push(variable.clone());
        let term = self.term(wanted, nesting);
        self.scope.pop();
        term
    }

    /// A variable that passes the test. Later ones are likelier.
    fn choose(&mut self, test: impl Fn(&Domain) -> bool) -> Option<Var> {
        let fitting = self.scope.iter().filter(|it| test(it.domain())).collect_vec();
        let [one, other] = [(); 2].map(|()| self.generator.rng.choice(0..fitting.len()));
        Some(fitting[one.max(other)?].clone())
    }

    fn term(&mut self, wanted: &Domain, nesting: usize) -> Option<Term> {
        // Arguments are taken before they are used, so that all of them can be.
        if self.uses_left > 0 && !matches!(wanted.shape(), Shape::Function(..)) {
            self.uses_left -= 1;
            if let Some(term) = deep(|| self.using(wanted, nesting)) {
                return Some(term);
            }
        }
        let fits =
            |it: &Domain| it.same(wanted) || !wanted.is_boxed() && it.same(&wanted.unlifted());
        let is_combined = matches!(wanted.proper_shape(), Shape::Nat | Shape::Int | Shape::List(_));
        match self.choose(fits) {
            Some(variable) if !self.generator.one_in(if is_combined { 2 } else { 6 }) => {
                Some(variable.term())
            }
            _ => deep(|| self.built(wanted, nesting)),
        }
    }

    fn operand(&mut self, wanted: &Domain, nesting: usize) -> Option<Term> {
        Some(self.term(wanted, nesting + 1)?.operand_of(wanted))
    }

    fn built(&mut self, wanted: &Domain, nesting: usize) -> Option<Term> {
        let kind = match wanted.shape() {
            _ if nesting >= MOST_NESTING => return self.generator.value_at(wanted, self.depth + 3),
            Shape::Function(from, to) => {
                let parameter = self.variable(&from);
                let body =
                    self.with(&parameter, &to, nesting + usize::from(self.scope.len() > 3))?;
                Kind::Lambda(parameter, body)
            }
            Shape::Lifted(_) if self.generator.one_in(10) => Kind::Bottom,
            Shape::Lifted(proper) => return Some(lift(self.built(&proper, nesting)?, wanted)),
            Shape::Product(parts) => Kind::Tuple(
                parts.iter().map(|it| self.operand(it, nesting)).collect::<Option<_>>()?,
            ),
            Shape::Sum(summands) => {
                let index = self.generator.rng.usize(..summands.len());
                Kind::Inject(index, self.operand(&summands[index].domain, nesting)?)
            }
            Shape::List(item) if !self.generator.one_in(4) => {
                let head = self.operand(&item, nesting)?;
                Kind::Primitive(Primitive::Cons, vec![head, self.term(wanted, nesting + 2)?])
            }
            Shape::Nat | Shape::Int if let Some(number) = self.choose(|it| it.same(wanted)) => {
                let operation =
                    if self.generator.one_in(4) { Primitive::Times } else { Primitive::Plus };
                Kind::Primitive(operation, vec![number.term(), self.term(wanted, nesting + 2)?])
            }
            _ => return self.generator.value_at(wanted, self.depth),
        };
        Some(Term::new(kind, wanted.clone()))
    }

    /// A term that begins by using a variable.
    fn using(&mut self, wanted: &Domain, nesting: usize) -> Option<Term> {
        let may_force = wanted.is_pointed();
        let used = self.choose(|it| match it.shape() {
            Shape::Lifted(_) => may_force && !it.is_boxed(),
            Shape::Function(..) | Shape::Product(_) | Shape::Sum(_) => true,
            shape => matches!(shape, Shape::Nat | Shape::Int | Shape::Tr | Shape::List(_)),
        })?;
        let (domain, subject) = (used.domain(), used.term());
        let truth =
            |primitive, operands| Term::new(Kind::Primitive(primitive, operands), Shape::Tr.into());
        let test = match domain.shape() {
            Shape::Lifted(_) => return self.binding(subject, wanted, nesting),
            Shape::Function(..) => {
                let call = self.call(subject, wanted, nesting)?;
                return self.binding(call, wanted, nesting);
            }
            Shape::Product(parts) => {
                let index = self.generator.rng.usize(..parts.len());
                let part = Term::new(Kind::Project(subject, index), parts[index].clone());
                return self.binding(part, wanted, nesting);
            }
            Shape::Sum(summands) => {
                let summand = self.generator.rng.usize(..summands.len());
                let payload = self.variable(&summands[summand].domain);
                let arm = Arm { summand, body: self.with(&payload, wanted, nesting)?, payload };
                let others = Some(self.term(wanted, nesting + 1)?).filter(|_| summands.len() > 1);
                return Some(Term::new(Kind::Cases(subject, vec![arm], others), wanted.clone()));
            }
            Shape::List(_) => truth(Primitive::Null, vec![subject]),
            Shape::Tr => subject,
            shape => {
                let bound = match self.generator.rng.bool() {
                    true => self.generator.number(shape == Shape::Int),
                    false => Number::ZERO,
                };
                let relation =
                    if self.generator.rng.bool() { Primitive::Equals } else { Primitive::Greater };
                truth(
                    relation,
                    vec![subject, Term::constant(Constant::Number(bound), domain.clone())],
                )
            }
        };
        let (yes, no) = (self.term(wanted, nesting + 1)?, self.term(wanted, nesting + 1)?);
        Some(Term::new(Kind::If(test, yes, no), wanted.clone()))
    }

    /// A function with all its arguments, or with as many as give what is wanted.
    fn call(&mut self, mut function: Term, wanted: &Domain, nesting: usize) -> Option<Term> {
        for _ in 0..MOST_NESTING {
            let Shape::Function(from, _) = function.domain().shape() else { break };
            let is_name = matches!(from.shape(), Shape::Syntax(..));
            let keys = if is_name { self.generator.keys(&from, 0) } else { Vec::new() };
            let key = self.generator.rng.choice(keys);
            function = function.apply(key.or_else(|| self.term(&from, nesting + 2))?);
            if function.domain().same(wanted) {
                break;
            }
        }
        Some(function)
    }

    /// Names a value and goes on. A lifted one is forced, as `let` does in the notation.
    fn binding(&mut self, value: Term, wanted: &Domain, nesting: usize) -> Option<Term> {
        let domain = value.domain().clone();
        if domain.same(wanted) && (domain.is_boxed() || self.generator.one_in(3)) {
            return Some(value);
        }
        let is_lifted = matches!(domain.shape(), Shape::Lifted(_));
        if domain.is_boxed() || is_lifted && !wanted.is_pointed() {
            return None;
        }
        let variable = self.variable(&domain.unlifted());
        let body = self.with(&variable, wanted, nesting)?;
        let value = value.operand_of(variable.domain());
        Some(Term::new(Kind::Let(variable, value, body), wanted.clone()))
    }
}
