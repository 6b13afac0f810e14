//! Evaluation by need, without copying work.
//!
//! A thunk that is forced in the block that made it is evaluated there and then. Forced from an arm,
//! a loop or a `λ`, it is evaluated on trial in a block of its own, back where it was made. If that
//! block is total, its statements are kept and the value is known from then on. If not, it becomes a
//! residual `Delay` that yields the leaves of the value.

use super::code::{BlockId, Code, End, Statement, Suspension, packed_domain};
use super::generalisation::Generalisation;
use super::state::{Halt, Operation, Outcome, Specialiser};
use super::static_analysis::subterms;
use super::unfold::{Control, is_lambda};
use super::value::{Closure, Node, Value};
use crate::core::{GlobalId, Kind, Role, Term, Var};
use crate::stack::deep;
use std::rc::Rc;

#[derive(Clone)]
pub(super) enum Progress {
    Delayed,
    /// With the `λ` or `Delay` in which it is being evaluated.
    Running(BlockId),
    Ready(Value),
    Residual(Rc<Postponed>),
}

pub(super) struct Postponed {
    pub(super) variable: Var,
    /// None if forcing it never returns.
    pub(super) generalisation: Option<Generalisation>,
}

impl Specialiser<'_> {
    pub(super) fn global(&mut self, id: GlobalId) -> Outcome<Value> {
        if let Some(value) = self.globals.get(&id) {
            return Ok(*value);
        }
        let global = self.core.global(id);
        let closure = Closure { code: global.body.clone(), captured: Rc::default() };
        let node =
            if is_lambda(&global.body) { Node::Closure(closure) } else { Node::Thunk(closure) };
        let value = self.within(Code::ROOT, |this| this.make(node, &global.domain));
        if global.role != Role::Valuation && self.analysis.is_recursive(id) {
            subterms([&global.body]).for_each(|part| self.recursion.note_recursive(part));
        }
        self.globals.insert(id, value);
        self.global_names.insert(value, id);
        Ok(value)
    }

    /// The value of something delayed, if the current block is reached only after it is forced.
    pub(super) fn already_forced(&self, delayed: Value) -> Option<Value> {
        match self[delayed].progress {
            Progress::Ready(value) => Some(value),
            Progress::Delayed if matches!(self[delayed].node, Node::Thunk(_)) => None,
            _ => self.recall(Operation::Force, &[delayed]),
        }
    }

    pub(super) fn force(&mut self, delayed: Value) -> Outcome<Value> {
        if !self.is_delayed(delayed) {
            return Ok(delayed);
        }
        if let Some(value) = self.already_forced(delayed) {
            return Ok(value);
        }
        let here = self.here();
        let value = match (self[delayed].node.clone(), self[delayed].progress.clone()) {
            (Node::Lazy(term), _) => {
                let name =
                    if let Kind::Var(lazy) = term.kind() { lazy.name().clone() } else { "".into() };
                self.emit_let(here, &name, term, false)
            }
            (_, Progress::Delayed) if self.code.current(self[delayed].home) == here => {
                let value = self.evaluate_thunk(delayed)?;
                self.conclude(delayed, value);
                return Ok(value);
            }
            (_, Progress::Delayed) => {
                self.try_out(delayed)?;
                return self.force(delayed);
            }
            // A value that demands itself is ⊥.
            (_, Progress::Running(place)) if place == self.context.suspension => {
                return Err(Halt::Unreachable);
            }
            (_, Progress::Running(_)) => {
                let global = self.running_global(delayed)?;
                self.force(global)?
            }
            (_, Progress::Residual(postponed)) => {
                let instance = postponed
                    .generalisation
                    .as_ref()
                    .map(|generalisation| self.instantiate(generalisation))
                    .transpose()?;
                let (value, results) = instance.unzip();
                self.emit_join(results.unwrap_or_default(), End::Force(postponed.variable.clone()));
                value.ok_or(Halt::Unreachable)?
            }
            (_, Progress::Ready(value)) => value,
        };
        self.remember(here, Operation::Force, &[delayed], value);
        Ok(value)
    }

    /// A reference to a thunk from within its own evaluation, which only a global allows.
    pub(super) fn running_global(&mut self, thunk: Value) -> Outcome<Value> {
        let id = *self.global_names.get(&thunk).ok_or(Halt::Knot)?;
        let domain = self[thunk].domain.clone();
        Ok(self.make_at(
            Code::ROOT,
            Node::Lazy(Term::new(Kind::Global(id), domain.clone())),
            &domain,
        ))
    }

    /// The evaluated value, if finding it can neither diverge nor fault. It is the same in any block.
    pub(super) fn settle(&mut self, value: Value) -> Outcome<Option<Value>> {
        if let (Node::Thunk(_), Progress::Delayed) = (&self[value].node, &self[value].progress) {
            self.try_out(value)?;
        }
        Ok(match self[value].progress {
            Progress::Ready(ready) => Some(ready),
            _ => (!self.is_delayed(value)).then_some(value),
        })
    }

    fn evaluate_thunk(&mut self, thunk: Value) -> Outcome<Value> {
        let Node::Thunk(closure) = self[thunk].node.clone() else { return Ok(thunk) };
        self.begin_evaluating(thunk);
        let locals = self.locals.len();
        self.bind_captured(&closure);
        let value = deep(|| match closure.code.kind() {
            Kind::Fix(variable, body) => self.evaluate_fix(thunk, variable, body),
            _ => self.evaluate(closure.code.undelayed()),
        });
        self.locals.truncate(locals);
        value
    }

    fn evaluate_fix(&mut self, thunk: Value, variable: &Var, body: &Term) -> Outcome<Value> {
        if !is_lambda(body) && !self.unties_knots {
            let domain = self[thunk].domain.clone();
            let knot = self.suspend(self.here(), &domain, None, |this, itself, _| {
                this.locals.push((variable.id(), itself));
                this.run_apart(Control::Evaluate(body.clone()), Vec::new())
            })?;
            return self.force(knot);
        }
        let lambdas = std::iter::successors(Some(body), |term| match term.kind() {
            Kind::Lambda(_, body) => Some(body),
            _ => None,
        });
        lambdas.for_each(|lambda| self.recursion.note_recursive(lambda));
        self.locals.push((variable.id(), thunk));
        let value = self.evaluate(body)?;
        if value > thunk {
            self[value].knot = Some(thunk);
        }
        Ok(value)
    }

    fn conclude(&mut self, thunk: Value, value: Value) {
        self[thunk].progress = Progress::Ready(value);
        self[value].origin = self[value].origin.min(thunk);
        if let (Some(&id), Node::Closure(_)) = (self.global_names.get(&thunk), &self[value].node) {
            self.global_names.entry(value).or_insert(id);
        }
    }

    /// Makes a delayed thunk either ready or residual.
    fn try_out(&mut self, thunk: Value) -> Outcome<()> {
        self.descend_into(thunk, |this| this.evaluate_at_home(thunk))
    }

    fn evaluate_at_home(&mut self, thunk: Value) -> Outcome<()> {
        let home = self.code.current(self[thunk].home);
        let (body, domain) = (self.code.child_of(home), self[thunk].domain.clone());
        let value = self.within(body, |this| {
            this.context.suspension = body;
            this.evaluate_thunk(thunk)
        });
        let exits = match value {
            Ok(value) if !self.code.has_effects(body) => {
                self.code.dissolve(body).into_iter().for_each(|total| self.emit(home, total));
                self.conclude(thunk, value);
                return Ok(());
            }
            Ok(value) => vec![(body, value)],
            Err(Halt::Unreachable) => Vec::new(),
            Err(halt) => return Err(halt),
        };
        let generalisation = self.within(home, |this| this.generalise_exits(&exits, &domain))?;
        generalisation
            .iter()
            .try_for_each(|generalisation| self.close_exits(&exits, generalisation, End::Yield))?;
        let results = generalisation.as_ref().map(Generalisation::leaves).unwrap_or_default();
        let variable = Var::fresh("", packed_domain(&results, false));
        let delay =
            Suspension { variable: variable.clone(), itself: None, parameter: None, results, body };
        self.emit(home, Statement::Suspend(Box::new(delay)));
        self[thunk].progress = Progress::Residual(Rc::new(Postponed { variable, generalisation }));
        Ok(())
    }
}
