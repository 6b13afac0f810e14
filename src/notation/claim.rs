//! Claims: `[name] for variables: hypothesis ⇒ assertion`, and then the hints for their proofs.

use super::ast::{
    Assertion, Claim, DomainExpr, Expr, ExprKind, Name, Pattern, PatternKind, Relation,
};
use super::domain::domain;
use super::expression::required;
use super::input::{Input, Parsed, expect, failure, name, separated, token, token_if, word};
use super::token::{Kind, relation_at};
use crate::diagnostic::Diagnostic;
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::preceded;
use std::sync::Arc;

type Variables = (Vec<Name>, Vec<(Name, Arc<DomainExpr>)>);

pub(super) fn claim(start: Input<'_>) -> Parsed<'_, Claim> {
    let (input, name) = label(start)?;
    let (input, (phrases, variables)) = quantifier(input)?;
    let pattern = |(name, _): &(Name, _)| Pattern {
        kind: PatternKind::Variable(name.text.clone()),
        span: name.span.clone(),
    };
    let bound: Vec<Pattern> = variables.iter().map(pattern).collect();
    // Beside a `≡`, every `⊑` is a declared order. So the steps of a chain have one sign.
    let has_equivalence = input.rest().iter().any(|token| token.kind == Kind::Equivalent);
    input.reserve_relation(relation_at(input.rest()));
    input.binding(&bound, |input| {
        let (mut hypotheses, (mut input, (mut is_total, mut left))) = (Vec::new(), operand(input)?);
        while let (rest, Some(_)) = opt(token(Kind::Evaluates)).parse(input)? {
            hypotheses.push(left);
            (input, (is_total, left)) = operand(rest)?;
        }
        let relation = alt((
            token(Kind::Equivalent).map(|_| Relation::Equal),
            token(Kind::Below).map(|_| Relation::Below),
        ));
        let link = |input| link(input, has_equivalence);
        let (input, mut chain) = many0((relation, link)).parse(input)?;
        let assertion = match (triple(&left), chain.pop()) {
            (Some(triple), None) => Assertion::Triple(triple),
            _ if is_total => {
                let mistake = Diagnostic::at(&left.span, "only a triple can be `total`");
                return Err(failure(mistake.help("write `total {P} C⟦…⟧ {Q}`")));
            }
            (_, Some((last, right))) => {
                let is_below = chain.iter().any(|step| step.0 == Relation::Below);
                if !chain.is_empty() {
                    chain.push((last, right.clone()));
                }
                Assertion::Related(left, if is_below { Relation::Below } else { last }, right)
            }
            _ if hypotheses.is_empty() && variables.is_empty() && name.is_none() => {
                return Err(failure(input.expected("`≡` or `⊑`")));
            }
            _ => {
                let holds = Expr { kind: ExprKind::Name("true".into()), ..left.clone() };
                Assertion::Related(left, Relation::Equal, holds)
            }
        };
        let (input, invariants) = many0(preceded(word("invariant"), required)).parse(input)?;
        let subject = preceded(expect("`on`", word("on")), required);
        let (input, induction) =
            opt(preceded((word("by"), word("induction")), subject)).parse(input)?;
        let span = start.span_to(input);
        Ok((
            input,
            Claim {
                name,
                phrases,
                variables,
                hypotheses,
                assertion,
                chain,
                is_total,
                invariants,
                induction,
                span,
            },
        ))
    })
}

/// What follows a sign.
fn link(input: Input<'_>, has_equivalence: bool) -> Parsed<'_, Expr> {
    input.reserve_relation(relation_at(input.rest()).filter(|_| !has_equivalence));
    required(input)
}

/// `[name]`, which holds no `↦` as an update would.
fn label(start: Input<'_>) -> Parsed<'_, Option<Name>> {
    let part = token_if(|token| {
        token.is_name()
            || token.text().chars().all(|it| it == '-' || it == '.' || it.is_alphanumeric())
    });
    let Ok((inside, _)) = token(Kind::OpenSquare)(start) else { return Ok((start, None)) };
    let (end, parts) = many0(part).parse(inside)?;
    Ok(match token(Kind::CloseSquare)(end) {
        Ok((input, _)) if !parts.is_empty() => {
            let span = inside.span_to(end);
            (input, Some(Name { text: span.text().into(), span }))
        }
        _ => (start, None),
    })
}

/// `for m, n ∈ Nat, B, C:` gives the metavariables, and the variables with their domains.
fn quantifier(start: Input<'_>) -> Parsed<'_, Variables> {
    let Ok((input, _)) = word("for")(start) else { return Ok((start, Variables::default())) };
    let member =
        token_if(|token| token.kind == Kind::Member || matches!(token.text(), "in" | "elem"));
    let variable = |input| (name, opt(preceded(&member, domain))).parse(input);
    let declared = expect("a metavariable", separated(Kind::Comma, "a name", variable))(input);
    let (input, declared) = match declared {
        Ok((input, declared)) if input.next_is(Kind::Colon) => {
            (token(Kind::Colon)(input)?.0, declared)
        }
        _ if start.is_taken("for") => return Ok((start, Variables::default())),
        Ok((input, _)) => {
            let mistake = input.expected("`,` or `:`");
            return Err(failure(mistake.help("a law is written `for B, C: a ≡ b`")));
        }
        Err(mistake) => return Err(mistake),
    };
    let (mut waiting, mut variables) = (Vec::new(), Vec::new());
    for (name, domain) in declared {
        waiting.push(name);
        if let Some(domain) = domain.map(Arc::new) {
            variables.extend(waiting.drain(..).map(|name| (name, domain.clone())));
        }
    }
    Ok((input, (waiting, variables)))
}

/// An expression, and whether `total` stands before it.
fn operand(start: Input<'_>) -> Parsed<'_, (bool, Expr)> {
    let marked = word("total")(start).ok().map(|it| it.0);
    let marked = marked.filter(|rest| rest.next_is(Kind::OpenBrace) && !start.is_taken("total"));
    let (input, expression) = required(marked.unwrap_or(start))?;
    Ok((input, (marked.is_some(), expression)))
}

/// `{P} c {Q}`, which has been read as one set applied to arguments that end in another.
fn triple(expression: &Expr) -> Option<[Expr; 3]> {
    let braced = |part: &Expr| match &part.kind {
        ExprKind::Set(members) if members.len() == 1 => members.first().cloned(),
        _ => None,
    };
    let ExprKind::Apply(before, rest) = &expression.kind else { return None };
    let [function, arguments @ .., after] = &rest[..] else { return None };
    let mut command = function.clone();
    if !arguments.is_empty() {
        command.kind = ExprKind::Apply(Box::new(function.clone()), arguments.to_vec());
    }
    Some([braced(before)?, command, braced(after)?])
}
