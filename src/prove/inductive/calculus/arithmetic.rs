//! Integers as polynomials over the terms that are not arithmetic, and questions about them.
//!
//! A term of the sort `Nat` is never negative. A sum has that sort only if its form shows it.

use super::{Context, Id, Op, Sort, Terms, Work};
use crate::core::{Constant, Number, Primitive as P};
use crate::prove::logic::{self, Expr, Logic};
use crate::prove::solve::is_plainly_false;
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const ONE: Number = Number::Small(1);
const MINUS_ONE: Number = Number::Small(-1);
/// A larger product is not multiplied out.
const MOST_MONOMIALS: usize = 64;
const MOST_FACTORS: usize = 32;

#[derive(Clone, PartialEq)]
pub(in crate::prove::inductive) struct Polynomial {
    /// No coefficient is 0.
    pub(in crate::prove::inductive) monomials: BTreeMap<Id, Number>,
    pub(in crate::prove::inductive) constant: Number,
}

fn negated(number: &Number) -> Number {
    Number::ZERO.minus(number)
}

impl Polynomial {
    fn add(&mut self, monomial: Option<Id>, coefficient: &Number) {
        let Some(monomial) = monomial else {
            self.constant = self.constant.plus(coefficient);
            return;
        };
        let total = self.monomials.remove(&monomial).unwrap_or(Number::ZERO).plus(coefficient);
        self.monomials.extend((total != Number::ZERO).then_some((monomial, total)));
    }

    fn terms(&self) -> impl Iterator<Item = (Option<Id>, &Number)> + Clone {
        self.monomials.iter().map(|(id, it)| (Some(*id), it)).chain([(None, &self.constant)])
    }

    fn map(&self, change: impl Fn(&Number) -> Number) -> Self {
        let mut changed = Self { monomials: BTreeMap::new(), constant: Number::ZERO };
        self.terms().for_each(|(monomial, it)| changed.add(monomial, &change(it)));
        changed
    }

    pub(in crate::prove::inductive) fn negated(&self) -> Self {
        self.map(negated)
    }

    pub(in crate::prove::inductive) fn shifted(&self, by: &Number) -> Self {
        Self { constant: self.constant.plus(by), ..self.clone() }
    }

    fn is_falling(&self) -> bool {
        self.monomials.values().next().is_some_and(Number::is_negative)
    }
}

