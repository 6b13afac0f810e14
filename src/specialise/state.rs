//! The state of one specialisation: how statements are emitted and shared, and how work is undone.

use super::arity::Arities;
use super::code::{BlockId, Code, End, Join, Leaf, Statement};
use super::recursion::Recursion;
use super::reify::Reifier;
use super::static_analysis::StaticAnalysis;
use super::store::Stores;
use super::thunk::Progress;
use super::value::{Cell, Node, Value, proper};
use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, Domain, GlobalId, Kind, Primitive, Shape, Term, Var};
use crate::grammar::Hole;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Why evaluation gave no value.
#[derive(Debug)]
pub(super) enum Halt {
    /// The current block is complete, and control never leaves it.
    Unreachable,
    /// The unfinished call of this index is recursive, and must be redone as a loop.
    Restart(usize),
    /// A recursively defined value was needed before it was known.
    Knot,
    /// The term is to be left as it is.
    GiveUp,
    Stopped(StopReason),
}

impl From<StopReason> for Halt {
    fn from(reason: StopReason) -> Self {
        Halt::Stopped(reason)
    }
}

pub(super) type Outcome<T> = Result<T, Halt>;

/// Where evaluation stands.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) block: BlockId,
    /// Names what waits for the value. A call is a tail call of a loop that has the same consumer.
    pub(super) consumer: usize,
    /// The body of the innermost residual `λ` or `Delay`.
    pub(super) suspension: BlockId,
    /// Whether calls are left in place rather than unfolded.
    pub(super) is_frozen: bool,
}

/// An operation that need not be done twice on the same operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Apply,
    Force,
    Project(usize),
    Primitive(Primitive),
    /// The value written out.
    Reify,
    /// What a store's base holds at the key of this number.
    Default(u32),
    /// The outcome of a test, within an arm.
    Fact,
    /// The operand of `not`.
    Opposite,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Operand {
    Absent,
    Constant(Constant),
    Value(Value),
}

type Computation = (Operation, [Operand; 2]);

enum Change {
    Emitted(BlockId),
    Evaluated(Value),
    Remembered(Box<Computation>),
}

/// A moment to which [`Specialiser::undo`] can return.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    pub(super) context: Context,
    changes: usize,
}

pub(super) struct Specialiser<'a> {
    pub(super) core: &'a Core,
    pub(super) budget: &'a Budget,
    pub(super) analysis: &'a StaticAnalysis<'a>,
    /// Set if arities are raised.
    pub(super) arities: Option<&'a Arities>,
    /// Whether the `fix` of anything but a `λ` is unfolded.
    pub(super) unties_knots: bool,
    pub(super) steps: usize,
    pub(super) branches: usize,
    pub(super) context: Context,
    pub(super) code: Code,
    pub(super) cells: Vec<Cell>,
    /// The bindings of all unfinished calls, by the variable's id, innermost last.
    pub(super) locals: Vec<(u64, Value)>,
    pub(super) globals: FxHashMap<GlobalId, Value>,
    pub(super) global_names: FxHashMap<Value, GlobalId>,
    /// The atom that each hole of a partly known phrase stands for.
    pub(super) holes: FxHashMap<Hole, Value>,
    /// The user's names for variables that were made without one.
    pub(super) names: FxHashMap<u64, Arc<str>>,
    /// The `λ`s that are alternatives in choices, by address.
    pub(super) alternatives: IndexSet<usize>,
    pub(super) stores: Stores,
    pub(super) recursion: Recursion,
    pub(super) reifier: Reifier,
    computed: FxHashMap<Computation, (BlockId, Value)>,
    changes: Vec<Change>,
}

impl<'a> Specialiser<'a> {
    pub(super) fn new(
        analysis: &'a StaticAnalysis<'a>,
        arities: Option<&'a Arities>,
        budget: &'a Budget,
        unties_knots: bool,
    ) -> Self {
        let root = Code::ROOT;
        Self {
            core: analysis.core,
            budget,
            analysis,
            arities,
            unties_knots,
            steps: 0,
            branches: 0,
            context: Context { block: root, consumer: 0, suspension: root, is_frozen: false },
            code: Code::new(),
            cells: Vec::new(),
            locals: Vec::new(),
            globals: FxHashMap::default(),
            global_names: FxHashMap::default(),
            holes: FxHashMap::default(),
            names: FxHashMap::default(),
            alternatives: IndexSet::new(),
            stores: Stores::default(),
            recursion: Recursion::default(),
            reifier: Reifier::default(),
            computed: FxHashMap::default(),
            changes: Vec::new(),
        }
    }

    /// The code and the names for its variables. All else is freed.
    pub(super) fn finish(self) -> (Code, FxHashMap<u64, Arc<str>>) {
        (self.code, self.names)
    }

