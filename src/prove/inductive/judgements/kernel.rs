//! What accepts a proof about rules. It is cyclic proof, as in the [equational kernel], with one
//! more kind of size: the least height of a judgement's derivations. So rule induction is inversion,
//! followed by the use of a hypothesis on a premise (Brotherston and Simpson, *Sequent Calculi for
//! Induction and Infinite Descent*).
//!
//! A *countermodel* of a goal gives its variables values under which its givens and its facts hold,
//! and no values of its witnesses make all that is wanted hold.
//!
//! [equational kernel]: crate::prove::inductive::kernel

use super::clause::{Atom, Clause, Judgement, renaming};
use super::theory::Theory;
use crate::core::Relation;
use crate::prove::inductive::calculus::{Binding, Context, Id, Sort, Work};
use crate::prove::inductive::kernel::{Fact, Kernel, Statement};
use crate::prove::inductive::size_change::{Descent, Graph, descends};
use itertools::Itertools;
use std::collections::BTreeSet;
use std::rc::Rc;

#[derive(Clone)]
pub(super) struct Given {
    pub(super) judgement: Judgement,
    /// The premises of the last hypothesis whose heights bound its own.
    bounds: Vec<(usize, Descent)>,
    /// Whether it came from a clause or a hypothesis, and so could be had again.
    is_derived: bool,
    pub(super) is_inverted: bool,
    /// How many rules of proof lie between it and the claim's premises.
    pub(super) age: usize,
}

pub(super) struct Hypothesis {
    pub(super) number: usize,
    /// In variables of its own. Its judgements come first, and their heights are its first sizes.
    pub(super) clause: Rc<Clause>,
    sizes: Vec<Id>,
    /// What its variables were in the goal that made it.
    pub(super) originals: Binding,
}

#[derive(Clone, Default)]
pub(super) struct Goal {
    pub(super) givens: Vec<Given>,
    pub(super) facts: Vec<Fact>,
    /// Only `wanted` mentions them.
    pub(super) witnesses: Vec<Id>,
    pub(super) wanted: Vec<Atom>,
    pub(super) hypotheses: Vec<Rc<Hypothesis>>,
    /// What the terms among the sizes of the last hypothesis have become.
    pub(super) sizes: Vec<Id>,
    pub(super) is_absurd: bool,
    /// The equational theorems by which it was simplified.
    pub(super) cited: BTreeSet<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// By its place in the theory.
    Clause(usize),
    /// By its place among the goal's.
    Hypothesis(usize),
}

#[derive(Clone, PartialEq)]
pub(super) enum Rule {
    Absurd,
    /// All that is wanted is at hand, with these values for the witnesses.
    Conclude(Binding),
    /// Adds the conclusions of an instance whose premises are at hand.
    Apply(Source, Binding),
    /// Adds an equation, which this equational theorem derives from the facts.
    Equate([Id; 2], usize),
    /// By cases on the last rule in the derivation of the given at this place.
    Invert(usize),
    Split(Id),
    Induct,
    /// Puts approximations for these recursions, in the fact at this place.
    Approximate(usize, Vec<Id>),
}

pub(super) struct Inference {
    pub(super) goal: Rc<Goal>,
    pub(super) rule: Rule,
    pub(super) premises: Vec<Rc<Goal>>,
    /// For `Invert`, the clause of each premise.
    pub(super) clauses: Vec<usize>,
    /// The patterns of `Split`, or the number of an approximation.
    pub(super) patterns: Vec<Id>,
    /// The instance's premises, and its conclusions.
    pub(super) used: Vec<Atom>,
    pub(super) added: Vec<Atom>,
    pub(super) cited: BTreeSet<usize>,
    pub(super) graph: Option<Graph>,
}

pub(super) struct Derivation {
    pub(super) inference: Inference,
    pub(super) premises: Vec<Derivation>,
}

impl Derivation {
    pub(super) fn all(&self) -> impl Iterator<Item = &Derivation> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.premises.iter().rev());
            Some(next)
        })
    }
}

