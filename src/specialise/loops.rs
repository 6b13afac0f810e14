//! Residual loops. The body is specialised for a generalisation of the call, and again for a wider one
//! as long as some call within it does not fit.
//!
//! If every such call is a tail call, the loop is a label and its exits stay open like those of a
//! conditional. Otherwise it is a function, and its result is generalised in the same way.

use super::branch::Exits;
use super::code::{BlockId, End, Label};
use super::generalisation::{Fitting, Form, Generalisation};
use super::state::{Halt, Outcome, Specialiser};
use super::unfold::{Control, Ending, Step, Tail};
use super::value::{Node, Outline, Value};
use crate::core::{Domain, Shape};
use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;

/// After so many attempts, whatever the body assigns to is taken to change.
const CAREFUL_ATTEMPTS: usize = 3;

#[derive(Clone)]
pub(super) struct Plan {
    call: Rc<Generalisation>,
    is_function: bool,
}

/// One attempt at a loop's body.
pub(super) struct Turn {
    body: BlockId,
    consumer: usize,
    call: Rc<Generalisation>,
    /// None while no way to return is known.
    result: Option<Rc<Generalisation>>,
    has_inner_call: bool,
    has_gone_round: bool,
}

struct Attempt {
    key: Outline,
    outer: BlockId,
    number: usize,
    plan: Plan,
    result: Option<Rc<Generalisation>>,
    result_domain: Domain,
    has_gone_round: bool,
}

