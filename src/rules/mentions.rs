//! The variables, terms and phrases that the parts of a rule mention.

use crate::core::Term;
use crate::core::rules::{Pattern, Rule, Step, System, Template};
use crate::generate::Dictionary;
use crate::grammar::{Grammar, Phrase, SortId};
use crate::stack::deep;

/// The pattern and those within it.
fn patterns_in(pattern: &Pattern) -> impl Iterator<Item = &Pattern> {
    let mut pending = vec![pattern];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        match next {
            Pattern::Tuple(parts) | Pattern::Node(_, parts) => pending.extend(parts),
            Pattern::Inject(_, part) | Pattern::Held(_, part) => pending.push(part),
            Pattern::Cons(parts) => pending.extend(&parts[..]),
            Pattern::Any | Pattern::Bind(_) | Pattern::Equal(_) | Pattern::Nil => {}
        }
        Some(next)
    })
}

/// The template and those within it.
fn templates_in(template: &Template) -> impl Iterator<Item = &Template> {
    let mut pending = vec![template];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        match next {
            Template::Node(_, parts) | Template::Derived(_, parts) => pending.extend(parts),
            Template::Hold(_, part) => pending.push(part),
            Template::Term(_, free) => pending.extend(free.iter().map(|(_, source)| source)),
            Template::Variable(_) | Template::Phrase(_) => {}
        }
        Some(next)
    })
}

pub(super) fn bound_by(pattern: &Pattern) -> Vec<usize> {
    let bound = |it: &Pattern| if let Pattern::Bind(slot) = it { Some(*slot) } else { None };
    patterns_in(pattern).filter_map(bound).collect()
}

/// The variables whose values a pattern needs.
pub(super) fn compared_by(pattern: &Pattern) -> Vec<usize> {
    let used =
        |it: &Pattern| if let Pattern::Equal(value) = it { used_by(value) } else { Vec::new() };
    patterns_in(pattern).flat_map(used).collect()
}

pub(super) fn used_by(template: &Template) -> Vec<usize> {
    let used = |it: &Template| if let Template::Variable(slot) = it { Some(*slot) } else { None };
    templates_in(template).filter_map(used).collect()
}

fn terms_of(rule: &Rule) -> impl Iterator<Item = &Term> {
    let steps = rule.steps.iter().flat_map(|(step, _)| match step {
        Step::Derive { inputs, .. } => inputs,
        Step::Test(it) | Step::Match(_, it) | Step::Choose(_, it) => std::slice::from_ref(it),
    });
    let templates = steps.chain(&rule.output.parts).flat_map(templates_in);
    templates.filter_map(|it| if let Template::Term(term, _) = it { Some(term) } else { None })
}

/// The pattern as a phrase with holes.
fn outline(grammar: &Grammar, pattern: &Pattern, sort: SortId, holes: &mut usize) -> Phrase {
    match pattern {
        Pattern::Node(id, children) => {
            let children = children.iter().zip(grammar.production(*id).operands());
            let children = children.map(|(child, sort)| outline(grammar, child, *sort, holes));
            Phrase::node(grammar, *id, deep(|| children.collect()))
        }
        Pattern::Equal(Template::Phrase(phrase)) => phrase.clone(),
        _ => {
            *holes += 1;
            Phrase::hole(grammar.numbered_hole(sort, Some(*holes)))
        }
    }
}

/// What the rules and the valuation functions of their runs mention.
pub(super) fn dictionary(system: &System) -> Dictionary {
    let valuations = system.runs.iter().filter_map(|run| Some(&run.valuation.as_ref()?.1));
    let grammar = &system.core.grammar;
    let mut dictionary =
        Dictionary::of(&system.core, valuations.chain(system.rules.iter().flat_map(terms_of)));
    for pattern in system.rules.iter().flat_map(|rule| &rule.inputs) {
        if let Pattern::Node(id, _) = pattern
            && let Some(sort) = grammar.sorts().find(|it| grammar.productions(*it).contains(id))
        {
            dictionary.add_phrase(&outline(grammar, pattern, sort, &mut 0));
        }
    }
    dictionary
}
