//! The header, and each kind of declaration.

use super::ast::{
    Claim, DomainDeclaration, DomainExpr, Equation, Expr, ExprKind, Fixity, Name, Pattern,
    PatternKind,
};
use super::claim::claim;
use super::domain::domain;
use super::expression::required;
use super::input::{
    Input, Parsed, expect, failure, mismatch, name, separated, token, token_if, word,
};
use super::layout::Section;
use super::pattern::{PATTERN, parameter};
use super::syntax::{self, SortDeclaration};
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::grammar::spec::{CommentSpec, KeywordSpec};
use itertools::Itertools;
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, preceded};

const NAME: &str = "a name";
const LANGUAGE: &str = "the name of a language";
const TIGHTEST_LEVEL: u8 = 9;
/// The most equations that one with alternatives may stand for.
const MOST_ALTERNATIVES: usize = 256;

pub(super) struct Header {
    pub(super) name: Name,
    /// Each with the word that asks for it, `extends` or `imports`.
    pub(super) parents: Vec<(&'static str, Name)>,
}

pub(super) enum Declaration {
    Sort(SortDeclaration),
    Comment(CommentSpec),
    Keywords(KeywordSpec),
    /// Inherited functions to do without.
    Drop(Vec<Name>),
    Domain(DomainDeclaration),
    Fixities(Vec<Fixity>),
    Signature(Vec<Name>, DomainExpr),
    /// One for each choice among the alternatives of its parameters.
    Equation(Name, Vec<Equation>),
    Claim(Box<Claim>),
}

pub(super) fn header(input: Input<'_>) -> Parsed<'_, Header> {
    let (input, name) = preceded(word("language"), expect(LANGUAGE, language_name)).parse(input)?;
    let (input, extended) =
        opt(preceded(word("extends"), expect(LANGUAGE, language_name))).parse(input)?;
    let names = expect(LANGUAGE, separated(Kind::Comma, LANGUAGE, language_name));
    let (input, imported) = many0(preceded(word("imports"), names)).parse(input)?;
    if let Some(next) = input.rest().first() {
        return Err(failure(
            input
                .expected("the end of the header")
                .note("the header is `language NAME`, then perhaps `extends OTHER` and `imports A, B`")
                .note("a language's name is letters, digits and `_`, without `.den`")
                .suggest(next.text(), ["extends", "imports"]),
        ));
    }
    let extended = extended.map(|parent| ("extends", parent));
    let imported = imported.into_iter().flatten().map(|parent| ("imports", parent));
    Ok((input, Header { name, parents: extended.into_iter().chain(imported).collect() }))
}

fn language_name(input: Input<'_>) -> Parsed<'_, Name> {
    token(Kind::Word).map(Token::name).parse(input)
}

pub(super) fn declaration(section: Section, input: Input<'_>) -> Parsed<'_, Declaration> {
    match section {
        Section::Syntax => alt((
            syntax::comment.map(Declaration::Comment),
            syntax::keywords.map(Declaration::Keywords),
            syntax::sort.map(Declaration::Sort),
        ))
        .parse(input),
        Section::Domains => domain_declaration.map(Declaration::Domain).parse(input),
        Section::Operations | Section::Semantics => {
            alt((fixities.map(Declaration::Fixities), dropped, tag_as_name, signature, equation))
                .parse(input)
        }
        Section::Rules => Err(mismatch()),
        Section::Claims => claim.map(Box::new).map(Declaration::Claim).parse(input),
    }
}

fn domain_declaration(start: Input<'_>) -> Parsed<'_, DomainDeclaration> {
    let listed = delimited(
        token(Kind::OpenParen),
        expect(NAME, separated(Kind::Comma, NAME, name)),
        expect("`,` or `)`", token(Kind::CloseParen)),
    );
    let parameters = many0(alt((name.map(|name| vec![name]), listed)));
    let (input, (name, parameters, _, body)) =
        (name, parameters, expect("`=`", token(Kind::Equals)), super::records::domain_body)
            .parse(start)?;
    let (input, order) = opt(super::domain::orders::order).parse(input)?;
    let (parameters, span) = (parameters.concat(), start.span_to(input));
    Ok((input, DomainDeclaration { name, parameters, body, order, span }))
}

pub(super) fn is_fixity_word(token: &Token) -> bool {
    token.is_word("infixl") || token.is_word("infixr")
}

fn fixities(input: Input<'_>) -> Parsed<'_, Vec<Fixity>> {
    const LEVEL: &str = "a level from 0 to 9";
    let (at_level, side) = token_if(is_fixity_word)(input)?;
    let (input, digits) = expect(LEVEL, token(Kind::Numeral))(at_level)?;
    let level = digits.text().parse().ok().filter(|level| *level <= TIGHTEST_LEVEL);
    let level = level.ok_or_else(|| failure(at_level.expected(LEVEL)))?;
    let (input, names) = expect(NAME, separated(Kind::Comma, NAME, name))(input)?;
    let groups_right = side.is_word("infixr");
    Ok((input, names.into_iter().map(|name| Fixity { name, level, groups_right }).collect()))
}

/// `drop F, G`, unless this is an equation or a signature of a function called `drop`.
fn dropped(input: Input<'_>) -> Parsed<'_, Declaration> {
    match preceded(word("drop"), separated(Kind::Comma, NAME, name)).parse(input)? {
        (input, names) if input.rest().is_empty() => Ok((input, Declaration::Drop(names))),
        _ => Err(mismatch()),
    }
}

/// Refuses `isEmpty : …` and `isEmpty s = …`. Only `isTag(…) name y = …` starts with a tag.
fn tag_as_name(input: Input<'_>) -> Parsed<'_, Declaration> {
    let (rest, first) = token_if(|token| token.tag("is").or(token.tag("in")).is_some())(input)?;
    let operators = &input.vocabulary().operators;
    let mut head = rest.rest().iter().take_while(|token| token.kind != Kind::Equals);
    if head.any(|token| operators.contains_key(token.text())) {
        return Err(mismatch());
    }
    let (prefix, tag) = first.text().split_at(2);
    Err(failure(
        Diagnostic::at(&first.span, format!("`{}` cannot be declared", first.text()))
            .note("`in` or `is` before a capital letter is an injection or a test")
            .help(format!("call it `{prefix}_{}`", tag.to_lowercase())),
    ))
}

fn signature(input: Input<'_>) -> Parsed<'_, Declaration> {
    let (input, names) = separated(Kind::Comma, NAME, name)(input)?;
    let (input, _) = match names.len() {
        1 => token(Kind::Colon)(input)?,
        _ => expect("`:`", token(Kind::Colon))(input)?,
    };
    let (input, domain) = domain(input)?;
    Ok((input, Declaration::Signature(names, domain)))
}

fn equation(start: Input<'_>) -> Parsed<'_, Declaration> {
    let infix = infix_head.map(|(name, parameters)| {
        (name, parameters.into_iter().map(|only| (vec![only], None)).collect())
    });
    let (after_head, (name, written)) = alt((infix, (name, many0(alternatives)))).parse(start)?;
    let (choices, names): (Vec<_>, Vec<_>) = written.into_iter().unzip();
    let what = if choices.is_empty() { "`:` or `=`" } else { "`=`" };
    let (input, _) = expect(what, token(Kind::Equals))(after_head)?;
    let (input, body) = input.binding(&choices.concat(), required)?;
    input.sink(choices.len())?;
    let (head, span) = (start.span_to(after_head), start.span_to(input));
    if choices.iter().map(Vec::len).fold(1, usize::saturating_mul) > MOST_ALTERNATIVES {
        let message = format!("an equation passes the limit of {MOST_ALTERNATIVES} alternatives");
        return Err(failure(Diagnostic::at(&head, message)));
    }
    let equations =
        choices.into_iter().multi_cartesian_product().map(|parameters: Vec<Pattern>| {
            let body = parameters.iter().zip(&names).fold(body.clone(), with_whole);
            Equation { parameters, body, layer: 0, head: head.clone(), span: span.clone() }
        });
    Ok((input, Declaration::Equation(name, equations.collect())))
}

/// `⟦…⟧ @ E` is `let E = ⟦…⟧`, where the checker takes the pattern's own text for what it matched.
fn with_whole(body: Expr, (pattern, name): (&Pattern, &Option<Name>)) -> Expr {
    let (PatternKind::Phrase(text), Some(name)) = (&pattern.kind, name) else { return body };
    let whole = Expr { kind: ExprKind::Phrase(text.clone()), span: pattern.span.clone() };
    let (named, span) = (super::expression::variable(&name.text, &name.span), body.span.clone());
    Expr { kind: ExprKind::Let(named, Box::new(whole), Box::new(body)), span }
}

/// `⟦E₁ + E₂⟧ | ⟦E₁ - E₂⟧ @ E`
fn alternatives(input: Input<'_>) -> Parsed<'_, (Vec<Pattern>, Option<Name>)> {
    let whole = preceded(token(Kind::At), expect("a metavariable", name));
    let (input, (patterns, whole)) =
        (separated(Kind::Bar, PATTERN, parameter), opt(whole)).parse(input)?;
    match patterns.iter().find(|it| whole.is_some() && !matches!(it.kind, PatternKind::Phrase(_))) {
        Some(other) => {
            Err(failure(Diagnostic::at(&other.span, "`@` names only a phrase in `⟦ ⟧`")))
        }
        None => Ok((input, (patterns, whole))),
    }
}

/// `x name y`, perhaps with more parameters after it.
fn infix_head(start: Input<'_>) -> Parsed<'_, (Name, Vec<Pattern>)> {
    let operators = &start.vocabulary().operators;
    let operator = token_if(|token| token.is_name() && operators.contains_key(token.text()));
    let (input, left) = parameter(start)?;
    if let [undeclared, ..] = input.rest()
        && undeclared.is_name()
        && !operators.contains_key(undeclared.text())
        && !start.rest()[0].is_name()
    {
        let name = undeclared.text();
        return Err(failure(
            Diagnostic::at(&undeclared.span, format!("`{name}` is not declared as an operator"))
                .help(format!("declare it with `infixl 1 {name}`")),
        ));
    }
    let (input, (operator, right)) = (operator, expect(PATTERN, parameter)).parse(input)?;
    let pair = Pattern { kind: PatternKind::Tuple(vec![left, right]), span: start.span_to(input) };
    let (input, mut parameters) = many0(parameter).parse(input)?;
    parameters.insert(0, pair);
    Ok((input, (operator.name(), parameters)))
}
