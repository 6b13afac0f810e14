//! Native code against the interpreter, on generated loops.

use super::{Executable, Region};
use crate::machine::code::{Address, Binary, Instruction, Register, Rounding, Selection, Test};
use crate::machine::registers::Word;
use crate::machine::words::{self, Pause, reciprocal};
use fastrand::Rng;

/// More than the processor has. The next one counts the iterations down.
const REGISTERS: Register = 16;

fn word(rng: &mut Rng) -> Word {
    let magnitude = rng.i64(0..) >> if rng.u8(..4) == 0 { rng.u32(..63) } else { rng.u32(50..63) };
    (if rng.u8(..12) == 0 { -magnitude } else { magnitude }) & !1
}

fn instruction(rng: &mut Rng, target: Address) -> Instruction {
    use Instruction::*;
    let [to, left, right, then, otherwise] = [(); 5].map(|()| rng.u32(..REGISTERS));
    let constant = (rng.i32(..) >> rng.u32(1..31)) & !1;
    let (divisor, power) = (constant.abs() | 6, 2 << rng.u32(..29));
    let with = |right| Binary { to, left, right };
    let (registers, down) = (Binary { to, left, right }, Rounding::Down);
    let (test, test_constant) =
        (Test { left, right, target }, Test { left, right: constant, target });
    let all = [
        Load(to, word(rng)),
        Move(to, left.into()),
        Plus(registers),
        Minus(registers),
        Monus(registers),
        Times(registers),
        Quotient(down, registers),
        Remainder(down, registers),
        PlusConstant(with(constant)),
        MonusConstant(with(constant)),
        TimesConstant(with(constant)),
        QuotientConstant(down, with(divisor), reciprocal(divisor)),
        RemainderConstant(down, with(divisor), reciprocal(divisor)),
        Shift(down, with(power)),
        Mask(down, with(power)),
        SelectLess(Selection { to, left, right, then, otherwise }),
        SelectEqual(Selection { to, left, right, then, otherwise }),
        IfLess(test),
        IfAtLeast(test),
        IfEqual(test),
        IfDiffers(test),
        IfLessConstant(test_constant),
        IfAtLeastConstant(test_constant),
        IfEqualConstant(test_constant),
        IfDiffersConstant(test_constant),
        Jump(target),
    ];
    rng.choice(all).expect("there are instructions")
}

#[test]
fn native_code_stops_where_the_interpreter_does_and_with_its_frame() {
    let (mut finished, mut gave_up) = (0, 0);
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let length = rng.u32(1..30);
        let mut code = Vec::new();
        for address in 0..length {
            let target = length.min(address + rng.u32(1..5));
            code.push(instruction(rng, target));
        }
        code.extend([
            Instruction::PlusConstant(Binary { to: REGISTERS, left: REGISTERS, right: -2 }),
            Instruction::IfAtLeastConstant(Test { left: REGISTERS, right: 0, target: 0 }),
            Instruction::Release(0),
        ]);
        let mut native: Vec<Word> = (0..REGISTERS).map(|_| word(rng)).chain([8]).collect();
        let mut interpreted = native.clone();
        let (end, pause) = words::run(&code, 0, &mut interpreted, &mut { u32::MAX });

        let executable = Executable::of(&Region::around(&code, 0).unwrap()).unwrap();
        let stop = loop {
            let mut fuel = 2;
            let address = executable.run(0, &mut native, &mut fuel);
            if fuel > 0 {
                break address;
            }
        };
        assert_eq!((stop as usize, native), (end, interpreted), "{code:#?}");
        *if matches!(pause, Pause::Unusual) { &mut gave_up } else { &mut finished } += 1;
    }
    assert!(finished > 500 && gave_up > 500, "{finished} finished and {gave_up} gave up");
}
