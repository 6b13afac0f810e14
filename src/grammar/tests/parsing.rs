//! Tokens, levels and printing.

use super::*;
use crate::grammar::NumeralForm;
use std::collections::HashSet;

#[track_caller]
fn assert_parses(text: &str, metavariable: &str, cases: &[(&str, &str)]) {
    let grammar = grammar(text);
    for (program, expected) in cases {
        assert_eq!(grammar.braced(&grammar.program(metavariable, program)), *expected);
    }
}

#[test]
fn grammars_and_phrases_cross_threads() {
    let grammar = grammar(WHILE);
    let parsed = std::thread::scope(|scope| scope.spawn(|| grammar.program("E", "1")).join());
    assert_eq!(parsed.unwrap(), grammar.program("E", "(1)"));
}

#[test]
fn levels_hold_along_whole_edges() {
    let cases = [
        ("1 - 2 - 3 * 4", "{{1 - 2} - {3 * 4}}"),
        ("1 ^ 2 ^ 3", "{1 ^ {2 ^ 3}}"),
        ("1 + if a then b + 2", "{1 + {if a then {b + 2}}}"),
        ("1 * not a + b and c", "{{1 * {not {a + b}}} and c}"),
        ("- - f() ! * * p", "{{- {- {{f ( {} )} !}}} * {* p}}"),
        ("let x = a and b and y = 1 in x", "{let {{x = {a and b}} and {y = 1}} in x}"),
    ];
    assert_parses(FUNCTIONAL, "E", &cases);
    assert_parses(
        APPLICATIVE,
        "E",
        &[("F X LAMBDA (Y) Y a CONS b", "{{F X} {LAMBDA ( Y ) {{Y a} CONS b}}}")],
    );
}

#[test]
fn else_goes_with_the_nearest_if() {
    let cases = [
        (
            "if true then if true then skip else skip",
            "{if true then {if true then skip else skip}}",
        ),
        ("if true then skip; skip", "{{if true then skip} ; skip}"),
        (
            "if true then while true do if true then skip else skip",
            "{if true then {while true do {if true then skip else skip}}}",
        ),
    ];
    assert_parses(WHILE, "C", &cases);
    assert!(grammar(WHILE).read("C", "if true then skip; skip else skip", Holes::None).is_err());
    let two_sorts = r#"S Statement ::= "x" | L | "if" S | "if" S "else" S
        L Loop ::= "do" S"#;
    assert_parses(two_sorts, "S", &[("if do if x else x", "{if {do {if x else x}}}")]);
}

#[test]
fn a_bracket_that_two_sorts_share_is_no_ambiguity() {
    let text = r#"E Exp ::= B | "(" E ")" [bracket]
        B Bool ::= "t" | "(" B ")" [bracket] > left: B "&" B"#;
    assert_parses(text, "E", &[("((t))", "t"), ("((t) & t)", "{t & t}")]);
}

#[test]
fn tokens_are_longest_matches() {
    let cases = [
        ("iffy:=do_1// skip\n/* ; */", "{iffy := do_1}"),
        ("\u{FEFF}é\u{A0}≔ 2 − 1", "{é := {2 - 1}}"),
        ("while not¬true do skip", "{while {¬ {¬ true}} do skip}"),
    ];
    assert_parses(WHILE, "C", &cases);
    let roman = "R Roman ::= D | D R\nD Digit ::= \"I\" | \"V\" | \"X\"";
    assert_parses(roman, "R", &[("XXIV", "{X {X {I V}}}")]);
    let tied = r#"C Command ::= I R | "λ" I | C "\n" "end"
        R Record ::= /[a-z0-9]+/ | /".*?"/ | /<|<=|<=>/
        I Id ::= identifier"#;
    let cases = [
        ("a b", "{a b}"),
        ("a “b c”", "{a \"b c\"}"),
        ("a <=>", "{a <=>}"),
        ("λx \n end", "{{λ x} \n end}"),
    ];
    assert_parses(tied, "C", &cases);
}

#[test]
fn a_parsed_phrase_prints_as_it_was_written() {
    let grammar = grammar(WHILE);
    let phrase = grammar.program("C", " ( X:=(1) ;/* a */if  not true\n then skip ) // b");
    assert_eq!(grammar.print(&phrase), "X:=(1) ; if not true then skip");
    assert_eq!(grammar.print(&grammar.pattern("C", "C_1;C2'")), "C₁;C₂'");
}

