//! `∀x ∈ D. e` and `∃x ∈ D. e`. A bound such as `∈ set` or `< n` becomes a test in the body.

use super::ast::{DomainExpr, Expr, ExprKind, Name, Operator};
use super::domain::domain;
use super::expression::{EXPRESSION, finished, operators, required, variable};
use super::input::{
    Fault, Input, Parsed, expect, failure, mismatch, name, separated, token, token_if,
};
use super::pattern::with_domain;
use super::token::{Kind, Token};
use crate::diagnostic::{Diagnostic, Span};
use crate::primitive::Primitive;
use nom::combinator::{opt, peek};
use nom::sequence::terminated;
use nom::{Err, Parser};

/// The level of the operators that bind tighter than a comparison.
const WITHIN_A_COMPARISON: u8 = 5;

enum Range {
    Domain(Option<DomainExpr>),
    Bound(Primitive, Expr),
}

pub(super) fn quantified(start: Input<'_>) -> Parsed<'_, Expr> {
    let which = sign(start).ok_or_else(mismatch)?;
    let (input, _) = token_if(|_| true)(start)?;
    let (input, names) = expect("a variable", separated(Kind::Comma, "a name", name))(input)?;
    let (input, range) = terminated(range, expect("`.`", token(Kind::Dot))).parse(input)?;
    if let Range::Bound(_, bound) = &range {
        refuse_capture(&names, bound, &start.rest()[..start.rest().len() - input.rest().len()])?;
    }
    let bound: Vec<_> = names.iter().map(|it| variable(&it.text, &it.span)).collect();
    let (input, mut body) = input.binding(&bound, implication)?;
    input.sink(3 * names.len())?;
    let span = start.span_to(input);
    let placed = |kind| Expr { kind, span: span.clone() };
    for (name, mut parameter) in names.iter().zip(bound).rev() {
        match &range {
            Range::Domain(domain) => parameter = with_domain(parameter, domain.clone()),
            Range::Bound(relation, bound) => {
                let test = within(name, *relation, bound);
                body = conditional(test, body, which == Primitive::Forall, &span);
            }
        }
        let predicate = ExprKind::Lambda { is_strict: false, parameter, body: Box::new(body) };
        body = placed(ExprKind::Quantified(which, Box::new(placed(predicate))));
    }
    finished(start, input, body.kind)
}

/// The words are quantifiers only where the definition has not taken them for names.
fn sign(input: Input<'_>) -> Option<Primitive> {
    let [first, rest @ ..] = input.rest() else { return None };
    let is_word = |word| {
        first.is_word(word) && !input.is_taken(word) && rest.first().is_some_and(Token::is_name)
    };
    match first.kind {
        kind if kind == Kind::Forall || is_word("forall") => Some(Primitive::Forall),
        kind if kind == Kind::Exists || is_word("exists") => Some(Primitive::Exists),
        _ => None,
    }
}

fn range(start: Input<'_>) -> Parsed<'_, Range> {
    let Some(first) = start.rest().first() else { return Ok((start, Range::Domain(None))) };
    let relation = match first.kind {
        Kind::Less => Primitive::Less,
        Kind::AtMost => Primitive::AtMost,
        Kind::Member | Kind::Colon => Primitive::Member,
        _ if first.is_word("in") || first.is_word("elem") => Primitive::Member,
        _ => return Ok((start, Range::Domain(None))),
    };
    let (input, _) = token(first.kind)(start)?;
    let leading = input.rest().iter().find(|it| it.kind != Kind::OpenParen);
    let names_a_domain = leading.is_some_and(|it| {
        it.is_name() && it.text().starts_with(char::is_uppercase) && !input.is_taken(it.text())
    });
    if relation == Primitive::Member
        && (names_a_domain || first.kind == Kind::Colon)
        && let Ok((rest, domain)) = terminated(domain, peek(token(Kind::Dot))).parse(input)
    {
        return Ok((rest, Range::Domain(Some(domain))));
    }
    let (input, bound) =
        input.nested(expect(EXPRESSION, |input| operators(input, WITHIN_A_COMPARISON)))?;
    Ok((input, Range::Bound(relation, bound)))
}

/// The bound is put under the quantifier, where an outer variable of the same name would be hidden.
fn refuse_capture(names: &[Name], bound: &Expr, tokens: &[Token]) -> Result<(), Err<Fault>> {
    let inside = tokens.iter().filter(|it| it.span.range().start >= bound.span.range().start);
    match { inside }.find(|it| names.iter().any(|name| it.is_word(&name.text))) {
        Some(own) => Err(failure(
            Diagnostic::at(&own.span, format!("`{}` is in its own bound", own.text()))
                .help("give the quantified variable another name"),
        )),
        None => Ok(()),
    }
}

/// `a ⇒ b ⇒ c`
fn implication(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, premise) = required(start)?;
    let (input, Some(_)) = opt(token(Kind::Evaluates)).parse(input)? else {
        return Ok((input, premise));
    };
    let (input, rest) = input.nested(implication)?;
    Ok((input, conditional(premise, rest, true, &start.span_to(input))))
}

/// `x ∈ set`, or `0 ≤ i and i < n`.
fn within(name: &Name, relation: Primitive, bound: &Expr) -> Expr {
    let placed = |kind| Expr { kind, span: name.span.to(&bound.span) };
    let binary =
        |operator, left, right| placed(ExprKind::Binary(operator, Box::new(left), Box::new(right)));
    let own = || Expr { kind: ExprKind::Name(name.text.clone()), span: name.span.clone() };
    let test = binary(Operator::Primitive(relation), own(), bound.clone());
    if relation == Primitive::Member {
        return test;
    }
    let zero = placed(ExprKind::Numeral(0.into()));
    binary(Operator::And, test, binary(Operator::Primitive(Primitive::AtMost), zero, own()))
}

/// `test → then [] otherwise`. The user may have taken the names `true` and `false`.
fn conditional(test: Expr, then: Expr, otherwise: bool, span: &Span) -> Expr {
    let otherwise = Expr { kind: ExprKind::Truth(otherwise), span: span.clone() };
    let kind = ExprKind::Conditional(Box::new(test), Box::new(then), Box::new(otherwise));
    Expr { kind, span: span.clone() }
}
