//! The requests that compute an answer.

use super::answer::Answer;
use super::context::{Context, Request};
use super::perform::Transcript;
use super::reply::{Remark, Reply, Status};
use super::trace::Course;
use crate::search::may_choose;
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

/// Applies a program's denotation to its arguments, and performs the answer if it is a dialogue.
/// It follows the rules instead if `by` names a `run` or the language has no valuation function.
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
    /// Set if it was a dialogue.
    #[serde(flatten)]
    pub transcript: Option<Transcript>,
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
            let course = Some(Course::of(&trace));
            return Ok(Ran { answer: context.end_of(&trace), course, transcript: None });
        }
        let program = context.keep(match by {
            Some(valuation) => definition.parse_for(valuation, program, budget)?,
            None => definition.parse(program, budget)?,
        });
        let (core, term) = definition.denotation(&program, arguments, budget)?;
        if let Some((answer, transcript)) = context.converse(&core, &term) {
            return Ok(Ran { answer, course: None, transcript: Some(transcript) });
        }
        let is_determined = !may_choose(term.domain());
        let answer = match is_determined.then(|| context.stream(&definition, &core, &term)) {
            Some(Some(answer)) => answer,
            _ => {
                let seed = self.seed.unwrap_or(0);
                context.program_answer(&definition.outcome_by_seed(
                    Ok((core, term)),
                    seed,
                    budget,
                )?)
            }
        };
        Ok(Ran { answer, course: None, transcript: None })
    }
}

impl Reply for Ran {
    fn text(&self) -> Option<String> {
        let Some(Transcript { output, is_mid_line, .. }) = &self.transcript else {
            return self.answer.text();
        };
        match self.answer.text() {
            Some(last) => {
                Some([output.as_str(), if *is_mid_line { "\n" } else { "" }, &last].concat())
            }
            None if output.is_empty() => None,
            None => Some(output.strip_suffix('\n').unwrap_or(output).to_owned()),
        }
    }

    fn status(&self) -> Status {
        self.answer.status()
    }

    fn remarks(&self) -> Vec<Remark> {
        let on_course = self.course.iter().flat_map(Course::remarks);
        let errors =
            self.transcript.iter().flat_map(|it| it.errors.strip_suffix('\n').or(Some(&it.errors)));
        let errors = errors.filter(|it| !it.is_empty()).map(|it| Remark::Line(it.to_owned()));
        errors.chain(self.answer.remarks()).chain(on_course).collect()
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
        if self.simplify {
            return Ok(context.answer(&definition.simplify(self.expression, context.budget)?));
        }
        let (core, term) = definition.term(&self.expression, context.budget)?;
        match context.stream(&definition, &core, &term) {
            Some(answer) => Ok(answer),
            None => Ok(context.answer(&definition.outcome_of((core, term), context.budget)?)),
        }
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
