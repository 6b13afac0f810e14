//! Decides which states of the machine become lines.
//!
//! A step's line is written just before the next step that matters, so the bookkeeping in between
//! is already done. A call deep inside a long expression is worked out on its own, indented.

use super::machine::{Machine, Next};
use super::readback::{Names, Readback, size};
use super::state::{Code, Partial, Rule, Source};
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

pub(crate) struct Worksheet {
    pub(crate) lines: Vec<Line>,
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
    Redex(&'a Partial),
    Value(&'a Value, &'a Domain),
}

/// An indented derivation.
struct Aside {
    /// How much of the context it leaves out.
    height: usize,
    /// Its first line, until there is a second. An aside of one step is not worth its lines.
    start: Option<Term>,
}

pub(super) struct Notebook<'a> {
    style: &'a Style<'a>,
    lines: Vec<Line>,
    names: Names,
    asides: Vec<Aside>,
    /// Why the machine's state equals the last line, if it differs from it.
    pending: Option<Reason>,
    /// Steps of any kind but bookkeeping.
    pub(super) steps: u64,
    shown_steps: u64,
    written_steps: u64,
    is_cut: bool,
}

impl<'a> Notebook<'a> {
    pub(super) fn new(style: &'a Style<'a>) -> Self {
        let mut names = Names::default();
        names.has_plain_digits = style.has_plain_digits;
        let (lines, asides, pending, steps, shown_steps, written_steps) = Default::default();
        Self {
            style,
            lines,
            names,
            asides,
            pending,
            steps,
            shown_steps,
            written_steps,
            is_cut: false,
        }
    }

    pub(super) fn finish(self, halt: Option<Halt>) -> Worksheet {
        let is_cut = self.is_cut || matches!(halt, Some(Halt::Stopped(_)));
        Worksheet {
            lines: self.lines,
            steps: self.shown_steps,
            omitted: self.shown_steps - self.written_steps,
            halt,
            is_cut,
        }
    }

    fn height(&self) -> usize {
        self.asides.last().map_or(0, |aside| aside.height)
    }
}

