//! Programs that have several runs: following one schedule, and exploring them all.

use super::run::{value_in_normal_form, with_normal_forms};
use super::{Definition, Error, Outcome, Program};
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, Shape, Term};
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::notation;
use crate::search::ltl::{Checker, Formula};
use crate::search::{Ending, Graph, Resumptions, Space, Step, follow_schedule, may_choose};
use serde::Serialize;
use std::collections::BTreeSet;

const STATES_BETWEEN_REPORTS: usize = 1024;

/// What to look for in a search.
#[derive(Default)]
#[non_exhaustive]
pub struct SearchOptions<'a> {
    /// The valuation function or relation to explore, in place of the first.
    pub by: Option<&'a str>,
    /// Stop at this answer, and give a shortest path to it.
    pub find: Option<&'a str>,
    /// A formula of linear temporal logic to check on every run.
    pub ltl: Option<Source>,
    /// Whether to write the graph for Graphviz.
    pub graphviz: bool,
    /// Told now and then how many states have been found.
    pub progress: Option<&'a dyn Fn(usize)>,
}

/// What a search found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Search {
    /// The final answers, sorted, as `run` prints them.
    pub answers: Vec<String>,
    /// The states that have no successor and are not final, sorted.
    pub stuck: Vec<String>,
    /// Whether some run is proved to come to ⊥ between two states.
    #[serde(rename = "bottom")]
    pub has_bottom: bool,
    /// The distinct states found.
    pub states: usize,
    /// The transitions found.
    pub transitions: usize,
    /// Whether every reachable state was explored.
    pub complete: bool,
    /// The budget that ended the search, if one did.
    #[serde(skip)]
    pub stopped: Option<StopReason>,
    /// A shortest path to the answer that was asked for.
    #[serde(rename = "schedule")]
    pub found: Option<Schedule>,
    /// A run on which the formula is false. The formula holds if a complete search has none.
    pub counterexample: Option<Schedule>,
    /// The explored graph in Graphviz's language.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub graphviz: Option<String>,
}

/// A run from the initial state.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The initial state, if the language shows anything of it.
    pub start: String,
    /// The transitions taken.
    pub path: Vec<ScheduleStep>,
    /// Transitions that follow them, and repeat for ever. Empty for a finite run.
    pub cycle: Vec<ScheduleStep>,
}

/// One transition of a [`Schedule`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScheduleStep {
    /// The alternative or the rules taken.
    pub label: String,
    /// The state reached, if the language shows anything of it.
    pub state: String,
}

impl Definition {
    /// As [`Definition::run`], with each choice that the language leaves open made by the seed.
    /// A language that leaves none has one run, whatever the seed.
    ///
    /// # Errors
    /// As for [`Definition::run`].
    pub fn run_seeded(
        &self,
        program: &Program,
        arguments: &[Source],
        seed: u64,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        self.outcome_by_seed(self.denotation(program, arguments, budget), seed, budget)
    }

    /// What `eval` gives for a checked term, in which a choice is only a list.
    pub(crate) fn outcome_of(
        &self,
        checked: (Core, Term),
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        self.outcome(Ok(checked), value_in_normal_form, budget)
    }

    pub(crate) fn outcome_by_seed(
        &self,
        denotation: Result<(Core, Term), Error>,
        seed: u64,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        let answer = |core: &Core, term: &Term, budget: &Budget| {
            if !may_choose(term.domain()) {
                return value_in_normal_form(core, term, budget);
            }
            Ok(with_normal_forms(core, &follow_schedule(core, term, seed, budget)?, budget)?)
        };
        self.outcome(denotation, answer, budget)
    }

    /// Explores every run of a program, breadth first: the alternatives of its denotation if that
    /// has any, and otherwise the transitions of the language's rules. A spent budget leaves the
    /// search incomplete, with what it has found.
    ///
    /// # Errors
    /// A mistake in the program, an argument or the formula, or a fault on some run.
    pub fn search(
        &self,
        program: &Source,
        arguments: &[Source],
        options: &SearchOptions<'_>,
        budget: &Budget,
    ) -> Result<Search, Error> {
        let formula = options.ltl.as_ref().map(Formula::parse).transpose()?;
        let valuation = self.valuation(options.by).ok().map(|(_, valuation)| valuation);
        let is_denotational =
            valuation.is_some_and(|it| options.by.is_some() || chooses(it.term.domain()));
        if !is_denotational
            && let Some(search) =
                self.search_by_rules(program, arguments, options, formula.as_ref(), budget)?
        {
            return Ok(search);
        }
        let program = match options.by {
            Some(valuation) => self.parse_for(valuation, program, budget)?,
            None => self.parse(program, budget)?,
        };
        let texts = formula.as_ref().map_or(&[][..], |formula| &formula.propositions);
        let (core, term) = self.denotation(&program, arguments, budget)?;
        if let Some((missing, _)) = term.domain().as_function().filter(|_| chooses(term.domain())) {
            return Err(
                Diagnostic::new(format!("the program needs an argument of `{missing}`")).into()
            );
        }
        let (core, propositions) = self.propositions(texts, term.domain(), &core, budget)?;
        let (space, initial) =
            Resumptions::starting_at(&core, &term, &propositions, self.print_options(), budget)?;
        Ok(explore(Graph::new(space, initial), options, formula.as_ref(), budget)?)
    }

