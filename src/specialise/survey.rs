//! What can be told from the text of a definition and a term, without evaluating anything.

use crate::core::{Constant, Core, Domain, GlobalId, Kind, Role, Term, Var};
use crate::stack::deep;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};

/// The steps that any term may take, and those added for each node of it or of its phrases.
const BASIC_STEPS: usize = 1_000_000;
const STEPS_PER_NODE: usize = 400;

pub(super) struct Survey<'a> {
    pub(super) core: &'a Core,
    term: &'a Term,
    /// Beyond this, the residual is taken to be exploding.
    pub(super) most_steps: usize,
    /// Every `λ` and every update, in the definition or the term.
    functions: OnceCell<Vec<&'a Term>>,
    total: RefCell<FxHashMap<Domain, bool>>,
    discrete: RefCell<FxHashMap<Domain, bool>>,
    recursive: RefCell<FxHashMap<GlobalId, bool>>,
}

/// The terms and all within them. One that is shared comes once.
pub(super) fn subterms<'t>(
    roots: impl IntoIterator<Item = &'t Term>,
) -> impl Iterator<Item = &'t Term> {
    let (mut pending, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
    std::iter::from_fn(move || {
        let term = std::iter::from_fn(|| pending.pop()).find(|term| seen.insert(term.address()))?;
        term.each_child(|_, child| pending.push(child));
        Some(term)
    })
}

/// The variable that a term forces before it does anything else, if there is plainly one.
pub(super) fn first_forced(mut term: &Term) -> Option<&Var> {
    let is_idle = |operand: &&Term| match operand.kind() {
        Kind::Var(variable) => !variable.domain().is_pointed(),
        kind => matches!(kind, Kind::Constant(_) | Kind::Lambda(..) | Kind::Delay(_)),
    };
    loop {
        if let Kind::Var(variable) = term.kind() {
            return Some(variable);
        }
        term = (0..).map_while(|index| term.operand(index)).find(|operand| !is_idle(operand))?;
    }
}

impl<'a> Survey<'a> {
    pub(super) fn new(core: &'a Core, term: &'a Term) -> Self {
        let size = subterms([term]).map(|part| match part.kind() {
            Kind::Constant(Constant::Phrase(phrase)) | Kind::Build(phrase, _) => phrase.size(),
            _ => 1,
        });
        let steps = size.sum::<usize>().saturating_mul(STEPS_PER_NODE).saturating_add(BASIC_STEPS);
        Self {
            core,
            term,
            // Values and blocks are numbered in 32 bits, and a step makes only a few.
            most_steps: steps.min(1 << 28),
            functions: OnceCell::new(),
            total: RefCell::default(),
            discrete: RefCell::default(),
            recursive: RefCell::default(),
        }
    }

    fn functions(&self) -> &[&'a Term] {
        self.functions.get_or_init(|| {
            let roots = self.core.globals.iter().map(|global| &global.body).chain([self.term]);
            subterms(roots)
                .filter(|it| matches!(it.kind(), Kind::Lambda(..) | Kind::Update(..)))
                .collect()
        })
    }

    pub(super) fn is_discrete(&self, domain: &Domain) -> bool {
        let known = self.discrete.borrow().get(domain).copied();
        known.unwrap_or_else(|| {
            *self.discrete.borrow_mut().entry(domain.clone()).or_insert(domain.is_discrete())
        })
    }

    pub(super) fn is_recursive(&self, id: GlobalId) -> bool {
        let reaches_itself = || self.core.reachable(&self.core.global(id).body).contains(&id);
        *self.recursive.borrow_mut().entry(id).or_insert_with(reaches_itself)
    }

    /// Whether functions of this domain are updated anywhere.
    pub(super) fn is_store(&self, domain: &Domain) -> bool {
        let mut updates =
            self.functions().iter().filter(|it| matches!(it.kind(), Kind::Update(..)));
        updates.any(|update| update.domain().unlifted().same(domain))
    }

    /// Whether applying any function of this domain gives a value. That is so if the domain has no
    /// ⊥ and every `λ` of it is plainly total. Functions from outside are taken to be as declared.
    pub(super) fn is_total_function(&self, domain: &Domain) -> bool {
        if let Some(known) = self.total.borrow().get(domain) {
            return *known;
        }
        let is_total = self.is_total_assuming(domain, &mut Vec::new());
        self.total.borrow_mut().insert(domain.clone(), is_total);
        is_total
    }

    /// A `λ` on a discrete domain can call only older functions, or globals, so it is safe to assume
    /// of the functions that it calls what is being shown of it.
    fn is_total_assuming(&self, domain: &Domain, assumed: &mut Vec<Domain>) -> bool {
        let Some((from, to)) = domain.as_function() else { return false };
        if assumed.iter().any(|other| other.same(domain)) {
            return true;
        }
        assumed.push(domain.clone());
        from.is_discrete()
            && !to.is_pointed()
            && self.functions().iter().all(|function| match function.kind() {
                Kind::Lambda(parameter, body) => {
                    let is_relevant = parameter.domain().same(&from)
                        && !body.domain().is_pointed()
                        && body.domain().same(&to);
                    !is_relevant || self.is_total(body, assumed)
                }
                _ => true,
            })
    }

    fn is_total(&self, term: &Term, assumed: &mut Vec<Domain>) -> bool {
        let mut is_total = match term.kind() {
            Kind::Lambda(..) => return true,
            // A total call may be made early, so one that a delay holds back must not seem total.
            Kind::Bottom | Kind::Fix(..) | Kind::Delay(_) => false,
            Kind::Global(id) => {
                !self.is_recursive(*id)
                    && deep(|| self.is_total(&self.core.global(*id).body, assumed))
            }
            Kind::Apply(function, _) => self.is_total_assuming(function.domain(), assumed),
            Kind::Primitive(primitive, _) => !primitive.may_fault(),
            Kind::Var(_) | Kind::Project(..) => !term.domain().is_pointed(),
            _ => true,
        };
        term.each_child(|_, child| is_total = is_total && deep(|| self.is_total(child, assumed)));
        is_total
    }

    /// Whether a valuation function gives a function for any phrase, with nothing to lose by asking
    /// for it late or twice.
    pub(super) fn gives_functions(&self, id: GlobalId) -> bool {
        let global = self.core.global(id);
        let Some((_, meaning)) = global.domain.as_function() else { return false };
        let Kind::Lambda(_, body) = global.body.kind() else { return false };
        let Kind::Match(_, arms) = body.kind() else { return false };
        let is_function = |body: &Term| match body.kind() {
            Kind::Lambda(..) => true,
            Kind::Apply(function, _) => matches!(function.kind(), Kind::Global(other)
                if self.core.global(*other).role == Role::Valuation),
            _ => false,
        };
        matches!(meaning.shape(), crate::core::Shape::Function(..))
            && (meaning.is_pointed() || arms.iter().all(|arm| is_function(&arm.body)))
    }
}
