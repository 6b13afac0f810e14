//! Evaluation with unknowns. What is known is computed, and the rest is emitted as statements.
//!
//! A term in tail position is run with its arguments waiting on a stack, so that the arms of
//! `(b → f [] g) s` are each applied to `s`.

use super::branch::Exits;
use super::code::End;
use super::state::{Halt, Operation, Outcome, Specialiser};
use super::static_analysis::first_forced;
use super::value::{Closure, Node, Value, part_domains};
use crate::core::{Domain, Kind, Term, Var};
use crate::stack::deep;
use std::ops::ControlFlow::{self, Break, Continue};

/// How deep an argument's tuples and injections are searched to see that it takes no work.
const IMMEDIATE_DEPTH: usize = 4;

#[derive(Clone)]
pub(super) enum Control {
    Evaluate(Term),
    /// Forces the value, and applies it to the arguments.
    Return(Value),
    /// Calls the closure now, unless that would be recursion.
    Call(Value),
    /// Enters the closure whatever calls are unfinished.
    Enter(Value),
}

/// What is to be done with the value of a term in tail position.
#[derive(Clone)]
pub(super) struct Tail {
    /// The next argument is last.
    pub(super) arguments: Vec<Value>,
    /// A call of a continuation that is older than this is left for an enclosing conditional.
    pub(super) horizon: Value,
}

impl Tail {
    /// With no enclosing conditional.
    pub(super) fn applying(arguments: Vec<Value>) -> Self {
        Self { arguments, horizon: Value(0) }
    }
}

pub(super) enum Ending {
    /// The block that was current is still open, and this is the value in it.
    Value(Value),
    /// That block is complete.
    Exits(Box<Exits>),
}

pub(super) type Step = Outcome<ControlFlow<Ending, Control>>;