impl Machine<'_> {
    pub(super) fn begin(&mut self, code: &Code) -> Result<(), Halt> {
        let term = self.read(Focus::Redex(&code.clone().into()), 0)?;
        self.notebook.lines.push(Line {
            depth: 0,
            term,
            reason: Reason::Start,
            definitions: Vec::new(),
        });
        Ok(())
    }

    /// Notes that `redex` is about to be reduced by `rule`.
    pub(super) fn report(&mut self, rule: impl Into<Rule>, redex: &Partial) -> Result<(), Halt> {
        let rule = rule.into();
        if self.is_muted {
            return Ok(());
        }
        let is_shown = (self.notebook.style.is_shown)(&rule);
        let is_bookkeeping = matches!(rule.source, Source::Bookkeeping(_));
        self.notebook.steps += u64::from(!is_bookkeeping);
        self.notebook.shown_steps += u64::from(is_shown);
        let ends_line = match (&self.notebook.pending, &rule.source) {
            _ if is_shown => true,
            (
                Some(Reason::Rule(Rule { source: Source::Equation { .. }, .. })),
                Source::Operation(_),
            ) => false,
            (pending, _) => !is_bookkeeping && matches!(pending, Some(Reason::Rule(_))),
        };
        if ends_line {
            self.write_pending(Focus::Redex(redex))?;
        }
        if self.notebook.is_cut {
            return Ok(());
        } else if is_shown {
            if !matches!(rule.source, Source::Law(_) | Source::Bookkeeping(_)) {
                self.consider_aside(redex)?;
            }
            self.notebook.pending = Some(Reason::Rule(rule));
            return Ok(());
        }
        let pending = self.notebook.pending.get_or_insert(Reason::Simplification(Vec::new()));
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

    fn consider_aside(&mut self, redex: &Partial) -> Result<(), Halt> {
        let waiting = &self.context[self.notebook.height()..];
        // The arguments that a call has still to take go with it.
        let is_applying = |it: &&Partial| {
            it.operands.is_empty() && matches!(it.code.term.kind(), Kind::Apply(..))
        };
        let around =
            &waiting[..waiting.len() - waiting.iter().rev().take_while(is_applying).count()];
        let bulk = |waiting: &Partial| {
            let children = waiting.code.term.children();
            let unevaluated = children.iter().skip(waiting.operands.len() + 1);
            let bulk: usize = unevaluated.map(|(_, child)| size(child, LARGEST_CONTEXT)).sum();
            let evaluated = |value: &Value| if value.as_constant().is_some() { 1 } else { 4 };
            1 + waiting.operands.iter().map(evaluated).sum::<usize>() + bulk
        };
        if around.iter().map(bulk).sum::<usize>() > LARGEST_CONTEXT {
            let height = self.notebook.height() + around.len();
            let start = Some(self.read(Focus::Redex(redex), height)?);
            self.notebook.asides.push(Aside { height, start });
        }
        Ok(())
    }

    /// Notes that the operand which the context waits for has this value.
    pub(super) fn returned(&mut self, value: &Value, domain: &Domain) -> Result<(), Halt> {
        if self.is_muted || self.notebook.height() < self.context.len() {
            return Ok(());
        }
        if self.notebook.asides.last().is_some_and(|aside| aside.start.is_none()) {
            self.write_pending(Focus::Value(value, domain))?;
            self.notebook.pending = Some(Reason::Above);
        }
        self.notebook.asides.pop();
        Ok(())
    }

    /// Works out a delayed part of the answer. It has no value if it is ⊥.
    pub(super) fn aside(&mut self, part: Value, code: &Code) -> Result<Option<Value>, Halt> {
        let domain = code.term.domain();
        if !self.notebook.is_cut {
            let start = Some(self.read(Focus::Redex(&code.clone().into()), 0)?);
            self.notebook.asides.push(Aside { height: 1, start });
        }
        let value = self.inside(&code.clone().into(), Next::Force(part), domain);
        if matches!(value, Err(Halt::Bottom)) {
            self.notebook.asides.clear();
            self.notebook.pending = None;
            return Ok(None);
        }
        value.map(Some)
    }

    pub(super) fn write_pending(&mut self, focus: Focus<'_>) -> Result<(), Halt> {
        if self.is_muted || self.notebook.is_cut {
            return Ok(());
        }
        let Some(reason) = self.notebook.pending.take() else { return Ok(()) };
        if self.notebook.lines.len() >= self.notebook.style.limit {
            self.notebook.is_cut = true;
            return Ok(());
        }
        let mut notebook = &mut self.notebook;
        for (index, aside) in notebook.asides.iter_mut().enumerate() {
            if let Some(term) = aside.start.take() {
                let definitions = notebook.names.take_new();
                notebook.lines.push(Line {
                    depth: index + 1,
                    term,
                    reason: Reason::Start,
                    definitions,
                });
            }
        }
        let term = self.read(focus, self.notebook.height())?;
        notebook = &mut self.notebook;
        notebook.written_steps += u64::from(matches!(reason, Reason::Rule(_)));
        let (depth, definitions) = (notebook.asides.len(), notebook.names.take_new());
        notebook.lines.push(Line { depth, term, reason, definitions });
        self.steps_unseen = 0;
        Ok(())
    }

    /// The focus in its context, less the outermost `height` terms.
    fn read(&mut self, focus: Focus<'_>, height: usize) -> Result<Term, Halt> {
        let (core, heap, survey, budget) = (self.core, &self.heap, &self.survey, self.budget);
        let names = &mut self.notebook.names;
        let (globals, open) = (&self.globals, Default::default());
        let mut readback = Readback { core, heap, globals, survey, budget, names, open };
        let focus = match focus {
            Focus::Redex(redex) => readback.partial(redex, None)?,
            Focus::Value(value, domain) => readback.value(value, domain)?,
        };
        self.context[height..]
            .iter()
            .try_rfold(focus, |inner, outer| readback.partial(outer, Some(inner)))
    }
}
