//! Writes phrases of the object language, and the `cases` that take them apart.

use super::Spelling;
use super::expression::{Printer, Written};
use super::layout::Mark;
use crate::budget::StopReason;
use crate::core::{Constant, Kind, PhraseArm, Shape, Term, Var};
use crate::grammar::{Form, Hole, Phrase};
use crate::stack::deep;

/// Object text between semantic brackets, if there is a kind of bracket that balances in it.
pub(crate) fn bracketed(text: &str, spelling: Spelling) -> Option<String> {
    let balances = |open: &[char], close: &[char]| {
        let step = |depth: usize, character: char| match character {
            _ if open.contains(&character) => Some(depth + 1),
            _ if close.contains(&character) => depth.checked_sub(1),
            _ => Some(depth),
        };
        text.chars().try_fold(0, step) == Some(0)
    };
    let unicode = || balances(&['⟦', '〚'], &['⟧', '〛']).then(|| format!("⟦{text}⟧"));
    let gap = if text.starts_with('[') { " " } else { "" };
    let ascii = || balances(&['['], &[']']).then(|| format!("[[{gap}{text}]]"));
    match spelling {
        Spelling::Unicode => unicode().or_else(ascii),
        Spelling::Ascii => ascii().or_else(unicode),
        Spelling::Latex => {
            Some([spelling.symbol("⟦"), &spelling.verbatim(text), spelling.symbol("⟧")].concat())
        }
    }
}

impl<'a> Printer<'a> {
    pub(super) fn phrase(&mut self, phrase: &Phrase) -> Written {
        self.budget.spend(phrase.size() as u64)?;
        let text = self.core.grammar.print(phrase);
        if self.options.spelling == Spelling::Latex && self.options.width.is_some() {
            self.breakable(&text);
            return Ok(());
        }
        let Some(text) = bracketed(&text, self.options.spelling) else {
            self.symbol("(phrase ");
            self.string(&text)?;
            self.page.text.extend([" : ", self.core.grammar.sort_name(phrase.sort()), ")"]);
            return Ok(());
        };
        if self.options.spelling == Spelling::Ascii && self.page.text.ends_with('[') {
            self.page.text.push(' ');
        }
        self.page.text += &text;
        Ok(())
    }

    /// LaTeX is not read back, so a phrase may be broken between any two words.
    fn breakable(&mut self, text: &str) {
        self.page.mark(Mark::Hanging);
        self.symbol("⟦");
        for (index, word) in text.split(' ').enumerate() {
            if index > 0 {
                self.page.mark(Mark::Fill);
                self.space();
            }
            self.page.text += &self.options.spelling.verbatim(word);
        }
        self.symbol("⟧");
        self.page.mark(Mark::Close);
    }

    /// The hole that a variable is written as: one that a pattern bound, or a free metavariable.
    pub(super) fn hole(&self, variable: &Var) -> Option<Phrase> {
        let Shape::Syntax(sort, _) = variable.domain().shape() else { return None };
        let hole = match self.tidied.binder(variable) {
            Some(_) => self.holes.iter().rfind(|(bound, _)| bound == variable)?.1.clone(),
            None => self.core.grammar.instance(variable.name()).filter(|hole| hole.sort == sort)?,
        };
        Some(Phrase::hole(hole))
    }

    pub(super) fn is_bracketed_phrase(&self, term: &'a Term) -> bool {
        match term.kind() {
            Kind::Constant(Constant::Phrase(_)) => true,
            Kind::Var(variable) => self.hole(variable).is_some(),
            Kind::Build(_, parts) => {
                deep(|| parts.iter().all(|part| self.is_bracketed_phrase(self.tidied.view(part))))
            }
            _ => false,
        }
    }

    /// Binds a variable to a hole, which is `wanted` unless something else is spelt like it.
    fn bind_hole(&mut self, variable: Var, wanted: Hole) -> Result<Phrase, StopReason> {
        let grammar = &self.core.grammar;
        let tokens = self.tokens.get_or_insert_with(|| {
            let parts = self.tidied.phrases.iter().flat_map(Phrase::subphrases);
            let tokens = parts.filter_map(|part| match part.form() {
                Form::Token(_, text) => grammar.instance(text),
                _ => None,
            });
            let free = self.tidied.free_names.iter().filter_map(|name| grammar.instance(name));
            // A valuation function is never taken for the hole that shares its name.
            let is_global = |hole: &Hole| self.core.globals.iter().any(|it| it.name == hole.name);
            tokens.chain(free.filter(|hole| !is_global(hole))).collect()
        });
        let (mut hole, mut number) = (wanted, 0);
        while tokens.contains(&hole) || self.holes.iter().any(|(_, bound)| *bound == hole) {
            self.budget.spend(self.holes.len() as u64 + 1)?;
            number += 1;
            hole = grammar.numbered_hole(hole.sort, Some(number));
        }
        self.holes.push((variable, hole.clone()));
        Ok(Phrase::hole(hole))
    }

    /// A built phrase. Each part that is computed is first named, by `cases part of ⟦E⟧ → … end`.
    pub(super) fn built(&mut self, pattern: &Phrase, parts: &'a [Term]) -> Written {
        let (scope, mut computed) = (self.holes.len(), Vec::new());
        let phrase = self.filled(pattern, parts, &mut computed)?;
        for (part, hole) in &computed {
            self.cases_of(part)?;
            self.space();
            self.phrase(hole)?;
            self.spaced("→");
        }
        self.phrase(&phrase)?;
        computed.iter().for_each(|_| self.end_cases());
        self.holes.truncate(scope);
        Ok(())
    }

    fn filled(
        &mut self,
        pattern: &Phrase,
        parts: &'a [Term],
        computed: &mut Vec<(&'a Term, Phrase)>,
    ) -> Result<Phrase, StopReason> {
        self.budget.step()?;
        let mut phrases = Vec::new();
        for (part, wanted) in parts.iter().zip(pattern.holes()) {
            let part = self.tidied.view(part);
            phrases.push(match part.kind() {
                Kind::Constant(Constant::Phrase(phrase)) => phrase.clone(),
                Kind::Build(pattern, parts) => deep(|| self.filled(pattern, parts, computed))?,
                Kind::Var(variable) if let Some(hole) = self.hole(variable) => hole,
                _ => {
                    let hole = self.bind_hole(Var::fresh("", part.domain().clone()), wanted)?;
                    computed.push((part, hole.clone()));
                    hole
                }
            });
        }
        Ok(pattern.fill(&phrases))
    }

    pub(super) fn phrase_cases(
        &mut self,
        subject: &'a Term,
        arms: &'a [PhraseArm],
        is_known: bool,
    ) -> Written {
        self.cases_of(subject)?;
        for (index, arm) in arms.iter().enumerate() {
            let scope = self.holes.len();
            let holes = arm.holes.iter().cloned().zip(arm.pattern.holes());
            let holes = holes.map(|(variable, wanted)| self.bind_hole(variable, wanted));
            let holes = holes.collect::<Result<Vec<_>, _>>()?;
            self.open_arm(index);
            self.phrase(&arm.pattern.fill(&holes))?;
            self.close_arm(&arm.body, index + 1 == arms.len(), is_known)?;
            self.holes.truncate(scope);
        }
        self.end_cases();
        Ok(())
    }
}
