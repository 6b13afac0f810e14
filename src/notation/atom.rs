//! The expressions that can be arguments without parentheses.

use super::ast::{Expr, ExprKind, Pattern, PatternKind};
use super::domain::domain;
use super::expression::{EXPRESSION, Infix, expression, finished, infix, required, variable};
use super::input::{
    Input, Parsed, bracketed, expect, failure, mismatch, name, numeral, separated, tag, token, word,
};
use super::pattern::{PATTERN, pattern};
use super::records::{field_update, record, selections};
use super::token::Kind;
use crate::diagnostic::{Diagnostic, Span};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, preceded};
use std::slice;

pub(super) fn atom(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, subject) = unselected(start)?;
    selections(start, input, subject)
}

fn unselected(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, kind) = match start.rest().first().ok_or_else(mismatch)?.kind {
        Kind::OpenParen => return alt((operator_as_function, parenthesised)).parse(start),
        Kind::Phrase => return phrase(start),
        Kind::Word => alt((named, injection, cases)).parse(start)?,
        Kind::OpenSquare => alt((field_update, update)).parse(start)?,
        Kind::OpenBrace => alt((record, set_or_map)).parse(start)?,
        _ => alt((
            numeral.map(ExprKind::Numeral),
            token(Kind::Numeral).map(|decimal| ExprKind::Decimal(decimal.name().text)),
            token(Kind::String).map(|string| ExprKind::String(string.name().text)),
            token(Kind::Bottom).map(|_| ExprKind::Bottom),
            bracketed(Kind::OpenAngle, EXPRESSION, expression).map(ExprKind::List),
        ))
        .parse(start)?,
    };
    finished(start, input, kind)
}

fn phrase(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, phrase) = token(Kind::Phrase)(start)?;
    finished(start, input, ExprKind::Phrase(phrase.inside().clone()))
}

/// A name, with its phrase if it is a valuation function.
fn named(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (input, name) = name(input)?;
    if input.is_constant(&name.text) {
        let nothing = Expr { kind: ExprKind::Tuple(Vec::new()), span: name.span.clone() };
        return Ok((input, ExprKind::Inject(name, Box::new(nothing))));
    }
    let takes_phrase = input.next_is(Kind::Phrase)
        && input.vocabulary().valuations.contains(&name.text)
        && !input.is_bound(&name.text);
    let kind = ExprKind::Name(name.text);
    if !takes_phrase {
        return Ok((input, kind));
    }
    let (input, phrase) = phrase(input)?;
    Ok((input, ExprKind::Apply(Box::new(Expr { kind, span: name.span }), vec![phrase])))
}

fn injection(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (input, tag) = tag("in")(input)?;
    if !input.next_is(Kind::OpenParen) {
        let word = format!("in{}", tag.text);
        return Err(failure(
            Diagnostic::at(&tag.span, format!("expected `(` after the injection `{word}`"))
                .note("`in` before a capital letter is an injection")
                .help(format!("write `{word}(x)`, or `{word}()` for a summand that is `Unit`")),
        ));
    }
    let (input, operand) = parenthesised(input)?;
    Ok((input, ExprKind::Inject(tag, Box::new(operand))))
}

fn parenthesised(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, parts) = bracketed(Kind::OpenParen, EXPRESSION, annotated)(start)?;
    match <[Expr; 1]>::try_from(parts) {
        Ok([only]) => Ok((input, only)),
        Err(parts) => finished(start, input, ExprKind::Tuple(parts)),
    }
}

fn annotated(start: Input<'_>) -> Parsed<'_, Expr> {
    match (expression, opt(preceded(token(Kind::Colon), domain))).parse(start)? {
        (input, (value, None)) => Ok((input, value)),
        (input, (value, Some(domain))) => {
            finished(start, input, ExprKind::Annotated(Box::new(value), domain))
        }
    }
}

/// `(plus)` is `λ(x, y). x plus y`.
fn operator_as_function(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, (operator, _)) =
        delimited(token(Kind::OpenParen), infix, token(Kind::CloseParen)).parse(start)?;
    let operator = match operator {
        Infix::Declared(name) => return finished(start, input, ExprKind::Name(name.text)),
        Infix::BuiltIn(operator) => operator,
    };
    let span: Span = start.span_to(input);
    let boxed = |kind| Box::new(Expr { kind, span: span.clone() });
    let [left, right] = ["x", "y"].map(|name| boxed(ExprKind::Name(name.into())));
    let pair = PatternKind::Tuple(vec![variable("x", &span), variable("y", &span)]);
    let kind = ExprKind::Lambda {
        is_strict: false,
        parameter: Pattern { kind: pair, span: span.clone() },
        body: boxed(ExprKind::Binary(operator, left, right)),
    };
    finished(start, input, kind)
}

fn entry(input: Input<'_>) -> Parsed<'_, (Expr, Expr)> {
    (required, preceded(expect("`↦`", token(Kind::MapsTo)), required)).parse(input)
}

fn update(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (input, entries) = delimited(
        token(Kind::OpenSquare),
        separated(Kind::Comma, EXPRESSION, entry),
        expect("`,` or `]`", token(Kind::CloseSquare)),
    )
    .parse(input)?;
    let (input, base) = input.nested(expect("the function to update", atom))?;
    Ok((input, ExprKind::Update(entries, Box::new(base))))
}

fn set_or_map(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let first = (expression, opt(preceded(token(Kind::MapsTo), required)));
    let (input, kind) = match preceded(token(Kind::OpenBrace), opt(first)).parse(input)? {
        (input, None) => (input, ExprKind::Set(Vec::new())),
        (input, Some((member, None))) => {
            let (input, mut members) =
                many0(preceded(token(Kind::Comma), required)).parse(input)?;
            members.insert(0, member);
            (input, ExprKind::Set(members))
        }
        (input, Some((key, Some(value)))) => {
            let (input, mut entries) = many0(preceded(token(Kind::Comma), entry)).parse(input)?;
            entries.insert(0, (key, value));
            (input, ExprKind::Map(entries))
        }
    };
    let (input, _) = expect("`,` or `}`", token(Kind::CloseBrace))(input)?;
    Ok((input, kind))
}

fn cases(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (input, (subject, arms)) = (
        delimited(word("cases"), required, expect("`of`", word("of"))),
        expect(PATTERN, separated(Kind::Box, PATTERN, arm)),
    )
        .parse(input)?;
    let (input, _) = expect("`[]` or `end`", word("end"))(input)?;
    Ok((input, ExprKind::Cases(Box::new(subject), arms)))
}

fn arm(input: Input<'_>) -> Parsed<'_, (Pattern, Expr)> {
    let (input, (pattern, _)) = (pattern, expect("`→`", token(Kind::Arrow))).parse(input)?;
    let (input, body) = input.binding(slice::from_ref(&pattern), required)?;
    Ok((input, (pattern, body)))
}
