//! What residuals look like.

use super::{checked_residual, language, residual, show, subterms};
use crate::StopReason;
use crate::budget::Budget;
use crate::check::testing;
use crate::core::{Kind, Primitive, Shape, Term};
use crate::diagnostic::Source;
use crate::notation::parse_claim;
use crate::specialise::specialise;

fn simplified(name: &str, text: &str) -> String {
    let (core, residual) = checked_residual(&language(name), text);
    show(&core, &residual)
}

fn count(term: &Term, is_counted: impl Fn(&Kind) -> bool) -> usize {
    subterms([term]).filter(|part| is_counted(part.kind())).count()
}

#[test]
fn the_slides_programs_come_out_as_on_the_slides() {
    let program = "P⟦Z := 1; if A = 0 then diverge; Z := 3.⟧";
    assert_eq!(simplified("assignment", program), "λn. n equals 0 → ⊥ [] 3");
    assert_eq!(simplified("assignment", "C⟦Y := 1; X := 0⟧"), "λ̲s. [⟦X⟧ ↦ 0, ⟦Y⟧ ↦ 1]s");
    assert_eq!(simplified("assignment", "C⟦X := 0; Y := X + 1⟧"), "λ̲s. [⟦X⟧ ↦ 0, ⟦Y⟧ ↦ 1]s");
}

#[test]
fn only_the_leaves_that_differ_flow_through_a_join() {
    let command = "C⟦if X = 0 then (Y := 1; W := 5) else (W := 5; X := X + 2); Z := X + Y⟧";
    let (_, residual) = checked_residual(&language("assignment"), command);
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::Tuple(parts) if parts.len() == 2)), 2);
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::Apply(..))), 2, "s⟦X⟧ and s⟦Y⟧");
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::Update(..))), 4);
}

#[test]
fn the_sum_is_a_loop_over_two_numbers_in_every_style() {
    let sum = "P⟦while A > 0 do (Z := Z + A; A := A - 1).⟧";
    let counting = "begin var I; var Z; while not I = 9000 do (I := I + 1; Z := Z + I) end.";
    for (name, text) in [
        ("while", sum),
        ("reentrant", sum),
        ("reentrant", "P⟦during (A > 0) (Z := Z + A; A := A - 1).⟧"),
        ("reentrant", "P⟦repeat (Z := Z + A; A := A - 1) until (A = 0).⟧"),
        ("continuations", sum),
        ("continuations", "P⟦until 1 > A do (Z := Z + A; A := A - 1).⟧"),
        ("block", &format!("cases P⟦{counting}⟧ 0 newstore of isOK(s) → s 1 [] _ → 0 end")),
    ] {
        let (core, residual) = checked_residual(&language(name), text);
        let shown = show(&core, &residual);
        let loops = subterms([&residual]).filter(|it| matches!(it.kind(), Kind::Fix(..)));
        let domains: Vec<_> = loops.map(|it| it.domain().to_string()).collect();
        assert_eq!(domains, ["Nat → Nat → Nat⊥"], "{shown}");
        let is_overhead = |kind: &Kind| {
            use Kind::{Cases, Delay, Global, Inject, Tuple, Update};
            matches!(kind, Cases(..) | Delay(_) | Global(_) | Inject(..) | Tuple(_) | Update(..))
        };
        assert_eq!(count(&residual, is_overhead), 0, "{shown}");
        let closures = count(&residual, |kind| matches!(kind, Kind::Lambda(..)));
        assert_eq!(closures, 2 + usize::from(name != "block"), "{shown}");
    }
    let expected =
        "λn. let f = fix(λf. λa. λz. 0 lessthan a → f (a minus 1) (z plus a) [] z) in f n 0";
    assert_eq!(simplified("while", sum), expected);
}

#[test]
fn short_static_recursion_is_unfolded_and_long_recursion_is_not_run() {
    assert_eq!(simplified("recursion", "fac 20"), "2432902008176640000");
    for (name, text) in [
        ("recursion", "fac 20000"),
        ("recursion", "q 1"),
        ("while", "P⟦while A > 0 do (Z := Z + A; A := A - 1).⟧ 50000000"),
        ("applicative", "P⟦(LAMBDA (X) X X) (LAMBDA (X) X X)⟧"),
    ] {
        let (core, term) = testing::term(&language(name), text);
        let residual = specialise(&core, &term, &Budget::steps(20_000)).unwrap();
        assert_eq!(count(&residual, |kind| matches!(kind, Kind::Fix(..))), 1, "{text}");
        assert_eq!(count(&residual, |kind| matches!(kind, Kind::Global(_))), 0, "{text}");
    }
}

const LISTS: &str = "
language test
operations
  keep : Nat → Nat* → Nat
  keep n l = null l → 0 [] (hd l lessthan n → hd l [] 0) plus keep n (tl l)
  slow : Nat → Nat⊥
  slow n = n equals 0 → 0 [] slow(n minus 1) plus 1
";

#[test]
fn recursion_on_a_known_list_is_unfolded_past_unknown_tests() {
    let (_, residual) = checked_residual(&testing::definition(LISTS), "λn. keep n ⟨1, 2, 3⟩");
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::Fix(..))), 0);
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::If(..))), 3);
}

#[test]
fn work_is_neither_copied_nor_done_before_it_is_needed() {
    let checked = testing::definition(LISTS);
    let text = "λn. (λx. (n equals 1 → x [] 0) plus (n lessthan 3 → x [] 0))(slow n)";
    let (_, residual) = checked_residual(&checked, text);
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::Fix(..))), 1);
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::Delay(_))), 1);
    let (_, residual) = checked_residual(&checked, "λn. (λx. λy. x plus x plus y)(n times n)");
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::Primitive(Primitive::Times, _))), 1);
}

#[test]
fn a_closure_that_escapes_has_a_specialised_body() {
    let (core, residual) =
        checked_residual(&language("applicative"), "P⟦LET Y = a IN LAMBDA (X) Y CONS X⟧");
    assert_eq!(
        count(&residual, |kind| matches!(kind, Kind::Lambda(..))),
        1,
        "{}",
        show(&core, &residual)
    );
    assert_eq!(count(&residual, |kind| matches!(kind, Kind::Global(_) | Kind::Update(..))), 0);
}

#[test]
fn a_law_keeps_the_meanings_of_its_unknown_phrases() {
    let (checked, budget) = (language("while"), Budget::unlimited());
    let source = Source::new("law", "for B, C: C⟦skip; while B do C⟧ ≡ C⟦C⟧");
    let law = parse_claim(&checked.language, &source.whole(), &budget).unwrap();
    let (grown, law) = checked.grown_by_claim(&law, &budget).unwrap();
    let core = grown.core;
    assert_eq!(show(&core, &residual(&core, &law.right)), "C⟦C⟧");
    let left = residual(&core, &law.left);
    assert_eq!(count(&left, |kind| matches!(kind, Kind::Fix(..))), 1);
    assert_eq!(count(&left, |kind| matches!(kind, Kind::Build(..) | Kind::Delay(_))), 0);
    let is_neutral = |kind: &Kind| {
        matches!(kind, Kind::Apply(function, phrase) if matches!(function.kind(), Kind::Global(_))
            && matches!(phrase.domain().shape(), Shape::Syntax(..)))
    };
    assert_eq!(count(&left, is_neutral), 2);
}

#[test]
fn a_spent_budget_stops_it() {
    let (core, term) = testing::term(&language("recursion"), "fac 20");
    assert_eq!(specialise(&core, &term, &Budget::steps(20)).err(), Some(StopReason::Steps));
}
