//! Memory that holds a translated region and can be run. This is the machine's only unsafe code.
//!
//! **Invariant.** An [`Executable`] holds just what [`translate`] wrote for a region, and is never
//! writable while it can be run. That code follows the System V convention, calls nothing, touches
//! no memory but its own stack and the words of the region's registers, divides only by a positive
//! number, and returns when its fuel is spent.
#![allow(unsafe_code, reason = "running generated code cannot be done without it")]

pub(super) use system::Executable;

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod system {
    use super::super::{region::Region, translate::translate};
    use crate::machine::{code::Address, registers::Word};
    use std::ffi::c_int;

    const READ_AND_WRITE: c_int = 0x1 | 0x2;
    const READ_AND_RUN: c_int = 0x1 | 0x4;
    const PRIVATE_AND_ANONYMOUS: c_int = 0x02 | 0x20;

    unsafe extern "C" {
        fn mmap(
            at: *mut u8,
            length: usize,
            access: c_int,
            flags: c_int,
            file: c_int,
            offset: i64,
        ) -> *mut u8;
        fn mprotect(at: *mut u8, length: usize, access: c_int) -> c_int;
        fn munmap(at: *mut u8, length: usize) -> c_int;
    }

    #[repr(C)]
    struct Exit {
        address: u64,
        fuel: u64,
    }

    type Function = unsafe extern "sysv64" fn(*mut Word, u64, *const u8) -> Exit;

    pub(crate) struct Executable {
        start: *mut u8,
        length: usize,
        entries: Vec<usize>,
        highest_register: usize,
    }

    impl Executable {
        /// `None` if the system refuses.
        pub(in super::super) fn of(region: &Region) -> Option<Self> {
            let (code, entries) = translate(region)?;
            let highest_register = region.registers.keys().max().map_or(0, |it| *it as usize);
            let (anywhere, length) = (std::ptr::null_mut(), code.len());
            // SAFETY: a new anonymous mapping disturbs no other memory.
            let start =
                unsafe { mmap(anywhere, length, READ_AND_WRITE, PRIVATE_AND_ANONYMOUS, -1, 0) };
            if start as isize == -1 {
                return None;
            }
            let executable = Self { start, length, entries, highest_register };
            // SAFETY: the mapping is ours, writable and `length` bytes long.
            let status = unsafe {
                start.copy_from_nonoverlapping(code.as_ptr(), length);
                mprotect(start, length, READ_AND_RUN)
            };
            (status == 0).then_some(executable)
        }

        /// Runs from the region's entry of this index.
        pub(crate) fn run(&self, entry: usize, words: &mut [Word], fuel: &mut u32) -> Address {
            assert!(self.highest_register < words.len() && *fuel > 0);
            let entry = self.start.wrapping_add(self.entries[entry]);
            // SAFETY: by the invariant, since all the region's registers are within `words`.
            let exit = unsafe {
                let function = std::mem::transmute::<*mut u8, Function>(self.start);
                function(words.as_mut_ptr(), u64::from(*fuel), entry)
            };
            *fuel = exit.fuel as u32;
            exit.address as Address
        }
    }

    impl Drop for Executable {
        fn drop(&mut self) {
            // SAFETY: the mapping is ours, and nothing is running in it.
            unsafe { munmap(self.start, self.length) };
        }
    }
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
mod system {
    use super::super::{region::Region, translate::translate};
    use crate::machine::{code::Address, registers::Word};

    pub(crate) enum Executable {}

    impl Executable {
        pub(in super::super) fn of(region: &Region) -> Option<Self> {
            translate(region).and(None)
        }

        pub(crate) fn run(&self, _: usize, _: &mut [Word], _: &mut u32) -> Address {
            match *self {}
        }
    }
}
