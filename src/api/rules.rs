//! Running a language by its transition rules.

mod equivalence;

pub use crate::search::equivalence::Equivalence;

use super::search::explore;
use super::{Definition, Error, Search, SearchOptions, Value};
use crate::budget::{Budget, StopReason};
use crate::check::Checked;
use crate::core::rules::{Form, System};
use crate::core::{Constant, Domain, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::evaluate::{self, Halt};
use crate::grammar::Holes;
use crate::notation;
use crate::print::Spelling;
use crate::rules::{Answer, Configurations, End, Execution, Memory, Proposition, Solver};
use crate::search::Graph;
use crate::search::ltl::Formula;
use itertools::Itertools;

/// How to follow a program by the rules.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TraceOptions<'a> {
    /// The name of the `run` to follow, in place of the first that takes the program.
    pub by: Option<&'a str>,
    /// Chooses among transitions. Without it, the first rule that applies is taken.
    pub seed: Option<u64>,
    /// Stop after so many transitions.
    pub limit: Option<usize>,
    /// What to keep of each transition.
    pub detail: Detail,
}

/// What a [`Trace`] keeps of each transition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Detail {
    /// Nothing: they are only counted.
    None,
    /// The configuration and the names of the rules. A judgement that is not a sequence of steps
    /// has its derivation too.
    #[default]
    Rules,
    /// Those, and the derivation as an outline.
    Derivations,
    /// Those, and the derivation as a tree for LaTeX's mathematics mode. The parts of a large one
    /// are named, and follow on lines of their own.
    Latex,
}

/// A transition sequence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The first configuration, after its context if it has one.
    pub start: String,
    /// The transitions, unless they were only counted.
    pub steps: Vec<Transition>,
    /// How many transitions were taken.
    pub length: usize,
    /// At how many of them there was another that could have been taken.
    pub choices: usize,
    /// How it ended.
    pub end: TraceEnd,
    /// Why each inherited rule that no longer fits the language was left out.
    pub left_out: Vec<Diagnostic>,
}

/// One step of a [`Trace`].
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Transition {
    /// The relation's mark, such as `⟶`, around the label if there is one.
    pub arrow: String,
    /// The configuration reached. The end of a very large phrase is written `…`.
    pub configuration: String,
    /// The rules of its derivation, each once, from the conclusion up.
    pub rules: Vec<String>,
    /// Its derivation, if that was asked for.
    pub derivation: Option<String>,
}

/// How a [`Trace`] ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceEnd {
    /// At a terminal configuration, with this answer. A phrase is written without `⟦ ⟧`.
    Answer(Value),
    /// At a configuration that is not terminal and has no transition.
    Stuck {
        /// None if the program has no first configuration.
        configuration: Option<String>,
        /// The premises on the way to the one that failed, a line for each.
        reasons: Vec<String>,
    },
    /// It is proved never to end: a configuration or a judgement comes again, with no other choice.
    Endless,
    /// At the limit on its transitions.
    Limit,
    /// The budget ran out, and nothing is known.
    NoAnswer(StopReason),
}

/// A program and its arguments, checked for one of the system's runs.
struct Prepared {
    checked: Checked,
    system: System,
    run: usize,
    given: Vec<Term>,
}

impl Prepared {
    fn values(
        &self,
        solver: &mut Solver<'_>,
    ) -> Result<std::rc::Rc<[evaluate::Value]>, Diagnostic> {
        let values = self.given.iter().map(|term| solver.parts.evaluator.evaluate(term, &[]));
        values.collect::<Result<_, _>>().map_err(|halt| match halt {
            Halt::Bottom => {
                Diagnostic::new("an argument is ⊥, and a configuration cannot hold that")
            }
            Halt::Stopped(reason) => reason.into(),
            Halt::Fault(fault) => fault,
        })
    }
}

impl Definition {
    /// The names of its `run` declarations, in order. Each is a way to run a program by the rules.
    pub fn runs(&self) -> impl Iterator<Item = &str> {
        self.language.rules.runs.iter().map(|run| &*run.name.text)
    }

    /// Follows a program by the transition rules. The arguments are those that `run` takes.
    ///
    /// ```
    /// use denota::{Budget, Definition, TraceEnd, TraceOptions};
    ///
    /// let budget = Budget::steps(10_000_000);
    /// let language = Definition::bundled("while", &budget)?;
    /// let (program, input) = ("X := A; Z := X * X.".into(), "7".into());
    /// let trace = language.trace(&program, &[input], &TraceOptions::default(), &budget)?;
    /// assert_eq!(trace.steps[0].rules, ["seq-done", "assign", "variable"]);
    /// assert!(matches!(trace.end, TraceEnd::Answer(answer) if answer.text() == "49"));
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A mistake in the program or an argument, or a language that has no such `run`.
    pub fn trace(
        &self,
        program: &Source,
        arguments: &[Source],
        options: &TraceOptions<'_>,
        budget: &Budget,
    ) -> Result<Trace, Error> {
        let mut steps = Vec::new();
        let mut keep = |_: &str, step| steps.push(step);
        let trace = self.trace_each((program, arguments), options, budget, &mut keep)?;
        Ok(Trace { steps, ..trace })
    }

