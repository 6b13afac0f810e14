//! Sorts: Core's domains, less an outermost lift that needs no box.

use super::{Constructor, Terms};
use crate::core::totality::promises_totality;
use crate::core::{Domain, Shape};
use crate::stack::deep;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::prove::inductive) struct Sort(u32);

impl Sort {
    pub(in crate::prove::inductive) const TRUTH: Sort = Sort(0);
    pub(in crate::prove::inductive) const NAT: Sort = Sort(1);
    pub(in crate::prove::inductive) const INT: Sort = Sort(2);
    pub(in crate::prove::inductive) const UNIT: Sort = Sort(3);

    pub(in crate::prove::inductive) fn is_number(self) -> bool {
        self == Sort::NAT || self == Sort::INT
    }
}

/// A parameter, a result or a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::prove::inductive) struct Place {
    pub(in crate::prove::inductive) sort: Sort,
    /// Whether its domain is pointed, so that it may hold a term that does not converge.
    pub(in crate::prove::inductive) is_lazy: bool,
}

struct Facts {
    domain: Domain,
    is_first_order: bool,
    is_discrete: bool,
    is_pointed: bool,
    promises_totality: bool,
    arrow: Option<Option<(Place, Place)>>,
    is_tame: Option<bool>,
}

pub(super) struct Sorts {
    all: Vec<Facts>,
    places: FxHashMap<Domain, Place>,
}

impl Sorts {
    pub(super) fn new() -> Self {
        let all = [Shape::Tr, Shape::Nat, Shape::Int, Shape::Unit].map(|it| Facts::of(it.into()));
        Self { all: all.into(), places: FxHashMap::default() }
    }
}

impl Facts {
    fn of(domain: Domain) -> Self {
        Self {
            is_first_order: domain.is_first_order(),
            is_discrete: domain.is_discrete(),
            is_pointed: domain.is_pointed(),
            promises_totality: !domain.is_boxed() && promises_totality(&domain),
            arrow: None,
            is_tame: None,
            domain,
        }
    }
}

