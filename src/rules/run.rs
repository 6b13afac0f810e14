//! Follows a program by the rules, from the configuration that a `run` starts it in.

use super::identity::all_same;
use super::show::{ConfigurationPrinter, Memory};
use super::stuck::Failure;
use super::{Answer, Goal, Solver};
use crate::budget::StopReason;
use crate::core::Domain;
use crate::core::rules::{Output, Relation, Run};
use crate::evaluate::Value;
use crate::print::Spelling;
use fastrand::Rng;
use itertools::Itertools;
use std::rc::Rc;

/// One program under one `run`.
pub(crate) struct Execution<'s, 'a> {
    pub(crate) solver: &'s mut Solver<'a>,
    pub(crate) run: &'a Run,
    pub(crate) relation: &'a Relation,
    /// The program, then its arguments.
    given: Rc<[Value]>,
    /// The inputs of the first step. None if the run's own premises do not hold.
    pub(crate) start: Option<Rc<[Value]>>,
    pub(crate) memory: Memory,
    /// The first configuration that had several transitions.
    pub(crate) first_choice: Option<Fork>,
}

/// The inputs of a step, and two outputs that it has.
type Fork = (Rc<[Value]>, [Output<Value>; 2]);

/// How a run ends.
pub(crate) enum End<'a> {
    Answer(Vec<Value>, &'a [Domain]),
    /// The last configuration, or none if the program has no first one.
    Stuck(Option<Output<Value>>),
    /// A configuration comes again, with no choice on the way.
    Repeats,
}

impl<'s, 'a> Execution<'s, 'a> {
    pub(crate) fn new(
        solver: &'s mut Solver<'a>,
        run: &'a Run,
        given: Rc<[Value]>,
        spelling: Spelling,
    ) -> Result<Self, StopReason> {
        let start = solver
            .answers(Goal::Rule(run.start), given.clone())?
            .into_iter()
            .next()
            .map(|it| it.output.parts.into());
        let relation = &solver.parts.system.relations[run.relation];
        Ok(Self {
            solver,
            run,
            relation,
            given,
            start,
            memory: Memory::new(spelling),
            first_choice: None,
        })
    }

    pub(crate) fn printer(&mut self) -> ConfigurationPrinter<'_, 'a> {
        ConfigurationPrinter { parts: &mut self.solver.parts, memory: &mut self.memory }
    }

    /// The first configuration. Where only one step is taken, it is of a form after all the others.
    pub(crate) fn initial(&self) -> Option<Output<Value>> {
        let parts = self.start.as_ref()?[self.relation.context.len()..].to_vec();
        Some(Output { form: self.initial_form(), parts, label: None })
    }

    fn initial_form(&self) -> usize {
        self.relation.again.filter(|_| self.run.is_repeated).unwrap_or(self.relation.right.len())
    }

    /// The inputs of the step from a configuration, if it is of the form that has steps.
    fn inputs(&self, configuration: &Output<Value>) -> Option<Rc<[Value]>> {
        let context = &self.start.as_ref()?[..self.relation.context.len()];
        (configuration.form == self.initial_form())
            .then(|| context.iter().chain(&configuration.parts).cloned().collect())
    }

