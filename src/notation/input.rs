//! Tokens as an input for nom, and the small parsers that all the others are made of.
//!
//! A parser that does not apply gives `Err::Error` and costs nothing. One that has begun and cannot
//! go on gives `Err::Failure` with the message, so nothing is parsed twice.

use super::ast::{Name, Pattern, PatternKind};
use super::hints;
use super::token::{Kind, Token};
use super::vocabulary::Vocabulary;
use crate::budget::{Budget, StopReason};
use crate::diagnostic::{Diagnostic, Span};
use crate::stack::deep;
use nom::combinator::opt;
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0;
use nom::sequence::preceded;
use nom::{Err, IResult, Needed, Parser};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

pub(super) const NESTING_LIMIT: usize = 1000;
/// The digits of a number of 2^27 bits.
const DIGITS_LIMIT: usize = 40_403_562;

/// The message, if a parser failed rather than did not apply.
pub(super) struct Fault(Option<Diagnostic>);

pub(super) type Parsed<'a, T> = IResult<Input<'a>, T, Fault>;

pub(super) fn failure(mistake: impl Into<Diagnostic>) -> Err<Fault> {
    Err::Failure(Fault(Some(mistake.into())))
}

pub(super) fn mismatch() -> Err<Fault> {
    Err::Error(Fault(None))
}

/// What the parsers of one declaration share.
struct Context<'a> {
    tokens: &'a [Token],
    end: Span,
    vocabulary: &'a Vocabulary,
    budget: &'a Budget,
    bound: RefCell<FxHashSet<Arc<str>>>,
    /// The index of the sign between the sides of a claim.
    relation: Cell<Option<usize>>,
    depth: Cell<usize>,
    /// The depth of the deepest leaf of what has been parsed at this level.
    deepest: Cell<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    rest: &'a [Token],
    context: &'a Context<'a>,
}

/// Parses all the tokens as `what`. If there are none, a message points at the end of `place`.
pub(super) fn parse_all<T>(
    tokens: &[Token],
    place: &Span,
    what: &str,
    vocabulary: &Vocabulary,
    budget: &Budget,
    parser: impl for<'a> Fn(Input<'a>) -> Parsed<'a, T>,
) -> Result<T, Diagnostic> {
    if let Some(mistake) = tokens.iter().find_map(Token::mistake) {
        return Err(mistake.clone());
    }
    let end = tokens.last().map_or(place, |last| &last.span).range().end;
    let context = Context {
        tokens,
        end: place.source().span(end..end),
        vocabulary,
        budget,
        bound: RefCell::default(),
        relation: Cell::new(None),
        depth: Cell::new(0),
        deepest: Cell::new(0),
    };
    let input = Input { rest: tokens, context: &context };
    match deep(|| parser(input)) {
        Ok((input, parsed)) if input.rest.is_empty() => Ok(parsed),
        Ok((input, _)) => {
            let noun = what.split_once(' ').map_or(what, |(_article, noun)| noun);
            Err(input.expected(&format!("the end of the {noun}")))
        }
        Err(Err::Failure(Fault(Some(mistake)))) => Err(mistake),
        Err(_) => Err(input.expected(what)),
    }
}

