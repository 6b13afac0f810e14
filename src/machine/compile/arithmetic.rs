//! Chooses the instructions for primitives: those on words wherever the operands are integers.

use super::lower::{Target, Writer, Written};
use crate::core::{Constant, Kind, Number, Primitive, Shape, Term};
use crate::machine::code::{
    Action, Address, Binary, Immediate, Instruction, Register, Rounding, Test,
};
use crate::machine::registers::{FALSE, TRUE};
use crate::machine::words::reciprocal;

impl<'t> Writer<'t> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &'t [Term],
        term: &'t Term,
        target: &Target,
    ) -> Written {
        use Primitive::*;
        match (primitive, operands) {
            (ToInt, [number]) => {
                let number = self.operand(number)?;
                self.compute(term, target, |to| Instruction::Move(to, number.into()));
                Ok(())
            }
            (Not, [truth]) => self.decide(term, target, |writer, yes, no| {
                writer.term(truth, &Target::Branch(no, yes))
            }),
            (Equals | Differs | Less | Greater | AtMost | AtLeast, [left, right])
                if is_integer(left) =>
            {
                self.decide(term, target, |writer, yes, no| {
                    writer.compare(primitive, left, right, yes)?;
                    writer.jump(no);
                    Ok(())
                })
            }
            (Plus | Times, [left, right]) if immediate(left).is_some() => {
                self.arithmetic(primitive, [right, left], term, target)
            }
            (Plus | Minus | Monus | Times | Div | Mod | Quo | Rem, [left, right])
                if is_integer(left) =>
            {
                self.arithmetic(primitive, [left, right], term, target)
            }
            _ => self.operation(Action::Primitive(primitive, term.span().cloned()), term, target),
        }
    }

    fn arithmetic(
        &mut self,
        primitive: Primitive,
        [left, right]: [&'t Term; 2],
        term: &Term,
        target: &Target,
    ) -> Written {
        let left = self.operand(left)?;
        let divides =
            matches!(primitive, Primitive::Div | Primitive::Mod | Primitive::Quo | Primitive::Rem);
        if let Some(right) = immediate(right).filter(|right| !divides || *right > 0) {
            self.compute(term, target, |to| with_constant(primitive, Binary { to, left, right }));
        } else {
            let right = self.operand(right)?;
            self.compute(term, target, |to| with_register(primitive, Binary { to, left, right }));
        }
        Ok(())
    }

    /// Writes a truth value as the branch that `branch` writes, given where to go for each.
    fn decide(
        &mut self,
        term: &Term,
        target: &Target,
        branch: impl FnOnce(&mut Self, Address, Address) -> Written,
    ) -> Written {
        if let Target::Branch(yes, no) = target {
            return branch(self, *yes, *no);
        }
        let (yes, no) = (self.label(), self.label());
        branch(self, yes, no)?;
        for (label, word) in [(yes, TRUE), (no, FALSE)] {
            self.place(label);
            self.compute(term, target, |to| Instruction::Load(to, word));
        }
        Ok(())
    }

    /// Jumps to `target` if the relation holds.
    fn compare(
        &mut self,
        relation: Primitive,
        left: &'t Term,
        right: &'t Term,
        target: Address,
    ) -> Written {
        use {Instruction::*, Primitive::*};
        if immediate(left).is_some() && immediate(right).is_none() {
            let converse = match relation {
                Less => Greater,
                Greater => Less,
                AtMost => AtLeast,
                AtLeast => AtMost,
                symmetric => symmetric,
            };
            return self.compare(converse, right, left, target);
        }
        let left = self.operand(left)?;
        let test = if let Some(right) = immediate(right) {
            let (same, successor) =
                (Test { left, right, target }, Test { left, right: right + 2, target });
            match relation {
                Less => IfLessConstant(same),
                AtLeast => IfAtLeastConstant(same),
                AtMost => IfLessConstant(successor),
                Greater => IfAtLeastConstant(successor),
                Equals => IfEqualConstant(same),
                _ => IfDiffersConstant(same),
            }
        } else {
            let right = self.operand(right)?;
            let (same, swapped) =
                (Test { left, right, target }, Test { left: right, right: left, target });
            match relation {
                Less => IfLess(same),
                AtLeast => IfAtLeast(same),
                AtMost => IfAtLeast(swapped),
                Greater => IfLess(swapped),
                Equals => IfEqual(same),
                _ => IfDiffers(same),
            }
        };
        self.code.push(test);
        Ok(())
    }
}

fn with_register(primitive: Primitive, operands: Binary<Register>) -> Instruction {
    match primitive {
        Primitive::Plus => Instruction::Plus(operands),
        Primitive::Minus => Instruction::Minus(operands),
        Primitive::Monus => Instruction::Monus(operands),
        Primitive::Times => Instruction::Times(operands),
        Primitive::Div | Primitive::Quo => Instruction::Quotient(rounding(primitive), operands),
        _ => Instruction::Remainder(rounding(primitive), operands),
    }
}

/// A divisor must be positive.
fn with_constant(primitive: Primitive, operands: Binary<Immediate>) -> Instruction {
    use {Instruction::*, Primitive as P};
    let (right, rounding) = (operands.right, rounding(primitive));
    let is_power = right.count_ones() == 1;
    match primitive {
        P::Plus => PlusConstant(operands),
        P::Minus => PlusConstant(Binary { right: -right, ..operands }),
        P::Monus => MonusConstant(operands),
        P::Times => TimesConstant(operands),
        P::Div | P::Quo if is_power => Shift(rounding, operands),
        P::Div | P::Quo => QuotientConstant(rounding, operands, reciprocal(right)),
        _ if is_power => Mask(rounding, operands),
        _ => RemainderConstant(rounding, operands, reciprocal(right)),
    }
}

fn rounding(division: Primitive) -> Rounding {
    match division {
        Primitive::Quo | Primitive::Rem => Rounding::TowardZero,
        _ => Rounding::Down,
    }
}

/// The word for a numeral so small that its negation and its successor fit an instruction too.
pub(super) fn immediate(term: &Term) -> Option<Immediate> {
    const LIMIT: u64 = (1 << 30) - 1;
    match term.kind() {
        Kind::Constant(Constant::Number(Number::Small(small))) if small.unsigned_abs() < LIMIT => {
            Some(*small as Immediate * 2)
        }
        _ => None,
    }
}

pub(super) fn is_integer(term: &Term) -> bool {
    matches!(term.domain().unlifted().unfolded().written(), Shape::Nat | Shape::Int)
}
