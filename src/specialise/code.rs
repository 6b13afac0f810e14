//! The residual while it is being built: a tree of blocks, each a list of statements and an end.
//!
//! A statement sees the earlier statements of its own block and of the blocks that enclose it. A
//! total statement may be added to an enclosing block at any time, since a statement that holds
//! blocks is itself added only when they are complete.

use crate::core::{Domain, Shape, Term, Var};
use crate::stack::deep;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct BlockId(u32);

pub(super) struct Block {
    parent: BlockId,
    /// A further ancestor, as in Myers's random-access stacks, so that climbing is logarithmic.
    skip: BlockId,
    depth: u32,
    /// Whether the statements have been handed to the parent.
    is_dissolved: bool,
    /// How many of the statements may diverge or fault.
    effects: u32,
    pub(super) statements: Vec<Statement>,
    pub(super) end: End,
}

/// A variable that receives one leaf of a value.
#[derive(Clone)]
pub(super) struct Leaf {
    pub(super) variable: Var,
    pub(super) is_lazy: bool,
}

pub(super) enum Statement {
    Let { variable: Var, value: Term, is_total: bool },
    Suspend(Box<Suspension>),
    Join(Box<Join>),
}

/// A `λ` if there is a parameter, and otherwise a `Delay`.
pub(super) struct Suspension {
    pub(super) variable: Var,
    /// What the body calls the whole.
    pub(super) itself: Option<Var>,
    pub(super) parameter: Option<Var>,
    pub(super) results: Vec<Leaf>,
    pub(super) body: BlockId,
}

/// Runs an end, and binds the leaves that it yields.
pub(super) struct Join {
    /// Stands for the statement, whichever of its results are used.
    pub(super) identity: Var,
    pub(super) results: Vec<Leaf>,
    pub(super) end: End,
    pub(super) is_total: bool,
}

#[derive(Default)]
pub(super) enum End {
    #[default]
    Bottom,
    Yield(Vec<Term>),
    /// An `If`, `Cases` or `Match` whose arms are to be replaced by the blocks.
    Branch(Term, Vec<BlockId>),
    /// A join point or loop, and the end that it is visible in.
    Label(Box<Label>),
    /// A tail call of the label that has this body.
    Jump(BlockId, Vec<Term>),
    /// Any other call of it. Only a [`Join`] has this end or the next.
    Call(BlockId, Vec<Term>),
    /// Forces a delayed [`Suspension`].
    Force(Var),
}

pub(super) struct Label {
    pub(super) parameters: Vec<Leaf>,
    pub(super) body: BlockId,
    pub(super) is_loop: bool,
    pub(super) scope: End,
}

impl Drop for Label {
    fn drop(&mut self) {
        let scope = std::mem::take(&mut self.scope);
        deep(|| drop(scope));
    }
}

impl Statement {
    pub(super) fn is_total(&self) -> bool {
        match self {
            Statement::Let { is_total, .. } => *is_total,
            Statement::Suspend(_) => true,
            Statement::Join(join) => join.is_total,
        }
    }
}

/// Whether these leaves travel in a tuple. A lone lazy leaf does, lest returning it force it.
pub(super) fn is_tupled(leaves: &[Leaf]) -> bool {
    leaves.len() > 1 || leaves.iter().any(|leaf| leaf.is_lazy)
}

/// The domain of a term that yields these leaves.
pub(super) fn packed_domain(leaves: &[Leaf], is_total: bool) -> Domain {
    let domains = leaves.iter().map(|leaf| leaf.variable.domain().clone());
    let packed: Domain = match leaves {
        [] => Shape::Unit.into(),
        [only] if only.is_lazy => only.variable.domain().lifted(),
        [only] => only.variable.domain().clone(),
        _ => Shape::Product(domains.collect()).into(),
    };
    if is_total || packed.is_pointed() { packed } else { packed.lifted() }
}

pub(super) struct Code {
    blocks: Vec<Block>,
}

impl Code {
    pub(super) const ROOT: BlockId = BlockId(0);

    pub(super) fn new() -> Self {
        let mut code = Self { blocks: Vec::new() };
        code.add(Self::ROOT, Self::ROOT, 0);
        code
    }

    fn add(&mut self, parent: BlockId, skip: BlockId, depth: u32) -> BlockId {
        let (statements, end) = (Vec::new(), End::Bottom);
        let block = Block { parent, skip, depth, is_dissolved: false, effects: 0, statements, end };
        self.blocks.push(block);
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub(super) fn child_of(&mut self, parent: BlockId) -> BlockId {
        let parent = self.current(parent);
        let (once, depth) = (self[parent].skip, self[parent].depth);
        let twice = self[once].skip;
        let is_even = depth - self[once].depth == self[once].depth - self[twice].depth;
        self.add(parent, if is_even { twice } else { parent }, depth + 1)
    }

    /// Every block, each before its parent.
    pub(super) fn inside_out(&self) -> impl Iterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).rev().map(BlockId)
    }

    /// The block that holds this one's statements now.
    pub(super) fn current(&self, mut block: BlockId) -> BlockId {
        while self[block].is_dissolved {
            block = self[block].parent;
        }
        block
    }

    /// Whether what `outer` defines is visible in `inner`.
    pub(super) fn encloses(&self, outer: BlockId, mut inner: BlockId) -> bool {
        let outer = self.current(outer);
        let depth = self[outer].depth;
        while self[inner].depth > depth {
            let Block { skip, parent, .. } = self[inner];
            inner = if self[skip].depth >= depth { skip } else { parent };
        }
        inner == outer
    }

    /// The inner of two blocks, one of which encloses the other.
    pub(super) fn inner(&self, one: BlockId, other: BlockId) -> BlockId {
        let (one, other) = (self.current(one), self.current(other));
        if self[one].depth >= self[other].depth { one } else { other }
    }

    pub(super) fn push(&mut self, block: BlockId, statement: Statement) {
        self[block].effects += u32::from(!statement.is_total());
        self[block].statements.push(statement);
    }

    pub(super) fn pop(&mut self, block: BlockId) {
        let popped = self[block].statements.pop();
        self[block].effects -= u32::from(popped.is_some_and(|statement| !statement.is_total()));
    }

    /// Empties a block whose statements are to continue its parent's.
    pub(super) fn dissolve(&mut self, block: BlockId) -> Vec<Statement> {
        self[block].is_dissolved = true;
        self[block].effects = 0;
        std::mem::take(&mut self[block].statements)
    }

    pub(super) fn has_effects(&self, block: BlockId) -> bool {
        self[block].effects > 0
    }

    /// Whether every way through this end yields.
    pub(super) fn is_total(&self, end: &End) -> bool {
        let mut pending = vec![end];
        while let Some(end) = pending.pop() {
            let blocks = match end {
                End::Yield(_) | End::Jump(..) => continue,
                End::Branch(_, arms) => arms.as_slice(),
                End::Label(label) if !label.is_loop => {
                    pending.push(&label.scope);
                    std::slice::from_ref(&label.body)
                }
                _ => return false,
            };
            if blocks.iter().any(|block| self.has_effects(*block)) {
                return false;
            }
            pending.extend(blocks.iter().map(|block| &self[*block].end));
        }
        true
    }
}

impl Index<BlockId> for Code {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.0 as usize]
    }
}

impl IndexMut<BlockId> for Code {
    fn index_mut(&mut self, block: BlockId) -> &mut Block {
        &mut self.blocks[block.0 as usize]
    }
}
