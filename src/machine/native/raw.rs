//! All the `unsafe` of the crate: words at addresses, the two ways between Rust and generated code,
//! and freeing that code.
//!
//! Nothing outside `native` can reach these. Inside it they rest on three facts. An address comes from
//! a [`Block`] that the running [`Runtime`] owns. A term's domain says how its value is laid out,
//! and the checker and specialiser keep terms well typed. Objects move only in a poll, when every
//! live word is in a root.

#![allow(unsafe_code)]

use super::object::Word;
use super::runtime::Runtime;
use cranelift_jit::JITModule;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{from_mut, with_exposed_provenance, with_exposed_provenance_mut};

pub(super) type Address = usize;

/// The bytes in a word.
pub(super) const WORD: usize = 8;

/// Zeroed memory that is read and written only by address.
pub(super) struct Block {
    _words: Vec<u64>,
    pub(super) start: Address,
    pub(super) end: Address,
}

impl Block {
    pub(super) fn new(words: usize) -> Self {
        let mut memory = vec![0; words];
        let start = memory.as_mut_ptr().expose_provenance();
        Self { _words: memory, start, end: start + words * WORD }
    }
}

#[inline(always)]
pub(super) fn load(address: Address) -> u64 {
    // SAFETY: the address is that of a word in a live block: see the header.
    unsafe { with_exposed_provenance::<u64>(address).read() }
}

#[inline(always)]
pub(super) fn store(address: Address, bits: u64) {
    // SAFETY: as for `load`, and Rust holds no reference into a block.
    unsafe { with_exposed_provenance_mut::<u64>(address).write(bits) }
}

/// Runs the generated entry at `code` on a thunk. `backlink` is where the code finds the runtime.
pub(super) fn enter(runtime: &mut Runtime, code: Address, backlink: Address, thunk: Word) -> Word {
    store(backlink, from_mut(runtime).expose_provenance() as u64);
    // SAFETY: `code` was compiled with this signature, by a module that the runtime owns.
    let entry: extern "C" fn(u64) -> u64 =
        unsafe { std::mem::transmute(with_exposed_provenance::<u8>(code)) };
    Word(entry(thunk.0))
}

/// The address of the function through which generated code asks for a service.
pub(super) fn service_entry() -> Address {
    extern "C" fn serve(service: usize, operands: Address, runtime: Address) -> u64 {
        // SAFETY: `enter` holds the only reference and does not use it, and no service calls back.
        let runtime = unsafe { &mut *with_exposed_provenance_mut::<Runtime>(runtime) };
        // A panic cannot unwind through generated code, which sees a failure instead.
        catch_unwind(AssertUnwindSafe(|| runtime.serve(service, operands)))
            .unwrap_or(Word::FAILED)
            .0
    }
    (serve as *const ()).expose_provenance()
}

pub(super) fn free(module: JITModule) {
    // SAFETY: the runtime is being dropped, so none of its code is running or will run.
    unsafe { module.free_memory() }
}
