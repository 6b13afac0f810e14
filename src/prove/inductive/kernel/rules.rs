//! The rules of proof. Beside each is why a countermodel of its goal gives one of a premise.

use super::goal::Hypothesis;
use super::{Fact, Goal, Inference, Kernel, Statement};
use crate::core::{Number, Relation};
use crate::prove::inductive::calculus::{Binding, Constructor, Grade, Id, Op, Sort, Work};
use crate::prove::inductive::size_change::Graph;
use itertools::Itertools;
use std::collections::BTreeSet;
use std::rc::Rc;

type Equations = Vec<[Id; 2]>;

#[derive(Clone, PartialEq)]
pub(in crate::prove::inductive) enum Rule {
    /// The facts clash, the sides are one term, or the left is a ⊥ that asks nothing of the right.
    Trivial,
    Arithmetic,
    /// By cases on how a term ends, or on what it is.
    Split(Id),
    /// By cases on the remainder of an integer, for this divisor.
    Residues(Id, u8),
    /// Writes an integer as this lower bound and a natural number.
    Excess(Id, Id),
    /// Makes the goal a hypothesis. Its sizes are its variables, and these numbers.
    Induct(Vec<Id>),
    /// Uses an instance: an equation becomes a fact, and `a ⊑ b` puts `b` for `a` on the left.
    Use {
        source: Source,
        binding: Binding,
        is_reversed: bool,
    },
    /// Proves an equation with no facts, and then makes it one.
    Cut([Id; 2]),
    /// Puts variables for the terms, and forgets the facts at these places.
    Generalise {
        terms: Vec<Id>,
        forgotten: Vec<usize>,
    },
    Congruence,
    Extensionality,
    /// Puts the n-th approximation, for a new n, in place of these recursions.
    Approximate(Vec<Id>),
    Antisymmetry,
    /// Puts its body for a call, on one side.
    Unfold {
        side: usize,
        call: Id,
    },
    /// From instances of these. Only a [`Refutation`](super::Refutation) gives it.
    FirstOrder(Vec<Source>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::prove::inductive) enum Source {
    /// By its place among the goal's.
    Hypothesis(usize),
    Theorem(usize),
}

/// An [`Inference`] whose premises are not yet simplified.
#[derive(Default)]
struct Step {
    premises: Vec<Goal>,
    shown: Vec<Id>,
    graph: Option<Graph>,
    cited: BTreeSet<usize>,
}

impl Rule {
    pub(in crate::prove::inductive) fn sources(&self) -> &[Source] {
        match self {
            Rule::Use { source, .. } => std::slice::from_ref(source),
            Rule::FirstOrder(sources) => sources,
            _ => &[],
        }
    }

    /// What its premises are cases of.
    pub(in crate::prove::inductive) fn subject(&self) -> Option<Id> {
        match self {
            Rule::Split(it) | Rule::Residues(it, _) | Rule::Excess(it, _) => Some(*it),
            _ => None,
        }
    }
}

impl Goal {
    fn with_sides(&self, sides: [Id; 2], relation: Relation) -> Goal {
        Goal { statement: Statement { sides, relation, ..self.statement.clone() }, ..self.clone() }
    }

