//! The rules of evaluation, on explicit stacks. A call in tail position takes no room.

use super::primitive::apply_primitive;
use super::repetition::Repetition;
use super::value::{Closure, Nested, Thunk};
use super::{Halt, Key, Trail, Value};
use crate::budget::Budget;
use crate::core::{Core, Kind, Term, Var};
use crate::diagnostic::Diagnostic;
use crate::grammar::{Match, Phrase};
use std::cell::RefCell;
use std::rc::Rc;

pub(crate) struct Evaluator<'a> {
    pub(super) core: &'a Core,
    pub(super) budget: &'a Budget,
    /// Each global that has been needed, as a thunk.
    pub(super) globals: Vec<Option<Value>>,
    /// The bindings of all unfinished calls, by the variable's id, innermost last.
    locals: Vec<(u64, Value)>,
    operands: Vec<Value>,
    /// Each frame has the number of `locals` that it still needs.
    frames: Vec<(Frame, usize)>,
    repetition: Repetition,
    /// Set if the run may be given up, and must then leave each thunk that it has not finished as it was.
    pub(super) is_speculative: bool,
    /// The tables that have been called, each with its expansion.
    tables: rustc_hash::FxHashMap<usize, (Term, Term)>,
    /// If there is one, the choices of evaluation are noted in it.
    pub(crate) trail: Option<Trail>,
}

/// What waits for the value being computed.
enum Frame {
    /// A term, for which it is the operand of this index.
    Operand(Term, usize),
    /// An argument, to which it is applied.
    Argument(Value),
    /// A thunk, whose value it is, and in a speculative run what the thunk held.
    Thunk(Rc<Nested<RefCell<Thunk>>>, Option<Box<Closure>>),
}

enum Control {
    Evaluate(Term),
    /// The value may still be delayed.
    Force(Value),
    Apply(Value, Value),
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(core: &'a Core, budget: &'a Budget) -> Self {
        Self {
            core,
            budget,
            globals: vec![None; core.globals.len()],
            locals: Vec::new(),
            operands: Vec::new(),
            frames: Vec::new(),
            repetition: Repetition::default(),
            is_speculative: false,
            tables: Default::default(),
            trail: None,
        }
    }

    /// The outermost constructor of a term whose free variables have the given values.
    pub(crate) fn evaluate(&mut self, term: &Term, free: &[(Var, Value)]) -> Result<Value, Halt> {
        self.locals.extend(free.iter().map(|(variable, value)| (variable.id(), value.clone())));
        self.run(Control::Evaluate(term.clone()))
    }

    pub(crate) fn force(&mut self, value: Value) -> Result<Value, Halt> {
        value.ready().map_or_else(|| self.run(Control::Force(value)), Ok)
    }

    fn run(&mut self, control: Control) -> Result<Value, Halt> {
        let result = self.steps(control);
        for (frame, _) in self.frames.drain(..) {
            if let (Frame::Thunk(thunk, held), Err(halt)) = (frame, &result) {
                thunk.0.replace(
                    held.map_or_else(|| Thunk::Halted(halt.clone()), |it| Thunk::Delayed(*it)),
                );
            }
        }
        self.locals.clear();
        self.operands.clear();
        self.repetition = Repetition::default();
        result
    }

    fn steps(&mut self, mut control: Control) -> Result<Value, Halt> {
        loop {
            self.budget.step()?;
            control = match control {
                Control::Evaluate(term) => self.begin(term)?,
                Control::Apply(function, argument) => self.call(function, argument)?,
                Control::Force(Value::Thunk(thunk)) => self.open(thunk)?,
                Control::Force(value) => {
                    self.repetition.returned(self.frames.len());
                    let Some((frame, locals)) = self.frames.pop() else { return Ok(value) };
                    self.locals.truncate(locals);
                    match frame {
                        Frame::Operand(term, index) => {
                            self.operands.push(value);
                            self.gather(term, index + 1)?
                        }
                        Frame::Argument(argument) => Control::Apply(value, argument),
                        Frame::Thunk(thunk, _) => {
                            thunk.0.replace(Thunk::Done(value.clone()));
                            Control::Force(value)
                        }
                    }
                }
            };
        }
    }

    fn begin(&mut self, term: Term) -> Result<Control, Halt> {
        if matches!(term.kind(), Kind::Apply(..)) {
            let locals = &self.locals;
            let state = || term.free_variables().iter().map(|free| lookup(locals, free)).collect();
            if self.repetition.is_repeated(&term, self.frames.len(), state) {
                return Err(Halt::Bottom);
            }
        }
        self.gather(term, 0)
    }

