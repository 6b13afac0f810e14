//! Arithmetic in normal form: polynomials over atoms, compared with 0.

use super::polynomial::product;
use super::{Expr, Logic, Node, Op, Polynomial, Sort};
use crate::core::Number;
use itertools::Itertools;
use std::rc::Rc;

/// Beyond these a product is left as it is written.
const MOST_TERMS: usize = 2000;
const MOST_DEGREE: usize = 32;
const MOST_BITS: u64 = 1 << 14;
const MOST_RESIDUES: i64 = 256;

/// The remainder of a polynomial whose coefficients are reduced, if it is the same everywhere, as
/// that of `n * n + n` by 2 is.
fn constant_remainder(polynomial: &Polynomial, modulus: &Number) -> Option<i64> {
    let (Number::Small(modulus), atoms) = (modulus.clone(), polynomial.atoms()) else {
        return None;
    };
    let points = modulus.checked_pow(atoms.len() as u32).filter(|it| *it <= MOST_RESIDUES)?;
    let at = |point: i64| {
        let digit = |atom: &Expr| {
            point / modulus.pow(atoms.partition_point(|it| it < atom) as u32) % modulus
        };
        polynomial.terms().iter().try_fold(0, |sum, (monomial, coefficient)| {
            let Number::Small(coefficient) = coefficient else { return None };
            let term =
                monomial.atoms().iter().fold(*coefficient, |all, atom| all * digit(atom) % modulus);
            Some((sum + term) % modulus)
        })
    };
    (0..points).map(at).all_equal_value().ok()?
}

impl Logic {
    pub(in crate::prove) fn number(&mut self, number: Number) -> Expr {
        self.node(Op::Number(number), &[], Sort::INT)
    }

    pub(in crate::prove) fn small(&mut self, number: i64) -> Expr {
        self.number(Number::Small(number))
    }

    pub(in crate::prove) fn as_number(&self, expr: Expr) -> Option<Number> {
        match self.op(expr) {
            Op::Number(number) => Some(number.clone()),
            _ => None,
        }
    }

    pub(in crate::prove) fn polynomial(&self, expr: Expr) -> Rc<Polynomial> {
        match self.op(expr) {
            Op::Number(number) => Polynomial::constant(number.clone()).into(),
            Op::Sum(polynomial) => polynomial.clone(),
            _ => Polynomial::atom(expr).into(),
        }
    }

    pub(in crate::prove) fn sum(&mut self, polynomial: Polynomial) -> Expr {
        self.work += polynomial.terms().len() as u64;
        match polynomial.terms() {
            _ if polynomial.degree() == 0 => self.number(polynomial.offset()),
            [(only, Number::Small(1))] if only.atoms().len() == 1 => only.atoms()[0],
            _ => {
                let atoms = polynomial.atoms();
                self.node(Op::Sum(polynomial.into()), &atoms, Sort::INT)
            }
        }
    }

    pub(in crate::prove) fn plus(&mut self, left: Expr, right: Expr) -> Expr {
        self.sum(self.polynomial(left).plus(&self.polynomial(right)))
    }

    pub(in crate::prove) fn minus(&mut self, left: Expr, right: Expr) -> Expr {
        self.sum(self.polynomial(left).minus(&self.polynomial(right)))
    }

    /// Subtraction that stops at 0.
    pub(in crate::prove) fn monus(&mut self, left: Expr, right: Expr) -> Expr {
        let (difference, zero) = (self.minus(left, right), self.small(0));
        let is_natural = self.non_negative(difference);
        let result = self.choose(is_natural, difference, zero);
        // Once the test is simplified, the form may no longer show this.
        self.entries[result.0 as usize].is_natural = true;
        result
    }

    pub(in crate::prove) fn times(&mut self, left: Expr, right: Expr) -> Expr {
        let product = self.multiplied(&self.polynomial(left), &self.polynomial(right));
        self.sum(product)
    }

    pub(super) fn multiplied(&mut self, left: &Polynomial, right: &Polynomial) -> Polynomial {
        let bits = |it: &Polynomial| it.terms().iter().map(|term| term.1.bits()).max().unwrap_or(0);
        let terms = left.terms().len() * right.terms().len();
        if terms <= MOST_TERMS
            && left.degree() + right.degree() <= MOST_DEGREE
            && bits(left) + bits(right) <= MOST_BITS
        {
            self.work += terms as u64;
            return left.times(right);
        }
        let (left, right) = (self.sum(left.clone()), self.sum(right.clone()));
        Polynomial::atom(self.node(Op::Product, &[left.min(right), left.max(right)], Sort::INT))
    }

