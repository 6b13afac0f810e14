//! The meaning of an unknown phrase: a procedure without a body, used as its [`Facts`] allow.

use super::evaluate::{ILL_FORMED, UNKNOWN_PROVENANCE};
use super::facts::Facts;
use super::value::Partial;
use super::{Obstacle, Outcome, Procedure, Translator};
use crate::core::provenance::Provenance;
use crate::core::{Core, Domain, GlobalId, Shape, Summand};
use crate::prove::logic::{Ending, Expr, ProcedureId};

const MOST_PARAMETERS: usize = 16;

/// A valuation function's domain, read as that of a procedure.
pub(super) struct Signature {
    pub(super) parameters: Vec<Domain>,
    pub(super) result: Domain,
    /// The parameters that are functions into the result, with what each of them takes.
    pub(super) continuations: Vec<(usize, Vec<Domain>)>,
}

/// Takes parameters until what is left is no function, or is a store.
fn uncurried(domain: &Domain, at_least: usize) -> (Vec<Domain>, Domain) {
    let (mut parameters, mut result) = (Vec::new(), domain.clone());
    while let Shape::Function(from, to) = result.shape() {
        let is_store = from.is_discrete() && !result.is_pointed();
        if (is_store && parameters.len() >= at_least) || parameters.len() == MOST_PARAMETERS {
            break;
        }
        parameters.push(from);
        result = to;
    }
    (parameters, result)
}

impl Signature {
    pub(super) fn of(core: &Core, id: GlobalId) -> Self {
        let (parameters, result) = uncurried(&core.global(id).domain, 1);
        let continuation = |(index, domain): (usize, &Domain)| {
            let (takes, gives) = uncurried(domain, 0);
            (!takes.is_empty() && gives.is_pointed() && gives.same(&result))
                .then_some((index, takes))
        };
        let continuations = parameters.iter().enumerate().filter_map(continuation).collect();
        Self { parameters, result, continuations }
    }
}

impl Translator<'_> {
    pub(super) fn unknown_signature(
        &mut self,
        id: GlobalId,
    ) -> Result<(Vec<Domain>, Domain), Obstacle> {
        if Provenance::of(self.core, &self.core.global(id).body).is_observed() {
            return Err(UNKNOWN_PROVENANCE);
        }
        let Signature { parameters, result, .. } = Signature::of(self.core, id);
        let is_plain =
            result.unlifted().is_discrete() && (result.is_pointed() || parameters.len() == 1);
        if !is_plain && !self.facts_of(id)?.is_tame {
            return Err(Obstacle::Unsupported("an unknown phrase whose meaning may hold a fault"));
        }
        Ok((parameters, result))
    }

    pub(super) fn call_unknown(
        &mut self,
        id: GlobalId,
        call: &Partial,
    ) -> Result<Outcome, Obstacle> {
        let facts = self.facts_of(id)?;
        let mut signature = Signature::of(self.core, id);
        signature.continuations.retain(|_| facts.jumps);
        let (mut arguments, mut sorts) = (Vec::new(), Vec::new());
        for (index, (argument, domain)) in call.arguments.0.iter().zip(&call.parameters).enumerate()
        {
            let is_strict =
                facts.passes_on.contains(&(index, Ending::Bottom)) && !domain.is_boxed();
            let sort = self.logic.sort(&if is_strict { domain.unlifted() } else { domain.clone() });
            if signature.continuations.iter().all(|it| it.0 != index) {
                arguments.push(self.pack(argument, sort)?);
                sorts.push(sort);
            }
        }
        self.check_descent(id, arguments[0])?;
        let returned = if facts.jumps { exits(&signature, &facts) } else { call.result.unlifted() };
        let result = self.logic.sort(&returned);
        if !self.calls.unknown.contains_key(&id) {
            let name = (*self.core.global(id).name).into();
            let parameters = sorts.iter().map(|sort| self.logic.variable("", *sort)).collect();
            let procedure = Procedure { name, is_loop: false, parameters, result, body: None };
            let procedure = self.declare(procedure, !facts.never_faults);
            self.calls.unknown.insert(id, procedure);
        }
        let (mut effect, value) = self.logic.call(self.calls.unknown[&id], &arguments, result);
        if facts.always_ends && facts.never_faults {
            effect = self.logic.stop(Ending::Value);
        }
        if !facts.jumps {
            return Ok(Outcome { effect, value: self.unpack_proper(value, &call.result) });
        }
        let outcome = self.take_exit(value, call, &signature, &facts)?;
        Ok(self.after(effect, outcome))
    }

    /// Goes on as the result of a procedure that jumps says.
    fn take_exit(
        &mut self,
        exit: Expr,
        call: &Partial,
        signature: &Signature,
        facts: &Facts,
    ) -> Result<Outcome, Obstacle> {
        let mut rest = None;
        if !facts.only_jumps {
            let answer = self.logic.field(exit, signature.continuations.len(), 0);
            let answer = self.unpack_proper(answer, &call.result);
            rest = Some(self.force(answer)?);
        }
        for (way, (index, takes)) in signature.continuations.iter().enumerate().rev() {
            let passed = self.logic.field(exit, way, 0);
            let mut outcome = self.force(call.arguments.0[*index].clone())?;
            for place in 0..takes.len() {
                let argument =
                    match facts.hands_on.iter().find(|it| (it.0, it.1) == (*index, place)) {
                        Some((_, _, own)) => call.arguments.0[*own].clone(),
                        None => {
                            let argument = self.logic.field(passed, 0, place);
                            self.unpack(argument)
                        }
                    };
                outcome = self.apply_after(&outcome, argument)?;
            }
            let is_taken = self.logic.has_tag(exit, way);
            rest = Some(match rest {
                Some(rest) => self.either(is_taken, outcome, rest)?,
                None => outcome,
            });
        }
        rest.ok_or(ILL_FORMED)
    }

    /// A call of the continuation that an equation is being checked with.
    pub(super) fn call_continuation(
        &mut self,
        id: ProcedureId,
        call: &Partial,
    ) -> Result<Outcome, Obstacle> {
        let mut arguments = Vec::new();
        for (argument, domain) in call.arguments.0.iter().zip(&call.parameters) {
            let sort = self.logic.sort(domain);
            arguments.push(self.pack(argument, sort)?);
        }
        let (effect, value) = self.logic.call(id, &arguments, self.procedures[id.0].result);
        Ok(Outcome { effect, value: self.unpack_proper(value, &call.result) })
    }
}

/// What a procedure that jumps returns: which continuation it calls, and on what, or its own answer.
fn exits(signature: &Signature, facts: &Facts) -> Domain {
    let passed =
        signature.continuations.iter().map(|(_, takes)| Shape::Product(takes.clone()).into());
    let answer = (!facts.only_jumps).then(|| signature.result.unlifted());
    let summands = passed.chain(answer).enumerate();
    Shape::Sum(
        summands
            .map(|(way, domain)| Summand { tag: format!("Exit{way}").into(), domain })
            .collect(),
    )
    .into()
}
