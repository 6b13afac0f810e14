//! Tests rules on generated programs, small ones first, and shrinks what fails. It proves nothing.

use super::mentions::dictionary;
use super::premises::Proposer;
use super::show::{ConfigurationPrinter, Memory};
use super::{End, Execution, Goal, Solver};
use crate::budget::{Budget, StopReason};
use crate::core::rules::{Claim, Run, System};
use crate::core::{Constant, Domain, Kind, Relation, Term};
use crate::evaluate::{Evaluator, Halt, Trail, Value, answer};
use crate::generate::{Campaign, Comparison, Footprint, Generator, compare, shrink};
use crate::print::{self, Spelling};
use std::rc::Rc;

/// What each side may spend on one test.
const STEPS_FOR_A_TEST: u64 = 10_000;
/// How many times as much one side is given when only the other has ended.
const PATIENCE: u64 = 100;
/// After so many failures to find a new test, there are taken to be no more.
const MOST_MISSES: usize = 5;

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
    /// Nothing ended within the budget.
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

#[derive(Clone)]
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

/// The tests of one property so far.
pub(crate) struct Series<'a> {
    property: Property<'a>,
    proposer: Proposer<'a>,
    campaign: Campaign<'a>,
    /// How often in a row no new test was found.
    misses: usize,
    pub(crate) tally: Tally,
    /// If so, further tests would add nothing.
    pub(crate) is_proved: bool,
}

impl Series<'_> {
    pub(crate) fn made(&self) -> usize {
        self.tally.passed + self.tally.irrelevant + self.tally.undecided
    }

    /// Whether it is not yet long since a test reached something new.
    pub(crate) fn is_fruitful(&self) -> bool {
        self.made() < (8 * self.campaign.last_novelty).clamp(4_000, 60_000)
    }

    pub(crate) fn is_over(&self) -> bool {
        self.misses >= MOST_MISSES || self.tally.failure.is_some()
    }
}

