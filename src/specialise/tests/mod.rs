//! The specialiser against the reference evaluator, and the form and size of its residuals.

mod meaning;
mod shape;
mod size;

use super::specialise;
use super::static_analysis::subterms;
use crate::budget::Budget;
use crate::check::{Checked, testing};
use crate::core::{Core, Kind, Shape, Term};
use crate::evaluate::evaluate;
use crate::generate::sample;
use crate::print;
use fastrand::Rng;
use itertools::Itertools;

/// What the evaluator may spend on an original term. A residual gets more.
const STEPS: u64 = 10_000;

/// `while` in a continuation semantics, with an error exit.
const CONTINUATIONS: &str = r#"
language continuations
syntax
  P ∈ Program    ::= C "."
  C ∈ Command    ::= I ":=" E | "abort" | "(" C ")" [bracket]
                   > "if" B "then" C "else" C | "while" B "do" C | "until" B "do" C
                   > right: C ";" C
  E ∈ Expression ::= I | N
                   > left: E "+" E | E "-" E
  B ∈ Test       ::= E ">" E
  I ∈ Id         ::= identifier
  N ∈ Numeral    ::= numeral
domains
  Store        = Id → Nat
  Continuation = Store → Nat⊥
semantics
  P : Program → Nat → Nat⊥
  P⟦C.⟧ = λn. C⟦C⟧(λs. s⟦Z⟧)([⟦A⟧ ↦ n](λi. 0))
  C : Command → Continuation → Continuation
  C⟦I := E⟧ = λk. λs. E⟦E⟧(λn. k([⟦I⟧ ↦ n]s))s
  C⟦abort⟧  = λk. λs. 99
  C⟦C₁; C₂⟧ = C⟦C₁⟧ ∘ C⟦C₂⟧
  C⟦if B then C₁ else C₂⟧ = λk. B⟦B⟧(C⟦C₁⟧k)(C⟦C₂⟧k)
  C⟦while B do C⟧ = λk. fix(λf. B⟦B⟧(C⟦C⟧f)k)
  C⟦until B do C⟧ = λk. λs. B⟦B⟧k(C⟦C⟧(C⟦until B do C⟧k))s
  B : Test → Continuation → Continuation → Continuation
  B⟦E₁ > E₂⟧ = λk. λk'. λs. E⟦E₁⟧(λm. E⟦E₂⟧(λn. m greaterthan n → k s [] k' s)s)s
  E : Expression → (Nat → Nat⊥) → Store → Nat⊥
  E⟦I⟧ = λk. λs. k(s⟦I⟧)
  E⟦N⟧ = λk. λs. k(number ⟦N⟧)
  E⟦E₁ + E₂⟧ = λk. λs. E⟦E₁⟧(λm. E⟦E₂⟧(λn. k(m plus n))s)s
  E⟦E₁ - E₂⟧ = λk. λs. E⟦E₁⟧(λm. E⟦E₂⟧(λn. k(m minus n))s)s
"#;

/// Loops whose equations re-enter their own phrase.
const REENTRANT: &str = r#"
language reentrant extends while
syntax
  C ∈ Command ::= "repeat" "(" C ")" "until" "(" B ")" | "during" "(" B ")" "(" C ")" | "twice" "(" C ")" | ...
semantics
  C⟦while B do C⟧ = λ̲s. B⟦B⟧s → C⟦while B do C⟧(C⟦C⟧s) [] s
  C⟦repeat (C) until (B)⟧ = C⟦C; while not B do C⟧
  C⟦during (B) (C)⟧ = C⟦if B then (C; during (B) (C))⟧
  C⟦twice (C)⟧ = C⟦C; C⟧
"#;

fn language(name: &str) -> Checked {
    match name {
        "continuations" => testing::definition(CONTINUATIONS),
        "reentrant" => testing::definition(REENTRANT),
        _ => testing::bundled(name),
    }
}

fn show(core: &Core, term: &Term) -> String {
    print::term(core, term, &Budget::unlimited()).unwrap()
}

