//! Translates a region to an x86-64 function, with its busiest registers in the processor's.
//!
//! The function takes the frame in `rdi`, the fuel in `rsi` and an entry in `rdx`. It gives the
//! address at which to go on in `rax`, and the fuel that is left in `rdx`. In between those two are
//! scratch: a result is computed there and written only once it is known to be a word.

use super::assembler::Condition::{self, AtLeast, AtMost, Differs, Equal, Less, Overflow};
use super::assembler::Operation::{Add, And, Compare, Subtract};
use super::assembler::{Assembler, Hardware, Label, Location, RAX, RDX, RSI, Wide};
use super::region::Region;
use crate::machine::code::{Address, Binary, Immediate, Instruction, Register, Selection, Test};
use crate::machine::registers::{BOXED, Word};
use crate::machine::words::reciprocal_shift;
use std::collections::BTreeMap;

/// `rcx` and `r8` to `r11`, and then those that a function must restore: `rbx`, `rbp`, `r12` to `r15`.
const FREE: [u8; 11] = [1, 8, 9, 10, 11, 3, 5, 12, 13, 14, 15];
const FIRST_RESTORED: usize = 5;

/// The function, and the offset in it of each of the region's entries.
pub(super) fn translate(region: &Region) -> Option<(Vec<u8>, Vec<usize>)> {
    let mut out = Assembler::default();
    let inside = region.code.keys().map(|address| (*address, out.label())).collect();
    let mut translation = Translation { region, out, inside, exits: BTreeMap::new(), address: 0 };
    let homes = region.registers.keys().map(|register| slot(*register));
    let homes: Vec<_> =
        FREE.map(Hardware).into_iter().zip(homes.collect::<Option<Vec<_>>>()?).collect();
    translation.enter(&homes);
    let mut entries = Vec::new();
    for (address, instruction) in &region.code {
        entries.extend(region.entries.binary_search(address).map(|_| translation.out.offset()));
        translation.address = *address;
        translation.out.place(translation.inside[address]);
        translation.instruction(instruction)?;
        if instruction.falls_through() && !region.code.contains_key(&(address + 1)) {
            translation.leave_if(None, address + 1);
        }
    }
    translation.leave(&homes);
    Some((translation.out.finish()?, entries))
}

fn slot(register: Register) -> Option<Location> {
    i32::try_from(u64::from(register) * size_of::<Word>() as u64).ok().map(Location::Frame)
}

struct Translation<'a> {
    region: &'a Region,
    out: Assembler,
    inside: BTreeMap<Address, Label>,
    /// The code that returns each address.
    exits: BTreeMap<Address, Label>,
    /// Of the instruction being translated.
    address: Address,
}

