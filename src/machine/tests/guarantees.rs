//! What the machine keeps from the reference evaluator: ⊥, need, budgets, and bounded stacks.

use super::{run_as_it_is, run_hot, run_natively};
use crate::budget::{Budget, StopReason};
use crate::check::Checked;
use crate::check::testing::{bundled, definition, term};
use crate::core::{Constant, Kind};
use crate::machine::run;
use std::sync::atomic::{AtomicU32, Ordering};

const OPERATIONS: &str = "
language operations
domains
  Stream = Nat × Rest⊥
  Rest   = Stream
  Self   = Self → Nat → Nat⊥
operations
  itself, countdown : Self
  itself f    = f f
  countdown f = λn. n equals 0 → 7 [] f f (n minus 1)

  depth, spin, climb, pend : Nat → Nat⊥
  depth n = n equals 0 → 0 [] 1 plus depth(n minus 1)
  spin n  = spin((n plus 1) mod 5000)
  climb n = n equals 0 → 0 [] climb(n plus 1)
  pend n  = depth 20 plus pend((n plus 1) mod 7)

  first : Nat⊥ → Nat⊥ → Nat⊥
  first a b = a

  doubled : Nat → Nat⊥ → Nat⊥
  doubled n a = n equals 0 → a [] doubled (n minus 1) (a plus a)

  from : Nat → Stream
  from n = (n, from(n plus 1))

  nth : Nat → Stream → Nat⊥
  nth n (head, rest) = n equals 0 → head [] nth (n minus 1) rest

  fill : Nat → (Nat → Nat) → (Nat → Nat)⊥
  fill n s = n equals 0 → s [] fill (n minus 1) ([n ↦ s(n plus 1) plus 1]s)

  upto : Nat → Nat*
  upto n = n equals 0 → nil [] n cons upto(n minus 1)
";

/// The outcome, which must be the same on each engine, and whenever the specialiser is used.
fn outcome(checked: &Checked, expression: &str, budget: &Budget) -> String {
    let (core, term) = term(checked, expression);
    let [plain, hot, native, specialised] = [run_as_it_is, run_hot, run_natively, run].map(|run| {
        match run(&core, &term, &budget.clone()) {
            Ok(answer) => match answer.kind() {
                Kind::Constant(Constant::Number(number)) => number.to_string(),
                Kind::Bottom => "⊥".to_owned(),
                other => format!("{other:?}"),
            },
            Err(error) => {
                error.stop_reason().map_or(error.message().to_owned(), |it| format!("{it:?}"))
            }
        }
    });
    assert_eq!([&hot, &native, &specialised], [&plain; 3], "{expression}");
    plain
}

fn assert_outcomes(checked: &Checked, cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        assert_eq!(
            outcome(checked, expression, &Budget::steps(20_000_000)),
            *expected,
            "{expression}"
        );
    }
}

#[test]
fn a_loop_that_returns_to_its_store_is_bottom() {
    assert_outcomes(
        &bundled("while"),
        &[
            ("P⟦while true do skip.⟧ 0", "⊥"),
            ("P⟦while A < 2000 do A := (A + 1) % 1000.⟧ 0", "⊥"),
            (
                "P⟦while A > 0 do A := A - 1; while true do (B := 9; while B > 0 do B := B - 1).⟧ 5000",
                "⊥",
            ),
            ("P⟦while A > 0 do A := 36893488147419103232 - A.⟧ 1", "⊥"),
        ],
    );
}

#[test]
fn a_call_or_a_value_that_needs_itself_is_bottom() {
    let cases = [("spin 0", "⊥"), ("pend 0", "⊥"), ("fix(λx. first x 0)", "⊥")];
    assert_outcomes(&definition(OPERATIONS), &cases);
}