impl Terms<'_> {
    pub(in crate::prove::inductive) fn place(&mut self, domain: &Domain) -> Place {
        if let Some(place) = self.sorts.places.get(domain) {
            return *place;
        }
        let proper = if domain.is_boxed() { domain.clone() } else { domain.unlifted() };
        let all = &mut self.sorts.all;
        let index = all.iter().position(|it| it.domain.same(&proper)).unwrap_or_else(|| {
            all.push(Facts::of(proper));
            all.len() - 1
        });
        let place = Place { sort: Sort(index as u32), is_lazy: domain.is_pointed() };
        self.sorts.places.insert(domain.clone(), place);
        place
    }

    fn facts(&self, sort: Sort) -> &Facts {
        &self.sorts.all[sort.0 as usize]
    }

    pub(in crate::prove::inductive) fn domain(&self, sort: Sort) -> &Domain {
        &self.facts(sort).domain
    }

    pub(in crate::prove::inductive) fn is_first_order(&self, sort: Sort) -> bool {
        self.facts(sort).is_first_order
    }

    pub(in crate::prove::inductive) fn is_discrete(&self, sort: Sort) -> bool {
        self.facts(sort).is_discrete
    }

    /// Whether its values are built of data by tuples and by functions from data, with no ⊥.
    pub(in crate::prove::inductive) fn is_tabular(&self, sort: Sort) -> bool {
        is_tabular(self.domain(sort), MOST_DEPTH)
    }

    pub(super) fn promises_totality(&self, sort: Sort) -> bool {
        self.facts(sort).promises_totality
    }

    /// Whether its ⊥ has other spellings: `λx. ⊥` or `(⊥, ⊥)`.
    pub(in crate::prove::inductive) fn is_extensional(&self, sort: Sort) -> bool {
        self.facts(sort).is_pointed && !self.domain(sort).is_boxed()
    }

    pub(in crate::prove::inductive) fn arrow(&mut self, sort: Sort) -> Option<(Place, Place)> {
        if let Some(known) = self.facts(sort).arrow {
            return known;
        }
        let arrow = match self.domain(sort).shape() {
            Shape::Function(from, to) => Some((self.place(&from), self.place(&to))),
            _ => None,
        };
        *self.sorts.all[sort.0 as usize].arrow.insert(arrow)
    }

    /// Whether every function within a value of it is total where its domain has no ⊥.
    pub(in crate::prove::inductive) fn is_tame(&mut self, sort: Sort) -> bool {
        if let Some(known) = self.facts(sort).is_tame {
            return known;
        }
        let (mut pending, mut seen) = (vec![self.domain(sort).clone()], FxHashSet::default());
        let mut is_tame = true;
        while let Some(part) = pending.pop().filter(|_| is_tame) {
            if seen.insert(part.clone()) {
                let part = part.unfolded();
                let is_function = matches!(part.written(), Shape::Function(..));
                is_tame = !is_function || part.is_pointed() || self.totality.is_total(&part);
                pending.extend(part.parts().into_iter().cloned());
            }
        }
        *self.sorts.all[sort.0 as usize].is_tame.insert(is_tame)
    }

    /// With the tokens of a syntax domain, these make all its values.
    pub(in crate::prove::inductive) fn constructors(&self, sort: Sort) -> Vec<Constructor> {
        let grammar = &self.core.grammar;
        match self.domain(sort).shape() {
            Shape::Lifted(_) | Shape::Product(_) => vec![Constructor::Tuple],
            Shape::List(_) => vec![Constructor::Nil, Constructor::Cons],
            Shape::Sum(summands) => (0..summands.len()).map(Constructor::Inject).collect(),
            Shape::Syntax(sort, _) => (grammar.constructors(sort))
                .filter(|id| !grammar.production(*id).is_token())
                .map(Constructor::Production)
                .collect(),
            _ => Vec::new(),
        }
    }

    pub(in crate::prove::inductive) fn has_tokens(&self, sort: Sort) -> bool {
        let grammar = &self.core.grammar;
        matches!(self.domain(sort).shape(), Shape::Syntax(sort, _)
            if grammar.constructors(sort).any(|id| grammar.production(id).is_token()))
    }

    pub(in crate::prove::inductive) fn fields(
        &mut self,
        sort: Sort,
        of: Constructor,
    ) -> Vec<Place> {
        let grammar = &self.core.grammar;
        let domains = match (self.domain(sort).shape(), of) {
            (Shape::Lifted(proper), _) => vec![proper],
            (Shape::Product(parts), _) => parts,
            (Shape::List(item), Constructor::Cons) => vec![item, self.domain(sort).clone()],
            (Shape::Sum(all), Constructor::Inject(index)) => vec![all[index].domain.clone()],
            (_, Constructor::Production(id)) => (grammar.production(id).operands().iter())
                .map(|sort| Domain::syntax(grammar, *sort))
                .collect(),
            _ => Vec::new(),
        };
        domains.iter().map(|domain| self.place(domain)).collect()
    }

    /// Whether every term of one sort is a term of another as it stands.
    pub(in crate::prove::inductive) fn is_within(&self, from: Sort, to: Sort) -> bool {
        from == to
            || (from, to) == (Sort::NAT, Sort::INT)
            || (!self.is_discrete(to) && is_within(self.domain(from), self.domain(to), MOST_DEPTH))
    }

    pub(in crate::prove::inductive) fn are_alike(&self, one: Sort, other: Sort) -> bool {
        self.is_within(one, other) || self.is_within(other, one)
    }
}

const MOST_DEPTH: usize = 6;

fn is_within(from: &Domain, to: &Domain, depth: usize) -> bool {
    let inner = |from: &Domain, to: &Domain| depth > 0 && deep(|| is_within(from, to, depth - 1));
    from.same(to)
        || match (from.shape(), to.shape()) {
            (Shape::Lifted(_), Shape::Lifted(_)) => false,
            (_, Shape::Lifted(to)) => !to.is_pointed() && inner(from, &to),
            (Shape::Product(from), Shape::Product(to)) => {
                from.len() == to.len() && from.iter().zip(&to).all(|(from, to)| inner(from, to))
            }
            (Shape::Function(takes, gives), Shape::Function(offered, wanted)) => {
                takes.same(&offered) && inner(&gives, &wanted)
            }
            _ => false,
        }
}

fn is_tabular(domain: &Domain, depth: usize) -> bool {
    let inner = |part: &Domain| depth > 0 && is_tabular(part, depth - 1);
    match domain.shape() {
        Shape::Function(from, to) => from.is_discrete() && inner(&to),
        Shape::Product(parts) => parts.iter().all(inner),
        _ => domain.is_discrete(),
    }
}
