//! Decides which states of the machine become lines.
//!
//! A step's line is written just before the next step that matters, so the administrative steps
//! in between are already done. A call deep inside a long expression is worked out on its own, indented.

use super::machine::{Machine, Next};
use super::readback::{Names, Readback, size};
use super::state::{Closure, Frame, Rule, Source};
use crate::budget::StopReason;
use crate::core::{Domain, GlobalId, Kind, Term, Var};
use crate::evaluate::{Halt, Value};

/// The most sub-terms that are copied from line to line round the call being worked on.
const LARGEST_CONTEXT: usize = 10;

pub(crate) struct Style<'a> {
    /// Whether steps by this rule get a line each. The others are run together.
    pub(crate) is_shown: &'a dyn Fn(&Rule) -> bool,
    /// The most lines to write.
    pub(crate) limit: usize,
    /// Names values `s1`, and not `s₁`.
    pub(crate) has_plain_digits: bool,
}

/// Takes each line as it is written. An error ends the derivation.
pub(crate) type Sink<'a> = dyn FnMut(Line) -> Result<(), StopReason> + 'a;

pub(crate) struct Summary {
    /// How many steps used a shown rule, and how many of those have no line.
    pub(crate) steps: u64,
    pub(crate) omitted: u64,
    /// Why the work did not reach a value. After `Stopped`, the counts are lower bounds.
    pub(crate) halt: Option<Halt>,
    /// Whether the lines stop short of where the work did.
    pub(crate) is_cut: bool,
}

pub(crate) struct Line {
    /// How many derivations enclose the one that it belongs to.
    pub(crate) depth: usize,
    pub(crate) term: Term,
    pub(crate) reason: Reason,
    /// The names that first appear here.
    pub(crate) definitions: Vec<(Var, Term)>,
}

pub(crate) enum Reason {
    /// The first line of a derivation.
    Start,
    Rule(Rule),
    /// Steps that are not shown, which used these operations.
    Simplification(Vec<GlobalId>),
    /// The indented derivation above.
    Above,
}

pub(super) enum Focus<'a> {
    Redex(&'a Frame),
    Value(&'a Value, &'a Domain),
}

/// An indented derivation.
struct Subderivation {
    /// How much of the context it leaves out.
    height: usize,
    /// Its first line, until there is a second. One of one step is not worth its lines.
    start: Option<Term>,
}

pub(super) struct Trace<'a> {
    style: &'a Style<'a>,
    sink: &'a mut Sink<'a>,
    lines: usize,
    names: Names,
    subderivations: Vec<Subderivation>,
    /// Why the machine's state equals the last line, if it differs from it.
    pending: Option<Reason>,
    /// Steps of any kind but the administrative.
    pub(super) steps: u64,
    shown_steps: u64,
    written_steps: u64,
    is_cut: bool,
}

impl<'a> Trace<'a> {
    pub(super) fn new(style: &'a Style<'a>, sink: &'a mut Sink<'a>) -> Self {
        let mut names = Names::default();
        names.has_plain_digits = style.has_plain_digits;
        let (lines, subderivations, pending, steps, shown_steps, written_steps) =
            Default::default();
        Self {
            style,
            sink,
            lines,
            names,
            subderivations,
            pending,
            steps,
            shown_steps,
            written_steps,
            is_cut: false,
        }
    }

    pub(super) fn finish(self, halt: Option<Halt>) -> Summary {
        let is_cut = self.is_cut || matches!(halt, Some(Halt::Stopped(_)));
        Summary {
            steps: self.shown_steps,
            omitted: self.shown_steps - self.written_steps,
            halt,
            is_cut,
        }
    }

    fn write(&mut self, depth: usize, term: Term, reason: Reason) -> Result<(), Halt> {
        self.lines += 1;
        Ok((self.sink)(Line { depth, term, reason, definitions: self.names.take_new() })?)
    }

    /// Writes the first lines that were held back. They are those of the innermost subderivations.
    fn write_starts(&mut self) -> Result<(), Halt> {
        let begun = self.subderivations.iter().rposition(|it| it.start.is_none());
        for index in begun.map_or(0, |last| last + 1)..self.subderivations.len() {
            if let Some(term) = self.subderivations[index].start.take() {
                self.write(index + 1, term, Reason::Start)?;
            }
        }
        Ok(())
    }

    fn height(&self) -> usize {
        self.subderivations.last().map_or(0, |subderivation| subderivation.height)
    }
}

