//! Object text inside `⟦ ⟧`, as a pattern and as a value.

mod binding;
mod quotation;
mod wholes;

use super::{Elaborated, Elaborator, Failure, Hint, Local};
use crate::check::typed::{Pat, Typed};
use crate::core::{Domain, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::spec::Mark;
use crate::grammar::{self, Hole, Holes, Phrase, SortId, Splice, Stretch};
use crate::notation::ast::{Expr, ExprKind};
use itertools::Itertools;

impl Elaborator<'_> {
    pub(super) fn syntax_domain(&self, sort: SortId) -> Domain {
        Domain::syntax(&self.declarations.grammar, sort)
    }

    pub(super) fn phrase_pattern(&self, sort: SortId, text: &Span) -> Result<Phrase, Failure> {
        let pattern =
            self.declarations.grammar.parse_in_definition(sort, text, Holes::Any, self.budget)?;
        self.refuse_loose_pattern(&pattern, text)?;
        Ok(pattern)
    }

    /// A pattern of an equation matches in one way or not at all, and compares nothing.
    fn refuse_loose_pattern(&self, pattern: &Phrase, text: &Span) -> Result<(), Diagnostic> {
        let grammar = &self.declarations.grammar;
        let columns = pattern.holes().into_iter().flat_map(|hole| grammar.columns(&hole));
        if let Some(Hole { name, .. }) = pattern.repeated_hole().or(columns.duplicates().next()) {
            let error = Diagnostic::at(text, format!("`{name}` stands twice in one pattern"));
            return Err(error.help("give each place its own instance, as in `E₁ + E₂`"));
        }
        let holes = pattern.holes().into_iter();
        for hole in holes.flat_map(|hole| grammar.columns(&hole).into_iter().chain([hole])) {
            if let Some(id) = grammar.subgrammar_of(&hole.name) {
                let (name, whole) = (
                    &grammar.subgrammar(id).name,
                    grammar.metavariable(grammar.subgrammar(id).sort),
                );
                let mistake = Diagnostic::at(
                    text,
                    format!(
                        "only a rule can match `{}`, which is of the sub-grammar `{name}`",
                        hole.name
                    ),
                );
                return Err(match grammar.is_context(id) {
                    true => mistake,
                    false => {
                        mistake.help(format!("match `{whole}`, and test `⟦{whole}⟧ ∈ {name}`"))
                    }
                });
            }
        }
        for part in pattern.subphrases() {
            let place = part.span().unwrap_or(text);
            if grammar.is_inner_segment(part) {
                let message = "in an equation's pattern, only the end of a list can be left open";
                return Err(Diagnostic::at(place, message)
                    .help("name the whole list, and take it apart on the right"));
            } else if let (grammar::Form::Hole(hole), Some(list)) =
                (part.form(), grammar.repetition(part.sort()))
                && let Some(odd) = (grammar.columns(hole).iter()).find(|it| {
                    Mark::ending(&it.name).is_some_and(|it| it != list.mark && it != Mark::Any)
                })
            {
                let message = format!("`{}` would match more than its mark says", odd.name);
                return Err(Diagnostic::at(place, message)
                    .help(format!("write `{}` for the mark", list.mark.sign())));
            }
        }
        Ok(())
    }

    /// Object text for a list of phrases, as any repetition of them reads it.
    fn list_of(&self, item: SortId, text: &Span, holes: Holes) -> Result<Phrase, Diagnostic> {
        let grammar = &self.declarations.grammar;
        let mut mistake = None;
        for sort in grammar.lists_of(item) {
            match grammar.parse_in_definition(sort, text, holes, self.budget) {
                Ok(list) => return Ok(list),
                Err(error) => mistake = mistake.or(Some(error)),
            }
        }
        Err(mistake.unwrap_or_else(|| {
            let name = grammar.sort_name(item);
            Diagnostic::at(text, format!("expected a list, but no production repeats `{name}`"))
                .help("write the list with `⟨ ⟩`, `cons` or `nil`")
        }))
    }

    /// `⟦E E*⟧` as a pattern for a list of phrases.
    pub(super) fn list_pattern(&mut self, item: SortId, text: &Span) -> Result<Pat, Failure> {
        if is_empty_text(text) {
            return Ok(Pat::Nil);
        }
        let grammar = self.declarations.grammar.clone();
        let list = self.list_of(item, text, Holes::Any)?;
        self.refuse_loose_pattern(&list, text)?;
        Ok(grammar.stretches(&list).into_iter().rfold(Pat::Nil, |tail, stretch| match stretch {
            Stretch::Item(parts) => {
                Pat::Cons(vec![Pat::Phrase(parts[0].clone(), self.bind_holes(&parts[0])), tail])
            }
            Stretch::Segment(segment) => {
                let column = grammar.columns(segment).remove(0);
                let variable = Var::fresh(column.name.clone(), self.list_domain(item));
                self.scope.push(Local::Phrase(column, variable.clone()));
                Pat::Bind(variable)
            }
        }))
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

    /// `E ⟦E*⟧` is two arguments, as in `map E ⟦E*⟧`, where `E` takes a phrase and that is a list.
    pub(super) fn parted<'e>(&self, argument: &'e Expr) -> Vec<&'e Expr> {
        if let ExprKind::Apply(function, phrases) = &argument.kind
            && let (ExprKind::Name(name), [list @ Expr { kind: ExprKind::Phrase(text), .. }]) =
                (&function.kind, &phrases[..])
            && self
                .declarations
                .by_name
                .get(name)
                .is_some_and(|&it| self.declarations.functions[it].is_valuation)
            && let Some(column) = self.declarations.grammar.column(text.text().trim())
            && self.column(&column, text).is_some()
            && function.span.range().end < list.span.range().start
        {
            return vec![function, list];
        }
        vec![argument]
    }

    /// A variable can stand inside `⟦ ⟧` if it is named after the metavariable of its domain.
    pub(super) fn as_hole(&self, variable: &Var) -> Option<Hole> {
        let Shape::Syntax(sort, _) = self.unknowns.shape(variable.domain()) else { return None };
        self.declarations.grammar.instance(variable.name()).filter(|hole| hole.sort == sort)
    }

    /// A text has splices only if it is no phrase as it stands.
    pub(super) fn phrase(&mut self, text: &Span, hint: Hint<'_>, span: &Span) -> Elaborated {
        if let Some(subject) = self.matched(text) {
            return Ok(Typed::local(subject, span));
        }
        match self.spliced_phrase(text, &[], hint, span) {
            Err(Failure::Mistake(mistake))
                if mistake.stop_reason().is_none() && text.text().contains("${") =>
            {
                self.splicing(text, |this, splices| this.spliced_phrase(text, splices, hint, span))
            }
            plain => plain,
        }
    }

    fn spliced_phrase(
        &mut self,
        text: &Span,
        splices: &[Splice],
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let (holes, variables): (Vec<Hole>, Vec<Var>) = self.holes_in_scope().into_iter().unzip();
        let grammar = self.declarations.grammar.clone();
        let (sort, item) = match self.hinted(hint) {
            Some(Shape::Syntax(sort, _)) => (Some(sort), None),
            shape => (None, shape.and_then(|shape| self.item_sort(&shape.into()))),
        };
        let whole = grammar.instance(text.text().trim());
        if let Some(hole) = &whole
            && sort.is_none_or(|sort| sort == hole.sort)
            && let Some(at) = holes.iter().position(|it| it == hole)
        {
            return Ok(Typed::local(&variables[at], span));
        }
        if let Some(column) = grammar.column(text.text().trim()).filter(|_| sort.is_none())
            && let Some(list) = self.column(&column, span)
        {
            return Ok(list);
        }
        let named = match splices {
            [] if self.infers_injections => Holes::Named(&holes),
            _ => Holes::Equation(&holes, splices),
        };
        let parsed = match (sort, item) {
            (Some(sort), _) => grammar.parse_in_definition(sort, text, named, self.budget),
            (_, Some(item)) if grammar.lists_of(item).next().is_some() => {
                self.list_of(item, text, named)
            }
            _ => self.phrase_of_any_sort(text, named, span),
        };
        let phrase = parsed.map_err(|mistake| match (&whole, sort) {
            (Some(hole), Some(sort)) if holes.contains(hole) && mistake.stop_reason().is_none() => {
                let [needed, own] = [sort, hole.sort].map(|it| grammar.sort_name(it));
                Diagnostic::at(text, format!("expected `{needed}`, found `{own}`"))
                    .help(format!("use the valuation function for `{own}`"))
            }
            (_, Some(sort))
                if let Some(column) = grammar.column(text.text().trim())
                    && self.column(&column, span).is_some()
                    && mistake.stop_reason().is_none() =>
            {
                let [needed, own] = [sort, column.sort].map(|it| grammar.sort_name(it));
                Diagnostic::at(text, format!("expected `{needed}`, found a list, `{own}*`"))
                    .help("take it apart with `nil` and `cons`, or write an equation for each case")
            }
            _ => mistake,
        })?;
        // In a claim, a rule or a command, such a word is object text.
        if !self.infers_injections {
            self.refuse_unbound_metavariables(&phrase, &holes, text)?;
        }
        if grammar.repetition(phrase.sort()).is_some() {
            return self.columns(&phrase, span)?.pop().ok_or(Failure::Reported);
        }
        // A phrase prints as it was written, which a splice should not.
        self.quotation(&if splices.is_empty() { phrase } else { phrase.rebuilt() }, span)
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
        holes: Holes,
        span: &Span,
    ) -> Result<Phrase, Diagnostic> {
        let grammar = &self.declarations.grammar;
        let (mut parses, mut errors) = (Vec::new(), Vec::new());
        for sort in grammar.declared_sorts() {
            match grammar.parse(sort, text, holes, self.budget) {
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

fn is_empty_text(text: &Span) -> bool {
    matches!(text.text().trim(), "" | "ε" | "ϵ")
}
