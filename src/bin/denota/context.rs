//! What every command is given: the options, the budget, and ways to load its input.

use crate::arguments::{Language, Options, ProgramAndArguments};
use crate::files;
use crate::output::{Output, Reply, Status};
use crate::watchdog::Watchdog;
use denota::{Budget, Definition, Diagnostic, Error, Outcome, Source, Spelling};
use serde_json::json;
use std::any::Any;
use std::cell::RefCell;
use std::path::Path;

pub struct Context {
    pub options: Options,
    /// Ends at the time and memory limits, and at Ctrl-C.
    pub budget: Budget,
    /// For progress, and for what must be done if the command is cut short.
    pub watchdog: Watchdog,
    /// In the REPL, the definition that its own name stands for as `LANG`.
    pub current: Option<Definition>,
    kept: RefCell<Vec<Box<dyn Any>>>,
}

impl Context {
    pub fn new(options: Options) -> Result<Self, Error> {
        let watchdog = Watchdog::spawn()
            .map_err(|error| Diagnostic::new(format!("cannot start a thread: {error}")))?;
        let budget = Budget::steps(0);
        Ok(Self { options, budget, watchdog, current: None, kept: RefCell::default() })
    }

    /// Runs a command under the limits, and shows its reply, its mistakes or that it had no answer.
    pub fn perform(&mut self, command: impl FnOnce(&Context) -> Result<Reply, Error>) -> Status {
        self.kept.take();
        self.budget = self.watchdog.start(&self.options, self.current.is_some());
        let reply = command(self).unwrap_or_else(|error| match error.stop_reason() {
            Some(reason) => self.watchdog.no_answer(reason),
            None => Reply::mistakes(error.diagnostics()),
        });
        self.watchdog.finish();
        Output::new(&self.options).show(&reply)
    }

    /// Holds a shared value until the next command, so that no time goes on freeing it.
    pub fn keep<T: Clone + 'static>(&self, value: T) -> T {
        self.kept.borrow_mut().push(Box::new(value.clone()));
        value
    }

    pub fn spelling(&self) -> Spelling {
        if self.options.ascii { Spelling::Ascii } else { Spelling::Unicode }
    }

    /// The checked definition, set to answer in the spelling that the user chose.
    pub fn load(&self, language: &Language) -> Result<Definition, Error> {
        let definition = match &self.current {
            Some(current) if current.name() == language.language => current.clone(),
            _ => self.load_afresh(&language.language)?,
        };
        Ok(self.keep(definition.with_spelling(self.spelling())))
    }

    pub fn load_afresh(&self, language: &str) -> Result<Definition, Error> {
        Definition::load_with(files::language(language)?, files::beside, &self.budget)
    }

    /// The text of a file, or of standard input for `-`.
    pub fn read(&self, path: &Path) -> Result<Source, Error> {
        if path != Path::new("-") {
            Ok(files::read(path)?)
        } else if self.current.is_some() {
            Err(Diagnostic::new("in the REPL, `-` cannot stand for standard input").into())
        } else {
            Ok(self.watchdog.paused(|| files::read_from("<stdin>", std::io::stdin().lock()))?)
        }
    }

    /// The text of the program, and of each of its arguments.
    pub fn program(&self, given: &ProgramAndArguments) -> Result<(Source, Vec<Source>), Error> {
        let mut words = given.program.iter().chain(&given.arguments);
        let program = match &given.file {
            Some(path) => self.read(path)?,
            None => Source::new("<program>", words.next().map_or("", String::as_str)),
        };
        let argument = |(word, number)| Source::new(format!("<argument {number}>"), word);
        Ok((program, words.zip(1..).map(argument).collect()))
    }

    /// An expression from the command line.
    pub fn expression(&self, text: &str) -> Source {
        Source::new("<expression>", text)
    }

    /// The reply of `eval`, with `outcome` and `answer` for JSON.
    pub fn outcome(&self, outcome: &Outcome) -> Reply {
        match outcome {
            Outcome::Value(value) => answer("value", value.text()),
            Outcome::Bottom => answer("bottom", if self.options.ascii { "_|_" } else { "⊥" }),
            Outcome::NoAnswer(reason) => self.watchdog.no_answer(*reason),
        }
    }

    /// The reply of `run`, in which a string has no quotes.
    pub fn program_outcome(&self, outcome: &Outcome) -> Reply {
        match outcome.value().and_then(|value| value.as_string()) {
            Some(string) => Reply {
                text: Some(string.strip_suffix('\n').unwrap_or(string).to_owned()),
                ..answer("value", string)
            },
            None => self.outcome(outcome),
        }
    }
}

fn answer(outcome: &str, text: &str) -> Reply {
    Reply::answer(text, json!({ "outcome": outcome, "answer": text }))
}
