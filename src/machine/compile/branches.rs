//! Writes conditionals, `cases` and matches.

use super::arithmetic::{immediate, is_integer};
use super::lower::{Binding, Target, Writer, Written};
use crate::core::{Arm, Kind, PhraseArm, Primitive, Shape, Term};
use crate::machine::code::{Action, Instruction, Selection, Then};

/// The most operations in an arm that is computed whether or not it is wanted. A branch that the
/// processor fails to predict costs more than these.
const SPECULATED_OPERATIONS: usize = 2;

impl<'t> Writer<'t> {
    pub(super) fn conditional(
        &mut self,
        test: &'t Term,
        arms: [&'t Term; 2],
        term: &Term,
        target: &Target,
    ) -> Written {
        use Primitive::{AtLeast, AtMost, Differs, Equals, Greater, Less};
        if let Target::Register(..) = target
            && let Kind::Primitive(relation, operands) = test.kind()
            && let (Less | Greater | AtMost | AtLeast | Equals | Differs, [left, right]) =
                (relation, &operands[..])
            && is_integer(left)
            && arms.iter().all(|arm| self.is_cheap(arm, &mut { SPECULATED_OPERATIONS }))
        {
            let (mut left, mut right) = (self.operand(left)?, self.operand(right)?);
            let (mut then, mut otherwise) = (self.operand(arms[0])?, self.operand(arms[1])?);
            if matches!(relation, Greater | AtMost) {
                (left, right) = (right, left);
            }
            if matches!(relation, AtLeast | AtMost | Differs) {
                (then, otherwise) = (otherwise, then);
            }
            let select = if matches!(relation, Equals | Differs) {
                Instruction::SelectEqual
            } else {
                Instruction::SelectLess
            };
            self.compute(term, target, |to| select(Selection { to, left, right, then, otherwise }));
            return Ok(());
        }
        let labels = [self.label(), self.label()];
        self.term(test, &Target::Branch(labels[0], labels[1]))?;
        labels.into_iter().zip(arms).try_for_each(|(label, arm)| {
            self.place(label);
            self.term(arm, target)
        })
    }

    /// Whether it is a number that takes no more than so many fast operations, which it uses up.
    fn is_cheap(&self, term: &Term, operations: &mut usize) -> bool {
        use Primitive::{Div, Minus, Mod, Monus, Plus, Times};
        match term.kind() {
            Kind::Constant(_) => immediate(term).is_some(),
            Kind::Var(variable) => {
                let binding = self.scope.get(&variable.id());
                is_integer(term) && matches!(binding, Some(Binding::Held(it)) if !it.may_be_delayed)
            }
            Kind::Primitive(primitive, operands) if *operations > 0 => {
                *operations -= 1;
                let is_fast = match (primitive, &operands[..]) {
                    (Plus | Minus | Monus, _) => true,
                    (Times, _) => operands.iter().any(|it| immediate(it).is_some()),
                    (Div | Mod, [left, right]) => {
                        immediate(right) > Some(0) && left.domain().proper_shape() == Shape::Nat
                    }
                    _ => false,
                };
                is_fast && operands.iter().all(|it| self.is_cheap(it, operations))
            }
            _ => false,
        }
    }

    pub(super) fn cases(
        &mut self,
        subject: &'t Term,
        arms: &'t [Arm],
        others: Option<&'t Term>,
        target: &Target,
    ) -> Written {
        let subject = self.operand(subject)?;
        let labels: Vec<_> = arms.iter().map(|_| self.label()).collect();
        let otherwise = match labels.last() {
            Some(last) if others.is_none() => *last,
            _ => self.label(),
        };
        let mut table = vec![otherwise; arms.iter().map(|arm| arm.summand + 2).max().unwrap_or(1)];
        arms.iter().zip(&labels).for_each(|(arm, label)| table[arm.summand] = *label);
        self.act(Action::Cases, [subject], Then::Choose(table.into()));
        for (arm, label) in arms.iter().zip(labels) {
            self.place(label);
            self.scoped(|writer| {
                let payload = writer.declare(&arm.payload);
                writer.act(Action::Payload, [subject], Then::Put(payload));
                writer.term(&arm.body, target)
            })?;
        }
        others.map_or(Ok(()), |others| {
            self.place(otherwise);
            self.term(others, target)
        })
    }

    pub(super) fn matching(
        &mut self,
        subject: &'t Term,
        arms: &'t [PhraseArm],
        target: &Target,
    ) -> Written {
        let subject = self.operand(subject)?;
        let labels: Box<[_]> = arms.iter().map(|_| self.label()).collect();
        let patterns = arms.iter().map(|arm| arm.pattern.clone()).collect();
        self.act(Action::Match(patterns), [subject], Then::Choose(labels.clone()));
        arms.iter().zip(labels).try_for_each(|(arm, label)| {
            self.place(label);
            self.scoped(|writer| {
                for hole in arm.holes.iter().rev() {
                    let part = writer.declare(hole);
                    writer.act(Action::Part, [], Then::Put(part));
                }
                writer.term(&arm.body, target)
            })
        })
    }
}
