//! The clauses that a refutation may use. A new variable in one takes a value that makes it true.

use super::{Literal, Refutation};
use crate::core::{Constant, Number, Primitive as P, Relation, Shape};
use crate::prove::inductive::calculus::{Binding, Constructor, Grade, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::{Kernel, Source};
use crate::prove::inductive::size_change::{Descent, Graph};
use batsat::{Lit, SolverInterface};

/// What the search may ask for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::prove::inductive) enum Axiom {
    /// The definition of a term, such as a part of the goal that evaluation does not reach.
    Part(Id),
    /// The definition of a term with another for one of its [parts](Terms::parts).
    Variant { of: Id, place: usize, part: Id },
    /// The definition of `key ∈ keys`.
    Membership { key: Id, keys: Id },
    /// A call equals its body.
    Unfolding(Id),
    /// The `elements` of a set are none, or one of its members and then those of the rest.
    Elements(Id),
    /// Two values that differ do so in size, or at some key, argument or part.
    Difference([Id; 2]),
    /// Two terms are equal, or they are not.
    Choice([Id; 2]),
    /// What holds of all values holds of this.
    Specialisation { quantifier: Id, value: Id },
    /// Of a hypothesis, it may be only where the size at this place falls.
    Instance { source: Source, binding: Binding, falling: Option<usize> },
}

#[derive(Default)]
struct Clauses(Vec<Vec<Literal>>);

fn holds(terms: &mut Terms, test: Id, truth: bool) -> Literal {
    ([test, terms.truth(truth)], true)
}

fn denied((sides, holds): Literal) -> Literal {
    (sides, !holds)
}

fn member(terms: &mut Terms, key: Id, keys: Id) -> Id {
    terms.node(Op::Primitive(P::Member), &[key, keys], Sort::TRUTH)
}

/// The sort of the keys of a set or a map.
fn keys_of(terms: &mut Terms, collection: Id) -> Option<Sort> {
    match terms.domain(terms.sort_of(collection)).shape() {
        Shape::Set(key) | Shape::Map(key, _) => Some(terms.place(&key).sort),
        _ => None,
    }
}

impl Clauses {
    /// The terms are equal, unless one of the literals holds.
    fn equal(&mut self, terms: &mut Terms, unless: &[Literal], sides: [Id; 2]) {
        if sides.iter().all(|it| terms.sort_of(*it) == Sort::TRUTH && terms.converges(*it)) {
            let [one, other] = sides.map(|it| holds(terms, it, true));
            self.alike(unless, one, other);
        } else {
            self.0.push([unless, &[(sides, true)]].concat());
        }
    }

    fn alike(&mut self, unless: &[Literal], one: Literal, other: Literal) {
        self.0.push([unless, &[denied(one), other]].concat());
        self.0.push([unless, &[one, denied(other)]].concat());
    }
}

impl Refutation {
    /// Adds what a term means, given its operands. Gives the terms that matter wherever it does.
    pub(super) fn define(
        &mut self,
        kernel: &mut Kernel,
        term: Id,
        generation: u32,
    ) -> Work<Vec<Id>> {
        let (mut clauses, mut parts) = (Clauses::default(), Vec::new());
        let normal = kernel.terms.normalise(&mut self.context, term)?;
        if normal == term {
            self.meaning(kernel, term, &mut clauses);
            parts = kernel.terms.reached_operands(term);
        } else {
            clauses.equal(&mut kernel.terms, &[], [term, normal]);
            parts.push(normal);
        }
        self.add(&mut kernel.terms, vec![term], clauses.0, None, generation).terms = parts.clone();
        Ok(parts)
    }

    /// The ways in which a term may fail, and a variable for its value where it does not.
    fn outcomes(&mut self, terms: &mut Terms, term: Id) -> (Vec<Literal>, Id) {
        let sort = terms.sort_of(term);
        let failures = [Op::Bottom].into_iter().chain(terms.may_fault.then_some(Op::Fault));
        let failures = failures.map(|it| ([term, terms.node(it, &[], sort)], true)).collect();
        let value = self.values.entry(term);
        (failures, *value.or_insert_with(|| terms.unknown("", sort, Grade::Converges)))
    }

