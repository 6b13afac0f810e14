//! Powerdomains, as sugar over Core.
//!
//! An element is a lazy binary tree with a result at each leaf, and ⊥ for a branch that never ends.
//! Trees with the same results are one element. No program can tell them apart, since the tree is
//! held in a tuple of one component, which the notation cannot open, and `each` respects the
//! quotient. Quotation writes one tree for each element.

use super::{Declared, Domain, Kind, Primitive, Shape, Summand, Term};
use denota_domains::Nondeterminism;
use std::sync::{Arc, LazyLock, OnceLock};

const LEAF: usize = 0;
const FORK: usize = 1;

pub(crate) const POWERDOMAINS: [(&str, Nondeterminism); 3] = [
    ("Hoare", Nondeterminism::Hoare),
    ("Smyth", Nondeterminism::Smyth),
    ("Plotkin", Nondeterminism::Plotkin),
];

/// `P φ α = ((α + P φ α × P φ α × φ*)⊥)`, where `φ` only names the kind and its list is empty.
static TREES: LazyLock<Arc<Declared>> = LazyLock::new(|| {
    let parameters: Vec<Arc<str>> = vec!["φ".into(), "α".into()];
    let [kind, item] = [0, 1].map(|at| Domain::from(Shape::Variable(parameters[at].clone())));
    let (name, fields) = ("Powerdomain".into(), Vec::new());
    let declared = Arc::new(Declared { name, parameters, fields, body: OnceLock::new() });
    let itself = Domain::from(Shape::Named(declared.clone(), vec![kind.clone(), item.clone()]));
    let fork = Shape::Product(vec![itself.clone(), itself, Shape::List(kind).into()]).into();
    let summands = [("Leaf", item), ("Fork", fork)];
    let node = Shape::Sum(summands.map(|(tag, domain)| Summand { tag: tag.into(), domain }).into());
    declared.body.get_or_init(|| Shape::Product(vec![Domain::from(node).lifted()]).into());
    declared
});

/// A powerdomain, with the domains that its terms are written at.
pub(crate) struct Powerdomain {
    pub(crate) kind: Nondeterminism,
    pub(crate) item: Domain,
    whole: Domain,
    /// The lifted sum inside the tuple.
    node: Domain,
    fork: Domain,
}

/// The outermost form of a term of a powerdomain.
pub(crate) enum Outcomes<'a> {
    Bottom,
    Singleton(&'a Term),
    Union(&'a Term, &'a Term),
}

impl Domain {
    /// The powerdomain whose kind is a [`Domain::kind_of_powerdomain`], or is still to be inferred.
    pub(crate) fn powerdomain(kind: Domain, item: Domain) -> Shape {
        Shape::Named(TREES.clone(), vec![kind, item])
    }

    pub(crate) fn kind_of_powerdomain(name: &str) -> Domain {
        Shape::Sum(vec![Summand::constant(name.into())]).into()
    }

    pub(crate) fn as_powerdomain(&self) -> Option<Powerdomain> {
        let Shape::Product(only) = self.shape() else { return None };
        let [node] = &only[..] else { return None };
        let Shape::Sum(summands) = node.proper_shape() else { return None };
        let (item, fork) = (summands.get(LEAF)?.domain.clone(), summands.get(FORK)?.domain.clone());
        let Shape::List(kind) = fork.parts().get(2)?.shape() else { return None };
        let named = POWERDOMAINS.iter().find(|(name, _)| kind.to_string() == *name);
        let kind = named.map_or(Nondeterminism::Plotkin, |(_, kind)| *kind);
        Some(Powerdomain { kind, item, whole: self.clone(), node: node.clone(), fork })
    }

    /// Whether it is that of the nodes or the forks of a tree, which the notation cannot write.
    pub(crate) fn is_inside_powerdomain(&self) -> bool {
        let fork = match self.proper_shape() {
            Shape::Sum(summands) if summands.len() > FORK => summands[FORK].domain.clone(),
            _ => self.clone(),
        };
        let sets = fork.parts().first().and_then(|branch| branch.as_powerdomain());
        sets.is_some_and(|sets| sets.fork == fork)
    }

