//! Derivations: how an expression comes to its value.

use super::run::value_in_normal_form;
use super::{Definition, Error, Outcome, Spelling};
use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, GlobalId, Kind, Role, Term};
use crate::diagnostic::Source;
use crate::evaluate::Halt;
use crate::explain::{Line, Reason, Rule, RuleSource, Style, derive};
use crate::grammar::Abridger;
use crate::print;
use itertools::Itertools;
use std::ops::ControlFlow;

/// After the first line, a longer phrase is shown by its two ends.
const LONGEST_PHRASE: usize = 60;
/// The same in LaTeX, where the two ends have to fit a line of a page.
const LONGEST_PHRASE_IN_LATEX: usize = 40;
/// The columns of LaTeX's `article` that are left for an expression, and for a name's value.
const LATEX_WIDTHS: [usize; 2] = [60, 48];
/// Each level of depth takes two of those columns, up to this one.
pub(crate) const DEEPEST_IN_LATEX: usize = 8;
/// How many operations are named as the reason for one line.
const MOST_REASONS: usize = 4;

/// Which steps of a derivation get a line of their own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ExplainDetail {
    /// Each use of a valuation equation.
    Equations,
    /// Each use of an equation or an operation.
    #[default]
    Operations,
    /// Arithmetic, conditionals and the notation's other laws too.
    All,
}

/// How a derivation is written.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// Which steps get a line.
    pub detail: ExplainDetail,
    /// After about so many lines the rest are only counted. It is 200 by default.
    pub lines: usize,
}

impl Default for ExplainOptions {
    fn default() -> Self {
        Self { detail: ExplainDetail::default(), lines: 200 }
    }
}

/// A chain of equalities from an expression to its value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Derivation {
    /// The first is the expression, and the last is the value, unless there is none.
    pub steps: Vec<DerivationStep>,
    /// Set if the chain is cut short: how many steps are left out before the value.
    pub omitted: Option<Count>,
    /// How many steps there are at the chosen detail, those left out included.
    pub length: Count,
    /// What [`Definition::eval`] gives: the error is a fault such as `hd nil`.
    pub outcome: Result<Outcome, Error>,
}

/// How a derivation ends, after the lines that [`Definition::explain_each`] has handed out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DerivationEnd {
    /// The line with the value or ⊥, if there is either. It is not among those handed out.
    pub last: Option<DerivationStep>,
    /// Set if the chain is cut short: how many steps are left out before `last`.
    pub omitted: Option<Count>,
    /// How many steps there are at the chosen detail, those left out included.
    pub length: Count,
    /// What [`Definition::eval`] gives: the error is a fault such as `hd nil`.
    pub outcome: Result<Outcome, Error>,
}

/// Takes each line of a derivation, and says whether to go on.
type Listener<'a> = dyn FnMut(&DerivationStep) -> ControlFlow<()> + 'a;

/// A number of steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    /// All were counted.
    Exactly(u64),
    /// Counting stopped here.
    AtLeast(u64),
}

/// One line of a derivation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DerivationStep {
    /// 0 in the main chain, and more in one that works out a part of an outer line.
    pub depth: usize,
    /// The expression, in the definition's spelling.
    pub expression: String,
    /// Why it equals the last line of its depth. The first line of a chain has no reason.
    pub reason: Option<String>,
    /// The names that first appear here, each with its value.
    pub definitions: Vec<(String, String)>,
}

impl Definition {
    /// Works an expression out step by step.
    ///
    /// ```
    /// use denota::{Budget, Definition, ExplainOptions};
    ///
    /// let budget = Budget::steps(1_000_000);
    /// let language = Definition::bundled("recursion", &budget)?;
    /// let derivation = language.explain("fac 2", &ExplainOptions::default(), &budget)?;
    /// assert_eq!(derivation.steps[2].expression, "2 times fac 1");
    /// assert_eq!(derivation.outcome?.to_string(), "2");
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A mistake in the expression.
    pub fn explain(
        &self,
        expression: impl Into<Source>,
        options: &ExplainOptions,
        budget: &Budget,
    ) -> Result<Derivation, Error> {
        collected(|listener| self.explain_each(expression, options, budget, listener))
    }

