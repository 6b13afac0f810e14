//! The poll: it spends the budget, guards the stacks, collects, and proves ⊥.
//!
//! Code runs on fuel, a unit for each call or turn of a loop. At doubling intervals it is given none
//! for a short while, and the state at each poll is compared with the first (Brent's cycle detection).
//! A state is a poll and a *trace* of all that its live words reach. The last word of the caller's
//! frame is marked, and the caller's next call clears it: so while the mark stands, the first state's
//! call is unfinished, and to be in that state again is ⊥.

use super::Runtime;
use super::services::Operands;
use crate::core::Constant;
use crate::evaluate::Halt;
use crate::machine::native::emit::MOST_FRAME_BYTES;
use crate::machine::native::ir::ServiceId;
use crate::machine::native::memory::Shared;
use crate::machine::native::object::{Sort, Word};
use crate::machine::native::raw::{Address, WORD, load, store};
use crate::machine::native::{Failure, Outcome};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

const FULL_TANK: u64 = 4096;
const FIRST_LOOK: u64 = 128;
/// A look may last this long in any run, and for this part of a long one.
const SHORT_LOOK: u64 = 1 << 10;
const STEPS_PER_LOOKED_AT: u64 = 1024;
/// What is kept free on both stacks, for services and for a frame that has not polled yet.
const STACK_MARGIN: usize = 4 * MOST_FRAME_BYTES;
/// No value is this word.
const MARK: Word = Word(u64::MAX - 4);

#[derive(Default)]
pub(super) struct Watch {
    granted: i64,
    spent: u64,
    next_look: u64,
    /// What is left of the work that the present look may do.
    allowance: u64,
    remembered: Option<State>,
}

struct State {
    poll: ServiceId,
    frame: Address,
    trace: Vec<Traced>,
}

#[derive(PartialEq)]
enum Traced {
    Bits(u64),
    /// An object, by the order in which they are first met.
    Object(usize),
    Foreign(Option<Constant>),
    /// What this heap holds is in the cells that are reached.
    LatestHeap,
}

impl Runtime<'_> {
    /// Pays for the fuel that has been used, and leaves none.
    pub(super) fn settle_fuel(&mut self) -> Outcome<()> {
        self.memory.ask_for_poll();
        let unused = std::mem::take(&mut self.memory.forfeited);
        let used = (std::mem::take(&mut self.watch.granted) - unused).max(0) as u64;
        self.watch.spent += used;
        Ok(self.budget.spend(used)?)
    }

    pub(super) fn poll(
        &mut self,
        poll: ServiceId,
        frame: Operands,
        words: usize,
        floats: usize,
    ) -> Outcome<()> {
        self.settle_fuel()?;
        let room = stacker::remaining_stack().unwrap_or(0).min(self.shadow_stack.end - frame.0);
        let frames = room.saturating_sub(STACK_MARGIN) / self.jit.largest_frame;
        if frames == 0 {
            return Err(Failure::Depth);
        }
        if self.memory.is_due() {
            let stack = self.shadow_stack.start..frame.0 + words * WORD;
            self.memory.collect(stack, self.handles.in_use());
            self.budget.poll()?;
        }
        let watch = &mut self.watch;
        if watch.spent >= watch.next_look.max(FIRST_LOOK) {
            watch.next_look = 2 * watch.spent;
            watch.allowance = (watch.spent / 2).min(SHORT_LOOK) + watch.spent / STEPS_PER_LOOKED_AT;
            watch.remembered = None;
        }
        if watch.allowance > 0 && self.is_repeated(poll, frame, words, floats) {
            return Err(Halt::Bottom.into());
        }
        let watch = &mut self.watch;
        if watch.allowance == 0 {
            let until_look = watch.next_look.max(FIRST_LOOK).saturating_sub(watch.spent);
            watch.granted = until_look.min(FULL_TANK).min(frames as u64 - 1) as i64;
            watch.remembered = None;
        }
        self.memory.set(Shared::Fuel, watch.granted as u64);
        Ok(())
    }

    fn is_repeated(
        &mut self,
        poll: ServiceId,
        frame: Operands,
        words: usize,
        floats: usize,
    ) -> bool {
        self.watch.allowance -= 1;
        let is_unfinished = |it: &State| frame.0 >= it.frame && load(it.frame - WORD) == MARK.0;
        let Some(state) = self.watch.remembered.take().filter(is_unfinished) else {
            let mut trace = Vec::new();
            let is_whole = self.trace(frame, words, floats, |part| {
                trace.push(part);
                true
            });
            store(frame.0 - WORD, MARK.0);
            self.watch.remembered = is_whole.then_some(State { poll, frame: frame.0, trace });
            return false;
        };
        let mut expected = state.trace.iter();
        let is_repeated = state.poll == poll
            && self.trace(frame, words, floats, |part| expected.next() == Some(&part));
        self.watch.remembered = Some(state);
        is_repeated
    }

    /// Describes the live values, nearest parts first, until `accept` refuses or the allowance ends.
    /// Says whether it came to the end.
    fn trace(
        &mut self,
        frame: Operands,
        words: usize,
        floats: usize,
        mut accept: impl FnMut(Traced) -> bool,
    ) -> bool {
        let (memory, allowance) = (&self.memory, &mut self.watch.allowance);
        let mut objects = IndexSet::<Word, FxBuildHasher>::default();
        let describe =
            |word: Word, objects: &mut IndexSet<Word, FxBuildHasher>| match word.resolved() {
                word if word.0 == memory.get(Shared::Version) => Traced::LatestHeap,
                word if word.is(Sort::Foreign) => Traced::Foreign(memory.value(word).as_constant()),
                word if word.is_pointer() && !word.is_static() => {
                    Traced::Object(objects.insert_full(word).0)
                }
                word => Traced::Bits(word.0),
            };
        let mut is_accepted = (words..words + floats)
            .all(|it| accept(Traced::Bits(frame.get(it).0)))
            && (0..words).all(|it| accept(describe(frame.get(it), &mut objects)));
        let mut next = 0;
        while is_accepted && let Some(&object) = objects.get_index(next) {
            next += 1;
            *allowance = allowance.saturating_sub(object.header().fields() as u64);
            // A cell's first field is its age, which is no heap.
            let raw = usize::from(object.is(Sort::Float) || object.is(Sort::Cell));
            is_accepted = *allowance > 0
                && accept(Traced::Bits(object.header().0))
                && object.fields().take(raw).all(|field| accept(Traced::Bits(field.0)))
                && object.fields().skip(raw).all(|field| accept(describe(field, &mut objects)));
        }
        is_accepted
    }
}
