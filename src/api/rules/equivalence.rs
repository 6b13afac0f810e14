//! Whether two programs are equivalent by the transition rules: as processes, if the steps of a run
//! have labels, and otherwise by their answers.

use crate::api::{Decision, Definition, Error, ProofOptions, Verdict, Witness};
use crate::budget::{Budget, StopReason};
use crate::core::rules::{Output, Run, System};
use crate::core::{Constant, Core, Domain, Kind, Relation, Shape, Term};
use crate::diagnostic::{Diagnostic, Source};
use crate::evaluate::{Engine, Halt, Value, nameless};
use crate::generate::{Campaign, Comparison, Dictionary, Generator, compare, shrink};
use crate::grammar::Holes;
use crate::print::Spelling;
use crate::rules::{Configurations, End, Execution, Solver};
use crate::search::equivalence::{Equivalence, Formula, Likeness, Processes};
use crate::search::{Graph, Interned, Interner};
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// How many states of each side are explored before the first comparison. It then doubles.
const FIRST_STATES: usize = 64;
/// Programs that take arguments are tried on so many, with so many steps for each.
const TESTS: usize = 400;
const STEPS_FOR_A_TEST: u64 = 50_000;
const LONGEST_FORMULA: usize = 2000;

/// What comparing two programs on given arguments came to, with the lines that say so.
enum Found {
    Same(Vec<String>),
    /// With what each side has.
    Differ([String; 2], Vec<String>),
    Unknown(Vec<String>),
}

struct Comparer<'a> {
    system: &'a System,
    run: &'a Run,
    programs: [Term; 2],
    options: &'a ProofOptions,
    spelling: Spelling,
}

/// The answers of one program, as far as its configurations have been explored.
struct Answers<'s, 'a> {
    execution: Execution<'s, 'a>,
    interner: Interner,
    seen: FxHashSet<(usize, Interned)>,
    pending: VecDeque<Output<Value>>,
    /// Each as it is written, and with numbers for its bound names.
    found: Vec<(String, Term)>,
}

impl<'s, 'a> Answers<'s, 'a> {
    fn new(mut execution: Execution<'s, 'a>) -> Self {
        execution.memory.is_unabridged = true;
        let (pending, (interner, seen, found)) =
            (execution.initial().into_iter().collect(), Default::default());
        Self { execution, interner, seen, pending, found }
    }

    fn explore(&mut self, states: usize, budget: &Budget) -> Result<(), Diagnostic> {
        while self.seen.len() < states
            && let Some(next) = self.pending.pop_front()
        {
            let whole = self.interner.intern(&Value::Tuple(next.parts[..].into()), budget)?;
            if !self.seen.insert((next.form, whole)) {
                continue;
            }
            let successors = self.execution.successors(&next)?;
            if successors.is_empty()
                && let End::Answer(values, domains) = self.execution.end(next)?
            {
                let text = self.execution.printer().configuration(&values, domains)?;
                let parts = &mut self.execution.solver.parts;
                let value = nameless(
                    &Value::Tuple(values.into()),
                    &parts.evaluator.core().grammar,
                    budget,
                )?;
                let domain = Shape::Product(domains.to_vec()).into();
                self.found.push((text, parts.evaluator.quote(value, &domain).map_err(halted)?));
            }
            self.pending.extend(successors.into_iter().map(|it| it.output));
        }
        Ok(())
    }
}

/// Compares with ever more states, until that decides or `compare` says that there are no more.
fn deepening(
    mut compare: impl FnMut(usize) -> Result<(Found, bool), Diagnostic>,
) -> Result<Found, Diagnostic> {
    let mut states = FIRST_STATES;
    loop {
        match compare(states)? {
            (Found::Unknown(_), false) => states = states.saturating_mul(2),
            (found, _) => return Ok(found),
        }
    }
}

const SIDES: [&str; 2] = ["left", "right"];

