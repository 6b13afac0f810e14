//! The three Rust languages: worked examples, grouping, errors and long programs.

use denota_domains::Lifted;
use denota_languages::dynamic_io::{ExpressibleValue, StorableValue};
use denota_languages::{SyntaxError, assignment, dynamic_io, editor};
use std::{fmt::Debug, str::FromStr};

fn parse<T: FromStr<Err = SyntaxError>>(text: &str) -> T {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

fn same<T: FromStr<Err = SyntaxError> + PartialEq + Debug>(text: &str, bracketed: &str) {
    assert_eq!(parse::<T>(text), parse::<T>(bracketed));
}

fn error<T: FromStr<Err = SyntaxError> + Debug>(text: &str) -> String {
    text.parse::<T>().expect_err(text).to_string()
}

fn answer(text: &str, input: u64) -> String {
    assignment::P(&parse(text), input.into()).to_string()
}

fn post_state(text: &str, input: &[StorableValue]) -> String {
    let input = input.iter().cloned().map(ExpressibleValue::from).collect();
    dynamic_io::P(&parse(text), dynamic_io::newstore(), input).to_string()
}

#[test]
fn assignment_runs_and_prints_its_store() {
    assert_eq!(answer("if ¬A = 1 then Z := A + A else Z := 7.", 4), "8");
    assert_eq!(answer("if ¬A = 1 then Z := A + A else Z := 7.", 1), "7");
    assert_eq!(answer("Z := A + 1.", u64::MAX), "18446744073709551616");
    let command = parse("b := 1; B := 2; A := 3; A := 0; iffy := 007");
    let store = assignment::C(&command, Lifted::Value(assignment::newstore()));
    assert_eq!(store.to_string(), "[⟦B⟧ ↦ 2, ⟦b⟧ ↦ 1, ⟦iffy⟧ ↦ 7]newstore");
    assert_eq!(assignment::C(&command, Lifted::Bottom), Lifted::Bottom);
}

#[test]
fn phrases_group_by_their_levels() {
    same::<assignment::Command>(
        "if A = 0 then if B = 0 then Z := 1 else Z := 2; X := 1; Y := 2",
        "(if A = 0 then (if B = 0 then Z := 1 else Z := 2)); (X := 1; Y := 2)",
    );
    same::<assignment::BooleanExpr>("((A) + 1) + 2 = (3)", "((A + 1 + 2 = 3))");
    same::<dynamic_io::Command>(
        "if X then read X; read Y else read Z; diverge",
        "(if X then (read X; read Y) else read Z); diverge",
    );
    same::<dynamic_io::Expression>("1 = not 2 = 3 + 4", "1 = (¬(2 = (3 + 4)))");
}

#[test]
fn errors_give_the_place_and_what_was_expected() {
    let errors = [
        error::<assignment::Program>("Z := 1;\n  if ¬A then Z := 2."),
        error::<assignment::Program>("if A = 0 then Z := 1; Z := 2 else Z := 3."),
        error::<assignment::Program>("then := 1."),
        error::<assignment::Program>("Z_1 := _X."),
        error::<assignment::Program>("Z := (1"),
        error::<assignment::Program>("Z := 1. 2"),
        error::<dynamic_io::Program>("write ¬1 = 2 = 3."),
        error::<editor::ProgramSession>("edit A cr insert quit cr quit"),
        error::<editor::ProgramSession>("edit A cr delete cr"),
    ];
    let expected = [
        "line 2, column 9: expected `=`, found `then`",
        "line 1, column 30: expected `;` or `.`, found `else`",
        "line 1, column 1: expected a command, found `then`",
        "line 1, column 8: expected an expression, found `_`",
        "line 1, column 8: expected `)`, found the end of the text",
        "line 1, column 9: expected the end of the text, found `2`",
        "line 1, column 14: expected brackets, since two `=` can be grouped in two ways, found `=`",
        "line 1, column 18: expected a record, found `quit`",
        "line 1, column 20: expected a command or `quit`, found the end of the text",
    ];
    assert_eq!(errors, expected);
}

#[test]
fn the_editor_logs_and_saves() {
    let file = ["r1".into(), "r2".into()].into();
    let files = editor::update(&"A".into(), file, &editor::nofiles());
    let run = |text| editor::P(&parse(text), &files).to_string();
    assert_eq!(
        run("edit A cr moveback cr delete cr quit"),
        r#"(⟨"edit A", "moveback error : at front already", "delete", "quit"⟩, [⟦A⟧ ↦ ⟨⟦r2⟧⟩]nofiles)"#
    );
    assert_eq!(run("edit A cr newfile cr quit"), r#"(⟨"edit A", "newfile", "quit"⟩, nofiles)"#);
    let commands =
        parse(r#"insert 1a cr insert "b c" cr moveforward cr moveback cr insert c cr quit"#);
    assert_eq!(
        editor::S(&commands, editor::Openfile::newfile()).to_string(),
        r#"(⟨"insert 1a", "insert \"b c\"", "moveforward error : at back already", "moveback", "insert c", "quit"⟩, (⟨⟦1a⟧⟩, ⟨⟦c⟧, ⟦"b c"⟧⟩))"#
    );
}

#[test]
fn an_error_skips_the_rest_of_a_dynamic_program() {
    let input = [StorableValue::Nat(3.into()), StorableValue::Tr(false)];
    assert_eq!(
        post_state("read X; read Y; X := X + Y; diverge.", &input),
        r#"inErr([⟦X⟧ ↦ inNat(3), ⟦Y⟧ ↦ inTr(false)]newstore, ⟨⟩, ⟨inString("type error")⟩)"#
    );
    assert_eq!(
        post_state("write ¬1 = 1; if 1 then diverge else diverge.", &input[1..]),
        r#"inErr(newstore, ⟨inStorable_value(inTr(false))⟩, ⟨inString("bad test"), inStorable_value(inTr(false))⟩)"#
    );
    assert_eq!(post_state("read X.", &[]), r#"inErr(newstore, ⟨⟩, ⟨inString("bad input")⟩)"#);
    assert_eq!(post_state("if true then diverge else read X.", &[]), "⊥");
}

#[test]
fn long_and_deep_programs_run() {
    let many = |text: &str| text.repeat(100_000);
    assert_eq!(answer(&format!("{}Z := Z{}.", many("Z := Z + 1; "), many(" + 1")), 0), "200000");
    let some = |text: &str| text.repeat(20_000);
    let (open, close) = (some("("), some(")"));
    let nested =
        format!("{open}if {}{open}A = 0{close} then Z := {open}1{close}{close}.", some("¬"));
    assert_eq!(answer(&nested, 0), "1");
    let negated = format!("{open}{}X := {}true{close}.", many("X := 1; "), some("¬"));
    assert_eq!(post_state(&negated, &[]), "inOK([⟦X⟧ ↦ inTr(true)]newstore, ⟨⟩, ⟨⟩)");
    let session = parse(&format!("edit A cr {}quit", many("insert r cr ")));
    assert_eq!(editor::P(&session, &editor::nofiles()).1.access(&"A".into()).len(), 100_000);
}