    pub(super) fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps += steps;
        self.budget.spend(steps as u64)?;
        if self.steps > self.analysis.most_steps { Err(Halt::GiveUp) } else { Ok(()) }
    }

    pub(super) fn here(&self) -> BlockId {
        self.context.block
    }

    pub(super) fn sees(&self, block: BlockId) -> bool {
        self.code.encloses(block, self.here())
    }

    /// Does some work in another block, and comes back.
    pub(super) fn within<T>(&mut self, block: BlockId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.context;
        self.context.block = self.code.current(block);
        let result = work(self);
        self.context = outer;
        result
    }

    pub(super) fn emit(&mut self, block: BlockId, statement: Statement) {
        let block = self.code.current(block);
        self.changes.push(Change::Emitted(block));
        self.code.push(block, statement);
    }

    /// Names the value of a term, at the end of a block.
    pub(super) fn emit_let(
        &mut self,
        block: BlockId,
        name: &str,
        value: Term,
        is_total: bool,
    ) -> Value {
        let is_lazy = matches!(value.kind(), Kind::Delay(_));
        let domain = if is_lazy { value.domain().clone() } else { proper(value.domain()) };
        let variable = Var::fresh(name, domain);
        self.emit(block, Statement::Let { variable: variable.clone(), value, is_total });
        self.unknown(block, &Leaf { variable, is_lazy })
    }

    pub(super) fn emit_join(&mut self, results: Vec<Leaf>, end: End) {
        let (identity, is_total) = (Var::fresh("", Shape::Unit.into()), self.code.is_total(&end));
        self.emit(
            self.here(),
            Statement::Join(Box::new(Join { identity, results, end, is_total })),
        );
    }

    /// Turns the end of the current block into a statement, so that the block can go on.
    pub(super) fn reopen(&mut self, results: Vec<Leaf>) {
        let end = self.replace_end(End::Bottom);
        self.emit_join(results, end);
    }

    pub(super) fn replace_end(&mut self, end: End) -> End {
        std::mem::replace(&mut self.code[self.context.block].end, end)
    }

    pub(super) fn unknown(&mut self, home: BlockId, leaf: &Leaf) -> Value {
        let term = leaf.variable.term();
        let node = if leaf.is_lazy { Node::Lazy(term) } else { Node::Atom(term) };
        self.make_at(home, node, leaf.variable.domain())
    }

    /// A new variable for a place of this domain, and its value in the given block.
    pub(super) fn parameter(
        &mut self,
        home: BlockId,
        name: &Arc<str>,
        domain: &Domain,
    ) -> (Var, Value) {
        let variable = Var::fresh(name.clone(), domain.clone());
        let leaf = Leaf { variable, is_lazy: domain.is_pointed() };
        let value = self.unknown(home, &leaf);
        (leaf.variable, value)
    }

    fn computation(&self, operation: Operation, operands: &[Value]) -> Option<Computation> {
        let operand = |index: usize| match operands.get(index) {
            None => Operand::Absent,
            Some(value) => match &self[*value].node {
                Node::Constant(Constant::Phrase(phrase))
                    if self.analysis.provenance().matters_for(phrase) =>
                {
                    Operand::Value(*value)
                }
                Node::Constant(constant) => Operand::Constant(constant.clone()),
                _ => Operand::Value(*value),
            },
        };
        (operands.len() <= 2).then(|| (operation, [operand(0), operand(1)]))
    }

    /// The result of the operation, if the current block is reached only after it has been done.
    pub(super) fn recall(&self, operation: Operation, operands: &[Value]) -> Option<Value> {
        let (block, result) = *self.computed.get(&self.computation(operation, operands)?)?;
        self.sees(block).then_some(result)
    }

    pub(super) fn remember(
        &mut self,
        block: BlockId,
        operation: Operation,
        operands: &[Value],
        result: Value,
    ) {
        let Some(computation) = self.computation(operation, operands) else { return };
        self.changes.push(Change::Remembered(Box::new(computation.clone())));
        self.computed.insert(computation, (block, result));
    }

    pub(super) fn begin_evaluating(&mut self, thunk: Value) {
        self[thunk].progress = Progress::Running(self.context.suspension);
        self.changes.push(Change::Evaluated(thunk));
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { context: self.context, changes: self.changes.len() }
    }

    pub(super) fn undo(&mut self, checkpoint: Checkpoint) {
        for change in self.changes.split_off(checkpoint.changes) {
            match change {
                Change::Emitted(block) => self.code.pop(block),
                Change::Evaluated(thunk) => self[thunk].progress = Progress::Delayed,
                Change::Remembered(computation) => drop(self.computed.remove(&*computation)),
            }
        }
        self.context = checkpoint.context;
        self.replace_end(End::Bottom);
    }
}
