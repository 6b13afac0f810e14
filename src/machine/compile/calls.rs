//! Writes applications: a jump where the function is a place in the routine, and otherwise one call
//! for as many arguments as can be evaluated ahead of it.

use super::lower::{Binding, Target, Writer, Written};
use super::{Abstraction, is_function};
use crate::core::{Kind, Primitive, Term};
use crate::machine::code::{Action, Address, Instruction, Register, Then};
use rustc_hash::FxHashSet;

/// The most sub-terms that are looked at to learn something that only makes the code faster.
const GLANCE: usize = 24;

/// A function that is jumped to. Its body is written at the first call.
pub(super) enum Place<'t> {
    Unwritten(Abstraction<'t>),
    Written(Address, Vec<Option<Register>>),
}

impl<'t> Writer<'t> {
    pub(super) fn call(&mut self, term: &'t Term, target: &Target) -> Written {
        let (function, arguments) = term.spine();
        if let Kind::Var(name) = function.kind()
            && let Some(&Binding::Place(place)) = self.scope.get(&name.id())
        {
            return self.jump_to(place, &arguments, target);
        }
        // A function does nothing until it has as many arguments as it has `λ`s.
        let arity = |code| Abstraction::function(code).map_or(0, |it| it.parameters.len());
        let (mut action, mut callee, mut idle) = match function.kind() {
            Kind::Global(id) if is_function(&self.core.global(*id).body) => {
                (Action::CallGlobal(*id), None, arity(&self.core.global(*id).body))
            }
            _ => (Action::Call, Some(self.operand(function)?), arity(function)),
        };
        let mut ready = Vec::new();
        for argument in arguments {
            if ready.len() >= idle.max(1) && !self.is_trivial(argument) {
                let result = self.register(false);
                let operands: Vec<_> = callee.into_iter().chain(ready.drain(..).rev()).collect();
                self.act(action, operands, Then::Put(result));
                (action, callee, idle) = (Action::Call, Some(result), 0);
            }
            ready.push(self.operand(argument)?);
        }
        self.finish(
            action,
            callee.into_iter().chain(ready.into_iter().rev()).collect(),
            term,
            target,
        );
        Ok(())
    }

    fn jump_to(&mut self, place: usize, arguments: &[&'t Term], target: &Target) -> Written {
        let function = match &self.places[place] {
            Place::Unwritten(function) => function.clone(),
            Place::Written(start, parameters) => {
                let start = *start;
                self.assign(&parameters.clone(), arguments)?;
                self.jump(start);
                return Ok(());
            }
        };
        let parameters: Vec<_> =
            function.parameters.iter().map(|it| Some(self.declare(it))).collect();
        self.assign(&parameters, arguments)?;
        let start = self.label();
        self.place(start);
        self.places[place] = Place::Written(start, parameters);
        function.itself.iter().for_each(|itself| self.bind(itself, Binding::Place(place)));
        self.term(function.body, target)
    }

    /// Evaluates the operands, then puts each in its register, all at once.
    pub(super) fn assign(&mut self, to: &[Option<Register>], operands: &[&'t Term]) -> Written {
        let overwritten: FxHashSet<_> = to.iter().flatten().copied().collect();
        let mut moves = Vec::new();
        for index in self.order(to, operands) {
            let mut from = self.operand(operands[index])?;
            let Some(to) = to[index].filter(|to| *to != from) else { continue };
            if overwritten.contains(&from) {
                let copy = self.register_like(from);
                self.code.push(Instruction::Move(copy, from.into()));
                from = copy;
            }
            moves.push(Instruction::Move(to, from.into()));
        }
        self.code.extend(moves);
        Ok(())
    }

    /// An order of evaluation in which, where it can be arranged, a register's new value is computed
    /// after the last read of its old one, and so can take its place.
    fn order(&self, to: &[Option<Register>], operands: &[&Term]) -> Vec<usize> {
        let mut waiting: Vec<usize> = (0..operands.len()).collect();
        if operands.len() > GLANCE {
            return waiting;
        }
        let reads: Vec<_> = operands.iter().map(|it| self.reads_if_total(it, true)).collect();
        let Some(reads) = reads.into_iter().collect::<Option<Vec<_>>>() else { return waiting };
        let mut order = Vec::new();
        while !waiting.is_empty() {
            let is_read_later = |index: usize| {
                let reads_it =
                    |other: usize| to[index].is_some_and(|it| reads[other].contains(&it));
                waiting.iter().any(|other| *other != index && reads_it(*other))
            };
            let next = waiting.iter().position(|index| !is_read_later(*index));
            order.push(waiting.remove(next.unwrap_or(0)));
        }
        order
    }

    /// Whether evaluating the operand early, or needlessly, can do no harm.
    pub(super) fn is_trivial(&self, operand: &Term) -> bool {
        self.reads_if_total(operand, false).is_some()
    }

    /// The registers that a small operand computes with, if it is sure to give a value at once.
    /// Products can grow too fast to be computed on speculation, so they need `is_needed`.
    fn reads_if_total(&self, operand: &Term, is_needed: bool) -> Option<Vec<Register>> {
        use Primitive::*;
        let (mut pending, mut reads) = (vec![operand], Vec::new());
        for _ in 0..GLANCE {
            let Some(term) = pending.pop() else { return Some(reads) };
            match term.kind() {
                Kind::Constant(_) | Kind::Delay(_) => {}
                _ if is_function(term) => {}
                Kind::Var(variable) => match self.scope.get(&variable.id()) {
                    Some(Binding::Held(held)) if !held.may_be_delayed => reads.push(held.register),
                    _ => return None,
                },
                Kind::Primitive(Times, operands) if is_needed => pending.extend(operands),
                Kind::If(test, then, otherwise) if is_needed => {
                    pending.extend([test, then, otherwise])
                }
                Kind::Tuple(_)
                | Kind::Inject(..)
                | Kind::Update(..)
                | Kind::Primitive(
                    Plus | Minus | Monus | Div | Mod | Quo | Rem | Equals | Differs | Less
                    | Greater | AtMost | AtLeast | Not | ToInt | ToNat | List | Cons | Null
                    | Insert,
                    _,
                ) => pending.extend((0..).map_while(|index| term.operand(index))),
                _ => return None,
            }
        }
        None
    }
}
