//! Writes variables and the forms that bind them: `λ`, `let`, `fix` and `cases`.

use super::expression::{Context, Printer, Written};
use super::layout::Mark;
use super::names::short_name;
use super::operand::{is_lazy_binding, is_lifted};
use super::operator::Next;
use crate::core::{Arm, Domain, Kind, Primitive, Shape, Term, Var};
use crate::stack::deep;

impl<'a> Printer<'a> {
    pub(super) fn variable(&mut self, variable: &Var) -> Written {
        let binder = self.tidied.binder(variable);
        if let Some(text) = binder.and_then(|binder| binder.replacement.as_ref()) {
            self.page.text += text;
        } else if let Some(hole) = self.hole(variable) {
            self.phrase(&hole)?;
        } else if let Some(name) = self.named.get(variable).cloned() {
            self.name(&name);
        } else if let Some(binder) = binder.filter(|binder| !binder.components.is_empty()) {
            self.components(&binder.components, Self::variable)?;
        } else if binder.is_some() && matches!(variable.domain().shape(), Shape::Unit) {
            self.symbol("()");
        } else {
            self.name(variable.name());
        }
        Ok(())
    }

    fn components(&mut self, all: &[Var], write: impl Fn(&mut Self, &Var) -> Written) -> Written {
        if let [only] = all {
            return write(self, only);
        }
        self.symbol("(");
        for (index, component) in all.iter().enumerate() {
            self.symbol(if index == 0 { "" } else { ", " });
            self.budget.step()?;
            deep(|| write(self, component))?;
        }
        self.symbol(")");
        Ok(())
    }

    /// Names a variable, or each of its components, and writes it as a binder.
    fn pattern(&mut self, variable: &Var, other_name: &str, is_needed: bool) -> Written {
        let Some(binder) = self.tidied.binder(variable) else { return Ok(()) };
        let is_needed = is_needed || binder.uses > 0;
        let wanted = if other_name.is_empty() { &binder.name } else { other_name };
        if !binder.components.is_empty() {
            return self.components(&binder.components, |this, it| this.pattern(it, "", is_needed));
        }
        if wanted.is_empty() && !is_needed {
            self.symbol("_");
            return Ok(());
        }
        let name = match wanted {
            "" => self.names.bind(&short_name(variable.domain())),
            _ => self.names.bind(wanted),
        };
        self.name(&name);
        self.named.insert(variable.clone(), name);
        Ok(())
    }

    /// For `λ̲x. rest`, whose `λ` has this parameter and body, `x` and `rest`.
    pub(super) fn strict_parameter(
        &self,
        parameter: &Var,
        body: &'a Term,
    ) -> Option<(&'a Var, &'a Term)> {
        let Kind::Let(forced, value, rest) = body.kind() else { return None };
        (matches!(value.kind(), Kind::Var(variable) if variable == parameter)
            && self.tidied.binder(parameter)?.uses == 1
            && is_lifted(parameter.domain()))
        .then(|| (forced, self.tidied.view(rest)))
    }

    pub(super) fn lambda(&mut self, term: &'a Term, context: Context<'a>) -> Written {
        let scope = self.names.depth();
        self.page.mark(Mark::Hanging);
        self.parameters_and_body(term, true, context)?;
        self.page.mark(Mark::Close);
        self.names.leave(scope);
        Ok(())
    }

    /// `∀x. e`, with the variable's domain where terms are annotated.
    pub(super) fn quantified(
        &mut self,
        which: Primitive,
        predicate: &'a Term,
        context: Context<'a>,
    ) -> Written {
        let Kind::Lambda(variable, body) = self.tidied.view(predicate).kind() else {
            self.symbol(which.name());
            return self.arguments(&[predicate], false, false);
        };
        let scope = self.names.depth();
        self.page.mark(Mark::Hanging);
        self.symbol(which.name());
        if self.options.spelling == super::Spelling::Ascii {
            self.space();
        }
        self.pattern(variable, "", true)?;
        if !self.options.omits_annotations {
            self.spaced("∈");
            self.page.text += &self.options.spelling.domain(variable.domain());
        }
        self.symbol(".");
        self.page.mark(Mark::Break);
        self.space();
        self.term(body, Context { is_known: true, ..context.tail() })?;
        self.page.mark(Mark::Close);
        self.names.leave(scope);
        Ok(())
    }

