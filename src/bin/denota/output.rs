//! How a reply reaches the terminal, a pipe or a program that reads JSON.

use crate::options::Options;
use denota::session::{Remark, Reply, Status};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;

/// What a program writes goes out when there is so much, or when it has waited so long.
const MOST_HELD: usize = 64 << 10;
const LONGEST_HELD: Duration = Duration::from_millis(20);

static HELD: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static IS_MID_LINE: AtomicBool = AtomicBool::new(false);

pub fn is_capable_terminal(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    is_capable_terminal(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

#[derive(Clone, Copy)]
pub struct Output {
    is_json: bool,
}

impl Output {
    pub fn new(options: &Options) -> Self {
        Self { is_json: options.json }
    }

    pub fn render(self, reply: &dyn Reply) -> Rendered {
        let status = reply.status();
        match self.is_json {
            true => Rendered { status, text: Some(reply.json().to_string()), remarks: Vec::new() },
            false => Rendered { status, text: reply.text(), remarks: reply.remarks() },
        }
    }

    /// Prints the reply and gives its status.
    pub fn show(self, reply: &dyn Reply) -> Status {
        self.render(reply).show()
    }
}

pub struct Rendered {
    status: Status,
    text: Option<String>,
    remarks: Vec<Remark>,
}

impl Rendered {
    pub fn show(self) -> Status {
        flush();
        IS_MID_LINE.store(false, Ordering::Relaxed);
        if let Some(text) = self.text {
            or_exit(io::stdout().lock().write_all((text + "\n").as_bytes()), self.status);
        }
        for (index, said) in self.remarks.iter().enumerate() {
            let gap = if index == 0 { "" } else { "\n" };
            match said {
                Remark::Line(line) => remark(&format!("{gap}{line}")),
                Remark::Diagnostic(diagnostic) => {
                    remark(&format!("{gap}{}", diagnostic.render(has_colour(&io::stderr()))));
                }
            }
        }
        self.status
    }
}

/// Adds to standard output. Whatever may have to wait for the reader is done through `patiently`.
pub fn write(text: &str, patiently: impl Fn(&mut dyn FnMut())) {
    static FLUSHER: Once = Once::new();
    FLUSHER.call_once(|| {
        // Without the thread, the text still goes out before any input and at the end.
        _ = std::thread::Builder::new().stack_size(64 << 10).spawn(|| {
            loop {
                std::thread::sleep(LONGEST_HELD);
                flush();
            }
        });
    });
    if !text.is_empty() {
        IS_MID_LINE.store(!text.ends_with('\n'), Ordering::Relaxed);
    }
    if let Ok(mut held) = HELD.try_lock()
        && held.len() < MOST_HELD
    {
        return held.extend(text.as_bytes());
    }
    patiently(&mut || {
        flush();
        HELD.lock().unwrap_or_else(PoisonError::into_inner).extend(text.as_bytes());
    });
}

pub fn flush() {
    let mut held = HELD.lock().unwrap_or_else(PoisonError::into_inner);
    if !held.is_empty() {
        let mut output = io::stdout().lock();
        or_exit(output.write_all(&held).and_then(|()| output.flush()), Status::Answer);
        held.clear();
    }
}

/// Whether [`write`] has left a line unfinished.
pub fn is_mid_line() -> bool {
    IS_MID_LINE.load(Ordering::Relaxed)
}

/// If nothing can be written, the process ends.
fn or_exit(written: io::Result<()>, status: Status) {
    match written {
        Ok(()) => {}
        // The reader has all that it wants, as `head` has.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(status.code()),
        Err(error) => {
            remark(&format!("error: cannot write the answer: {error}"));
            std::process::exit(Status::BadInput.code());
        }
    }
}

/// Writes a line to standard error, where a failure has nowhere to be reported.
pub fn remark(line: &str) {
    _ = writeln!(io::stderr().lock(), "{line}");
}