/// The residual, once it is seen to have no new free variables and no binder twice.
fn residual(core: &Core, term: &Term) -> Term {
    let residual = specialise(core, term, &Budget::steps(1_000_000_000)).unwrap();
    let is_scoped = residual.free_variables().iter().all(|it| term.free_variables().contains(it));
    assert!(is_scoped, "{}\nhas the residual {residual:?}", show(core, term));
    let binders = subterms([&residual]).flat_map(Term::children).flat_map(|(bound, _)| bound);
    let are_distinct = binders.into_iter().all_unique();
    assert!(are_distinct || residual.address() == term.address(), "{}", show(core, term));
    residual
}

/// Compares two closed terms, and functions in them at some arguments. Gives the number of values
/// and faults that were seen to agree.
fn compare(
    core: &Core,
    original: &Term,
    other: &Term,
    depth: usize,
    rng: &mut Rng,
) -> Result<usize, String> {
    let expected = match evaluate(core, original, &Budget::steps(STEPS)) {
        Err(stop) if stop.stop_reason().is_some() => return Ok(0),
        expected => expected,
    };
    let has_bottom = |term| subterms([term]).any(|part| matches!(part.kind(), Kind::Bottom));
    let steps = if expected.as_ref().is_ok_and(has_bottom) { 2 * STEPS } else { 100 * STEPS };
    match (&expected, &evaluate(core, other, &Budget::steps(steps))) {
        (Ok(expected), Ok(found)) => compare_values(core, expected, found, depth, rng),
        (Ok(expected), Err(stop)) if stop.stop_reason().is_some() && has_bottom(expected) => Ok(0),
        (Err(expected), Err(found)) if expected.message() == found.message() => Ok(1),
        (expected, found) => {
            let [expected, found] = [expected, found]
                .map(|it| it.as_ref().map(|it| show(core, it)).map_err(|it| it.message()));
            Err(format!("expected {expected:?}, found {found:?}"))
        }
    }
}

fn compare_values(
    core: &Core,
    expected: &Term,
    found: &Term,
    depth: usize,
    rng: &mut Rng,
) -> Result<usize, String> {
    let (expected, found) = (expected.undelayed(), found.undelayed());
    if let Shape::Function(from, _) = expected.domain().proper_shape()
        && !expected.domain().is_boxed()
    {
        let keys = subterms([expected]).filter_map(|part| match part.kind() {
            Kind::Update(_, key, _)
                if key.free_variables().is_empty() && key.domain().same(&from) =>
            {
                Some(key.clone())
            }
            _ => None,
        });
        let mut arguments: Vec<_> = keys.take(4).collect();
        arguments.extend((0..2).filter_map(|_| sample(core, &from, rng)));
        let at = |argument: Term| {
            let [expected, found] = [expected, found].map(|it| it.clone().apply(argument.clone()));
            compare(core, &expected, &found, depth - 1, rng)
                .map_err(|error| format!("at {}: {error}", show(core, &argument)))
        };
        return arguments.into_iter().filter(|_| depth > 0).map(at).sum();
    }
    let (ours, theirs) = (expected.children(), found.children());
    if !expected.same_form(found) || ours.len() != theirs.len() {
        return Err(format!("expected {}, found {}", show(core, expected), show(core, found)));
    }
    let parts = ours
        .iter()
        .zip(&theirs)
        .map(|(our, their)| compare_values(core, our.1, their.1, depth, rng));
    Ok(parts.sum::<Result<usize, _>>()?.max(1))
}

/// The number of answers on which a closed term and its residual were seen to agree.
fn assert_agreement(core: &Core, term: &Term, residual: &Term, rng: &mut Rng) -> usize {
    let agreed = (0..2).map(|_| compare(core, term, residual, 4, rng)).sum::<Result<_, _>>();
    agreed.unwrap_or_else(|error| {
        panic!("{}\nbecame {}\n{error}", show(core, term), show(core, residual))
    })
}

/// The residual of an expression, once it is seen to agree with it.
fn checked_residual(checked: &Checked, text: &str) -> (Core, Term) {
    let (core, term) = testing::term(checked, text);
    let residual = residual(&core, &term);
    assert_agreement(&core, &term, &residual, &mut Rng::with_seed(1));
    (core, residual)
}
