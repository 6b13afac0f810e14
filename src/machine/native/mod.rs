//! Runs hot loops on words as the processor's own code, on x86-64 Linux.
//!
//! This only ever stands in for [`words::run`](super::words::run). Native code stops before any
//! instruction that it cannot finish, such as one that overflows, with the frame as the interpreter
//! would have left it. So on other systems, or where memory may not be run, only speed is lost.

mod assembler;
mod executable;
mod region;
mod translate;

use super::code::{Address, Register, Routine};
use super::registers::Word;
use executable::Executable;
use region::Region;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Translating a loop costs about as much as interpreting it on this many tanks of fuel.
const VISITS_UNTIL_HOT: u32 = 8;

/// The places where fuel has run out, by routine and address. Routines last as long as this does.
#[derive(Default)]
pub(super) struct NativeLoops(FxHashMap<(*const Routine, Address), Place>);

enum Place {
    Visited(u32),
    /// With the registers that must hold numbers on entry.
    Translated(Rc<Executable>, usize, Vec<Register>),
    Interpreted,
}

impl NativeLoops {
    /// Runs from an address if that is in a hot loop, and gives the address at which to go on. Each
    /// backward jump spends one of `fuel`, which must be positive.
    pub(super) fn run(
        &mut self,
        routine: &Routine,
        address: Address,
        words: &mut [Word],
        fuel: &mut u32,
    ) -> Option<Address> {
        match self.0.entry((routine, address)).or_insert(Place::Visited(0)) {
            Place::Translated(executable, entry, numbers) => {
                let are_words = numbers.iter().all(|number| words[*number as usize] & 1 == 0);
                return are_words.then(|| executable.run(*entry, words, fuel));
            }
            Place::Visited(visits) if *visits < VISITS_UNTIL_HOT => *visits += 1,
            place @ Place::Visited(_) => {
                *place = Place::Interpreted;
                self.translate(routine, address);
            }
            Place::Interpreted => {}
        }
        None
    }

    fn translate(&mut self, routine: &Routine, address: Address) {
        let Some(region) = Region::around(&routine.code, address) else { return };
        let Some(executable) = Executable::of(&region).map(Rc::new) else { return };
        for (entry, address) in region.entries.iter().enumerate() {
            let place = Place::Translated(executable.clone(), entry, region.numbers_at(*address));
            self.0.insert((routine, *address), place);
        }
    }
}

#[cfg(all(test, target_arch = "x86_64", target_os = "linux"))]
mod tests;
