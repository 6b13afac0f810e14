//! Finds every output that the rules derive for given inputs, on an explicit stack.
//!
//! The rules for one goal share the answers to their premises, so two rules that differ only in what
//! a premise gives cost one search. A goal that is needed for itself is given the answers found so
//! far, and tried again until they stop growing: the relation is the least one.

use super::derivation::{Answer, Derivation};
use super::identity::{all_same, hash};
use super::parts::Parts;
use super::stuck::{Cause, Failure};
use crate::budget::{Budget, StopReason};
use crate::core::rules::{Output, Pattern, RelationId, RuleId, Step, System};
use crate::evaluate::{Halt, Value};
use crate::grammar::ProductionId;
use rustc_hash::FxHashMap;
use std::mem::take;
use std::rc::Rc;

/// Down to this depth a goal is compared with all those that wait for it, and then with one.
const SEARCHED_DEPTH: usize = 24;

/// A goal with its inputs.
type Premise = (Goal, Rc<[Value]>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Relation(RelationId),
    /// `⟶*`
    Repetition(RelationId),
    /// A rule that belongs to no relation.
    Rule(RuleId),
}

/// All the answers to a goal, in the order of the rules.
#[derive(Default)]
pub(crate) struct Solution {
    pub(crate) answers: Vec<Answer>,
    /// The attempt that says most about why there are no more. Kept only when explaining.
    pub(crate) failure: Option<Rc<Failure>>,
}

/// One way of applying a rule, part of the way through its premises.
#[derive(Clone)]
struct Branch {
    rule: RuleId,
    step: usize,
    variables: Vec<Value>,
    premises: Vec<Rc<Derivation>>,
    /// The inputs of the premise that is being solved for it.
    awaited: Option<Rc<[Value]>>,
}

struct Frame {
    goal: Goal,
    inputs: Rc<[Value]>,
    /// How many of the goal's rules have been begun; for `⟶*`, how many answers have been followed.
    next: usize,
    branches: Vec<Branch>,
    solved: Vec<(Goal, Rc<[Value]>, Rc<Solution>)>,
    solution: Solution,
    /// The fewest answers that it had when it was needed for itself.
    lent: Option<usize>,
    /// The answers by their hashes, once there are several.
    known: FxHashMap<u64, Vec<usize>>,
}

/// A relation's rules by the production at the head of one input.
struct Index {
    input: usize,
    by_head: FxHashMap<ProductionId, Vec<RuleId>>,
    others: Vec<RuleId>,
}

pub(crate) struct Solver<'a> {
    pub(crate) parts: Parts<'a>,
    indices: Vec<Index>,
    frames: Vec<Frame>,
    pub(crate) keeps_derivations: bool,
    is_explaining: bool,
    /// How often each rule has concluded something.
    pub(super) uses: Vec<u64>,
}

impl Index {
    fn of(system: &System, rules: &[RuleId], inputs: usize) -> Self {
        let head = |rule: RuleId, input: usize| match system.rules[rule].inputs.get(input) {
            Some(Pattern::Node(head, _)) => Some(*head),
            _ => None,
        };
        let heads = |input| rules.iter().filter_map(move |&rule| head(rule, input));
        let input = (0..inputs).max_by_key(|&input| heads(input).count()).unwrap_or_default();
        let fitting = |found: Option<ProductionId>| {
            rules
                .iter()
                .copied()
                .filter(|&rule| head(rule, input).is_none_or(|it| Some(it) == found))
                .collect()
        };
        Self {
            input,
            by_head: heads(input).map(|head| (head, fitting(Some(head)))).collect(),
            others: fitting(None),
        }
    }

    fn rules(&self, inputs: &[Value]) -> &[RuleId] {
        let head = match inputs.get(self.input) {
            Some(Value::Phrase(phrase)) => phrase.head(),
            _ => None,
        };
        head.and_then(|head| self.by_head.get(&head)).unwrap_or(&self.others)
    }
}

impl Frame {
    fn new(goal: Goal, inputs: Rc<[Value]>) -> Self {
        let (branches, solved, solution, known) = Default::default();
        Self { goal, inputs, next: 0, branches, solved, solution, lent: None, known }
    }

