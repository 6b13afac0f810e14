//! The product of two automata, and the search for its inductive invariant.
//!
//! The proof is complete when every step out of every pair that was reached has been checked: from
//! the invariant of its source it gives that of its target. A pair that was not reached has the
//! invariant `false`, and a pair where both sides have ended has the claim.

use super::alignment::Pace;
use super::automaton::{BOTTOM, Edge, Role, START};
use super::cases::Cases;
use super::ranking::Ranking;
use super::runs::{Inputs, MOST_STEPS};
use super::side::{Side, State};
use super::vocabulary::{Reach, offered, splits, vocabulary};
use crate::budget::{Budget, StopReason};
use crate::core::Relation;
use crate::prove::logic::{Expr, Model, Substitution};
use crate::prove::problem::{Case, Goal, Problem, agreement};
use crate::prove::solve::{Answer, Effort, Oracle};
use indexmap::IndexMap;
use itertools::{Itertools, iproduct};
use rustc_hash::FxHashSet;

const MOST_PAIRS: usize = 80;
/// How many questions may go unanswered before the attempt is given up.
const MOST_UNKNOWNS: usize = 6;
/// The state that broke the claim, and the one before it, which broke a guess that it needed.
const COUNTEREXAMPLES_KEPT: usize = 2;
/// A step may pass several statements, and each may need an equation of what the user's invariant calls.
const UNFOLDINGS_FOR_A_HINT: usize = 3;

/// A place of the left side, and one of the right.
pub(super) type Pair = [usize; 2];

pub(super) struct Product<'a> {
    pub(super) problem: &'a mut Problem,
    pub(super) goal: &'a Goal,
    pub(super) sides: &'a [Side; 2],
    pace: Pace,
    reach: Reach,
    inputs: Inputs,
    /// The pairs that were reached, other than those that end the run.
    pub(super) nodes: IndexMap<Pair, Node>,
    pub(super) steps: Vec<Step>,
    pub(super) rankings: Vec<Ranking>,
    /// A step, the premise that it was checked from, and what it was shown to give.
    proved: FxHashSet<(usize, Expr, Expr)>,
    unknowns: usize,
    /// The last few states from which a step broke what was required of it.
    pub(super) counterexamples: Vec<Model>,
}

pub(super) struct Node {
    guesser: Cases,
    pub(super) invariant: Vec<Expr>,
    /// The parts of the user's invariant that apply here.
    pub(super) offered: Vec<Expr>,
}

pub(super) struct Step {
    pub(super) from: Pair,
    pub(super) to: Pair,
    pub(super) moves: [bool; 2],
    /// With the conditions of the places that it leaves.
    pub(super) guard: Expr,
    assignment: Substitution,
}

enum Check {
    Holds,
    Weakened,
    Hopeless,
}

impl<'a> Product<'a> {
    pub(super) fn new(
        problem: &'a mut Problem,
        goal: &'a Goal,
        sides: &'a [Side; 2],
        pace: Pace,
        reach: Reach,
    ) -> Self {
        let inputs = Inputs::of(&problem.logic, sides);
        let (nodes, steps, rankings, proved) = Default::default();
        Self {
            problem,
            goal,
            sides,
            pace,
            reach,
            inputs,
            nodes,
            steps,
            rankings,
            proved,
            unknowns: 0,
            counterexamples: Vec::new(),
        }
    }

    pub(super) fn prove(
        &mut self,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<bool, StopReason> {
        self.reach_pair([START, START]);
        for seed in 0..if self.reach == Reach::Linear { 36 } else { 144 } {
            self.run(seed);
            self.problem.logic.charge(budget)?;
        }
        for pair in self.nodes.keys().copied().collect_vec() {
            self.guess_again(pair, budget)?;
        }
        // Invariants only get weaker, so the claim is tried first, and after each change.
        'weakened: while self.nodes.len() <= MOST_PAIRS && self.unknowns <= MOST_UNKNOWNS {
            let is_last = |index: &usize| self.is_last(self.steps[*index].to);
            for index in (0..self.steps.len()).sorted_by_key(|index| !is_last(index)) {
                match self.check(index, oracle, budget)? {
                    Check::Holds => {}
                    Check::Weakened => continue 'weakened,
                    Check::Hopeless => return Ok(false),
                }
            }
            return self.rank(oracle, budget);
        }
        Ok(false)
    }

    /// Whether the run is over at this pair.
    pub(super) fn is_last(&self, pair: Pair) -> bool {
        (self.goal.relation == Relation::Below && pair[0] == BOTTOM)
            || (0..2).all(|side| self.sides[side].automaton.is_final(pair[side]))
    }

