//! Parses the declarations of one file, going on after each that fails.
//!
//! A first pass reads only how each declaration starts, since operators and valuation functions may
//! be used before they are declared, and a declaration that fails still declares its name.

use super::ast::Name;
use super::declaration::{Declaration, declaration, is_fixity_word};
use super::input::parse_all;
use super::layout::{Block, Section};
use super::rules;
use super::syntax::is_member_sign;
use super::token::{Kind, Token};
use super::vocabulary::{Precedence, Vocabulary};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::Diagnostic;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// What one file adds to a language.
#[derive(Default)]
pub(super) struct Layer {
    pub(super) declarations: Vec<Declaration>,
    /// The functions that this file declares as valuation functions.
    pub(super) valuations: FxHashSet<Arc<str>>,
    pub(super) broken: Vec<Arc<str>>,
    pub(super) grammar_is_broken: bool,
    pub(super) rules: Vec<rules::Declaration>,
    pub(super) rules_are_broken: bool,
}

/// Adds the file's names to the inherited `vocabulary`.
pub(super) fn parse(
    blocks: &[Block<'_>],
    vocabulary: &mut Vocabulary,
    mistakes: &mut Vec<Diagnostic>,
    budget: &Budget,
) -> Result<Layer, StopReason> {
    let mut layer = Layer::default();
    for block in blocks {
        collect_sort_or_operators(block, vocabulary);
    }
    let mut sections = Vec::new();
    for block in blocks {
        let section =
            block.section.unwrap_or_else(|| match likely_section(block.tokens, vocabulary) {
                Section::Domains if vocabulary.functions.contains(block.tokens[0].text()) => {
                    Section::Operations
                }
                likely => likely,
            });
        sections.push(section);
        if section == Section::Domains {
            let constants = super::records::constants(block.tokens);
            vocabulary.constants.extend(constants.map(|constant| constant.name().text));
        }
        if matches!(section, Section::Operations | Section::Semantics) {
            let names = declared_names(block.tokens, vocabulary);
            if section == Section::Semantics && takes_phrase(block.tokens, vocabulary) {
                layer.valuations.extend(names.iter().cloned());
            } else if signature_domain(block.tokens).is_some() {
                names.iter().for_each(|name| _ = vocabulary.valuations.remove(name));
            }
            vocabulary.functions.extend(names);
        }
    }
    vocabulary.valuations.extend(layer.valuations.iter().cloned());

    let mut misplaced = None;
    for (block, &section) in blocks.iter().zip(&sections) {
        let tokens = block.tokens;
        if section == Section::Rules {
            match rules::declaration(tokens, vocabulary, budget) {
                Ok(declaration) => layer.rules.push(declaration),
                Err(mistake) => {
                    mistake.stop_reason().map_or(Ok(()), Err)?;
                    mistakes.push(mistake);
                    layer.rules_are_broken |= rules::is_needed_by_rules(&tokens[0]);
                }
            }
            continue;
        }
        match parse_block(block, section, vocabulary, budget) {
            Ok(declaration) => layer.declarations.push(declaration),
            Err((mistake, right_section)) => {
                mistake.stop_reason().map_or(Ok(()), Err)?;
                // A missing heading is one mistake, however many declarations it leaves astray.
                let astray = right_section.map(|right| (section, right));
                if astray.is_none() || astray != misplaced {
                    mistakes.push(mistake);
                }
                misplaced = astray.or(misplaced);
                if section == Section::Syntax || holds(tokens, Kind::Produces) {
                    layer.grammar_is_broken = true;
                    layer.broken.extend(sort_name(tokens).map(|name| name.text));
                }
                if section != Section::Claims && !holds(tokens, Kind::Produces) {
                    layer.broken.extend(declared_names(tokens, vocabulary));
                }
            }
        }
    }
    Ok(layer)
}

/// A mistake comes with the section under which there would be none.
fn parse_block(
    block: &Block<'_>,
    section: Section,
    vocabulary: &Vocabulary,
    budget: &Budget,
) -> Result<Declaration, (Diagnostic, Option<Section>)> {
    if let Some(mistake) = &block.mistake {
        return Err((mistake.clone(), None));
    }
    let (tokens, place) = (block.tokens, &block.tokens[0].span);
    let parse_in = |section| {
        parse_all(tokens, place, "a declaration", vocabulary, budget, |input| {
            declaration(section, input)
        })
    };
    parse_in(section).map_err(|mistake| {
        let likely = likely_section(tokens, vocabulary);
        let is_equation = likely == Section::Claims && holds(tokens, Kind::Equals);
        if likely == section
            || is_equation
            || mistake.stop_reason().is_some()
            || parse_in(likely).is_err()
        {
            return (mistake, None);
        }
        let (here, there) = (section.name(), likely.name());
        let help = format!("this is under `{here}`, but would be right under `{there}`");
        (mistake.help(help), Some(likely))
    })
}

fn holds(tokens: &[Token], kind: Kind) -> bool {
    tokens.iter().any(|token| token.kind == kind)
}

fn collect_sort_or_operators(block: &Block<'_>, vocabulary: &mut Vocabulary) {
    let tokens = block.tokens;
    if block.section == Some(Section::Rules) {
        return;
    }
    if is_fixity_word(&tokens[0]) {
        let level = tokens.get(1).and_then(|level| level.text().parse().ok()).unwrap_or(1_u8);
        let precedence =
            Precedence { level: level.min(9), groups_right: tokens[0].is_word("infixr") };
        let names = tokens[1..].iter().filter(|token| token.is_name());
        vocabulary.operators.extend(names.map(|name| (name.name().text, precedence)));
    } else if block.section == Some(Section::Syntax) || holds(tokens, Kind::Produces) {
        vocabulary.sorts.extend(sort_name(tokens).map(|name| name.text));
    }
}

fn sort_name(tokens: &[Token]) -> Option<Name> {
    let after_sign = tokens.iter().position(is_member_sign).map_or(0, |sign| sign + 1);
    tokens.get(after_sign).filter(|token| token.is_name()).map(Token::name)
}

/// The tokens after the colon, if these are a signature.
fn signature_domain(tokens: &[Token]) -> Option<&[Token]> {
    let colon = tokens.iter().position(|token| !matches!(token.kind, Kind::Word | Kind::Comma))?;
    (tokens[colon].kind == Kind::Colon).then(|| &tokens[colon + 1..])
}

/// The names that a domain declaration, a signature or an equation is about.
fn declared_names(tokens: &[Token], vocabulary: &Vocabulary) -> Vec<Arc<str>> {
    let head = tokens.iter().take_while(|token| !matches!(token.kind, Kind::Equals | Kind::Colon));
    let mut names = head.filter(|token| token.is_name()).map(|token| token.name().text);
    if is_fixity_word(&tokens[0]) {
        Vec::new()
    } else if signature_domain(tokens).is_some() {
        names.collect()
    } else {
        let operator = names.clone().find(|name| vocabulary.operators.contains_key(name));
        operator.or_else(|| names.next()).into_iter().collect()
    }
}

/// Whether this is `F⟦…⟧ …`, or a signature whose first argument is a syntax domain.
fn takes_phrase(tokens: &[Token], vocabulary: &Vocabulary) -> bool {
    match (signature_domain(tokens), tokens) {
        (Some([sort, arrow, ..]), _) => {
            vocabulary.sorts.contains(sort.text()) && arrow.kind == Kind::Arrow
        }
        (None, [function, phrase, ..]) => function.is_name() && phrase.kind == Kind::Phrase,
        _ => false,
    }
}

/// The section that a declaration belongs to by its shape.
fn likely_section(tokens: &[Token], vocabulary: &Vocabulary) -> Section {
    let first = &tokens[0];
    let is_capitalised = first.text().starts_with(char::is_uppercase);
    let is_signature = signature_domain(tokens).is_some();
    let is_comment = first.is_word("comment") && holds(tokens, Kind::String);
    if holds(tokens, Kind::Produces) || (is_comment && !holds(tokens, Kind::Equals)) {
        Section::Syntax
    } else if super::token::relation_at(tokens).is_some() {
        Section::Claims
    } else if takes_phrase(tokens, vocabulary) && (is_capitalised || !is_signature) {
        Section::Semantics
    } else if is_capitalised && !is_signature {
        Section::Domains
    } else {
        Section::Operations
    }
}
