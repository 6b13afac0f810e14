//! Goes through the [`stages`](super::stages) until one finds a proof or a witness.

mod inductions;
mod reductions;

use super::induction;
use super::inductive::{Ambition, Patience};
use super::logic::{Ending, Expr};
use super::loops::LoopProver;
use super::problem::{Goal, Problem};
use super::proof::{
    Argument, Divergence, DroppedInvariant, Evaluated, Proof, Rule, StuckCase, Translation, Tried,
};
use super::question::{Lemma, Question};
use super::refute::{Refuter, Witness};
use super::solve::{Answer, Effort, Oracle};
use super::stages::*;
use super::translate::Obstacle;
use super::{Finding, Refutation, Undecided};
use crate::budget::{Budget, StopReason};
use crate::core::provenance::Provenance;
use crate::core::{Claim, Core, Kind, Relation, Term};
use crate::diagnostic::Diagnostic;
use crate::evaluate::evaluate;
use crate::generate::Comparison;
use crate::specialise::specialise;
use indexmap::IndexSet;

/// Runs a closed term.
pub(crate) type Run = fn(&Core, &Term, &Budget) -> Result<Term, Diagnostic>;

/// Decides a claim. The error is a fault in evaluating a claim that has no arguments.
pub(crate) fn decide(
    core: &Core,
    claim: &Claim,
    lemmas: &[Lemma],
    run: Run,
    oracle: &mut Oracle,
    budget: &Budget,
) -> Result<Finding, Diagnostic> {
    let question = Question { lemmas: lemmas.to_vec(), ..Question::of(core, claim) };
    let mut search = Search::new(core, &question, oracle);
    let evaluation = |search: &mut Search, steps: u64| match budget
        .portion(steps, |budget| search.evaluate(run, budget))
    {
        Err(error)
            if matches!(error.stop_reason(), Some(StopReason::Steps | StopReason::Quantifier))
                && budget.steps_left() > 0 =>
        {
            Ok(None)
        }
        other => other,
    };
    let found = (|| {
        if let Some(finding) = evaluation(&mut search, STEPS_FOR_A_FIRST_EVALUATION)? {
            return Ok(Some(finding));
        }
        match search
            .run_in_rounds(if claim.outline.is_strict { STRICT_STAGES } else { STAGES }, budget)?
        {
            None => evaluation(&mut search, u64::MAX),
            finding => Ok(finding),
        }
    })();
    let stop_reason = match found {
        Ok(Some(finding)) => return Ok(finding),
        Ok(None) => None,
        Err(error) => Some(error.stop_reason().ok_or(error)?),
    };
    let Search { mut tried, refuter, attempts, stuck, .. } = search;
    let agreed = refuter.agreed;
    tried.extend(oracle.trouble.take().map(Tried::Trouble));
    let dropped = attempts.into_iter().find_map(|Attempt { problem, loops, .. }| {
        Some(DroppedInvariant { problem, dropped: loops?.dropped? })
    });
    let tried = tried.into_iter().collect();
    Ok(Finding::Unknown(Box::new(Undecided { tried, stuck, dropped, agreed, stop_reason })))
}

/// Whether a few tests show that a claim is false.
pub(crate) fn tells_apart(core: &Core, claim: &Claim, budget: &Budget) -> bool {
    let (question, mut oracle) = (Question::of(core, claim), Oracle::new(None, false));
    let found = Search::new(core, &question, &mut oracle).go_through(STAGES_FOR_A_GLANCE, budget);
    matches!(found, Ok(Some(Finding::Fails(_))))
}

/// Whether a claim is proved, when no witness is allowed to come first.
#[cfg(test)]
pub(super) fn proves(
    core: &Core,
    claim: &Claim,
    oracle: &mut Oracle,
    budget: &Budget,
) -> Result<bool, StopReason> {
    let question = Question::of(core, claim);
    let mut search = Search::new(core, &question, oracle);
    let mut is_proved = search.run(&[], budget)?.is_some() || search.has_one_residual(budget)?;
    for stage in STAGES {
        if matches!(
            stage,
            Stage::Prove(_)
                | Stage::Lengths
                | Stage::Stack
                | Stage::Induct(Ambition::MODEST, _)
                | Stage::Outline(Patience::SOME, _)
        ) && !is_proved
        {
            is_proved = matches!(search.go_through(&[*stage], budget)?, Some(Finding::Holds(_)));
        }
    }
    Ok(is_proved)
}

