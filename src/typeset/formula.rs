//! Styles and groups a run of tokens. Brackets and the choice of words stay as the author had them.

use super::breaking::{Gap, Item};
use super::page::{Atom, Style, stretches};
use crate::check::Checked;
use crate::grammar::Hole;
use crate::notation::operator_words;
use crate::notation::token::{Kind, Token};
use crate::stack::deep;
use itertools::Itertools;

const KEYWORDS: &[&str] =
    &["let", "letrec", "in", "cases", "of", "end", "where", "for", "invariant"];
/// A longer word may be broken anywhere.
const LONGEST_WORD: usize = 30;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Domain,
    Expression,
}

/// Says which instances of metavariables inside `⟦ ⟧` stand for phrases.
pub(super) type IsBound<'a> = &'a dyn Fn(&Hole) -> bool;

pub(super) fn formula(
    checked: &Checked,
    tokens: &[Token],
    mode: Mode,
    is_bound: IsBound,
) -> Vec<Item> {
    let mut reader = Reader { checked, tokens, next: 0, is_bound };
    let mut items = reader.sequence(mode, false);
    // A closing token that nothing opened.
    while reader.next < tokens.len() {
        items.extend(reader.closing());
        items.push(Item::Gap(Gap::Argument));
        items.extend(reader.sequence(mode, false));
    }
    items
}

/// Running text, which may break at any space.
pub(super) fn words(style: Style, text: &str) -> Vec<Item> {
    let mut items = Vec::new();
    for (index, word) in text.split(' ').enumerate() {
        items.extend((index > 0).then_some(Item::Gap(Gap::Word)));
        for (index, piece) in word.chars().chunks(LONGEST_WORD).into_iter().enumerate() {
            items.extend((index > 0).then_some(Item::Gap(Gap::Joint)));
            items.push(style.of(piece.collect::<String>()).into());
        }
    }
    items
}

/// A comment, in small type.
pub(super) fn remark(comment: &str) -> Vec<Item> {
    let styled = |(text, is_code)| words(if is_code { Style::Code } else { Style::Remark }, text);
    stretches(comment).into_iter().flat_map(styled).collect()
}

/// A name with its subscript and primes. `x1` and `x_1` are read as `x₁`, but `utf8` is left alone.
pub(super) fn name(style: Style, name: &str) -> Item {
    let unprimed = name.trim_end_matches('\'');
    let mut stem = unprimed.trim_end_matches(|mark| ('₀'..='₉').contains(&mark));
    let letters = unprimed.trim_end_matches(|mark: char| mark.is_ascii_digit());
    if letters.len() < unprimed.len() && letters.trim_end_matches('_').chars().count() == 1 {
        stem = letters.trim_end_matches('_');
    }
    let lowered = |mark: char| char::from_digit(u32::from(mark).wrapping_sub(u32::from('₀')), 10);
    let digits = unprimed[stem.len()..].chars().filter(|mark| *mark != '_');
    let digits: String = digits.map(|mark| lowered(mark).unwrap_or(mark)).collect();
    let mut items = words(style, stem);
    items.extend(words(Style::Subscript, &digits));
    items.extend(words(Style::Symbol, &name[unprimed.len()..]));
    Item::group(items)
}

pub(super) fn symbol(text: &str) -> Item {
    Style::Symbol.of(text).into()
}

/// Object text in pieces, each a word, a space or one other character.
pub(super) fn pieces(text: &str) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    let is_letter = |it: char| it.is_alphanumeric() || it == '_';
    for character in text.split_whitespace().join(" ").chars() {
        let is_prime = matches!(character, '\'' | '′' | '’');
        match pieces.last_mut() {
            Some(word) if word.starts_with(is_letter) && (is_letter(character) || is_prime) => {
                word.push(character);
            }
            _ => pieces.push(character.into()),
        }
    }
    pieces
}