    /// Checks propositions as functions on states of this domain, and adds what they need to `core`.
    pub(crate) fn propositions(
        &self,
        texts: &[Span],
        states: &Domain,
        core: &Core,
        budget: &Budget,
    ) -> Result<(Core, Vec<(Span, Term)>), Error> {
        let domain = Domain::function(states.clone(), Domain::from(Shape::Tr).lifted());
        let mut checked = self.checked.continuing(core);
        let mut propositions = Vec::new();
        for text in texts {
            let expression = notation::parse_expression(&self.language, text, budget)?;
            let term;
            (checked, term) = checked.expression_of(&expression, &domain, budget)?;
            propositions.push((text.clone(), term));
        }
        Ok((checked.core, propositions))
    }
}

/// Whether a function's final result can hold a choice.
fn chooses(function: &Domain) -> bool {
    const MOST_ARGUMENTS: usize = 32;
    let results =
        std::iter::successors(Some(function.clone()), |it| it.as_function().map(|(_, to)| to));
    results.take(MOST_ARGUMENTS).any(|result| may_choose(&result))
}

pub(crate) fn explore<S: Space>(
    mut graph: Graph<S>,
    options: &SearchOptions<'_>,
    formula: Option<&Formula>,
    budget: &Budget,
) -> Result<Search, Diagnostic> {
    let mut search = Search::default();
    let (mut answers, mut stuck) = (BTreeSet::new(), BTreeSet::new());
    let mut checker = formula.map(Checker::new);
    let mut work = || {
        while !graph.is_complete() {
            budget.step()?;
            let state = graph.expanded();
            match graph.expand()? {
                Some(Ending::Answer(answer)) => {
                    if search.found.is_none()
                        && options.find.is_some_and(|it| is_same_answer(it, &answer))
                    {
                        let path = graph.path_to(state);
                        search.found = Some(schedule(&mut graph, &path, &[])?);
                    }
                    answers.insert(answer);
                }
                Some(Ending::Stuck(text)) => drop(stuck.insert(text)),
                Some(Ending::Bottom) => search.has_bottom = true,
                None => {}
            }
            if let Some(report) =
                options.progress.filter(|_| state.is_multiple_of(STATES_BETWEEN_REPORTS))
            {
                report(graph.states());
            }
            // Checking at doubling sizes finds a failure in a space that has no end.
            if let Some(checker) = checker.as_mut().filter(|_| search.counterexample.is_none())
                && (graph.is_complete()
                    || (state >= STATES_BETWEEN_REPORTS && state.is_power_of_two()))
                && let Some(run) = checker.refute(&mut graph, budget)?
            {
                search.counterexample = Some(schedule(&mut graph, &run.path, &run.cycle)?);
            }
            let questions = [
                (options.find.is_some(), &search.found),
                (formula.is_some(), &search.counterexample),
            ];
            let mut asked = questions.into_iter().filter(|(is_asked, _)| *is_asked).peekable();
            if asked.peek().is_some() && asked.all(|(_, answer)| answer.is_some()) {
                break;
            }
        }
        Ok::<(), Diagnostic>(())
    };
    if let Err(error) = work() {
        search.stopped = Some(error.stop_reason().ok_or(error)?);
    }
    Ok(Search {
        answers: answers.into_iter().collect(),
        stuck: stuck.into_iter().collect(),
        states: graph.states(),
        transitions: graph.transitions(),
        complete: graph.is_complete() && search.stopped.is_none(),
        graphviz: options.graphviz.then(|| graph.graphviz()),
        ..search
    })
}

/// `run` prints a string without its last line break, so that is how a user will type it.
fn is_same_answer(typed: &str, answer: &str) -> bool {
    typed == answer || answer.strip_suffix('\n') == Some(typed)
}

fn schedule<S: Space>(
    graph: &mut Graph<S>,
    path: &[Step],
    cycle: &[Step],
) -> Result<Schedule, Diagnostic> {
    let start = graph.describe(0)?;
    let mut shown = |steps: &[Step]| {
        let show = |step: &Step| {
            Ok(ScheduleStep { label: step.label.to_string(), state: graph.describe(step.state)? })
        };
        steps.iter().map(show).collect::<Result<Vec<_>, Diagnostic>>()
    };
    Ok(Schedule { start, path: shown(path)?, cycle: shown(cycle)? })
}