    fn meaning(&mut self, kernel: &mut Kernel, term: Id, clauses: &mut Clauses) {
        let terms = &mut kernel.terms;
        let (op, all, sort) = (terms.op(term).clone(), terms.operands(term), terms.sort_of(term));
        let is_true = holds(terms, term, true);
        if sort == Sort::TRUTH && terms.converges(term) {
            clauses.0.push(vec![is_true, denied(is_true)]);
        } else if sort == Sort::UNIT && terms.converges(term) {
            let only = terms.node(Op::Constant(Constant::Unit), &[], sort);
            clauses.equal(terms, &[], [term, only]);
        } else if !terms.converges(term)
            && !terms.is_extensional(sort)
            && !matches!(op, Op::If | Op::Let | Op::Bottom | Op::Fault | Op::Limit)
        {
            let (failures, value) = self.outcomes(terms, term);
            clauses.equal(terms, &failures, [term, value]);
        }
        match op {
            Op::If => {
                for (arm, truth) in [(all[1], true), (all[2], false)] {
                    let unless = [holds(terms, all[0], !truth)];
                    clauses.equal(terms, &unless, [term, arm]);
                }
            }
            Op::Let => {
                let (failures, value) = self.outcomes(terms, all[0]);
                for failure in &failures {
                    let same = terms.node(terms.op(failure.0[1]).clone(), &[], sort);
                    clauses.equal(terms, &[denied(*failure)], [term, same]);
                }
                let body = terms.instantiate(all[1], value);
                clauses.equal(terms, &failures, [all[0], value]);
                clauses.equal(terms, &failures, [term, body]);
            }
            // The variable takes a value at which the body is false, or else is not true.
            Op::Forall(_) if let Some((_, body)) = terms.opened(term, 0) => {
                clauses.0.push(vec![is_true, denied(holds(terms, body, true))]);
                clauses.0.push(vec![denied(holds(terms, term, false)), holds(terms, body, false)]);
            }
            Op::Primitive(P::Not) => clauses.alike(&[], is_true, holds(terms, all[0], false)),
            Op::Primitive(P::Equals) => clauses.alike(&[], is_true, ([all[0], all[1]], true)),
            Op::IsZero => {
                let zero = terms.number(Number::ZERO);
                let sides = terms.sides_of(&terms.difference(all[0], zero));
                clauses.alike(&[], is_true, (sides, true));
            }
            Op::Primitive(P::Monus) => {
                let difference = terms.sum(&terms.difference(all[0], all[1]));
                let test = terms.node(Op::NonNegative, &[difference], Sort::TRUTH);
                for (value, truth) in [(difference, true), (terms.number(Number::ZERO), false)] {
                    let unless = [holds(terms, test, !truth)];
                    clauses.equal(terms, &unless, [term, value]);
                }
            }
            Op::Primitive(P::Subset) if let Some(keys) = keys_of(terms, all[0]) => {
                let (key, always) = (terms.variable("", keys, Grade::Total), terms.truth(true));
                let [ours, theirs] = [all[0], all[1]].map(|it| member(terms, key, it));
                let body = terms.choose(ours, theirs, always, Sort::TRUTH);
                let included = terms.forall(key, body);
                clauses.equal(terms, &[], [term, included]);
            }
            Op::Primitive(P::Length) if let Some(list) = terms.elements(all[0]) => {
                let length = terms.node(op, &[list], Sort::NAT);
                clauses.equal(terms, &[], [term, length]);
            }
            Op::Is(_) | Op::Field(..) if terms.converges(all[0]) => shapes(kernel, all[0], clauses),
            _ => {}
        }
    }

