//! Decides whether formulas can hold together: first by the embedded procedure, then by a solver.
//!
//! Only [`Answer::Impossible`] is relied on. A model may be wrong, since both procedures see data
//! and tables through finitely many [`lemmas`].

mod equations;
mod lemmas;
mod linear;
mod smtlib;
mod tableau;

use super::logic::{Expr, Logic, Model};
use crate::budget::{Budget, StopReason};

/// An SMT solver, such as a Z3 process. The caller owns it: the library only exchanges text.
pub trait Solver {
    /// What to call it in a proof, such as `Z3 4.8.12`.
    fn name(&mut self) -> String;

    /// Sends SMT-LIB commands, and returns all that the solver prints in reply to them.
    ///
    /// The commands set their own time limit of `milliseconds`. If that is well overrun, or
    /// `must_stop` turns true, the solver should be killed and this should fail. The next call then
    /// expects a solver in its initial state.
    ///
    /// # Errors
    /// Why there is no reply, in words for the user.
    fn exchange(
        &mut self,
        commands: &str,
        milliseconds: u64,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<String, String>;
}

pub(super) enum Answer {
    Impossible,
    Possible(Model),
    Unknown,
}

/// What one question may cost.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Effort {
    steps: u64,
    milliseconds: u64,
}

impl Effort {
    /// For one of the many questions in a search for a proof.
    pub(super) const BRIEF: Effort = Effort { steps: 60_000, milliseconds: 250 };
    /// For a question that would settle the claim.
    pub(super) const FULL: Effort = Effort { steps: 400_000, milliseconds: 1500 };
    /// For the last question of all.
    pub(super) const LAST: Effort = Effort { steps: 4_000_000, milliseconds: 60_000 };
}

/// With no solver to fall back on, the embedded procedure goes on for so many times longer.
const PATIENCE_ALONE: u64 = 5;
/// What a millisecond of the solver's time is charged as.
const STEPS_A_MILLISECOND: u64 = 2000;

/// Answers questions, with a solver if there is one.
pub(crate) struct Oracle<'a> {
    solver: Option<&'a mut dyn Solver>,
    /// Whether an `Impossible` has come from the solver since this was last cleared.
    pub(super) relied_on_solver: bool,
    /// What last went wrong with the solver.
    pub(super) trouble: Option<String>,
    /// The questions so far in SMT-LIB, if they are being recorded.
    pub(crate) queries: Option<String>,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(solver: Option<&'a mut dyn Solver>, records: bool) -> Self {
        Self { solver, relied_on_solver: false, trouble: None, queries: records.then(String::new) }
    }

    pub(super) fn solver_name(&mut self) -> Option<String> {
        self.solver.as_mut().map(|solver| solver.name())
    }

    pub(super) fn check(
        &mut self,
        logic: &mut Logic,
        formulas: &[Expr],
        effort: Effort,
        budget: &Budget,
    ) -> Result<Answer, StopReason> {
        let all = logic.and(formulas);
        logic.charge(budget)?;
        let facts = lemmas::with_lemmas(logic, all, budget)?;
        let answer = self.answer(logic, &facts, effort, budget)?;
        if let Some(queries) = &mut self.queries {
            *queries += &smtlib::record(logic, &facts, effort.milliseconds, &answer);
        }
        Ok(answer)
    }

    fn answer(
        &mut self,
        logic: &mut Logic,
        facts: &[Expr],
        effort: Effort,
        budget: &Budget,
    ) -> Result<Answer, StopReason> {
        let steps = effort.steps * if self.solver.is_some() { 1 } else { PATIENCE_ALONE };
        let answer = match budget.portion(steps, |part| tableau::decide(logic, facts, part)) {
            Err(StopReason::Steps) => budget.step().map(|()| Answer::Unknown)?,
            other => other?,
        };
        let (Answer::Unknown, Some(solver)) = (&answer, &mut self.solver) else {
            return Ok(answer);
        };
        let asked = smtlib::ask(*solver, logic, facts, effort.milliseconds, budget);
        budget.poll()?;
        let answer = asked.unwrap_or_else(|trouble| {
            self.trouble = Some(trouble);
            Answer::Unknown
        });
        match answer {
            Answer::Impossible => self.relied_on_solver = true,
            Answer::Unknown => budget.spend(effort.milliseconds * STEPS_A_MILLISECOND)?,
            Answer::Possible(_) => {}
        }
        Ok(answer)
    }

    /// Whether `conclusion` is proved to follow from `premises`.
    pub(super) fn entails(
        &mut self,
        logic: &mut Logic,
        premises: &[Expr],
        conclusion: Expr,
        budget: &Budget,
    ) -> Result<bool, StopReason> {
        let formulas = [premises, &[logic.not(conclusion)]].concat();
        Ok(matches!(self.check(logic, &formulas, Effort::BRIEF, budget)?, Answer::Impossible))
    }
}

/// Whether the embedded procedure soon shows that `formula` is false.
pub(super) fn is_plainly_false(
    logic: &mut Logic,
    formula: Expr,
    budget: &Budget,
) -> Result<bool, StopReason> {
    if let super::logic::Op::Truth(truth) = logic.op(formula) {
        return Ok(!truth);
    }
    let effort = Effort { steps: 4000, milliseconds: 0 };
    Ok(matches!(
        Oracle::new(None, false).check(logic, &[formula], effort, budget)?,
        Answer::Impossible
    ))
}

/// Whether it is a scalar that neither procedure looks into.
fn is_unknown(logic: &Logic, expr: Expr) -> bool {
    use super::logic::Op::*;
    logic.sort_of(expr).is_scalar()
        && matches!(
            logic.op(expr),
            Variable(_)
                | Equal
                | Tag
                | Field(..)
                | Select
                | Builtin(_)
                | Result(_)
                | Ends(_)
                | Faults(_)
        )
}