impl Machine<'_> {
    pub(super) fn begin(&mut self, closure: &Closure) -> Result<(), Halt> {
        let term = self.read(Focus::Redex(&closure.clone().into()), 0)?;
        self.trace.write(0, term, Reason::Start)
    }

    /// Notes that `redex` is about to be reduced by `rule`.
    pub(super) fn report(&mut self, rule: impl Into<Rule>, redex: &Frame) -> Result<(), Halt> {
        let rule = rule.into();
        if self.is_silent || matches!(rule.source, Source::Coercion) {
            return Ok(());
        }
        let is_shown = (self.trace.style.is_shown)(&rule);
        let is_administrative = matches!(rule.source, Source::Administrative(_));
        self.trace.steps += u64::from(!is_administrative);
        self.trace.shown_steps += u64::from(is_shown);
        let ends_line = match (&self.trace.pending, &rule.source) {
            _ if is_shown => true,
            (
                Some(Reason::Rule(Rule { source: Source::Equation { .. }, .. })),
                Source::Operation(_),
            ) => false,
            (pending, _) => !is_administrative && matches!(pending, Some(Reason::Rule(_))),
        };
        if ends_line {
            self.write_pending(Focus::Redex(redex))?;
        }
        if self.trace.is_cut {
            return Ok(());
        } else if is_shown {
            if !matches!(rule.source, Source::Law(_) | Source::Administrative(_)) {
                self.consider_subderivation(redex)?;
            }
            self.trace.pending = Some(Reason::Rule(rule));
            return Ok(());
        }
        let pending = self.trace.pending.get_or_insert(Reason::Simplification(Vec::new()));
        match (pending, rule.source) {
            (
                Reason::Simplification(used),
                Source::Operation(id) | Source::Equation { valuation: id, .. },
            ) if !used.contains(&id) => used.push(id),
            (pending @ Reason::Above, Source::Operation(id)) => {
                *pending = Reason::Simplification(vec![id])
            }
            _ => {}
        }
        Ok(())
    }

    fn consider_subderivation(&mut self, redex: &Frame) -> Result<(), Halt> {
        let waiting = &self.context[self.trace.height()..];
        // The arguments that a call has still to take go with it.
        let is_applying = |it: &&Frame| {
            it.operands.is_empty() && matches!(it.closure.term.kind(), Kind::Apply(..))
        };
        let around =
            &waiting[..waiting.len() - waiting.iter().rev().take_while(is_applying).count()];
        let bulk = |waiting: &Frame| {
            let children = waiting.closure.term.children();
            let unevaluated = children.iter().skip(waiting.operands.len() + 1);
            let bulk: usize = unevaluated.map(|(_, child)| size(child, LARGEST_CONTEXT)).sum();
            let evaluated = |value: &Value| if value.as_constant().is_some() { 1 } else { 4 };
            1 + waiting.operands.iter().map(evaluated).sum::<usize>() + bulk
        };
        if around.iter().map(bulk).sum::<usize>() > LARGEST_CONTEXT {
            let height = self.trace.height() + around.len();
            let start = Some(self.read(Focus::Redex(redex), height)?);
            self.trace.subderivations.push(Subderivation { height, start });
        }
        Ok(())
    }

    /// Notes that the operand which the context waits for has this value.
    pub(super) fn returned(&mut self, value: &Value, domain: &Domain) -> Result<(), Halt> {
        if self.is_silent || self.trace.height() < self.context.len() {
            return Ok(());
        }
        if self
            .trace
            .subderivations
            .last()
            .is_some_and(|subderivation| subderivation.start.is_none())
        {
            self.write_pending(Focus::Value(value, domain))?;
            self.trace.pending = Some(Reason::Above);
        }
        self.trace.subderivations.pop();
        Ok(())
    }

    /// Works out a delayed part of the answer. It has no value if it is ⊥.
    pub(super) fn subderivation(
        &mut self,
        part: Value,
        closure: &Closure,
    ) -> Result<Option<Value>, Halt> {
        let domain = closure.term.domain();
        if !self.trace.is_cut {
            let start = Some(self.read(Focus::Redex(&closure.clone().into()), 0)?);
            self.trace.subderivations.push(Subderivation { height: 1, start });
        }
        let value = self.inside(&closure.clone().into(), Next::Force(part), domain);
        if matches!(value, Err(Halt::Bottom)) {
            self.trace.subderivations.clear();
            self.trace.pending = None;
            return Ok(None);
        }
        value.map(Some)
    }

    pub(super) fn write_pending(&mut self, focus: Focus<'_>) -> Result<(), Halt> {
        if self.is_silent || self.trace.is_cut {
            return Ok(());
        }
        let Some(reason) = self.trace.pending.take() else { return Ok(()) };
        if self.trace.lines >= self.trace.style.limit {
            self.trace.is_cut = true;
            return Ok(());
        }
        self.trace.write_starts()?;
        let term = self.read(focus, self.trace.height())?;
        self.trace.written_steps += u64::from(matches!(reason, Reason::Rule(_)));
        self.steps_unseen = 0;
        self.trace.write(self.trace.subderivations.len(), term, reason)
    }

    /// The focus in its context, less the outermost `height` terms.
    fn read(&mut self, focus: Focus<'_>, height: usize) -> Result<Term, Halt> {
        let (core, heap, conventions, budget) =
            (self.core, &self.heap, &self.conventions, self.budget);
        let names = &mut self.trace.names;
        let (globals, open) = (&self.globals, Default::default());
        let mut readback = Readback { core, heap, globals, conventions, budget, names, open };
        let focus = match focus {
            Focus::Redex(redex) => readback.frame(redex, None)?,
            Focus::Value(value, domain) => readback.value(value, domain)?,
        };
        self.context[height..]
            .iter()
            .try_rfold(focus, |inner, outer| readback.frame(outer, Some(inner)))
    }
}
