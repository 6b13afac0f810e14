//! Core: the small typed λ-calculus that definitions are checked into and residuals are written in.
//! It knows neither the notation nor any way of running a term.

mod domain;
mod float;
mod literal;
mod number;
mod origin;
mod powerdomain;
pub(crate) mod provenance;
pub(crate) mod rules;
mod term;
pub(crate) mod totality;

pub(crate) use crate::primitive::Primitive;
pub(crate) use domain::{Declared, Domain, Shape, Summand};
pub(crate) use float::Float;
pub(crate) use literal::{is_below_join, member_approximates};
pub(crate) use number::Number;
pub(crate) use origin::Origin;
pub(crate) use powerdomain::{Outcomes, POWERDOMAINS, Powerdomain};
pub(crate) use term::{Arm, Constant, Kind, PhraseArm, Term, Var};

use crate::diagnostic::Span;
use crate::grammar::Grammar;
use std::sync::Arc;

/// A checked definition: a grammar, and the globals that terms refer to. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Core {
    pub(crate) grammar: Arc<Grammar>,
    pub(crate) globals: imbl::Vector<Arc<Global>>,
    /// The expressions that have been checked against it. A global may be handed their values.
    pub(crate) expressions: imbl::Vector<Term>,
}

/// An index into [`Core::globals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct GlobalId(pub(crate) usize);

/// A named closed term, evaluated when first needed. Globals may refer to each other in cycles.
/// A polymorphic operation has one global for each domain that it is used at.
#[derive(Debug)]
pub(crate) struct Global {
    pub(crate) name: Arc<str>,
    pub(crate) role: Role,
    pub(crate) domain: Domain,
    /// For a valuation function, a `λ` around one [`Kind::Match`] with an arm for each equation.
    pub(crate) body: Term,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Operation,
    /// An operation on a pair, written between its operands.
    Infix {
        level: u8,
        groups_right: bool,
    },
    Valuation,
    /// The built-in `equals` on a pair from a domain that has lifted parts.
    Equality,
    /// A derived primitive, or a part of one, whose steps are not the user's.
    BuiltIn,
    /// `lfp` or its like, with the element that it starts from and its step, `(α → α) → α → α`.
    Iteration {
        start: GlobalId,
        next: GlobalId,
    },
}

impl Core {
    pub(crate) fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.0]
    }

    /// Whether only the reference evaluator can run the term: it looks at code, to race it or to
    /// compare stores, or to find the branches of a powerdomain's tree that repeat.
    pub(crate) fn needs_evaluator(&self, term: &Term) -> bool {
        self.looks_at_code(term, Primitive::is_reflective)
    }

    /// The same, for any reason but a quantifier.
    pub(crate) fn is_beyond_logic(&self, term: &Term) -> bool {
        self.looks_at_code(term, |it| it.is_reflective() && !it.is_quantifier())
    }

    fn looks_at_code(&self, term: &Term, looks: impl Fn(Primitive) -> bool) -> bool {
        let bodies = self.reachable(term).into_iter().map(|id| &self.global(id).body);
        totality::subterms(bodies.chain([term])).any(|part| match part.kind() {
            Kind::Primitive(primitive, _) => looks(*primitive),
            Kind::Tuple(only) => only.len() == 1 && part.domain().as_powerdomain().is_some(),
            _ => false,
        })
    }

    /// The globals that `term` can come to evaluate, in the order first met.
    pub(crate) fn reachable(&self, term: &Term) -> indexmap::IndexSet<GlobalId> {
        let mut reached = indexmap::IndexSet::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            if !seen.insert(term.address()) {
                continue;
            }
            if let Kind::Global(id) = term.kind()
                && reached.insert(*id)
            {
                pending.push(&self.global(*id).body);
            }
            term.each_child(|_, child| pending.push(child));
        }
        reached
    }
}

/// A relation between two terms of one domain, for all values of some phrase variables.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    /// The variables of `for`, which are free in both sides. Most stand for phrases.
    pub(crate) phrases: Vec<Var>,
    pub(crate) left: Term,
    pub(crate) relation: Relation,
    pub(crate) right: Term,
    /// Predicates that may hold at the heads of loops.
    pub(crate) invariants: Vec<Term>,
    pub(crate) span: Span,
    /// Set if its domain has variables. The claim itself is then the first instance.
    pub(crate) polymorphism: Option<Arc<Polymorphism>>,
    pub(crate) outline: Outline,
}

/// How a claim was written, and what the user says of its proof.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outline {
    pub(crate) name: Option<Arc<str>>,
    /// Whether it is a Hoare triple, of partial or of total correctness.
    pub(crate) is_triple: bool,
    /// Whether the triple must be proved from its own invariants alone.
    pub(crate) is_strict: bool,
    /// The place among its variables of the one that an induction is to be on.
    pub(crate) induction: Option<usize>,
    /// Or else the number that it is to be on: for a triple, as a function of the state.
    pub(crate) measure: Option<Term>,
    /// If it is a chain, the steps, from which it follows.
    pub(crate) steps: Vec<Claim>,
}

/// A claim at each of the domains that stand for its variables.
#[derive(Debug)]
pub(crate) struct Polymorphism {
    pub(crate) instances: Vec<Claim>,
    /// Whether the claim holds if all of these do.
    pub(crate) is_exhaustive: bool,
}

impl Claim {
    pub(crate) fn instances(&self) -> &[Claim] {
        self.polymorphism.as_ref().map_or(std::slice::from_ref(self), |it| &it.instances)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// `≡`
    Equal,
    /// `⊑`
    Below,
    /// Where the left side is not ⊥, it equals the right. A Hoare triple is such a claim.
    IfDefined,
}
