//! Between values and expressions of the logic.
//!
//! An expression stands for an element of a domain: nothing in it faults, and only its lifted parts
//! are ever ⊥. So a value is packed only once that has been shown of it.

use super::evaluate::ILL_FORMED;
use super::value::parts;
use super::{Obstacle, Outcome, Translator, Value, within_reach};
use crate::core::{Constant, Domain, Shape};
use crate::grammar::{Form as PhraseForm, Hole, Phrase};
use crate::prove::logic::{Ending, Expr, Form, Op, Sort};
use crate::stack::deep;
use rustc_hash::FxHashSet;

const MOST_DEPTH_OF_FUNCTIONS: usize = 24;
const MAY_FAIL: Obstacle =
    Obstacle::Unsupported("a stored function or delayed value that may fail");

/// Whether the only functions in its values are total ones on discrete domains, as stores are.
pub(in crate::prove) fn is_data(domain: &Domain) -> bool {
    let mut seen = FxHashSet::default();
    let mut pending = vec![domain.clone()];
    while let Some(domain) = pending.pop() {
        if matches!(domain.written(), Shape::Named(..)) && !seen.insert(domain.clone()) {
            continue;
        }
        let domain = domain.unfolded();
        if matches!(domain.written(), Shape::Function(key, _) if !key.is_discrete() || domain.is_pointed())
        {
            return false;
        }
        pending.extend(domain.parts().into_iter().cloned());
    }
    true
}

