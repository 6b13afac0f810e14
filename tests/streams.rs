//! What reaches the user while a command runs: dialogues, lazy answers, graphs and limits.
#![allow(clippy::unwrap_used)]

mod support;

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use support::{DENOTA, denota, run};

fn inputs() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/inputs"))
}

/// With no time limit, so that only what is sent ahead can be read.
fn start(arguments: &[&str]) -> Child {
    let mut command = Command::new(DENOTA);
    command.args(arguments).arg("--timeout=0").current_dir(inputs());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
}

fn beginning(arguments: &[&str], length: usize) -> String {
    let (mut child, mut text) = (start(arguments), vec![0; length]);
    child.stdout.as_mut().unwrap().read_exact(&mut text).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    String::from_utf8_lossy(&text).into_owned()
}

#[test]
fn an_endless_answer_is_printed_as_it_goes() {
    assert_eq!(beginning(&["eval", "no_stream", "from 7"], 12), "(7, (8, (9, ");
    assert_eq!(beginning(&["eval", "no_stream", "late"], 8), "(1, (2, ");
    assert_eq!(beginning(&["run", "talk", "count"], 6), "0\n1\n2\n");
    assert_eq!(beginning(&["run", "talk", "ponder"], 8), "thinking");
    let endless = "while 0 < 1 do Z := Z + 1.";
    assert!(beginning(&["trace", "while", endless, "1"], 2000).contains("⟦Z⟧ ↦ 2"));
    assert!(beginning(&["explain", "recursion", "q 1", "--lines=0"], 2000).contains("q 5"));
}

#[test]
fn a_question_is_out_before_its_answer_is_read() {
    let mut child = start(&["run", "talk", "greet"]);
    let (mut output, mut question) = (BufReader::new(child.stdout.take().unwrap()), [0; 6]);
    output.read_exact(&mut question).unwrap();
    assert_eq!(&question, b"Name? ");
    child.stdin.as_mut().unwrap().write_all(b"Ada\r\n").unwrap();
    assert_eq!(output.lines().next().unwrap().unwrap(), "Hello, Ada");
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_long_lazy_answer_is_what_the_printer_would_write() {
    let arguments = ["eval", "talk", "upto 0 9000", "--timeout=120"];
    let whole = denota(inputs(), &[&arguments[..], &["--json"]].concat(), "").stdout;
    let whole: serde_json::Value = serde_json::from_str(&whole).unwrap();
    assert_eq!(denota(inputs(), &arguments, "").stdout.trim_end(), whole["answer"]);
}

#[test]
fn the_repl_outlives_one_operation_that_would_pass_the_memory_limit() {
    let entries = "x = 41\nlength (characters (dbl 25 \"a\"))\nx + 1\n";
    let repl = denota(inputs(), &["repl", "doubling", "--memory=300MB", "--timeout=120"], entries);
    assert_eq!(repl.stdout, "42\n");
    assert!(repl.stderr.contains("the memory limit of 300MB was reached"), "{}", repl.output());
}

#[test]
fn graphviz_shows_labels_as_they_are() {
    let folder = tempfile::tempdir().unwrap();
    let graph = folder.path().join("graph.dot");
    let drawn = |program| {
        denota(
            inputs(),
            &["search", "graph_labels", program, "--graph", graph.to_str().unwrap()],
            "",
        );
        let drawn = run(Command::new("dot").arg("-Tsvg").arg(&graph), "");
        assert_eq!((drawn.status, &*drawn.stderr), (Some(0), ""));
        drawn.stdout
    };
    let picture = drawn("go");
    for label in ["a&amp;lt;b \\N &quot;q&quot;", "x&amp;amp;y", "&amp;#65;"] {
        assert!(picture.contains(&format!(">{label}<")), "no {label} in {picture}");
    }
    assert!(drawn("long").contains("…<"));
}