impl Goal {
    pub(super) fn equations(&self) -> Vec<[Id; 2]> {
        self.facts.iter().map(|it| it.sides).collect()
    }

    fn assume(
        &mut self,
        atoms: &[Atom],
        bounds: &[(usize, Descent)],
        is_derived: bool,
        age: usize,
    ) {
        for atom in atoms.iter().cloned() {
            match atom {
                Atom::Equation(sides) => self.facts.push(Fact { sides, is_derived }),
                Atom::Judgement(judgement) => {
                    let (bounds, is_inverted) = (bounds.to_vec(), false);
                    self.givens.push(Given { judgement, bounds, is_derived, is_inverted, age });
                }
            }
        }
    }

    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Id> {
        let givens = self.givens.iter_mut().flat_map(|it| it.judgement.terms_mut());
        givens.chain(self.wanted.iter_mut().flat_map(Atom::terms_mut)).chain(&mut self.sizes)
    }
}

pub(super) struct Checker<'c, 'a> {
    pub(super) kernel: &'c mut Kernel<'a>,
    pub(super) theory: &'c Theory,
}

impl Checker<'_, '_> {
    /// The goal that has just the countermodels of a clause.
    pub(super) fn goal(&mut self, clause: &Clause) -> Work<Rc<Goal>> {
        let (Clause { premises, witnesses, conclusions, .. }, _) =
            clause.renamed(&mut self.kernel.terms);
        let mut goal = Goal { witnesses, wanted: conclusions, ..Goal::default() };
        goal.assume(&premises, &[], false, 0);
        self.simplified(goal)
    }

    /// Whether a derivation is whole and well founded, and starts at this goal.
    pub(super) fn accepts(&mut self, root: &Rc<Goal>, derivation: &Derivation) -> Work<bool> {
        let is_whole = |it: &Derivation| {
            let proved = it.premises.iter().map(|premise| Rc::as_ptr(&premise.inference.goal));
            proved.eq(it.inference.premises.iter().map(Rc::as_ptr))
        };
        let graphs = derivation.all().filter_map(|it| it.inference.graph.clone()).collect_vec();
        Ok(Rc::ptr_eq(root, &derivation.inference.goal)
            && derivation.all().all(is_whole)
            && descends(&graphs, self.kernel.terms.budget())?)
    }

    fn simplified(&mut self, mut goal: Goal) -> Work<Rc<Goal>> {
        let terms = goal.terms_mut().map(|it| *it).collect();
        let solved = self.kernel.solved(std::mem::take(&mut goal.facts), terms)?;
        goal.terms_mut().zip(solved.terms).for_each(|(place, term)| *place = term);
        let is_absurd = goal.is_absurd || solved.is_absurd;
        Ok(Rc::new(Goal { facts: solved.facts, is_absurd, cited: solved.cited, ..goal }))
    }

    pub(super) fn infer(&mut self, goal: &Rc<Goal>, rule: Rule) -> Work<Option<Inference>> {
        let terms = &self.kernel.terms;
        let mentioned = match &rule {
            Rule::Conclude(binding) | Rule::Apply(_, binding) => {
                binding.iter().map(|it| it.1).collect()
            }
            Rule::Equate(sides, _) => sides.to_vec(),
            Rule::Split(subject) => vec![*subject],
            _ => Vec::new(),
        };
        if !mentioned.iter().all(|it| terms.is_closed(*it))
            || terms.variables_in(&mentioned).iter().any(|it| goal.witnesses.contains(it))
        {
            return Ok(None);
        }
        let (premises, clauses, patterns, used, added, graph) = Default::default();
        let (cited, goal) = (goal.cited.clone(), goal.clone());
        let mut it = Inference {
            goal: goal.clone(),
            rule: rule.clone(),
            premises,
            clauses,
            patterns,
            used,
            added,
            cited,
            graph,
        };
        let applies = match rule {
            Rule::Absurd => {
                let facts = goal.facts.iter().map(|fact| (fact.sides, true)).collect_vec();
                goal.is_absurd || self.kernel.terms.refutes(&facts)?
            }
            Rule::Conclude(binding) => {
                self.are_at_hand(&mut it, &goal.wanted, &goal.witnesses, &binding)?
            }
            Rule::Apply(source, binding) => self.apply(&mut it, source, &binding)?,
            Rule::Equate(sides, theorem) => self.equate(&mut it, sides, theorem)?,
            Rule::Invert(index) => self.invert(&mut it, index)?,
            Rule::Split(subject) => self.split(&mut it, subject)?,
            Rule::Induct => self.induct(&mut it)?,
            Rule::Approximate(fact, recursions) => self.approximate(&mut it, fact, &recursions)?,
        };
        Ok(applies.then_some(it))
    }

