//! Name resolution: what each word of each file stands for.

use super::File;
use crate::budget::Budget;
use crate::diagnostic::Span;
use crate::notation::ast::Name;
use crate::notation::contents::{Bound, Item, Role, Word};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    /// Of syntax or of semantics.
    Domain(Arc<str>),
    /// Or a constant of an enumeration.
    Function(Arc<str>),
    Field(Arc<str>),
    Metavariable(Arc<str>),
    /// An index into [`Index::variables`].
    Variable(usize),
    /// The index of its file.
    Language(usize),
}

pub(super) struct Occurrence {
    pub(super) span: Span,
    pub(super) symbol: Symbol,
}

pub(super) struct Variable {
    pub(super) name: Arc<str>,
    /// Where it is bound.
    pub(super) span: Span,
    pub(super) scope: Range<usize>,
    /// Set if it stands for a phrase.
    pub(super) metavariable: Option<Arc<str>>,
    /// Whether a pattern in `⟦ ⟧` binds it, so that it is in scope only inside `⟦ ⟧`.
    pub(super) is_hole: bool,
}

/// The declaration of a name that counts.
pub(super) struct Declared {
    pub(super) role: Role,
    pub(super) span: Span,
    pub(super) is_valuation: bool,
}

#[derive(Default)]
pub(super) struct Index {
    pub(super) occurrences: Vec<Occurrence>,
    pub(super) variables: Vec<Variable>,
    pub(super) declared: IndexMap<Symbol, Declared>,
    metavariables: Vec<Arc<str>>,
}

/// An instance of a metavariable, such as `E₁`.
struct Instance {
    /// In its one spelling, though it may be written `E1` or `E_1`.
    name: Name,
    metavariable: Arc<str>,
}

impl Index {
    pub(super) fn of(files: &[File], parents: &[Vec<(Name, usize)>], budget: &Budget) -> Self {
        let mut index = Self::default();
        let items = || files.iter().flat_map(|file| &file.items);
        items().for_each(|item| index.declare(item));
        for (name, file) in parents.iter().flatten() {
            index.add(&name.span, Symbol::Language(*file));
        }
        for item in items().take_while(|item| budget.spend(item.words.len() as u64).is_ok()) {
            Resolver {
                index: &mut index,
                item,
                by_name: FxHashMap::default(),
                bound_at: FxHashMap::default(),
            }
            .resolve();
        }
        index
    }

    /// A later file's declaration replaces an earlier one's, but equations only add to a valuation
    /// function.
    fn declare(&mut self, item: &Item) {
        for (role, name) in &item.declares {
            let symbol = symbol_of(*role, name);
            let is_valuation = item.section == "semantics";
            let stays = self.declared.get(&symbol).is_some_and(|earlier| {
                *role == Role::Equation
                    && (earlier.is_valuation || earlier.span.source().is(name.span.source()))
            });
            if *role == Role::Metavariable {
                self.metavariables.push(name.text.clone());
            }
            if !stays {
                self.declared.insert(
                    symbol,
                    Declared { role: *role, span: name.span.clone(), is_valuation },
                );
            }
        }
    }

    fn add(&mut self, span: &Span, symbol: Symbol) {
        self.occurrences.push(Occurrence { span: span.clone(), symbol });
    }

    pub(super) fn declaration(&self, symbol: &Symbol) -> Option<&Span> {
        match symbol {
            Symbol::Variable(variable) => Some(&self.variables[*variable].span),
            _ => self.declared.get(symbol).map(|declared| &declared.span),
        }
    }