impl Specialiser<'_> {
    /// Runs a term in tail position.
    pub(super) fn run(&mut self, mut control: Control, mut tail: Tail) -> Outcome<Ending> {
        let (locals, calls, context) = (self.locals.len(), self.recursion.depth(), self.context);
        let ending = deep(|| {
            loop {
                let mut step = self.step(control, &mut tail, locals);
                while let Err(Halt::Restart(call)) = step
                    && call >= calls.entries
                {
                    step = self.restart(call, &mut tail);
                }
                control = match step {
                    Ok(Continue(next)) => next,
                    Ok(Break(ending)) => return Ok(ending),
                    Err(Halt::Unreachable) => return Ok(Ending::Exits(Box::default())),
                    Err(halt) => return Err(halt),
                };
            }
        });
        self.locals.truncate(locals);
        self.context = context;
        self.finish_calls(calls);
        ending
    }

    /// Runs a term whose value something other than the enclosing loop waits for.
    pub(super) fn run_apart(&mut self, control: Control, arguments: Vec<Value>) -> Outcome<Ending> {
        let outer = self.context.consumer;
        self.begin_consumer();
        let ending = self.run(control, Tail::applying(arguments));
        self.context.consumer = outer;
        ending
    }

    pub(super) fn begin_consumer(&mut self) {
        self.steps += 1;
        self.context.consumer = self.steps;
    }

    fn step(&mut self, control: Control, tail: &mut Tail, locals: usize) -> Step {
        self.spend(1)?;
        Ok(Continue(match control {
            Control::Evaluate(term) => return self.reduce(&term, tail),
            Control::Return(value) => {
                let value = self.force(value)?;
                return self.apply(value, tail);
            }
            Control::Call(function) => return self.admit(function, tail),
            Control::Enter(function) => {
                let Node::Closure(closure) = self[function].node.clone() else {
                    return Ok(Continue(Control::Return(function)));
                };
                self.locals.truncate(locals);
                self.bind_captured(&closure);
                self.begin_call(function, &closure, tail);
                self.bind_parameter(&closure.code, tail)?
            }
        }))
    }

    fn bind_parameter(&mut self, function: &Term, tail: &mut Tail) -> Outcome<Control> {
        let (Kind::Lambda(parameter, body), Some(argument)) =
            (function.kind(), tail.arguments.pop())
        else {
            return Err(Halt::GiveUp);
        };
        self.bind(parameter, argument);
        Ok(Control::Evaluate(body.clone()))
    }

    fn reduce(&mut self, term: &Term, tail: &mut Tail) -> Step {
        Ok(Continue(match term.kind() {
            Kind::Apply(function, argument) if self.is_immediate(argument, IMMEDIATE_DEPTH) => {
                tail.arguments.push(self.operand(argument)?);
                Control::Evaluate(function.clone())
            }
            Kind::Apply(function, _) if self.raised_arity(function.domain()) > 0 => {
                self.gather_arguments(term, tail)?
            }
            Kind::Apply(function, argument) => {
                let function = self.evaluate(function)?;
                tail.arguments.push(self.operand(argument)?);
                Control::Return(function)
            }
            Kind::Lambda(_, body) if !tail.arguments.is_empty() && is_lambda(body) => {
                self.bind_parameter(term, tail)?
            }
            Kind::Let(variable, subject, body) if is_cases_on(body, variable) => {
                return self.test(subject, Some(variable), body, tail);
            }
            Kind::Let(variable, value, body) => {
                let value = self.operand(value)?;
                self.bind(variable, value);
                Control::Evaluate(body.clone())
            }
            Kind::If(subject, ..) | Kind::Cases(subject, ..) | Kind::Match(subject, _) => {
                return self.test(subject, None, term, tail);
            }
            _ => Control::Return(self.evaluate(term)?),
        }))
    }

    /// The outermost constructor of a term that is not in tail position.
    pub(super) fn evaluate(&mut self, term: &Term) -> Outcome<Value> {
        if has_control(term) {
            let ending = self.run_apart(Control::Evaluate(term.clone()), Vec::new())?;
            return self.join(ending, term.domain());
        }
        self.spend(1)?;
        let value = deep(|| self.construct(term))?;
        self.force(value)
    }

    /// The value of a term without control of its own. It may still be delayed.
    fn construct(&mut self, term: &Term) -> Outcome<Value> {
        let node = match term.kind() {
            Kind::Var(variable) => return self.lookup(variable),
            Kind::Global(id) => return self.global(*id),
            Kind::Constant(constant) => Node::Constant(constant.clone()),
            Kind::Lambda(..) => Node::Closure(self.close(term)?),
            Kind::Fix(..) | Kind::Delay(_) => Node::Thunk(self.close(term)?),
            Kind::Tuple(parts) => Node::Tuple(self.operands(parts)?.into()),
            Kind::Inject(summand, payload) => Node::Injection(*summand, self.operand(payload)?),
            Kind::Project(whole, index) => {
                let whole = self.evaluate(whole)?;
                return self.component(whole, *index);
            }
            Kind::Update(base, key, value) => {
                let (base, key) = (self.operand(base)?, self.operand(key)?);
                let value = self.operand(value)?;
                return self.update(base, key, value, term.domain());
            }
            Kind::Primitive(primitive, operands) => {
                let operands = self.operands(operands)?;
                return self.primitive(*primitive, &operands, term);
            }
            Kind::Build(pattern, parts) => {
                let parts = self.operands(parts)?;
                return self.build(pattern, &parts, term.domain());
            }
            Kind::Bottom => {
                self.replace_end(End::Bottom);
                return Err(Halt::Unreachable);
            }
            Kind::Apply(..) | Kind::Let(..) | Kind::If(..) | Kind::Cases(..) | Kind::Match(..) => {
                return self.evaluate(term);
            }
        };
        Ok(self.make(node, term.domain()))
    }

    pub(super) fn operand(&mut self, term: &Term) -> Outcome<Value> {
        let Kind::Delay(inner) = term.kind() else { return self.evaluate(term) };
        match self.held(inner) {
            Some(value) => Ok(value),
            None => self.construct(term),
        }
    }

    fn operands(&mut self, terms: &[Term]) -> Outcome<Vec<Value>> {
        terms.iter().map(|term| self.operand(term)).collect()
    }

    /// What a variable, or a part of one, already holds.
    fn held(&self, term: &Term) -> Option<Value> {
        match term.kind() {
            Kind::Var(variable) => self.lookup(variable).ok(),
            Kind::Project(whole, index) => match &self[deep(|| self.held(whole))?].node {
                Node::Tuple(parts) => parts.get(*index).copied(),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether evaluating this operand emits nothing, so that it may be done early.
    fn is_immediate(&self, term: &Term, depth: usize) -> bool {
        let is_immediate = |part| depth > 0 && self.is_immediate(part, depth - 1);
        match term.kind() {
            Kind::Constant(_) | Kind::Lambda(..) | Kind::Delay(_) => true,
            Kind::Tuple(parts) | Kind::Build(_, parts) => parts.iter().all(is_immediate),
            Kind::Inject(_, payload) => is_immediate(payload),
            _ => self.held(term).is_some_and(|value| !self.is_delayed(value)),
        }
    }

    /// The variable's value, with what has been learnt about it since it was bound.
    fn lookup(&self, variable: &Var) -> Outcome<Value> {
        let binding = self.locals.iter().rev().find(|(bound, _)| *bound == variable.id());
        let value = binding.ok_or(Halt::GiveUp)?.1;
        Ok(match self[value].node {
            // A delayed function stays delayed, so that its outline is the same on each turn.
            Node::Thunk(_) | Node::Lazy(_) if self[value].outline.is_blank() => {
                self.already_forced(value).unwrap_or(value)
            }
            Node::Choice(..) => self.recall(Operation::Fact, &[value]).unwrap_or(value),
            _ => value,
        })
    }

    pub(super) fn bind(&mut self, variable: &Var, value: Value) {
        if let Some(id) = self.nameless_variable(value)
            && !variable.name().is_empty()
        {
            self.names.entry(id).or_insert_with(|| variable.name().clone());
        }
        self.locals.push((variable.id(), value));
    }

    /// The id of the variable that this value is, if that was made without a name.
    pub(super) fn nameless_variable(&self, value: Value) -> Option<u64> {
        let (Node::Atom(term) | Node::Lazy(term)) = &self[value].node else { return None };
        let Kind::Var(variable) = term.kind() else { return None };
        variable.name().is_empty().then(|| variable.id())
    }

    fn close(&mut self, code: &Term) -> Outcome<Closure> {
        self.spend(code.free_variables().len() / 8)?;
        let captured = code.free_variables().iter().map(|free| self.lookup(free));
        Ok(Closure { code: code.clone(), captured: captured.collect::<Outcome<_>>()? })
    }

    pub(super) fn bind_captured(&mut self, closure: &Closure) {
        let variables = closure.code.free_variables().iter().map(Var::id);
        self.locals.extend(variables.zip(closure.captured.iter().copied()));
    }

    /// A component of an evaluated tuple. It is not forced.
    pub(super) fn component(&mut self, whole: Value, index: usize) -> Outcome<Value> {
        if let Node::Tuple(parts) = &self[whole].node {
            return parts.get(index).copied().ok_or(Halt::GiveUp);
        }
        if let Some(part) = self.recall(Operation::Project(index), &[whole]) {
            return Ok(part);
        }
        let domain = part_domains(&self[whole].domain).get(index).cloned().ok_or(Halt::GiveUp)?;
        let projection = Term::new(Kind::Project(self.spelling(whole), index), domain.clone());
        let home = self[whole].home;
        let part = self.emit_let(home, "", projection.operand_of(&domain), true);
        self.remember(home, Operation::Project(index), &[whole], part);
        Ok(part)
    }

    /// Applies an evaluated function to the next argument, if there is one.
    fn apply(&mut self, function: Value, tail: &mut Tail) -> Step {
        let Some(&argument) = tail.arguments.last() else {
            return Ok(Break(Ending::Value(function)));
        };
        let result = match self[function].node.clone() {
            Node::Store(store) => match self.key_of(argument)? {
                Some(key) => match self.stores.entry(&store, key) {
                    Some(entry) => entry,
                    None => return Ok(Continue(Control::Return(store.base))),
                },
                None => self.apply_unknown(function, argument)?,
            },
            Node::Closure(closure) if !self.context.is_frozen => {
                match self.equation_for(&closure.code, argument) {
                    Some(Some(body)) if is_lambda(body) => {
                        return Ok(Continue(Control::Enter(function)));
                    }
                    Some(None) if self.is_valuation(function) => {
                        self.apply_to_unknown_phrase(function, argument)?
                    }
                    _ => return self.call(function, &closure, tail),
                }
            }
            Node::Choice(..) => return self.apply_choice(function, tail),
            _ => {
                // With its arguments written out first, nothing stands between the steps of the call.
                let waiting = self.raised_arity(&self[function].domain);
                for argument in tail.arguments.iter().rev().take(waiting) {
                    self.reify(*argument)?;
                }
                self.apply_unknown(function, argument)?
            }
        };
        tail.arguments.pop();
        Ok(Continue(Control::Return(result)))
    }

    fn call(&mut self, function: Value, closure: &Closure, tail: &mut Tail) -> Step {
        // An argument that is about to be forced is forced by the caller, so loops pass no delays.
        if let (Kind::Lambda(parameter, body), Some(argument)) =
            (closure.code.kind(), tail.arguments.last_mut())
            && self.is_delayed(*argument)
            && first_forced(body) == Some(parameter)
        {
            *argument = self.force(*argument)?;
        }
        Ok(match self.put_off(function, tail) {
            Some(exits) => Break(Ending::Exits(exits)),
            None => Continue(Control::Call(function)),
        })
    }

    /// Emits an application.
    pub(super) fn apply_unknown(&mut self, function: Value, argument: Value) -> Outcome<Value> {
        let operands = [self.reify(function)?, self.reify(argument)?];
        if let Some(result) = self.recall(Operation::Apply, &operands) {
            return Ok(result);
        }
        let domain: Domain = self[operands[0]].domain.clone();
        let (_, result) = domain.as_function().ok_or(Halt::GiveUp)?;
        let is_total = self.analysis.is_total_function(&domain);
        let (block, name) = match &self[argument].node {
            Node::Constant(key) if is_total => {
                (self[operands[0]].home, Self::name_for(&key.into()))
            }
            _ => (self.here(), String::new()),
        };
        let application = Kind::Apply(self.spelling(operands[0]), self.spelling(operands[1]));
        let result = self.emit_let(block, &name, Term::new(application, result), is_total);
        self.remember(block, Operation::Apply, &operands, result);
        Ok(result)
    }
}

pub(super) fn is_lambda(term: &Term) -> bool {
    matches!(term.kind(), Kind::Lambda(..))
}

pub(super) fn has_control(term: &Term) -> bool {
    use Kind::{Apply, Cases, If, Let, Match};
    matches!(term.kind(), Apply(..) | Let(..) | If(..) | Cases(..) | Match(..))
}

fn is_cases_on(term: &Term, variable: &Var) -> bool {
    matches!(term.kind(), Kind::Cases(subject, ..)
        if matches!(subject.kind(), Kind::Var(tested) if tested == variable))
}
