//! Proves ⊥ by finding a call that needs its own result.
//!
//! This is Brent's cycle detection: one unfinished call is remembered, a later one replaces it at
//! doubling intervals, and calls in between are compared with it. Comparing forces nothing, and has
//! an allowance that keeps it to a small part of the run.

use super::Value;
use super::value::{Closure, Nested, Thunk};
use crate::core::Term;
use crate::core::provenance::Occurrence;
use rustc_hash::FxHashSet;
use std::rc::Rc;

const FIRST_INTERVAL: u64 = 256;
const CALLS_PER_COMPARED_PART: u64 = 4;

#[derive(Default)]
pub(super) struct Repetition {
    calls: u64,
    next_move: u64,
    allowance: u64,
    remembered: Option<Call>,
}

struct Call {
    application: Term,
    /// The values of its free variables.
    state: Vec<Value>,
    depth: usize,
}

impl Repetition {
    /// Notes that the computation above so many frames has produced its value.
    #[inline]
    pub(super) fn returned(&mut self, depth: usize) {
        if self.remembered.as_ref().is_some_and(|call| depth <= call.depth) {
            self.remembered = None;
        }
    }

    /// Whether this application, in this state, is one that has begun and not yet finished.
    #[inline]
    pub(super) fn is_repeated(
        &mut self,
        application: &Term,
        depth: usize,
        state: impl FnOnce() -> Vec<Value>,
    ) -> bool {
        self.calls += 1;
        if self.calls > self.next_move {
            self.next_move = FIRST_INTERVAL.max(2 * self.calls);
            self.allowance = self.calls / CALLS_PER_COMPARED_PART;
            self.remembered = None;
        }
        if self.allowance == 0 {
            return false;
        }
        match &self.remembered {
            None => {
                self.allowance -= 1;
                let state = state().iter().map(snapshot).collect();
                self.remembered = Some(Call { application: application.clone(), state, depth });
                false
            }
            Some(call) if call.application.address() == application.address() => {
                self.allowance -= 1;
                are_alike(&call.state, state(), &mut self.allowance)
            }
            Some(_) => false,
        }
    }
}

/// A copy that stays delayed, as its counterpart in a later call will be.
pub(crate) fn snapshot(value: &Value) -> Value {
    if let Value::Thunk(thunk) = value
        && let Thunk::Delayed(closure) = &*thunk.0.borrow()
    {
        let captured = Nested(closure.captured.0.clone());
        return Value::thunk(Thunk::Delayed(Closure { code: closure.code.clone(), captured }));
    }
    value.clone()
}

/// A sufficient test for values to be equal in pairs: they are built alike. Each part that is
/// compared is taken from the allowance.
pub(crate) fn are_alike(
    ours: &[Value],
    theirs: impl IntoIterator<Item = Value>,
    allowance: &mut u64,
) -> bool {
    let pending = ours.iter().cloned().zip(theirs).collect();
    Comparison { pending, assumed: FxHashSet::default() }.holds(allowance)
}

struct Comparison {
    pending: Vec<(Value, Value)>,
    assumed: FxHashSet<(usize, usize)>,
}

impl Comparison {
    fn holds(mut self, allowance: &mut u64) -> bool {
        while let Some((ours, theirs)) = self.pending.pop() {
            let before = self.pending.len();
            let (ours, theirs) = (ours.ready().unwrap_or(ours), theirs.ready().unwrap_or(theirs));
            let alike = self.open(&ours, &theirs);
            *allowance = allowance.saturating_sub((self.pending.len() - before) as u64);
            if !alike || *allowance == 0 {
                return false;
            }
        }
        true
    }

    /// Compares the outermost constructors, and queues the parts.
    fn open(&mut self, ours: &Value, theirs: &Value) -> bool {
        match (ours, theirs) {
            (Value::Tuple(ours), Value::Tuple(theirs)) => self.queue(ours.iter(), theirs.iter()),
            (Value::Injection(our_tag, ours), Value::Injection(their_tag, theirs)) => {
                our_tag == their_tag
                    && (self.met(ours, theirs) || self.queue([&ours.0], [&theirs.0]))
            }
            (Value::List(ours), Value::List(theirs)) => match (ours.split(), theirs.split()) {
                _ if ours.address() == theirs.address() => true,
                (Some((our_head, our_tail)), Some((their_head, their_tail))) => {
                    let tails = (Value::List(our_tail.clone()), Value::List(their_tail.clone()));
                    ours.len() == theirs.len()
                        && self.queue([&tails.0, our_head], [&tails.1, their_head])
                }
                _ => false,
            },
            (Value::Set(ours), Value::Set(theirs)) => {
                let (our_keys, their_keys) = (ours.0.iter(), theirs.0.iter());
                ours.0.len() == theirs.0.len()
                    && (self.met(ours, theirs)
                        || self.queue(our_keys.map(|key| &key.0), their_keys.map(|key| &key.0)))
            }
            (Value::Map(ours), Value::Map(theirs)) => {
                self.met(ours, theirs) || self.queue_entries(&ours.0, &theirs.0)
            }
            (Value::Store(ours), Value::Store(theirs)) => {
                let (our_store, their_store) = (ours.0.borrow(), theirs.0.borrow());
                self.met(ours, theirs)
                    || (self.queue([&our_store.base], [&their_store.base])
                        && self.queue_entries(&our_store.entries, &their_store.entries))
            }
            (Value::Closure(ours), Value::Closure(theirs)) => {
                self.met(ours, theirs) || self.queue_captured(ours, theirs)
            }
            (Value::Thunk(ours), Value::Thunk(theirs)) => {
                self.met(ours, theirs)
                    || match (&*ours.0.borrow(), &*theirs.0.borrow()) {
                        (Thunk::Delayed(ours), Thunk::Delayed(theirs)) => {
                            self.queue_captured(ours, theirs)
                        }
                        _ => false,
                    }
            }
            (Value::Phrase(ours), Value::Phrase(theirs)) => {
                Occurrence(ours.clone()) == Occurrence(theirs.clone())
            }
            _ => ours.as_constant().is_some_and(|ours| Some(ours) == theirs.as_constant()),
        }
    }

    /// Whether the two are one object, or are already being compared.
    fn met<T>(&mut self, ours: &Rc<T>, theirs: &Rc<T>) -> bool {
        Rc::ptr_eq(ours, theirs)
            || !self.assumed.insert((Rc::as_ptr(ours) as usize, Rc::as_ptr(theirs) as usize))
    }

    fn queue<'a>(
        &mut self,
        ours: impl IntoIterator<Item = &'a Value>,
        theirs: impl IntoIterator<Item = &'a Value>,
    ) -> bool {
        self.pending.extend(ours.into_iter().cloned().zip(theirs.into_iter().cloned()));
        true
    }

    fn queue_captured(&mut self, ours: &Closure, theirs: &Closure) -> bool {
        ours.code.address() == theirs.code.address()
            && self.queue(&ours.captured.0, &theirs.captured.0)
    }

    fn queue_entries(
        &mut self,
        ours: &imbl::OrdMap<super::Key, Value>,
        theirs: &imbl::OrdMap<super::Key, Value>,
    ) -> bool {
        ours.len() == theirs.len()
            && self.queue(
                ours.iter().flat_map(|(key, value)| [&key.0, value]),
                theirs.iter().flat_map(|(key, value)| [&key.0, value]),
            )
    }
}
