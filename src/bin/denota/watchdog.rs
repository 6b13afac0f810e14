//! The thread that watches the clock, the memory and Ctrl-C, and shows progress.
//!
//! It asks the engine to stop through the budget. An engine that is inside one huge operation does
//! not hear, so after a grace the watchdog gives the reply itself and ends the process.

use crate::limits::{Caps, Seconds, Size};
use crate::options::Options;
use crate::output::{Output, is_capable_terminal};
use denota::session::{NoAnswer, Status};
use denota::{Budget, StopReason};
use serde_json::Value;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(4);
const GRACE: Duration = Duration::from_millis(300);
const FIRST_PROGRESS: Duration = Duration::from_secs(1);
const BETWEEN_PROGRESS: Duration = Duration::from_millis(200);
const CLEAR_LINE: &str = "\r\x1b[K";

static CAPS: LazyLock<Caps> = LazyLock::new(Caps::read);

/// A handle that any thread may hold.
#[derive(Clone)]
pub struct Watchdog {
    job: Arc<Mutex<Option<Job>>>,
    thread: Thread,
    outlives_interrupts: Arc<AtomicBool>,
}

/// One command being watched.
struct Job {
    options: Options,
    /// Whether the process must outlive the command, as the REPL's does.
    is_interactive: bool,
    has_answer: bool,
    /// Unset while the command waits for its input.
    started: Option<Instant>,
    /// Why and when the engine was asked to stop.
    stop: Arc<OnceLock<(StopReason, Instant)>>,
    /// The memory in use at the first look, resident and virtual.
    baseline: Option<[u64; 2]>,
    /// The system's cap, if that was reached before the user's limit.
    reached_cap: Option<Size>,
    progress: String,
    progress_shown: Option<Instant>,
    no_answer_fields: Value,
    before_exit: Vec<Box<dyn FnOnce() + Send>>,
}

/// Resident and virtual.
fn memory_in_use() -> Option<[u64; 2]> {
    memory_stats::memory_stats().map(|usage| [usage.physical_mem as u64, usage.virtual_mem as u64])
}

