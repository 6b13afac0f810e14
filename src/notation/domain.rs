//! Domain expressions.

pub(super) mod orders;

use super::ast::{DomainExpr, DomainKind, Language};
use super::input::{Input, Parsed, expect, mismatch, name, separated, token, token_if};
use super::token::{Kind, Token, starts_order};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Span};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, preceded};

const DOMAIN: &str = "a domain";

impl Language {
    /// Reads one domain.
    pub(crate) fn parse_domain(
        &self,
        text: &Span,
        budget: &Budget,
    ) -> Result<DomainExpr, Diagnostic> {
        let (tokens, vocabulary) = (super::lexer::code(text, budget)?, super::Vocabulary::of(self));
        super::input::parse_all(&tokens, text, DOMAIN, &vocabulary, budget, domain)
    }
}

pub(super) fn domain(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    start.nested(|input| {
        let (input, argument) = expect(DOMAIN, sum)(input)?;
        let arrow = token_if(|token| matches!(token.kind, Kind::Arrow | Kind::StrictArrow));
        let (input, result) = opt((arrow, domain)).parse(input)?;
        let Some((arrow, result)) = result else { return Ok((input, argument)) };
        let argument = if arrow.kind == Kind::Arrow { argument } else { proper(argument) };
        let kind = DomainKind::Function(Box::new(argument), Box::new(result));
        Ok((input, DomainExpr { kind, span: start.span_to(input) }))
    })
}

fn sum(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    joined(start, product, &[Kind::Plus], Kind::Coalesced, DomainKind::Sum)
}

fn product(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    joined(start, postfixed, &[Kind::Cross, Kind::Star], Kind::Smash, DomainKind::Product)
}

/// Operands between plain signs, or between strict ones, which join the proper parts and lift that.
fn joined<'a>(
    start: Input<'a>,
    operand: fn(Input<'a>) -> Parsed<'a, DomainExpr>,
    plain: &[Kind],
    strict: Kind,
    join: fn(Vec<DomainExpr>) -> DomainKind,
) -> Parsed<'a, DomainExpr> {
    let (input, first) = operand(start)?;
    let is_strict = input.next_is(strict);
    let sign = token_if(|it| if is_strict { it.kind == strict } else { plain.contains(&it.kind) });
    let (input, mut operands) = many0(preceded(sign, expect(DOMAIN, operand))).parse(input)?;
    if operands.is_empty() {
        return Ok((input, first));
    }
    operands.insert(0, first);
    let written = |kind| DomainExpr { kind, span: start.span_to(input) };
    if !is_strict {
        return Ok((input, written(join(operands))));
    }
    let inner = written(join(operands.into_iter().map(proper).collect()));
    Ok((input, written(DomainKind::Lifted(Box::new(inner)))))
}

fn proper(lifted: DomainExpr) -> DomainExpr {
    DomainExpr { span: lifted.span.clone(), kind: DomainKind::Proper(Box::new(lifted)) }
}

fn postfixed(start: Input<'_>) -> Parsed<'_, DomainExpr> {
    let (mut input, mut operand) = alt((application, parenthesised)).parse(start)?;
    loop {
        let is_operand = |token: &Token| {
            (token.is_name() || token.kind == Kind::OpenParen) && !starts_order(&input.rest()[1..])
        };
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

fn application<'a>(start: Input<'a>) -> Parsed<'a, DomainExpr> {
    let argument =
        |input: Input<'a>| if starts_order(input.rest()) { Err(mismatch()) } else { name(input) };
    let bare = argument.map(|name| {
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
