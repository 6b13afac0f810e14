//! The parts of a definition that a fragment shows.

use crate::budget::Budget;
use crate::check::Checked;
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::grammar::{Holes, Phrase};
use crate::notation::ast::{Function, PatternKind};

const SECTIONS: [&str; 6] = ["syntax", "domains", "operations", "semantics", "rules", "claims"];

#[derive(Default)]
pub(super) struct Selection {
    pub(super) sections: Vec<String>,
    /// A place within each declaration that is shown as rows.
    places: Vec<Span>,
    pub(super) figures: Vec<String>,
}

impl Selection {
    pub(super) fn of(
        checked: &Checked,
        parts: &[String],
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let (language, mut selection) = (&checked.language, Self::default());
        let rules = &language.rules;
        let figures = (rules.rules.iter().map(|it| &it.name))
            .chain(rules.runs.iter().map(|it| &it.name))
            .chain(rules.claims.iter().map(|it| &it.rule.name));
        let figures: Vec<&str> = figures.map(|name| &*name.text).collect();
        let mut rows: Vec<(&str, &Span)> = Vec::new();
        rows.extend(language.grammar.sorts.iter().map(|it| (&*it.name.text, &it.span)));
        rows.extend(language.domains.iter().map(|it| (&*it.name.text, &it.span)));
        for function in &language.functions {
            let equations = function.equations.iter().map(|it| &it.span);
            let places = function.signature.iter().map(|it| &it.span).chain(equations);
            rows.extend(places.map(|place| (&*function.name.text, place)));
        }
        for part in parts.iter().map(|part| part.trim()) {
            let label = part.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(part);
            let named = rows.iter().filter(|(name, _)| *name == part).map(|(_, it)| (*it).clone());
            let mut places: Vec<Span> = named.collect();
            for function in &language.functions {
                places.extend(equations(checked, function, part, budget));
            }
            if !places.is_empty() {
                selection.places.extend(places);
            } else if SECTIONS.contains(&part) {
                selection.sections.push(part.to_owned());
            } else if figures.contains(&label) {
                selection.figures.push(label.to_owned());
            } else {
                let known = rows.iter().map(|(name, _)| *name).chain(figures).chain(SECTIONS);
                return Err(Diagnostic::new(format!(
                    "`{}` has no part `{part}`",
                    language.name.text
                ))
                .note("a part is a section, a domain, a function, `F⟦pattern⟧` or `[rule]`")
                .suggest(label, known));
            }
        }
        Ok(selection)
    }

    pub(super) fn has(&self, declaration: &Span) -> bool {
        self.places.iter().any(|place| declaration.encloses(place))
    }
}

/// The equations that `F⟦pattern⟧` names, whatever the pattern calls its metavariables.
fn equations(checked: &Checked, function: &Function, part: &str, budget: &Budget) -> Vec<Span> {
    let inside = part.strip_prefix(&*function.name.text).map(str::trim).and_then(|rest| {
        let within = |open, close| rest.strip_prefix(open)?.strip_suffix(close);
        within("⟦", "⟧").or_else(|| within("[[", "]]"))
    });
    let valuation = checked.valuations.iter().find(|it| it.name == function.name.text);
    let parse = |text: &Span| -> Option<Phrase> {
        checked.core.grammar.parse_in_definition(valuation?.sort, text, Holes::Any, budget).ok()
    };
    let Some(wanted) = inside.and_then(|text| parse(&Source::new("", text).whole())) else {
        return Vec::new();
    };
    let found = function.equations.iter().filter(|equation| {
        matches!(equation.parameters.first().map(|it| &it.kind), Some(PatternKind::Phrase(text))
            if parse(text).is_some_and(|own| own.same_up_to_renaming(&wanted)))
    });
    found.map(|equation| equation.span.clone()).collect()
}