    /// Adds an axiom where the anchors matter. Gives nothing if it is no axiom, or if `admits`
    /// refuses the way in which it would use a hypothesis.
    pub(in crate::prove::inductive) fn assume(
        &mut self,
        kernel: &mut Kernel,
        axiom: &Axiom,
        anchors: Vec<Id>,
        generation: u32,
        admits: &mut dyn FnMut(&mut Terms, &Graph) -> Work<bool>,
    ) -> Work<bool> {
        let (terms, mut clauses) = (&mut kernel.terms, Clauses::default());
        let (mut parts, mut assumption) = (Vec::new(), None);
        let is_value = |terms: &mut Terms, it: Id| terms.is_closed(it) && terms.converges(it);
        match *axiom {
            Axiom::Part(part) if terms.is_closed(part) => parts.push(part),
            Axiom::Variant { of, place, part } => parts.extend(terms.variant(of, place, part)),
            Axiom::Membership { key, keys } => {
                let fits =
                    keys_of(terms, keys).is_some_and(|it| terms.is_within(terms.sort_of(key), it));
                if fits && is_value(terms, key) && is_value(terms, keys) {
                    parts.push(member(terms, key, keys));
                }
            }
            Axiom::Unfolding(call) if terms.is_closed(call) && terms.is_call(call) => {
                if let Some(body) = terms.unfolded(call) {
                    clauses.equal(terms, &[], [call, body]);
                }
            }
            Axiom::Elements(set) if is_value(terms, set) => elements(terms, set, &mut clauses),
            Axiom::Difference(sides)
                if sides.iter().all(|it| terms.is_closed(*it) && terms.has_one_head(*it)) =>
            {
                let sorts = sides.map(|it| terms.sort_of(it));
                if sorts[0] == sorts[1] || sorts.iter().all(|it| it.is_number()) {
                    difference(terms, sides, &mut clauses);
                }
            }
            Axiom::Choice(sides) if sides.iter().all(|it| terms.is_closed(*it)) => {
                clauses.0.push(vec![(sides, true), (sides, false)]);
            }
            Axiom::Specialisation { quantifier, value } => {
                if matches!(terms.op(quantifier), Op::Forall(_))
                    && terms.is_closed(quantifier)
                    && terms.is_closed(value)
                    && let Some((variable, _)) = terms.opened(quantifier, 0)
                    && terms.fits(value, variable)
                {
                    let body = terms.instantiate(terms.operand(quantifier, 0), value);
                    let unless = denied(holds(terms, quantifier, true));
                    clauses.0.push(vec![unless, holds(terms, body, true)]);
                }
            }
            Axiom::Instance { source, ref binding, falling } => {
                let Some(graph) = self.instance(kernel, source, binding, falling, &mut clauses)?
                else {
                    return Ok(false);
                };
                if let Some(graph) = &graph
                    && !admits(&mut kernel.terms, graph)?
                {
                    return Ok(false);
                }
                let fresh = || Lit::new(self.solver.new_var_default(), true);
                assumption = Some(*self.sources.entry((source, graph)).or_insert_with(fresh));
            }
            _ => {}
        }
        if clauses.0.is_empty() && parts.is_empty() {
            return Ok(false);
        }
        self.add(&mut kernel.terms, anchors, clauses.0, assumption, generation).terms = parts;
        Ok(true)
    }

    /// Where the clauses are false, the instance has a countermodel, whose sizes are as the graph says.
    fn instance(
        &mut self,
        kernel: &mut Kernel,
        source: Source,
        binding: &Binding,
        falling: Option<usize>,
        clauses: &mut Clauses,
    ) -> Work<Option<Option<Graph>>> {
        let Some((statement, hypothesis)) = kernel.source(&self.goal, source, binding) else {
            return Ok(None);
        };
        let (mut unless, mut graph) = (Vec::new(), None);
        if let Some(hypothesis) = hypothesis {
            let mut sizes = Vec::new();
            for size in &hypothesis.sizes {
                let size = kernel.terms.replace(*size, binding);
                sizes.push(kernel.terms.normalise(&mut self.context, size)?);
            }
            graph = kernel.graph(&self.goal, hypothesis.number, &sizes)?;
            if let (Some(place), Some(graph)) = (falling, &mut graph) {
                let both = self.goal.sizes.get(place).zip(sizes.get(place));
                let Some(tests) = both.and_then(|it| falls(&mut kernel.terms, *it.0, *it.1)) else {
                    return Ok(None);
                };
                unless.extend(tests.map(|it| holds(&mut kernel.terms, it, false)));
                graph.arcs.retain(|arc| (arc.0, arc.1) != (place, place));
                graph.arcs.push((place, place, Descent::Strict));
                graph.arcs.sort_unstable();
            }
        }
        let terms = &mut kernel.terms;
        for fact in &statement.facts {
            unless.push((fact.sides.map(|it| terms.replace(it, binding)), false));
        }
        let sides = statement.sides.map(|it| terms.replace(it, binding));
        let is_flat = sides.iter().all(|it| terms.is_discrete(terms.sort_of(*it)));
        if statement.relation == Relation::Below && !is_flat {
            return Ok(None);
        } else if statement.relation != Relation::Equal {
            unless.push(([sides[0], terms.node(Op::Bottom, &[], terms.sort_of(sides[0]))], true));
        }
        clauses.equal(terms, &unless, sides);
        Ok(Some(graph))
    }
}

