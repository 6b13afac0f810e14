//! Finds where each register's value may still be read, by walking back from its reads.

use crate::machine::code::{Access, Address, Instruction, Register};

/// A list of items for each index, in one allocation.
pub(super) struct Table<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Table<T> {
    /// Each list keeps the order that its items have in `pairs`.
    pub(super) fn new(size: usize, mut pairs: Vec<(u32, T)>) -> Self {
        pairs.sort_by_key(|(index, _)| *index);
        let mut starts = vec![0; size + 1];
        pairs.iter().for_each(|(index, _)| starts[*index as usize + 1] += 1);
        (0..size).for_each(|index| starts[index + 1] += starts[index]);
        Self { starts, items: pairs.into_iter().map(|(_, item)| item).collect() }
    }

    pub(super) fn of(&self, index: u32) -> &[T] {
        &self.items[self.starts[index as usize] as usize..self.starts[index as usize + 1] as usize]
    }
}

pub(super) struct Liveness {
    pub(super) successors: Table<Address>,
    predecessors: Table<Address>,
    pub(super) reads: Table<Address>,
    pub(super) writes: Table<Address>,
    /// The register that each instruction writes.
    written: Vec<Option<Register>>,
    /// The last register found to be live before each instruction.
    marks: Vec<Option<Register>>,
}

impl Liveness {
    pub(super) fn new(code: &mut [Instruction], registers: usize) -> Self {
        let (mut edges, mut reads, mut writes) = (Vec::new(), Vec::new(), Vec::new());
        let mut written = vec![None; code.len()];
        for (address, instruction) in (0..).zip(code.iter_mut()) {
            edges.extend(instruction.falls_through().then_some((address, address + 1)));
            edges.extend(instruction.targets().iter().map(|target| (address, *target)));
            instruction.each_register(|register, access| match access {
                Access::Write => {
                    writes.push((*register, address));
                    written[address as usize] = Some(*register);
                }
                Access::Read | Access::Take(_) => reads.push((*register, address)),
            });
        }
        let backward = edges.iter().map(|(from, to)| (*to, *from)).collect();
        Self {
            successors: Table::new(code.len(), edges),
            predecessors: Table::new(code.len(), backward),
            reads: Table::new(registers, reads),
            writes: Table::new(registers, writes),
            written,
            marks: vec![None; code.len()],
        }
    }

    /// The instructions before which the register is live, unless there are more than `most`.
    pub(super) fn explore(&mut self, register: Register, most: usize) -> Option<Vec<Address>> {
        let mut is_new =
            |address: &Address| self.marks[*address as usize].replace(register) != Some(register);
        let mut live: Vec<_> =
            self.reads.of(register).iter().copied().filter(&mut is_new).collect();
        let mut explored = 0;
        while let Some(&address) = live.get(explored) {
            if live.len() > most {
                return None;
            }
            let before = self.predecessors.of(address).iter().copied();
            let carrying = before.filter(|before| self.written[*before as usize] != Some(register));
            live.extend(carrying.filter(&mut is_new));
            explored += 1;
        }
        Some(live)
    }

    /// For the register that was explored last.
    pub(super) fn is_live_before(&self, register: Register, address: Address) -> bool {
        self.marks[address as usize] == Some(register)
    }

    pub(super) fn is_written_by(&self, register: Register, address: Address) -> bool {
        self.written[address as usize] == Some(register)
    }
}
