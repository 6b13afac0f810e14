//! Pairs of programs whose truth is known, one JSON object to a line.
//!
//! Each must get its true verdict, unless it is marked `out of reach`: then it may be unknown, but
//! never wrong. Those of the kind `published` are adapted from the benchmarks that `after` names.

use super::{FOLDER, equiv, in_parallel};
use serde_json::Value;

fn pairs(file: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(format!("{FOLDER}/{file}")).expect("the file is there");
    text.lines().map(|line| serde_json::from_str(line).expect("a line is JSON")).collect()
}

fn failure(pair: &Value, solver: &str) -> Option<String> {
    let text = |key: &str| pair[key].as_str().expect("the field is text");
    let may_be_unknown = pair["out of reach"] == true || pair["truth"] == "unknown";
    let timeout = if may_be_unknown { "--timeout=2" } else { "--timeout=300" };
    let options = ["for", "by"].into_iter().filter(|key| pair[key].is_string());
    let options: Vec<_> = options.map(|key| format!("--{key}={}", text(key))).collect();
    let language = text("language").trim_start_matches("@/");
    let mut words = vec![language, text("left"), text("right"), timeout, "--solver", solver];
    words.extend(options.iter().map(String::as_str));
    let reply = equiv(&words);
    let is_right =
        reply["verdict"] == pair["truth"] || (may_be_unknown && reply["verdict"] == "unknown");
    (!is_right).then(|| format!("{pair}\n  gave {reply}"))
}

fn assert_decided(pairs: &[Value], solver: &str) {
    assert!(!pairs.is_empty());
    let failures = in_parallel(pairs, |pair| failure(pair, solver));
    let failures: Vec<_> = failures.into_iter().flatten().collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_pairs_get_their_verdicts() {
    assert_decided(&pairs("pairs.jsonl"), "z3");
}

#[test]
fn the_further_pairs_get_their_verdicts() {
    assert_decided(&pairs("further_pairs.jsonl"), "z3");
}

#[test]
fn the_laws_need_no_solver() {
    let mut laws = pairs("pairs.jsonl");
    laws.retain(|pair| pair["kind"] == "law");
    assert_decided(&laws, "none");
}
