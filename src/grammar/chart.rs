//! Earley's recogniser, with Leo's shortcut so that right recursion takes linear time.
//!
//! Predicted items are never stored: a position keeps only its goals, and an item exists once it
//! has read a token. Empty operands are stepped over, after Aycock and Horspool. An item keeps its
//! first derivation and at most one other, which is enough to show an ambiguity.

use super::analysis::Start;
use super::levels::{Edges, Limits};
use super::lex::Tokens;
use super::{Grammar, ProductionId, SortId, Symbol, Terminal};
use crate::budget::{Budget, StopReason};
use rustc_hash::FxHashMap;
use std::hash::Hash;
use std::ops::Range;

/// Shorter chains are cheaper to climb again than to remember.
const MEMORABLE_CHAIN: usize = 4;
/// How many surplus derivations are borne, in all and for each token, before giving up. An
/// ambiguous text has cubically many.
const SURPLUS: (usize, usize) = (2_000_000, 64);

/// A production that has been read up to its dot.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Progress {
    pub(super) production: ProductionId,
    pub(super) dot: u32,
    pub(super) origin: u32,
    left_edge: u16,
}

/// All that the rest of the parse can see of a finished phrase.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub(super) sort: SortId,
    pub(super) origin: u32,
    edges: Edges,
}

/// What a symbol matched.
#[derive(Clone, Copy)]
pub(super) enum Child {
    Token,
    Empty,
    Whole(u32),
}

/// The last symbol read, and the partial item before it. Without one, all before it was empty.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) before: Option<u32>,
    pub(super) last: Child,
}

#[derive(Clone, Copy)]
pub(super) enum Derivation {
    Hole,
    Production(ProductionId, Link),
    /// The top of the chain of sole takers that starts at this whole item.
    Chain(u32),
}

/// A partial item, or the start of a predicted production, that can take the next symbol.
#[derive(Clone, Copy)]
pub(super) struct Taker {
    pub(super) progress: Progress,
    pub(super) item: Option<u32>,
}

/// A sort that is awaited at some position, and the loosest left edge that will do.
#[derive(Clone, Copy)]
struct Goal {
    sort: SortId,
    left_edge: u16,
}

pub(super) enum Outcome {
    /// Every token was read.
    Read,
    /// No parse takes the token at this position.
    Stuck(usize),
    /// The text is too ambiguous to go on. This whole item, which ends here, has two derivations.
    Swamped { whole: u32, end: usize },
}

/// Items that are told apart by a key, within the position where they end.
pub(super) struct Items<Key, How> {
    pub(super) all: Vec<(Key, How)>,
    pub(super) second: FxHashMap<u32, How>,
    current: FxHashMap<Key, u32>,
    /// Where the items of the latest position start.
    latest: usize,
    surplus: usize,
}

impl<Key: Copy + Eq + Hash, How> Items<Key, How> {
    fn new() -> Self {
        let (second, current) = Default::default();
        Self { all: Vec::new(), second, current, latest: 0, surplus: 0 }
    }

    fn next_position(&mut self) {
        // Clearing costs the capacity, which one crowded position must not set for all the rest.
        self.current.shrink_to(2 * self.current.len() + 32);
        self.current.clear();
        self.latest = self.all.len();
    }

    /// The index of a new item, or else of the one that was there.
    fn add(&mut self, key: Key, how: How) -> Result<u32, u32> {
        let fresh = self.all.len() as u32;
        let index = *self.current.entry(key).or_insert(fresh);
        if index == fresh {
            self.all.push((key, how));
            return Ok(index);
        }
        self.surplus += 1;
        self.second.entry(index).or_insert(how);
        Err(index)
    }
}

pub(super) struct Chart<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) tokens: &'a Tokens<'a>,
    pub(super) budget: &'a Budget,
    pub(super) sort: SortId,
    pub(super) partials: Items<Progress, Link>,
    pub(super) wholes: Items<Shape, Derivation>,
    goals: Vec<Goal>,
    /// Position `n` has the partial items and the goals between bounds `n` and `n + 1`.
    bounds: Vec<(u32, u32)>,
    chain_tops: FxHashMap<Shape, Shape>,
    /// Whether to leave out the items that cannot take the next token.
    looks_ahead: bool,
    first_ambiguity: Option<(u32, usize)>,
    spare_takers: Vec<Taker>,
    spare_chain: Vec<Shape>,
}

