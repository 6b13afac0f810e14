//! The declarations of a `syntax` section.

mod inheritance;

pub(super) use inheritance::SortDeclaration;

use super::ast::Name;
use super::input::{
    Input, Parsed, expect, failure, mismatch, name, separated, token, token_if, word,
};
use super::token::{Kind, Token};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::spec::{
    Associativity, BOX, CommentSpec, KeywordProperty, KeywordSpec, LevelSpec, Mark, ProductionSpec,
    RepetitionSpec, ScopeSpec, SortSpec, SymbolSpec, TokenClass,
};
use inheritance::{Ellipsis, Placed, Side};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::{many0, many1};
use nom::sequence::{preceded, terminated};

const PRODUCTION: &str = "a production (`ε` is the empty one)";
const OPERAND: &str = "an operand of the production";
const LITERAL: &str = "a token in quotes";

pub(super) fn comment(input: Input<'_>) -> Parsed<'_, CommentSpec> {
    let close = opt((literal, opt(word("nested"))));
    let (input, (open, close)) =
        preceded(word("comment"), (expect(LITERAL, literal), close)).parse(input)?;
    let is_nested = close.as_ref().is_some_and(|(_, nested)| nested.is_some());
    Ok((input, CommentSpec { open, close: close.map(|(close, _)| close), is_nested }))
}

pub(super) fn keywords(start: Input<'_>) -> Parsed<'_, KeywordSpec> {
    // It may be a metavariable.
    if start.rest().iter().any(|token| token.kind == Kind::Produces) {
        return Err(mismatch());
    }
    let property = alt((
        word("unreserved").map(|_| KeywordProperty::Unreserved),
        word("caseless").map(|_| KeywordProperty::Caseless),
    ));
    let words = many0(terminated(literal, opt(token(Kind::Comma))));
    preceded(word("keywords"), (expect("`unreserved` or `caseless`", property), words))
        .map(|(property, words)| KeywordSpec { property, words })
        .parse(start)
}

pub(super) fn is_member_sign(token: &Token) -> bool {
    token.kind == Kind::Member || token.is_word("in")
}

pub(super) fn sort(start: Input<'_>) -> Parsed<'_, SortDeclaration> {
    let (input, metavariables) = separated(Kind::Comma, "a metavariable", name)(start)?;
    let (input, (_, name, within, _, written)) = (
        expect("`∈` or `in` and the name of a syntax domain", token_if(is_member_sign)),
        expect("the name of a syntax domain", name),
        opt(preceded(
            alt((token(Kind::Subset), word("subset"))),
            expect("the name of a syntax domain", name),
        )),
        expect("`::=`", token(Kind::Produces)),
        separated(Kind::Greater, PRODUCTION, level),
    )
        .parse(input)?;
    if !input.rest().is_empty() {
        let mistake = input.expected("`|`, `>` or more of the production");
        return Err(failure(mistake.help("the language's own tokens go in quotes, as in `\"+\"`")));
    }
    let (mut levels, mut ellipsis, mut placed) = (Vec::new(), None::<Ellipsis>, Vec::new());
    for (level, (associativity, alternatives)) in written.into_iter().enumerate() {
        let mut productions = Vec::new();
        for alternative in alternatives {
            match (alternative, &ellipsis) {
                (Alternative::Own(production, None), _) => productions.push(production),
                (Alternative::Own(production, Some((side, token))), _) => {
                    placed.push(Placed { production, associativity, side, token });
                }
                (Alternative::Inherited(span), None) => {
                    ellipsis = Some(Ellipsis { level, position: productions.len(), span });
                }
                (Alternative::Inherited(span), Some(first)) => {
                    let mistake = Diagnostic::at(&span, "`...` is written twice");
                    return Err(failure(mistake.related(&first.span, "first written here")));
                }
            }
        }
        levels.push(LevelSpec { associativity, productions });
    }
    let own = SortSpec { metavariables, name, within, levels, span: start.span_to(input) };
    Ok((input, SortDeclaration { own, ellipsis, placed }))
}

enum Alternative {
    Own(ProductionSpec, Option<(Side, Name)>),
    Inherited(Span),
}

fn level(input: Input<'_>) -> Parsed<'_, (Option<Associativity>, Vec<Alternative>)> {
    let (input, side) = opt(terminated(name, token(Kind::Colon))).parse(input)?;
    let associativity = match side {
        None => None,
        Some(side) if &*side.text == "left" => Some(Associativity::Left),
        Some(side) if &*side.text == "right" => Some(Associativity::Right),
        Some(side) if &*side.text == "none" => Some(Associativity::Neither),
        Some(side) => {
            let message = format!("expected `left:`, `right:` or `none:`, found `{}:`", side.text);
            return Err(failure(Diagnostic::at(&side.span, message)));
        }
    };
    let (input, alternatives) =
        expect(PRODUCTION, separated(Kind::Bar, PRODUCTION, alternative))(input)?;
    Ok((input, (associativity, alternatives)))
}

fn alternative(input: Input<'_>) -> Parsed<'_, Alternative> {
    let inherited = token(Kind::Ellipsis).map(|dots| Alternative::Inherited(dots.span.clone()));
    alt((inherited, production)).parse(input)
}

enum Attribute {
    Bracket,
    Level(Side, Name),
    Binds(ScopeSpec),
    Exports(Vec<Name>),
}

fn attribute(input: Input<'_>) -> Parsed<'_, Attribute> {
    let side = alt((
        word("like").map(|_| Side::Like),
        word("above").map(|_| Side::Above),
        word("below").map(|_| Side::Below),
    ));
    let level = (side, expect(LITERAL, literal)).map(|(side, token)| Attribute::Level(side, token));
    let (inside, _) = token(Kind::OpenSquare)(input)?;
    let operands = || {
        expect(
            OPERAND,
            separated(Kind::Comma, OPERAND, |input| terminated(name, opt(mark)).parse(input)),
        )
    };
    let binds = (word("binds"), operands(), expect("`,` or `in`", word("in")), operands())
        .map(|(_, binders, _, within)| Attribute::Binds(ScopeSpec { binders, within }));
    let exports = preceded(word("exports"), operands()).map(Attribute::Exports);
    let attribute = alt((word("bracket").map(|_| Attribute::Bracket), level, binds, exports));
    let (input, Some(attribute)) = opt(attribute).parse(inside)? else {
        let mistake = inside.expected("`bracket`, `binds`, `exports`, `like`, `above` or `below`");
        return Err(failure(mistake.help("an optional part is written `(…)?`")));
    };
    Ok((expect("`]`", token(Kind::CloseSquare))(input)?.0, attribute))
}

fn production(start: Input<'_>) -> Parsed<'_, Alternative> {
    let (input, (mut symbols, attributes)) = (many1(part), many0(attribute)).parse(start)?;
    symbols.retain(|symbol| {
        !matches!(symbol, SymbolSpec::Operand(name) if matches!(&*name.text, "ε" | "ϵ" | "𝜀" | "empty"))
    });
    let (scopes, exports) = Default::default();
    let mut production =
        ProductionSpec { symbols, is_bracket: false, scopes, exports, span: start.span_to(input) };
    let mut level = None;
    for attribute in attributes {
        match attribute {
            Attribute::Bracket => production.is_bracket = true,
            Attribute::Binds(scope) => production.scopes.push(scope),
            Attribute::Exports(names) => production.exports.extend(names),
            Attribute::Level(side, token) => level = Some((side, token)),
        }
    }
    Ok((input, Alternative::Own(production, level)))
}

fn mark(input: Input<'_>) -> Parsed<'_, Mark> {
    alt((
        token(Kind::Star).map(|_| Mark::Any),
        token(Kind::Plus).map(|_| Mark::AtLeastOnce),
        token(Kind::Question).map(|_| Mark::AtMostOnce),
    ))
    .parse(input)
}

/// A symbol, or a repetition of some.
fn part(start: Input<'_>) -> Parsed<'_, SymbolSpec> {
    const QUOTES: &str = "the language's own tokens go in quotes, as in `\"+\"`";
    const LISTS: &str = "a list is `E*`, `(E \";\")+` or, with a separator, `{E \",\"}*`";
    let (input, opening) =
        opt(alt((token(Kind::OpenParen), token(Kind::OpenBrace)))).parse(start)?;
    let (input, mut symbols, mark) = match opening.map(|opening| opening.kind) {
        None => match (symbol, opt(mark)).parse(input)? {
            (input, (symbol, None)) => return Ok((input, symbol)),
            // In `E + E` and `E * E`, the sign is a token that lacks its quotes.
            (after, (_, Some(_))) if is_spaced(start, after) => {
                let mistake = Diagnostic::at(&start.rest()[1].span, "this sign stands by itself");
                return Err(failure(
                    mistake.help(QUOTES).help("a mark has no space before it: `E*`"),
                ));
            }
            (input, (symbol, Some(mark))) => (input, vec![symbol], mark),
        },
        Some(kind) => {
            let close = if kind == Kind::OpenParen { Kind::CloseParen } else { Kind::CloseBrace };
            let (input, symbols) = input.nested(|input| many0(part).parse(input))?;
            let (input, Some((_, mark))) = opt((token(close), mark)).parse(input)? else {
                let (place, message, help) = match input.next_is(Kind::Bar) {
                    true => (
                        input,
                        "a group cannot have alternatives",
                        "give them a syntax domain of their own",
                    ),
                    false => {
                        (start, "this group is not closed with `*`, `+` or `?` after it", LISTS)
                    }
                };
                let mistake = Diagnostic::at(&place.rest()[0].span, message).help(help);
                return Err(failure(mistake.help(QUOTES)));
            };
            (input, symbols, mark)
        }
    };
    let span = start.span_to(input);
    let separator = match symbols.pop_if(|_| start.next_is(Kind::OpenBrace)) {
        Some(SymbolSpec::Literal(separator)) if mark != Mark::AtMostOnce => Some(separator),
        Some(_) => {
            let message = "a list in braces ends with its separator, and takes `*` or `+`";
            return Err(failure(Diagnostic::at(&span, message).help(LISTS)));
        }
        None => None,
    };
    if symbols.is_empty() {
        return Err(failure(Diagnostic::at(&span, "there is nothing to repeat here").help(LISTS)));
    }
    Ok((input, SymbolSpec::Repeated(RepetitionSpec { symbols, separator, mark, span })))
}

/// Whether there is white space before the last token read.
fn is_spaced(start: Input<'_>, after: Input<'_>) -> bool {
    let read = &start.rest()[..start.rest().len() - after.rest().len()];
    matches!(read, [.., before, last] if before.span.range().end < last.span.range().start)
}

fn symbol(input: Input<'_>) -> Parsed<'_, SymbolSpec> {
    let class = |class, token: &Token| SymbolSpec::Class(class, token.span.clone());
    alt((
        separated(Kind::Slash, LITERAL, literal).map(SymbolSpec::Literal),
        token(Kind::Regex).map(|regex| class(TokenClass::Regex(regex.name().text), regex)),
        word("identifier").map(|word| class(TokenClass::Identifier, word)),
        word("numeral").map(|word| class(TokenClass::Numeral, word)),
        word("runtime").map(|word| class(TokenClass::Runtime, word)),
        name.map(SymbolSpec::Operand),
        token(Kind::Box)
            .map(|hole| SymbolSpec::Operand(Name { text: BOX.into(), span: hole.span.clone() })),
    ))
    .parse(input)
}

fn literal(input: Input<'_>) -> Parsed<'_, Name> {
    token(Kind::String).map(Token::name).parse(input)
}
