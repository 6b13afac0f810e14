//! What a name is, and the domain of an expression.

use super::names::Symbol;
use super::{Hover, Model, Position};
use crate::diagnostic::Span;
use crate::notation::contents::{Item, Role};
use itertools::Itertools;

/// The most characters of an expression that are repeated to the user.
const LONGEST_EXCERPT: usize = 60;
/// The most lines of a declaration that are.
const MOST_LINES: usize = 20;

impl Model {
    pub(crate) fn hover(&self, position: Position) -> Option<Hover> {
        let own = self.own();
        let offset = own.lines.offset(position);
        let named = self.occurrence(own.source.name(), position);
        let named = named.filter(|it| it.span.range().contains(&offset));
        if let Some(found) = named
            && let domain = self.domain_of(&found.span, &found.symbol)
            && let Some(code) = self.described(&found.symbol, domain.as_deref())
        {
            let item = self
                .declaring(&found.symbol)
                .filter(|_| !matches!(found.symbol, Symbol::Variable(_)));
            let comment = item.and_then(|item| comment_above(&item.span));
            return Some(Hover {
                range: own.lines.range(found.span.range()),
                code,
                domain,
                comment,
            });
        }
        let around = self.inferred.domains.iter().rev().filter(|it| it.0.range().contains(&offset));
        let (span, domain) = around.min_by_key(|(span, _)| span.range().len())?;
        let code = format!("{} : {domain}", excerpt(span));
        let (range, domain) = (own.lines.range(span.range()), Some(domain.to_string()));
        Some(Hover { range, code, domain, comment: None })
    }

    /// The domain of a value's name at this place, or else where it is declared.
    pub(super) fn domain_of(&self, span: &Span, symbol: &Symbol) -> Option<String> {
        let at = |span: &Span| {
            let is_it = |other: &Span| other.encloses(span) && span.encloses(other);
            self.inferred.domains.iter().rfind(|it| is_it(&it.0)).map(|it| it.1.to_string())
        };
        match symbol {
            Symbol::Function(name) => at(span).or_else(|| self.signature(name)),
            Symbol::Variable(variable) => {
                let variable = &self.index.variables[*variable];
                let sort = || {
                    // `D*`, `D+` and `D?` stand for lists.
                    let after = &variable.span.source().text()[variable.span.range().end..];
                    let is_list = after
                        .strip_prefix(['*', '+', '?'])
                        .is_some_and(|it| !it.starts_with(char::is_alphanumeric));
                    let item =
                        self.declaring(&Symbol::Metavariable(variable.metavariable.clone()?))?;
                    item.declares
                        .iter()
                        .find(|it| it.0 == Role::Sort)
                        .map(|it| format!("{}{}", it.1.text, if is_list { "*" } else { "" }))
                };
                // A strict `λ` binds a proper value where its pattern met a lifted one.
                let uses =
                    || self.index.of_symbol(symbol).filter(|it| !variable.span.encloses(&it.span));
                sort().or_else(|| uses().find_map(|it| at(&it.span))).or_else(|| at(&variable.span))
            }
            _ => None,
        }
    }

    pub(super) fn signature(&self, name: &str) -> Option<String> {
        self.inferred.signatures.get(name).map(ToString::to_string)
    }

    fn declaring(&self, symbol: &Symbol) -> Option<&Item> {
        let span = self.index.declaration(symbol)?;
        self.file_of(span)?.item_before(span.range().start)
    }

    fn described(&self, symbol: &Symbol, domain: Option<&str>) -> Option<String> {
        match symbol {
            Symbol::Variable(variable) => {
                Some(format!("{} : {}", self.index.variables[*variable].name, domain?))
            }
            Symbol::Function(name) if let Some(signature) = self.signature(name) => {
                Some(format!("{name} : {signature}"))
            }
            _ => Some(unindented(&self.declaring(symbol)?.span)),
        }
    }
}

/// On one line, and cut short if it is long.
pub(super) fn excerpt(span: &Span) -> String {
    let words = span.text().split_whitespace().take(LONGEST_EXCERPT).join(" ");
    match words.char_indices().nth(LONGEST_EXCERPT) {
        Some((end, _)) => format!("{}…", &words[..end]),
        None => words,
    }
}

/// The space between the start of its line and the span.
pub(super) fn indent(span: &Span) -> &str {
    let before = &span.source().text()[..span.range().start];
    let line = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
    &line[..line.len() - line.trim_start().len()]
}

fn unindented(span: &Span) -> String {
    let lines = span.text().lines().map(|line| line.strip_prefix(indent(span)).unwrap_or(line));
    let more = span.text().lines().nth(MOST_LINES).map(|_| "  …");
    lines.take(MOST_LINES).chain(more).join("\n")
}

/// The lines of comment that stand directly above.
fn comment_above(span: &Span) -> Option<String> {
    let above = span.source().text()[..span.range().start].rsplit('\n').skip(1);
    let lines = above.map_while(|line| line.trim().strip_prefix("--")).collect_vec();
    Some(lines.iter().rev().map(|line| line.trim()).join("\n")).filter(|text| !text.is_empty())
}