    fn is_for(&self, goal: Goal, inputs: &[Value]) -> bool {
        self.goal == goal && all_same(&self.inputs, inputs)
    }

    /// Adds an answer, unless it is known.
    fn add(&mut self, answer: Answer) {
        let answers = &mut self.solution.answers;
        if let Some(first) = answers.first() {
            if self.known.is_empty() {
                self.known.insert(hash(&first.output.parts), vec![0]);
            }
            let alike = self.known.entry(hash(&answer.output.parts)).or_default();
            if alike.iter().any(|&index| answers[index].is_same(&answer)) {
                return;
            }
            alike.push(answers.len());
        }
        answers.push(answer);
    }
}

impl<'a> Solver<'a> {
    pub(crate) fn new(system: &'a System, budget: &'a Budget) -> Self {
        let indices = system
            .relations
            .iter()
            .map(|it| Index::of(system, &it.rules, it.context.len() + it.left.len()));
        Self {
            parts: Parts::new(system, budget),
            indices: indices.collect(),
            frames: Vec::new(),
            keeps_derivations: false,
            is_explaining: false,
            uses: vec![0; system.rules.len()],
        }
    }

    pub(crate) fn answers(
        &mut self,
        goal: Goal,
        inputs: Rc<[Value]>,
    ) -> Result<Vec<Answer>, StopReason> {
        Ok(self.solve(goal, inputs)?.answers)
    }

    /// Why a goal has no answer. None if no rule's conclusion matches it.
    pub(super) fn failure(
        &mut self,
        goal: Goal,
        inputs: Rc<[Value]>,
    ) -> Result<Option<Rc<Failure>>, StopReason> {
        self.is_explaining = true;
        let solution = self.solve(goal, inputs);
        self.is_explaining = false;
        Ok(solution?.failure)
    }

    fn solve(&mut self, goal: Goal, inputs: Rc<[Value]>) -> Result<Solution, StopReason> {
        self.frames.clear();
        let mut frame = Frame::new(goal, inputs);
        loop {
            self.parts.budget.step()?;
            let needed = match frame.goal {
                Goal::Repetition(relation) => self.repeat(relation, &mut frame),
                _ => self.apply_rules(&mut frame)?,
            };
            if let Some((goal, inputs)) = needed {
                self.frames.push(frame);
                frame = match self.lend(goal, &inputs) {
                    Some(solution) => self
                        .hand_back(goal, inputs, solution)
                        .unwrap_or_else(|_| Frame::new(goal, Rc::default())),
                    None => Frame::new(goal, inputs),
                };
            } else if frame.lent.take().is_some_and(|lent| lent < frame.solution.answers.len()) {
                (frame.next, frame.solved) = (0, Vec::new());
            } else {
                frame = match self.hand_back(frame.goal, frame.inputs, frame.solution) {
                    Ok(waiting) => waiting,
                    Err(solution) => return Ok(solution),
                };
            }
        }
    }

    /// Gives a solution to the frame that waits for it, or back to the caller if none does.
    fn hand_back(
        &mut self,
        goal: Goal,
        inputs: Rc<[Value]>,
        solution: Solution,
    ) -> Result<Frame, Solution> {
        let Some(mut waiting) = self.frames.pop() else { return Err(solution) };
        waiting.solved.push((goal, inputs, Rc::new(solution)));
        Ok(waiting)
    }

    /// The answers so far, if this goal is already being solved.
    fn lend(&mut self, goal: Goal, inputs: &[Value]) -> Option<Solution> {
        let depth = self.frames.len();
        let compared = if depth <= SEARCHED_DEPTH {
            0..depth
        } else {
            (1 << depth.ilog2()) - 1..1 << depth.ilog2()
        };
        let frame = self.frames[compared].iter_mut().find(|frame| frame.is_for(goal, inputs))?;
        let answers = frame.solution.answers.clone();
        frame.lent.get_or_insert(answers.len());
        Some(Solution {
            answers,
            failure: self.is_explaining.then(|| Rc::new(Failure::circular())),
        })
    }

