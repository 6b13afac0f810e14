//! The values of the logic's closed expressions, with each procedure as its least solution.

use crate::prove::logic::{Ending, Expr, Form, Logic, Op, Sort};
use crate::prove::translate::Procedure;
use crate::stack::deep;
use fastrand::Rng;
use rustc_hash::FxHashMap;

const MOST_UNFOLDINGS: usize = 150;

pub(super) struct Ground<'a> {
    pub(super) logic: &'a mut Logic,
    procedures: &'a [Procedure],
    known: FxHashMap<Expr, Option<Expr>>,
    unfoldings: usize,
}

impl<'a> Ground<'a> {
    pub(super) fn new(logic: &'a mut Logic, procedures: &'a [Procedure]) -> Self {
        Self { logic, procedures, known: FxHashMap::default(), unfoldings: 0 }
    }

    pub(super) fn holds(&mut self, formula: Expr) -> Option<bool> {
        let value = self.value(formula)?;
        if let Op::Truth(truth) = self.logic.op(value) { Some(*truth) } else { None }
    }

    /// Nothing, if it needs a call that goes on too long or that has no body.
    pub(super) fn value(&mut self, expr: Expr) -> Option<Expr> {
        if !self.known.contains_key(&expr) {
            self.known.insert(expr, None);
            let value = deep(|| self.compute(expr));
            self.known.insert(expr, value);
        }
        self.known[&expr]
    }

    fn compute(&mut self, expr: Expr) -> Option<Expr> {
        let operands = self.logic.operands(expr);
        match self.logic.op(expr) {
            Op::Lambda(_) => Some(expr),
            Op::If => {
                let arm = if self.holds(operands[0])? { 1 } else { 2 };
                self.value(operands[arm])
            }
            Op::And => {
                let mut all = Some(true);
                for conjunct in operands.iter() {
                    match self.holds(*conjunct) {
                        Some(false) => return Some(self.logic.truth(false)),
                        known => all = all.and(known),
                    }
                }
                all.map(|all| self.logic.truth(all))
            }
            _ => {
                let values =
                    operands.iter().map(|it| self.value(*it)).collect::<Option<Vec<_>>>()?;
                if self.logic.called(expr).is_some() {
                    return self.call(expr, &values);
                }
                let too_large =
                    |it: &Expr| self.logic.as_number(*it).is_some_and(|it| it.bits() > 512);
                match values == *operands {
                    _ if values.iter().any(too_large) => None,
                    true => Some(expr),
                    false => {
                        let simpler = self.logic.rebuild(expr, &values);
                        self.value(simpler)
                    }
                }
            }
        }
    }

    fn call(&mut self, expr: Expr, arguments: &[Expr]) -> Option<Expr> {
        let procedure = &self.procedures[self.logic.called(expr)?.0];
        let is_proper = self.logic.within_bounds(&procedure.parameters, arguments);
        // Outside its domain a procedure may be anything, and a true fact holds whatever it is.
        if self.logic.is(is_proper, false) {
            return sample(self.logic, self.logic.sort_of(expr), &mut Rng::with_seed(1), 2);
        }
        self.unfoldings += 1;
        let body = procedure.unfold(self.logic, arguments)?;
        let meaning = match self.logic.op(expr) {
            _ if self.unfoldings > MOST_UNFOLDINGS => return None,
            Op::Ends(_) => {
                let diverges = self.logic.ends_in(body.effect, Ending::Bottom);
                self.logic.not(diverges)
            }
            Op::Faults(_) => self.logic.ends_in(body.effect, Ending::Fault),
            _ => body.value,
        };
        self.value(meaning)
    }
}

/// A small element of a sort. Nothing, for strings, rationals and phrases.
pub(super) fn sample(logic: &mut Logic, sort: Sort, rng: &mut Rng, depth: usize) -> Option<Expr> {
    Some(match (sort, logic.form(sort)) {
        (Sort::TRUTH, _) => logic.truth(rng.bool()),
        (Sort::NAT, _) => logic.small(rng.i64(-1..4).max(0)),
        (Sort::INT, _) => logic.small(rng.i64(-3..4)),
        (_, Form::Plain) => return None,
        (_, Form::Table(_, values)) => {
            let everywhere = sample(logic, values, rng, depth.checked_sub(1)?)?;
            logic.fill(sort, everywhere)
        }
        (_, Form::Data(constructors)) => {
            let index = if depth == 0 { 0 } else { rng.usize(..constructors.len()) };
            if depth == 0 && !constructors[0].is_empty() && logic.is_recursive(sort) {
                return None;
            }
            let field = |it: &Sort| sample(logic, *it, rng, depth.saturating_sub(1));
            let fields = constructors[index].iter().map(field).collect::<Option<Vec<_>>>()?;
            logic.construct(sort, index, &fields)
        }
    })
}
