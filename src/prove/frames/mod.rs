//! Takes a run-time stack out of a residual, so that a language which keeps its local variables in
//! the store gives the same recursions as one which does not.
//!
//! The residual is run on [`Value`]s, in which an address is an offset from the base of a frame and
//! a store is the cells that are known. [`calls`] says what becomes of a recursion. If an address or
//! a store is used in any other way, or a cell is read that is not known, the residual stays as it is.

mod calls;
#[cfg(test)]
mod tests;
mod value;

use crate::budget::{Budget, StopReason};
use crate::core::totality::subterms;
use crate::core::{Arm, Constant, Core, Domain, Kind, Number, Primitive, Shape, Term, Var};
use crate::specialise::specialise;
use crate::stack::deep;
use itertools::Itertools;
use std::rc::Rc;
use value::{Frame, OUTERMOST, Scope, Store, Value, cell_of};

const STEPS_FOR_A_STACK: u64 = 200_000;
const FURTHEST_CELL: i64 = 1 << 20;

/// The residuals of the sides without their stacks, if either has one.
pub(super) fn stackless(
    core: &Core,
    sides: &[Term; 2],
    budget: &Budget,
) -> Result<Option<[Term; 2]>, StopReason> {
    let bodies = sides.iter().flat_map(|it| core.reachable(it)).map(|it| &core.global(it).body);
    let is_write =
        |it: &Term| matches!(it.kind(), Kind::Update(..)) && cell_of(it.domain()).is_some();
    if !subterms(bodies.chain(sides)).any(is_write) {
        return Ok(None);
    }
    let (mut sides, mut had_one) = (sides.clone(), false);
    for side in &mut sides {
        let promoted =
            |it: &Term| budget.portion(STEPS_FOR_A_STACK, |budget| without_stack(it, budget));
        // A side may be a residual already, whose calls would be peeled by specialising it again.
        let plain = match promoted(side) {
            None => promoted(&specialise(core, side, budget)?),
            plain => plain,
        };
        if let Some(plain) = plain {
            (*side, had_one) = (specialise(core, &plain, budget)?, true);
        }
    }
    Ok(had_one.then_some(sides))
}

fn without_stack(term: &Term, budget: &Budget) -> Option<Term> {
    subterms([term]).any(calls::takes_store).then_some(())?;
    let mut promoter = Promoter { budget, open: Vec::new(), frames: 0, promoted: 0 };
    promoter.plain(term, &Scope::new()).filter(|_| promoter.promoted > 0)
}

struct Promoter<'a> {
    budget: &'a Budget,
    /// The recursions whose new bodies are being made.
    open: Vec<calls::Procedure>,
    frames: usize,
    /// How many calls have lost their frames.
    promoted: usize,
}

