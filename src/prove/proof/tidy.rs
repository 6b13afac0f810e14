//! Contracts the redexes under a formula's binders, where the prover had no need to. It is only for
//! readers, who take an application by name.

use crate::core::{Kind, Term, Var};
use crate::stack::deep;

const MOST_STEPS: usize = 4000;

type Values = imbl::HashMap<Var, Term>;

/// The term itself, if contracting does not soon end.
pub(super) fn tidied(term: &Term) -> Term {
    let mut steps = MOST_STEPS;
    let tidy = contracted(term, &Values::new(), &mut steps);
    if steps == 0 { term.clone() } else { tidy }
}

fn contracted(term: &Term, values: &Values, steps: &mut usize) -> Term {
    let Some(left) = steps.checked_sub(1) else { return term.clone() };
    *steps = left;
    if let Kind::Var(variable) = term.kind() {
        return values.get(variable).unwrap_or(term).clone();
    }
    let term = term.map_children(|child| contracted(child, values, steps));
    let mut with = |body: &Term, variable: &Var, value: &Term| {
        deep(|| contracted(body, &Values::unit(variable.clone(), value.undelayed().clone()), steps))
    };
    match term.kind() {
        Kind::Apply(function, argument) if let Kind::Lambda(parameter, body) = function.kind() => {
            with(body, parameter, argument)
        }
        Kind::Let(variable, value, body) if is_value(value.undelayed()) => {
            with(body, variable, value)
        }
        Kind::Project(whole, index) if let Kind::Tuple(parts) = whole.kind() => {
            parts[*index].undelayed().clone()
        }
        _ => term,
    }
}

/// A variable for data is not, since `let` tests it for ⊥.
fn is_value(term: &Term) -> bool {
    match term.kind() {
        Kind::Lambda(..) | Kind::Constant(_) => true,
        Kind::Var(variable) => variable.domain().unlifted().as_function().is_some(),
        _ => false,
    }
}