    pub(super) fn normal(&mut self, context: &mut Context, mut atom: Atom) -> Work<Atom> {
        for term in atom.terms_mut() {
            *term = self.kernel.terms.normalise(context, *term)?;
        }
        Ok(atom)
    }

    /// Whether an equation between normal forms plainly follows from the facts.
    pub(super) fn holds(&mut self, goal: &Goal, [left, right]: [Id; 2]) -> Work<bool> {
        let terms = &mut self.kernel.terms;
        let is_stated = |fact: &Fact| [[left, right], [right, left]].contains(&fact.sides);
        if left == right || goal.facts.iter().any(is_stated) {
            return Ok(true);
        }
        let known = goal.facts.iter().map(|fact| (fact.sides, true));
        Ok([left, right].iter().any(|it| terms.is_arithmetic(*it))
            && terms.refutes(&known.chain([([left, right], false)]).collect_vec())?)
    }

    /// Whether the binding gives each variable a value, and makes the atoms hold in every model.
    fn are_at_hand(
        &mut self,
        it: &mut Inference,
        atoms: &[Atom],
        variables: &[Id],
        binding: &Binding,
    ) -> Work<bool> {
        let terms = &mut self.kernel.terms;
        if !binding.iter().map(|pair| pair.0).sorted().eq(variables.iter().copied().sorted())
            || !binding.iter().all(|(variable, value)| terms.fits(*value, *variable))
        {
            return Ok(false);
        }
        let mut context = self.kernel.context(&it.goal.facts);
        for atom in atoms {
            let instance = atom.instance(&mut self.kernel.terms, binding);
            let instance = self.normal(&mut context, instance)?;
            let holds = match &instance {
                Atom::Judgement(wanted) => it.goal.givens.iter().any(|it| it.judgement == *wanted),
                Atom::Equation(sides) => self.holds(&it.goal, *sides)?,
            };
            if !holds {
                return Ok(false);
            }
            it.used.push(instance);
        }
        it.cited.append(&mut context.cited);
        Ok(true)
    }

    pub(super) fn clause(&self, goal: &Goal, source: Source) -> Rc<Clause> {
        match source {
            Source::Clause(index) => self.theory.clauses()[index].0.clone(),
            Source::Hypothesis(index) => goal.hypotheses[index].clause.clone(),
        }
    }

    /// The instance's premises hold in the countermodel. Either it is a countermodel of the source,
    /// or the conclusions hold for some values, which new variables take.
    fn apply(&mut self, it: &mut Inference, source: Source, binding: &Binding) -> Work<bool> {
        let clause = self.clause(&it.goal, source);
        if !self.are_at_hand(it, &clause.premises, &clause.variables, binding)? {
            return Ok(false);
        }
        if let Source::Hypothesis(index) = source {
            it.graph = Some(self.graph_to(&it.goal, index, binding)?);
        }
        let binding = [&binding[..], &renaming(&mut self.kernel.terms, &clause.witnesses)].concat();
        let mut context = self.kernel.context(&it.goal.facts);
        for conclusion in &clause.conclusions {
            let instance = conclusion.instance(&mut self.kernel.terms, &binding);
            it.added.push(self.normal(&mut context, instance)?);
        }
        it.cited.append(&mut context.cited);
        let is_used = |given: &&Given| it.used.contains(&Atom::Judgement(given.judgement.clone()));
        let age = it.goal.givens.iter().filter(is_used).map(|given| given.age + 1).max();
        let mut premise = Goal { cited: BTreeSet::new(), ..(*it.goal).clone() };
        premise.assume(&it.added, &[], true, age.unwrap_or(1));
        let is_simplified = clause.head().is_some();
        it.premises.push(if is_simplified { Rc::new(premise) } else { self.simplified(premise)? });
        Ok(true)
    }