/// What is done with the value of a term.
enum Rest<'r> {
    /// It is a term of this domain.
    Plain(&'r Domain),
    /// It is what the open procedure at this place returns.
    Return(usize, &'r Domain),
    Let(&'r Var, &'r Term, &'r Scope, &'r Rest<'r>),
}

impl Rest<'_> {
    fn domain(&self) -> &Domain {
        match self {
            Rest::Plain(domain) | Rest::Return(_, domain) => domain,
            Rest::Let(.., rest) => rest.domain(),
        }
    }
}

fn renamed(variable: &Var, scope: &Scope) -> (Var, Scope) {
    let fresh = Var::fresh(variable.name().clone(), variable.domain().clone());
    (fresh.clone(), scope.update(variable.clone(), Value::Plain(fresh.term())))
}

/// The same with a `let` for the first operand that has work to do, so that cells hold only what is
/// harmless. The operands of a call are its arguments, since giving it fewer does nothing.
fn naming_an_operand(term: &Term) -> Option<Term> {
    let is_call = matches!(term.kind(), Kind::Apply(..));
    let operands =
        if is_call { term.spine().1 } else { term.children().into_iter().map(|it| it.1).collect() };
    let (place, operand) = operands.iter().find_position(|it| match it.kind() {
        Kind::Var(variable) => variable.domain().is_pointed(),
        kind => !matches!(kind, Kind::Constant(_) | Kind::Lambda(..) | Kind::Delay(_)),
    })?;
    let name = Var::fresh("", Some(operand.domain().unlifted()).filter(|it| !it.is_pointed())?);
    let mut new = operands
        .iter()
        .enumerate()
        .map(|(at, it)| if at == place { name.term() } else { (*it).clone() });
    let rest = match is_call {
        true => new.fold(term.spine().0.clone(), Term::apply),
        false => term.map_children(|old| new.next().unwrap_or(old.clone())),
    };
    Some(Term::bind(name.clone(), (*operand).clone(), rest))
}

fn as_offset(value: &Value) -> Option<i64> {
    let Value::Plain(term) = value else { return None };
    let Kind::Constant(Constant::Number(Number::Small(number))) = term.kind() else { return None };
    (-FURTHEST_CELL..FURTHEST_CELL).contains(number).then_some(*number)
}

/// The cell of a store that a key is.
fn cell(store: &Store, key: &Value) -> Option<i64> {
    match key {
        Value::Address(frame, offset) => (*frame == store.frame).then_some(*offset),
        _ => as_offset(key).filter(|_| store.frame == OUTERMOST),
    }
}

impl Promoter<'_> {
    /// Whether it ends without a fault, so that it may be evaluated late, twice or never.
    fn is_harmless(&self, term: &Term) -> bool {
        let has_harmless_parts =
            || term.children().iter().all(|it| deep(|| self.is_harmless(it.1)));
        self.budget.step().is_ok()
            && match term.kind() {
                Kind::Var(variable) => !variable.domain().is_pointed(),
                Kind::Constant(_) | Kind::Lambda(..) => true,
                Kind::Primitive(which, _) => {
                    !which.may_fault() && !which.fetches() && has_harmless_parts()
                }
                Kind::If(..)
                | Kind::Let(..)
                | Kind::Tuple(_)
                | Kind::Inject(..)
                | Kind::Update(..) => has_harmless_parts(),
                _ => false,
            }
    }

    fn plain(&mut self, term: &Term, scope: &Scope) -> Option<Term> {
        let value = self.value(term, scope)?;
        self.written(&value, term.domain())
    }

    /// A term for the value, if it has one.
    fn written(&mut self, value: &Value, domain: &Domain) -> Option<Term> {
        match value {
            Value::Plain(term) => Some(term.clone()),
            Value::Address(frame, offset) => (*frame == OUTERMOST).then(|| {
                Term::constant(Constant::Number(Number::Small(*offset)), domain.unlifted())
            }),
            Value::Store(store) => store.whole.clone(),
            Value::Tuple(parts, domain) => {
                let Shape::Product(places) = domain.proper_shape() else { return None };
                let parts = parts.iter().zip(&places).map(|(it, place)| self.written(it, place));
                Some(Term::new(Kind::Tuple(parts.collect::<Option<_>>()?), domain.clone()))
            }
            Value::Recursion(recursion) => self.enclosed(&recursion.0, &recursion.1),
        }
    }

    /// The term as it is, with its free variables bound to what they have become.
    fn enclosed(&mut self, term: &Term, scope: &Scope) -> Option<Term> {
        let mut whole = term.clone();
        for variable in term.free_variables() {
            if let Some(value) = scope.get(variable) {
                let value = deep(|| self.written(value, variable.domain()))?;
                whole = Term::bind(variable.clone(), value.operand_of(variable.domain()), whole);
            }
        }
        Some(whole)
    }

    fn value(&mut self, term: &Term, scope: &Scope) -> Option<Value> {
        self.budget.step().ok()?;
        let new = |kind| {
            Value::Plain(Term::from_origin(kind, term.domain().clone(), term.origin().clone()))
        };
        deep(|| {
            Some(match term.kind() {
                Kind::Var(variable) => {
                    scope.get(variable).cloned().unwrap_or(Value::Plain(term.clone()))
                }
                Kind::Fix(..) if calls::takes_store(term) => {
                    Value::Recursion(Rc::new((term.clone(), scope.clone())))
                }
                Kind::Fix(..) | Kind::Match(..) => Value::Plain(self.enclosed(term, scope)?),
                Kind::Lambda(parameter, body) => {
                    let (parameter, scope) = renamed(parameter, scope);
                    new(Kind::Lambda(parameter, self.plain(body, &scope)?))
                }
                Kind::Project(whole, _) if !matches!(whole.kind(), Kind::Var(_)) => {
                    Value::Plain(self.run(term, scope, &Rest::Plain(term.domain()))?)
                }
                Kind::Let(..) | Kind::If(..) | Kind::Cases(..) => {
                    Value::Plain(self.run(term, scope, &Rest::Plain(term.domain()))?)
                }
                Kind::Apply(..) if self.is_call(term, scope) => {
                    Value::Plain(self.run(term, scope, &Rest::Plain(term.domain()))?)
                }
                _ => self.operation(term, scope)?,
            })
        })
    }

    /// A form that binds nothing, and has no arms.
    fn operation(&mut self, term: &Term, scope: &Scope) -> Option<Value> {
        let children = term.children().into_iter().map(|it| self.value(it.1, scope));
        let parts: Vec<Value> = children.collect::<Option<_>>()?;
        let is_harmless =
            |this: &Self, part: &Value| !matches!(part, Value::Plain(it) if !this.is_harmless(it));
        let shifted = |frame: &Frame, offset: i64| {
            (offset.abs() < FURTHEST_CELL).then_some(Value::Address(*frame, offset))
        };
        let known = match (term.kind(), &parts[..]) {
            (Kind::Project(_, index), [Value::Tuple(parts, _)]) => Some(parts[*index].clone()),
            (
                Kind::Primitive(Primitive::Plus, _),
                [Value::Address(frame, offset), by] | [by, Value::Address(frame, offset)],
            ) => as_offset(by).and_then(|by| shifted(frame, offset + by)),
            (Kind::Primitive(Primitive::Minus, _), [Value::Address(frame, offset), by]) => {
                as_offset(by).and_then(|by| shifted(frame, offset - by))
            }
            (Kind::Apply(..), [Value::Store(store), key]) => {
                cell(store, key).and_then(|it| store.cells.get(&it)).cloned().map(Value::Plain)
            }
            (Kind::Tuple(_), [_, _, ..])
                if !term.domain().unlifted().is_pointed()
                    && parts.iter().any(|it| !matches!(it, Value::Plain(_)))
                    && parts.iter().all(|it| is_harmless(self, it)) =>
            {
                Some(Value::Tuple(parts.clone(), term.domain().unlifted()))
            }
            (Kind::Update(..), [store, key, content])
                if parts.iter().all(|it| is_harmless(self, it)) =>
            {
                self.updated(term, store, key, content)
            }
            _ => None,
        };
        known.or_else(|| self.rebuilt(term, &parts).map(Value::Plain))
    }

    fn rebuilt(&mut self, term: &Term, parts: &[Value]) -> Option<Term> {
        let places = term.children().into_iter().map(|it| it.1.domain());
        let parts: Vec<Term> = parts
            .iter()
            .zip(places)
            .map(|(it, place)| self.written(it, place))
            .collect::<Option<_>>()?;
        let mut parts = parts.into_iter();
        Some(term.map_children(|old| parts.next().unwrap_or(old.clone())))
    }

    /// A write below the base of a frame would be seen by its caller.
    fn updated(
        &mut self,
        update: &Term,
        store: &Value,
        key: &Value,
        content: &Value,
    ) -> Option<Value> {
        let written = self.written(content, &cell_of(update.domain())?)?;
        let mut new = self.as_store(store)?;
        let cell = cell(&new, key).filter(|it| *it >= 0 || new.frame == OUTERMOST)?;
        new.cells.insert(cell, written);
        new.whole = self.rebuilt(update, &[store.clone(), key.clone(), content.clone()]);
        Some(Value::Store(new))
    }

    fn as_store(&self, value: &Value) -> Option<Store> {
        match value {
            Value::Store(store) => Some(store.clone()),
            Value::Plain(whole) if self.is_harmless(whole) => Some(Store {
                frame: OUTERMOST,
                cells: Default::default(),
                whole: Some(whole.clone()),
            }),
            _ => None,
        }
    }

    /// The term and then the rest. That is copied into each arm, where other cells may be known.
    fn run(&mut self, term: &Term, scope: &Scope, rest: &Rest) -> Option<Term> {
        self.budget.step().ok()?;
        let new = |kind| Some(Term::new(kind, rest.domain().clone()));
        deep(|| match term.kind() {
            Kind::Bottom => new(Kind::Bottom),
            Kind::Let(variable, value, body) => {
                let after = Rest::Let(variable, body, scope, rest);
                if variable.domain().is_first_order() {
                    let value = self.value(value, scope)?;
                    return self.resume(value, &after);
                }
                self.run(value, scope, &after)
            }
            Kind::Project(whole, index) if !matches!(whole.kind(), Kind::Var(_)) => {
                let named = Var::fresh(
                    "",
                    Some(whole.domain())
                        .filter(|it| it.is_boxed())
                        .map_or(whole.domain().unlifted(), Domain::clone),
                );
                let part = Term::new(Kind::Project(named.term(), *index), term.domain().clone());
                self.run(&Term::bind(named, whole.clone(), part), scope, rest)
            }
            Kind::If(test, then, otherwise) => new(Kind::If(
                self.plain(test, scope)?,
                self.run(then, scope, rest)?,
                self.run(otherwise, scope, rest)?,
            )),
            Kind::Cases(subject, arms, others) => {
                let subject = self.plain(subject, scope)?;
                let arm = |arm: &Arm| {
                    let (payload, scope) = renamed(&arm.payload, scope);
                    Some(Arm {
                        summand: arm.summand,
                        payload,
                        body: self.run(&arm.body, &scope, rest)?,
                    })
                };
                let arms = arms.iter().map(arm).collect::<Option<_>>()?;
                let others = match others {
                    Some(others) => Some(self.run(others, scope, rest)?),
                    None => None,
                };
                new(Kind::Cases(subject, arms, others))
            }
            Kind::Update(..) | Kind::Tuple(_) if let Some(named) = naming_an_operand(term) => {
                self.run(&named, scope, rest)
            }
            Kind::Apply(..) if self.is_call(term, scope) => match naming_an_operand(term) {
                Some(named) => self.run(&named, scope, rest),
                None => self.call(term, scope, rest),
            },
            _ => {
                let value = self.value(term, scope)?;
                self.resume(value, rest)
            }
        })
    }

    fn resume(&mut self, value: Value, rest: &Rest) -> Option<Term> {
        match (rest, &value) {
            (Rest::Plain(domain), _) => self.written(&value, domain),
            (Rest::Return(place, _), _) => self.returned(*place, &value),
            (Rest::Let(variable, body, scope, rest), Value::Plain(term))
                if !matches!(term.kind(), Kind::Constant(_)) =>
            {
                let (variable, scope) = renamed(variable, scope);
                let body = self.run(body, &scope, rest)?;
                Some(Term::new(Kind::Let(variable, term.clone(), body), rest.domain().clone()))
            }
            (Rest::Let(variable, body, scope, rest), _) => {
                self.run(body, &scope.update((*variable).clone(), value), rest)
            }
        }
    }
}
