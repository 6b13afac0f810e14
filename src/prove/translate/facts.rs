//! What holds of a valuation function at every phrase, proved by induction on syntax.
//!
//! Every fact is assumed of smaller phrases, and each equation is checked. A fact that fails is
//! dropped and all are checked again, until those that are left support each other.

use super::recursion::equations;
use super::unknown::Signature;
use super::value::{Head, Partial, Parts};
use super::{Body, Obstacle, Outcome, Procedure, Translator, Value, within_reach};
use crate::core::{GlobalId, Kind, PhraseArm, Shape, Term, Var};
use crate::prove::logic::{Ending, Expr, Op, ProcedureId, Substitution};
use crate::prove::solve::is_plainly_false;
use indexmap::IndexMap;
use itertools::iproduct;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Parameters are counted from the phrase, which is number 0.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Facts {
    /// Its results, and the functions that it gives on the way, are elements of their domains.
    pub(super) is_tame: bool,
    pub(super) never_faults: bool,
    /// It gives a value, or calls a continuation.
    pub(super) always_ends: bool,
    /// If this argument ends so, the call does.
    pub(super) passes_on: Vec<(usize, Ending)>,
    /// It uses its continuations only by calling one as the last thing that it does.
    pub(super) jumps: bool,
    /// It gives no answer of its own.
    pub(super) only_jumps: bool,
    /// A continuation, one of its parameters, and the argument that is always passed there.
    pub(super) hands_on: Vec<(usize, usize, usize)>,
}

#[derive(Default)]
pub(super) struct Knowledge {
    facts: IndexMap<GlobalId, Facts>,
    /// While an equation is checked: its function, and the phrases that are smaller than its own.
    induction: Option<(GlobalId, Vec<Expr>)>,
}

impl Knowledge {
    /// Lets `parameter` count as a smaller phrase, if `phrase` does.
    pub(super) fn inherits_descent(&mut self, phrase: Expr, parameter: Expr) -> bool {
        let smaller = self.induction.as_mut().map(|it| &mut it.1).filter(|it| it.contains(&phrase));
        smaller.map(|smaller| smaller.push(parameter)).is_some()
    }
}

impl Facts {
    fn hoped_for(signature: &Signature) -> Facts {
        let all = || signature.parameters.iter().enumerate();
        let lazy =
            all().filter(|(_, it)| it.is_pointed() && !matches!(it.shape(), Shape::Function(..)));
        let mut hands_on = Vec::new();
        for (continuation, takes) in &signature.continuations {
            let pairs = iproduct!(takes.iter().enumerate(), all());
            let alike =
                pairs.filter(|((_, ours), (_, theirs))| ours.same(theirs) && !ours.is_pointed());
            hands_on.extend(alike.map(|((place, _), (index, _))| (*continuation, place, index)));
        }
        let jumps = !signature.continuations.is_empty();
        Facts {
            is_tame: true,
            never_faults: true,
            always_ends: true,
            passes_on: iproduct!(lazy.map(|(index, _)| index), [Ending::Bottom, Ending::Probe])
                .collect(),
            jumps,
            only_jumps: jumps,
            hands_on,
        }
    }
}

