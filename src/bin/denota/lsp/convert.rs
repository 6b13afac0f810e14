//! The library's answers in the protocol's shapes, with the protocol's numbers for kinds.

use super::workspace::Workspace;
use denota::{
    Completion, Decision, Diagnostic, Hover, ItemKind, Location, OutlineItem, Problem, Severity,
    TextRange, Verdict,
};
use itertools::Itertools;
use serde_json::{Value, json};

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;
const HINT: u8 = 4;

pub fn location(workspace: &Workspace, location: &Location) -> Option<Value> {
    Some(json!({ "uri": workspace.uri(&location.file)?, "range": location.range }))
}

pub fn edit(range: TextRange, text: &str) -> Value {
    json!({ "range": range, "newText": text })
}

pub fn diagnostic(workspace: &Workspace, problem: &Problem) -> Value {
    let notes = problem.notes.iter().map(|note| format!("note: {note}"));
    let help = problem.help.iter().map(|help| format!("help: {help}"));
    let lines = [problem.message.clone()].into_iter().chain(problem.label.clone());
    let related = problem.related.iter().filter_map(|label| {
        Some(json!({ "location": location(workspace, &label.location)?, "message": label.text }))
    });
    json!({
        "range": problem.range,
        "severity": if problem.severity == Severity::Warning { WARNING } else { ERROR },
        "source": "denota",
        "message": lines.chain(notes).chain(help).join("\n"),
        "relatedInformation": related.collect_vec(),
    })
}

pub fn verdict(range: TextRange, decision: &Result<Decision, Diagnostic>) -> Value {
    let (severity, code, heading, lines) = match decision {
        Ok(it) if it.verdict == Verdict::Holds => (HINT, "holds", "proved", &[][..]),
        Ok(it) if it.verdict == Verdict::Fails => {
            (ERROR, "fails", "this claim is false", &it.explanation[..])
        }
        Ok(it) => (INFORMATION, "unknown", "neither proved nor refuted", &it.explanation[..]),
        Err(fault) if fault.stop_reason().is_some() => {
            (INFORMATION, "unknown", fault.message(), &[][..])
        }
        Err(fault) => (ERROR, "fault", fault.message(), &[][..]),
    };
    let message = [heading].into_iter().chain(lines.iter().map(String::as_str)).join("\n");
    json!({ "range": range, "severity": severity, "source": "denota", "code": code, "message": message })
}

pub fn hover(hover: Hover) -> Value {
    // A longer fence than any in the text keeps the text from being read as Markdown.
    let block = |language: &str, text: &str| {
        let longest = text.split(|it| it != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest.max(2) + 1);
        format!("{fence}{language}\n{text}\n{fence}")
    };
    let here = hover.domain.filter(|domain| !hover.code.ends_with(domain));
    let code = [hover.code].into_iter().chain(here.map(|it| format!("-- here: {it}"))).join("\n");
    let mut parts =
        [block("den", &code)].into_iter().chain(hover.comment.map(|it| block("text", &it)));
    json!({ "range": hover.range, "contents": { "kind": "markdown", "value": parts.join("\n") } })
}

/// The protocol's `SymbolKind` and `CompletionItemKind`.
fn kinds(kind: ItemKind) -> (u8, u8) {
    match kind {
        ItemKind::Section => (3, 9),
        ItemKind::Syntax => (10, 13),
        ItemKind::Domain => (23, 22),
        ItemKind::Operation | ItemKind::Valuation => (12, 3),
        ItemKind::Equation | ItemKind::Rule => (6, 2),
        ItemKind::Claim => (17, 12),
        ItemKind::Keyword => (20, 14),
        ItemKind::Symbol => (25, 24),
        _ => (13, 6),
    }
}

pub fn symbol(item: &OutlineItem) -> Value {
    json!({
        "name": item.name,
        "detail": item.detail.as_deref().unwrap_or_default(),
        "kind": kinds(item.kind).0,
        "range": item.range,
        "selectionRange": item.selection,
        "children": item.children.iter().map(symbol).collect_vec(),
    })
}

pub fn completion(rank: usize, completion: &Completion) -> Value {
    json!({
        "label": completion.label,
        "kind": kinds(completion.kind).1,
        "detail": completion.detail.as_deref().unwrap_or_default(),
        "sortText": format!("{rank:05}"),
        "filterText": completion.label,
        "textEdit": edit(completion.range, &completion.text),
    })
}
