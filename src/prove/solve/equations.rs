//! One branch of the tableau, and what follows in it without splitting cases.
//!
//! An equation is solved for one of its atoms, which is then replaced everywhere. Since expressions
//! are shared and simplified, that gives congruence and polynomial identities at once.

use crate::budget::{Budget, StopReason};
use crate::core::Number;
use crate::prove::logic::{Expr, Logic, Monomial, Op, Polynomial, Sort, Substitution};
use itertools::Itertools;
use rustc_hash::FxHashSet;

#[derive(Clone, Default)]
pub(super) struct Branch {
    pub(super) facts: Vec<Expr>,
    /// Applications whose values are known. No fact mentions one.
    pub(super) rules: Vec<(Expr, Expr)>,
    /// Every replacement that was made, in order.
    pub(super) history: Vec<(Expr, Expr)>,
}

/// What the literals of a branch say about numbers.
#[derive(Default)]
pub(super) struct Arithmetic {
    pub(super) bounds: Vec<Polynomial>,
    pub(super) zeros: Vec<Polynomial>,
}

pub(super) fn is_literal(logic: &Logic, fact: Expr) -> bool {
    *logic.op(logic.signed(fact).0) != Op::And
}

impl Branch {
    /// Draws consequences until there are no more. Gives nothing if the facts contradict each other.
    pub(super) fn settle(
        &mut self,
        logic: &mut Logic,
        budget: &Budget,
    ) -> Result<Option<Arithmetic>, StopReason> {
        loop {
            budget.spend(self.facts.len() as u64)?;
            logic.charge(budget)?;
            self.facts = self.facts.iter().flat_map(|it| logic.conjuncts(*it)).unique().collect();
            let all = logic.and(&self.facts);
            if logic.is(all, false) {
                return Ok(None);
            }
            if self.use_literals_and_rules(logic) || self.solve_for_data(logic) {
                continue;
            }
            let arithmetic = self.arithmetic(logic);
            let changed = arithmetic.zeros.iter().any(|zero| self.solve_for_atom(logic, zero))
                || self.name_quotient(logic)
                || arithmetic.zeros.iter().any(|zero| self.shrink_coefficients(logic, zero))
                || arithmetic.zeros.iter().any(|zero| self.reduce_by(logic, zero));
            if !changed {
                return Ok(Some(arithmetic));
            }
        }
    }

    /// Simplifies each fact and rule by all the others.
    fn use_literals_and_rules(&mut self, logic: &mut Logic) -> bool {
        let mut known = self.rules.clone();
        for fact in &self.facts {
            if is_literal(logic, *fact) {
                let (test, truth) = logic.signed(*fact);
                known.push((test, logic.truth(truth)));
            }
        }
        let mut known: Substitution = known.into_iter().collect();
        let before = self.facts.clone();
        for fact in &mut self.facts {
            *fact = match logic.signed(*fact) {
                _ if !is_literal(logic, *fact) => known.apply(logic, *fact),
                (test, true) => known.inside(logic, test),
                (test, false) => {
                    let test = known.inside(logic, test);
                    logic.not(test)
                }
            };
        }
        self.revise_rules(logic, &mut known);
        self.facts != before
    }

    /// A rule that the substitution touches becomes a fact again.
    fn revise_rules(&mut self, logic: &mut Logic, known: &mut Substitution) {
        for (atom, value) in std::mem::take(&mut self.rules) {
            match (known.inside(logic, atom), known.apply(logic, value)) {
                revised if revised == (atom, value) => self.rules.push(revised),
                (atom, value) => self.facts.push(logic.equal(atom, value)),
            }
        }
    }

    /// Puts `value` for `atom`, which is known to equal it and is no part of it.
    fn replace(&mut self, logic: &mut Logic, atom: Expr, value: Expr) {
        let mut replacement = Substitution::zip(&[atom], &[value]);
        self.facts = replacement.apply_all(logic, &self.facts);
        self.revise_rules(logic, &mut replacement);
        if logic.is_natural(atom) {
            self.facts.push(logic.non_negative(value));
        }
        self.history.push((atom, value));
    }

    fn define(&mut self, logic: &mut Logic, atom: Expr, value: Expr) {
        self.replace(logic, atom, value);
        if !logic.is_variable(atom) {
            self.rules.push((atom, value));
        }
    }

    fn solve_for_data(&mut self, logic: &mut Logic) -> bool {
        let Some(equation) = self.facts.iter().find(|fact| *logic.op(**fact) == Op::Equal) else {
            return false;
        };
        let (newer, older) = (logic.operand(*equation, 0), logic.operand(*equation, 1));
        let weight = |side: Expr| match logic.op(side) {
            Op::Variable(_) => 0,
            Op::Literal(_) => 3,
            Op::Update | Op::Fill | Op::Lambda(_) => 2,
            _ => 1,
        };
        if weight(older) < weight(newer) && !logic.contains(newer, older) {
            self.define(logic, older, newer);
        } else {
            self.define(logic, newer, older);
        }
        true
    }