    fn with_facts(&self, facts: impl IntoIterator<Item = [Id; 2]>, is_derived: bool) -> Goal {
        let mut goal = self.clone();
        goal.statement.facts.extend(facts.into_iter().map(|sides| Fact { sides, is_derived }));
        goal
    }
}

fn step(premises: impl IntoIterator<Item = Goal>, shown: &[Id]) -> Option<Step> {
    Some(Step {
        premises: premises.into_iter().collect(),
        shown: shown.to_vec(),
        ..Step::default()
    })
}

impl Kernel<'_> {
    /// Applies a rule, if it applies.
    pub(in crate::prove::inductive) fn infer(
        &mut self,
        goal: &Rc<Goal>,
        rule: Rule,
    ) -> Work<Option<Inference>> {
        let Statement { sides: [left, right], relation, .. } = goal.statement;
        let mentioned: &[Id] = match &rule {
            Rule::Split(subject) | Rule::Residues(subject, _) => std::slice::from_ref(subject),
            Rule::Excess(subject, bound) => &[*subject, *bound],
            Rule::Induct(numbers) => numbers,
            Rule::Cut(sides) => sides,
            _ => &[],
        };
        let step = match &rule {
            _ if !mentioned.iter().all(|it| self.terms.is_closed(*it)) => None,
            Rule::Trivial => {
                let is_least = relation != Relation::Equal && *self.terms.op(left) == Op::Bottom;
                let fail_alike =
                    self.terms.is_stop(left) && self.terms.op(left) == self.terms.op(right);
                (goal.is_absurd || left == right || is_least || fail_alike).then(Step::default)
            }
            Rule::Arithmetic => {
                let facts = goal.statement.facts.iter().map(|fact| (fact.sides, true));
                let equations = facts.chain([([left, right], false)]).collect_vec();
                self.terms.refutes(&equations)?.then(Step::default)
            }
            Rule::Split(subject) => self.split(goal, *subject),
            Rule::Residues(subject, divisor) => self.residues(goal, *subject, *divisor),
            Rule::Excess(subject, bound) => self.excess(goal, *subject, *bound)?,
            Rule::Induct(numbers) => self.induct(goal, numbers)?,
            Rule::Use { source, binding, is_reversed } => {
                self.instance(goal, *source, binding, *is_reversed)?
            }
            // Either the equation is false in the countermodel, or it is one more true fact.
            Rule::Cut(sides) if self.terms.sort_of(sides[0]) != self.terms.sort_of(sides[1]) => {
                None
            }
            Rule::Cut(sides) => {
                let mut lemma = goal.with_sides(*sides, Relation::Equal);
                lemma.statement.facts.clear();
                step([lemma, goal.with_facts([*sides], true)], sides)
            }
            Rule::Generalise { terms, forgotten } => self.generalise(goal, terms, forgotten),
            Rule::Congruence => self.congruence(goal),
            Rule::Extensionality => self.extensionality(goal),
            Rule::Approximate(_)
                if !(self.terms.is_continuous(left)? && self.terms.is_continuous(right)?) =>
            {
                None
            }
            Rule::Approximate(recursions) => self.approximate(goal, recursions),
            Rule::Antisymmetry if relation == Relation::Equal => step(
                [[left, right], [right, left]].map(|it| goal.with_sides(it, Relation::Below)),
                &[],
            ),
            Rule::Antisymmetry | Rule::FirstOrder(_) => None,
            Rule::Unfold { side, call } => self.unfold(goal, *side, *call)?,
        };
        let Some(Step { premises, shown, graph, mut cited }) = step else { return Ok(None) };
        let premises =
            premises.into_iter().map(|premise| self.simplified(premise)).try_collect()?;
        cited.extend(&goal.cited);
        let graphs = Vec::from_iter(graph);
        Ok(Some(Inference { goal: goal.clone(), rule, premises, shown, graphs, cited }))
    }

    fn split(&mut self, goal: &Goal, subject: Id) -> Option<Step> {
        let (cases, patterns) = self.cases(subject)?;
        step(cases.into_iter().map(|facts| goal.with_facts(facts, false)), &patterns)
    }

    /// The facts of each case, and the patterns. The cases cover all that the subject can be, and
    /// their new variables take its parts. The case of tokens comes last, and has no pattern.
    pub(in crate::prove::inductive) fn cases(
        &mut self,
        subject: Id,
    ) -> Option<(Vec<Equations>, Vec<Id>)> {
        let terms = &mut self.terms;
        let (sort, grade) = (terms.sort_of(subject), terms.grade(subject));
        let (constructors, mut patterns, mut tokens) = (terms.constructors(sort), Vec::new(), None);
        if grade == Grade::Any {
            patterns.push(terms.node(Op::Bottom, &[], sort));
            patterns.extend(terms.may_fault.then(|| terms.node(Op::Fault, &[], sort)));
            patterns.push(terms.unknown("", sort, Grade::Converges));
        } else if sort == Sort::TRUTH {
            patterns.extend([true, false].map(|truth| terms.truth(truth)));
        } else if sort == Sort::NAT {
            let earlier = terms.variable("", sort, grade);
            patterns.extend([terms.number(Number::ZERO), terms.successor(earlier)]);
        } else if constructors.is_empty() {
            return None;
        } else {
            for constructor in &constructors {
                let mut fields = Vec::new();
                for place in terms.fields(sort, *constructor) {
                    let grade = terms.part_grade(grade, place);
                    fields.push(terms.unknown("", place.sort, grade));
                }
                patterns.push(terms.node(Op::Construct(*constructor), &fields, sort));
            }
            let never = terms.truth(false);
            let is_not =
                |it: &Constructor| [terms.node(Op::Is(*it), &[subject], Sort::TRUTH), never];
            tokens = Some(constructors.iter().map(is_not).collect_vec());
            tokens = tokens.filter(|_| terms.has_tokens(sort));
        }
        let cases = patterns.iter().map(|pattern| vec![[subject, *pattern]]);
        Some((cases.chain(tokens).collect(), patterns))
    }

