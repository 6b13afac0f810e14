//! Evaluates a term, and reports each step before it is taken. The rules for calls are in `calls`.

use super::conventions::Conventions;
use super::state::{Closure, Frame, Heap, Object, Progress, Rule, Source, address};
use super::trace::{Focus, Sink, Style, Summary, Trace};
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, GlobalId, Kind, Origin, Primitive, Term, Var};
use crate::diagnostic::Diagnostic;
use crate::evaluate::{Halt, Key, Value, apply_primitive};
use crate::grammar::{Match, Phrase};
use crate::stack::deep;
use indexmap::IndexMap;

/// How much work may pass without a line being written. This bounds the machine's memory.
const STEPS_UNSEEN: u64 = 1_000_000;
const DEEPEST_NESTING: usize = 20_000;

pub(super) struct Machine<'a> {
    pub(super) core: &'a Core,
    pub(super) budget: &'a Budget,
    pub(super) conventions: Conventions,
    pub(super) heap: Heap,
    pub(super) globals: IndexMap<GlobalId, Value>,
    /// The terms that wait for an operand, outermost first.
    pub(super) context: Vec<Frame>,
    pub(super) trace: Trace<'a>,
    /// Set while a function is evaluated only to be sure that it has a value.
    pub(super) is_silent: bool,
    pub(super) steps_unseen: u64,
    nesting: usize,
}

