//! The order in which proofs and witnesses are looked for.

use super::induction::{self, Induction};
use super::logic::{Ending, Expr};
use super::loops::{LoopProver, Reach};
use super::problem::{Goal, Problem};
use super::question::Question;
use super::refute::{Comparison, Refuter, Witness, compare};
use super::solve::{Answer, Effort, Oracle};
use super::translate::Obstacle;
use super::{Finding, store_comparison};
use crate::budget::{Budget, StopReason};
use crate::core::{Claim, Core, Kind, Relation, Term};
use crate::diagnostic::Diagnostic;
use crate::specialise::specialise;
use indexmap::IndexSet;

const STEPS_FOR_A_FIRST_EVALUATION: u64 = 2_000_000;
const STEPS_FOR_TRANSLATION: u64 = 20_000_000;
const STEPS_FOR_A_METHOD: u64 = 8_000_000;
const STEPS_FOR_A_REPLAY: u64 = 3_000_000;
const STEPS_FOR_A_SUSPECT: u64 = 30_000;

/// Runs a closed term.
pub(crate) type Run = fn(&Core, &Term, &Budget) -> Result<Term, Diagnostic>;

#[derive(Clone, Copy)]
enum Stage {
    /// So many inputs, with so many steps for each and for all.
    Test(usize, u64, u64),
    /// So many of the inputs on which only one side ended.
    Suspects(usize),
    /// The inputs that defeated the proofs about loops, with so many steps for all.
    Counterexamples(u64),
    Prove(Method),
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Cases(Effort),
    /// To this depth. If that is not enough, it looks for a witness that needs no more.
    Unfolding(usize),
    Induction,
    Invariants(Reach),
}

const STAGES: [Stage; 17] = [
    Stage::Prove(Method::Cases(Effort::BRIEF)),
    Stage::Test(60, 5000, 200_000),
    Stage::Prove(Method::Unfolding(1)),
    Stage::Prove(Method::Invariants(Reach::Linear)),
    Stage::Test(300, 150_000, 3_000_000),
    Stage::Prove(Method::Induction),
    Stage::Prove(Method::Invariants(Reach::Polynomial)),
    Stage::Suspects(2),
    Stage::Counterexamples(2 * STEPS_FOR_A_REPLAY),
    Stage::Prove(Method::Invariants(Reach::Quotients)),
    Stage::Prove(Method::Invariants(Reach::Cases)),
    Stage::Prove(Method::Cases(Effort::FULL)),
    Stage::Prove(Method::Unfolding(4)),
    Stage::Test(1500, 1_000_000, 15_000_000),
    Stage::Suspects(4),
    Stage::Prove(Method::Unfolding(24)),
    Stage::Prove(Method::Cases(Effort::LAST)),
];

/// Decides a claim. The error is a fault in evaluating a claim that has no arguments.
pub(crate) fn decide(
    core: &Core,
    claim: &Claim,
    run: Run,
    oracle: &mut Oracle,
    budget: &Budget,
) -> Result<Finding, Diagnostic> {
    let question = Question::of(claim);
    let mut search = Search::new(core, &question, oracle);
    let evaluation = |search: &mut Search, steps: u64| match budget
        .portion(steps, |budget| search.evaluate(run, budget))
    {
        Err(error) if error.stop_reason() == Some(StopReason::Steps) && budget.steps_left() > 0 => {
            Ok(None)
        }
        other => other,
    };
    let found = (|| {
        if let Some(finding) = evaluation(&mut search, STEPS_FOR_A_FIRST_EVALUATION)? {
            return Ok(Some(finding));
        }
        match search.run(&STAGES, budget)? {
            None => evaluation(&mut search, u64::MAX),
            finding => Ok(finding),
        }
    })();
    let stop_reason = match found {
        Ok(Some(finding)) => return Ok(finding),
        Ok(None) => None,
        Err(error) => Some(error.stop_reason().ok_or(error)?),
    };
    let Search { mut tried, refuter, .. } = search;
    let agreed = refuter.agreed;
    tried.extend(oracle.trouble.take());
    Ok(Finding::Unknown { tried: tried.into_iter().collect(), agreed, stop_reason })
}

struct Search<'a, 's> {
    core: &'a Core,
    question: &'a Question,
    oracle: &'a mut Oracle<'s>,
    refuter: Refuter<'a>,
    /// The question in the logic: as the equations give it, and as its residuals do if that differs.
    attempts: Vec<Attempt>,
    tried: IndexSet<String>,
}

struct Attempt {
    problem: Problem,
    /// The proofs of the first goals.
    proofs: Vec<Vec<String>>,
    /// For the first goal that has no proof, once it is made.
    loops: Option<LoopProver>,
}

enum Progress {
    Proof(Vec<String>),
    Witness(Box<Witness>),
    None,
}

