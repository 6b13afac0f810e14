//! The stages of the engine, through the public interface.

use criterion::Criterion;
use denota::{Budget, Definition, Outcome, ProofOptions, Source, Verdict};

const SUM: &str = include_str!("programs/sum.while");

fn bundled(name: &str) -> Definition {
    Definition::bundled(name, &Budget::unlimited()).expect("a bundled language")
}

/// A `while` program of so many commands.
fn long_program(commands: usize) -> String {
    let round = "B := A % 5; if B < 2 then Z := Z + B; while B > 0 do B := B - 1; ";
    round.repeat(commands / 5) + "skip."
}

fn parsing(criterion: &mut Criterion) {
    let language = bundled("while");
    for commands in [10, 1000, 10_000] {
        let text = long_program(commands);
        criterion.bench_function(&format!("parse/{commands} commands"), |bench| {
            bench.iter(|| language.parse(&*text, &Budget::unlimited()).expect("a program"));
        });
    }
}

fn checking(criterion: &mut Criterion) {
    for name in ["while", "block", "dynamic_io"] {
        criterion.bench_function(&format!("check/{name}"), |bench| bench.iter(|| bundled(name)));
    }
}

fn specialising(criterion: &mut Criterion) {
    let language = bundled("while");
    for commands in [10, 1000] {
        let meaning = format!("P⟦{}⟧", long_program(commands));
        criterion.bench_function(&format!("simplify/{commands} commands"), |bench| {
            bench.iter(|| language.simplify(&*meaning, &Budget::unlimited()).expect("a residual"));
        });
    }
}

fn running(criterion: &mut Criterion) {
    let budget = Budget::unlimited();
    let direct = bundled("while");
    let continuations =
        Definition::load(include_str!("continuations.den"), &budget).expect("a definition");
    for (name, language, text, input, answer) in [
        ("one line", &direct, "Z := A + 1.", "41", "42"),
        ("sum", &direct, SUM, "1000000", "500000500000"),
        ("sum with continuations", &continuations, SUM, "1000000", "500000500000"),
        ("primes", &direct, include_str!("programs/primes.while"), "10000", "1229"),
        ("collatz", &direct, include_str!("programs/collatz.while"), "10000", "849666"),
    ] {
        let program = language.parse(text, &budget).expect("a program");
        let run = || language.run(&program, &[Source::from(input)], &budget).expect("an outcome");
        assert_eq!(run().to_string(), answer);
        criterion.bench_function(&format!("run/{name}"), |bench| bench.iter(run));
    }

    let recursion = bundled("recursion");
    let fibonacci = "fix(λf. λn. n < 2 → n [] f(n - 1) + f(n - 2)) 20";
    let run = || recursion.eval(fibonacci, &budget).expect("an outcome");
    assert!(matches!(run(), Outcome::Value(value) if value.text() == "6765"));
    criterion.bench_function("run/fib 20", |bench| bench.iter(run));
}

/// Without a solver, whose time would hide the prover's own.
fn proving(criterion: &mut Criterion) {
    let (language, options) = (bundled("while"), ProofOptions::default());
    for (name, left, right, verdict) in [
        ("stores", "X := 0; Y := X + 1", "Y := 1; X := 0", Verdict::Holds),
        ("a loop", "while X > 0 do X := X - 1", "X := 0", Verdict::Holds),
        ("a witness", "Z := A * A.", "Z := A.", Verdict::Fails),
    ] {
        let decide = || {
            let budget = Budget::steps(50_000_000);
            language.equivalent(left, right, &options, None, &budget).expect("a decision").verdict
        };
        assert_eq!(decide(), verdict);
        criterion.bench_function(&format!("prove/{name}"), |bench| bench.iter(decide));
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for suite in [parsing, checking, specialising, running, proving] {
        suite(&mut criterion);
    }
    criterion.final_summary();
}
