//! Writes applications, with the function first or between its operands.

use super::expression::{Context, Printer, Written};
use super::layout::Mark;
use super::operator::{Form, Next, Notation, Operator, Position, notation};
use crate::core::{Constant, Kind, Primitive, Role, Term, Var};

impl<'a> Printer<'a> {
    pub(super) fn as_infix(&self, term: &'a Term) -> Option<(Operator<'a>, &'a Term, &'a Term)> {
        let view = |term| self.tidied.view(term).kind();
        match term.kind() {
            Kind::Primitive(primitive, operands) => match (notation(*primitive), &operands[..]) {
                (Notation::Infix(operator), [left, right]) => Some((operator, left, right)),
                _ => None,
            },
            Kind::If(test, then, otherwise) => match (view(then), view(otherwise)) {
                (_, Kind::Constant(Constant::Truth(false))) => Some((Operator::AND, test, then)),
                (Kind::Constant(Constant::Truth(true)), _) => Some((Operator::OR, test, otherwise)),
                _ => None,
            },
            Kind::Apply(function, pair) => {
                let (Kind::Global(id), Kind::Tuple(pair)) = (view(function), view(pair)) else {
                    return None;
                };
                let global = self.core.global(*id);
                let operator = match global.role {
                    Role::Infix { level, groups_right } if !self.needs_annotation(function) => {
                        Operator { text: &global.name, level, groups_right }
                    }
                    Role::Equality => Operator::EQUALS,
                    Role::BuiltIn => {
                        let (level, groups_right) =
                            Primitive::operator(&global.name)?.precedence()?;
                        Operator { text: &global.name, level, groups_right }
                    }
                    _ => return None,
                };
                let [left, right] = &pair[..] else { return None };
                Some((operator, left, right))
            }
            Kind::Tuple(tree) if tree.len() == 1 && self.as_sugar(term).is_none() => {
                term.domain().as_powerdomain()?;
                match (
                    crate::core::Outcomes::of(term, |it| self.tidied.view(it))?,
                    notation(Primitive::Union),
                ) {
                    (crate::core::Outcomes::Union(left, right), Notation::Infix(union)) => {
                        Some((union, left, right))
                    }
                    _ => None,
                }
            }
            Kind::Lambda(parameter, body) => {
                let (outer, inner) = self.as_composition(parameter, body)?;
                Some((Operator::COMPOSE, outer, inner))
            }
            _ => None,
        }
    }

    /// `λx. f(g x)` is `f ∘ g`, if the user did not write the `x`.
    fn as_composition(&self, parameter: &Var, body: &'a Term) -> Option<(&'a Term, &'a Term)> {
        let view = |term| self.tidied.view(term).kind();
        let binder = self.tidied.binder(parameter)?;
        let Kind::Apply(outer, inner) = view(body) else { return None };
        let Kind::Apply(inner, argument) = view(inner) else { return None };
        // `∘` evaluates its operands at once, unless they are pointed.
        let is_ready = |function: &'a Term| {
            matches!(view(function), Kind::Var(_) | Kind::Global(_) | Kind::Lambda(..))
                || function.domain().is_pointed()
        };
        (binder.name.is_empty()
            && binder.uses == 1
            && binder.components.is_empty()
            && matches!(view(argument), Kind::Var(variable) if variable == parameter)
            && is_ready(outer)
            && is_ready(inner))
        .then_some((outer, inner))
    }

    pub(super) fn infix(
        &mut self,
        term: &'a Term,
        operator: Operator<'a>,
        [left, right]: [&'a Term; 2],
        context: Context<'a>,
    ) -> Written {
        let is_known = |index| self.operand_is_known(term, index, context.is_known);
        let (position, next) = (Position::Left(operator), Next::Operator);
        let first = Context { position, next, is_known: is_known(0) };
        let second =
            Context { position: Position::Right(operator), is_known: is_known(1), ..context };
        self.page.mark(Mark::Hanging);
        self.term(left, first)?;
        self.page.mark(Mark::Fill);
        if operator.text.starts_with(char::is_alphabetic) {
            self.space();
            self.word(operator.text);
            self.space();
        } else {
            self.spaced(operator.text);
        }
        self.term(right, second)?;
        self.page.mark(Mark::Close);
        Ok(())
    }

    pub(super) fn application(&mut self, term: &'a Term) -> Written {
        let (mut function, mut arguments) = (term, Vec::new());
        while let Kind::Apply(inner, argument) = function.kind()
            && self.as_infix(function).is_none()
        {
            arguments.push(argument);
            function = self.tidied.view(inner);
        }
        arguments.reverse();
        let hugs_phrase = match function.kind() {
            Kind::Global(id) => self.core.global(*id).role == Role::Valuation,
            _ => arguments.len() == 1,
        };
        let position = Position::Applied;
        self.page.mark(Mark::Hanging);
        self.term(function, Context { position, next: Next::Operator, is_known: false })?;
        self.arguments(&arguments, hugs_phrase, true)?;
        self.page.mark(Mark::Close);
        Ok(())
    }

    /// Spaced as the book does: `f x y`, `f(x plus 1)`, `C⟦C⟧ s`, `s⟦X⟧`.
    pub(super) fn arguments(
        &mut self,
        all: &[&'a Term],
        hugs_phrase: bool,
        is_known: bool,
    ) -> Written {
        for (index, argument) in all.iter().enumerate() {
            let shown = self.tidied.view(argument);
            let hugs = if self.is_bracketed_phrase(shown) {
                hugs_phrase && index == 0
            } else {
                let is_tuple = matches!(shown.kind(), Kind::Tuple(parts) if parts.len() > 1);
                let is_pattern = matches!(shown.kind(), Kind::Var(whole)
                    if self.tidied.binder(whole).is_some_and(|it| it.components.len() > 1));
                all.len() == 1
                    && (is_tuple || is_pattern || !matches!(self.form(shown), Form::Atom))
            };
            if !hugs {
                self.page.mark(Mark::Fill);
                self.space();
            }
            let position = Position::Argument;
            self.term(argument, Context { position, next: Next::Operator, is_known })?;
        }
        Ok(())
    }
}
