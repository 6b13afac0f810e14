//! The terms that the inductive prover reasons about: Core by name, with strictness written out.
//!
//! A term gives a weak head normal form, is ⊥, or faults. Only [`Op::Let`] and [`Op::ApplyStrict`]
//! order the work. Every other strict place holds a term that *converges*, so evaluating it late,
//! twice or never changes nothing, and equals may be put for equals anywhere. Terms are shared:
//! two that are written alike, up to their bound variables, are one [`Id`].

mod arithmetic;
mod definedness;
mod export;
mod import;
mod laws;
mod matching;
mod normalise;
mod quantifiers;
mod sorts;
mod substitution;
mod termination;

pub(super) use arithmetic::Polynomial;
pub(super) use definedness::Grade;
pub(super) use export::Exporter;
pub(super) use matching::Binding;
pub(super) use normalise::{Context, Rewrite};
pub(super) use quantifiers::DISCONTINUOUS;
pub(super) use sorts::{Place, Sort};

use crate::budget::{Budget, StopReason};
use crate::core::totality::Totality;
use crate::core::{Constant, Core, GlobalId, Number, Primitive, Role};
use crate::grammar::ProductionId;
use crate::prove::translate::Obstacle;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;

/// What making or finding one term is charged as.
const STEPS_A_TERM: u64 = 2;

