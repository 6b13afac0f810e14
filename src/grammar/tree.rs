//! Reads a phrase off a chart, and notes where the chart offers a second derivation.

use super::chart::{Chart, Child, Derivation, Link, Taker};
use super::repetition::Repetition;
use super::{Hole, Holes, Phrase, ProductionId, SortId, Symbol, Terminal};
use crate::budget::StopReason;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Something that the chart derives, and may derive in two ways.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Whole(u32),
    Partial(u32),
    Empty(SortId),
}

pub(super) struct Tree {
    pub(super) phrase: Phrase,
    /// The shortest part of the phrase that has a second derivation.
    pub(super) fork: Option<Part>,
}

/// Each `end` is the position after the last token concerned.
enum Task {
    Whole {
        whole: u32,
        end: u32,
    },
    Empty {
        sort: SortId,
        end: u32,
    },
    /// The operands among the first `dot` symbols of a production.
    Prefix {
        production: ProductionId,
        dot: u32,
        item: Option<u32>,
        end: u32,
    },
    /// Makes a phrase of the operands, which are the latest results.
    Finish {
        production: ProductionId,
        start: u32,
        end: u32,
    },
}

struct Reader<'a> {
    chart: &'a Chart<'a>,
    holes: Holes<'a>,
    detour: Option<Part>,
    fork: Option<(u32, Part)>,
    tasks: Vec<Task>,
    results: Vec<Phrase>,
    texts: FxHashSet<Arc<str>>,
}

impl Chart<'_> {
    /// The phrase of a whole item that ends at `end`, or without one the empty phrase. It follows
    /// first derivations, except at `detour`.
    pub(super) fn tree(
        &self,
        root: Option<u32>,
        end: usize,
        holes: Holes,
        detour: Option<Part>,
    ) -> Result<Tree, StopReason> {
        let end = end as u32;
        let root =
            root.map_or(Task::Empty { sort: self.sort, end }, |whole| Task::Whole { whole, end });
        let (results, texts) = Default::default();
        let mut reader =
            Reader { chart: self, holes, detour, fork: None, tasks: vec![root], results, texts };
        while let Some(task) = reader.tasks.pop() {
            self.budget.step()?;
            match task {
                Task::Whole { whole, end } => reader.whole(whole, end),
                Task::Empty { sort, end } => reader.empty(sort, end),
                Task::Prefix { production, dot, item, end } => {
                    reader.prefix(production, dot, item, end)
                }
                Task::Finish { production, start, end } => reader.finish(production, start, end),
            }
        }
        let phrase = reader.results.pop().expect("the root's task leaves its phrase");
        Ok(Tree { phrase, fork: reader.fork.map(|(_, part)| part) })
    }
}

