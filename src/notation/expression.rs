//! Expressions, from the loosest form down to application.

use super::ast::{Expr, ExprKind, Name, Operator, Pattern, PatternKind};
use super::atom::atom;
use super::hints::CONDITIONAL;
use super::input::{Input, Parsed, expect, failure, mismatch, name, tag, token, token_if, word};
use super::pattern::{BINDER, annotated_binder, annotation, binder, with_domain};
use super::quantifier::quantified;
use super::token::{Kind, Token};
use super::vocabulary::{Precedence, built_in_operator, precedence};
use crate::diagnostic::{Diagnostic, Span};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::{many0, many1};
use nom::sequence::{preceded, terminated};
use std::slice;

pub(super) const EXPRESSION: &str = "an expression";

/// The expression that was read on the way from `start` to `end`.
pub(super) fn finished<'a>(start: Input<'a>, end: Input<'a>, kind: ExprKind) -> Parsed<'a, Expr> {
    Ok((end, Expr { kind, span: start.span_to(end) }))
}

/// An expression that must come here.
pub(super) fn required(input: Input<'_>) -> Parsed<'_, Expr> {
    expect(EXPRESSION, expression)(input)
}

pub(super) fn expression(start: Input<'_>) -> Parsed<'_, Expr> {
    start.nested(|input| {
        let (mut input, mut body) = conditional(input)?;
        while is_special(input, "where") {
            input.sink(1)?;
            let local = |input| definition(input, |input| input.nested(conditional));
            let (rest, (pattern, value)) = preceded(word("where"), local).parse(input)?;
            let kind = ExprKind::Let(pattern, Box::new(value), Box::new(body));
            (input, body) = finished(start, rest, kind)?;
        }
        Ok((input, body))
    })
}

/// Whether this word comes next, and the definition has not taken it for a name.
fn is_special(input: Input<'_>, word: &str) -> bool {
    input.rest().first().is_some_and(|token| token.is_word(word)) && !input.is_taken(word)
}

fn conditional(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, test) = operators(start, 0)?;
    if !input.next_is(Kind::Arrow) {
        return Ok((input, test));
    }
    input.sink(1)?;
    let (input, (_, yes, _)) =
        (token(Kind::Arrow), required, expect("`[]`", token(Kind::Box))).parse(input)?;
    let (input, no) = input.nested(expect(EXPRESSION, conditional))?;
    finished(start, input, ExprKind::Conditional(Box::new(test), Box::new(yes), Box::new(no)))
}

pub(super) enum Infix {
    BuiltIn(Operator),
    Declared(Name),
}

pub(super) fn infix(input: Input<'_>) -> Parsed<'_, (Infix, Precedence)> {
    let next = input.rest().first().filter(|_| !input.is_at_relation()).ok_or_else(mismatch)?;
    let is_word = next.kind == Kind::Word;
    let operator = match input.vocabulary().operators.get(next.text()) {
        Some(declared) if is_word && !input.is_bound(next.text()) => {
            (Infix::Declared(next.name()), *declared)
        }
        _ if is_word && input.is_taken(next.text()) => return Err(mismatch()),
        _ => {
            let operator = built_in_operator(next).ok_or_else(mismatch)?;
            (Infix::BuiltIn(operator), precedence(operator))
        }
    };
    Ok((token(next.kind)(input)?.0, operator))
}

/// Operands joined by operators of the level `loosest` and tighter.
pub(super) fn operators(start: Input<'_>, loosest: u8) -> Parsed<'_, Expr> {
    let (mut input, mut left) = operand(start)?;
    while let (rest, Some((operator, Precedence { level, groups_right }))) =
        opt(infix).parse(input)?
        && level >= loosest
    {
        input.sink(1)?;
        let tighter = if groups_right { level } else { level + 1 };
        let (rest, right) = rest.nested(expect(EXPRESSION, |input| operators(input, tighter)))?;
        let kind = match operator {
            Infix::BuiltIn(operator) => ExprKind::Binary(operator, Box::new(left), Box::new(right)),
            Infix::Declared(Name { text, span }) => {
                let function = Expr { kind: ExprKind::Name(text), span };
                let pair = ExprKind::Tuple(vec![left, right]);
                let pair = Expr { kind: pair, span: start.span_to(rest) };
                ExprKind::Apply(Box::new(function), vec![pair])
            }
        };
        (input, left) = finished(start, rest, kind)?;
    }
    Ok((input, left))
}

fn operand(input: Input<'_>) -> Parsed<'_, Expr> {
    /// How far to look for the `then` of an `if`.
    const LONGEST_TEST: usize = 200;
    let is_then = |token: &Token| token.is_word("then");
    if is_special(input, "if") && input.rest().iter().take(LONGEST_TEST).any(is_then) {
        let mistake = Diagnostic::at(&input.rest()[0].span, "the notation has no `if … then`");
        return Err(failure(mistake.help(CONDITIONAL)));
    }
    alt((lambda, quantified, let_in, letrec_in, negation, summand_test, application)).parse(input)
}

fn negation(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, _) = token(Kind::Minus)(start)?;
    let (input, negated) = input.nested(expect(EXPRESSION, power))?;
    finished(start, input, ExprKind::Negate(Box::new(negated)))
}

/// `-x ^ 2` is `-(x ^ 2)`.
fn power(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, base) = operand(start)?;
    let Ok((input, _)) = token(Kind::Caret)(input) else { return Ok((input, base)) };
    let (input, exponent) = input.nested(expect(EXPRESSION, power))?;
    let operator = Operator::Primitive(crate::primitive::Primitive::Power);
    finished(start, input, ExprKind::Binary(operator, Box::new(base), Box::new(exponent)))
}

/// `isTag(e)` is `cases e of isTag(_) → true [] _ → false end`.
fn summand_test(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, (tag, subject)) = (tag("is"), expect("`(`", atom)).parse(start)?;
    let span = tag.span.clone();
    let pattern = |kind| Pattern { kind, span: span.clone() };
    let answer = |truth: &str| Expr { kind: ExprKind::Name(truth.into()), span: span.clone() };
    let tagged = pattern(PatternKind::Is(tag, Box::new(pattern(PatternKind::Wildcard))));
    let arms = vec![(tagged, answer("true")), (pattern(PatternKind::Wildcard), answer("false"))];
    finished(start, input, ExprKind::Cases(Box::new(subject), arms))
}

fn application(start: Input<'_>) -> Parsed<'_, Expr> {
    if let (_, Some((Infix::BuiltIn(_), _))) = opt(infix).parse(start)? {
        return Err(mismatch());
    }
    let (input, (function, mut arguments)) = (atom, many0(argument)).parse(start)?;
    if arguments.is_empty() {
        return Ok((input, function));
    }
    let kind = match function.kind {
        ExprKind::Apply(valuation, mut phrase) if !start.next_is(Kind::OpenParen) => {
            phrase.append(&mut arguments);
            ExprKind::Apply(valuation, phrase)
        }
        _ => ExprKind::Apply(Box::new(function), arguments),
    };
    finished(start, input, kind)
}

fn argument(input: Input<'_>) -> Parsed<'_, Expr> {
    if opt(infix).parse(input)?.1.is_some()
        || ["where", "invariant"].iter().any(|word| is_special(input, word))
        || matches!(input.rest(), [by, induction, on, ..] if by.is_word("by") && induction.is_word("induction") && on.is_word("on"))
    {
        return Err(mismatch());
    } else if let Some(test) = input.rest().first().filter(|token| token.tag("is").is_some()) {
        return Err(failure(
            Diagnostic::at(&test.span, format!("expected `[]` before `{}`", test.text()))
                .help("the arms of `cases` are separated by `[]`")
                .help("as an argument, a test needs parentheses round it"),
        ));
    }
    alt((atom, lambda)).parse(input)
}

fn lambda(start: Input<'_>) -> Parsed<'_, Expr> {
    let is_lambda = |token: &Token| matches!(token.kind, Kind::Lambda | Kind::StrictLambda);
    let (input, sign) = token_if(is_lambda)(start)?;
    let (input, (parameters, domain)) =
        terminated((expect(BINDER, many1(binder)), annotation), expect("`.`", token(Kind::Dot)))
            .parse(input)?;
    let parameters: Vec<_> =
        parameters.into_iter().map(|it| with_domain(it, domain.clone())).collect();
    let (input, body) = input.binding(&parameters, required)?;
    input.sink(parameters.len() - 1)?;
    let function = abstracted(parameters, sign.kind == Kind::StrictLambda, body);
    finished(start, input, function.kind)
}

fn abstracted(parameters: Vec<Pattern>, is_strict: bool, body: Expr) -> Expr {
    parameters.into_iter().rfold(body, |body, parameter| Expr {
        span: parameter.span.to(&body.span),
        kind: ExprKind::Lambda { is_strict, parameter, body: Box::new(body) },
    })
}

/// `(x, y) = value`, or `f x y = value`.
fn definition<'a>(
    input: Input<'a>,
    value: fn(Input<'a>) -> Parsed<'a, Expr>,
) -> Parsed<'a, (Pattern, Expr)> {
    let (input, defined) = expect(BINDER, annotated_binder)(input)?;
    let (input, parameters) = match defined.kind {
        PatternKind::Variable(_) => many0(binder).parse(input)?,
        _ => (input, Vec::new()),
    };
    let (input, _) = expect("`=`", token(Kind::Equals))(input)?;
    let (input, value) = input.binding(&parameters, expect(EXPRESSION, value))?;
    input.sink(parameters.len())?;
    Ok((input, (defined, abstracted(parameters, false, value))))
}

fn in_body(input: Input<'_>) -> Parsed<'_, Expr> {
    preceded(expect("`in`", word("in")), required).parse(input)
}

fn let_in(start: Input<'_>) -> Parsed<'_, Expr> {
    let (input, _) = word("let")(start)?;
    let (input, (pattern, value)) = definition(input, expression)?;
    let (input, body) = input.binding(slice::from_ref(&pattern), in_body)?;
    finished(start, input, ExprKind::Let(pattern, Box::new(value), Box::new(body)))
}

fn letrec_in(start: Input<'_>) -> Parsed<'_, Expr> {
    if !is_special(start, "letrec") {
        return Err(mismatch());
    }
    let (input, _) = word("letrec")(start)?;
    let (_, defined) = expect(BINDER, name)(input)?;
    let (input, ((_, value), body)) = input
        .binding(&[variable(&defined.text, &defined.span)], |input| {
            (|input| definition(input, expression), in_body).parse(input)
        })?;
    finished(start, input, ExprKind::LetRec(defined, Box::new(value), Box::new(body)))
}

pub(super) fn variable(name: &str, span: &Span) -> Pattern {
    Pattern { kind: PatternKind::Variable(name.into()), span: span.clone() }
}
