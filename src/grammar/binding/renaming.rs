//! Substitution, fresh names and α-equivalence. All three walk a phrase with a map from names to
//! what replaces them, and differ in which binders they give new names.

use super::Names;
use crate::budget::{Budget, StopReason};
use crate::grammar::lex::Lexer;
use crate::grammar::{Form, Grammar, Holes, Phrase, SortId};
use crate::stack::deep;
use itertools::Itertools;

/// How many names that are not taken may fail to be tokens, before a way of making them is given up.
const MISSES: usize = 64;

type Replacements = imbl::HashMap<Phrase, Phrase>;

pub(crate) enum Refusal {
    Stopped(StopReason),
    /// The token class of this name has no other that is free to take.
    NoFreshName(Phrase),
    /// This name stands where the phrase that should replace it cannot.
    Misplaced(Phrase),
}

impl From<StopReason> for Refusal {
    fn from(reason: StopReason) -> Self {
        Refusal::Stopped(reason)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Policy {
    /// A binder is renamed if it would capture.
    AvoidCapture,
    /// And so is one at the root that has a name to avoid.
    Freshen,
    /// Every binder is, and this many have been.
    Number(usize),
}

struct Renamer<'a> {
    grammar: &'a Grammar,
    budget: &'a Budget,
    policy: Policy,
    avoided: Names,
    /// The names made so far.
    made: Names,
}

impl Grammar {
    /// Puts phrases for the free occurrences of names, all at once, and without capture.
    pub(crate) fn substitute(
        &self,
        phrase: &Phrase,
        replacements: Vec<(Phrase, Phrase)>,
        budget: &Budget,
    ) -> Result<Phrase, Refusal> {
        let mut avoided = Names::default();
        for (_, replacement) in &replacements {
            self.free_names(replacement, &mut avoided, budget)?;
        }
        Renamer::new(self, Policy::AvoidCapture, avoided, budget).whole(phrase, replacements.into())
    }

    /// An α-equivalent phrase whose root binds none of these names.
    pub(crate) fn freshened(
        &self,
        phrase: &Phrase,
        avoided: Names,
        budget: &Budget,
    ) -> Result<Phrase, Refusal> {
        Renamer::new(self, Policy::Freshen, avoided, budget).whole(phrase, Replacements::new())
    }

    /// The one phrase that stands for all those α-equivalent to this.
    pub(crate) fn nameless(&self, phrase: &Phrase, budget: &Budget) -> Result<Phrase, StopReason> {
        if !self.may_bind(phrase.sort()) {
            return Ok(phrase.clone());
        }
        let mut free = Names::default();
        self.free_names(phrase, &mut free, budget)?;
        // What a declaration exports keeps its name, though it is not free.
        let whole = super::Slot { is_binder: true, ..Default::default() };
        free.extend(self.binders(&[whole], &[(0, phrase)]).into_iter().flatten());
        match Renamer::new(self, Policy::Number(0), free, budget).whole(phrase, Replacements::new())
        {
            Err(Refusal::Stopped(reason)) => Err(reason),
            renamed => Ok(renamed.unwrap_or_else(|_| phrase.clone())),
        }
    }

    /// The name itself, or else one of its token class that is like it and is not taken.
    pub(crate) fn fresh(
        &self,
        name: &Phrase,
        is_taken: impl Fn(&Phrase) -> bool,
        budget: &Budget,
    ) -> Result<Phrase, Refusal> {
        let refusal = || Refusal::NoFreshName(name.clone());
        let (Form::Token(id, text), true) = (name.form(), is_taken(name)) else {
            return if is_taken(name) { Err(refusal()) } else { Ok(name.clone()) };
        };
        let class = self.production(id).class.ok_or_else(refusal)?;
        let stem = text.trim_end_matches(|it: char| it.is_ascii_digit());
        let letters = |number: usize, first: u8| {
            let rests = std::iter::successors(Some(number), |it| (it / 26).checked_sub(1));
            rests.map(|it| char::from(first + (it % 26) as u8)).collect::<String>()
        };
        let ways: [&dyn Fn(usize) -> String; 6] = [
            &|number| format!("{stem}{}", number + 1),
            &|number| format!("{text}{}", "'".repeat(number + 1)),
            &|number| format!("{text}{}", letters(number, b'a')),
            &|number| format!("{text}{}", letters(number, b'A')),
            &|number| letters(number, b'a'),
            &|number| letters(number, b'A'),
        ];
        let mut lexer = Lexer::new(self, Holes::None, budget);
        for way in ways {
            let (mut number, mut misses) = (0, 0);
            while misses < MISSES {
                budget.step()?;
                let text = way(number);
                let candidate = Phrase::token(self, id, text.as_str().into());
                if !is_taken(&candidate) {
                    if lexer.reads_as(&text, class) {
                        return Ok(candidate);
                    }
                    misses += 1;
                }
                number += 1;
            }
        }
        Err(refusal())
    }

