//! A run may be started again on a faster engine. It then does just what it did before, given the
//! same replies, so what it wrote is not written twice and what it read is read from a record.

use super::World;
use crate::diagnostic::Diagnostic;

/// Counts the writes of each run, to tell which are new.
#[derive(Default)]
pub(super) struct Writes {
    made: u64,
    shown: u64,
}

impl Writes {
    pub(super) fn start_again(&mut self) {
        self.made = 0;
    }

    pub(super) fn next_is_new(&mut self) -> bool {
        self.made += 1;
        let is_new = self.made > self.shown;
        self.shown = self.shown.max(self.made);
        is_new
    }
}

/// The replies of one kind, and how many of them this run has had.
#[derive(Default)]
struct Replies<T> {
    all: Vec<T>,
    had: usize,
}

impl<T: Clone> Replies<T> {
    fn next<E>(&mut self, ask: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        if self.had == self.all.len() {
            self.all.push(ask()?);
        }
        self.had += 1;
        Ok(self.all[self.had - 1].clone())
    }
}

pub(super) struct Replay<'a> {
    world: &'a mut dyn World,
    writes: Writes,
    lines: Replies<Option<String>>,
    times: Replies<u64>,
}

impl<'a> Replay<'a> {
    pub(super) fn new(world: &'a mut dyn World) -> Self {
        let (writes, lines, times) = Default::default();
        Self { world, writes, lines, times }
    }

    pub(super) fn start_again(&mut self) {
        self.writes.start_again();
        (self.lines.had, self.times.had) = (0, 0);
    }
}

impl World for Replay<'_> {
    fn write(&mut self, text: &str) {
        if self.writes.next_is_new() {
            self.world.write(text);
        }
    }

    fn write_error(&mut self, text: &str) {
        if self.writes.next_is_new() {
            self.world.write_error(text);
        }
    }

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        self.lines.next(|| self.world.read_line())
    }

    fn clock(&mut self) -> u64 {
        let Ok(time) = self.times.next(|| Ok::<_, std::convert::Infallible>(self.world.clock()));
        time
    }
}
