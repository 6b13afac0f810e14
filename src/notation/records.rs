//! The forms of records, and the declarations of records and enumerations.

use super::ast::{DomainExpr, DomainKind, Expr, ExprKind, Name};
use super::atom::atom;
use super::domain::domain;
use super::expression::{finished, required};
use super::input::{Input, Parsed, expect, failure, mismatch, name, separated, token};
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;
use itertools::Itertools;
use nom::Parser;
use nom::branch::alt;
use nom::sequence::{delimited, preceded};

const FIELD: &str = "the name of a field";
const CONSTANT: &str = "the name of a constant";

/// What a domain's declaration has after its `=`.
pub(super) fn domain_body(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    if !start.next_is(Kind::OpenBrace) && !starts_with(start, [Kind::Word, Kind::Bar]) {
        return domain(start);
    }
    let constants = separated(Kind::Bar, CONSTANT, name).map(DomainKind::Enumeration);
    let fields = |input| braced(input, domain);
    let (input, kind) = alt((fields.map(DomainKind::Record), constants)).parse(start)?;
    let names = match &kind {
        DomainKind::Record(fields) => fields.iter().map(|(name, _)| name).collect_vec(),
        DomainKind::Enumeration(constants) => constants.iter().collect(),
        _ => Vec::new(),
    };
    if let Some(twin) = names.iter().duplicates_by(|name| &name.text).next() {
        let mistake = Diagnostic::at(&twin.span, format!("`{}` is listed twice", twin.text));
        return Err(failure(mistake.help("remove or rename one of them")));
    } else if let [only] = names[..] {
        let mistake = Diagnostic::at(&only.span, "a record needs two fields or more");
        return Err(failure(mistake.help("for one, declare the domain as that of the field")));
    }
    Ok((input, DomainExpr { kind, span: start.span_to(input) }))
}

/// The constants that these tokens declare, if they are `Name = a | b | …`.
pub(super) fn constants(tokens: &[Token]) -> impl Iterator<Item = &Token> {
    let body = match tokens {
        [_, sign, body @ ..] if sign.kind == Kind::Equals => body,
        _ => &[],
    };
    let is_enumeration = body.get(1).is_some_and(|token| token.kind == Kind::Bar);
    let end = (0..body.len()).find(|at| super::token::starts_order(&body[*at..]));
    body[..end.unwrap_or(body.len())].iter().filter(move |token| is_enumeration && token.is_name())
}

fn starts_with<const N: usize>(input: Input<'_>, kinds: [Kind; N]) -> bool {
    input.rest().iter().map(|token| token.kind).take(N).eq(kinds)
}

fn braced<'a, T>(
    input: Input<'a>,
    value: fn(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<(Name, T)>> {
    let field = |input| (name, preceded(expect("`:`", token(Kind::Colon)), value)).parse(input);
    let fields = expect(FIELD, separated(Kind::Comma, FIELD, field));
    delimited(token(Kind::OpenBrace), fields, expect("`,` or `}`", token(Kind::CloseBrace)))
        .parse(input)
}

/// `{field: value, …}`
pub(super) fn record(input: Input<'_>) -> Parsed<'_, ExprKind> {
    if !starts_with(input, [Kind::OpenBrace, Kind::Word, Kind::Colon]) {
        return Err(mismatch());
    }
    braced(input, required).map(|(input, fields)| (input, ExprKind::Record(fields, None)))
}

/// `[.field ↦ value, …]base`
pub(super) fn field_update(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let entry = |input| {
        let field = preceded(token(Kind::Dot), expect(FIELD, name));
        (field, preceded(expect("`↦`", token(Kind::MapsTo)), required)).parse(input)
    };
    let (input, entries) = delimited(
        token(Kind::OpenSquare),
        separated(Kind::Comma, "`.` and the name of a field", entry),
        expect("`,` or `]`", token(Kind::CloseSquare)),
    )
    .parse(input)?;
    let (input, base) = input.nested(expect("the record to update", atom))?;
    Ok((input, ExprKind::Record(entries, Some(Box::new(base)))))
}

/// Any `.field`s that touch the subject, which was read from `start` to `input`.
pub(super) fn selections<'a>(
    start: Input<'a>,
    mut input: Input<'a>,
    mut subject: Expr,
) -> Parsed<'a, Expr> {
    while let [dot, field, ..] = input.rest()
        && dot.kind == Kind::Dot
        && field.is_name()
        && start.span_to(input).range().end == dot.span.range().start
        && dot.span.range().end == field.span.range().start
    {
        input.sink(1)?;
        let (rest, field) = preceded(token(Kind::Dot), name).parse(input)?;
        (input, subject) = finished(start, rest, ExprKind::Select(Box::new(subject), field))?;
    }
    Ok((input, subject))
}
