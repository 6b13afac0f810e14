//! From text to tokens. Text that is no token becomes an `Invalid` one that holds its message.

use super::hints;
use super::layout::{Section, section_of};
use super::token::{Kind, SYMBOLS, Token, Value};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source, Span};
use std::ops::Range;
use unicode_normalization::char::is_combining_mark;

const TAB_STOP: u32 = 8;
pub(super) const UNCLOSED_PHRASE: &str = "this phrase is never closed";

/// Every token of the text, comments included. Fails only on a limit.
pub(crate) fn tokens(text: &Span, budget: &Budget) -> Result<Vec<Token>, Diagnostic> {
    tokens_under(None, text, budget)
}

fn tokens_under(
    section: Option<Section>,
    text: &Span,
    budget: &Budget,
) -> Result<Vec<Token>, Diagnostic> {
    let source = text.source();
    source.check_size()?;
    let mut lexer = Lexer {
        source,
        text: &source.text()[..text.range().end],
        position: text.range().start,
        tokens: Vec::new(),
        line_indent: 0,
        productions_indent: None,
        section,
        has_quantifier: false,
    };
    loop {
        budget.step()?;
        let indent = lexer.skip_space();
        if lexer.rest().is_empty() {
            return Ok(lexer.tokens);
        }
        lexer.push_token(indent);
    }
}

/// The tokens without the comments.
pub(super) fn code(text: &Span, budget: &Budget) -> Result<Vec<Token>, Diagnostic> {
    code_under(None, text, budget)
}

/// The same of a text that belongs under a section's heading.
pub(super) fn code_under(
    section: Option<Section>,
    text: &Span,
    budget: &Budget,
) -> Result<Vec<Token>, Diagnostic> {
    let mut tokens = tokens_under(section, text, budget)?;
    tokens.retain(|token| token.kind != Kind::Comment);
    Ok(tokens)
}

fn is_invisible(character: char) -> bool {
    matches!(character, '\u{200B}'..='\u{200D}' | '\u{2060}' | '\u{FEFF}' | '\u{AD}')
}

fn is_space(character: char) -> bool {
    character.is_whitespace() || is_invisible(character)
}

fn is_letter(character: char) -> bool {
    character.is_alphabetic() && !matches!(character, 'λ' | '𝜆' | '𝛌' | '𝝀' | '𝝺' | '𝞴' | 'ʼ')
}

fn is_quote(character: char) -> bool {
    matches!(character, '"' | '“' | '”' | '„')
}

fn indent_of(line: &str) -> u32 {
    let margin = line.chars().take_while(|&character| is_space(character) && character != '\n');
    margin.fold(0, |column, character| match character {
        '\t' => (column - column % TAB_STOP).saturating_add(TAB_STOP),
        _ if is_invisible(character) || character == '\u{C}' => column,
        _ => column.saturating_add(1),
    })
}

/// Of `12`, `1.5` or `1.5e-3`. Only digits after a point take an exponent, since `e3` is a name.
fn numeral_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let digits_after = |at: usize, marks: &[&str]| {
        let ends =
            marks.iter().filter(|mark| text[at..].starts_with(**mark)).map(|it| at + it.len());
        ends.filter(|start| digits(*start) > *start).map(digits).next()
    };
    let Some(fraction) = digits_after(digits(0), &["."]) else { return digits(0) };
    digits_after(fraction, &["e", "e-", "e+", "E", "E-", "E+"]).unwrap_or(fraction)
}

/// The character of `{1F600}` at the start of the text, and the length of that.
fn code_point(text: &str) -> Option<(char, usize)> {
    let inside = text.strip_prefix('{')?;
    let length = inside.bytes().take_while(u8::is_ascii_hexdigit).count();
    let character = char::from_u32(u32::from_str_radix(&inside[..length], 16).ok()?)?;
    inside[length..].starts_with('}').then_some((character, length + 2))
}

/// A token's kind, its length in bytes and its value.
type Scanned = (Kind, usize, Value);