#[test]
fn a_finished_call_may_be_made_again() {
    let twice = "fix(λf. λn. n equals 0 → depth 3 [] f(n minus 1) plus f((n plus 1) minus 2)) 12";
    assert_outcomes(&definition(OPERATIONS), &[(twice, "12288")]);
}

#[test]
fn arguments_are_evaluated_when_needed_and_once() {
    assert_outcomes(
        &definition(OPERATIONS),
        &[
            ("first 1 (climb 1)", "1"),
            ("first 1 (hd(upto 0))", "1"),
            ("first (hd(upto 0)) 1", "`hd` of the empty list"),
            ("doubled 70 (depth 1)", "1180591620717411303424"),
            ("nth 100000 (from 5)", "100005"),
        ],
    );
}

#[test]
fn a_function_may_be_its_own_argument() {
    let cases = [("itself countdown 1000", "7"), ("itself (λf. let n = f f 0 in λm. n) 0", "⊥")];
    assert_outcomes(&definition(OPERATIONS), &cases);
}

#[test]
fn a_function_in_an_answer_keeps_its_name() {
    let (core, term) = term(&definition(OPERATIONS), "(depth 2, depth 1 equals 1 → depth [] spin)");
    let budget = Budget::unlimited();
    let answer = run(&core, &term, &budget).unwrap();
    assert_eq!(crate::print::term(&core, &answer, &budget).unwrap(), "(2, depth)");
}

#[test]
fn recursion_takes_no_native_stack() {
    let cases = [("depth 300000", "300000"), ("length(upto 300000)", "300000")];
    assert_outcomes(&definition(OPERATIONS), &cases);
}

#[test]
fn an_update_leaves_a_shared_store_as_it_was() {
    let both =
        "let s = fill 200 (λn. 0) in let t = fill 100 ([101 ↦ 0]s) in s 1 times 1000 plus t 1";
    assert_outcomes(&definition(OPERATIONS), &[(both, "200100")]);
}

#[test]
fn an_endless_run_stops_with_its_budget() {
    let (language, operations) = (bundled("while"), definition(OPERATIONS));
    for (checked, endless) in
        [(&language, "P⟦while A > 0 do A := A + 1; Z := A.⟧ 1"), (&operations, "climb 1")]
    {
        assert_eq!(outcome(checked, endless, &Budget::steps(100_000)), "Steps");
        let polls = AtomicU32::new(1);
        let watch = move || {
            polls
                .fetch_add(1, Ordering::Relaxed)
                .is_multiple_of(200)
                .then_some(StopReason::Interrupted)
        };
        assert_eq!(outcome(checked, endless, &Budget::unlimited().watching(watch)), "Interrupted");
    }
}

#[test]
fn a_hot_loop_goes_on_past_the_word_boundaries() {
    let below = |power: u32| (1u128 << power) - 50_000;
    for start in [below(62), below(63), below(64)] {
        let program = format!(
            "P⟦Z := {start}; while A > 0 do (if A % 3 = 0 then Z := Z + 3 else Z := Z + 0; A := A - 1).⟧ 60000"
        );
        assert_outcomes(&bundled("while"), &[(&program, &(start + 60_000).to_string())]);
    }
}

#[test]
fn a_long_program_takes_steps_in_proportion() {
    let checked = bundled("while");
    let [short, long] = [300, 3000].map(|commands| {
        let command =
            "if A % 3 = 0 then Z := Z + A else (B := 2; while B > 0 do (B := B - 1; A := A + 1)); ";
        let (core, term) = term(&checked, &format!("P⟦{}skip.⟧ 1", command.repeat(commands)));
        let budget = Budget::unlimited();
        let Kind::Constant(answer) = run(&core, &term, &budget).unwrap().kind().clone() else {
            panic!()
        };
        assert_eq!(answer, Constant::Number(crate::core::Number::Small(3 * (commands as i64 - 1))));
        u64::MAX - budget.steps_left()
    });
    assert!(long < 12 * short, "{short} steps, then {long}");
}
