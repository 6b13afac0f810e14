//! Finds the `let`s whose values need not be made.
//!
//! A function that is only called, with all its arguments and always with one continuation, is a
//! place to jump to (Fluet and Weeks, *Contification Using Dominators*). A tuple that is only
//! projected is a register for each component.

use super::Abstraction;
use crate::budget::{Budget, StopReason};
use crate::core::{Kind, Term, Var};
use crate::machine::code::Inputs;
use crate::stack::deep;
use rustc_hash::FxHashMap;

/// How each variable of a routine is used.
#[derive(Default)]
pub(in crate::machine) struct Plan(FxHashMap<u64, Usage>);

#[derive(Clone, PartialEq)]
enum Usage {
    /// A function of so many parameters, with the continuation of its calls so far.
    Called(usize, Option<Continuation>),
    /// The components that are read.
    Projected(Vec<usize>),
    Escapes,
}

/// Equal for terms whose value goes to the same place.
#[derive(Clone, Copy, PartialEq)]
struct Continuation(usize);

impl Plan {
    pub(in crate::machine) fn is_jumped_to(&self, function: &Var) -> bool {
        matches!(self.0.get(&function.id()), Some(Usage::Called(..)))
    }

    /// The components that are read, some more than once, if the variable has no other use.
    pub(in crate::machine) fn components(&self, tuple: &Var) -> Option<&[usize]> {
        match self.0.get(&tuple.id()) {
            Some(Usage::Projected(read)) if !read.is_empty() => Some(read),
            _ => None,
        }
    }
}

pub(in crate::machine) fn plan(
    body: &Term,
    inputs: &Inputs<&Var>,
    budget: &Budget,
) -> Result<Plan, StopReason> {
    let mut analysis =
        EscapeAnalysis { budget, plan: Plan::default(), continuations: 0, rebinds: false };
    inputs.map(|input| analysis.bind(input, Usage::Escapes));
    analysis.operand(body)?;
    // The body of a function is written where it is called, so its variables must mean the same there.
    Ok(if analysis.rebinds { Plan::default() } else { analysis.plan })
}

struct EscapeAnalysis<'a> {
    budget: &'a Budget,
    plan: Plan,
    continuations: usize,
    rebinds: bool,
}

impl EscapeAnalysis<'_> {
    fn bind(&mut self, variable: &Var, usage: Usage) {
        self.rebinds |= self.plan.0.insert(variable.id(), usage).is_some();
    }

    fn escape(&mut self, variable: &Var) {
        self.plan.0.insert(variable.id(), Usage::Escapes);
    }

    fn capture(&mut self, closure: &Term) {
        closure.free_variables().iter().for_each(|free| self.escape(free));
    }

    fn operand(&mut self, term: &Term) -> Result<(), StopReason> {
        self.continuations += 1;
        self.term(term, Continuation(self.continuations))
    }

    fn term(&mut self, mut term: &Term, continuation: Continuation) -> Result<(), StopReason> {
        let mut functions = Vec::new();
        while let Kind::Let(variable, value, body) = term.kind() {
            if let Some(function) = Abstraction::function(value) {
                self.bind(variable, Usage::Called(function.parameters.len(), None));
                functions.push((variable, value, function));
            } else {
                deep(|| self.operand(value))?;
                let is_made_here = !matches!(value.kind(), Kind::Delay(_) | Kind::Var(_));
                let usage =
                    if is_made_here { Usage::Projected(Vec::new()) } else { Usage::Escapes };
                self.bind(variable, usage);
            }
            term = body;
        }
        deep(|| {
            self.result(term, continuation)?;
            // Every call of a function has been seen once all that follows it has.
            for (variable, value, function) in functions.into_iter().rev() {
                if !self.is_jumped_to(variable, &function)? {
                    self.escape(variable);
                    self.capture(value.undelayed());
                }
            }
            Ok(())
        })
    }

    fn is_jumped_to(&mut self, name: &Var, function: &Abstraction) -> Result<bool, StopReason> {
        let Some(usage @ &Usage::Called(_, Some(continuation))) = self.plan.0.get(&name.id())
        else {
            return Ok(false);
        };
        let usage = usage.clone();
        function.itself.iter().for_each(|itself| self.bind(itself, usage.clone()));
        function.parameters.iter().for_each(|parameter| self.bind(parameter, Usage::Escapes));
        self.term(function.body, continuation)?;
        Ok(function.itself.is_none_or(|itself| self.plan.is_jumped_to(itself)))
    }

    fn result(&mut self, term: &Term, continuation: Continuation) -> Result<(), StopReason> {
        self.budget.step()?;
        match term.kind() {
            Kind::Var(variable) => self.escape(variable),
            Kind::Lambda(..) | Kind::Delay(_) | Kind::Fix(..) => self.capture(term),
            Kind::Project(whole, index) => {
                if let Kind::Var(tuple) = whole.kind()
                    && let Some(Usage::Projected(read)) = self.plan.0.get_mut(&tuple.id())
                {
                    read.push(*index);
                } else {
                    self.operand(whole)?;
                }
            }
            Kind::Apply(..) => {
                let (function, arguments) = term.spine();
                if let Kind::Var(name) = function.kind()
                    && let Some(Usage::Called(arity, earlier)) = self.plan.0.get_mut(&name.id())
                    && *arity == arguments.len()
                    && earlier.is_none_or(|earlier| earlier == continuation)
                {
                    *earlier = Some(continuation);
                } else {
                    self.operand(function)?;
                }
                arguments.into_iter().try_for_each(|argument| self.operand(argument))?;
            }
            _ => {
                for (index, (binders, child)) in term.children().into_iter().enumerate() {
                    binders.iter().for_each(|binder| self.bind(binder, Usage::Escapes));
                    match term.operand(index) {
                        Some(_) => self.operand(child)?,
                        None => self.term(child, continuation)?,
                    }
                }
            }
        }
        Ok(())
    }
}
