//! Runs the rules on terms with unknowns, from inputs to outputs, with the givens, the lemmas and the
//! hypotheses as further rules. It only suggests instances, and is not trusted.

use super::clause::{Atom, Clause, Judgement, Predicate};
use super::kernel::{Checker, Goal, Source};
use crate::prove::inductive::calculus::{Binding, Context, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::size_change::{Descent, Graph, descends};
use crate::prove::proof::Authority;
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const MOST_WAYS: usize = 12;
const MOST_CONFIGURATIONS: usize = 24;

/// A way to make some atoms hold.
#[derive(Clone, Default)]
pub(super) struct Way {
    pub(super) binding: Binding,
    /// The instances to apply first, in order.
    pub(super) uses: Vec<(Source, Binding)>,
    /// The equations that it needs, and that are not plain.
    pub(super) debts: Vec<[Id; 2]>,
}

#[derive(Clone)]
struct Answer {
    output: Id,
    uses: Vec<(Source, Binding)>,
}

/// The answers to a question, with the depth to which they were sought.
type AnswersToDepth = (usize, Rc<[Answer]>);

/// What the induction so far allows of a hypothesis's uses.
#[derive(Clone, Copy)]
pub(super) struct Descents<'d> {
    pub(super) graphs: &'d [Graph],
    /// The size of the first hypothesis that has to fall.
    pub(super) measure: usize,
}

pub(super) struct Deriver<'d, 'a> {
    pub(super) checker: Checker<'d, 'a>,
    goal: &'d Goal,
    descents: Descents<'d>,
    context: Context,
    answers: FxHashMap<(Predicate, Vec<Id>), AnswersToDepth>,
    /// The terms that kept some rule from applying.
    pub(super) blockers: Vec<Id>,
    /// Instances that would give an output, but only by adding variables or facts to the goal.
    pub(super) wishes: Vec<(Source, Way)>,
}

/// The variables of a clause, and whether equations about them may be left as debts.
#[derive(Clone, Copy)]
pub(super) struct Open<'o> {
    pub(super) variables: &'o [Id],
    pub(super) is_lenient: bool,
}

impl<'o> Open<'o> {
    pub(super) fn strictly(variables: &'o [Id]) -> Self {
        Self { variables, is_lenient: false }
    }

    fn unbound(self, terms: &Terms, roots: &[Id], way: &Way) -> Vec<Id> {
        let mut all = terms.variables_in(roots);
        all.retain(|it| {
            self.variables.contains(it) && way.binding.iter().all(|pair| pair.0 != *it)
        });
        all
    }
}

impl<'d, 'a> Deriver<'d, 'a> {
    pub(super) fn new(checker: Checker<'d, 'a>, goal: &'d Goal, descents: Descents<'d>) -> Self {
        let (context, (answers, blockers, wishes)) =
            (checker.kernel.context(&goal.facts), Default::default());
        Self { checker, goal, descents, context, answers, blockers, wishes }
    }

