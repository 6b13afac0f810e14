//! The whole phrase that an equation has matched. Unlike a copy, it knows where it was written.

use crate::check::elaborate::{Elaborator, Local};
use crate::check::typed::{Form, Operand, Typed};
use crate::core::{Primitive, Shape, Var};
use crate::diagnostic::Span;
use crate::notation::ast::{Equation, Expr, ExprKind, PatternKind};
use itertools::Itertools;

impl Elaborator<'_> {
    /// `subjects` are the equation's arguments.
    pub(in crate::check) fn note_matches(&mut self, equation: &Equation, subjects: &[&Var]) {
        for (pattern, &subject) in equation.parameters.iter().zip(subjects) {
            if let (PatternKind::Phrase(text), Shape::Syntax(..)) =
                (&pattern.kind, self.unknowns.shape(subject.domain()))
            {
                self.scope.push(Local::Matched(text.clone(), subject.clone()));
            }
        }
    }

    /// The argument that this very text has matched as a pattern. `⟦…⟧ @ E` is `let E = ⟦…⟧` with it.
    pub(super) fn matched(&self, text: &Span) -> Option<&Var> {
        self.scope.iter().find_map(|local| match local {
            Local::Matched(pattern, subject) if pattern.encloses(text) => Some(subject),
            _ => None,
        })
    }

    /// `line ⟦…⟧` or `column ⟦…⟧`, where the text repeats the left side.
    pub(in crate::check) fn place_of_match(
        &self,
        head: &Expr,
        arguments: &[&Expr],
        span: &Span,
    ) -> Option<Typed> {
        let (ExprKind::Name(name), [Expr { kind: ExprKind::Phrase(text), .. }]) =
            (&head.kind, arguments)
        else {
            return None;
        };
        let primitive = Primitive::function(name).filter(|it| {
            matches!(it, Primitive::Line | Primitive::Column) && self.is_built_in(name)
        })?;
        let tokens = |text: &Span| text.text().split_whitespace().join("");
        for local in self.scope.iter().rev() {
            match local {
                Local::Matched(pattern, subject) if tokens(pattern) == tokens(text) => {
                    let operand = Operand {
                        value: Typed::local(subject, span),
                        place: subject.domain().clone(),
                    };
                    return Some(Typed::new(
                        Form::Primitive(primitive, vec![operand]),
                        Shape::Nat.into(),
                        span,
                    ));
                }
                // The text may now mean another phrase.
                Local::Phrase(hole, _) if text.text().contains(&*hole.name) => return None,
                Local::Variable(it)
                    if self.as_hole(it).is_some_and(|hole| text.text().contains(&*hole.name)) =>
                {
                    return None;
                }
                _ => {}
            }
        }
        None
    }
}
