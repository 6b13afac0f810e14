//! A derivation as text, as LaTeX and as JSON.

use denota::{Count, Derivation, DerivationStep, Outcome};
use itertools::Itertools;
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

/// Reasons stand in one column, after every line that ends before this one.
const LAST_COLUMN: usize = 72;
/// Deeper derivations are indented no further.
const DEEPEST: usize = 12;

pub fn counted(count: Count, noun: &str) -> String {
    match count {
        Count::Exactly(1) => format!("1 {noun}"),
        Count::Exactly(count) => format!("{count} {noun}s"),
        Count::AtLeast(count) => format!("at least {count} {noun}s"),
    }
}

/// The index of the step before which others are left out, and the words that say so.
fn cut(derivation: &Derivation) -> Option<(usize, String)> {
    let has_value = matches!(derivation.outcome, Ok(Outcome::Value(_) | Outcome::Bottom));
    let words = match derivation.omitted? {
        Count::Exactly(0) => return None,
        Count::AtLeast(0) => "the rest is left out".into(),
        count => format!("{} left out", counted(count, "step")),
    };
    Some((derivation.steps.len() - usize::from(has_value), words))
}

pub fn text(derivation: &Derivation) -> String {
    let margin = |step: &DerivationStep| "  | ".repeat(step.depth.min(DEEPEST));
    let left = |step: &DerivationStep| {
        let sign = if step.reason.is_some() { '=' } else { ' ' };
        format!("{}{sign} {}", margin(step), step.expression)
    };
    let widths =
        derivation.steps.iter().filter(|it| it.reason.is_some()).map(|step| left(step).width());
    let column = widths.filter(|width| *width <= LAST_COLUMN).max().unwrap_or(0);
    let mut lines = Vec::new();
    for (index, step) in derivation.steps.iter().enumerate() {
        let mut line = left(step);
        // The last line is the bare value, unless it is a ⊥ that needs its reason.
        let is_value = index + 1 == derivation.steps.len()
            && matches!(derivation.outcome, Ok(Outcome::Value(_)));
        if let Some(reason) = step.reason.as_ref().filter(|_| !is_value) {
            line += &format!("{}   by {reason}", " ".repeat(column.saturating_sub(line.width())));
        }
        for (index, (name, value)) in step.definitions.iter().enumerate() {
            let word = if index == 0 { "where" } else { "     " };
            line += &format!("\n{}    {word} {name} = {value}", margin(step));
        }
        lines.push(line);
    }
    if let Some((index, words)) = cut(derivation) {
        lines.insert(index, format!("  ... {words}"));
    }
    lines.join("\n")
}

pub fn latex(derivation: &Derivation) -> String {
    let row = |step: &DerivationStep| {
        let margin = "\\qquad".repeat(step.depth.min(DEEPEST));
        let mut row = match &step.reason {
            Some(reason) => format!(
                "&{margin} = {} \\quad\\text{{\\footnotesize by ${reason}$}}",
                step.expression
            ),
            None => format!("&{margin}\\phantom{{{{}}={{}}}} {}", step.expression),
        };
        for (name, value) in &step.definitions {
            row += &format!(" \\\\\n&{margin}\\qquad\\text{{where }} {name} = {value}");
        }
        row
    };
    let mut rows = derivation.steps.iter().map(row).collect_vec();
    if let Some((index, words)) = cut(derivation) {
        rows.insert(index, format!("&\\quad\\vdots\\quad\\text{{{words}}}"));
    }
    format!(
        "{{\\allowdisplaybreaks\n\\begin{{align*}}\n{}\n\\end{{align*}}}}",
        rows.join(" \\\\\n")
    )
}

pub fn json(derivation: &Derivation) -> Value {
    let step = |step: &DerivationStep| {
        let definitions =
            step.definitions.iter().map(|(name, value)| json!({ "name": name, "value": value }));
        json!({ "expression": step.expression, "by": step.reason, "depth": step.depth, "where": definitions.collect_vec() })
    };
    let (Count::Exactly(omitted) | Count::AtLeast(omitted)) =
        derivation.omitted.unwrap_or(Count::Exactly(0));
    json!({
        "steps": derivation.steps.iter().map(step).collect_vec(),
        "omitted": omitted,
        "counted": matches!(derivation.length, Count::Exactly(_)),
    })
}