    fn parameters_and_body(
        &mut self,
        mut term: &'a Term,
        mut is_first: bool,
        context: Context<'a>,
    ) -> Written {
        while let Kind::Lambda(parameter, body) = term.kind()
            && (is_first || self.as_infix(term).is_none())
        {
            self.budget.step()?;
            if !std::mem::take(&mut is_first) {
                self.space();
            }
            term = self.tidied.view(body);
            if let Some((forced, rest)) = self.strict_parameter(parameter, term)
                && let Some(binder) = self.tidied.binder(parameter)
            {
                self.symbol("λ̲");
                self.pattern(forced, &binder.name, false)?;
                term = rest;
            } else {
                self.symbol("λ");
                self.pattern(parameter, "", false)?;
            }
            self.symbol(".");
        }
        self.page.mark(Mark::Break);
        self.space();
        self.term(term, context.tail())
    }

    pub(super) fn fixed_point(&mut self, itself: &Var, body: &'a Term, is_known: bool) -> Written {
        let scope = self.names.depth();
        if let Kind::Apply(functional, argument) = self.tidied.view(body).kind()
            && self.options.omits_annotations
            && itself.domain().is_pointed()
            && matches!(self.tidied.view(argument).kind(), Kind::Var(it) if it == itself)
            && self.tidied.binder(itself).is_some_and(|binder| binder.uses == 1)
        {
            self.page.mark(Mark::Hanging);
            self.word("fix");
            self.arguments(&[functional], false, is_known)?;
        } else if itself.domain().is_pointed() {
            self.page.mark(Mark::Hanging);
            self.word("fix");
            self.symbol("(");
            self.symbol("λ");
            self.pattern(itself, "", false)?;
            self.symbol(".");
            self.parameters_and_body(self.tidied.view(body), false, Context::enclosed(is_known))?;
            self.symbol(")");
        } else {
            self.page.mark(Mark::Aligned);
            self.recursive_definition(itself, "", body)?;
            self.variable(itself)?;
        }
        self.page.mark(Mark::Close);
        self.names.leave(scope);
        Ok(())
    }

    /// `letrec f = body in`
    fn recursive_definition(&mut self, itself: &Var, name: &str, body: &'a Term) -> Written {
        self.page.mark(Mark::Hanging);
        self.word("letrec");
        self.space();
        self.pattern(itself, name, true)?;
        // Only a bare `λ` is named recursion, so it is the parameters that are annotated.
        let mut function = self.tidied.view(body);
        if !matches!(function.kind(), Kind::Lambda(..)) || !self.needs_annotation(function) {
            return self.definition(body);
        }
        let scope = self.names.depth();
        self.symbol(" = ");
        while let Kind::Lambda(parameter, body) = function.kind() {
            self.symbol("λ");
            self.symbol("(");
            self.pattern(parameter, "", false)?;
            self.close_annotation(parameter.domain());
            self.symbol(".");
            self.space();
            function = self.tidied.view(body);
        }
        self.value_and_in(function)?;
        self.names.leave(scope);
        Ok(())
    }

    /// `= value in`, which closes the group of its `let`.
    fn definition(&mut self, value: &'a Term) -> Written {
        self.symbol(" =");
        if matches!(self.tidied.view(value).kind(), Kind::Let(..) | Kind::If(..) | Kind::Cases(..))
        {
            self.page.mark(Mark::Break);
        }
        self.symbol(" ");
        self.value_and_in(value)
    }

    fn value_and_in(&mut self, value: &'a Term) -> Written {
        self.term(value, Context::enclosed(false))?;
        self.space();
        self.word("in");
        self.page.mark(Mark::Close);
        self.page.mark(Mark::Break);
        self.space();
        Ok(())
    }

    pub(super) fn lets(&mut self, mut term: &'a Term, context: Context<'a>) -> Written {
        let scope = self.names.depth();
        self.page.mark(Mark::Aligned);
        while let Kind::Let(variable, value, body) = term.kind()
            && !is_lazy_binding(variable, value)
        {
            match (self.tidied.view(value).kind(), self.tidied.binder(variable)) {
                (Kind::Fix(itself, inside), Some(binder))
                    if !itself.domain().is_pointed() && binder.components.is_empty() =>
                {
                    self.recursive_definition(itself, &binder.name, inside)?;
                    let name = self.named.get(itself).cloned();
                    self.named.extend(name.map(|name| (variable.clone(), name)));
                }
                _ => self.binding(variable, value)?,
            }
            term = self.tidied.view(body);
        }
        self.term(term, context.tail())?;
        self.page.mark(Mark::Close);
        self.names.leave(scope);
        Ok(())
    }

