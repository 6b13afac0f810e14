//! Shortens the paths through a routine, so that a loop's only jump is the test that repeats it.
//!
//! The targets of a [`General`](Instruction::General) stay ahead of it. So every cycle takes a jump
//! among the instructions on words, which is where fuel is spent.

use crate::machine::code::{Address, Instruction};

/// The most instructions that are looked through, and copied, to save one jump.
const LONGEST_COPY: usize = 6;

pub(super) fn shorten(code: Vec<Instruction>) -> Vec<Instruction> {
    let code = straighten(code);
    let copies: Vec<_> = (0..code.len()).map(|address| in_place_of_jump(&code, address)).collect();
    let mut copies = copies.into_iter();
    straighten(rewrite(code, |_, instruction, out| match copies.next().flatten() {
        Some(copy) => out.extend(copy),
        None => out.push(instruction),
    }))
}

/// Replaces each instruction by any number of them, whose targets are addresses in the old code.
pub(super) fn rewrite(
    code: Vec<Instruction>,
    mut replace: impl FnMut(Address, Instruction, &mut Vec<Instruction>),
) -> Vec<Instruction> {
    let (mut out, mut moved) = (Vec::with_capacity(code.len()), Vec::with_capacity(code.len()));
    for (address, instruction) in (0..).zip(code) {
        moved.push(out.len() as Address);
        replace(address, instruction, &mut out);
    }
    for target in out.iter_mut().flat_map(Instruction::targets) {
        *target = moved[*target as usize];
    }
    out
}

/// Removes jumps to jumps, code that is never reached, jumps over nothing and tests over a jump.
fn straighten(mut code: Vec<Instruction>) -> Vec<Instruction> {
    for address in (0..code.len()).rev() {
        if !matches!(code[address], Instruction::General(_))
            && let [target] = *code[address].targets()
            && let Instruction::Jump(further) = code[target as usize]
        {
            code[address].targets()[0] = further;
        }
    }
    let entries = count_entries(&mut code);
    let mut code = rewrite(code, |address, instruction, out| {
        out.extend((entries[address as usize] > 0).then_some(instruction));
    });
    let entries = count_entries(&mut code);
    for address in 1..code.len() {
        if let Instruction::Jump(target) = code[address]
            && entries[address] == 1
            && let Some((over, negated)) = code[address - 1].negated(target)
            && over as usize == address + 1
        {
            code[address - 1] = negated;
            code[address] = Instruction::Jump(over);
        }
    }
    rewrite(code, |address, instruction, out| {
        if !matches!(instruction, Instruction::Jump(target) if target == address + 1) {
            out.push(instruction);
        }
    })
}

/// The number of ways into each instruction from those that can be reached.
fn count_entries(code: &mut [Instruction]) -> Vec<u32> {
    let mut entries = vec![0; code.len()];
    let mut pending = vec![0];
    while let Some(address) = pending.pop() {
        entries[address as usize] += 1;
        if entries[address as usize] == 1 {
            let instruction = &mut code[address as usize];
            pending.extend(instruction.falls_through().then_some(address + 1));
            pending.extend(instruction.targets().iter());
        }
    }
    entries
}

/// For a jump that soon leads to a test, a copy of the way there and of the test.
fn in_place_of_jump(code: &[Instruction], jump: usize) -> Option<Vec<Instruction>> {
    let Instruction::Jump(mut address) = code[jump] else { return None };
    let mut copy = Vec::new();
    for _ in 0..LONGEST_COPY {
        let (instruction, next) = (&code[address as usize], address + 1);
        if let Some((target, negated)) = instruction.negated(next) {
            // The way that leads round to this jump again should be the one that the test takes.
            let target_repeats =
                target as usize <= jump && (target > address || next as usize > jump);
            copy.extend(match target_repeats {
                true => [instruction.clone(), Instruction::Jump(next)],
                false => [negated, Instruction::Jump(target)],
            });
            return Some(copy);
        }
        address = match instruction {
            Instruction::General(_) => return None,
            Instruction::Jump(further) => *further,
            _ => {
                copy.push(instruction.clone());
                next
            }
        };
    }
    None
}