struct Search<'a, 's> {
    core: &'a Core,
    question: &'a Question,
    oracle: &'a mut Oracle<'s>,
    refuter: Refuter<'a>,
    /// The question in the logic: as the equations give it, and as its residuals do if that differs.
    attempts: Vec<Attempt>,
    tried: IndexSet<Tried>,
    /// Those with which the inductive prover has been run.
    ambitions: Vec<Ambition>,
    patiences: Vec<Patience>,
    stuck: Option<Box<StuckCase>>,
}

struct Attempt {
    problem: Problem,
    /// For the first goals.
    arguments: Vec<Argument>,
    /// For the first goal that has no proof, once it is made.
    loops: Option<LoopProver>,
}

enum Progress {
    Argument(Argument),
    Witness(Box<Witness>),
    None,
}

impl<'a, 's> Search<'a, 's> {
    fn new(core: &'a Core, question: &'a Question, oracle: &'a mut Oracle<'s>) -> Self {
        let refuter = Refuter::new(core, question);
        Self {
            core,
            question,
            oracle,
            refuter,
            attempts: Vec::new(),
            tried: IndexSet::new(),
            ambitions: Vec::new(),
            patiences: Vec::new(),
            stuck: None,
        }
    }

    /// Settles a claim that has no inputs by comparing the two values.
    fn evaluate(&mut self, run: Run, budget: &Budget) -> Result<Option<Finding>, Diagnostic> {
        let Question { inputs, sides: [left, right], .. } = self.question;
        if !inputs.is_empty() {
            return Ok(None);
        }
        let ran = [run(self.core, left, budget)?, run(self.core, right, budget)?];
        let replay = |side| budget.portion(STEPS_FOR_A_REPLAY, |it| evaluate(self.core, side, it));
        let ([left, right], evaluated) = match replay(left).and_then(|it| Ok([it, replay(right)?]))
        {
            Ok(values) => (values, Evaluated::ByReference),
            Err(stop) if stop.stop_reason().is_some() => (ran, Evaluated::ByMachine),
            Err(fault) => return Err(fault),
        };
        Ok(match self.refuter.compare([&left, &right], budget)? {
            Comparison::Holds => Some(Finding::Holds(Proof::Evaluation(evaluated))),
            Comparison::Unsure => None,
            Comparison::Differs(probe) => {
                let sides = [Ok(left), Ok(right)];
                let witness = Witness { inputs: Vec::new(), sides, probe };
                Some(Finding::Fails(Box::new(Refutation { witness, evaluated, divergence: None })))
            }
        })
    }

    /// Searches as if there were no solver. Only then is the solver asked what is left open, and
    /// after that it is given more work.
    fn run_in_rounds(
        &mut self,
        stages: &[Stage],
        budget: &Budget,
    ) -> Result<Option<Finding>, StopReason> {
        let mut finding = self.run(stages, budget)?;
        let asking = stages.iter().filter(|it| {
            matches!(
                it,
                Stage::Prove(_) | Stage::Lengths | Stage::Stack | Stage::Counterexamples { .. }
            )
        });
        let asking: Vec<Stage> = asking.copied().collect();
        while finding.is_none() && self.oracle.tries_harder() {
            finding = self.go_through(&asking, budget)?;
        }
        // Testing goes on for as long as it reaches new things.
        let mut coverage = 0;
        while finding.is_none() && self.refuter.coverage() > coverage + coverage / 32 {
            coverage = self.refuter.coverage();
            finding = self.go_through(STAGES_FOR_MORE_TESTS, budget)?;
        }
        Ok(finding)
    }

    fn run(&mut self, stages: &[Stage], budget: &Budget) -> Result<Option<Finding>, StopReason> {
        self.translate(budget)?;
        if self.attempts.is_empty() && self.has_one_residual(budget)? {
            return Ok(Some(Finding::Holds(Proof::SameResidual)));
        }
        self.go_through(stages, budget)
    }

