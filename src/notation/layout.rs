//! Cuts a file's tokens into sections and declarations, by their indentation.

use super::token::{Kind, Token, left_open};
use super::vocabulary::built_in_operator;
use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Syntax,
    Domains,
    Operations,
    Semantics,
    Rules,
    Claims,
}

const SECTIONS: &[(&str, Section)] = &[
    ("syntax", Section::Syntax),
    ("domains", Section::Domains),
    ("operations", Section::Operations),
    ("semantics", Section::Semantics),
    ("rules", Section::Rules),
    ("claims", Section::Claims),
];

impl Section {
    pub(super) fn name(self) -> &'static str {
        SECTIONS.iter().find(|(_, section)| *section == self).map_or("", |(name, _)| name)
    }
}

pub(crate) fn sections() -> impl Iterator<Item = &'static str> {
    SECTIONS.iter().map(|(name, _)| *name)
}

pub(super) fn section_names() -> String {
    sections().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

pub(super) fn section_named(token: &Token) -> Option<Section> {
    SECTIONS.iter().find(|(name, _)| token.is_word(name)).map(|(_, section)| *section)
}

pub(super) fn section_of(word: &str) -> Option<Section> {
    SECTIONS.iter().find(|(name, _)| *name == word).map(|(_, section)| *section)
}

/// The tokens of one declaration. There is at least one.
pub(super) struct Block<'a> {
    pub(super) section: Option<Section>,
    pub(super) tokens: &'a [Token],
    /// A line of it that should have been indented.
    pub(super) mistake: Option<Diagnostic>,
}

/// A mistaken section name is reported here, and leaves the declarations after it in no section.
pub(super) fn blocks<'a>(tokens: &'a [Token], mistakes: &mut Vec<Diagnostic>) -> Vec<Block<'a>> {
    let mut blocks = Vec::new();
    let (mut section, mut rest) = (None, tokens);
    while let Some(first) = rest.first() {
        if let Some(length) = heading_length(rest) {
            section = section_named(first);
            if section.is_none() {
                mistakes.push(unknown_section(first));
            }
            rest = &rest[length..];
            continue;
        }
        let mut length = block_length(rest);
        let mut mistake = None;
        let mut is_open = left_open(&rest[..length]).is_some();
        while let following @ [line, ..] = &rest[length..]
            && section != Some(Section::Rules)
            && let stray = &following[..block_length(following)]
            && continues(&rest[length - 1], is_open, stray)
            && (line.indent != Some(0) || heading_length(following).is_none())
            && section_named(line).is_none()
        {
            mistake.get_or_insert_with(|| {
                Diagnostic::at(&line.span, "this line continues a declaration, but is not indented")
                    .related(&first.span, "the declaration starts here")
                    .help("indent it further than the declaration's first line")
            });
            is_open |= left_open(stray).is_some();
            length += stray.len();
        }
        blocks.push(Block { section, tokens: &rest[..length], mistake });
        rest = &rest[length..];
    }
    blocks
}

fn unknown_section(word: &Token) -> Diagnostic {
    Diagnostic::at(&word.span, format!("there is no section called `{}`", word.text()))
        .note(format!("the sections are {}", section_names()))
        .suggest(word.text(), SECTIONS.iter().map(|(name, _)| *name))
}

/// How many tokens make the heading that starts here, known or not. A colon may follow the name.
fn heading_length(tokens: &[Token]) -> Option<usize> {
    let (word, after) = tokens.split_first().filter(|(word, _)| word.is_name())?;
    let is_known = section_named(word).is_some();
    let ends_line = |index: usize| tokens.get(index).is_none_or(|next| next.indent.is_some());
    let at_margin = word.indent == Some(0);
    match after.first().map(|next| next.kind) {
        Some(Kind::Colon) => (is_known && ends_line(2)).then_some(2),
        Some(Kind::Equals | Kind::Comma | Kind::Member | Kind::Equivalent | Kind::Below) => None,
        _ if ends_line(1) => (is_known || at_margin).then_some(1),
        _ => (is_known && at_margin).then_some(1),
    }
}

fn block_length(tokens: &[Token]) -> usize {
    let first = &tokens[0];
    // After a section's name on the same line, every indented line continues the declaration.
    let margin = first.indent.unwrap_or(0);
    let is_outside = |token: &Token| token.indent.is_some_and(|indent| indent <= margin);
    tokens[1..].iter().position(is_outside).map_or(tokens.len(), |length| length + 1)
}

/// Whether `lines` make sense only as more of the declaration that ends with `last`.
fn continues(last: &Token, is_open: bool, lines: &[Token]) -> bool {
    let first = &lines[0];
    let joins = |token: &Token| {
        use Kind::*;
        matches!(
            token.kind,
            Arrow | Box | Bar | Cross | Produces | Equivalent | Below | Comma | Dot
        ) || (token.kind != Word && built_in_operator(token).is_some())
            || token.is_word("in")
            || token.is_word("of")
    };
    let cannot_start = (joins(first) && !matches!(first.kind, Kind::Minus | Kind::Slash))
        || first.kind.closes()
        || first.is_word("end");
    let declares =
        lines.iter().any(|token| {
            use Kind::*;
            matches!(token.kind, Equals | Colon | Produces | Equivalent | Below | Invalid)
                || matches!(token.kind, Forall | Exists)
        }) || ["infixl", "infixr", "comment", "keywords"].iter().any(|word| first.is_word(word));
    let is_body = first.is_keyword() || matches!(first.kind, Kind::Lambda | Kind::StrictLambda);
    let dangles = joins(last) && last.kind != Kind::Star;
    cannot_start
        || (dangles && is_body)
        || (!declares
            && (dangles || is_open || built_in_operator(last).is_some_and(|_| last.is_name())))
        || (!declares && first.is_name() && built_in_operator(first).is_some())
}
