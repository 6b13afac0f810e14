//! Limits on work. Running out says nothing about the answer, so it is never confused with ⊥.

/// The number of steps that a search for an answer may still take.
///
/// ```
/// use denota_domains::{Budget, Spent};
///
/// let mut budget = Budget::steps(1);
/// assert_eq!(budget.spend(), Ok(()));
/// assert_eq!(budget.spend(), Err(Spent));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Budget {
    remaining: u64,
}

impl Budget {
    /// A budget of this many steps.
    pub fn steps(remaining: u64) -> Self {
        Self { remaining }
    }

    /// The steps that are left.
    pub fn remaining(&self) -> u64 {
        self.remaining
    }

    /// Takes one step, if one is left.
    pub fn spend(&mut self) -> Result<(), Spent> {
        self.remaining = self.remaining.checked_sub(1).ok_or(Spent)?;
        Ok(())
    }
}

/// The budget ran out. The answer may be ⊥, or a larger budget may find a value.
///
/// ```
/// use denota_domains::{Budget, Computation, Spent, fix};
///
/// let endless = fix(|again: Computation<u8>| again);
/// assert_eq!(endless.run(&mut Budget::steps(1000)), Err(Spent));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no answer within the budget")]
pub struct Spent;