    fn go_through(
        &mut self,
        stages: &[Stage],
        budget: &Budget,
    ) -> Result<Option<Finding>, StopReason> {
        for stage in stages {
            let finding = match *stage {
                Stage::Test(Tests { inputs, steps_each, steps_in_all }) => {
                    let count = if self.question.inputs.is_empty() { 1 } else { inputs };
                    self.refuter.test(count, steps_each, steps_in_all, budget)?.map(Finding::from)
                }
                Stage::Suspects { count } => self.examine_suspects(count, budget)?,
                Stage::Counterexamples { steps_in_all } => {
                    self.replay_counterexamples(steps_in_all, budget)?.map(Finding::from)
                }
                Stage::Prove(method) => self.prove(method, budget)?,
                Stage::Lengths | Stage::Stack => {
                    let found = match stage {
                        Stage::Lengths => self.by_lengths(stages, budget),
                        _ => self.without_stack(stages, budget),
                    };
                    found.or_else(|reason| self.note(reason.into(), budget).map(|()| None))?
                }
                Stage::Outline(patience, occasion) => self.outline(patience, occasion, budget)?,
                Stage::Induct(ambition, occasion) => self.induct(ambition, occasion, budget)?,
            };
            if finding.is_some() {
                return Ok(finding);
            }
        }
        Ok(None)
    }

    /// The equations keep stores whole, which invariants that the user gives need. The residuals
    /// are tried as well where a recursion is left that the specialiser may unfold.
    fn translate(&mut self, budget: &Budget) -> Result<(), StopReason> {
        for uses_residuals in [false, true] {
            let problem = budget.portion(STEPS_FOR_TRANSLATION, |budget| {
                let mut question = self.question.clone();
                for side in question.sides.iter_mut().filter(|_| uses_residuals) {
                    *side = specialise(self.core, side, budget)?;
                }
                Problem::of(self.core, &question, budget)
            });
            match problem {
                Ok(problem) => {
                    let is_plain =
                        problem.theory.procedures.iter().all(|it| it.body.is_none() || it.is_loop);
                    let place =
                        if self.question.hints.is_empty() { 0 } else { self.attempts.len() };
                    self.attempts
                        .insert(place, Attempt { problem, arguments: Vec::new(), loops: None });
                    if is_plain {
                        break;
                    }
                }
                Err(obstacle) => self.note(obstacle, budget)?,
            }
        }
        Ok(())
    }

    /// This needs no translation, so it reaches definitions that the logic cannot hold.
    fn has_one_residual(&self, budget: &Budget) -> Result<bool, StopReason> {
        let [left, right] = self.question.sides.each_ref().map(|side| {
            budget.portion(STEPS_FOR_A_METHOD, |budget| specialise(self.core, side, budget))
        });
        budget.poll()?;
        let (Ok(left), Ok(right)) = (left, right) else { return Ok(false) };
        Ok(left.same_up_to_renaming(&right)
            && Provenance::of(self.core, &left).conflates_terms(&left, &right))
    }

    /// Records why something was given up, unless the whole search must stop.
    fn note(&mut self, obstacle: Obstacle, budget: &Budget) -> Result<(), StopReason> {
        match obstacle {
            Obstacle::Unsupported(what) => drop(self.tried.insert(Tried::OutOfReach(what))),
            Obstacle::Stopped(StopReason::Steps | StopReason::NumberSize) => budget.step()?,
            Obstacle::Stopped(reason) => return Err(reason),
        }
        Ok(())
    }

