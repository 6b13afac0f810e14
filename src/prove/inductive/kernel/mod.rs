//! What accepts a proof. The search only suggests [`Rule`]s, and nothing else makes a [`Theorem`].
//!
//! A *countermodel* of a goal gives its variables values under which its facts hold and its sides
//! are not related. Each rule turns a countermodel of its goal into one of a premise, or of an
//! instance of a lemma or a hypothesis. Lemmas have none, and nor have leaves. So a countermodel
//! of the root would go round the hypotheses for ever. Each use of one records which sizes have
//! fallen since the last, and the size-change test shows that some size would fall without end.
//! This is cyclic proof, as in Jones, Ong and Ramsay, *CycleQ*; it covers structural, mutual,
//! nested and lexicographic induction at once.

mod goal;
mod ground;
mod rules;

pub(super) use goal::{Fact, Goal, Statement};
pub(super) use ground::{Axiom, Model, Progress, Refutation};
pub(super) use rules::{Rule, Source};

use super::calculus::{Id, Op, Rewrite, Terms, Work};
use super::size_change::{Graph, descends};
use crate::core::Relation;
use std::collections::BTreeSet;
use std::rc::Rc;

/// Into how many cases the conditionals of a claim are taken apart, when it becomes a lemma.
const MOST_CASES_OF_A_LEMMA: usize = 12;

pub(super) struct Kernel<'a> {
    pub(super) terms: Terms<'a>,
    theorems: Vec<Rc<Theorem>>,
    hypotheses_made: usize,
}

/// A statement that holds for all values of its variables.
pub(super) struct Theorem {
    pub(super) statement: Statement,
    pub(super) ground: Ground,
}

pub(super) enum Ground {
    /// It is a case of the lemma of this number, which was proved before.
    Granted(usize),
    Derived(Derivation),
}

/// One use of a rule.
pub(super) struct Inference {
    pub(super) goal: Rc<Goal>,
    pub(super) rule: Rule,
    pub(super) premises: Vec<Rc<Goal>>,
    /// The patterns, the instance or the new variables that a reader is shown.
    pub(super) shown: Vec<Id>,
    /// The theorems that normalising applied, to the goal or in the rule.
    pub(super) cited: BTreeSet<usize>,
    graphs: Vec<Graph>,
}

pub(super) struct Derivation {
    pub(super) inference: Inference,
    pub(super) premises: Vec<Derivation>,
}

impl Inference {
    /// How the sizes change from the nearest hypothesis to each that this makes or uses.
    pub(super) fn graphs(&self) -> &[Graph] {
        &self.graphs
    }
}

impl Derivation {
    /// It and all within it, each before its premises.
    pub(super) fn all(&self) -> impl Iterator<Item = &Derivation> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.premises.iter().rev());
            Some(next)
        })
    }
}

impl<'a> Kernel<'a> {
    pub(super) fn new(terms: Terms<'a>) -> Self {
        Self { terms, theorems: Vec::new(), hypotheses_made: 0 }
    }

    pub(super) fn theorems(&self) -> &[Rc<Theorem>] {
        &self.theorems
    }

    /// A number that no hypothesis has had.
    pub(super) fn next_hypothesis(&mut self) -> usize {
        self.hypotheses_made += 1;
        self.hypotheses_made
    }

    /// Checks that a derivation is whole and well founded. Gives the number of its theorem.
    pub(super) fn accept(&mut self, derivation: Derivation) -> Work<Option<usize>> {
        let is_whole = |it: &Derivation| {
            let proved = it.premises.iter().map(|premise| Rc::as_ptr(&premise.inference.goal));
            proved.eq(it.inference.premises.iter().map(Rc::as_ptr))
        };
        let root = derivation.inference.goal.clone();
        let graphs: Vec<Graph> =
            derivation.all().flat_map(|it| it.inference.graphs.clone()).collect();
        if !root.hypotheses().is_empty()
            || !derivation.all().all(is_whole)
            || !descends(&graphs, self.terms.budget())?
        {
            return Ok(None);
        }
        let statement = root.statement().clone();
        self.theorems.push(Rc::new(Theorem { statement, ground: Ground::Derived(derivation) }));
        Ok(Some(self.theorems.len() - 1))
    }

    /// Takes a lemma that was proved before, just as it is.
    pub(super) fn grant_whole(&mut self, lemma: usize, statement: Statement) {
        self.theorems.push(Rc::new(Theorem { statement, ground: Ground::Granted(lemma) }));
    }

    /// Takes a lemma that was proved before, with a theorem for each case of its conditionals. A
    /// case follows from the whole, since splitting only adds a fact.
    pub(super) fn grant(&mut self, lemma: usize, statement: Statement) -> Work<()> {
        let (mut pending, mut splits) = (vec![self.goal(statement)?], 0);
        while let Some(goal) = pending.pop() {
            let Statement { sides, .. } = goal.statement();
            // A hypothesis that may be ⊥ is waited for on both sides.
            let is_shared = |it: Id| {
                sides.iter().all(|side| {
                    *self.terms.op(*side) == Op::Let
                        && self.terms.operand(*side, 0) == self.terms.operand(it, 0)
                })
            };
            let conditional = sides.iter().find(|side| {
                *self.terms.op(**side) == Op::If
                    || (*self.terms.op(**side) == Op::Let && is_shared(**side))
            });
            let test = conditional.map(|it| self.terms.operand(*it, 0));
            splits += 1;
            if self.infer(&goal, Rule::Trivial)?.is_some() {
                continue;
            }
            let split = test.filter(|_| splits < MOST_CASES_OF_A_LEMMA).map(Rule::Split);
            match split.map(|rule| self.infer(&goal, rule)).transpose()?.flatten() {
                Some(inference) => pending.extend(inference.premises),
                None => {
                    let (statement, ground) = (goal.statement().clone(), Ground::Granted(lemma));
                    self.theorems.push(Rc::new(Theorem { statement, ground }));
                }
            }
        }
        Ok(())
    }

    /// Lets normalising apply a theorem from left to right, if it is an equation that may end.
    pub(super) fn rewrite_by(&mut self, lemma: usize) {
        let Statement { facts, sides, relation } = self.theorems[lemma].statement.clone();
        let (terms, [left, right]) = (&mut self.terms, sides);
        let variables = terms.variables_in(&[left]);
        let is_pattern = !matches!(
            terms.op(left),
            Op::Variable(_) | Op::Constant(_) | Op::Construct(_) | Op::Sum(_)
        );
        let parts = terms.surface(&[right]);
        let recurs = |part: &Id| terms.matches(left, *part, &variables, &mut Vec::new());
        if facts.is_empty()
            && relation == Relation::Equal
            && is_pattern
            && !parts.iter().any(recurs)
            && terms.variables_in(&[right]).iter().all(|it| variables.contains(it))
        {
            terms.rewrites.push(Rewrite { lemma, variables, sides });
        }
    }
}
