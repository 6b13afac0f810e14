//! Makes occurrences of one call share their result, computed when the first is reached.

use crate::budget::{Budget, StopReason};
use crate::core::{Kind, Term, Var};
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn share(term: &Term, budget: &Budget) -> Result<Term, StopReason> {
    let mut sharing = Sharing {
        budget,
        classes: Vec::new(),
        by_parts: FxHashMap::default(),
        seen: FxHashMap::default(),
        stop: None,
    };
    sharing.count(term, false);
    if !sharing.classes.iter().any(Class::is_repeated) {
        return Ok(term.clone());
    }
    let shared = sharing.rewrite(term);
    sharing.stop.map_or(Ok(shared), Err)
}

/// Terms that are written alike.
struct Class {
    example: Term,
    occurrences: usize,
    /// Calls that are all in tail position are left as they are, to keep loops in constant space.
    is_operand: bool,
}

impl Class {
    fn is_repeated(&self) -> bool {
        // A function that waits for a store or an environment has done no work yet.
        let waits =
            || self.example.domain().as_function().is_some_and(|(from, _)| !from.is_discrete());
        self.occurrences > 1
            && self.is_operand
            && matches!(self.example.kind(), Kind::Apply(..))
            && !waits()
    }
}

struct Sharing<'a> {
    budget: &'a Budget,
    /// A term's class comes after those of its parts.
    classes: Vec<Class>,
    by_parts: FxHashMap<(Option<crate::core::Constant>, Vec<u64>), Vec<usize>>,
    /// By address. Holding the term keeps the address its own.
    seen: FxHashMap<usize, (Term, usize)>,
    stop: Option<StopReason>,
}

impl Sharing<'_> {
    fn class(&mut self, term: &Term) -> usize {
        if let Some((_, class)) = self.seen.get(&term.address()) {
            return *class;
        }
        let mut parts = Vec::new();
        term.each_child(|binders, child| {
            parts.extend(binders.iter().map(Var::id));
            parts.push(deep(|| self.class(child)) as u64);
        });
        let constant = match term.kind() {
            Kind::Constant(constant) => Some(constant.clone()),
            Kind::Var(variable) => {
                parts.push(variable.id());
                None
            }
            _ => None,
        };
        let alike = self.by_parts.entry((constant, parts)).or_default();
        let is_same = |class: &usize| {
            let example = &self.classes[*class].example;
            example.same_form(term)
                && example.domain().same(term.domain())
                && spelling(example) == spelling(term)
        };
        let class = alike.iter().copied().find(is_same).unwrap_or_else(|| {
            alike.push(self.classes.len());
            self.classes.push(Class { example: term.clone(), occurrences: 0, is_operand: false });
            self.classes.len() - 1
        });
        self.seen.insert(term.address(), (term.clone(), class));
        class
    }

    fn count(&mut self, term: &Term, is_operand: bool) {
        let class = self.class(term);
        self.classes[class].occurrences += 1;
        self.classes[class].is_operand |= is_operand;
        for (index, (_, child)) in term.children().into_iter().enumerate() {
            let is_operand = term.operand(index).is_some() || matches!(term.kind(), Kind::Delay(_));
            deep(|| self.count(child, is_operand));
        }
    }

    fn repeated_in(&mut self, term: &Term, found: &mut FxHashSet<usize>) {
        self.stop = self.stop.or(self.budget.step().err());
        let class = self.class(term);
        if self.classes[class].is_repeated() {
            found.insert(class);
        }
        term.each_child(|_, child| deep(|| self.repeated_in(child, found)));
    }

    /// The largest call that two parts of this term can both reach on one path.
    fn common(&mut self, term: &Term) -> Option<usize> {
        let mut parts: Vec<FxHashSet<usize>> = vec![FxHashSet::default()];
        for (index, (_, child)) in term.children().into_iter().enumerate() {
            // Of the arms only one is taken, so they count as one part.
            let is_operand = term.operand(index).is_some();
            if is_operand {
                parts.push(FxHashSet::default());
            }
            let part = if is_operand { parts.len() - 1 } else { 0 };
            self.repeated_in(child, &mut parts[part]);
        }
        parts.into_iter().flatten().duplicates().max()
    }

    fn rewrite(&mut self, term: &Term) -> Term {
        if self.stop.is_some() {
            return term.clone();
        }
        let has_parts = term.children().len() > 1;
        let Some(class) = has_parts.then(|| self.common(term)).flatten() else {
            return term.map_children(|child| self.rewrite(child));
        };
        let call = self.classes[class].example.clone();
        let domain =
            if call.domain().is_pointed() { call.domain().clone() } else { call.domain().lifted() };
        let result = Var::fresh("", domain.clone());
        let body = self.replace(term, class, &result);
        deep(|| self.rewrite(&Term::bind(result, call.operand_of(&domain), body)))
    }

    fn replace(&mut self, term: &Term, class: usize, result: &Var) -> Term {
        let own = self.class(term);
        if own == class {
            return result.term();
        }
        let replaced = term.map_children(|child| self.replace(child, class, result));
        // A repeated call around the one replaced is still repeated.
        let new = self.class(&replaced);
        self.classes[new].occurrences =
            self.classes[new].occurrences.max(self.classes[own].occurrences);
        self.classes[new].is_operand |= self.classes[own].is_operand;
        replaced
    }
}

/// How a term's phrase is written, which `text` can tell.
fn spelling(term: &Term) -> Option<&str> {
    Some(crate::core::provenance::phrase_of(term)?.span()?.text())
}
