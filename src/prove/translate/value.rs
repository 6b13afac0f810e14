//! Values that are partly unknown, and how two of them are merged after a conditional.

use super::{Obstacle, Translator};
use crate::core::{Domain, GlobalId, Term};
use crate::grammar::Phrase;
use crate::prove::logic::{Ending, Expr, ProcedureId};
use crate::stack::deep;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

#[derive(Clone, Default)]
pub(in crate::prove) enum Value {
    /// The value of what never gives one.
    #[default]
    Absent,
    /// Never of a lifted sort.
    Expr(Expr),
    /// Not a bare hole.
    Phrase(Phrase),
    Tuple(Rc<Parts>),
    /// A tag, and what is held under each tag.
    Sum(Expr, Rc<Parts>),
    /// A head and a tail.
    Cons(Rc<Parts>),
    /// A key, then the base and the value.
    Updated(Expr, Rc<Parts>),
    /// A test, and two values that have no common form.
    Choice(Expr, Rc<Parts>),
    Closure(Rc<Closure>),
    Partial(Rc<Partial>),
    Thunk(Rc<Thunk>),
}

/// Values within a value. They are not dropped on the native stack.
#[derive(Clone, Default)]
pub(in crate::prove) struct Parts(pub(super) Vec<Value>);

impl Drop for Parts {
    fn drop(&mut self) {
        let parts = std::mem::take(&mut self.0);
        deep(|| drop(parts));
    }
}

pub(super) fn parts(values: impl Into<Vec<Value>>) -> Rc<Parts> {
    Rc::new(Parts(values.into()))
}

/// A `λ`, a `Delay` or a `Fix`, with the values of its free variables in their order.
pub(in crate::prove) struct Closure {
    pub(super) code: Term,
    pub(super) captured: Parts,
    pub(super) born: Cell<u64>,
}

/// A function whose calls are not unfolded, with the arguments that it has been given so far.
pub(in crate::prove) struct Partial {
    pub(super) head: Head,
    pub(super) arguments: Parts,
    /// One for each argument that it needs.
    pub(super) parameters: Vec<Domain>,
    pub(super) result: Domain,
}

#[derive(Clone)]
pub(super) enum Head {
    Fix(Rc<Closure>),
    /// A recursive operation, or a valuation function at a phrase that it comes back to.
    Recursive(GlobalId),
    /// A valuation function at an unknown phrase.
    Unknown(GlobalId),
    /// An unknown continuation.
    Continuation(ProcedureId),
}

/// Formulas that hold wherever the evaluation at hand counts.
pub(super) type PathCondition = imbl::HashSet<Expr>;

pub(in crate::prove) struct Thunk(pub(super) RefCell<Suspension>);

#[derive(Default)]
pub(super) enum Suspension {
    /// With the path condition under which it was made, and outside which it is never needed.
    Delayed(Rc<Closure>, PathCondition),
    Merged(Expr, Rc<Parts>),
    #[default]
    Running,
    Done(Expr, Rc<Parts>),
}

#[derive(Clone)]
pub(in crate::prove) struct Outcome {
    pub(in crate::prove) effect: Expr,
    /// Not a thunk.
    pub(in crate::prove) value: Value,
}

impl Value {
    pub(in crate::prove) fn is_absent(&self) -> bool {
        matches!(self, Value::Absent)
    }

    pub(super) fn thunk(suspension: Suspension) -> Value {
        Value::Thunk(Rc::new(Thunk(RefCell::new(suspension))))
    }

    /// Where a value with parts is held.
    pub(super) fn address(&self) -> Option<usize> {
        Some(match self {
            Value::Absent | Value::Expr(_) | Value::Phrase(_) => return None,
            Value::Tuple(parts)
            | Value::Sum(_, parts)
            | Value::Cons(parts)
            | Value::Updated(_, parts)
            | Value::Choice(_, parts) => Rc::as_ptr(parts) as usize,
            Value::Closure(closure) => Rc::as_ptr(closure) as usize,
            Value::Partial(partial) => Rc::as_ptr(partial) as usize,
            Value::Thunk(thunk) => Rc::as_ptr(thunk) as usize,
        })
    }
}