    /// Takes `⟶*` one configuration further, breadth first. Gives the step that it needs next.
    fn repeat(&mut self, id: RelationId, frame: &mut Frame) -> Option<(Goal, Rc<[Value]>)> {
        let relation = &self.parts.system.relations[id];
        let (context, left) = frame.inputs.split_at(relation.context.len());
        let (context, again) = (context.to_vec(), relation.again?);
        let inputs = frame.inputs.clone();
        let reached = |output: Output<Value>, premises: Vec<Option<Rc<Derivation>>>| {
            let output = Output { label: None, ..output };
            let premises = premises.into_iter().flatten().collect();
            let derivation = || Derivation {
                rule: None,
                relation: id,
                inputs: inputs.clone(),
                output: output.clone(),
                premises,
            };
            Answer { derivation: self.keeps_derivations.then(derivation).map(Rc::new), output }
        };
        if frame.solution.answers.is_empty() {
            frame.add(reached(
                Output { form: again, parts: left.to_vec(), label: None },
                Vec::new(),
            ));
        }
        if let Some((goal, inputs, steps)) = frame.solved.pop() {
            let earlier = frame.solution.answers[frame.next - 1].derivation.clone();
            for step in &steps.answers {
                frame.add(reached(
                    step.output.clone(),
                    vec![earlier.clone(), step.derivation.clone()],
                ));
            }
            if self.is_explaining && steps.answers.is_empty() {
                frame.solution.failure =
                    Some(Rc::new(Failure::dead_end(goal, inputs, steps.failure.clone())));
            }
        }
        let answers = &frame.solution.answers;
        frame.next += answers[frame.next..].iter().position(|it| it.output.form == again)? + 1;
        Some((
            Goal::Relation(id),
            context.iter().chain(&answers[frame.next - 1].output.parts).cloned().collect(),
        ))
    }

    /// Goes on with the frame's rules until they are done, or one needs a premise solved.
    fn apply_rules(&mut self, frame: &mut Frame) -> Result<Option<Premise>, StopReason> {
        loop {
            self.parts.budget.step()?;
            let Some(mut branch) = frame.branches.pop() else {
                let next = match frame.goal {
                    Goal::Rule(rule) => (frame.next == 0).then_some(rule),
                    Goal::Relation(id) | Goal::Repetition(id) => {
                        self.indices[id].rules(&frame.inputs).get(frame.next).copied()
                    }
                };
                let Some(rule) = next else { return Ok(None) };
                frame.next += 1;
                let written = &self.parts.system.rules[rule];
                let mut variables = vec![Value::Unit; written.variables.len()];
                self.parts.judged =
                    matches!(frame.goal, Goal::Relation(_)).then(|| frame.inputs.clone());
                let matched = self.parts.match_all(&written.inputs, &frame.inputs, &mut variables);
                self.parts.judged = None;
                match matched {
                    Ok(true) => frame.branches.push(Branch {
                        rule,
                        step: 0,
                        variables,
                        premises: Vec::new(),
                        awaited: None,
                    }),
                    Err(Halt::Stopped(reason)) => return Err(reason),
                    Ok(false) | Err(_) => {}
                }
                continue;
            };
            match self.advance(&mut branch, frame) {
                Ok(None) => {}
                Ok(Some((goal, inputs))) => {
                    branch.awaited = Some(inputs.clone());
                    frame.branches.push(branch);
                    return Ok(Some((goal, inputs)));
                }
                Err(Halt::Stopped(reason)) => return Err(reason),
                Err(Halt::Bottom) => self.fail(&branch, frame, || Cause::Undefined(None)),
                Err(Halt::Fault(fault)) => {
                    self.fail(&branch, frame, || Cause::Undefined(Some(fault)))
                }
            }
        }
    }

