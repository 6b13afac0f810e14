//! First-order reasoning, after Detlefs, Nelson and Saxe, *Simplify: A Theorem Prover for Program
//! Checking*. A countermodel of the goal satisfies every clause here, given suitable values for the
//! new variables, unless it is a countermodel of an instance of a hypothesis. If the clauses
//! contradict each other, the goal is proved.
//!
//! A SAT solver proposes a [`Model`], which [`congruence`] and [`numbers`] may rule out. If they do
//! not, the search asks for more [`axioms`].

mod axioms;
mod congruence;
mod farkas;
mod numbers;

pub(in crate::prove::inductive) use axioms::Axiom;

use super::{Goal, Inference, Kernel, Rule, Source};
use crate::core::Relation;
use crate::prove::inductive::calculus::{Context, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::size_change::Graph;
use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};
use congruence::Closure;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::rc::Rc;

/// That two terms are equal, or that they are not.
type Literal = ([Id; 2], bool);

/// Clauses that are looked at only where all their anchors are.
struct Group {
    anchors: Vec<Id>,
    clauses: Vec<Vec<(Lit, Literal)>>,
    /// Terms to look at as well.
    terms: Vec<Id>,
    generation: u32,
}

/// Truth values for some equations, that satisfy the clauses which matter.
pub(in crate::prove::inductive) struct Model {
    pub(in crate::prove::inductive) terms: IndexSet<Id, FxBuildHasher>,
    pub(in crate::prove::inductive) literals: IndexSet<Literal, FxBuildHasher>,
    pub(in crate::prove::inductive) closure: Closure,
}

pub(in crate::prove::inductive) enum Progress {
    Proved(Inference),
    Possible(Model),
}

/// Stops the solver at each restart, so that its work is charged for.
#[derive(Default)]
struct Pause(bool);

impl Callbacks for Pause {
    fn on_start(&mut self) {
        self.0 = false;
    }

    fn on_restart(&mut self) {
        self.0 = true;
    }

    fn stop(&self) -> bool {
        self.0
    }
}

pub(in crate::prove::inductive) struct Refutation {
    goal: Rc<Goal>,
    solver: Solver<Pause>,
    atoms: FxHashMap<[Id; 2], Lit>,
    /// The first is the goal's.
    groups: Vec<Group>,
    anchored: FxHashMap<Id, Vec<usize>>,
    /// Of each term that has been looked at: how many instances lie between it and the goal.
    generations: FxHashMap<Id, u32>,
    /// The solver is told to assume these, and says which it needed.
    sources: IndexMap<(Source, Option<Graph>), Lit>,
    /// It has no facts.
    context: Context,
    /// What each term is where it converges.
    values: FxHashMap<Id, Id>,
    possible_numbers: FxHashSet<Vec<Literal>>,
}

impl Refutation {
    pub(in crate::prove::inductive) fn of(terms: &mut Terms, goal: &Rc<Goal>) -> Self {
        let (atoms, groups, anchored, generations, sources, context, values, possible_numbers) =
            Default::default();
        let solver = Solver::new(SolverOpts::default(), Pause::default());
        let mut this = Self {
            goal: goal.clone(),
            solver,
            atoms,
            groups,
            anchored,
            generations,
            sources,
            context,
            values,
            possible_numbers,
        };
        let statement = goal.statement();
        let mut literals = statement.facts.iter().map(|it| (it.sides, true)).collect_vec();
        literals.push((statement.sides, false));
        if statement.relation != Relation::Equal {
            let left = statement.sides[0];
            literals.push(([left, terms.node(Op::Bottom, &[], terms.sort_of(left))], false));
        }
        let clauses = literals.into_iter().map(|it| vec![it]).collect();
        this.add(terms, Vec::new(), clauses, None, 0);
        this
    }

    pub(in crate::prove::inductive) fn generation(&self, term: Id) -> u32 {
        self.generations.get(&term).copied().unwrap_or_default()
    }

    /// A test that converges is false just where it is not true.
    fn atom(&mut self, terms: &mut Terms, (mut sides, mut holds): Literal) -> (Lit, Literal) {
        sides.sort_by_key(|it| (terms.is_literal(*it), *it));
        if terms.as_truth(sides[1]) == Some(false) && terms.converges(sides[0]) {
            (sides[1], holds) = (terms.truth(true), !holds);
        }
        let solver = &mut self.solver;
        let atom = *self.atoms.entry(sides).or_insert_with(|| {
            let atom = Lit::new(solver.new_var_default(), true);
            if sides[0] == sides[1] || terms.clash(sides[0], sides[1]) {
                solver.add_clause_reuse(&mut vec![atom.apply_sign(sides[0] == sides[1])]);
            }
            atom
        });
        (atom.apply_sign(holds), (sides, holds))
    }

    fn add(
        &mut self,
        terms: &mut Terms,
        anchors: Vec<Id>,
        clauses: Vec<Vec<Literal>>,
        assumption: Option<Lit>,
        generation: u32,
    ) -> &mut Group {
        let mut encoded = Vec::new();
        for clause in clauses {
            let clause = clause.into_iter().map(|it| self.atom(terms, it)).collect_vec();
            let literals = clause.iter().map(|it| it.0).chain(assumption.map(|it| !it));
            self.solver.add_clause_reuse(&mut literals.collect());
            encoded.push(clause);
        }
        let anchors = anchors.into_iter().unique().collect_vec();
        anchors.iter().for_each(|it| self.anchored.entry(*it).or_default().push(self.groups.len()));
        self.groups.push_mut(Group { anchors, clauses: encoded, terms: Vec::new(), generation })
    }

