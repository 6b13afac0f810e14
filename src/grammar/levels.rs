//! Which phrases may stand as which operands: levels, associativity and the dangling `else`.
//!
//! Each phrase has [`Edges`], computed from below, and each operand has [`Limits`] on them. The
//! parser, the printer and the generator all follow these two.

use super::analysis::Reach;
use super::spec::Associativity;
use super::{Grammar, Production, ProductionId, SortId, Symbol};
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

pub(super) const MAX_LEVELS: u16 = u16::MAX - 1;

/// What a phrase shows to its neighbours. A token, a hole and an empty phrase show nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Edges {
    /// The loosest rank down the left edge, among productions that start with their own sort.
    pub(super) left: u16,
    /// The loosest rank down the right edge, among productions that end with their own sort.
    pub(super) right: u16,
    /// A bit for each production down the right edge that more tokens could extend.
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

    /// The left edge of a phrase, from the edges of its first symbol.
    pub(super) fn left_edge(&self, first: Edges) -> u16 {
        if self.binding.own.left > 0 { self.binding.own.left.max(first.left) } else { 0 }
    }

    /// The edges of a phrase, from its left edge and the edges of its last symbol.
    pub(super) fn edges(&self, left: u16, last: Edges) -> Edges {
        let own = self.binding.own;
        Edges {
            left,
            right: if own.right > 0 { own.right.max(last.right) } else { 0 },
            extensible: own.extensible | last.extensible,
            bracket: if self.is_chain() { last.bracket } else { own.bracket },
        }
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
        if self.opens_right() {
            limits[self.symbols.len() - 1].0.left = self.rank - u16::from(!right_ties);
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
        for production in &mut self.productions {
            let left = production.associativity == Some(Associativity::Left);
            let right = production.associativity == Some(Associativity::Right);
            let rank_if = |open| if open { production.rank } else { 0 };
            production.binding = Binding {
                own: Edges {
                    left: rank_if(production.opens_left()),
                    right: rank_if(production.opens_right()),
                    ..Edges::default()
                },
                allowed: production.limits(!right, !left),
                safe: production.limits(left, right),
            };
        }
        self.bind_brackets();
        self.bind_extensions(budget)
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
    /// limited alike in both, and in the longer it may not end with the shorter.
    fn bind_extensions(&mut self, budget: &Budget) -> Result<(), Diagnostic> {
        let last_operand = |each: &Production| each.symbols.last()?.operand();
        let ends =
            self.productions.iter().filter_map(|each| Some((each.sort, last_operand(each)?)));
        let ends_with = Reach::new(self, ends, budget)?;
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
        Ok(())
    }
}