impl<'a> Input<'a> {
    pub(super) fn rest(self) -> &'a [Token] {
        self.rest
    }

    pub(super) fn vocabulary(self) -> &'a Vocabulary {
        self.context.vocabulary
    }

    pub(super) fn next_is(self, kind: Kind) -> bool {
        self.rest.first().is_some_and(|token| token.kind == kind)
    }

    fn index(self) -> usize {
        self.context.tokens.len() - self.rest.len()
    }

    /// The text read on the way from here to `later`.
    pub(super) fn span_to(self, later: Self) -> Span {
        match &self.context.tokens[self.index()..later.index()] {
            [] => self.context.end.clone(),
            [only] => only.span.clone(),
            [first, .., last] => first.span.to(&last.span),
        }
    }

    pub(super) fn expected(self, what: &str) -> Diagnostic {
        hints::expected(what, self.context.tokens, self.index(), &self.context.end)
    }

    /// Keeps the token that is so far ahead from being read as an operator.
    pub(super) fn reserve_relation(self, ahead: Option<usize>) {
        self.context.relation.set(ahead.map(|ahead| self.index() + ahead));
    }

    pub(super) fn is_at_relation(self) -> bool {
        self.context.relation.get() == Some(self.index())
    }

    pub(super) fn is_bound(self, name: &str) -> bool {
        self.context.bound.borrow().contains(name)
    }

    /// Whether the definition uses this word as a name, which takes away any built-in meaning.
    pub(super) fn is_taken(self, word: &str) -> bool {
        let Vocabulary { functions, constants, .. } = self.vocabulary();
        self.is_bound(word) || functions.contains(word) || constants.contains(word)
    }

    /// Whether the word is a constant of an enumeration, which no variable or operation hides.
    pub(super) fn is_constant(self, word: &str) -> bool {
        let Vocabulary { functions, constants, .. } = self.vocabulary();
        constants.contains(word) && !self.is_bound(word) && !functions.contains(word)
    }

    /// Parses with the variables of the patterns in scope.
    pub(super) fn binding<T>(self, patterns: &[Pattern], parser: impl FnOnce(Self) -> T) -> T {
        let mut pending: Vec<&Pattern> = patterns.iter().collect();
        let mut added = Vec::new();
        while let Some(pattern) = pending.pop() {
            match &pattern.kind {
                PatternKind::Variable(name) if !self.is_bound(name) => {
                    self.context.bound.borrow_mut().insert(name.clone());
                    added.push(name);
                }
                PatternKind::Tuple(parts) | PatternKind::List(parts) => pending.extend(parts),
                PatternKind::Is(_, operand) | PatternKind::Annotated(operand, _) => {
                    pending.push(operand)
                }
                PatternKind::Cons(head, tail) => pending.extend([&**head, &**tail]),
                _ => {}
            }
        }
        let parsed = parser(self);
        for name in added {
            self.context.bound.borrow_mut().remove(name);
        }
        parsed
    }

    /// Parses one level further down. Every cycle among the parsers passes through here.
    pub(super) fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        let Context { depth, deepest, .. } = self.context;
        let outer_depth = depth.get();
        self.check_depth(outer_depth)?;
        let outer_deepest = deepest.replace(outer_depth);
        depth.set(outer_depth + 1);
        let parsed = deep(|| parser(self));
        depth.set(outer_depth);
        deepest.set(deepest.get().max(outer_deepest));
        parsed
    }

    /// Records that what has been parsed at this level goes under new nodes, as in `a + b + c`.
    pub(super) fn sink(self, levels: usize) -> Result<(), Err<Fault>> {
        let deepest = &self.context.deepest;
        deepest.set(deepest.get() + levels);
        self.check_depth(deepest.get())
    }

    fn check_depth(self, depth: usize) -> Result<(), Err<Fault>> {
        if depth <= NESTING_LIMIT {
            return Ok(());
        }
        let place = self.rest.first().map_or(&self.context.end, |token| &token.span);
        let message = format!("nesting is deeper than the limit of {NESTING_LIMIT} levels");
        Err(failure(
            Diagnostic::at(place, message)
                .note("each operator in a chain counts as a level")
                .help("name some of the parts, or write a long list as `⟨a, b, c⟩`"),
        ))
    }
}

pub(super) fn token_if<'a>(
    test: impl Fn(&Token) -> bool,
) -> impl Fn(Input<'a>) -> Parsed<'a, &'a Token> {
    move |input| match input.rest.split_first() {
        Some((token, rest)) if test(token) => {
            input.context.budget.step().map_err(failure)?;
            Ok((Input { rest, ..input }, token))
        }
        _ => Err(mismatch()),
    }
}

pub(super) fn token<'a>(kind: Kind) -> impl Fn(Input<'a>) -> Parsed<'a, &'a Token> {
    token_if(move |token| token.kind == kind)
}

pub(super) fn word<'a>(word: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, &'a Token> {
    token_if(move |token| token.is_word(word))
}