    /// Goes on until the clauses are refuted, or have a model.
    pub(in crate::prove::inductive) fn advance(&mut self, kernel: &mut Kernel) -> Work<Progress> {
        loop {
            let (assumptions, before) =
                (self.sources.values().copied().collect_vec(), self.solver.num_propagations());
            let answer = self.solver.solve_limited(&assumptions);
            kernel.terms.charge_for((self.solver.num_propagations() - before) / 4)?;
            if answer == lbool::FALSE {
                return Ok(Progress::Proved(self.inference()));
            } else if answer == lbool::UNDEF {
                continue;
            }
            let (mut model, mut unseen) = self.model(&mut kernel.terms);
            if !unseen.is_empty() {
                while let Some((term, generation)) = unseen.pop() {
                    if let Entry::Vacant(entry) = self.generations.entry(term) {
                        entry.insert(generation);
                        let parts = self.define(kernel, term, generation)?;
                        unseen.extend(parts.into_iter().map(|it| (it, generation)));
                    }
                }
                continue;
            }
            let mut conflicts = model.close(&mut kernel.terms);
            kernel.terms.charge_for(2 * model.closure.len() as u64)?;
            if conflicts.is_empty() {
                conflicts =
                    numbers::conflicts(&mut kernel.terms, &model, &mut self.possible_numbers)?;
                if conflicts.is_empty() {
                    return Ok(Progress::Possible(model));
                }
            }
            for conflict in conflicts {
                let denial = |it: usize| !self.atom(&mut kernel.terms, model.literals[it]).0;
                let mut clause = conflict.into_iter().map(denial).collect();
                self.solver.add_clause_reuse(&mut clause);
            }
        }
    }

    /// One true literal of each clause that matters, and the terms that are met for the first time.
    fn model(&self, terms: &mut Terms) -> (Model, Vec<(Id, u32)>) {
        let (found, literals, closure) = Default::default();
        let (mut model, mut unseen) = (Model { terms: found, literals, closure }, Vec::new());
        let mut missing = self.groups.iter().map(|it| it.anchors.len()).collect_vec();
        let mut pending =
            (0..missing.len()).filter(|it| missing[*it] == 0).collect::<VecDeque<_>>();
        terms.owe(missing.len() as u64 / 8);
        while let Some(index) = pending.pop_front() {
            let group = &self.groups[index];
            let mut met = group.terms.clone();
            for clause in &group.clauses {
                let mut true_ones =
                    clause.iter().filter(|it| self.solver.value_lit(it.0) == lbool::TRUE);
                if !true_ones.clone().any(|it| model.literals.contains(&it.1))
                    && let Some((_, literal)) = true_ones.next()
                {
                    model.literals.insert(*literal);
                    met.extend(literal.0);
                }
            }
            for term in met.into_iter().filter(|it| model.terms.insert(*it)) {
                if !self.generations.contains_key(&term) {
                    unseen.push((term, group.generation));
                }
                for waiting in self.anchored.get(&term).into_iter().flatten() {
                    missing[*waiting] -= 1;
                    pending.extend((missing[*waiting] == 0).then_some(*waiting));
                }
            }
        }
        terms.owe(model.terms.len() as u64 / 2);
        unseen.reverse();
        (model, unseen)
    }

    fn inference(&self) -> Inference {
        let is_needed = |it: &(_, &Lit)| self.solver.unsat_core_contains_var(it.1.var());
        let (sources, graphs): (Vec<Source>, Vec<Option<Graph>>) =
            self.sources.iter().filter(is_needed).map(|it| it.0.clone()).unzip();
        Inference {
            goal: self.goal.clone(),
            rule: Rule::FirstOrder(sources),
            premises: Vec::new(),
            shown: Vec::new(),
            cited: self.goal.cited.union(&self.context.cited).copied().collect(),
            graphs: graphs.into_iter().flatten().collect(),
        }
    }
}

impl Model {
    /// Finds which terms are equal. Gives sets of literals that cannot all hold.
    fn close(&mut self, terms: &mut Terms) -> Vec<Vec<usize>> {
        self.terms.iter().for_each(|term| _ = self.closure.add(terms, *term));
        self.closure.settle(terms);
        let mut denied = Vec::new();
        for (number, (sides, holds)) in self.literals.iter().copied().enumerate() {
            let is_test = terms.sort_of(sides[0]) == Sort::TRUTH
                && terms.as_truth(sides[1]) == Some(true)
                && terms.converges(sides[0]);
            if holds || is_test {
                let value = if holds { sides[1] } else { terms.truth(false) };
                self.closure.equate(terms, [sides[0], value], number);
            } else {
                denied.push((number, sides));
            }
        }
        let mut conflicts = std::mem::take(&mut self.closure.conflicts);
        for (number, [one, other]) in denied {
            conflicts
                .extend(self.closure.explain(one, other).map(|it| [it, vec![number]].concat()));
        }
        conflicts
    }
}
