//! Finds the loops through an address that use only words, and which registers they use as numbers.

use crate::machine::code::{Access, Address, Instruction, Register};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// How far from the address a region may reach, which bounds the work of translating it.
const REACH: Address = 1024;

/// A set of positions in [`Region::registers`].
type Set = u128;

pub(super) struct Region {
    pub(super) code: BTreeMap<Address, Instruction>,
    /// The addresses within it that it jumps to.
    pub(super) entries: Vec<Address>,
    /// The registers that it uses, the busiest first, each with a measure of that.
    pub(super) registers: IndexMap<Register, u64>,
    /// Before each instruction, the registers whose words may come to be used as numbers. Arithmetic
    /// gives only numbers, so they need to be tested only on entry.
    numbers: FxHashMap<Address, Set>,
}

impl Region {
    pub(super) fn around(code: &[Instruction], start: Address) -> Option<Self> {
        let mut code = cycles_through(code, start);
        let mut jumps = Vec::new();
        for (address, instruction) in &mut code {
            jumps.extend(instruction.targets().iter().map(|target| (*address, *target)));
        }
        jumps.retain(|(_, target)| code.contains_key(target));
        let mut registers = IndexMap::new();
        for (address, instruction) in &mut code {
            let depth = jumps.iter().filter(|(from, to)| (to..=from).contains(&address)).count();
            instruction.each_register(|register, _| {
                *registers.entry(*register).or_default() += 1 << (2 * depth.min(16));
            });
        }
        registers.sort_by(|_, ours: &u64, _, theirs| theirs.cmp(ours));
        let mut entries: Vec<_> = jumps.into_iter().map(|(_, target)| target).collect();
        entries.sort_unstable();
        entries.dedup();
        let mut region = Self { code, entries, registers, numbers: FxHashMap::default() };
        let fits = !region.code.is_empty() && region.registers.len() <= Set::BITS as usize;
        (fits && region.find_numbers()).then_some(region)
    }

    pub(super) fn numbers_at(&self, address: Address) -> Vec<Register> {
        self.registers.keys().copied().filter(|it| self.is_number(*it, address)).collect()
    }

    pub(super) fn is_number(&self, register: Register, address: Address) -> bool {
        self.numbers.get(&address).is_some_and(|numbers| numbers & self.only(register) != 0)
    }

    fn only(&self, register: Register) -> Set {
        self.registers.get_index_of(&register).map_or(0, |position| 1 << position)
    }

    /// Fails if a word that is no number could be used as one.
    fn find_numbers(&mut self) -> bool {
        let mut code: Vec<_> = self.code.clone().into_iter().rev().collect();
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for (address, instruction) in &mut code {
                let after = successors(instruction, *address).into_iter();
                let after =
                    after.filter_map(|next| self.numbers.get(&next)).fold(0, |all, it| all | it);
                let (mut read, mut written) = (0, 0);
                instruction.each_register(|register, access| match access {
                    Access::Write => written |= self.only(*register),
                    _ => read |= self.only(*register),
                });
                let gives_number = after & written != 0;
                let before = after & !written
                    | match instruction {
                        Instruction::Load(_, word) if gives_number && *word & 1 != 0 => {
                            return false;
                        }
                        Instruction::Move(..) if !gives_number => 0,
                        Instruction::IfEqualConstant(_) | Instruction::IfDiffersConstant(_) => 0,
                        _ => read,
                    };
                is_settled &= self.numbers.insert(*address, before) == Some(before);
            }
        }
        true
    }
}

/// The instructions on words that lie on some way from `start` back to it.
fn cycles_through(code: &[Instruction], start: Address) -> BTreeMap<Address, Instruction> {
    let (mut reached, mut pending) = (BTreeMap::new(), vec![start]);
    let mut predecessors = FxHashMap::<Address, Vec<Address>>::default();
    while let Some(address) = pending.pop() {
        let instruction = &code[address as usize];
        let is_on_words = !matches!(instruction, Instruction::General(_) | Instruction::Release(_));
        if is_on_words && address.abs_diff(start) <= REACH && !reached.contains_key(&address) {
            for next in successors(reached.entry(address).or_insert(instruction.clone()), address) {
                predecessors.entry(next).or_default().push(address);
                pending.push(next);
            }
        }
    }
    let (mut returning, mut pending) = (FxHashSet::<Address>::default(), vec![start]);
    while let Some(address) = pending.pop() {
        let before = predecessors.remove(&address).unwrap_or_default();
        returning.extend(&before);
        pending.extend(before);
    }
    reached.retain(|address, _| returning.contains(address));
    reached
}

fn successors(instruction: &mut Instruction, address: Address) -> Vec<Address> {
    let next = instruction.falls_through().then_some(address + 1);
    instruction.targets().iter().copied().chain(next).collect()
}
