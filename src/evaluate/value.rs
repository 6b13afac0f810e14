//! The values of the reference evaluator. None of them is dropped or compared on the native stack.

use super::Halt;
use super::text::Text;
use crate::core::{Constant, Number, Term, Var};
use crate::grammar::Phrase;
use crate::stack::deep;
use imbl::{OrdMap, OrdSet};
use num_rational::BigRational;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

// A whole word for the tag, so that values are copied a word at a time.
#[derive(Clone, Default)]
#[repr(u64)]
pub(crate) enum Value {
    #[default]
    Unit,
    Truth(bool),
    Number(Number),
    Rational(Arc<BigRational>),
    Float(crate::core::Float),
    String(Text),
    Phrase(Phrase),
    Location(u64),
    Tuple(Rc<[Value]>),
    Injection(usize, Rc<Nested<Value>>),
    List(List),
    Set(Rc<Nested<OrdSet<Key>>>),
    Map(Rc<Nested<OrdMap<Key, Value>>>),
    Closure(Rc<Closure>),
    Store(Rc<Nested<RefCell<Store>>>),
    Thunk(Rc<Nested<RefCell<Thunk>>>),
}

/// A part of a value that can hold values to any depth.
pub(crate) struct Nested<T: Default>(pub(crate) T);

impl<T: Default> Drop for Nested<T> {
    fn drop(&mut self) {
        let contents = std::mem::take(&mut self.0);
        deep(|| drop(contents));
    }
}

/// A `λ`, a `Delay` or a `Fix`, with the values of its free variables in their order.
pub(crate) struct Closure {
    pub(crate) code: Term,
    pub(crate) captured: Nested<Vec<Value>>,
}

impl Closure {
    pub(crate) fn bindings(&self) -> impl Iterator<Item = (&Var, &Value)> {
        self.code.free_variables().iter().zip(&self.captured.0)
    }
}

/// A function that was built by updates.
#[derive(Clone, Default)]
pub(crate) struct Store {
    pub(crate) base: Value,
    pub(crate) entries: OrdMap<Key, Value>,
}

impl Store {
    /// Takes in the entries of a base that was delayed and has turned out to be a store, so that a
    /// long run of lazy updates is not searched from end to end at every access.
    pub(crate) fn absorb_base(&mut self) {
        // The borrow fails for a store that is its own base.
        if let Some(Value::Store(base)) = self.base.ready()
            && let Ok(base) = base.0.try_borrow()
        {
            let own = std::mem::replace(self, base.clone());
            self.entries.extend(own.entries);
        }
    }
}

#[derive(Default)]
pub(crate) enum Thunk {
    Delayed(Closure),
    #[default]
    Running,
    Done(Value),
    Halted(Halt),
}

impl Value {
    pub(crate) fn injection(summand: usize, payload: Value) -> Value {
        Value::Injection(summand, Rc::new(Nested(payload)))
    }

    pub(crate) fn thunk(thunk: Thunk) -> Value {
        Value::Thunk(Rc::new(Nested(RefCell::new(thunk))))
    }

    /// A closed term, to be evaluated when first needed.
    pub(crate) fn delayed(term: &Term) -> Value {
        let code = term.undelayed().clone().delayed();
        Value::thunk(Thunk::Delayed(Closure { code, captured: Nested(Vec::new()) }))
    }

    /// The outermost constructor, if it needs no evaluation.
    #[inline]
    pub(crate) fn ready(&self) -> Option<Value> {
        match self {
            Value::Thunk(thunk) => match &*thunk.0.borrow() {
                Thunk::Done(value) => Some(value.clone()),
                _ => None,
            },
            _ => Some(self.clone()),
        }
    }

    /// `[key ↦ value]self`. A store that nothing else holds is changed in place.
    pub(crate) fn updated(self, key: Value, value: Value) -> Value {
        let mut store = match self.ready().unwrap_or(self) {
            Value::Store(store) if Rc::strong_count(&store) == 1 => {
                store.0.borrow_mut().entries.insert(Key(key), value);
                return Value::Store(store);
            }
            Value::Store(store) => store.0.borrow().clone(),
            base => Store { base, entries: OrdMap::new() },
        };
        store.entries.insert(Key(key), value);
        Value::Store(Rc::new(Nested(RefCell::new(store))))
    }

    /// The value as a constant, if it has no parts.
    pub(crate) fn as_constant(&self) -> Option<Constant> {
        Some(match self {
            Value::Unit => Constant::Unit,
            Value::Truth(truth) => Constant::Truth(*truth),
            Value::Number(number) => Constant::Number(number.clone()),
            Value::Rational(rational) => Constant::Rational(rational.clone()),
            Value::Float(float) => Constant::Float(*float),
            Value::Location(location) => Constant::Location(*location),
            Value::String(string) => Constant::String(string.shared().clone()),
            Value::Phrase(phrase) => Constant::Phrase(phrase.clone()),
            _ => return None,
        })
    }