fn lock(job: &Mutex<Option<Job>>) -> MutexGuard<'_, Option<Job>> {
    job.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watchdog {
    pub fn spawn() -> io::Result<Self> {
        let job = Arc::new(Mutex::new(None::<Job>));
        let watched = job.clone();
        let watch = move || {
            loop {
                // A short run is over before the first look, and so pays for none.
                thread::sleep(TICK);
                let is_idle = lock(&watched).is_none();
                if is_idle {
                    thread::park();
                }
                if let Some(job) = &mut *lock(&watched) {
                    job.look(*CAPS);
                }
            }
        };
        let thread = thread::Builder::new().stack_size(256 << 10).spawn(watch)?.thread().clone();
        let watchdog = Self { job, thread, outlives_interrupts: Arc::default() };
        let handle = watchdog.clone();
        // Without the handler, Ctrl-C still ends the process.
        _ = ctrlc::set_handler(move || handle.interrupt());
        Ok(watchdog)
    }

    /// Makes Ctrl-C between two commands do nothing, for the REPL on a terminal.
    pub fn outlive_interrupts(&self) {
        self.outlives_interrupts.store(true, Ordering::Relaxed);
    }

    fn interrupt(&self) {
        match &*lock(&self.job) {
            Some(job) => job.ask_to_stop(StopReason::Interrupted),
            None if self.outlives_interrupts.load(Ordering::Relaxed) => {}
            None => std::process::exit(Status::Interrupted.code()),
        }
    }

    /// Starts the clock for a command, and gives the budget that will end it.
    pub fn start(&self, options: &Options, is_interactive: bool) -> Budget {
        let stop = Arc::new(OnceLock::new());
        *lock(&self.job) = Some(Job {
            options: options.clone(),
            is_interactive,
            has_answer: false,
            started: Some(Instant::now()),
            stop: stop.clone(),
            baseline: None,
            reached_cap: None,
            progress: "running".into(),
            progress_shown: None,
            no_answer_fields: Value::Null,
            before_exit: Vec::new(),
        });
        self.thread.unpark();
        let gauge = self.clone();
        Budget::unlimited()
            .watching(move || stop.get().map(|(reason, _)| *reason))
            .with_room(move |bytes| gauge.with_job(|job| job.has_room(bytes)).unwrap_or(true))
    }

    /// Ends the watch, so that the reply can be written at leisure.
    pub fn finish(&self) {
        if let Some(mut job) = lock(&self.job).take() {
            job.clear_progress();
        }
    }

    fn with_job<T>(&self, change: impl FnOnce(&mut Job) -> T) -> Option<T> {
        lock(&self.job).as_mut().map(change)
    }

    /// Does something that waits for the user or another process, with the clock stopped.
    pub fn paused<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.with_job(Job::clear_progress);
        let spent = self.with_job(|job| job.started.take()).flatten().map(|it| it.elapsed());
        let result = wait();
        self.with_job(|job| job.started = Instant::now().checked_sub(spent.unwrap_or_default()));
        result
    }

    /// As [`Watchdog::paused`], once the answer is known: a time limit that has passed no longer ends
    /// the process.
    pub fn after_answer<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.with_job(|job| job.has_answer = true);
        self.paused(wait)
    }

    pub fn is_interrupted(&self) -> bool {
        let reason = self.with_job(|job| job.stop.get().map(|it| it.0));
        reason.flatten() == Some(StopReason::Interrupted)
    }

    /// Says what a long command is doing. It is shown on a terminal, with the time and memory.
    pub fn progress(&self, text: impl Into<String>) {
        self.with_job(|job| job.progress = text.into());
    }

    /// Shows no more progress, which would spoil what the program writes.
    pub fn hide_progress(&self) {
        self.with_job(|job| {
            job.clear_progress();
            job.progress.clear();
        });
    }

    /// Gives something to do before the watchdog ends the process, such as killing a solver.
    pub fn before_exit(&self, clean_up: impl FnOnce() + Send + 'static) {
        self.with_job(|job| job.before_exit.push(Box::new(clean_up)));
    }

    /// Gives JSON fields, such as a verdict, for the reply if there is no answer.
    pub fn on_no_answer(&self, fields: Value) {
        self.with_job(|job| job.no_answer_fields = fields);
    }

    /// Names the spent budget, and says how to raise it.
    pub fn no_answer(&self, reason: StopReason) -> NoAnswer {
        self.with_job(|job| job.no_answer(reason)).unwrap_or_else(|| reason.into())
    }

    /// The same, as the whole reply to a command.
    pub fn unanswered(&self, reason: StopReason) -> NoAnswer {
        self.with_job(|job| job.unanswered(reason)).unwrap_or_else(|| reason.into())
    }
}

impl Job {
    fn timeout(&self) -> Seconds {
        self.options.timeout.unwrap_or(Seconds::DEFAULT)
    }

    fn memory_limit(&self) -> Size {
        self.options.memory.unwrap_or(Size::DEFAULT)
    }

    fn ask_to_stop(&self, reason: StopReason) {
        _ = self.stop.set((reason, Instant::now()));
    }

    fn look(&mut self, caps: Caps) {
        let (timeout, spent) = (self.timeout().0, self.started.map(|started| started.elapsed()));
        if !timeout.is_zero() && spent.is_some_and(|spent| spent >= timeout) {
            self.ask_to_stop(StopReason::Time);
        }
        let usage = memory_in_use();
        let is_urgent = usage.is_some_and(|usage| self.weigh(usage, caps));
        if let Some(&(reason, asked)) = self.stop.get()
            && !(self.has_answer && reason == StopReason::Time)
            && (is_urgent || !self.is_interactive && asked.elapsed() >= GRACE)
        {
            self.clear_progress();
            self.before_exit.drain(..).for_each(|clean_up| clean_up());
            std::process::exit(Output::new(&self.options).show(&self.unanswered(reason)).code());
        }
        if let Some(spent) = spent.filter(|spent| *spent >= FIRST_PROGRESS) {
            self.show_progress(spent, usage.map(|[resident, _]| Size(resident)));
        }
    }