    /// What must hold at a pair, as a list of conjuncts.
    pub(super) fn required(&mut self, pair: Pair) -> Vec<Expr> {
        if let Some(node) = self.nodes.get(&pair) {
            return node.invariant.clone();
        }
        let [left, right] = [0, 1].map(|side| &self.sides[side].automaton.places[pair[side]].role);
        vec![match (left, right) {
            (Role::End(left), Role::End(right)) => {
                let (values, guards) = left.split_at(right.len());
                let case = |at: usize| Case {
                    place: Vec::new(),
                    guard: guards[at],
                    values: [values[at], right[at]],
                };
                agreement(&mut self.problem.logic, &(0..right.len()).map(case).collect_vec())
            }
            _ => {
                let is_fine = self.is_last(pair)
                    && (left == right
                        || (*left == Role::Bottom && self.goal.relation == Relation::Below));
                self.problem.logic.truth(is_fine)
            }
        }]
    }

    pub(super) fn reach_pair(&mut self, pair: Pair) {
        if self.nodes.contains_key(&pair) {
            return;
        }
        let Problem { logic, theory, hints, inputs, .. } = &mut *self.problem;
        let places = [0, 1].map(|side| &self.sides[side].automaton.places[pair[side]]);
        let offered = offered(logic, hints, &places.map(|place| &place.own[..]).concat(), inputs);
        let mut vocabulary = vocabulary(logic, self.sides, pair, &self.inputs, self.reach);
        if !offered.is_empty() {
            // Guesses about recursive calls are dear to refute, and the user has named those that matter.
            let is_plain = |it: &Expr| !theory.is_needed_for(logic, *it);
            vocabulary.numbers.retain(is_plain);
            vocabulary.predicates.retain(is_plain);
            vocabulary.tested.retain(|sum| sum.atoms().iter().all(is_plain));
        }
        vocabulary.predicates.splice(0..0, offered.clone());
        let tests =
            if self.reach == Reach::Cases { splits(logic, self.sides, pair) } else { Vec::new() };
        let guesser = Cases::new(logic, vocabulary, tests);
        self.nodes.insert(pair, Node { guesser, invariant: Vec::new(), offered });
        let moves = self.pace.moves(self.sides, pair);
        let always = logic.truth(true);
        let [left, right] = [0, 1].map(|side| match moves[side] {
            true => self.sides[side].automaton.edges_from(pair[side]).cloned().collect_vec(),
            false => vec![Edge {
                from: pair[side],
                to: pair[side],
                guard: always,
                update: IndexMap::new(),
            }],
        });
        for (left, right) in iproduct!(&left, &right) {
            let guard = logic.and(&[
                self.goal.assumption,
                places[0].condition,
                places[1].condition,
                left.guard,
                right.guard,
            ]);
            let assignment = left
                .update
                .iter()
                .chain(&right.update)
                .map(|(variable, it)| (*variable, *it))
                .collect();
            if !logic.is(guard, false) {
                self.steps.push(Step {
                    from: pair,
                    to: [left.to, right.to],
                    moves,
                    guard,
                    assignment,
                });
            }
        }
    }

    /// Runs both sides on one input, and shows each state to the guesser of its pair.
    fn run(&mut self, seed: u64) {
        let mut model = self.inputs.model_entering(&mut self.problem.logic, self.sides, seed);
        let mut states = [State::default(), State::default()];
        let mut visits = rustc_hash::FxHashMap::default();
        for _ in 0..MOST_STEPS {
            let moves = self.pace.moves(self.sides, states.each_ref().map(|state| state.place));
            for side in (0..2).filter(|side| moves[*side]) {
                let Some(next) =
                    self.sides[side].step(&mut self.problem.logic, &mut model, states[side].place)
                else {
                    return;
                };
                states[side] = next;
            }
            let pair = states.each_ref().map(|state| state.place);
            if self.is_last(pair) || self.nodes.len() > MOST_PAIRS {
                return;
            }
            self.reach_pair(pair);
            let Problem { logic, theory, .. } = &mut *self.problem;
            model.restart(logic, &states.each_ref().map(|state| &state.values[..]).concat());
            // A few states from each of many runs say more than many from one.
            let count: &mut u32 = visits.entry(pair).or_default();
            *count += 1;
            if *count <= 3 || count.is_multiple_of(5) {
                let is_computed = |logic: &_, it: Expr| !theory.is_needed_for(logic, it);
                self.nodes[&pair].guesser.observe(logic, &mut model, is_computed);
            }
        }
    }