#[test]
fn a_built_phrase_prints_with_the_brackets_that_it_needs() {
    let check = |text, metavariable, programs: &[&str]| {
        let grammar = grammar(text);
        for &program in programs {
            let parsed = grammar.program(metavariable, program);
            assert_eq!(grammar.print(&parsed.with_children(parsed.children().to_vec())), program);
        }
    };
    check(
        WHILE,
        "P",
        &[
            "(skip; skip); X := (1 - (2 - 3)) * 4 - 5.",
            "if ¬true then (if true then skip) else skip.",
        ],
    );
    check(FUNCTIONAL, "E", &["(1 < 2) < 3", "1 + if a then b", "let x = 1 in x"]);
    check(
        r#"E Exp ::= "a" | "(" E ")" [bracket] > left: E E > "-" E > left: E "-" E"#,
        "E",
        &["a (-a)"],
    );
}

#[test]
fn generated_phrases_print_and_parse_back() {
    for text in [WHILE, APPLICATIVE, BLOCK, FUNCTIONAL] {
        let grammar = grammar(text);
        let mut rng = fastrand::Rng::with_seed(1);
        let mut used = HashSet::new();
        for (sort, size) in grammar.sorts().cartesian_product(0..200) {
            let phrase = grammar.generate(sort, size / 3, &mut rng);
            used.extend(phrase.subphrases().filter_map(Phrase::head));
            let printed = grammar.print(&phrase);
            let parsed = grammar.read(grammar.metavariable(sort), &printed, Holes::None);
            assert_eq!(parsed.as_ref().ok(), Some(&phrase), "{printed}: {parsed:?}");
            assert_eq!(grammar.print(&parsed.unwrap()), printed);
        }
        assert_eq!(used, grammar.sorts().flat_map(|sort| grammar.constructors(sort)).collect());
        let total: usize = (0..50).map(|_| grammar.generate(FIRST, 100, &mut rng).size()).sum();
        assert!((70..=120).contains(&(total / 50)), "the mean size is {}", total / 50);
    }
}

#[test]
fn generation_takes_extra_tokens_but_no_keyword() {
    let grammar = grammar(WHILE);
    let (names, mut rng) = (grammar.sort_named("Id").unwrap(), fastrand::Rng::with_seed(2));
    let drawn = (0..100).map(|_| grammar.generate_with(names, 1, &["sum", "if", "7"], &mut rng));
    let drawn = drawn.sorted().dedup().map(|name| grammar.print(&name)).collect_vec();
    assert_eq!(drawn, ["A", "X", "Y", "Z", "sum"]);
}

#[test]
fn shrinking_reaches_a_least_example() {
    let grammar = grammar(WHILE);
    let mut phrase =
        grammar.program("P", "Y := 1; while true do (skip; Z := 4 + Y * (3 - 77)); skip.");
    while let Some(smaller) =
        grammar.shrink(&phrase).into_iter().find(|each| grammar.print(each).contains('*'))
    {
        assert!(smaller.size() <= phrase.size() && smaller != phrase);
        phrase = smaller;
    }
    assert_eq!(grammar.print(&phrase), "A := A * A.");
}

#[test]
fn numeral_forms_are_judged_by_every_phrase() {
    use NumeralForm::*;
    let cases = [
        ("numeral", Some(Natural)),
        (r#""0" | "1" | N "0" | N "1""#, Some(Natural)),
        (r"/-?\d+/", Some(Signed)),
        (r"/-?[0-9]+(\.[0-9]+)?/", Some(Decimal)),
        (r#"numeral | N "-" N"#, None),
        (r#"ε | N "1""#, None),
        ("/[0-9.]+/", None),
        ("/[0-9a-f]+/", None),
        ("identifier", None),
    ];
    for (productions, form) in cases {
        assert_eq!(
            grammar(&format!("N Numeral ::= {productions}")).numeral_form(FIRST),
            form,
            "{productions}"
        );
    }
    let binary = grammar(r#"N Numeral ::= "1" | N "0" | "(" N ")" [bracket]"#);
    assert_eq!(binary.digits(&binary.program("N", "(1 0) 0")), "100");
}
