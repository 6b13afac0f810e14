//! Arithmetic and comparison. Integers are computed on words, doubled. Where an operand or the result
//! does not fit, a service takes over, or else the run is started again without assuming that all do.

use super::Emitter;
use crate::machine::native::ir::{Arithmetic, FloatOperation, ServiceId, Test};
use crate::machine::native::runtime::Services;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

impl Emitter<'_, '_> {
    pub(super) fn test(&mut self, test: Test, operands: &[Value]) -> Value {
        match test {
            Test::OutOfFuel => self.is_out_of_fuel(),
            Test::Floats(relation) => self.builder.ins().fcmp(relation, operands[0], operands[1]),
            Test::Integers(relation) if !self.target.has_small_integers => {
                let pair = [operands[0], operands[1]];
                let large = self.unless_small(pair);
                let [left, right] = self.rejoin(pair, large, |this| {
                    [this.rare_result(Services::COMPARE, &pair), this.constant(0)]
                });
                self.builder.ins().icmp(relation, left, right)
            }
            Test::Words(relation) | Test::Integers(relation) => {
                self.builder.ins().icmp(relation, operands[0], operands[1])
            }
        }
    }

    /// A block, to which control leaves if either integer is too large for a word.
    fn unless_small(&mut self, [left, right]: [Value; 2]) -> Block {
        let (either, large) = (self.builder.ins().bor(left, right), self.cold_block());
        let is_pointer = self.builder.ins().band_imm_s(either, 1);
        self.guard(is_pointer, large);
        large
    }

    /// `constant` is the right operand, if that is known.
    pub(super) fn integer(
        &mut self,
        arithmetic: Arithmetic,
        is_natural: bool,
        operands: [Value; 2],
        constant: Option<i64>,
        service: ServiceId,
    ) -> Value {
        if self.target.has_small_integers {
            let overflow = self.failure(Some(Services::OVERFLOW));
            return self.on_words(arithmetic, is_natural, operands, constant, overflow);
        }
        let large = self.unless_small(operands);
        let result = self.on_words(arithmetic, is_natural, operands, constant, large);
        self.rejoin([result], large, |this| [this.rare_result(service, &operands)])[0]
    }

