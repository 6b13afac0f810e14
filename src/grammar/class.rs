//! Token classes: `identifier`, `numeral` and `/regex/`.

use super::spec::TokenClass;
use crate::diagnostic::{Diagnostic, Span};
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{self, Hir, HirKind};
use std::ops::RangeInclusive;
use std::sync::LazyLock;

const AUTOMATON_BYTES: usize = 1 << 21;
const REGEX_NESTING: u32 = 64;
pub(super) const RUNTIME: &str = "a run-time value";
/// A token of `runtime` is this character, which is for private use, and a number.
pub(crate) const RUNTIME_MARK: char = '\u{F0000}';

#[derive(Debug)]
pub(super) enum Class {
    Identifier,
    Numeral,
    Regex(Box<Regex>),
}

#[derive(Debug)]
pub(super) struct Regex {
    name: String,
    pub(super) hir: Hir,
    automaton: DFA,
    /// Only a class of white space alone, such as `/\n+/`, is tried where white space starts.
    pub(super) is_blank: bool,
}

impl Class {
    pub(super) fn new(class: &TokenClass, span: &Span) -> Result<Self, Diagnostic> {
        Ok(match class {
            TokenClass::Identifier => Class::Identifier,
            TokenClass::Numeral => Class::Numeral,
            TokenClass::Runtime => {
                let regex = Regex::new(&format!("{RUNTIME_MARK}[0-9]+"), span)?;
                Class::Regex(Box::new(Regex { name: RUNTIME.to_owned(), ..regex }))
            }
            TokenClass::Regex(pattern) => Class::Regex(Box::new(Regex::new(pattern, span)?)),
        })
    }

    pub(super) fn name(&self) -> &str {
        match self {
            Class::Identifier => "identifier",
            Class::Numeral => "numeral",
            Class::Regex(regex) => &regex.name,
        }
    }
}

impl Regex {
    fn new(pattern: &str, span: &Span) -> Result<Self, Diagnostic> {
        let name = format!("/{pattern}/");
        let refuse = |why: &str| Diagnostic::at(span, format!("the token class `{name}` {why}"));
        let mut parser = regex_syntax::ParserBuilder::new().nest_limit(REGEX_NESTING).build();
        let hir = parser.parse(&with_ascii_digits(pattern)).map_err(|error| {
            let cause = match &error {
                regex_syntax::Error::Parse(error) => error.kind().to_string(),
                regex_syntax::Error::Translate(error) => error.kind().to_string(),
                other => other.to_string(),
            };
            refuse(&format!("is not a regular expression: {cause}"))
                .help("put `\\` before a punctuation mark that stands for itself")
        })?;
        if !hir.properties().look_set().is_empty() {
            return Err(refuse("has an anchor or a word boundary")
                .help("leave out `^`, `$` and `\\b`: a token is always the longest match"));
        }
        if !is_inhabited(&hir) {
            return Err(refuse("matches nothing").help("give it at least one character to match"));
        }
        if is_nullable(&hir) {
            return Err(refuse("matches the empty text")
                .help("write `+` for `*`; if the token is optional, add the production `ε`"));
        }
        // Whoever writes `".*?"` wants the nearest end, and not the longest match.
        let is_lazy =
            any_part(&hir, &|part| matches!(part, HirKind::Repetition(each) if !each.greedy));
        let kind = if is_lazy { MatchKind::LeftmostFirst } else { MatchKind::All };
        let limits = thompson::Config::new()
            .nfa_size_limit(Some(AUTOMATON_BYTES))
            .which_captures(thompson::WhichCaptures::None);
        let options = DFA::config().match_kind(kind).skip_cache_capacity_check(true);
        let automaton = (thompson::Compiler::new().configure(limits).build_from_hir(&hir).ok())
            .and_then(|nfa| DFA::builder().configure(options).build_from_nfa(nfa).ok())
            .ok_or_else(|| refuse("is too large").help("use smaller counts in `{…}`"))?;
        let is_blank = !any_part(&hir, &|part| match part {
            HirKind::Literal(literal) => !literal.0.iter().all(u8::is_ascii_whitespace),
            HirKind::Class(class) => !ranges(class).into_iter().flatten().all(char::is_whitespace),
            _ => false,
        });
        Ok(Self { name, hir, automaton, is_blank })
    }

