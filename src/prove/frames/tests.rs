//! Recursions over a stack, most of which misuse it somewhere, against the reference evaluator.

use super::*;
use crate::check::testing::{definition, term};
use crate::evaluate::evaluate;
use fastrand::Rng;

/// Mostly a cell of the frame, which has two.
fn address(rng: &mut Rng) -> &'static str {
    match rng.u8(..60) {
        0 => "(t - 1)",
        1 => "(t + 2)",
        2 => "0",
        3 => "n",
        _ => ["t", "(t + 1)"][rng.usize(..2)],
    }
}

fn number(rng: &mut Rng) -> String {
    match rng.u8(..40) {
        0 => "t".into(),
        1 => format!("(hd (m {} = 1 → nil [] ⟨n⟩))", address(rng)),
        2..12 => format!("(m {} + m {})", address(rng), address(rng)),
        12..18 => rng.u8(..3).to_string(),
        _ => format!("(m {})", address(rng)),
    }
}

/// Each rebinds `m`.
fn statement(rng: &mut Rng, depth: usize) -> String {
    let target = if rng.u8(..8) == 0 { "(t - 1)" } else { address(rng) };
    let value = number(rng);
    let inner = |rng: &mut Rng| statement(rng, depth - 1);
    match rng.u8(..if depth == 0 { 2 } else { 5 }) {
        0 => format!("let m = [{target} ↦ {value} + 1]m in"),
        1 => {
            let top = ["(t + 2)", "(t + 2)", "(t + 2)", "(t + 3)", "(t + 1)", "t", "(t - 1)"]
                [rng.usize(..7)];
            let store = if rng.u8(..12) == 0 { "first" } else { "m" };
            format!("let (r, m) = f (n - 1) {store} {top} in let m = [{target} ↦ r + {value}]m in")
        }
        2 => {
            format!("let m = ({value} < 2 → ({} m) [] ({} m) : Stack⊥) in", inner(rng), inner(rng))
        }
        3 => format!(
            "let m = fix(λ(w : Int → Stack → Stack⊥) k m. k ≤ 0 → m [] ({} w (k - 1) m)) n m in",
            inner(rng)
        ),
        _ => inner(rng) + " " + &inner(rng),
    }
}

#[test]
fn a_program_without_its_stack_gives_the_same_answers() {
    let checked = definition("language stacks\ndomains\n  Stack = Int → Int\n");
    let (mut promoted, mut kept) = (0, 0);
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let start = ["[t ↦ n, t + 1 ↦ 0]", "[t ↦ n, t + 1 ↦ 0]", "[t ↦ n]"][rng.usize(..3)];
        let last = ["r", "r + m 0", "r + m 1", "r + m 2"][rng.usize(..4)];
        let text = format!(
            "λ(a : Int). let (r, m) = fix(λ(f : Int → Stack → Int → (Int × Stack)⊥) n first t.
               let m = {start}first in n ≤ 0 → ({}, m) [] ({} ({}, m))) a ([0 ↦ a, 1 ↦ 7](λk. k)) {} in {last}",
            number(rng),
            statement(rng, 2),
            number(rng),
            rng.u8(1..3),
        );
        let (core, old) = term(&checked, &text);
        let budget = Budget::unlimited();
        let Some(new) = without_stack(&specialise(&core, &old, &budget).unwrap(), &budget) else {
            kept += 1;
            continue;
        };
        promoted += 1;
        let tidy = specialise(&core, &new, &budget).unwrap();
        assert!(!subterms([&tidy]).any(calls::takes_store), "{text}");
        for input in 0..4 {
            let input = Term::constant(Constant::Number(Number::Small(input)), Shape::Int.into());
            let [old, new, tidy] = [&old, &new, &tidy].map(|it| {
                let value = evaluate(&core, &it.clone().apply(input.clone()), &budget);
                format!("{:?}", value.as_ref().map(Term::kind).ok())
            });
            assert_eq!([&new, &tidy], [&old; 2], "{text}");
        }
    }
    assert!(promoted.min(kept) > 60, "{promoted} lost their stacks, and {kept} kept them");
}
