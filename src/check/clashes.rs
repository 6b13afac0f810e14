//! Two files that know nothing of each other may give the same equation. The later one then wins.

use super::Checked;
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Holes, Phrase};
use crate::notation::ast::Language;
use crate::notation::contents::{Item, Role, Word, contents};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The equations of one file that replace, and are replaced, together: those of an operation, or
/// those of a valuation function for one pattern.
struct Group {
    file: usize,
    pattern: Option<Phrase>,
    head: Span,
    /// Without its spaces.
    text: String,
}

impl Checked {
    /// A warning for each equation that is lost in this way, unless the two are written alike.
    pub(crate) fn clashes(&self, budget: &Budget) -> Vec<Diagnostic> {
        let language = &*self.language;
        if language.parents.iter().all(|parents| parents.len() < 2) {
            return Vec::new();
        }
        let ancestors = ancestors(language);
        let mut warnings = Vec::new();
        for groups in self.groups(budget).values() {
            for (index, lost) in
                groups.iter().enumerate().take_while(|_| budget.spend(groups.len() as u64).is_ok())
            {
                let mut later = groups[index + 1..].iter().filter(|it| it.replaces(lost));
                if let Some(winner) = later.clone().next_back()
                    && !later.any(|it| ancestors[it.file].contains(&lost.file))
                    && winner.text != lost.text
                {
                    warnings.extend(warning(language, &ancestors, lost, winner));
                }
            }
        }
        warnings
    }

    /// For each function, in the order of the files.
    fn groups(&self, budget: &Budget) -> IndexMap<String, Vec<Group>> {
        let mut functions: IndexMap<String, Vec<Group>> = IndexMap::new();
        for (file, source) in self.language.sources.iter().enumerate() {
            for item in contents(source, Some(&self.language), budget).unwrap_or_default() {
                let ([(Role::Equation, name)], Some(head)) = (&item.declares[..], &item.head)
                else {
                    continue;
                };
                let Some(pattern) = self.pattern(&name.text, &item, budget) else { continue };
                let text = item.span.text().split_whitespace().collect();
                let own = Group { file, pattern, head: head.clone(), text };
                let groups = functions.entry(name.text.to_string()).or_default();
                match groups.iter_mut().find(|it| it.file == file && it.replaces(&own)) {
                    Some(group) => group.text += &own.text,
                    None => groups.push(own),
                }
            }
        }
        functions
    }

    /// `Some(None)` for an equation with no pattern, and nothing if its production has been dropped.
    fn pattern(&self, name: &str, item: &Item, budget: &Budget) -> Option<Option<Phrase>> {
        let valuation = self.valuations.iter().find(|valuation| *valuation.name == *name);
        match (valuation, &item.words[..]) {
            (
                Some(valuation),
                [Word::Name { is_before_phrase: true, .. }, Word::Phrase(text), ..],
            ) => self
                .core
                .grammar
                .parse_in_definition(valuation.sort, text, Holes::Any, budget)
                .ok()
                .map(Some),
            _ => Some(None),
        }
    }
}

impl Group {
    fn replaces(&self, other: &Group) -> bool {
        match (&self.pattern, &other.pattern) {
            (Some(ours), Some(theirs)) => ours.same_up_to_renaming(theirs),
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        }
    }
}

/// For each file, itself and all that it builds on.
fn ancestors(language: &Language) -> Vec<FxHashSet<usize>> {
    let mut all: Vec<FxHashSet<usize>> = Vec::new();
    for (file, parents) in language.parents.iter().enumerate() {
        let inherited = parents.iter().flat_map(|(_, parent)| &all[*parent]).copied();
        all.push(inherited.chain([file]).collect());
    }
    all
}

/// At the header that first brings the two files together.
fn warning(
    language: &Language,
    ancestors: &[FxHashSet<usize>],
    lost: &Group,
    winner: &Group,
) -> Option<Diagnostic> {
    let has_both =
        |files: &FxHashSet<usize>| files.contains(&lost.file) && files.contains(&winner.file);
    let header = &language.parents[ancestors.iter().position(has_both)?];
    let name = |group: &Group| header.iter().find(|it| ancestors[it.1].contains(&group.file));
    let ((first, _), (second, _)) = name(lost).zip(name(winner))?;
    let left = match winner.pattern {
        Some(_) => winner.head.text().split_inclusive('⟧').next(),
        None => Some(winner.head.text()),
    };
    let left = left?.split_whitespace().join(" ");
    let message =
        format!("`{}` and `{}` both give an equation for `{left}`", first.text, second.text);
    Some(
        Diagnostic::at(&second.span, message)
            .into_warning()
            .related(&winner.head, "this one counts, since it comes later")
            .related(&lost.head, "this one is lost")
            .help("write the equation that you want in this file, where it replaces both"),
    )
}
