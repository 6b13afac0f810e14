//! Earley's recogniser, with Leo's shortcut so that right recursion takes linear time.
//!
//! Predicted items are never stored: a position keeps only its goals, and an item exists once it
//! has read a token. Empty operands are stepped over, after Aycock and Horspool. An item keeps its
//! first derivation and at most one other, which is enough to show an ambiguity. A derivation *costs*
//! one for each unreserved keyword that it reads as a name, and only the cheapest are kept.

use super::analysis::Start;
use super::items::{Added, Items};
use super::levels::{Edges, Limits};
use super::tokens::Tokens;
use super::{Grammar, ProductionId, SortId, Symbol, Terminal};
use crate::budget::{Budget, StopReason};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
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
    /// Of what has been read. Only the left one matters unless the next symbol may be empty.
    edges: Edges,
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

/// How long the chart's lists were after some position.
#[derive(Clone, Copy, Default)]
struct Bound {
    partials: u32,
    goals: u32,
    wholes: u32,
    chain_tops: u32,
}

pub(super) struct Chart<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) tokens: Tokens<'a>,
    pub(super) budget: &'a Budget,
    pub(super) sort: SortId,
    pub(super) partials: Items<Progress, Link>,
    pub(super) wholes: Items<Shape, Derivation>,
    goals: Vec<Goal>,
    /// Position `n` has the partial items and the goals between bounds `n` and `n + 1`.
    bounds: Vec<Bound>,
    /// With what the steps to the top cost.
    chain_tops: IndexMap<Shape, (Shape, u32), FxBuildHasher>,
    /// The first whole item that has not been offered to its takers.
    unoffered: u32,
    /// Whole items that have become cheaper since they were offered.
    cheapened: Vec<u32>,
    /// Whether to leave out the items that cannot take the next token.
    looks_ahead: bool,
    first_ambiguity: Option<(u32, usize)>,
    spare_takers: Vec<Taker>,
    spare_chain: Vec<(Shape, u32)>,
}

