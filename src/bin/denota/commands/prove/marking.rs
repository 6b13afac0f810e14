//! Compares many files with one reference. Each comparison is a run of `denota` in a process of its
//! own, so that no file can use up another's time or memory.

use crate::context::{Context, Replied};
use crate::output::Output;
use crate::solver::kill;
use denota::Diagnostic;
use denota::session::{Reply, Status};
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};

const VERDICTS: [(&str, Status); 4] = [
    ("equivalent", Status::Answer),
    ("not equivalent", Status::Refuted),
    ("unknown", Status::NoAnswer),
    ("error", Status::BadInput),
];

/// The run that compares a file with the reference.
pub struct Comparison<'a> {
    /// All but the last, which is `before_file` and the file's name.
    pub words: Vec<String>,
    pub before_file: &'static str,
    pub input: &'a str,
}

/// A file's line, or the tally.
#[derive(Serialize)]
struct Marked {
    #[serde(flatten)]
    fields: Value,
    #[serde(skip)]
    text: String,
    #[serde(skip)]
    status: Status,
}

impl Reply for Marked {
    fn text(&self) -> Option<String> {
        Some(self.text.clone())
    }

    fn status(&self) -> Status {
        self.status
    }
}

/// Prints a line for each file, in their order, and gives the tally.
pub fn against(context: &Context, files: &[PathBuf], comparison: &Comparison) -> Replied {
    if context.is_interactive {
        return Err(Diagnostic::new("comparing many files works on the command line only").into());
    }
    let workers = std::thread::available_parallelism().map_or(1, usize::from).min(files.len());
    let slots: Arc<[Mutex<Option<Child>>]> = (0..workers).map(|_| Mutex::default()).collect();
    let (next, handle) = (Arc::new(AtomicUsize::new(0)), slots.clone());
    let (left, count) = (next.clone(), files.len());
    context.watchdog.before_exit(move || {
        left.store(count, Ordering::Relaxed);
        handle.iter().for_each(kill);
    });
    let mut tally = [0; VERDICTS.len()];
    let (finished, replies) = mpsc::channel();
    context.watchdog.paused(|| {
        std::thread::scope(|scope| {
            for slot in slots.iter() {
                let (finished, next) = (finished.clone(), &next);
                scope.spawn(move || {
                    let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                    for (index, file) in numbers.map_while(|index| Some((index, files.get(index)?)))
                    {
                        let reply = compare(comparison, file, slot);
                        _ = finished
                            .send((index, reply.unwrap_or_else(|it| failure(&it.to_string()))));
                    }
                });
            }
            drop(finished);
            let (mut waiting, mut shown) = (BTreeMap::new(), 0);
            for (index, reply) in replies {
                waiting.insert(index, reply);
                while let Some(reply) = waiting.remove(&shown) {
                    let (verdict, line) = line(&files[shown], reply);
                    Output::new(&context.options).show(&line);
                    tally[verdict] += 1;
                    shown += 1;
                }
            }
        });
    });
    let counts = || VERDICTS.iter().zip(tally);
    let text: Vec<_> = counts()
        .filter(|it| it.1 > 0)
        .map(|((verdict, _), count)| format!("{count} {verdict}"))
        .collect();
    let summary: serde_json::Map<_, _> =
        counts().map(|((verdict, _), count)| ((*verdict).into(), count.into())).collect();
    let worst =
        counts().filter(|it| it.1 > 0).map(|it| it.0.1).filter(|it| *it != Status::Answer).min();
    let (fields, status) = (json!({ "summary": summary }), worst.unwrap_or(Status::Answer));
    Ok(Box::new(Marked { fields, text: text.join(", "), status }))
}

fn compare(comparison: &Comparison, file: &Path, slot: &Mutex<Option<Child>>) -> io::Result<Value> {
    let mut option = OsString::from(comparison.before_file);
    option.push(file);
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args(&comparison.words)
        .arg(option)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = command.spawn()?;
    let (mut input, mut output) =
        child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
    *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(child);
    // A child that has failed before reading says why in its reply.
    _ = input.write_all(comparison.input.as_bytes());
    drop(input);
    let mut reply = String::new();
    let read = output.read_to_string(&mut reply);
    kill(slot);
    read?;
    Ok(serde_json::from_str(&reply)
        .unwrap_or_else(|_| failure("the comparison ended without an answer")))
}

fn failure(message: &str) -> Value {
    json!({ "diagnostics": [{ "message": message }] })
}

/// The index of a file's verdict, and its line.
fn line(file: &Path, mut reply: Value) -> (usize, Marked) {
    let index =
        VERDICTS.iter().position(|it| reply["verdict"] == it.0).unwrap_or(VERDICTS.len() - 1);
    let text = |value: &Value| value.as_str().unwrap_or_default().replace('\n', " ");
    let mistake = &reply["diagnostics"][0];
    let detail = match VERDICTS[index].1 {
        Status::Refuted => {
            let phrases = reply["phrases"].as_object().into_iter().flatten();
            let phrases = phrases.map(|(_, phrase)| format!("`{}`", text(phrase)));
            let arguments = reply["arguments"].as_array().into_iter().flatten().map(text);
            let arguments: Vec<_> = phrases.chain(arguments).collect();
            let on = if arguments.is_empty() {
                String::new()
            } else {
                format!("on {}, ", arguments.join(" and "))
            };
            format!(
                ": {on}it gives {} and the reference {}",
                text(&reply["right"]),
                text(&reply["left"])
            )
        }
        Status::NoAnswer => reply["agreed"]
            .as_u64()
            .map(|it| format!(": agreed on {it} inputs"))
            .unwrap_or_default(),
        Status::BadInput => {
            let place =
                mistake["line"].as_u64().map(|line| format!(" at {line}:{}", mistake["column"]));
            format!("{}: {}", place.unwrap_or_default(), text(&mistake["message"]))
        }
        _ => match reply["checked"].as_bool() {
            Some(true) => ": checked by Lean".into(),
            Some(false) => format!(": unchecked: {}", text(&reply["unchecked"])),
            None => String::new(),
        },
    };
    let (file, verdict) = (file.to_string_lossy(), VERDICTS[index].0);
    let text = format!("{file}: {verdict}{detail}");
    (reply["file"], reply["verdict"]) = (file.into(), verdict.into());
    (index, Marked { fields: reply, text, status: Status::Answer })
}