    /// Rounds down. `n div 0` is 0.
    pub(in crate::prove) fn div(&mut self, dividend: Expr, divisor: Expr) -> Expr {
        let Some(by) = self.as_number(divisor) else {
            let is_zero = self.as_number(dividend) == Some(Number::ZERO);
            return if is_zero {
                dividend
            } else {
                self.node(Op::Div, &[dividend, divisor], Sort::INT)
            };
        };
        if by == Number::ZERO {
            return divisor;
        }
        if by.is_negative() {
            let (dividend, divisor) = (self.negative(dividend), self.negative(divisor));
            return self.div(dividend, divisor);
        }
        let (whole, rest) = self.multiples(dividend, &by);
        let part = match (self.op(rest), &*self.operands(rest)) {
            (Op::Number(rest), _) => self.number(rest.div(&by)),
            (Op::Div, [inner, first]) if self.as_number(*first).is_some() => {
                let both = product(&self.polynomial(*first).offset(), &by);
                let both = self.number(both);
                self.node(Op::Div, &[*inner, both], Sort::INT)
            }
            _ => self.node(Op::Div, &[rest, divisor], Sort::INT),
        };
        self.sum(whole.plus(&self.polynomial(part)))
    }

    /// Has the sign of the divisor. `n mod 0` is `n`.
    pub(in crate::prove) fn modulo(&mut self, dividend: Expr, divisor: Expr) -> Expr {
        let Some(by) = self.as_number(divisor) else {
            let is_zero = self.as_number(dividend) == Some(Number::ZERO);
            return if is_zero {
                dividend
            } else {
                self.node(Op::Mod, &[dividend, divisor], Sort::INT)
            };
        };
        if by == Number::ZERO {
            return dividend;
        }
        if by.is_negative() {
            let (dividend, divisor) = (self.negative(dividend), self.negative(divisor));
            let remainder = self.modulo(dividend, divisor);
            return self.negative(remainder);
        }
        let rest = self.sum(self.polynomial(dividend).map(|coefficient| coefficient.modulo(&by)));
        match self.op(rest) {
            Op::Number(_) => rest,
            Op::Mod if self.operand(rest, 1) == divisor => rest,
            _ => match constant_remainder(&self.polynomial(rest), &by) {
                Some(remainder) => self.small(remainder),
                None => self.node(Op::Mod, &[rest, divisor], Sort::INT),
            },
        }
    }

    /// `whole` and `rest`, where `dividend = by × whole + rest`.
    fn multiples(&mut self, dividend: Expr, by: &Number) -> (Polynomial, Expr) {
        let dividend = self.polynomial(dividend);
        let exact =
            |it: &Number| if it.modulo(by) == Number::ZERO { it.div(by) } else { Number::ZERO };
        let whole = dividend.map(exact);
        let rest = self.sum(dividend.minus(&whole.scaled(by)));
        (whole, rest)
    }

    /// Rounds toward zero. `n quo 0` is 0.
    pub(in crate::prove) fn quo(&mut self, dividend: Expr, divisor: Expr) -> Expr {
        self.toward_zero(dividend, divisor, Self::div)
    }

    /// Has the sign of the dividend. `n rem 0` is `n`.
    pub(in crate::prove) fn rem(&mut self, dividend: Expr, divisor: Expr) -> Expr {
        self.toward_zero(dividend, divisor, Self::modulo)
    }

    /// Rounding down is toward zero where the signs agree, and both operations are odd.
    fn toward_zero(
        &mut self,
        dividend: Expr,
        divisor: Expr,
        floored: fn(&mut Self, Expr, Expr) -> Expr,
    ) -> Expr {
        let signs = (self.non_negative(dividend), self.non_negative(divisor));
        let signs_agree = self.equal(signs.0, signs.1);
        let (direct, opposite) = (floored(self, dividend, divisor), self.negative(dividend));
        let mirrored = floored(self, opposite, divisor);
        let mirrored = self.negative(mirrored);
        self.choose(signs_agree, direct, mirrored)
    }

    pub(in crate::prove) fn negative(&mut self, expr: Expr) -> Expr {
        self.sum(self.polynomial(expr).negated())
    }

    pub(in crate::prove) fn at_most(&mut self, left: Expr, right: Expr) -> Expr {
        self.at_least_zero(self.polynomial(right).minus(&self.polynomial(left)))
    }

