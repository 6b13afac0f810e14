//! The editor's questions.

use super::bounds::bounded;
use super::convert;
use super::workspace::{TIME_TO_CHECK, Workspace, name_of};
use denota::{Analysis, Diagnostic, Location, Position, Reference, TextRange};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use std::sync::Arc;

/// The fields of all the requests that are served.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Parameters {
    text_document: Identifier,
    #[serde(default)]
    position: Position,
    #[serde(default)]
    range: TextRange,
    #[serde(default)]
    new_name: String,
    #[serde(default)]
    context: Value,
}

#[derive(Deserialize)]
struct Identifier {
    uri: String,
}

type Answer = Result<Value, Diagnostic>;

pub fn handler(method: &str) -> Option<impl Fn(&mut Workspace, &Parameters) -> Answer + use<>> {
    let answer: fn(Question<'_>) -> Answer = match method.strip_prefix("textDocument/")? {
        "hover" => |it| Ok(json!(it.analysis.hover(it.asked.position).map(convert::hover))),
        "definition" => definition,
        "references" => references,
        "documentHighlight" => highlights,
        "documentSymbol" => |it| Ok(it.analysis.outline().iter().map(convert::symbol).collect()),
        "completion" => completions,
        "prepareRename" => |it| Ok(json!(it.name_here())),
        "rename" => rename,
        "codeAction" => fixes,
        _ => return None,
    };
    Some(move |workspace: &mut Workspace, asked: &Parameters| {
        let file = name_of(&asked.text_document.uri);
        let Some(analysis) = workspace.analysis(&file) else { return Ok(Value::Null) };
        answer(Question { workspace, analysis, file, asked })
    })
}

struct Question<'a> {
    workspace: &'a mut Workspace,
    analysis: Arc<Analysis>,
    file: String,
    asked: &'a Parameters,
}

impl Question<'_> {
    fn references(&self) -> Vec<Reference> {
        self.analysis.references(&self.file, self.asked.position)
    }

    fn own_ranges(&self) -> impl Iterator<Item = TextRange> {
        let locations = self.references().into_iter().map(|reference| reference.location);
        locations.filter(|location| location.file == self.file).map(|location| location.range)
    }

    fn name_here(&self) -> Option<TextRange> {
        self.own_ranges().find(|range| (range.start..=range.end).contains(&self.asked.position))
    }

    /// This analysis, and each that shares a file in which the name stands, with a place of the name.
    fn views(&mut self) -> Vec<(Arc<Analysis>, String, Position)> {
        let mut views = vec![(self.analysis.clone(), self.file.clone(), self.asked.position)];
        let Some(name) = self.analysis.name_at(self.asked.position) else { return views };
        let known = self.references();
        for neighbour in self.workspace.neighbours(&self.file, &name) {
            let is_shared =
                |it: &&Location| neighbour.sources().any(|source| source.name() == it.file);
            let mut shared = known.iter().map(|it| &it.location).filter(is_shared);
            // Two languages that only build on the same bundled one have nothing else in common.
            if let Some(place) = shared.find(|it| std::path::Path::new(&it.file).is_absolute()) {
                views.push((neighbour.clone(), place.file.clone(), place.range.start));
            }
        }
        views
    }
}

fn definition(question: Question<'_>) -> Answer {
    let declared = question.analysis.declaration(question.asked.position);
    Ok(json!(declared.and_then(|it| convert::location(question.workspace, &it))))
}

fn references(mut question: Question<'_>) -> Answer {
    let wants_all = question.asked.context["includeDeclaration"] != false;
    let views = question.views();
    let found = views.iter().flat_map(|(analysis, file, at)| analysis.references(file, *at));
    let found =
        found.unique_by(|it| it.location.clone()).filter(|it| wants_all || !it.is_declaration);
    Ok(found.filter_map(|it| convert::location(question.workspace, &it.location)).collect())
}

fn highlights(question: Question<'_>) -> Answer {
    Ok(question.own_ranges().map(|range| json!({ "range": range })).collect())
}

fn completions(question: Question<'_>) -> Answer {
    let found = question.analysis.completions(question.asked.position);
    let items = found.iter().enumerate().map(|(rank, it)| convert::completion(rank, it));
    Ok(json!({ "isIncomplete": true, "items": items.collect_vec() }))
}

fn rename(mut question: Question<'_>) -> Answer {
    let (mut edits, budget) = (Vec::new(), bounded(TIME_TO_CHECK));
    for (analysis, file, at) in question.views() {
        edits.extend(analysis.rename(&file, at, &question.asked.new_name, &budget)?);
    }
    let mut changes = Map::new();
    for (file, edits) in &edits.into_iter().sorted().dedup().chunk_by(|it| it.location.file.clone())
    {
        let uri = question.workspace.uri(&file);
        let uri = uri.ok_or_else(|| Diagnostic::new(format!("`{file}` cannot be edited")))?;
        changes.insert(uri, edits.map(|it| convert::edit(it.location.range, &it.text)).collect());
    }
    Ok(json!({ "changes": changes }))
}

fn fixes(Question { workspace, analysis, asked, .. }: Question<'_>) -> Answer {
    let (TextRange { start, end }, mut actions) = (asked.range, Vec::new());
    let problems = analysis.problems().into_iter();
    for problem in
        problems.filter(|it| it.range.start.line <= end.line && start.line <= it.range.end.line)
    {
        actions.extend(problem.fixes.iter().map(|fix| {
            json!({
                "title": fix.title,
                "kind": "quickfix",
                "diagnostics": [convert::diagnostic(workspace, &problem)],
                "edit": { "changes": { &asked.text_document.uri: [convert::edit(fix.range, &fix.text)] } },
            })
        }));
    }
    Ok(actions.into())
}
