//! A file's table of contents: its sections, their declarations, and each function's equations.

use super::hover::excerpt;
use super::{ItemKind, Model, OutlineItem};
use crate::diagnostic::Span;
use crate::notation::contents::{Item, Role};

impl Model {
    pub(crate) fn outline(&self) -> Vec<OutlineItem> {
        let sections = self.own().items.chunk_by(|one, next| one.section == next.section);
        let section = |items: &[Item]| {
            let functions = items
                .chunk_by(|one, next| function(one).is_some_and(|it| Some(it) == function(next)));
            let children: Vec<OutlineItem> = functions.flat_map(|it| self.entries(it)).collect();
            let whole = extent(items);
            match items[0].section {
                "" => children,
                name => {
                    let start = whole.part(0..0);
                    vec![OutlineItem {
                        children,
                        ..self.entry(name.into(), ItemKind::Section, &whole, &start)
                    }]
                }
            }
        };
        sections.flat_map(section).collect()
    }

    /// The entries for one declaration, or for a run of those of one function.
    fn entries(&self, items: &[Item]) -> Vec<OutlineItem> {
        let (first, whole) = (&items[0], extent(items));
        if let kind @ ("rules" | "claims") = first.section {
            let kind = if kind == "rules" { ItemKind::Rule } else { ItemKind::Claim };
            let head = first.head.as_ref().unwrap_or(&whole);
            return vec![self.entry(excerpt(head), kind, &whole, head)];
        }
        let equation = |item: &Item| {
            let head = item.head.as_ref()?;
            Some(self.entry(excerpt(head), ItemKind::Equation, &item.span, head))
        };
        let entries = first.declares.iter().filter_map(|(role, name)| {
            let kind = match role {
                Role::Metavariable | Role::Field | Role::Constant => return None,
                Role::Sort => ItemKind::Syntax,
                Role::Domain => ItemKind::Domain,
                _ if first.section == "semantics" => ItemKind::Valuation,
                _ => ItemKind::Operation,
            };
            let mut entry = self.entry(name.text.to_string(), kind, &whole, &name.span);
            if matches!(role, Role::Signature | Role::Equation) {
                entry.detail = self.signature(&name.text);
                entry.children = items.iter().filter_map(equation).collect();
            }
            if kind == ItemKind::Operation && entry.children.len() == 1 {
                entry.children.clear();
            }
            Some(entry)
        });
        entries.collect()
    }

    fn entry(&self, name: String, kind: ItemKind, whole: &Span, selection: &Span) -> OutlineItem {
        let [range, selection] =
            [whole, selection].map(|span| self.own().lines.range(span.range()));
        OutlineItem { name, detail: None, kind, range, selection, children: Vec::new() }
    }
}

fn extent(items: &[Item]) -> Span {
    items[0].span.to(&items[items.len() - 1].span)
}

/// The one function that a signature or an equation is about.
pub(super) fn function(item: &Item) -> Option<&str> {
    match &item.declares[..] {
        [(Role::Signature | Role::Equation, name)] => Some(&name.text),
        _ => None,
    }
}