    /// The new variable takes the quotient.
    fn residues(&mut self, goal: &Goal, subject: Id, divisor: u8) -> Option<Step> {
        let (sort, terms) = (self.terms.sort_of(subject), &mut self.terms);
        (sort.is_number() && terms.converges(subject) && divisor > 0).then_some(())?;
        let quotient = terms.variable("k", sort, Grade::Total);
        let pattern = |remainder: u8| {
            let coefficients = [divisor, remainder].map(|it| Number::Small(it.into()));
            terms.node(Op::Sum(coefficients.into()), &[quotient], sort)
        };
        let patterns = (0..divisor).map(pattern).collect_vec();
        step(patterns.iter().map(|it| goal.with_facts([[subject, *it]], false)), &patterns)
    }

    /// The new variable takes the difference, which the facts show not to be negative.
    fn excess(&mut self, goal: &Goal, subject: Id, bound: Id) -> Work<Option<Step>> {
        let terms = &mut self.terms;
        if ![subject, bound].iter().all(|it| terms.sort_of(*it).is_number() && terms.converges(*it))
        {
            return Ok(None);
        }
        let difference = terms.sum(&terms.difference(subject, bound));
        let test = [terms.node(Op::NonNegative, &[difference], Sort::TRUTH), terms.truth(true)];
        let facts = goal.statement.facts.iter().map(|fact| (fact.sides, true));
        if !terms.refutes(&facts.chain([(test, false)]).collect_vec())? {
            return Ok(None);
        }
        let mut sum = terms.difference(bound, bound);
        sum.monomials.insert(terms.variable("k", Sort::NAT, Grade::Total), Number::Small(-1));
        let negated = terms.sum(&sum);
        let pattern = terms.sum(&terms.difference(bound, negated));
        Ok(step([goal.with_facts([[subject, pattern]], false)], &[pattern]))
    }

    /// The countermodel is one of the new hypothesis, which has fewer facts.
    fn induct(&mut self, goal: &Goal, numbers: &[Id]) -> Work<Option<Step>> {
        let mut premise = goal.clone();
        premise.statement.facts.retain(|fact| !fact.is_derived);
        let mut sizes = self.terms.variables_in(&premise.statement.roots());
        sizes.extend(numbers);
        sizes.retain(|size| self.terms.arrow(self.terms.sort_of(*size)).is_none());
        let (number, statement) = (self.next_hypothesis(), premise.statement.clone());
        let graph = self.graph(goal, number, &sizes)?;
        premise.sizes = sizes.clone();
        premise.hypotheses.push(Rc::new(Hypothesis { number, statement, sizes }));
        Ok(Some(Step { premises: vec![premise], graph, ..Step::default() }))
    }

    pub(super) fn graph(&mut self, goal: &Goal, to: usize, sizes: &[Id]) -> Work<Option<Graph>> {
        let Some(last) = goal.hypotheses.last() else { return Ok(None) };
        let arcs = self.terms.certain_descents(&goal.sizes, sizes, &goal.statement.equations())?;
        Ok(Some(Graph { from: last.number, to, arcs }))
    }

    /// What a source says, and which hypothesis it is, if the values fit their variables.
    pub(super) fn source(
        &mut self,
        goal: &Goal,
        source: Source,
        binding: &Binding,
    ) -> Option<(Statement, Option<Rc<Hypothesis>>)> {
        let terms = &mut self.terms;
        let is_proper = |&(variable, value): &(Id, Id)| {
            terms.is_variable(variable) && terms.is_closed(value) && terms.fits(value, variable)
        };
        binding.iter().all(is_proper).then(|| match source {
            Source::Hypothesis(index) => {
                (goal.hypotheses[index].statement.clone(), Some(goal.hypotheses[index].clone()))
            }
            Source::Theorem(index) => (self.theorems[index].statement.clone(), None),
        })
    }