    fn on_words(
        &mut self,
        arithmetic: Arithmetic,
        is_natural: bool,
        [left, right]: [Value; 2],
        constant: Option<i64>,
        overflow: Block,
    ) -> Value {
        use Arithmetic::*;
        let positive = constant.filter(|constant| *constant > 0);
        let power = positive.filter(|it| it.count_ones() == 1).map(i64::trailing_zeros);
        let (result, overflows) = match (arithmetic, positive, power) {
            (Plus, ..) if is_natural => {
                let sum = self.builder.ins().iadd(left, right);
                (sum, self.is_negative(sum))
            }
            (Plus, ..) => self.builder.ins().sadd_overflow(left, right),
            (Minus, ..) => self.builder.ins().ssub_overflow(left, right),
            (Lessen, ..) => return self.builder.ins().isub(left, right),
            (Monus, ..) if !is_natural => {
                let (difference, overflows) = self.builder.ins().ssub_overflow(left, right);
                let zero = self.constant(0);
                (self.builder.ins().smax(difference, zero), overflows)
            }
            (Monus, ..) => return self.monus(left, right, constant.is_some()),
            (Times, Some(factor), _) if is_natural => {
                let limit = i64::MAX / factor;
                let overflows =
                    self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, left, limit);
                (self.times_constant(left, factor), overflows)
            }
            (Times, ..) => {
                let factor = self.builder.ins().sshr_imm_s(right, 1);
                self.builder.ins().smul_overflow(left, factor)
            }
            (Div | Quo, _, Some(power)) if is_natural || arithmetic == Div => {
                let shifted = self.builder.ins().sshr_imm_s(left, i64::from(power));
                return self.builder.ins().band_imm_s(shifted, -2);
            }
            (Mod | Rem, Some(divisor), Some(_)) if is_natural || arithmetic == Mod => {
                return self.builder.ins().band_imm_s(left, 2 * divisor - 1);
            }
            _ => return self.divide(arithmetic, is_natural, [left, right], constant, overflow),
        };
        self.guard(overflows, overflow);
        result
    }

    fn is_negative(&mut self, number: Value) -> Value {
        self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, number, 0)
    }

    /// Counting down seldom meets zero, so there a branch is faster than a choice.
    fn monus(&mut self, left: Value, right: Value, counts_down: bool) -> Value {
        let (difference, zero) = (self.builder.ins().isub(left, right), self.constant(0));
        if !counts_down {
            return self.builder.ins().smax(difference, zero);
        }
        let (is_negative, below) = (self.is_negative(difference), self.cold_block());
        self.guard(is_negative, below);
        self.rejoin([difference], below, |_| [zero])[0]
    }

    fn times_constant(&mut self, number: Value, factor: i64) -> Value {
        if !matches!(factor, 3 | 5 | 9) {
            return self.builder.ins().imul_imm_s(number, factor);
        }
        let shifted = self.builder.ins().ishl_imm_s(number, i64::from(factor.ilog2()));
        self.builder.ins().iadd(number, shifted)
    }

    fn divide(
        &mut self,
        arithmetic: Arithmetic,
        is_natural: bool,
        [left, right]: [Value; 2],
        constant: Option<i64>,
        overflow: Block,
    ) -> Value {
        let wants_quotient = matches!(arithmetic, Arithmetic::Div | Arithmetic::Quo);
        let by_zero = constant.is_none_or(|constant| constant == 0).then(|| {
            let is_zero = self.builder.ins().icmp_imm_s(IntCC::Equal, right, 0);
            let by_zero = self.cold_block();
            self.guard(is_zero, by_zero);
            by_zero
        });
        let result = match (is_natural, wants_quotient) {
            (true, true) => {
                let quotient = self.builder.ins().udiv(left, right);
                self.builder.ins().iadd(quotient, quotient)
            }
            (true, false) => self.builder.ins().urem(left, right),
            (false, _) => self.divide_signed(arithmetic, [left, right], overflow),
        };
        let Some(by_zero) = by_zero else { return result };
        self.rejoin([result], by_zero, |this| {
            [if wants_quotient { this.constant(0) } else { left }]
        })[0]
    }

    /// The divisor is even and not zero, so the processor cannot trap.
    fn divide_signed(
        &mut self,
        arithmetic: Arithmetic,
        [left, right]: [Value; 2],
        overflow: Block,
    ) -> Value {
        let mut quotient = self.builder.ins().sdiv(left, right);
        let whole = self.builder.ins().imul(quotient, right);
        let mut remainder = self.builder.ins().isub(left, whole);
        if matches!(arithmetic, Arithmetic::Div | Arithmetic::Mod) {
            // All ones if rounding toward zero went up, and otherwise zero.
            let signs = self.builder.ins().bxor(remainder, right);
            let differ = self.builder.ins().sshr_imm_s(signs, 63);
            let went_up = self.builder.ins().select(remainder, differ, remainder);
            let correction = self.builder.ins().band(went_up, right);
            quotient = self.builder.ins().iadd(quotient, went_up);
            remainder = self.builder.ins().iadd(remainder, correction);
        }
        if matches!(arithmetic, Arithmetic::Mod | Arithmetic::Rem) {
            return remainder;
        }
        let (doubled, overflows) = self.builder.ins().sadd_overflow(quotient, quotient);
        self.guard(overflows, overflow);
        doubled
    }

    pub(super) fn float(&mut self, operation: FloatOperation, operands: &[Value]) -> Value {
        let instruction = self.builder.ins();
        match operation {
            FloatOperation::Plus => instruction.fadd(operands[0], operands[1]),
            FloatOperation::Minus => instruction.fsub(operands[0], operands[1]),
            FloatOperation::Times => instruction.fmul(operands[0], operands[1]),
            FloatOperation::Over => instruction.fdiv(operands[0], operands[1]),
            FloatOperation::SquareRoot => instruction.sqrt(operands[0]),
            FloatOperation::Negate => instruction.fneg(operands[0]),
            FloatOperation::Abs => instruction.fabs(operands[0]),
            FloatOperation::FromInteger => {
                let number = instruction.sshr_imm_s(operands[0], 1);
                self.builder.ins().fcvt_from_sint(F64, number)
            }
        }
    }
}