    pub(super) fn of_symbol<'a>(
        &'a self,
        symbol: &'a Symbol,
    ) -> impl Iterator<Item = &'a Occurrence> {
        self.occurrences.iter().filter(move |occurrence| occurrence.symbol == *symbol)
    }

    fn leading(&self, span: &Span) -> Option<Instance> {
        let starts = self.metavariables.iter().filter(|it| span.text().starts_with(&***it));
        let metavariable = starts.max_by_key(|it| it.len())?;
        let rest = &span.text()[metavariable.len()..];
        let is_mark = |it: char| it.is_numeric() || "_'′’".contains(it);
        let marks = &rest[..rest.len() - rest.trim_start_matches(is_mark).len()];
        let small =
            |it: char| it.to_digit(10).map_or(Some(it), |it| char::from_u32(u32::from('₀') + it));
        let digits: String = marks.chars().filter(|it| it.is_numeric()).filter_map(small).collect();
        let primes = "'".repeat(marks.matches(['\'', '′', '’']).count());
        let text = format!("{metavariable}{digits}{primes}").into();
        let name = Name { text, span: span.part(0..metavariable.len() + marks.len()) };
        Some(Instance { name, metavariable: metavariable.clone() })
    }

    fn instance(&self, span: &Span) -> Option<Instance> {
        self.leading(span).filter(|it| it.name.span.range() == span.range())
    }

    /// The instances in object text: each word that is one, or is nothing but several, as `BD` is.
    fn instances(&self, text: &Span) -> Vec<Instance> {
        let mut found = Vec::new();
        for word in text.text().split(|it| !is_in_word(it)).filter(|word| !word.is_empty()) {
            let start = word.as_ptr() as usize - text.text().as_ptr() as usize;
            let (mut rest, before) = (start..start + word.len(), found.len());
            while let Some(instance) = self.leading(&text.part(rest.clone())) {
                rest.start += instance.name.span.range().len();
                found.push(instance);
            }
            if !rest.is_empty() {
                found.truncate(before);
            }
        }
        found
    }
}

pub(super) fn is_in_word(character: char) -> bool {
    (character.is_alphanumeric() && character != 'λ') || matches!(character, '_' | '\'' | '′' | '’')
}

fn symbol_of(role: Role, name: &Name) -> Symbol {
    match role {
        Role::Metavariable => Symbol::Metavariable(name.text.clone()),
        Role::Sort | Role::Domain => Symbol::Domain(name.text.clone()),
        Role::Field => Symbol::Field(name.text.clone()),
        Role::Constant | Role::Signature | Role::Equation => Symbol::Function(name.text.clone()),
    }
}

/// Resolves the words of one declaration.
struct Resolver<'a> {
    index: &'a mut Index,
    item: &'a Item,
    by_name: FxHashMap<Arc<str>, Vec<usize>>,
    /// The variable that is bound at each offset.
    bound_at: FxHashMap<usize, usize>,
}

