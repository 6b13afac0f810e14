//! Evaluates a term, and reports each step before it is taken. The rules for calls are in `calls`.

use super::notebook::{Focus, Notebook, Style, Worksheet};
use super::state::{Code, Heap, Object, Partial, Progress, Rule, Source, address};
use super::survey::Survey;
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, GlobalId, Kind, Primitive, Term, Var};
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
    pub(super) survey: Survey,
    pub(super) heap: Heap,
    pub(super) globals: IndexMap<GlobalId, Value>,
    /// The terms that wait for an operand, outermost first.
    pub(super) context: Vec<Partial>,
    pub(super) notebook: Notebook<'a>,
    /// Set while a function is evaluated only to be sure that it has a value.
    pub(super) is_muted: bool,
    pub(super) steps_unseen: u64,
    nesting: usize,
}

pub(super) enum Next {
    Evaluate(Code),
    /// The value may still be delayed.
    Force(Value),
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        core: &'a Core,
        term: &Term,
        style: &'a Style<'a>,
        budget: &'a Budget,
    ) -> Self {
        let (survey, notebook) = (Survey::of(core, term), Notebook::new(style));
        let (heap, globals, context) = Default::default();
        Self {
            core,
            budget,
            survey,
            heap,
            globals,
            context,
            notebook,
            is_muted: false,
            steps_unseen: 0,
            nesting: 0,
        }
    }

    pub(super) fn derive(mut self, term: &Term) -> Worksheet {
        let code = Code::closed(term);
        let result = self.begin(&code).and_then(|()| {
            let value = self.evaluate(Next::Evaluate(code))?;
            self.complete(&value, term.domain())?;
            self.write_pending(Focus::Value(&value, term.domain()))
        });
        self.notebook.finish(result.err())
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
                    Next::Evaluate(code) => self.step(code)?,
                    Next::Force(value) => match self.heap.get(&value) {
                        Some(Object::Delayed { .. }) => self.open(&value)?,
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
        waiting: &Partial,
        next: Next,
        domain: &Domain,
    ) -> Result<Value, Halt> {
        self.context.push(waiting.clone());
        let value =
            self.evaluate(next).and_then(|value| self.returned(&value, domain).map(|()| value));
        self.context.pop();
        value
    }

    fn step(&mut self, code: Code) -> Result<Next, Halt> {
        let steps_before = self.notebook.steps;
        let mut redex = Partial::from(code.clone());
        while let Some(operand) = code.term.operand(redex.operands.len()) {
            let value = self.operand(&redex, operand)?;
            redex.operands.push(value);
        }
        // Matching a pattern against what is already there belongs to the step that led to it.
        let is_pattern = code.term.span().is_none() && self.notebook.steps == steps_before;
        let law = |name| if is_pattern { Source::Bookkeeping(name) } else { Source::Law(name) };
        let value = match (code.term.kind(), &redex.operands[..]) {
            (Kind::Var(variable), _) => lookup(&code, variable)?,
            (Kind::Constant(constant), _) => constant.into(),
            (Kind::Global(id), _) => return self.global(*id, redex),
            (Kind::Bottom, _) => {
                self.write_pending(Focus::Redex(&redex))?;
                return Err(Halt::Bottom);
            }
            (Kind::Lambda(..) | Kind::Fix(..), _) => {
                let function = self.function(&code, Source::Law("β-reduction").into(), &redex);
                function.unwrap_or_else(|| self.heap.delay(code.clone()))
            }
            (Kind::Delay(inner), _) => return Ok(Next::Evaluate(code.at(inner))),
            (Kind::Apply(..), _) => return self.call(redex),
            (Kind::Let(variable, _, body), [value]) => {
                if code.term.operand(0).is_some_and(|it| it.span().is_some())
                    && !variable.name().is_empty()
                {
                    self.report(Source::Bookkeeping("let"), &redex)?;
                }
                return Ok(Next::Evaluate(code.under(variable, value.clone(), body)));
            }
            (Kind::If(_, then, otherwise), [Value::Truth(holds)]) => {
                self.report(law("the conditional"), &redex)?;
                return Ok(Next::Evaluate(code.at(if *holds { then } else { otherwise })));
            }
            (Kind::Cases(_, arms, others), [Value::Injection(summand, payload)]) => {
                self.report(law("cases"), &redex)?;
                return Ok(Next::Evaluate(match arms.iter().find(|arm| arm.summand == *summand) {
                    Some(arm) => code.under(&arm.payload, payload.0.clone(), &arm.body),
                    None => code.at(others.as_ref().ok_or_else(unsound)?),
                }));
            }
            (Kind::Match(..), [Value::Phrase(phrase)]) => {
                self.report(law("cases"), &redex)?;
                return Ok(Next::Evaluate(matching_arm(&code, phrase).ok_or_else(unsound)?.1));
            }
            (Kind::Tuple(_), parts) => Value::Tuple(parts.into()),
            (Kind::Project(_, index), [Value::Tuple(parts)]) => {
                if code.term.span().is_some() {
                    self.report(Source::Bookkeeping("selection"), &redex)?;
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
                self.heap.add(Object::Store { base, entries, look: redex })
            }
            (Kind::Build(pattern, _), parts) => {
                let phrase = |part: &Value| {
                    if let Value::Phrase(it) = part { Some(it.clone()) } else { None }
                };
                Value::Phrase(pattern.fill(
                    &parts.iter().map(phrase).collect::<Option<Vec<_>>>().ok_or_else(unsound)?,
                ))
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
                    code.term.span(),
                    self.budget,
                );
                self.steps_unseen += left - self.budget.steps_left();
                value?
            }
            _ => return Err(unsound()),
        };
        Ok(Next::Force(value))
    }

    fn operand(&mut self, waiting: &Partial, operand: &Term) -> Result<Value, Halt> {
        let code = waiting.code.at(operand);
        let is_applied =
            waiting.operands.is_empty() && matches!(waiting.code.term.kind(), Kind::Apply(..));
        match operand.kind() {
            Kind::Constant(constant) => Ok(constant.into()),
            Kind::Delay(inner) => Ok(self.delayed(code.at(inner))),
            Kind::Apply(..) | Kind::Var(_) | Kind::Global(_)
                if !is_applied && !self.is_muted && self.survey.is_meaning(operand.domain()) =>
            {
                let folded = self.delayed(code);
                self.muted(Next::Force(folded.clone())).map(|_| folded)
            }
            _ => self.inside(waiting, Next::Evaluate(code), operand.domain()),
        }
    }

    pub(super) fn muted(&mut self, next: Next) -> Result<Value, Halt> {
        let was_muted = std::mem::replace(&mut self.is_muted, true);
        let value = self.evaluate(next);
        self.is_muted = was_muted;
        value
    }

    pub(super) fn delayed(&mut self, code: Code) -> Value {
        self.held(&code.term, &code).unwrap_or_else(|| self.heap.delay(code))
    }

    /// What a variable, or a part of one, already holds.
    pub(super) fn held(&self, term: &Term, scope: &Code) -> Option<Value> {
        match term.kind() {
            Kind::Var(variable) => scope.environment.get(variable).cloned(),
            Kind::Project(whole, index) => {
                match self.heap.ready(&deep(|| self.held(whole, scope))?)? {
                    Value::Tuple(parts) => parts.get(*index).cloned(),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// A delayed value is evaluated once. But a meaning is unfolded afresh wherever it is seen to be used.
    fn open(&mut self, handle: &Value) -> Result<Next, Halt> {
        let Some(Object::Delayed { code, progress }) = self.heap.get(handle).cloned() else {
            return Err(unsound());
        };
        let is_by_name = !self.is_muted && self.survey.is_meaning(code.term.domain());
        match progress {
            _ if is_by_name => {}
            Progress::Done(value) => return Ok(Next::Force(value)),
            Progress::Running => return Err(Halt::Bottom),
            Progress::Waiting => {}
        }
        let body = match code.term.kind() {
            Kind::Fix(itself, body) if !matches!(body.kind(), Kind::Lambda(..)) => {
                let rule = Rule { source: Source::FixedPoint, unrolls: Some(itself.clone()) };
                self.report(rule, &code.clone().into())?;
                code.under(itself, handle.clone(), body)
            }
            _ => code,
        };
        if is_by_name {
            Ok(Next::Evaluate(body))
        } else {
            self.remembering(handle, body).map(Next::Force)
        }
    }

    pub(super) fn remembering(&mut self, handle: &Value, body: Code) -> Result<Value, Halt> {
        let address = address(handle).ok_or_else(unsound)?;
        let record = |heap: &mut Heap, reached| {
            if let Object::Delayed { progress, .. } = &mut heap.0[address] {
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
                (Some(Object::Delayed { code, .. }), _)
                    if self.survey.is_meaning(code.term.domain()) => {}
                (Some(Object::Delayed { progress: Progress::Done(value), .. }), _) => {
                    pending.push(value.clone())
                }
                (Some(Object::Delayed { code, .. }), _) => {
                    let code = code.clone();
                    self.write_pending(Focus::Value(answer, domain))?;
                    pending.extend(self.aside(value, &code)?);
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
pub(super) fn matching_arm(code: &Code, phrase: &Phrase) -> Option<(Phrase, Code)> {
    let Kind::Match(_, arms) = code.term.kind() else { return None };
    arms.iter().find_map(|arm| {
        let Match::Yes(parts) = arm.pattern.matches(phrase) else { return None };
        let bind = |code: Code, (hole, part)| code.under(hole, Value::Phrase(part), &arm.body);
        Some((arm.pattern.clone(), arm.holes.iter().zip(parts).fold(code.at(&arm.body), bind)))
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
        Number | Decimal | Text | ToInt | ToNat | ToRat => Source::Bookkeeping("conversion"),
        Cons | Insert => Source::Bookkeeping("construction"),
        Lookup => Source::Bookkeeping("look-up"),
        _ => Source::Law("a built-in operation"),
    })
}

fn lookup(code: &Code, variable: &Var) -> Result<Value, Halt> {
    code.environment.get(variable).cloned().ok_or_else(unsound)
}

/// What the checker rules out.
pub(super) fn unsound() -> Halt {
    let message = "internal error: a derivation met a value outside its domain";
    Halt::Fault(Diagnostic::new(message).help("this is a fault in denota; please report it"))
}
