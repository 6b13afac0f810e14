//! What the checker makes of expressions, and what it says of mistakes.

use denota::{Budget, Definition};
use expect_test::{Expect, expect_file};

fn budget() -> Budget {
    Budget::steps(200_000_000)
}

fn assert_values(cases: &[(&str, &str)]) {
    let language =
        Definition::load(include_str!("definitions/lifts.den"), &budget()).expect("it checks");
    for (expression, value) in cases {
        let outcome = language.eval(*expression, &budget()).map(|outcome| outcome.to_string());
        assert_eq!(
            outcome.map_err(|error| error.to_string()).as_deref(),
            Ok(*value),
            "{expression}"
        );
    }
}

#[test]
fn contexts_are_extended_strictly() {
    assert_values(&[
        ("half 3 + 1", "⊥"),
        ("half 4 + 1", "3"),
        ("half 3 cons upto 2", "⊥"),
        ("[⟦X⟧ ↦ half 3]newstore", "⊥"),
        ("[⟦X⟧ ↦ half 2]newstore", "[⟦X⟧ ↦ 1]newstore"),
        ("(half ∘ half) 8", "2"),
        ("half 3 = 1 → 1 [] 1", "⊥"),
        ("let x = ⊥ in 1", "⊥"),
        ("(λ̲x. 1) ⊥", "⊥"),
    ]);
}

#[test]
fn pointed_values_wait_until_they_are_needed() {
    assert_values(&[
        ("(λx. 1) ⊥", "1"),
        ("let (a, b) = (⊥, 2) in b", "2"),
        ("nth 1000 (from 0)", "1000"),
        ("false and half 3 = 1", "false"),
        ("fix(λx. x)", "⊥"),
    ]);
}

#[test]
fn a_lifted_pointed_domain_has_two_bottoms() {
    assert_values(&[("(use (lenv 0), use (lenv 1))", "(⊥, 1)")]);
}

#[test]
fn a_variable_stands_for_a_lifted_domain_in_preference() {
    assert_values(&[
        ("cond(true, 1, ⊥)", "1"),
        ("cond(true, 1, half 3)", "1"),
        ("swap (1, ⊥)", "(⊥, 1)"),
        ("false → ⟨⊥⟩ [] ⟨3⟩", "⟨3⟩"),
        ("half 3 cons ⟨1⟩", "⟨⊥, 1⟩"),
        ("map (λx. x + 1) (map half ⟨2, 3, 4⟩)", "⟨2, ⊥, 3⟩"),
        ("(id 1, id true, id ⊥)", "(1, true, ⊥)"),
        ("twice C⟦X := X + 1⟧ newstore", "[⟦X⟧ ↦ 2]newstore"),
        ("(get ⟦X⟧ bind λx. unit (x + 1) bind λy. unit (y, x)) newstore", "((1, 0), newstore)"),
    ]);
}

#[test]
fn recursion_needs_no_signature() {
    assert_values(&[
        ("fib 15", "610"),
        ("fix(λf n. n = 0 → 1 [] n * f(n - 1)) 5", "120"),
        ("letrec f n = n = 0 → 1 [] n * f(n - 1) in f 5", "120"),
        ("fst(fix(λ(e, o). (λn. n = 0 or o(n - 1), λn. n ≠ 0 and e(n - 1)))) 7", "false"),
    ]);
}

#[test]
fn equality_forces_only_what_it_compares() {
    assert_values(&[("(same 1 1, same ⟨1, ⊥⟩ ⟨2, ⊥⟩, same ⟨1, ⊥⟩ ⟨1, 2⟩)", "(true, false, ⊥)")]);
}

#[test]
fn patterns_nest_and_the_first_match_wins() {
    assert_values(&[
        ("cases ⟦X + 1⟧ of ⟦E₁ + E₂⟧ → ⟦E₂ + E₁⟧ [] _ → ⟦0⟧ end", "⟦1 + X⟧"),
        ("cases ⟦X + 1⟧ of ⟦N + E⟧ → 1 [] ⟦I + N⟧ → 2 [] ⟦E₁ + E₂⟧ → 3 [] _ → 4 end", "2"),
        ("cases (⟨1, 2⟩, true) of (⟨x⟩, _) → x [] (_ cons y cons _, true) → y [] _ → 0 end", "2"),
        ("cases (half 3, 1) of (_, 1) → 7 [] (0, _) → 8 [] _ → 9 end", "7"),
        ("((λE. E⟦E + E⟧ newstore) : Expression → Nat) ⟦2⟧", "4"),
        ("size (inNode(1, inNode(2, 3)))", "3"),
    ]);
}

