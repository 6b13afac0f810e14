//! What the specialiser knows about a value. Values live in one arena and are named by index, so
//! they may form cycles, and a lesser index means an older value.

use super::code::{BlockId, Code};
use super::state::Specialiser;
use super::store::Store;
use super::thunk::Progress;
use crate::core::{Constant, Domain, Kind, Shape, Term};
use crate::evaluate;
use crate::grammar::Phrase;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// How many pairs of parts a comparison looks at before it answers that two values may differ.
const COMPARED_PARTS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Value(pub(super) u32);

#[derive(Clone)]
pub(super) enum Node {
    /// Unknown, and already evaluated: a variable of the residual, or a term as cheap as one.
    Atom(Term),
    /// A variable of the residual that may hold a delay.
    Lazy(Term),
    Constant(Constant),
    /// A phrase whose holes stand for atoms.
    Pattern(Phrase),
    Closure(Closure),
    Thunk(Closure),
    Tuple(Rc<[Value]>),
    Injection(usize, Value),
    /// One of several injections, or of several closures. The atom says which.
    Choice(Value, Rc<[(usize, Value)]>),
    Nil,
    /// The length is known if the list ends in `Nil`.
    Cons {
        head: Value,
        tail: Value,
        length: Option<u32>,
    },
    Set(evaluate::Value),
    /// A map with known keys. Each entry is the index of a [`Value`].
    Map(evaluate::Value),
    Store(Store),
}

/// A `λ`, a `Delay` or a `Fix`, with the values of its free variables in their order.
#[derive(Clone)]
pub(super) struct Closure {
    pub(super) code: Term,
    pub(super) captured: Rc<[Value]>,
}

pub(super) struct Cell {
    pub(super) node: Node,
    pub(super) domain: Domain,
    /// The outermost block that sees all its variables. For a thunk, the block that made it.
    pub(super) home: BlockId,
    pub(super) made_in: BlockId,
    pub(super) outline: Outline,
    /// A count of the known phrases, closures and data in it, to tell growing from shrinking.
    pub(super) weight: u32,
    /// The oldest thunk that gave this value, or else the value itself.
    pub(super) origin: Value,
    /// How many unfinished calls of this closure there are.
    pub(super) calls: u32,
    /// The `fix` that gave it, if one did.
    pub(super) knot: Option<Value>,
    pub(super) progress: Progress,
}

/// A hash of the code and phrases in a value, which ignores its data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Outline(u64);

impl Outline {
    pub(super) fn of_code(code: impl Hash) -> Self {
        Self(FxBuildHasher.hash_one(code) << 2 | 2)
    }

    pub(super) fn of_phrase(phrase: impl Hash) -> Self {
        Self(Self::of_code(phrase).0 | 1)
    }

    pub(super) fn is_blank(self) -> bool {
        self.0 == 0
    }

    pub(super) fn has_phrase(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn then(self, next: Self) -> Self {
        if next.is_blank() {
            return self;
        }
        Self(Self::of_code((self.0.rotate_left(29), next.0)).0 | (self.0 | next.0) & 1)
    }
}

/// The domain of a value of `domain` that has been found not to be ⊥.
pub(super) fn proper(domain: &Domain) -> Domain {
    match domain.unfolded().written() {
        Shape::Lifted(inner) if !inner.is_pointed() => inner.clone(),
        _ => domain.clone(),
    }
}

/// The domains of a tuple's components or a sum's payloads, or of a list's, set's or map's parts.
pub(super) fn part_domains(domain: &Domain) -> Vec<Domain> {
    proper(domain).unfolded().parts().into_iter().cloned().collect()
}

impl Specialiser<'_> {
    pub(super) fn make(&mut self, node: Node, domain: &Domain) -> Value {
        let here = self.here();
        let (mut home, mut outline, mut weight) = (Code::ROOT, Outline::default(), 0u32);
        let mut take_in = |part: Value| {
            home = self.code.inner(home, self[part].home);
            outline = outline.then(self[part].outline);
            weight = weight.saturating_add(self[part].weight);
        };
        match &node {
            Node::Closure(closure) | Node::Thunk(closure) => {
                closure.captured.iter().copied().for_each(take_in);
            }
            Node::Tuple(parts) => parts.iter().copied().for_each(take_in),
            Node::Injection(_, payload) => take_in(*payload),
            Node::Choice(tag, payloads) => {
                payloads.iter().map(|it| it.1).chain([*tag]).for_each(take_in);
            }
            Node::Cons { head, tail, .. } => [*head, *tail].into_iter().for_each(take_in),
            _ => {}
        }
        match &node {
            Node::Atom(_) | Node::Lazy(_) => home = here,
            Node::Constant(Constant::Phrase(phrase)) | Node::Pattern(phrase) => {
                outline = Outline::of_phrase((phrase, phrase.size()));
                weight = phrase.size() as u32;
            }
            Node::Closure(closure) | Node::Thunk(closure) => {
                // A delayed datum is data, and so is a plain table such as an empty store.
                let is_data = match domain.unfolded().written() {
                    Shape::Function(from, _) => {
                        outline.is_blank() && self.analysis.is_discrete(from)
                    }
                    _ => true,
                };
                let own = Outline::of_code(closure.code.address()).then(outline);
                (outline, weight) =
                    if is_data { Default::default() } else { (own, weight.saturating_add(1)) };
                home = if matches!(node, Node::Thunk(_)) { here } else { home };
            }
            Node::Nil | Node::Cons { .. } | Node::Injection(..) => {
                weight = weight.saturating_add(1)
            }
            _ => {}
        }
        let value = self.next_value();
        self.cells.push(Cell {
            node,
            domain: domain.clone(),
            home,
            made_in: here,
            outline,
            weight,
            origin: value,
            calls: 0,
            knot: None,
            progress: Progress::Delayed,
        });
        value
    }

