//! Which functions may be taken to give a value wherever they are applied.
//!
//! A domain such as `Nat → Nat` has no ⊥, yet a term of it may fail to end: by named recursion, by
//! `letrec`, or by applying a function to itself. So totality is shown, in two steps.
//!
//! 1. [`promises_totality`] says where the word has a meaning. A function is *total* if it takes
//!    every total argument to a total value. That defines something only if the function's domain
//!    does not occur in its own argument. In `D = Nat + (D → D)` it does, and `λd. d d` takes each
//!    total argument to a value, yet not itself. The prover takes an unknown function for total
//!    only in a domain that promises it, and shows each known function to be total before an
//!    unknown one may stand for it.
//! 2. [`Totality`] says where the promise is kept by every function that a definition can make, so
//!    that the specialiser may drop or move any call.
//!
//! Both assume that a function which comes from outside, as a claim's argument, keeps the promise.

use super::{Core, Domain, GlobalId, Kind, Shape, Term};
use crate::stack::deep;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};

/// Whether this is a function domain whose results have no ⊥, and that is not reflexive.
pub(crate) fn promises_totality(domain: &Domain) -> bool {
    let Some((from, to)) = domain.as_function() else { return false };
    let function = domain.unlifted();
    let (mut pending, mut seen) = (vec![from], FxHashSet::default());
    while let Some(part) = pending.pop() {
        if seen.insert(part.clone()) {
            let part = part.unfolded();
            if matches!(part.written(), Shape::Function(..)) && part.same(&function) {
                return false;
            }
            pending.extend(part.parts().into_iter().cloned());
        }
    }
    !to.is_pointed()
}

impl Core {
    /// All the code that can take part in a run.
    pub(crate) fn code(&self) -> impl Iterator<Item = &Term> {
        self.globals.iter().map(|global| &global.body).chain(&self.expressions)
    }

    /// Sorts globals, among which are all that they use, so that each group follows those it uses.
    pub(crate) fn groups(&self, globals: &[GlobalId]) -> Vec<Group> {
        let mut graph = DiGraph::<GlobalId, ()>::new();
        let nodes: FxHashMap<_, _> = globals.iter().map(|id| (*id, graph.add_node(*id))).collect();
        for id in globals {
            for term in subterms([&self.global(*id).body]) {
                if let Kind::Global(used) = term.kind() {
                    graph.add_edge(nodes[id], nodes[used], ());
                }
            }
        }
        let group = |nodes: Vec<_>| Group {
            is_recursive: nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]),
            members: nodes.into_iter().map(|node| graph[node]).collect(),
        };
        petgraph::algo::kosaraju_scc(&graph).into_iter().map(group).collect()
    }
}

/// Globals that all use each other, or one alone.
pub(crate) struct Group {
    pub(crate) members: Vec<GlobalId>,
    pub(crate) is_recursive: bool,
}

/// The terms and all within them. One that is shared comes once.
pub(crate) fn subterms<'t>(
    roots: impl IntoIterator<Item = &'t Term>,
) -> impl Iterator<Item = &'t Term> {
    let (mut pending, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
    std::iter::from_fn(move || {
        let term = std::iter::from_fn(|| pending.pop()).find(|term| seen.insert(term.address()))?;
        term.each_child(|_, child| pending.push(child));
        Some(term)
    })
}

/// The function domains that hold only total functions, in any run of one term.
///
/// Take a set of domains, each with discrete arguments, such that no `Fix` makes a function of one,
/// and every `λ` that can stand at one has a *plain* body: it holds no ⊥, fault, `Fix`, delay or
/// recursive global, and applies only functions of domains in the set. Then every function of these
/// domains is total, by induction on the time at which it is made. It captured only older values,
/// since a knot is tied by a `Fix`, a delay or a global; its argument holds no function; and its
/// body is a simply typed term over those, which ends.
pub(crate) struct Totality<'a> {
    core: &'a Core,
    term: &'a Term,
    /// Every `λ` and `Fix`, in the definition or the term.
    functions: OnceCell<Vec<&'a Term>>,
    total: RefCell<FxHashMap<Domain, bool>>,
    recursive: OnceCell<FxHashSet<GlobalId>>,
}

impl<'a> Totality<'a> {
    pub(crate) fn new(core: &'a Core, term: &'a Term) -> Self {
        let (functions, total, recursive) = Default::default();
        Self { core, term, functions, total, recursive }
    }

    pub(crate) fn is_recursive(&self, id: GlobalId) -> bool {
        let recursive = self.recursive.get_or_init(|| {
            let groups =
                self.core.groups(&(0..self.core.globals.len()).map(GlobalId).collect::<Vec<_>>());
            groups
                .into_iter()
                .filter(|group| group.is_recursive)
                .flat_map(|group| group.members)
                .collect()
        });
        recursive.contains(&id)
    }