impl Reader<'_> {
    fn choose<How: Copy>(
        &mut self,
        part: Part,
        length: u32,
        first: How,
        second: Option<&How>,
    ) -> How {
        let Some(&second) = second else { return first };
        if self.fork.is_none_or(|(shortest, _)| length < shortest) {
            self.fork = Some((length, part));
        }
        if self.detour == Some(part) { second } else { first }
    }

    fn whole(&mut self, whole: u32, end: u32) {
        let chart = self.chart;
        let (shape, first) = chart.wholes.all[whole as usize];
        let start = shape.origin;
        match self.choose(Part::Whole(whole), end - start, first, chart.wholes.second.get(&whole)) {
            Derivation::Hole => {
                let hole = self.hole(start).expect("the lexer read this token as a hole");
                let span = chart.tokens.span(start as usize..end as usize);
                self.results.push(Phrase::hole(hole).written_at(span, false));
            }
            Derivation::Production(production, link) => {
                self.tasks.push(Task::Finish { production, start, end });
                let dot = chart.grammar.production(production).symbols.len() as u32;
                self.link(production, dot, link, end);
            }
            Derivation::Chain(bottom) => self.chain(bottom, end),
        }
    }

    /// The hole or the column that a token is.
    fn hole(&self, position: u32) -> Option<Hole> {
        let Chart { grammar, tokens, .. } = self.chart;
        if let Holes::Equation(_, splices) = self.holes
            && let Some(splice) =
                splices.iter().find(|it| it.range == tokens.range(position as usize))
        {
            return Some(splice.hole.clone());
        }
        let text = tokens.text(position as usize);
        grammar.instance(text.trim_end_matches('[')).or_else(|| grammar.column(&text))
    }

    /// A segment that starts at a token, over the rest of its list.
    fn segment(&mut self, id: ProductionId, repetition: &Repetition, start: u32) -> Phrase {
        let Chart { grammar, tokens, .. } = self.chart;
        let first = start + u32::from(repetition.is_rest);
        let mut words = (first..).zip(&repetition.symbols).map(|(position, symbol)| {
            match symbol.operand().and_then(|_| self.hole(position)) {
                Some(column) => column.name.to_string(),
                None => tokens.text(position as usize).into_owned(),
            }
        });
        let name = words.join(" ").into();
        let hole = Phrase::hole(Hole { name, sort: grammar.production(id).sort });
        let is_empty = |rest: &Phrase| rest.head().is_some() && rest.children().is_empty();
        match repetition.rest.and_then(|_| self.results.pop()).filter(|rest| !is_empty(rest)) {
            Some(rest) => Phrase::node(grammar, id, vec![hole, rest]),
            None => hole,
        }
    }

    /// Restores the phrases that Leo's shortcut passed over. Each is the last operand of the next.
    fn chain(&mut self, bottom: u32, end: u32) {
        let mut steps: Vec<(Taker, u32)> = Vec::new();
        let mut shape = self.chart.shape(bottom);
        while let Some((taker, above)) = self.chart.chain_step(shape) {
            steps.push((taker, shape.origin));
            shape = above;
        }
        for (Taker { progress, .. }, _) in steps.iter().rev() {
            self.tasks.push(Task::Finish {
                production: progress.production,
                start: progress.origin,
                end,
            });
        }
        self.tasks.push(Task::Whole { whole: bottom, end });
        for (Taker { progress, item }, end) in steps {
            self.tasks.push(Task::Prefix {
                production: progress.production,
                dot: progress.dot,
                item,
                end,
            });
        }
    }

    fn empty(&mut self, sort: SortId, end: u32) {
        let grammar = self.chart.grammar;
        let ways = &grammar.tables.empty[sort.index()];
        let production = self.choose(Part::Empty(sort), 0, ways[0], ways.get(1));
        self.tasks.push(Task::Finish { production, start: end, end });
        let dot = grammar.production(production).symbols.len() as u32;
        self.prefix(production, dot, None, end);
    }

    fn prefix(&mut self, production: ProductionId, dot: u32, item: Option<u32>, end: u32) {
        let partials = &self.chart.partials;
        let link = match item {
            Some(item) => {
                let (progress, first) = partials.all[item as usize];
                self.choose(
                    Part::Partial(item),
                    end - progress.origin,
                    first,
                    partials.second.get(&item),
                )
            }
            None if dot == 0 => return,
            None => Link { before: None, last: Child::Empty },
        };
        self.link(production, dot, link, end);
    }

    fn link(&mut self, production: ProductionId, dot: u32, link: Link, end: u32) {
        let dot = dot - 1;
        let start =
            match (link.last, self.chart.grammar.production(production).symbols[dot as usize]) {
                (Child::Whole(whole), _) => {
                    self.tasks.push(Task::Whole { whole, end });
                    self.chart.shape(whole).origin
                }
                (_, Symbol::Operand(sort)) => {
                    self.tasks.push(Task::Empty { sort, end });
                    end
                }
                (_, Symbol::Terminal(_)) => end - 1,
            };
        if dot > 0 {
            self.tasks.push(Task::Prefix { production, dot, item: link.before, end: start });
        }
    }

    fn finish(&mut self, id: ProductionId, start: u32, end: u32) {
        let Chart { grammar, tokens, .. } = self.chart;
        let production = grammar.production(id);
        if production.is_bracket {
            return;
        }
        let phrase = if production.is_token() {
            Phrase::token(grammar, id, self.shared(&tokens.text(start as usize)))
        } else if let Some(repetition) = grammar.repetition(production.sort)
            && repetition.segment == id
        {
            self.segment(id, repetition, start)
        } else {
            if let Some(Symbol::Terminal(first)) = production.symbols.first()
                && let Terminal::Context(_) = grammar.terminals[first.index()]
                && let Some(context) = self.hole(start)
            {
                self.results.insert(self.results.len() - 1, Phrase::hole(context));
            }
            let first = self.results.len() - production.operands.len();
            Phrase::node(grammar, id, self.results.drain(first..).collect())
        };
        let span = tokens.span(start as usize..end as usize);
        self.results
            .push(phrase.written_at(span, matches!(self.holes, Holes::None | Holes::Named(_))));
    }

    /// Equal tokens share their text.
    fn shared(&mut self, text: &str) -> Arc<str> {
        self.texts.get(text).cloned().unwrap_or_else(|| {
            let text: Arc<str> = text.into();
            self.texts.insert(text.clone());
            text
        })
    }
}
