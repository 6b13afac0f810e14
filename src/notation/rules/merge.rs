//! Lays one file's rules over those that it inherits, replacing those of the same name in place.

use super::Declaration;
use super::tree::{Part, Premise, Relation, Rules};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{DomainExpr, Name};
use itertools::Itertools;
use std::sync::Arc;

pub(in crate::notation) fn merge(
    rules: &mut Rules,
    layer: usize,
    mut declarations: Vec<Declaration>,
    mistakes: &mut Vec<Diagnostic>,
) {
    rules.lemmas.append(&mut rules.claims);
    if !declarations.is_empty() {
        rules.layer = Some(layer);
    }
    // What is dropped is what was inherited, wherever `drop` stands.
    // The relations come next, since they say how rules are read.
    declarations.sort_by_key(|it| match it {
        Declaration::Drop(_) | Declaration::DropAll => 0,
        Declaration::Relation(_) => 1,
        _ => 2,
    });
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
            Declaration::Relation(it) if differs_by_mark(&it, rules) => {
                rules.relations.push(Arc::new(it))
            }
            Declaration::Relation(it) => {
                mistakes.extend(replace(&mut rules.relations, Arc::new(it), "relation", |it| {
                    inputs(it)
                }));
            }
            Declaration::Rule(mut it) => {
                join_contexts(&mut it.premises, rules);
                mistakes.extend(replace(
                    &mut rules.rules,
                    Arc::new(it),
                    "rule",
                    |it| key(&it.name),
                ));
            }
            Declaration::Run(mut it) => {
                it.premises.push(it.judgement.clone());
                join_contexts(&mut it.premises, rules);
                it.judgement = it.premises.pop().unwrap_or(it.judgement);
                mistakes.extend(replace(&mut rules.runs, Arc::new(it), "run", |it| key(&it.name)));
            }
            Declaration::Claim(mut it) => {
                join_contexts(&mut it.rule.premises, rules);
                mistakes.extend(replace(&mut rules.claims, Arc::new(it), "claim", |it| {
                    key(&it.rule.name)
                }));
            }
        }
    }
}

/// Whether its own file has relations on these inputs, all with other marks of its family.
fn differs_by_mark(relation: &Relation, rules: &Rules) -> bool {
    let is_twin = |it: &&Arc<Relation>| {
        it.span.source().is(relation.span.source()) && inputs(it).0 == inputs(relation).0
    };
    let mut twins = rules.relations.iter().filter(is_twin).peekable();
    twins.peek().is_some() && twins.all(|it| it.mark != relation.mark)
}

/// Takes the pieces before a judgement into its context, as far as some relation has room for them.
fn join_contexts(premises: &mut Vec<Premise>, rules: &Rules) {
    let fits = |premise: &Premise| {
        let mut pairs = premise.judgements.iter().cartesian_product(&rules.relations);
        pairs.any(|(judgement, relation)| {
            let Some((context, forms)) = judgement.context.as_ref().zip(relation.context.as_ref())
            else {
                return false;
            };
            judgement.mark.family() == relation.mark.family()
                && match &context.components[..] {
                    [only] => only.extension.as_ref().is_some_and(|it| starts_context(&it[0])),
                    several => relation.listed_context.is_some() && several.len() == forms[0].len(),
                }
        })
    };
    for mut premise in std::mem::take(premises) {
        let longer = std::mem::take(&mut premise.longer);
        if let Some((index, longest)) = longer.into_iter().enumerate().rfind(|(_, it)| fits(it)) {
            premises.truncate(premises.len().saturating_sub(index + 1));
            premise = longest;
        }
        premises.push(premise);
    }
}

/// Whether it is a context, such as `Γ` or `{}`, and surely no side condition.
fn starts_context(part: &Part) -> bool {
    match &part.extension {
        Some(parts) => starts_context(&parts[0]),
        None => !part.span.text().contains([' ', '(', '=', '<', '>', ':']),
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
    let key =
        (relation.context.as_ref().map(written), written(&relation.left), relation.mark.family());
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