impl Translator<'_> {
    pub(in crate::prove) fn gives(&mut self, value: Value) -> Outcome {
        Outcome { effect: self.logic.stop(Ending::Value), value }
    }

    pub(super) fn stops(&mut self, ending: Ending) -> Outcome {
        Outcome { effect: self.logic.stop(ending), value: Value::Absent }
    }

    /// An effect, and then an outcome.
    pub(super) fn after(&mut self, effect: Expr, next: Outcome) -> Outcome {
        let effect = self.logic.then(effect, next.effect);
        Outcome {
            effect,
            value: if self.logic.is_fatal(effect) { Value::Absent } else { next.value },
        }
    }

    /// A value that has the outcome when it is forced.
    pub(super) fn suspend(&mut self, outcome: Outcome) -> Value {
        if self.logic.is_harmless(outcome.effect) {
            return outcome.value;
        }
        Value::thunk(Suspension::Done(outcome.effect, parts([outcome.value])))
    }

    /// Does some work under another path condition. What is remembered needs its own, or none.
    pub(super) fn under<T>(&mut self, path: PathCondition, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.path, path);
        let result = work(self);
        self.path = outer;
        result
    }

    pub(super) fn either(
        &mut self,
        test: Expr,
        then: Outcome,
        otherwise: Outcome,
    ) -> Result<Outcome, Obstacle> {
        // A fault that has been tested for is left out, so that a delayed `hd l` is an element.
        if then.effect == self.logic.stop(Ending::Fault)
            && self.path.contains(&self.logic.not(test))
        {
            return Ok(otherwise);
        }
        let effect = self.logic.choose(test, then.effect, otherwise.effect);
        Ok(Outcome { effect, value: self.merge(test, then.value, otherwise.value)? })
    }

    pub(super) fn merge(
        &mut self,
        test: Expr,
        then: Value,
        otherwise: Value,
    ) -> Result<Value, Obstacle> {
        self.budget.step()?;
        if self.logic.is(test, false) {
            return Ok(otherwise);
        }
        let is_same = then.address().is_some() && then.address() == otherwise.address();
        if self.logic.is(test, true) || is_same {
            return Ok(then);
        }
        Ok(match (&then, &otherwise) {
            (Value::Absent, _) => otherwise,
            (_, Value::Absent) => then,
            (Value::Thunk(_), _) | (_, Value::Thunk(_)) => {
                Value::thunk(Suspension::Merged(test, parts([then, otherwise])))
            }
            (Value::Expr(ours), Value::Expr(theirs)) if self.are_alike(*ours, *theirs) => {
                Value::Expr(self.logic.choose(test, *ours, *theirs))
            }
            (Value::Phrase(ours), Value::Phrase(theirs))
                if self.provenance.conflates(ours, theirs) =>
            {
                then
            }
            _ => match (self.expose(&then), self.expose(&otherwise)) {
                (Value::Tuple(ours), Value::Tuple(theirs)) => {
                    Value::Tuple(self.merge_parts(test, &ours, &theirs)?)
                }
                (Value::Cons(ours), Value::Cons(theirs)) => {
                    Value::Cons(self.merge_parts(test, &ours, &theirs)?)
                }
                (Value::Sum(our_tag, ours), Value::Sum(their_tag, theirs)) => {
                    let tag = self.logic.choose(test, our_tag, their_tag);
                    Value::Sum(tag, self.merge_parts(test, &ours, &theirs)?)
                }
                _ => Value::Choice(test, parts([then, otherwise])),
            },
        })
    }

    fn are_alike(&self, ours: Expr, theirs: Expr) -> bool {
        let (ours, theirs) = (self.logic.sort_of(ours), self.logic.sort_of(theirs));
        ours == theirs || (ours.is_number() && theirs.is_number())
    }

    fn merge_parts(
        &mut self,
        test: Expr,
        ours: &Parts,
        theirs: &Parts,
    ) -> Result<Rc<Parts>, Obstacle> {
        let pairs = ours.0.iter().cloned().zip(theirs.0.iter().cloned());
        let merged = pairs.map(|(ours, theirs)| deep(|| self.merge(test, ours, theirs)));
        Ok(parts(merged.collect::<Result<Vec<_>, _>>()?))
    }

    /// Does `work` on each value that a `Choice` may be, or on any other value itself.
    pub(super) fn in_each_case(
        &mut self,
        value: &Value,
        work: &impl Fn(&mut Self, &Value) -> Result<Outcome, Obstacle>,
    ) -> Result<Outcome, Obstacle> {
        match value {
            Value::Absent => Ok(self.gives(Value::Absent)),
            Value::Choice(test, arms) => {
                self.budget.step()?;
                let then = deep(|| self.in_each_case(&arms.0[0], work))?;
                let otherwise = deep(|| self.in_each_case(&arms.0[1], work))?;
                self.either(*test, then, otherwise)
            }
            _ => work(self, value),
        }
    }
}
