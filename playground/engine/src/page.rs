//! The worker that runs this module, as the session's host.

use denota::session::{Host, NoAnswer, Reply, Stream};
use denota::{Budget, Definition, Diagnostic, Source, StopReason};
use serde_json::{Value, json};
use std::cell::{Cell, RefCell};

const MOST_MEMORY: u64 = 1 << 30;
/// What a program writes past this many bytes is not sent.
const MOST_WRITTEN: usize = 100_000;
const MILLISECONDS_HELD: f64 = 40.0;

#[link(wasm_import_module = "worker")]
unsafe extern "C" {
    /// In milliseconds.
    safe fn now() -> f64;
    /// Reads so many bytes of JSON, and keeps no pointer to them.
    safe fn event(start: *const u8, length: usize);
}

pub fn send(message: &Value) {
    let text = message.to_string();
    event(text.as_ptr(), text.len());
}

/// Written text that has not been sent.
#[derive(Default)]
struct Held {
    pieces: Vec<(Stream, String)>,
    /// All the bytes of this order.
    written: usize,
    is_cut: bool,
    sent_at: f64,
}

thread_local!(static HELD: RefCell<Held> = RefCell::default());

impl Held {
    fn flush(&mut self) {
        for (stream, text) in self.pieces.drain(..) {
            send(&json!({ "written": { "stream": stream, "text": text } }));
        }
    }

    fn flush_if_due(&mut self, time: f64) {
        if time - self.sent_at >= MILLISECONDS_HELD {
            self.flush();
            self.sent_at = time;
        }
    }
}

fn memory() -> u64 {
    core::arch::wasm32::memory_size(0) as u64 * (64 << 10)
}

pub struct Page {
    files: Vec<Source>,
    lines: Vec<String>,
    lines_read: Cell<usize>,
    started: f64,
    seconds: f64,
}

impl Page {
    pub fn new(files: Vec<Source>, input: &str, seconds: f64) -> Self {
        HELD.take();
        let lines = input.lines().map(String::from).collect();
        Self { files, lines, lines_read: Cell::new(0), started: now(), seconds }
    }

    pub fn budget(&self) -> Budget {
        let deadline = (self.seconds > 0.0).then_some(self.started + self.seconds * 1000.0);
        let watch = move || {
            let time = now();
            HELD.with_borrow_mut(|held| held.flush_if_due(time));
            let is_late = deadline.is_some_and(|deadline| time > deadline);
            is_late
                .then_some(StopReason::Time)
                .or((memory() > MOST_MEMORY).then_some(StopReason::Memory))
        };
        Budget::unlimited().watching(watch).with_room(|bytes| memory() + bytes <= MOST_MEMORY)
    }

    pub fn flush(&self) {
        HELD.with_borrow_mut(Held::flush);
    }

    fn file(&self, name: &str) -> Option<&Source> {
        self.files.iter().find(|file| file.name().strip_suffix(".den") == Some(name))
    }
}

impl Host for Page {
    fn language(&self, name: &str) -> Result<Source, Diagnostic> {
        self.file(name).cloned().map_or_else(|| Definition::bundled_source(name), Ok)
    }

    fn beside(&self, name: &str, asker: &Source) -> Result<Option<Source>, Diagnostic> {
        Ok(self.file(name).filter(|file| file.name() != asker.name()).cloned())
    }

    fn solver_advice(&self) -> String {
        "Z3 may decide this, and the playground has none. Download the definition, and use the `denota` command with Z3 installed".into()
    }

    fn no_answer(&self, reason: StopReason) -> NoAnswer {
        let mut reply = NoAnswer::from(reason);
        match reason {
            StopReason::Time => {
                reply.message = format!("the time limit of {} s was reached", self.seconds);
                reply.help = Some("choose a longer one, beside the Run button".into());
            }
            StopReason::Memory | StopReason::Depth => {
                reply.help = Some("the `denota` command has more room than a browser".into());
            }
            _ => {}
        }
        reply
    }

    fn streams(&self) -> bool {
        true
    }

    fn part(&self, part: &dyn Reply) {
        send(&json!({ "part": crate::rendered(part) }));
    }

    fn write(&self, stream: Stream, text: &str) {
        HELD.with_borrow_mut(|held| {
            let kept = &text[..text.floor_char_boundary(MOST_WRITTEN.saturating_sub(held.written))];
            held.written = held.written.saturating_add(text.len());
            match held.pieces.last_mut() {
                _ if held.is_cut => return,
                Some((last, so_far)) if *last == stream => *so_far += kept,
                _ => held.pieces.push((stream, kept.into())),
            }
            if held.written > MOST_WRITTEN {
                held.is_cut = true;
                held.pieces
                    .push((Stream::Errors, "\n… the rest of the output is not shown\n".into()));
            }
        });
    }

    fn read_line(&self) -> Result<Option<String>, Diagnostic> {
        Ok(self.lines.get(self.lines_read.replace(self.lines_read.get() + 1)).cloned())
    }

    fn clock(&self) -> u64 {
        ((now() - self.started) * 1000.0) as u64
    }
}
