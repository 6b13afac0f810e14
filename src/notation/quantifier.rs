//! `∀x ∈ D. e` and `∃x ∈ D. e`. A bound such as `∈ set` or `< n` becomes a test in the body.

use super::ast::{DomainExpr, Expr, ExprKind, Name, Operator};
use super::domain::domain;
use super::expression::{EXPRESSION, finished, operators, required, variable};
use super::input::{Input, Parsed, expect, mismatch, name, separated, token, token_if};
use super::pattern::with_domain;
use super::token::{Kind, Token};
use crate::diagnostic::Span;
use crate::primitive::Primitive;
use nom::Parser;
use nom::combinator::{opt, peek};
use nom::sequence::terminated;

/// The level of the operators that bind tighter than a comparison.
const WITHIN_A_COMPARISON: u8 = 5;

/// The name for a bound, which no user can write. It is bound outside the quantified variables.
const BOUND: &str = "";

enum Range {
    Domain(Option<DomainExpr>),
    Bound(Primitive, Expr),
}

pub(super) fn quantified(start: Input<'_>) -> Parsed<'_, Expr> {
    let which = sign(start).ok_or_else(mismatch)?;
    let (input, _) = token_if(|_| true)(start)?;
    let (input, names) = expect("a variable", separated(Kind::Comma, "a name", name))(input)?;
    let (input, range) = terminated(range, expect("`.`", token(Kind::Dot))).parse(input)?;
    let bound: Vec<_> = names.iter().map(|it| variable(&it.text, &it.span)).collect();
    let (input, mut body) = input.binding(&bound, implication)?;
    input.sink(3 * names.len() + 1)?;
    let span = start.span_to(input);
    let placed = |kind| Expr { kind, span: span.clone() };
    let counts = matches!(range, Range::Bound(Primitive::Less | Primitive::AtMost, _));
    for (name, mut parameter) in names.iter().zip(bound).rev() {
        match &range {
            Range::Domain(domain) => parameter = with_domain(parameter, domain.clone()),
            Range::Bound(relation, bound) => {
                let test = within(name, *relation, &bound.span);
                body = conditional(test, body, which == Primitive::Forall, &span);
            }
        }
        let predicate = ExprKind::Lambda { is_strict: false, parameter, body: Box::new(body) };
        body =
            placed(ExprKind::Quantified { which, counts, predicate: Box::new(placed(predicate)) });
    }
    if let Range::Bound(_, bound) = range {
        body = placed(ExprKind::Let(variable(BOUND, &bound.span), Box::new(bound), Box::new(body)));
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
fn within(name: &Name, relation: Primitive, bound: &Span) -> Expr {
    let placed = |kind| Expr { kind, span: name.span.to(bound) };
    let binary =
        |operator, left, right| placed(ExprKind::Binary(operator, Box::new(left), Box::new(right)));
    let own = || Expr { kind: ExprKind::Name(name.text.clone()), span: name.span.clone() };
    let limit = Expr { kind: ExprKind::Name(BOUND.into()), span: bound.clone() };
    let test = binary(Operator::Primitive(relation), own(), limit);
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
