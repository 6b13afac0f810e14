//! The choices that an evaluation made, from which tests learn what they have reached.

use super::Value;
use crate::core::{Primitive, Term};
use rustc_hash::FxHashMap;

const MOST_COMPARISONS: usize = 64;

/// Terms are known by their addresses.
#[derive(Default)]
pub(crate) struct Trail {
    /// How often each arm of each conditional, `cases` and set of equations was taken.
    pub(crate) arms: FxHashMap<(usize, usize), u64>,
    /// The first comparisons of numbers, in order.
    pub(crate) comparisons: Vec<(usize, [Value; 2])>,
}

impl Trail {
    pub(super) fn took(&mut self, choice: &Term, arm: usize) {
        *self.arms.entry((choice.address(), arm)).or_default() += 1;
    }

    pub(super) fn applied(&mut self, term: &Term, primitive: Primitive, operands: &[Value]) {
        use Primitive::{AtLeast, AtMost, Differs, Equals, Greater, Less};
        if let [left @ (Value::Number(_) | Value::Rational(_)), right] = operands
            && matches!(primitive, Equals | Differs | Less | Greater | AtMost | AtLeast)
            && self.comparisons.len() < MOST_COMPARISONS
        {
            self.comparisons.push((term.address(), [left.clone(), right.clone()]));
        }
    }
}
