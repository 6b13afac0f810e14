//! Domains still to be inferred, and the relations between domains that settle them: equality,
//! acceptance of `A` as `A⊥`, and least upper bounds.

use crate::core::{Domain, Shape};
use crate::stack::deep;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// What is known of an unknown. Each allows less than those before it, or else excludes them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bound {
    Any,
    /// Not lifted.
    Proper,
    /// A set or a map: the domain of `{}`.
    Collection,
    /// `Nat`, `Int`, `Rat` or `Float`.
    Numeric,
    /// `Int`, `Rat` or `Float`.
    Signed,
    /// `Rat` or `Float`.
    Fractional,
    /// The same, but `Float` by default: the domain of `1.5`.
    Decimal,
}

#[derive(Clone)]
enum Slot {
    Open(Bound),
    Solved(Domain),
}

/// How a value of one domain is accepted at another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Plain,
    /// Only by extending the context strictly.
    Strict,
}

/// Deeper than this, recursive domains have to be equal to fit each other.
const FIT_DEPTH: usize = 24;

#[derive(Default)]
pub(super) struct Unknowns {
    slots: Vec<Slot>,
    /// The earlier contents of changed slots, for [`Unknowns::undo`].
    trail: Vec<(usize, Slot)>,
    /// The domains whose values are compared by `<` and the like.
    ordered: Vec<Domain>,
}

impl Unknowns {
    pub(super) fn fresh(&mut self, bound: Bound) -> Domain {
        self.slots.push(Slot::Open(bound));
        Shape::Unknown(self.slots.len() - 1).into()
    }

    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(super) fn undo(&mut self, mark: usize) {
        for (index, slot) in self.trail.drain(mark..).rev() {
            self.slots[index] = slot;
        }
    }