pub(super) enum Next {
    Evaluate(Closure),
    /// The value may still be delayed.
    Force(Value),
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        core: &'a Core,
        term: &Term,
        style: &'a Style<'a>,
        sink: &'a mut Sink<'a>,
        budget: &'a Budget,
    ) -> Self {
        let (conventions, trace) = (Conventions::of(core, term), Trace::new(style, sink));
        let (heap, globals, context) = Default::default();
        Self {
            core,
            budget,
            conventions,
            heap,
            globals,
            context,
            trace,
            is_silent: false,
            steps_unseen: 0,
            nesting: 0,
        }
    }

    pub(super) fn derive(mut self, term: &Term) -> Summary {
        let closure = Closure::closed(term);
        let result = self.begin(&closure).and_then(|()| {
            let value = self.evaluate(Next::Evaluate(closure))?;
            self.complete(&value, term.domain())?;
            self.write_pending(Focus::Value(&value, term.domain()))
        });
        self.trace.finish(result.err())
    }

    fn spend(&mut self) -> Result<(), Halt> {
        self.steps_unseen += 1;
        if self.steps_unseen > STEPS_UNSEEN || self.nesting > DEEPEST_NESTING {
            return Err(StopReason::Steps.into());
        }
        Ok(self.budget.step()?)
    }

    /// The outermost constructor.
    pub(super) fn evaluate(&mut self, mut next: Next) -> Result<Value, Halt> {
        self.nesting += 1;
        let value = deep(|| {
            loop {
                self.spend()?;
                next = match next {
                    Next::Evaluate(closure) => self.step(closure)?,
                    Next::Force(value) => match self.heap.get(&value) {
                        Some(Object::Thunk { .. }) => self.force(&value)?,
                        _ => return Ok(value),
                    },
                };
            }
        });
        self.nesting -= 1;
        value
    }

    /// Evaluates the next operand of `waiting`, which meanwhile is part of the context.
    pub(super) fn inside(
        &mut self,
        waiting: &Frame,
        next: Next,
        domain: &Domain,
    ) -> Result<Value, Halt> {
        self.context.push(waiting.clone());
        let value =
            self.evaluate(next).and_then(|value| self.returned(&value, domain).map(|()| value));
        self.context.pop();
        value
    }

    fn step(&mut self, closure: Closure) -> Result<Next, Halt> {
        let steps_before = self.trace.steps;
        let mut redex = Frame::from(closure.clone());
        while let Some(operand) = closure.term.operand(redex.operands.len()) {
            let value = self.operand(&redex, operand)?;
            redex.operands.push(value);
        }
        // Matching a pattern against what is already there belongs to the step that led to it.
        let is_pattern = closure.term.span().is_none() && self.trace.steps == steps_before;
        let law = |name| if is_pattern { Source::Administrative(name) } else { Source::Law(name) };
        let value = match (closure.term.kind(), &redex.operands[..]) {
            (Kind::Var(variable), _) => lookup(&closure, variable)?,
            (Kind::Constant(constant), _) => constant.into(),
            (Kind::Global(id), _) => return self.global(*id, redex),
            (Kind::Bottom, _) => {
                self.write_pending(Focus::Redex(&redex))?;
                return Err(Halt::Bottom);
            }
            (Kind::Lambda(..) | Kind::Fix(..) | Kind::Primitive(Primitive::Table, _), _) => {
                let source = match closure.term.origin() {
                    Origin::Coercion => Source::Coercion,
                    _ => Source::Law("β-reduction"),
                };
                let function = self.function(&closure, source.into(), &redex);
                function.unwrap_or_else(|| self.heap.delay(closure.clone()))
            }
            (Kind::Delay(inner), _) => return Ok(Next::Evaluate(closure.at(inner))),
            (Kind::Apply(..), _) => return self.call(redex),
            (Kind::Let(variable, _, body), [value]) => {
                if closure.term.operand(0).is_some_and(|it| it.span().is_some())
                    && !variable.name().is_empty()
                {
                    self.report(Source::Administrative("let"), &redex)?;
                }
                return Ok(Next::Evaluate(closure.under(variable, value.clone(), body)));
            }
            (Kind::If(_, then, otherwise), [Value::Truth(holds)]) => {
                self.report(law("the conditional"), &redex)?;
                return Ok(Next::Evaluate(closure.at(if *holds { then } else { otherwise })));
            }
            (Kind::Cases(_, arms, others), [Value::Injection(summand, payload)]) => {
                self.report(law("cases"), &redex)?;
                return Ok(Next::Evaluate(match arms.iter().find(|arm| arm.summand == *summand) {
                    Some(arm) => closure.under(&arm.payload, payload.0.clone(), &arm.body),
                    None => closure.at(others.as_ref().ok_or_else(unsound)?),
                }));
            }
            (Kind::Match(..), [Value::Phrase(phrase)]) => {
                self.report(law("cases"), &redex)?;
                return Ok(Next::Evaluate(matching_arm(&closure, phrase).ok_or_else(unsound)?.1));
            }
            (Kind::Tuple(_), parts) => Value::Tuple(parts.into()),
            (Kind::Project(_, index), [Value::Tuple(parts)]) => {
                if closure.term.span().is_some() {
                    self.report(Source::Administrative("selection"), &redex)?;
                }
                parts.get(*index).cloned().ok_or_else(unsound)?
            }
            (Kind::Inject(summand, _), [payload]) => Value::injection(*summand, payload.clone()),
            (Kind::Update(..), [base, key, value]) => {
                let (base, mut entries) =
                    match self.heap.ready(base).and_then(|it| self.heap.get(&it)) {
                        Some(Object::Store { base, entries, .. }) => {
                            (base.clone(), entries.clone())
                        }
                        _ => (base.clone(), Default::default()),
                    };
                entries.insert(Key(key.clone()), value.clone());
                self.heap.add(Object::Store { base, entries, shown_as: redex })
            }
            (Kind::Build(pattern, _), parts) => {
                let phrase = |part: &Value| {
                    if let Value::Phrase(it) = part { Some(it.clone()) } else { None }
                };
                Value::Phrase(pattern.fill(
                    &parts.iter().map(phrase).collect::<Option<Vec<_>>>().ok_or_else(unsound)?,
                ))
            }
            (Kind::Primitive(primitive, _), _) if primitive.is_reflective() => {
                self.report(Source::Administrative("a built-in operation"), &redex)?;
                return self.at_once(&redex);
            }
            (Kind::Primitive(primitive, _), operands) => {
                match law_of(*primitive) {
                    Some(Source::Law(name)) => self.report(law(name), &redex)?,
                    Some(plain) => self.report(plain, &redex)?,
                    None => {}
                }
                let left = self.budget.steps_left();
                let value = apply_primitive(
                    *primitive,
                    operands,
                    &self.core.grammar,
                    closure.term.span(),
                    self.budget,
                );
                self.steps_unseen += left - self.budget.steps_left();
                value?
            }
            _ => return Err(unsound()),
        };
        Ok(Next::Force(value))
    }

    fn operand(&mut self, waiting: &Frame, operand: &Term) -> Result<Value, Halt> {
        let closure = waiting.closure.at(operand);
        let is_applied =
            waiting.operands.is_empty() && matches!(waiting.closure.term.kind(), Kind::Apply(..));
        match operand.kind() {
            Kind::Constant(constant) => Ok(constant.into()),
            Kind::Delay(inner) => Ok(self.delayed(closure.at(inner))),
            Kind::Apply(..) | Kind::Var(_) | Kind::Global(_)
                if !is_applied
                    && !self.is_silent
                    && self.conventions.is_meaning(operand.domain()) =>
            {
                let folded = self.delayed(closure);
                self.silently(Next::Force(folded.clone())).map(|_| folded)
            }
            _ => self.inside(waiting, Next::Evaluate(closure), operand.domain()),
        }
    }

    pub(super) fn silently(&mut self, next: Next) -> Result<Value, Halt> {
        let was_silent = std::mem::replace(&mut self.is_silent, true);
        let value = self.evaluate(next);
        self.is_silent = was_silent;
        value
    }

    pub(super) fn delayed(&mut self, closure: Closure) -> Value {
        self.heap.held(&closure.term, &closure).unwrap_or_else(|| self.heap.delay(closure))
    }

    /// A delayed value is evaluated once. But a meaning is unfolded afresh wherever it is seen to be used.
    fn force(&mut self, handle: &Value) -> Result<Next, Halt> {
        let Some(Object::Thunk { closure, progress }) = self.heap.get(handle).cloned() else {
            return Err(unsound());
        };
        let is_by_name = !self.is_silent && self.conventions.is_meaning(closure.term.domain());
        match progress {
            _ if is_by_name => {}
            Progress::Done(value) => return Ok(Next::Force(value)),
            Progress::Running => return Err(Halt::Bottom),
            Progress::Waiting => {}
        }
        let body = match closure.term.kind() {
            Kind::Fix(itself, body) if !matches!(body.kind(), Kind::Lambda(..)) => {
                let rule = Rule { unrolls: Some(itself.clone()), ..Source::FixedPoint.into() };
                self.report(rule, &closure.clone().into())?;
                closure.under(itself, handle.clone(), body)
            }
            _ => closure,
        };
        if is_by_name {
            Ok(Next::Evaluate(body))
        } else {
            self.memoised(handle, body).map(Next::Force)
        }
    }

    pub(super) fn memoised(&mut self, handle: &Value, body: Closure) -> Result<Value, Halt> {
        let address = address(handle).ok_or_else(unsound)?;
        let record = |heap: &mut Heap, reached| {
            if let Object::Thunk { progress, .. } = &mut heap.0[address] {
                *progress = reached;
            }
        };
        record(&mut self.heap, Progress::Running);
        let value = self.evaluate(Next::Evaluate(body))?;
        record(&mut self.heap, Progress::Done(value.clone()));
        Ok(value)
    }

    /// Evaluates the delayed parts of the answer, each as a derivation of its own.
    fn complete(&mut self, answer: &Value, domain: &Domain) -> Result<(), Halt> {
        let mut pending = vec![answer.clone()];
        while let Some(value) = pending.pop() {
            self.spend()?;
            let start = pending.len();
            match (self.heap.get(&value), &value) {
                (Some(Object::Thunk { closure, .. }), _)
                    if self.conventions.is_meaning(closure.term.domain()) => {}
                (Some(Object::Thunk { progress: Progress::Done(value), .. }), _) => {
                    pending.push(value.clone())
                }
                (Some(Object::Thunk { closure, .. }), _) => {
                    let closure = closure.clone();
                    self.write_pending(Focus::Value(answer, domain))?;
                    pending.extend(self.subderivation(value, &closure)?);
                }
                (Some(Object::Store { base, entries, .. }), _) => {
                    pending.extend([base].into_iter().chain(entries.values()).cloned())
                }
                (Some(Object::Function { .. }), _) => {}
                (None, Value::Tuple(parts)) => pending.extend(parts.iter().cloned()),
                (None, Value::Injection(_, payload)) => pending.push(payload.0.clone()),
                (None, Value::List(items)) => pending.extend(items.iter().cloned()),
                (None, Value::Map(entries)) => pending.extend(entries.0.values().cloned()),
                (None, _) => {}
            }
            pending[start..].reverse();
        }
        Ok(())
    }
}

