//! The spellings of a grammar's literals, and how they are matched.

use super::TerminalId;
use std::sync::Arc;

/// One way to write some literals.
#[derive(Clone, Debug, Default)]
pub(super) struct Spelling {
    pub(super) text: Arc<str>,
    pub(super) literals: Vec<TerminalId>,
    /// Whether a token class may read the same text.
    pub(super) is_unreserved: bool,
}

#[derive(Debug, Default)]
pub(super) struct Lexicon {
    /// Every spelling, in order.
    pub(super) spellings: Vec<Spelling>,
    /// Those that match in any case.
    pub(super) caseless: Vec<Spelling>,
    /// Those with a line end, which a pattern writes as `\n`.
    pub(super) escaped: Vec<Spelling>,
    /// The literal for the end of a line.
    pub(super) newline: Option<TerminalId>,
    /// The literals for a deeper and a shallower margin, if indentation matters.
    pub(super) indentation: Option<[TerminalId; 2]>,
}

/// How the three tokens of layout are written on one line.
pub(super) const NEWLINE: &str = "\\n";
pub(super) const INDENT: &str = "\\indent";
pub(super) const DEDENT: &str = "\\dedent";

impl Lexicon {
    /// The longest spelling that starts the text, with its length there.
    pub(super) fn leading(&self, text: &str, in_pattern: bool) -> Option<(usize, &Spelling)> {
        let initial = text.bytes().next();
        let from = self.spellings.partition_point(|it| it.text.bytes().next() < initial);
        let exact =
            self.spellings[from..].iter().take_while(|it| it.text.bytes().next() == initial);
        let escaped = self.escaped.iter().filter(|_| in_pattern);
        let exact = escaped.chain(exact).filter(|it| text.starts_with(&*it.text));
        let caseless =
            (self.caseless.iter()).filter_map(|it| Some((caseless_prefix(text, &it.text)?, it)));
        caseless.chain(exact.map(|it| (it.text.len(), it))).max_by_key(|(length, _)| *length)
    }
}

/// The length of the start of a text that is this word in some case.
fn caseless_prefix(text: &str, word: &str) -> Option<usize> {
    let mut characters = text.chars();
    let is_next = |letter: char| {
        characters.next().is_some_and(|next| {
            next.to_lowercase().eq(letter.to_lowercase())
                || next.to_uppercase().eq(letter.to_uppercase())
        })
    };
    word.chars().all(is_next).then(|| text.len() - characters.as_str().len())
}