impl Definition {
    /// None if the programs are rather to be compared by a valuation function.
    pub(in crate::api) fn equivalent_by_rules(
        &self,
        programs: &[Source; 2],
        options: &ProofOptions,
        budget: &Budget,
    ) -> Result<Option<Decision>, Error> {
        let by = options.valuation.as_deref();
        let is_required = options.equivalence.is_some()
            || options.silent.is_some()
            || self.valuations().next().is_none() && self.runs().next().is_some()
            || self.runs().any(|it| by == Some(it)) && !self.valuations().any(|it| by == Some(it));
        let has_labels = self.language.rules.relations.iter().any(|it| it.label.is_some());
        let is_law = !options.phrases.is_empty() || !options.invariants.is_empty();
        if !is_required && (by.is_some() || is_law || !has_labels) {
            return Ok(None);
        } else if is_law {
            return Err(Diagnostic::new("programs that are compared by rules must be whole")
                .help("`--for` and `--invariant` need a valuation function")
                .into());
        }
        let (_, system) = self.checked.rules(budget)?;
        let is_labelled =
            |run: &Run| run.is_repeated && system.relations[run.relation].label.is_some();
        let is_process = |run: &Run| is_labelled(run) && run.valuation.is_none();
        if !is_required && !system.runs.first().is_some_and(is_process) {
            return Ok(None);
        }
        let (run, programs) = self.parse_for_run(&system, by, programs, budget)?;
        if !is_labelled(run) && (options.equivalence.is_some() || options.silent.is_some()) {
            return Err(Diagnostic::new(format!(
                "the steps of `run [{}]` have no labels",
                run.name
            ))
            .help("bisimilarity and traces need a relation such as `Process ─[Action]⟶ Process`")
            .into());
        }
        let comparer =
            Comparer { system: &system, run, programs, options, spelling: self.spelling };
        Ok(Some(self.decision_by(&comparer, budget)?))
    }

    /// The run of this name, or else the first that parses both programs.
    fn parse_for_run<'s>(
        &self,
        system: &'s System,
        by: Option<&str>,
        programs: &[Source; 2],
        budget: &Budget,
    ) -> Result<(&'s Run, [Term; 2]), Error> {
        let grammar = &system.core.grammar;
        let parse = |run: &'s Run| {
            let domain = Domain::syntax(grammar, run.sort);
            let term = |text: &Source| {
                let phrase = grammar.parse(run.sort, &text.whole(), Holes::None, budget)?;
                Ok::<_, Diagnostic>(Term::constant(Constant::Phrase(phrase), domain.clone()))
            };
            Ok::<_, Diagnostic>((run, [term(&programs[0])?, term(&programs[1])?]))
        };
        let first = parse(&system.runs[self.run_named(system, by)?]);
        let mut others = system.runs.iter().skip(1).filter(|_| by.is_none());
        Ok(first.or_else(|mistake| others.find_map(|run| parse(run).ok()).ok_or(mistake))?)
    }

    fn decision_by(&self, comparer: &Comparer, budget: &Budget) -> Result<Decision, Diagnostic> {
        let (mut arguments, mut agreed, mut stop_reason) = (Vec::new(), 0, None);
        let found = match comparer.run.parameters[..] {
            _ if comparer.programs[0].same(&comparer.programs[1]) => {
                Ok(Found::Same(vec!["they are the same phrase".into()]))
            }
            [] => comparer.at(&[], budget),
            _ => comparer.by_tests(&mut arguments, &mut agreed, budget),
        };
        let found = found.or_else(|stop| {
            stop_reason = Some(stop.stop_reason().ok_or(stop)?);
            Ok::<_, Diagnostic>(Found::Unknown(vec![
                "no difference was found in the states that were reached".into(),
            ]))
        })?;
        let show =
            |it: &Term| self.print(&comparer.system.core, it, &Budget::steps(STEPS_FOR_A_TEST));
        let arguments: Vec<String> = arguments.iter().map(show).try_collect()?;
        let mut explanation = arguments.iter().map(|it| format!("applied to {it}")).collect_vec();
        let (verdict, witness, lines) = match found {
            Found::Same(lines) => (Verdict::Holds, None, lines),
            Found::Unknown(lines) => (Verdict::Unknown, None, lines),
            Found::Differ([left, right], lines) => {
                let (phrases, final_state, further_arguments, further_results) = Default::default();
                let witness = Witness {
                    phrases,
                    arguments,
                    left,
                    right,
                    final_state,
                    further_arguments,
                    further_results,
                };
                (Verdict::Fails, Some(witness), lines)
            }
        };
        explanation.extend(lines);
        explanation.push(format!("compared by the rules, with `run [{}]`", comparer.run.name));
        let by = Some(comparer.run.name.to_string());
        let (diagnostic, queries, told_apart_by) = Default::default();
        Ok(Decision {
            theorems: Vec::new(),
            verdict,
            explanation,
            witness,
            agreed,
            diagnostic,
            stop_reason,
            queries,
            by,
            told_apart_by,
        })
    }
}