impl Terms<'_> {
    pub(in crate::prove::inductive) fn number(&mut self, number: Number) -> Id {
        let sort = if number.is_negative() { Sort::INT } else { Sort::NAT };
        self.node(Op::Constant(Constant::Number(number)), &[], sort)
    }

    pub(in crate::prove::inductive) fn as_number(&self, term: Id) -> Option<Number> {
        if let Op::Constant(Constant::Number(it)) = self.op(term) { Some(it.clone()) } else { None }
    }

    pub(in crate::prove::inductive) fn polynomial(&self, term: Id) -> Polynomial {
        let mut sum = Polynomial { monomials: BTreeMap::new(), constant: Number::ZERO };
        match self.op(term) {
            Op::Constant(Constant::Number(number)) => sum.add(None, number),
            Op::Sum(coefficients) => {
                let operands = self.operands(term);
                let monomials = operands.iter().copied().map(Some).chain([None]);
                monomials.zip(coefficients.iter()).for_each(|(monomial, it)| sum.add(monomial, it));
            }
            _ => sum.add(Some(term), &ONE),
        }
        sum
    }

    pub(in crate::prove::inductive) fn difference(&self, one: Id, other: Id) -> Polynomial {
        let mut sum = self.polynomial(one);
        self.polynomial(other).terms().for_each(|(monomial, it)| sum.add(monomial, &negated(it)));
        sum
    }

    /// Whether, but for its constant, it is plainly not negative.
    pub(in crate::prove::inductive) fn rises(&self, sum: &Polynomial) -> bool {
        sum.monomials.iter().all(|(id, it)| !it.is_negative() && self.sort_of(*id) == Sort::NAT)
    }

    pub(in crate::prove::inductive) fn sum(&mut self, sum: &Polynomial) -> Id {
        let (monomials, mut coefficients): (Vec<Id>, Vec<Number>) =
            sum.monomials.clone().into_iter().unzip();
        match monomials[..] {
            [] => self.number(sum.constant.clone()),
            [only] if coefficients[0] == ONE && sum.constant == Number::ZERO => only,
            _ => {
                let is_natural = self.rises(sum) && !sum.constant.is_negative();
                coefficients.push(sum.constant.clone());
                self.node(
                    Op::Sum(coefficients.into()),
                    &monomials,
                    if is_natural { Sort::NAT } else { Sort::INT },
                )
            }
        }
    }

    /// Two sums with no negative coefficient, whose difference this is.
    pub(in crate::prove::inductive) fn sides_of(&mut self, sum: &Polynomial) -> [Id; 2] {
        [sum.clone(), sum.negated()].map(|it| self.sum(&it.map(|it| it.clone().max(Number::ZERO))))
    }

    pub(in crate::prove::inductive) fn successor(&mut self, number: Id) -> Id {
        self.sum(&self.polynomial(number).shifted(&ONE))
    }

    /// Of a natural number that is plainly not 0.
    pub(super) fn predecessor(&mut self, number: Id) -> Option<Id> {
        let earlier = self.sum(&self.polynomial(number).shifted(&MINUS_ONE));
        (self.sort_of(earlier) == Sort::NAT).then_some(earlier)
    }

    fn monomial(&mut self, mut factors: Vec<Id>) -> Option<Id> {
        factors.sort_unstable();
        let is_natural = factors.iter().all(|it| self.sort_of(*it) == Sort::NAT);
        match factors[..] {
            [] | [_] => factors.pop(),
            _ => Some(self.node(
                Op::Product,
                &factors,
                if is_natural { Sort::NAT } else { Sort::INT },
            )),
        }
    }

    fn times(&mut self, one: Id, other: Id) -> Work<Id> {
        let [ours, theirs] = [one, other].map(|it| self.polynomial(it));
        let factors = |terms: &Self, monomial: Option<Id>| match monomial {
            Some(it) if *terms.op(it) == Op::Product && terms.operands(it).len() < MOST_FACTORS => {
                terms.operands(it).to_vec()
            }
            other => Vec::from_iter(other),
        };
        if ours.monomials.len() * theirs.monomials.len() > MOST_MONOMIALS {
            return Ok(self.monomial(vec![one, other]).unwrap_or(one));
        }
        let mut product = ours.map(|_| Number::ZERO);
        for (ours, theirs) in ours.terms().cartesian_product(theirs.terms()) {
            let coefficient = ours.1.times(theirs.1)?;
            self.uncharged += coefficient.bits() / 64;
            if coefficient != Number::ZERO {
                let monomial =
                    self.monomial([factors(self, ours.0), factors(self, theirs.0)].concat());
                product.add(monomial, &coefficient);
            }
        }
        Ok(self.sum(&product))
    }

    /// The normal form of an operation on integers, if the term is one.
    pub(super) fn by_arithmetic(
        &mut self,
        context: &mut Context,
        term: Id,
        all: &[Id],
    ) -> Work<Option<Id>> {
        if all.is_empty() || !all.iter().all(|it| self.sort_of(*it).is_number()) {
            return Ok(None);
        }
        Ok(Some(match (self.op(term).clone(), all) {
            (Op::Sum(coefficients), _) => {
                let constant = coefficients[all.len()].clone();
                let mut sum = Polynomial { monomials: BTreeMap::new(), constant };
                for (operand, scale) in all.iter().zip(coefficients.iter()) {
                    for (monomial, it) in self.polynomial(*operand).terms() {
                        sum.add(monomial, &it.times(scale)?);
                    }
                }
                self.sum(&sum)
            }
            (Op::Product | Op::Primitive(P::Times), [first, rest @ ..]) => {
                rest.iter().try_fold(*first, |product, factor| self.times(product, *factor))?
            }
            (Op::IsZero, &[sum]) => self.compared(context, Op::IsZero, self.polynomial(sum))?,
            (Op::NonNegative, &[sum]) => {
                self.compared(context, Op::NonNegative, self.polynomial(sum))?
            }
            (Op::Primitive(which), &[one, other]) => {
                let (above, below) = (self.difference(one, other), self.difference(other, one));
                match which {
                    P::Plus => {
                        let other = self.sum(&self.polynomial(other).negated());
                        self.sum(&self.difference(one, other))
                    }
                    P::Minus => self.sum(&above),
                    P::Monus => self.monus(context, &above)?,
                    P::Div | P::Mod if let Some(divisor) = self.as_number(other) => {
                        return Ok(self.by_constant(which, one, &divisor));
                    }
                    P::Mod => return self.remainder(context, term, [one, other]),
                    P::Equals => self.compared(context, Op::IsZero, above)?,
                    P::AtLeast => self.compared(context, Op::NonNegative, above)?,
                    P::AtMost => self.compared(context, Op::NonNegative, below)?,
                    P::Greater => {
                        self.compared(context, Op::NonNegative, above.shifted(&MINUS_ONE))?
                    }
                    P::Less => {
                        self.compared(context, Op::NonNegative, below.shifted(&MINUS_ONE))?
                    }
                    _ => return Ok(None),
                }
            }
            (Op::Primitive(P::ToNat), &[number]) => {
                self.monus(context, &self.polynomial(number))?
            }
            _ => return Ok(None),
        }))
    }

    /// `c·k + r` divided by a positive `c`, where `r` is a constant.
    fn by_constant(&mut self, which: P, dividend: Id, divisor: &Number) -> Option<Id> {
        let sum = self.polynomial(dividend);
        let is_multiple = |it: &Number| it.modulo(divisor) == Number::ZERO;
        (*divisor > Number::ZERO && sum.monomials.values().all(is_multiple)).then(|| match which {
            P::Div => self.sum(&sum.map(|it| it.div(divisor))),
            _ => self.number(sum.constant.modulo(divisor)),
        })
    }

    /// For natural numbers, `a mod b` is `a` if that is less than `b`, and `(a + b) mod b` is `a mod b`.
    fn remainder(&mut self, context: &mut Context, term: Id, [a, b]: [Id; 2]) -> Work<Option<Id>> {
        if [a, b].iter().any(|it| self.sort_of(*it) != Sort::NAT) {
            return Ok(None);
        }
        let (excess, gap) = (self.difference(a, b), self.difference(b, a).shifted(&MINUS_ONE));
        let is_less = self.compared(context, Op::NonNegative, gap)?;
        let is_reduced = *self.op(a) == Op::Primitive(P::Mod) && self.operand(a, 1) == b;
        if is_reduced || self.as_truth(is_less) == Some(true) {
            return Ok(Some(a));
        } else if !self.rises(&excess) || excess.constant.is_negative() {
            return Ok(None);
        }
        let operands = [self.sum(&excess), b];
        let smaller = self.rebuilt(term, &operands);
        self.normal(context, smaller).map(Some)
    }

    /// The greater of a sum and 0.
    fn monus(&mut self, context: &mut Context, sum: &Polynomial) -> Work<Id> {
        let vanishes = self.compared(context, Op::NonNegative, sum.negated())?;
        let [gain, loss] = self.sides_of(sum);
        let are_natural = [gain, loss].iter().all(|it| self.sort_of(*it) == Sort::NAT);
        Ok(if self.as_truth(vanishes) == Some(true) {
            self.number(Number::ZERO)
        } else if are_natural && self.as_number(loss) == Some(Number::ZERO) {
            gain
        } else if are_natural && *self.op(gain) == Op::Primitive(P::Monus) {
            let inner = self.sum(&self.difference(self.operand(gain, 0), self.operand(gain, 1)));
            return deep(|| self.monus(context, &self.difference(inner, loss)));
        } else {
            self.node(Op::Primitive(P::Monus), &[gain, loss], Sort::NAT)
        })
    }

    /// A test of a sum whose first coefficient is positive, its negation, or a truth value.
    fn compared(&mut self, context: &mut Context, test: Op, sum: Polynomial) -> Work<Id> {
        let is_equation = test == Op::IsZero;
        if sum.is_falling() && is_equation {
            return self.compared(context, test, sum.negated());
        }
        if sum.is_falling() {
            let opposite = self.compared(context, test, sum.negated().shifted(&MINUS_ONE))?;
            return Ok(self.not(opposite));
        }
        let (least, most) = self.bounds(context, &sum);
        let zero = Some(Number::ZERO);
        if most.as_ref().is_some_and(Number::is_negative) || (is_equation && least > zero) {
            return Ok(self.truth(false));
        }
        if least >= zero && (!is_equation || most == zero) {
            return Ok(self.truth(true));
        }
        if !is_equation && self.rises(&sum) && sum.constant == MINUS_ONE {
            let vanishes = self.compared(context, Op::IsZero, sum.shifted(&ONE))?;
            return Ok(self.not(vanishes));
        }
        let sum = self.sum(&sum);
        if is_equation && *self.op(sum) == Op::Primitive(P::Monus) {
            let excess = self.difference(self.operand(sum, 1), self.operand(sum, 0));
            return deep(|| self.compared(context, Op::NonNegative, excess));
        }
        let test = self.node(test, &[sum], Sort::TRUTH);
        Ok(self.by_equations(context, test)?.unwrap_or(test))
    }

    /// What its form, and the comparisons of the same sum with other constants, say of a sum.
    fn bounds(&self, context: &Context, sum: &Polynomial) -> (Option<Number>, Option<Number>) {
        let mut least = self.rises(sum).then(|| sum.constant.clone());
        let mut most = least.clone().filter(|_| sum.monomials.is_empty());
        for (test, truth) in &context.comparisons {
            let other = self.polynomial(self.operand(*test, 0));
            if other.monomials == sum.monomials && *self.op(*test) == Op::NonNegative {
                let gap = sum.constant.minus(&other.constant);
                match truth {
                    true => least = least.max(Some(gap)),
                    false => most = most.into_iter().chain([gap.minus(&ONE)]).min(),
                }
            }
        }
        for (test, _) in
            context.comparisons.iter().filter(|it| *self.op(it.0) == Op::IsZero && !it.1)
        {
            let other = self.polynomial(self.operand(*test, 0));
            let excluded =
                (other.monomials == sum.monomials).then(|| sum.constant.minus(&other.constant));
            if least == excluded {
                least = least.map(|it| it.plus(&ONE));
            } else if most == excluded {
                most = most.map(|it| it.minus(&ONE));
            }
        }
        (least, most)
    }

    /// Whether the embedded procedure soon shows that one of the equations is false. It sees only
    /// numbers and truth values, and takes every other operation for an unknown.
    pub(in crate::prove::inductive) fn refutes(
        &mut self,
        equations: &[([Id; 2], bool)],
    ) -> Work<bool> {
        let mut reading =
            Reading { logic: Logic::default(), read: FxHashMap::default(), premises: Vec::new() };
        for (sides, holds) in equations {
            let is_scalar =
                |it: Id| self.sort_of(it).is_number() || self.sort_of(it) == Sort::TRUTH;
            if sides.iter().all(|it| is_scalar(*it)) && sides.iter().all(|it| self.converges(*it)) {
                let [left, right] = sides.map(|side| reading.expr(self, side));
                let equal = reading.logic.equal(left, right);
                let premise = if *holds { equal } else { reading.logic.not(equal) };
                reading.premises.push(premise);
            }
        }
        let (all, before) = (reading.logic.and(&reading.premises), self.budget.steps_left());
        let is_false = is_plainly_false(&mut reading.logic, all, self.budget)?;
        self.allowance = self.allowance.saturating_sub(before - self.budget.steps_left());
        Ok(is_false)
    }

    /// Whether [`Terms::refutes`] can know more of the term than its name.
    pub(in crate::prove::inductive) fn is_arithmetic(&self, term: Id) -> bool {
        match self.op(term) {
            Op::Primitive(P::Not) => self.is_arithmetic(self.operand(term, 0)),
            Op::Primitive(which) => matches!(which, P::Monus | P::Div | P::Mod | P::Quo | P::Rem),
            op => matches!(op, Op::Sum(_) | Op::Product | Op::IsZero | Op::NonNegative),
        }
    }
}

