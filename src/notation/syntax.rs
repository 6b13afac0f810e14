//! The declarations of a `syntax` section, and the meaning of `...` in them.

use super::ast::Name;
use super::input::{Input, Parsed, expect, failure, name, separated, token, token_if, word};
use super::token::{Kind, Token};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::spec::{
    Associativity, CommentSpec, LevelSpec, ProductionSpec, SortSpec, SymbolSpec, TokenClass,
};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many1;
use nom::sequence::{preceded, terminated};

const PRODUCTION: &str = "a production (`ε` is the empty one)";
const LITERAL: &str = "a token in quotes";

/// A syntax domain as one file gives it.
pub(super) struct SortDeclaration {
    pub(super) own: SortSpec,
    pub(super) ellipsis: Option<Ellipsis>,
}

/// Where `...` stands among the declaration's own productions.
pub(super) struct Ellipsis {
    level: usize,
    position: usize,
    pub(super) span: Span,
}

impl SortDeclaration {
    /// The syntax domain with these levels in the place of `...`.
    pub(super) fn inheriting(self, inherited: &[LevelSpec]) -> SortSpec {
        let mut sort = self.own;
        if let Some(Ellipsis { level, position, .. }) = self.ellipsis
            && let Some((tightest, looser)) = inherited.split_first()
        {
            let shared = &mut sort.levels[level];
            shared.associativity = shared.associativity.or(tightest.associativity);
            shared.productions.splice(position..position, tightest.productions.iter().cloned());
            sort.levels.splice(level + 1..level + 1, looser.iter().cloned());
        }
        sort
    }
}

pub(super) fn comment(input: Input<'_>) -> Parsed<'_, CommentSpec> {
    preceded(word("comment"), (expect(LITERAL, literal), opt(literal)))
        .map(|(open, close)| CommentSpec { open, close })
        .parse(input)
}

pub(super) fn is_member_sign(token: &Token) -> bool {
    token.kind == Kind::Member || token.is_word("in")
}

pub(super) fn sort(start: Input<'_>) -> Parsed<'_, SortDeclaration> {
    let (input, metavariables) = separated(Kind::Comma, "a metavariable", name)(start)?;
    let (input, (_, name, _, written)) = (
        expect("`∈` or `in` and the name of a syntax domain", token_if(is_member_sign)),
        expect("the name of a syntax domain", name),
        expect("`::=`", token(Kind::Produces)),
        separated(Kind::Greater, PRODUCTION, level),
    )
        .parse(input)?;
    if !input.rest().is_empty() {
        let mistake = input.expected("`|`, `>` or more of the production");
        return Err(failure(mistake.help("the language's own tokens go in quotes, as in `\"+\"`")));
    }
    let (mut levels, mut ellipsis) = (Vec::new(), None::<Ellipsis>);
    for (level, (associativity, alternatives)) in written.into_iter().enumerate() {
        let mut productions = Vec::new();
        for alternative in alternatives {
            match (alternative, &ellipsis) {
                (Alternative::Own(production), _) => productions.push(production),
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
    let own = SortSpec { metavariables, name, levels, span: start.span_to(input) };
    Ok((input, SortDeclaration { own, ellipsis }))
}

enum Alternative {
    Own(ProductionSpec),
    Inherited(Span),
}

fn level(input: Input<'_>) -> Parsed<'_, (Option<Associativity>, Vec<Alternative>)> {
    let (input, side) = opt(terminated(name, token(Kind::Colon))).parse(input)?;
    let associativity = match side {
        None => None,
        Some(side) if &*side.text == "left" => Some(Associativity::Left),
        Some(side) if &*side.text == "right" => Some(Associativity::Right),
        Some(side) => {
            let message = format!("expected `left:` or `right:`, found `{}:`", side.text);
            return Err(failure(Diagnostic::at(&side.span, message)));
        }
    };
    let (input, alternatives) =
        expect(PRODUCTION, separated(Kind::Bar, PRODUCTION, alternative))(input)?;
    Ok((input, (associativity, alternatives)))
}

fn alternative(input: Input<'_>) -> Parsed<'_, Alternative> {
    let inherited = token(Kind::Ellipsis).map(|dots| Alternative::Inherited(dots.span.clone()));
    alt((inherited, production.map(Alternative::Own))).parse(input)
}

fn production(start: Input<'_>) -> Parsed<'_, ProductionSpec> {
    let bracket = (
        token(Kind::OpenSquare),
        expect("`bracket`", word("bracket")),
        expect("`]`", token(Kind::CloseSquare)),
    );
    let (input, (mut symbols, bracket)) = (many1(symbol), opt(bracket)).parse(start)?;
    symbols.retain(|symbol| {
        !matches!(symbol, SymbolSpec::Operand(name) if matches!(&*name.text, "ε" | "ϵ" | "𝜀" | "empty"))
    });
    let span = start.span_to(input);
    Ok((input, ProductionSpec { symbols, is_bracket: bracket.is_some(), span }))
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
    ))
    .parse(input)
}

fn literal(input: Input<'_>) -> Parsed<'_, Name> {
    token(Kind::String).map(Token::name).parse(input)
}
