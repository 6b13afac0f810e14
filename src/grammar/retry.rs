//! Other ways to cut a text into tokens, for when the longest ones lead to no parse: `>>` as two
//! `>`, a blank line as white space, and a last line that does not end.
//!
//! The latest few tokens that have another reading are tried, one at a time. A reading is kept if
//! the parse then gets further, so the text is still read once from left to right.

use super::chart::{Chart, Outcome};
use super::lex::Lexer;
use super::tokens::Token;
use crate::budget::StopReason;
use std::ops::Range;

/// How many other readings are tried for one place where the parse stops.
const ATTEMPTS: usize = 8;
/// How many tokens before that place are looked at.
const WINDOW: usize = 256;

/// Tokens to put in the place of a run.
pub(super) struct Edit {
    pub(super) run: Range<usize>,
    pub(super) tokens: Vec<Token>,
}

impl Chart<'_> {
    /// Reads all the tokens, as a phrase. `Stuck` past the last token means that it has not ended.
    pub(super) fn read_phrase(&mut self, lexer: &mut Lexer) -> Result<Outcome, StopReason> {
        let mut outcome = self.read_on()?;
        // Edits that have not yet got past the token that called for them, which ends at `barrier`.
        let (mut doubtful, mut barrier) = (Vec::new(), 0);
        while let Outcome::Stuck(position) = outcome {
            let stuck = self.tokens.range(position);
            if stuck.start >= barrier {
                (doubtful, barrier) = (Vec::new(), stuck.end);
            }
            let Some((undo, further)) = self.retry(position, lexer)? else {
                for undo in doubtful.into_iter().rev() {
                    self.edit(undo);
                }
                return self.read_on();
            };
            doubtful.push(undo);
            outcome = further;
        }
        Ok(outcome)
    }

    fn read_on(&mut self) -> Result<Outcome, StopReason> {
        let count = self.tokens.len();
        Ok(match self.read(count)? {
            Outcome::Read if !self.may_end() => Outcome::Stuck(count),
            outcome => outcome,
        })
    }

    /// Makes an edit, and gives the one that undoes it.
    fn edit(&mut self, Edit { run, tokens }: Edit) -> Edit {
        self.rewind(run.start);
        let replaced = self.tokens.replace(run.clone(), &tokens);
        Edit { run: run.start..run.start + tokens.len(), tokens: replaced }
    }

    fn retry(
        &mut self,
        stuck: usize,
        lexer: &mut Lexer,
    ) -> Result<Option<(Edit, Outcome)>, StopReason> {
        let (reached, mut attempts) = (self.tokens.range(stuck).start, 0);
        for position in (stuck.saturating_sub(WINDOW)..=stuck).rev() {
            let mut edits = lexer.cuts(&mut self.tokens, position)?;
            edits.extend(self.line_end_edit(position, stuck));
            for edit in edits {
                if attempts == ATTEMPTS {
                    return Ok(None);
                }
                attempts += 1;
                let undo = self.edit(edit);
                match self.read_on()? {
                    Outcome::Stuck(again) if self.tokens.range(again).start <= reached => {
                        self.edit(undo);
                    }
                    outcome => return Ok(Some((undo, outcome))),
                }
            }
        }
        Ok(None)
    }

    /// Ends the last line, or drops the line ends of blank lines or of the last line.
    fn line_end_edit(&mut self, position: usize, stuck: usize) -> Option<Edit> {
        let newline = self.grammar.lexicon.newline?;
        let count = self.tokens.len();
        let is_end = |position| self.tokens.terminals(position).contains(&newline);
        if position == count {
            let end = self.tokens.range(count.checked_sub(1)?).end;
            let tokens = vec![self.tokens.token(end..end, &[newline])];
            return Some(Edit { run: count..count, tokens });
        }
        let is_spare = position == 0 || position + 1 == count || is_end(position - 1);
        let is_written = self.tokens.text(position) == "\n";
        (is_written && is_end(position) && is_spare && position + 1 >= stuck)
            .then(|| Edit { run: position..position + 1, tokens: Vec::new() })
    }
}
