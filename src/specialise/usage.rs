//! Which variables of the finished code are needed, and which are used just once.
//!
//! A leaf that only feeds itself round a loop, or that no one reads after a join, is not needed.

use super::code::{BlockId, Code, End, Join, Leaf, Statement};
use crate::core::{Kind, Term, Var};
use crate::stack::deep;
use rustc_hash::{FxHashMap, FxHashSet};

/// The need that the whole residual stands for. No variable has this id.
const WHOLE: u64 = u64::MAX;

fn each_variable(term: &Term, visit: &mut impl FnMut(&Var)) {
    match term.kind() {
        Kind::Var(variable) => visit(variable),
        _ => term.each_child(|_, child| deep(|| each_variable(child, visit))),
    }
}

/// Whether a statement that binds this term only gives another name to something.
pub(super) fn is_alias(value: &Term, is_total: bool) -> bool {
    is_total && matches!(value.undelayed().kind(), Kind::Var(_) | Kind::Constant(_))
}

/// Where all but one of a conditional's arms end in ⊥, moves what follows it into that one.
pub(super) fn straighten(code: &mut Code) {
    for block in code.inside_out() {
        for index in (0..code[block].statements.len()).rev() {
            let Statement::Join(join) = &code[block].statements[index] else { continue };
            let Some(arm) = only_yielding_arm(code, &join.end) else { continue };
            let rest = code[block].statements.split_off(index + 1);
            let Some(Statement::Join(join)) = code[block].statements.pop() else { continue };
            let Join { results, end, .. } = *join;
            let end = std::mem::replace(&mut code[block].end, end);
            let End::Yield(leaves) = std::mem::replace(&mut code[arm].end, end) else { continue };
            let bind =
                |(Leaf { variable, .. }, value)| Statement::Let { variable, value, is_total: true };
            code[arm].statements.extend(results.into_iter().zip(leaves).map(bind).chain(rest));
        }
    }
}

fn only_yielding_arm(code: &Code, end: &End) -> Option<BlockId> {
    let End::Branch(_, arms) = end else { return None };
    let (mut pending, mut only) = (arms.clone(), None);
    while let Some(arm) = pending.pop() {
        match &code[arm].end {
            End::Bottom => {}
            End::Branch(_, arms) => pending.extend(arms),
            End::Yield(_) if only.is_none() => only = Some(arm),
            _ => return None,
        }
    }
    only
}

/// The parameters of a label, and the results of the statement or suspension that it ends.
#[derive(Clone, Copy)]
pub(super) struct Signature<'c> {
    pub(super) parameters: &'c [Leaf],
    pub(super) results: &'c [Leaf],
}

#[derive(Default)]
struct Count {
    /// How many `λ`s and loops enclose the binding.
    level: u32,
    /// A use further in counts as two.
    uses: u32,
}

pub(super) struct Usage<'c> {
    code: &'c Code,
    labels: FxHashMap<BlockId, Signature<'c>>,
    /// If the first is needed, so is the second.
    needs: Vec<(u64, u64)>,
    needed: FxHashSet<u64>,
    aliases: FxHashMap<u64, u64>,
    counts: FxHashMap<u64, Count>,
}

impl<'c> Usage<'c> {
    pub(super) fn of(code: &'c Code, results: &'c [Leaf]) -> Self {
        let mut usage = Self {
            code,
            labels: FxHashMap::default(),
            needs: results.iter().map(|result| (WHOLE, result.variable.id())).collect(),
            needed: FxHashSet::default(),
            aliases: FxHashMap::default(),
            counts: FxHashMap::default(),
        };
        usage.link_block(Code::ROOT, WHOLE, results);
        let mut needs = std::mem::take(&mut usage.needs);
        needs.sort_unstable();
        let mut pending = vec![WHOLE];
        while let Some(next) = pending.pop() {
            if usage.needed.insert(next) {
                let from = &needs[needs.partition_point(|need| need.0 < next)..];
                pending.extend(from.iter().take_while(|need| need.0 == next).map(|need| need.1));
            }
        }
        usage.count_block(Code::ROOT, results, 0);
        usage
    }

    pub(super) fn is_needed(&self, variable: &Var) -> bool {
        self.needed.contains(&variable.id())
    }

    pub(super) fn keeps(&self, statement: &Statement) -> bool {
        match statement {
            Statement::Let { variable, is_total, .. } => !is_total || self.is_needed(variable),
            Statement::Suspend(suspension) => self.is_needed(&suspension.variable),
            Statement::Join(join) => !join.is_total || self.is_needed(&join.identity),
        }
    }

    pub(super) fn uses(&self, variable: &Var) -> u32 {
        self.counts.get(&variable.id()).map_or(0, |count| count.uses)
    }

