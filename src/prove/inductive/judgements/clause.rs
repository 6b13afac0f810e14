//! Rules, claims and induction hypotheses in one form: implications between judgements and equations.

use crate::core::rules::RelationId;
use crate::prove::inductive::calculus::{Binding, Id, Op, Terms};
use crate::stack::deep;
use itertools::Itertools;

/// A relation, or its `⟶*`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Predicate {
    pub(super) relation: RelationId,
    pub(super) is_repeated: bool,
}

/// All its terms converge.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Judgement {
    pub(super) of: Predicate,
    pub(super) inputs: Vec<Id>,
    /// A summand for each form of the right side, holding a tuple of its parts and then the label.
    pub(super) output: Id,
}

#[derive(Clone, PartialEq)]
pub(super) enum Atom {
    Judgement(Judgement),
    /// A term, and the value or the pattern that it equals.
    Equation([Id; 2]),
}

/// For all values of the variables at which the premises hold, the conclusions hold for some values
/// of the witnesses.
#[derive(Clone, Default)]
pub(super) struct Clause {
    pub(super) variables: Vec<Id>,
    pub(super) premises: Vec<Atom>,
    pub(super) witnesses: Vec<Id>,
    pub(super) conclusions: Vec<Atom>,
}

impl Judgement {
    pub(super) fn terms(&self) -> impl Iterator<Item = Id> {
        self.inputs.iter().copied().chain([self.output])
    }

    pub(super) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Id> {
        self.inputs.iter_mut().chain([&mut self.output])
    }

    /// Whether the two plainly differ, whatever their variables are.
    pub(super) fn clashes(&self, terms: &mut Terms, other: &Judgement) -> bool {
        self.terms().zip(other.terms()).any(|(ours, theirs)| clash_within(terms, ours, theirs))
    }
}

fn clash_within(terms: &mut Terms, one: Id, other: Id) -> bool {
    let are_built = [one, other].iter().all(|it| matches!(terms.op(*it), Op::Construct(_)));
    let (ours, theirs) = (terms.operands(one), terms.operands(other));
    let mut parts = ours.iter().zip(theirs.iter()).filter(|_| are_built);
    terms.clash(one, other)
        || parts.any(|(ours, theirs)| deep(|| clash_within(terms, *ours, *theirs)))
}

impl Atom {
    pub(super) fn terms(&self) -> Vec<Id> {
        match self {
            Atom::Judgement(judgement) => judgement.terms().collect(),
            Atom::Equation(sides) => sides.to_vec(),
        }
    }

    pub(super) fn terms_mut(&mut self) -> Vec<&mut Id> {
        match self {
            Atom::Judgement(judgement) => judgement.terms_mut().collect(),
            Atom::Equation(sides) => sides.iter_mut().collect(),
        }
    }

    pub(super) fn as_judgement(&self) -> Option<&Judgement> {
        if let Atom::Judgement(judgement) = self { Some(judgement) } else { None }
    }

    pub(super) fn instance(&self, terms: &mut Terms, binding: &[(Id, Id)]) -> Atom {
        let mut instance = self.clone();
        instance.terms_mut().into_iter().for_each(|it| *it = terms.replace(*it, binding));
        instance
    }
}

pub(super) fn variables_of(terms: &Terms, atoms: &[Atom]) -> Vec<Id> {
    terms.variables_in(&atoms.iter().flat_map(Atom::terms).collect_vec())
}

/// Each variable with a new one of its name and its range.
pub(super) fn renaming(terms: &mut Terms, variables: &[Id]) -> Binding {
    variables.iter().map(|it| (*it, terms.another(*it))).collect()
}

impl Clause {
    /// Its variables are all that are mentioned and are no witnesses.
    pub(super) fn new(
        terms: &Terms,
        premises: Vec<Atom>,
        witnesses: &[Id],
        conclusions: Vec<Atom>,
    ) -> Self {
        let all = variables_of(terms, &[&premises[..], &conclusions].concat());
        let (witnesses, variables) = all.into_iter().partition(|it| witnesses.contains(it));
        Self { variables, premises, witnesses, conclusions }
    }

    /// The same in new variables, and which they are.
    pub(super) fn renamed(&self, terms: &mut Terms) -> (Clause, Binding) {
        let pairs = renaming(terms, &[&self.variables[..], &self.witnesses].concat());
        let [premises, conclusions] = [&self.premises, &self.conclusions]
            .map(|all| all.iter().map(|it| it.instance(terms, &pairs)).collect());
        let mut variables = pairs.iter().map(|it| it.1).collect_vec();
        let witnesses = variables.split_off(self.variables.len());
        (Clause { variables, premises, witnesses, conclusions }, pairs)
    }

    /// Its conclusion, if that is one judgement and no more, as a rule's is.
    pub(super) fn head(&self) -> Option<&Judgement> {
        match &self.conclusions[..] {
            [Atom::Judgement(head)] if self.witnesses.is_empty() => Some(head),
            _ => None,
        }
    }
}
