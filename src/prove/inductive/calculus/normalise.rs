//! Evaluates closed terms with unknowns, as far as the facts of a [`Context`] allow.
//!
//! Every step is an equation that holds wherever those facts do. Which calls are unfolded is only a
//! matter of taste: one stays folded unless its body gets past a test, and past all its patterns.

use super::{Constructor, Id, Op, Sort, Terms, Work};
use crate::core::Primitive;
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// How many calls are looked into, and equations applied, for one term.
const FUEL: usize = 600;

/// An equation that holds for all values of its variables.
#[derive(Clone)]
pub(in crate::prove::inductive) struct Rewrite {
    pub(in crate::prove::inductive) lemma: usize,
    pub(in crate::prove::inductive) variables: Vec<Id>,
    pub(in crate::prove::inductive) sides: [Id; 2],
}

#[derive(Default)]
pub(in crate::prove::inductive) struct Context {
    facts: FxHashMap<Id, Id>,
    /// The facts that are tests of numbers.
    pub(super) comparisons: Vec<(Id, bool)>,
    normal: FxHashMap<Id, Id>,
    fuel: usize,
    /// The recursions whose bodies are being normalised.
    unfolding: Vec<Id>,
    goes_round_again: bool,
    /// The lemmas that were applied.
    pub(in crate::prove::inductive) cited: BTreeSet<usize>,
    /// Whether every call is unfolded, as suits terms with no unknowns.
    is_eager: bool,
}

impl Context {
    pub(in crate::prove::inductive) fn eager() -> Self {
        Self { is_eager: true, ..Self::default() }
    }
}

/// A term that is reduced at its head.
struct Head {
    term: Id,
    /// The first comes last.
    arguments: Vec<Id>,
    has_passed_a_test: bool,
}

