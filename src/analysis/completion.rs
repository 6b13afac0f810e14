//! The names and symbols that may finish a word.

use super::names::{Symbol, Variable, is_in_word};
use super::{Completion, ItemKind, Model, Position, SYMBOLS};
use crate::check::{BUILT_IN_DOMAINS, built_in_names};
use crate::notation::contents::{Item, Role, Word, sections};
use itertools::Itertools;

const KEYWORDS: [&str; 7] = ["let", "letrec", "in", "where", "cases", "of", "end"];

/// What may be written, with its kind and its detail.
type Candidate = (String, ItemKind, Option<String>);

impl Model {
    /// Those that start with the word so far, the nearest in scope first.
    pub(crate) fn completions(&self, position: Position) -> Vec<Completion> {
        let own = self.own();
        let offset = own.lines.offset(position);
        let before = &own.source.text()[..offset];
        let line = before.rsplit('\n').next().unwrap_or_default();
        let completion = |(label, kind, detail): Candidate, text: String, typed: &str| {
            let range = own.lines.range(offset - typed.len()..offset);
            label.starts_with(typed).then_some(Completion { label, kind, detail, range, text })
        };
        let typed = line.rfind('\\').map(|start| &line[start..]);
        let symbols = SYMBOLS.iter().filter_map(|(name, symbol)| {
            let candidate = (format!("\\{name}"), ItemKind::Symbol, Some(symbol.to_string()));
            completion(candidate, symbol.to_string(), typed?)
        });
        let symbols = symbols.collect_vec();
        let typed = &line[line.trim_end_matches(is_in_word).len()..];
        if !symbols.is_empty() || line.contains("--") {
            return symbols;
        }
        let candidates = match own.item_before(offset) {
            Some(item) if typed.len() < line.len() => self.candidates(item, offset, typed),
            _ => sections().map(|name| (name.into(), ItemKind::Keyword, None)).collect(),
        };
        let candidates = candidates.into_iter().unique_by(|(label, ..)| label.clone());
        candidates.filter_map(|it| completion(it.clone(), it.0, typed)).collect()
    }

    fn candidates(&self, item: &Item, offset: usize, typed: &str) -> Vec<Candidate> {
        let touches = |range: std::ops::Range<usize>| range.start <= offset && offset <= range.end;
        let end = item.span.range().end;
        // The cursor may be past the last token, with more of the declaration still to come.
        let reaches = |range: &std::ops::Range<usize>| {
            touches(range.clone()) || (range.end == end && offset > end)
        };
        let is_in_phrase =
            item.words.iter().any(|it| matches!(it, Word::Phrase(text) if touches(text.range())));
        let is_domain = item.domains.iter().any(reaches);
        let follows_dot = self.own().source.text()[..offset - typed.len()].ends_with('.');
        let is_visible = |(_, variable): &(usize, &Variable)| {
            item.span.encloses(&variable.span)
                && reaches(&variable.scope)
                && !touches(variable.span.range())
                && if is_in_phrase { variable.metavariable.is_some() } else { !variable.is_hole }
        };
        let variables = self.index.variables.iter().enumerate().filter(is_visible);
        let variables = variables.sorted_by_key(|(_, it)| it.scope.len()).map(|(at, variable)| {
            let domain = self.domain_of(&variable.span, &Symbol::Variable(at));
            (variable.name.to_string(), ItemKind::Variable, domain)
        });
        let declared =
            self.index.declared.iter().filter(|it| !self.is_being_typed(&it.1.span, offset));
        let declared = declared.filter_map(|(symbol, declared)| match (symbol, declared.role) {
            (Symbol::Metavariable(name), _) if is_in_phrase || item.section == "syntax" => {
                Some((name.to_string(), ItemKind::Variable, None))
            }
            _ if is_in_phrase || item.section == "syntax" => None,
            (Symbol::Domain(name), role) => {
                let kind = if role == Role::Sort { ItemKind::Syntax } else { ItemKind::Domain };
                let prefix =
                    ["in", "is"].into_iter().find(|it| !is_domain && typed.starts_with(it));
                (is_domain || prefix.is_some())
                    .then(|| ([prefix.unwrap_or(""), name].concat(), kind, None))
            }
            (Symbol::Field(name), _) if follows_dot => {
                Some((name.to_string(), ItemKind::Variable, None))
            }
            (Symbol::Function(name), _) if !is_domain => {
                let kind =
                    if declared.is_valuation { ItemKind::Valuation } else { ItemKind::Operation };
                Some((name.to_string(), kind, self.signature(name)))
            }
            _ => None,
        });
        let built_in: Vec<(&str, ItemKind)> = match is_domain {
            _ if is_in_phrase || item.section == "syntax" => Vec::new(),
            true => BUILT_IN_DOMAINS.iter().map(|name| (*name, ItemKind::Domain)).collect(),
            false => {
                let keywords = KEYWORDS.map(|word| (word, ItemKind::Keyword));
                built_in_names().map(|name| (name, ItemKind::Operation)).chain(keywords).collect()
            }
        };
        let built_in = built_in.into_iter().map(|(name, kind)| (name.into(), kind, None));
        variables.chain(declared).chain(built_in).collect()
    }

    /// Half a word at the start of a line declares itself, and is no help.
    fn is_being_typed(&self, declared: &crate::diagnostic::Span, offset: usize) -> bool {
        declared.source().is(&self.own().source) && declared.range().end == offset
    }
}
