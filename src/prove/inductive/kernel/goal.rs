//! Goals, which are simplified as they are made. That keeps just the same countermodels.

use super::Kernel;
use crate::core::{Number, Primitive, Relation};
use crate::prove::inductive::calculus::{Context, Id, Op, Sort, Work};
use std::collections::BTreeSet;
use std::rc::Rc;

/// For all values of the variables: if the facts hold, the sides are related.
#[derive(Clone, PartialEq)]
pub(in crate::prove::inductive) struct Statement {
    /// The oldest first.
    pub(in crate::prove::inductive) facts: Vec<Fact>,
    pub(in crate::prove::inductive) sides: [Id; 2],
    pub(in crate::prove::inductive) relation: Relation,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::prove::inductive) struct Fact {
    pub(in crate::prove::inductive) sides: [Id; 2],
    /// Whether it came from a hypothesis or a lemma, and so could be had again.
    pub(in crate::prove::inductive) is_derived: bool,
}

pub(in crate::prove::inductive) struct Hypothesis {
    pub(in crate::prove::inductive) number: usize,
    pub(in crate::prove::inductive) statement: Statement,
    pub(in crate::prove::inductive) sizes: Vec<Id>,
}

#[derive(Clone)]
pub(in crate::prove::inductive) struct Goal {
    pub(super) statement: Statement,
    /// The goals on the way from the root that began an induction.
    pub(super) hypotheses: Vec<Rc<Hypothesis>>,
    /// What the sizes of the last hypothesis have become.
    pub(super) sizes: Vec<Id>,
    pub(super) is_absurd: bool,
    pub(super) cited: BTreeSet<usize>,
}

pub(in crate::prove::inductive) struct Solved {
    pub(in crate::prove::inductive) facts: Vec<Fact>,
    pub(in crate::prove::inductive) terms: Vec<Id>,
    pub(in crate::prove::inductive) is_absurd: bool,
    pub(in crate::prove::inductive) cited: BTreeSet<usize>,
}

impl Statement {
    pub(in crate::prove::inductive) fn roots(&self) -> Vec<Id> {
        self.sides.into_iter().chain(self.facts.iter().flat_map(|fact| fact.sides)).collect()
    }

    pub(in crate::prove::inductive) fn equations(&self) -> Vec<[Id; 2]> {
        self.facts.iter().map(|fact| fact.sides).collect()
    }
}

impl Goal {
    pub(in crate::prove::inductive) fn statement(&self) -> &Statement {
        &self.statement
    }

    pub(in crate::prove::inductive) fn hypotheses(&self) -> &[Rc<Hypothesis>] {
        &self.hypotheses
    }

    pub(in crate::prove::inductive) fn sizes(&self) -> &[Id] {
        &self.sizes
    }

    /// Whether its facts contradict each other.
    pub(in crate::prove::inductive) fn is_absurd(&self) -> bool {
        self.is_absurd
    }
}

/// What an equation between normal forms comes to.
enum Solution {
    /// All of these equations.
    Parts(Vec<[Id; 2]>),
    Absurd,
    /// The variable is that term, which fits it.
    Variable(Id, Id),
    Oriented([Id; 2]),
}