struct Lexer<'a> {
    source: &'a Source,
    text: &'a str,
    position: usize,
    tokens: Vec<Token>,
    line_indent: u32,
    /// After `::=`, where a slash starts a regex: the indent of that declaration.
    productions_indent: Option<u32>,
    /// Under `rules` and `claims`, a few more symbols are tokens.
    section: Option<Section>,
    /// After one, `⇒` is a token.
    has_quantifier: bool,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().lines().next().unwrap_or_default()
    }

    fn span(&self, ahead: Range<usize>) -> Span {
        self.source.span(self.position + ahead.start..self.position + ahead.end)
    }

    /// Gives the indent if the next token is the first on its line.
    fn skip_space(&mut self) -> Option<u32> {
        let rest = self.rest();
        let space = &rest[..rest.len() - rest.trim_start_matches(is_space).len()];
        self.position += space.len();
        match space.rsplit_once('\n') {
            Some((_, margin)) => Some(indent_of(margin)),
            None => self.tokens.is_empty().then(|| indent_of(space)),
        }
    }

    fn push_token(&mut self, indent: Option<u32>) {
        let earlier_indent = self.line_indent;
        if let Some(indent) = indent.filter(|_| !self.rest().starts_with("--")) {
            self.line_indent = indent;
            if !self.rest().starts_with(['|', '>', '/']) {
                self.productions_indent.take_if(|first| indent <= *first);
            }
        }
        let special = match self.section {
            Some(Section::Rules) => self.rule_symbol(),
            section if section == Some(Section::Claims) || self.has_quantifier => {
                self.rule_symbol().filter(|it| it.0 == Kind::Evaluates)
            }
            _ => None,
        };
        let (kind, length, value) = special.unwrap_or_else(|| self.scan());
        if kind == Kind::Word
            && indent.is_some_and(|own| self.tokens.first().is_none_or(|it| Some(own) <= it.indent))
        {
            self.section = section_of(&self.rest()[..length]).or(self.section);
        }
        self.has_quantifier |= matches!(&self.rest()[..length], "∀" | "∃" | "forall" | "exists");
        if kind == Kind::Produces {
            self.productions_indent = Some(earlier_indent.min(self.line_indent));
        }
        self.tokens.push(Token { kind, span: self.span(0..length), indent, value });
        self.position += length;
    }

    /// Dashes are a comment here too, unless they are an arrow or a bar with no words after it.
    fn rule_symbol(&self) -> Option<Scanned> {
        let rest = self.rest();
        let after = rest.trim_start_matches(['-', '─', '━', '—']);
        let dashes = &rest[..rest.len() - after.len()];
        let is_bar = || {
            let beside = after.lines().next().unwrap_or_default().trim();
            beside.is_empty() || ["if ", "where ", "--"].iter().any(|it| beside.starts_with(it))
        };
        let (kind, length) = match rest.chars().next()? {
            '⊢' => (Kind::Turnstile, '⊢'.len_utf8()),
            '|' if rest.starts_with("|-") && !rest.starts_with("|->") => (Kind::Turnstile, 2),
            mark @ ('⇓' | '⇒' | '⟹') => (Kind::Evaluates, mark.len_utf8()),
            '=' if rest.starts_with("=>") => (Kind::Evaluates, 2),
            '=' if rest.starts_with("==>") => (Kind::Evaluates, 3),
            '-' if rest.starts_with("-->") => (Kind::Arrow, 3),
            '-' if rest.starts_with("--[") || dashes.len() > 2 && is_bar() => {
                (Kind::Line, dashes.len())
            }
            '─' | '━' | '—' => (Kind::Line, dashes.len()),
            _ => return None,
        };
        Some((kind, length, Value::None))
    }

    fn scan(&self) -> Scanned {
        let rest = self.rest();
        let first = rest.chars().next().unwrap_or_default();
        match first {
            '-' if rest.starts_with("--") => {
                (Kind::Comment, self.rest_of_line().len(), Value::None)
            }
            '⟦' | '〚' => self.phrase(first.len_utf8()),
            '[' if rest.starts_with("[[") && !rest.starts_with("[[[") => self.phrase(2),
            '/' if self.productions_indent.is_some() && !self.joins_spellings() => self.regex(),
            '0'..='9' => (Kind::Numeral, numeral_length(rest), Value::None),
            '_' if !rest.starts_with("_|_") => self.word(),
            _ if is_letter(first) => self.word(),
            _ if is_quote(first) => self.string(first),
            _ => self.symbol().unwrap_or_else(|| {
                let mistake = hints::stray_character(first, &self.span(0..first.len_utf8()));
                (Kind::Invalid, first.len_utf8(), Value::Mistake(mistake))
            }),
        }
    }

    /// Gives up the rest of the line, which could only be misread.
    fn invalid(&self, mistake: Diagnostic) -> Scanned {
        (Kind::Invalid, self.rest_of_line().len(), Value::Mistake(mistake))
    }

    fn symbol(&self) -> Option<Scanned> {
        let rest = self.rest();
        let (length, kind) = SYMBOLS
            .iter()
            .flat_map(|(kind, spellings)| spellings.iter().map(move |spelling| (spelling, *kind)))
            .filter(|(spelling, _)| rest.starts_with(**spelling))
            .map(|(spelling, kind)| (spelling.len(), kind))
            .max_by_key(|(length, _)| *length)?;
        let underline =
            rest[length..].chars().next().filter(|c| matches!(c, '\u{331}' | '\u{332}'));
        Some(match underline {
            Some(mark) if kind == Kind::Lambda => {
                (Kind::StrictLambda, length + mark.len_utf8(), Value::None)
            }
            _ => (kind, length, Value::None),
        })
    }

    fn word(&self) -> Scanned {
        let rest = self.rest();
        let (mut word, mut length) = (String::new(), 0);
        for (offset, character) in rest.char_indices() {
            let is_primed = word.ends_with('\'');
            match character {
                '\'' | '′' | '’' | 'ʼ' => word.push('\''),
                '″' => word.push_str("''"),
                '‴' => word.push_str("'''"),
                '₀'..='₉' => word.push(character),
                _ if is_invisible(character) => continue,
                _ if is_primed || rest[offset..].starts_with("_|_") => break,
                '_' | '0'..='9' => word.push(character),
                _ if is_letter(character) || is_combining_mark(character) => word.push(character),
                _ => break,
            }
            length = offset + character.len_utf8();
        }
        (Kind::Word, length, Value::Text(word.into()))
    }

    fn string(&self, opening: char) -> Scanned {
        let mut text = String::new();
        let mut characters = self.rest().char_indices().skip(1).take_while(|(_, c)| *c != '\n');
        while let Some((offset, character)) = characters.next() {
            if character == '"' || (opening != '"' && is_quote(character)) {
                return (Kind::String, offset + character.len_utf8(), Value::Text(text.into()));
            } else if character != '\\' {
                text.push(character);
                continue;
            }
            match characters.next() {
                Some((_, 'n')) => text.push('\n'),
                Some((_, 't')) => text.push('\t'),
                Some((_, 'r')) => text.push('\r'),
                Some((_, '0')) => text.push('\0'),
                Some((at, 'u'))
                    if let Some((coded, length)) = code_point(&self.rest()[at + 1..]) =>
                {
                    text.push(coded);
                    characters.nth(length - 1);
                }
                Some((_, '\\')) => text.push('\\'),
                Some((_, quote)) if is_quote(quote) => text.push('"'),
                Some((at, other)) => {
                    let escape = self.span(offset..at + other.len_utf8());
                    let mistake = Diagnostic::at(&escape, format!("unknown escape `\\{other}`"));
                    return self.invalid(mistake.help(
                        r#"the escapes are `\"`, `\\`, `\n`, `\t`, `\r`, `\0` and `\u{3B1}`"#,
                    ));
                }
                None => break,
            }
        }
        let line = self.span(0..self.rest_of_line().len());
        let help = if opening == '"' && text.contains('”') {
            "it opens with a straight quote, so `”` (U+201D) does not close it: write `\"`"
        } else {
            "close it with `\"` on the same line; `\\n` stands for a line break"
        };
        self.invalid(Diagnostic::at(&line, "this string is never closed").help(help))
    }

    /// Tells the slash of `"¬"/"not"` from the one that opens `"say" /"[a-z]*"/`.
    fn joins_spellings(&self) -> bool {
        let after = &self.rest()[1..];
        let Some(previous) = self.tokens.last().filter(|token| token.kind == Kind::String) else {
            return false;
        };
        after.trim_start_matches(is_space).starts_with(is_quote)
            && (previous.span.range().end == self.position
                || after.starts_with(is_space)
                || self.regex_end().is_none())
    }

    fn regex_end(&self) -> Option<usize> {
        let (mut is_escaped, mut in_class) = (false, false);
        for (offset, byte) in self.rest().bytes().enumerate().skip(1) {
            match byte {
                b'\n' => break,
                _ if is_escaped => is_escaped = false,
                b'\\' => is_escaped = true,
                b'[' => in_class = true,
                b']' => in_class = false,
                b'/' if !in_class => return Some(offset),
                _ => {}
            }
        }
        None
    }

    fn regex(&self) -> Scanned {
        match self.regex_end() {
            Some(end) => (Kind::Regex, end + 1, Value::Text(self.rest()[1..end].into())),
            None => self.invalid(
                Diagnostic::at(&self.span(0..1), "this regular expression is never closed")
                    .help("close each `[` with `]`, and the whole with `/` on the same line")
                    .help("for the token `/` itself, write `\"/\"`"),
            ),
        }
    }

    fn phrase(&self, opening: usize) -> Scanned {
        let rest = self.rest();
        let is_ascii = rest.starts_with('[');
        let (open, close): (&[char], &[char]) =
            if is_ascii { (&['['], &[']']) } else { (&['⟦', '〚'], &['⟧', '〛']) };
        let (mut depth, mut in_next_declaration) = (0_usize, false);
        for (offset, character) in rest.char_indices().skip_while(|(offset, _)| *offset < opening) {
            let here = &rest[offset..];
            if character == '\n' {
                in_next_declaration = indent_of(&here[1..]) <= self.line_indent;
            } else if open.contains(&character) {
                if in_next_declaration && (!is_ascii || here.starts_with("[[")) {
                    break;
                }
                depth += 1;
            } else if close.contains(&character) && depth > 0 {
                depth -= 1;
            } else if close.contains(&character) {
                if is_ascii && !here.starts_with("]]") {
                    return self.invalid(
                        Diagnostic::at(&self.span(offset..offset + 1), "expected `]]`, found `]`")
                            .note("square brackets inside `[[ ]]` must balance"),
                    );
                }
                let inside = Value::Inside(self.span(opening..offset));
                return (Kind::Phrase, offset + opening, inside);
            }
        }
        let help = if is_ascii { "close it with `]]`" } else { "close it with `⟧`" };
        self.invalid(Diagnostic::at(&self.span(0..opening), UNCLOSED_PHRASE).help(help))
    }
}
