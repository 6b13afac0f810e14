//! Each byte picks a form of expression, so that every input reaches the checker. What the checker
//! accepts meets no domain error when it runs.

#![no_main]

use denota::{Budget, Definition};
use std::sync::LazyLock;

static LANGUAGE: LazyLock<Definition> = LazyLock::new(|| {
    let text = include_str!("../../tests/definitions/lifts.den");
    Definition::load(text, &Budget::unlimited()).expect("it checks")
});

/// One to a line. Each `#` stands for a sub-expression.
static FORMS: LazyLock<Vec<&str>> =
    LazyLock::new(|| include_str!("../../tests/definitions/forms.txt").lines().collect());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut text = String::from("#");
    for byte in bytes {
        text = text.replacen('#', &format!("({})", FORMS[usize::from(*byte) % FORMS.len()]), 1);
    }
    let text = text.replace('#', "1");
    if let Err(error) = LANGUAGE.eval(text.as_str(), &Budget::steps(100_000)) {
        assert!(!error.to_string().contains("internal error"), "{text}");
    }
});
