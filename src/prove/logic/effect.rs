//! Effects: how a computation ends. An effect is a `Stop`, a `Call`, one effect `Then` another, or a
//! choice of two. Formulas speak of effects only through [`Logic::ends_in`].

use super::{Expr, Logic, Op, ProcedureId, Sort};
use crate::stack::deep;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::prove) enum Ending {
    Value,
    Bottom,
    Fault,
    /// Stands for an argument's unknown effect, to see whether a function demands it first.
    Probe,
}

impl Logic {
    pub(in crate::prove) fn stop(&mut self, ending: Ending) -> Expr {
        self.node(Op::Stop(ending), &[], Sort::EFFECT)
    }

    pub(in crate::prove) fn is_harmless(&self, effect: Expr) -> bool {
        *self.op(effect) == Op::Stop(Ending::Value)
    }

    /// Whether its form shows that it never gives a value.
    pub(in crate::prove) fn is_fatal(&self, effect: Expr) -> bool {
        matches!(self.op(effect), Op::Stop(ending) if *ending != Ending::Value)
    }

    pub(in crate::prove) fn allow_faults(&mut self, procedure: ProcedureId) {
        self.faulting.insert(procedure);
    }

    /// The effect and the result of a call.
    pub(in crate::prove) fn call(
        &mut self,
        procedure: ProcedureId,
        arguments: &[Expr],
        result: Sort,
    ) -> (Expr, Expr) {
        let effect = self.node(Op::Call(procedure), arguments, Sort::EFFECT);
        (effect, self.node(Op::Result(procedure), arguments, result))
    }

    pub(in crate::prove) fn then(&mut self, first: Expr, second: Expr) -> Expr {
        if self.is_harmless(first) {
            second
        } else if self.is_fatal(first) || self.is_harmless(second) || first == second {
            first
        } else {
            self.node(Op::Then, &[first, second], Sort::EFFECT)
        }
    }

    /// The formula that says that `effect` ends so.
    pub(in crate::prove) fn ends_in(&mut self, effect: Expr, ending: Ending) -> Expr {
        let key = (Op::Stop(ending), effect, effect);
        if let Some(known) = self.distributed.get(&key) {
            return *known;
        }
        let operands = self.operands(effect);
        let formula = deep(|| match *self.op(effect) {
            Op::Call(procedure) => self.call_ends_in(procedure, &operands, ending),
            Op::If => {
                let arms = [1, 2].map(|arm| self.ends_in(operands[arm], ending));
                self.choose(operands[0], arms[0], arms[1])
            }
            Op::Then => {
                let in_turn =
                    [self.ends_in(operands[0], Ending::Value), self.ends_in(operands[1], ending)];
                let by_second = self.and(&in_turn);
                if ending == Ending::Value {
                    return by_second;
                }
                let by_first = self.ends_in(operands[0], ending);
                self.or(&[by_first, by_second])
            }
            _ => self.truth(*self.op(effect) == Op::Stop(ending)),
        });
        self.distributed.insert(key, formula);
        formula
    }

    fn call_ends_in(&mut self, procedure: ProcedureId, arguments: &[Expr], ending: Ending) -> Expr {
        let ends = self.node(Op::Ends(procedure), arguments, Sort::TRUTH);
        let faults = if self.faulting.contains(&procedure) {
            self.node(Op::Faults(procedure), arguments, Sort::TRUTH)
        } else {
            self.truth(false)
        };
        let is_sound = self.not(faults);
        match ending {
            Ending::Value => self.and(&[ends, is_sound]),
            Ending::Fault => self.and(&[ends, faults]),
            Ending::Bottom => self.not(ends),
            Ending::Probe => self.truth(false),
        }
    }

    /// The procedure that `expr` speaks of a call of.
    pub(in crate::prove) fn called(&self, expr: Expr) -> Option<ProcedureId> {
        match self.op(expr) {
            Op::Call(id) | Op::Result(id) | Op::Ends(id) | Op::Faults(id) => Some(*id),
            _ => None,
        }
    }

    /// The effects that `effect` is made of, parts first.
    pub(in crate::prove) fn effects_within(&self, effect: Expr) -> Vec<Expr> {
        let is_compound =
            |it: Expr| self.sort_of(it) == Sort::EFFECT && matches!(self.op(it), Op::If | Op::Then);
        let mut found = self.within(&[effect], is_compound);
        found.retain(|part| self.sort_of(*part) == Sort::EFFECT);
        found
    }
}
