//! One rule for each form of Core, in the reference evaluator's order.
//!
//! A conditional's arms often end by calling one continuation. Such a call is put off as a [`Jump`]
//! and made once, on merged arguments, so that conditionals in sequence do not multiply.

use super::value::{Closure, Parts, PathCondition, Suspension, Thunk, parts};
use super::{Obstacle, Outcome, Translator, Value};
use crate::core::provenance::observed_by;
use crate::core::{Arm, Constant, GlobalId, Kind, PhraseArm, Primitive, Role, Shape, Term, Var};
use crate::grammar::{Match, Phrase};
use crate::prove::logic::{Ending, Expr, Form};
use crate::stack::deep;
use std::cell::Cell;
use std::rc::Rc;

/// A test, the variable that is bound if it holds, and what is then evaluated.
type Guarded<'t> = (Expr, Option<(u64, Value)>, &'t Term);

const MOST_DEPTH: usize = 30_000;
pub(super) const ILL_FORMED: Obstacle = Obstacle::Unsupported("a value of an unexpected form");
/// In the logic equal phrases are one, so a phrase that has been there has lost its provenance.
pub(super) const UNKNOWN_PROVENANCE: Obstacle =
    Obstacle::Unsupported("how an unknown phrase is written");

/// The values of variables, by their ids, innermost last.
pub(super) type Scope = Vec<(u64, Value)>;

/// An outcome, and then the one jump whose guard holds, if any does.
struct Flow {
    outcome: Outcome,
    jumps: Vec<Jump>,
}

struct Jump {
    guard: Expr,
    target: Rc<Closure>,
    arguments: Vec<Value>,
}

impl From<Outcome> for Flow {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, jumps: Vec::new() }
    }
}