    /// The instance's facts hold in the countermodel. If its sides are not related there, it is a
    /// countermodel of the source. If they are, it is one of the premise, as all terms are monotone.
    fn instance(
        &mut self,
        goal: &Goal,
        source: Source,
        binding: &Binding,
        is_reversed: bool,
    ) -> Work<Option<Step>> {
        let Some((statement, hypothesis)) = self.source(goal, source, binding) else {
            return Ok(None);
        };
        let mut context = self.context(&goal.statement.facts);
        let mut instances = |kernel: &mut Self, all: &[Id]| -> Work<Vec<Id>> {
            let instance = |term: &Id| {
                let term = kernel.terms.replace(*term, binding);
                kernel.terms.normalise(&mut context, term)
            };
            all.iter().map(instance).collect()
        };
        for fact in &statement.facts {
            let sides = instances(self, &fact.sides)?;
            let known = goal.statement.facts.iter().map(|fact| (fact.sides, true));
            let equations = known.chain([([sides[0], sides[1]], false)]).collect_vec();
            if sides[0] != sides[1]
                && !(self.terms.is_arithmetic(sides[0]) && self.terms.refutes(&equations)?)
            {
                return Ok(None);
            }
        }
        let sides = instances(self, &statement.sides)?;
        let graph = match hypothesis {
            Some(hypothesis) => {
                let sizes = instances(self, &hypothesis.sizes)?;
                self.graph(goal, hypothesis.number, &sizes)?
            }
            None => None,
        };
        let Statement { sides: [left, right], relation, .. } = goal.statement;
        let premises = match (statement.relation, relation) {
            (Relation::Equal, _) if is_reversed => {
                vec![goal.with_facts([[sides[1], sides[0]]], true)]
            }
            (Relation::Equal, _) => vec![goal.with_facts([[sides[0], sides[1]]], true)],
            (Relation::Below, Relation::Below) if self.terms.fits(sides[1], sides[0]) => {
                vec![goal.with_sides(
                    [self.terms.replace(left, &[(sides[0], sides[1])]), right],
                    relation,
                )]
            }
            (Relation::IfDefined, Relation::IfDefined) if sides == [left, right] => Vec::new(),
            _ => return Ok(None),
        };
        Ok(Some(Step { premises, shown: sides, graph, cited: context.cited }))
    }

    /// Each new variable takes the value of its term.
    fn generalise(&mut self, goal: &Goal, terms: &[Id], forgotten: &[usize]) -> Option<Step> {
        let mut pairs = Vec::new();
        for term in terms.iter().copied().filter(|it| self.terms.is_closed(*it)).collect_vec() {
            let grade = self.terms.grade(term);
            pairs.push((term, self.terms.variable("", self.terms.sort_of(term), grade)));
        }
        let mut premise = goal.clone();
        let kept = goal.statement.facts.iter().enumerate().filter(|it| !forgotten.contains(&it.0));
        premise.statement.facts =
            kept.map(|(_, fact)| Fact { is_derived: false, ..*fact }).collect();
        self.replace_in(&mut premise, &pairs);
        step([premise], &pairs.into_iter().flat_map(<[Id; 2]>::from).collect_vec())
    }

    /// Every form is monotone in its parts, and an approximation is below its limit.
    fn congruence(&mut self, goal: &Goal) -> Option<Step> {
        let (terms, Statement { sides, relation, .. }) = (&mut self.terms, &goal.statement);
        let [(our_head, ours), (their_head, theirs)] = sides.map(|side| terms.spine(side));
        let mut pairs = Vec::new();
        if *relation == Relation::IfDefined || ours.len() != theirs.len() {
            return None;
        } else if !ours.is_empty() {
            pairs.push([our_head, their_head]);
            pairs.extend(ours.into_iter().zip(theirs).map(<[Id; 2]>::from));
        } else {
            let (op, [ours, theirs]) =
                (terms.op(our_head).clone(), sides.map(|it| terms.operands(it)));
            if op != *terms.op(their_head) || ours.len() != theirs.len() || ours.is_empty() {
                return None;
            }
            for (index, pair) in ours.iter().zip(theirs.iter()).map(|(a, b)| [*a, *b]).enumerate() {
                if index == 0 && matches!(op, Op::Fix | Op::Global(_)) {
                    let rises = *relation == Relation::Below && *terms.op(pair[1]) == Op::Limit;
                    (pair[0] == pair[1] || rises).then_some(())?;
                } else if let [Some((variable, ours)), Some((other, _))] =
                    sides.map(|it| terms.opened(it, index))
                {
                    (terms.fits(variable, other) && terms.fits(other, variable)).then_some(())?;
                    pairs.push([ours, terms.instantiate(pair[1], variable)]);
                } else {
                    pairs.push(pair);
                }
            }
        }
        pairs.retain(|[ours, theirs]| ours != theirs);
        let are_alike =
            |pair: &[Id; 2]| terms.are_alike(terms.sort_of(pair[0]), terms.sort_of(pair[1]));
        pairs.iter().all(are_alike).then_some(())?;
        step(pairs.into_iter().map(|pair| goal.with_sides(pair, *relation)), &[])
    }

