//! The native engine: it compiles each function with Cranelift when it is first called, and has values
//! and a collector of its own.
//!
//! It starts out assuming that integers fit a word, that no heap is used once it has been changed, and
//! that the stacks are deep enough. Core has no effects, so when an assumption fails the work is simply
//! done again without it. No code is needed for moving a run from one representation to another.
//!
//! `lower` turns a `function` into the `ir`, `liveness` finds what the collector must see, and `emit`
//! hands the result to Cranelift. `object`, `layout` and `memory` say what values are, and `runtime`
//! does what is not worth code of its own. All that is `unsafe` is in `raw`.

mod emit;
mod function;
mod ir;
mod layout;
mod liveness;
mod lower;
mod memory;
mod object;
mod raw;
mod runtime;
#[cfg(test)]
mod tests;

use super::Functions;
use crate::budget::{Budget, StopReason};
use crate::core::totality::subterms;
use crate::core::{Constant, Core, Kind, Term};
use crate::evaluate::{Engine, Halt, unsound};
use memmap2::MmapMut;
use runtime::Runtime;

/// The bytes that are set aside for each stack at first. Only those that are used take memory.
const FIRST_STACK: usize = 512 << 20;
const LEAST_STACK: usize = 8 << 20;
/// How many times larger or smaller the next try is.
const STACK_FACTOR: usize = 8;

#[derive(Clone, Copy)]
struct Assumptions {
    small_integers: bool,
    linear_heaps: bool,
    functions: Functions,
}

/// Why a run ends with no value.
#[derive(Clone, Debug)]
enum Failure {
    Halt(Halt),
    /// An integer does not fit a word.
    Overflow,
    /// A heap is used after it was changed, or is part of the answer.
    OldHeap,
    /// A stack is full.
    Depth,
    /// Cranelift cannot be used here, or a function is too large for it.
    Unsupported,
}

type Outcome<T> = Result<T, Failure>;

impl Failure {
    fn ill_formed() -> Self {
        Self::Halt(unsound())
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl From<StopReason> for Failure {
    fn from(reason: StopReason) -> Self {
        Self::Halt(reason.into())
    }
}

/// Does some work on a term or its residual, from the start each time, until an engine sees it through.
/// An engine that gives up says that the steps ran out. None if no native engine can do it.
pub(super) fn attempt<T>(
    core: &Core,
    term: &Term,
    functions: Functions,
    budget: &Budget,
    work: impl FnMut(&mut dyn Engine) -> T,
) -> Option<T> {
    attempt_noting(core, term, functions, budget, work, |_| {})
}

fn attempt_noting<T>(
    core: &Core,
    term: &Term,
    functions: Functions,
    budget: &Budget,
    mut work: impl FnMut(&mut dyn Engine) -> T,
    mut note: impl FnMut(&Failure),
) -> Option<T> {
    // A location that comes from an earlier answer has no cell.
    let is_location = |it: &Term| matches!(it.kind(), Kind::Constant(Constant::Location(_)));
    let linear_heaps = !subterms([term]).any(is_location);
    let mut assumptions = Assumptions { small_integers: true, linear_heaps, functions };
    // Under a cap on address space, the stacks leave at least as much again for everything else.
    let fits =
        |stack: &usize| stack.checked_mul(4).is_some_and(|all| MmapMut::map_anon(all).is_ok());
    let sizes = std::iter::successors(Some(FIRST_STACK), |stack| Some(stack / STACK_FACTOR));
    let mut stack = sizes.take_while(|stack| *stack >= LEAST_STACK).find(fits)?;
    loop {
        let mut shadow = MmapMut::map_anon(stack).ok()?;
        let start = shadow.as_mut_ptr().expose_provenance();
        let mut runtime = Runtime::new(core, budget, assumptions, start..start + stack).ok()?;
        let result = stacker::grow(stack, || work(&mut runtime));
        runtime.failure.iter().for_each(&mut note);
        match runtime.failure {
            None | Some(Failure::Halt(_)) => return Some(result),
            Some(Failure::Overflow) => assumptions.small_integers = false,
            Some(Failure::OldHeap) => assumptions.linear_heaps = false,
            Some(Failure::Depth) => stack = stack.checked_mul(STACK_FACTOR).filter(fits)?,
            Some(Failure::Unsupported) => return None,
        }
    }
}
