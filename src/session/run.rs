//! The requests that compute an answer.

use super::answer::Answer;
use super::context::{Context, Request};
use super::reply::{Remark, Reply, Status};
use super::trace::Course;
use crate::{Detail, Error, Source, TraceOptions};
use serde::{Deserialize, Serialize};

/// A program, and how it is to be taken.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Call {
    /// See [`Request`].
    pub language: String,
    /// The text of the program.
    pub program: Source,
    /// Expressions of the notation.
    pub arguments: Vec<Source>,
    /// The valuation function, or the `run` of the rules, to use in place of the first.
    pub by: Option<String>,
}

/// Applies a program's denotation to its arguments, or follows the rules if `by` names a `run` or
/// the language has no valuation function.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Run {
    /// What to run.
    #[serde(flatten)]
    pub call: Call,
    /// Makes the choices of a nondeterministic language.
    pub seed: Option<u64>,
}

/// The reply to [`Run`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ran {
    /// What the run came to.
    #[serde(flatten)]
    pub answer: Answer,
    /// Set if it followed the rules.
    #[serde(flatten)]
    pub course: Option<Course>,
}

impl Request for Run {
    type Reply = Ran;

    fn perform(self, context: &mut Context<'_>) -> Result<Ran, Error> {
        let Call { language, program, arguments, by } = &self.call;
        let (definition, budget, by) = (context.load(language)?, context.budget, by.as_deref());
        let has_only_rules = definition.valuations().count() == 0 && definition.runs().count() > 0;
        let names_run = definition.runs().any(|run| Some(run) == by)
            && definition.valuations().all(|valuation| Some(valuation) != by);
        if has_only_rules || names_run {
            let options = TraceOptions { by, seed: self.seed, limit: None, detail: Detail::None };
            let trace = definition.trace(program, arguments, &options, budget)?;
            return Ok(Ran { answer: context.end_of(&trace), course: Some(Course::of(&trace)) });
        }
        let program = context.keep(match by {
            Some(valuation) => definition.parse_for(valuation, program, budget)?,
            None => definition.parse(program, budget)?,
        });
        let outcome = definition.run_seeded(&program, arguments, self.seed.unwrap_or(0), budget)?;
        Ok(Ran { answer: context.program_answer(&outcome), course: None })
    }
}

impl Reply for Ran {
    fn text(&self) -> Option<String> {
        self.answer.text()
    }

    fn status(&self) -> Status {
        self.answer.status()
    }

    fn remarks(&self) -> Vec<Remark> {
        let on_course = self.course.iter().flat_map(Course::remarks);
        self.answer.remarks().into_iter().chain(on_course).collect()
    }
}

/// Evaluates an expression of the notation, or finds its normal form.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Eval {
    /// See [`Request`].
    pub language: String,
    /// In the notation.
    pub expression: Source,
    /// Whether to give the normal form, with syntax and operations unfolded away.
    pub simplify: bool,
    /// The column at which to break lines.
    pub width: Option<usize>,
}

impl Request for Eval {
    type Reply = Answer;

    fn perform(self, context: &mut Context<'_>) -> Result<Answer, Error> {
        let definition = context.load(&self.language)?.with_width(self.width);
        let outcome = match self.simplify {
            true => definition.simplify(self.expression, context.budget)?,
            false => definition.eval(self.expression, context.budget)?,
        };
        Ok(context.answer(&outcome))
    }
}

/// Asks for the domain of an expression.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DomainOf {
    /// See [`Request`].
    pub language: String,
    /// In the notation.
    pub expression: Source,
}

/// The reply to [`DomainOf`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Typed {
    /// By its declared names.
    pub domain: String,
}

impl Request for DomainOf {
    type Reply = Typed;

    fn perform(self, context: &mut Context<'_>) -> Result<Typed, Error> {
        let definition = context.load(&self.language)?;
        Ok(Typed { domain: definition.domain_of(self.expression, context.budget)? })
    }
}

impl Reply for Typed {
    fn text(&self) -> Option<String> {
        Some(self.domain.clone())
    }
}