    /// As [`Definition::trace`], but each transition goes to `each`, after the first configuration.
    pub(crate) fn trace_each(
        &self,
        (program, arguments): (&Source, &[Source]),
        options: &TraceOptions<'_>,
        budget: &Budget,
        each: &mut dyn FnMut(&str, Transition),
    ) -> Result<Trace, Error> {
        let prepared = self.prepare(options.by, program, arguments, budget)?;
        let mut solver = Solver::new(&prepared.system, budget);
        let given = prepared.values(&mut solver)?;
        let mut execution =
            Execution::new(&mut solver, &prepared.system.runs[prepared.run], given, self.spelling)?;
        execution.solver.keeps_derivations = options.detail != Detail::None;
        let (relation, start) = (execution.run.relation, execution.start.clone());
        let start = start
            .map(|inputs| execution.printer().inputs(relation, &inputs))
            .transpose()?
            .unwrap_or_default();
        let (steps, mut length, mut choices, mut is_at_limit) = (Vec::new(), 0, 0, false);
        let end = execution.follow(options.seed, |execution, taken, alternatives| {
            is_at_limit = options.limit == Some(length);
            if is_at_limit {
                return Err(StopReason::Steps);
            } else if options.detail != Detail::None {
                each(&start, transition(execution, taken, options.detail)?);
            }
            (length, choices) = (length + 1, choices + usize::from(alternatives > 1));
            Ok(())
        });
        let end = end.and_then(|end| trace_end(&mut execution, end));
        let end = end.unwrap_or_else(|reason| {
            if is_at_limit { TraceEnd::Limit } else { TraceEnd::NoAnswer(reason) }
        });
        Ok(Trace { start, steps, length, choices, end, left_out: prepared.system.left_out.clone() })
    }

    /// Explores the transitions of a program. None if the language has no such run.
    pub(super) fn search_by_rules(
        &self,
        program: &Source,
        arguments: &[Source],
        options: &SearchOptions<'_>,
        formula: Option<&Formula>,
        budget: &Budget,
    ) -> Result<Option<Search>, Error> {
        let has_equations = self.valuations().next().is_some();
        let is_named = self.runs().any(|name| options.by.is_none_or(|by| by == name));
        let inherits_only = options.by.is_none() && !self.checked.has_own_rules();
        if has_equations && (!is_named || inherits_only) {
            return Ok(None);
        }
        let mut prepared = self.prepare(options.by, program, arguments, budget)?;
        let mut propositions = Vec::new();
        for text in formula.iter().flat_map(|formula| &formula.propositions) {
            propositions.extend(self.proposition(text, &mut prepared, budget)?);
        }
        let mut solver = Solver::new(&prepared.system, budget);
        let given = prepared.values(&mut solver)?;
        let execution =
            Execution::new(&mut solver, &prepared.system.runs[prepared.run], given, self.spelling)?;
        let (space, initial) = Configurations::starting(execution, propositions)?;
        Ok(Some(explore(Graph::new(space, initial), options, formula, budget)?))
    }

    /// A proposition, for each form of configuration that it is a function on.
    fn proposition(
        &self,
        text: &Span,
        prepared: &mut Prepared,
        budget: &Budget,
    ) -> Result<Vec<Proposition>, Error> {
        let expression = notation::parse_expression(&self.language, text, budget)?;
        let relation = &prepared.system.relations[prepared.system.runs[prepared.run].relation];
        let (mut found, mut refusal) = (Vec::new(), Vec::new());
        for (form, parts) in relation.right.iter().chain([&relation.left]).enumerate() {
            let configuration = Var::fresh("", whole(parts));
            let domain = Domain::function(whole(parts), Domain::from(Shape::Tr).lifted());
            match prepared.checked.expression_of(&expression, &domain, budget) {
                Ok((grown, function)) => {
                    let test = function.apply(configuration.term());
                    found.push(Proposition { text: text.clone(), form, configuration, test });
                    prepared.checked = grown;
                }
                Err(mistakes) => refusal = mistakes,
            }
        }
        prepared.system.core = prepared.checked.core.clone();
        if found.is_empty() { Err(refusal.into()) } else { Ok(found) }
    }

