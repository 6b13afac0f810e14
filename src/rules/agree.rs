//! Tests rules on generated programs, small ones first, and shrinks what fails. It proves nothing.

use super::corpus::{Corpus, Footprint};
use super::sample::{sample, simpler};
use super::show::{Memory, Shower};
use super::{End, Execution, Goal, Solver};
use crate::budget::{Budget, StopReason};
use crate::core::rules::{Claim, Run, System};
use crate::core::{Constant, Domain, Kind, Shape, Term};
use crate::evaluate::{Halt, Value, evaluate};
use crate::print::{self, Spelling};
use fastrand::Rng;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// What each side may spend on one test.
const STEPS_FOR_A_TEST: u64 = 10_000;
/// How many times as much one side is given when only the other has ended.
const PATIENCE: u64 = 100;
const LARGEST_PROGRAM: usize = 30;
/// How many times a test that has been made already is drawn again.
const REDRAWS: usize = 8;
/// From this test on, half are variations on earlier ones.
const FIRST_VARIATION: usize = 100;

/// What is tested.
#[derive(Clone, Copy)]
pub(crate) enum Property<'a> {
    /// The run gives the answers of its valuation function.
    Agreement(&'a Run),
    /// No configuration of the run has two transitions.
    Determinacy(&'a Run),
    Claim(&'a Claim),
}

enum Verdict {
    Passes,
    /// A claim's premises do not hold.
    Irrelevant,
    /// Nothing ended within the budget, or the answers cannot be compared.
    Undecided,
    /// One side ended and the other did not, with what each came to.
    Lopsided(Vec<String>),
    Fails(Vec<String>),
}

#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) passed: usize,
    pub(crate) irrelevant: usize,
    pub(crate) undecided: usize,
    pub(crate) failure: Option<Witness>,
    /// The first test on which only one side ended.
    pub(crate) suspect: Option<Witness>,
}

pub(crate) struct Witness {
    /// The program and its arguments, or the values of a claim's variables.
    pub(crate) values: Vec<String>,
    pub(crate) findings: Vec<String>,
}

/// What one side comes to.
enum Side {
    Value(Term),
    /// With the words for how.
    Undefined(String),
    Unknown,
}

pub(crate) struct Tester<'a> {
    system: &'a System,
    spelling: Spelling,
    budget: &'a Budget,
    /// Whether each rule has concluded anything in some test.
    pub(crate) is_used: Vec<bool>,
    last: Footprint,
}

impl<'a> Tester<'a> {
    pub(crate) fn new(system: &'a System, spelling: Spelling, budget: &'a Budget) -> Self {
        let is_used = vec![false; system.rules.len()];
        Self { system, spelling, budget, is_used, last: Footprint::default() }
    }
}

