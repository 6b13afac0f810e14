//! Follows `extends` and `imports`, and merges each file once, after those that it asks for.

use super::Extended;
use super::ast::{Language, Name};
use super::declaration::Declaration;
use super::declaration::{Header, header};
use super::input::{NESTING_LIMIT, parse_all};
use super::layout::{self, section_named, section_names};
use super::merge::merge;
use super::token::{Kind, Token};
use super::vocabulary::Vocabulary;
use super::{Find, layer, lexer};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source};
use crate::stack::deep;

const MISTAKES_LIMIT: usize = 100;

pub(super) fn load(
    source: &Source,
    find: &Find<'_>,
    budget: &Budget,
) -> (Option<Language>, Vec<Diagnostic>) {
    let language = Language {
        name: Name { text: source.name().into(), span: source.span(0..0) },
        sources: Vec::new(),
        parents: imbl::Vector::new(),
        grammar: Default::default(),
        domains: Vec::new(),
        functions: Vec::new(),
        fixities: Vec::new(),
        claims: Vec::new(),
        lemmas: Vec::new(),
        rules: Default::default(),
        broken: Vec::new(),
        grammar_is_broken: false,
    };
    let (merged, waiting, mistakes) = (Vec::new(), Vec::new(), Vec::new());
    let mut loader = Loader { find, budget, language, merged, waiting, mistakes };
    let fatal = loader.file(source).err();
    let language = fatal.is_none().then_some(loader.language);
    (language, capped(loader.mistakes, fatal))
}

pub(super) fn extend(language: &Language, source: &Source, budget: &Budget) -> Extended {
    let (mut language, mut mistakes) = (language.clone(), Vec::new());
    let (mut vocabulary, mut adds_only_functions) = (Vocabulary::of(&language), false);
    let added = lexer::code(&source.whole(), budget).and_then(|tokens| {
        let blocks = layout::blocks(&tokens, &mut mistakes);
        let layer = layer::parse(&blocks, &mut vocabulary, &mut mistakes, budget)?;
        let is_function =
            |it: &Declaration| matches!(it, Declaration::Signature(..) | Declaration::Equation(..));
        adds_only_functions = layer.rules.is_empty() && layer.declarations.iter().all(is_function);
        language.parents.push_back(vec![(language.name.clone(), language.sources.len() - 1)]);
        merge(&mut language, source, layer, &mut mistakes);
        Ok(())
    });
    in_reading_order(&mut mistakes);
    Extended { language, adds_only_functions, mistakes: capped(mistakes, added.err()) }
}

fn in_reading_order(mistakes: &mut [Diagnostic]) {
    mistakes.sort_by_key(|mistake| mistake.span().map(|span| span.range().start));
}

fn capped(mut mistakes: Vec<Diagnostic>, fatal: Option<Diagnostic>) -> Vec<Diagnostic> {
    if mistakes.len() > MISTAKES_LIMIT {
        let others = mistakes.drain(MISTAKES_LIMIT..).count();
        let message =
            format!("{others} more not shown, past the limit of {MISTAKES_LIMIT} mistakes");
        mistakes.push(Diagnostic::new(message));
    }
    mistakes.extend(fatal);
    mistakes
}

/// One file may be reached by two paths, so its text identifies it as well as its name.
fn same_file(one: &Source, other: &Source) -> bool {
    one.name() == other.name() || one.text() == other.text()
}

struct Loader<'a> {
    find: &'a Find<'a>,
    budget: &'a Budget,
    language: Language,
    /// Each file that is done, with the names that it passes on.
    merged: Vec<(Source, Vocabulary)>,
    /// The files that wait for a parent, each with its words that ask for it.
    waiting: Vec<(Source, String)>,
    mistakes: Vec<Diagnostic>,
}