    fn prove(&mut self, method: Method, budget: &Budget) -> Result<Option<Finding>, StopReason> {
        for index in 0..self.attempts.len() {
            loop {
                let Attempt { problem, arguments, .. } = &self.attempts[index];
                let Some(goal) = problem.goals.get(arguments.len()).cloned() else {
                    let Attempt { problem, arguments, .. } = self.attempts.remove(index);
                    let proof = Proof::Translation(Box::new(Translation { problem, arguments }));
                    return Ok(Some(Finding::Holds(proof)));
                };
                // A later goal has not met the cheaper methods yet.
                let earlier = STAGES
                    .iter()
                    .filter_map(|it| if let Stage::Prove(it) = it { Some(*it) } else { None });
                let earlier = earlier.take_while(|it| *it != method && !arguments.is_empty());
                let mut progress = Progress::None;
                for method in earlier.chain([method]).collect::<Vec<_>>() {
                    match self.apply(method, index, &goal, budget) {
                        Ok(Progress::None) => continue,
                        Ok(made) => progress = made,
                        Err(obstacle) => self.note(obstacle, budget)?,
                    }
                    break;
                }
                match progress {
                    Progress::Argument(argument) => {
                        self.attempts[index].arguments.push(argument);
                        self.attempts[index].loops = None;
                    }
                    Progress::None => break,
                    Progress::Witness(witness) => return Ok(Some((*witness).into())),
                }
            }
        }
        Ok(None)
    }

    fn apply(
        &mut self,
        method: Method,
        index: usize,
        goal: &Goal,
        budget: &Budget,
    ) -> Result<Progress, Obstacle> {
        let Attempt { problem, loops, .. } = &mut self.attempts[index];
        let formula = goal.formula(&mut problem.logic);
        let roots = [formula, goal.effects[0], goal.effects[1]];
        let recurs = roots.iter().any(|root| problem.theory.is_needed_for(&problem.logic, *root));
        self.oracle.relied_on_solver = false;
        let rule = match method {
            Method::Cases(effort) if effort == Effort::BRIEF || !recurs => {
                return self.by_cases(index, goal, 0, effort, budget);
            }
            Method::AsGiven if !recurs => {
                return self.by_cases(index, goal, 0, Effort::FULL, budget);
            }
            Method::AsGiven => {
                let prover =
                    budget.portion(STEPS_FOR_A_METHOD, |it| LoopProver::new(problem, goal, it))?;
                loops
                    .insert(prover)
                    .prove_as_given(problem, self.oracle, budget)?
                    .map(Box::new)
                    .map(Rule::Coinduction)
            }
            _ if !recurs => return Ok(Progress::None),
            Method::Cases(_) => return Ok(Progress::None),
            Method::Unfolding { depth } => {
                let effort = if depth == 1 { Effort::BRIEF } else { Effort::FULL };
                return budget.portion(STEPS_FOR_A_METHOD, |budget| {
                    self.by_cases(index, goal, depth, effort, budget)
                });
            }
            Method::Induction => {
                self.tried.insert(Tried::Induction);
                let kind = budget.portion(STEPS_FOR_A_METHOD, |budget| {
                    induction::prove(problem, goal, self.oracle, budget)
                })?;
                kind.map(Rule::Induction)
            }
            Method::Invariants(reach) => {
                self.tried.insert(Tried::Invariants);
                let prover = match loops {
                    Some(prover) => prover,
                    None => loops.insert(budget.portion(STEPS_FOR_A_METHOD, |budget| {
                        LoopProver::new(problem, goal, budget)
                    })?),
                };
                prover
                    .prove(problem, reach, self.oracle, budget)?
                    .map(Box::new)
                    .map(Rule::Coinduction)
            }
        };
        Ok(rule.map_or(Progress::None, |rule| self.argument(rule)))
    }