    /// The innermost phrase that this one is, but for chain productions, and all between.
    fn unchained<'a>(&self, phrase: &'a Phrase) -> impl Iterator<Item = &'a Phrase> {
        std::iter::successors(Some(phrase), |phrase| {
            phrase
                .children()
                .first()
                .filter(|_| phrase.head().is_some_and(|id| self.production(id).is_chain()))
        })
    }

    /// The phrase as one of another sort, by adding or removing chain productions.
    fn converted(&self, phrase: &Phrase, sort: SortId) -> Option<Phrase> {
        if let Some(inner) = self.unchained(phrase).find(|it| it.sort() == sort) {
            return Some(inner.clone());
        }
        self.wrapped(phrase, sort)
    }

    fn wrapped(&self, phrase: &Phrase, sort: SortId) -> Option<Phrase> {
        if phrase.sort() == sort {
            return Some(phrase.clone());
        }
        self.constructors(sort).filter(|&id| self.production(id).is_chain()).find_map(|id| {
            let inner = deep(|| self.wrapped(phrase, self.production(id).operands[0]))?;
            Some(Phrase::node(self, id, vec![inner]))
        })
    }
}

impl<'a> Renamer<'a> {
    fn new(grammar: &'a Grammar, policy: Policy, avoided: Names, budget: &'a Budget) -> Self {
        Self { grammar, budget, policy, avoided, made: Names::default() }
    }

    fn whole(mut self, phrase: &Phrase, replacements: Replacements) -> Result<Phrase, Refusal> {
        self.walk(phrase, &replacements, &Replacements::new())
    }

    /// `exported` has the new names that the phrase's context has given to what it exports.
    fn walk(
        &mut self,
        phrase: &Phrase,
        replacements: &Replacements,
        exported: &Replacements,
    ) -> Result<Phrase, Refusal> {
        let grammar = self.grammar;
        self.budget.step()?;
        if self.policy == Policy::AvoidCapture && replacements.is_empty() && exported.is_empty() {
            return Ok(phrase.clone());
        }
        if !grammar.slots(phrase).is_empty() {
            return deep(|| self.under_binders(phrase, replacements, exported));
        }
        let chain = grammar.unchained(phrase).take_while(|it| grammar.slots(it).is_empty());
        if let Some(name) = chain.last().filter(|it| grammar.is_name(it))
            && let Some(replacement) = replacements.get(name)
        {
            // A new name keeps the chain that the old one had.
            match grammar.converted(replacement, phrase.sort()) {
                _ if replacement.sort() == name.sort() && name != phrase => {}
                Some(converted) => return Ok(converted),
                None if name == phrase => return Err(Refusal::Misplaced(name.clone())),
                None => {}
            }
        }
        let none = Replacements::new();
        let children =
            phrase.children().iter().map(|it| deep(|| self.walk(it, replacements, &none)));
        let children: Vec<Phrase> = children.try_collect()?;
        let is_unchanged = children.iter().zip(phrase.children()).all(|(new, old)| new.is(old));
        Ok(if is_unchanged { phrase.clone() } else { phrase.with_children(children) })
    }

