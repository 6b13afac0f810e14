//! Lays one file's rules over those that it inherits, replacing those of the same name in place.

use super::Declaration;
use super::tree::{Relation, Rules};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{DomainExpr, Name};
use std::sync::Arc;

pub(in crate::notation) fn merge(
    rules: &mut Rules,
    layer: usize,
    mut declarations: Vec<Declaration>,
    mistakes: &mut Vec<Diagnostic>,
) {
    rules.claims.clear();
    if !declarations.is_empty() {
        rules.layer = Some(layer);
    }
    // What is dropped is what was inherited, wherever `drop` stands.
    declarations.sort_by_key(|it| !matches!(it, Declaration::Drop(_) | Declaration::DropAll));
    for declaration in declarations {
        match declaration {
            Declaration::Nothing => {}
            Declaration::DropAll => *rules = Rules { layer: Some(layer), ..Rules::default() },
            Declaration::Drop(names) => {
                mistakes.extend(names.iter().filter_map(|name| drop_named(rules, name)))
            }
            Declaration::Variables(names, domain) => {
                for name in names {
                    let variable = (name, domain.clone());
                    mistakes.extend(replace(&mut rules.variables, variable, "variable", |it| {
                        key(&it.0)
                    }));
                }
            }
            Declaration::Relation(it) => {
                mistakes.extend(replace(&mut rules.relations, Arc::new(it), "relation", |it| {
                    inputs(it)
                }));
            }
            Declaration::Rule(it) => {
                mistakes.extend(replace(
                    &mut rules.rules,
                    Arc::new(it),
                    "rule",
                    |it| key(&it.name),
                ));
            }
            Declaration::Run(it) => {
                mistakes.extend(replace(&mut rules.runs, Arc::new(it), "run", |it| key(&it.name)));
            }
            Declaration::Claim(it) => {
                mistakes.extend(replace(&mut rules.claims, Arc::new(it), "claim", |it| {
                    key(&it.rule.name)
                }));
            }
        }
    }
}

fn key(name: &Name) -> (Arc<str>, &Span) {
    (name.text.clone(), &name.span)
}

/// A relation is known by its mark and the domains before it.
fn inputs(relation: &Relation) -> (Arc<str>, &Span) {
    let written = |side: &Vec<Vec<DomainExpr>>| {
        side.iter().flatten().map(|domain| domain.span.text().replace(' ', "")).collect::<Vec<_>>()
    };
    let key = (relation.context.as_ref().map(written), written(&relation.left), relation.mark);
    (format!("{key:?}").into(), &relation.span)
}

fn replace<T>(
    items: &mut Vec<T>,
    item: T,
    what: &str,
    key: impl Fn(&T) -> (Arc<str>, &Span),
) -> Option<Diagnostic> {
    let (name, place) = key(&item);
    match items.iter_mut().find(|earlier| key(earlier).0 == name) {
        Some(earlier) if key(earlier).1.source().is(place.source()) => {
            let mistake =
                Diagnostic::at(place, format!("the {what} `{}` is declared twice", place.text()));
            return Some(
                mistake
                    .related(key(earlier).1, "first declared here")
                    .help("remove or change one of them"),
            );
        }
        Some(inherited) => *inherited = item,
        None => items.push(item),
    }
    None
}

fn drop_named(rules: &mut Rules, name: &Name) -> Option<Diagnostic> {
    let before = rules.rules.len() + rules.runs.len();
    rules.rules.retain(|rule| rule.name.text != name.text);
    rules.runs.retain(|run| run.name.text != name.text);
    (before == rules.rules.len() + rules.runs.len()).then(|| {
        Diagnostic::at(&name.span, format!("no rule or run called `{}` is inherited", name.text))
            .suggest(&name.text, rules.rules.iter().map(|rule| &*rule.name.text))
    })
}
