//! Reads ranges: `0..4`, `A=0..4, B=3`, or values of any domain, as in `nil | ⟨1, 2⟩`.

use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::notation::ast::{Expr, ExprKind, Language};
use crate::notation::token::{Kind, Token};
use crate::notation::{lexer, parse_expression};
use num_bigint::{BigInt, Sign};

/// The most points that a table may have.
pub(super) const MOST_POINTS: usize = 10_000;
pub(super) const FORM: &str = "ranges are written `0..4`, `A=0..4, B=0..4` or `nil | ⟨1, 2⟩`";

pub(super) struct Range {
    /// What stands before `=`: a key of a store, or only a heading.
    pub(super) name: Option<Token>,
    /// Each with its text.
    pub(super) values: Vec<(String, Expr)>,
    pub(super) span: Span,
}

pub(super) fn parse(
    language: &Language,
    text: &Source,
    budget: &Budget,
) -> Result<Vec<Range>, Diagnostic> {
    let tokens = lexer::tokens(&text.whole(), budget)?;
    if tokens.is_empty() {
        return Ok(Vec::new());
    }
    let mut ranges = Vec::new();
    for written in split(&tokens, Kind::Comma) {
        let span = extent(written, &text.whole())?;
        let (name, rest) = match written {
            [name, sign, rest @ ..] if sign.kind == Kind::Equals => (Some(name.clone()), rest),
            _ => (None, written),
        };
        let mut values = Vec::new();
        for part in split(rest, Kind::Bar) {
            let place = extent(part, &span)?;
            match part.iter().position(|token| token.kind == Kind::Ellipsis).or_else(|| dots(part))
            {
                Some(at) => values.extend(numbers(part, at, &place)?),
                None => {
                    values.push((place.text().into(), parse_expression(language, &place, budget)?))
                }
            }
            if values.len() > MOST_POINTS {
                return Err(too_many(&span));
            }
        }
        ranges.push(Range { name, values, span });
    }
    Ok(ranges)
}

pub(super) fn too_many(place: &Span) -> Diagnostic {
    Diagnostic::at(place, format!("a table can have at most {MOST_POINTS} arguments"))
        .help("narrow the ranges")
}

fn dots(tokens: &[Token]) -> Option<usize> {
    tokens.windows(2).position(|pair| pair.iter().all(|token| token.kind == Kind::Dot))
}

/// Splits outside brackets.
fn split(tokens: &[Token], separator: Kind) -> impl Iterator<Item = &[Token]> {
    let mut depth = 0;
    tokens.split(move |token| {
        match token.kind {
            Kind::OpenParen | Kind::OpenSquare | Kind::OpenAngle | Kind::OpenBrace => depth += 1,
            Kind::CloseParen | Kind::CloseSquare | Kind::CloseAngle | Kind::CloseBrace => {
                depth -= 1
            }
            _ => {}
        }
        depth == 0 && token.kind == separator
    })
}

fn extent(tokens: &[Token], around: &Span) -> Result<Span, Diagnostic> {
    let span = tokens.first().zip(tokens.last()).map(|(first, last)| first.span.to(&last.span));
    span.ok_or_else(|| Diagnostic::at(around, "a value or a range is missing here").help(FORM))
}

/// The numbers of a range whose dots start at the index `dots`. Both ends are included.
fn numbers(tokens: &[Token], dots: usize, place: &Span) -> Result<Vec<(String, Expr)>, Diagnostic> {
    let end = |tokens: &[Token]| {
        let text: String = tokens.iter().map(Token::text).collect();
        let number = text.replace('−', "-").parse::<BigInt>();
        number.map_err(|_| {
            Diagnostic::at(place, "a range needs a whole number at each end").help(FORM)
        })
    };
    let after = dots + if tokens[dots].kind == Kind::Dot { 2 } else { 1 };
    let (first, last) = (end(&tokens[..dots])?, end(&tokens[after..])?);
    if first > last {
        return Err(
            Diagnostic::at(place, "this range is empty").help(format!("write `{last}..{first}`"))
        );
    }
    let count = usize::try_from(last - &first + 1).ok().filter(|count| *count <= MOST_POINTS);
    let placed = |kind| Expr { kind, span: place.clone() };
    let value = |offset: usize| {
        let number: BigInt = &first + offset;
        let size = placed(ExprKind::Numeral(number.magnitude().clone().into()));
        let is_negative = number.sign() == Sign::Minus;
        (
            number.to_string(),
            if is_negative { placed(ExprKind::Negate(Box::new(size))) } else { size },
        )
    };
    Ok((0..count.ok_or_else(|| too_many(place))?).map(value).collect())
}
