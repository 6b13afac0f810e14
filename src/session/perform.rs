//! Answers that reach the host as they are produced: dialogues, and lazy data.

use super::answer::Answer;
use super::context::Context;
use super::host::{Host, Stream};
use crate::core::{Core, Term};
use crate::evaluate::Halt;
use crate::perform::{self, Conversation, World};
use crate::{Definition, Diagnostic, Outcome};
use serde::Serialize;

/// What a dialogue wrote, unless it was sent ahead.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Transcript {
    /// For standard output.
    pub output: String,
    /// For standard error.
    pub errors: String,
    /// Whether the last line of output has no line break.
    #[serde(skip)]
    pub(super) is_mid_line: bool,
}

struct Partner<'a> {
    host: &'a dyn Host,
    transcript: Transcript,
}

impl World for Partner<'_> {
    fn write(&mut self, text: &str) {
        if !text.is_empty() {
            self.transcript.is_mid_line = !text.ends_with('\n');
        }
        match self.host.streams() {
            true => self.host.write(Stream::Output, text),
            false => self.transcript.output += text,
        }
    }

    fn write_error(&mut self, text: &str) {
        match self.host.streams() {
            true => self.host.write(Stream::Errors, text),
            false => self.transcript.errors += text,
        }
    }

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        self.host.read_line()
    }

    fn clock(&mut self) -> u64 {
        self.host.clock()
    }
}

impl Context<'_> {
    /// Performs the term, if it is a dialogue.
    pub(super) fn converse(&self, core: &Core, term: &Term) -> Option<(Answer, Transcript)> {
        let conversation = Conversation::of(term.domain())?;
        let mut partner = Partner { host: self.host, transcript: Transcript::default() };
        let end = conversation.perform(core, term, self.budget, &mut partner);
        let answer = end.map_or_else(|halt| self.halted(halt), |status| Answer::Exit { status });
        Some((answer, partner.transcript))
    }

    /// Writes the answer as it is found, if it is lazy and slow to finish.
    pub(super) fn stream(
        &self,
        definition: &Definition,
        core: &Core,
        term: &Term,
    ) -> Option<Answer> {
        if !self.host.streams() || !perform::is_worth_streaming(core, term, self.budget) {
            return None;
        }
        let mut has_begun = false;
        let mut write = |text: &str| {
            has_begun = true;
            self.host.write(Stream::Output, text);
        };
        let options = crate::print::Options { width: None, ..definition.print_options() };
        let end = perform::stream(core, term, &options, self.budget, &mut write);
        if has_begun {
            let dots = if end.is_ok() { "" } else { self.spelling().symbol("…") };
            self.host.write(Stream::Output, &format!("{dots}\n"));
        }
        Some(end.map_or_else(|halt| self.halted(halt), |()| Answer::Sent))
    }

    fn halted(&self, halt: Halt) -> Answer {
        match halt {
            Halt::Bottom => self.answer(&Outcome::Bottom),
            Halt::Stopped(reason) => self.answer(&Outcome::NoAnswer(reason)),
            Halt::Fault(fault) => Answer::Fault(fault.into()),
        }
    }
}
