//! What every command is given: the options, the limits and the session, to which this is the host.

use crate::arguments::{Language, ProgramAndArguments};
use crate::limits::Seconds;
use crate::options::Options;
use crate::output::{self, Output};
use crate::solver::{HOW_TO_INSTALL, Process};
use crate::watchdog::Watchdog;
use crate::{files, lean};
use denota::session::{Call, Host, Mistakes, NoAnswer, Reply, Request, Session, Status, Stream};
use denota::{Budget, Diagnostic, Error, Solver, Source, Spelling, StopReason};
use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, Read, Write};
use std::path::Path;
use std::time::Instant;

/// What a command comes to.
pub type Replied = Result<Box<dyn Reply>, Error>;

pub struct Context {
    pub options: Options,
    /// Ends at the time and memory limits, and at Ctrl-C.
    pub budget: Budget,
    /// For progress, and for what must be done if the command is cut short.
    pub watchdog: Watchdog,
    pub session: RefCell<Session>,
    /// What the present command's `--solver` names.
    pub solver: RefCell<Option<String>>,
    /// The present command's `--check-timeout`.
    pub lean_limit: Cell<Seconds>,
    /// Whether this is the REPL.
    pub is_interactive: bool,
    started: Instant,
}

impl Context {
    pub fn new(options: Options) -> Result<Self, Error> {
        let watchdog = Watchdog::spawn()
            .map_err(|error| Diagnostic::new(format!("cannot start a thread: {error}")))?;
        let (budget, session, solver) = (Budget::steps(0), RefCell::default(), RefCell::default());
        Ok(Self {
            options,
            budget,
            watchdog,
            session,
            solver,
            lean_limit: Cell::new(lean::USUAL_LIMIT),
            is_interactive: false,
            started: Instant::now(),
        })
    }

    /// Runs a command under the limits, and shows its reply, its mistakes or that it had no answer.
    pub fn perform(&mut self, command: impl FnOnce(&Context) -> Replied) -> Status {
        self.solver.take();
        self.started = Instant::now();
        self.session.get_mut().spelling =
            if self.options.ascii { Spelling::Ascii } else { Spelling::Unicode };
        self.budget = self.watchdog.start(&self.options, self.is_interactive);
        let reply = command(self).unwrap_or_else(|error| match error.stop_reason() {
            Some(reason) => Box::new(self.watchdog.unanswered(reason)),
            None => Box::new(Mistakes::from(error)),
        });
        self.watchdog.finish();
        // The REPL's prompt, or a message on the same terminal, needs a line of its own.
        let has_remarks =
            || !reply.remarks().is_empty() && output::is_capable_terminal(&io::stdout());
        if output::is_mid_line() && (self.is_interactive || has_remarks()) && reply.text().is_none()
        {
            output::write("\n", |wait| wait());
        }
        Output::new(&self.options).show(&*reply)
    }

    /// The session's typed reply, for a command that has more to do with it.
    pub fn ask<R: Request>(&self, request: R) -> Result<R::Reply, Error> {
        self.watchdog.on_no_answer(request.unanswered());
        self.session.borrow_mut().perform(request, self, &self.budget)
    }

    pub fn reply(&self, request: impl Request) -> Replied {
        Ok(Box::new(self.ask(request)?))
    }

    /// The text of a file, or of standard input for `-`.
    pub fn read(&self, path: &Path) -> Result<Source, Error> {
        if path != Path::new("-") {
            Ok(files::read(path)?)
        } else if self.is_interactive {
            Err(Diagnostic::new("in the REPL, `-` cannot stand for standard input").into())
        } else {
            Ok(self.watchdog.paused(|| files::read_from("<stdin>", std::io::stdin().lock()))?)
        }
    }

    /// The text of the program, and of each of its arguments.
    pub fn call(
        &self,
        language: Language,
        given: &ProgramAndArguments,
        by: Option<String>,
    ) -> Result<Call, Error> {
        let (mut call, mut words) = (Call::default(), given.program.iter().chain(&given.arguments));
        call.program = match &given.file {
            Some(path) => self.read(path)?,
            None => Source::new("<program>", words.next().map_or("", String::as_str)),
        };
        let argument = |(word, number)| Source::new(format!("<argument {number}>"), word);
        call.arguments = words.zip(1..).map(argument).collect();
        (call.language, call.by) = (language.language, by);
        Ok(call)
    }

    /// The column at which to break answers, if the user names none.
    pub fn usual_width(&self) -> Option<usize> {
        const ON_A_TERMINAL: usize = 80;
        let is_read = std::io::IsTerminal::is_terminal(&std::io::stdout()) && !self.options.json;
        is_read.then_some(ON_A_TERMINAL)
    }
}

impl Host for Context {
    fn language(&self, name: &str) -> Result<Source, Diagnostic> {
        files::language(name)
    }

    fn beside(&self, name: &str, asker: &Source) -> Result<Option<Source>, Diagnostic> {
        files::beside(name, asker)
    }

    fn solver(&self) -> Result<Option<Box<dyn Solver>>, Diagnostic> {
        let process = Process::find(self.solver.borrow().as_deref(), &self.watchdog)?;
        Ok(process.map(|it| Box::new(it) as Box<dyn Solver>))
    }

    fn solver_advice(&self) -> String {
        match *self.solver.borrow() {
            Some(_) => {
                format!("a solver may decide this; leave out `--solver none`, and {HOW_TO_INSTALL}")
            }
            None => format!("no solver was found, and one may decide this; {HOW_TO_INSTALL}"),
        }
    }

    fn lean(&self, file: &str) -> Result<String, String> {
        lean::check(file, self.lean_limit.get(), &self.watchdog)
    }

    fn no_answer(&self, reason: StopReason) -> NoAnswer {
        self.watchdog.no_answer(reason)
    }

    fn progress(&self, doing: &str) {
        self.watchdog.progress(doing);
    }

    fn streams(&self) -> bool {
        !self.options.json
    }

    fn part(&self, part: &dyn Reply) {
        let rendered = Output::new(&self.options).render(part);
        // A reader may take its time, as a pager does.
        self.watchdog.paused(|| rendered.show());
    }

    fn write(&self, stream: Stream, text: &str) {
        self.watchdog.hide_progress();
        match stream {
            Stream::Output => output::write(text, |wait| self.watchdog.paused(wait)),
            Stream::Errors => self.watchdog.paused(|| {
                output::flush();
                _ = io::stderr().write_all(text.as_bytes());
            }),
        }
    }

    fn read_line(&self) -> Result<Option<String>, Diagnostic> {
        let mut line = String::new();
        let read = self.watchdog.paused(|| {
            let mut input = io::stdin().lock().take(Source::SIZE_LIMIT as u64 + 1);
            output::flush();
            input.read_line(&mut line)
        });
        match read {
            Ok(0) => Ok(None),
            Ok(1..=Source::SIZE_LIMIT) => {
                Ok(line.trim_start_matches('\u{FEFF}').lines().next().map(String::from))
            }
            Ok(_) => Err(Diagnostic::new("a line of input is longer than the limit of 256 MB")),
            Err(error) => Err(Diagnostic::new(format!("cannot read a line of input: {error}"))),
        }
    }

    fn clock(&self) -> u64 {
        self.started.elapsed().as_micros() as u64
    }
}