impl<'a> Chart<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        sort: SortId,
        tokens: Tokens<'a>,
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
            bounds: vec![Bound::default(), Bound { goals: 1, ..Bound::default() }],
            chain_tops: IndexMap::default(),
            unoffered: 0,
            cheapened: Vec::new(),
            looks_ahead: true,
            first_ambiguity: None,
            spare_takers: Vec::new(),
            spare_chain: Vec::new(),
        }
    }

    /// Reads on to the end of the first `count` tokens.
    pub(super) fn read(&mut self, count: usize) -> Result<Outcome, StopReason> {
        for position in self.position()..count {
            self.looks_ahead = position + 1 < count;
            if !self.read_token(position)? {
                self.rewind(position);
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

    /// Forgets all that depends on the token at a position, which the one before it looked ahead to.
    pub(super) fn rewind(&mut self, position: usize) {
        let kept = position.saturating_sub(1).min(self.position());
        self.bounds.truncate(kept + 2);
        let bound = self.bounds[kept + 1];
        self.partials.truncate(bound.partials as usize);
        self.wholes.truncate(bound.wholes as usize);
        self.goals.truncate(bound.goals as usize);
        self.chain_tops.truncate(bound.chain_tops as usize);
        self.first_ambiguity.take_if(|(_, end)| *end > kept);
    }

    /// The cheapest whole items that span all the tokens read, if any were.
    pub(super) fn roots(&self) -> Vec<u32> {
        let roots = (self.wholes.latest as u32..self.wholes.all.len() as u32).filter(|&index| {
            let shape = self.shape(index);
            shape.origin == 0 && shape.sort == self.sort
        });
        roots.min_set_by_key(|&root| self.wholes.cost(root))
    }

    /// Whether the tokens read are a phrase.
    pub(super) fn may_end(&self) -> bool {
        !self.roots().is_empty() || self.position() == 0 && self.grammar.is_nullable(self.sort)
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
        self.bounds[position as usize].partials..self.bounds[position as usize + 1].partials
    }

    fn predicts(&self, position: u32, sort: SortId, left_edge: u16) -> bool {
        let [from, to] = [position, position + 1].map(|at| self.bounds[at as usize].goals);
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
        self.unoffered = self.wholes.latest as u32;
        let mut follows_literal = false;
        for index in 0..self.tokens.terminals(position).len() {
            let terminal = self.tokens.terminals(position)[index];
            let kind = &self.grammar.terminals[terminal.index()];
            follows_literal |= matches!(kind, Terminal::Literal(_));
            if let &Terminal::Hole(sort) = kind {
                if self.predicts(origin, sort, 0) {
                    let shape = Shape { sort, origin, edges: Edges::default() };
                    self.add_whole(shape, Derivation::Hole, 0);
                    taken = true;
                }
            } else {
                let cost = u32::from(follows_literal && matches!(kind, Terminal::Class(_)));
                let symbol = Symbol::Terminal(terminal);
                taken |= self.offer(origin, symbol, Edges::default(), Child::Token, cost)?;
            }
        }
        while let Some(next) = self.next_to_offer() {
            let (shape, cost) = (self.shape(next), self.wholes.cost(next));
            match self.chain_top(shape)? {
                Some((top, more)) => self.add_whole(top, Derivation::Chain(next), cost + more),
                None => {
                    let symbol = Symbol::Operand(shape.sort);
                    self.offer(shape.origin, symbol, shape.edges, Child::Whole(next), cost)?;
                }
            }
        }
        self.set_goals();
        Ok(taken)
    }

    fn next_to_offer(&mut self) -> Option<u32> {
        self.cheapened.pop().or_else(|| {
            let next = Some(self.unoffered).filter(|&it| (it as usize) < self.wholes.all.len())?;
            self.unoffered += 1;
            Some(next)
        })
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
        self.bounds.push(Bound {
            partials: self.partials.all.len() as u32,
            goals: self.goals.len() as u32,
            wholes: self.wholes.all.len() as u32,
            chain_tops: self.chain_tops.len() as u32,
        });
    }

    /// All that can take a symbol with these edges, which starts at `origin`.
    fn takers(&self, origin: u32, symbol: Symbol, edges: Edges) -> impl Iterator<Item = Taker> {
        let waiting = self.partials_at(origin).filter_map(move |item| {
            let progress = self.partials.all[item as usize].0;
            let production = self.grammar.production(progress.production);
            let dot = progress.dot as usize;
            let takes = production.symbols[dot] == symbol
                && progress.edges.extensible & production.dangling(dot) == 0;
            takes.then_some(Taker { progress, item: Some(item) })
        });
        let starts = match symbol {
            Symbol::Terminal(terminal) => &self.grammar.tables.terminal_starts[terminal.index()],
            Symbol::Operand(sort) => &self.grammar.tables.sort_starts[sort.index()],
        };
        let predicted = starts.iter().filter_map(move |&Start { production, dot }| {
            let started = self.grammar.production(production);
            let left_edge = started.binding.own.left;
            let edges = Edges { left: left_edge, ..Edges::default() };
            let progress = Progress { production, dot, origin, edges };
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
        cost: u32,
    ) -> Result<bool, StopReason> {
        self.budget.spend(1 + self.partials_at(origin).len() as u64)?;
        let mut takers = std::mem::take(&mut self.spare_takers);
        takers.extend(self.takers(origin, symbol, edges));
        let taken = !takers.is_empty();
        for taker in takers.drain(..) {
            self.advance(taker, Some(edges), last, cost + self.cost(taker));
        }
        self.spare_takers = takers;
        Ok(taken)
    }

    fn cost(&self, taker: Taker) -> u32 {
        taker.item.map_or(0, |item| self.partials.cost(item))
    }

    /// Moves a dot over a symbol with these edges. Past the last symbol, that gives a phrase.
    fn moved(&self, progress: Progress, symbol: Option<Edges>) -> Result<Progress, Shape> {
        let production = self.grammar.production(progress.production);
        let Progress { dot, origin, .. } = progress;
        let edges = production.edges_after(dot as usize, progress.edges, symbol);
        if dot as usize + 1 < production.symbols.len() {
            Ok(Progress { dot: dot + 1, edges, ..progress })
        } else {
            Err(Shape { sort: production.sort, origin, edges })
        }
    }

    /// Moves a taker over a symbol, and then over each operand that can be empty.
    fn advance(&mut self, mut taker: Taker, mut edges: Option<Edges>, mut last: Child, cost: u32) {
        loop {
            let link = Link { before: taker.item, last };
            let mut progress = match self.moved(taker.progress, edges) {
                Ok(progress) => progress,
                Err(shape) => {
                    let derivation = Derivation::Production(taker.progress.production, link);
                    return self.add_whole(shape, derivation, cost);
                }
            };
            let next = self.next_symbol(progress);
            let can_vanish = next.operand().is_some_and(|sort| self.grammar.is_nullable(sort));
            if !can_vanish {
                if self.looks_ahead && !self.can_come_next(next) {
                    return;
                }
                progress.edges = Edges { left: progress.edges.left, ..Edges::default() };
            }
            match self.partials.add(progress, link, cost) {
                (item, Added::New | Added::Cheaper) if can_vanish => {
                    taker = Taker { progress, item: Some(item) };
                }
                _ => return,
            }
            (edges, last) = (None, Child::Empty);
        }
    }

    fn can_come_next(&self, symbol: Symbol) -> bool {
        self.tokens.terminals(self.position() + 1).iter().any(|&next| match symbol {
            Symbol::Terminal(terminal) => terminal == next,
            Symbol::Operand(sort) => self.grammar.tables.first[sort.index()][next.index()],
        })
    }

    fn add_whole(&mut self, shape: Shape, derivation: Derivation, cost: u32) {
        match self.wholes.add(shape, derivation, cost) {
            (whole, Added::Tied) => {
                let end = self.position() + 1;
                self.first_ambiguity.get_or_insert((whole, end));
            }
            (whole, Added::Cheaper) => {
                self.first_ambiguity.take_if(|(ambiguous, _)| *ambiguous == whole);
                if whole < self.unoffered && !self.cheapened.contains(&whole) {
                    self.cheapened.push(whole);
                }
            }
            (_, Added::New | Added::Dearer) => {}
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
        let finished = self.moved(taker.progress, Some(shape.edges)).err()?;
        takers.next().is_none().then_some((taker, finished))
    }

    /// Where the chain of steps from a phrase ends and what they cost, if there is a first step.
    fn chain_top(&mut self, mut shape: Shape) -> Result<Option<(Shape, u32)>, StopReason> {
        let mut chain = std::mem::take(&mut self.spare_chain);
        chain.clear();
        let mut cost = 0;
        while let Some((taker, above)) = self.chain_step(shape) {
            self.budget.spend(1 + self.partials_at(shape.origin).len() as u64)?;
            chain.push((shape, cost));
            if let Some(&(top, more)) = self.chain_tops.get(&shape) {
                (shape, cost) = (top, cost + more);
                break;
            }
            (shape, cost) = (above, cost + self.cost(taker));
        }
        if chain.len() >= MEMORABLE_CHAIN {
            let remembered = chain.iter().skip(MEMORABLE_CHAIN / 2);
            self.chain_tops
                .extend(remembered.map(|&(below, spent)| (below, (shape, cost - spent))));
        }
        let top = (!chain.is_empty()).then_some((shape, cost));
        self.spare_chain = chain;
        Ok(top)
    }
}