    /// Runs `attempt`, and keeps what it solved only if it succeeds.
    fn trying<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mark = self.mark();
        let result = deep(|| attempt(self));
        if result.is_none() {
            self.undo(mark);
        }
        result
    }

    fn set(&mut self, index: usize, slot: Slot) {
        self.trail.push((index, std::mem::replace(&mut self.slots[index], slot)));
    }

    /// Looks through solved unknowns, but not through names.
    pub(super) fn shallow(&self, domain: &Domain) -> Domain {
        let mut domain = domain;
        while let Shape::Unknown(index) = domain.written()
            && let Slot::Solved(solution) = &self.slots[*index]
        {
            domain = solution;
        }
        domain.clone()
    }

    /// Looks through solved unknowns and names.
    pub(super) fn head(&self, domain: &Domain) -> Domain {
        let mut domain = self.shallow(domain);
        while matches!(domain.written(), Shape::Named(..)) {
            domain = self.shallow(&domain.unfolded());
        }
        domain
    }

    pub(super) fn shape(&self, domain: &Domain) -> Shape {
        self.head(domain).written().clone()
    }

    /// The domain under all its lifts.
    pub(super) fn proper(&self, domain: &Domain) -> Domain {
        let mut domain = domain.clone();
        while let Shape::Lifted(inner) = self.shape(&domain) {
            domain = inner;
        }
        domain
    }

    pub(super) fn is_lifted(&self, domain: &Domain) -> bool {
        matches!(self.shape(domain), Shape::Lifted(_))
    }

    /// The bound, if the domain is an open unknown.
    pub(super) fn bound(&self, domain: &Domain) -> Option<Bound> {
        match self.shape(domain) {
            Shape::Unknown(index) => match self.slots[index] {
                Slot::Open(bound) => Some(bound),
                Slot::Solved(_) => None,
            },
            _ => None,
        }
    }

    fn substituted(&self, domain: &Domain, default: &impl Fn(Bound) -> Option<Shape>) -> Domain {
        let domain = self.shallow(domain);
        match domain.written() {
            Shape::Unknown(_) => self.bound(&domain).and_then(default).map_or(domain, Domain::from),
            _ => domain.map(|part| self.substituted(part, default)),
        }
    }

    /// With all that is solved filled in.
    pub(super) fn resolved(&self, domain: &Domain) -> Domain {
        self.substituted(domain, &|_| None)
    }

    /// As a message shows it: numbers and `{}` have their default domain.
    pub(super) fn shown(&self, domain: &Domain) -> Domain {
        self.substituted(domain, &default_for)
    }

    /// With a default for every unknown.
    pub(super) fn settled(&self, domain: &Domain) -> Domain {
        let domain = self.shallow(domain);
        match self.bound(&domain).filter(|_| matches!(domain.written(), Shape::Unknown(_))) {
            Some(bound) => default_for(bound)
                .unwrap_or_else(|| {
                    let is_ordered = self.ordered.iter().any(|it| self.shallow(it) == domain);
                    if is_ordered { Shape::Nat } else { Shape::Unit }
                })
                .into(),
            None => domain.map(|part| self.settled(part)),
        }
    }

    /// Makes `Nat` the default of this domain, if it is still unknown at the end.
    pub(super) fn order(&mut self, domain: &Domain) {
        if self.bound(domain).is_some() {
            self.ordered.push(domain.clone());
        }
    }

    pub(super) fn is_pointed(&self, domain: &Domain) -> bool {
        self.resolved(domain).is_pointed()
    }

    /// Visits the parts as written, through solutions, until `visit` says to stop.
    pub(super) fn any_part(&self, domain: &Domain, mut visit: impl FnMut(&Domain) -> bool) -> bool {
        let mut pending = vec![domain.clone()];
        while let Some(domain) = pending.pop() {
            let domain = self.shallow(&domain);
            if visit(&domain) {
                return true;
            }
            pending.extend(domain.parts().into_iter().rev().cloned());
        }
        false
    }

    /// Whether some part could still be any domain.
    pub(super) fn is_vague(&self, domain: &Domain) -> bool {
        self.any_part(domain, |part| self.bound(part) == Some(Bound::Any))
    }

    /// Makes a variable of each unconstrained unknown in the domain.
    pub(super) fn generalise(&mut self, domain: &Domain) -> Vec<Arc<str>> {
        let mut open = indexmap::IndexSet::new();
        self.any_part(domain, |part| {
            if let (Shape::Unknown(index), Some(Bound::Any)) = (part.written(), self.bound(part)) {
                open.insert(*index);
            }
            false
        });
        let greek = ('α'..='κ').map(String::from).chain((1..).map(|count| format!("α{count}")));
        let names: Vec<Arc<str>> = greek.take(open.len()).map(Arc::from).collect();
        for (index, name) in open.into_iter().zip(&names) {
            self.set(index, Slot::Solved(Shape::Variable(name.clone()).into()));
        }
        names
    }

    /// Makes the two equal if that can be done, and otherwise changes nothing.
    pub(super) fn unify(&mut self, first: &Domain, second: &Domain) -> bool {
        let mut assumed = FxHashSet::default();
        let mut pending = vec![(first.clone(), second.clone())];
        let all = |unknowns: &mut Self| {
            while let Some((first, second)) = pending.pop() {
                let (first, second) = (unknowns.shallow(&first), unknowns.shallow(&second));
                if first == second || !assumed.insert((first.clone(), second.clone())) {
                    continue;
                }
                let (ours, theirs) = (unknowns.head(&first), unknowns.head(&second));
                match (ours.written(), theirs.written()) {
                    (Shape::Unknown(one), Shape::Unknown(other)) if one == other => {}
                    // The later is solved by the earlier, which keeps chains short.
                    (Shape::Unknown(one), Shape::Unknown(other)) if one < other => {
                        unknowns.solve(*other, &ours)?;
                    }
                    (Shape::Unknown(index), _) => unknowns.solve(*index, &second)?,
                    (_, Shape::Unknown(index)) => unknowns.solve(*index, &first)?,
                    _ if !ours.same_form(&theirs) => return None,
                    _ => pending.extend(paired(&ours, &theirs)),
                }
            }
            Some(())
        };
        self.trying(all).is_some()
    }

    fn solve(&mut self, index: usize, solution: &Domain) -> Option<()> {
        let bound = self.bound(&Shape::Unknown(index).into())?;
        match (self.shape(solution), bound) {
            (Shape::Unknown(other), _) => {
                let theirs = self.bound(solution)?;
                if bound != theirs && bound.min(theirs) == Bound::Collection {
                    return None;
                }
                self.set(other, Slot::Open(bound.max(theirs)));
            }
            (Shape::Set(_) | Shape::Map(..), Bound::Collection) => {}
            (_, Bound::Collection) => return None,
            (Shape::Rat | Shape::Float, _) | (_, Bound::Any) => {}
            (Shape::Int, Bound::Numeric | Bound::Signed) | (Shape::Nat, Bound::Numeric) => {}
            (Shape::Lifted(_), _) => return None,
            (_, Bound::Proper) => {}
            _ => return None,
        }
        let occurs = self.any_part(solution, |part| *part.written() == Shape::Unknown(index));
        (!occurs).then(|| self.set(index, Slot::Solved(solution.clone())))
    }

    /// How a value of `given` is accepted where `needed` is, if it is. Lowering's coercions follow
    /// the same cases.
    pub(super) fn fit(&mut self, given: &Domain, needed: &Domain) -> Option<Fit> {
        self.fit_within(given, needed, FIT_DEPTH)
    }

    fn fit_within(&mut self, given: &Domain, needed: &Domain, depth: usize) -> Option<Fit> {
        let is_open = |domain: &Domain| self.bound(domain) == Some(Bound::Any);
        if depth == 0 || is_open(given) || is_open(needed) {
            return self.unify(given, needed).then_some(Fit::Plain);
        }
        if self.unify(given, needed) {
            return Some(Fit::Plain);
        }
        self.trying(|unknowns| {
            let (from, to) = (unknowns.shape(given), unknowns.shape(needed));
            let is_deeper = |inner: &Domain, other: &Domain| {
                unknowns.is_lifted(other) && !unknowns.is_lifted(inner)
            };
            let keeps_lift =
                matches!((&from, &to), (Shape::Lifted(a), Shape::Lifted(b)) if !is_deeper(a, b));
            let mut fit =
                |given: &Domain, needed: &Domain| unknowns.fit_within(given, needed, depth - 1);
            match (&from, &to) {
                (Shape::Lifted(from), Shape::Lifted(to)) if keeps_lift => {
                    fit(from, to).and(Some(Fit::Plain))
                }
                (_, Shape::Lifted(to)) => fit(given, to).and(Some(Fit::Plain)),
                (Shape::Lifted(from), _) => fit(from, needed).and(Some(Fit::Strict)),
                (Shape::Product(from), Shape::Product(to)) if from.len() == to.len() => from
                    .iter()
                    .zip(to)
                    .try_fold(Fit::Plain, |all, (from, to)| Some(all.max(fit(from, to)?))),
                (Shape::Function(takes, gives), Shape::Function(offered, wanted)) => {
                    let both = fit(offered, takes)?.max(fit(gives, wanted)?);
                    (both == Fit::Plain || unknowns.is_pointed(wanted)).then_some(Fit::Plain)
                }
                _ => None,
            }
        })
    }

    /// The least domain that accepts both.
    pub(super) fn join(&mut self, first: &Domain, second: &Domain) -> Option<Domain> {
        self.join_within(first, second, FIT_DEPTH)
    }

    fn join_within(&mut self, first: &Domain, second: &Domain, depth: usize) -> Option<Domain> {
        if self.unify(first, second) {
            return Some(first.clone());
        }
        let depth = depth.checked_sub(1)?;
        let joined = self.trying(|unknowns| {
            Some(match (unknowns.shape(first), unknowns.shape(second)) {
                (Shape::Lifted(ours), Shape::Lifted(theirs)) => {
                    unknowns.join_within(&ours, &theirs, depth)?.lifted()
                }
                (Shape::Lifted(ours), _) => unknowns.join_within(&ours, second, depth)?.lifted(),
                (_, Shape::Lifted(theirs)) => unknowns.join_within(first, &theirs, depth)?.lifted(),
                (Shape::Product(ours), Shape::Product(theirs)) if ours.len() == theirs.len() => {
                    let pairs = ours.iter().zip(&theirs);
                    let parts =
                        pairs.map(|(ours, theirs)| unknowns.join_within(ours, theirs, depth));
                    Shape::Product(parts.collect::<Option<_>>()?).into()
                }
                (Shape::Function(ours, our_result), Shape::Function(theirs, their_result)) => {
                    let is_narrower = unknowns.fit(&ours, &theirs) == Some(Fit::Plain);
                    if !is_narrower && unknowns.fit(&theirs, &ours) != Some(Fit::Plain) {
                        return None;
                    }
                    let result = unknowns.join_within(&our_result, &their_result, depth)?;
                    Domain::function(if is_narrower { ours } else { theirs }, result)
                }
                _ => return None,
            })
        })?;
        // Where the join is one of the two, that one has the user's name for it.
        let resolved = self.resolved(&joined);
        let named = [first, second].into_iter().find(|side| self.resolved(side).same(&resolved));
        Some(named.cloned().unwrap_or(joined))
    }
}

/// The corresponding parts of two domains of the same form.
pub(super) fn paired(first: &Domain, second: &Domain) -> Vec<(Domain, Domain)> {
    first.parts().into_iter().cloned().zip(second.parts().into_iter().cloned()).collect()
}

fn default_for(bound: Bound) -> Option<Shape> {
    match bound {
        Bound::Any | Bound::Proper => None,
        Bound::Collection => Some(Shape::Set(Shape::Unit.into())),
        Bound::Numeric => Some(Shape::Nat),
        Bound::Signed => Some(Shape::Int),
        Bound::Fractional => Some(Shape::Rat),
        Bound::Decimal => Some(Shape::Float),
    }
}
