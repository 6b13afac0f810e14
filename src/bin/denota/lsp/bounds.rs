//! What one piece of a server's work may take. The command line's watchdog would end the process.

use denota::{Budget, StopReason};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

/// How much the process may grow by, in bytes.
const MOST_GROWTH: usize = 1 << 30;
/// Reading the gauge takes a system call.
const POLLS_FOR_A_READING: u32 = 64;

pub fn bounded(time: Duration) -> Budget {
    let memory = || memory_stats::memory_stats().map_or(0, |it| it.physical_mem);
    let (started, ceiling, polls) = (Instant::now(), memory() + MOST_GROWTH, AtomicU32::new(0));
    Budget::unlimited().watching(move || {
        let is_due = polls.fetch_add(1, Ordering::Relaxed).is_multiple_of(POLLS_FOR_A_READING);
        if is_due && memory() > ceiling {
            // The next poll has to say the same.
            polls.store(0, Ordering::Relaxed);
            return Some(StopReason::Memory);
        }
        (started.elapsed() > time).then_some(StopReason::Time)
    })
}
