//! What follows from a grammar's productions: which sorts are empty, cyclic or unproductive, and
//! what a phrase of each can start with.

use super::{Grammar, Production, ProductionId, SortId, Symbol};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::Diagnostic;
use itertools::Itertools;

/// A place in a production that has only possibly empty operands before it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Start {
    pub(super) production: ProductionId,
    pub(super) dot: u32,
}

#[derive(Debug, Default)]
pub(super) struct Tables {
    /// For each sort, the productions that derive the empty text.
    pub(super) empty: Vec<Vec<ProductionId>>,
    /// For each sort and terminal, whether a phrase of the one can start with the other.
    pub(super) first: Vec<Vec<bool>>,
    /// The sorts that can start a phrase, other than as the left operand of its own operators.
    pub(super) corners: Reach,
    /// Where each terminal can be the first token of a production.
    pub(super) terminal_starts: Vec<Vec<Start>>,
    /// Where each sort can hold the first token of a production.
    pub(super) sort_starts: Vec<Vec<Start>>,
}

/// The transitive closure of a relation between sorts.
#[derive(Debug, Default)]
pub(super) struct Reach(Vec<Vec<bool>>);

impl Reach {
    pub(super) fn new(
        grammar: &Grammar,
        pairs: impl IntoIterator<Item = (SortId, SortId)>,
        budget: &Budget,
    ) -> Result<Self, StopReason> {
        let count = grammar.sorts.len();
        let mut successors = vec![Vec::new(); count];
        for (from, to) in pairs {
            successors[from.index()].push(to.index());
        }
        let mut rows = Vec::new();
        for direct in &successors {
            let mut reached = vec![false; count];
            let mut pending = direct.clone();
            while let Some(next) = pending.pop() {
                budget.step()?;
                if !std::mem::replace(&mut reached[next], true) {
                    pending.extend(&successors[next]);
                }
            }
            rows.push(reached);
        }
        Ok(Self(rows))
    }

    pub(super) fn holds(&self, from: SortId, to: SortId) -> bool {
        self.0[from.index()][to.index()]
    }
}

impl Grammar {
    pub(super) fn is_nullable(&self, sort: SortId) -> bool {
        !self.tables.empty[sort.index()].is_empty()
    }

    /// The sorts whose phrases may have one of this sort as a proper part.
    pub(crate) fn sorts_holding(&self, part: SortId) -> Vec<SortId> {
        let (mut holders, mut pending) = (Vec::new(), vec![part]);
        while let Some(inner) = pending.pop() {
            for production in self.productions.iter().filter(|it| it.operands.contains(&inner)) {
                if !production.is_bracket && !holders.contains(&production.sort) {
                    holders.push(production.sort);
                    pending.push(production.sort);
                }
            }
        }
        holders
    }

    pub(super) fn analyse(&self, budget: &Budget) -> Result<Tables, Vec<Diagnostic>> {
        let stopped = |reason| vec![Diagnostic::from(reason)];
        let only_operands =
            |each: &Production| each.symbols.iter().all(|it| it.operand().is_some());
        let nullable = self.derivable(only_operands, budget).map_err(stopped)?;
        let mut mistakes = self.cycles(&nullable, budget).map_err(stopped)?;
        if mistakes.is_empty() {
            mistakes = self.unproductive(budget).map_err(stopped)?;
        }
        if mistakes.is_empty() {
            self.tabulate(&nullable, budget).map_err(stopped)
        } else {
            Err(mistakes)
        }
    }

    /// The sorts that have a phrase made of usable productions alone.
    fn derivable(
        &self,
        usable: impl Fn(&Production) -> bool,
        budget: &Budget,
    ) -> Result<Vec<bool>, StopReason> {
        let mut known = vec![false; self.sorts.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            budget.spend(self.productions.len() as u64)?;
            for production in self.productions.iter().rev().filter(|each| usable(each)) {
                if production.operands.iter().all(|operand| known[operand.index()]) {
                    changed |= !std::mem::replace(&mut known[production.sort.index()], true);
                }
            }
        }
        Ok(known)
    }

