//! What a definition and a question mention. Inputs that use these find more than random ones do.

use crate::core::{Constant, Core, GlobalId, Kind, Number, Term};
use crate::grammar::{Form, Phrase};
use indexmap::IndexSet;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Of each kind. What is met first is kept, and the question is read before the definition.
const MOST_ENTRIES: usize = 64;
const LARGEST_PATTERN: usize = 40;

#[derive(Default)]
pub(crate) struct Dictionary {
    pub(super) numbers: IndexSet<Number>,
    pub(super) floats: Vec<f64>,
    pub(super) strings: IndexSet<Arc<str>>,
    pub(super) tokens: IndexSet<Phrase>,
    /// The tokens of the question itself.
    pub(super) own_tokens: IndexSet<Phrase>,
    /// Phrases that say more than one production does. They may have holes.
    pub(super) patterns: IndexSet<Phrase>,
    /// A number for each term that was read, by its address.
    pub(super) sites: FxHashMap<usize, usize>,
    /// Those terms are held, so that no other comes to have one of their addresses.
    held: Vec<Term>,
}

fn add<T: std::hash::Hash + Eq>(entries: &mut IndexSet<T>, entry: T) {
    if entries.len() < MOST_ENTRIES {
        entries.insert(entry);
    }
}

impl Dictionary {
    /// Reads the terms of a question, and the globals that they use.
    pub(crate) fn of<'t>(core: &Core, question: impl IntoIterator<Item = &'t Term>) -> Self {
        let mut dictionary = Self::default();
        let mut globals = Vec::new();
        for term in question {
            dictionary.read(term, &mut globals);
        }
        dictionary.own_tokens = dictionary.tokens.clone();
        while let Some(id) = globals.pop() {
            dictionary.read(&core.global(id).body, &mut globals);
        }
        dictionary
    }

    fn read(&mut self, term: &Term, globals: &mut Vec<GlobalId>) {
        self.held.push(term.clone());
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            if self.sites.contains_key(&term.address()) {
                continue;
            }
            self.sites.insert(term.address(), self.sites.len());
            match term.kind() {
                Kind::Global(id) => globals.push(*id),
                Kind::Constant(Constant::Phrase(phrase)) | Kind::Build(phrase, _) => {
                    self.add_phrase(phrase)
                }
                Kind::Constant(Constant::Number(number)) => add(&mut self.numbers, number.clone()),
                Kind::Constant(Constant::String(text)) => add(&mut self.strings, text.clone()),
                Kind::Constant(Constant::Float(float)) => self.floats.push(float.get()),
                Kind::Match(_, arms) => arms.iter().for_each(|arm| self.add_phrase(&arm.pattern)),
                _ => {}
            }
            term.each_child(|_, child| pending.push(child));
        }
    }

    pub(crate) fn add_phrase(&mut self, phrase: &Phrase) {
        let is_nested = phrase.children().iter().any(|child| child.head().is_some());
        if is_nested && phrase.size() <= LARGEST_PATTERN {
            add(&mut self.patterns, phrase.clone());
        }
        for part in phrase.subphrases() {
            if let Form::Token(_, text) = part.form() {
                add(&mut self.tokens, part.clone());
                if let Ok(number) = text.parse::<BigInt>() {
                    add(&mut self.numbers, number.into());
                }
            }
        }
    }
}
