//! The messages for a value in a place of another domain.

use super::{Elaborator, Failure, Hint};
use crate::check::typed::{Form, Typed};
use crate::check::unknowns::Fit;
use crate::core::{Domain, Shape};
use crate::diagnostic::Diagnostic;
use crate::stack::deep;

impl Elaborator<'_> {
    /// Blames the smallest part of `typed` that does not fit.
    pub(super) fn mismatch(&mut self, typed: &Typed, needed: &Domain) -> Failure {
        let wanted = self.unknowns.shape(&self.unknowns.proper(needed));
        let parts: Vec<(&Typed, &Domain)> = match (&*typed.form, &wanted) {
            (Form::Lambda(_, body), Shape::Function(_, result)) => vec![(body, result)],
            (Form::Tuple(parts), Shape::Product(places)) if parts.len() == places.len() => {
                parts.iter().zip(places).collect()
            }
            (Form::If(_, then, otherwise), _) => vec![(then, needed), (otherwise, needed)],
            (Form::Match(_, rows, _), _) => rows.iter().map(|row| (&row.body, needed)).collect(),
            (Form::Extended(inner), _) => vec![(inner, needed)],
            _ => Vec::new(),
        };
        let mark = self.unknowns.mark();
        let is_hopeless =
            parts.iter().position(|(part, place)| self.unknowns.fit(&part.domain, place).is_none());
        let culprit = is_hopeless
            .or_else(|| parts.iter().position(|(part, place)| !self.accepts(&part.domain, place)));
        if let Some((part, place)) = culprit.map(|index| parts[index]) {
            return deep(|| self.mismatch(part, place));
        }
        let fit = self.unknowns.fit(&typed.domain, needed);
        let (given, needed) = (self.unknowns.shown(&typed.domain), self.unknowns.shown(needed));
        self.unknowns.undo(mark);
        if fit == Some(Fit::Strict) {
            let message = format!("this may be ⊥, but the declared domain `{needed}` has no ⊥");
            let error = Diagnostic::at(&typed.span, message).label(format!("this is of `{given}`"));
            return error.help(format!("declare `{}` in its place", needed.lifted())).into();
        }
        let error = Diagnostic::at(&typed.span, format!("expected `{needed}`, found `{given}`"));
        let error = self.spelling_out(self.spelling_out(error, &needed), &given);
        let error = match self.conversion(&given, &needed) {
            Some(function) => error.fix_by_enclosing(&typed.span, &format!("{function}("), ")"),
            None => error,
        };
        Failure::from(match self.advice(typed, &given, &needed) {
            Some(advice) => error.help(advice),
            None => error,
        })
    }

    /// The injection or the function that takes every value of the one domain to the other.
    fn conversion(&mut self, given: &Domain, needed: &Domain) -> Option<String> {
        match (given.proper_shape(), needed.proper_shape()) {
            (_, Shape::Sum(summands)) => {
                let summand = summands.iter().find(|it| self.would_fit(given, &it.domain))?;
                Some(format!("in{}", summand.tag))
            }
            (Shape::Nat, Shape::Int) => Some("int".into()),
            (Shape::Nat | Shape::Int, Shape::Rat) => Some("rat".into()),
            _ => None,
        }
    }

    fn would_fit(&mut self, given: &Domain, needed: &Domain) -> bool {
        let mark = self.unknowns.mark();
        let fits = self.unknowns.fit(given, needed).is_some();
        self.unknowns.undo(mark);
        fits
    }

    fn advice(&mut self, typed: &Typed, given: &Domain, needed: &Domain) -> Option<String> {
        let mut fits = |given: &Domain, needed: &Domain| self.would_fit(given, needed);
        if let Shape::Sum(summands) = needed.proper_shape()
            && let Some(summand) = summands.iter().find(|summand| fits(given, &summand.domain))
        {
            return Some(format!("inject it: `in{}(…)`", summand.tag));
        }
        match (given.proper_shape(), needed.proper_shape()) {
            (Shape::Nat, Shape::Int) => Some("convert it with `int(…)`".into()),
            (Shape::Int, Shape::Nat) => {
                Some("`nat(…)` converts it, giving 0 if it is negative".into())
            }
            (Shape::Nat | Shape::Int, Shape::Rat) => {
                Some("convert it with `rat(…)`, or divide whole numbers with `div`".into())
            }
            (Shape::Syntax(..), Shape::Nat | Shape::Int) => {
                Some("`number ⟦…⟧` is a numeral's value".into())
            }
            (Shape::Sum(summands), _) => {
                let summand = summands.iter().find(|summand| fits(&summand.domain, needed))?;
                Some(format!("take it apart: `cases … of is{}(x) → … end`", summand.tag))
            }
            (Shape::Function(..), _) if matches!(*typed.form, Form::Lambda(..)) => {
                Some("there is one `λ` more than the signature has arguments".into())
            }
            (Shape::Function(from, to), _) if fits(&to, needed) => {
                Some(format!("an argument of `{from}` is missing"))
            }
            (_, Shape::Function(from, to)) if fits(given, &to) => {
                Some(format!("a parameter for the `{from}` is missing: `λx. …`"))
            }
            (Shape::Function(_, gives), Shape::Function(_, wanted))
                if fits(&gives, &wanted) && gives.is_pointed() && !wanted.is_pointed() =>
            {
                Some(format!("the result may be ⊥: declare `{}` for it", wanted.lifted()))
            }
            _ => None,
        }
    }

    /// The message for alternatives of which the last does not join the domain of the others.
    pub(super) fn disagreement(
        &mut self,
        done: &[(usize, Typed)],
        others: &Domain,
        firm: Hint<'_>,
    ) -> Failure {
        if let Some(hint) = firm
            && let Some((_, misfit)) =
                done.iter().find(|(_, it)| self.unknowns.fit(&it.domain, hint).is_none())
        {
            return self.mismatch(misfit, hint);
        }
        let ([(_, first), ..], [.., (_, last)]) = (done, done) else { return Failure::Reported };
        match self.mismatch(last, others) {
            Failure::Mistake(error) => {
                let label = format!("this is of `{}`", self.unknowns.shown(&first.domain));
                error.related(&first.span, label).into()
            }
            failure => failure,
        }
    }

    /// Adds what a declared name stands for.
    pub(super) fn spelling_out(&self, error: Diagnostic, domain: &Domain) -> Diagnostic {
        let domain = self.unknowns.shown(domain);
        let named = if let Shape::Lifted(inner) = domain.written() { inner } else { &domain };
        match named.written() {
            Shape::Named(..) => error.note(format!("`{named}` is `{}`", named.unfolded())),
            _ => error,
        }
    }
}