    pub(in crate::prove) fn less(&mut self, left: Expr, right: Expr) -> Expr {
        let opposite = self.at_most(right, left);
        self.not(opposite)
    }

    pub(in crate::prove) fn non_negative(&mut self, expr: Expr) -> Expr {
        self.at_least_zero((*self.polynomial(expr)).clone())
    }

    pub(in crate::prove) fn at_least_zero(&mut self, polynomial: Polynomial) -> Expr {
        let polynomial = polynomial.tightened();
        if let Some(constant) = polynomial.as_constant() {
            return self.truth(!constant.is_negative());
        }
        if polynomial.leads_negative() {
            let opposite = self.at_least_zero(polynomial.negated().shifted(-1));
            return self.not(opposite);
        }
        if self.varies_upward(&polynomial) && !polynomial.offset().is_negative() {
            return self.truth(true);
        }
        let sum = self.sum(polynomial);
        self.decided_by_arms(Op::NonNegative, sum)
    }

    pub(in crate::prove) fn is_zero(&mut self, polynomial: Polynomial) -> Expr {
        if let Some(constant) = polynomial.as_constant() {
            return self.truth(constant == Number::ZERO);
        }
        if polynomial.offset().modulo(&polynomial.content()) != Number::ZERO {
            return self.truth(false);
        }
        let polynomial =
            if polynomial.leads_negative() { polynomial.negated() } else { polynomial };
        let polynomial = polynomial.tightened();
        // So that `X = 0` and `X > 0` are one test on `Nat`.
        if self.varies_upward(&polynomial) && !polynomial.offset().is_negative() {
            return self.at_least_zero(polynomial.negated());
        }
        let sum = self.sum(polynomial);
        self.decided_by_arms(Op::IsZero, sum)
    }

    /// A test of a sum. If the sum only chooses among constants, as a tag does, the arms are tested.
    fn decided_by_arms(&mut self, test: Op, sum: Expr) -> Expr {
        let polynomial = self.polynomial(sum);
        if let [(monomial, scale)] = polynomial.varying()
            && let [atom] = monomial.atoms()
            && *self.op(*atom) == Op::If
            && self.operands(*atom)[1..].iter().any(|arm| self.as_number(*arm).is_some())
        {
            let offset = Polynomial::constant(polynomial.offset());
            return self.distribute(test.clone(), *atom, sum, |logic, arm| {
                let value = logic.polynomial(arm).scaled(scale).plus(&offset);
                if test == Op::IsZero { logic.is_zero(value) } else { logic.at_least_zero(value) }
            });
        }
        self.node(test, &[sum], Sort::TRUTH)
    }

    /// Whether no term but the constant one can be negative.
    pub(in crate::prove) fn varies_upward(&self, polynomial: &Polynomial) -> bool {
        let is_natural = |(monomial, by): &(super::Monomial, Number)| {
            !by.is_negative() && self.is_natural_product(monomial.atoms())
        };
        polynomial.varying().iter().all(is_natural)
    }

    pub(in crate::prove) fn is_natural_product(&self, atoms: &[Expr]) -> bool {
        atoms.chunk_by(Expr::eq).all(|power| power.len() % 2 == 0 || self.is_natural(power[0]))
    }

    /// Whether its form shows that it is never negative.
    pub(in crate::prove) fn is_natural(&self, expr: Expr) -> bool {
        self.entry(expr).is_natural
    }

    pub(super) fn is_natural_form(&self, node: &Node) -> bool {
        let natural = |index: usize| self.is_natural(node.operands[index]);
        match &node.op {
            Op::Number(number) => !number.is_negative(),
            Op::Sum(sum) => self.varies_upward(sum) && !sum.offset().is_negative(),
            Op::Product | Op::Div => natural(0) && natural(1),
            Op::Mod => natural(1) && (natural(0) || self.as_number(node.operands[1]).is_some()),
            Op::If if node.sort.is_number() => {
                let [test, then, otherwise] = node.operands[..] else { return false };
                let bound = || self.polynomial(self.operand(test, 0));
                let is_bound = *self.op(test) == Op::NonNegative;
                (natural(1) || (is_bound && bound() == self.polynomial(then)))
                    && (natural(2)
                        || (is_bound
                            && bound().negated().shifted(-1) == *self.polynomial(otherwise)))
            }
            _ => node.sort == Sort::NAT,
        }
    }
}
