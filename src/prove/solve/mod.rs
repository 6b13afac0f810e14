//! Decides whether formulas can hold together: first by the embedded procedure, then by a solver.
//!
//! Only [`Answer::Impossible`] is relied on. A model may be wrong, since both procedures see data
//! and tables through finitely many [`lemmas`].

mod equations;
mod lemmas;
mod linear;
mod smtlib;
mod tableau;

pub(super) use lemmas::with_lemmas;

use super::logic::{Expr, Logic, Model};
use crate::budget::{Budget, StopReason};
use smtlib::Tactic;

/// An SMT solver, such as a Z3 process. The caller owns it: the library only exchanges text.
pub trait Solver {
    /// What to call it in a proof, such as `Z3 4.8.12`.
    fn name(&mut self) -> String;

    /// Sends SMT-LIB commands, and returns all that the solver prints in reply to them.
    ///
    /// The commands set their own time limit of `milliseconds`. If that is well overrun, or
    /// `must_stop` turns true, or the solver prints `(error …)`, it should be killed and this should
    /// fail. The next call then expects a solver in its initial state.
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

/// What one question may cost. It is counted in work, so a busy machine gives the same answers.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Effort {
    /// For the embedded procedure.
    steps: u64,
    /// For the solver, in the units of Z3's `rlimit`. About 2,500 take a millisecond.
    resources: u64,
}

impl Effort {
    /// For one of the many questions in a search for a proof.
    pub(super) const BRIEF: Effort = Effort { steps: 300_000, resources: 500_000 };
    /// For a question that would settle the claim.
    pub(super) const FULL: Effort = Effort { steps: 2_000_000, resources: 3_000_000 };
    /// For the last question of all.
    pub(super) const LAST: Effort = Effort { steps: 20_000_000, resources: 100_000_000 };
}

/// What the solver's resources are multiplied by in each round of a search. The first has no
/// solver, so having one loses no answer.
const ROUNDS: [u64; 3] = [0, 1, 4];
/// With a solver to fall back on, the embedded procedure gives up so many times sooner.
const HASTE: u64 = 5;

/// Answers questions, with a solver if there is one.
pub(crate) struct Oracle<'a> {
    solver: Option<&'a mut dyn Solver>,
    round: usize,
    /// Whether this round has left a question open that the next might answer.
    wants_more: bool,
    /// Whether an `Impossible` has come from the solver since this was last cleared.
    pub(super) relied_on_solver: bool,
    /// What last went wrong with the solver.
    pub(super) trouble: Option<String>,
    /// The questions so far in SMT-LIB, if they are being recorded.
    pub(crate) queries: Option<String>,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(solver: Option<&'a mut dyn Solver>, records: bool) -> Self {
        let queries = records.then(String::new);
        Self {
            solver,
            round: 0,
            wants_more: false,
            relied_on_solver: false,
            trouble: None,
            queries,
        }
    }

    /// Goes on to the next round, if asking the same questions again could give more answers.
    pub(super) fn tries_harder(&mut self) -> bool {
        let goes_on = self.solver.is_some() && self.wants_more && self.round + 1 < ROUNDS.len();
        self.round += usize::from(goes_on);
        self.wants_more = false;
        goes_on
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
        let facts = with_lemmas(logic, all, budget)?;
        let answer = self.answer(logic, &facts, effort, budget)?;
        if let Some(queries) = &mut self.queries {
            *queries += &smtlib::record(logic, &facts, effort.resources, &answer);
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
        let resources = effort.resources * ROUNDS[self.round];
        let steps = if resources == 0 { effort.steps } else { effort.steps / HASTE };
        let mut answer = match budget.portion(steps, |part| tableau::decide(logic, facts, part)) {
            Err(StopReason::Steps) => {
                self.wants_more |= resources == 0;
                budget.step().map(|()| Answer::Unknown)?
            }
            other => other?,
        };
        let (Answer::Unknown, Some(solver), 1..) = (&answer, &mut self.solver, resources) else {
            self.wants_more |= matches!(answer, Answer::Unknown);
            return Ok(answer);
        };
        let tactics = [Tactic::Counted, Tactic::Strongest];
        for tactic in tactics.into_iter().take(if effort == Effort::BRIEF { 1 } else { 2 }) {
            let asked = smtlib::ask(*solver, logic, facts, tactic, resources, budget);
            budget.poll()?;
            match asked {
                Ok(Answer::Unknown) => self.wants_more = true,
                Ok(known) => {
                    self.relied_on_solver |= matches!(known, Answer::Impossible);
                    return Ok(known);
                }
                Err(trouble) => {
                    (self.trouble, answer) = (Some(trouble), Answer::Unknown);
                    break;
                }
            }
        }
        budget.spend(resources)?;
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
    let effort = Effort { steps: 20_000, resources: 0 };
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