    fn guess_again(&mut self, pair: Pair, budget: &Budget) -> Result<(), StopReason> {
        let node = &mut self.nodes[&pair];
        node.invariant = node.guesser.guesses(&mut self.problem.logic, budget)?;
        Ok(())
    }

    /// What a formula about the state after a step says of the state before it.
    pub(super) fn before(&mut self, step: usize, formulas: &[Expr]) -> Vec<Expr> {
        let logic = &mut self.problem.logic;
        // A guess may speak of a part outside the test that kept it within its bounds.
        let formulas = formulas.iter().map(|it| logic.well_sorted(*it)).collect_vec();
        let formulas = self.steps[step].assignment.apply_all(logic, &formulas);
        logic.assuming(self.goal.assumption).apply_all(logic, &formulas)
    }

    pub(super) fn premise(&mut self, step: usize) -> Expr {
        let Step { from, guard, .. } = self.steps[step];
        self.problem.logic.and(&[&self.nodes[&from].invariant[..], &[guard]].concat())
    }

    /// Looks for a state in which the step is taken and `conclusion` is false.
    pub(super) fn refute(
        &mut self,
        step: usize,
        conclusion: Expr,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<Answer, StopReason> {
        let premise = self.premise(step);
        let Problem { logic, theory, hints, .. } = &mut *self.problem;
        let question = [premise, logic.not(conclusion)];
        let deepest = if hints.is_empty() { 1 } else { UNFOLDINGS_FOR_A_HINT };
        let mut answer = Answer::Unknown;
        for depth in 1..=deepest {
            let (equations, open) = theory.equations(logic, &question, depth, |_| true);
            let formulas = [&question[..], &equations].concat();
            answer = oracle.check(logic, &formulas, Effort::BRIEF, budget)?;
            if open.is_empty() || matches!(answer, Answer::Impossible) {
                break;
            }
        }
        Ok(answer)
    }

    fn check(
        &mut self,
        step: usize,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Result<Check, StopReason> {
        budget.step()?;
        let (premise, to) = (self.premise(step), self.steps[step].to);
        let mut open = self.required(to);
        open.retain(|it| !self.proved.contains(&(step, premise, *it)));
        if open.is_empty() {
            return Ok(Check::Holds);
        }
        let needed = self.before(step, &open);
        let all = self.problem.logic.and(&needed);
        let answer = self.refute(step, all, oracle, budget)?;
        if let Answer::Impossible = answer {
            self.proved.extend(open.into_iter().map(|it| (step, premise, it)));
            return Ok(Check::Holds);
        }
        if self.is_last(to) {
            if let Answer::Possible(model) = answer {
                self.keep(model);
            }
            return Ok(Check::Hopeless);
        }
        if self.learn(step, None, answer, budget)? {
            return Ok(Check::Weakened);
        }
        for (guess, needed) in open.into_iter().zip(needed) {
            match self.refute(step, needed, oracle, budget)? {
                Answer::Impossible => drop(self.proved.insert((step, premise, guess))),
                answer => {
                    self.unknowns += usize::from(matches!(answer, Answer::Unknown));
                    if !self.learn(step, Some(guess), answer, budget)? {
                        self.nodes[&to].guesser.banned.push(guess);
                        self.guess_again(to, budget)?;
                    }
                    return Ok(Check::Weakened);
                }
            }
        }
        Ok(Check::Holds)
    }

    /// Shows the guesser the state that a counterexample leads to. Says whether its guesses changed.
    /// `refuted` is the guess that was asked about, if it was only one.
    fn learn(
        &mut self,
        step: usize,
        refuted: Option<Expr>,
        answer: Answer,
        budget: &Budget,
    ) -> Result<bool, StopReason> {
        let to = self.steps[step].to;
        let old = self.required(to);
        self.reach_pair(to);
        if let Answer::Possible(mut model) = answer {
            let observed = self.nodes[&to].guesser.observed.clone();
            let mut state = Model::default();
            for (expr, value) in observed.iter().zip(self.before(step, &observed)) {
                state.set(*expr, model.number(&mut self.problem.logic, value));
            }
            // The model says nothing of the calls that were not in the question.
            let Problem { logic, theory, .. } = &mut *self.problem;
            let can_judge =
                |logic: &_, it: Expr| refuted == Some(it) || !theory.is_needed_for(logic, it);
            self.nodes[&to].guesser.observe(logic, &mut state, can_judge);
            self.guess_again(to, budget)?;
            self.keep(model);
        }
        Ok(self.nodes[&to].invariant != old)
    }

    fn keep(&mut self, counterexample: Model) {
        self.counterexamples.insert(0, counterexample);
        self.counterexamples.truncate(COUNTEREXAMPLES_KEPT);
    }
}
