//! The configurations of a run, as a space for the explorer.

use super::{End, Execution};
use crate::budget::StopReason;
use crate::core::rules::Output;
use crate::core::{Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::evaluate::{Halt, Value, nameless};
use crate::search::{Ending, Interned, Interner, Space};
use std::sync::Arc;

/// A proposition, as a test on the configurations of one form. It is false on other forms.
pub(crate) struct Proposition {
    pub(crate) text: Span,
    pub(crate) form: usize,
    pub(crate) configuration: Var,
    pub(crate) test: Term,
}

pub(crate) struct Configurations<'s, 'a> {
    execution: Execution<'s, 'a>,
    propositions: Vec<Proposition>,
    interner: Interner,
    /// The first configuration met among those that are α-equivalent.
    representatives: rustc_hash::FxHashMap<Interned, Interned>,
}

/// A configuration's form and its components. None for a program that has no first configuration.
type State = Option<(u32, Interned)>;

impl<'s, 'a> Configurations<'s, 'a> {
    pub(crate) fn starting(
        mut execution: Execution<'s, 'a>,
        propositions: Vec<Proposition>,
    ) -> Result<(Self, State), StopReason> {
        execution.solver.keeps_derivations = true;
        execution.memory.is_unabridged = true;
        let mut space = Self {
            execution,
            propositions,
            interner: Interner::default(),
            representatives: Default::default(),
        };
        let initial = space.execution.initial().map(|it| space.state(it)).transpose()?;
        Ok((space, initial.flatten()))
    }

    fn state(&mut self, configuration: Output<Value>) -> Result<State, StopReason> {
        let whole = Value::Tuple(configuration.parts.into());
        let parts = &self.execution.solver.parts;
        let (grammar, budget) = (&parts.system.core.grammar, parts.budget);
        let mut state = self.interner.intern(&whole, budget)?;
        if !grammar.name_sorts().is_empty() {
            let class = self.interner.intern(&nameless(&whole, grammar, budget)?, budget)?;
            state = *self.representatives.entry(class).or_insert(state);
        }
        Ok(Some((configuration.form as u32, state)))
    }

    fn configuration(&mut self, state: &State) -> Option<Output<Value>> {
        let (form, whole) = (*state)?;
        let Value::Tuple(parts) = self.interner.value(whole) else { return None };
        Some(Output { form: form as usize, parts: parts.to_vec(), label: None })
    }
}

impl Space for Configurations<'_, '_> {
    type State = State;

    fn successors(&mut self, state: &State) -> Result<Vec<(Arc<str>, State)>, Diagnostic> {
        let Some(configuration) = self.configuration(state) else { return Ok(Vec::new()) };
        let mut successors = Vec::new();
        for answer in self.execution.successors(&configuration)? {
            let relation = self.execution.run.relation;
            let label = self.execution.printer().label(relation, &answer.output)?;
            let label = label.unwrap_or_else(|| self.execution.rules_of(&answer).join(", "));
            successors.push((label.into(), self.state(answer.output)?));
        }
        Ok(successors)
    }

    fn ending(&mut self, state: &State) -> Result<Ending, Diagnostic> {
        let end = match self.configuration(state) {
            Some(last) => self.execution.end(last)?,
            None => End::Stuck(None),
        };
        Ok(match end {
            End::Answer(values, domains) => Ending::Answer(match &values[..] {
                [Value::String(text)] => text.to_string(),
                _ => self.execution.printer().configuration(&values, domains)?,
            }),
            End::Stuck(last) => match (self.execution.reasons(last.as_ref())?, last) {
                (None, _) => Ending::Bottom,
                (Some(_), Some(last)) => Ending::Stuck(self.execution.show(&last)?),
                (Some(reasons), None) => Ending::Stuck(reasons.join("; ")),
            },
            End::Repeats => Ending::Bottom,
        })
    }

    fn describe(&mut self, state: &State) -> Result<String, Diagnostic> {
        Ok(self
            .configuration(state)
            .map(|it| self.execution.show(&it))
            .transpose()?
            .unwrap_or_default())
    }

    fn holds(&mut self, text: &Span, state: &State) -> Result<bool, Diagnostic> {
        let Some(Output { form, mut parts, .. }) = self.configuration(state) else {
            return Ok(false);
        };
        let is_asked = |it: &&Proposition| it.form == form && it.text.text() == text.text();
        let Some(Proposition { configuration, test, .. }) = self.propositions.iter().find(is_asked)
        else {
            return Ok(false);
        };
        let whole = if parts.len() == 1 { parts.remove(0) } else { Value::Tuple(parts.into()) };
        match self
            .execution
            .solver
            .parts
            .evaluator
            .evaluate(test, &[(configuration.clone(), whole)])
        {
            Ok(truth) => Ok(matches!(truth, Value::Truth(true))),
            Err(Halt::Bottom) => {
                Err(Diagnostic::at(text, "this proposition is ⊥ in some configuration"))
            }
            Err(Halt::Stopped(reason)) => Err(reason.into()),
            Err(Halt::Fault(fault)) => Err(fault),
        }
    }
}
