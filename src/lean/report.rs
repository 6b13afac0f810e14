//! Reads what `lean --json` says of a file.

use super::File;
use serde::Deserialize;

const STANDARD_AXIOMS: [&str; 3] = ["propext", "Classical.choice", "Quot.sound"];

#[derive(Deserialize)]
struct Message {
    severity: String,
    pos: Position,
    data: String,
}

#[derive(Deserialize)]
struct Position {
    line: usize,
}

/// The axioms in a reply to `#print axioms`. They come after the theorem's name, which is the user's.
fn axioms(reply: &str) -> Option<Vec<&str>> {
    if reply.trim_end().ends_with("' does not depend on any axioms") {
        return Some(Vec::new());
    }
    let list = reply.trim_end().strip_suffix(']')?.rsplit_once("' depends on axioms: [")?.1;
    Some(list.split(',').map(str::trim).collect())
}

/// Why the file's theorems do not count as checked, if they do not.
pub(crate) fn objection(file: &File, output: &str) -> Option<String> {
    let messages: Vec<Message> =
        output.lines().filter_map(|it| serde_json::from_str(it).ok()).collect();
    if let Some(error) = messages.iter().find(|it| it.severity == "error") {
        let cause = error.data.lines().next().unwrap_or_default();
        return Some(format!("Lean rejects line {} of the export: {cause}", error.pos.line));
    }
    let first = file.text.lines().count() + 1 - file.theorems.len();
    (first..first + file.theorems.len()).find_map(|line| {
        let reply = messages.iter().find(|it| it.pos.line == line && it.severity == "information");
        let Some(axioms) = reply.and_then(|it| axioms(&it.data)) else {
            return Some("Lean did not say what the proof rests on".into());
        };
        Some(match *axioms.iter().find(|it| !STANDARD_AXIOMS.contains(it))? {
            "sorryAx" => "Lean did not get through a step of the proof".into(),
            other => format!("the proof in Lean rests on the axiom {other}"),
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn objection_to(severity: &str, line: usize, data: &str) -> Option<String> {
        let text = "theorem t : True := trivial\n#print axioms t\n".into();
        let file = File { text, omissions: Vec::new(), theorems: vec!["t".into()] };
        let message =
            serde_json::json!({"severity": severity, "pos": {"line": line}, "data": data});
        objection(&file, &message.to_string())
    }

    #[test]
    fn only_the_standard_axioms_count() {
        assert_eq!(objection_to("information", 2, "'t' does not depend on any axioms"), None);
        assert_eq!(
            objection_to("information", 2, "'t' depends on axioms: [propext,\n Quot.sound]"),
            None
        );
        for data in [
            "'t' depends on axioms: [propext, sorryAx]",
            "'t' depends on axioms: [Lean.ofReduceBool]",
            "'«t' depends on axioms: [propext]»' depends on axioms: [sorryAx]",
            "'«t' does not depend on any axioms»' depends on axioms: [sorryAx]",
            "",
        ] {
            assert!(objection_to("information", 2, data).is_some(), "{data}");
        }
        assert!(objection_to("information", 1, "'t' does not depend on any axioms").is_some());
        assert!(objection_to("error", 2, "'t' does not depend on any axioms").is_some());
    }
}