    /// As [`Self::make`], for a node whose home its parts do not show.
    pub(super) fn make_at(&mut self, home: BlockId, node: Node, domain: &Domain) -> Value {
        let value = self.make(node, domain);
        self[value].home = home;
        value
    }

    /// Greater than every value made so far.
    pub(super) fn next_value(&self) -> Value {
        Value(self.cells.len() as u32)
    }

    pub(super) fn innermost_home(&self, values: &[Value]) -> BlockId {
        values.iter().fold(Code::ROOT, |home, value| self.code.inner(home, self[*value].home))
    }

    pub(super) fn truth(&mut self, truth: bool) -> Value {
        self.make(Node::Constant(Constant::Truth(truth)), &Shape::Tr.into())
    }

    pub(super) fn is_delayed(&self, value: Value) -> bool {
        matches!(self[value].node, Node::Thunk(_) | Node::Lazy(_))
    }

    /// A term for an atom, a lazy variable or a constant, fit to be an operand.
    pub(super) fn spelling(&self, value: Value) -> Term {
        match &self[value].node {
            Node::Atom(term) => term.clone(),
            Node::Lazy(term) => term.clone().delayed(),
            Node::Constant(constant) => {
                Term::constant(constant.clone(), self[value].domain.clone())
            }
            _ => unreachable!("only a reified value is spelled"),
        }
    }

    /// Whether the two are certainly equal. Nothing is evaluated to find out.
    pub(super) fn same(&self, one: Value, other: Value) -> bool {
        if one == other {
            return true;
        }
        let mut pending = vec![(one, other)];
        for _ in 0..COMPARED_PARTS {
            let Some((one, other)) = pending.pop() else { return true };
            let mut all = |ours: &[Value], theirs: &[Value]| {
                pending.extend(std::iter::zip(ours, theirs).map(|(our, their)| (*our, *their)));
                true
            };
            let agrees = one == other
                || match (&self[one].node, &self[other].node) {
                    (
                        Node::Constant(Constant::Phrase(ours)),
                        Node::Constant(Constant::Phrase(theirs)),
                    )
                    | (Node::Pattern(ours), Node::Pattern(theirs)) => {
                        ours == theirs && self.analysis.provenance().conflates(ours, theirs)
                    }
                    (Node::Constant(ours), Node::Constant(theirs)) => ours == theirs,
                    (Node::Atom(ours), Node::Atom(theirs)) => {
                        !matches!(ours.kind(), Kind::Var(_)) && ours.same(theirs)
                    }
                    (Node::Nil, Node::Nil) => true,
                    (Node::Set(ours), Node::Set(theirs)) => {
                        ours.compare(theirs).is_eq() && !self.analysis.provenance().is_observed()
                    }
                    (Node::Closure(ours), Node::Closure(theirs))
                    | (Node::Thunk(ours), Node::Thunk(theirs)) => {
                        ours.code.address() == theirs.code.address()
                            && all(&ours.captured, &theirs.captured)
                    }
                    (Node::Tuple(ours), Node::Tuple(theirs)) => all(ours, theirs),
                    (Node::Injection(our_tag, ours), Node::Injection(their_tag, theirs)) => {
                        our_tag == their_tag && all(&[*ours], &[*theirs])
                    }
                    (Node::Cons { head, tail, .. }, Node::Cons { head: first, tail: rest, .. }) => {
                        all(&[*tail, *head], &[*rest, *first])
                    }
                    _ => false,
                };
            if !agrees {
                return false;
            }
        }
        false
    }
}

impl Index<Value> for Specialiser<'_> {
    type Output = Cell;

    fn index(&self, value: Value) -> &Cell {
        &self.cells[value.0 as usize]
    }
}

impl IndexMut<Value> for Specialiser<'_> {
    fn index_mut(&mut self, value: Value) -> &mut Cell {
        &mut self.cells[value.0 as usize]
    }
}
