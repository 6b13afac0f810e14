//! `ordered by …`, after the body of a domain's declaration.

use crate::notation::ast::Order;
use crate::notation::input::{Input, Parsed, expect, mismatch, name, separated, token, word};
use crate::notation::token::{Kind, starts_order};
use nom::Parser;
use nom::sequence::preceded;

/// `ordered by a ⊑ b | c ⊑ d, …` or `ordered by join: f, …`
pub(in crate::notation) fn order(input: Input<'_>) -> Parsed<'_, Order> {
    const CONSTANT: &str = "a constant";
    if !starts_order(input.rest()) {
        return Err(mismatch());
    }
    let (input, _) = (word("ordered"), word("by")).parse(input)?;
    if input.rest()[1].kind == Kind::Colon {
        let operation = |input| {
            let named = expect("the name of an operation", name);
            (name, preceded(expect("`:`", token(Kind::Colon)), named)).parse(input)
        };
        return separated(Kind::Comma, "a role such as `join`", operation)
            .map(Order::Operations)
            .parse(input);
    }
    let chain = separated(Kind::Below, CONSTANT, separated(Kind::Bar, CONSTANT, name));
    separated(Kind::Comma, CONSTANT, chain).map(Order::Chains).parse(input)
}