    /// Evaluates the operands of `term` from `index` on, then reduces it.
    fn gather(&mut self, term: Term, mut index: usize) -> Result<Control, Halt> {
        while let Some(operand) = term.operand(index) {
            let Some(value) = self.immediate(operand) else {
                let operand = operand.clone();
                self.frames.push((Frame::Operand(term, index), self.locals.len()));
                return Ok(Control::Evaluate(operand));
            };
            self.operands.push(value);
            index += 1;
        }
        self.reduce(&term, self.operands.len() - index)
    }

    /// The value of an operand that takes no step.
    fn immediate(&self, operand: &Term) -> Option<Value> {
        match operand.kind() {
            Kind::Var(variable) => lookup(&self.locals, variable).ready(),
            Kind::Constant(constant) => Some(constant.into()),
            Kind::Global(id) => self.globals[id.0].as_ref()?.ready(),
            Kind::Delay(inner) => Some(
                self.held(inner)
                    .unwrap_or_else(|| Value::thunk(Thunk::Delayed(self.close(operand)))),
            ),
            _ => None,
        }
    }

    /// What a variable, or a part of one, already holds. Delaying that again would build chains.
    fn held(&self, term: &Term) -> Option<Value> {
        match term.kind() {
            Kind::Var(variable) => Some(lookup(&self.locals, variable)),
            Kind::Project(whole, index) => match self.held(whole)?.ready()? {
                Value::Tuple(parts) => parts.get(*index).cloned(),
                _ => None,
            },
            _ => None,
        }
    }

    /// One rule for each form, whose operands are those from `first` on.
    fn reduce(&mut self, term: &Term, first: usize) -> Result<Control, Halt> {
        let value = match term.kind() {
            Kind::Var(variable) => lookup(&self.locals, variable),
            Kind::Constant(constant) => constant.into(),
            Kind::Bottom => return Err(Halt::Bottom),
            Kind::Global(id) => {
                let delay = || Value::delayed(&self.core.global(*id).body);
                self.globals[id.0].get_or_insert_with(delay).clone()
            }
            Kind::Lambda(..) => Value::Closure(Rc::new(self.close(term))),
            // Binding the function at each call, and not in its closure, makes no cycle to leak.
            Kind::Fix(_, body) if matches!(body.kind(), Kind::Lambda(..)) => {
                Value::Closure(Rc::new(self.close(term)))
            }
            Kind::Fix(..) | Kind::Delay(_) => Value::thunk(Thunk::Delayed(self.close(term))),
            Kind::Apply(..) => {
                let argument = self.pop();
                return Ok(Control::Apply(self.pop(), argument));
            }
            Kind::Let(variable, _, body) => {
                let value = self.pop();
                self.locals.push((variable.id(), value));
                return Ok(Control::Evaluate(body.clone()));
            }
            Kind::If(_, then, otherwise) => {
                let holds = matches!(self.pop(), Value::Truth(true));
                self.took(term, usize::from(holds));
                return Ok(Control::Evaluate(if holds { then } else { otherwise }.clone()));
            }
            Kind::Cases(_, arms, others) => {
                let Value::Injection(summand, payload) = self.pop() else { return Err(unsound()) };
                self.took(term, summand);
                let Some(arm) = arms.iter().find(|arm| arm.summand == summand) else {
                    return others.clone().map(Control::Evaluate).ok_or_else(unsound);
                };
                self.locals.push((arm.payload.id(), payload.0.clone()));
                return Ok(Control::Evaluate(arm.body.clone()));
            }
            Kind::Match(_, arms) => {
                let Value::Phrase(phrase) = self.pop() else { return Err(unsound()) };
                for (index, arm) in arms.iter().enumerate() {
                    if let Match::Yes(parts) = arm.pattern.matches(&phrase) {
                        self.took(term, index);
                        let parts = parts.into_iter().map(Value::Phrase);
                        self.locals.extend(arm.holes.iter().map(Var::id).zip(parts));
                        return Ok(Control::Evaluate(arm.body.clone()));
                    }
                }
                return Err(unsound());
            }
            Kind::Tuple(_) => Value::Tuple(self.operands.drain(first..).collect()),
            Kind::Project(_, index) => match self.pop() {
                Value::Tuple(parts) => parts.get(*index).cloned().ok_or_else(unsound)?,
                _ => return Err(unsound()),
            },
            Kind::Inject(summand, _) => Value::injection(*summand, self.pop()),
            Kind::Update(..) => {
                let (value, key) = (self.pop(), self.pop());
                self.pop().updated(key, value)
            }
            Kind::Build(pattern, _) => {
                let parts = self.operands.drain(first..).map(|part| match part {
                    Value::Phrase(phrase) => Ok(phrase),
                    _ => Err(unsound()),
                });
                Value::Phrase(pattern.fill(&parts.collect::<Result<Vec<Phrase>, Halt>>()?))
            }
            Kind::Primitive(primitive, _) if primitive.is_reflective() => {
                let operands = self.operands.split_off(first);
                self.reflect(*primitive, term, operands)?
            }
            Kind::Primitive(primitive, _) => {
                let operands = &self.operands[first..];
                if let Some(trail) = &mut self.trail {
                    trail.applied(term, *primitive, operands);
                }
                let grammar = &self.core.grammar;
                let value =
                    apply_primitive(*primitive, operands, grammar, term.span(), self.budget);
                self.operands.truncate(first);
                value?
            }
        };
        Ok(Control::Force(value))
    }

