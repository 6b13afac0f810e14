//! Shares the registers of a frame out among values, and lets go of each value after its last use.
//!
//! The two ends of a move get one register where they can, which removes the move. A value that
//! stays live over very much code keeps a register to itself, so that the work is linear.

use super::layout::rewrite;
use super::liveness::{Liveness, Table};
use super::lower::Lowered;
use crate::budget::{Budget, StopReason};
use crate::machine::code::{Access, Address, Instruction, Register, Routine};

/// Each value's life is followed for this many instructions, or for its share of the total.
const SHORTEST_SEARCH: usize = 256;
const TOTAL_SEARCH: usize = 1 << 21;

/// A set of the registers that are shared out.
type Shared = u64;

/// The instructions before which a value needs its register, if they are known.
type Range = Option<Vec<Address>>;

pub(super) fn allocate(lowered: Lowered, budget: &Budget) -> Result<Routine, StopReason> {
    let Lowered { mut code, inputs, is_scalar } = lowered;
    let mut liveness = Liveness::new(&mut code, is_scalar.len());
    let most = SHORTEST_SEARCH.max(TOTAL_SEARCH / is_scalar.len().max(1));
    let (mut ranges, mut releases) = (Vec::new(), Vec::new());
    for (value, is_scalar) in (0..).zip(is_scalar) {
        budget.step()?;
        let mut range = liveness.explore(value, most);
        if let Some(range) = &mut range {
            let mut ends = unread(&liveness, value);
            if !is_scalar {
                ends.extend(mark_last_uses(&mut code, &liveness, value, range));
                ends.sort_unstable();
                ends.dedup();
                releases.extend(ends.iter().map(|end| (*end, value)));
            }
            range.extend(ends);
        }
        ranges.push(range);
    }
    let (registers, size) = colour(&code, &ranges);
    let is_read =
        |value: Register| ranges[value as usize].as_ref().is_none_or(|it| it.contains(&0));
    let inputs = inputs.map(|input| is_read(*input).then(|| registers[*input as usize]));
    let releases = Table::new(code.len(), releases);
    let code = rewrite(code, |address, mut instruction, out| {
        let released = releases.of(address).iter();
        out.extend(released.map(|value| Instruction::Release(registers[*value as usize])));
        instruction.each_register(|value, _| *value = registers[*value as usize]);
        if !matches!(instruction, Instruction::Move(to, from) if to == from.register) {
            out.push(instruction);
        }
    });
    Ok(Routine { code, size, inputs })
}

/// The instructions that follow a write of the value which nothing reads.
fn unread(liveness: &Liveness, value: Register) -> Vec<Address> {
    let after = liveness.writes.of(value).iter().map(|write| write + 1);
    after.filter(|after| !liveness.is_live_before(value, *after)).collect()
}

/// Makes each last read take the value. Gives the other places where its life ends.
fn mark_last_uses(
    code: &mut [Instruction],
    liveness: &Liveness,
    value: Register,
    live: &[Address],
) -> Vec<Address> {
    let mut ends = Vec::new();
    for &address in live {
        let successors = liveness.successors.of(address);
        let dead = || successors.iter().filter(|next| !liveness.is_live_before(value, **next));
        let is_last = liveness.is_written_by(value, address) || dead().count() == successors.len();
        if !(is_last && take_at_last_read(&mut code[address as usize], value)) {
            ends.extend(dead());
        }
    }
    ends
}

/// Whether the instruction can take the value.
fn take_at_last_read(instruction: &mut Instruction, value: Register) -> bool {
    let mut reads = 0;
    instruction.each_register(|register, access| {
        reads += usize::from(*register == value && matches!(access, Access::Take(_)));
    });
    let can_take = reads > 0;
    instruction.each_register(|register, access| {
        if let (true, Access::Take(is_last)) = (*register == value, access) {
            reads -= 1;
            *is_last = reads == 0;
        }
    });
    can_take
}

/// A register for each value, and how many there are.
fn colour(code: &[Instruction], ranges: &[Range]) -> (Vec<Register>, usize) {
    let mut moves = Vec::new();
    for instruction in code {
        if let Instruction::Move(to, from) = instruction {
            moves.extend([(*to, from.register), (from.register, *to)]);
        }
    }
    let partners = Table::new(ranges.len(), moves);
    let mut taken: Vec<Shared> = vec![0; code.len()];
    let taken_over = |taken: &[Shared], range: &[Address]| {
        range.iter().fold(0, |all, address| all | taken[*address as usize])
    };
    let mut colours: Vec<Option<Register>> = vec![None; ranges.len()];
    for (value, range) in (0..).zip(ranges) {
        let Some(range) = range.as_ref().filter(|_| colours[value as usize].is_none()) else {
            continue;
        };
        let register = taken_over(&taken, range).trailing_ones();
        // Later moves are tried first: those that close a loop come after those that enter it.
        let mut pending = if register < Shared::BITS { vec![value] } else { Vec::new() };
        while let Some(value) = pending.pop() {
            if let (None, Some(range)) = (colours[value as usize], &ranges[value as usize])
                && taken_over(&taken, range) & (1 << register) == 0
            {
                range.iter().for_each(|address| taken[*address as usize] |= 1 << register);
                colours[value as usize] = Some(register);
                pending.extend(partners.of(value));
            }
        }
    }
    let mut size = colours.iter().flatten().max().map_or(0, |highest| highest + 1);
    let mut unshared = || {
        size += 1;
        size - 1
    };
    let registers =
        colours.into_iter().map(|colour| colour.unwrap_or_else(&mut unshared)).collect();
    (registers, size as usize)
}
