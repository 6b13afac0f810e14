//! Patterns: their domains, and the variables that they bring into scope.

use super::{Elaborator, Failure, Local, Strictness};
use crate::check::typed::Pat;
use crate::check::unknowns::Bound;
use crate::core::{Constant, Domain, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{Pattern, PatternKind};
use crate::stack::deep;
use num_bigint::{BigInt, Sign};

/// The most items of a list pattern, each of which nests the match one level deeper.
const MAX_ITEMS: usize = 1_000;

/// What `zero` … `ten` do in a pattern.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Words {
    /// They are names like any other, where a pattern has no alternative.
    Bind,
    Match,
}

struct Walk<'s> {
    words: Words,
    strictness: &'s mut Strictness,
    /// Where this pattern's own variables start in the scope.
    first_local: usize,
}

impl Elaborator<'_> {
    /// A whole pattern. With `is_strict`, even a variable forces a lifted value.
    pub(super) fn binder(
        &mut self,
        pattern: &Pattern,
        domain: &Domain,
        is_strict: bool,
        words: Words,
        strictness: &mut Strictness,
    ) -> Result<Pat, Failure> {
        let mut walk = Walk { words, strictness, first_local: self.scope.len() };
        match self.unknowns.shape(domain) {
            Shape::Lifted(proper) if is_strict => self.forcing(pattern, &proper, &mut walk),
            _ => self.pattern(pattern, domain, &mut walk),
        }
    }

    fn forcing(
        &mut self,
        pattern: &Pattern,
        proper: &Domain,
        walk: &mut Walk<'_>,
    ) -> Result<Pat, Failure> {
        walk.strictness.is_strict = true;
        Ok(Pat::Strict(Box::new(self.pattern(pattern, proper, walk)?)))
    }

    fn pattern(
        &mut self,
        pattern: &Pattern,
        domain: &Domain,
        walk: &mut Walk<'_>,
    ) -> Result<Pat, Failure> {
        self.budget.step()?;
        let span = &pattern.span;
        self.observe(span, domain);
        let word = match &pattern.kind {
            PatternKind::Variable(name) if walk.words == Words::Match => self.numeral_named(name),
            _ => None,
        };
        deep(|| match (&pattern.kind, self.unknowns.shape(domain)) {
            (PatternKind::Wildcard, _) => Ok(Pat::Any),
            (PatternKind::Variable(name), _) if word.is_none() => {
                let is_taken =
                    |local: &Local| matches!(local, Local::Variable(other) if other.name() == name);
                if self.scope[walk.first_local..].iter().any(is_taken) {
                    let error =
                        Diagnostic::at(span, format!("`{name}` is bound twice in one pattern"));
                    return Err(error.help("use two names, and compare them with `equals`").into());
                }
                let variable = Var::fresh(name.clone(), domain.clone());
                self.scope.push(Local::Variable(variable.clone()));
                Ok(Pat::Bind(variable))
            }
            (PatternKind::Annotated(inner, _), _) => {
                let declared = self.declared(pattern)?.ok_or(Failure::Reported)?;
                // Under a strict binder the value is proper, whichever of the two is written.
                let proper = self.unknowns.proper(&declared);
                if !self.unknowns.unify(domain, &declared) {
                    let what = format!("a value of `{declared}`");
                    self.expect(domain, proper.written().clone(), &what, span)?;
                    return self.pattern(inner, &proper, walk);
                }
                self.pattern(inner, &declared, walk)
            }
            (_, Shape::Lifted(proper)) => self.forcing(pattern, &proper, walk),
            (PatternKind::Variable(_), _) => self.number(word.unwrap_or_default(), domain, span),
            (PatternKind::Numeral(number), _) => self.number(number.clone(), domain, span),
            (PatternKind::String(text), _) => {
                self.expect(domain, Shape::String, "a string", span)?;
                Ok(Pat::Literal(Constant::String(text.clone())))
            }
            (PatternKind::Truth(truth), _) => {
                self.expect(domain, Shape::Tr, "a truth value", span)?;
                Ok(Pat::Literal(Constant::Truth(*truth)))
            }
            (PatternKind::Tuple(parts), _) if parts.is_empty() => {
                self.expect(domain, Shape::Unit, "`()`", span).map(|()| Pat::Any)
            }
            (PatternKind::Tuple(parts), _) => {
                let domains: Vec<Domain> =
                    parts.iter().map(|_| self.unknowns.fresh(Bound::Any)).collect();
                let what = format!("a tuple of {}", parts.len());
                self.expect(domain, Shape::Product(domains.clone()), &what, span)?;
                let parts = parts
                    .iter()
                    .zip(&domains)
                    .map(|(part, domain)| self.pattern(part, domain, walk));
                Ok(Pat::Tuple(parts.collect::<Result<_, _>>()?))
            }
            (PatternKind::Is(tag, payload), _) => {
                let (sum, index, summand) = self.summand(tag, "is", Some(domain), span)?;
                self.expect(domain, sum.written().clone(), &format!("a value of `{sum}`"), span)?;
                Ok(Pat::Is(index, Box::new(self.pattern(payload, &summand, walk)?)))
            }
            (PatternKind::List(items), _) if items.len() > MAX_ITEMS => {
                let message = format!("a list pattern passes the limit of {MAX_ITEMS} items");
                Err(Diagnostic::at(span, message).into())
            }
            (PatternKind::List(items), _) => {
                let item = self.item_of(domain, span)?;
                let items: Vec<Pat> = items
                    .iter()
                    .map(|it| self.pattern(it, &item, walk))
                    .collect::<Result<_, _>>()?;
                Ok(items.into_iter().rev().fold(Pat::Nil, |tail, head| Pat::Cons(vec![head, tail])))
            }
            (PatternKind::Cons(head, tail), _) => {
                let item = self.item_of(domain, span)?;
                Ok(Pat::Cons(vec![
                    self.pattern(head, &item, walk)?,
                    self.pattern(tail, domain, walk)?,
                ]))
            }
            (PatternKind::Phrase(text), Shape::Syntax(sort, _)) => {
                let phrase = self.phrase_pattern(sort, text)?;
                let holes = self.bind_holes(&phrase);
                Ok(Pat::Phrase(phrase, holes))
            }
            (PatternKind::Phrase(text), _) if let Some(item) = self.item_sort(domain) => {
                self.list_pattern(item, text)
            }
            (PatternKind::Phrase(_), _) => Err(self.misfit(domain, "a phrase", span)),
        })
    }

    fn number(&mut self, number: BigInt, domain: &Domain, span: &Span) -> Result<Pat, Failure> {
        let (bound, what) = match number.sign() {
            Sign::Minus => (Bound::Signed, "a negative number"),
            _ => (Bound::Numeric, "a number"),
        };
        let numeric = self.unknowns.fresh(bound).written().clone();
        self.expect(domain, numeric, what, span)?;
        Ok(Pat::Literal(Constant::Number(number.into())))
    }

    fn item_of(&mut self, list: &Domain, span: &Span) -> Result<Domain, Failure> {
        let item = self.unknowns.fresh(Bound::Any);
        self.expect(list, Shape::List(item.clone()), "a list", span).map(|()| item)
    }

    fn expect(
        &mut self,
        domain: &Domain,
        shape: Shape,
        what: &str,
        span: &Span,
    ) -> Result<(), Failure> {
        if self.unknowns.unify(domain, &shape.into()) {
            Ok(())
        } else {
            Err(self.misfit(domain, what, span))
        }
    }

    fn misfit(&self, domain: &Domain, what: &str, span: &Span) -> Failure {
        let message = format!(
            "this pattern is for {what}, but the value is of `{}`",
            self.unknowns.shown(domain)
        );
        self.spelling_out(Diagnostic::at(span, message), domain).into()
    }
}