impl Translator<'_> {
    /// An unknown value of the domain.
    pub(in crate::prove) fn unknown(&mut self, name: &str, domain: &Domain) -> (Expr, Value) {
        let sort = self.logic.sort(domain);
        let variable = self.logic.variable(name, sort);
        (variable, self.unpack(variable))
    }

    pub(in crate::prove) fn unpack(&mut self, expr: Expr) -> Value {
        // The logic knows a phrase only up to equality.
        if let Op::Literal(Constant::Phrase(phrase)) = self.logic.op(expr)
            && !self.provenance.matters_for(phrase)
        {
            return Value::Phrase(phrase.clone());
        }
        let domain = self.logic.domain(self.logic.sort_of(expr)).clone();
        if !matches!(domain.shape(), Shape::Lifted(_)) {
            return Value::Expr(expr);
        }
        let is_bottom = self.logic.has_tag(expr, 0);
        let [bottom, fine] = [Ending::Bottom, Ending::Value].map(|ending| self.logic.stop(ending));
        let effect = self.logic.choose(is_bottom, bottom, fine);
        let value = if effect == bottom {
            Value::Absent
        } else {
            let proper = self.logic.field(expr, 1, 0);
            self.unpack_proper(proper, &domain)
        };
        self.suspend(Outcome { effect, value })
    }

    /// The value of `domain` that an expression of its unlifted domain stands for.
    pub(super) fn unpack_proper(&mut self, expr: Expr, domain: &Domain) -> Value {
        let value = deep(|| self.unpack(expr));
        if domain.is_boxed() { Value::Tuple(parts([value])) } else { value }
    }

    pub(super) fn pack_proper(&mut self, value: &Value, domain: &Domain) -> Result<Expr, Obstacle> {
        let sort = self.logic.sort(&domain.unlifted());
        if !domain.is_boxed() {
            return self.pack(value, sort);
        }
        let inside = self.project(value, 0)?;
        self.pack_outcome(inside, sort)
    }

    /// The same value, as a `Tuple` or a `Sum` if it is of such a domain.
    pub(super) fn expose(&mut self, value: &Value) -> Value {
        let Value::Expr(expr) = *value else { return value.clone() };
        let shape = self.logic.domain(self.logic.sort_of(expr)).shape();
        let mut field = |index: usize, place: usize| {
            let is_possible = self.logic.has_tag(expr, index);
            let field = self.logic.field(expr, index, place);
            if self.logic.is(is_possible, false) { Value::Absent } else { self.unpack(field) }
        };
        match shape {
            Shape::Product(all) => {
                Value::Tuple(parts((0..all.len()).map(|place| field(0, place)).collect::<Vec<_>>()))
            }
            Shape::Sum(all) => {
                let payloads =
                    parts((0..all.len()).map(|index| field(index, 0)).collect::<Vec<_>>());
                Value::Sum(self.logic.tag(expr), payloads)
            }
            _ => value.clone(),
        }
    }

    pub(in crate::prove) fn pack(&mut self, value: &Value, sort: Sort) -> Result<Expr, Obstacle> {
        let outcome = self.force(value.clone())?;
        self.pack_outcome(outcome, sort)
    }

    fn pack_outcome(&mut self, outcome: Outcome, sort: Sort) -> Result<Expr, Obstacle> {
        self.logic.charge(self.budget)?;
        let domain = self.logic.domain(sort).clone();
        if let Shape::Lifted(_) = domain.shape() {
            return deep(|| self.pack_lifted(&outcome, &domain, sort));
        }
        if self.logic.is_harmless(outcome.effect) || self.always_gives_value(outcome.effect)? {
            deep(|| self.pack_value(&outcome.value, sort))
        } else if domain.is_pointed() {
            deep(|| self.pack_by_parts(&outcome, sort))
        } else {
            Err(MAY_FAIL)
        }
    }

    fn pack_lifted(
        &mut self,
        outcome: &Outcome,
        domain: &Domain,
        sort: Sort,
    ) -> Result<Expr, Obstacle> {
        if self.may_fault(outcome.effect)? {
            return Err(MAY_FAIL);
        }
        let is_proper = self.logic.ends_in(outcome.effect, Ending::Value);
        let bottom = self.logic.construct(sort, 0, &[]);
        if self.logic.is(is_proper, false) {
            return Ok(bottom);
        }
        let inside = self.pack_proper(&outcome.value, domain)?;
        if *self.logic.op(inside) == Op::Field(1, 0) {
            let whole = self.logic.operand(inside, 0);
            if self.logic.sort_of(whole) == sort && self.logic.has_tag(whole, 1) == is_proper {
                return Ok(whole);
            }
        }
        let proper = self.logic.construct(sort, 1, &[inside]);
        Ok(self.logic.choose(is_proper, proper, bottom))
    }

    fn pack_value(&mut self, value: &Value, sort: Sort) -> Result<Expr, Obstacle> {
        let fields = self.logic.constructors(sort);
        match value {
            Value::Absent => {
                let unused =
                    self.unused.entry(sort).or_insert_with(|| self.logic.variable("", sort));
                Ok(*unused)
            }
            Value::Expr(expr) if self.logic.sort_of(*expr) == sort || sort.is_number() => Ok(*expr),
            Value::Phrase(phrase) if phrase.has_holes() => {
                Err(Obstacle::Unsupported("a partly known phrase that is used as a value"))
            }
            Value::Phrase(phrase) => {
                Ok(self.logic.constant(&Constant::Phrase(phrase.clone()), sort))
            }
            Value::Choice(test, arms) => {
                let (then, otherwise) =
                    (self.pack(&arms.0[0], sort)?, self.pack(&arms.0[1], sort)?);
                Ok(self.logic.choose(*test, then, otherwise))
            }
            Value::Cons(cell) => {
                let all = [self.pack(&cell.0[0], fields[1][0])?, self.pack(&cell.0[1], sort)?];
                Ok(self.logic.construct(sort, 1, &all))
            }
            Value::Updated(key, update) => {
                let Form::Table(_, values) = self.logic.form(sort) else { return Err(ILL_FORMED) };
                let (base, entry) =
                    (self.pack(&update.0[0], sort)?, self.pack(&update.0[1], values)?);
                Ok(self.logic.update(base, *key, entry))
            }
            _ if matches!(self.logic.domain(sort).shape(), Shape::Sum(_)) => {
                let mut packed = None;
                for (index, test, payload) in self.summands(value)?.into_iter().rev() {
                    let payload = self.pack(&payload, fields[index][0])?;
                    let injection = self.logic.construct(sort, index, &[payload]);
                    packed = Some(
                        packed.map_or(injection, |rest| self.logic.choose(test, injection, rest)),
                    );
                }
                packed.ok_or(ILL_FORMED)
            }
            _ => {
                let outcome = self.gives(value.clone());
                self.pack_by_parts(&outcome, sort)
            }
        }
    }

    /// Packs a tuple or a function. Its effect becomes that of each component or result.
    fn pack_by_parts(&mut self, outcome: &Outcome, sort: Sort) -> Result<Expr, Obstacle> {
        match (self.logic.domain(sort).shape(), self.logic.form(sort)) {
            (Shape::Product(_), Form::Data(fields)) => {
                let mut all = Vec::new();
                for (index, field) in fields[0].iter().enumerate() {
                    let part = self.project_after(outcome, index)?;
                    all.push(self.pack_outcome(part, *field)?);
                }
                Ok(self.logic.construct(sort, 0, &all))
            }
            (Shape::Function(..), _) if self.calls.packing > MOST_DEPTH_OF_FUNCTIONS => {
                Err(Obstacle::Unsupported("functions that return functions without end"))
            }
            (Shape::Function(..), Form::Table(keys, values)) => {
                let parameter = self.logic.variable("", keys);
                let argument = self.unpack(parameter);
                self.calls.packing += 1;
                let body = self
                    .apply_after(outcome, argument)
                    .and_then(|it| self.pack_outcome(it, values));
                self.calls.packing -= 1;
                Ok(self.logic.lambda(sort, parameter, body?))
            }
            _ => Err(ILL_FORMED),
        }
    }

    /// `[key ↦ value]base`, which is a table if it is a store.
    pub(super) fn updated(
        &mut self,
        domain: &Domain,
        operands: Vec<Value>,
    ) -> Result<Value, Obstacle> {
        let domain = domain.unlifted();
        let sort = self.logic.sort(&domain);
        let (Form::Table(keys, _), [base, key, value]) = (self.logic.form(sort), &operands[..])
        else {
            return Err(ILL_FORMED);
        };
        let updated = Value::Updated(self.pack(key, keys)?, parts([base.clone(), value.clone()]));
        let is_store = domain.as_function().is_some_and(|(_, values)| values.is_discrete());
        if !is_store || matches!(base, Value::Updated(..)) {
            return Ok(updated);
        }
        Ok(within_reach(self.pack(&updated, sort))?.map_or(updated, Value::Expr))
    }

    /// A phrase, in which each unknown part is a hole.
    pub(super) fn as_phrase(&mut self, value: &Value) -> Result<Phrase, Obstacle> {
        let expr = match value {
            Value::Phrase(phrase) => return Ok(phrase.clone()),
            Value::Expr(expr) => *expr,
            _ => {
                return Err(Obstacle::Unsupported(
                    "a phrase that is chosen while the program runs",
                ));
            }
        };
        let Shape::Syntax(sort, _) = self.logic.domain(self.logic.sort_of(expr)).shape() else {
            return Err(ILL_FORMED);
        };
        let hole = Hole { name: expr.to_string().into(), sort };
        self.holes.insert(hole.clone(), expr);
        Ok(Phrase::hole(hole))
    }

    pub(super) fn phrase_value(&self, phrase: Phrase) -> Value {
        match phrase.form() {
            PhraseForm::Hole(hole) => Value::Expr(self.holes[hole]),
            _ => Value::Phrase(phrase),
        }
    }
}