impl Loader<'_> {
    /// Gives the file's index in `merged`. An error leaves too little to check.
    fn file(&mut self, source: &Source) -> Result<usize, Diagnostic> {
        let tokens = lexer::code(&source.whole(), self.budget)?;
        let (head, body) = tokens.split_at(header_length(&tokens));
        let header = self.header(source, head, body)?;
        let (mut vocabulary, mut parents) = (Vocabulary::default(), Vec::new());
        for (verb, parent) in &header.parents {
            self.waiting
                .push((source.clone(), format!("{} {verb} {}", header.name.text, parent.text)));
            let index = self.parent(&header.name, parent, source)?;
            self.waiting.pop();
            parents.push((parent.clone(), index));
            vocabulary.include(&self.merged[index].1);
        }

        let mut mistakes = Vec::new();
        let blocks = layout::blocks(body, &mut mistakes);
        if let Some(first) = blocks.first()
            && first.tokens[0].span.range() == body[0].span.range()
            && first.tokens[0].kind != Kind::Invalid
        {
            mistakes.push(
                Diagnostic::at(&body[0].span, "expected the name of a section before this")
                    .note(format!("the sections are {}", section_names())),
            );
        }
        let layer = layer::parse(&blocks, &mut vocabulary, &mut mistakes, self.budget)?;
        self.language.parents.push_back(parents);
        merge(&mut self.language, source, layer, &mut mistakes);
        in_reading_order(&mut mistakes);
        mistakes.dedup_by_key(|mistake| mistake.span().map(|span| span.range().start));
        self.mistakes.append(&mut mistakes);
        self.language.name = header.name;
        self.merged.push((source.clone(), vocabulary));
        Ok(self.merged.len() - 1)
    }

    fn header(
        &mut self,
        source: &Source,
        head: &[Token],
        body: &[Token],
    ) -> Result<Header, Diagnostic> {
        let start = source.span(0..0);
        if !head.is_empty() {
            return parse_all(
                head,
                &start,
                "a header",
                &Vocabulary::default(),
                self.budget,
                header,
            );
        }
        let first = body.first();
        let place = first.map_or(&start, |first| &first.span);
        let mistake = Diagnostic::at(place, "a definition starts with `language NAME`")
            .suggest(first.map_or("", Token::text), ["language"]);
        if first.and_then(section_named).is_none() {
            return Err(first.and_then(Token::mistake).cloned().unwrap_or(mistake));
        }
        self.mistakes.push(mistake);
        Ok(Header { name: Name { text: source.name().into(), span: start }, parents: Vec::new() })
    }

    fn parent(&mut self, own: &Name, parent: &Name, asker: &Source) -> Result<usize, Diagnostic> {
        if parent.text == own.text {
            return Err(self.cycle(self.waiting.len() - 1, parent));
        } else if self.waiting.len() > NESTING_LIMIT {
            let message =
                format!("`extends` and `imports` pass the limit of {NESTING_LIMIT} levels");
            return Err(Diagnostic::at(&parent.span, message));
        }
        let found = (self.find)(&parent.text, asker).map_err(|error| error.or_at(&parent.span))?;
        self.budget.spend(self.merged.len() as u64)?;
        if let Some(start) = self.waiting.iter().position(|(file, _)| same_file(file, &found)) {
            return Err(self.cycle(start, parent));
        }
        match self.merged.iter().position(|(file, _)| same_file(file, &found)) {
            Some(index) => Ok(index),
            None => deep(|| self.file(&found)),
        }
    }

    fn cycle(&self, start: usize, parent: &Name) -> Diagnostic {
        let steps: Vec<_> =
            self.waiting[start..].iter().map(|(_, step)| format!("`{step}`")).collect();
        let message = format!("a language cannot build on itself: {}", steps.join(", "));
        Diagnostic::at(&parent.span, message)
            .help("to build on another language of this name, rename this one and its file")
    }
}

/// The header takes its line, and later ones that plainly go on with it.
pub(super) fn header_length(tokens: &[Token]) -> usize {
    if !tokens.first().is_some_and(|first| first.is_word("language")) {
        return 0;
    }
    let asks = |token: &Token| token.is_word("extends") || token.is_word("imports");
    let is_break = |pair: &[Token]| {
        let goes_on = asks(&pair[0]) || asks(&pair[1]) || pair[0].kind == Kind::Comma;
        pair[1].indent.is_some() && (!goes_on || section_named(&pair[1]).is_some())
    };
    tokens.windows(2).position(is_break).map_or(tokens.len(), |last| last + 1)
}