    /// Asks whether the goal can fail, given the equations of its calls to some depth.
    fn by_cases(
        &mut self,
        index: usize,
        goal: &Goal,
        depth: usize,
        effort: Effort,
        budget: &Budget,
    ) -> Result<Progress, Obstacle> {
        self.tried.insert(if depth == 0 { Tried::NormalForms } else { Tried::Unfolding });
        let problem = &mut self.attempts[index].problem;
        let Problem { logic, theory, inputs, .. } = problem;
        let formula = goal.formula(logic);
        let (mut facts, open) = theory.equations(logic, &[formula], depth, |_| true);
        facts.push(logic.not(formula));
        let mut answer = self.oracle.check(logic, &facts, effort, budget)?;
        if let Answer::Impossible = answer {
            let is_trivial = depth == 0 && logic.is(formula, true);
            let rule =
                if is_trivial { Rule::NormalForms } else { Rule::Cases { unfoldings: depth } };
            return Ok(self.argument(rule));
        }
        if !open.is_empty() {
            if depth == 0 {
                return Ok(Progress::None);
            }
            // With the calls that are left taken as ⊥, a run in which both sides end makes none.
            let ended = goal.effects.map(|effect| logic.ends_in(effect, Ending::Value));
            let cut: Vec<Expr> =
                open.iter().map(|call| theory.ends_in(logic, call, Ending::Bottom)).collect();
            let (mut facts, _) = theory.equations_alone(logic, &[formula], depth, |_| true);
            facts.extend(cut.into_iter().chain(ended).chain([logic.not(formula)]));
            answer = self.oracle.check(logic, &facts, effort, budget)?;
        }
        let Answer::Possible(mut model) = answer else { return Ok(Progress::None) };
        let Some(values) = self.refuter.inputs_in(logic, &mut model, inputs) else {
            return Ok(Progress::None);
        };
        let steps =
            if depth > 1 || open.is_empty() { STEPS_FOR_A_REPLAY } else { STEPS_FOR_A_SUSPECT };
        Ok(self
            .refuter
            .replay(values, steps, budget)?
            .map_or(Progress::None, |it| Progress::Witness(Box::new(it))))
    }

    fn argument(&mut self, rule: Rule) -> Progress {
        let solver = self.oracle.relied_on_solver.then(|| self.oracle.solver_name()).flatten();
        Progress::Argument(Argument { rule, solver })
    }

    /// A state that breaks a likely invariant often lies on a run that testing is too short to meet.
    fn replay_counterexamples(
        &mut self,
        allowance: u64,
        budget: &Budget,
    ) -> Result<Option<Witness>, StopReason> {
        let mut candidates = Vec::new();
        for Attempt { problem: Problem { logic, inputs, .. }, loops, .. } in &mut self.attempts {
            let models = loops.iter_mut().flat_map(|it| it.counterexamples.drain(..).rev());
            candidates
                .extend(models.filter_map(|mut it| self.refuter.inputs_in(logic, &mut it, inputs)));
        }
        let before = budget.steps_left();
        for inputs in candidates {
            if before - budget.steps_left() > allowance {
                break;
            }
            if let Some(witness) = self.refuter.replay(inputs, STEPS_FOR_A_REPLAY, budget)? {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// Tries to prove that the slow side is ⊥ on an input where the other side ends.
    fn examine_suspects(
        &mut self,
        count: usize,
        budget: &Budget,
    ) -> Result<Option<Finding>, StopReason> {
        for _ in 0..count {
            let Some(suspect) = self.refuter.next_suspect(STEPS_FOR_A_SUSPECT, budget) else {
                break;
            };
            let slow = self.question.instance(suspect.slow_side, &suspect.inputs);
            let sides = [slow.clone(), Term::new(Kind::Bottom, slow.domain().clone())];
            let question = Question {
                inputs: Vec::new(),
                sides,
                relation: Relation::Below,
                hints: Vec::new(),
                precondition: None,
                lemmas: Vec::new(),
                induction: None,
                measure: None,
            };
            let found = budget.portion(STEPS_FOR_A_METHOD, |budget| {
                Search::new(self.core, &question, self.oracle).run(STAGES_FOR_DIVERGENCE, budget)
            });
            match found {
                Ok(Some(Finding::Holds(proof))) => {
                    let divergence = Some(Divergence { side: suspect.slow_side, proof });
                    let evaluated = Evaluated::ByReference;
                    let witness = self.refuter.convict(suspect, budget)?;
                    let refutation =
                        witness.map(|witness| Refutation { witness, evaluated, divergence });
                    return Ok(refutation.map(|it| Finding::Fails(Box::new(it))));
                }
                Err(reason) => self.note(reason.into(), budget)?,
                Ok(_) => {}
            }
            if let Some(witness) =
                self.refuter.replay(suspect.inputs, STEPS_FOR_A_REPLAY, budget)?
            {
                return Ok(Some(witness.into()));
            }
        }
        Ok(None)
    }
}