/// The pattern of the first arm of a `Match` that fits, and its body.
pub(super) fn matching_arm(closure: &Closure, phrase: &Phrase) -> Option<(Phrase, Closure)> {
    let Kind::Match(_, arms) = closure.term.kind() else { return None };
    arms.iter().find_map(|arm| {
        let Match::Yes(parts) = arm.pattern.matches(phrase) else { return None };
        let bind =
            |closure: Closure, (hole, part)| closure.under(hole, Value::Phrase(part), &arm.body);
        Some((arm.pattern.clone(), arm.holes.iter().zip(parts).fold(closure.at(&arm.body), bind)))
    })
}

/// Nothing for a primitive that only builds a value.
fn law_of(primitive: Primitive) -> Option<Source> {
    use Primitive::*;
    Some(match primitive {
        List | Set | Map => return None,
        Plus | Minus | Monus | Times | Over | Div | Mod | Quo | Rem => Source::Law("arithmetic"),
        Equals | Differs | Less | Greater | AtMost | AtLeast | Member | Subset => {
            Source::Law("comparison")
        }
        Number | Decimal | Text | ToInt | ToNat | ToRat => Source::Administrative("conversion"),
        Cons | Insert => Source::Administrative("construction"),
        Lookup => Source::Administrative("look-up"),
        _ => Source::Law("a built-in operation"),
    })
}

fn lookup(closure: &Closure, variable: &Var) -> Result<Value, Halt> {
    closure.environment.get(variable).cloned().ok_or_else(unsound)
}

/// What the checker rules out.
pub(super) fn unsound() -> Halt {
    let message = "internal error: a derivation met a value outside its domain";
    Halt::Fault(Diagnostic::new(message).help("this is a fault in denota; please report it"))
}
