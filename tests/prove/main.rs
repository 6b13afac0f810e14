//! The prover through the command line. These tests need `z3` on the PATH, and fail without it.

mod marking;
mod pairs;
mod rule_induction;
#[cfg(unix)]
mod solver;
mod soundness;
#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;
use std::path::Path;
use std::sync::Mutex;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/prove");

/// The JSON reply of `denota equiv`, run in this folder.
fn equiv(arguments: &[&str]) -> Value {
    let run = support::denota(Path::new(FOLDER), &[&["equiv", "--json"], arguments].concat(), "");
    serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{arguments:?}: {}", run.output()))
}

/// The results of `work`, done on all cores, in no particular order.
fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let waiting = Mutex::new(items.iter());
    let next = || waiting.lock().expect("no worker fails while it holds the lock").next();
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..std::thread::available_parallelism().map_or(1, usize::from))
            .map(|_| scope.spawn(|| std::iter::from_fn(next).map(&work).collect::<Vec<_>>()))
            .collect();
        workers.into_iter().flat_map(|it| it.join().expect("the work succeeds")).collect()
    })
}