/// The tests that make one integer a smaller size than another.
fn falls(terms: &mut Terms, old: Id, new: Id) -> Option<[Id; 2]> {
    let zero = terms.number(Number::ZERO);
    let are_numbers =
        [old, new].iter().all(|it| terms.sort_of(*it).is_number() && terms.converges(*it));
    (are_numbers && old != new).then(|| {
        [(P::Less, [new, old]), (P::AtLeast, [old, zero])]
            .map(|(which, operands)| terms.node(Op::Primitive(which), &operands, Sort::TRUTH))
    })
}

/// Data is built by one of its constructors from its own fields, or is a token.
fn shapes(kernel: &mut Kernel, subject: Id, clauses: &mut Clauses) {
    let terms = &mut kernel.terms;
    let (sort, mut some) = (terms.sort_of(subject), Vec::new());
    for constructor in terms.constructors(sort) {
        let places = terms.fields(sort, constructor).into_iter().enumerate();
        let fields: Vec<Id> = places
            .map(|(index, it)| terms.node(Op::Field(constructor, index), &[subject], it.sort))
            .collect();
        let built = terms.node(Op::Construct(constructor), &fields, sort);
        let test = terms.node(Op::Is(constructor), &[subject], Sort::TRUTH);
        some.push(holds(terms, test, true));
        let unless = [holds(terms, test, false)];
        clauses.equal(terms, &unless, [subject, built]);
    }
    if !terms.has_tokens(sort) && !some.is_empty() {
        clauses.0.push(some);
    }
}

/// The variable takes the least member.
fn elements(terms: &mut Terms, set: Id, clauses: &mut Clauses) {
    let Some((list, keys)) = terms.elements(set).zip(keys_of(terms, set)) else { return };
    let (sets, lists) = (terms.sort_of(set), terms.sort_of(list));
    let first = terms.unknown("", keys, Grade::Total);
    let [none, only] = [&[][..], &[first]].map(|it| terms.node(Op::Primitive(P::Set), it, sets));
    let others = terms.node(Op::Primitive(P::Without), &[set, only], sets);
    let rest = terms.node(Op::Primitive(P::Elements), &[others], lists);
    let (is_empty, is_member) = (([set, none], true), member(terms, first, set));
    let nil = terms.node(Op::Construct(Constructor::Nil), &[], lists);
    let cons = terms.node(Op::Construct(Constructor::Cons), &[first, rest], lists);
    let [is_nil, is_cons] = [nil, cons].map(|it| ([list, it], true));
    let is_member = holds(terms, is_member, true);
    clauses.0.extend([vec![is_cons, is_nil], vec![is_cons, is_empty], vec![is_nil, is_member]]);
}

/// The variable takes a key or an argument at which they differ.
fn difference(terms: &mut Terms, sides: [Id; 2], clauses: &mut Clauses) {
    let (sort, equal) = (terms.sort_of(sides[0]), (sides, true));
    if sides.iter().all(|it| terms.sort_of(*it).is_number()) {
        let exceeds = |[one, other]: [Id; 2]| {
            let gap = terms.sum(&terms.difference(one, other).shifted(&Number::Small(-1)));
            let test = terms.node(Op::NonNegative, &[gap], Sort::TRUTH);
            holds(terms, test, true)
        };
        clauses.0.push([&[equal], &[sides, [sides[1], sides[0]]].map(exceeds)[..]].concat());
    } else if let Some(keys) = keys_of(terms, sides[0]) {
        let key = terms.unknown("", keys, Grade::Total);
        let tests = sides.map(|it| member(terms, key, it));
        let [ours, theirs] = tests.map(|it| holds(terms, it, true));
        let mut both = vec![equal, denied(ours), denied(theirs)];
        if let Shape::Map(_, item) = terms.domain(sort).shape() {
            let item = terms.place(&item).sort;
            both.push((
                sides.map(|it| terms.node(Op::Primitive(P::Lookup), &[it, key], item)),
                false,
            ));
        }
        clauses.0.extend([vec![equal, ours, theirs], both]);
    } else if let Some((from, _)) = terms.arrow(sort) {
        let argument = terms.occupant(from);
        clauses.0.push(vec![equal, (sides.map(|it| terms.apply(it, &[argument])), false)]);
    } else if matches!(terms.op(sides[0]), Op::Construct(_))
        && terms.op(sides[0]) == terms.op(sides[1])
    {
        let [ours, theirs] = sides.map(|it| terms.operands(it));
        let parts = ours.iter().zip(theirs.iter()).map(|(ours, theirs)| ([*ours, *theirs], false));
        clauses.0.push([equal].into_iter().chain(parts).collect());
    }
}
