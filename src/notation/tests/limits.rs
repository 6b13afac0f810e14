//! Hostile sizes and mangled text.

use super::{language, load_among, rendered};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::{Diagnostic, Source};
use crate::notation::token::SYMBOLS;
use crate::notation::{is_unfinished, load};
use denota_languages::Bundled;

/// A declaration's start, what is repeated before its middle, the middle, and what is repeated after.
const NESTINGS: &[[&str; 4]] = &[
    ["f = ", "(", "1", ")"],
    ["f = ", "g inA(1, ", "1", " : Nat)"],
    ["f = ", "⟨", "1", "⟩"],
    ["f = ", "1 + ", "1", ""],
    ["f = ", "1 cons ", "nil", ""],
    ["f = ", "1 op ", "1", ""],
    ["f = ", "- ", "1", ""],
    ["f = ", "λx. ", "1", ""],
    ["f = λ", "x ", ". 1", ""],
    ["f = ", "let x = 1 in ", "1", ""],
    ["f = ", "a → b [] ", "1", ""],
    ["f = ", "[1 ↦ 2]", "s", ""],
    ["f = ", "", "1", " where x = 1"],
    ["f = ", "cases x of _ → ", "1", " end"],
    ["f = λ", "(_, ", "x", ") "],
    ["f ", "isA(_, ", "x", ")"],
    ["f : ", "A → ", "A", ""],
    ["f : ", "", "A", "*"],
    ["f : ", "A + B × F(", "A", ")"],
];

fn nested([start, before, middle, after]: [&str; 4], depth: usize) -> String {
    let end = match start {
        "f " => " = 1",
        "f = λ" if middle == "x" => ". 1",
        _ => "",
    };
    let (before, after) = (before.repeat(depth), after.repeat(depth));
    format!("language a\noperations\n  infixl 1 op\n  {start}{before}{middle}{after}{end}")
}

#[test]
fn trees_within_the_limit_clone_and_drop_on_a_small_stack() {
    let work = || {
        for nesting in NESTINGS {
            let language = language(&nested(*nesting, 999));
            assert_eq!(language.clone().functions.len(), language.functions.len());
        }
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn deeper_nesting_is_refused_by_naming_the_limit() {
    let chains_in_chains = format!("){}", " + 1".repeat(40));
    let deep =
        NESTINGS.iter().flat_map(|nesting| [nested(*nesting, 1002), nested(*nesting, 20_000)]);
    for text in deep.chain([nested(["f = ", "(", "1", &chains_in_chains], 40)]) {
        let message = rendered(&load_among(&text, &[]).1);
        assert!(message.contains("limit of 1000") && message.len() < 2000, "{message}");
    }
}

#[test]
fn a_long_list_is_not_deep() {
    assert_eq!(language(&nested(["f = ⟨", "1 + 1, ", "1⟩", ""], 50_000)).functions.len(), 1);
}

#[test]
fn a_spent_budget_is_no_mistake() {
    let source = Source::new("a", Bundled::named("assignment").unwrap().text);
    let find = |_: &str, _: &Source| Err(Diagnostic::new("unused"));
    let whole = Budget::steps(1_000_000);
    assert!(load(&source, &find, &whole).0.is_some());
    for steps in (0..1_000_000 - whole.steps_left()).step_by(37) {
        let (language, mistakes) = load(&source, &find, &Budget::steps(steps));
        let reasons: Vec<_> = mistakes.iter().map(Diagnostic::stop_reason).collect();
        assert!(language.is_none() && reasons == [Some(StopReason::Steps)], "{steps}");
    }
}

#[test]
fn mangled_definitions_load_or_are_told_why_not() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut pieces: Vec<&str> =
        SYMBOLS.iter().flat_map(|(_, spellings)| *spellings).copied().collect();
    pieces.extend([
        "\n", "\n  ", "\t", "\"", "⟦", "⟧", "[[", "]]", "--", "\u{332}", "\u{200B}", "\0",
    ]);
    pieces.extend([" let ", " in ", " end ", " where ", " isA", "\nsyntax ", "\n  infixl ", "界"]);
    for _ in 0..3000 {
        let mut text = random.choice(Bundled::all()).unwrap().text.to_owned();
        text.truncate(text.floor_char_boundary(random.usize(200..6000)));
        for _ in 0..random.usize(1..8) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + random.usize(..6));
            text.replace_range(start..end, random.choice(&pieces).unwrap());
        }
        is_unfinished(&text);
        let (language, mistakes) = load_among(&text, &[]);
        assert!(language.is_some() || !mistakes.is_empty(), "{text}");
        for mistake in mistakes {
            let place = mistake.place().unwrap().to_string();
            assert!(mistake.render(false).contains(&place), "{text}");
        }
    }
}