/// Terms in the first-order logic.
struct Reading {
    logic: Logic,
    read: FxHashMap<Id, Expr>,
    premises: Vec<Expr>,
}

impl Reading {
    fn expr(&mut self, terms: &Terms, term: Id) -> Expr {
        if let Some(known) = self.read.get(&term) {
            return *known;
        }
        let is_read = terms.is_arithmetic(term) || *terms.op(term) == Op::Primitive(P::Not);
        let operands = if is_read { terms.operands(term).to_vec() } else { Vec::new() };
        let all = operands.into_iter().map(|it| deep(|| self.expr(terms, it))).collect_vec();
        let logic = &mut self.logic;
        let expr = match (terms.op(term), &all[..]) {
            (Op::Constant(Constant::Truth(truth)), _) => logic.truth(*truth),
            (Op::Constant(Constant::Number(number)), _) => logic.number(number.clone()),
            (Op::Sum(coefficients), _) => {
                let constant = logic.number(coefficients[all.len()].clone());
                all.iter().zip(coefficients.iter()).fold(constant, |sum, (operand, scale)| {
                    let scale = logic.number(scale.clone());
                    let product = logic.times(scale, *operand);
                    logic.plus(sum, product)
                })
            }
            (Op::Product, [first, rest @ ..]) => {
                rest.iter().fold(*first, |all, it| logic.times(all, *it))
            }
            (Op::IsZero, &[sum]) => {
                let zero = logic.small(0);
                logic.equal(sum, zero)
            }
            (Op::NonNegative, &[sum]) => logic.non_negative(sum),
            (Op::Primitive(P::Not), &[test]) => logic.not(test),
            (Op::Primitive(P::Monus), &[one, other]) => logic.monus(one, other),
            (Op::Primitive(P::Div), &[one, other]) => logic.div(one, other),
            (Op::Primitive(P::Mod), &[one, other]) => logic.modulo(one, other),
            (Op::Primitive(P::Quo), &[one, other]) => logic.quo(one, other),
            (Op::Primitive(P::Rem), &[one, other]) => logic.rem(one, other),
            _ if terms.sort_of(term) == Sort::TRUTH => logic.variable("", logic::Sort::TRUTH),
            _ => {
                let unknown = logic.variable("", logic::Sort::INT);
                let is_natural = terms.sort_of(term) == Sort::NAT;
                self.premises.extend(is_natural.then(|| logic.non_negative(unknown)));
                unknown
            }
        };
        *self.read.entry(term).or_insert(expr)
    }
}