    /// As [`Definition::explain`], but hands each line to `listener` as the work goes on, and keeps
    /// none.
    ///
    /// # Errors
    /// A mistake in the expression, or [`StopReason::Interrupted`] if the listener breaks off.
    pub fn explain_each(
        &self,
        expression: impl Into<Source>,
        options: &ExplainOptions,
        budget: &Budget,
        listener: &mut dyn FnMut(&DerivationStep) -> ControlFlow<()>,
    ) -> Result<DerivationEnd, Error> {
        let (core, term) = self.term(&expression.into(), budget)?;
        let is_shown = |rule: &Rule| match rule.source {
            RuleSource::Equation { .. } => true,
            RuleSource::Operation(id) if core.global(id).role == Role::Equality => {
                options.detail == ExplainDetail::All
            }
            RuleSource::Operation(_) | RuleSource::FixedPoint => {
                options.detail != ExplainDetail::Equations
            }
            _ => options.detail == ExplainDetail::All,
        };
        self.derive(&core, &term, &is_shown, options.lines, budget, listener)
    }

    pub(super) fn derivation(
        &self,
        core: &Core,
        term: &Term,
        is_shown: &dyn Fn(&Rule) -> bool,
        limit: usize,
        budget: &Budget,
    ) -> Result<Derivation, Error> {
        collected(|listener| self.derive(core, term, is_shown, limit, budget, listener))
    }

    fn derive(
        &self,
        core: &Core,
        term: &Term,
        is_shown: &dyn Fn(&Rule) -> bool,
        limit: usize,
        budget: &Budget,
        listener: &mut Listener<'_>,
    ) -> Result<DerivationEnd, Error> {
        let style = Style { is_shown, limit, has_plain_digits: self.spelling == Spelling::Ascii };
        let writer = Writer { definition: self, core, budget, abridger: Abridger::default() };
        let mut queue = Queue { listener, held: None, has_names: false, is_closed: false };
        // A third of the steps, so that the lines can be printed and the value found.
        let summary = budget.portion(budget.steps_left() / 3, |budget| {
            derive(core, term, &style, budget, |line| {
                let step = writer.step(&line, queue.held.is_none())?;
                queue.push(step, matches!(line.reason, Reason::Simplification(_)))
            })
        });
        match summary.halt {
            Some(Halt::Stopped(reason)) if queue.is_closed || queue.held.is_none() => {
                return Err(reason.into());
            }
            // Finding the value may take long, and the last line will not be it.
            _ if summary.is_cut => queue.flush()?,
            _ => {}
        }
        let width =
            if self.spelling == Spelling::Latex { Some(LATEX_WIDTHS[0]) } else { self.width };
        let whole = Ok((core.clone(), term.clone()));
        let outcome = self.clone().with_width(width).outcome(whole, value_in_normal_form, budget);
        let value = match &outcome {
            Ok(Outcome::Value(value)) => Some((value.text(), "the names written out")),
            Ok(Outcome::Bottom) => Some((self.spelling.symbol("⊥"), "strictness")),
            _ => None,
        };
        let last = value.map(|(text, reason)| {
            let reason = match (&summary.halt, &outcome) {
                (Some(Halt::Stopped(_)), Ok(Outcome::Bottom)) => "a call that needs its own result",
                _ if summary.is_cut => "the remaining steps",
                (None, _) if !queue.has_names => "simplification",
                _ => reason,
            };
            let reached = queue.held.take_if(|it| it.depth == 0 && it.expression == text);
            reached.unwrap_or_else(|| DerivationStep {
                depth: 0,
                expression: text.into(),
                reason: Some(writer.prose(reason)),
                definitions: Vec::new(),
            })
        });
        queue.flush()?;
        let is_counted = !matches!(summary.halt, Some(Halt::Stopped(_)));
        let count = |steps| if is_counted { Count::Exactly(steps) } else { Count::AtLeast(steps) };
        let omitted = summary.is_cut.then(|| count(summary.omitted));
        Ok(DerivationEnd { last, omitted, length: count(summary.steps), outcome })
    }
}

