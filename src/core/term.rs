//! The terms of Core: call by value, left to right, with explicit delays.
//!
//! - Every term but [`Kind::Delay`] evaluates to its outermost constructor. Reading a variable, a
//!   component, a head or an entry forces what it holds.
//! - A `Delay` stands only as an *operand*: an argument, the value of a `let`, or a part of a tuple,
//!   injection, list, map or update. Only a place of pointed domain holds a delayed value.
//! - For unpointed `A`, a proper value of `A⊥` is the value of `A` itself, and ⊥ is the failure to
//!   reach one. So a term of `A⊥` may stand where `A` is written, which is strict extension, and the
//!   other way round. For pointed `A` it is a tuple of one component: see [`Domain::is_boxed`].
//! - Any term may fail to end or report a fault, whatever its domain.

use super::{Domain, GlobalId, Number, Origin, Primitive};
use crate::diagnostic::Span;
use crate::grammar::Phrase;
use crate::stack::deep;
use num_rational::BigRational;
use rustc_hash::FxHashMap;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// A variable, equal only to its clones. The innermost binding of it is the one that counts.
#[derive(Clone)]
pub(crate) struct Var(Arc<Variable>);

struct Variable {
    id: u64,
    name: Arc<str>,
    domain: Domain,
}

impl Var {
    /// A new variable. An empty name marks one that the user did not write.
    pub(crate) fn fresh(name: impl Into<Arc<str>>, domain: Domain) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let id = NEXT.fetch_add(1, Ordering::Relaxed);
        Self(Arc::new(Variable { id, name: name.into(), domain }))
    }

    /// Greater for a variable made later.
    pub(crate) fn id(&self) -> u64 {
        self.0.id
    }

    pub(crate) fn name(&self) -> &Arc<str> {
        &self.0.name
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.0.domain
    }

    pub(crate) fn term(&self) -> Term {
        Term::new(Kind::Var(self.clone()), self.domain().clone())
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Var {}

impl std::hash::Hash for Var {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}#{}", self.name(), self.id())
    }
}

/// A term with its domain. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Term(Arc<Node>);

struct Node {
    kind: Kind,
    domain: Domain,
    origin: Origin,
    free: OnceLock<Box<[Var]>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Var(Var),
    Global(GlobalId),
    Constant(Constant),
    Bottom,
    Lambda(Var, Term),
    Apply(Term, Term),
    /// Strict, unless the value is a `Delay`.
    Let(Var, Term, Term),
    /// Evaluated when first needed, once.
    Delay(Term),
    /// The least value of the variable that equals the body: `fix(λx. body)`.
    Fix(Var, Term),
    Tuple(Vec<Term>),
    Project(Term, usize),
    /// The index of the summand in the term's own domain, and the operand.
    Inject(usize, Term),
    /// Arms for distinct summands, and the term for all others if there are any.
    Cases(Term, Vec<Arm>, Option<Term>),
    If(Term, Term, Term),
    /// Base, key and value: `[key ↦ value]base`. The key's domain is discrete.
    Update(Term, Term, Term),
    Primitive(Primitive, Vec<Term>),
    /// A pattern, and the phrases for its holes in the order of [`Phrase::holes`].
    Build(Phrase, Vec<Term>),
    /// The first arm that matches the phrase is taken. Some arm always does.
    Match(Term, Vec<PhraseArm>),
}

