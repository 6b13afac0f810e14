//! Binders, which always match, and the patterns of `cases` and equations, which may not.

use super::ast::{DomainExpr, Pattern, PatternKind};
use super::input::{Input, Parsed, bracketed, expect, failure, name, numeral, tag, token, word};
use super::token::Kind;
use crate::diagnostic::{Diagnostic, Span};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::preceded;

pub(super) const PATTERN: &str = "a pattern";
pub(super) const BINDER: &str = "a name to bind";
const NUMBER_WORDS: [&str; 11] =
    ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];

/// A name, `_`, or a tuple of binders.
pub(super) fn binder(start: Input<'_>) -> Parsed<'_, Pattern> {
    if start.next_is(Kind::OpenParen) {
        let (input, parts) = start.nested(bracketed(Kind::OpenParen, BINDER, annotated_binder))?;
        return Ok((input, tuple(parts, start.span_to(input))));
    }
    let variable = name.map(|name| PatternKind::Variable(name.text));
    let (input, kind) = alt((word("_").map(|_| PatternKind::Wildcard), variable)).parse(start)?;
    Ok((input, Pattern { kind, span: start.span_to(input) }))
}

/// `x`, or `x : Domain`.
pub(super) fn annotated_binder(start: Input<'_>) -> Parsed<'_, Pattern> {
    let (input, (bound, domain)) = (binder, annotation).parse(start)?;
    Ok((input, with_domain(bound, domain)))
}

pub(super) fn annotation(input: Input<'_>) -> Parsed<'_, Option<DomainExpr>> {
    opt(preceded(token(Kind::Colon), super::domain::domain)).parse(input)
}

pub(super) fn with_domain(bound: Pattern, domain: Option<DomainExpr>) -> Pattern {
    let Some(domain) = domain else { return bound };
    let span = bound.span.to(&domain.span);
    Pattern { kind: PatternKind::Annotated(Box::new(bound), domain), span }
}

pub(super) fn pattern(start: Input<'_>) -> Parsed<'_, Pattern> {
    start.nested(|input| {
        let (input, head) = parameter(input)?;
        let (input, tail) = opt(preceded(word("cons"), expect(PATTERN, pattern))).parse(input)?;
        let Some(tail) = tail else { return Ok((input, head)) };
        let kind = PatternKind::Cons(Box::new(head), Box::new(tail));
        Ok((input, Pattern { kind, span: start.span_to(input) }))
    })
}

/// A pattern that needs no parentheses round it.
pub(super) fn parameter(start: Input<'_>) -> Parsed<'_, Pattern> {
    if start.next_is(Kind::OpenParen) {
        return parenthesised(start);
    } else if let Some(injection) = start.rest().first()
        && let Some(tag) = injection.tag("in")
    {
        return Err(failure(
            Diagnostic::at(&injection.span, format!("`in{tag}` builds a value, so is no pattern"))
                .help(format!("to take one apart, write `is{tag}(…)`")),
        ));
    }
    let (input, kind) = alt((
        word("_").map(|_| PatternKind::Wildcard),
        (tag("is"), expect("`(`", parenthesised))
            .map(|(tag, operand)| PatternKind::Is(tag, Box::new(operand))),
        named,
        numeral.map(PatternKind::Numeral),
        preceded(token(Kind::Minus), expect("a numeral", numeral))
            .map(|number| PatternKind::Numeral(-number)),
        token(Kind::String).map(|string| PatternKind::String(string.name().text)),
        token(Kind::Phrase).map(|phrase| PatternKind::Phrase(phrase.inside().clone())),
        bracketed(Kind::OpenAngle, PATTERN, pattern).map(PatternKind::List),
    ))
    .parse(start)?;
    Ok((input, Pattern { kind, span: start.span_to(input) }))
}

/// A variable, or a built-in constant: `fac zero = one` must not match every number.
fn named(input: Input<'_>) -> Parsed<'_, PatternKind> {
    let (input, name) = name(input)?;
    let kind = match (&*name.text, NUMBER_WORDS.iter().position(|word| **word == *name.text)) {
        (word, _) if input.is_constant(word) => {
            let nothing = Pattern { kind: PatternKind::Wildcard, span: name.span.clone() };
            PatternKind::Is(name, Box::new(nothing))
        }
        (word, _) if input.is_taken(word) => PatternKind::Variable(name.text),
        ("true", _) => PatternKind::Truth(true),
        ("false", _) => PatternKind::Truth(false),
        ("nil", _) => PatternKind::List(Vec::new()),
        (_, Some(number)) => PatternKind::Numeral(number.into()),
        _ => PatternKind::Variable(name.text),
    };
    Ok((input, kind))
}

fn parenthesised(start: Input<'_>) -> Parsed<'_, Pattern> {
    let (input, parts) = bracketed(Kind::OpenParen, PATTERN, pattern)(start)?;
    Ok((input, tuple(parts, start.span_to(input))))
}

fn tuple(parts: Vec<Pattern>, span: Span) -> Pattern {
    match <[Pattern; 1]>::try_from(parts) {
        Ok([only]) => only,
        Err(parts) => Pattern { kind: PatternKind::Tuple(parts), span },
    }
}

/// Whether every value matches all of these patterns.
pub(crate) fn always_match(patterns: &[Pattern]) -> bool {
    let mut pending: Vec<&Pattern> = patterns.iter().collect();
    while let Some(pattern) = pending.pop() {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => {}
            PatternKind::Tuple(parts) => pending.extend(parts),
            _ => return false,
        }
    }
    true
}
