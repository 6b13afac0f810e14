//! Holes, matching and coverage.

use super::*;
use crate::grammar::Match;

#[test]
fn instances_have_one_spelling() {
    let grammar = grammar(WHILE);
    let name = |text| grammar.instance(text).map(|hole| hole.name.to_string());
    for (text, canonical) in
        [("C", "C"), ("C1", "C₁"), ("C_12", "C₁₂"), ("C₁''", "C₁''"), ("C'1", "C₁'")]
    {
        assert_eq!(name(text).as_deref(), Some(canonical));
    }
    assert_eq!(["C_", "Cx", "X", "", "C1x"].map(name), [None, None, None, None, None]);
}

#[test]
fn holes_stand_beside_keywords_and_signs() {
    let (imperative, applicative) = (grammar(WHILE), grammar(APPLICATIVE));
    let letters = grammar("S Term ::= \"S\" | I \"=\" > left: S S\nI Id ::= \"i\" | \"I\" \"I\"");
    let cases = [
        (&imperative, "P", "C.", "{?C .}"),
        (&imperative, "B", "¬B", "{¬ ?B}"),
        (&imperative, "C", "I := E1*N+Ex", "{?I := {{?E₁ * ?N} + Ex}}"),
        (&applicative, "E", "LET I = E1 IN E' INK", "{LET ?I = ?E₁ IN {?E' INK}}"),
        (&letters, "S", "S S'", "{S ?S'}"),
        (&letters, "S", "I =", "{?I =}"),
    ];
    for (grammar, metavariable, text, expected) in cases {
        assert_eq!(grammar.braced(&grammar.pattern(metavariable, text)), expected);
    }
    let bound = [imperative.instance("E").unwrap()];
    let mixed = imperative.read("C", "I := E + E1", Holes::Named(&bound)).unwrap();
    assert_eq!(imperative.braced(&mixed), "{I := {?E + E1}}");
}

#[test]
fn matching_and_filling_are_inverse() {
    let grammar = grammar(WHILE);
    let expression = |text| grammar.pattern("E", text);
    let (pattern, subject) =
        (expression("E2 * (N + E2) - E1"), expression("(X - 1) * (2 + (X - 1)) - Y"));
    assert_eq!(pattern.holes().iter().map(|hole| &*hole.name).collect_vec(), ["E₂", "N", "E₁"]);
    assert_eq!(pattern.repeated_hole(), grammar.instance("E2"));
    let parts = vec![expression("X - 1"), grammar.program("N", "2"), expression("Y")];
    assert_eq!(pattern.fill(&parts), subject);
    assert_eq!(pattern.matches(&subject), Match::Yes(parts));
    assert_eq!(pattern.matches(&expression("X * (2 + Y) - Y")), Match::No);
    assert_eq!(pattern.matches(&expression("E * (2 + Y) - Y")), Match::Undecided);
    assert_eq!(expression("1 + 2").matches(&expression("E + 2")), Match::Undecided);
    assert_eq!(expression("1 + 2").matches(&expression("E + 3")), Match::No);
}

#[test]
fn renaming_is_one_for_one() {
    let grammar = grammar(WHILE);
    let same =
        |one, other| grammar.pattern("E", one).same_up_to_renaming(&grammar.pattern("E", other));
    assert!(same("E1 + E2", "E' + E1"));
    assert!(!same("E1 + E2", "E + E") && !same("E + E", "E1 + E2") && !same("E + N", "E + I"));
}

#[test]
fn coverage_reports_what_is_left_out() {
    let grammar = grammar(
        r#"E Expr ::= N | "twice" E | "(" E ")" [bracket] > left: E "+" E
        N Numeral ::= numeral
        D Digit ::= /[0-2]/
        L List ::= ε | D L"#,
    );
    let uncovered = |metavariable, patterns: &[&str]| {
        let patterns =
            patterns.iter().map(|text| grammar.pattern(metavariable, text)).collect_vec();
        let sort = grammar.instance(metavariable).unwrap().sort;
        grammar.uncovered(sort, &patterns, &Budget::unlimited()).unwrap().join(" | ")
    };
    assert_eq!(uncovered("E", &[]), "N | twice E | E₁ + E₂");
    assert_eq!(uncovered("E", &["N", "E1 + E2"]), "twice E");
    assert_eq!(uncovered("E", &["0", "twice E", "E + E"]), "N | E₁ + E₂");
    assert_eq!(uncovered("E", &["N", "twice E", "E + N", "E1 + twice E2"]), "E₁ + (E₂ + E₃)");
    assert_eq!(uncovered("E", &["0", "E"]), "");
    assert_eq!(uncovered("D", &["0", "2"]), "1");
    assert_eq!(uncovered("L", &["D L"]), "ε");
    let patterns = grammar.productions(FIRST).iter().map(|&id| grammar.production_pattern(id));
    assert_eq!(patterns.collect_vec(), ["N", "twice E", "(E)", "E₁ + E₂"]);
}
