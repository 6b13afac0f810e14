//! The session's state, and what a request is given to work with.

use super::host::Host;
use super::reply::{Mistakes, NoAnswer, Reply};
use crate::{Analysis, Budget, Definition, Error, Source, Spelling, StopReason};
use std::any::Any;

/// Parts that are sent ahead go so many together, so that their columns line up.
const LINES_IN_A_BATCH: usize = 256;
/// They go sooner if they are slow in coming.
const STEPS_FOR_A_BATCH: u64 = 2_000_000;

/// Something to ask of a [`Session`]. A request's `language` is a name that the [`Host`] knows, or
/// is empty for the one that the session has loaded.
pub trait Request {
    /// What it gives.
    type Reply: Reply + 'static;

    /// Does the work.
    ///
    /// # Errors
    /// Bad input, or a budget that ran out before there was anything to report.
    fn perform(self, context: &mut Context<'_>) -> Result<Self::Reply, Error>;

    /// The JSON fields, such as a verdict, that a reader expects even if there is no answer.
    fn unanswered(&self) -> serde_json::Value {
        serde_json::Value::Null
    }
}

/// One user's work: the language that is loaded, and what has been declared since.
#[derive(Default)]
pub struct Session {
    /// How answers are written.
    pub spelling: Spelling,
    pub(super) current: Option<Definition>,
    /// The language that was last asked for, even if it had mistakes.
    pub(super) language: Option<String>,
    /// The texts that have been added to it.
    pub(super) declared: Vec<Source>,
    /// Declarations that wait for more, and what is still missing.
    pub(super) waiting: Option<(String, Error)>,
    /// Of the text that an editor last gave.
    pub(super) analysis: Option<Analysis>,
    kept: Vec<Box<dyn Any>>,
}

impl Session {
    /// Performs a request.
    ///
    /// # Errors
    /// As [`Request::perform`].
    pub fn perform<R: Request>(
        &mut self,
        request: R,
        host: &dyn Host,
        budget: &Budget,
    ) -> Result<R::Reply, Error> {
        self.kept.clear();
        request.perform(&mut Context { session: self, host, budget })
    }

    /// Performs a request, with a reply for its errors too.
    pub fn reply<R: Request>(
        &mut self,
        request: R,
        host: &dyn Host,
        budget: &Budget,
    ) -> Box<dyn Reply> {
        let fields = request.unanswered();
        match self.perform(request, host, budget) {
            Ok(reply) => Box::new(reply),
            Err(error) => match error.stop_reason() {
                Some(reason) => Box::new(NoAnswer::with(host.no_answer(reason), fields)),
                None => Box::new(Mistakes::from(error)),
            },
        }
    }

    /// The language that is loaded, with its declarations.
    pub fn definition(&self) -> Option<&Definition> {
        self.current.as_ref()
    }

    /// The loaded language, if that is what a request's `language` stands for.
    pub(super) fn named(&self, language: &str) -> Option<&Definition> {
        self.current.as_ref().filter(|it| language.is_empty() || it.name() == language)
    }
}

impl NoAnswer {
    fn with(mut self, fields: serde_json::Value) -> Self {
        self.fields = fields;
        self
    }
}

/// What a [`Request`] works with.
pub struct Context<'a> {
    pub(super) session: &'a mut Session,
    pub(crate) host: &'a dyn Host,
    pub(crate) budget: &'a Budget,
}

impl<'a> Context<'a> {
    pub(crate) fn spelling(&self) -> Spelling {
        self.session.spelling
    }

    /// The checked definition, set to answer in the session's spelling.
    pub(crate) fn load(&mut self, language: &str) -> Result<Definition, Error> {
        let definition = match self.session.named(language) {
            Some(current) => current.clone(),
            None => self.load_afresh(language)?,
        };
        Ok(self.keep(definition.with_spelling(self.spelling())))
    }

    pub(super) fn load_afresh(&self, language: &str) -> Result<Definition, Error> {
        let beside = |name: &str, asker: &Source| self.host.beside(name, asker);
        Definition::load_with(self.host.language(language)?, beside, self.budget)
    }

    /// Holds a shared value until the next request, so that the reply does not wait for its freeing.
    pub(crate) fn keep<T: Clone + 'static>(&mut self, value: T) -> T {
        self.session.kept.push(Box::new(value.clone()));
        value
    }

    pub(crate) fn stopped(&self, reason: Option<StopReason>) -> Option<NoAnswer> {
        reason.map(|reason| self.host.no_answer(reason))
    }

    pub(super) fn batch<T>(&self) -> Batch<'a, T> {
        let (streams, budget) = (self.host.streams(), self.budget);
        Batch { items: Vec::new(), streams, budget, steps_at_start: None }
    }
}

/// The lines of a reply that have not been sent ahead.
pub(super) struct Batch<'a, T> {
    pub(super) items: Vec<T>,
    pub(super) streams: bool,
    budget: &'a Budget,
    steps_at_start: Option<u64>,
}

impl<T> Batch<'_, T> {
    /// Adds a line. Gives those before it, if it is time to send them.
    pub(super) fn push(&mut self, item: T) -> Option<Vec<T>> {
        let left = self.budget.steps_left();
        let spent = self.steps_at_start.get_or_insert(left).saturating_sub(left);
        let is_due = self.items.len() >= LINES_IN_A_BATCH || spent >= STEPS_FOR_A_BATCH;
        let due = (self.streams && is_due).then(|| {
            self.steps_at_start = Some(left);
            std::mem::take(&mut self.items)
        });
        self.items.push(item);
        due
    }
}