impl Translator<'_> {
    pub(in crate::prove) fn evaluate(
        &mut self,
        term: &Term,
        free: &[(Var, Value)],
    ) -> Result<Outcome, Obstacle> {
        let provenance = self.provenance.with(self.core, term);
        if provenance != self.provenance {
            // These may have been merged in ways that this term can tell apart.
            self.globals.clear();
            self.provenance = provenance;
        }
        let mut scope =
            free.iter().map(|(variable, value)| (variable.id(), value.clone())).collect();
        self.outcome(term, &mut scope)
    }

    pub(super) fn outcome(&mut self, term: &Term, scope: &mut Scope) -> Result<Outcome, Obstacle> {
        Ok(self.flow(term, scope, 0)?.outcome)
    }

    /// A last call of a closure that was born before `barrier` is left as a jump.
    fn flow(&mut self, term: &Term, scope: &mut Scope, barrier: u64) -> Result<Flow, Obstacle> {
        self.logic.charge(self.budget)?;
        if self.depth > MOST_DEPTH {
            return Err(Obstacle::Unsupported("calls that nest without end"));
        }
        let bound = scope.len();
        self.depth += 1;
        let flow = deep(|| self.block(term, scope, barrier));
        self.depth -= 1;
        scope.truncate(bound);
        flow
    }

    fn block(
        &mut self,
        mut term: &Term,
        scope: &mut Scope,
        barrier: u64,
    ) -> Result<Flow, Obstacle> {
        let mut effect = self.logic.stop(Ending::Value);
        let mut flow = loop {
            if let Kind::Apply(..) = term.kind() {
                break self.application(term, scope, barrier)?;
            }
            let mut operands = Vec::new();
            for operand in (0..).map_while(|index| term.operand(index)) {
                match self.operand(operand, scope, &mut effect)? {
                    Value::Absent => return Ok(Outcome { effect, value: Value::Absent }.into()),
                    value => operands.push(value),
                }
            }
            let Kind::Let(variable, _, body) = term.kind() else {
                break self.reduce(term, operands, scope, barrier)?;
            };
            scope.extend(operands.pop().map(|value| (variable.id(), value)));
            term = body;
        };
        flow.outcome = self.after(effect, flow.outcome);
        Ok(flow)
    }

    /// The value of an operand. Its effect is added to those before it.
    fn operand(
        &mut self,
        term: &Term,
        scope: &mut Scope,
        effect: &mut Expr,
    ) -> Result<Value, Obstacle> {
        if let Kind::Delay(inner) = term.kind() {
            return match inner.kind() {
                Kind::Var(variable) => lookup(scope, variable),
                _ => Ok(Value::thunk(Suspension::Delayed(
                    self.close(term, scope)?,
                    self.path.clone(),
                ))),
            };
        }
        let outcome = self.outcome(term, scope)?;
        let outcome = self.after(*effect, outcome);
        *effect = outcome.effect;
        Ok(outcome.value)
    }

    fn reduce(
        &mut self,
        term: &Term,
        mut operands: Vec<Value>,
        scope: &mut Scope,
        barrier: u64,
    ) -> Result<Flow, Obstacle> {
        let value = match term.kind() {
            Kind::Var(variable) => lookup(scope, variable)?,
            Kind::Global(id) => self.global(*id),
            Kind::Constant(Constant::Phrase(phrase)) => Value::Phrase(phrase.clone()),
            Kind::Constant(constant) => {
                let sort = self.logic.sort(&term.domain().unlifted());
                Value::Expr(self.logic.constant(constant, sort))
            }
            Kind::Bottom => return Ok(self.stops(Ending::Bottom).into()),
            Kind::Lambda(..) => Value::Closure(self.close(term, scope)?),
            Kind::Delay(inner) => return self.flow(inner, scope, barrier),
            Kind::Fix(..) => {
                let closure = self.close(term, scope)?;
                self.fixed_point(closure)?
            }
            Kind::Tuple(_) => Value::Tuple(parts(operands)),
            Kind::Project(_, index) => return Ok(self.project(&operands[0], *index)?.into()),
            Kind::Inject(index, _) => {
                let Shape::Sum(summands) = term.domain().proper_shape() else {
                    return Err(ILL_FORMED);
                };
                let mut payloads = vec![Value::Absent; summands.len()];
                payloads[*index] = operands.remove(0);
                Value::Sum(self.logic.small(*index as i64), parts(payloads))
            }
            Kind::If(_, then, otherwise) => {
                let Value::Expr(test) = operands[0] else { return Err(ILL_FORMED) };
                return self.branch(
                    vec![(test, None, then), (test, None, otherwise)],
                    scope,
                    barrier,
                );
            }
            Kind::Cases(_, arms, others) => {
                return self.cases(&operands[0], arms, others.as_ref(), scope, barrier);
            }
            Kind::Update(..) => self.updated(term.domain(), operands)?,
            Kind::Primitive(Primitive::Fault, _) => return Ok(self.stops(Ending::Fault).into()),
            Kind::Primitive(primitive, _) if !observed_by(self.core, term).is_empty() => {
                let observe = |this: &mut Self, phrase: &Value| match phrase {
                    Value::Phrase(known) if !known.has_holes() => {
                        this.primitive(*primitive, term, std::slice::from_ref(phrase))
                    }
                    _ => Err(UNKNOWN_PROVENANCE),
                };
                return Ok(self.in_each_case(&operands[0], &observe)?.into());
            }
            Kind::Primitive(primitive, _) => {
                return Ok(self.primitive(*primitive, term, &operands)?.into());
            }
            Kind::Build(pattern, _) => {
                let phrases = operands.iter().map(|operand| self.as_phrase(operand));
                let phrase = pattern.fill(&phrases.collect::<Result<Vec<_>, _>>()?);
                self.phrase_value(phrase)
            }
            Kind::Match(_, arms) => {
                let phrase = self.as_phrase(&operands[0])?;
                let (arm, phrases) = matching(arms, &phrase).ok_or(Obstacle::Unsupported(
                    "a nested pattern that an unknown phrase may fit",
                ))?;
                for (hole, phrase) in arm.holes.iter().zip(phrases) {
                    scope.push((hole.id(), self.phrase_value(phrase)));
                }
                return self.flow(&arm.body, scope, barrier);
            }
            Kind::Apply(..) | Kind::Let(..) => return Err(ILL_FORMED),
        };
        Ok(self.force(value)?.into())
    }

    fn global(&mut self, id: GlobalId) -> Value {
        if !self.globals.contains_key(&id) {
            let value = self.named_function(id).unwrap_or_else(|| {
                let code = self.core.global(id).body.clone().delayed();
                let closure =
                    Closure { code, captured: Parts::default(), born: Cell::new(u64::MAX) };
                Value::thunk(Suspension::Delayed(Rc::new(closure), PathCondition::new()))
            });
            self.globals.insert(id, value);
        }
        self.globals[&id].clone()
    }

    fn close(&mut self, code: &Term, scope: &Scope) -> Result<Rc<Closure>, Obstacle> {
        let captured = code.free_variables().iter().map(|free| lookup(scope, free));
        let captured = Parts(captured.collect::<Result<_, _>>()?);
        Ok(Rc::new(Closure { code: code.clone(), captured, born: Cell::new(self.tick()) }))
    }

    pub(in crate::prove) fn force(&mut self, value: Value) -> Result<Outcome, Obstacle> {
        let Value::Thunk(thunk) = value else { return Ok(self.gives(value)) };
        let Thunk(state) = &*thunk;
        let suspension = state.take();
        let outcome = match &suspension {
            Suspension::Running => Err(Obstacle::Unsupported("a value that is defined by itself")),
            Suspension::Done(effect, value) => {
                Ok(Outcome { effect: *effect, value: value.0[0].clone() })
            }
            Suspension::Merged(test, arms) => self.under(PathCondition::new(), |this| {
                let then = deep(|| this.force(arms.0[0].clone()))?;
                let otherwise = deep(|| this.force(arms.0[1].clone()))?;
                this.either(*test, then, otherwise)
            }),
            Suspension::Delayed(closure, path) => {
                let began = self.tick();
                let outcome = self.under(path.clone(), |this| {
                    this.outcome(closure.code.undelayed(), &mut scope_of(closure))
                });
                // A delayed continuation is as old as its thunk.
                if let Ok(Outcome { value: Value::Closure(made), .. }) = &outcome
                    && (began..u64::MAX).contains(&made.born.get())
                {
                    made.born.set(closure.born.get());
                }
                outcome
            }
        };
        state.replace(match &outcome {
            Ok(outcome) => Suspension::Done(outcome.effect, parts([outcome.value.clone()])),
            Err(_) => suspension,
        });
        outcome
    }

    pub(in crate::prove) fn project(
        &mut self,
        tuple: &Value,
        index: usize,
    ) -> Result<Outcome, Obstacle> {
        self.in_each_case(tuple, &|this, tuple| match this.expose(tuple) {
            Value::Tuple(parts) => this.force(parts.0.get(index).ok_or(ILL_FORMED)?.clone()),
            _ => Err(ILL_FORMED),
        })
    }

    /// For each summand that a value may be in: its index, the test for it, and what it holds.
    pub(in crate::prove) fn summands(
        &mut self,
        sum: &Value,
    ) -> Result<Vec<(usize, Expr, Value)>, Obstacle> {
        let Value::Sum(tag, payloads) = self.expose(sum) else { return Err(ILL_FORMED) };
        let mut found = Vec::new();
        for (index, payload) in payloads.0.iter().enumerate().filter(|(_, it)| !it.is_absent()) {
            let test = self.logic.tag_is(tag, index, payloads.0.len());
            found.extend((!self.logic.is(test, false)).then(|| (index, test, payload.clone())));
        }
        Ok(found)
    }

    fn cases(
        &mut self,
        subject: &Value,
        arms: &[Arm],
        others: Option<&Term>,
        scope: &mut Scope,
        barrier: u64,
    ) -> Result<Flow, Obstacle> {
        let summands = self.summands(subject)?;
        let mut taken = Vec::new();
        for (index, test, payload) in &summands {
            let arm = arms.iter().find(|arm| arm.summand == *index);
            taken.extend(
                arm.map(|arm| (*test, Some((arm.payload.id(), payload.clone())), &arm.body)),
            );
        }
        if taken.len() < summands.len() {
            taken.push((self.logic.truth(true), None, others.ok_or(ILL_FORMED)?));
        }
        self.branch(taken, scope, barrier)
    }

    /// Takes the first arm whose test holds, and the last if none does.
    fn branch(
        &mut self,
        mut arms: Vec<Guarded<'_>>,
        scope: &mut Scope,
        barrier: u64,
    ) -> Result<Flow, Obstacle> {
        if let Some(certain) = arms.iter().position(|arm| self.logic.is(arm.0, true)) {
            arms.truncate(certain + 1);
        }
        let last = arms.pop().ok_or(ILL_FORMED)?;
        arms.retain(|arm| !self.logic.is(arm.0, false));
        let inner = if arms.is_empty() { barrier } else { self.tick() };
        let mut take =
            |this: &mut Self, taken: Expr, binding: Option<(u64, Value)>, body: &Term| {
                let (bound, mut path) = (scope.len(), this.path.clone());
                scope.extend(binding);
                path.extend(this.logic.conjuncts(taken));
                let flow = this.under(path, |this| this.flow(body, scope, inner));
                scope.truncate(bound);
                flow
            };
        let denials: Vec<Expr> = arms.iter().map(|arm| self.logic.not(arm.0)).collect();
        let none = self.logic.and(&denials);
        let mut flow = take(self, none, last.1, last.2)?;
        for (test, binding, body) in arms.into_iter().rev() {
            let then = take(self, test, binding, body)?;
            flow = self.join(test, then, flow)?;
        }
        self.make_jumps(flow, barrier)
    }

    fn join(&mut self, test: Expr, then: Flow, mut otherwise: Flow) -> Result<Flow, Obstacle> {
        let denial = self.logic.not(test);
        let mut jumps = Vec::new();
        for mut jump in then.jumps {
            let is_twin = |other: &Jump| {
                Rc::ptr_eq(&other.target, &jump.target)
                    && other.arguments.len() == jump.arguments.len()
            };
            let twin =
                otherwise.jumps.iter().position(is_twin).map(|at| otherwise.jumps.remove(at));
            let other_guard = twin.as_ref().map_or(self.logic.truth(false), |twin| twin.guard);
            jump.guard = self.logic.choose(test, jump.guard, other_guard);
            for (ours, theirs) in
                jump.arguments.iter_mut().zip(twin.iter().flat_map(|it| &it.arguments))
            {
                *ours = self.merge(test, ours.clone(), theirs.clone())?;
            }
            jumps.push(jump);
        }
        for jump in otherwise.jumps {
            jumps.push(Jump { guard: self.logic.and(&[denial, jump.guard]), ..jump });
        }
        Ok(Flow { outcome: self.either(test, then.outcome, otherwise.outcome)?, jumps })
    }

    /// Makes the jumps that no enclosing conditional can share, the newest first.
    fn make_jumps(&mut self, mut flow: Flow, barrier: u64) -> Result<Flow, Obstacle> {
        loop {
            flow.jumps.sort_by_key(|jump| jump.target.born.get());
            let Some(jump) = flow.jumps.pop_if(|jump| jump.target.born.get() >= barrier) else {
                return Ok(flow);
            };
            let mut scope = scope_of(&jump.target);
            let mut body = &jump.target.code;
            for argument in jump.arguments {
                let Kind::Lambda(parameter, inner) = body.kind() else { return Err(ILL_FORMED) };
                scope.push((parameter.id(), argument));
                body = inner;
            }
            let call = self.flow(body, &mut scope, jump.target.born.get())?;
            let effect =
                std::mem::replace(&mut flow.outcome.effect, self.logic.stop(Ending::Value));
            flow = self.join(jump.guard, call, flow)?;
            flow.outcome = self.after(effect, flow.outcome);
        }
    }

    fn application(
        &mut self,
        term: &Term,
        scope: &mut Scope,
        barrier: u64,
    ) -> Result<Flow, Obstacle> {
        let (mut head, mut pending) = (term, Vec::new());
        while let Kind::Apply(function, argument) = head.kind() {
            pending.push(argument);
            head = function;
        }
        let mut flow = Flow::from(self.outcome(head, scope)?);
        while !pending.is_empty() && !flow.outcome.value.is_absent() {
            let Outcome { mut effect, value: function } = flow.outcome;
            let target = match &function {
                Value::Closure(it) if it.born.get() < barrier && joins(&it.code, pending.len()) => {
                    Some(it)
                }
                _ => None,
            };
            let mut arguments = Vec::new();
            for argument in
                pending.split_off(if target.is_some() { 0 } else { pending.len() - 1 }).iter().rev()
            {
                match self.operand(argument, scope, &mut effect)? {
                    Value::Absent => return Ok(Outcome { effect, value: Value::Absent }.into()),
                    value => arguments.push(value),
                }
            }
            if let Some(target) = target {
                let jump =
                    Jump { guard: self.logic.truth(true), target: target.clone(), arguments };
                return Ok(Flow {
                    outcome: Outcome { effect, value: Value::Absent },
                    jumps: vec![jump],
                });
            }
            let barrier = if pending.is_empty() { barrier } else { 0 };
            flow = self.call(&function, arguments.remove(0), barrier)?;
            flow.outcome = self.after(effect, flow.outcome);
        }
        Ok(flow)
    }

    fn call(&mut self, function: &Value, argument: Value, barrier: u64) -> Result<Flow, Obstacle> {
        let Value::Closure(closure) = function else {
            return Ok(self.apply(function, argument)?.into());
        };
        let Kind::Lambda(parameter, body) = closure.code.kind() else { return Err(ILL_FORMED) };
        let mut scope = scope_of(closure);
        scope.push((parameter.id(), argument));
        self.flow(body, &mut scope, barrier)
    }

    pub(in crate::prove) fn apply(
        &mut self,
        function: &Value,
        argument: Value,
    ) -> Result<Outcome, Obstacle> {
        self.in_each_case(function, &|this, function| match function {
            Value::Closure(_) => Ok(this.call(function, argument.clone(), 0)?.outcome),
            Value::Partial(partial) => match partial.head {
                super::value::Head::Recursive(id)
                    if partial.arguments.0.is_empty()
                        && this.core.global(id).role == Role::Valuation =>
                {
                    this.in_each_case(&argument, &|this, phrase| this.valuate(id, phrase))
                }
                _ => this.supply(partial, argument.clone()),
            },
            Value::Expr(table) => {
                let Form::Table(keys, _) = this.logic.form(this.logic.sort_of(*table)) else {
                    return Err(ILL_FORMED);
                };
                let key = this.pack(&argument, keys)?;
                let entry = this.logic.select(*table, key);
                let entry = this.unpack(entry);
                this.force(entry)
            }
            Value::Updated(key, parts) => this.look_up(*key, parts, &argument),
            _ => Err(ILL_FORMED),
        })
    }

    /// Applies what a term gave to an argument.
    pub(in crate::prove) fn apply_after(
        &mut self,
        function: &Outcome,
        argument: Value,
    ) -> Result<Outcome, Obstacle> {
        let result = self.apply(&function.value, argument)?;
        Ok(self.after(function.effect, result))
    }

    pub(in crate::prove) fn project_after(
        &mut self,
        tuple: &Outcome,
        index: usize,
    ) -> Result<Outcome, Obstacle> {
        let part = self.project(&tuple.value, index)?;
        Ok(self.after(tuple.effect, part))
    }

    fn look_up(
        &mut self,
        key: Expr,
        update: &Parts,
        argument: &Value,
    ) -> Result<Outcome, Obstacle> {
        self.budget.step()?;
        let wanted = self.pack(argument, self.logic.sort_of(key))?;
        let is_updated = self.logic.equal(wanted, key);
        if self.logic.is(is_updated, true) {
            return self.force(update.0[1].clone());
        }
        let base = self.force(update.0[0].clone())?;
        let before = deep(|| self.apply_after(&base, argument.clone()))?;
        if self.logic.is(is_updated, false) {
            return Ok(before);
        }
        let entry = self.force(update.0[1].clone())?;
        self.either(is_updated, entry, before)
    }
}