    fn cycles(&self, nullable: &[bool], budget: &Budget) -> Result<Vec<Diagnostic>, StopReason> {
        let mut steps = Vec::new();
        for production in &self.productions {
            let solid = production.symbols.iter().filter(|&&symbol| !vanishes(symbol, nullable));
            match solid.at_most_one() {
                Ok(None) => steps.extend(production.operands.iter().map(|&to| (production, to))),
                Ok(Some(only)) => steps.extend(only.operand().map(|to| (production, to))),
                Err(_) => {}
            }
        }
        let reach = Reach::new(self, steps.iter().map(|&(from, to)| (from.sort, to)), budget)?;
        let mut mistakes = Vec::new();
        for group in self.recursive_groups(&reach) {
            let inside = |(from, to): &&(&Production, SortId)| {
                group.contains(&from.sort) && group.contains(to)
            };
            let Some((culprit, _)) = steps.iter().find(inside) else { continue };
            let names = self.names(&group);
            let message = match group.len() {
                1 => format!("the syntax domain {names} is cyclic: it derives itself"),
                _ => format!("the syntax domains {names} are cyclic: each derives the others"),
            };
            let mut mistake = Diagnostic::at(&culprit.span, message)
                .note("no token is read on the way, so a phrase would have endlessly many parses");
            if culprit.symbols.len() > 1 {
                mistake = mistake.note("the other operands of this production can be empty");
            }
            mistakes
                .push(mistake.help("remove a production of the cycle, or add a literal to one"));
        }
        Ok(mistakes)
    }

    /// Blames only the sorts at the root of the trouble, and not those that merely use them.
    fn unproductive(&self, budget: &Budget) -> Result<Vec<Diagnostic>, StopReason> {
        let productive = self.derivable(|_| true, budget)?;
        let barren = |sort: &SortId| !productive[sort.index()];
        let needs = (self.productions.iter())
            .flat_map(|each| each.operands.iter().map(|&operand| (each.sort, operand)))
            .chain(self.sorts().map(|sort| (sort, sort)))
            .filter(|(sort, operand)| barren(sort) && barren(operand));
        let reach = Reach::new(self, needs, budget)?;
        let is_root = |group: &Vec<SortId>| {
            self.sorts().all(|other| !reach.holds(group[0], other) || group.contains(&other))
        };
        let blame = |group: Vec<SortId>| {
            let names = self.names(&group);
            let message = match group.len() {
                1 => format!("the syntax domain {names} is unproductive: it has no finite phrase"),
                _ => format!("the syntax domains {names} are unproductive: each needs another"),
            };
            Diagnostic::at(self.sort_span(group[0]), message)
                .help("add a production that ends the recursion, such as a literal or `ε`")
        };
        Ok(self.recursive_groups(&reach).into_iter().filter(is_root).map(blame).collect())
    }

    /// The sets of sorts that all reach one another.
    fn recursive_groups(&self, reach: &Reach) -> Vec<Vec<SortId>> {
        let group = |sort| {
            let mutual = |&other: &SortId| reach.holds(sort, other) && reach.holds(other, sort);
            Some(self.sorts().filter(mutual).collect_vec()).filter(|all| all.first() == Some(&sort))
        };
        self.sorts().filter_map(group).collect()
    }

    fn names(&self, sorts: &[SortId]) -> String {
        let quoted = sorts.iter().map(|&sort| format!("`{}`", self.sort_name(sort))).collect();
        super::mistake::list(quoted, "and")
    }

    fn tabulate(&self, nullable: &[bool], budget: &Budget) -> Result<Tables, StopReason> {
        let mut tables = Tables {
            empty: vec![Vec::new(); self.sorts.len()],
            terminal_starts: vec![Vec::new(); self.terminals.len()],
            sort_starts: vec![Vec::new(); self.sorts.len()],
            ..Tables::default()
        };
        let mut corners = Vec::new();
        let mut own_first = self.sorts().map(|sort| vec![self.hole(sort)]).collect_vec();
        for (id, production) in self.all_productions() {
            let sort = production.sort;
            let skipped = production.symbols.iter().take_while(|&&each| vanishes(each, nullable));
            let skipped = skipped.count();
            if skipped == production.symbols.len() {
                tables.empty[sort.index()].push(id);
            }
            for (dot, &symbol) in (0..).zip(&production.symbols).take(skipped + 1) {
                let start = Start { production: id, dot };
                match symbol {
                    Symbol::Terminal(terminal) => {
                        tables.terminal_starts[terminal.index()].push(start);
                        own_first[sort.index()].push(terminal);
                    }
                    Symbol::Operand(operand) => {
                        tables.sort_starts[operand.index()].push(start);
                        corners.extend((dot > 0 || operand != sort).then_some((sort, operand)));
                    }
                }
            }
        }
        tables.corners = Reach::new(self, corners, budget)?;
        for sort in self.sorts() {
            budget.spend(self.terminals.len() as u64)?;
            let mut first = vec![false; self.terminals.len()];
            for corner in self.sorts().filter(|&to| to == sort || tables.corners.holds(sort, to)) {
                for terminal in &own_first[corner.index()] {
                    first[terminal.index()] = true;
                }
            }
            tables.first.push(first);
        }
        Ok(tables)
    }
}

fn vanishes(symbol: Symbol, nullable: &[bool]) -> bool {
    symbol.operand().is_some_and(|sort| nullable[sort.index()])
}