impl<'a> Chart<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        sort: SortId,
        tokens: &'a Tokens<'a>,
        budget: &'a Budget,
    ) -> Self {
        Self {
            grammar,
            tokens,
            budget,
            sort,
            partials: Items::new(),
            wholes: Items::new(),
            goals: vec![Goal { sort, left_edge: Limits::NONE.0.left }],
            bounds: vec![(0, 0), (0, 1)],
            chain_tops: FxHashMap::default(),
            looks_ahead: true,
            first_ambiguity: None,
            spare_takers: Vec::new(),
            spare_chain: Vec::new(),
        }
    }

    /// Reads the first `count` tokens.
    pub(super) fn read(&mut self, count: usize) -> Result<Outcome, StopReason> {
        for position in 0..count {
            self.looks_ahead = position + 1 < count;
            if !self.read_token(position)? {
                return Ok(Outcome::Stuck(position));
            }
            let surplus = self.partials.surplus + self.wholes.surplus;
            if let Some((whole, end)) = self.first_ambiguity
                && surplus > SURPLUS.0 + SURPLUS.1 * position
            {
                return Ok(Outcome::Swamped { whole, end });
            }
        }
        Ok(Outcome::Read)
    }

    /// The whole items that span all the tokens read, if any were.
    pub(super) fn roots(&self) -> impl Iterator<Item = u32> {
        (self.wholes.latest as u32..self.wholes.all.len() as u32).filter(|&index| {
            let shape = self.shape(index);
            shape.origin == 0 && shape.sort == self.sort
        })
    }

    /// The symbols that could follow the tokens read.
    pub(super) fn awaited(&self) -> Vec<Symbol> {
        if self.position() == 0 {
            return vec![Symbol::Operand(self.sort)];
        }
        let latest = &self.partials.all[self.partials.latest..];
        latest.iter().map(|&(progress, _)| self.next_symbol(progress)).collect()
    }

    pub(super) fn shape(&self, whole: u32) -> Shape {
        self.wholes.all[whole as usize].0
    }

    /// The latest position whose items are all known.
    fn position(&self) -> usize {
        self.bounds.len() - 2
    }

    fn next_symbol(&self, progress: Progress) -> Symbol {
        self.grammar.production(progress.production).symbols[progress.dot as usize]
    }

    fn limits(&self, progress: Progress) -> Limits {
        self.grammar.production(progress.production).binding.allowed[progress.dot as usize]
    }

    fn partials_at(&self, position: u32) -> Range<u32> {
        self.bounds[position as usize].0..self.bounds[position as usize + 1].0
    }

    fn predicts(&self, position: u32, sort: SortId, left_edge: u16) -> bool {
        let (from, to) = (self.bounds[position as usize].1, self.bounds[position as usize + 1].1);
        self.goals[from as usize..to as usize].iter().any(|goal| {
            goal.sort == sort && left_edge <= goal.left_edge
                || self.grammar.tables.corners.holds(goal.sort, sort)
        })
    }

    /// Whether anything took the token.
    fn read_token(&mut self, position: usize) -> Result<bool, StopReason> {
        self.partials.next_position();
        self.wholes.next_position();
        let origin = position as u32;
        let mut taken = false;
        for &terminal in self.tokens.terminals(position) {
            if let Terminal::Hole(sort) = self.grammar.terminals[terminal.index()] {
                if self.predicts(origin, sort, 0) {
                    self.add_whole(
                        Shape { sort, origin, edges: Edges::default() },
                        Derivation::Hole,
                    );
                    taken = true;
                }
            } else {
                taken |=
                    self.offer(origin, Symbol::Terminal(terminal), Edges::default(), Child::Token)?;
            }
        }
        let mut next = self.wholes.latest as u32;
        while (next as usize) < self.wholes.all.len() {
            let shape = self.shape(next);
            match self.chain_top(shape)? {
                Some(top) => self.add_whole(top, Derivation::Chain(next)),
                None => {
                    let symbol = Symbol::Operand(shape.sort);
                    self.offer(shape.origin, symbol, shape.edges, Child::Whole(next))?;
                }
            }
            next += 1;
        }
        self.set_goals();
        Ok(taken)
    }

    fn set_goals(&mut self) {
        let from = self.goals.len();
        for &(progress, _) in &self.partials.all[self.partials.latest..] {
            let Symbol::Operand(sort) = self.next_symbol(progress) else { continue };
            let left_edge = self.limits(progress).0.left;
            match self.goals[from..].iter_mut().find(|goal| goal.sort == sort) {
                Some(goal) => goal.left_edge = goal.left_edge.max(left_edge),
                None => self.goals.push(Goal { sort, left_edge }),
            }
        }
        self.bounds.push((self.partials.all.len() as u32, self.goals.len() as u32));
    }

    /// All that can take a symbol with these edges, which starts at `origin`.
    fn takers(&self, origin: u32, symbol: Symbol, edges: Edges) -> impl Iterator<Item = Taker> {
        let waiting = self.partials_at(origin).filter_map(move |item| {
            let progress = self.partials.all[item as usize].0;
            (self.next_symbol(progress) == symbol).then_some(Taker { progress, item: Some(item) })
        });
        let starts = match symbol {
            Symbol::Terminal(terminal) => &self.grammar.tables.terminal_starts[terminal.index()],
            Symbol::Operand(sort) => &self.grammar.tables.sort_starts[sort.index()],
        };
        let predicted = starts.iter().filter_map(move |&Start { production, dot }| {
            let started = self.grammar.production(production);
            let left_edge = started.binding.own.left;
            let progress = Progress { production, dot, origin, left_edge };
            self.predicts(origin, started.sort, left_edge).then_some(Taker { progress, item: None })
        });
        waiting.chain(predicted).filter(move |taker| self.limits(taker.progress).admit(edges))
    }

    /// Gives a symbol to all its takers, and tells whether it had any.
    fn offer(
        &mut self,
        origin: u32,
        symbol: Symbol,
        edges: Edges,
        last: Child,
    ) -> Result<bool, StopReason> {
        self.budget.spend(1 + self.partials_at(origin).len() as u64)?;
        let mut takers = std::mem::take(&mut self.spare_takers);
        takers.extend(self.takers(origin, symbol, edges));
        let taken = !takers.is_empty();
        for taker in takers.drain(..) {
            self.advance(taker, edges, last);
        }
        self.spare_takers = takers;
        Ok(taken)
    }

    /// Moves a dot over a symbol with these edges. Past the last symbol, that gives a phrase.
    fn moved(&self, progress: Progress, edges: Edges) -> Result<Progress, Shape> {
        let production = self.grammar.production(progress.production);
        let Progress { dot, origin, left_edge, .. } = progress;
        let left_edge = if dot == 0 { production.left_edge(edges) } else { left_edge };
        if dot as usize + 1 < production.symbols.len() {
            Ok(Progress { dot: dot + 1, left_edge, ..progress })
        } else {
            Err(Shape { sort: production.sort, origin, edges: production.edges(left_edge, edges) })
        }
    }

    /// Moves a taker over a symbol, and then over each operand that can be empty.
    fn advance(&mut self, mut taker: Taker, mut edges: Edges, mut last: Child) {
        loop {
            let link = Link { before: taker.item, last };
            let progress = match self.moved(taker.progress, edges) {
                Ok(progress) => progress,
                Err(shape) => {
                    let derivation = Derivation::Production(taker.progress.production, link);
                    return self.add_whole(shape, derivation);
                }
            };
            let next = self.next_symbol(progress);
            let can_vanish = next.operand().is_some_and(|sort| self.grammar.is_nullable(sort));
            if !can_vanish && self.looks_ahead && !self.can_come_next(next) {
                return;
            }
            match self.partials.add(progress, link) {
                Ok(item) if can_vanish => taker = Taker { progress, item: Some(item) },
                _ => return,
            }
            (edges, last) = (Edges::default(), Child::Empty);
        }
    }

    fn can_come_next(&self, symbol: Symbol) -> bool {
        self.tokens.terminals(self.position() + 1).iter().any(|&next| match symbol {
            Symbol::Terminal(terminal) => terminal == next,
            Symbol::Operand(sort) => self.grammar.tables.first[sort.index()][next.index()],
        })
    }

    fn add_whole(&mut self, shape: Shape, derivation: Derivation) {
        if let Err(whole) = self.wholes.add(shape, derivation) {
            let end = self.position() + 1;
            self.first_ambiguity.get_or_insert((whole, end));
        }
    }

    /// If a phrase has just one taker, which it finishes: that taker and the phrase that results.
    pub(super) fn chain_step(&self, shape: Shape) -> Option<(Taker, Shape)> {
        if shape.origin == 0 {
            // The parse as a whole may be a taker too.
            return None;
        }
        let mut takers = self.takers(shape.origin, Symbol::Operand(shape.sort), shape.edges);
        let taker = takers.next()?;
        let finished = self.moved(taker.progress, shape.edges).err()?;
        takers.next().is_none().then_some((taker, finished))
    }

    /// Where the chain of steps from a phrase ends, if there is a first step.
    fn chain_top(&mut self, mut shape: Shape) -> Result<Option<Shape>, StopReason> {
        let mut chain = std::mem::take(&mut self.spare_chain);
        chain.clear();
        while let Some((_, above)) = self.chain_step(shape) {
            self.budget.spend(1 + self.partials_at(shape.origin).len() as u64)?;
            chain.push(shape);
            if let Some(&top) = self.chain_tops.get(&shape) {
                shape = top;
                break;
            }
            shape = above;
        }
        if chain.len() >= MEMORABLE_CHAIN {
            self.chain_tops
                .extend(chain.iter().skip(MEMORABLE_CHAIN / 2).map(|&below| (below, shape)));
        }
        let top = (!chain.is_empty()).then_some(shape);
        self.spare_chain = chain;
        Ok(top)
    }
}