    /// The length of the match that starts the text, or 0; and how many bytes were read.
    pub(super) fn longest(&self, text: &str, cache: &mut Option<Cache>) -> (usize, usize) {
        let automaton = &self.automaton;
        let cache = cache.get_or_insert_with(|| automaton.create_cache());
        // The automaton fails only when it is told to give up on a full cache, and it is not.
        let start = automaton.start_state_forward(cache, &Input::new(text).anchored(Anchored::Yes));
        let Ok(mut state) = start else { return (0, 0) };
        let mut longest = 0;
        for (offset, byte) in text.bytes().enumerate() {
            match automaton.next_state(cache, state, byte) {
                Ok(next) if !next.is_dead() => state = next,
                _ => return (longest, offset),
            }
            // A match shows one byte late.
            if state.is_match() {
                longest = offset;
            }
        }
        let to_the_end = automaton.next_eoi_state(cache, state).is_ok_and(|last| last.is_match());
        (if to_the_end { text.len() } else { longest }, text.len())
    }
}

pub(super) fn is_xid_start(character: char) -> bool {
    static START: LazyLock<Vec<RangeInclusive<char>>> = LazyLock::new(|| property("XID_Start"));
    character.is_ascii_alphabetic() || !character.is_ascii() && is_among(&START, character)
}

pub(super) fn is_xid_continue(character: char) -> bool {
    static REST: LazyLock<Vec<RangeInclusive<char>>> = LazyLock::new(|| property("XID_Continue"));
    matches!(character, '0'..='9' | '_')
        || !character.is_ascii() && is_among(&REST, character)
        || character.is_ascii_alphabetic()
}

/// The characters that have a Unicode property, in order.
fn property(name: &str) -> Vec<RangeInclusive<char>> {
    match regex_syntax::parse(&format!(r"\p{{{name}}}")).map(Hir::into_kind) {
        Ok(HirKind::Class(class)) => ranges(&class),
        _ => Vec::new(),
    }
}

fn is_among(ranges: &[RangeInclusive<char>], character: char) -> bool {
    let next = ranges.partition_point(|range| *range.end() < character);
    ranges.get(next).is_some_and(|range| range.contains(&character))
}

/// `\d` means the digits that `number` can read, and not those of every script.
fn with_ascii_digits(pattern: &str) -> String {
    let pieces: Vec<_> = pattern.split(r"\\").map(|piece| piece.replace(r"\d", "[0-9]")).collect();
    pieces.join(r"\\")
}

pub(super) fn ranges(class: &hir::Class) -> Vec<RangeInclusive<char>> {
    match class {
        hir::Class::Unicode(class) => class.iter().map(|each| each.start()..=each.end()).collect(),
        hir::Class::Bytes(class) => {
            class.iter().map(|each| char::from(each.start())..=char::from(each.end())).collect()
        }
    }
}

fn any_part(hir: &Hir, test: &impl Fn(&HirKind) -> bool) -> bool {
    test(hir.kind()) || hir.kind().subs().iter().any(|part| any_part(part, test))
}

pub(super) fn is_inhabited(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Class(class) => !class.is_empty(),
        HirKind::Repetition(repetition) if repetition.min == 0 => true,
        HirKind::Alternation(choices) => choices.iter().any(is_inhabited),
        other => other.subs().iter().all(is_inhabited),
    }
}

fn is_nullable(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Class(_) | HirKind::Literal(_) => false,
        HirKind::Repetition(repetition) if repetition.min == 0 => true,
        HirKind::Alternation(choices) => choices.iter().any(is_nullable),
        other => other.subs().iter().all(is_nullable),
    }
}
