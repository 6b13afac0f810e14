//! Lean as a child process, under a time limit of its own.

use crate::limits::Seconds;
use crate::solver::{kill, on_path};
use crate::watchdog::Watchdog;
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

pub const USUAL_LIMIT: Seconds = Seconds(Duration::from_secs(120));
const TICK: Duration = Duration::from_millis(20);
const MEGABYTES: &str = "--memory=4096";
const HOW_TO_INSTALL: &str = "there is no `lean` on the PATH; install Lean 4.33 with \
    `elan default leanprover/lean4:v4.33.0` or `micromamba install -c conda-forge lean4`";

/// What Lean says of the file, or why it said nothing.
pub fn check(file: &str, limit: Seconds, watchdog: &Watchdog) -> Result<String, String> {
    let path = on_path("lean").ok_or(HOW_TO_INSTALL)?;
    let trouble = |error: io::Error| format!("cannot run {}: {error}", path.display());
    let mut command = Command::new(&path);
    command.args(["--stdin", "--json", MEGABYTES]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::null()).spawn().map_err(trouble)?;
    let pipes = child.stdin.take().zip(child.stdout.take());
    let child = Arc::new(Mutex::new(Some(child)));
    let handle = Arc::clone(&child);
    watchdog.before_exit(move || kill(&handle));
    let (mut input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe.into()).map_err(trouble)?;
    let ((finished, reply), file, started) = (channel(), file.to_owned(), Instant::now());
    // Lean reads all of its input before it writes.
    let converse = move || {
        let written = input.write_all(file.as_bytes());
        drop(input);
        finished.send(written.and_then(|()| io::read_to_string(output)))
    };
    let result = thread::Builder::new().spawn(converse).map_err(trouble).and_then(|_| {
        watchdog.after_answer(|| {
            loop {
                match reply.recv_timeout(TICK) {
                    Ok(output) => return output.map_err(trouble),
                    Err(RecvTimeoutError::Timeout) if watchdog.is_interrupted() => {
                        return Err("Lean was stopped".into());
                    }
                    Err(RecvTimeoutError::Timeout)
                        if limit.0.is_zero() || started.elapsed() < limit.0 => {}
                    Err(_) => {
                        return Err(format!(
                            "Lean did not finish in {limit} s; raise `--check-timeout`"
                        ));
                    }
                }
            }
        })
    });
    kill(&child);
    result
}