    /// Whether it is written as a powerdomain, and not under a name that the user gave.
    pub(super) fn is_bare_powerdomain(&self) -> bool {
        match self.written() {
            Shape::Named(declared, _) => *declared == *TREES,
            Shape::Product(parts) => parts.len() == 1,
            _ => false,
        }
    }
}

impl Powerdomain {
    fn around(&self, node: Kind) -> Term {
        let node = Term::new(node, self.node.clone()).delayed();
        Term::new(Kind::Tuple(vec![node]), self.whole.clone())
    }

    /// `{result}`, which is ⊥ if the result is the ⊥ of a lifting.
    pub(crate) fn singleton(&self, result: &Term) -> Term {
        let result = result.undelayed().clone();
        let is_lifted = matches!(self.item.shape(), Shape::Lifted(_));
        self.around(Kind::Inject(
            LEAF,
            if is_lifted { result } else { result.operand_of(&self.item) },
        ))
    }

    pub(crate) fn bottom(&self) -> Term {
        self.around(Kind::Bottom)
    }

    pub(crate) fn union(&self, left: Term, right: Term) -> Term {
        let nil =
            Term::new(Kind::Primitive(Primitive::List, Vec::new()), self.fork.parts()[2].clone());
        let parts = vec![left.operand_of(&self.whole), right.operand_of(&self.whole), nil];
        self.around(Kind::Inject(FORK, Term::new(Kind::Tuple(parts), self.fork.clone())))
    }

    /// The union of all, of which there is at least one.
    pub(crate) fn union_of(&self, all: Vec<Term>) -> Term {
        let union = all.into_iter().rev().reduce(|rest, first| self.union(first, rest));
        union.unwrap_or_else(|| self.bottom())
    }

    /// The body of `each`, Kleisli's extension, which is the global `itself`.
    pub(crate) fn extension(&self, to: &Powerdomain, itself: &Term) -> Term {
        use super::{Arm, Var};
        let next = Var::fresh("f", Domain::function(self.item.clone(), to.whole.clone()));
        let [set, result, fork] = [("p", &self.whole), ("x", &self.item), ("", &self.fork)]
            .map(|(name, domain)| Var::fresh(name, domain.clone()));
        let part = |whole: Term, at: usize, domain: &Domain| {
            Term::new(Kind::Project(whole, at), domain.clone())
        };
        let branch =
            |at| itself.clone().apply(next.term()).apply(part(fork.term(), at, &self.whole));
        let both = part(to.union(branch(0), branch(1)), 0, &to.node);
        let one = part(next.term().apply(result.term()), 0, &to.node);
        let arms = vec![
            Arm { summand: LEAF, payload: result, body: one },
            Arm { summand: FORK, payload: fork, body: both },
        ];
        let body = to.around(Kind::Cases(part(set.term(), 0, &self.node), arms, None));
        Term::lambda(next, Term::lambda(set, body))
    }
}

impl<'a> Outcomes<'a> {
    /// `view` looks through whatever stands for another term.
    pub(crate) fn of(term: &'a Term, view: impl Fn(&'a Term) -> &'a Term) -> Option<Self> {
        let node = match view(term).kind() {
            Kind::Bottom => return Some(Outcomes::Bottom),
            Kind::Tuple(only) if only.len() == 1 => view(&only[0]),
            _ => return None,
        };
        Some(match node.kind() {
            Kind::Bottom => Outcomes::Bottom,
            Kind::Inject(LEAF, result) => Outcomes::Singleton(result),
            Kind::Inject(_, fork) => {
                Outcomes::Union(view(fork).operand(0)?, view(fork).operand(1)?)
            }
            _ => return None,
        })
    }

    /// The results of an element that is written out, with `None` for ⊥.
    pub(crate) fn members(
        term: &'a Term,
        view: impl Fn(&'a Term) -> &'a Term,
    ) -> Option<Vec<Option<&'a Term>>> {
        let (mut members, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            match Outcomes::of(term, &view)? {
                Outcomes::Bottom => members.push(None),
                Outcomes::Singleton(result) => members.push(Some(result)),
                Outcomes::Union(left, right) => pending.extend([right, left]),
            }
        }
        Some(members)
    }
}