impl Terms<'_> {
    /// Lets the context put `value` for `term`.
    pub(in crate::prove::inductive) fn assume(&self, context: &mut Context, term: Id, value: Id) {
        context.facts.insert(term, value);
        context.normal.clear();
        if let (Op::IsZero | Op::NonNegative, Some(truth)) = (self.op(term), self.as_truth(value)) {
            context.comparisons.push((term, truth));
        }
    }

    pub(in crate::prove::inductive) fn normalise(
        &mut self,
        context: &mut Context,
        term: Id,
    ) -> Work<Id> {
        context.fuel = FUEL;
        self.normal(context, term)
    }

    /// In a context that has had no fuel, this unfolds no call.
    pub(super) fn normal(&mut self, context: &mut Context, term: Id) -> Work<Id> {
        if let Some(known) = context.normal.get(&term) {
            return Ok(*known);
        }
        let normal = deep(|| {
            let head = self.head(context, term, Vec::new())?;
            self.finish(context, head)
        })?;
        context.normal.extend([(term, normal), (normal, normal)]);
        Ok(normal)
    }

    fn head(&mut self, context: &mut Context, mut term: Id, mut arguments: Vec<Id>) -> Work<Head> {
        let mut has_passed_a_test = false;
        loop {
            self.charge()?;
            let (all, sort) = (self.operands(term), self.sort_of(term));
            term = match self.op(term).clone() {
                Op::Apply => {
                    arguments.push(all[1]);
                    all[0]
                }
                Op::ApplyStrict => self.strict_application(context, all[0], all[1])?,
                Op::Lambda if let Some(argument) = arguments.pop() => {
                    let argument = self.normal(context, argument)?;
                    self.instantiate(all[0], argument)
                }
                Op::Update if let Some(key) = arguments.pop() => {
                    let test =
                        self.node(Op::Primitive(Primitive::Equals), &[key, all[1]], Sort::TRUTH);
                    let otherwise = self.apply(all[0], &[key]);
                    self.node(Op::If, &[test, all[2], otherwise], self.sort_of(otherwise))
                }
                op @ (Op::Let | Op::If | Op::Field(..)) => {
                    let first = self.normal(context, all[0])?;
                    has_passed_a_test |= op == Op::If && self.as_truth(first).is_some();
                    if self.is_stop(first) {
                        self.node(self.op(first).clone(), &[], sort)
                    } else if let Some(next) = self.eliminated(term, first) {
                        next
                    } else if let Some(keys) = self.only_reads(context, term)? {
                        self.apply(first, &keys)
                    } else {
                        let term = self.blocked(term, first, &mut arguments);
                        return Ok(Head { term, arguments, has_passed_a_test });
                    }
                }
                _ => return Ok(Head { term, arguments, has_passed_a_test }),
            };
        }
    }

    fn strict_application(
        &mut self,
        context: &mut Context,
        function: Id,
        argument: Id,
    ) -> Work<Id> {
        let argument = self.normal(context, argument)?;
        if self.converges(argument) {
            return Ok(self.apply(function, &[argument]));
        }
        // With ⊥ as the only failure, it makes no difference which of the two is evaluated first.
        let goes_first = self.may_fault && {
            let function = self.normal(context, function)?;
            !self.converges(function)
        };
        let applied = if goes_first {
            self.node(Op::Bound(1), &[], self.sort_of(function))
        } else {
            function
        };
        let value = self.node(Op::Bound(0), &[], self.sort_of(argument));
        let call = self.apply(applied, &[value]);
        let call = self.node(Op::Let, &[argument, call], self.sort_of(call));
        Ok(if goes_first {
            self.node(Op::Let, &[function, call], self.sort_of(call))
        } else {
            call
        })
    }

    /// One step of a `Let`, `If` or `Field`, whose first operand has this normal form.
    fn eliminated(&mut self, term: Id, first: Id) -> Option<Id> {
        let (all, inner, sort) = (self.operands(term), self.operands(first), self.sort_of(term));
        let around =
            |terms: &mut Self, first: Id| terms.rebuilt(term, &[&[first], &all[1..]].concat());
        Some(match (self.op(term).clone(), self.op(first).clone()) {
            (Op::Let, _) if self.converges(first) => self.instantiate(all[1], first),
            (Op::Let, _) if *self.op(all[1]) == Op::Bound(0) => first,
            (_, Op::Let) => {
                let body = around(self, inner[1]);
                self.node(Op::Let, &[inner[0], body], sort)
            }
            (Op::If, _) if let Some(truth) = self.as_truth(first) => all[if truth { 1 } else { 2 }],
            (Op::If, Op::Primitive(Primitive::Not)) => {
                self.rebuilt(term, &[inner[0], all[2], all[1]])
            }
            (Op::If, Op::If) => {
                let operands = [inner[0], around(self, inner[1]), around(self, inner[2])];
                self.rebuilt(term, &operands)
            }
            (Op::Field(wanted, index), Op::Construct(found)) if wanted == found => inner[index],
            _ => return None,
        })
    }

    /// The arguments, if it is `let f = e in f a` for some data. Applying `e` waits for it just as well.
    fn only_reads(&mut self, context: &mut Context, term: Id) -> Work<Option<Vec<Id>>> {
        let is_read = *self.op(term) == Op::Let
            && self.arrow(self.sort_of(term)).is_none()
            && self.arrow(self.sort_of(self.operand(term, 0))).is_some();
        let Some((function, body)) = is_read.then(|| self.opened(term, 1)).flatten() else {
            return Ok(None);
        };
        let Head { term: head, mut arguments, .. } = deep(|| self.head(context, body, Vec::new()))?;
        arguments.reverse();
        let is_apart = arguments.iter().all(|it| !self.contains(*it, function));
        Ok((head == function && is_apart).then_some(arguments))
    }

    /// A term that waits for its first operand. A `Let` or `If` takes the arguments inside.
    fn blocked(&mut self, term: Id, first: Id, arguments: &mut Vec<Id>) -> Id {
        let mut all = self.operands(term).to_vec();
        all[0] = first;
        if all.len() == 1 || arguments.is_empty() {
            return self.rebuilt(term, &all);
        }
        let arguments: Vec<Id> = arguments.drain(..).rev().collect();
        let whole = self.apply(term, &arguments);
        all[1..].iter_mut().for_each(|arm| *arm = self.apply(*arm, &arguments));
        self.node(self.op(term).clone(), &all, self.sort_of(whole))
    }

    fn finish(
        &mut self,
        context: &mut Context,
        Head { term, mut arguments, .. }: Head,
    ) -> Work<Id> {
        arguments.reverse();
        if self.is_stop(term) {
            let whole = self.apply(term, &arguments);
            return Ok(self.node(self.op(term).clone(), &[], self.sort_of(whole)));
        }
        for argument in &mut arguments {
            *argument = self.normal(context, *argument)?;
        }
        let mut all = self.operands(term).to_vec();
        let function = match self.op(term) {
            Op::Global(_) | Op::Fix => {
                all[0] = self.normal(context, all[0])?;
                let recursion = self.rebuilt(term, &all);
                return self.call(context, recursion, &arguments);
            }
            Op::Constant(_) | Op::Limit => return Ok(term),
            Op::Variable(_) | Op::Lambda | Op::Forall(_) => term,
            Op::Let | Op::If | Op::Field(..) => term,
            _ => {
                for operand in &mut all {
                    *operand = self.normal(context, *operand)?;
                }
                self.by_laws(context, term, &all)?
            }
        };
        let function = self.by_equations(context, function)?.unwrap_or(function);
        let whole = self.apply(function, &arguments);
        if arguments.is_empty() {
            Ok(whole)
        } else if function != term {
            self.normal(context, whole)
        } else {
            Ok(self.by_equations(context, whole)?.unwrap_or(whole))
        }
    }

    /// The normal form of what a fact or a lemma equates the term with.
    pub(super) fn by_equations(&mut self, context: &mut Context, term: Id) -> Work<Option<Id>> {
        let mut value = context.facts.get(&term).copied().filter(|it| self.fits(*it, term));
        if value.is_some_and(|value| self.is_literal(value)) {
            return Ok(value);
        }
        if context.fuel == 0 {
            return Ok(None);
        }
        for index in 0..self.rewrites.len() {
            let [left, right] = self.rewrites[index].sides;
            if value.is_none()
                && self.op(left) == self.op(term)
                && self.sort_of(left) == self.sort_of(term)
            {
                let (Rewrite { lemma, variables, .. }, mut binding) =
                    (self.rewrites[index].clone(), Vec::new());
                if self.matches(left, term, &variables, &mut binding) {
                    value = Some(self.replace(right, &binding)).filter(|it| self.fits(*it, term));
                    context.cited.extend(value.map(|_| lemma));
                }
            }
        }
        let Some(value) = value else { return Ok(None) };
        context.fuel -= 1;
        self.normal(context, value).map(Some)
    }

    fn call(&mut self, context: &mut Context, recursion: Id, arguments: &[Id]) -> Work<Id> {
        let call = self.apply(recursion, arguments);
        if let Some(value) = self.by_equations(context, call)? {
            return Ok(value);
        }
        if arguments.len() < self.arity(recursion) || context.fuel == 0 || self.is_sealed(call) {
            return Ok(call);
        }
        let index = self.operand(recursion, 0);
        if self.as_number(index).is_some_and(|it| it == crate::core::Number::ZERO) {
            return Ok(self.node(Op::Bottom, &[], self.sort_of(call)));
        }
        let Some(body) = self.unfolding(recursion) else { return Ok(call) };
        context.fuel -= 1;
        // A call that is met again inside itself stays folded.
        context.normal.insert(call, call);
        let head = self.head(context, body, arguments.iter().rev().copied().collect())?;
        let unfolds = match self.op(head.term) {
            _ if *self.op(index) != Op::Limit => true,
            Op::If => head.has_passed_a_test && !self.is_pattern_test(self.operand(head.term, 0)),
            Op::Let | Op::Lambda => head.has_passed_a_test,
            _ if context.is_eager || *self.op(recursion) != Op::Fix => true,
            op => head.has_passed_a_test || matches!(op, Op::Bottom | Op::Constant(_)),
        };
        let is_loop = *self.op(recursion) == Op::Fix
            && *self.op(index) == Op::Limit
            && self.has_variables(call);
        let mut value = call;
        if unfolds && is_loop && context.unfolding.contains(&recursion) {
            context.goes_round_again = true;
        } else if unfolds {
            context.unfolding.push(recursion);
            let unfolded = self.finish(context, head);
            context.unfolding.pop();
            let unfolded = unfolded?;
            // A loop whose tests the facts decide twice over may well go on for ever.
            if !(is_loop && std::mem::take(&mut context.goes_round_again)) {
                value = unfolded;
            }
        }
        context.normal.insert(call, value);
        Ok(value)
    }

    /// The body of a call's recursion, applied to its arguments.
    pub(in crate::prove::inductive) fn unfolded(&mut self, call: Id) -> Option<Id> {
        let (recursion, arguments) = self.spine(call);
        self.unfolding(recursion).map(|body| self.apply(body, &arguments))
    }

    /// What a recursion equals: its body, which calls the approximation before, or the limit again.
    pub(in crate::prove::inductive) fn unfolding(&mut self, recursion: Id) -> Option<Id> {
        let index = self.operand(recursion, 0);
        let earlier = if *self.op(index) == Op::Limit { index } else { self.predecessor(index)? };
        let Op::Global(id) = self.op(recursion) else {
            let body = self.operand(recursion, 1);
            let itself = self.rebuilt(recursion, &[earlier, body]);
            return Some(self.instantiate(body, itself));
        };
        let (body, component) = (self.recursives[id].body?, self.recursives[id].component.clone());
        if earlier == index {
            return Some(body);
        }
        let approximated = |id| (self.globals[id], self.rebuilt(self.globals[id], &[earlier]));
        let pairs: Vec<(Id, Id)> = component.iter().map(approximated).collect();
        Some(self.replace(body, &pairs))
    }

    pub(in crate::prove::inductive) fn is_pattern_test(&self, test: Id) -> bool {
        match self.op(test) {
            Op::Is(_) => true,
            Op::IsZero => self.sort_of(self.operand(test, 0)) == Sort::NAT,
            _ => false,
        }
    }

    /// The test or the value that a folded call waits for.
    pub(in crate::prove::inductive) fn blocker(
        &mut self,
        context: &mut Context,
        call: Id,
    ) -> Work<Option<Id>> {
        let (recursion, mut arguments) = self.spine(call);
        if arguments.len() < self.arity(recursion) {
            return Ok(None);
        }
        let Some(body) = self.unfolding(recursion) else {
            return Ok(Some(self.node(Op::IsZero, &[self.operand(recursion, 0)], Sort::TRUTH)));
        };
        arguments.reverse();
        context.fuel = FUEL;
        let Head { term, .. } = self.head(context, body, arguments)?;
        let waits = matches!(self.op(term), Op::If | Op::Let | Op::Field(Constructor::Tuple, _));
        Ok(waits.then(|| self.operand(term, 0)))
    }
}
