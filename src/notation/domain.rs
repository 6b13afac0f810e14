//! Domain expressions.

use super::ast::{DomainExpr, DomainKind};
use super::input::{Input, Parsed, expect, name, separated, token, token_if};
use super::token::{Kind, Token};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, preceded};

const DOMAIN: &str = "a domain";

pub(super) fn domain(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    start.nested(|input| {
        let (input, argument) = expect(DOMAIN, sum)(input)?;
        let (input, result) = opt(preceded(token(Kind::Arrow), domain)).parse(input)?;
        let Some(result) = result else { return Ok((input, argument)) };
        let kind = DomainKind::Function(Box::new(argument), Box::new(result));
        Ok((input, DomainExpr { kind, span: start.span_to(input) }))
    })
}

fn sum(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    let (input, summands) = separated(Kind::Plus, DOMAIN, product)(start)?;
    Ok((input, joined(summands, DomainKind::Sum, start, input)))
}

fn product(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    let times = token_if(|token| matches!(token.kind, Kind::Cross | Kind::Star));
    let (input, (first, mut factors)) =
        (postfixed, many0(preceded(times, expect(DOMAIN, postfixed)))).parse(start)?;
    factors.insert(0, first);
    Ok((input, joined(factors, DomainKind::Product, start, input)))
}

fn joined<'a>(
    operands: Vec<DomainExpr>,
    join: fn(Vec<DomainExpr>) -> DomainKind,
    start: Input<'a>,
    end: Input<'a>,
) -> DomainExpr {
    match <[DomainExpr; 1]>::try_from(operands) {
        Ok([only]) => only,
        Err(operands) => DomainExpr { kind: join(operands), span: start.span_to(end) },
    }
}

fn postfixed(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    let (mut input, mut operand) = alt((application, parenthesised)).parse(start)?;
    loop {
        let is_operand = |token: &Token| token.is_name() || token.kind == Kind::OpenParen;
        let kind = if input.next_is(Kind::Bottom) {
            DomainKind::Lifted(Box::new(operand))
        } else if input.next_is(Kind::Star) && !input.rest().get(1).is_some_and(is_operand) {
            DomainKind::List(Box::new(operand))
        } else {
            return Ok((input, operand));
        };
        input.sink(1)?;
        (input, _) = token_if(|_| true)(input)?;
        operand = DomainExpr { kind, span: start.span_to(input) };
    }
}

fn parenthesised(input: Input<'_>) -> Parsed<'_, DomainExpr> {
    delimited(token(Kind::OpenParen), domain, expect("`)`", token(Kind::CloseParen))).parse(input)
}

fn application(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    let bare = name.map(|name| {
        vec![DomainExpr { span: name.span.clone(), kind: DomainKind::Name(name, Vec::new()) }]
    });
    let listed = delimited(
        token(Kind::OpenParen),
        separated(Kind::Comma, DOMAIN, domain),
        expect("`,` or `)`", token(Kind::CloseParen)),
    );
    let (input, (head, arguments)) = (name, many0(alt((bare, listed)))).parse(start)?;
    let kind = DomainKind::Name(head, arguments.into_iter().flatten().collect());
    Ok((input, DomainExpr { kind, span: start.span_to(input) }))
}