pub(super) fn name(input: Input<'_>) -> Parsed<'_, Name> {
    token_if(Token::is_name).map(Token::name).parse(input)
}

/// The tag of `inTag` or `isTag`, at the place of the whole word.
pub(super) fn tag<'a>(prefix: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, Name> {
    move |input| {
        let (input, token) = token(Kind::Word)(input)?;
        let text = token.tag(prefix).ok_or_else(mismatch)?.into();
        Ok((input, Name { text, span: token.span.clone() }))
    }
}

pub(super) fn numeral(input: Input<'_>) -> Parsed<'_, BigInt> {
    let (rest, digits) =
        token_if(|it| it.kind == Kind::Numeral && !it.text().contains('.'))(input)?;
    Ok((rest, decimal(digits.text().as_bytes(), input.context.budget).map_err(failure)?))
}

/// Converts by halves, since digit by digit is quadratic.
fn decimal(digits: &[u8], budget: &Budget) -> Result<BigInt, StopReason> {
    if digits.len() > DIGITS_LIMIT {
        return Err(StopReason::NumberSize);
    } else if digits.len() <= 4096 {
        return Ok(BigInt::parse_bytes(digits, 10).unwrap_or_default());
    }
    budget.spend(digits.len() as u64)?;
    let (high, low) = digits.split_at(digits.len() / 2);
    Ok(decimal(high, budget)? * BigInt::from(10).pow(low.len() as u32) + decimal(low, budget)?)
}

/// Like nom's `cut`, with the words for what had to come here.
pub(super) fn expect<'a, T>(
    what: &'static str,
    mut parser: impl Parser<Input<'a>, Output = T, Error = Fault>,
) -> impl FnMut(Input<'a>) -> Parsed<'a, T> {
    move |input| match parser.parse(input) {
        Err(Err::Error(_)) => Err(failure(input.expected(what))),
        parsed => parsed,
    }
}

/// One item or more. After a separator, another must follow.
pub(super) fn separated<'a, T>(
    separator: Kind,
    what: &'static str,
    item: impl Fn(Input<'a>) -> Parsed<'a, T>,
) -> impl Fn(Input<'a>) -> Parsed<'a, Vec<T>> {
    move |input| {
        let (input, first) = item(input)?;
        let (input, others) =
            many0(preceded(token(separator), expect(what, &item))).parse(input)?;
        Ok((input, std::iter::once(first).chain(others).collect()))
    }
}

/// Any number of items with commas between them, in parentheses or angle brackets.
pub(super) fn bracketed<'a, T>(
    open: Kind,
    what: &'static str,
    item: impl Fn(Input<'a>) -> Parsed<'a, T>,
) -> impl Fn(Input<'a>) -> Parsed<'a, Vec<T>> {
    let (close, closing) = match open {
        Kind::OpenAngle => (Kind::CloseAngle, "`,` or `⟩`"),
        _ => (Kind::CloseParen, "`,` or `)`"),
    };
    move |input| {
        let (input, _) = token(open)(input)?;
        let (input, items) = opt(separated(Kind::Comma, what, &item)).parse(input)?;
        let (input, _) = expect(if items.is_some() { closing } else { what }, token(close))(input)?;
        Ok((input, items.unwrap_or_default()))
    }
}

impl ParseError<Input<'_>> for Fault {
    fn from_error_kind(_: Input<'_>, _: ErrorKind) -> Self {
        Self(None)
    }

    fn append(_: Input<'_>, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> nom::Input for Input<'a> {
    type Item = &'a Token;
    type Iter = std::slice::Iter<'a, Token>;
    type IterIndices = std::iter::Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.rest.len()
    }

    fn take(&self, count: usize) -> Self {
        Self { rest: &self.rest[..count], ..*self }
    }

    fn take_from(&self, index: usize) -> Self {
        Self { rest: &self.rest[index..], ..*self }
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), self.take(index))
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.rest.iter().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.rest.iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.rest.iter().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.rest.len() { Ok(count) } else { Err(Needed::Unknown) }
    }
}
