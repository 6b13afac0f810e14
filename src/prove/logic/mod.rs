//! A first-order logic of numbers, constructors and tables, in which claims are stated and decided.
//!
//! Expressions are shared, and are simplified as they are built, so that most equal things are one
//! [`Expr`]. Every simplification is an equation that holds for all values of the variables. This
//! module knows Core's domains and constants, but not its terms.

mod arithmetic;
mod data;
mod effect;
mod model;
mod polynomial;
mod rewrite;
mod show;
mod sort;
mod truth;

pub(super) use effect::Ending;
pub(super) use model::Model;
pub(super) use polynomial::{Monomial, Polynomial};
pub(super) use rewrite::Substitution;
pub(super) use show::{Mark, Names};
pub(super) use sort::{Form, Sort};

use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Number, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// An expression of a [`Logic`]. Its operands are less than it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Expr(u32);

/// A function that may not end: a recursion, or the meaning of an unknown phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ProcedureId(pub(super) usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Variable(u32),
    Truth(bool),
    Number(Number),
    /// A string, rational or phrase. Two literals differ.
    Literal(Constant),
    /// Its operands are the polynomial's atoms.
    Sum(Rc<Polynomial>),
    /// A product too large to multiply out.
    Product,
    Div,
    Mod,
    IsZero,
    NonNegative,
    Not,
    And,
    If,
    /// On neither numbers nor truth values.
    Equal,
    Construct(usize),
    Tag,
    /// A constructor and one of its fields. Of another constructor's value, it is anything.
    Field(usize, usize),
    Select,
    Update,
    /// The table with one value everywhere.
    Fill,
    /// A table given by a body, which holds `Bound` of this height. Only `rewrite` looks inside.
    Lambda(u32),
    Bound(u32),
    Builtin(Primitive),
    /// What a call returns, if it does.
    Result(ProcedureId),
    /// Whether a call returns or faults.
    Ends(ProcedureId),
    /// Whether a call that ends does so in a fault.
    Faults(ProcedureId),
    /// The effects: see [`effect`].
    Stop(Ending),
    Call(ProcedureId),
    Then,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Node {
    op: Op,
    operands: Rc<[Expr]>,
    sort: Sort,
}

struct Entry {
    node: Node,
    is_natural: bool,
    /// The greatest height of a `Lambda` in it.
    height: u32,
}

#[derive(Default)]
pub(super) struct Logic {
    entries: Vec<Entry>,
    known: FxHashMap<Node, Expr>,
    sorts: sort::Sorts,
    variable_names: Vec<Rc<str>>,
    /// Operations that are pushed into the arms of an `If`, which would else be redone on each path.
    distributed: FxHashMap<(Op, Expr, Expr), Expr>,
    /// So that reading a table does not walk all its updates.
    tables: FxHashMap<Expr, data::KnownEntries>,
    /// The procedures that may fault.
    faulting: FxHashSet<ProcedureId>,
    /// The work not yet charged to a budget.
    work: u64,
}

impl Logic {
    /// Adds an expression just as it is.
    fn node(&mut self, op: Op, operands: &[Expr], sort: Sort) -> Expr {
        self.work += 1;
        let node = Node { op, operands: operands.into(), sort };
        if let Some(known) = self.known.get(&node) {
            return *known;
        }
        let inner = operands.iter().map(|operand| self.entry(*operand).height).max().unwrap_or(0);
        let height = if let Op::Lambda(own) = node.op { own.max(inner) } else { inner };
        let is_natural = self.is_natural_form(&node);
        let expr = Expr(self.entries.len() as u32);
        self.entries.push(Entry { node: node.clone(), is_natural, height });
        self.known.insert(node, expr);
        expr
    }

    fn entry(&self, expr: Expr) -> &Entry {
        &self.entries[expr.0 as usize]
    }

    pub(super) fn op(&self, expr: Expr) -> &Op {
        &self.entry(expr).node.op
    }

    pub(super) fn operands(&self, expr: Expr) -> Rc<[Expr]> {
        self.entry(expr).node.operands.clone()
    }

    pub(super) fn operand(&self, expr: Expr, index: usize) -> Expr {
        self.entry(expr).node.operands[index]
    }

    pub(super) fn sort_of(&self, expr: Expr) -> Sort {
        self.entry(expr).node.sort
    }

    /// A new variable.
    pub(super) fn variable(&mut self, name: &str, sort: Sort) -> Expr {
        self.variable_names.push(name.into());
        self.node(Op::Variable(self.variable_names.len() as u32 - 1), &[], sort)
    }

    /// A new variable with the sort of `expr`, and its name if it has one.
    pub(super) fn variable_like(&mut self, expr: Expr) -> Expr {
        let name = self.name_of(expr).unwrap_or_else(|| "".into());
        self.variable(&name, self.sort_of(expr))
    }

    pub(super) fn name_of(&self, expr: Expr) -> Option<Rc<str>> {
        match self.op(expr) {
            Op::Variable(index) => Some(self.variable_names[*index as usize].clone()),
            _ => None,
        }
    }

    pub(super) fn is_variable(&self, expr: Expr) -> bool {
        matches!(self.op(expr), Op::Variable(_))
    }

    pub(super) fn constant(&mut self, constant: &Constant, sort: Sort) -> Expr {
        match constant {
            Constant::Unit => self.construct(sort, 0, &[]),
            Constant::Truth(truth) => self.truth(*truth),
            Constant::Number(number) => self.number(number.clone()),
            _ => self.node(Op::Literal(constant.clone()), &[], sort),
        }
    }

    pub(super) fn as_constant(&self, expr: Expr) -> Option<Constant> {
        match self.op(expr) {
            Op::Truth(truth) => Some(Constant::Truth(*truth)),
            Op::Number(number) => Some(Constant::Number(number.clone())),
            Op::Literal(constant) => Some(constant.clone()),
            _ => None,
        }
    }

    /// Spends the work done since the last charge.
    pub(super) fn charge(&mut self, budget: &Budget) -> Result<(), StopReason> {
        budget.spend(1 + std::mem::take(&mut self.work))
    }

    /// The expressions within `roots`, operands first. `enters` says whose operands to look at.
    pub(super) fn within(&self, roots: &[Expr], enters: impl Fn(Expr) -> bool) -> Vec<Expr> {
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        let mut found = Vec::new();
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                found.push(expr);
                if enters(expr) {
                    pending.extend(self.entry(expr).node.operands.iter());
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// The expressions within `roots` that stand under no `Lambda`, operands first.
    pub(super) fn parts(&self, roots: &[Expr]) -> Vec<Expr> {
        self.within(roots, |expr| !matches!(self.op(expr), Op::Lambda(_)))
    }

    pub(super) fn variables(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut found = self.within(roots, |_| true);
        found.retain(|expr| self.is_variable(*expr));
        found
    }

    pub(super) fn contains(&self, whole: Expr, part: Expr) -> bool {
        whole == part || (whole > part && self.within(&[whole], |expr| expr > part).contains(&part))
    }
}

impl std::fmt::Display for Expr {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "e{}", self.0)
    }
}
