//! Contexts, sub-grammars and segments of lists in a rule. A pattern that has one may match in
//! several ways, so it binds the whole part, and later steps of the rule take that apart.

use super::Checker;
use super::scope::Scope;
use crate::core::rules::{Derived, Pattern, Step, Template};
use crate::core::{Domain, Shape};
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::grammar::{Form, Hole, Phrase, Stretch};
use itertools::Itertools;

impl Checker<'_> {
    /// Whether the root of a pattern is `K[e]`, or a list with a segment.
    pub(super) fn is_loose(&self, phrase: &Phrase) -> bool {
        self.grammar.plugged_context(phrase).is_some()
            || self.grammar.stretches(phrase).iter().any(|it| matches!(it, Stretch::Segment(_)))
    }

    pub(super) fn refuse_bare_context(
        &self,
        phrase: &Phrase,
        text: &Span,
    ) -> Result<(), Diagnostic> {
        let mut pending = vec![phrase];
        while let Some(part) = pending.pop() {
            if let Form::Hole(Hole { name, .. }) = part.form()
                && self.grammar.subgrammar_of(name).is_some_and(|it| self.grammar.is_context(it))
            {
                let message = format!("the context `{name}` needs something in its hole");
                return Err(Diagnostic::at(part.span().unwrap_or(text), message)
                    .help(format!("write `{name}[…]`, with no space before `[`")));
            }
            pending.extend(
                &part.children()[usize::from(self.grammar.plugged_context(part).is_some())..],
            );
        }
        Ok(())
    }

    pub(super) fn list_domain(&self, column: &Hole) -> Domain {
        Shape::List(self.syntax_domain(column.sort)).into()
    }

    /// The steps that the patterns read so far still owe.
    pub(super) fn owed_steps(&self, scope: &mut Scope) -> Vec<(Step, Span)> {
        let mut steps = Vec::new();
        loop {
            for (slot, (name, _)) in scope.variables.iter().enumerate().skip(scope.tested) {
                if let Some(id) =
                    self.grammar.subgrammar_of(name).filter(|&it| !self.grammar.is_context(it))
                {
                    let text = format!("{name} ∈ {}", self.grammar.subgrammar(id).name);
                    let test =
                        Template::Derived(Derived::Belongs(id), vec![Template::Variable(slot)]);
                    steps.push((Step::Test(test), Source::new("", text).whole()));
                }
            }
            scope.tested = scope.variables.len();
            let Some((slot, phrase)) = scope.loose.pop_front() else { return steps };
            let (operation, parts) = self.taken_apart(&phrase, scope);
            let ways = Template::Derived(operation, vec![Template::Variable(slot)]);
            let text = phrase.span().cloned().unwrap_or_else(|| Source::new("", "…").whole());
            steps.push((Step::Choose(Pattern::Tuple(parts), ways), text));
        }
    }

    fn taken_apart(&self, phrase: &Phrase, scope: &mut Scope) -> (Derived, Vec<Pattern>) {
        if let (Some(id), [context, part]) =
            (self.grammar.plugged_context(phrase), phrase.children())
        {
            let parts = vec![self.phrase_pattern(context, scope), self.phrase_pattern(part, scope)];
            return (Derived::Decompositions(id, self.outline(part, &mut 0)), parts);
        }
        let (stretches, mut parts) = (self.grammar.stretches(phrase), Vec::new());
        for stretch in &stretches {
            match stretch {
                Stretch::Item(operands) => {
                    parts.extend(operands.iter().map(|it| self.phrase_pattern(it, scope)))
                }
                Stretch::Segment(hole) => {
                    parts.extend(
                        self.grammar.columns(hole).iter().map(|it| self.column_pattern(it, scope)),
                    );
                }
            }
        }
        (Derived::Splits(self.grammar.marks(&stretches)), parts)
    }

    /// A plain pattern that matches all that this one does.
    fn outline(&self, phrase: &Phrase, holes: &mut usize) -> Phrase {
        if phrase.head().is_none() || self.is_loose(phrase) {
            *holes += 1;
            return Phrase::hole(Hole { name: holes.to_string().into(), sort: phrase.sort() });
        }
        let children =
            phrase.children().iter().map(|it| crate::stack::deep(|| self.outline(it, holes)));
        phrase.with_children(children.collect())
    }

    pub(super) fn column_pattern(&self, column: &Hole, scope: &mut Scope) -> Pattern {
        match scope.slot(&column.name) {
            Some(slot) => Pattern::Equal(Template::Variable(slot)),
            None => Pattern::Bind(scope.bind(column.name.clone(), self.list_domain(column))),
        }
    }

    pub(super) fn loose_template(
        &self,
        phrase: &Phrase,
        place: &Span,
        scope: &Scope,
    ) -> Result<Template, Diagnostic> {
        let inner = |part| self.phrase_template(part, place, scope);
        if self.grammar.plugged_context(phrase).is_some() {
            return Ok(Template::Derived(
                Derived::Plug,
                phrase.children().iter().map(inner).try_collect()?,
            ));
        }
        let mut parts = Vec::new();
        for stretch in self.grammar.stretches(phrase) {
            let holes = match stretch {
                Stretch::Item(operands) => operands.to_vec(),
                Stretch::Segment(hole) => {
                    self.grammar.columns(hole).into_iter().map(Phrase::hole).collect()
                }
            };
            for part in &holes {
                parts.push(match part.form() {
                    Form::Hole(hole)
                        if let Some(slot) = scope
                            .slot(&hole.name)
                            .filter(|_| self.grammar.column(&hole.name).is_some()) =>
                    {
                        Template::Variable(slot)
                    }
                    _ => self.phrase_template(part, place, scope)?,
                });
            }
        }
        Ok(Template::Derived(Derived::Join(phrase.sort()), parts))
    }
}
