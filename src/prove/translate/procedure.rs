//! Calls that are not unfolded: of fixed points, recursive operations, and unknown phrases' meanings.

use super::evaluate::{ILL_FORMED, scope_of};
use super::generalise::{Generalisation, Mark};
use super::recursion::{calls_itself, equations};
use super::value::{Closure, Head, Partial, Parts, PathCondition};
use super::{Body, Obstacle, Outcome, Procedure, Translator, Value, within_reach};
use crate::core::{Domain, GlobalId, Kind, Shape, Term};
use crate::prove::logic::{Ending, ProcedureId};
use rustc_hash::FxHashMap;
use std::rc::Rc;

const MOST_NESTING: usize = 48;

#[derive(Default)]
pub(super) struct Calls {
    by_outline: FxHashMap<Vec<Mark>, ProcedureId>,
    pub(super) unknown: indexmap::IndexMap<GlobalId, ProcedureId>,
    /// The code that outlines name by its address, which must therefore stay in use.
    pub(super) code: FxHashMap<usize, Term>,
    /// The code of the functions that are being tried on ⊥.
    probing: Vec<usize>,
    defining: usize,
    pub(super) packing: usize,
    /// Set if a procedure was left without its body, which spoils all that follows.
    pub(super) broken: Option<Obstacle>,
}

/// The parameters that a call waits for, and its result. Waiting changes nothing while the code is
/// a `λ`, or the function is pointed.
fn signature(mut code: Option<&Term>, domain: &Domain) -> (Vec<Domain>, Domain) {
    let (mut parameters, mut result) = (Vec::new(), domain.clone());
    while let Shape::Function(from, to) = result.shape() {
        code = code.and_then(|code| match code.kind() {
            Kind::Lambda(_, body) => Some(body),
            _ => None,
        });
        if (code.is_none() && !result.is_pointed()) || parameters.len() > MOST_NESTING {
            break;
        }
        parameters.push(from);
        result = to;
    }
    (parameters, result)
}

fn waiting(head: Head, (parameters, result): (Vec<Domain>, Domain)) -> Rc<Partial> {
    Rc::new(Partial { head, arguments: Parts::default(), parameters, result })
}