impl Kernel<'_> {
    pub(in crate::prove::inductive) fn goal(&mut self, statement: Statement) -> Work<Rc<Goal>> {
        let (hypotheses, sizes, cited) = Default::default();
        self.simplified(Goal { statement, hypotheses, sizes, is_absurd: false, cited })
    }

    /// Solves facts as a goal's are solved, and normalises other terms by them.
    pub(in crate::prove::inductive) fn solved(
        &mut self,
        facts: Vec<Fact>,
        sizes: Vec<Id>,
    ) -> Work<Solved> {
        let sides = [self.terms.truth(true); 2];
        let (statement, (hypotheses, cited)) =
            (Statement { facts, sides, relation: Relation::Equal }, Default::default());
        let goal =
            self.simplified(Goal { statement, hypotheses, sizes, is_absurd: false, cited })?;
        let Goal { statement, sizes, is_absurd, cited, .. } = Rc::unwrap_or_clone(goal);
        Ok(Solved { facts: statement.facts, terms: sizes, is_absurd, cited })
    }

    /// A context that knows the facts.
    pub(in crate::prove::inductive) fn context(&self, facts: &[Fact]) -> Context {
        let mut context = Context::default();
        facts.iter().for_each(|fact| self.learn(&mut context, fact.sides));
        context
    }

    fn learn(&self, context: &mut Context, [term, value]: [Id; 2]) {
        if !self.terms.contains(value, term) {
            self.terms.assume(context, term, value);
        }
    }

    pub(super) fn replace_in(&mut self, goal: &mut Goal, pairs: &[(Id, Id)]) {
        let Statement { facts, sides, .. } = &mut goal.statement;
        for term in
            facts.iter_mut().flat_map(|it| &mut it.sides).chain(sides).chain(&mut goal.sizes)
        {
            *term = self.terms.replace(*term, pairs);
        }
    }

    pub(super) fn simplified(&mut self, mut goal: Goal) -> Work<Rc<Goal>> {
        goal.cited.clear();
        // Each fact is simplified by the newer ones, and then by the older ones.
        let mut context = self.solve_facts(&mut goal)?;
        if goal.statement.facts.len() > 1 {
            context = self.solve_facts(&mut goal)?;
        }
        for term in goal.statement.sides.iter_mut().chain(&mut goal.sizes) {
            *term = self.terms.normalise(&mut context, *term)?;
        }
        goal.cited.append(&mut context.cited);
        self.restate(&mut goal.statement);
        Ok(Rc::new(goal))
    }

    /// Takes the facts from the last to the first, and leaves them in that order.
    fn solve_facts(&mut self, goal: &mut Goal) -> Work<Context> {
        let (mut context, mut solved) = (Context::default(), Vec::new());
        while let Some(fact) = goal.statement.facts.pop() {
            self.terms.charge()?;
            let left = self.terms.normalise(&mut context, fact.sides[0])?;
            let right = self.terms.normalise(&mut context, fact.sides[1])?;
            goal.cited.append(&mut context.cited);
            match self.solution(left, right) {
                Solution::Parts(parts) => {
                    goal.statement
                        .facts
                        .extend(parts.into_iter().map(|sides| Fact { sides, ..fact }));
                }
                Solution::Absurd => goal.is_absurd = true,
                Solution::Variable(variable, value) => {
                    goal.statement.facts.extend(solved.drain(..).rev());
                    self.replace_in(goal, &[(variable, value)]);
                    context = Context::default();
                }
                Solution::Oriented(sides) => {
                    self.learn(&mut context, sides);
                    solved.push(Fact { sides, ..fact });
                }
            }
        }
        goal.statement.facts = solved;
        Ok(context)
    }

    fn solution(&mut self, left: Id, right: Id) -> Solution {
        let terms = &mut self.terms;
        if left == right {
            return Solution::Parts(Vec::new());
        } else if terms.clash(left, right) {
            return Solution::Absurd;
        }
        for (one, other) in [(left, right), (right, left)] {
            if terms.is_variable(one) && terms.fits(other, one) && !terms.contains(other, one) {
                return Solution::Variable(one, other);
            }
        }
        let is_known_better = terms.converges(left) && !terms.converges(right);
        let turns = !terms.is_outcome(right)
            && (terms.is_outcome(left) || is_known_better || terms.contains(right, left));
        let (left, right) = if turns { (right, left) } else { (left, right) };
        let (all, [yes, no]) = (terms.operands(left), [true, false].map(|it| terms.truth(it)));
        Solution::Parts(match (terms.op(left).clone(), terms.as_truth(right)) {
            (Op::Construct(_), _) if terms.op(left) == terms.op(right) => {
                all.iter().zip(terms.operands(right).iter()).map(|(a, b)| [*a, *b]).collect()
            }
            (Op::Primitive(Primitive::Not), Some(_)) => vec![[all[0], terms.not(right)]],
            (Op::Primitive(Primitive::Equals), Some(true)) => vec![[all[0], all[1]]],
            (Op::If, _) if terms.clash(all[2], right) && terms.converges(all[0]) => {
                vec![[all[0], yes], [all[1], right]]
            }
            (Op::If, _) if terms.clash(all[1], right) && terms.converges(all[0]) => {
                vec![[all[0], no], [all[2], right]]
            }
            (Op::IsZero, Some(true)) => {
                let zero = terms.number(Number::ZERO);
                return self.isolated(all[0], zero).unwrap_or(Solution::Oriented([left, right]));
            }
            (op, _)
                if terms.sort_of(left).is_number()
                    && terms.converges(left)
                    && terms.converges(right) =>
            {
                let is_atom = !matches!(op, Op::Sum(_) | Op::Variable(_));
                if is_atom && terms.is_within(terms.sort_of(right), terms.sort_of(left)) {
                    return Solution::Oriented([left, right]);
                }
                vec![[
                    terms.node(Op::Primitive(Primitive::Equals), &[left, right], Sort::TRUTH),
                    yes,
                ]]
            }
            _ => return Solution::Oriented([left, right]),
        })
    }

    /// Solves an equation of integers for one of its terms, if the rest is of that term's sort.
    fn isolated(&mut self, left: Id, right: Id) -> Option<Solution> {
        let terms = &mut self.terms;
        let difference = terms.difference(left, right);
        let mut monomials: Vec<Id> = difference.monomials.keys().rev().copied().collect();
        if monomials.len() > 1 && terms.rises(&difference) && difference.constant == Number::ZERO {
            return Some(Solution::Parts(monomials.into_iter().map(|it| [it, right]).collect()));
        }
        monomials.sort_by_key(|it| !terms.is_variable(*it));
        monomials.into_iter().find_map(|monomial| {
            let mut rest = match difference.monomials[&monomial] {
                Number::Small(1) => difference.negated(),
                Number::Small(-1) => difference.clone(),
                _ => return None,
            };
            rest.monomials.remove(&monomial);
            let rest = terms.sum(&rest);
            let fits = terms.is_within(terms.sort_of(rest), terms.sort_of(monomial));
            (fits && !terms.contains(rest, monomial)).then(|| match terms.is_variable(monomial) {
                true => Solution::Variable(monomial, rest),
                false => Solution::Oriented([monomial, rest]),
            })
        })
    }

    /// Puts the relation between normal sides in its plainest form.
    fn restate(&mut self, Statement { sides, relation, .. }: &mut Statement) {
        let (terms, [left, right]) = (&mut self.terms, *sides);
        let is_maximal =
            terms.is_discrete(terms.sort_of(left)) && terms.is_discrete(terms.sort_of(right));
        if terms.converges(left) && (*relation == Relation::IfDefined || is_maximal) {
            *relation = Relation::Equal;
        }
        let all = terms.operands(left);
        *sides = match (terms.op(left).clone(), terms.as_truth(right)) {
            _ if *relation != Relation::Equal || left == right => return,
            (Op::Primitive(Primitive::Not), Some(_)) => [all[0], terms.not(right)],
            (Op::Primitive(Primitive::Equals), Some(true)) => [all[0], all[1]],
            (Op::IsZero, Some(true)) => {
                let zero = terms.number(Number::ZERO);
                terms.sides_of(&terms.difference(all[0], zero))
            }
            (Op::Sum(ours), _) if let Op::Sum(theirs) = terms.op(right) => {
                let common = ours.last().min(theirs.last()).cloned().unwrap_or(Number::ZERO);
                let common = terms.number(common.max(Number::ZERO));
                [left, right].map(|side| terms.sum(&terms.difference(side, common)))
            }
            _ => return,
        };
    }
}