fn collected(
    work: impl FnOnce(&mut Listener<'_>) -> Result<DerivationEnd, Error>,
) -> Result<Derivation, Error> {
    let mut steps = Vec::new();
    let DerivationEnd { last, omitted, length, outcome } = work(&mut |step| {
        steps.push(step.clone());
        ControlFlow::Continue(())
    })?;
    steps.extend(last);
    Ok(Derivation { steps, omitted, length, outcome })
}

/// Holds one line back, since it may turn out to be the value.
struct Queue<'a, 'l> {
    listener: &'a mut Listener<'l>,
    held: Option<DerivationStep>,
    has_names: bool,
    is_closed: bool,
}

impl Queue<'_, '_> {
    /// A simplification that only repeats the last line is dropped.
    fn push(&mut self, step: DerivationStep, is_simplification: bool) -> Result<(), StopReason> {
        self.has_names |= !step.definitions.is_empty();
        let repeats = |last: &DerivationStep| {
            (last.depth, &last.expression) == (step.depth, &step.expression)
        };
        if !is_simplification || !self.held.as_ref().is_some_and(repeats) {
            self.flush()?;
            self.held = Some(step);
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), StopReason> {
        self.is_closed = self.held.take().is_some_and(|step| (self.listener)(&step).is_break());
        if self.is_closed { Err(StopReason::Interrupted) } else { Ok(()) }
    }
}

struct Writer<'a> {
    definition: &'a Definition,
    core: &'a Core,
    budget: &'a Budget,
    abridger: Abridger,
}

impl Writer<'_> {
    fn step(&self, line: &Line, is_first: bool) -> Result<DerivationStep, StopReason> {
        let spelling = self.definition.spelling;
        let shortened = |term: &Term| if is_first { None } else { self.shortened(term) };
        let options = print::Options {
            spelling,
            replace: Some(&shortened),
            keeps_lets: true,
            omits_annotations: true,
            ..Default::default()
        };
        let text = |term, columns: usize| {
            let width = (spelling == Spelling::Latex)
                .then(|| columns - line.depth.min(DEEPEST_IN_LATEX) * 2);
            print::term_with(self.core, term, &print::Options { width, ..options }, self.budget)
        };
        let definitions = line.definitions.iter();
        let definitions = definitions.map(|(name, value)| {
            Ok::<_, StopReason>((spelling.name(name.name()).into(), text(value, LATEX_WIDTHS[1])?))
        });
        Ok(DerivationStep {
            depth: line.depth,
            expression: text(&line.term, LATEX_WIDTHS[0])?,
            reason: self.reason(&line.reason),
            definitions: definitions.try_collect()?,
        })
    }

    /// A long phrase, with the valuation function that it is given to.
    fn shortened(&self, term: &Term) -> Option<String> {
        let (function, phrase) = match term.kind() {
            Kind::Apply(function, phrase) => match function.kind() {
                Kind::Global(id) if self.core.global(*id).role == Role::Valuation => {
                    (self.name(*id), phrase)
                }
                _ => return None,
            },
            _ => (String::new(), term),
        };
        let Kind::Constant(Constant::Phrase(phrase)) = phrase.kind() else { return None };
        let is_latex = self.definition.spelling == Spelling::Latex;
        let longest = if is_latex { LONGEST_PHRASE_IN_LATEX } else { LONGEST_PHRASE };
        let [front, back] = self.abridger.ends(&self.core.grammar, phrase, longest)?;
        let (front, back) = (&front[..longest * 3 / 5], &back[longest * 3 / 4..]);
        let (front, back) = (String::from_iter(front), String::from_iter(back));
        let front = front.rsplit_once(' ').map_or(&*front, |(words, _)| words);
        let back = back.split_once(' ').map_or(&*back, |(_, words)| words);
        let dots = if self.definition.spelling == Spelling::Unicode { "…" } else { "..." };
        Some(function + &self.bracketed(&format!("{front} {dots} {back}")))
    }

    fn reason(&self, reason: &Reason) -> Option<String> {
        Some(match reason {
            Reason::Start => return None,
            Reason::Above => self.prose("the above"),
            Reason::Simplification(used) if used.is_empty() => self.prose("simplification"),
            Reason::Simplification(used) => {
                let more = (used.len() > MOST_REASONS)
                    .then(|| self.definition.spelling.symbol("…").to_owned());
                used.iter().take(MOST_REASONS).map(|id| self.name(*id)).chain(more).join(", ")
            }
            Reason::Rule(rule) => match &rule.source {
                RuleSource::Equation { valuation, pattern, .. } => {
                    self.name(*valuation) + &self.bracketed(&self.core.grammar.print(pattern))
                }
                RuleSource::Operation(id) => self.name(*id),
                RuleSource::FixedPoint => self.prose("fix F = F(fix F)"),
                RuleSource::Coercion => self.prose("simplification"),
                RuleSource::Law(name) | RuleSource::Administrative(name) => self.prose(name),
            },
        })
    }

    fn name(&self, id: GlobalId) -> String {
        self.definition.spelling.name(&self.core.global(id).name).into()
    }

    fn bracketed(&self, text: &str) -> String {
        let spelling = self.definition.spelling;
        let digit = |mark: char| char::from_digit(u32::from(mark).wrapping_sub(u32::from('₀')), 10);
        let plain = |mark| digit(mark).filter(|_| spelling == Spelling::Ascii).unwrap_or(mark);
        let text: String = text.chars().map(plain).collect();
        [spelling.symbol("⟦"), &spelling.verbatim(&text), spelling.symbol("⟧")].concat()
    }

    fn prose(&self, text: &str) -> String {
        match self.definition.spelling {
            Spelling::Latex => format!("\\text{{{}}}", text.replace('β', "$\\beta$")),
            Spelling::Ascii => text.replace('β', "beta"),
            _ => text.into(),
        }
    }
}
