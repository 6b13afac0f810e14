//! Proofs as a book gives them: an induction or two, whose cases follow from the hypotheses and the
//! lemmas by first-order reasoning.

use super::{Impasse, Search};
use crate::core::{Primitive, Relation};
use crate::prove::inductive::calculus::{Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::{Derivation, Goal, Inference, Rule, Statement};
use crate::stack::deep;
use itertools::Itertools;
use std::rc::Rc;

const SHORT_TRY: u64 = 12;
const MOST_INDUCTIONS_TRIED: usize = 3;

/// What the first induction must be on.
#[derive(Clone, Copy)]
pub(in crate::prove::inductive) enum Subject {
    Variable(Id),
    Measure(Id),
}

/// Rules to apply in turn. All but the last have one premise.
type Plan = Vec<Rule>;

fn induction(terms: &mut Terms, subject: Subject) -> Plan {
    match subject {
        Subject::Measure(number) => vec![Rule::Induct(vec![number])],
        Subject::Variable(set) if terms.elements(set).is_some() => {
            vec![Rule::Induct(vec![terms.node(
                Op::Primitive(Primitive::Length),
                &[set],
                Sort::NAT,
            )])]
        }
        Subject::Variable(it) if terms.sort_of(it) == Sort::INT => vec![Rule::Induct(Vec::new())],
        Subject::Variable(it) => vec![Rule::Induct(Vec::new()), Rule::Split(it)],
    }
}

/// The variables that recursions are given, and whose elements are listed.
fn subjects(terms: &mut Terms, statement: &Statement) -> Vec<Id> {
    let mut found = Vec::new();
    let mut roots = statement.roots();
    let sealed = terms.within(&roots, |_, _| true).into_iter().filter(|it| terms.is_sealed(*it));
    for call in sealed.filter(|it| terms.is_closed(*it)).collect_vec() {
        let (function, arguments) = terms.spine(call);
        let body = terms.unfolding(function).unwrap_or(function);
        roots.push(arguments.iter().fold(body, |body, argument| match terms.op(body) {
            Op::Lambda => terms.instantiate(terms.operand(body, 0), *argument),
            _ => body,
        }));
    }
    for part in terms.within(&roots, |_, _| true) {
        let (function, arguments) = terms.spine(part);
        if *terms.op(part) == Op::Primitive(Primitive::Elements) {
            found.push(terms.operand(part, 0));
        } else if terms.is_call(part) && !terms.is_sealed(function) {
            let has_cases = |it: &&Id| {
                terms.sort_of(**it) == Sort::NAT
                    || !terms.constructors(terms.sort_of(**it)).is_empty()
            };
            found.extend(arguments.last().filter(has_cases));
        }
    }
    found.into_iter().filter(|it| terms.is_variable(*it)).unique().collect()
}

/// The loops, and then each operation that may not end, for fixed-point induction.
fn recursions(terms: &Terms, statement: &Statement) -> Vec<Vec<Id>> {
    let is_limit = |it: &Id| terms.is_closed(*it) && *terms.op(terms.operand(*it, 0)) == Op::Limit;
    let is_approximate = |it: &Id| {
        matches!(terms.op(*it), Op::Fix | Op::Global(_)) && terms.is_closed(*it) && !is_limit(it)
    };
    if terms.within(&statement.sides, |_, _| true).iter().any(is_approximate) {
        return Vec::new();
    }
    let sides = &statement.sides[..if statement.relation == Relation::Equal { 2 } else { 1 }];
    let parts = terms.within(sides, |part, _| *terms.op(part) != Op::Fix);
    let loops = parts.iter().copied().filter(|it| *terms.op(*it) == Op::Fix && is_limit(it));
    let operations = parts.iter().copied().filter(|it| {
        matches!(terms.op(*it), Op::Global(id) if !terms.recursives[id].is_total)
            && !terms.is_valuation(*it)
            && !terms.is_sealed(*it)
            && is_limit(it)
    });
    let all = [loops.collect_vec()].into_iter().chain(operations.map(|it| vec![it]));
    all.filter(|it| !it.is_empty()).collect()
}

/// A derivation, or where the likeliest one stops.
type Attempt = Result<Derivation, Impasse>;

impl Search<'_> {
    /// The number of the theorem, if one is found. Each case may take so many steps.
    pub(in crate::prove::inductive) fn establish_in_outline(
        &mut self,
        statement: &Statement,
        subject: Option<Subject>,
        steps_a_case: u64,
    ) -> Work<Result<usize, Impasse>> {
        let goal = self.kernel.goal(statement.clone())?;
        let plan = subject.map(|it| induction(&mut self.kernel.terms, it)).unwrap_or_default();
        let mut impasse = Impasse { path: Vec::new(), goal: goal.clone() };
        // A case that has no proof seldom says so, so every outline is first given a short try.
        for steps in [steps_a_case / SHORT_TRY, steps_a_case] {
            self.graphs.clear();
            self.has_run_out = false;
            match self.follow(&goal, &plan, steps)? {
                Ok(derivation) => return Ok(self.kernel.accept(derivation)?.ok_or(impasse)),
                Err(last) => impasse = last,
            }
            if !self.has_run_out {
                break;
            }
        }
        Ok(Err(impasse))
    }

    /// The number of the theorem, if it needs no induction.
    pub(in crate::prove::inductive) fn establish_directly(
        &mut self,
        statement: &Statement,
        steps: u64,
    ) -> Work<Option<usize>> {
        let goal = self.kernel.goal(statement.clone())?;
        let Some(inference) = self.leaf(&goal, steps)? else { return Ok(None) };
        self.kernel.accept(Derivation { inference, premises: Vec::new() })
    }

    /// Within an induction, only a fixed-point induction is begun, and within that none.
    fn outline(&mut self, goal: &Rc<Goal>, steps: u64) -> Work<Attempt> {
        if let Some(inference) = self.leaf(goal, steps)? {
            self.graphs.extend(inference.graphs().iter().cloned());
            return Ok(Ok(Derivation { inference, premises: Vec::new() }));
        }
        let (terms, statement) = (&mut self.kernel.terms, goal.statement());
        let mut plans = Vec::new();
        if goal.hypotheses().len() < 2 {
            plans.extend(
                recursions(terms, statement).into_iter().map(|it| vec![Rule::Approximate(it)]),
            );
        }
        if goal.hypotheses().is_empty() {
            let subjects = subjects(terms, statement).into_iter();
            plans.extend(subjects.map(|it| induction(terms, Subject::Variable(it))));
        }
        let mut first = None;
        for plan in plans.into_iter().take(MOST_INDUCTIONS_TRIED) {
            let before = self.graphs.len();
            match deep(|| self.follow(goal, &plan, steps))? {
                Err(impasse) => _ = first.get_or_insert(impasse),
                found => return Ok(found),
            }
            self.graphs.truncate(before);
        }
        let first = first.filter(|_| goal.hypotheses().is_empty());
        Ok(Err(first.unwrap_or(Impasse { path: Vec::new(), goal: goal.clone() })))
    }

    fn leaf(&mut self, goal: &Rc<Goal>, steps: u64) -> Work<Option<Inference>> {
        if let Some(trivial) = self.kernel.infer(goal, Rule::Trivial)? {
            return Ok(Some(trivial));
        }
        let ended = self.within(steps, |search| search.saturate(goal).map(Some))?;
        self.has_run_out |= ended.is_none();
        Ok(ended.flatten())
    }

    fn follow(&mut self, goal: &Rc<Goal>, plan: &[Rule], steps: u64) -> Work<Attempt> {
        let [rule, rest @ ..] = plan else { return self.outline(goal, steps) };
        let Some(inference) = self.kernel.infer(goal, rule.clone())? else {
            return Ok(Err(Impasse { path: Vec::new(), goal: goal.clone() }));
        };
        self.graphs.extend(inference.graphs().iter().cloned());
        let rest = match rule {
            Rule::Approximate(_) => vec![Rule::Induct(Vec::new()), Rule::Split(inference.shown[0])],
            _ => rest.to_vec(),
        };
        let mut premises = Vec::new();
        for (index, premise) in inference.premises.clone().iter().enumerate() {
            match self.follow(premise, &rest, steps)? {
                Ok(proof) => premises.push(proof),
                Err(mut impasse) => {
                    impasse.path.insert(0, (inference, index));
                    return Ok(Err(impasse));
                }
            }
        }
        Ok(Ok(Derivation { inference, premises }))
    }
}
