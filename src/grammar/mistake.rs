//! Explains why a text has no parse: what was expected, what was found, and what to try.

use super::ambiguity::abridged;
use super::chart::{Chart, Outcome};
use super::class::Class;
use super::lex::Lexer;
use super::lexicon::{DEDENT, INDENT, NEWLINE, Spelling};
use super::tokens::{Flaw, Tokens};
use super::{Grammar, Holes, SortId, Symbol, Terminal, TerminalId, look_alike};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::Diagnostic;
use itertools::Itertools;

/// The most alternatives that a message lists.
const LISTED: usize = 12;
/// The most keywords that are tried in place of a misspelt word.
const KEYWORDS_TRIED: usize = 3;

/// A text that no parse reads past `position`.
pub(super) struct Mistake<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) sort: SortId,
    pub(super) tokens: Tokens<'a>,
    pub(super) holes: Holes<'a>,
    pub(super) position: usize,
    pub(super) budget: &'a Budget,
}

impl Mistake<'_> {
    pub(super) fn explain(mut self) -> Result<Diagnostic, StopReason> {
        let position = self.position;
        let at_end = position == self.tokens.len();
        let span = self.tokens.span(position..position + usize::from(!at_end));
        match self.tokens.flaw.filter(|_| position + 1 == self.tokens.len()) {
            Some(Flaw::Unclosed(close)) => {
                let mistake = Diagnostic::at(&span, "this comment is never closed");
                return Ok(mistake.help(format!("end it with `{close}`")));
            }
            Some(Flaw::Margin) => {
                let mistake =
                    Diagnostic::at(&span, "this line is indented like no block around it");
                return Ok(mistake.help("start it with the same spaces or tabs as its block"));
            }
            None => {}
        }
        let (awaited, may_end) = self.awaited()?;
        let mut expected =
            awaited.iter().map(|&symbol| self.describe(symbol)).unique().collect_vec();
        expected.extend(may_end.then(|| "the end of the text".to_string()));
        let expected = if expected.is_empty() {
            "a phrase that the grammar's levels allow here".to_string()
        } else {
            list(expected, "or")
        };
        let found = match (&*self.tokens.text(position), self.tokens.terminals(position)) {
            _ if at_end => "the end of the text".to_string(),
            ("" | "\n", &[mark, ..]) => self.describe(Symbol::Terminal(mark)),
            (text, _) => format!("`{}`", abridged(text)),
        };
        let mut mistake = match span.text().chars().next() {
            Some(stray) if self.tokens.terminals(position).is_empty() => {
                self.stray(stray).label(format!("expected {expected}"))
            }
            _ => Diagnostic::at(&span, format!("expected {expected}, found {found}")),
        };
        if let [Symbol::Operand(sort)] = awaited[..] {
            let starts =
                self.first_terminals(&awaited).map(|each| self.describe(Symbol::Terminal(each)));
            let name = with_article(self.grammar.sort_name(sort));
            let starts = starts.unique().collect_vec();
            if !starts.is_empty() {
                mistake = mistake.note(format!("{name} starts with {}", list(starts, "or")));
            }
        }
        self.advise(mistake, &awaited)
    }

    fn awaited(&self) -> Result<(Vec<Symbol>, bool), StopReason> {
        let grammar = self.grammar;
        let mut chart = Chart::new(grammar, self.sort, self.tokens.clone(), self.budget);
        chart.read(self.position)?;
        // A repetition is awaited by what its next item starts with.
        let plain = chart.awaited().into_iter().map(|symbol| {
            let repetition = symbol.operand().and_then(|sort| grammar.repetition(sort));
            repetition.map_or(symbol, |it| grammar.production(it.item).symbols[0])
        });
        let plain = plain.map(|symbol| match symbol {
            Symbol::Terminal(id) if let Terminal::Marked(item) = grammar.terminals[id.index()] => {
                item
            }
            _ => symbol,
        });
        // Closing marks come first, so that a long list of operators does not hide them.
        let closes = |symbol: &Symbol| match *symbol {
            Symbol::Terminal(id) => matches!(
                grammar.terminal_text(id),
                ";" | ")" | "]" | "}" | "," | ":" | "\n" | NEWLINE
            ),
            Symbol::Operand(_) => true,
        };
        let mut awaited = plain.unique().collect_vec();
        if awaited.len() > LISTED {
            awaited.sort_by_key(|symbol| !closes(symbol));
        }
        Ok((awaited, chart.may_end()))
    }

    /// The literals and classes that these symbols can start with.
    fn first_terminals(&self, symbols: &[Symbol]) -> impl Iterator<Item = TerminalId> {
        let grammar = self.grammar;
        let is_written = |id: &TerminalId| {
            matches!(grammar.terminals[id.index()], Terminal::Literal(_) | Terminal::Class(_))
        };
        (0..grammar.terminals.len() as u32).map(TerminalId).filter(is_written).filter(|&id| {
            symbols.iter().any(|&symbol| match symbol {
                Symbol::Terminal(terminal) => terminal == id,
                Symbol::Operand(sort) => grammar.tables.first[sort.index()][id.index()],
            })
        })
    }

    fn describe(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Operand(sort) => with_article(self.grammar.sort_name(sort)),
            Symbol::Terminal(id) => match self.grammar.class(id) {
                Some(regex @ Class::Regex(_)) => format!("a token like `{}`", regex.name()),
                Some(class) => with_article(class.name()),
                None => match self.grammar.terminal_text(id) {
                    "\n" | NEWLINE => "the end of the line".to_string(),
                    INDENT => "an indented line".to_string(),
                    DEDENT => "the end of the indented block".to_string(),
                    text => format!("`{}`", abridged(text)),
                },
            },
        }
    }

    fn stray(&self, character: char) -> Diagnostic {
        let span = self.tokens.span(self.position..self.position + 1);
        let shown = if character.is_control() { String::new() } else { format!("`{character}` ") };
        let message = format!("unexpected character {shown}(U+{:04X})", u32::from(character));
        let mistake = Diagnostic::at(&span, message);
        match look_alike::plain(character) {
            Some(plain) => {
                mistake.note(format!("it looks like `{plain}`, but neither starts a token here"))
            }
            None => mistake,
        }
    }

    /// Looks for the cause in the token that was refused, and in the one before it.
    fn advise(
        &mut self,
        mistake: Diagnostic,
        awaited: &[Symbol],
    ) -> Result<Diagnostic, StopReason> {
        let suspects = (self.position.saturating_sub(1)..=self.position).rev();
        let suspects = suspects.filter(|&suspect| suspect < self.tokens.len()).collect_vec();
        for &suspect in &suspects {
            if let Some(help) = self.unbound_instance(suspect) {
                return Ok(mistake.help(help));
            }
            if self.is_misplaced_keyword(suspect)? {
                let word = self.tokens.text(suspect);
                let note = format!("`{word}` is a keyword, so it cannot be an identifier");
                return Ok(mistake.note(note).help("choose another name"));
            }
        }
        for &suspect in &suspects {
            if let Some(keyword) = self.intended_keyword(suspect, awaited)? {
                let word = self.word_at(suspect);
                return Ok(mistake.help(format!("did you mean `{keyword}` in place of `{word}`?")));
            }
        }
        if let [.., last] = self.tokens.terminals(self.position)
            && let Terminal::Hole(sort) = self.grammar.terminals[last.index()]
        {
            let name = with_article(self.grammar.sort_name(sort));
            return Ok(
                mistake.note(format!("`{}` stands for {name}", self.tokens.text(self.position)))
            );
        }
        Ok(mistake)
    }

    fn text_from(&self, position: usize) -> &str {
        let whole = self.tokens.whole;
        &whole.source().text()[self.tokens.range(position).start..whole.range().end]
    }

    /// The letters and digits that start at a token, which may be more than the token.
    fn word_at(&self, position: usize) -> &str {
        let text = self.text_from(position);
        text.split(|next: char| !next.is_alphanumeric() && next != '_').next().unwrap_or(text)
    }

    /// Advice, if the refused token is or ends an instance that is not one of the named holes.
    fn unbound_instance(&self, suspect: usize) -> Option<String> {
        let (Holes::Named(named @ [_, ..]) | Holes::Equation(named @ [_, ..], _)) = self.holes
        else {
            return None;
        };
        let (length, hole) = self.grammar.leading_hole(self.text_from(suspect), Holes::Any)?;
        let reaches = self.position < self.tokens.len()
            && self.tokens.range(suspect).start + length >= self.tokens.range(self.position).end
            && length >= self.word_at(suspect).len();
        (reaches && !named.contains(&hole)).then(|| {
            let bound = list(named.iter().map(|hole| format!("`{}`", hole.name)).collect(), "and");
            format!("`{}` is not bound here; the metavariables in scope are {bound}", hole.name)
        })
    }

    fn is_misplaced_keyword(&mut self, suspect: usize) -> Result<bool, StopReason> {
        let is_literal =
            |id: &TerminalId| matches!(self.grammar.terminals[id.index()], Terminal::Literal(_));
        if !self.tokens.terminals(suspect).iter().any(is_literal) {
            return Ok(false);
        }
        let mut lexer = Lexer::new(self.grammar, Holes::None, self.budget);
        let classes = lexer.classes_of(&self.tokens.text(suspect))?;
        Ok(!classes.is_empty() && self.mends(suspect, &classes)?)
    }

    /// A keyword that is spelt nearly like a word, and would let the parse go on.
    fn intended_keyword(
        &mut self,
        suspect: usize,
        awaited: &[Symbol],
    ) -> Result<Option<String>, StopReason> {
        let word = self.word_at(suspect);
        let lowered = word.to_lowercase();
        let possible = self.first_terminals(awaited).collect_vec();
        let near = (self.grammar.lexicon.spellings.iter())
            .map(|Spelling { text, literals, .. }| (text, literals))
            .filter(|(keyword, _)| ***keyword != *word && keyword.starts_with(char::is_alphabetic))
            .filter(|(keyword, _)| word.len() <= 2 * keyword.len())
            .filter(|(_, ids)| {
                suspect < self.position || ids.iter().any(|id| possible.contains(id))
            })
            .map(|entry| (strsim::osa_distance(&lowered, &entry.0.to_lowercase()), entry))
            .filter(|(edits, _)| edits * 3 <= word.chars().count() + 1)
            .sorted();
        for (_, (keyword, literals)) in near.take(KEYWORDS_TRIED) {
            if self.mends(suspect, literals)? {
                return Ok(Some(keyword.to_string()));
            }
        }
        Ok(None)
    }

    /// Whether the parse would get past the mistake, and past the token after the suspect, if that
    /// were something else.
    fn mends(&mut self, suspect: usize, terminals: &[TerminalId]) -> Result<bool, StopReason> {
        let mut chart = Chart::new(self.grammar, self.sort, self.tokens.clone(), self.budget);
        chart.tokens.reread(suspect, terminals);
        let wanted = (self.position + 1).max(suspect + 2);
        let read = matches!(chart.read(self.tokens.len().min(wanted))?, Outcome::Read);
        Ok(read && (self.position < self.tokens.len() || chart.may_end()))
    }
}

fn with_article(noun: &str) -> String {
    let vowel = noun.starts_with(|initial| "aeiouAEIO".contains(initial));
    format!("{} {noun}", if vowel { "an" } else { "a" })
}

/// `a, b or c`.
pub(super) fn list(mut items: Vec<String>, conjunction: &str) -> String {
    if items.len() > LISTED + 1 {
        let others = items.split_off(LISTED).len();
        items.push(format!("{others} others"));
    }
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