    /// The order on two values of one discrete domain.
    pub(crate) fn compare(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Number(ours), Value::Number(theirs)) => ours.cmp(theirs),
            (Value::Phrase(ours), Value::Phrase(theirs)) => ours.cmp(theirs),
            (Value::Truth(ours), Value::Truth(theirs)) => ours.cmp(theirs),
            (Value::Rational(ours), Value::Rational(theirs)) => ours.cmp(theirs),
            (Value::Float(ours), Value::Float(theirs)) => ours.cmp(theirs),
            (Value::Location(ours), Value::Location(theirs)) => ours.cmp(theirs),
            (Value::String(ours), Value::String(theirs)) => (**ours).cmp(theirs),
            (Value::Tuple(ours), Value::Tuple(theirs)) => compare_all(ours.iter(), theirs.iter()),
            (Value::Injection(our_tag, ours), Value::Injection(their_tag, theirs)) => match our_tag
                .cmp(their_tag)
            {
                Ordering::Equal if !Rc::ptr_eq(ours, theirs) => deep(|| ours.0.compare(&theirs.0)),
                order => order,
            },
            (Value::List(ours), Value::List(theirs)) => {
                deep(|| compare_all(ours.iter(), theirs.iter()))
            }
            (Value::Set(ours), Value::Set(theirs)) => deep(|| ours.0.cmp(&theirs.0)),
            (Value::Map(ours), Value::Map(theirs)) => deep(|| {
                compare_all(
                    ours.0.iter().flat_map(|(key, value)| [&key.0, value]),
                    theirs.0.iter().flat_map(|(key, value)| [&key.0, value]),
                )
            }),
            _ => Ordering::Equal,
        }
    }
}

fn compare_all<'a>(
    ours: impl Iterator<Item = &'a Value>,
    mut theirs: impl Iterator<Item = &'a Value>,
) -> Ordering {
    for our in ours {
        match theirs.next().map_or(Ordering::Greater, |their| our.compare(their)) {
            Ordering::Equal => {}
            order => return order,
        }
    }
    theirs.next().map_or(Ordering::Equal, |_| Ordering::Less)
}

impl From<&Constant> for Value {
    #[inline]
    fn from(constant: &Constant) -> Self {
        match constant {
            Constant::Unit => Value::Unit,
            Constant::Truth(truth) => Value::Truth(*truth),
            Constant::Number(number) => Value::Number(number.clone()),
            Constant::Rational(rational) => Value::Rational(rational.clone()),
            Constant::Float(float) => Value::Float(*float),
            Constant::Location(location) => Value::Location(*location),
            Constant::String(string) => Value::String(Text::Flat(string.clone())),
            Constant::Phrase(phrase) => Value::Phrase(phrase.clone()),
        }
    }
}

/// A value of a discrete domain.
#[derive(Clone)]
pub(crate) struct Key(pub(crate) Value);

impl Ord for Key {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            // Most keys are locations.
            (Value::Number(Number::Small(ours)), Value::Number(Number::Small(theirs))) => {
                ours.cmp(theirs)
            }
            (ours, theirs) => ours.compare(theirs),
        }
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Key {}

/// A finite list that shares its tails and knows its length.
#[derive(Clone, Default)]
pub(crate) struct List(Option<Rc<Cell>>);

struct Cell {
    head: Nested<Value>,
    tail: List,
    length: usize,
}

impl List {
    pub(crate) fn cons(self, head: Value) -> List {
        let length = self.len() + 1;
        List(Some(Rc::new(Cell { head: Nested(head), tail: self, length })))
    }

    /// The items, followed by this list.
    pub(crate) fn prepend(self, items: impl DoubleEndedIterator<Item = Value>) -> List {
        items.rev().fold(self, List::cons)
    }

    pub(crate) fn split(&self) -> Option<(&Value, &List)> {
        self.0.as_ref().map(|cell| (&cell.head.0, &cell.tail))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |cell| cell.length)
    }

    /// Equal for lists that share all their cells.
    pub(crate) fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |cell| Rc::as_ptr(cell) as usize)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(self.split(), |(_, tail)| tail.split()).map(|(head, _)| head)
    }
}

impl Drop for List {
    fn drop(&mut self) {
        while let Some(mut cell) = self.0.take().and_then(Rc::into_inner) {
            self.0 = cell.tail.0.take();
        }
    }
}
