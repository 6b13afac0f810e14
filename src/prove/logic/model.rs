//! Values for the unknowns of formulas: a solver's model, or a made-up input to run loops on.
//! Nothing is proved from a model. It only suggests an invariant or a witness, which is then checked.

use super::polynomial::product;
use super::{Expr, Logic, Op, Polynomial, Sort};
use crate::core::Number;
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// Beyond this a product is wrapped round, so that a run that squares its numbers stays cheap.
const MOST_BITS: u64 = 1 << 12;

type Chooser = Box<dyn FnMut(&Logic, Expr) -> Number>;

/// Numbers for expressions. A truth value is 0 or 1.
#[derive(Default)]
pub(in crate::prove) struct Model {
    numbers: FxHashMap<Expr, Number>,
    /// The values found for expressions that are not scalars.
    data: FxHashMap<Expr, Expr>,
    /// What has been chosen for each unknown, by its form once its operands are evaluated.
    unknowns: FxHashMap<Expr, Number>,
    /// Without one, every unknown is 0.
    chooser: Option<Chooser>,
}

impl Model {
    pub(in crate::prove) fn choosing(
        chooser: impl FnMut(&Logic, Expr) -> Number + 'static,
    ) -> Self {
        Self { chooser: Some(Box::new(chooser)), ..Self::default() }
    }

    pub(in crate::prove) fn set(&mut self, expr: Expr, number: Number) {
        self.numbers.insert(expr, number);
    }

    /// The expressions whose numbers were set or have been found.
    pub(in crate::prove) fn settled(&self) -> Vec<Expr> {
        self.numbers.keys().copied().collect()
    }

    /// Forgets all but the unknowns chosen, and gives new values to some expressions.
    pub(in crate::prove) fn restart(&mut self, logic: &Logic, state: &[(Expr, Expr)]) {
        self.numbers.clear();
        self.data.clear();
        for (expr, value) in state {
            match logic.op(*value) {
                Op::Number(number) => self.set(*expr, number.clone()),
                Op::Truth(truth) => self.set(*expr, Number::Small(i64::from(*truth))),
                _ => drop(self.data.insert(*expr, *value)),
            }
        }
    }

    /// Chooses some unknowns again, so that more of a formula's equations hold.
    pub(in crate::prove) fn steer_towards(&mut self, logic: &mut Logic, formula: Expr) {
        let mut fixed = Vec::new();
        for (test, truth) in
            logic.conjuncts(formula).iter().map(|it| logic.signed(*it)).collect_vec()
        {
            let sum = match (logic.op(test).clone(), truth) {
                (Op::IsZero, true) => logic.polynomial(logic.operand(test, 0)),
                // On `Nat`, this is the form of `x = 0`.
                (Op::NonNegative, false) if !self.holds(logic, test) => continue,
                (Op::NonNegative, false) => {
                    logic.polynomial(logic.operand(test, 0)).shifted(1).into()
                }
                _ => continue,
            };
            let excess = self.total(logic, &sum);
            let mut lone =
                sum.varying().iter().filter_map(|(monomial, by)| match (monomial.atoms(), by) {
                    ([atom], Number::Small(1 | -1)) if !fixed.contains(atom) => {
                        Some((*atom, self.unknowns.get(atom)?.minus(&product(by, &excess))))
                    }
                    _ => None,
                });
            let found = lone.find(|(atom, value)| !value.is_negative() || !logic.is_natural(*atom));
            self.unknowns.extend(found);
            self.restart(logic, &[]);
            fixed.extend(sum.atoms());
        }
    }

    pub(in crate::prove) fn holds(&mut self, logic: &mut Logic, formula: Expr) -> bool {
        self.number(logic, formula) != Number::ZERO
    }

    pub(in crate::prove) fn number(&mut self, logic: &mut Logic, expr: Expr) -> Number {
        if let Some(known) = self.numbers.get(&expr) {
            return known.clone();
        }
        logic.work += 1;
        let number = deep(|| self.compute(logic, expr));
        self.numbers.insert(expr, number.clone());
        number
    }

    fn compute(&mut self, logic: &mut Logic, expr: Expr) -> Number {
        let operands = logic.operands(expr);
        let truth = |truth: bool| Number::Small(i64::from(truth));
        match logic.op(expr).clone() {
            Op::Number(number) => number,
            Op::Truth(value) => truth(value),
            Op::Sum(polynomial) => self.total(logic, &polynomial),
            op @ (Op::Product | Op::Div | Op::Mod) => {
                let [left, right] = [0, 1].map(|index| self.number(logic, operands[index]));
                match op {
                    Op::Product => bounded_product(&left, &right),
                    Op::Div => left.div(&right),
                    _ => left.modulo(&right),
                }
            }
            Op::IsZero | Op::Not => truth(!self.holds(logic, operands[0])),
            Op::NonNegative => truth(!self.number(logic, operands[0]).is_negative()),
            Op::And => truth(operands.iter().all(|conjunct| self.holds(logic, *conjunct))),
            Op::If => {
                let arm = if self.holds(logic, operands[0]) { 1 } else { 2 };
                self.number(logic, operands[arm])
            }
            _ => match self.with_values(logic, expr) {
                simpler if simpler != expr => self.number(logic, simpler),
                _ if *logic.op(expr) == Op::Equal => truth(false),
                _ => {
                    let chooser = self.chooser.as_mut();
                    let choose = || chooser.map_or(Number::ZERO, |chooser| chooser(logic, expr));
                    self.unknowns.entry(expr).or_insert_with(choose).clone()
                }
            },
        }
    }

    pub(in crate::prove) fn total(&mut self, logic: &mut Logic, polynomial: &Polynomial) -> Number {
        polynomial.terms().iter().fold(Number::ZERO, |total, (monomial, coefficient)| {
            let factors = monomial.atoms().iter().map(|atom| self.number(logic, *atom));
            total.plus(&factors.fold(coefficient.clone(), |all, one| bounded_product(&all, &one)))
        })
    }

    /// The value of an expression of any sort. Unknown data stays unknown.
    pub(in crate::prove) fn value(&mut self, logic: &mut Logic, expr: Expr) -> Expr {
        match logic.sort_of(expr) {
            Sort::TRUTH => {
                let holds = self.holds(logic, expr);
                logic.truth(holds)
            }
            Sort::NAT | Sort::INT => {
                let number = self.number(logic, expr);
                logic.number(number)
            }
            _ => {
                if let Some(known) = self.data.get(&expr) {
                    return *known;
                }
                let value = deep(|| self.with_values(logic, expr));
                self.data.insert(expr, value);
                self.data.entry(value).or_insert(value);
                value
            }
        }
    }

    fn with_values(&mut self, logic: &mut Logic, expr: Expr) -> Expr {
        let operands = logic.operands(expr);
        match logic.op(expr) {
            Op::Lambda(_) => expr,
            Op::If => {
                let arm = if self.holds(logic, operands[0]) { 1 } else { 2 };
                self.value(logic, operands[arm])
            }
            _ => {
                let values: Vec<Expr> = operands.iter().map(|it| self.value(logic, *it)).collect();
                if values == *operands { expr } else { logic.rebuild(expr, &values) }
            }
        }
    }
}

fn bounded_product(left: &Number, right: &Number) -> Number {
    if left.bits() + right.bits() <= MOST_BITS {
        return product(left, right);
    }
    let word = Number::Small(i64::MAX);
    product(&left.modulo(&word), &right.modulo(&word))
}