impl<'a, 's> Search<'a, 's> {
    fn new(core: &'a Core, question: &'a Question, oracle: &'a mut Oracle<'s>) -> Self {
        let refuter = Refuter::new(core, question);
        Self { core, question, oracle, refuter, attempts: Vec::new(), tried: IndexSet::new() }
    }

    /// Settles a claim that has no inputs by comparing the two values.
    fn evaluate(&mut self, run: Run, budget: &Budget) -> Result<Option<Finding>, Diagnostic> {
        let Question { inputs, sides: [left, right], relation, .. } = self.question;
        if !inputs.is_empty() {
            return Ok(None);
        }
        let (left, right) = (run(self.core, left, budget)?, run(self.core, right, budget)?);
        Ok(
            match compare(
                self.core,
                [&left, &right],
                *relation,
                &mut self.refuter.generator,
                budget,
            )? {
                Comparison::Holds => Some(Finding::Holds(vec!["by evaluating both sides".into()])),
                Comparison::Unsure => None,
                Comparison::Differs => {
                    let witness = Witness {
                        inputs: Vec::new(),
                        sides: [Ok(left), Ok(right)],
                        divergence: Vec::new(),
                    };
                    Some(Finding::Fails(Box::new(witness)))
                }
            },
        )
    }

    fn run(&mut self, stages: &[Stage], budget: &Budget) -> Result<Option<Finding>, StopReason> {
        self.translate(budget)?;
        if self.attempts.is_empty() && self.has_one_residual(budget)? {
            let proof = "by normal forms: both sides simplify to the same expression";
            return Ok(Some(Finding::Holds(vec![proof.into()])));
        }
        for stage in stages {
            let witness = match *stage {
                Stage::Test(count, steps, allowance) => {
                    let count = if self.question.inputs.is_empty() { 1 } else { count };
                    self.refuter.test(count, steps, allowance, budget)?
                }
                Stage::Suspects(count) => self.examine_suspects(count, budget)?,
                Stage::Counterexamples(steps) => self.replay_counterexamples(steps, budget)?,
                Stage::Prove(method) => match self.prove(method, budget)? {
                    Progress::Proof(lines) => return Ok(Some(Finding::Holds(lines))),
                    Progress::Witness(witness) => Some(*witness),
                    Progress::None => None,
                },
            };
            if let Some(witness) = witness {
                return Ok(Some(Finding::Fails(Box::new(witness))));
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
                    let is_plain = problem
                        .theory
                        .procedures
                        .iter()
                        .all(|it| it.body.is_none() || &*it.name == "loop");
                    let place =
                        if self.question.hints.is_empty() { 0 } else { self.attempts.len() };
                    self.attempts
                        .insert(place, Attempt { problem, proofs: Vec::new(), loops: None });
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
        Ok(matches!((left, right), (Ok(left), Ok(right)) if left.same_up_to_renaming(&right)))
    }

    /// Records why something was given up, unless the whole search must stop.
    fn note(&mut self, obstacle: Obstacle, budget: &Budget) -> Result<(), StopReason> {
        match obstacle {
            Obstacle::Unsupported(what) => drop(self.tried.insert(format!("out of reach: {what}"))),
            Obstacle::Stopped(StopReason::Steps | StopReason::NumberSize) => budget.step()?,
            Obstacle::Stopped(reason) => return Err(reason),
        }
        Ok(())
    }

    fn prove(&mut self, method: Method, budget: &Budget) -> Result<Progress, StopReason> {
        for index in 0..self.attempts.len() {
            loop {
                let Attempt { problem, proofs, .. } = &self.attempts[index];
                let Some(goal) = problem.goals.get(proofs.len()).cloned() else {
                    let facts =
                        problem.facts.iter().map(|fact| format!("by induction on syntax, {fact}"));
                    return Ok(Progress::Proof(facts.chain(proofs.concat()).collect()));
                };
                // A later goal has not met the cheaper methods yet.
                let earlier = STAGES
                    .iter()
                    .filter_map(|it| if let Stage::Prove(it) = it { Some(*it) } else { None });
                let earlier = earlier.take_while(|it| *it != method && !proofs.is_empty());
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
                    Progress::Proof(lines) => {
                        self.attempts[index].proofs.push(lines);
                        self.attempts[index].loops = None;
                    }
                    Progress::None => break,
                    witness => return Ok(witness),
                }
            }
        }
        Ok(Progress::None)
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
        let (title, lines) = match method {
            Method::Cases(effort) if effort == Effort::BRIEF || !recurs => {
                return self.by_cases(index, goal, 0, effort, budget);
            }
            _ if !recurs => return Ok(Progress::None),
            Method::Cases(_) => return Ok(Progress::None),
            Method::Unfolding(depth) => {
                let effort = if depth == 1 { Effort::BRIEF } else { Effort::FULL };
                return budget.portion(STEPS_FOR_A_METHOD, |budget| {
                    self.by_cases(index, goal, depth, effort, budget)
                });
            }
            Method::Induction => {
                self.tried.insert("tried induction on numbers, on data and on fixed points".into());
                let kind = budget.portion(STEPS_FOR_A_METHOD, |budget| {
                    induction::prove(problem, goal, self.oracle, budget)
                })?;
                let names = problem.names(self.core);
                let title = match kind {
                    None => return Ok(Progress::None),
                    Some(Induction::FixedPoints) => "by fixed-point induction".into(),
                    Some(Induction::Size(on) | Induction::Structure(on)) => {
                        format!("by induction on {}", names.show(&problem.logic, on))
                    }
                };
                (title, store_comparison::lines(&mut problem.logic, &names, goal))
            }
            Method::Invariants(reach) => {
                self.tried.insert(
                    "tried running the loops in step, with invariants guessed from runs".into(),
                );
                let prover = match loops {
                    Some(prover) => prover,
                    None => loops.insert(budget.portion(STEPS_FOR_A_METHOD, |budget| {
                        LoopProver::new(problem, goal, budget)
                    })?),
                };
                let proof = prover.prove(self.core, problem, reach, self.oracle, budget);
                self.tried.extend(prover.complaint.clone());
                let Some(lines) = proof? else { return Ok(Progress::None) };
                ("by coinduction, running the two sides beside each other".into(), lines)
            }
        };
        Ok(self.proof(title, lines))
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
        self.tried.insert(
            if depth == 0 {
                "tried comparing normal forms, case by case"
            } else {
                "tried unfolding the fixed points"
            }
            .into(),
        );
        let problem = &mut self.attempts[index].problem;
        let Problem { logic, theory, inputs, .. } = problem;
        let formula = goal.formula(logic);
        let (mut facts, open) = theory.equations(logic, &[formula], depth, |_| true);
        facts.push(logic.not(formula));
        let mut answer = self.oracle.check(logic, &facts, effort, budget)?;
        if let Answer::Impossible = answer {
            let title = match (depth, logic.is(formula, true), store_comparison::has_store(goal)) {
                (1.., ..) => "by unfolding the fixed points, and comparing",
                (_, _, true) => "by store comparison",
                (_, true, _) => "by normal forms",
                _ => "by cases and arithmetic",
            };
            let names = problem.names(self.core);
            let lines = store_comparison::lines(&mut problem.logic, &names, goal);
            return Ok(self.proof(title.into(), lines));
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
        let Some(values) = self.refuter.generator.inputs_in(logic, &mut model, inputs) else {
            return Ok(Progress::None);
        };
        let steps =
            if depth > 1 || open.is_empty() { STEPS_FOR_A_REPLAY } else { STEPS_FOR_A_SUSPECT };
        Ok(self
            .refuter
            .replay(values, steps, budget)?
            .map_or(Progress::None, |it| Progress::Witness(Box::new(it))))
    }

    fn proof(&mut self, title: String, lines: Vec<String>) -> Progress {
        let solver = self.oracle.relied_on_solver.then(|| self.oracle.solver_name()).flatten();
        let solver = solver.map(|name| format!(", with {name}")).unwrap_or_default();
        let title = format!("{title}{solver}{}", if lines.is_empty() { "" } else { ":" });
        Progress::Proof(
            [title].into_iter().chain(lines.iter().map(|line| format!("  {line}"))).collect(),
        )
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
            candidates.extend(
                models
                    .filter_map(|mut it| self.refuter.generator.inputs_in(logic, &mut it, inputs)),
            );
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
    ) -> Result<Option<Witness>, StopReason> {
        const STAGES: [Stage; 3] = [
            Stage::Prove(Method::Invariants(Reach::Linear)),
            Stage::Prove(Method::Induction),
            Stage::Prove(Method::Invariants(Reach::Polynomial)),
        ];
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
            };
            let found = budget.portion(STEPS_FOR_A_METHOD, |budget| {
                Search::new(self.core, &question, self.oracle).run(&STAGES, budget)
            });
            match found {
                Ok(Some(Finding::Holds(proof))) => {
                    let title = format!(
                        "the {} side never ends there, as this proof that it is ⊑ ⊥ shows:",
                        ["left", "right"][suspect.slow_side]
                    );
                    let lines =
                        [title].into_iter().chain(proof.iter().map(|line| format!("  {line}")));
                    return self.refuter.convict(suspect, lines.collect(), budget);
                }
                Err(reason) => self.note(reason.into(), budget)?,
                Ok(_) => {}
            }
            if let Some(witness) =
                self.refuter.replay(suspect.inputs, STEPS_FOR_A_REPLAY, budget)?
            {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }
}
