//! Which phrases may stand as which operands: levels, associativity and the dangling `else`.
//!
//! Each phrase has [`Edges`], computed from below, and each operand has [`Limits`] on them. The
//! parser, the printer and the generator all follow these two.
//!
//! A repetition that ends a production is part of it: its operands of the production's own sort keep
//! to the production's level. And an empty operand dangles like a missing `else`: where the phrase
//! before an operand ends with an empty one of the same kind, that one takes the text.

use super::analysis::Reach;
use super::spec::{Associativity, Mark};
use super::{Grammar, Production, ProductionId, SortId, Symbol};
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub(super) const MAX_LEVELS: u16 = u16::MAX - 1;

/// What a phrase shows to its neighbours. A token, a hole and an empty phrase show nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Edges {
    /// The loosest rank down the left edge, among productions that start with their own sort.
    pub(super) left: u16,
    /// The loosest rank down the right edge, among productions that end with their own sort.
    pub(super) right: u16,
    /// A bit for each production or empty operand down the right edge that more tokens could extend.
    pub(super) extensible: u32,
    /// A bit for the kind of bracket that encloses the whole phrase.
    pub(super) bracket: u16,
}

/// The loosest ranks that an operand may show, and the bits that it may not.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits(pub(super) Edges);

impl Limits {
    pub(super) const NONE: Self =
        Self(Edges { left: u16::MAX, right: u16::MAX, extensible: 0, bracket: 0 });

    pub(super) fn admit(self, edges: Edges) -> bool {
        let Self(limit) = self;
        edges.left <= limit.left
            && edges.right <= limit.right
            && edges.extensible & limit.extensible == 0
            && edges.bracket & limit.bracket == 0
    }
}

/// How one production binds.
#[derive(Debug, Default)]
pub(super) struct Binding {
    /// What the production itself adds to a phrase's edges.
    pub(super) own: Edges,
    /// For each symbol, what the parser allows there.
    pub(super) allowed: Vec<Limits>,
    /// For each symbol, what cannot be read another way. A level with no associativity allows
    /// both groupings, so neither is safe to print.
    pub(super) safe: Vec<Limits>,
    places: Vec<Place>,
}

/// What one symbol of a production does to the right edge.
#[derive(Clone, Copy, Debug, Default)]
struct Place {
    /// If the symbol's right edge continues the production's, the rank that is added to it.
    rank: Option<u16>,
    /// Whether it is a repetition that may be empty, which is then as if it were not there.
    is_optional: bool,
    /// The bit that it shows if it is empty, and that otherwise the text before it may not show.
    dangling: u32,
}

impl Production {
    fn opens_left(&self) -> bool {
        self.symbols.first() == Some(&Symbol::Operand(self.sort))
    }

    fn opens_right(&self) -> bool {
        self.symbols.last() == Some(&Symbol::Operand(self.sort))
    }

    pub(super) fn is_chain(&self) -> bool {
        matches!(self.symbols[..], [Symbol::Operand(_)])
    }

    fn encloses(&self) -> bool {
        self.is_bracket && !self.opens_left() && !self.opens_right()
    }

    /// The edges of a phrase up to a symbol, from those before it. An empty symbol has none.
    pub(super) fn edges_after(&self, dot: usize, before: Edges, symbol: Option<Edges>) -> Edges {
        let (own, place) = (self.binding.own, self.binding.places[dot]);
        let shown = symbol.unwrap_or_default();
        let left = if dot == 0 && own.left > 0 { own.left.max(shown.left) } else { before.left };
        let right = match (symbol, place.rank) {
            (None, _) if place.is_optional => before.right,
            (_, rank) => rank.map_or(0, |rank| rank.max(shown.right)),
        };
        let inner = symbol.map_or(before.extensible | place.dangling, |it| it.extensible);
        if dot + 1 < self.symbols.len() {
            return Edges { left, right, extensible: inner, bracket: 0 };
        }
        let bracket = if self.is_chain() { shown.bracket } else { own.bracket };
        Edges { left, right, extensible: own.extensible | inner, bracket }
    }

    /// The bits that the text before a symbol may not show, if the symbol is not empty.
    pub(super) fn dangling(&self, dot: usize) -> u32 {
        self.binding.places[dot].dangling
    }

    /// The safe limits of one symbol, when the whole phrase must keep to `outer`.
    pub(super) fn limits_within(&self, dot: usize, Limits(outer): Limits) -> Limits {
        let Limits(mut limit) = self.binding.safe[dot];
        if dot == 0 && self.opens_left() {
            limit.left = limit.left.min(outer.left);
        }
        if dot + 1 == self.symbols.len() {
            limit.extensible |= outer.extensible;
            if self.opens_right() {
                limit.right = limit.right.min(outer.right);
            }
        }
        Limits(limit)
    }

