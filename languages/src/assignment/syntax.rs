//! The assignment language's abstract syntax, and its parser.

use crate::Id;
use crate::parsing::{
    Parsed, bracketed, identifier, keyword, need, negation, numeral, parse_from_str, refuse,
    sequence, sum, symbol,
};
use denota_domains::{Nat, Nested, deep};
use nom::{Parser, branch::alt, combinator::opt, sequence::preceded, sequence::terminated};

/// `P ::= C.`
///
/// ```
/// use denota_languages::assignment::{Command, Program};
///
/// assert_eq!("diverge.".parse(), Ok(Program(Command::Diverge)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program(pub Command);

/// `C ∈ Command`. An `else` goes with the nearest `if`, and `;` ends both.
///
/// ```
/// use denota_languages::assignment::Command;
///
/// assert!(matches!("if A = 0 then diverge; Z := 3".parse(), Ok(Command::Sequence(..))));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    /// `C₁; C₂`
    Sequence(Nested<Command>, Nested<Command>),
    /// `if B then C`
    If(BooleanExpr, Nested<Command>),
    /// `if B then C₁ else C₂`
    IfElse(BooleanExpr, Nested<Command>, Nested<Command>),
    /// `I := E`
    Assign(Id, Expression),
    /// `diverge`
    Diverge,
}

/// `E ∈ Expression`.
///
/// ```
/// use denota_languages::assignment::Expression;
///
/// assert_eq!("A + 1 + 2".parse::<Expression>(), "(A + 1) + 2".parse());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    /// `E₁ + E₂`
    Plus(Nested<Expression>, Nested<Expression>),
    /// `I`
    Id(Id),
    /// `N`
    Numeral(Nat),
}

/// `B ∈ Boolean_expr`.
///
/// ```
/// use denota_languages::assignment::BooleanExpr;
///
/// assert_eq!("not A = 0".parse::<BooleanExpr>(), "¬(A = 0)".parse());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BooleanExpr {
    /// `E₁ = E₂`
    Equals(Expression, Expression),
    /// `¬B`
    Not(Nested<BooleanExpr>),
}

parse_from_str! {
    Program => terminated(command, need("`;` or `.`", symbol("."))).map(Program),
    Command => command,
    Expression => expression,
    BooleanExpr => test,
}

const KEYWORDS: &[&str] = &["diverge", "if", "then", "else", "not"];

fn command(input: &str) -> Parsed<'_, Command> {
    sequence(input, single_command, |first, second| Command::Sequence(first.into(), second.into()))
}

fn single_command(input: &str) -> Parsed<'_, Command> {
    let assignment = (identifier(KEYWORDS), need("`:=`", symbol(":=")), expression)
        .map(|(target, _, source)| Command::Assign(target, source));
    let diverge = keyword("diverge").map(|()| Command::Diverge);
    let forms = alt((assignment, diverge, conditional, bracketed(command)));
    deep(|| need("a command", forms).parse(input))
}

fn conditional(input: &str) -> Parsed<'_, Command> {
    let (rest, test) = preceded(keyword("if"), test).parse(input)?;
    let (rest, yes) = preceded(need("`then`", keyword("then")), single_command).parse(rest)?;
    Ok(match opt(preceded(keyword("else"), single_command)).parse(rest)? {
        (rest, Some(no)) => (rest, Command::IfElse(test, yes.into(), no.into())),
        (rest, None) => (rest, Command::If(test, yes.into())),
    })
}

fn expression(input: &str) -> Parsed<'_, Expression> {
    let (rest, first) = operand(input)?;
    sum(rest, first, operand, plus)
}

fn plus(left: Expression, right: Expression) -> Expression {
    Expression::Plus(left.into(), right.into())
}

fn operand(input: &str) -> Parsed<'_, Expression> {
    let variable = identifier(KEYWORDS).map(Expression::Id);
    let forms = alt((variable, numeral.map(Expression::Numeral), bracketed(expression)));
    deep(|| need("an expression", forms).parse(input))
}

fn test(input: &str) -> Parsed<'_, BooleanExpr> {
    match test_or_expression(input)? {
        (rest, Either::Test(test)) => Ok((rest, test)),
        (rest, Either::Expression(_)) => refuse(rest, "`=`"),
    }
}

enum Either {
    Test(BooleanExpr),
    Expression(Expression),
}

/// In a test, `(` may open either domain. Reading on until one is ruled out needs no backtracking.
fn test_or_expression(input: &str) -> Parsed<'_, Either> {
    let not = preceded(negation, test).map(|test| Either::Test(BooleanExpr::Not(test.into())));
    let mut start = alt((not, bracketed(test_or_expression), operand.map(Either::Expression)));
    let (rest, left) = match deep(|| start.parse(input))? {
        (rest, Either::Expression(first)) => sum(rest, first, operand, plus)?,
        test => return Ok(test),
    };
    Ok(match opt(preceded(symbol("="), expression)).parse(rest)? {
        (rest, Some(right)) => (rest, Either::Test(BooleanExpr::Equals(left, right))),
        (rest, None) => (rest, Either::Expression(left)),
    })
}
