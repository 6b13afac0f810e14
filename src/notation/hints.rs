//! The wording of messages about text that does not fit, with what the writer may have meant.

use super::token::{Kind, Token, left_open};
use crate::diagnostic::{Diagnostic, Span};

pub(super) const CONDITIONAL: &str = "a conditional is written `test → a [] b`";

pub(super) fn stray_character(character: char, span: &Span) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(character));
    let message = match character {
        '⟧' | '〛' => format!("this `{character}` closes no phrase"),
        _ if character.is_ascii_graphic() => format!("unexpected character `{character}`"),
        _ if character.escape_debug().len() > 1 => format!("unexpected character {code}"),
        _ => format!("unexpected character `{character}` ({code})"),
    };
    let help = match character {
        '⟧' | '〛' => "open the phrase with `⟦`",
        '–' | '—' | '‐' | '‑' | '‒' => "write `-` for minus, or `--` to start a comment",
        '\'' | '‘' | '’' | '`' => {
            "strings take double quotes, and a prime comes right after a name"
        }
        '⇒' | '⟹' | '➔' | '➝' => {
            "for a function domain or a conditional, write `→` or `->`"
        }
        '·' | '⋅' | '•' => {
            "write `times` for a product, `∘` for composition, or `.` after a `λ`"
        }
        '°' | '○' => "for composition, write `∘` or `<<`",
        '‹' | '›' | '«' | '»' => "a list is written `⟨a, b⟩` or `<|a, b|>`",
        '¬' | '~' => "write `not`",
        '!' => "write `not` for negation, and `≠` or `/=` for inequality",
        '&' | '∧' => "write `and`",
        '∨' => "write `or`",
        '%' => "write `mod` for a remainder, or `--` to start a comment",
        '÷' => "write `div`, or `/` for exact division",
        '#' => "a comment starts with `--`",
        ';' => "a declaration ends with its line, and text of the defined language goes in `⟦ ⟧`",
        '?' => CONDITIONAL,
        '\u{E000}'..='\u{F8FF}' | '\u{FFFD}' => "a symbol was lost in copying: type it again",
        _ => "text of the defined language goes in `⟦ ⟧`, or in quotes in a `syntax` section",
    };
    Diagnostic::at(span, message).help(help)
}

fn describe(token: &Token) -> String {
    let text = token.span.text();
    match token.kind {
        Kind::Phrase => "a phrase".to_owned(),
        _ if token.is_keyword() => format!("the keyword `{text}`"),
        _ => match text.char_indices().nth(30) {
            Some((cut, _)) => format!("`{}…`", &text[..cut]),
            None => format!("`{text}`"),
        },
    }
}

/// Says that `what` was expected at `tokens[index]`, or at `end` when they have run out.
pub(super) fn expected(what: &str, tokens: &[Token], index: usize, end: &Span) -> Diagnostic {
    let (before, found) = (&tokens[..index], tokens.get(index));
    let mut mistake = match found {
        Some(token) => {
            Diagnostic::at(&token.span, format!("expected {what}, found {}", describe(token)))
        }
        None => match before.last() {
            Some(last) => Diagnostic::at(end, format!("expected {what} after {}", describe(last))),
            None => Diagnostic::at(end, format!("expected {what}, found nothing")),
        },
    };
    let wants_closing = ["`)`", "`]`", "`⟩`", "`}`", "`end`", "`in`"];
    if wants_closing.iter().any(|closing| what.ends_with(closing))
        && let Some(opening) = left_open(before)
    {
        mistake = mistake.related(&opening.span, format!("this `{}` is open", opening.text()));
    }
    match advice(what, before, found) {
        Some(advice) => mistake.help(advice),
        None => mistake,
    }
}

fn advice(what: &str, before: &[Token], found: Option<&Token>) -> Option<&'static str> {
    let previous = before.last().map(|token| token.kind);
    Some(match (previous, found.map(|token| token.kind)) {
        (Some(Kind::Slash), Some(Kind::Slash | Kind::Star)) => "a comment starts with `--`",
        (None, Some(Kind::Slash)) => "a comment starts with `--`",
        (Some(Kind::Equals), Some(Kind::Greater)) => "the arrow is written `→` or `->`",
        (Some(Kind::Colon), Some(Kind::Colon)) => "a signature has one colon: `name : Domain`",
        (Some(Kind::Numeral), Some(Kind::Dot)) => "numerals are whole: write a fraction as `3 / 2`",
        (_, Some(Kind::Equivalent)) => "`≡` and `==` state a claim; to compare values, write `=`",
        (_, Some(Kind::Cross)) => "`×` makes a product domain; to multiply, write `times` or `*`",
        (_, Some(Kind::Bar)) if what.contains("`[]`") => "arms are separated by `[]`",
        (_, Some(Kind::Produces)) => {
            "a syntax domain is declared under `syntax`, as `E ∈ Expression ::= …`"
        }
        (_, Some(Kind::Box)) if what == "an expression" => "the empty list is `nil` or `⟨⟩`",
        _ if what == "`↦`" => "an update is written `[key ↦ value]f`, and a list `⟨a, b⟩`",
        _ if what.contains("`.`") => "a function is written `λx. body`",
        _ if what.ends_with("`end`") => "every `cases` closes with `end`",
        (_, Some(Kind::CloseSquare)) if what == "`[]`" => {
            "an update is written `[key ↦ value]f`, or `[key |-> value]f`"
        }
        _ if what == "`[]`" => CONDITIONAL,
        _ if what == "`in`" => "a local name is written `let x = value in body`",
        _ if what.contains("`≡`") => {
            "a claim is written `a ≡ b` or `a ⊑ b`; in ASCII, `==` or `[=`"
        }
        (_, Some(Kind::Dot)) => "for composition, write `∘` or `<<`",
        (_, Some(Kind::Equals | Kind::Colon))
            if before.iter().skip(1).any(|token| token.indent.is_some()) =>
        {
            "an indented line continues the one above: line a new declaration up with the others"
        }
        _ => return None,
    })
}