    /// `let x = value in`
    fn binding(&mut self, variable: &Var, value: &'a Term) -> Written {
        self.page.mark(Mark::Hanging);
        self.word("let");
        self.space();
        let scope = self.names.depth();
        self.pattern(variable, "", false)?;
        // The value is outside the scope of the new names, so `let f = fix(λf. …)` needs no prime.
        let names = self.names.leave(scope);
        self.definition(value)?;
        self.names.enter(names);
        Ok(())
    }

    /// `(λx. body) value`, since `let` would be strict.
    pub(super) fn lazy_binding(
        &mut self,
        variable: &Var,
        value: &'a Term,
        body: &'a Term,
    ) -> Written {
        let scope = self.names.depth();
        self.page.mark(Mark::Hanging);
        self.symbol("(");
        self.symbol("λ");
        self.pattern(variable, "", false)?;
        self.symbol(".");
        self.page.mark(Mark::Break);
        self.space();
        self.term(body, Context::enclosed(true))?;
        if self.options.omits_annotations {
            self.symbol(")");
        } else {
            let parameter = variable.domain().unlifted().lifted();
            self.close_annotation(&Domain::function(
                parameter,
                self.written_domain(body, body.domain()),
            ));
        }
        self.page.mark(Mark::Close);
        self.names.leave(scope);
        self.arguments(&[value], false, true)
    }

    /// `let (_, x, _) = whole in x`, which also opens a box.
    pub(super) fn projection(&mut self, whole: &'a Term, index: usize, domain: &Domain) -> Written {
        let scope = self.names.depth();
        let name = self.names.bind(&short_name(domain));
        self.page.mark(Mark::Aligned);
        self.page.mark(Mark::Hanging);
        self.word("let");
        self.space();
        match whole.domain().proper_shape() {
            Shape::Product(parts) if !whole.domain().is_boxed() => {
                for position in 0..parts.len() {
                    self.symbol(if position == 0 { "(" } else { ", " });
                    if position == index { self.name(&name) } else { self.symbol("_") }
                }
                self.symbol(")");
            }
            _ => self.name(&name),
        }
        self.definition(whole)?;
        self.name(&name);
        self.page.mark(Mark::Close);
        self.names.leave(scope);
        Ok(())
    }

    pub(super) fn cases(
        &mut self,
        subject: &'a Term,
        arms: &'a [Arm],
        others: Option<&'a Term>,
        is_known: bool,
    ) -> Written {
        let count = arms.len() + usize::from(others.is_some());
        self.cases_of(subject)?;
        for (index, arm) in arms.iter().enumerate() {
            let scope = self.names.depth();
            self.open_arm(index);
            if let Some(constant) = super::sugar::constant_of(subject, arm.summand) {
                self.name(&constant);
            } else {
                self.tag("is", subject, arm.summand);
                self.payload(&arm.payload)?;
            }
            self.close_arm(&arm.body, index + 1 == count, is_known)?;
            self.names.leave(scope);
        }
        if let Some(body) = others {
            self.open_arm(arms.len());
            self.symbol("_");
            self.close_arm(body, true, is_known)?;
        }
        self.end_cases();
        Ok(())
    }

    fn payload(&mut self, payload: &Var) -> Written {
        if matches!(payload.domain().shape(), Shape::Unit) {
            self.symbol("()");
        } else if self.tidied.binder(payload).is_some_and(|binder| binder.components.len() > 1) {
            self.pattern(payload, "", false)?;
        } else {
            self.symbol("(");
            self.pattern(payload, "", false)?;
            self.symbol(")");
        }
        Ok(())
    }

    pub(super) fn cases_of(&mut self, subject: &'a Term) -> Written {
        self.page.mark(Mark::Aligned);
        self.word("cases");
        self.space();
        self.term(subject, Context::enclosed(false))?;
        self.space();
        self.word("of");
        Ok(())
    }

    pub(super) fn open_arm(&mut self, index: usize) {
        self.page.mark(Mark::Break);
        if index == 0 {
            self.space()
        } else {
            self.spaced("[]")
        }
        self.page.mark(Mark::Hanging);
    }

    pub(super) fn close_arm(&mut self, body: &'a Term, is_last: bool, is_known: bool) -> Written {
        self.arrow();
        let next = if is_last { Next::Stop } else { Next::Arm };
        self.term(body, Context { next, ..Context::enclosed(is_known) })?;
        self.page.mark(Mark::Close);
        Ok(())
    }

    pub(super) fn end_cases(&mut self) {
        self.page.mark(Mark::Break);
        self.space();
        self.word("end");
        self.page.mark(Mark::Close);
    }
}
