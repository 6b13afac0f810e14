//! Connectives and conditionals.

use super::{Expr, Logic, Op, Sort};
use crate::stack::deep;

impl Logic {
    pub(in crate::prove) fn truth(&mut self, truth: bool) -> Expr {
        self.node(Op::Truth(truth), &[], Sort::TRUTH)
    }

    pub(in crate::prove) fn is(&self, expr: Expr, truth: bool) -> bool {
        *self.op(expr) == Op::Truth(truth)
    }

    pub(in crate::prove) fn not(&mut self, expr: Expr) -> Expr {
        match self.op(expr) {
            Op::Truth(truth) => self.truth(!truth),
            Op::Not => self.operand(expr, 0),
            _ => self.node(Op::Not, &[expr], Sort::TRUTH),
        }
    }

    /// What a formula affirms or denies, and which.
    pub(in crate::prove) fn signed(&self, formula: Expr) -> (Expr, bool) {
        if *self.op(formula) == Op::Not {
            (self.operand(formula, 0), false)
        } else {
            (formula, true)
        }
    }

    pub(in crate::prove) fn conjuncts(&self, formula: Expr) -> Vec<Expr> {
        match self.op(formula) {
            Op::And => self.operands(formula).to_vec(),
            Op::Truth(true) => Vec::new(),
            _ => vec![formula],
        }
    }

    pub(in crate::prove) fn and(&mut self, formulas: &[Expr]) -> Expr {
        let mut all: Vec<Expr> = formulas.iter().flat_map(|it| self.conjuncts(*it)).collect();
        self.work += all.len() as u64;
        all.sort_unstable();
        all.dedup();
        let is_denied = |formula: &Expr| match self.signed(*formula) {
            (denied, false) => {
                self.conjuncts(denied).iter().all(|it| all.binary_search(it).is_ok())
            }
            _ => self.is(*formula, false),
        };
        match all[..] {
            _ if all.iter().any(is_denied) => self.truth(false),
            [] => self.truth(true),
            [only] => only,
            _ => self.node(Op::And, &all, Sort::TRUTH),
        }
    }

    pub(in crate::prove) fn or(&mut self, formulas: &[Expr]) -> Expr {
        let denials: Vec<Expr> = formulas.iter().map(|formula| self.not(*formula)).collect();
        let none = self.and(&denials);
        self.not(none)
    }

    pub(in crate::prove) fn implies(&mut self, premise: Expr, conclusion: Expr) -> Expr {
        let denial = self.not(premise);
        self.or(&[denial, conclusion])
    }

    /// `test → then [] otherwise`
    pub(in crate::prove) fn choose(&mut self, test: Expr, then: Expr, otherwise: Expr) -> Expr {
        match self.op(test) {
            Op::Truth(truth) => return if *truth { then } else { otherwise },
            Op::Not => return self.choose(self.operand(test, 0), otherwise, then),
            _ => {}
        }
        let arm = |expr: Expr, index: usize| match self.op(expr) {
            Op::If if self.operand(expr, 0) == test => self.operand(expr, index),
            _ => expr,
        };
        let (then, otherwise) = (arm(then, 1), arm(otherwise, 2));
        match self.sort_of(then) {
            _ if then == otherwise => then,
            Sort::TRUTH => self.choose_truth(test, then, otherwise),
            Sort::NAT => self.node(Op::If, &[test, then, otherwise], Sort::INT),
            sort => self.node(Op::If, &[test, then, otherwise], sort),
        }
    }

    fn choose_truth(&mut self, test: Expr, then: Expr, otherwise: Expr) -> Expr {
        let denial = self.not(test);
        match (self.op(then), self.op(otherwise)) {
            (Op::Truth(true), _) => self.or(&[test, otherwise]),
            (Op::Truth(false), _) => self.and(&[denial, otherwise]),
            (_, Op::Truth(true)) => self.or(&[denial, then]),
            (_, Op::Truth(false)) => self.and(&[test, then]),
            _ => {
                let arms = [self.or(&[denial, then]), self.or(&[test, otherwise])];
                self.and(&arms)
            }
        }
    }

    /// Does `operation` in both arms of `choice`. `op` and `key` tell the operation from all others.
    pub(super) fn distribute(
        &mut self,
        op: Op,
        choice: Expr,
        key: Expr,
        operation: impl Fn(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let memo = (op, choice, key);
        if let Some(known) = self.distributed.get(&memo) {
            return *known;
        }
        let [then, otherwise] =
            [1, 2].map(|arm| deep(|| operation(self, self.operand(choice, arm))));
        let result = self.choose(self.operand(choice, 0), then, otherwise);
        self.distributed.insert(memo, result);
        result
    }

    /// The tests that a formula is made of, those that choose among its numbers included.
    pub(in crate::prove) fn tests(&self, roots: &[Expr]) -> Vec<Expr> {
        let is_test = |expr: &Expr| {
            self.sort_of(*expr) == Sort::TRUTH
                && !matches!(self.op(*expr), Op::And | Op::Not | Op::Truth(_))
        };
        self.parts(roots).into_iter().filter(is_test).collect()
    }
}