impl Translation<'_> {
    fn enter(&mut self, homes: &[(Hardware, Location)]) {
        homes.iter().skip(FIRST_RESTORED).for_each(|(register, _)| self.out.push(*register));
        homes.iter().for_each(|(register, home)| self.out.load(*register, *home));
        self.out.jump_to_address_in(RDX);
        self.out.align();
    }

    fn leave(&mut self, homes: &[(Hardware, Location)]) {
        let end = self.out.label();
        for (address, exit) in &self.exits {
            self.out.place(*exit);
            self.out.load_constant(RAX, i64::from(*address));
            self.out.jump(None, end);
        }
        self.out.place(end);
        homes.iter().for_each(|(register, home)| self.out.store(*home, *register));
        homes.iter().skip(FIRST_RESTORED).rev().for_each(|(register, _)| self.out.pop(*register));
        self.out.load(RDX, RSI.into());
        self.out.return_to_caller();
    }

    fn instruction(&mut self, instruction: &Instruction) -> Option<()> {
        use Instruction::*;
        match *instruction {
            Load(to, word) => {
                self.out.load_constant(RAX, word);
                self.write(to, RAX);
            }
            Move(to, from) => {
                self.out.load(RAX, self.at(from.register));
                if !self.region.is_number(from.register, self.address) {
                    self.out.operate_constant(Compare, RAX.into(), BOXED as i32);
                    self.give_up_if(Equal);
                }
                self.write(to, RAX);
            }
            Plus(it) => self.checked(it, |out, right| out.operate(Add, RAX, right)),
            Minus(it) => self.checked(it, |out, right| out.operate(Subtract, RAX, right)),
            Monus(it) => {
                self.out.load(RAX, self.at(it.left));
                self.out.operate(Subtract, RAX, self.at(it.right));
                self.give_up_if(Overflow);
                self.write_unless_negative(it.to);
            }
            Times(it) => self.checked(it, |out, right| {
                out.shift_right(RAX, 1, true);
                out.multiply(RAX, right);
            }),
            Quotient(_, it) => {
                self.divide(it);
                self.write_twice(it.to, RAX);
            }
            Remainder(_, it) => {
                self.divide(it);
                self.write(it.to, RDX);
            }
            PlusConstant(it) => {
                self.out.load(RAX, self.at(it.left));
                self.out.operate_constant(Add, RAX.into(), it.right);
                self.write_unless_overflow(it.to);
            }
            MonusConstant(it) => {
                self.out.load(RAX, self.at(it.left));
                self.out.operate_constant(Subtract, RAX.into(), it.right);
                if it.right < 0 {
                    self.give_up_if(Overflow);
                }
                self.write_unless_negative(it.to);
            }
            TimesConstant(it) => {
                self.out.multiply_constant(RAX, self.at(it.left), it.right >> 1);
                self.write_unless_overflow(it.to);
            }
            QuotientConstant(_, it, reciprocal) => {
                self.divide_by_constant(it, reciprocal);
                self.write_twice(it.to, RDX);
            }
            RemainderConstant(_, it, reciprocal) => {
                self.divide_by_constant(it, reciprocal);
                self.out.multiply_constant(RAX, RDX.into(), -it.right);
                self.out.operate(Add, RAX, self.at(it.left));
                self.write(it.to, RAX);
            }
            Shift(_, it) => {
                self.load_dividend(it.left);
                self.out.shift_right(RAX, it.right.trailing_zeros(), false);
                self.write_twice(it.to, RAX);
            }
            Mask(_, it) => {
                self.load_dividend(it.left);
                self.out.operate_constant(And, RAX.into(), it.right - 1);
                self.write(it.to, RAX);
            }
            SelectLess(it) => self.select(it, Less),
            SelectEqual(it) => self.select(it, Equal),
            IfLess(it) => self.compare(it, Less, AtLeast),
            IfAtLeast(it) => self.compare(it, AtLeast, Less),
            IfEqual(it) => self.compare(it, Equal, Differs),
            IfDiffers(it) => self.compare(it, Differs, Equal),
            IfLessConstant(it) => self.compare_constant(it, Less, AtLeast),
            IfAtLeastConstant(it) => self.compare_constant(it, AtLeast, Less),
            IfEqualConstant(it) => self.compare_constant(it, Equal, Differs),
            IfDiffersConstant(it) => self.compare_constant(it, Differs, Equal),
            Jump(target) => self.go_to(target),
            Release(_) | General(_) => return None,
        }
        Some(())
    }

    fn checked(&mut self, it: Binary<Register>, operate: impl FnOnce(&mut Assembler, Location)) {
        let right = self.at(it.right);
        self.out.load(RAX, self.at(it.left));
        operate(&mut self.out, right);
        self.write_unless_overflow(it.to);
    }

    /// Writes the difference that has just been computed in `rax`, or 0 if that was below it.
    fn write_unless_negative(&mut self, to: Register) {
        self.out.load_constant(RDX, 0);
        self.out.load_if(Less, RAX, RDX.into());
        self.write(to, RAX);
    }

    fn load_dividend(&mut self, dividend: Register) {
        self.out.load(RAX, self.at(dividend));
        self.out.operate_constant(Compare, RAX.into(), 0);
        self.give_up_if(Less);
    }

    /// Leaves the quotient in `rax` and the remainder in `rdx`.
    fn divide(&mut self, it: Binary<Register>) {
        self.out.operate_constant(Compare, self.at(it.right), 0);
        self.give_up_if(AtMost);
        self.load_dividend(it.left);
        self.out.load_constant(RDX, 0);
        self.out.wide(Wide::Divide, self.at(it.right));
    }

    /// Leaves the quotient in `rdx`.
    fn divide_by_constant(&mut self, it: Binary<Immediate>, reciprocal: u64) {
        self.load_dividend(it.left);
        self.out.load_constant(RDX, reciprocal as i64);
        self.out.wide(Wide::Multiply, RDX.into());
        self.out.shift_right(RDX, reciprocal_shift(it.right.into()), false);
    }

    fn select(&mut self, it: Selection, holds: Condition) {
        self.out.load(RAX, self.at(it.left));
        self.out.operate(Compare, RAX, self.at(it.right));
        self.out.load(RAX, self.at(it.otherwise));
        self.out.load_if(holds, RAX, self.at(it.then));
        self.write(it.to, RAX);
    }

    fn compare(&mut self, test: Test<Register>, holds: Condition, fails: Condition) {
        self.out.load(RAX, self.at(test.left));
        self.out.operate(Compare, RAX, self.at(test.right));
        self.branch(holds, fails, test.target);
    }

    fn compare_constant(&mut self, test: Test<Immediate>, holds: Condition, fails: Condition) {
        self.out.operate_constant(Compare, self.at(test.left), test.right);
        self.branch(holds, fails, test.target);
    }

    fn branch(&mut self, holds: Condition, fails: Condition, target: Address) {
        match self.inside.get(&target) {
            None => self.leave_if(Some(holds), target),
            Some(ahead) if target > self.address => self.out.jump(Some(holds), *ahead),
            Some(_) => {
                let next = self.out.label();
                self.out.jump(Some(fails), next);
                self.go_to(target);
                self.out.place(next);
            }
        }
    }

    fn go_to(&mut self, target: Address) {
        match self.inside.get(&target) {
            None => self.leave_if(None, target),
            Some(ahead) if target > self.address => self.out.jump(None, *ahead),
            Some(behind) => {
                self.out.operate_constant(Subtract, RSI.into(), 1);
                self.out.jump(Some(Differs), *behind);
                self.leave_if(None, target);
            }
        }
    }

    fn leave_if(&mut self, condition: Option<Condition>, address: Address) {
        let exit = *self.exits.entry(address).or_insert_with(|| self.out.label());
        self.out.jump(condition, exit);
    }

    /// Leaves the instruction being translated to the interpreter.
    fn give_up_if(&mut self, condition: Condition) {
        self.leave_if(Some(condition), self.address);
    }

    fn write_unless_overflow(&mut self, to: Register) {
        self.give_up_if(Overflow);
        self.write(to, RAX);
    }

    fn write_twice(&mut self, to: Register, half: Hardware) {
        self.out.operate(Add, half, half.into());
        self.write(to, half);
    }

    fn write(&mut self, to: Register, from: Hardware) {
        self.out.store(self.at(to), from);
    }

    fn at(&self, register: Register) -> Location {
        let position = self.region.registers.get_index_of(&register);
        let hardware = FREE.get(position.expect("a region lists its registers"));
        hardware.map(|it| Hardware(*it).into()).or(slot(register)).expect("all slots were tried")
    }
}