impl<'a> Comparer<'a> {
    /// Arguments can show a difference, but never that there is none.
    fn by_tests(
        &self,
        witness: &mut Vec<Term>,
        agreed: &mut usize,
        budget: &Budget,
    ) -> Result<Found, Diagnostic> {
        let core = &self.system.core;
        let domains = self.run.parameters.iter().map(|(it, _)| it.domain().clone()).collect();
        let mut campaign =
            Campaign::new(Generator::new(core, Dictionary::of(core, &self.programs), 0), domains);
        let test = |arguments: &[Term]| {
            let found = budget.portion(STEPS_FOR_A_TEST, |budget| self.at(arguments, budget));
            budget.step().and_then(|()| budget.poll()).map(|()| found.ok())
        };
        for _ in 0..TESTS {
            let Some(arguments) = campaign.next() else { break };
            match test(&arguments)? {
                Some(Found::Same(_)) => *agreed += 1,
                Some(Found::Differ(..)) => {
                    let differs = |it: &[Term]| Ok(matches!(test(it)?, Some(Found::Differ(..))));
                    *witness = shrink(&core.grammar, arguments, differs)?;
                    return self.at(witness, budget);
                }
                _ => {}
            }
        }
        let inputs = if *agreed == 1 { "input" } else { "inputs" };
        Ok(Found::Unknown(vec![format!(
            "the sides agreed on {agreed} {inputs}, which proves nothing"
        )]))
    }

    fn execution<'s, 'b>(
        &self,
        solver: &'s mut Solver<'b>,
        side: usize,
        arguments: &[Term],
    ) -> Result<Execution<'s, 'b>, Diagnostic>
    where
        'a: 'b,
    {
        let given = [&self.programs[side]].into_iter().chain(arguments);
        let given = given.map(|term| solver.parts.evaluator.evaluate(term, &[]));
        let given = given.collect::<Result<_, _>>().map_err(halted)?;
        Ok(Execution::new(solver, self.run, given, self.spelling)?)
    }

    fn at(&self, arguments: &[Term], budget: &Budget) -> Result<Found, Diagnostic> {
        let [mut left, mut right] = [(); 2].map(|()| Solver::new(self.system, budget));
        let [left, right] =
            [self.execution(&mut left, 0, arguments)?, self.execution(&mut right, 1, arguments)?];
        match self.system.relations[self.run.relation]
            .label
            .as_ref()
            .filter(|_| self.run.is_repeated)
        {
            None => {
                let mut sides = [left, right].map(Answers::new);
                deepening(|states| {
                    sides.iter_mut().try_for_each(|side| side.explore(states, budget))?;
                    let is_complete = sides.each_ref().map(|it| it.pending.is_empty());
                    let found = self.by_answers(
                        sides.each_ref().map(|it| &it.found[..]),
                        is_complete,
                        budget,
                    )?;
                    Ok((found, is_complete == [true; 2]))
                })
            }
            Some(label) if label.is_discrete() => {
                let graph = |side| {
                    Configurations::starting(side, Vec::new()).map(|it| Graph::new(it.0, it.1))
                };
                let mut sides = [graph(left)?, graph(right)?];
                deepening(|states| {
                    for side in &mut sides {
                        while !side.is_complete() && side.expanded() < states {
                            side.expand()?;
                        }
                    }
                    Ok((self.as_processes(&sides, budget)?, sides.iter().all(Graph::is_complete)))
                })
            }
            Some(_) => Ok(Found::Unknown(vec![
                "the labels hold functions or ⊥, and cannot be compared".into(),
            ])),
        }
    }

    /// The sets of answers are compared. Runs that are stuck or endless add nothing to them.
    fn by_answers(
        &self,
        answers: [&[(String, Term)]; 2],
        is_complete: [bool; 2],
        budget: &Budget,
    ) -> Result<Found, StopReason> {
        let core = &self.system.core;
        let mut generator = Generator::new(core, Dictionary::default(), 0);
        let listed = |side: usize| answers[side].iter().map(|it| &it.0).unique().join(" or ");
        // A value that a phrase holds at run time is known only to its own side.
        let is_comparable = |it: &Term| !holds_runtime_value(core, it);
        let mut is_same = is_complete == [true; 2];
        for (side, (text, answer)) in
            (0..2).flat_map(|side| answers[side].iter().map(move |it| (side, it)))
        {
            let (mut is_matched, mut is_unmatched) = (false, is_complete[1 - side]);
            for (_, other) in answers[1 - side] {
                let comparison = match is_comparable(answer) && is_comparable(other) {
                    _ if !answer.domain().same(other.domain()) => continue,
                    true => {
                        compare(core, [answer, other], Relation::Equal, &mut generator, budget)?
                    }
                    false => Comparison::Unsure,
                };
                is_matched |= matches!(comparison, Comparison::Holds);
                is_unmatched &= matches!(comparison, Comparison::Differs(_));
            }
            is_same &= is_matched;
            if is_unmatched {
                let mut shown = [text.clone(), listed(1 - side)];
                let other = match &*shown[1] {
                    "" => "has no answer".to_owned(),
                    only => format!("gives only {only}"),
                };
                let lines = vec![
                    format!("the {} side gives {text}", SIDES[side]),
                    format!("the {} side {other}", SIDES[1 - side]),
                ];
                shown.rotate_left(side);
                return Ok(Found::Differ(shown, lines));
            }
        }
        Ok(match answers.iter().all(|it| it.is_empty()) {
            true => Found::Unknown(vec![
                "neither side has an answer, so there is nothing to compare".into(),
            ]),
            false if is_same => Found::Same(vec![format!(
                "by running both sides to every end: each gives {}",
                listed(0)
            )]),
            false => Found::Unknown(vec!["the answers hold values that cannot be compared".into()]),
        })
    }