    /// Whether applying any function of this domain gives a value.
    pub(crate) fn is_total(&self, domain: &Domain) -> bool {
        if let Some(known) = self.total.borrow().get(domain) {
            return *known;
        }
        let is_total = self.joins(domain, &mut Vec::new());
        self.total.borrow_mut().insert(domain.clone(), is_total);
        is_total
    }

    /// Whether the domain, with all that it needs, can be added to the set.
    fn joins(&self, domain: &Domain, set: &mut Vec<Domain>) -> bool {
        if set.iter().any(|other| other.same(domain)) {
            return true;
        }
        set.push(domain.clone());
        let functions = self.functions.get_or_init(|| {
            subterms(self.core.code().chain([self.term]))
                .filter(|it| matches!(it.kind(), Kind::Lambda(..) | Kind::Fix(..)))
                .collect()
        });
        promises_totality(domain)
            && domain.as_function().is_some_and(|(from, _)| from.is_discrete())
            && functions.iter().all(|function| match function.kind() {
                Kind::Fix(itself, _) => !may_stand_at(itself.domain(), domain),
                Kind::Lambda(_, body) => {
                    !may_stand_at(function.domain(), domain) || self.is_plain(body, set)
                }
                _ => true,
            })
    }

    fn is_plain(&self, term: &Term, set: &mut Vec<Domain>) -> bool {
        let mut is_plain = match term.kind() {
            Kind::Lambda(..) => return true,
            // A total call may be made early, so one that a delay holds back must not seem total.
            Kind::Bottom | Kind::Fix(..) | Kind::Delay(_) => false,
            Kind::Global(id) => {
                !self.is_recursive(*id) && deep(|| self.is_plain(&self.core.global(*id).body, set))
            }
            Kind::Apply(function, _) => self.joins(function.domain(), set),
            Kind::Primitive(primitive, _) => !primitive.may_fault(),
            Kind::Var(variable) => !variable.domain().is_pointed(),
            Kind::Project(..) => !term.domain().is_pointed(),
            _ => true,
        };
        term.each_child(|_, child| is_plain = is_plain && deep(|| self.is_plain(child, set)));
        is_plain
    }

    /// Whether a valuation function gives a function for any phrase, with nothing to lose by asking
    /// for it late or twice. Its equations are `λ`s, or pass a part of the phrase to another such.
    pub(crate) fn gives_functions(&self, id: GlobalId) -> bool {
        let meaning = self.core.global(id).domain.as_function().map(|(_, meaning)| meaning);
        let Some(meaning) = meaning.filter(|it| matches!(it.shape(), Shape::Function(..))) else {
            return false;
        };
        let (mut pending, mut seen) = (vec![id], FxHashSet::from_iter([id]));
        while let Some(id) = pending.pop() {
            let Kind::Lambda(_, body) = self.core.global(id).body.kind() else { return false };
            let Kind::Match(_, arms) = body.kind() else { return false };
            for arm in arms.iter().filter(|_| !meaning.is_pointed()) {
                let is_part = |phrase: &Term| {
                    arm.pattern.head().is_some()
                        && matches!(phrase.kind(), Kind::Var(hole) if arm.holes.contains(hole))
                };
                match arm.body.kind() {
                    Kind::Lambda(..) => {}
                    Kind::Apply(function, phrase) if is_part(phrase) => {
                        let Kind::Global(other) = function.kind() else { return false };
                        pending.extend(seen.insert(*other).then_some(*other));
                    }
                    _ => return false,
                }
            }
        }
        true
    }
}

/// Whether a function of one domain can be used, as it is, at another that has no ⊥. Coercions that
/// only add or drop lifts need no code, so `Nat⊥ → Nat` stands at `Nat → Nat`.
fn may_stand_at(own: &Domain, place: &Domain) -> bool {
    if own.as_function().is_none_or(|(_, result)| result.is_pointed()) {
        return false;
    }
    let (mut pending, mut seen) = (vec![(own.clone(), place.clone())], FxHashSet::default());
    while let Some((ours, theirs)) = pending.pop() {
        if !seen.insert((ours.clone(), theirs.clone())) {
            continue;
        }
        let (ours, theirs) = (ours.unfolded(), theirs.unfolded());
        match (ours.written(), theirs.written()) {
            (Shape::Lifted(inner), _) => pending.push((inner.clone(), theirs)),
            (_, Shape::Lifted(inner)) => pending.push((ours, inner.clone())),
            _ if !ours.same_form(&theirs) => return false,
            _ => pending
                .extend(ours.parts().into_iter().cloned().zip(theirs.parts().into_iter().cloned())),
        }
    }
    true
}
