//! Arity raising, for residuals that are only to be run.
//!
//! A function of pointed domain that comes to take a *state*, such as `Value → Cont → Heap → Answer`,
//! is applied only when it has all its arguments up to that. So a closure is specialised with its
//! state in hand, and is one `λ` of several parameters; this is the "state hack" of GHC.
//!
//! `f` and `λx. f x` are one element of such a domain, so the meaning stays. Two things can change.
//! Work that `f x` does before it has the state is done for each state. And where `f x` and a later
//! argument would both fail, it is the argument that does.

use super::state::{Outcome, Specialiser};
use super::static_analysis::{StaticAnalysis, subterms};
use super::unfold::{Control, Ending, Tail};
use super::value::Value;
use crate::core::{Domain, Kind, Shape, Term, Var};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// A recursive domain may take arguments without end.
const MOST_PARAMETERS: usize = 6;

/// For each domain that has been asked about, the number of its arguments up to a state, or 0.
#[derive(Default)]
pub(super) struct Arities(RefCell<FxHashMap<Domain, usize>>);

impl Arities {
    /// None if the term may ask whether a partial application is ⊥, as a strict `λ` can.
    pub(super) fn unless_observed(analysis: &StaticAnalysis, term: &Term) -> Option<Self> {
        let (arities, core) = (Self::default(), analysis.core);
        let bodies = core.reachable(term).into_iter().map(|id| &core.global(id).body);
        let is_observed = subterms(bodies.chain([term])).any(|part| match part.kind() {
            Kind::Let(_, value, _) => {
                !matches!(value.kind(), Kind::Delay(_) | Kind::Lambda(..))
                    && arities.of(analysis, value.domain()) > 0
            }
            _ => false,
        });
        (!is_observed).then_some(arities)
    }

    fn of(&self, analysis: &StaticAnalysis, domain: &Domain) -> usize {
        if let Some(arity) = self.0.borrow().get(domain) {
            return *arity;
        }
        let arrow = |domain: &Domain| match domain.shape() {
            Shape::Function(from, to) => Some((from, to)),
            _ => None,
        };
        let arrows = std::iter::successors(arrow(domain), |(_, to)| arrow(to));
        let states = arrows.take(MOST_PARAMETERS).zip(1..).filter(|it| is_state(analysis, &it.0.0));
        let arity = states.last().filter(|_| domain.is_pointed()).map_or(0, |it| it.1);
        *self.0.borrow_mut().entry(domain.clone()).or_insert(arity)
    }
}

/// A heap, a function that is updated, or a tuple that has one.
fn is_state(analysis: &StaticAnalysis, domain: &Domain) -> bool {
    let is_store = |domain: &Domain| match domain.proper_shape() {
        Shape::Heap(_) => true,
        Shape::Function(..) => analysis.is_store(&domain.unlifted()),
        _ => false,
    };
    match domain.proper_shape() {
        Shape::Product(parts) => parts.iter().any(is_store),
        _ => is_store(domain),
    }
}

impl Specialiser<'_> {
    /// How many arguments a function of this domain waits for, or 0 if it is as written.
    pub(super) fn raised_arity(&self, domain: &Domain) -> usize {
        self.arities.map_or(0, |arities| arities.of(self.analysis, domain))
    }

    /// Evaluates all the arguments of an application, from left to right, ahead of its function.
    pub(super) fn gather_arguments(
        &mut self,
        mut term: &Term,
        tail: &mut Tail,
    ) -> Outcome<Control> {
        let mut operands = Vec::new();
        while let Kind::Apply(function, argument) = term.kind() {
            operands.push(argument);
            term = function;
        }
        let values = operands.into_iter().rev().map(|operand| self.operand(operand));
        tail.arguments.extend(values.collect::<Outcome<Vec<_>>>()?.into_iter().rev());
        Ok(Control::Evaluate(term.clone()))
    }

    /// Runs a closure that is being written out, under further `λ`s if it has too few arguments.
    pub(super) fn run_saturated(
        &mut self,
        call: Control,
        domain: &Domain,
        mut arguments: Vec<Value>,
    ) -> Outcome<Ending> {
        let rest = domain.as_function().map(|it| it.1).filter(|it| self.raised_arity(it) > 0);
        let (Some(rest), true) = (rest, arguments.len() < MOST_PARAMETERS) else {
            return self.run_apart(call, arguments);
        };
        let parameter = rest.as_function().map(|(from, _)| Var::fresh("", from));
        let function = self.suspend(self.here(), &rest, parameter.as_ref(), |this, _, argument| {
            arguments.splice(..0, argument);
            this.run_saturated(call, &rest, arguments)
        });
        function.map(Ending::Value)
    }
}
