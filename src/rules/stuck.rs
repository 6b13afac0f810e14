//! Why a configuration is stuck: the chain of premises that came nearest to holding.

use super::ConfigurationPrinter;
use super::solver::{Goal, Solution};
use crate::budget::StopReason;
use crate::core::rules::{Output, RuleId, Step, Template};
use crate::diagnostic::Diagnostic;
use crate::evaluate::Value;
use crate::stack::deep;
use itertools::Itertools;
use std::rc::Rc;

/// How many lines of a long explanation are kept at each end.
const LINES_AT_EACH_END: usize = 6;

pub(crate) struct Failure {
    /// The rule, its step that failed, and its variables.
    attempt: Option<(RuleId, usize, Vec<Value>)>,
    cause: Cause,
    /// Of two failures the heavier says more: one that is not just of a premise that gave something
    /// else, then one that ends at a side condition, then a deeper one.
    pub(super) weight: (bool, bool, usize),
}

pub(super) enum Cause {
    False,
    /// An expression is ⊥, or misuses a partial operation.
    Undefined(Option<Diagnostic>),
    /// A goal with no answer, and the failure of its best rule if it has any.
    Unanswered(Goal, Rc<[Value]>, Option<Rc<Failure>>),
    /// A goal whose answers, of which this is the last, do not match.
    Mismatch(Goal, Rc<[Value]>, Output<Value>),
    Circular,
}

impl Cause {
    pub(super) fn of_premise(goal: Goal, inputs: Rc<[Value]>, solution: &Solution) -> Self {
        match (solution.answers.last(), goal) {
            (Some(_), Goal::Repetition(_)) if solution.failure.is_some() => {
                Cause::Unanswered(goal, inputs, solution.failure.clone())
            }
            (Some(last), _) => Cause::Mismatch(goal, inputs, last.output.clone()),
            (None, _) => Cause::Unanswered(goal, inputs, solution.failure.clone()),
        }
    }
}

impl Failure {
    fn new(attempt: Option<(RuleId, usize, Vec<Value>)>, cause: Cause) -> Self {
        let progress = attempt.as_ref().map_or(0, |(_, step, _)| *step);
        let weight = match &cause {
            Cause::False | Cause::Undefined(_) | Cause::Circular => (true, true, progress),
            Cause::Unanswered(_, _, Some(inner)) => {
                (true, inner.weight.1, inner.weight.2 + progress + 1)
            }
            Cause::Unanswered(..) => (true, false, progress),
            Cause::Mismatch(..) => (false, false, progress),
        };
        Self { attempt, cause, weight }
    }

    pub(super) fn of_rule(rule: RuleId, step: usize, variables: Vec<Value>, cause: Cause) -> Self {
        Self::new(Some((rule, step, variables)), cause)
    }

    pub(super) fn circular() -> Self {
        Self::new(None, Cause::Circular)
    }

    /// Where `⟶*` could go no further.
    pub(super) fn dead_end(goal: Goal, inputs: Rc<[Value]>, failure: Option<Rc<Failure>>) -> Self {
        Self::new(None, Cause::Unanswered(goal, inputs, failure))
    }

    fn chain(&self) -> impl Iterator<Item = &Failure> {
        std::iter::successors(Some(self), |failure| match &failure.cause {
            Cause::Unanswered(_, _, inner) => inner.as_deref(),
            _ => None,
        })
    }

    /// Whether a derivation would have to contain itself, as that of a loop that never ends does.
    pub(super) fn is_circular(&self) -> bool {
        self.chain().any(|failure| matches!(failure.cause, Cause::Circular))
    }
}

impl Drop for Failure {
    fn drop(&mut self) {
        let cause = std::mem::replace(&mut self.cause, Cause::False);
        deep(|| drop(cause));
    }
}

impl ConfigurationPrinter<'_, '_> {
    /// A line for each premise on the way to the one that failed.
    pub(crate) fn reasons(&mut self, failure: Option<&Failure>) -> Result<Vec<String>, StopReason> {
        let Some(failure) = failure else {
            return Ok(vec!["no rule's conclusion matches it".to_owned()]);
        };
        let chain = failure.chain().collect_vec();
        let skipped = LINES_AT_EACH_END..chain.len().saturating_sub(LINES_AT_EACH_END);
        let mut lines = Vec::new();
        for (index, failure) in chain.into_iter().enumerate() {
            if !skipped.contains(&index) {
                lines.push(self.reason(failure)?);
            } else if index == skipped.start {
                lines.push(format!("and so on, through {} more", skipped.len()));
            }
        }
        Ok(lines)
    }

    fn reason(&mut self, failure: &Failure) -> Result<String, StopReason> {
        let system = self.parts.system;
        let (mut needs, mut with) = (String::new(), String::new());
        if let Some((rule, step, variables)) = &failure.attempt {
            let rule = &system.rules[*rule];
            let step = rule.steps.get(*step);
            let text =
                step.map_or(&rule.span, |(_, span)| span).text().split_whitespace().join(" ");
            needs = format!(
                "[{}] {} `{text}`",
                rule.name,
                if step.is_some() { "needs" } else { "concludes" }
            );
            let templates = match step {
                Some((Step::Test(only) | Step::Match(_, only) | Step::Choose(_, only), _)) => {
                    std::slice::from_ref(only)
                }
                Some((Step::Derive { inputs, .. }, _)) => inputs,
                None => &rule.output.parts,
            };
            let mut values = Vec::new();
            for slot in templates.iter().flat_map(slots).unique() {
                let (name, domain) = &rule.variables[slot];
                values.push(format!("{name} = {}", self.value(&variables[slot], domain)?));
            }
            with = if values.is_empty() { with } else { format!(" for {}", values.join(", ")) };
        }
        Ok(match &failure.cause {
            Cause::False => format!("{needs}, which is false{with}"),
            Cause::Undefined(None) => format!("{needs}, which is undefined{with}"),
            Cause::Undefined(Some(fault)) => {
                format!("{needs}, which is undefined{with}: {}", fault.message())
            }
            Cause::Circular => "and that is needed for its own derivation".to_owned(),
            Cause::Unanswered(goal, inputs, inner) => {
                let shown = self.goal(*goal, inputs)?;
                match (failure.attempt.is_some(), inner.is_some()) {
                    (true, true) => format!("{needs} for {shown}"),
                    (true, false) => format!("{needs}, but no rule's conclusion matches {shown}"),
                    (false, true) => format!("which comes to {shown}"),
                    (false, false) => format!("which stops at {shown}"),
                }
            }
            Cause::Mismatch(goal, inputs, output) => {
                format!("{needs}, but {}", self.judgement(*goal, inputs, output)?)
            }
        })
    }
}

/// The variables that a template reads.
fn slots(template: &Template) -> Vec<usize> {
    deep(|| match template {
        Template::Variable(slot) => vec![*slot],
        Template::Phrase(_) => Vec::new(),
        Template::Node(_, children) | Template::Derived(_, children) => {
            children.iter().flat_map(slots).collect()
        }
        Template::Hold(_, value) => slots(value),
        Template::Term(_, free) => free.iter().flat_map(|(_, source)| slots(source)).collect(),
    })
}