    /// Takes a branch to its conclusion, to a failure, to a fork, or to a premise not yet solved.
    fn advance(&mut self, branch: &mut Branch, frame: &mut Frame) -> Result<Option<Premise>, Halt> {
        let rule = &self.parts.system.rules[branch.rule];
        while let Some((step, _)) = rule.steps.get(branch.step) {
            let holds = match step {
                Step::Test(test) => {
                    matches!(self.parts.fill(test, &branch.variables)?, Value::Truth(true))
                }
                Step::Match(pattern, value) => {
                    let value = self.parts.fill(value, &branch.variables)?;
                    self.parts.matches(pattern, &value, &mut branch.variables)?
                }
                Step::Choose(pattern, collection) => {
                    let members: Vec<Value> =
                        match self.parts.fill(collection, &branch.variables)? {
                            Value::Set(keys) => keys.0.iter().map(|key| key.0.clone()).collect(),
                            Value::List(items) => items.iter().cloned().collect(),
                            _ => Vec::new(),
                        };
                    if self.fork(branch, frame, &members, |parts, member, fork| {
                        parts.matches(pattern, member, &mut fork.variables)
                    })? {
                        return Ok(None);
                    }
                    false
                }
                Step::Derive { relation, is_repeated, inputs, output } => {
                    let goal = if *is_repeated {
                        Goal::Repetition(*relation)
                    } else {
                        Goal::Relation(*relation)
                    };
                    let inputs = match branch.awaited.take() {
                        Some(awaited) => awaited,
                        None => self.parts.fill_all(inputs, &branch.variables)?.into(),
                    };
                    let solved = frame.solved.iter().rfind(|it| {
                        it.0 == goal && (Rc::ptr_eq(&it.1, &inputs) || all_same(&it.1, &inputs))
                    });
                    let Some(solution) = solved.map(|it| it.2.clone()) else {
                        return Ok(Some((goal, inputs)));
                    };
                    let accept = |parts: &mut Parts<'_>, answer: &Answer, fork: &mut Branch| {
                        let matches =
                            parts.match_output(output, &answer.output, &mut fork.variables)?;
                        match answer.derivation.as_ref().filter(|_| matches) {
                            Some(each) if parts.system.relations[each.relation].is_for_each() => {
                                fork.premises.extend(each.premises.iter().cloned());
                            }
                            derivation => fork.premises.extend(derivation.cloned()),
                        }
                        Ok(matches)
                    };
                    let holds = match &solution.answers[..] {
                        [only] => accept(&mut self.parts, only, branch)?,
                        several if self.fork(branch, frame, several, accept)? => return Ok(None),
                        _ => false,
                    };
                    if !holds {
                        self.fail(branch, frame, || Cause::of_premise(goal, inputs, &solution));
                        return Ok(None);
                    }
                    true
                }
            };
            if !holds {
                self.fail(branch, frame, || Cause::False);
                return Ok(None);
            }
            branch.step += 1;
        }
        let parts = self.parts.fill_all(&rule.output.parts, &branch.variables)?;
        let label = rule
            .output
            .label
            .as_ref()
            .map(|label| self.parts.fill(label, &branch.variables))
            .transpose()?;
        let output = Output { form: rule.output.form, parts, label };
        let derivation = match frame.goal {
            Goal::Relation(relation) if self.keeps_derivations => {
                let (inputs, output, premises) =
                    (frame.inputs.clone(), output.clone(), take(&mut branch.premises));
                Some(Rc::new(Derivation {
                    rule: Some(branch.rule),
                    relation,
                    inputs,
                    output,
                    premises,
                }))
            }
            _ => None,
        };
        self.uses[branch.rule] += 1;
        frame.add(Answer { output, derivation });
        Ok(None)
    }

    /// Goes on from a branch with each choice that is accepted, and tells whether there was one.
    fn fork<T>(
        &mut self,
        branch: &Branch,
        frame: &mut Frame,
        choices: &[T],
        accept: impl Fn(&mut Parts<'a>, &T, &mut Branch) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let before = frame.branches.len();
        let mut fork = Branch { step: branch.step + 1, ..branch.clone() };
        for choice in choices.iter().rev() {
            self.parts.budget.step()?;
            if accept(&mut self.parts, choice, &mut fork)? {
                frame.branches.push(std::mem::replace(
                    &mut fork,
                    Branch { step: branch.step + 1, ..branch.clone() },
                ));
            }
        }
        Ok(frame.branches.len() > before)
    }

    fn fail(&self, branch: &Branch, frame: &mut Frame, cause: impl FnOnce() -> Cause) {
        if self.is_explaining {
            let failure =
                Failure::of_rule(branch.rule, branch.step, branch.variables.clone(), cause());
            if frame.solution.failure.as_ref().is_none_or(|best| failure.weight > best.weight) {
                frame.solution.failure = Some(Rc::new(failure));
            }
        }
    }
}
