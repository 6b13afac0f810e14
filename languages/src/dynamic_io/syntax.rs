//! The dynamically typed language's abstract syntax, and its parser.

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
/// use denota_languages::dynamic_io::{Command, Program};
///
/// assert_eq!("read X.".parse(), Ok(Program(Command::Read("X".into()))));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program(pub Command);

/// `C ∈ Command`. Every `if` has an `else`, so a sequence between the two needs no brackets.
///
/// ```
/// use denota_languages::dynamic_io::Command;
///
/// assert!(matches!("if X then read X; read Y else diverge".parse(), Ok(Command::IfElse(..))));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    /// `C₁; C₂`
    Sequence(Nested<Command>, Nested<Command>),
    /// `I := E`
    Assign(Id, Expression),
    /// `if E then C₁ else C₂`
    IfElse(Expression, Nested<Command>, Nested<Command>),
    /// `read I`
    Read(Id),
    /// `write E`
    Write(Expression),
    /// `diverge`
    Diverge,
}

/// `E ∈ Expression`. `¬` reaches as far to the right as it can, and `=` does not chain.
///
/// ```
/// use denota_languages::dynamic_io::Expression;
///
/// assert_eq!("1 + ¬X = 2".parse::<Expression>(), "1 + (¬(X = 2))".parse());
/// assert!("1 = 2 = 3".parse::<Expression>().is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    /// `E₁ + E₂`
    Plus(Nested<Expression>, Nested<Expression>),
    /// `E₁ = E₂`
    Equals(Nested<Expression>, Nested<Expression>),
    /// `¬E`
    Not(Nested<Expression>),
    /// `I`
    Id(Id),
    /// `N`
    Numeral(Nat),
    /// `true`
    True,
}

parse_from_str! {
    Program => terminated(command, need("`;` or `.`", symbol("."))).map(Program),
    Command => command,
    Expression => expression,
}

const KEYWORDS: &[&str] = &["read", "write", "diverge", "if", "then", "else", "true", "not"];

fn command(input: &str) -> Parsed<'_, Command> {
    sequence(input, single_command, |first, second| Command::Sequence(first.into(), second.into()))
}

fn single_command(input: &str) -> Parsed<'_, Command> {
    let assignment = (identifier(KEYWORDS), need("`:=`", symbol(":=")), expression)
        .map(|(target, _, source)| Command::Assign(target, source));
    let forms = alt((
        assignment,
        preceded(keyword("read"), need("an identifier", identifier(KEYWORDS))).map(Command::Read),
        preceded(keyword("write"), expression).map(Command::Write),
        keyword("diverge").map(|()| Command::Diverge),
        conditional,
        bracketed(command),
    ));
    deep(|| need("a command", forms).parse(input))
}

fn conditional(input: &str) -> Parsed<'_, Command> {
    let (rest, test) = preceded(keyword("if"), expression).parse(input)?;
    let (rest, yes) = preceded(need("`then`", keyword("then")), command).parse(rest)?;
    let (rest, no) = preceded(need("`else`", keyword("else")), single_command).parse(rest)?;
    Ok((rest, Command::IfElse(test, yes.into(), no.into())))
}

fn expression(input: &str) -> Parsed<'_, Expression> {
    let (rest, left) = addition(input)?;
    match opt(preceded(symbol("="), addition)).parse(rest)? {
        (rest, None) => Ok((rest, left)),
        (rest, Some(_)) if symbol("=").parse(rest).is_ok() => {
            refuse(rest, "brackets, since two `=` can be grouped in two ways")
        }
        (rest, Some(right)) => Ok((rest, Expression::Equals(left.into(), right.into()))),
    }
}

fn addition(input: &str) -> Parsed<'_, Expression> {
    let (rest, first) = operand(input)?;
    sum(rest, first, operand, |left, right| Expression::Plus(left.into(), right.into()))
}

fn operand(input: &str) -> Parsed<'_, Expression> {
    let forms = alt((
        identifier(KEYWORDS).map(Expression::Id),
        numeral.map(Expression::Numeral),
        keyword("true").map(|()| Expression::True),
        preceded(negation, expression).map(|negated| Expression::Not(negated.into())),
        bracketed(expression),
    ));
    deep(|| need("an expression", forms).parse(input))
}