    fn terms(&mut self) -> &mut Terms<'a> {
        &mut self.checker.kernel.terms
    }

    fn instance(&mut self, term: Id, binding: &Binding) -> Work<Id> {
        let terms = &mut self.checker.kernel.terms;
        let instance = terms.replace(term, binding);
        terms.normalise(&mut self.context, instance)
    }

    /// Extends a way so that a pattern equals a normal form. It is spoilt if this fails.
    fn unify(&mut self, pattern: Id, target: Id, open: Open, way: &mut Way) -> Work<bool> {
        let terms = self.terms();
        terms.charge()?;
        let is_built = |terms: &Terms, it: Id| matches!(terms.op(it), Op::Construct(_));
        let pattern =
            if is_built(terms, pattern) { pattern } else { self.instance(pattern, &way.binding)? };
        let terms = self.terms();
        if pattern == target && !open.variables.contains(&pattern) && !is_built(terms, pattern) {
            return Ok(true);
        } else if terms.clash(pattern, target) {
            return Ok(false);
        } else if is_built(terms, pattern) && is_built(terms, target) {
            let (ours, theirs) = (terms.operands(pattern), terms.operands(target));
            return deep(|| self.unify_all(&ours, &theirs, open, way));
        }
        let unbound = open.unbound(terms, &[pattern], way);
        if !unbound.is_empty() {
            let matches = terms.matches(pattern, target, &unbound, &mut way.binding);
            if !matches && (is_built(terms, pattern) || !terms.converges(target)) {
                self.blockers.push(target);
            }
            return Ok(matches);
        }
        let pattern = self.instance(pattern, &way.binding)?;
        if pattern != target && open.is_lenient {
            way.debts.push([target, pattern]);
        } else if pattern != target {
            self.blockers.extend([target, pattern]);
            return Ok(false);
        }
        Ok(true)
    }

    fn unify_all(&mut self, ours: &[Id], theirs: &[Id], open: Open, way: &mut Way) -> Work<bool> {
        for (pattern, target) in ours.iter().zip(theirs) {
            if !self.unify(*pattern, *target, open, way)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The ways in which an atom is one of the givens or the facts.
    pub(super) fn among_known(&mut self, atom: &Atom, open: Open, way: &Way) -> Work<Vec<Way>> {
        let known = match atom {
            Atom::Equation(_) => self.goal.equations().into_iter().map(Vec::from).collect_vec(),
            Atom::Judgement(wanted) => (self.goal.givens.iter())
                .filter(|it| it.judgement.of == wanted.of)
                .map(|it| it.judgement.terms().collect())
                .collect(),
        };
        let (patterns, blockers, mut ways) = (atom.terms(), self.blockers.len(), Vec::new());
        for targets in known.into_iter().unique() {
            let mut way = way.clone();
            if self.unify_all(&patterns, &targets, Open::strictly(open.variables), &mut way)? {
                ways.push(way);
            }
        }
        self.blockers.truncate(blockers);
        Ok(ways)
    }

    /// The ways to make all the atoms hold, by derivations no deeper than `depth`.
    pub(super) fn solve(
        &mut self,
        atoms: &[Atom],
        open: Open,
        way: Way,
        depth: usize,
    ) -> Work<Vec<Way>> {
        let terms = &self.checker.kernel.terms;
        let is_ready = |atom: &Atom| match atom {
            Atom::Judgement(it) => open.unbound(terms, &it.inputs, &way).is_empty(),
            Atom::Equation([term, _]) => open.unbound(terms, &[*term], &way).is_empty(),
        };
        let ready = atoms.iter().position(is_ready);
        let first = atoms.iter().position(|it| it.as_judgement().is_some());
        let Some(index) = ready.or(first).or((!atoms.is_empty()).then_some(0)) else {
            return Ok(vec![way]);
        };
        let mut ways = Vec::new();
        match &atoms[index] {
            atom if ready.is_none() => ways = self.among_known(atom, open, &way)?,
            Atom::Judgement(wanted) => {
                let inputs = wanted.inputs.iter().map(|it| self.instance(*it, &way.binding));
                let inputs = inputs.try_collect()?;
                for answer in self.answers(wanted.of, inputs, depth)?.iter() {
                    let mut way = way.clone();
                    if self.unify(wanted.output, answer.output, open, &mut way)? {
                        way.uses.extend_from_slice(&answer.uses);
                        ways.push(way);
                    }
                }
            }
            Atom::Equation([term, pattern]) => {
                let (value, mut way) = (self.instance(*term, &way.binding)?, way);
                let is_test = open.unbound(self.terms(), &[*pattern], &way).is_empty();
                let sides = [value, self.instance(*pattern, &way.binding)?];
                if (is_test && self.checker.holds(self.goal, sides)?)
                    || self.unify(*pattern, value, open, &mut way)?
                {
                    ways.push(way);
                }
            }
        }
        let (rest, mut all) = ([&atoms[..index], &atoms[index + 1..]].concat(), Vec::new());
        ways.sort_by_key(|it| it.debts.len());
        for way in ways {
            if all.len() < MOST_WAYS {
                all.extend(deep(|| self.solve(&rest, open, way, depth))?);
            }
        }
        Ok(all)
    }

    /// The premise of a lemma or a hypothesis that is first looked for among what is known.
    pub(super) fn lead(&self, source: Source, clause: &Clause) -> Option<Atom> {
        let judgements = || clause.premises.iter().filter(|it| it.as_judgement().is_some());
        let measured = judgements().nth(self.descents.measure);
        let measured = measured.filter(|_| source == Source::Hypothesis(0));
        measured.or(judgements().next()).cloned()
    }

    /// Whether a way binds all of a source's variables, and keeps the induction well founded.
    pub(super) fn is_allowed(&mut self, source: Source, way: &Way) -> Work<bool> {
        if way.binding.len() != self.checker.clause(self.goal, source).variables.len() {
            return Ok(false);
        }
        let Source::Hypothesis(index) = source else { return Ok(true) };
        let graph = self.checker.graph_to(self.goal, index, &way.binding)?;
        let Descents { graphs, measure } = self.descents;
        if self.goal.hypotheses.len() == 1 {
            return Ok(graph.arcs.contains(&(measure, measure, Descent::Strict)));
        }
        Ok(descends(&[graphs, &[graph]].concat(), self.terms().budget())?)
    }

    /// The lemmas and the hypotheses, the latest first.
    pub(super) fn lemmas(&self) -> Vec<Source> {
        let clauses = self.checker.theory.clauses().iter();
        let lemmas = clauses.positions(|it| it.1.is_lemma()).map(Source::Clause);
        lemmas.chain((0..self.goal.hypotheses.len()).map(Source::Hypothesis)).rev().collect()
    }

    fn clauses(&self, of: Predicate, is_wanted: impl Fn(&Authority) -> bool) -> Vec<Source> {
        let mut clauses = self.checker.theory.clauses().iter().enumerate().collect_vec();
        clauses.retain(|(_, it)| is_wanted(&it.1) && it.0.head().is_some_and(|it| it.of == of));
        clauses.into_iter().map(|it| Source::Clause(it.0)).collect()
    }

    fn answers(&mut self, of: Predicate, inputs: Vec<Id>, depth: usize) -> Work<Rc<[Answer]>> {
        let key = (of, inputs.clone());
        if let Some((_, known)) = self.answers.get(&key).filter(|it| it.0 >= depth) {
            return Ok(known.clone());
        }
        let mut all = self.given(of, &inputs);
        // A derivation that needs its own conclusion has only the givens for it.
        self.answers.insert(key.clone(), (depth, all.clone().into()));
        if let Some(depth) = depth.checked_sub(1) {
            if of.is_repeated {
                all.extend(self.reached(of, &inputs, depth)?);
            } else {
                let rules = self.clauses(of, |it| matches!(it, Authority::Rule(_)));
                for source in rules.into_iter().chain(self.lemmas()) {
                    all.extend(deep(|| self.by(source, of, &inputs, depth))?);
                }
            }
        }
        let all: Rc<[Answer]> = all.into_iter().unique_by(|it| it.output).collect();
        self.answers.insert(key, (depth, all.clone()));
        Ok(all)
    }

    fn given(&self, of: Predicate, inputs: &[Id]) -> Vec<Answer> {
        let givens = self.goal.givens.iter().map(|it| &it.judgement);
        let givens = givens.filter(|it| it.of == of && it.inputs == inputs);
        givens.map(|it| Answer { output: it.output, uses: Vec::new() }).collect()
    }

    /// The outputs that one clause gives.
    fn by(
        &mut self,
        source: Source,
        of: Predicate,
        inputs: &[Id],
        depth: usize,
    ) -> Work<Vec<Answer>> {
        let clause = self.checker.clause(self.goal, source);
        let Some(head) = clause.conclusions.iter().find_map(Atom::as_judgement) else {
            return Ok(Vec::new());
        };
        let mut pairs = head.inputs.iter().zip(inputs);
        if head.of != of || pairs.any(|(ours, theirs)| self.terms().clash(*ours, *theirs)) {
            return Ok(Vec::new());
        }
        let is_rule =
            matches!(source, Source::Clause(it) if !self.checker.theory.clauses()[it].1.is_lemma());
        let (open, mut seeds) = (Open::strictly(&clause.variables), vec![Way::default()]);
        // The inputs of a lemma's conclusion may be calls, which match only once they are unfolded.
        if let Some(lead) = self.lead(source, &clause).filter(|_| !is_rule) {
            seeds.extend(self.among_known(&lead, open, &Way::default())?);
        }
        let mut answers = Vec::new();
        for mut seed in seeds {
            let blockers = self.blockers.len();
            let matches = self.unify_all(&head.inputs, inputs, open, &mut seed)?;
            if !is_rule {
                self.blockers.truncate(blockers);
            }
            if !matches {
                continue;
            }
            for mut way in self.solve(&clause.premises, open, seed, depth)? {
                if !self.is_allowed(source, &way)? {
                    continue;
                } else if clause.head().is_none() {
                    self.wishes.push((source, way));
                    continue;
                }
                let output = self.instance(head.output, &way.binding)?;
                way.uses.push((source, way.binding));
                answers.push(Answer { output, uses: way.uses });
            }
        }
        Ok(answers)
    }

    /// What one of the clauses for `⟶*` makes of these judgements, each with its derivation.
    fn joined(
        &mut self,
        by: Authority,
        of: Predicate,
        parts: &[(Judgement, &Answer)],
    ) -> Work<Option<Answer>> {
        for source in self.clauses(of, |it| *it == by) {
            let (clause, mut way) = (self.checker.clause(self.goal, source), Way::default());
            let ours = clause.premises.iter().flat_map(Atom::terms).collect_vec();
            let theirs = parts.iter().flat_map(|it| it.0.terms()).collect_vec();
            if let Some(head) = clause.head()
                && self.unify_all(&ours, &theirs, Open::strictly(&clause.variables), &mut way)?
            {
                let output = self.instance(head.output, &way.binding)?;
                let uses = parts.iter().flat_map(|it| it.1.uses.clone());
                return Ok(Some(Answer {
                    output,
                    uses: uses.chain([(source, way.binding)]).collect(),
                }));
            }
        }
        Ok(None)
    }

    /// The configurations that `⟶*` reaches, the nearest first.
    fn reached(&mut self, of: Predicate, start: &[Id], depth: usize) -> Work<Vec<Answer>> {
        let once = Predicate { is_repeated: false, ..of };
        let judgement = |of, inputs: &[Id], it: &Answer| Judgement {
            of,
            inputs: inputs.to_vec(),
            output: it.output,
        };
        let mut all = Vec::new();
        for source in self.clauses(of, |it| *it == Authority::NoSteps) {
            all.extend(self.by(source, of, start, depth)?);
        }
        let Some(again) = all.first().map(|it| self.terms().op(it.output).clone()) else {
            return Ok(all);
        };
        let mut next = 0;
        while let Some(so_far) = all.get(next).filter(|_| next < MOST_CONFIGURATIONS).cloned() {
            next += 1;
            let terms = self.terms();
            if *terms.op(so_far.output) != again {
                continue;
            }
            let parts = terms.operands(terms.operand(so_far.output, 0));
            let inputs = [&start[..start.len() - parts.len()], &parts].concat();
            let mut further = self.given(of, &inputs);
            for source in self.lemmas() {
                further.extend(deep(|| self.by(source, of, &inputs, depth))?);
            }
            for step in self.answers(once, inputs.clone(), depth + 1)?.iter() {
                let step = [(judgement(once, &inputs, step), step)];
                further.extend(self.joined(Authority::OneStep, of, &step)?);
            }
            for rest in further {
                if all.iter().any(|it| it.output == rest.output) {
                    continue;
                } else if next == 1 {
                    all.push(rest);
                    continue;
                }
                let parts = [
                    (judgement(of, start, &so_far), &so_far),
                    (judgement(of, &inputs, &rest), &rest),
                ];
                all.extend(self.joined(Authority::Transitivity, of, &parts)?);
            }
        }
        Ok(all)
    }

    /// The undecided tests among the blockers, and then the variables.
    pub(super) fn subjects(&mut self) -> [Vec<Id>; 2] {
        let (mut tests, mut variables) = (Vec::new(), Vec::new());
        for blocker in std::mem::take(&mut self.blockers).into_iter().unique() {
            let terms = self.terms();
            let [test, value] =
                crate::prove::inductive::search::pending(terms, &terms.surface(&[blocker]));
            let sort = terms.sort_of(blocker);
            if terms.is_literal(blocker) || terms.is_stop(blocker) {
                continue;
            } else if let Some(subject) = test.or(value) {
                tests.push(subject);
            } else if sort == Sort::TRUTH || !terms.converges(blocker) {
                let is_negation = *terms.op(blocker) == Op::Primitive(crate::core::Primitive::Not);
                let test = if is_negation { terms.operand(blocker, 0) } else { blocker };
                tests.push(crate::prove::inductive::search::subject_of(terms, test));
            } else if terms.is_variable(blocker) && !terms.constructors(sort).is_empty() {
                variables.push(blocker);
            }
        }
        [tests, variables].map(|all| all.into_iter().unique().collect())
    }
}