    /// Asks for a stop if so many more bytes would be too many.
    fn has_room(&mut self, bytes: u64) -> bool {
        if let Some(usage) = memory_in_use() {
            self.baseline.get_or_insert(usage);
            self.weigh(usage.map(|used| used.saturating_add(bytes)), *CAPS);
        }
        !matches!(self.stop.get(), Some((StopReason::Memory, _)))
    }

    /// Asks for a stop if too much memory is in use. Says whether there is no time for a grace.
    fn weigh(&mut self, [resident, reserved]: [u64; 2], caps: Caps) -> bool {
        let [first_resident, first_reserved] = *self.baseline.get_or_insert([resident, reserved]);
        // The allocator may still hold what an earlier command of the REPL has freed.
        let passes = |used: u64, first: u64, limit: u64| {
            used > if self.is_interactive {
                limit.max(first.saturating_add(limit / 16))
            } else {
                limit
            }
        };
        let limit = self.memory_limit().0;
        let passes_limit = limit > 0 && passes(resident, first_resident, limit);
        let resident_cap =
            caps.resident.filter(|cap| passes(resident, first_resident, cap / 4 * 3));
        // A table that doubles asks at once for twice what it has, and a refusal would abort.
        let space_cap = caps.address_space.filter(|cap| {
            let unused = first_reserved.saturating_sub(first_resident).min(*cap);
            passes(reserved, first_reserved, unused + (cap - unused) / 3)
        });
        if self.stop.get().is_none() && (passes_limit || resident_cap.or(space_cap).is_some()) {
            self.reached_cap = resident_cap.or(space_cap).filter(|_| !passes_limit).map(Size);
            self.ask_to_stop(StopReason::Memory);
        }
        resident_cap.is_some_and(|cap| resident > cap / 8 * 7)
            || !self.is_interactive
                && (space_cap.is_some() || passes_limit && resident / 5 * 4 > limit)
    }

    fn show_progress(&mut self, spent: Duration, memory: Option<Size>) {
        let is_due = self.progress_shown.is_none_or(|shown| shown.elapsed() >= BETWEEN_PROGRESS);
        if is_due && !self.progress.is_empty() && is_capable_terminal(&io::stderr()) {
            let memory = memory.map(|size| format!(", {size}")).unwrap_or_default();
            let line = format!("{}: {} s{memory} (Ctrl-C stops)", self.progress, spent.as_secs());
            // With wrapping off, a narrow terminal cuts the line and it can still be cleared.
            _ = write!(io::stderr(), "{CLEAR_LINE}\x1b[?7l{line}\x1b[?7h");
            self.progress_shown = Some(Instant::now());
        }
    }

    fn clear_progress(&mut self) {
        if self.progress_shown.take().is_some() {
            _ = write!(io::stderr(), "{CLEAR_LINE}");
        }
    }

    fn unanswered(&self, reason: StopReason) -> NoAnswer {
        let mut reply = self.no_answer(reason);
        reply.fields = self.no_answer_fields.clone();
        reply
    }

    fn no_answer(&self, reason: StopReason) -> NoAnswer {
        let (timeout, memory) = (self.timeout(), self.memory_limit());
        let set = if self.is_interactive { ":set " } else { "" };
        let (message, help) = match (reason, self.reached_cap) {
            (StopReason::Time, _) => {
                let longer = Seconds(timeout.0.saturating_mul(10));
                let help = format!(
                    "allow more with `{set}--timeout {longer}`, or any time with `{set}--timeout 0`"
                );
                (format!("the time limit of {timeout} s was reached"), help)
            }
            (StopReason::Memory, None) => (
                format!("the memory limit of {memory} was reached"),
                format!("allow more with `{set}--memory {}`", Size(memory.0.saturating_mul(2))),
            ),
            (StopReason::Memory, Some(cap)) => {
                let help = "`--memory` cannot raise this: it comes from the machine, its container or `ulimit`";
                (format!("the memory in use neared the system's cap of {cap}"), help.into())
            }
            _ => return reason.into(),
        };
        let mut reply = NoAnswer::from(reason);
        (reply.message, reply.help) = (message, Some(help));
        reply
    }
}
