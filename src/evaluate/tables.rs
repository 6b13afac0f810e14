//! What a table means: the least upper bound of its entries, each read as a step function.
//!
//! Whether an argument is above a key is a test that may fail to end. `FirstOf` runs such tests side
//! by side, so a table need not be sequential: parallel or is one.

use crate::core::{Arm, Constant, Domain, Kind, Number, Primitive, Shape, Term, Var};
use crate::stack::deep;

/// An element, which counts where all the tests are true.
#[derive(Clone)]
struct Step<'a> {
    tests: Vec<Term>,
    element: &'a Term,
}

/// The table as a `λ`.
pub(crate) fn expansion(table: &Term) -> Term {
    join(&[Step { tests: Vec::new(), element: table }], &table.domain().unlifted())
}

/// The least upper bound of the steps that count.
fn join(steps: &[Step<'_>], domain: &Domain) -> Term {
    let steps: Vec<Step> = steps.iter().filter(|it| !it.element.is_bottom()).cloned().collect();
    let kind = deep(|| match domain.shape() {
        Shape::Function(from, to) => {
            let argument = Var::fresh("", from);
            let mut inner = Vec::new();
            for step in &steps {
                inner.extend(step.element.table_entries().map(|(key, element)| {
                    let tests = [step.tests.clone(), is_above(argument.term(), key)].concat();
                    Step { tests, element }
                }));
            }
            Kind::Lambda(argument, join(&inner, &to))
        }
        Shape::Product(places) => Kind::Tuple(parts(&steps, &places)),
        _ => first_that_counts(&steps, domain),
    });
    Term::new(kind, domain.clone())
}

fn parts(steps: &[Step<'_>], places: &[Domain]) -> Vec<Term> {
    let part = |(at, place): (usize, &Domain)| {
        let parts = steps.iter().filter_map(|step| {
            Some(Step { tests: step.tests.clone(), element: step.element.operand(at)?.undelayed() })
        });
        join(&Vec::from_iter(parts), place).operand_of(place)
    };
    places.iter().enumerate().map(part).collect()
}

/// Any step that counts gives the outermost constructor, since the steps are consistent.
fn first_that_counts(steps: &[Step<'_>], domain: &Domain) -> Kind {
    let proper = domain.unlifted();
    let built_like = |element: &Term| {
        let alike = steps.iter().filter(|step| step.element.is_built_like(element)).cloned();
        let kind = match (element.kind(), proper.shape()) {
            _ if proper.is_discrete() => return element.clone(),
            _ if domain.is_boxed() => Kind::Tuple(parts(steps, std::slice::from_ref(&proper))),
            (Kind::Inject(summand, _), Shape::Sum(summands)) => {
                let place = [summands[*summand].domain.clone()];
                Kind::Inject(*summand, parts(&Vec::from_iter(alike), &place).remove(0))
            }
            _ => return join(steps, &proper),
        };
        Term::new(kind, domain.clone())
    };
    let winner = Var::fresh("", Shape::Nat.into());
    let bottom = Term::new(Kind::Bottom, domain.clone());
    let chosen = steps.iter().enumerate().rfold(bottom, |rest, (at, step)| {
        let number = Term::constant(Constant::Number(Number::Small(at as i64)), Shape::Nat.into());
        let is_winner = test(Kind::Primitive(Primitive::Equals, vec![winner.term(), number]));
        Term::new(Kind::If(is_winner, built_like(step.element), rest), domain.clone())
    });
    let tests = steps.iter().map(|step| all(step.tests.clone()).delayed()).collect();
    let race = Term::new(Kind::Primitive(Primitive::FirstOf, tests), Shape::Nat.into());
    Kind::Let(winner, race, chosen)
}

/// Tests that are all true just when `key ⊑ value`.
fn is_above(value: Term, key: &Term) -> Vec<Term> {
    let (key, domain) = (key.undelayed(), value.domain().clone());
    let proper = domain.unlifted();
    let part = |at: usize, place: &Domain| {
        let part = Term::new(Kind::Project(value.clone(), at), place.clone());
        key.operand(at).map_or_else(Vec::new, |key| is_above(part, key))
    };
    let inside = deep(|| match (key.kind(), proper.shape()) {
        (Kind::Bottom, _) => None,
        _ if proper.is_discrete() => {
            Some(vec![test(Kind::Primitive(Primitive::Equals, vec![value.clone(), key.clone()]))])
        }
        _ if domain.is_boxed() => Some(part(0, &proper)),
        (Kind::Inject(summand, inner), Shape::Sum(summands)) => {
            let payload = Var::fresh("", summands[*summand].domain.clone());
            let arm =
                Arm { summand: *summand, body: all(is_above(payload.term(), inner)), payload };
            Some(vec![test(Kind::Cases(value.clone(), vec![arm], Some(truth(false))))])
        }
        (_, Shape::Product(places)) => {
            Some(places.iter().enumerate().flat_map(|(at, place)| part(at, place)).collect())
        }
        _ => {
            let at = |(argument, result): (&Term, &Term)| {
                is_above(value.clone().apply(argument.clone()), result)
            };
            Some(key.table_entries().flat_map(at).collect())
        }
    });
    let Some(mut tests) = inside else { return Vec::new() };
    if matches!(domain.shape(), Shape::Lifted(_)) && !proper.is_discrete() {
        tests.insert(0, Term::bind(Var::fresh("", domain), value, truth(true)));
    }
    tests
}

fn all(tests: Vec<Term>) -> Term {
    tests.into_iter().rfold(truth(true), |rest, first| test(Kind::If(first, rest, truth(false))))
}

fn test(kind: Kind) -> Term {
    Term::new(kind, Shape::Tr.into())
}

fn truth(truth: bool) -> Term {
    test(Kind::Constant(Constant::Truth(truth)))
}