    fn under_binders(
        &mut self,
        phrase: &Phrase,
        replacements: &Replacements,
        exported: &Replacements,
    ) -> Result<Phrase, Refusal> {
        let grammar = self.grammar;
        let (slots, parts) = (grammar.slots(phrase), grammar.slotted(phrase));
        let is_forced = self.policy == Policy::Freshen;
        if is_forced {
            self.policy = Policy::AvoidCapture;
        }
        let mut renamings = Vec::new();
        for (index, names) in grammar.binders(slots, &parts).into_iter().enumerate() {
            let scope = parts.iter().filter(|(slot, _)| slots[*slot].sees.contains(&index));
            let scope = scope.map(|(_, part)| *part).collect_vec();
            let mut renaming = Replacements::new();
            for name in &names {
                let new = match self.policy {
                    _ if slots[index].is_exported && exported.contains_key(name) => {
                        exported[name].clone()
                    }
                    Policy::Number(_) if slots[index].is_exported => name.clone(),
                    Policy::Number(_) => self.numbered(name),
                    _ if !self.avoided.contains(name) || is_forced && slots[index].is_exported => {
                        name.clone()
                    }
                    _ if is_forced || self.captures(name, &names, &scope, replacements)? => {
                        self.fresh(name, phrase)?
                    }
                    _ => name.clone(),
                };
                renaming.insert(name.clone(), new);
            }
            renamings.push(renaming);
        }
        let scopes = slots.iter().map(|slot| {
            let mut scope = replacements.clone();
            for (old, new) in slot.sees.iter().flat_map(|&binder| &renamings[binder]) {
                let _ = if old == new {
                    scope.remove(old)
                } else {
                    scope.insert(old.clone(), new.clone())
                };
            }
            scope
        });
        let scopes = scopes.collect_vec();
        let renamed = parts.iter().map(|&(slot, part)| match renamings[slot].get(part) {
            Some(new) => Ok(new.clone()),
            None => self.walk(part, &scopes[slot], &renamings[slot]),
        });
        let renamed: Vec<Phrase> = renamed.try_collect()?;
        if renamed.iter().zip(&parts).all(|(new, (_, old))| new.is(old)) {
            return Ok(phrase.clone());
        }
        Ok(grammar.reslotted(phrase, &mut renamed.into_iter()))
    }

    /// Whether a name that is free in a binder's scope is to be replaced by a phrase that has `name`.
    /// What is exported may have its scope elsewhere, where it is its context that decides.
    fn captures(
        &self,
        name: &Phrase,
        bound: &Names,
        scope: &[&Phrase],
        replacements: &Replacements,
    ) -> Result<bool, StopReason> {
        let (mut free, mut arriving) = (Names::default(), Names::default());
        for part in scope {
            self.grammar.free_names(part, &mut free, self.budget)?;
        }
        for replacement in free.difference(bound).filter_map(|it| replacements.get(it)) {
            self.grammar.free_names(replacement, &mut arriving, self.budget)?;
        }
        Ok(arriving.contains(name))
    }

    fn fresh(&mut self, name: &Phrase, within: &Phrase) -> Result<Phrase, Refusal> {
        self.budget.spend(within.size() as u64)?;
        let present: Names =
            within.subphrases().filter(|it| self.grammar.is_name(it)).cloned().collect();
        let is_taken =
            |it: &Phrase| [&present, &self.avoided, &self.made].iter().any(|set| set.contains(it));
        let new = self.grammar.fresh(name, is_taken, self.budget)?;
        self.made.insert(new.clone());
        Ok(new)
    }

    /// The next of `x1`, `x2` … that is not free.
    fn numbered(&mut self, name: &Phrase) -> Phrase {
        let grammar = self.grammar;
        let mut classes =
            grammar.constructors(name.sort()).filter(|&id| grammar.production(id).is_token());
        let (Some(class), Policy::Number(count)) = (classes.next(), &mut self.policy) else {
            return name.clone();
        };
        loop {
            *count += 1;
            let text = format!("{}{count}", grammar.metavariable(name.sort()));
            let candidate = Phrase::token(grammar, class, text.into());
            if !self.avoided.contains(&candidate) {
                return candidate;
            }
        }
    }
}