pub(super) type Work<T> = Result<T, Obstacle>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Constructor {
    /// Of one part for a proper value of a boxed domain.
    Tuple,
    Inject(usize),
    Nil,
    Cons,
    Production(ProductionId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Variable(u32),
    /// A de Bruijn index.
    Bound(u32),
    /// A phrase is a constant only if it is a token.
    Constant(Constant),
    Bottom,
    Fault,
    Lambda,
    /// By name.
    Apply,
    /// The function, then the argument, then the call.
    ApplyStrict,
    /// Strict. It binds in its second operand.
    Let,
    If,
    /// A recursive global. Its operand is [`Op::Limit`], or the number of an approximation.
    Global(GlobalId),
    /// The same first operand, and a body in which it binds.
    Fix,
    Limit,
    /// Over the total values of this sort. It binds in its operand.
    Forall(Sort),
    Construct(Constructor),
    Is(Constructor),
    /// Of another constructor's value, it is some fixed value of the field's domain.
    Field(Constructor, usize),
    Update,
    /// `Lookup` of an absent key is like such a field.
    Primitive(Primitive),
    /// A numeral's value, where the grammar allows only numerals.
    Numeral,
    /// The token of this class that rules write for a number.
    NumeralFor(ProductionId),
    /// A coefficient for each operand, then a constant.
    Sum(Rc<[Number]>),
    Product,
    IsZero,
    NonNegative,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Node {
    op: Op,
    operands: Rc<[Id]>,
    sort: Sort,
}

struct Entry {
    node: Node,
    /// One bit for each variable in it, by the variable's number modulo 64.
    variables: u64,
    /// How many binders it needs around it.
    loose: u32,
    /// Whether it is finite data with no unknown part.
    is_literal: bool,
    /// As a tree.
    size: u32,
}

struct Variable {
    name: Arc<str>,
    grade: Grade,
}

pub(super) struct Recursive {
    body: Option<Id>,
    /// The globals that it is defined together with, itself included.
    component: Rc<[GlobalId]>,
    pub(super) is_total: bool,
}

pub(super) struct Terms<'a> {
    pub(super) core: &'a Core,
    totality: &'a Totality<'a>,
    budget: &'a Budget,
    entries: Vec<Entry>,
    known: FxHashMap<Node, Id>,
    sorts: sorts::Sorts,
    variables: Vec<Variable>,
    grades: FxHashMap<Id, Grade>,
    globals: FxHashMap<GlobalId, Id>,
    pub(super) recursives: IndexMap<GlobalId, Recursive>,
    /// Proved equations that normalising applies.
    pub(super) rewrites: Vec<Rewrite>,
    /// If not, no term faults, and the order of evaluation cannot be seen.
    pub(super) may_fault: bool,
    /// Whether some term can tell ⊥ from `λx. ⊥` or from `(⊥, ⊥)`.
    pub(super) sees_weak_heads: bool,
    has_quantifiers: bool,
    /// The operations that keep their names though they are not recursive. No call of one is
    /// unfolded by normalising, so lemmas about them go on matching.
    pub(super) sealed: FxHashSet<GlobalId>,
    uncharged: u64,
    /// The steps that may still be spent on the attempt at hand.
    pub(super) allowance: u64,
}

impl<'a> Terms<'a> {
    pub(super) fn new(core: &'a Core, totality: &'a Totality<'a>, budget: &'a Budget) -> Self {
        let (entries, known, variables, grades, globals, recursives, rewrites) = Default::default();
        Self {
            core,
            totality,
            budget,
            entries,
            known,
            sorts: sorts::Sorts::new(),
            variables,
            grades,
            globals,
            recursives,
            rewrites,
            may_fault: false,
            sees_weak_heads: false,
            has_quantifiers: false,
            sealed: FxHashSet::default(),
            uncharged: 0,
            allowance: u64::MAX,
        }
    }

    pub(super) fn charge(&mut self) -> Work<()> {
        let steps = 1 + std::mem::take(&mut self.uncharged);
        self.budget.spend(steps)?;
        self.allowance = self.allowance.saturating_sub(steps);
        if self.allowance == 0 { Err(StopReason::Steps.into()) } else { Ok(()) }
    }

    /// Notes work, for the next charge.
    pub(super) fn owe(&mut self, steps: u64) {
        self.uncharged += steps;
    }

    pub(super) fn charge_for(&mut self, steps: u64) -> Work<()> {
        self.owe(steps);
        self.charge()
    }

    /// Lowers the allowance to so many steps, and gives what [`Terms::end_attempt`] must add again.
    pub(super) fn begin_attempt(&mut self, steps: u64) -> u64 {
        let reserve = self.allowance.saturating_sub(steps);
        self.allowance -= reserve;
        reserve
    }

    /// An attempt that ran out of its own steps gives nothing.
    pub(super) fn end_attempt<T>(
        &mut self,
        reserve: u64,
        result: Work<Option<T>>,
    ) -> Work<Option<T>> {
        self.allowance += reserve;
        match result {
            Err(
                Obstacle::Stopped(StopReason::Steps | StopReason::NumberSize)
                | Obstacle::Unsupported(_),
            ) => self.charge().map(|()| None),
            other => other,
        }
    }

    pub(super) fn budget(&self) -> &'a Budget {
        self.budget
    }

    /// Adds a term just as it is.
    pub(super) fn node(&mut self, op: Op, operands: &[Id], sort: Sort) -> Id {
        self.uncharged += STEPS_A_TERM;
        let node = Node { op, operands: operands.into(), sort };
        if let Some(known) = self.known.get(&node) {
            return *known;
        }
        let (mut variables, mut loose, mut size) = match node.op {
            Op::Variable(number) => (1 << (number % 64), 0, 1u32),
            Op::Bound(index) => (0, index + 1, 1),
            _ => (0, 0, 1),
        };
        let mut is_literal = matches!(
            node.op,
            Op::Constant(_) | Op::Construct(_) | Op::Primitive(Primitive::Set | Primitive::Map)
        );
        for (place, operand) in operands.iter().enumerate() {
            let entry = self.entry(*operand);
            variables |= entry.variables;
            loose = loose.max(entry.loose.saturating_sub(node.op.binds_in(place).into()));
            is_literal &= entry.is_literal;
            size = size.saturating_add(entry.size);
        }
        let id = Id(self.entries.len() as u32);
        self.entries.push(Entry { node: node.clone(), variables, loose, is_literal, size });
        self.known.insert(node, id);
        id
    }

    fn entry(&self, term: Id) -> &Entry {
        &self.entries[term.0 as usize]
    }

    pub(super) fn op(&self, term: Id) -> &Op {
        &self.entry(term).node.op
    }

    pub(super) fn operands(&self, term: Id) -> Rc<[Id]> {
        self.entry(term).node.operands.clone()
    }

    pub(super) fn operand(&self, term: Id, index: usize) -> Id {
        self.entry(term).node.operands[index]
    }

    pub(super) fn sort_of(&self, term: Id) -> Sort {
        self.entry(term).node.sort
    }

    pub(super) fn size(&self, term: Id) -> u32 {
        self.entry(term).size
    }

    pub(super) fn is_closed(&self, term: Id) -> bool {
        self.entry(term).loose == 0
    }

    pub(super) fn is_literal(&self, term: Id) -> bool {
        self.entry(term).is_literal
    }

    pub(super) fn is_variable(&self, term: Id) -> bool {
        matches!(self.op(term), Op::Variable(_))
    }

    pub(super) fn is_stop(&self, term: Id) -> bool {
        matches!(self.op(term), Op::Bottom | Op::Fault)
    }

    pub(super) fn rebuilt(&mut self, term: Id, operands: &[Id]) -> Id {
        if *self.entry(term).node.operands == *operands {
            return term;
        }
        self.node(self.op(term).clone(), operands, self.sort_of(term))
    }

    pub(super) fn truth(&mut self, truth: bool) -> Id {
        self.node(Op::Constant(Constant::Truth(truth)), &[], Sort::TRUTH)
    }

    pub(super) fn as_truth(&self, term: Id) -> Option<bool> {
        if let Op::Constant(Constant::Truth(truth)) = self.op(term) { Some(*truth) } else { None }
    }

    pub(super) fn limit(&mut self) -> Id {
        self.node(Op::Limit, &[], Sort::UNIT)
    }

    pub(super) fn apply(&mut self, function: Id, arguments: &[Id]) -> Id {
        arguments.iter().fold(function, |function, argument| {
            let sort = self.sort_of(function);
            let result = self.arrow(sort).map_or(sort, |(_, result)| result.sort);
            self.node(Op::Apply, &[function, *argument], result)
        })
    }

    /// What is applied, and its arguments.
    pub(super) fn spine(&self, mut term: Id) -> (Id, Vec<Id>) {
        let mut arguments = Vec::new();
        while *self.op(term) == Op::Apply {
            arguments.push(self.operand(term, 1));
            term = self.operand(term, 0);
        }
        arguments.reverse();
        (term, arguments)
    }

    /// Whether its outermost operation is a constant, a constructor or a failure.
    pub(super) fn is_outcome(&self, term: Id) -> bool {
        matches!(self.op(term), Op::Constant(_) | Op::Construct(_) | Op::Bottom | Op::Fault)
    }

    pub(super) fn is_valuation(&self, recursion: Id) -> bool {
        matches!(self.op(recursion), Op::Global(id) if self.core.global(*id).role == Role::Valuation)
    }

    /// Whether it is a sealed operation, applied or not.
    pub(super) fn is_sealed(&self, term: Id) -> bool {
        matches!(self.op(self.spine(term).0), Op::Global(id) if self.sealed.contains(id))
    }

    /// Whether it is a recursion, applied or not.
    pub(super) fn is_call(&self, term: Id) -> bool {
        matches!(self.op(self.spine(term).0), Op::Global(_) | Op::Fix)
    }
}

impl Op {
    pub(super) fn binds_in(&self, operand: usize) -> bool {
        matches!((self, operand), (Op::Lambda | Op::Forall(_), 0) | (Op::Let | Op::Fix, 1))
    }
}