impl Resolver<'_> {
    fn resolve(mut self) {
        let first_occurrence = self.index.occurrences.len();
        for binder in self.item.binders.iter().flatten() {
            match &binder.bound {
                Bound::Variable(name) => drop(self.bind(name, &binder.scope, None)),
                Bound::Holes(text) => {
                    for Instance { name, metavariable } in self.index.instances(text) {
                        self.bind(&name, &binder.scope, Some(metavariable));
                    }
                }
            }
        }
        for word in &self.item.words {
            match word {
                Word::Name { name, is_before_phrase } => self.name(name, *is_before_phrase),
                Word::Tag(name) => drop(self.global(name, Symbol::Domain)),
                Word::Phrase(text) => {
                    self.index.instances(text).iter().for_each(|it| self.hole(it))
                }
            }
        }
        // Each instance is also an occurrence of its metavariable.
        for at in first_occurrence..self.index.occurrences.len() {
            let Occurrence { span, symbol } = &self.index.occurrences[at];
            if let Symbol::Variable(variable) = symbol
                && let Some(metavariable) = self.index.variables[*variable].metavariable.clone()
                && span.text().starts_with(&*metavariable)
            {
                let stem = span.part(0..metavariable.len());
                self.index.add(&stem, Symbol::Metavariable(metavariable));
            }
        }
    }

    fn bind(&mut self, name: &Name, scope: &Range<usize>, metavariable: Option<Arc<str>>) -> usize {
        let (fresh, is_hole) = (self.index.variables.len(), metavariable.is_some());
        // The alternatives of one pattern bind the same variables.
        let is_twin = |at: &usize| {
            let other = &self.index.variables[*at];
            other.scope == *scope && other.is_hole == is_hole
        };
        let twin = self.by_name.get(&name.text).and_then(|all| all.last().copied()).filter(is_twin);
        let variable = twin.unwrap_or(fresh);
        self.bound_at.insert(name.span.range().start, variable);
        if twin.is_some() {
            return variable;
        }
        // `e1` is `e₁` inside `⟦ ⟧`.
        let other =
            self.index.instance(&name.span).map(|it| it.name.text).filter(|it| *it != name.text);
        for spelling in other.into_iter().chain([name.text.clone()]) {
            self.by_name.entry(spelling).or_default().push(variable);
        }
        let (span, scope) = (name.span.clone(), scope.clone());
        self.index.variables.push(Variable {
            name: name.text.clone(),
            span,
            scope,
            metavariable,
            is_hole,
        });
        variable
    }

    /// The variable that is bound at this place, or else the innermost in scope.
    fn variable(&self, name: &Name, accepts: impl Fn(&Variable) -> bool) -> Option<usize> {
        let offset = name.span.range().start;
        let named =
            self.by_name.get(&name.text)?.iter().map(|at| (*at, &self.index.variables[*at]));
        let reached = named.filter(|(_, it)| it.scope.contains(&offset) && accepts(it));
        let innermost = || reached.rev().min_by_key(|(_, it)| it.scope.len()).map(|(at, _)| at);
        self.bound_at.get(&offset).copied().or_else(innermost)
    }

    fn global(&mut self, name: &Name, symbol: fn(Arc<str>) -> Symbol) -> bool {
        let symbol = symbol(name.text.clone());
        let is_declared = self.index.declared.contains_key(&symbol);
        if is_declared {
            self.index.add(&name.span, symbol);
        }
        is_declared
    }

    fn name(&mut self, name: &Name, is_before_phrase: bool) {
        let item = self.item;
        if let Some((role, _)) = item.declares.iter().find(|it| it.1.span.encloses(&name.span)) {
            return self.index.add(&name.span, symbol_of(*role, name));
        }
        let instance = self.index.instance(&name.span);
        let is_domain = item.domains.iter().any(|range| range.contains(&name.span.range().start));
        let variable =
            self.variable(name, |it| !it.is_hole && (!is_domain || item.section == "domains"));
        if item.fields.contains(&name.span.range()) {
            self.global(name, Symbol::Field);
        } else if item.section == "syntax" {
            if let (false, Some(Instance { metavariable, .. })) =
                (self.global(name, Symbol::Domain), instance)
            {
                self.index.add(
                    &name.span.part(0..metavariable.len()),
                    Symbol::Metavariable(metavariable),
                );
            }
        } else if is_before_phrase && instance.is_some() && self.global(name, Symbol::Function) {
            // A phrase cannot be applied, so in `λE. E⟦E⟧` the first `E` is the valuation function.
        } else if let Some(variable) = variable {
            self.index.add(&name.span, Symbol::Variable(variable));
        } else if is_domain {
            self.global(name, Symbol::Domain);
        } else if let Some(instance) = instance.filter(|_| {
            item.section == "rules" || self.bound_at.contains_key(&name.span.range().start)
        }) {
            self.hole(&instance);
        } else if !self.global(name, Symbol::Function)
            && !self.global(name, Symbol::Domain)
            && item.binders.is_none()
        {
            let variable = self.bind(name, &item.span.range(), None);
            self.index.add(&name.span, Symbol::Variable(variable));
        }
    }

    /// An instance that nothing binds is object text, unless the binders are not known.
    fn hole(&mut self, Instance { name, metavariable }: &Instance) {
        let variable = match self.variable(name, |_| true) {
            Some(variable) => variable,
            None if self.item.binders.is_some() => return,
            None => self.bind(name, &self.item.span.range(), Some(metavariable.clone())),
        };
        self.index.variables[variable].metavariable = Some(metavariable.clone());
        self.index.add(&name.span, Symbol::Variable(variable));
    }
}