    /// Each symbol's limits, given which sides may hold a phrase of the production's own level.
    fn limits(&self, left_ties: bool, right_ties: bool) -> Vec<Limits> {
        let mut limits = vec![Limits::NONE; self.symbols.len()];
        if self.opens_left() {
            limits[0].0.right = self.rank - u16::from(!left_ties);
        }
        for (limit, place) in limits.iter_mut().zip(&self.binding.places) {
            if place.rank.is_some_and(|rank| rank > 0) {
                limit.0.left = self.rank - u16::from(!right_ties);
            }
        }
        limits
    }
}

impl Grammar {
    /// The bracket that can enclose any phrase of a sort.
    pub(super) fn bracket(&self, sort: SortId) -> Option<&Production> {
        self.productions(sort).iter().map(|&id| self.production(id)).find(|each| each.encloses())
    }

    pub(super) fn bind_levels(&mut self, budget: &Budget) -> Result<(), Diagnostic> {
        let places = self.productions.iter().map(|each| self.places(each)).collect_vec();
        for (production, places) in self.productions.iter_mut().zip(places) {
            let [left, right] = [Associativity::Left, Associativity::Right]
                .map(|side| production.associativity == Some(side));
            let is_free = production.associativity.is_none();
            let rank_if = |open| if open { production.rank } else { 0 };
            production.binding.own = Edges {
                left: rank_if(production.opens_left()),
                right: rank_if(production.opens_right()),
                ..Edges::default()
            };
            production.binding.places = places;
            production.binding.allowed = production.limits(left || is_free, right || is_free);
            production.binding.safe = production.limits(left, right);
        }
        self.bind_brackets();
        let ends = self.productions.iter().flat_map(|each| {
            self.last_operands(&each.symbols).into_iter().map(|last| (each.sort, last))
        });
        let ends_with = Reach::new(self, ends, budget)?;
        let bits = self.bind_extensions(&ends_with, budget)?;
        let bits = self.bind_included_prefixes(bits, budget)?;
        self.bind_empty_operands(&ends_with, bits, budget)
    }

    /// With `e ::= v | e e` and `v ::= "λ" x "." e`, no level of `e` says how far a `λ` extends. It
    /// goes as far as it can, so it cannot end a left operand. Gives the bits taken afterwards.
    fn bind_included_prefixes(
        &mut self,
        mut taken: usize,
        budget: &Budget,
    ) -> Result<usize, Diagnostic> {
        let chains = self.productions.iter().filter(|each| each.is_chain());
        let includes = Reach::new(self, chains.map(|each| (each.sort, each.operands[0])), budget)?;
        for sort in self.sorts() {
            let is_prefix = |each: &Production| {
                each.symbols.last() == Some(&Symbol::Operand(sort))
                    && includes.holds(sort, each.sort)
            };
            let has_operators =
                self.productions(sort).iter().any(|&id| self.production(id).opens_left());
            budget.spend(self.productions.len() as u64)?;
            let Some(bit) = 1u32
                .checked_shl(taken as u32)
                .filter(|_| has_operators && self.productions.iter().any(is_prefix))
            else {
                continue;
            };
            taken += 1;
            for production in &mut self.productions {
                if is_prefix(production) {
                    production.binding.own.extensible |= bit;
                } else if production.sort == sort && production.opens_left() {
                    production.binding.allowed[0].0.extensible |= bit;
                    production.binding.safe[0].0.extensible |= bit;
                }
            }
        }
        Ok(taken)
    }

    fn places(&self, production: &Production) -> Vec<Place> {
        let repetition = |symbol: &Symbol| self.repetition(symbol.operand()?);
        let is_optional = |symbol: &Symbol| repetition(symbol).is_some_and(|it| it.empty.is_some());
        let symbols = &production.symbols;
        let last = symbols.iter().rposition(|symbol| !is_optional(symbol)).unwrap_or(0);
        let place = |(dot, symbol): (usize, &Symbol)| {
            let is_own = symbol.operand().is_some_and(|sort| Some(sort) == production.host);
            let rank = if is_own { Some(production.rank) } else { repetition(symbol).map(|_| 0) };
            let rank = rank.filter(|_| dot >= last);
            Place { rank, is_optional: is_optional(symbol), dangling: 0 }
        };
        symbols.iter().enumerate().map(place).collect()
    }

    /// The operands with which these symbols may end.
    fn last_operands(&self, symbols: &[Symbol]) -> Vec<SortId> {
        let operands = symbols.iter().rev().map_while(|symbol| symbol.operand());
        operands.take_while_inclusive(|&sort| self.is_nullable(sort)).collect()
    }

