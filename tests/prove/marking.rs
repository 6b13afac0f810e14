//! `equiv --against`: many files against one reference.

use super::support::denota;
use serde_json::{Value, json};
use std::fs;

#[test]
fn each_file_gets_a_line_in_order_and_a_bad_one_stops_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let collatz =
        "X := A; while X > 1 do if X % 2 = 0 then X := X / 2 else X := 3 * X + 1; Z := 2 * A.";
    let submissions: [(&str, &[u8], &str); 7] = [
        ("loop", b"while A > 0 do (Z := Z + 2; A := A - 1).", "equivalent"),
        ("unparsed", b"Z := := 2.", "error"),
        ("open", collatz.as_bytes(), "unknown"),
        ("binary", &[0x80, 0, 0xff, 1, 2], "error"),
        ("square", b"Z := A * A.", "not equivalent"),
        ("empty", b"", "error"),
        ("from notepad", b"\xef\xbb\xbfZ := A + A.\r\n", "equivalent"),
    ];
    let mut words = vec!["equiv", "while", "Z := 2 * A.", "--json", "--timeout=6", "--against"];
    for (name, text, _) in submissions {
        fs::write(folder.path().join(name), text).unwrap();
        words.push(name);
    }
    words.push("missing");
    let run = denota(folder.path(), &words, "");
    let lines: Vec<Value> =
        run.stdout.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    let (summary, lines) = lines.split_last().unwrap();

    let found: Vec<_> = lines.iter().map(|it| json!([it["file"], it["verdict"]])).collect();
    let expected = submissions.iter().map(|it| json!([it.0, it.2]));
    assert_eq!(found, expected.chain([json!(["missing", "error"])]).collect::<Vec<_>>());
    let counts = json!({ "equivalent": 2, "not equivalent": 1, "unknown": 1, "error": 4 });
    assert_eq!(summary["summary"], counts);
    assert_eq!(run.status, Some(1));
}
