//! Takes tuples apart as soon as they are at hand. A tuple that waited for a late projection would
//! hold on to its other components, and a store among them could not be updated in place.

use super::layout::rewrite;
use super::lower::Lowered;
use crate::machine::code::{Access, Action, Address, General, Instruction, Register, Then};
use rustc_hash::FxHashMap;

pub(super) fn hoist_projections(Lowered { mut code, inputs, mut is_scalar }: Lowered) -> Lowered {
    // Forcing writes a register, so one that is written once and projected needs no forcing.
    let mut writes = vec![0u32; is_scalar.len()];
    // The first address at which each register has its value.
    let mut ready: Vec<Address> = vec![0; is_scalar.len()];
    inputs.map(|input| writes[*input as usize] += 1);
    for (address, instruction) in (0..).zip(&mut code) {
        instruction.each_register(|register, access| {
            if let Access::Write = access {
                writes[*register as usize] += 1;
                ready[*register as usize] = address + 1;
            }
        });
    }
    let mut names: Vec<Register> = (0..is_scalar.len() as Register).collect();
    let mut components = FxHashMap::default();
    let mut hoisted = FxHashMap::<Address, Vec<Instruction>>::default();
    for instruction in &mut code {
        let Some((tuple, index, to)) =
            projection(instruction).filter(|it| writes[it.0 as usize] == 1)
        else {
            continue;
        };
        let (tuple, place) = (names[tuple as usize], ready[tuple as usize]);
        let component = *components.entry((tuple, index)).or_insert_with(|| {
            let component = is_scalar.len() as Register;
            is_scalar.push(is_scalar[to as usize]);
            let (action, operands) = (Action::Project(index), [tuple.into()].into());
            let project = General { action, operands, then: Then::Put(component) };
            hoisted.entry(place).or_default().push(Instruction::General(Box::new(project)));
            component
        });
        *instruction = Instruction::Move(to, component.into());
        if writes[to as usize] == 1 {
            (names[to as usize], ready[to as usize]) = (component, place);
        }
    }
    let code = rewrite(code, |address, mut instruction, out| {
        // No jump leads back to the first instruction: a loop starts after its parameters are set.
        out.extend(hoisted.remove(&address).into_iter().flatten());
        instruction.each_register(|register, _| {
            *register = names.get(*register as usize).copied().unwrap_or(*register);
        });
        if !matches!(instruction, Instruction::Move(to, from) if to == from.register) {
            out.push(instruction);
        }
        out.extend(hoisted.remove(&(address + 1)).into_iter().flatten());
    });
    Lowered { code, inputs, is_scalar }
}

/// The tuple, the index and the result of a projection.
fn projection(instruction: &Instruction) -> Option<(Register, usize, Register)> {
    let Instruction::General(general) = instruction else { return None };
    match **general {
        General { action: Action::Project(index), ref operands, then: Then::Put(to) } => {
            Some((operands[0].register, index, to))
        }
        _ => None,
    }
}
