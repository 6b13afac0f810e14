//! What is said of bad grammars and bad programs.

use super::*;

#[test]
fn bad_grammars_get_one_message_each() {
    let cases: &[(&str, &[&str])] = &[
        ("E Expr ::= T | \"x\"\nT Term ::= E", &["cyclic", "`Expr` and `Term`"]),
        ("L List ::= ε | \"x\" | L L", &["cyclic", "`List`", "can be empty"]),
        ("P Program ::= E \".\"\nE Expr ::= \"-\" E", &["`Expr` is unproductive"]),
        ("E Expr ::= \"a\" T\nT Term ::= \"b\" E", &["`Expr` and `Term` are unproductive"]),
        ("E Expr ::= \"x\" | Exp \"+\" Exp", &["unknown", "did you mean `Expr`"]),
        ("E Expr ::= \"x\" > \"x\"", &["twice"]),
        ("E Expr ::= \"x\"\nE Other ::= \"y\"", &["metavariable `E` is declared twice"]),
        ("E Expr ::= \"\"", &["cannot be empty"]),
        ("E Expr ::= \"--\"\ncomment --", &["starts a comment"]),
        ("E Expr ::= \"#\" numeral", &["by itself", "::= numeral"]),
        ("E Expr ::= \"x\" | \"(\" E E \")\" [bracket]", &["exactly one"]),
        ("E Expr ::= /a*/", &["matches the empty text"]),
        ("E Expr ::= /a[b&&c]/", &["matches nothing"]),
        ("E Expr ::= /(a/", &["not a regular expression"]),
        ("E Expr ::= /^a/", &["anchor"]),
        ("E Expr ::= /(a{1000}){1000}/", &["too large"]),
    ];
    for (text, parts) in cases {
        let mistakes = Grammar::build(&spec(text), &Budget::unlimited()).unwrap_err();
        assert_eq!(mistakes.len(), 1, "{mistakes:?}");
        assert_says(&mistakes[0], parts);
    }
    assert_eq!(grammar("").sorts().count(), 0);
}

#[test]
fn bad_programs_get_a_place_and_a_cause() {
    let grammar = grammar(WHILE);
    let cases: &[(&str, usize, &[&str])] = &[
        ("Z := 1 + ; Z := 2.", 9, &["expected an Expression, found `;`", "a numeral"]),
        ("Z := 1", 6, &["expected", "`.`", "`;`", "`+`", "found the end of the text"]),
        ("", 0, &["expected a Program"]),
        ("skip. skip", 6, &["expected the end of the text, found `skip`"]),
        ("while := 1.", 6, &["`while` is a keyword"]),
        ("X := do.", 5, &["`do` is a keyword"]),
        ("whle true do skip.", 5, &["did you mean `while`"]),
        ("if true thn skip.", 8, &["did you mean `then`"]),
        ("X := 1 § 2.", 7, &["`§` (U+00A7)"]),
        ("X := 1 ≤ 2.", 7, &["U+2264", "looks like `<="]),
        ("X := := § 2.", 5, &["found `:=`"]),
        ("skip /* .", 5, &["never closed", "*/"]),
    ];
    for (text, offset, parts) in cases {
        let mistake = grammar.read("P", text, Holes::None).unwrap_err();
        assert_says(&mistake, parts);
        assert_eq!(mistake.span().unwrap().range().start, *offset, "{text}");
    }
}

#[test]
fn bad_patterns_name_the_metavariable() {
    let grammar = grammar(WHILE);
    assert_says(
        &grammar.read("C", "X := B", Holes::Any).unwrap_err(),
        &["`B` stands for a Boolean"],
    );
    let bound = [grammar.instance("C1").unwrap()];
    let mistake = grammar.read("C", "C₁; C₂", Holes::Named(&bound)).unwrap_err();
    assert_says(&mistake, &["`C₂` is not bound"]);
}

#[test]
fn an_ambiguity_shows_both_parses() {
    let minus = grammar("E Expr ::= N | \"[\" E \"]\" | E \"-\" E\nN Numeral ::= numeral");
    for text in ["5 - 2 - 1", "7 - [5 - 2 - 1]"] {
        let mistake = minus.read("E", text, Holes::None).unwrap_err();
        assert_says(&mistake, &["ambiguous", "`(5 - 2) - 1`", "`5 - (2 - 1)`"]);
        assert_eq!(mistake.span().unwrap().text(), "5 - 2 - 1");
    }
    let tuples = grammar(
        r#"E Expr ::= "a" | "-" E | "(" E ")" [bracket] | "(" L ")"
        L List ::= E | E "," L"#,
    );
    let mistake = tuples.read("E", "- (a)", Holes::None).unwrap_err();
    assert_says(&mistake, &["`(a)`, by `Expr ::= a`", "`(a)`, by `Expr ::= (L)`"]);
    let tied = grammar("E Expr ::= I | J\nI Id ::= identifier\nJ Name ::= /[a-z]+/");
    assert_says(&tied.read("E", "x", Holes::None).unwrap_err(), &["`Expr ::= I`", "`Expr ::= J`"]);
}

#[test]
fn a_spent_budget_is_no_verdict() {
    let text = Source::new("text", "X := 1 + 2 + 3.");
    let stopped = grammar(WHILE).parse(FIRST, &text.whole(), Holes::None, &Budget::steps(20));
    assert_eq!(stopped.unwrap_err().stop_reason(), Some(crate::StopReason::Steps));
}
