//! Which registers are needed where: at the start of each block, and across each call and poll.

use super::ir::{Atom, BlockId, Register, Routine};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Past this many registers, summed over all blocks and calls, compiling would take too long.
const MOST_LIVE: usize = 2_000_000;

pub(super) struct Liveness {
    /// The blocks that can be reached, each before those that it leads to, but for loops.
    pub(super) order: Vec<BlockId>,
    pub(super) predecessors: Vec<Vec<BlockId>>,
    pub(super) at_start: Vec<Vec<Register>>,
    /// For each block, what is live across each instruction that may collect, the last one first.
    pub(super) across: Vec<Vec<Vec<Register>>>,
    /// How many loops each block is in.
    depths: Vec<u32>,
}

impl Liveness {
    /// Whether the first block is in more loops, and so likely to run more often.
    pub(super) fn prefers(&self, one: BlockId, other: BlockId) -> bool {
        self.depths[one] > self.depths[other]
    }
}

/// A loop is a block that is jumped back to, and all that reaches those jumps without passing it.
fn loop_depths(order: &[BlockId], predecessors: &[Vec<BlockId>]) -> Vec<u32> {
    let (mut depths, mut is_passed) =
        (vec![0; predecessors.len()], vec![false; predecessors.len()]);
    for &head in order {
        let mut pending = predecessors[head].clone();
        pending.retain(|block| !is_passed[*block]);
        let mut body = FxHashSet::from_iter((!pending.is_empty()).then_some(head));
        while let Some(block) = pending.pop() {
            if body.insert(block) {
                pending.extend(&predecessors[block]);
            }
        }
        body.into_iter().for_each(|block| depths[block] += 1);
        is_passed[head] = true;
    }
    depths
}

fn registers(atoms: &[Atom]) -> impl Iterator<Item = Register> {
    atoms.iter().filter_map(Atom::register)
}

fn reverse_postorder(routine: &Routine) -> Vec<BlockId> {
    let (mut order, mut path) = (Vec::new(), vec![(0, 0)]);
    let mut is_seen = vec![false; routine.blocks.len()];
    while let Some((block, done)) = path.pop() {
        is_seen[block] = true;
        match routine.blocks[block].targets.iter().rev().nth(done) {
            Some(&next) if !is_seen[next] => path.extend([(block, done + 1), (next, 0)]),
            Some(_) => path.push((block, done + 1)),
            None => order.push(block),
        }
    }
    order.reverse();
    order
}

/// Also drops the instructions whose results are not needed. None if the routine is too large.
pub(super) fn analyse(routine: &mut Routine) -> Option<Liveness> {
    let order = reverse_postorder(routine);
    let mut predecessors = vec![Vec::new(); routine.blocks.len()];
    let (mut defined, mut reads) = (FxHashSet::default(), Vec::new());
    for &id in &order {
        let block = &routine.blocks[id];
        block.targets.iter().for_each(|target| predecessors[*target].push(id));
        let instructions = block.instructions.iter().map(|it| (&it.operands, &it.results[..]));
        for (operands, results) in instructions.chain([(&block.operands, &[][..])]) {
            reads.extend(registers(operands).map(|it| (it, id)).filter(|it| !defined.contains(it)));
            defined.extend(results.iter().map(|result| (*result, id)));
        }
    }
    // Each register in turn is followed back from its reads to its definitions.
    reads.sort_unstable();
    let (mut at_start, mut size) = (vec![Vec::new(); routine.blocks.len()], 0);
    while let Some((register, block)) = reads.pop() {
        if at_start[block].last() != Some(&register) {
            at_start[block].push(register);
            let earlier = predecessors[block].iter().map(|it| (register, *it));
            reads.extend(earlier.filter(|it| !defined.contains(it)));
            size = Some(size + 1).filter(|size| *size < MOST_LIVE)?;
        }
    }
    let mut across = vec![Vec::new(); routine.blocks.len()];
    for &id in &order {
        let block = &mut routine.blocks[id];
        let later = block.targets.iter().flat_map(|target| &at_start[*target]).copied();
        let mut live: BTreeSet<Register> = later.chain(registers(&block.operands)).collect();
        for instruction in std::mem::take(&mut block.instructions).into_iter().rev() {
            let needed = instruction.results.iter().filter(|result| live.remove(result)).count();
            if instruction.operation.may_collect() {
                size = Some(size + live.len()).filter(|size| *size < MOST_LIVE)?;
                across[id].push(live.iter().copied().collect());
            }
            if needed > 0 || instruction.operation.has_effect() {
                live.extend(registers(&instruction.operands));
                block.instructions.push(instruction);
            }
        }
        block.instructions.reverse();
    }
    let depths = loop_depths(&order, &predecessors);
    Some(Liveness { order, predecessors, at_start, across, depths })
}
