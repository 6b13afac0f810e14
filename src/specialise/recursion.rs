//! Noticing recursion. Each unfinished call of a `λ` has an entry under two keys.
//!
//! - Its *exact* key is the outline of the closure and the arguments: all their code and phrases, but
//!   none of their data. A repeat is unfolded while known data shrinks, or for a short while if no
//!   unknown test has intervened.
//! - Its *coarse* key is the code with the phrases that it holds directly. It catches recursion
//!   whose continuation or arguments keep growing, so that the exact key never repeats.
//!
//! Any other repeat undoes the work since the first such call, which is redone as a loop.

use super::loops::{Plan, Turn};
use super::state::{Checkpoint, Halt, Outcome, Specialiser};
use super::thunk::Progress;
use super::unfold::{Control, Step, Tail, is_lambda};
use super::value::{Closure, Node, Outline, Value};
use crate::core::{Constant, Kind, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::ControlFlow::Continue;

/// The steps for which recursion on known data is unfolded. Each failure halves them.
const MOST_STEPS_UNFOLDED: usize = 4096;
const FEWEST_STEPS_UNFOLDED: usize = 256;
/// How often a call with one coarse key may be heavier than the last: in a row, and in all.
const MOST_RISES_IN_A_ROW: u8 = 3;
const MOST_RISES: u8 = 64;

#[derive(Default)]
pub(super) struct Recursion {
    entries: Vec<Entry>,
    latest: FxHashMap<Outline, usize>,
    /// The closures that have been entered and not left.
    callees: Vec<Value>,
    /// The addresses of the `λ`s in recursive definitions.
    recursive: FxHashSet<usize>,
    /// What has been learnt about each loop, so that an enclosing loop's next attempt starts there.
    pub(super) plans: FxHashMap<Outline, Plan>,
    /// The calls that did not fit their loop's generalisation, each with that loop's entry.
    pub(super) misfits: Vec<(usize, Value)>,
    failures: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Depth {
    pub(super) entries: usize,
    callees: usize,
}

struct Entry {
    key: Outline,
    /// The entry with the same key that this one hides.
    hidden: Option<usize>,
    streak: Streak,
    function: Value,
    tail: Tail,
    checkpoint: Checkpoint,
    callees: usize,
    values: Value,
    steps: usize,
    branches: usize,
    turn: Option<Box<Turn>>,
}

/// How the calls with one key have gone.
#[derive(Clone, Copy)]
struct Streak {
    /// The entry at which a loop would start.
    first: usize,
    /// A bit for each part of the call that has shrunk every time.
    shrinking: u32,
    weight: u32,
    rises: u8,
    rises_in_a_row: u8,
    has_been_excused: bool,
    is_exact: bool,
}

impl Recursion {
    pub(super) fn depth(&self) -> Depth {
        Depth { entries: self.entries.len(), callees: self.callees.len() }
    }

    pub(super) fn note_recursive(&mut self, term: &Term) {
        self.recursive.extend(is_lambda(term).then(|| term.address()));
    }

    pub(super) fn turn(&mut self, entry: usize) -> Outcome<&mut Turn> {
        self.entries[entry].turn.as_deref_mut().ok_or(Halt::GiveUp)
    }

    fn steps_unfolded(&self) -> usize {
        (MOST_STEPS_UNFOLDED >> self.failures.min(16)).max(FEWEST_STEPS_UNFOLDED)
    }
}

impl Specialiser<'_> {
    /// Decides whether a call is unfolded, starts a loop, or goes round one.
    pub(super) fn admit(&mut self, function: Value, tail: &mut Tail) -> Step {
        let closure = match &self[function].node {
            Node::Closure(closure) if !self.context.is_frozen => closure.clone(),
            _ => return Ok(Continue(Control::Return(function))),
        };
        if matches!(closure.code.kind(), Kind::Lambda(_, body) if is_lambda(body)) {
            return Ok(Continue(Control::Enter(function)));
        }
        let site = Outline::of_code((closure.code.address(), tail.arguments.len()));
        let parts = tail.arguments.iter().chain([&function]);
        let exact = parts.fold(site, |key, part| key.then(self[*part].outline));
        let coarse = self.coarse_key(&closure, tail);
        for key in [exact].into_iter().chain(coarse) {
            if let Some(entry) = self.visible_entry(key)
                && self.recursion.entries[entry].turn.is_some()
            {
                return self.go_round(entry, function, tail);
            }
        }
        if let Some(key) =
            [exact].into_iter().chain(coarse).find(|it| self.recursion.plans.contains_key(it))
        {
            return self.make_loop(key, function, tail);
        }
        let streak = self.exact_streak(exact, function, tail)?;
        self.push_entry(exact, streak, function, tail);
        if let Some(coarse) = coarse {
            let streak = self.coarse_streak(coarse, function, tail)?;
            self.push_entry(coarse, streak, function, tail);
        }
        Ok(Continue(Control::Enter(function)))
    }

    fn coarse_key(&self, closure: &Closure, tail: &Tail) -> Option<Outline> {
        let site = Outline::of_code((tail.arguments.len(), closure.code.address(), "coarse"));
        let parts = closure.captured.iter().chain(tail.arguments.last());
        // Equal phrases in different places are different here, so they go by their addresses.
        let places = parts.filter_map(|part| match &self[*part].node {
            Node::Constant(Constant::Phrase(phrase)) => phrase.children().first(),
            _ => None,
        });
        let key = places.fold(site, |key, it| key.then(Outline::of_phrase(std::ptr::from_ref(it))));
        (key != site || self.recursion.recursive.contains(&closure.code.address())).then_some(key)
    }

    fn visible_entry(&self, key: Outline) -> Option<usize> {
        let entry = *self.recursion.latest.get(&key)?;
        self.sees(self.recursion.entries[entry].checkpoint.context.block).then_some(entry)
    }

    fn new_streak(&self, is_exact: bool) -> Streak {
        Streak {
            first: self.recursion.entries.len(),
            shrinking: u32::MAX,
            weight: 0,
            rises: 0,
            rises_in_a_row: 0,
            has_been_excused: false,
            is_exact,
        }
    }

    /// The weights of the arguments and the captured values, with tuples spread out.
    fn weights(&self, function: Value, tail: &Tail) -> Vec<u32> {
        let Node::Closure(closure) = &self[function].node else { return Vec::new() };
        let parts =
            tail.arguments.iter().chain(&*closure.captured).flat_map(|it| match &self[*it].node {
                Node::Tuple(parts) => parts,
                _ => std::slice::from_ref(it),
            });
        parts.take(32).map(|part| self[*part].weight).collect()
    }

    /// Whether all since this entry has been known, and has taken at most so many steps.
    fn is_static_since(&self, entry: usize, steps: usize) -> bool {
        let entry = &self.recursion.entries[entry];
        self.branches == entry.branches && self.steps - entry.steps <= steps
    }

    fn exact_streak(&mut self, key: Outline, function: Value, tail: &Tail) -> Outcome<Streak> {
        let Some(previous) = self.visible_entry(key) else { return Ok(self.new_streak(true)) };
        let previous = &self.recursion.entries[previous];
        let weights = self
            .weights(function, tail)
            .into_iter()
            .zip(self.weights(previous.function, &previous.tail));
        let shrunk = weights
            .enumerate()
            .map(|(bit, (now, before))| u32::from(0 < now && now < before) << bit);
        let shrinking = previous.streak.shrinking & shrunk.sum::<u32>();
        let streak = Streak { shrinking, ..previous.streak };
        if shrinking != 0 {
            Ok(Streak { shrinking, ..self.new_streak(true) })
        } else if self.is_static_since(streak.first, self.recursion.steps_unfolded()) {
            Ok(streak)
        } else if tail.arguments.len() > 1 && !streak.has_been_excused {
            // A λ that takes the last argument makes a better loop, so one is given its chance.
            Ok(Streak { has_been_excused: true, ..streak })
        } else {
            Err(self.refuse(streak.first))
        }
    }

    fn coarse_streak(&mut self, key: Outline, function: Value, tail: &Tail) -> Outcome<Streak> {
        let parts = tail.arguments.iter().chain([&function]);
        let weight = parts.fold(0u32, |sum, part| sum.saturating_add(self[*part].weight));
        let entries = &self.recursion.entries;
        let previous = self.visible_entry(key).map(|previous| entries[previous].streak);
        let Some(previous) = previous.filter(|it| weight >= entries[it.first].streak.weight) else {
            return Ok(Streak { weight, ..self.new_streak(false) });
        };
        let has_risen = weight > previous.weight || weight == u32::MAX;
        let rises = previous.rises.saturating_add(has_risen.into());
        let rises_in_a_row = if has_risen { previous.rises_in_a_row.saturating_add(1) } else { 0 };
        let patience = MOST_RISES_IN_A_ROW + u8::from(tail.arguments.len() > 1);
        if (rises_in_a_row > patience || rises > MOST_RISES)
            && !self.is_static_since(previous.first, 2 * self.recursion.steps_unfolded())
        {
            return Err(self.refuse(previous.first));
        }
        Ok(Streak { weight, rises, rises_in_a_row, ..previous })
    }

    /// Chooses where the loop starts. If other calls have been repeating in step with this one, the
    /// earliest of them is the head of the cycle.
    fn refuse(&mut self, first: usize) -> Halt {
        let entries = &self.recursion.entries;
        self.recursion.failures += u32::from(self.branches == entries[first].branches);
        let repeats =
            entries[first..].iter().filter(|it| it.streak.is_exact && it.tail.arguments.len() == 1);
        Halt::Restart(repeats.map(|entry| entry.streak.first).fold(first, usize::min))
    }

    fn push_entry(&mut self, key: Outline, streak: Streak, function: Value, tail: &Tail) {
        let entry = Entry {
            key,
            hidden: self.recursion.latest.insert(key, self.recursion.entries.len()),
            streak,
            function,
            tail: tail.clone(),
            checkpoint: self.checkpoint(),
            callees: self.recursion.callees.len(),
            values: self.next_value(),
            steps: self.steps,
            branches: self.branches,
            turn: None,
        };
        self.recursion.entries.push(entry);
    }

    /// Makes the entry through which calls with this key go round a loop.
    pub(super) fn begin_turn(&mut self, key: Outline, function: Value, turn: Turn) -> usize {
        let index = self.recursion.entries.len();
        self.push_entry(key, self.new_streak(false), function, &Tail::applying(Vec::new()));
        self.recursion.entries[index].turn = Some(Box::new(turn));
        index
    }

    /// Notes that a closure is entered, and with it any `fix` that it belongs to. What is newer than
    /// that `fix` may lead back into it, and so is not put off beyond it.
    pub(super) fn begin_call(&mut self, function: Value, closure: &Closure, tail: &mut Tail) {
        for &part in closure.captured.iter().chain([&function]) {
            let callee = match self[part].progress {
                Progress::Ready(ready) if self[ready].knot == Some(part) => ready,
                _ if part == function => function,
                _ => continue,
            };
            self[callee].calls += 1;
            self.recursion.callees.push(callee);
            tail.horizon = self[callee].knot.map_or(tail.horizon, |knot| knot.min(tail.horizon));
        }
    }

    pub(super) fn finish_calls(&mut self, depth: Depth) {
        for entry in self.recursion.entries.drain(depth.entries..).rev() {
            match entry.hidden {
                Some(hidden) => self.recursion.latest.insert(entry.key, hidden),
                None => self.recursion.latest.remove(&entry.key),
            };
        }
        for callee in self.recursion.callees.drain(depth.callees..) {
            self.cells[callee.0 as usize].calls -= 1;
        }
    }

    /// Undoes a call and all since, and makes it again as a loop.
    pub(super) fn restart(&mut self, index: usize, tail: &mut Tail) -> Step {
        let Entry { key, function, checkpoint, callees, values, .. } =
            self.recursion.entries[index];
        *tail = self.recursion.entries[index].tail.clone();
        self.finish_calls(Depth { entries: index, callees });
        self.undo(checkpoint);
        self.recursion.misfits.retain(|(_, call)| *call < values);
        self.make_loop(key, function, tail)
    }
}
