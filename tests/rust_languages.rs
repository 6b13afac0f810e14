//! The three languages that are written both in Rust and in the notation check each other, on
//! generated programs, well typed or not. Some have a stray `else`, which both must refuse.

use denota::{Budget, Definition, Source};
use denota_domains::{List, Nat};
use denota_languages::dynamic_io::{ExpressibleValue, StorableValue};
use denota_languages::{assignment, dynamic_io, editor};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::sync::LazyLock;

fn load(name: &str) -> Definition {
    Definition::bundled(name, &Budget::unlimited()).expect("a bundled language")
}

static ASSIGNMENT: LazyLock<Definition> = LazyLock::new(|| load("assignment"));
static DYNAMIC_IO: LazyLock<Definition> = LazyLock::new(|| load("dynamic_io"));
static EDITOR: LazyLock<Definition> = LazyLock::new(|| load("editor"));

/// None if the program is refused.
fn by_definition(language: &Definition, program: &str, arguments: &[&str]) -> Option<String> {
    let budget = Budget::steps(10_000_000);
    let arguments: Vec<Source> = arguments.iter().map(|text| Source::from(*text)).collect();
    let program = language.parse(program, &budget).ok()?;
    Some(language.run(&program, &arguments, &budget).expect("no fault").to_string())
}

/// Text in which each `#` of a form stands for a phrase of the same kind.
fn phrases(
    leaves: impl Strategy<Value = String> + 'static,
    forms: Vec<BoxedStrategy<String>>,
) -> BoxedStrategy<String> {
    let forms = proptest::strategy::Union::new(forms);
    let grow = move |inner: BoxedStrategy<String>| {
        (forms.clone(), inner.clone(), inner).prop_map(|(form, first, second)| {
            form.replacen('#', &first, 1).replacen('#', &second, 1)
        })
    };
    leaves.prop_recursive(4, 16, 2, grow).boxed()
}

fn forms(texts: &[&str]) -> Vec<BoxedStrategy<String>> {
    texts.iter().map(|text| Just(text.to_string()).boxed()).collect()
}

fn commands(
    expression: BoxedStrategy<String>,
    test: BoxedStrategy<String>,
    others: &'static str,
) -> BoxedStrategy<String> {
    let assignment = ("[AXZ]", expression).prop_map(|(name, value)| format!("{name} := {value}"));
    let mut forms = forms(&["#; #", "#; #", "(#)"]);
    forms.push(test.clone().prop_map(|test| format!("if {test} then (#) else #")).boxed());
    forms.push(test.clone().prop_map(|test| format!("if {test} then # else #")).boxed());
    forms.push(test.prop_map(|test| format!("if {test} then #")).boxed());
    phrases(prop_oneof![6 => assignment, 3 => others], forms)
}

fn assignment_programs() -> BoxedStrategy<String> {
    let expression = phrases("[AXZ0-3]|18446744073709551615", forms(&["# + #", "(#)"]));
    let equation = (expression.clone(), expression.clone()).prop_map(|(a, b)| format!("{a} = {b}"));
    commands(
        expression,
        phrases(equation, forms(&["¬#", "not #", "(#)"])),
        "diverge|Z := Z \\+ A|X := 1",
    )
}

fn dynamic_programs() -> BoxedStrategy<String> {
    let expression = phrases("[AXZ0-3]|true", forms(&["# + #", "(# = #)", "¬#", "(#)"]));
    commands(expression.clone(), expression, "read [XZ]|write [XZ]|write X = Z|diverge")
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn assignment_agrees(command in assignment_programs(), input in 0_u64..3) {
        let text = command + ".";
        let in_rust = text.parse().ok().map(|program| assignment::P(&program, Nat::from(input)).to_string());
        prop_assert_eq!(by_definition(&ASSIGNMENT, &text, &[&input.to_string()]), in_rust);
    }

    #[test]
    fn dynamic_io_agrees(command in dynamic_programs(), input in prop::collection::vec(0_u64..5, 0..4)) {
        let text = command + ".";
        let item = |item: &u64| ExpressibleValue::from(match item {
            0..3 => StorableValue::Nat(Nat::from(*item)),
            _ => StorableValue::Tr(*item == 3),
        });
        let input: List<ExpressibleValue> = input.iter().map(item).collect();
        let expected = by_definition(&DYNAMIC_IO, &text, &["newstore", &input.to_string()]);
        let in_rust = text.parse().ok().map(|program| dynamic_io::P(&program, dynamic_io::newstore(), input).to_string());
        prop_assert_eq!(expected, in_rust);
    }

    #[test]
    fn editor_agrees(sessions in prop::collection::vec("edit [FG] cr ((newfile|moveforward|moveback|moveback|delete|insert [a-c1]|insert \"a b\") cr ){0,9}quit", 1..4)) {
        let mut files = editor::nofiles();
        for text in sessions {
            let expected = by_definition(&EDITOR, &text, &[&files.to_string()]);
            let logged = editor::P(&text.parse().unwrap(), &files);
            prop_assert_eq!(expected, Some(logged.to_string()));
            files = logged.1;
        }
    }
}