impl Translator<'_> {
    pub(super) fn fixed_point(&mut self, closure: Rc<Closure>) -> Result<Value, Obstacle> {
        let Kind::Fix(itself, body) = closure.code.kind() else { return Err(ILL_FORMED) };
        let signature = signature(Some(body), itself.domain());
        if signature.0.is_empty() {
            return Err(Obstacle::Unsupported("a fixed point that is not a function"));
        }
        Ok(Value::Partial(waiting(Head::Fix(closure), signature)))
    }

    /// The value of a global, if it is a valuation function or a recursive one.
    pub(super) fn named_function(&self, id: GlobalId) -> Option<Value> {
        let global = self.core.global(id);
        let signature = signature(Some(&global.body), &global.domain);
        let waits = equations(self.core, id).is_some() || calls_itself(self.core, id);
        (waits && !signature.0.is_empty())
            .then(|| Value::Partial(waiting(Head::Recursive(id), signature)))
    }

    /// Applies a valuation function to a phrase.
    pub(super) fn valuate(&mut self, id: GlobalId, phrase: &Value) -> Result<Outcome, Obstacle> {
        let global = self.core.global(id);
        let call = match phrase {
            Value::Phrase(known) if self.comes_back(id, known) => {
                waiting(Head::Recursive(id), signature(Some(&global.body), &global.domain))
            }
            Value::Phrase(_) => {
                let Kind::Lambda(parameter, body) = global.body.kind() else {
                    return Err(ILL_FORMED);
                };
                return self.outcome(body, &mut vec![(parameter.id(), phrase.clone())]);
            }
            _ => waiting(Head::Unknown(id), self.unknown_signature(id)?),
        };
        self.supply(&call, phrase.clone())
    }

    /// Gives a call one more argument, and makes it if that was its last.
    pub(super) fn supply(&mut self, call: &Partial, argument: Value) -> Result<Outcome, Obstacle> {
        let mut call = call.with(call.arguments.0.len(), argument);
        if call.arguments.0.len() < call.parameters.len() {
            return Ok(self.gives(Value::Partial(Rc::new(call))));
        }
        let mut effect = self.logic.stop(Ending::Value);
        while let Some((index, demanded)) = self.demanded(&call)? {
            effect = self.logic.then(effect, demanded.effect);
            if demanded.value.is_absent() {
                return Ok(Outcome { effect, value: Value::Absent });
            }
            call.arguments.0[index] = demanded.value;
        }
        let outcome = match call.head {
            Head::Unknown(id) => self.call_unknown(id, &call)?,
            Head::Continuation(id) => self.call_continuation(id, &call)?,
            _ => self.call_procedure(&call)?,
        };
        Ok(self.after(effect, outcome))
    }

    /// A delayed argument that may fail, and that can be evaluated before the call is made.
    fn demanded(&mut self, call: &Partial) -> Result<Option<(usize, Outcome)>, Obstacle> {
        for (index, argument) in call.arguments.0.iter().enumerate() {
            let outcome = self.force(argument.clone())?;
            if self.logic.is_harmless(outcome.effect) {
                continue;
            }
            // Of an argument that may fault, it matters that nothing else comes first.
            let probe =
                if self.may_fault(outcome.effect)? { Ending::Probe } else { Ending::Bottom };
            if self.passes_on(call, index, probe)? {
                return Ok(Some((index, outcome)));
            }
        }
        Ok(None)
    }

    /// Whether the call ends as its argument does, if that ends so.
    fn passes_on(
        &mut self,
        call: &Partial,
        index: usize,
        ending: Ending,
    ) -> Result<bool, Obstacle> {
        if let Head::Unknown(id) = call.head {
            return Ok(self.facts_of(id)?.passes_on.contains(&(index, ending)));
        }
        let code = self.code_of(&call.head).map(|code| code.address());
        let Some(code) = code.filter(|code| !self.calls.probing.contains(code)) else {
            return Ok(false);
        };
        let failure = self.stops(ending);
        let trial = call.with(index, self.suspend(failure.clone()));
        self.calls.probing.push(code);
        let outcome = within_reach(self.enter(&trial));
        self.calls.probing.pop();
        Ok(outcome?.is_some_and(|outcome| outcome.effect == failure.effect))
    }

    pub(super) fn code_of(&self, head: &Head) -> Option<Term> {
        match head {
            Head::Fix(closure) => Some(closure.code.clone()),
            Head::Recursive(id) | Head::Unknown(id) => Some(self.core.global(*id).body.clone()),
            Head::Continuation(_) => None,
        }
    }

    /// Unfolds a call once.
    fn enter(&mut self, call: &Partial) -> Result<Outcome, Obstacle> {
        let code = self.code_of(&call.head).ok_or(ILL_FORMED)?;
        let mut outcome = match (&call.head, code.kind()) {
            (Head::Fix(closure), Kind::Fix(itself, body)) => {
                let mut scope = scope_of(closure);
                scope.push((itself.id(), self.fixed_point(closure.clone())?));
                self.outcome(body, &mut scope)?
            }
            _ => self.outcome(&code, &mut Vec::new())?,
        };
        for argument in &call.arguments.0 {
            outcome = self.apply_after(&outcome, argument.clone())?;
        }
        Ok(outcome)
    }

    fn call_procedure(&mut self, call: &Partial) -> Result<Outcome, Obstacle> {
        let mut general = Generalisation::default();
        let copy = self.generalise_call(call, true, &mut general)?;
        let result = self.logic.sort(&call.result.unlifted());
        let id = match self.calls.by_outline.get(&general.outline) {
            Some(id) => *id,
            None if self.calls.defining > MOST_NESTING => {
                return Err(Obstacle::Unsupported("a recursion whose arguments grow in form"));
            }
            None => {
                let operation = match call.head {
                    Head::Recursive(id) if equations(self.core, id).is_none() => Some(id),
                    _ => None,
                };
                let name = operation.map_or("loop", |id| &self.core.global(id).name).into();
                let (is_loop, parameters) = (operation.is_none(), general.parameters);
                let procedure = Procedure { name, is_loop, parameters, result, body: None };
                let id = self.declare(procedure, self.allows_faults);
                self.calls.by_outline.insert(general.outline, id);
                self.calls.defining += 1;
                let body = self.under(PathCondition::new(), |this| this.define(&copy));
                self.calls.defining -= 1;
                self.calls.broken = self.calls.broken.or(body.err());
                self.procedures[id.0].body = Some(body?);
                id
            }
        };
        let (effect, value) = self.logic.call(id, &general.leaves, result);
        Ok(Outcome { effect, value: self.unpack_proper(value, &call.result) })
    }

    fn define(&mut self, call: &Partial) -> Result<Body, Obstacle> {
        let outcome = self.enter(call)?;
        Ok(Body { effect: outcome.effect, value: self.pack_proper(&outcome.value, &call.result)? })
    }
}

impl Partial {
    /// A copy with the argument at `index` replaced, or added if that is the next one.
    fn with(&self, index: usize, argument: Value) -> Partial {
        let mut arguments = self.arguments.clone();
        arguments.0.splice(index..arguments.0.len().min(index + 1), [argument]);
        let (parameters, result) = (self.parameters.clone(), self.result.clone());
        Partial { head: self.head.clone(), arguments, parameters, result }
    }
}
