//! The three languages that are written in Rust, each on a program of about 1,000 commands.

use criterion::Criterion;
use denota_languages::dynamic_io::StorableValue;
use denota_languages::{SyntaxError, assignment, dynamic_io, editor};
use std::hint::black_box;
use std::str::FromStr;

fn language<Program: FromStr<Err = SyntaxError>, Answer>(
    criterion: &mut Criterion,
    name: &str,
    text: &str,
    run: impl Fn(&Program) -> Answer,
) {
    let parse = || black_box(text).parse::<Program>().expect("a program");
    let (mut group, program) = (criterion.benchmark_group(name), parse());
    group.bench_function("parse", |bench| bench.iter(parse));
    group.bench_function("run", |bench| bench.iter(|| run(black_box(&program))));
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();

    let text = "Z := Z + A; if Z = 6 then A := 1 else A := A + 1; ".repeat(250) + "Z := Z + 1.";
    language(&mut criterion, "assignment", &text, |program| assignment::P(program, 2.into()));

    let round = "insert r1 cr insert r2 cr moveback cr delete cr ";
    let text = format!("edit A cr {}quit", round.repeat(250));
    language(&mut criterion, "editor", &text, |program| editor::P(program, &editor::nofiles()));

    let text = format!("read X; {}write X.", "X := X + 1; write X = 7; ".repeat(500));
    language(&mut criterion, "dynamic_io", &text, |program| {
        dynamic_io::P(program, dynamic_io::newstore(), [StorableValue::Nat(3.into()).into()].into())
    });
    criterion.final_summary();
}