#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub(crate) summand: usize,
    pub(crate) payload: Var,
    pub(crate) body: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct PhraseArm {
    pub(crate) pattern: Phrase,
    /// In the order of [`Phrase::holes`].
    pub(crate) holes: Vec<Var>,
    pub(crate) body: Term,
    /// The left side, if the arm is an equation of a valuation function.
    pub(crate) equation: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constant {
    Unit,
    Truth(bool),
    Number(Number),
    Rational(Arc<BigRational>),
    Float(super::Float),
    String(Arc<str>),
    Phrase(Phrase),
    /// How many cells its heap had before it.
    Location(u64),
}

impl Term {
    pub(crate) fn new(kind: Kind, domain: Domain) -> Self {
        Self::placed(kind, domain, None)
    }

    /// A term that remembers where it was written, for faults and derivations.
    pub(crate) fn placed(kind: Kind, domain: Domain, span: Option<Span>) -> Self {
        Self::from_origin(kind, domain, span.map_or(Origin::Lowering, Origin::Written))
    }

    pub(crate) fn from_origin(kind: Kind, domain: Domain, origin: Origin) -> Self {
        Self(Arc::new(Node { kind, domain, origin, free: OnceLock::new() }))
    }

    pub(crate) fn constant(constant: Constant, domain: Domain) -> Self {
        Self::new(Kind::Constant(constant), domain)
    }

    pub(crate) fn lambda(parameter: Var, body: Term) -> Self {
        let domain = Domain::function(parameter.domain().clone(), body.domain().clone());
        Self::new(Kind::Lambda(parameter, body), domain)
    }

    pub(crate) fn bind(variable: Var, value: Term, body: Term) -> Self {
        let domain = body.domain().clone();
        Self::new(Kind::Let(variable, value, body), domain)
    }

    /// Applies a term of a function domain, delaying the argument if the parameter is pointed.
    pub(crate) fn apply(self, argument: Term) -> Self {
        let fallback = || (argument.domain().clone(), self.domain().clone());
        let (parameter, result) = self.domain().as_function().unwrap_or_else(fallback);
        Self::new(Kind::Apply(self, argument.operand_of(&parameter)), result)
    }

    /// `f` and `[a, b]` for `f a b`.
    pub(crate) fn spine(&self) -> (&Term, Vec<&Term>) {
        let (mut head, mut arguments) = (self, Vec::new());
        while let Kind::Apply(function, argument) = head.kind() {
            arguments.push(argument);
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    /// This term as an operand for a place of the given domain: delayed if that is pointed.
    pub(crate) fn operand_of(self, place: &Domain) -> Self {
        let is_ready = matches!(self.kind(), Kind::Delay(_) | Kind::Constant(_) | Kind::Lambda(..));
        if is_ready || !place.is_pointed() {
            self
        } else {
            Self::new(Kind::Delay(self), place.clone())
        }
    }

    pub(crate) fn delayed(self) -> Self {
        let domain = self.domain().clone();
        Self::new(Kind::Delay(self), domain)
    }

    /// The term inside a `Delay`, and any other term itself.
    pub(crate) fn undelayed(&self) -> &Term {
        match self.kind() {
            Kind::Delay(inner) => inner,
            _ => self,
        }
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.0.domain
    }

    pub(crate) fn span(&self) -> Option<&Span> {
        if let Origin::Written(span) = self.origin() { Some(span) } else { None }
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.0.origin
    }

    /// Equal for clones of one term, for as long as one of them lives.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The sub-terms that are evaluated before this one reduces, in order.
    #[inline]
    pub(crate) fn operand(&self, index: usize) -> Option<&Term> {
        match (self.kind(), index) {
            (Kind::Tuple(all) | Kind::Primitive(_, all) | Kind::Build(_, all), _) => all.get(index),
            (
                Kind::Apply(first, _)
                | Kind::Let(_, first, _)
                | Kind::Project(first, _)
                | Kind::Inject(_, first)
                | Kind::Cases(first, ..)
                | Kind::If(first, ..)
                | Kind::Update(first, ..)
                | Kind::Match(first, _),
                0,
            ) => Some(first),
            (Kind::Apply(_, second) | Kind::Update(_, second, _), 1) => Some(second),
            (Kind::Update(_, _, third), 2) => Some(third),
            _ => None,
        }
    }

    /// Visits each immediate sub-term, operands first, with the variables that this term binds in it.
    pub(crate) fn each_child<'a>(&'a self, mut visit: impl FnMut(&'a [Var], &'a Term)) {
        (0..).map_while(|index| self.operand(index)).for_each(|operand| visit(&[], operand));
        match self.kind() {
            Kind::Lambda(bound, body) | Kind::Fix(bound, body) | Kind::Let(bound, _, body) => {
                visit(std::slice::from_ref(bound), body);
            }
            Kind::Delay(body) => visit(&[], body),
            Kind::If(_, then, otherwise) => {
                visit(&[], then);
                visit(&[], otherwise);
            }
            Kind::Cases(_, arms, others) => {
                arms.iter().for_each(|arm| visit(std::slice::from_ref(&arm.payload), &arm.body));
                others.iter().for_each(|body| visit(&[], body));
            }
            Kind::Match(_, arms) => arms.iter().for_each(|arm| visit(&arm.holes, &arm.body)),
            _ => {}
        }
    }

    /// This term with each immediate sub-term changed, in the order of [`Term::each_child`].
    pub(crate) fn map_children(&self, mut change: impl FnMut(&Term) -> Term) -> Term {
        let mut change = |child: &mut Term| *child = deep(|| change(child));
        let mut kind = self.kind().clone();
        match &mut kind {
            Kind::Var(_) | Kind::Global(_) | Kind::Constant(_) | Kind::Bottom => {
                return self.clone();
            }
            Kind::Lambda(_, only)
            | Kind::Delay(only)
            | Kind::Fix(_, only)
            | Kind::Project(only, _)
            | Kind::Inject(_, only) => change(only),
            Kind::Apply(first, second) | Kind::Let(_, first, second) => {
                [first, second].into_iter().for_each(change);
            }
            Kind::If(first, second, third) | Kind::Update(first, second, third) => {
                [first, second, third].into_iter().for_each(change);
            }
            Kind::Tuple(all) | Kind::Primitive(_, all) | Kind::Build(_, all) => {
                all.iter_mut().for_each(change);
            }
            Kind::Cases(subject, arms, others) => {
                change(subject);
                arms.iter_mut().map(|arm| &mut arm.body).chain(others).for_each(change);
            }
            Kind::Match(subject, arms) => {
                change(subject);
                arms.iter_mut().map(|arm| &mut arm.body).for_each(change);
            }
        }
        Term::from_origin(kind, self.domain().clone(), self.origin().clone())
    }

    /// The free variables, oldest first. Remembered once asked for.
    pub(crate) fn free_variables(&self) -> &[Var] {
        self.0.free.get_or_init(|| {
            let mut found = Vec::new();
            self.collect_free(&mut FxHashMap::default(), &mut found);
            found.sort_by_key(Var::id);
            found.dedup();
            found.into()
        })
    }

    fn collect_free(&self, bound: &mut FxHashMap<u64, usize>, found: &mut Vec<Var>) {
        let is_free = |bound: &FxHashMap<u64, usize>, variable: &Var| {
            bound.get(&variable.id()).is_none_or(|count| *count == 0)
        };
        if let Kind::Var(variable) = self.kind() {
            found.extend(is_free(bound, variable).then(|| variable.clone()));
        }
        self.each_child(|binders, child| {
            binders.iter().for_each(|binder| *bound.entry(binder.id()).or_default() += 1);
            // Closures will be asked in their turn, so their answers are kept and reused.
            if matches!(child.kind(), Kind::Lambda(..) | Kind::Delay(_) | Kind::Fix(..)) {
                let inner = deep(|| child.free_variables());
                found.extend(inner.iter().filter(|variable| is_free(bound, variable)).cloned());
            } else {
                deep(|| child.collect_free(bound, found));
            }
            binders.iter().for_each(|binder| *bound.entry(binder.id()).or_default() -= 1);
        });
    }

    /// Whether the two are written alike, with the same variables. Domains are not compared.
    pub(crate) fn same(&self, other: &Term) -> bool {
        let mut pending = vec![(self, other)];
        while let Some((ours, theirs)) = pending.pop() {
            if ours.address() == theirs.address() {
                continue;
            }
            let (our_children, their_children) = (ours.children(), theirs.children());
            if !ours.same_form(theirs) || our_children.len() != their_children.len() {
                return false;
            }
            for ((our_binders, ours), (their_binders, theirs)) in
                our_children.into_iter().zip(their_children)
            {
                if our_binders != their_binders {
                    return false;
                }
                pending.push((ours, theirs));
            }
        }
        true
    }

    /// Whether the two are written alike and at the same domains, but for their bound variables.
    pub(crate) fn same_up_to_renaming(&self, other: &Term) -> bool {
        type Renaming<'t> = imbl::HashMap<&'t Var, usize>;
        let (mut pending, mut count) = (vec![([self, other], <[Renaming; 2]>::default())], 0);
        while let Some(([ours, theirs], bound)) = pending.pop() {
            let is_alike = match (ours.kind(), theirs.kind()) {
                (Kind::Var(one), Kind::Var(other)) => {
                    match (bound[0].get(one), bound[1].get(other)) {
                        (None, None) => one == other,
                        (one, other) => one == other,
                    }
                }
                _ => ours.same_form(theirs),
            };
            let (our_children, their_children) = (ours.children(), theirs.children());
            if !is_alike
                || !ours.domain().unlifted().same(&theirs.domain().unlifted())
                || !our_children
                    .iter()
                    .map(|it| it.0.len())
                    .eq(their_children.iter().map(|it| it.0.len()))
            {
                return false;
            }
            for (ours, theirs) in our_children.into_iter().zip(their_children) {
                let mut bound = bound.clone();
                for (one, other) in ours.0.iter().zip(theirs.0) {
                    count += 1;
                    bound[0].insert(one, count);
                    bound[1].insert(other, count);
                }
                pending.push(([ours.1, theirs.1], bound));
            }
        }
        true
    }

    pub(crate) fn children(&self) -> Vec<(&[Var], &Term)> {
        let mut children = Vec::new();
        self.each_child(|binders, child| children.push((binders, child)));
        children
    }

    /// Whether the two agree in everything but their sub-terms and the variables that they bind.
    pub(crate) fn same_form(&self, other: &Term) -> bool {
        match (self.kind(), other.kind()) {
            (Kind::Var(ours), Kind::Var(theirs)) => ours == theirs,
            (Kind::Global(ours), Kind::Global(theirs)) => ours == theirs,
            (Kind::Constant(ours), Kind::Constant(theirs)) => ours == theirs,
            (Kind::Project(_, ours), Kind::Project(_, theirs))
            | (Kind::Inject(ours, _), Kind::Inject(theirs, _)) => ours == theirs,
            (Kind::Primitive(ours, _), Kind::Primitive(theirs, _)) => ours == theirs,
            (Kind::Build(ours, _), Kind::Build(theirs, _)) => ours == theirs,
            (Kind::Cases(_, ours, _), Kind::Cases(_, theirs, _)) => {
                ours.iter().map(|arm| arm.summand).eq(theirs.iter().map(|arm| arm.summand))
            }
            (Kind::Match(_, ours), Kind::Match(_, theirs)) => {
                ours.iter().map(|arm| &arm.pattern).eq(theirs.iter().map(|arm| &arm.pattern))
            }
            (ours, theirs) => std::mem::discriminant(ours) == std::mem::discriminant(theirs),
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, Kind::Bottom);
        deep(|| drop(kind));
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| self.kind().fmt(out))
    }
}
