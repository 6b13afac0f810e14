//! What can be told from the text of a definition and a term, without evaluating anything.

pub(super) use crate::core::totality::subterms;

use crate::core::provenance::Provenance;
use crate::core::totality::Totality;
use crate::core::{Constant, Core, Domain, GlobalId, Kind, Term, Var};
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};

/// The steps that any term may take, and those added for each node of it or of its phrases.
const BASIC_STEPS: usize = 1_000_000;
const STEPS_PER_NODE: usize = 400;

pub(super) struct StaticAnalysis<'a> {
    pub(super) core: &'a Core,
    term: &'a Term,
    /// Beyond this, the residual is taken to be exploding.
    pub(super) most_steps: usize,
    /// Every update, in the definition or the term.
    updates: OnceCell<Vec<&'a Term>>,
    discrete: RefCell<FxHashMap<Domain, bool>>,
    totality: Totality<'a>,
    provenance: OnceCell<Provenance>,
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

impl<'a> StaticAnalysis<'a> {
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
            updates: OnceCell::new(),
            discrete: RefCell::default(),
            totality: Totality::new(core, term),
            provenance: OnceCell::new(),
        }
    }

    pub(super) fn provenance(&self) -> &Provenance {
        self.provenance.get_or_init(|| Provenance::in_any_run(self.core, self.term))
    }

    pub(super) fn is_discrete(&self, domain: &Domain) -> bool {
        let known = self.discrete.borrow().get(domain).copied();
        known.unwrap_or_else(|| {
            *self.discrete.borrow_mut().entry(domain.clone()).or_insert(domain.is_discrete())
        })
    }

    pub(super) fn is_recursive(&self, id: GlobalId) -> bool {
        self.totality.is_recursive(id)
    }

    /// Whether functions of this domain are updated anywhere.
    pub(super) fn is_store(&self, domain: &Domain) -> bool {
        let updates = self.updates.get_or_init(|| {
            let roots = self.core.globals.iter().map(|global| &global.body).chain([self.term]);
            subterms(roots).filter(|it| matches!(it.kind(), Kind::Update(..))).collect()
        });
        updates.iter().any(|update| update.domain().unlifted().same(domain))
    }

    pub(super) fn is_total_function(&self, domain: &Domain) -> bool {
        self.totality.is_total(domain)
    }

    pub(super) fn gives_functions(&self, id: GlobalId) -> bool {
        self.totality.gives_functions(id)
    }
}