#[test]
fn empty_braces_are_a_set_or_a_map_as_they_are_used() {
    assert_values(&[
        ("let m = {} in ([1 ↦ 2]m, dom m)", "({1 ↦ 2}, {})"),
        ("let s = {} in (1 ∈ s, s ∪ {2})", "(false, {2})"),
        ("⟨{}, {1 ↦ 2}⟩", "⟨{}, {1 ↦ 2}⟩"),
    ]);
}

#[test]
fn depth_costs_no_native_stack() {
    assert_values(&[("length (upto 1000000)", "1000000"), ("loop 300000", "0")]);
}

fn messages(definition: &str) -> String {
    let error = Definition::load(definition, &budget()).expect_err(definition);
    error.diagnostics().iter().map(|mistake| mistake.render(false) + "\n").collect()
}

/// Each paragraph of the file is the body of a definition with one mistake.
#[test]
fn one_mistake_gives_one_message() {
    let header = "language a extends while\n";
    let mistakes = include_str!("definitions/mistakes.txt").split("\n\n");
    let shown: Vec<String> = mistakes.map(|body| messages(&format!("{header}{body}"))).collect();
    for message in &shown {
        assert_eq!(message.matches("error: ").count(), 1, "{message}");
    }
    expect_file!["definitions/mistakes.out"].assert_eq(&shown.join("\n"));
}

fn assert_summary(definition: &str, expected: Expect) {
    let all = messages(definition);
    expected.assert_eq(
        &all.lines().filter(|line| line.starts_with("error")).collect::<Vec<_>>().join("\n"),
    );
}

#[test]
fn independent_mistakes_give_a_message_each() {
    let definition = "language a extends while
domains
  Value = Nat + Truth
operations
  f : Nat → Nat
  f n = acess n + lenght n
  g : Value → Nat
  g v = 1
  h : Nat → Tr
  h n = (n
semantics
  C⟦skip⟧ = λ̲s. 1";
    assert_summary(
        definition,
        expect_test::expect![[r#"
        error: unknown domain `Truth`
        error: unknown name `acess`
        error: unknown name `lenght`
        error: expected `,` or `)` after `n`
        error: expected `Store⊥`, found `Nat`"#]],
    );
}

fn assignment_with(changes: &[(&str, &str)]) -> String {
    changes.iter().fold(
        include_str!("../languages/das/assignment.den").to_owned(),
        |text, (old, new)| {
            assert!(text.contains(old), "{old}");
            text.replace(old, new)
        },
    )
}

#[test]
fn a_wrong_signature_gives_one_message_with_the_right_one() {
    for (right, wrong) in [
        ("E : Expression → Store → Nat", "E : Expression → Nat"),
        ("E : Expression → Store → Nat", "E : Expression → Store → Tr"),
        ("E : Expression → Store → Nat", "E : Expression → Nat → Store → Nat"),
        ("C : Command → Store⊥ → Store⊥", "C : Command → Store⊥ → Store"),
        ("P : Program → Nat → Nat⊥", "P : Program → Nat⊥"),
        ("access : Id → Store → Nat", "access : Id → Nat"),
    ] {
        let message = messages(&assignment_with(&[(right, wrong)]));
        assert_eq!(message.matches("error: ").count(), 1, "{message}");
        assert!(message.contains(&format!("`{right}` would mend")), "{message}");
    }
}

#[test]
fn a_wrong_signature_hides_no_other_mistake() {
    let definition = assignment_with(&[
        ("E : Expression → Store → Nat", "E : Expression → Nat"),
        ("P : Program → Nat → Nat⊥", "P : Program → Nat⊥"),
        ("not(B⟦B⟧s)", "nott(B⟦B⟧s)"),
    ]);
    assert_summary(
        &definition,
        expect_test::expect![[r#"
        error: expected `Nat⊥`, found `Nat → Nat⊥`
        error: one argument too many
        error: unknown name `nott`"#]],
    );
}

#[test]
fn a_signature_that_other_equations_fit_is_not_blamed() {
    let definition = "language a extends while
semantics
  E⟦E₁ * E₂⟧ = 1
  E⟦E₁ / E₂⟧ = 2";
    let message = messages(definition);
    assert_eq!(message.matches("error: ").count(), 2, "{message}");
    assert!(!message.contains("would mend"), "{message}");
}