impl<'a> Tester<'a> {
    pub(crate) fn series(&self, property: Property<'a>, seed: u64) -> Series<'a> {
        let core = &self.system.core;
        let domains: Vec<Domain> = match property {
            Property::Claim(claim) => {
                claim.variables.iter().map(|it| it.domain().clone()).collect()
            }
            Property::Agreement(run) | Property::Determinacy(run) => {
                let program = Domain::syntax(&core.grammar, run.sort);
                std::iter::once(program)
                    .chain(run.parameters.iter().map(|(it, _)| it.domain().clone()))
                    .collect()
            }
        };
        let premises = match property {
            Property::Claim(claim) => claim.premises,
            Property::Agreement(run) | Property::Determinacy(run) => run.start,
        };
        let proposer = Proposer::new(self.system, premises, domains.clone());
        let campaign = Campaign::new(Generator::new(core, dictionary(self.system), seed), domains);
        Series {
            property,
            proposer,
            campaign,
            misses: 0,
            tally: Tally::default(),
            is_proved: false,
        }
    }

    /// Makes so many more tests, unless one fails. A spent budget leaves the tally so far.
    pub(crate) fn test(&mut self, series: &mut Series, tests: usize) -> Result<(), StopReason> {
        let Series { property, proposer, campaign, misses, tally, .. } = series;
        let (core, property, mut made) = (&self.system.core, *property, 0);
        while made < tests && *misses < MOST_MISSES {
            self.budget.step()?;
            self.budget.poll()?;
            // The equations should have no answer where a run's premises do not hold.
            let is_free =
                matches!(property, Property::Agreement(_)) && campaign.generator.rng.u8(..4) == 0;
            let Some(case) = campaign.next_or(|generator, request| {
                (!is_free).then(|| proposer.propose(generator, request, self.budget)).flatten()
            }) else {
                *misses += 1;
                continue;
            };
            (made, *misses) = (made + 1, 0);
            match self.verdict(property, &case)? {
                Verdict::Passes => {
                    tally.passed += 1;
                    campaign.learn(&case, &self.last);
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
                    let shrunk = shrink(&core.grammar, case, |simpler| {
                        let Verdict::Fails(findings) = self.verdict(property, simpler)? else {
                            return Ok(false);
                        };
                        tally.failure = Some(self.witness(simpler, findings)?);
                        Ok(true)
                    });
                    return shrunk.map(drop);
                }
            }
        }
        Ok(())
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
        work: impl for<'s> FnOnce(&mut Solver<'s>, &'s System, Rc<[Value]>) -> Result<T, Halt>,
    ) -> Result<Option<T>, StopReason> {
        let result = self.budget.portion(steps, |budget| {
            let mut solver = Solver::new(self.system, budget);
            solver.parts.evaluator.trail = Some(Trail::default());
            let given = case
                .iter()
                .map(|term| solver.parts.evaluator.evaluate(term, &[]))
                .collect::<Result<_, _>>()?;
            let result = work(&mut solver, self.system, given);
            self.is_used.iter_mut().zip(&solver.uses).for_each(|(ever, now)| *ever |= *now > 0);
            self.last.rules = std::mem::take(&mut solver.uses);
            self.last.trails.extend(solver.parts.evaluator.trail);
            result
        });
        self.budget.step()?;
        self.budget.poll().map(|()| result.ok())
    }

    fn verdict(&mut self, property: Property<'_>, case: &[Term]) -> Result<Verdict, StopReason> {
        self.last = Footprint::default();
        match property {
            Property::Agreement(run) => self.agreement(run, case),
            Property::Determinacy(run) => self.determinacy(run, case),
            Property::Claim(claim) => self.claim(claim, case),
        }
    }

    fn by_equations(&mut self, function: &Term, case: &[Term], steps: u64) -> Side {
        let application = case.iter().cloned().fold(function.clone(), Term::apply);
        let value = self.budget.portion(steps, |budget| {
            let mut evaluator = Evaluator::new(&self.system.core, budget);
            evaluator.trail = Some(Trail::default());
            let value = answer(&mut evaluator, &application);
            self.last.trails.extend(evaluator.trail);
            value
        });
        match value {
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
        self.last.ending = u8::from(matches!(side, Some(Side::Value(_))));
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
        let mut probe = None;
        let verdict: fn(Vec<String>) -> Verdict = match (&equations, &rules) {
            (Side::Undefined(_), Side::Undefined(_)) => return Ok(Verdict::Passes),
            (Side::Value(ours), Side::Value(theirs)) if ours.same(theirs) => {
                return Ok(Verdict::Passes);
            }
            (Side::Value(ours), Side::Value(theirs)) => {
                let core = &self.system.core;
                let mut generator = Generator::new(core, Default::default(), 0);
                match compare(core, [ours, theirs], Relation::Equal, &mut generator, self.budget)? {
                    Comparison::Holds | Comparison::Unsure => return Ok(Verdict::Passes),
                    Comparison::Differs(found) => probe = found,
                }
                Verdict::Fails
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
        let mut findings = vec![finding("equations", equations)?, finding("rules", rules)?];
        if let Some(probe) = probe {
            let arguments: Vec<String> =
                probe.arguments.iter().map(|it| self.print(it)).collect::<Result<_, _>>()?;
            let (ours, theirs) = (self.print(&probe.results[0])?, self.print(&probe.results[1])?);
            findings.push(format!(
                "applied to {}, they give {ours} and {theirs}",
                arguments.join(" and then to ")
            ));
        }
        Ok(verdict(findings))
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
                    execution.printer().judgement(Goal::Relation(run.relation), &inputs, output)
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
                let mut printer =
                    ConfigurationPrinter { parts: &mut solver.parts, memory: &mut memory };
                let mut findings = Vec::new();
                for ((name, domain), value) in
                    system.rules[claim.premises].variables.iter().zip(&*values).skip(case.len())
                {
                    findings.push(format!("{name} = {}", printer.value(value, domain)?));
                }
                findings.extend(printer.reasons(failure.as_deref())?);
                return Ok(Verdict::Fails(findings));
            }
            Ok(if instances.is_empty() { Verdict::Irrelevant } else { Verdict::Passes })
        })?;
        Ok(verdict.unwrap_or(Verdict::Undecided))
    }
}
