//! A claim, with both sides applied to variables until they are no longer functions.

use super::Theorem;
use super::proof::Label;
use super::stages::Occasion;
use crate::core::totality::subterms;
use crate::core::{Claim, Constant, Core, Domain, Kind, Relation, Shape, Term, Var};
pub(super) use crate::generate::initial;
use crate::stack::deep;
use std::sync::Arc;

const MOST_ARGUMENTS: usize = 12;
/// How many operations deep `waits_for` looks.
const MOST_GLOBALS: usize = 3;

#[derive(Clone)]
pub(super) struct Question {
    /// The claim's phrases, and then its arguments.
    pub(super) inputs: Vec<Var>,
    pub(super) sides: [Term; 2],
    pub(super) relation: Relation,
    /// Predicates that the user offers as invariants.
    pub(super) hints: Vec<Term>,
    /// For a triple, its precondition applied to the state. One that faults does not hold.
    pub(super) precondition: Option<Term>,
    pub(super) lemmas: Vec<Lemma>,
    /// The input on which the user asks for an induction.
    pub(super) induction: Option<usize>,
    /// Or the integer on which they do.
    pub(super) measure: Option<Term>,
}

/// A claim that has been proved, over the same globals.
#[derive(Clone)]
pub(crate) struct Lemma {
    pub(crate) label: Label,
    /// Its proof, if proofs are kept.
    pub(crate) theorem: Option<Arc<Theorem>>,
    pub(super) question: Question,
}

impl Lemma {
    pub(crate) fn of(core: &Core, proved: &Claim, label: Label) -> Self {
        Self { label, theorem: None, question: Question::of(core, proved) }
    }
}

impl Question {
    pub(super) fn of(core: &Core, claim: &Claim) -> Self {
        let mut inputs = claim.phrases.clone();
        let mut sides = [claim.left.clone(), claim.right.clone()];
        let mut code = claim.left.clone();
        while let Shape::Function(from, _) = sides[0].domain().shape() {
            let arguments = inputs.len() - claim.phrases.len();
            let is_table = arguments > 0
                && is_store(sides[0].domain())
                && !sides.iter().all(|side| waits_for(core, side, 1, MOST_GLOBALS));
            if arguments == MOST_ARGUMENTS || is_table {
                break;
            }
            let mut name = initial(&from);
            if let Kind::Lambda(parameter, body) = code.clone().kind() {
                code = body.clone();
                name =
                    Some(parameter.name().to_string()).filter(|it| !it.is_empty()).unwrap_or(name);
            }
            while inputs.iter().any(|input| **input.name() == name) {
                name.push('\'');
            }
            let argument = Var::fresh(name, from);
            sides = sides.map(|side| side.apply(argument.term()));
            inputs.push(argument);
        }
        let precondition = match (claim.outline.is_triple, claim.left.kind(), inputs.last()) {
            (true, Kind::Lambda(state, body), Some(input)) => body
                .operand(0)
                .map(|test| Term::lambda(state.clone(), test.clone()).apply(input.term())),
            _ => None,
        };
        let hints = claim.invariants.clone();
        let measure = claim.outline.measure.clone().map(|it| match inputs.last() {
            Some(state) if claim.outline.is_triple => it.apply(state.term()),
            _ => it,
        });
        Self {
            measure,
            inputs,
            sides,
            relation: claim.relation,
            hints,
            precondition,
            lemmas: Vec::new(),
            induction: claim.outline.induction,
        }
    }

    pub(super) fn is_among(&self, core: &Core, occasion: Occasion) -> bool {
        let is_data = |it: &Var| {
            matches!(it.domain().shape(), Shape::Syntax(..) | Shape::List(_) | Shape::Sum(_))
        };
        let is_program = |term: &Term| matches!(term.kind(), Kind::Build(phrase, _) | Kind::Constant(Constant::Phrase(phrase)) if phrase.size() > 1);
        match occasion {
            Occasion::Theorems => {
                self.lemmas.iter().any(|it| matches!(it.label, Label::Name(_)))
                    || !subterms(&self.sides).any(is_program)
            }
            Occasion::Logic => super::inductive::suits_first_order(core, self),
            Occasion::Laws => self.inputs.iter().any(is_data),
            Occasion::All => true,
        }
    }

    /// One side as a closed term, for the given values of the inputs.
    pub(super) fn instance(&self, side: usize, values: &[Term]) -> Term {
        self.closed(self.sides[side].clone(), values)
    }

    pub(super) fn closed(&self, term: Term, values: &[Term]) -> Term {
        self.inputs.iter().zip(values).rfold(term, |body, (input, value)| {
            Term::bind(input.clone(), value.clone().operand_of(input.domain()), body)
        })
    }
}

/// Whether a function is better shown as a table than applied.
fn is_store(domain: &Domain) -> bool {
    let is_table = |(key, value): (Domain, Domain)| key.is_discrete() && value.is_discrete();
    domain.as_function().is_some_and(is_table)
}

/// Whether a term is plainly written with so many parameters, as `f m n = …` has two. What it gives
/// on the way is then no store that has been computed.
fn waits_for(core: &Core, term: &Term, count: usize, globals: usize) -> bool {
    deep(|| match term.kind() {
        _ if count == 0 => true,
        Kind::Lambda(_, body) => waits_for(core, body, count - 1, globals),
        Kind::Apply(function, _) => waits_for(core, function, count + 1, globals),
        Kind::Match(_, arms) => arms.iter().all(|arm| waits_for(core, &arm.body, count, globals)),
        Kind::Global(id) if globals > 0 => {
            waits_for(core, &core.global(*id).body, count, globals - 1)
        }
        _ => false,
    })
}