impl Tester<'_> {
    /// Makes tests until there are `tests` or one fails. A spent budget leaves the tally so far.
    pub(crate) fn test(
        &mut self,
        property: Property<'_>,
        tests: usize,
        seed: u64,
        tally: &mut Tally,
    ) -> Result<(), StopReason> {
        let core = &self.system.core;
        let domains: Vec<Domain> = match property {
            Property::Claim(claim) => {
                claim.variables.iter().map(|it| it.domain().clone()).collect()
            }
            Property::Agreement(run) | Property::Determinacy(run) => {
                let program =
                    Shape::Syntax(run.sort, core.grammar.sort_name(run.sort).clone()).into();
                std::iter::once(program)
                    .chain(run.parameters.iter().map(|(it, _)| it.domain().clone()))
                    .collect()
            }
        };
        let (mut rng, mut made) = (Rng::with_seed(seed), FxHashSet::default());
        let mut corpus = Corpus::default();
        for index in 0..tests {
            self.budget.step()?;
            self.budget.poll()?;
            let largest = 3 + LARGEST_PROGRAM * index / tests;
            let mut draw = || {
                let size = rng.usize(1..=largest);
                let is_varied = index >= FIRST_VARIATION && rng.bool();
                let case = match is_varied.then(|| corpus.variation(core, &mut rng)).flatten() {
                    Some(case) => case,
                    None => {
                        let values = domains.iter().map(|it| sample(core, it, size, &mut rng));
                        values.collect::<Option<_>>()?
                    }
                };
                made.insert(format!("{case:?}")).then_some(case)
            };
            let Some(case) = (0..REDRAWS).find_map(|_| draw()) else { continue };
            match self.verdict(property, &case)? {
                Verdict::Passes => {
                    tally.passed += 1;
                    corpus.offer(&case, &self.last);
                }
                Verdict::Irrelevant => tally.irrelevant += 1,
                Verdict::Undecided => tally.undecided += 1,
                Verdict::Lopsided(findings) => {
                    tally.undecided += 1;
                    if tally.suspect.is_none() {
                        tally.suspect = Some(self.witness(&case, findings)?);
                    }
                }
                Verdict::Fails(findings) => {
                    tally.failure = Some(self.witness(&case, findings)?);
                    return self.shrink(property, case, tally);
                }
            }
        }
        Ok(())
    }

    fn shrink(
        &mut self,
        property: Property<'_>,
        mut case: Vec<Term>,
        tally: &mut Tally,
    ) -> Result<(), StopReason> {
        'simpler: loop {
            for index in 0..case.len() {
                for replacement in simpler(&self.system.core, &case[index]) {
                    let mut candidate = case.clone();
                    candidate[index] = replacement;
                    if let Verdict::Fails(findings) = self.verdict(property, &candidate)? {
                        tally.failure = Some(self.witness(&candidate, findings)?);
                        case = candidate;
                        continue 'simpler;
                    }
                }
            }
            return Ok(());
        }
    }

    fn witness(&self, case: &[Term], findings: Vec<String>) -> Result<Witness, StopReason> {
        let show = |(index, term): (usize, &Term)| match term.kind() {
            Kind::Constant(Constant::Phrase(phrase)) if index == 0 => {
                Ok(self.system.core.grammar.print(phrase))
            }
            _ => self.print(term),
        };
        Ok(Witness {
            values: case.iter().enumerate().map(show).collect::<Result<_, _>>()?,
            findings,
        })
    }

    fn print(&self, term: &Term) -> Result<String, StopReason> {
        let options = print::Options { spelling: self.spelling, ..Default::default() };
        print::term_with(&self.system.core, term, &options, self.budget)
    }

    /// Runs `work` on a portion of the budget. None if that portion is not enough.
    fn within<T>(
        &mut self,
        steps: u64,
        case: &[Term],
        work: impl for<'a> FnOnce(&mut Solver<'a>, &'a System, Rc<[Value]>) -> Result<T, Halt>,
    ) -> Result<Option<T>, StopReason> {
        let result = self.budget.portion(steps, |budget| {
            let mut solver = Solver::new(self.system, budget);
            let given = case
                .iter()
                .map(|term| solver.parts.evaluator.evaluate(term, &[]))
                .collect::<Result<_, _>>()?;
            let result = work(&mut solver, self.system, given);
            self.is_used.iter_mut().zip(&solver.uses).for_each(|(ever, now)| *ever |= *now > 0);
            self.last = Footprint { uses: std::mem::take(&mut solver.uses), has_answer: false };
            result
        });
        self.budget.step()?;
        self.budget.poll().map(|()| result.ok())
    }

    fn verdict(&mut self, property: Property<'_>, case: &[Term]) -> Result<Verdict, StopReason> {
        match property {
            Property::Agreement(run) => self.agreement(run, case),
            Property::Determinacy(run) => self.determinacy(run, case),
            Property::Claim(claim) => self.claim(claim, case),
        }
    }

    fn by_equations(&self, function: &Term, case: &[Term], steps: u64) -> Side {
        let application = case.iter().cloned().fold(function.clone(), Term::apply);
        match self.budget.portion(steps, |budget| evaluate(&self.system.core, &application, budget))
        {
            Ok(value) if matches!(value.kind(), Kind::Bottom) => {
                Side::Undefined(format!("give {}", self.spelling.symbol("⊥")))
            }
            Ok(value) => Side::Value(value),
            Err(fault) if fault.stop_reason().is_none() => {
                Side::Undefined(format!("report a fault: {}", fault.message()))
            }
            Err(_) => Side::Unknown,
        }
    }

    /// With `explains`, a stuck run says why.
    fn by_rules(
        &mut self,
        run: &Run,
        case: &[Term],
        steps: u64,
        explains: bool,
    ) -> Result<Side, StopReason> {
        let (spelling, index) = (self.spelling, self.index_of(run));
        let side = self.within(steps, case, |solver, system, given| {
            let mut execution = Execution::new(solver, &system.runs[index], given, spelling)?;
            Ok(match execution.follow(None, |_, _, _| Ok(()))? {
                End::Answer(values, domains) => {
                    Side::Value(solver.parts.evaluator.quote(values[0].clone(), &domains[0])?)
                }
                End::Stuck(_) if !explains => Side::Undefined(String::new()),
                End::Stuck(last) => {
                    Side::Undefined(match (execution.reasons(last.as_ref())?, last) {
                        (None, _) => "never end".to_owned(),
                        (Some(reasons), None) => format!("do not start: {}", reasons.join("; ")),
                        (Some(reasons), Some(last)) => format!(
                            "are stuck at {}: {}",
                            execution.show(&last)?,
                            reasons.join("; ")
                        ),
                    })
                }
                End::Repeats => Side::Undefined("never end".to_owned()),
            })
        })?;
        self.last.has_answer = matches!(side, Some(Side::Value(_)));
        Ok(side.unwrap_or(Side::Unknown))
    }

    fn index_of(&self, run: &Run) -> usize {
        self.system.runs.iter().position(|it| it.name == run.name).unwrap_or_default()
    }

    fn agreement(&mut self, run: &Run, case: &[Term]) -> Result<Verdict, StopReason> {
        let Some((_, function)) = &run.valuation else { return Ok(Verdict::Undecided) };
        let mut equations = self.by_equations(function, case, STEPS_FOR_A_TEST);
        let mut rules = self.by_rules(run, case, STEPS_FOR_A_TEST, false)?;
        match (&equations, &rules) {
            (Side::Unknown, Side::Value(_)) => {
                equations = self.by_equations(function, case, STEPS_FOR_A_TEST * PATIENCE)
            }
            (Side::Value(_), Side::Unknown | Side::Undefined(_)) => {
                rules = self.by_rules(run, case, STEPS_FOR_A_TEST * PATIENCE, true)?
            }
            _ => {}
        }
        let verdict: fn(Vec<String>) -> Verdict = match (&equations, &rules) {
            (Side::Undefined(_), Side::Undefined(_)) => return Ok(Verdict::Passes),
            (Side::Value(ours), Side::Value(theirs)) if ours.same(theirs) => {
                return Ok(Verdict::Passes);
            }
            (Side::Value(ours), Side::Value(theirs)) if !surely_differ(ours, theirs) => {
                return Ok(Verdict::Undecided);
            }
            (Side::Value(_), Side::Unknown) | (Side::Unknown, Side::Value(_)) => Verdict::Lopsided,
            (Side::Unknown, _) | (_, Side::Unknown) => return Ok(Verdict::Undecided),
            _ => Verdict::Fails,
        };
        let finding = |who: &str, side: Side| {
            Ok(match side {
                Side::Value(value) => format!("the {who} give {}", self.print(&value)?),
                Side::Undefined(how) => format!("the {who} {how}"),
                Side::Unknown => format!("the {who} have no answer within the budget of one test"),
            })
        };
        Ok(verdict(vec![finding("equations", equations)?, finding("rules", rules)?]))
    }

    fn determinacy(&mut self, run: &Run, case: &[Term]) -> Result<Verdict, StopReason> {
        let (spelling, index) = (self.spelling, self.index_of(run));
        let verdict =
            self.within(STEPS_FOR_A_TEST, case, |solver, system, given| {
                let run = &system.runs[index];
                let mut execution = Execution::new(solver, run, given, spelling)?;
                let end = execution.follow(None, |_, _, choices| {
                    if choices > 1 { Err(StopReason::Steps) } else { Ok(()) }
                });
                let Some((inputs, outputs)) = execution.first_choice.take() else {
                    return Ok(end.map(|_| Verdict::Passes)?);
                };
                let steps = outputs.iter().map(|output| {
                    execution.shower().judgement(Goal::Relation(run.relation), &inputs, output)
                });
                Ok(Verdict::Fails(steps.collect::<Result<_, _>>()?))
            })?;
        Ok(verdict.unwrap_or(Verdict::Undecided))
    }

    fn claim(&mut self, claim: &Claim, case: &[Term]) -> Result<Verdict, StopReason> {
        let mut memory = Memory::new(self.spelling);
        let verdict = self.within(STEPS_FOR_A_TEST * 3, case, |solver, system, given| {
            let instances = solver.answers(Goal::Rule(claim.premises), given)?;
            for instance in &instances {
                let (goal, values) =
                    (Goal::Rule(claim.conclusion), Rc::<[Value]>::from(&instance.output.parts[..]));
                if !solver.answers(goal, values.clone())?.is_empty() {
                    continue;
                }
                let failure = solver.failure(goal, values.clone())?;
                let mut shower = Shower { parts: &mut solver.parts, memory: &mut memory };
                let mut findings = Vec::new();
                for ((name, domain), value) in
                    system.rules[claim.premises].variables.iter().zip(&*values).skip(case.len())
                {
                    findings.push(format!("{name} = {}", shower.value(value, domain)?));
                }
                findings.extend(shower.reasons(failure.as_deref())?);
                return Ok(Verdict::Fails(findings));
            }
            Ok(if instances.is_empty() { Verdict::Irrelevant } else { Verdict::Passes })
        })?;
        Ok(verdict.unwrap_or(Verdict::Undecided))
    }
}

/// Whether two values that are written differently are different. Functions are known to be only
/// when they are updates of one named function.
fn surely_differ(ours: &Term, theirs: &Term) -> bool {
    fn base(mut term: &Term) -> &Term {
        while let Kind::Update(inner, ..) = term.undelayed().kind() {
            term = inner;
        }
        term.undelayed()
    }
    let pairs = |ours: &Term, theirs: &Term| {
        let mut parts = ours.children().into_iter().zip(theirs.children());
        parts.any(|((_, ours), (_, theirs))| {
            !ours.same(theirs) && crate::stack::deep(|| surely_differ(ours, theirs))
        })
    };
    let (ours, theirs) = (ours.undelayed(), theirs.undelayed());
    match ours.domain().proper_shape() {
        _ if ours.domain().is_first_order() => true,
        Shape::Function(_, entry) => {
            entry.is_first_order()
                && matches!(base(ours).kind(), Kind::Global(_))
                && base(ours).same(base(theirs))
        }
        Shape::Set(_) | Shape::Map(..) => false,
        _ => {
            !ours.same_form(theirs)
                || ours.children().len() != theirs.children().len()
                || pairs(ours, theirs)
        }
    }
}