    pub(crate) fn domains(&self, configuration: &Output<Value>) -> &'a [Domain] {
        self.relation.right.get(configuration.form).unwrap_or(&self.relation.left)
    }

    pub(crate) fn show(&mut self, configuration: &Output<Value>) -> Result<String, StopReason> {
        let domains = self.domains(configuration);
        self.printer().configuration(&configuration.parts, domains)
    }

    pub(crate) fn successors(
        &mut self,
        configuration: &Output<Value>,
    ) -> Result<Vec<Answer>, StopReason> {
        let Some(inputs) = self.inputs(configuration) else { return Ok(Vec::new()) };
        let answers = self.solver.answers(Goal::Relation(self.run.relation), inputs.clone())?;
        if let ([first, second, ..], None) = (&answers[..], &self.first_choice) {
            self.first_choice = Some((inputs, [first.output.clone(), second.output.clone()]));
        }
        Ok(answers)
    }

    /// The rules of a transition's derivation, each once, from the conclusion up.
    pub(crate) fn rules_of(&self, transition: &Answer) -> Vec<&'a str> {
        let rules = transition
            .derivation
            .iter()
            .flat_map(|it| it.judgements())
            .filter_map(|(_, it)| it.rule);
        rules.unique().map(|rule| &*self.solver.parts.system.rules[rule].name).collect()
    }

    /// What a configuration without successors comes to.
    pub(crate) fn end(&mut self, last: Output<Value>) -> Result<End<'a>, StopReason> {
        let inputs: Rc<[Value]> = self.given.iter().chain(&last.parts).cloned().collect();
        for ending in self.run.endings.iter().filter(|ending| ending.form == last.form) {
            if let Some(answer) =
                self.solver.answers(Goal::Rule(ending.rule), inputs.clone())?.into_iter().next()
            {
                return Ok(End::Answer(answer.output.parts, &ending.answer));
            }
        }
        Ok(End::Stuck(Some(last)))
    }

    /// Why the run is stuck. None if no rule's conclusion matches.
    pub(crate) fn failure(
        &mut self,
        last: Option<&Output<Value>>,
    ) -> Result<Option<Rc<Failure>>, StopReason> {
        match last.map(|last| self.inputs(last)) {
            None => self.solver.failure(Goal::Rule(self.run.start), self.given.clone()),
            Some(Some(inputs)) => self.solver.failure(Goal::Relation(self.run.relation), inputs),
            Some(None) => Ok(None),
        }
    }

    /// The lines that say why the run is stuck, or none if it is proved not to end.
    pub(crate) fn reasons(
        &mut self,
        last: Option<&Output<Value>>,
    ) -> Result<Option<Vec<String>>, StopReason> {
        let failure = self.failure(last)?;
        Ok(match (last, &failure) {
            (_, Some(failure)) if failure.is_circular() => None,
            (None, None) => Some(vec![format!(
                "the program is not of the form that `run [{}]` starts",
                self.run.name
            )]),
            (Some(last), None) if last.form != self.initial_form() => {
                Some(vec![format!("`run [{}]` gives no answer for it", self.run.name)])
            }
            _ => Some(self.printer().reasons(failure.as_deref())?),
        })
    }

    /// Takes transitions until there is none. Without a seed the first rule is taken, until that
    /// leads round in a circle. `visit` is told of each transition, and how many there were.
    pub(crate) fn follow(
        &mut self,
        seed: Option<u64>,
        mut visit: impl FnMut(&mut Self, &Answer, usize) -> Result<(), StopReason>,
    ) -> Result<End<'a>, StopReason> {
        let Some(mut current) = self.initial() else { return Ok(End::Stuck(None)) };
        let mut chooser = seed.map(Rng::with_seed);
        // Brent's method: compare with the configuration at the last power of two.
        let (mut marked, mut has_chosen) = (current.clone(), false);
        for step in 1_u64.. {
            let mut answers = self.successors(&current)?;
            let choices = answers.len();
            if choices == 0 {
                break;
            }
            let taken = answers.swap_remove(chooser.as_mut().map_or(0, |rng| rng.usize(..choices)));
            visit(self, &taken, choices)?;
            let comes_again = |earlier: &Output<Value>| {
                earlier.form == taken.output.form && all_same(&earlier.parts, &taken.output.parts)
            };
            has_chosen |= choices > 1;
            if choices == 1 && comes_again(&current) || !has_chosen && comes_again(&marked) {
                return Ok(End::Repeats);
            } else if chooser.is_none() && comes_again(&marked) {
                chooser = Some(Rng::with_seed(0));
            }
            current = taken.output;
            if step.is_power_of_two() {
                (marked, has_chosen) = (current.clone(), false);
            }
        }
        self.end(current)
    }
}