    fn arithmetic(&self, logic: &Logic) -> Arithmetic {
        let mut found = Arithmetic::default();
        for fact in &self.facts {
            let (test, truth) = logic.signed(*fact);
            let sum = || (*logic.polynomial(logic.operand(test, 0))).clone();
            match (logic.op(test), truth) {
                (Op::IsZero, true) => found.zeros.push(sum()),
                (Op::NonNegative, true) => found.bounds.push(sum()),
                (Op::NonNegative, false) => found.bounds.push(sum().negated().shifted(-1)),
                _ => {}
            }
        }
        let all: FxHashSet<&Polynomial> = found.bounds.iter().collect();
        for bound in found.bounds.iter().filter(|bound| bound.leads_negative()) {
            let opposite = bound.negated();
            let is_natural = logic.varies_upward(&opposite) && !opposite.offset().is_negative();
            if is_natural || all.contains(&opposite) {
                found.zeros.push(opposite);
            }
        }
        found
    }

    /// The atoms that `zero` has just once, alone in their term, with their coefficients.
    fn lone_atoms(logic: &Logic, zero: &Polynomial) -> Vec<(Expr, Number)> {
        let is_lone = |atom: Expr| {
            let others = zero.varying().iter().filter(|(other, _)| other.atoms() != [atom]);
            let mut others = others.flat_map(|(other, _)| other.atoms());
            !matches!(logic.op(atom), Op::If | Op::Product)
                && !is_constant_division(logic, atom)
                && others.all(|other| !logic.contains(*other, atom))
        };
        let lone =
            zero.varying().iter().rev().filter_map(|(monomial, by)| match monomial.atoms() {
                [atom] if is_lone(*atom) => Some((*atom, by.clone())),
                _ => None,
            });
        lone.collect()
    }

    fn solve_for_atom(&mut self, logic: &mut Logic, zero: &Polynomial) -> bool {
        let mut lone = Self::lone_atoms(logic, zero);
        lone.retain(|(_, by)| matches!(by, Number::Small(1 | -1)));
        let Some((atom, by)) = lone.iter().min_by_key(|(atom, _)| !logic.is_variable(*atom)) else {
            return false;
        };
        let value = logic.sum(Polynomial::atom(*atom).minus(&zero.scaled(by)));
        self.define(logic, *atom, value);
        true
    }

    /// A step of Euclid's algorithm on a linear equation, by a change of variable.
    fn shrink_coefficients(&mut self, logic: &mut Logic, zero: &Polynomial) -> bool {
        let lone = Self::lone_atoms(logic, zero);
        let size = |by: &Number| by.clone().max(Number::ZERO.minus(by));
        let least = lone.iter().min_by_key(|(_, by)| size(by));
        let Some((atom, by)) = least.filter(|_| lone.len() == zero.varying().len()) else {
            return false;
        };
        let fresh = Polynomial::atom(logic.variable("", Sort::INT));
        let others = zero.minus(&Polynomial::term(Monomial::of(*atom), by.clone()));
        let value = logic.sum(fresh.minus(&others.map(|coefficient| coefficient.div(by))));
        self.define(logic, *atom, value);
        true
    }

    /// Names the quotient and remainder of a division by a constant that some literal speaks of.
    fn name_quotient(&mut self, logic: &mut Logic) -> bool {
        let literals = self.facts.iter().copied().filter(|fact| is_literal(logic, *fact));
        let roots = literals.chain(self.rules.iter().map(|rule| rule.1)).collect_vec();
        let parts = logic.within(&roots, |it| !matches!(logic.op(it), Op::If | Op::Lambda(_)));
        let Some(division) = parts.into_iter().find(|it| is_constant_division(logic, *it)) else {
            return false;
        };
        let (dividend, divisor) = (logic.operand(division, 0), logic.operand(division, 1));
        let sort = if logic.is_natural(dividend) { Sort::NAT } else { Sort::INT };
        let (quotient, remainder) = (logic.variable("", sort), logic.variable("", Sort::NAT));
        let (named, other, other_name) = match logic.op(division) {
            Op::Div => (quotient, logic.modulo(dividend, divisor), remainder),
            _ => (remainder, logic.div(dividend, divisor), quotient),
        };
        self.replace(logic, division, named);
        if is_constant_division(logic, other) {
            self.replace(logic, other, other_name);
        } else if logic.as_number(other).is_some() {
            self.facts.push(logic.equal(other, other_name));
        }
        let multiple = logic.times(divisor, quotient);
        let total = logic.plus(multiple, remainder);
        self.facts.extend([logic.equal(dividend, total), logic.less(remainder, divisor)]);
        true
    }

    /// Removes the leading monomial of a nonlinear equation from the other literals.
    fn reduce_by(&mut self, logic: &mut Logic, zero: &Polynomial) -> bool {
        let mut changed = false;
        for fact in self.facts.iter_mut().filter(|_| zero.degree() > 1) {
            let (test, truth) = logic.signed(*fact);
            let is_equation = match logic.op(test) {
                Op::IsZero => true,
                Op::NonNegative => false,
                _ => continue,
            };
            let sum = logic.polynomial(logic.operand(test, 0));
            let reduced = sum.reduced(zero);
            // The facts that give the equation stay. Inequalities settle any others like them.
            if reduced == *sum || sum.varying() == zero.varying() {
                continue;
            }
            let test =
                if is_equation { logic.is_zero(reduced) } else { logic.at_least_zero(reduced) };
            *fact = if truth { test } else { logic.not(test) };
            changed = true;
        }
        changed
    }
}

fn is_constant_division(logic: &Logic, expr: Expr) -> bool {
    matches!(logic.op(expr), Op::Div | Op::Mod) && logic.as_number(logic.operand(expr, 1)).is_some()
}