    /// The index of the run of this name, or else of the first.
    pub(super) fn run_named(&self, system: &System, name: Option<&str>) -> Result<usize, Error> {
        let names = || system.runs.iter().map(|run| &*run.name);
        names().position(|own| name.is_none_or(|name| name == own)).ok_or_else(|| {
            let absent = format!("`{}` has no `run`", self.name());
            let mistake = match name {
                Some(name) if names().next().is_some() => {
                    Diagnostic::new(format!("{absent} called `{name}`"))
                        .note(format!("it has {}", names().join(", ")))
                        .suggest(name, names())
                }
                _ if self.language.rules.layer.is_none() => {
                    Diagnostic::new(format!("`{}` has no transition rules", self.name()))
                        .help("add a `rules` section; `denota show while` has one")
                }
                _ => Diagnostic::new(format!("{absent} to say where a program starts"))
                    .help("under `rules`, write `run [name] ⟦E⟧`, and below it `E ⟶* N  gives N`"),
            };
            system.left_out.iter().take(1).cloned().chain([mistake]).collect_vec().into()
        })
    }

    fn prepare(
        &self,
        by: Option<&str>,
        program: &Source,
        arguments: &[Source],
        budget: &Budget,
    ) -> Result<Prepared, Error> {
        let (mut checked, mut system) = self.checked.rules(budget)?;
        let grammar = system.core.grammar.clone();
        let parse = |index: usize| {
            let sort = system.runs[index].sort;
            grammar.parse(sort, &program.whole(), Holes::None, budget).map(|it| (index, it))
        };
        // A run that names a valuation function takes what `run` takes, and nothing else.
        let is_other = |&index: &usize| by.is_none() && system.runs[index].valuation.is_none();
        let mut parsed = parse(self.run_named(&system, by)?);
        for other in (1..system.runs.len()).filter(is_other) {
            let reach = |mistake: &Diagnostic| mistake.span().map(|span| span.range().start);
            parsed = parsed.or_else(|first| {
                parse(other)
                    .map_err(|later| if reach(&later) > reach(&first) { later } else { first })
            });
        }
        let (index, phrase) = parsed?;
        let run = &system.runs[index];
        let domain = Domain::syntax(&grammar, run.sort);
        let mut given = vec![Term::constant(Constant::Phrase(phrase), domain)];
        if let Some(extra) = arguments.get(run.parameters.len()) {
            let note =
                format!("`run [{}]` takes {} after the program", run.name, run.parameters.len());
            return Err(Diagnostic::at(&extra.whole(), "one argument too many").note(note).into());
        }
        for (position, (parameter, default)) in run.parameters.iter().enumerate() {
            given.push(match (arguments.get(position), default) {
                (Some(text), _) => {
                    let expression =
                        notation::parse_expression(&self.language, &text.whole(), budget)?;
                    let (grown, term) =
                        checked.expression_of(&expression, parameter.domain(), budget)?;
                    checked = grown;
                    term
                }
                (None, Some(default)) => default.clone(),
                (None, None) => {
                    let message =
                        format!("the program needs an argument of `{}`", parameter.domain());
                    return Err(Diagnostic::new(message).help("write it after the program").into());
                }
            });
        }
        system.core = checked.core.clone();
        Ok(Prepared { checked, system, run: index, given })
    }
}

/// The domain of a configuration as one value.
fn whole(form: &Form) -> Domain {
    match &form[..] {
        [] => Shape::Unit.into(),
        [only] => only.clone(),
        _ => Shape::Product(form.clone()).into(),
    }
}

fn transition(
    execution: &mut Execution<'_, '_>,
    taken: &Answer,
    detail: Detail,
) -> Result<Transition, StopReason> {
    let derivation = match (&taken.derivation, detail) {
        (Some(derivation), Detail::Latex) => {
            let plain = std::mem::replace(&mut execution.memory, Memory::new(Spelling::Latex));
            let written = execution.printer().figures(derivation);
            execution.memory = plain;
            Some(written?)
        }
        (Some(derivation), _) if detail == Detail::Derivations || !execution.run.is_repeated => {
            Some(execution.printer().outline(derivation)?)
        }
        _ => None,
    };
    let relation = execution.run.relation;
    Ok(Transition {
        arrow: execution.printer().arrow(relation, &taken.output)?,
        configuration: execution.show(&taken.output)?,
        rules: execution.rules_of(taken).into_iter().map(str::to_owned).collect(),
        derivation,
    })
}

fn trace_end(execution: &mut Execution<'_, '_>, end: End<'_>) -> Result<TraceEnd, StopReason> {
    Ok(match end {
        End::Answer(values, domains) => {
            execution.memory.is_unabridged = true;
            let string = if let [evaluate::Value::String(text)] = &values[..] {
                Some(text.shared().clone())
            } else {
                None
            };
            TraceEnd::Answer(Value {
                text: execution.printer().configuration(&values, domains)?,
                string,
            })
        }
        End::Stuck(last) => match execution.reasons(last.as_ref())? {
            Some(reasons) => TraceEnd::Stuck {
                configuration: last.map(|last| execution.show(&last)).transpose()?,
                reasons,
            },
            None => TraceEnd::Endless,
        },
        End::Repeats => TraceEnd::Endless,
    })
}
