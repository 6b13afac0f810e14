//! Specialises during the run. A global that is called often is replaced by its residual, and one
//! that is often given the same phrase, by its residual for that phrase.

use super::code::Register;
use super::control::Machine;
use super::credit::Credit;
use crate::core::provenance::Occurrence;
use crate::core::{Core, GlobalId};
use crate::evaluate::{Halt, Value};
use rustc_hash::FxHashMap;

/// Specialising costs about as much as running this many times.
pub(super) const CALLS_UNTIL_HOT: u32 = 64;
/// A run may build new phrases for ever, so the counts start afresh when there are this many.
const MOST_PHRASES: usize = 1 << 16;

pub(super) struct HotSpots {
    globals: Vec<Heat>,
    phrases: FxHashMap<(GlobalId, Occurrence), Heat>,
    credit: Credit,
    calls_until_hot: u32,
}

#[derive(Clone, Default)]
struct Heat {
    calls: u32,
    residual: Option<Value>,
}

impl HotSpots {
    pub(super) fn new(core: &Core, calls_until_hot: u32) -> Self {
        let globals = vec![Heat::default(); core.globals.len()];
        Self { globals, phrases: FxHashMap::default(), credit: Credit::default(), calls_until_hot }
    }
}

impl Machine<'_> {
    /// What to call for a global that is given this first argument, and whether that is already in it.
    pub(super) fn callee(&mut self, id: GlobalId, first: Register) -> Result<(Value, bool), Halt> {
        let HotSpots { globals, phrases, credit, calls_until_hot } = &mut self.hot_spots;
        let (heat, phrase) = match self.registers.peek(first) {
            Some(Value::Phrase(phrase)) => {
                if phrases.len() >= MOST_PHRASES {
                    phrases.clear();
                }
                (phrases.entry((id, Occurrence(phrase.clone()))).or_default(), Some(phrase))
            }
            _ => (&mut globals[id.0], None),
        };
        if heat.residual.is_none() {
            credit.earn();
            heat.calls = heat.calls.saturating_add(1);
            // After a failure, each try waits twice as long as the last.
            if heat.calls >= *calls_until_hot && heat.calls.is_power_of_two() {
                let residual = credit.specialise(self.core, id, phrase, self.budget)?;
                heat.residual = residual.as_ref().map(Value::delayed);
            }
        }
        Ok(match &heat.residual {
            Some(function) => {
                (function.ready().unwrap_or_else(|| function.clone()), phrase.is_some())
            }
            None => (self.global(id), false),
        })
    }
}
