//! Spends the budget, and proves ⊥ by finding that an unfinished routine has come back to a state.
//!
//! The machine runs on fuel, a unit for each call or jump, and looks here only when that is spent.
//! At doubling intervals it is given one unit at a time for a short while, and each state is compared
//! with the first (Brent's cycle detection). A state is an address and a whole frame: what is left in
//! dead registers was computed by the cycle too, and so repeats with it.

use super::code::Routine;
use super::registers::{BOXED, Registers, Word};
use crate::budget::Budget;
use crate::evaluate::{Halt, Value, are_alike, snapshot};
use std::rc::Rc;

const FULL_TANK: u32 = 1024;
const FIRST_LOOK: u64 = 128;
/// Words are compared this many times as fast as values.
const WORDS_PER_PART: usize = 16;

pub(super) struct Watch {
    pub(super) fuel: u32,
    granted: u32,
    spent: u64,
    next_look: u64,
    /// What is left of the work that the present look may do.
    allowance: u64,
    remembered: Option<State>,
    /// The number of frames under the remembered state, or 0.
    depth: usize,
}

struct State {
    routine: Rc<Routine>,
    address: usize,
    words: Vec<Word>,
    boxed: Vec<Value>,
}

impl Watch {
    pub(super) fn new() -> Self {
        let fuel = FIRST_LOOK as u32;
        let next_look = FIRST_LOOK;
        Self { fuel, granted: fuel, spent: 0, next_look, allowance: 0, remembered: None, depth: 0 }
    }

    /// The fuel that has been used and not yet paid for.
    pub(super) fn owed(&self) -> u64 {
        u64::from(self.granted - self.fuel)
    }

    /// Notes that a value has been returned, which leaves so many frames.
    #[inline]
    pub(super) fn returned(&mut self, depth: usize) {
        if depth < self.depth {
            self.forget();
        }
    }

    fn forget(&mut self) {
        (self.remembered, self.depth) = (None, 0);
    }

    /// Pays for the fuel and grants more, to a routine that is about to run this address.
    #[cold]
    pub(super) fn refuel(
        &mut self,
        routine: &Rc<Routine>,
        address: usize,
        registers: &Registers,
        depth: usize,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let owed = self.owed();
        self.granted = 0;
        self.spent += owed;
        budget.spend(owed)?;
        if self.spent >= self.next_look {
            self.next_look = 2 * self.spent;
            // A short run can afford to look for a larger part of its time.
            self.allowance = (self.spent / 2).min(1 << 12) + self.spent / 256;
            self.forget();
        }
        if self.allowance > 0 && self.is_repeated(routine, address, registers, depth) {
            return Err(Halt::Bottom);
        }
        self.granted = if self.allowance > 0 {
            1
        } else {
            self.forget();
            (self.next_look - self.spent).min(FULL_TANK.into()) as u32
        };
        self.fuel = self.granted;
        Ok(())
    }

    fn is_repeated(
        &mut self,
        routine: &Rc<Routine>,
        address: usize,
        registers: &Registers,
        depth: usize,
    ) -> bool {
        self.allowance -= 1;
        let is_elsewhere = |it: &State| it.address != address || !Rc::ptr_eq(&it.routine, routine);
        if self.remembered.as_ref().is_some_and(is_elsewhere) {
            return false;
        }
        let (words, values) = registers.frame(routine.size);
        self.allowance = self.allowance.saturating_sub((words.len() / WORDS_PER_PART) as u64);
        let boxed = words.iter().zip(values).filter(|(word, _)| **word == BOXED).map(|(_, it)| it);
        let Some(state) = &self.remembered else {
            let (routine, boxed) = (routine.clone(), boxed.map(snapshot).collect());
            self.remembered = Some(State { routine, address, words: words.to_vec(), boxed });
            self.depth = depth;
            return false;
        };
        state.words == words && are_alike(&state.boxed, boxed.cloned(), &mut self.allowance)
    }
}
