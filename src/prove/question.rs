//! A claim, with both sides applied to variables until they are no longer functions.

use crate::core::{Claim, Domain, Kind, Relation, Shape, Term, Var};

const MOST_ARGUMENTS: usize = 12;

#[derive(Clone)]
pub(super) struct Question {
    /// The claim's phrases, and then its arguments.
    pub(super) inputs: Vec<Var>,
    pub(super) sides: [Term; 2],
    pub(super) relation: Relation,
    /// Predicates that the user offers as invariants.
    pub(super) hints: Vec<Term>,
}

impl Question {
    pub(super) fn of(claim: &Claim) -> Self {
        let mut inputs = claim.phrases.clone();
        let mut sides = [claim.left.clone(), claim.right.clone()];
        let mut code = claim.left.clone();
        while let Shape::Function(from, _) = sides[0].domain().shape() {
            let arguments = inputs.len() - claim.phrases.len();
            if arguments == MOST_ARGUMENTS || (arguments > 0 && is_store(sides[0].domain())) {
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
        Self { inputs, sides, relation: claim.relation, hints: claim.invariants.clone() }
    }

    /// One side as a closed term, for the given values of the inputs.
    pub(super) fn instance(&self, side: usize, values: &[Term]) -> Term {
        self.inputs.iter().zip(values).rfold(self.sides[side].clone(), |body, (input, value)| {
            Term::bind(input.clone(), value.clone().operand_of(input.domain()), body)
        })
    }
}

/// Whether a function is better shown as a table than applied.
fn is_store(domain: &Domain) -> bool {
    let is_table = |(key, value): (Domain, Domain)| key.is_discrete() && value.is_discrete();
    matches!(domain.written(), Shape::Named(..)) && domain.as_function().is_some_and(is_table)
}

/// The letter that the book would use for a value of the domain.
pub(super) fn initial(domain: &Domain) -> String {
    let domain = if matches!(domain.written(), Shape::Lifted(_)) {
        domain.unlifted()
    } else {
        domain.clone()
    };
    match domain.written() {
        Shape::Named(declared, _) => {
            declared.name.chars().take(1).flat_map(char::to_lowercase).collect()
        }
        Shape::Syntax(_, name) => name.chars().take(1).flat_map(char::to_lowercase).collect(),
        Shape::Nat | Shape::Int => "n".into(),
        Shape::Function(..) => "f".into(),
        Shape::List(_) => "l".into(),
        _ => "x".into(),
    }
}
