//! What the three `nom` parsers share: tokens, and errors that say what was expected where.
//!
//! Each token parser skips the white space before it. The grammars need one token of look-ahead, so
//! [`need`] makes a miss final and nothing is parsed twice.

use crate::Id;
use denota_domains::Nat;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{digit1, satisfy};
use nom::combinator::{eof, recognize};
use nom::error::{ErrorKind, FromExternalError, ParseError};
use nom::multi::{fold_many0, separated_list1};
use nom::sequence::{preceded, terminated};
use nom::{Err, IResult, Parser};

/// Why a text is not a phrase of the language.
///
/// ```
/// use denota_languages::assignment::Program;
///
/// let error = "Z := .".parse::<Program>().unwrap_err();
/// assert_eq!(error.to_string(), "line 1, column 6: expected an expression, found `.`");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: expected {expected}, found {found}")]
#[non_exhaustive]
pub struct SyntaxError {
    /// The line, counted from 1.
    pub line: usize,
    /// The column, in characters, counted from 1.
    pub column: usize,
    expected: &'static str,
    found: String,
}

/// A place where parsing stopped, given as the text that follows it.
#[derive(Debug)]
pub(crate) struct Miss<'a> {
    rest: &'a str,
    expected: &'static str,
}

impl<'a> ParseError<&'a str> for Miss<'a> {
    fn from_error_kind(rest: &'a str, _: ErrorKind) -> Self {
        Self { rest, expected: "another token" }
    }

    fn append(_: &'a str, _: ErrorKind, inner: Self) -> Self {
        inner
    }
}

impl<'a, Cause> FromExternalError<&'a str, Cause> for Miss<'a> {
    fn from_external_error(rest: &'a str, kind: ErrorKind, _: Cause) -> Self {
        Self::from_error_kind(rest, kind)
    }
}

pub(crate) type Parsed<'a, T> = IResult<&'a str, T, Miss<'a>>;

/// A parser of object text.
pub(crate) trait Reads<'a, T>: Parser<&'a str, Output = T, Error = Miss<'a>> {}

impl<'a, T, P: Parser<&'a str, Output = T, Error = Miss<'a>>> Reads<'a, T> for P {}

/// Parses all of `text`.
pub(crate) fn whole<'a, T>(text: &'a str, phrase: impl Reads<'a, T>) -> Result<T, SyntaxError> {
    let miss = match terminated(phrase, need("the end of the text", token(eof))).parse(text) {
        Ok((_, parsed)) => return Ok(parsed),
        Err(Err::Error(miss) | Err::Failure(miss)) => miss,
        Err(Err::Incomplete(_)) => Miss { rest: "", expected: "more text" },
    };
    let rest = miss.rest.trim_start();
    let before = &text[..text.len() - rest.len()];
    let found = match alt((word, digit1, recognize(satisfy(|_| true)))).parse(rest) {
        Ok((_, next)) => format!("`{next}`"),
        Err(_) => "the end of the text".to_owned(),
    };
    Err(SyntaxError {
        line: before.matches('\n').count() + 1,
        column: before.chars().rev().take_while(|&letter| letter != '\n').count() + 1,
        expected: miss.expected,
        found,
    })
}

/// Stops the parse for good.
pub(crate) fn refuse<'a, T>(rest: &'a str, expected: &'static str) -> Parsed<'a, T> {
    Err(Err::Failure(Miss { rest, expected }))
}

/// Insists on a phrase: if none starts here, the error names it.
pub(crate) fn need<'a, T>(
    expected: &'static str,
    mut phrase: impl Reads<'a, T>,
) -> impl Reads<'a, T> {
    move |input| match phrase.parse(input) {
        Err(Err::Error(_)) => refuse(input, expected),
        settled => settled,
    }
}

pub(crate) fn token<'a, T>(text: impl Reads<'a, T>) -> impl Reads<'a, T> {
    preceded(take_while(char::is_whitespace), text)
}

pub(crate) fn symbol<'a>(text: &'static str) -> impl Reads<'a, &'a str> {
    token(tag(text))
}

/// The notation's token class `identifier`, keywords included.
pub(crate) fn word(input: &str) -> Parsed<'_, &str> {
    let first = satisfy(char::is_alphabetic);
    let others =
        take_while(|next: char| next.is_alphabetic() || next.is_ascii_digit() || next == '_');
    token(recognize((first, others))).parse(input)
}

pub(crate) fn keyword<'a>(text: &'static str) -> impl Reads<'a, ()> {
    word.map_opt(move |found| (found == text).then_some(()))
}

pub(crate) fn identifier<'a>(keywords: &'static [&str]) -> impl Reads<'a, Id> {
    word.map_opt(|found| (!keywords.contains(&found)).then(|| found.into()))
}

pub(crate) fn numeral(input: &str) -> Parsed<'_, Nat> {
    token(digit1).map_res(str::parse).parse(input)
}

/// `"¬"/"not"`.
pub(crate) fn negation(input: &str) -> Parsed<'_, ()> {
    symbol("¬").map(drop).or(keyword("not")).parse(input)
}

/// `"(" phrase ")"`.
pub(crate) fn bracketed<'a, T>(phrase: impl Reads<'a, T>) -> impl Reads<'a, T> {
    preceded(symbol("("), terminated(phrase, need("`)`", symbol(")"))))
}

/// `right: C ";" C`.
pub(crate) fn sequence<'a, T>(
    input: &'a str,
    item: fn(&'a str) -> Parsed<'a, T>,
    join: fn(T, T) -> T,
) -> Parsed<'a, T> {
    let (rest, items) = separated_list1(symbol(";"), item).parse(input)?;
    let joined = items.into_iter().rev().reduce(|later, earlier| join(earlier, later));
    Ok((rest, joined.expect("the list has an item")))
}

/// `left: E "+" E`, after its first operand.
pub(crate) fn sum<'a, T: Clone>(
    input: &'a str,
    first: T,
    operand: fn(&'a str) -> Parsed<'a, T>,
    join: fn(T, T) -> T,
) -> Parsed<'a, T> {
    fold_many0(preceded(symbol("+"), operand), || first.clone(), join).parse(input)
}

/// Lets `str::parse` read each of these syntax domains with its parser.
macro_rules! parse_from_str {
    ($($phrase:ty => $parser:expr),* $(,)?) => {$(
        impl std::str::FromStr for $phrase {
            type Err = $crate::SyntaxError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $crate::parsing::whole(text, $parser)
            }
        }
    )*};
}

pub(crate) use parse_from_str;