    /// Gives one of the bits from `taken` on to each kind of operand that can dangle. When they run
    /// out, the texts concerned stay ambiguous.
    fn bind_empty_operands(
        &mut self,
        ends_with: &Reach,
        taken: usize,
        budget: &Budget,
    ) -> Result<(), Diagnostic> {
        let kind = |sort: SortId| match self.repetition(sort) {
            Some(it) => Ok((&it.symbols, it.separator, it.is_rest, it.mark == Mark::AtMostOnce)),
            None => Err(sort),
        };
        // Levels might keep an operand with left recursion from taking what another does.
        let may_dangle = |sort: &SortId| {
            self.is_nullable(*sort)
                && self.productions(*sort).iter().all(|&id| !self.production(id).opens_left())
        };
        let candidates = self.sorts().filter(may_dangle).collect_vec();
        let mut dangling = IndexSet::new();
        for production in &self.productions {
            for (dot, symbol) in production.symbols.iter().enumerate() {
                budget.step()?;
                let Some(sort) = symbol.operand().filter(|it| candidates.contains(it)) else {
                    continue;
                };
                let before = self.last_operands(&production.symbols[..dot]);
                let alike = candidates.iter().filter(|&&other| kind(other) == kind(sort));
                let mut pairs = alike.cartesian_product(&before);
                if pairs.any(|(&other, &last)| last == other || ends_with.holds(last, other)) {
                    dangling.insert(kind(sort));
                }
            }
        }
        let bit = |sort| 1u32.checked_shl((taken + dangling.get_index_of(&kind(sort))?) as u32);
        let bits = self.sorts().map(|sort| bit(sort).unwrap_or(0)).collect_vec();
        for Production { symbols, binding, .. } in &mut self.productions {
            for (symbol, place) in symbols.iter().zip(&mut binding.places) {
                place.dangling = symbol.operand().map_or(0, |sort| bits[sort.index()]);
            }
        }
        Ok(())
    }

    /// With `E ::= B | "(" E ")"` and `B ::= "(" B ")"`, both readings of `(b)` are one phrase.
    /// The bracket goes to the outer sort, so that this is no ambiguity.
    fn bind_brackets(&mut self) {
        let mut kinds = IndexSet::new();
        let mut of_sort = vec![0; self.sorts.len()];
        for production in self.productions.iter_mut().filter(|each| each.encloses()) {
            let literals =
                production.symbols.iter().map(|&each| each.operand().is_none().then_some(each));
            let (kind, _) = kinds.insert_full(literals.collect::<Vec<_>>());
            production.binding.own.bracket = 1u16.checked_shl(kind as u32).unwrap_or(0);
            of_sort[production.sort.index()] |= production.binding.own.bracket;
        }
        for production in self.productions.iter_mut().filter(|each| each.is_chain()) {
            production.binding.allowed[0].0.bracket = of_sort[production.sort.index()];
        }
    }

    /// Where a shorter production is a prefix of a longer, the operand that ends the shorter is
    /// limited alike in both, and in the longer it may not end with the shorter. Gives the number of
    /// bits that this takes.
    fn bind_extensions(&mut self, ends_with: &Reach, budget: &Budget) -> Result<usize, Diagnostic> {
        let last_operand = |each: &Production| each.symbols.last()?.operand();
        let dangling: FxHashMap<(SortId, &[Symbol]), ProductionId> = (self.all_productions())
            .filter(|(_, each)| {
                last_operand(each).is_some_and(|last| ends_with.holds(last, each.sort))
            })
            .map(|(id, each)| ((each.sort, &each.symbols[..]), id))
            .collect();
        let mut pairs = Vec::new();
        for (longer, production) in self.all_productions() {
            for length in 1..production.symbols.len() {
                budget.step()?;
                let shorter = dangling.get(&(production.sort, &production.symbols[..length]));
                pairs.extend(shorter.map(|&shorter| (shorter, longer, length - 1)));
            }
        }
        let mut numbered = IndexSet::new();
        for (shorter, longer, dot) in pairs {
            let (number, _) = numbered.insert_full(shorter);
            let shorter = &mut self.productions[shorter.index()];
            let Some(bit) = 1u32.checked_shl(number as u32) else {
                let message = "more than 32 recursive productions have an optional ending";
                return Err(Diagnostic::at(&shorter.span, message)
                    .help("end some of them with a literal, as in `if … then … end`"));
            };
            shorter.binding.own.extensible = bit;
            let (allowed, safe) = (shorter.binding.allowed[dot], shorter.binding.safe[dot]);
            let longer = &mut self.productions[longer.index()].binding;
            for (limits, model) in [(&mut longer.allowed, allowed), (&mut longer.safe, safe)] {
                limits[dot].0.left = model.0.left;
                limits[dot].0.extensible |= bit;
            }
        }
        Ok(numbered.len())
    }
}