/// Whether it takes so many arguments at once, and none is one that had better stay known.
fn joins(mut code: &Term, count: usize) -> bool {
    (0..count).all(|_| match code.kind() {
        Kind::Lambda(parameter, body) => {
            code = body;
            super::pack::is_data(parameter.domain())
                && !matches!(parameter.domain().shape(), Shape::Syntax(..))
        }
        _ => false,
    })
}

/// The arm that a phrase takes, with what its holes stand for, unless that depends on unknown parts.
pub(super) fn matching<'t>(
    arms: &'t [PhraseArm],
    phrase: &Phrase,
) -> Option<(&'t PhraseArm, Vec<Phrase>)> {
    arms.iter().find_map(|arm| match arm.pattern.matches(phrase) {
        Match::Yes(phrases) => Some(Some((arm, phrases))),
        Match::Undecided => Some(None),
        Match::No => None,
    })?
}

pub(super) fn scope_of(closure: &Closure) -> Scope {
    let ids = closure.code.free_variables().iter().map(Var::id);
    ids.zip(closure.captured.0.iter().cloned()).collect()
}

fn lookup(scope: &Scope, variable: &Var) -> Result<Value, Obstacle> {
    let binding = scope.iter().rev().find(|(bound, _)| *bound == variable.id());
    binding.map(|(_, value)| value.clone()).ok_or(ILL_FORMED)
}
