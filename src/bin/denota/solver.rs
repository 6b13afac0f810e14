//! The solver as a child process. It starts when it is first needed, and is killed when it overruns,
//! when the command is stopped, and when the command ends.

use crate::watchdog::Watchdog;
use denota::{Diagnostic, Solver};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

pub const HOW_TO_INSTALL: &str =
    "install Z3 with `apt install z3`, `brew install z3` or `pip install z3-solver`";
const END_OF_REPLY: &str = "end-of-reply";
const TICK: Duration = Duration::from_millis(10);
/// How far past its own time limit the solver may go.
const GRACE: Duration = Duration::from_millis(750);

pub struct Process {
    path: PathBuf,
    child: Arc<Mutex<Option<Child>>>,
    /// Text for the solver, and the lines from it. Threads do the waiting, so that it can be cut short.
    pipes: Option<(Sender<String>, Receiver<String>)>,
}

impl Process {
    /// The solver that `--solver` names. Without the option, it is Z3 if that is installed.
    pub fn find(choice: Option<&str>, watchdog: &Watchdog) -> Result<Option<Self>, Diagnostic> {
        let path = match (choice, on_path(choice.unwrap_or("z3"))) {
            (Some("none"), _) | (None, None) => return Ok(None),
            (_, Some(path)) => path,
            (Some(name), None) => {
                let absent = Diagnostic::new(format!("there is no solver `{name}`"));
                return Err(absent.help(HOW_TO_INSTALL).help("`--solver none` goes without one"));
            }
        };
        let child = Arc::default();
        let handle = Arc::clone(&child);
        watchdog.before_exit(move || kill(&handle));
        Ok(Some(Self { path, child, pipes: None }))
    }

    fn start(&self) -> std::io::Result<(Sender<String>, Receiver<String>)> {
        let mut command = Command::new(&self.path);
        command
            .args(["-in", "-smt2"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut slot = self.child.lock().unwrap_or_else(PoisonError::into_inner);
        let child = slot.insert(command.spawn()?);
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (mut input, output) = pipes.ok_or(std::io::ErrorKind::BrokenPipe)?;
        let ((to_solver, commands), (replies, from_solver)) = (channel::<String>(), channel());
        thread::Builder::new()
            .spawn(move || commands.iter().try_for_each(|it| input.write_all(it.as_bytes())))?;
        let lines = BufReader::new(output).lines().map_while(Result::ok);
        thread::Builder::new().spawn(move || { lines }.try_for_each(|line| replies.send(line)))?;
        Ok((to_solver, from_solver))
    }

    fn converse(
        &mut self,
        commands: &str,
        limit: Duration,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<String, String> {
        let pipes = match self.pipes.take() {
            Some(pipes) => pipes,
            None => self
                .start()
                .map_err(|error| format!("cannot start {}: {error}", self.path.display()))?,
        };
        let (started, mut reply) = (Instant::now(), String::new());
        // If the solver has gone, the reader finds that out.
        _ = pipes.0.send(format!("{commands}(echo \"{END_OF_REPLY}\")\n"));
        while !must_stop() && started.elapsed() < limit {
            match pipes.1.recv_timeout(TICK) {
                Ok(line) if line.trim_matches('"') == END_OF_REPLY => {
                    self.pipes = Some(pipes);
                    return Ok(reply);
                }
                // After an error Z3 goes on without the command, so what it holds is unknown.
                Ok(line) if line.starts_with("(error") => {
                    return Err(format!("the solver replied `{line}`"));
                }
                Ok(line) => reply.extend([&line, "\n"]),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(format!("{} ended without an answer", self.path.display()));
                }
            }
        }
        Err("the solver was stopped before it answered".into())
    }
}

impl Solver for Process {
    fn name(&mut self) -> String {
        let reply = self.exchange("(get-info :name)\n(get-info :version)\n", 1000, &|| false);
        let reply = reply.unwrap_or_default();
        let words: Vec<&str> = reply.lines().filter_map(|line| line.split('"').nth(1)).collect();
        if words.is_empty() { self.path.display().to_string() } else { words.join(" ") }
    }

    fn exchange(
        &mut self,
        commands: &str,
        milliseconds: u64,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<String, String> {
        let reply = self.converse(commands, Duration::from_millis(milliseconds) + GRACE, must_stop);
        reply.inspect_err(|_| kill(&self.child))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        kill(&self.child);
    }
}

pub fn kill(child: &Mutex<Option<Child>>) {
    if let Some(mut child) = child.lock().unwrap_or_else(PoisonError::into_inner).take() {
        _ = child.kill();
        _ = child.wait();
    }
}

/// A program as a shell would find it.
pub fn on_path(name: &str) -> Option<PathBuf> {
    if Path::new(name).components().count() > 1 {
        return Path::new(name).is_file().then(|| name.into());
    }
    let file = format!("{name}{}", std::env::consts::EXE_SUFFIX);
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|folder| folder.join(&file))
        .find(|path| path.is_file())
}
