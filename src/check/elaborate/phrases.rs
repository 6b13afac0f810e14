//! Object text inside `⟦ ⟧`, as a pattern and as a value.

use super::{Elaborated, Elaborator, Failure, Hint, Local};
use crate::check::typed::{Form, Typed};
use crate::core::{Constant, Domain, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{self, Hole, Holes, Phrase, SortId};
use itertools::Itertools;

impl Elaborator<'_> {
    pub(super) fn syntax_domain(&self, sort: SortId) -> Domain {
        Shape::Syntax(sort, self.declarations.grammar.sort_name(sort).clone()).into()
    }

    pub(super) fn phrase_pattern(&self, sort: SortId, text: &Span) -> Result<Phrase, Failure> {
        let pattern =
            self.declarations.grammar.parse_in_definition(sort, text, Holes::Any, self.budget)?;
        match pattern.repeated_hole() {
            None => Ok(pattern),
            Some(Hole { name, .. }) => {
                let error = Diagnostic::at(text, format!("`{name}` stands twice in one pattern"));
                Err(error.help("give each place its own instance, as in `E₁ + E₂`").into())
            }
        }
    }

    /// Brings a pattern's metavariables into scope.
    pub(super) fn bind_holes(&mut self, pattern: &Phrase) -> Vec<Var> {
        let bind = |hole: Hole| {
            let variable = Var::fresh(hole.name.clone(), self.syntax_domain(hole.sort));
            self.scope.push(Local::Phrase(hole, variable.clone()));
            variable
        };
        pattern.holes().into_iter().map(bind).collect()
    }

    /// A variable can stand inside `⟦ ⟧` if it is named after the metavariable of its domain.
    pub(super) fn as_hole(&self, variable: &Var) -> Option<Hole> {
        let Shape::Syntax(sort, _) = self.unknowns.shape(variable.domain()) else { return None };
        self.declarations.grammar.instance(variable.name()).filter(|hole| hole.sort == sort)
    }

    pub(super) fn phrase(&mut self, text: &Span, hint: Hint<'_>, span: &Span) -> Elaborated {
        let (holes, variables): (Vec<Hole>, Vec<Var>) = self
            .scope
            .iter()
            .rev()
            .filter_map(|local| match local {
                Local::Phrase(hole, variable) => Some((hole.clone(), variable.clone())),
                Local::Variable(variable) => Some((self.as_hole(variable)?, variable.clone())),
            })
            .unzip();
        let variable_of =
            |hole: &Hole| holes.iter().position(|it| it == hole).map(|at| variables[at].clone());
        let grammar = &self.declarations.grammar;
        let sort = match self.hinted(hint) {
            Some(Shape::Syntax(sort, _)) => Some(sort),
            _ => None,
        };
        let whole = grammar.instance(text.text().trim());
        if let Some(hole) = &whole
            && sort.is_none_or(|sort| sort == hole.sort)
            && let Some(variable) = variable_of(hole)
        {
            return Ok(Typed::local(&variable, span));
        }
        let parsed = match sort {
            Some(sort) => {
                grammar.parse_in_definition(sort, text, Holes::Named(&holes), self.budget)
            }
            None => self.phrase_of_any_sort(text, &holes, span),
        };
        let phrase = parsed.map_err(|mistake| match (&whole, sort) {
            (Some(hole), Some(sort)) if holes.contains(hole) && mistake.stop_reason().is_none() => {
                let [needed, own] = [sort, hole.sort].map(|it| grammar.sort_name(it));
                Diagnostic::at(text, format!("expected `{needed}`, found `{own}`"))
                    .help(format!("use the valuation function for `{own}`"))
            }
            _ => mistake,
        })?;
        // In a claim, a rule or a command, such a word is object text.
        if !self.infers_injections {
            self.refuse_unbound_metavariables(&phrase, &holes, text)?;
        }
        let domain = self.syntax_domain(phrase.sort());
        let parts: Vec<Var> = phrase.holes().iter().filter_map(variable_of).collect();
        let form = if parts.is_empty() {
            Form::Constant(Constant::Phrase(phrase))
        } else {
            Form::Build(phrase, parts)
        };
        Ok(Typed::new(form, domain, span))
    }

    /// A slip such as `E3` for `E2` would otherwise be read as an identifier.
    fn refuse_unbound_metavariables(
        &self,
        phrase: &Phrase,
        bound: &[Hole],
        text: &Span,
    ) -> Result<(), Diagnostic> {
        for part in phrase.subphrases() {
            let grammar::Form::Token(_, word) = part.form() else { continue };
            let Some(Hole { sort, .. }) = self.declarations.grammar.instance(word) else {
                continue;
            };
            let others = bound.iter().rev().filter(|it| it.sort == sort);
            let others = others.map(|it| format!("`{}`", it.name)).unique().join(", ");
            let is_whole =
                sort == phrase.sort() && sort != part.sort() && text.text().trim() == word;
            if is_whole || !others.is_empty() {
                let message = format!("the metavariable `{word}` is not bound on the left");
                let mut mistake = Diagnostic::at(part.span().unwrap_or(text), message);
                if !others.is_empty() {
                    mistake = mistake.note(format!("those bound are {others}"));
                }
                return Err(
                    mistake.help(format!("an identifier of this name is `phrase \"{word}\"`"))
                );
            }
        }
        Ok(())
    }

    /// With no domain expected, the smallest parse wins: `⟦X⟧` is an identifier, not an expression.
    fn phrase_of_any_sort(
        &self,
        text: &Span,
        holes: &[Hole],
        span: &Span,
    ) -> Result<Phrase, Diagnostic> {
        let grammar = &self.declarations.grammar;
        let (mut parses, mut errors) = (Vec::new(), Vec::new());
        for sort in grammar.sorts() {
            match grammar.parse(sort, text, Holes::Named(holes), self.budget) {
                Ok(phrase) => parses.push(phrase),
                Err(error) if error.stop_reason().is_some() => return Err(error),
                Err(error) => errors.push(error),
            }
        }
        parses.sort_by_key(Phrase::size);
        match &parses[..] {
            [first, second, ..] if first.size() == second.size() => {
                let [one, other] = [first, second].map(|parse| grammar.sort_name(parse.sort()));
                let message = format!("this phrase could be of `{one}` or of `{other}`");
                Err(Diagnostic::at(span, message)
                    .help(format!("write `({} : {one})`", span.text())))
            }
            [smallest, ..] => Ok(smallest.clone()),
            [] => {
                let reach = |error: &Diagnostic| error.span().map(|span| span.range().start);
                let furthest = errors.into_iter().rev().max_by_key(reach);
                Err(furthest.unwrap_or_else(|| {
                    Diagnostic::at(span, "this language has no `syntax` section")
                }))
            }
        }
    }
}