    /// How the sizes change from the last hypothesis to an instance of the one at this place.
    pub(super) fn graph_to(&mut self, goal: &Goal, index: usize, binding: &Binding) -> Work<Graph> {
        let (hypothesis, mut context) = (&goal.hypotheses[index], self.kernel.context(&goal.facts));
        let (mut judgements, mut sizes) = (Vec::new(), Vec::new());
        for premise in hypothesis.clause.premises.iter().filter(|it| it.as_judgement().is_some()) {
            let instance = premise.instance(&mut self.kernel.terms, binding);
            judgements.extend(self.normal(&mut context, instance)?.as_judgement().cloned());
        }
        for size in &hypothesis.sizes {
            let instance = self.kernel.terms.replace(*size, binding);
            sizes.push(self.kernel.terms.normalise(&mut context, instance)?);
        }
        self.graph(goal, hypothesis.number, &judgements, &sizes)
    }

    fn graph(
        &mut self,
        goal: &Goal,
        to: usize,
        heights: &[Judgement],
        sizes: &[Id],
    ) -> Work<Graph> {
        let last = goal.hypotheses.last();
        let (from, offset) = last.map_or((to, 0), |it| (it.number, it.heights()));
        let arcs = self.kernel.terms.certain_descents(&goal.sizes, sizes, &goal.equations())?;
        let mut arcs =
            arcs.into_iter().map(|it| (offset + it.0, heights.len() + it.1, it.2)).collect_vec();
        for (place, judgement) in heights.iter().enumerate() {
            let givens = goal.givens.iter().filter(|it| it.judgement == *judgement);
            arcs.extend(givens.flat_map(|it| &it.bounds).map(|it| (it.0, place, it.1)));
        }
        arcs.sort_unstable();
        arcs.dedup_by_key(|arc| (arc.0, arc.1));
        Ok(Graph { from, to, arcs })
    }

    /// That an equation follows from a goal's facts.
    pub(super) fn obligation(goal: &Goal, sides: [Id; 2]) -> Statement {
        let facts = goal.facts.iter().map(|fact| Fact { is_derived: false, ..*fact }).collect();
        Statement { facts, sides, relation: Relation::Equal }
    }

    /// The equation is one more true fact.
    fn equate(&mut self, it: &mut Inference, sides: [Id; 2], theorem: usize) -> Work<bool> {
        let obligation = self.kernel.goal(Self::obligation(&it.goal, sides))?;
        if self.kernel.theorems()[theorem].statement != *obligation.statement() {
            return Ok(false);
        }
        it.added.push(Atom::Equation(sides));
        let mut premise = (*it.goal).clone();
        premise.assume(&it.added, &[], true, 0);
        it.premises.push(self.simplified(premise)?);
        Ok(true)
    }

    /// A lowest derivation ends in an instance of one of the clauses, and that instance's premises
    /// have lower ones. The clause's variables, renamed, take their values in it.
    fn invert(&mut self, it: &mut Inference, index: usize) -> Work<bool> {
        let Given { judgement, bounds, is_derived, age, .. } = &it.goal.givens[index];
        let Ok(definition) = self.theory.definition(judgement.of) else { return Ok(false) };
        let bounds = bounds.iter().map(|it| (it.0, Descent::Strict)).collect_vec();
        for number in definition.iter().copied() {
            let (terms, clause) = (&mut self.kernel.terms, &self.theory.clauses()[number].0);
            if clause.head().is_some_and(|head| head.clashes(terms, judgement)) {
                continue;
            }
            let (clause, _) = clause.renamed(terms);
            let Some(head) = clause.head() else { return Ok(false) };
            let mut premise = (*it.goal).clone();
            premise.givens[index].is_inverted = true;
            premise.assume(&clause.premises, &bounds, *is_derived, age + 1);
            let sameness = head.terms().zip(judgement.terms()).map(|it| Atom::Equation(it.into()));
            premise.assume(&sameness.collect_vec(), &[], *is_derived, 0);
            let premise = self.simplified(premise)?;
            if premise.is_absurd {
                it.cited.extend(&premise.cited);
            } else {
                it.premises.push(premise);
                it.clauses.push(number);
            }
        }
        Ok(true)
    }

