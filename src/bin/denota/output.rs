//! What a command has to say, and how it reaches the terminal, a pipe or a program that reads JSON.

use crate::arguments::Options;
use denota::Diagnostic;
use serde_json::{Value, json};
use std::io::{self, ErrorKind, IsTerminal, Write};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// An answer, or the claim holds.
    Answer = 0,
    /// The claim is false.
    Refuted = 1,
    BadInput = 2,
    /// No answer within the budget, or unknown.
    NoAnswer = 3,
    Interrupted = 130,
}

/// A command's whole result, in both of its forms.
pub struct Reply {
    pub status: Status,
    /// For standard output, without its last line break.
    pub text: Option<String>,
    /// For standard error, after the text.
    pub remarks: Vec<Remark>,
    /// What `--json` prints in place of both.
    pub json: Value,
}

pub enum Remark {
    Diagnostic(Diagnostic),
    Line(String),
}

impl Reply {
    pub fn answer(text: impl Into<String>, json: Value) -> Self {
        Self { status: Status::Answer, text: Some(text.into()), remarks: Vec::new(), json }
    }

    /// For a command that has only an effect.
    pub fn done() -> Self {
        Self { text: None, ..Self::answer("", json!({ "outcome": "done" })) }
    }

    pub fn mistakes(diagnostics: &[Diagnostic]) -> Self {
        let listed: Vec<_> = diagnostics.iter().map(diagnostic_json).collect();
        Self {
            status: Status::BadInput,
            text: None,
            remarks: diagnostics.iter().cloned().map(Remark::Diagnostic).collect(),
            json: json!({ "outcome": "error", "diagnostics": listed }),
        }
    }

    pub fn with_status(self, status: Status) -> Self {
        Self { status, ..self }
    }

    /// Adds the fields of a JSON object.
    pub fn with_fields(mut self, fields: Value) -> Self {
        if let (Value::Object(own), Value::Object(fields)) = (&mut self.json, fields) {
            own.extend(fields);
        }
        self
    }
}

pub fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    let place = diagnostic.place();
    json!({
        "message": diagnostic.message(),
        "file": place.as_ref().map(|place| &place.file),
        "line": place.as_ref().map(|place| place.line),
        "column": place.as_ref().map(|place| place.column),
        "notes": diagnostic.notes().collect::<Vec<_>>(),
        "help": diagnostic.suggestions().collect::<Vec<_>>(),
    })
}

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

    /// Prints the reply and gives its status. If nothing can be written, the process ends.
    pub fn show(self, reply: &Reply) -> Status {
        let written = match &reply.text {
            _ if self.is_json => writeln!(io::stdout().lock(), "{}", &reply.json.to_string()),
            Some(text) => writeln!(io::stdout().lock(), "{text}"),
            None => Ok(()),
        };
        match written {
            Ok(()) => {}
            // The reader has all that it wants, as `head` has.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {
                std::process::exit(reply.status as i32);
            }
            Err(error) => {
                remark(&format!("error: cannot write the answer: {error}"));
                std::process::exit(Status::BadInput as i32);
            }
        }
        for (index, said) in reply.remarks.iter().enumerate().filter(|_| !self.is_json) {
            let gap = if index == 0 { "" } else { "\n" };
            match said {
                Remark::Line(line) => remark(&format!("{gap}{line}")),
                Remark::Diagnostic(diagnostic) => {
                    remark(&format!("{gap}{}", diagnostic.render(has_colour(&io::stderr()))));
                }
            }
        }
        reply.status
    }
}

/// Writes a line to standard error, where a failure has nowhere to be reported.
pub fn remark(line: &str) {
    _ = writeln!(io::stderr().lock(), "{line}");
}
