//! When two configurations are the same. Nothing is forced, and two functions are the same only if
//! they were built alike, so `true` is certain and `false` is not.

use crate::evaluate::Value;
use crate::stack::deep;
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// How much of a list, and how many levels of a value, go into its hash.
const HASHED: usize = 8;

pub(super) fn all_same(ours: &[Value], theirs: &[Value]) -> bool {
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(ours, theirs)| same(ours, theirs))
}

pub(super) fn same(ours: &Value, theirs: &Value) -> bool {
    let within = |ours: &Value, theirs: &Value| deep(|| same(ours, theirs));
    let same_entries = |ours: &imbl::OrdMap<_, Value>, theirs: &imbl::OrdMap<_, Value>| {
        ours.len() == theirs.len()
            && ours.iter().zip(theirs).all(|(a, b)| a.0 == b.0 && within(a.1, b.1))
    };
    match (ours, theirs) {
        (Value::Phrase(ours), Value::Phrase(theirs)) => ours == theirs,
        (Value::Tuple(ours), Value::Tuple(theirs)) => {
            Rc::ptr_eq(ours, theirs) || deep(|| all_same(ours, theirs))
        }
        (Value::Injection(our_tag, ours), Value::Injection(their_tag, theirs)) => {
            our_tag == their_tag && (Rc::ptr_eq(ours, theirs) || within(&ours.0, &theirs.0))
        }
        (Value::List(ours), Value::List(theirs)) => {
            ours.address() == theirs.address()
                || ours.len() == theirs.len()
                    && ours.iter().zip(theirs.iter()).all(|(a, b)| within(a, b))
        }
        (Value::Map(ours), Value::Map(theirs)) => {
            Rc::ptr_eq(ours, theirs) || same_entries(&ours.0, &theirs.0)
        }
        (Value::Store(ours), Value::Store(theirs)) => {
            Rc::ptr_eq(ours, theirs) || {
                let (ours, theirs) = (ours.0.borrow(), theirs.0.borrow());
                within(&ours.base, &theirs.base) && same_entries(&ours.entries, &theirs.entries)
            }
        }
        (Value::Closure(ours), Value::Closure(theirs)) => {
            Rc::ptr_eq(ours, theirs)
                || ours.code.address() == theirs.code.address()
                    && deep(|| all_same(&ours.captured.0, &theirs.captured.0))
        }
        (Value::Thunk(ours), Value::Thunk(theirs)) => Rc::ptr_eq(ours, theirs),
        _ => {
            std::mem::discriminant(ours) == std::mem::discriminant(theirs)
                && ours.compare(theirs).is_eq()
        }
    }
}

/// Equal for values that are the same.
pub(super) fn hash(values: &[Value]) -> u64 {
    let mut hasher = FxHasher::default();
    values.iter().for_each(|value| feed(value, HASHED, &mut hasher));
    hasher.finish()
}

fn feed(value: &Value, levels: usize, hasher: &mut FxHasher) {
    let Some(levels) = levels.checked_sub(1) else { return };
    let mut feed_all = |length: usize, parts: &mut dyn Iterator<Item = &Value>| {
        hasher.write_usize(length);
        parts.for_each(|part| feed(part, levels, hasher));
    };
    match value {
        Value::Tuple(parts) => feed_all(0, &mut parts.iter()),
        Value::Injection(tag, payload) => feed_all(*tag, &mut std::iter::once(&payload.0)),
        Value::List(items) => feed_all(items.len(), &mut items.iter().take(HASHED)),
        Value::Set(keys) => feed_all(0, &mut keys.0.iter().map(|key| &key.0)),
        Value::Map(entries) => feed_all(0, &mut entries.0.values()),
        Value::Store(store) => feed_all(0, &mut store.0.borrow().entries.values()),
        _ => value.as_constant().hash(hasher),
    }
}