    fn as_processes(
        &self,
        sides: &[Graph<Configurations>; 2],
        budget: &Budget,
    ) -> Result<Found, StopReason> {
        let equivalence = self.options.equivalence.unwrap_or_default();
        let is_silent = |label: &str| {
            self.options.silent.as_ref().map_or(["tau", "τ"].contains(&label), |it| it == label)
        };
        let name = match equivalence {
            Equivalence::Strong => "strongly bisimilar",
            Equivalence::Weak => "weakly bisimilar",
            Equivalence::Traces => "trace equivalent",
            Equivalence::WeakTraces => "weakly trace equivalent",
        };
        Ok(match Processes::of([&sides[0], &sides[1]], budget).compare(equivalence, is_silent)? {
            Likeness::Unknown => Found::Unknown(Vec::new()),
            Likeness::Same => {
                let [left, right] = sides.each_ref().map(Graph::states);
                Found::Same(vec![format!(
                    "they are {name}, over all of their {left} and {right} states"
                )])
            }
            Likeness::Differ(side, formula) => {
                let (mut text, verb) = (
                    String::new(),
                    if equivalence.is_of_traces() { "has the trace" } else { "satisfies" },
                );
                self.write(&formula, equivalence, &mut text);
                let mut shown = [format!("{verb} {text}"), "does not".to_owned()];
                let line = format!("only the {} side {}", SIDES[side], shown[0]);
                shown.rotate_left(side);
                Found::Differ(shown, vec![format!("they are not {name}"), line])
            }
        })
    }

    fn write(&self, formula: &Formula, equivalence: Equivalence, text: &mut String) {
        let is_ascii = self.spelling == Spelling::Ascii;
        let [open, close, not, and, dots] = if is_ascii {
            ["<", ">", "not ", " and ", "..."]
        } else {
            ["⟨", "⟩", "¬", " ∧ ", "…"]
        };
        let times = 1 + usize::from(equivalence.is_weak());
        if text.len() > LONGEST_FORMULA {
            return text.push_str(dots);
        } else if equivalence.is_of_traces() {
            *text += &[if text.is_empty() { "" } else { ", " }, &formula.label].concat();
            return formula
                .then
                .iter()
                .for_each(|rest| deep(|| self.write(rest, equivalence, text)));
        }
        *text += if formula.is_negated { not } else { "" };
        *text += &[&open.repeat(times), &*formula.label, &close.repeat(times)].concat();
        let (before, after) = match formula.then.len() {
            0 => ("true", ""),
            1 => ("", ""),
            _ => ("(", ")"),
        };
        *text += before;
        for (index, part) in formula.then.iter().enumerate() {
            *text += if index > 0 { and } else { "" };
            deep(|| self.write(part, equivalence, text));
        }
        *text += after;
    }
}

fn holds_runtime_value(core: &Core, value: &Term) -> bool {
    match value.kind() {
        Kind::Constant(Constant::Phrase(phrase)) => {
            phrase.subphrases().filter_map(|it| it.head()).any(|it| core.grammar.is_runtime(it))
        }
        _ => value.children().iter().any(|it| deep(|| holds_runtime_value(core, it.1))),
    }
}

fn halted(halt: Halt) -> Diagnostic {
    match halt {
        Halt::Bottom => {
            Diagnostic::new("an argument or an answer is ⊥, and a configuration cannot hold that")
        }
        Halt::Stopped(reason) => reason.into(),
        Halt::Fault(fault) => fault,
    }
}
