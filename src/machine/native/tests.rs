//! The native engine against the reference evaluator. The tests of the register machine run it too.

use super::{Failure, attempt, attempt_noting};
use crate::budget::Budget;
use crate::check::Checked;
use crate::check::testing::specimen::Specimen;
use crate::check::testing::{definition, term};
use crate::core::{Core, Term};
use crate::diagnostic::Diagnostic;
use crate::evaluate::{answer, evaluate};
use crate::machine::Functions;
use crate::print;
use crate::specialise::specialise;

fn shown(core: &Core, outcome: Result<Term, Diagnostic>) -> String {
    match outcome {
        Ok(value) => print::term(core, &value, &Budget::unlimited()).unwrap(),
        Err(error) => error.message().to_owned(),
    }
}

/// Compares the term and its residual with the reference, and says whether that had an outcome.
fn agrees(checked: &Checked, expression: &str, steps: u64) -> bool {
    let (core, term) = term(checked, expression);
    let expected = evaluate(&core, &term, &Budget::steps(steps));
    if expected.as_ref().is_err_and(|error| error.stop_reason().is_some()) {
        return false;
    }
    let (expected, budget) = (shown(&core, expected), Budget::steps(1000 * steps));
    for form in [&term, &specialise(&core, &term, &budget).unwrap()] {
        let found = attempt(&core, &term, Functions::Quoted, &budget, |it| answer(it, form));
        assert_eq!(shown(&core, found.unwrap()), expected, "{expression}");
    }
    true
}

fn assert_agree(text: &str, expressions: &[&str]) {
    let checked = definition(text);
    for expression in expressions {
        assert!(agrees(&checked, expression, 5_000_000), "{expression}");
    }
}

/// `DENOTA_SPECIMENS=2000` makes this a long search.
#[test]
fn generated_definitions_agree() {
    let specimens = std::env::var("DENOTA_SPECIMENS").map_or(12, |count| count.parse().unwrap());
    let mut compared = 0;
    for seed in 0..specimens {
        let specimen = Specimen::new(seed);
        let checked = definition(&specimen.text);
        let calls = specimen.functions.iter().map(|it| format!("{} {}", it.text, it.arguments[0]));
        let runs = specimen.programs.iter().map(|program| format!("R⟦{program}⟧ 3"));
        let all = specimen.expressions.iter().cloned().chain(calls).chain(runs);
        compared += all.filter(|it| agrees(&checked, it, 20_000)).count() as u64;
    }
    assert!(compared > 4 * specimens, "{compared}");
}

const COLLECTIONS: &str = r#"
language collections
operations
  scatter : Nat → Nat → Map(Nat, Nat)
  scatter k n = n = 0 → {} [] [n * k mod 1009 ↦ n](scatter k (n - 1))
  keys : Nat → Nat → Set(Nat)
  keys k n = dom(scatter k n)
  named : Nat → Map(String, Nat)
  named n = n mod 3 = 0 → {"b" ↦ n, "a" ↦ 1} [] n mod 3 = 1 → ["c" ↦ n](named(n - 1))
    [] [digits n ↦ 7]["a" ↦ n](named(n - 1))
  total : Nat → Nat
  total n = n = 0 → 0 [] named n "a" + ("c" ∈ dom(named n) → named n "c" [] 0) + total(n - 1)
  fill : Nat → Nat → (Int → Nat) → (Int → Nat)⊥
  fill k n s = n = 0 → s [] fill k (n - 1) ([int(n * k mod 5003) - 9 ↦ s(int n) + n]s)
  lazily : Nat → (Nat → Nat⊥) → Nat → Nat⊥
  lazily n s = n = 0 → s [] lazily (n - 1) ([n mod 90 ↦ n]s)
  words : Nat → String*
  words n = n = 0 → nil [] (digits(n * n) concat "!") cons words(n - 1)
"#;

#[test]
fn collections_agree_through_many_collections() {
    assert_agree(
        COLLECTIONS,
        &[
            "(scatter 37 3000, total 3000, named 5, named 4 \"z\")",
            "(scatter 37 300 ∪ scatter 11 40, scatter 11 40 ∪ scatter 37 300)",
            "(scatter 37 900 ∖ keys 11 700, scatter 37 50 ∖ keys 11 700)",
            "(scatter 37 900 ∩ keys 11 70, scatter 37 50 ∩ keys 11 700, elements(keys 5 30))",
            "(keys 3 20 ⊆ keys 3 90, keys 3 90 ⊆ keys 3 20, keys 3 20 ⊆ keys 4 90, {keys 3 2, keys 2 3})",
            "(total 3000, named 5, named 3 = {\"a\" ↦ 1, \"b\" ↦ 3}, named 5 = named 8)",
            "(fill 7 4000 (λi. 0), fill 1 300 (λi. 1))",
            "let s = lazily 200 (λi. i) in (s 500, s 3, s 89, s 1000, s 3)",
            "(length(words 20000), hd(reverse(words 20000)), words 3 concat words 2)",
        ],
    );
}

const HEAPS: &str = "
language heaps
domains
  Cell  = Empty + Link
  Empty = Unit
  Link  = Nat × Location
  Cells = Heap(Cell)
operations
  ring : Nat → Cells → Location × Cells
  ring n h = let (a, h₁) = allocate inEmpty() h in let (b, h₂) = allocate inLink(n, a) h₁ in
    (a, [a ↦ inLink(1, b)]h₂)
  walk : Nat → Location → Cells → Nat
  walk n l h = n = 0 → 0 [] cases h l of isLink(k, m) → k + walk (n - 1) m h [] isEmpty() → 0 end
  rings : Nat → Nat → Cells → Nat
  rings n sum h = n = 0 → sum [] let (l, h') = ring n h in rings (n - 1) (sum + walk 4 l h') h'
  undone : Nat → Nat
  undone n = let (l, h) = ring n empty_heap in walk 2 l ([l ↦ inEmpty()]h) + walk 2 l h
  forever : Nat → Location → Cells → Nat⊥
  forever n l h = forever ((n + 1) mod 3) l ([l ↦ inLink(n, l)]h)
  area : Nat → Float → Float
  area n x = n = 0 → x [] x < 1.0 / 0.0 → area (n - 1) (x + sqrt(float n) / 3.0) * 0.5 [] x
";

#[test]
fn heaps_and_floats_agree() {
    assert_agree(
        HEAPS,
        &[
            "rings 20000 0 empty_heap",
            "undone 5",
            "ring 3 empty_heap",
            "let (l, h) = ring 1 empty_heap in walk 1 l empty_heap",
            "let (l, h) = ring 1 empty_heap in forever 0 l h",
            "(area 5000 0.25, area 3 (0.0 / 0.0))",
        ],
    );
}

#[test]
fn a_run_starts_again_only_for_an_assumption_that_fails() {
    let checked = definition(HEAPS);
    let restarts = |expression: &str| {
        let ((core, term), mut failures) = (term(&checked, expression), Vec::new());
        let (budget, note) = (Budget::unlimited(), |it: &Failure| failures.push(format!("{it:?}")));
        attempt_noting(&core, &term, Functions::Quoted, &budget, |it| answer(it, &term), note);
        failures
    };
    assert_eq!(restarts("rings 20000 0 empty_heap"), [""; 0]);
    assert_eq!(restarts("undone 5"), ["OldHeap"]);
    assert_eq!(restarts("undone 4611686018427387903"), ["OldHeap", "Overflow"]);
}
