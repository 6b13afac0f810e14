//! Faults planted in rules make claims false, and rule induction must then not prove them. It is given
//! no tests to come first.

use super::in_parallel;
use denota::{AgreeOptions, Budget, Definition, Verdict};

/// The language, a piece of it, what is put in its place, and a claim that this makes false.
const FAULTS: &[[&str; 4]] = &[
    ["nielson", "⟨S₂, s'⟩ ⇓ s''\n", "⟨S₂, s⟩ ⇓ s''\n", "natural-is-direct"],
    [
        "nielson",
        "⟨while b do S, s⟩ ⇓ s   if not(B⟦b⟧ s)",
        "⟨while b do S, s⟩ ⇓ s",
        "natural-determinism",
    ],
    [
        "nielson",
        "⟨while b do S, s⟩ ⇓ s''   if",
        "⟨while b do S, s⟩ ⇓ s'   if",
        "natural-is-structural",
    ],
    ["nielson", "⟶ ⟨S₂, s⟩   if not(B⟦b⟧ s)", "⟶ ⟨S₂, s⟩", "structural-determinism"],
    ["nielson", "⟶ ⟨S₁'; S₂, s'⟩", "⟶ ⟨S₁'; S₂, s⟩", "structural-is-natural"],
    ["nielson", "  [skip]     ⟨skip, s⟩ ⇓ s\n", "", "direct-is-natural"],
    ["l_typed", "⟶ ⟨t, σ⟩   where t = (m = m')", "⟶ ⟨m, σ⟩", "preservation"],
    ["l_typed", "⇑ \"negative\"   if m < m'", "⇑ \"negative\"   if m + 1 < m'", "progress"],
    ["l_typed", "[type-variable] v : int", "[type-variable] v : bool", "preservation"],
    ["abstract_machine", "(z₁ - z₂) cons e", "(z₂ - z₁) cons e", "sums"],
    ["abstract_machine", "(t → c₁ [] c₂) before c", "(t → c₂ [] c₁) before c", "correctness"],
];

fn load(text: &str) -> (Definition, Budget) {
    let budget = Budget::steps(2_000_000_000);
    (Definition::load(text, &budget).expect("it is well formed"), budget)
}

fn text_of(language: &str) -> &'static str {
    denota_languages::Bundled::named(language).expect("it is bundled").text
}

#[test]
fn the_bundled_theorems_about_rules_are_proved() {
    for (language, count) in [("nielson", 9), ("abstract_machine", 4), ("l_typed", 2)] {
        let (definition, budget) = load(text_of(language));
        let verdicts = definition.prove_rule_claims(&budget).unwrap();
        assert_eq!(
            Vec::from_iter(verdicts.iter().map(|it| it.verdict)),
            vec![Verdict::Holds; count]
        );
    }
}

#[test]
fn a_claim_that_a_planted_fault_makes_false_is_not_proved() {
    in_parallel(FAULTS, |&[language, right, wrong, claim]| {
        let text = text_of(language);
        assert_eq!(text.matches(right).count(), 1, "{right}");
        let (definition, budget) = load(&text.replace(right, wrong));
        let mut options = AgreeOptions::default();
        options.by = Some(claim);
        options.tests = 20_000;
        let tested = definition.agree(&options, &budget).expect("it has the claim");
        assert!(tested.properties[0].failure.is_some(), "no test refutes {claim} with {wrong}");
        let names = text.split("claim [").skip(1).filter_map(|it| it.split(']').next());
        let decisions = definition.prove_rule_claims(&budget).expect("the budget lasts");
        let verdict = names.zip(decisions).find(|it| it.0 == claim).map(|it| it.1.verdict);
        assert_eq!(verdict, Some(Verdict::Unknown), "{claim} with {wrong}");
    });
}