/// Text of the object language, in which the metavariables are names.
pub(super) fn object_text(checked: &Checked, text: &str, is_bound: IsBound) -> Item {
    let mut items = Vec::new();
    for (index, piece) in pieces(text).iter().enumerate() {
        match checked.core.grammar.instance(piece).filter(is_bound) {
            Some(hole) => items.push(name(Style::Name, &hole.name)),
            None => items.extend(words(Style::Code, piece)),
        }
        if piece != " " && index % LONGEST_WORD == LONGEST_WORD - 1 {
            items.push(Item::Gap(Gap::Joint));
        }
    }
    Item::group(items)
}

struct Reader<'a> {
    checked: &'a Checked,
    tokens: &'a [Token],
    next: usize,
    is_bound: IsBound<'a>,
}

fn is_word(token: &Token, words: &[&str]) -> bool {
    token.kind == Kind::Word && words.contains(&token.text())
}

fn closes(token: &Token) -> bool {
    use Kind::{CloseAngle, CloseBrace, CloseParen, CloseSquare};
    matches!(token.kind, CloseParen | CloseSquare | CloseAngle | CloseBrace)
        || is_word(token, &["in", "of", "end"])
}

impl Reader<'_> {
    /// Reads up to a closing token. The body of a `λ` or `let` also ends where its arm or operand does.
    fn sequence(&mut self, mut mode: Mode, is_body: bool) -> Vec<Item> {
        let (mut items, mut open_tests) = (Vec::new(), 0);
        while let Some(token) = self.tokens.get(self.next).filter(|token| !closes(token)) {
            match token.kind {
                Kind::Comma | Kind::Equivalent | Kind::Below if is_body => break,
                Kind::Box if is_body && open_tests == 0 => break,
                Kind::Box => open_tests -= 1,
                Kind::Arrow => open_tests += 1,
                _ => {}
            }
            if !items.is_empty() {
                items.extend(self.gap(mode));
            }
            if token.kind == Kind::Colon && !is_word(&self.tokens[0], &["for"]) {
                mode = Mode::Domain;
            }
            items.push(deep(|| self.item(mode)));
        }
        items
    }

    fn is_operator(&self, index: usize, mode: Mode) -> bool {
        use Kind::*;
        let token = &self.tokens[index];
        match token.kind {
            Star if mode == Mode::Domain => {
                self.tokens.get(index + 1).is_some_and(|it| matches!(it.kind, Word | OpenParen))
            }
            Word if mode == Mode::Expression => {
                let declared = &self.checked.language.fixities;
                operator_words().any(|word| is_word(token, &[word]))
                    || declared.iter().any(|it| *it.name.text == *token.text())
            }
            Minus => {
                let is_spaced = |next: &Token| next.span.range().start > token.span.range().end;
                self.tokens.get(index + 1).is_some_and(is_spaced)
            }
            Arrow | MapsTo | Box | Cross | Star | Plus | Slash | Join | Meet | Smash
            | Coalesced | StrictArrow | Caret | Compose | Equals | Differs | Less | Greater
            | AtMost | AtLeast | Member | Subset | Union | Intersect | Without | Equivalent
            | Below => true,
            _ => false,
        }
    }

    /// What stands between the last token and the next.
    fn gap(&self, mode: Mode) -> Option<Item> {
        let (last, next) = (&self.tokens[self.next - 1], &self.tokens[self.next]);
        let is_spaced = last.span.range().end < next.span.range().start;
        Some(Item::Gap(match (last.kind, next.kind) {
            (_, Kind::Comma | Kind::Dot) => return None,
            (_, Kind::Equivalent | Kind::Below) => Gap::Side,
            (Kind::Comma, _) => Gap::Comma,
            (_, Kind::Box) => Gap::Arm,
            _ if is_word(next, &["where"]) => Gap::Arm,
            (_, Kind::Arrow) if mode == Mode::Domain => Gap::Alternative,
            (Kind::Arrow | Kind::MapsTo | Kind::Colon, _) if mode == Mode::Expression => Gap::Body,
            (_, Kind::Arrow | Kind::MapsTo) => return Some(Atom::space().into()),
            (_, Kind::Lambda | Kind::StrictLambda) if is_spaced => Gap::Body,
            _ if self.is_operator(self.next, mode) => Gap::Operator,
            _ if self.is_operator(self.next - 1, mode) => return Some(Atom::space().into()),
            (_, Kind::Bottom | Kind::Star) if mode == Mode::Domain => return None,
            _ if is_spaced => Gap::Argument,
            (Kind::Phrase | Kind::CloseParen, Kind::OpenParen) => Gap::Joint,
            _ => return None,
        }))
    }

    /// One token, or all that it opens.
    fn item(&mut self, mode: Mode) -> Item {
        let token = &self.tokens[self.next];
        let mut items = vec![self.token(mode)];
        let space = || Item::from(Atom::space());
        match token.kind {
            Kind::OpenParen | Kind::OpenSquare | Kind::OpenAngle | Kind::OpenBrace => {
                items.push(Item::group(self.sequence(mode, false)));
                items.extend(self.closing());
            }
            Kind::Lambda | Kind::StrictLambda | Kind::Forall | Kind::Exists => {
                let mut parameters = Vec::new();
                while self.tokens.get(self.next).is_some_and(|next| next.kind != Kind::Dot) {
                    parameters.extend((!parameters.is_empty()).then(|| self.gap(mode)).flatten());
                    parameters.push(deep(|| self.item(mode)));
                }
                items.push(Item::group(parameters));
                items.extend(self.closing());
                items.extend([Item::Gap(Gap::Body), Item::group(self.sequence(mode, true))]);
            }
            _ if is_word(token, &["let", "letrec"]) => {
                items.extend([space(), Item::group(self.sequence(mode, false)), space()]);
                items.extend(self.closing());
                items.extend([Item::Gap(Gap::Arm), Item::group(self.sequence(mode, true))]);
            }
            _ if is_word(token, &["cases"]) => {
                items.extend([space(), Item::group(self.sequence(mode, false)), space()]);
                items.extend(self.closing());
                items.push(Item::Gap(Gap::FirstArm));
                items.extend(self.sequence(mode, false));
                items.push(space());
                items.extend(self.closing());
            }
            _ => return items.swap_remove(0),
        }
        Item::group(items)
    }

    fn closing(&mut self) -> Option<Item> {
        (self.next < self.tokens.len()).then(|| self.token(Mode::Expression))
    }

    fn token(&mut self, mode: Mode) -> Item {
        let (index, token) = (self.next, &self.tokens[self.next]);
        self.next += 1;
        match token.kind {
            Kind::Word => self.word(token.text(), mode),
            Kind::Phrase => {
                let inside = object_text(self.checked, token.inside().text(), self.is_bound);
                Item::group(vec![symbol("⟦"), inside, symbol("⟧")])
            }
            Kind::String | Kind::Regex => Item::group(words(Style::Code, token.span.text())),
            Kind::Bottom if mode == Mode::Domain => Style::Subscript.of("⊥").into(),
            Kind::Star if !self.is_operator(index, mode) => Style::Superscript.of("∗").into(),
            Kind::Star => symbol("×"),
            Kind::Box => symbol("□"),
            Kind::Minus => symbol("−"),
            kind => Item::group(words(Style::Symbol, kind.spelling().unwrap_or(token.text()))),
        }
    }

    fn word(&self, word: &str, mode: Mode) -> Item {
        let is_valuation = || self.checked.valuations.iter().any(|it| *it.name == *word);
        let takes_phrase = self.tokens.get(self.next).is_some_and(|it| it.kind == Kind::Phrase);
        let tag = word.strip_prefix("in").or(word.strip_prefix("is"));
        match tag.filter(|tag| tag.starts_with(char::is_uppercase)) {
            Some(tag) => {
                Item::group(vec![Style::Keyword.of(&word[..2]).into(), name(Style::Name, tag)])
            }
            None if mode == Mode::Domain => name(Style::Name, word),
            None if KEYWORDS.contains(&word) => Style::Keyword.of(word).into(),
            None if takes_phrase && is_valuation() => name(Style::Valuation, word),
            None => name(Style::Name, word),
        }
    }
}