impl Specialiser<'_> {
    /// The domains of a function and of so many arguments, and then that of the result.
    fn signature(&self, function: Value, arguments: usize) -> Outcome<(Vec<Domain>, Domain)> {
        let mut result = self[function].domain.clone();
        let mut domains = vec![result.clone()];
        for _ in 0..arguments {
            let parameter;
            (parameter, result) = result.as_function().ok_or(Halt::GiveUp)?;
            domains.push(parameter);
        }
        Ok((domains, result))
    }

    /// A call as one value: a tuple of the function and its arguments.
    pub(super) fn pack(&mut self, function: Value, arguments: &[Value]) -> Outcome<Value> {
        let (domains, _) = self.signature(function, arguments.len())?;
        let parts = [function].into_iter().chain(arguments.iter().rev().copied());
        Ok(self.make(Node::Tuple(parts.collect()), &Shape::Product(domains).into()))
    }

    pub(super) fn unpack(&self, call: Value) -> Outcome<(Value, Vec<Value>)> {
        let Node::Tuple(parts) = &self[call].node else { return Err(Halt::GiveUp) };
        Ok((parts[0], parts[1..].iter().rev().copied().collect()))
    }

    pub(super) fn make_loop(&mut self, key: Outline, function: Value, tail: &mut Tail) -> Step {
        self.branches += 1;
        let call = self.pack(function, &tail.arguments)?;
        let (_, result_domain) = self.signature(function, tail.arguments.len())?;
        let earlier = self.recursion.plans.get(&key).cloned();
        let (generalisation, is_function) = match &earlier {
            Some(plan) => (self.generalise_like(&plan.call, call)?, plan.is_function),
            None => (
                Generalisation { domain: self[call].domain.clone(), form: Form::Fixed(call) },
                false,
            ),
        };
        let plan = Plan { call: Rc::new(generalisation), is_function };
        let mut attempt = Attempt {
            key,
            outer: self.here(),
            number: 0,
            plan,
            result: None,
            result_domain,
            has_gone_round: false,
        };
        let (body, parameters, exits) = loop {
            // An operation may be called on known data next time, so only phrases are remembered.
            if key.has_phrase() {
                self.recursion.plans.insert(key, attempt.plan.clone());
            }
            let (body, depth) = (self.code.child_of(attempt.outer), self.recursion.depth());
            let finished = self.within(body, |this| {
                let horizon = this.next_value();
                let (state, parameters) = this.instantiate(&attempt.plan.call)?;
                let exits = this.attempt_body(&mut attempt, state, horizon)?;
                Outcome::Ok(exits.map(|exits| (body, parameters, exits)))
            });
            self.finish_calls(depth);
            match finished? {
                Some(finished) => break finished,
                None => attempt.number += 1,
            }
        };
        if !attempt.has_gone_round {
            // A call like this one was recursive somewhere else.
            self.recursion.plans.remove(&key);
            if earlier.is_some() {
                return Ok(Continue(Control::Enter(function)));
            }
        }
        let start = self.extract(&attempt.plan.call, call)?.ok_or(Halt::GiveUp)?;
        let label = Label {
            parameters,
            body,
            is_loop: attempt.has_gone_round,
            scope: End::Jump(body, start),
        };
        if attempt.plan.is_function {
            return self.return_from(End::Label(Box::new(label)), attempt.result.as_deref(), tail);
        }
        self.replace_end(End::Label(Box::new(label)));
        self.resume(exits, tail)
    }

    /// Specialises the body once. Gives its exits if the plan held, and otherwise revises the plan.
    fn attempt_body(
        &mut self,
        attempt: &mut Attempt,
        state: Value,
        horizon: Value,
    ) -> Outcome<Option<Box<Exits>>> {
        let (body, is_function) = (self.here(), attempt.plan.is_function);
        if is_function {
            self.begin_consumer();
        }
        let (function, arguments) = self.unpack(state)?;
        let (call, result) = (attempt.plan.call.clone(), attempt.result.clone());
        let turn = Turn {
            body,
            consumer: self.context.consumer,
            call,
            result,
            has_inner_call: false,
            has_gone_round: false,
        };
        let entry = self.begin_turn(attempt.key, function, turn);
        let tail = Tail { arguments, horizon: if is_function { Value(0) } else { horizon } };
        let mut exits = Box::<Exits>::default();
        exits.add(body, self.run(Control::Enter(function), tail)?);
        exits.jumps_to.take_if(|outermost| *outermost == entry);

        let mut holds = !is_function || self.fit_results(attempt, entry, &exits)?;
        let mut fitting = Fitting::new(attempt.outer, 1);
        fitting.is_hasty = attempt.number >= CAREFUL_ATTEMPTS;
        let mut has_misfits = false;
        while let Some(index) = self.recursion.misfits.iter().rposition(|misfit| misfit.0 == entry)
        {
            let (_, misfit) = self.recursion.misfits.remove(index);
            self.widen(Rc::make_mut(&mut attempt.plan.call), misfit, &mut fitting)?;
            has_misfits = true;
        }
        if has_misfits && !fitting.has_changed {
            return Err(Halt::GiveUp);
        }
        let turn = self.recursion.turn(entry)?;
        attempt.has_gone_round = turn.has_gone_round;
        if !is_function && turn.has_inner_call {
            (attempt.plan.is_function, holds) = (true, false);
        }
        Ok((holds && !has_misfits).then_some(exits))
    }

    /// Whether the inner calls assumed the right generalisation for a function's results.
    fn fit_results(&mut self, attempt: &mut Attempt, entry: usize, exits: &Exits) -> Outcome<bool> {
        let mut result = attempt.result.as_deref().cloned();
        let mut fitting = Fitting::new(attempt.outer, exits.values.len());
        self.widen_for(&mut result, &exits.values, &attempt.result_domain, &mut fitting)?;
        attempt.result = result.map(Rc::new);
        let turn = self.recursion.turn(entry)?;
        if fitting.has_changed && turn.has_inner_call {
            return Ok(false);
        }
        turn.result = attempt.result.clone();
        attempt.result.iter().try_for_each(|it| self.close_exits(&exits.values, it, End::Yield))?;
        Ok(true)
    }

    /// Calls the loop that has this entry from within its body.
    pub(super) fn go_round(&mut self, entry: usize, function: Value, tail: &mut Tail) -> Step {
        let call = self.pack(function, &tail.arguments)?;
        let generalisation = self.recursion.turn(entry)?.call.clone();
        let leaves = self.extract(&generalisation, call)?.unwrap_or_else(|| {
            self.recursion.misfits.push((entry, call));
            Vec::new()
        });
        let turn = self.recursion.turn(entry)?;
        turn.has_gone_round = true;
        let (body, result) = (turn.body, turn.result.clone());
        if turn.consumer == self.context.consumer {
            self.replace_end(End::Jump(body, leaves));
            return Ok(Break(Ending::Exits(Exits::jump(entry))));
        }
        turn.has_inner_call = true;
        self.return_from(End::Call(body, leaves), result.as_deref(), tail)
    }

    fn return_from(&mut self, call: End, result: Option<&Generalisation>, tail: &mut Tail) -> Step {
        let (value, leaves) =
            result.map(|generalisation| self.instantiate(generalisation)).transpose()?.unzip();
        self.emit_join(leaves.unwrap_or_default(), call);
        tail.arguments.clear();
        value.map(|value| Continue(Control::Return(value))).ok_or(Halt::Unreachable)
    }
}
