//! What a computation may spend. The library reads no clock: time and memory are the caller's to
//! watch, through [`Budget::watching`].

use std::cell::Cell;
use std::sync::Arc;

/// Why a computation ended without an answer. None of these means ⊥.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum StopReason {
    /// The steps of the [`Budget`] are spent.
    #[error("the step budget ran out")]
    Steps,
    /// The caller's time limit has passed.
    #[error("the time limit was reached")]
    Time,
    /// The caller's memory limit was passed.
    #[error("the memory limit was reached")]
    Memory,
    /// The user asked to stop.
    #[error("interrupted")]
    Interrupted,
    /// A number outgrew the limit on its size.
    #[error("a number passed the size limit of 2^24 bits")]
    NumberSize,
    /// The work nests too deeply for a stack that cannot grow, as WebAssembly's cannot.
    #[error("the input nests too deeply for this platform's stack")]
    Depth,
    /// A quantifier's values cannot all be tried, and none that was tried settles it.
    #[error("a quantifier has too many values to try; give it a set, or use `prove`")]
    Quantifier,
}

type Watch = Arc<dyn Fn() -> Option<StopReason> + Send + Sync>;

type Room = Arc<dyn Fn(u64) -> bool + Send + Sync>;

const STEPS_BETWEEN_POLLS: u64 = 1024;
/// About the most that one item of a collection takes.
const BYTES_IN_AN_ITEM: u64 = 96;
/// The watcher is soon enough to notice fewer.
const ITEMS_WORTH_ASKING: u64 = 10_000;

/// A number of steps, and optionally a watcher that can end the work sooner.
///
/// ```
/// use denota::{Budget, StopReason};
/// use std::time::{Duration, Instant};
///
/// let deadline = Instant::now() + Duration::from_secs(10);
/// let budget = Budget::steps(1_000_000)
///     .watching(move || (Instant::now() > deadline).then_some(StopReason::Time));
/// assert_eq!(budget.steps_left(), 1_000_000);
/// ```
#[derive(Clone)]
pub struct Budget {
    left: Cell<u64>,
    watch: Option<Watch>,
    room: Option<Room>,
}

impl Budget {
    /// A budget of so many steps. What counts as a step may change between releases.
    pub fn steps(steps: u64) -> Self {
        Self { left: Cell::new(steps), watch: None, room: None }
    }

    /// A budget that only a watcher can end.
    pub fn unlimited() -> Self {
        Self::steps(u64::MAX)
    }

    /// Adds a watcher, asked every thousand steps or so whether to stop. Earlier watchers stay.
    #[must_use]
    pub fn watching(self, watch: impl Fn() -> Option<StopReason> + Send + Sync + 'static) -> Self {
        let earlier = self.watch;
        let both = move || earlier.as_ref().and_then(|earlier| earlier()).or_else(&watch);
        Self { left: self.left, watch: Some(Arc::new(both)), room: self.room }
    }

    /// Adds a gauge, asked whether so many more bytes fit before one operation takes them all at
    /// once. If not, the work ends with [`StopReason::Memory`].
    #[must_use]
    pub fn with_room(self, fits: impl Fn(u64) -> bool + Send + Sync + 'static) -> Self {
        Self { room: Some(Arc::new(fits)), ..self }
    }

    /// The steps not yet spent.
    pub fn steps_left(&self) -> u64 {
        self.left.get()
    }

    /// Spends one step.
    #[inline]
    pub(crate) fn step(&self) -> Result<(), StopReason> {
        self.spend(1)
    }

    /// Spends several steps at once.
    #[inline]
    pub(crate) fn spend(&self, steps: u64) -> Result<(), StopReason> {
        let before = self.left.get();
        self.left.set(before.saturating_sub(steps));
        if crate::stack::is_exhausted() {
            Err(StopReason::Depth)
        } else if before < steps {
            Err(StopReason::Steps)
        } else if before % STEPS_BETWEEN_POLLS < steps {
            self.poll()
        } else {
            Ok(())
        }
    }

    /// Spends a step for each item that is about to be made, and sees that they will fit.
    pub(crate) fn spend_on_items(&self, items: u64) -> Result<(), StopReason> {
        self.spend(items)?;
        let bytes = items.saturating_mul(BYTES_IN_AN_ITEM);
        match &self.room {
            Some(fits) if items >= ITEMS_WORTH_ASKING && !fits(bytes) => Err(StopReason::Memory),
            _ => Ok(()),
        }
    }

    /// Asks the watcher now.
    pub(crate) fn poll(&self) -> Result<(), StopReason> {
        self.watch.as_ref().and_then(|watch| watch()).map_or(Ok(()), Err)
    }

    /// Gives `work` at most `steps` of this budget's steps, and charges what it used.
    pub(crate) fn portion<T>(&self, steps: u64, work: impl FnOnce(&Budget) -> T) -> T {
        let granted = steps.min(self.left.get());
        let part = Self { left: Cell::new(granted), ..self.clone() };
        let result = work(&part);
        self.left.set(self.left.get().saturating_sub(granted - part.left.get()));
        result
    }
}

impl std::fmt::Debug for Budget {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Budget").field("left", &self.left.get()).finish_non_exhaustive()
    }
}