impl Translator<'_> {
    pub(super) fn facts_of(&mut self, id: GlobalId) -> Result<Facts, Obstacle> {
        if !self.facts.facts.contains_key(&id) {
            self.establish(id)?;
        }
        Ok(self.facts.facts[&id].clone())
    }

    fn reachable_from(&self, id: GlobalId) -> indexmap::IndexSet<GlobalId> {
        self.core.reachable(&Term::new(Kind::Global(id), self.core.global(id).domain.clone()))
    }

    /// Refuses a call that the hypothesis of an induction does not cover.
    pub(super) fn check_descent(&self, callee: GlobalId, phrase: Expr) -> Result<(), Obstacle> {
        match &self.facts.induction {
            Some((caller, smaller))
                if !smaller.contains(&phrase) && self.reachable_from(callee).contains(caller) =>
            {
                Err(Obstacle::Unsupported("a valuation of a phrase that is no part of its own"))
            }
            _ => Ok(()),
        }
    }

    fn establish(&mut self, id: GlobalId) -> Result<(), Obstacle> {
        let mut open = self.reachable_from(id);
        open.retain(|id| equations(self.core, *id).is_some() && !self.facts.facts.contains_key(id));
        let mut assumed = self.facts.facts.clone();
        assumed
            .extend(open.iter().map(|id| (*id, Facts::hoped_for(&Signature::of(self.core, *id)))));
        loop {
            let before = assumed.clone();
            for id in &open {
                let Some((whole, arms)) = equations(self.core, *id) else { continue };
                for arm in arms {
                    let mut facts = assumed[id].clone();
                    let mut trial = Translator::new(self.core, !facts.never_faults, self.budget);
                    trial.facts.facts = assumed.clone();
                    if within_reach(trial.check_equation(*id, whole, arm, &mut facts))?.is_none() {
                        // It may be only the use of continuations that is out of reach.
                        facts = if facts.jumps {
                            Facts { jumps: false, ..facts }
                        } else {
                            Facts::default()
                        };
                    }
                    assumed[id] = facts;
                }
            }
            if assumed == before {
                self.facts.facts = assumed;
                return Ok(());
            }
        }
    }

    /// Drops the facts that one equation does not bear out.
    fn check_equation(
        &mut self,
        id: GlobalId,
        whole: &Var,
        arm: &PhraseArm,
        facts: &mut Facts,
    ) -> Result<(), Obstacle> {
        let signature = Signature::of(self.core, id);
        let meaning = self.meaning_of(id, whole, arm)?;
        let (mut variables, mut arguments) = (vec![None], vec![Value::Absent]);
        let mut continuations = Vec::new();
        for (index, domain) in signature.parameters.iter().enumerate().skip(1) {
            let (variable, mut argument) = self.unknown("", domain);
            if let Some((_, takes)) =
                signature.continuations.iter().find(|it| facts.jumps && it.0 == index)
            {
                let result = self.logic.sort(&signature.result.unlifted());
                let procedure = Procedure {
                    name: "".into(),
                    is_loop: false,
                    parameters: Vec::new(),
                    result,
                    body: None,
                };
                let procedure = self.declare(procedure, false);
                continuations.push((index, procedure));
                let (head, arguments) = (Head::Continuation(procedure), Parts::default());
                let (parameters, result) = (takes.clone(), signature.result.clone());
                argument = Value::Partial(Rc::new(Partial { head, arguments, parameters, result }));
            }
            variables.push(Some(variable));
            arguments.push(argument);
        }
        let outcome = self.saturate(&meaning, &arguments, &signature)?;
        let body = Body {
            effect: outcome.effect,
            value: self.pack_proper(&outcome.value, &signature.result)?,
        };
        let mut alone =
            self.instead_of_calls(body.effect, &continuations.iter().map(|it| it.1).collect());
        let own_effect = alone.apply(&mut self.logic, body.effect);
        facts.always_ends = facts.always_ends && !self.may_end_in(own_effect, Ending::Bottom)?;
        for (index, ending) in std::mem::take(&mut facts.passes_on) {
            let (mut failing, failure) = (arguments.clone(), self.stops(ending));
            failing[index] = self.suspend(failure.clone());
            let outcome = within_reach(self.saturate(&meaning, &failing, &signature))?;
            facts
                .passes_on
                .extend(outcome.filter(|it| it.effect == failure.effect).map(|_| (index, ending)));
        }
        if facts.jumps {
            self.check_jumps(body, &continuations, &variables, facts)?;
        }
        facts.never_faults &=
            self.is_justified()? && !self.may_end_in(body.effect, Ending::Fault)?;
        Ok(())
    }

    /// The right side of an equation, for unknown phrases in its holes.
    fn meaning_of(
        &mut self,
        id: GlobalId,
        whole: &Var,
        arm: &PhraseArm,
    ) -> Result<Outcome, Obstacle> {
        let (mut scope, mut smaller, mut phrases) = (Vec::new(), Vec::new(), Vec::new());
        for hole in &arm.holes {
            let (variable, value) = self.unknown(hole.name(), hole.domain());
            smaller.extend(arm.pattern.head().map(|_| variable));
            phrases.push(self.as_phrase(&value)?);
            scope.push((hole.id(), value));
        }
        scope.push((whole.id(), self.phrase_value(arm.pattern.fill(&phrases))));
        self.facts.induction = Some((id, smaller));
        self.outcome(&arm.body, &mut scope)
    }

    fn saturate(
        &mut self,
        meaning: &Outcome,
        arguments: &[Value],
        signature: &Signature,
    ) -> Result<Outcome, Obstacle> {
        let mut outcome = meaning.clone();
        for argument in &arguments[1..] {
            if !signature.result.is_pointed() && !self.always_gives_value(outcome.effect)? {
                return Err(Obstacle::Unsupported("a meaning that may fail before it is applied"));
            }
            outcome = self.apply_after(&outcome, argument.clone())?;
        }
        Ok(outcome)
    }

    /// Makes the calls of some procedures in an effect harmless.
    fn instead_of_calls(
        &mut self,
        effect: Expr,
        procedures: &FxHashSet<ProcedureId>,
    ) -> Substitution {
        let fine = self.logic.stop(Ending::Value);
        self.calls_within(effect, procedures).into_iter().map(|call| (call, fine)).collect()
    }

    fn calls_within(&self, effect: Expr, procedures: &FxHashSet<ProcedureId>) -> Vec<Expr> {
        let mut calls = self.logic.effects_within(effect);
        calls.retain(|part| self.logic.called(*part).is_some_and(|id| procedures.contains(&id)));
        calls
    }

    fn mentions(&self, roots: &[Expr], procedures: &FxHashSet<ProcedureId>) -> bool {
        let parts = self.logic.within(roots, |_| true);
        parts
            .into_iter()
            .any(|part| self.logic.called(part).is_some_and(|id| procedures.contains(&id)))
    }

    fn check_jumps(
        &mut self,
        top: Body,
        continuations: &[(usize, ProcedureId)],
        variables: &[Option<Expr>],
        facts: &mut Facts,
    ) -> Result<(), Obstacle> {
        let mut jumping: FxHashSet<ProcedureId> = continuations.iter().map(|it| it.1).collect();
        let mut bodies = vec![top];
        while let Some((id, body)) = self.procedures.iter().enumerate().find_map(|(index, it)| {
            let is_new = |body: &Body| {
                !jumping.contains(&ProcedureId(index))
                    && self.mentions(&[body.effect, body.value], &jumping)
            };
            Some((ProcedureId(index), it.body.filter(is_new)?))
        }) {
            jumping.insert(id);
            bodies.push(body);
        }
        if bodies.len() > 1 {
            facts.hands_on.clear();
        }
        for body in bodies {
            facts.jumps &= self.calls_last(body, &jumping, facts)?;
        }
        for call in self.calls_within(top.effect, &jumping) {
            let is_reached = self.reaches(top.effect, &[call]);
            for (continuation, place, index) in std::mem::take(&mut facts.hands_on) {
                let is_its = continuations
                    .iter()
                    .any(|it| it.0 == continuation && Some(it.1) == self.logic.called(call));
                let holds = match variables[index].filter(|_| is_its) {
                    Some(argument) => {
                        self.agree(is_reached, self.logic.operand(call, place), argument)?
                    }
                    None => !is_its,
                };
                facts.hands_on.extend(holds.then_some((continuation, place, index)));
            }
        }
        Ok(())
    }

    /// Whether a body's only use of the `jumping` procedures is to end as a call of one does.
    fn calls_last(
        &mut self,
        body: Body,
        jumping: &FxHashSet<ProcedureId>,
        facts: &mut Facts,
    ) -> Result<bool, Obstacle> {
        let mut before = Vec::new();
        for part in self.logic.effects_within(body.effect) {
            let operands = self.logic.operands(part);
            before.extend(
                &operands[..if matches!(self.logic.op(part), Op::If | Op::Then) {
                    1
                } else {
                    operands.len()
                }],
            );
        }
        if self.mentions(&before, jumping) {
            return Ok(false);
        }
        let calls = self.calls_within(body.effect, jumping);
        let mut others = Vec::new();
        for call in &calls {
            let Some(id) = self.logic.called(*call) else { continue };
            let (_, result) =
                self.logic.call(id, &self.logic.operands(*call), self.procedures[id.0].result);
            let is_reached = self.reaches(body.effect, &[*call]);
            if !self.agree(is_reached, body.value, result)? {
                return Ok(false);
            }
            others.push((result, self.logic.variable_like(result)));
        }
        let jumps = self.reaches(body.effect, &calls);
        let answers = [self.logic.not(jumps), self.logic.ends_in(body.effect, Ending::Value)];
        let answers = self.logic.and(&answers);
        facts.only_jumps &= is_plainly_false(&mut self.logic, answers, self.budget)?;
        let own_answer = Substitution::from_iter(others).apply(&mut self.logic, body.value);
        Ok(!self.mentions(&[own_answer], jumping) && self.agree(answers, body.value, own_answer)?)
    }

    fn reaches(&mut self, effect: Expr, calls: &[Expr]) -> Expr {
        let probe = self.logic.stop(Ending::Probe);
        let mut marking: Substitution = calls.iter().map(|call| (*call, probe)).collect();
        let marked = marking.apply(&mut self.logic, effect);
        self.logic.ends_in(marked, Ending::Probe)
    }

    fn agree(&mut self, condition: Expr, left: Expr, right: Expr) -> Result<bool, Obstacle> {
        let equal = self.logic.equal(left, right);
        let differ = [condition, self.logic.not(equal)];
        let differ = self.logic.and(&differ);
        Ok(is_plainly_false(&mut self.logic, differ, self.budget)?)
    }

    /// The facts that the translation has used.
    pub(in crate::prove) fn facts_used(&self) -> Vec<Fact> {
        let fact = |id: &GlobalId| {
            let Facts { always_ends, never_faults, jumps, ref passes_on, .. } =
                self.facts.facts[id];
            let is_strict = passes_on.iter().any(|it| it.1 == Ending::Bottom);
            Fact { valuation: *id, is_strict, always_ends, never_faults, jumps }
        };
        self.calls.unknown.keys().map(fact).collect()
    }
}

/// A lemma about a valuation function at every phrase, as a proof cites it.
pub(in crate::prove) struct Fact {
    pub(in crate::prove) valuation: GlobalId,
    pub(in crate::prove) is_strict: bool,
    pub(in crate::prove) always_ends: bool,
    pub(in crate::prove) never_faults: bool,
    pub(in crate::prove) jumps: bool,
}
