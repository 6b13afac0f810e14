//! Generated programs against mutations of themselves. Every "equivalent" is checked by running both
//! on many inputs, and every witness is replayed.

use super::{FOLDER, equiv, in_parallel};
use denota::{Budget, Definition, Outcome};
use fastrand::Rng;

const VARIABLES: [&str; 3] = ["X", "Y", "Z"];
const NUMERALS: [&str; 4] = ["0", "1", "2", "3"];
const OPERATORS: [&str; 5] = ["+", "-", "*", "/", "%"];
const COMPARISONS: [&str; 2] = ["<", "="];

type Tokens = Vec<&'static str>;

fn any(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

fn expression(rng: &mut Rng, depth: usize) -> Tokens {
    match rng.u8(..if depth == 0 { 3 } else { 6 }) {
        0 => vec![any(rng, &NUMERALS)],
        1 | 2 => vec![any(rng, &VARIABLES)],
        _ => {
            let [left, right] = [(); 2].map(|()| expression(rng, depth - 1));
            [vec!["("], left, vec![any(rng, &OPERATORS)], right, vec![")"]].concat()
        }
    }
}

fn test(rng: &mut Rng) -> Tokens {
    [expression(rng, 1), vec![any(rng, &COMPARISONS)], expression(rng, 0)].concat()
}

fn command(rng: &mut Rng, depth: usize) -> Tokens {
    let (kind, counter) = (if depth == 0 { 0 } else { rng.u8(..8) }, any(rng, &VARIABLES));
    let part = |rng: &mut Rng| command(rng, depth - 1);
    let inside = match kind {
        0 => vec![vec![counter, ":="], expression(rng, 2)],
        1..=3 => vec![part(rng), vec![";"], part(rng)],
        4 | 5 => vec![vec!["if"], test(rng), vec!["then"], part(rng), vec!["else"], part(rng)],
        6 => vec![
            vec!["while", "0", "<", counter, "do", "("],
            part(rng),
            vec![";", counter, ":=", counter, "-", "1", ")"],
        ],
        _ => vec![vec!["while"], test(rng), vec!["do"], part(rng)],
    };
    [vec!["("], inside.concat(), vec![")"]].concat()
}

/// Changes one token for another of its class.
fn mutated(rng: &mut Rng, program: &Tokens) -> Tokens {
    let classes = [&VARIABLES[..], &NUMERALS, &OPERATORS, &COMPARISONS];
    loop {
        let at = rng.usize(..program.len());
        let Some(class) = classes.iter().find(|class| class.contains(&program[at])) else {
            continue;
        };
        let mut changed = program.clone();
        changed[at] = any(rng, class);
        if changed != *program {
            return changed;
        }
    }
}

#[derive(PartialEq)]
enum Checked {
    Equivalent,
    Witness,
    Unknown,
}

/// Each language below runs a program on one input, `A`, and answers with `Z`.
fn check(language: &Definition, path: &str, inputs: &[i64], seed: u64) -> Checked {
    let mut rng = Rng::with_seed(seed);
    let original = command(&mut rng, 2 + usize::from(seed.is_multiple_of(3)));
    let start =
        ["X := A; Y := A / 3; Z := A % 3", "X := A % 4; Y := A / 4; Z := 1"][rng.usize(..2)];
    let texts = [mutated(&mut rng, &original), original]
        .map(|tokens| format!("{start}; {}.", tokens.join(" ")));
    let programs = texts
        .each_ref()
        .map(|text| language.parse(text.as_str(), &Budget::unlimited()).expect("it parses"));
    let run = |input: &str, steps: u64| {
        programs.each_ref().map(|program| {
            language.run(program, &[input.into()], &Budget::steps(steps)).expect("it has no fault")
        })
    };
    let reply = equiv(&[path, &texts[0], &texts[1], "--solver=z3", "--timeout=1"]);
    match reply["verdict"].as_str() {
        Some("equivalent") => {
            for input in inputs.iter().map(i64::to_string) {
                let mut outcomes = run(&input, 30_000);
                if outcomes[0].value() != outcomes[1].value() {
                    outcomes = run(&input, 30_000_000);
                }
                let [left, right] = outcomes.each_ref().map(Outcome::value);
                assert_eq!(left, right, "{texts:#?} on {input}: {reply}");
            }
            Checked::Equivalent
        }
        Some("not equivalent") => {
            assert_ne!(reply["left"], reply["right"], "{texts:#?}");
            let input = reply["arguments"][0].as_str().expect("there is one argument");
            for (side, outcome) in ["left", "right"].into_iter().zip(run(input, 3_000_000)) {
                // A side that was proved never to end may simply go on.
                let found = outcome.value().map_or("⊥", |value| value.text());
                assert_eq!(reply[side], found, "{texts:#?}: {reply}");
            }
            Checked::Witness
        }
        Some("unknown") => Checked::Unknown,
        _ => panic!("{texts:#?}: {reply}"),
    }
}

/// `DENOTA_MUTANTS=2000` tries more.
fn check_mutants(language: &Definition, path: &str, inputs: &[i64]) {
    let count = std::env::var("DENOTA_MUTANTS").map_or(80, |it| it.parse().expect("a number"));
    let seeds: Vec<u64> = (0..count).collect();
    let all = in_parallel(&seeds, |seed| check(language, path, inputs, *seed));
    let [proved, refuted] = [Checked::Equivalent, Checked::Witness]
        .map(|kind| all.iter().filter(|checked| **checked == kind).count());
    println!("{path}: {proved} proved and {refuted} refuted, of {count}");
    assert!(proved.min(refuted) >= all.len() / 10, "too few verdicts were checked");
}

#[test]
fn verdicts_on_natural_numbers_are_true() {
    let language = Definition::bundled("while", &Budget::unlimited()).unwrap();
    let inputs: Vec<i64> = (0..24).chain([57, 100]).collect();
    check_mutants(&language, "while", &inputs);
}

#[test]
fn verdicts_on_integers_and_continuations_are_true() {
    let text = std::fs::read_to_string(format!("{FOLDER}/continuations.den")).unwrap();
    let language = Definition::load(text.as_str(), &Budget::unlimited()).unwrap();
    let inputs: Vec<i64> = (-12..14).chain([-57, 100]).collect();
    check_mutants(&language, "continuations.den", &inputs);
}