    pub(super) fn label(&self, body: BlockId) -> Signature<'c> {
        self.labels[&body]
    }

    /// The terms that go to leaves that are needed.
    pub(super) fn passed<'t>(&self, leaves: &[Leaf], terms: &'t [Term]) -> Vec<&'t Term> {
        let pairs = leaves.iter().zip(terms);
        pairs.filter(|(leaf, _)| self.is_needed(&leaf.variable)).map(|(_, term)| term).collect()
    }

    fn link(&mut self, from: u64, term: &Term) {
        each_variable(term, &mut |variable| self.needs.push((from, variable.id())));
    }

    fn link_block(&mut self, block: BlockId, owner: u64, results: &'c [Leaf]) {
        let block = &self.code[block];
        for statement in &block.statements {
            let own = match statement {
                Statement::Let { variable, value, .. } => {
                    self.link(variable.id(), value);
                    variable.id()
                }
                Statement::Suspend(suspension) => {
                    let own = suspension.variable.id();
                    self.needs.extend(suspension.results.iter().map(|it| (own, it.variable.id())));
                    deep(|| self.link_block(suspension.body, own, &suspension.results));
                    own
                }
                Statement::Join(join) => {
                    let own = join.identity.id();
                    self.needs.extend(join.results.iter().map(|it| (it.variable.id(), own)));
                    self.link_end(&join.end, own, &join.results);
                    own
                }
            };
            self.needs.extend((!statement.is_total()).then_some((owner, own)));
        }
        self.link_end(&block.end, owner, results);
    }

    fn link_end(&mut self, end: &'c End, owner: u64, results: &'c [Leaf]) {
        deep(|| match end {
            End::Bottom => {}
            End::Force(delay) => self.needs.push((owner, delay.id())),
            End::Yield(terms) => {
                results
                    .iter()
                    .zip(terms)
                    .for_each(|(leaf, term)| self.link(leaf.variable.id(), term));
            }
            End::Branch(test, arms) => {
                self.link(owner, test);
                arms.iter().for_each(|arm| self.link_block(*arm, owner, results));
            }
            End::Label(label) => {
                self.labels
                    .insert(label.body, Signature { parameters: &label.parameters, results });
                self.link_block(label.body, owner, results);
                self.link_end(&label.scope, owner, results);
            }
            End::Jump(body, terms) | End::Call(body, terms) => {
                let label = self.label(*body);
                for (leaf, term) in label.parameters.iter().zip(terms) {
                    self.link(leaf.variable.id(), term);
                }
                let returned =
                    results.iter().zip(label.results).filter(|_| matches!(end, End::Call(..)));
                self.needs
                    .extend(returned.map(|(ours, its)| (ours.variable.id(), its.variable.id())));
            }
        })
    }

    fn count(&mut self, term: &Term, level: u32) {
        each_variable(term, &mut |variable| {
            let id = self.aliases.get(&variable.id()).copied().unwrap_or(variable.id());
            let count = self.counts.entry(id).or_default();
            count.uses = count.uses.saturating_add(if level > count.level { 2 } else { 1 });
        });
    }

    fn bind(&mut self, variable: &Var, level: u32) {
        self.counts.insert(variable.id(), Count { level, uses: 0 });
    }

    fn count_block(&mut self, block: BlockId, results: &[Leaf], level: u32) {
        let block = &self.code[block];
        for statement in &block.statements {
            match statement {
                _ if !self.keeps(statement) => {}
                Statement::Let { variable, value, is_total } => match value.undelayed().kind() {
                    Kind::Var(other) if *is_total => {
                        let other = self.aliases.get(&other.id()).copied().unwrap_or(other.id());
                        self.aliases.insert(variable.id(), other);
                    }
                    _ => {
                        self.count(value, level);
                        self.bind(variable, level);
                    }
                },
                Statement::Suspend(suspension) => {
                    let inner = level + u32::from(suspension.parameter.is_some());
                    deep(|| self.count_block(suspension.body, &suspension.results, inner));
                    self.bind(&suspension.variable, level);
                }
                Statement::Join(join) => {
                    self.count_end(&join.end, &join.results, level);
                    join.results.iter().for_each(|result| self.bind(&result.variable, level));
                }
            }
        }
        self.count_end(&block.end, results, level);
    }

    fn count_end(&mut self, end: &End, results: &[Leaf], level: u32) {
        let (leaves, terms) = match end {
            End::Bottom => return,
            End::Force(delay) => return self.count(&delay.term(), level),
            End::Branch(test, arms) => {
                self.count(test, level);
                return arms.iter().for_each(|arm| deep(|| self.count_block(*arm, results, level)));
            }
            End::Label(label) => {
                deep(|| self.count_block(label.body, results, level + u32::from(label.is_loop)));
                return deep(|| self.count_end(&label.scope, results, level));
            }
            End::Yield(terms) => (results, terms),
            End::Jump(body, terms) | End::Call(body, terms) => {
                (self.label(*body).parameters, terms)
            }
        };
        self.passed(leaves, terms).into_iter().for_each(|term| self.count(term, level));
    }
}