    /// Whether the sides are functions or tuples, and can differ only in their entries.
    pub(in crate::prove::inductive) fn is_extensional(&mut self, statement: &Statement) -> bool {
        let terms = &mut self.terms;
        let sorts = statement.sides.map(|side| terms.sort_of(side));
        let are_alike = match sorts.map(|sort| terms.arrow(sort)) {
            [Some(ours), Some(theirs)] => ours.0 == theirs.0,
            _ => sorts[0] == sorts[1] && terms.constructors(sorts[0]) == [Constructor::Tuple],
        };
        are_alike
            && statement.relation != Relation::IfDefined
            && statement.sides.iter().all(|side| terms.has_one_head(*side))
    }

    /// The new variable takes an argument at which the functions are not related.
    fn extensionality(&mut self, goal: &Goal) -> Option<Step> {
        self.is_extensional(&goal.statement).then_some(())?;
        let (terms, Statement { sides, relation, .. }) = (&mut self.terms, goal.statement.clone());
        let sort = terms.sort_of(sides[0]);
        if let Some((from, _)) = terms.arrow(sort) {
            let argument = terms.occupant(from);
            return step(
                [goal.with_sides(sides.map(|it| terms.apply(it, &[argument])), relation)],
                &[argument],
            );
        }
        let places = terms.fields(sort, Constructor::Tuple).into_iter().enumerate();
        let parts = places.map(|(index, place)| {
            sides.map(|side| terms.node(Op::Field(Constructor::Tuple, index), &[side], place.sort))
        });
        step(parts.map(|parts| goal.with_sides(parts, relation)), &[])
    }

    /// Fixed-point induction is induction on this n. Terms are continuous, so a side is the limit
    /// of its approximations. Equal chains have equal limits, and a bound of a chain bounds its
    /// limit. The facts are left alone, which is what makes the predicate admissible. A total
    /// global is left alone too, since terms rely on its converging.
    fn approximate(&mut self, goal: &Goal, recursions: &[Id]) -> Option<Step> {
        let Statement { sides: [left, right], relation, .. } = goal.statement;
        let ((index, pairs), terms) = (self.approximations(recursions)?, &mut self.terms);
        let right = if relation == Relation::Equal { terms.replace(right, &pairs) } else { right };
        step([goal.with_sides([terms.replace(left, &pairs), right], relation)], &[index])
    }

    /// A new n, and each recursion with its n-th approximation.
    pub(in crate::prove::inductive) fn approximations(
        &mut self,
        recursions: &[Id],
    ) -> Option<(Id, Binding)> {
        let terms = &mut self.terms;
        let (index, mut pairs) = (terms.variable("n", Sort::NAT, Grade::Total), Vec::new());
        for recursion in recursions.iter().copied() {
            let mut operands = terms.operands(recursion).to_vec();
            let is_partial = match terms.op(recursion) {
                Op::Global(id) => !terms.recursives[id].is_total,
                op => *op == Op::Fix,
            };
            (is_partial && *terms.op(operands[0]) == Op::Limit).then_some(())?;
            operands[0] = index;
            pairs.push((recursion, terms.rebuilt(recursion, &operands)));
        }
        Some((index, pairs))
    }

    /// A fixed point equals its body. That is normalised here, since the call may be under a binder.
    fn unfold(&mut self, goal: &Goal, side: usize, call: Id) -> Work<Option<Step>> {
        let (mut context, terms) = (self.context(&goal.statement.facts), &mut self.terms);
        let is_proper = terms.is_call(call) && terms.is_closed(call);
        let Some(body) = is_proper.then(|| terms.unfolded(call)).flatten() else {
            return Ok(None);
        };
        let (body, mut sides) = (terms.normalise(&mut context, body)?, goal.statement.sides);
        sides[side] = terms.replace(sides[side], &[(call, body)]);
        let unfolded = step([goal.with_sides(sides, goal.statement.relation)], &[call]);
        Ok(unfolded.map(|it| Step { cited: context.cited, ..it }))
    }
}