    fn took(&mut self, choice: &Term, arm: usize) {
        if let Some(trail) = &mut self.trail {
            trail.took(choice, arm);
        }
    }

    fn call(&mut self, function: Value, argument: Value) -> Result<Control, Halt> {
        self.leave_scope();
        match &function {
            Value::Closure(closure) => {
                let mut code = self.enter(closure, &function);
                if let Kind::Primitive(..) = code.kind() {
                    let expand = || (code.clone(), super::expansion(code));
                    code = &self.tables.entry(code.address()).or_insert_with(expand).1;
                }
                let Kind::Lambda(parameter, body) = code.kind() else { return Err(unsound()) };
                self.locals.push((parameter.id(), argument));
                Ok(Control::Evaluate(body.clone()))
            }
            Value::Store(store) => {
                let mut store = store.0.borrow_mut();
                store.absorb_base();
                let key = Key(argument);
                if let Some(entry) = store.entries.get(&key) {
                    return Ok(Control::Force(entry.clone()));
                }
                self.frames.push((Frame::Argument(key.0), self.locals.len()));
                Ok(Control::Force(store.base.clone()))
            }
            _ => Err(unsound()),
        }
    }

    fn open(&mut self, thunk: Rc<Nested<RefCell<Thunk>>>) -> Result<Control, Halt> {
        match &*thunk.0.borrow() {
            Thunk::Done(value) => return Ok(Control::Force(value.clone())),
            Thunk::Halted(halt) => return Err(halt.clone()),
            // A value that demands itself.
            Thunk::Running => return Err(Halt::Bottom),
            Thunk::Delayed(_) => {}
        }
        let Thunk::Delayed(closure) = thunk.0.take() else { return Err(unsound()) };
        let locals = self.leave_scope();
        let body = self.enter(&closure, &Value::Thunk(thunk.clone())).undelayed().clone();
        // If nothing else can see the thunk, forcing it is a tail call.
        if Rc::strong_count(&thunk) > 1 {
            let held = self.is_speculative.then(|| Box::new(closure));
            self.frames.push((Frame::Thunk(thunk, held), locals));
        }
        Ok(Control::Evaluate(body))
    }

    /// Drops the bindings that no frame needs, and counts the rest.
    fn leave_scope(&mut self) -> usize {
        let needed = self.frames.last().map_or(0, |(_, locals)| *locals);
        self.locals.truncate(needed);
        needed
    }

    /// Binds what the closure captured, and `itself` if it is a fixed point. Gives the code inside.
    fn enter<'c>(&mut self, closure: &'c Closure, itself: &Value) -> &'c Term {
        self.locals.extend(closure.bindings().map(|(free, value)| (free.id(), value.clone())));
        let Kind::Fix(variable, body) = closure.code.kind() else { return &closure.code };
        self.locals.push((variable.id(), itself.clone()));
        body
    }

    fn close(&self, code: &Term) -> Closure {
        let captured = code.free_variables().iter().map(|free| lookup(&self.locals, free));
        Closure { code: code.clone(), captured: Nested(captured.collect()) }
    }

    fn pop(&mut self) -> Value {
        self.operands.pop().unwrap_or_default()
    }
}

#[inline]
fn lookup(locals: &[(u64, Value)], variable: &Var) -> Value {
    let id = variable.id();
    let binding = locals.iter().rev().find(|(bound, _)| *bound == id);
    debug_assert!(binding.is_some(), "{variable:?} is not bound");
    binding.map(|(_, value)| value.clone()).unwrap_or_default()
}

/// What the checker rules out.
#[cold]
pub(crate) fn unsound() -> Halt {
    let message = "internal error: a value is not of the domain that was checked";
    Halt::Fault(Diagnostic::new(message).help("this is a fault in denota; please report it"))
}