    fn split(&mut self, it: &mut Inference, subject: Id) -> Work<bool> {
        let Some((cases, patterns)) = self.kernel.cases(subject) else { return Ok(false) };
        for facts in cases {
            let mut premise = (*it.goal).clone();
            premise.assume(&facts.into_iter().map(Atom::Equation).collect_vec(), &[], false, 0);
            it.premises.push(self.simplified(premise)?);
        }
        it.patterns = patterns;
        Ok(true)
    }

    /// The countermodel is one of the new hypothesis, which has fewer premises.
    fn induct(&mut self, it: &mut Inference) -> Work<bool> {
        let (terms, mut premise) = (&mut self.kernel.terms, (*it.goal).clone());
        premise.givens.retain(|given| !given.is_derived && !given.is_inverted);
        premise.facts.retain(|fact| !fact.is_derived);
        let heights = premise.givens.iter().map(|given| given.judgement.clone()).collect_vec();
        let equations = premise.equations().into_iter().map(Atom::Equation);
        let atoms = heights.iter().cloned().map(Atom::Judgement).chain(equations).collect();
        let clause = Clause::new(terms, atoms, &premise.witnesses, premise.wanted.clone());
        premise.sizes = clause.variables.clone();
        premise.sizes.retain(|size| terms.arrow(terms.sort_of(*size)).is_none());
        let (clause, pairs) = clause.renamed(terms);
        let sizes = premise.sizes.iter().map(|size| terms.replace(*size, &pairs)).collect();
        let number = self.kernel.next_hypothesis();
        if !it.goal.hypotheses.is_empty() {
            it.graph = Some(self.graph(&it.goal, number, &heights, &premise.sizes)?);
        }
        for (place, given) in premise.givens.iter_mut().enumerate() {
            given.bounds = vec![(place, Descent::Weak)];
        }
        let (clause, originals) = (Rc::new(clause), pairs.iter().map(|it| (it.1, it.0)).collect());
        premise.hypotheses.push(Rc::new(Hypothesis { number, clause, sizes, originals }));
        it.premises.push(Rc::new(premise));
        Ok(true)
    }

    /// The fact's term is the limit of its approximations. So one of them converges, and where
    /// nothing that converges is below anything else, it already has the fact's value.
    fn approximate(&mut self, it: &mut Inference, fact: usize, recursions: &[Id]) -> Work<bool> {
        let [term, value] = it.goal.facts[fact].sides;
        let sort = self.kernel.terms.sort_of(term);
        if !self.kernel.terms.converges(value) || !self.is_flat(sort) {
            return Ok(false);
        }
        let Some((index, pairs)) = self.kernel.approximations(recursions) else { return Ok(false) };
        let mut premise = (*it.goal).clone();
        premise.facts[fact].sides[0] = self.kernel.terms.replace(term, &pairs);
        it.added.push(Atom::Equation(premise.facts[fact].sides));
        it.patterns.push(index);
        it.premises.push(self.simplified(premise)?);
        Ok(true)
    }

    /// Whether it is made of discrete domains and total tables of them.
    fn is_flat(&mut self, sort: Sort) -> bool {
        let terms = &mut self.kernel.terms;
        let domain = terms.domain(sort).clone();
        terms.is_tame(sort)
            && domain.everywhere(|part| match part.written() {
                crate::core::Shape::Lifted(_) | crate::core::Shape::Heap(_) => None,
                _ => Some(part.parts()),
            })
    }
}

impl Hypothesis {
    /// How many of its sizes are heights.
    pub(super) fn heights(&self) -> usize {
        self.clause.premises.iter().filter_map(Atom::as_judgement).count()
    }
}
