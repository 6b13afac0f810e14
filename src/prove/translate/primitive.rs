//! The built-in operations on values that are partly unknown.

use super::evaluate::ILL_FORMED;
use super::value::parts;
use super::{Obstacle, Outcome, Translator, Value};
use crate::core::{Constant, Primitive, Shape, Term};
use crate::evaluate::{self, Halt, apply_primitive};
use crate::grammar::NumeralForm;
use crate::prove::logic::{Ending, Expr, Form, Sort};

impl Translator<'_> {
    pub(super) fn primitive(
        &mut self,
        which: Primitive,
        term: &Term,
        operands: &[Value],
    ) -> Result<Outcome, Obstacle> {
        if which.is_quantifier() {
            return Err(Obstacle::Unsupported("guessing invariants, where there is a quantifier"));
        } else if which.is_reflective() {
            return Err(Obstacle::Unsupported("a table, or a comparison of stores"));
        } else if which == Primitive::Refuse {
            return Ok(self.stops(Ending::Fault));
        }
        let sort = self.logic.sort(&term.domain().unlifted());
        if let Some(outcome) = self.on_constants(which, operands, sort)? {
            return Ok(outcome);
        }
        let value = match (which, operands) {
            (Primitive::Head | Primitive::Tail | Primitive::Null, [list]) => {
                return self.in_each_case(list, &|this, list| this.take_apart(which, list));
            }
            (Primitive::Cons, [head, tail]) => self.cons(head, tail.clone(), sort)?,
            (Primitive::List, items) => {
                let nil = Value::Expr(self.logic.construct(sort, 0, &[]));
                items.iter().rev().try_fold(nil, |tail, head| self.cons(head, tail, sort))?
            }
            (Primitive::Set | Primitive::Map | Primitive::Insert, _) => {
                Value::Expr(self.collection(which, operands, sort)?)
            }
            (
                Primitive::EmptyHeap | Primitive::Allocate | Primitive::Read | Primitive::Write,
                _,
            ) => {
                return self.on_heap(which, term, operands, sort);
            }
            _ => {
                if which.holds_any() || which.fetches() && which != Primitive::Lookup {
                    return Err(Obstacle::Unsupported("a built-in operation on stored values"));
                }
                let mut all = Vec::new();
                for (index, operand) in operands.iter().enumerate() {
                    // Operands of one domain take one sort, whatever liftings the terms show.
                    let like = if matches!(which, Primitive::Equals | Primitive::Differs) {
                        0
                    } else {
                        index
                    };
                    let domain = term.operand(like).ok_or(ILL_FORMED)?.domain().unlifted();
                    let own =
                        if which == Primitive::Concat { sort } else { self.logic.sort(&domain) };
                    all.push(self.pack(operand, own)?);
                }
                if which.may_fault() {
                    return self.partial(which, &all, sort);
                }
                Value::Expr(self.total(which, &all, sort))
            }
        };
        Ok(self.gives(value))
    }

    /// Asks the reference evaluator, if the operands and the result have no parts.
    fn on_constants(
        &mut self,
        which: Primitive,
        operands: &[Value],
        sort: Sort,
    ) -> Result<Option<Outcome>, Obstacle> {
        let constant = |operand: &Value| match operand {
            Value::Phrase(phrase) if !phrase.has_holes() => {
                Some(evaluate::Value::Phrase(phrase.clone()))
            }
            Value::Expr(expr) => self.logic.as_constant(*expr).map(|constant| (&constant).into()),
            _ => None,
        };
        let Some(constants) = operands.iter().map(constant).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let result = match apply_primitive(which, &constants, &self.core.grammar, None, self.budget)
        {
            Ok(result) => result.as_constant(),
            Err(Halt::Stopped(reason)) => return Err(reason.into()),
            Err(_) if which.may_fault() => return Ok(Some(self.stops(Ending::Fault))),
            Err(_) => return Err(ILL_FORMED),
        };
        Ok(result.map(|constant| {
            let value = match constant {
                Constant::Phrase(phrase) => Value::Phrase(phrase),
                other => Value::Expr(self.logic.constant(&other, sort)),
            };
            self.gives(value)
        }))
    }

    /// A heap is its next location and a map. Every heap is such a pair, so what holds of all pairs
    /// holds of heaps. Of the location after the next, only that it is a function of it is known.
    fn on_heap(
        &mut self,
        which: Primitive,
        term: &Term,
        operands: &[Value],
        result: Sort,
    ) -> Result<Outcome, Obstacle> {
        let at = usize::from(which == Primitive::Allocate);
        let sort =
            term.operand(at).map_or(result, |heap| self.logic.sort(&heap.domain().unlifted()));
        let Some(&[locations, maps]) = self.logic.constructors(sort).first().map(|it| &it[..])
        else {
            return Err(ILL_FORMED);
        };
        let Some(heap) = operands.get(at) else {
            let first = self.logic.constant(&Constant::Location(0), locations);
            let cells = self.collection(Primitive::Map, &[], maps)?;
            let empty = self.logic.construct(sort, 0, &[first, cells]);
            return Ok(self.gives(Value::Expr(empty)));
        };
        let heap = self.pack(heap, sort)?;
        let [next, cells] = [0, 1].map(|place| self.logic.field(heap, 0, place));
        if which == Primitive::Allocate {
            let entry = [Value::Expr(cells), Value::Expr(next), operands[0].clone()];
            let cells = self.collection(Primitive::Insert, &entry, maps)?;
            let after = match self.logic.as_constant(next) {
                Some(Constant::Location(it)) => {
                    self.logic.constant(&Constant::Location(it + 1), locations)
                }
                _ => self.logic.builtin(which, &[next], locations),
            };
            let grown = self.logic.construct(sort, 0, &[after, cells]);
            return Ok(self.gives(Value::Tuple(parts([Value::Expr(next), Value::Expr(grown)]))));
        }
        let location = self.pack(&operands[1], locations)?;
        if which == Primitive::Read {
            return self.partial(Primitive::Lookup, &[cells, location], result);
        }
        let is_present = self.has_key(cells, location);
        let is_absent = self.logic.not(is_present);
        let entry = [Value::Expr(cells), Value::Expr(location), operands[2].clone()];
        let cells = self.collection(Primitive::Insert, &entry, maps)?;
        let written = self.logic.construct(sort, 0, &[next, cells]);
        self.unless(is_absent, Value::Expr(written))
    }

    fn cons(&mut self, head: &Value, tail: Value, sort: Sort) -> Result<Value, Obstacle> {
        let list = Value::Cons(parts([head.clone(), tail]));
        Ok(if self.logic.domain(sort).is_discrete() {
            Value::Expr(self.pack(&list, sort)?)
        } else {
            list
        })
    }

    fn take_apart(&mut self, which: Primitive, list: &Value) -> Result<Outcome, Obstacle> {
        let place = usize::from(which == Primitive::Tail);
        let (is_nil, part) = match list {
            Value::Cons(cell) => (self.logic.truth(false), cell.0[place].clone()),
            Value::Expr(list) => {
                let part = self.logic.field(*list, 1, place);
                (self.logic.has_tag(*list, 0), self.unpack(part))
            }
            _ => return Err(ILL_FORMED),
        };
        if which == Primitive::Null {
            return Ok(self.gives(Value::Expr(is_nil)));
        }
        self.unless(is_nil, part)
    }

    /// A value, unless a test shows a fault.
    fn unless(&mut self, faults: Expr, value: Value) -> Result<Outcome, Obstacle> {
        let (fault, outcome) = (self.stops(Ending::Fault), self.force(value)?);
        self.either(faults, fault, outcome)
    }

    fn partial(&mut self, which: Primitive, all: &[Expr], sort: Sort) -> Result<Outcome, Obstacle> {
        if which == Primitive::Lookup {
            let entry = self.logic.select(all[0], all[1]);
            let (is_absent, value) = (self.logic.has_tag(entry, 0), self.logic.field(entry, 1, 0));
            let value = self.unpack(value);
            return self.unless(is_absent, value);
        }
        if !matches!(which, Primitive::Number | Primitive::Decimal) {
            // One more operand keeps the test apart from a value that is a truth value too.
            let marked = [all, &[self.logic.truth(true)]].concat();
            let faults = self.logic.builtin(which, &marked, Sort::TRUTH);
            let value = Value::Expr(self.logic.builtin(which, all, sort));
            return self.unless(faults, value);
        }
        let form = match self.logic.domain(self.logic.sort_of(all[0])).shape() {
            Shape::Syntax(phrases, _) => self.core.grammar.numeral_form(phrases),
            _ => None,
        };
        if sort == Sort::NAT && form != Some(NumeralForm::Natural) {
            return Err(Obstacle::Unsupported(
                "the number of a phrase that may be no natural numeral",
            ));
        }
        let widest =
            if which == Primitive::Decimal { NumeralForm::Decimal } else { NumeralForm::Signed };
        let faults = match form {
            Some(form) if form <= widest => self.logic.truth(false),
            _ => self.logic.builtin(which, all, Sort::TRUTH),
        };
        let value = Value::Expr(self.logic.builtin(which, all, sort));
        self.unless(faults, value)
    }

    fn total(&mut self, which: Primitive, all: &[Expr], sort: Sort) -> Expr {
        use Primitive as P;
        let logic = &mut self.logic;
        let (Some(&first), Some(&last)) = (all.first(), all.last()) else {
            return logic.builtin(which, all, sort);
        };
        let on_integers = logic.sort_of(first).is_number();
        match which {
            P::Plus if on_integers => logic.plus(first, last),
            P::Minus if on_integers => logic.minus(first, last),
            P::Times if on_integers => logic.times(first, last),
            P::Less if on_integers => logic.less(first, last),
            P::Plus | P::Times => logic.builtin(which, &[first.min(last), first.max(last)], sort),
            P::Monus => logic.monus(first, last),
            P::Div => logic.div(first, last),
            P::Mod => logic.modulo(first, last),
            P::Quo => logic.quo(first, last),
            P::Rem => logic.rem(first, last),
            P::Equals => logic.equal(first, last),
            P::Not => logic.not(first),
            P::ToInt => first,
            P::ToNat => {
                let zero = logic.small(0);
                logic.monus(first, zero)
            }
            P::Greater => self.total(P::Less, &[last, first], sort),
            P::Differs | P::AtMost | P::AtLeast => {
                let opposite = match which {
                    P::Differs => P::Equals,
                    P::AtMost => P::Greater,
                    _ => P::Less,
                };
                let opposite = self.total(opposite, all, sort);
                self.logic.not(opposite)
            }
            P::Member => self.has_key(last, first),
            P::Union | P::Intersect | P::Without | P::Keys => {
                self.key_by_key(which, first, last, sort)
            }
            P::Subset => {
                let both = self.key_by_key(P::Union, first, last, self.logic.sort_of(last));
                self.logic.equal(both, last)
            }
            _ => logic.builtin(which, all, sort),
        }
    }

    fn has_key(&mut self, collection: Expr, key: Expr) -> Expr {
        let entry = self.logic.select(collection, key);
        if self.logic.sort_of(entry) == Sort::TRUTH { entry } else { self.logic.has_tag(entry, 1) }
    }

    /// What a set or a map has at a key that is not in it.
    fn no_entry(&mut self, entries: Sort) -> Expr {
        if entries == Sort::TRUTH {
            self.logic.truth(false)
        } else {
            self.logic.construct(entries, 0, &[])
        }
    }

    fn key_by_key(&mut self, which: Primitive, left: Expr, right: Expr, sort: Sort) -> Expr {
        let Form::Table(keys, entries) = self.logic.form(sort) else {
            unreachable!("sets and maps are tables")
        };
        let key = self.logic.variable("", keys);
        let (in_right, none) = (self.has_key(right, key), self.no_entry(entries));
        let (ours, theirs) = (self.logic.select(left, key), self.logic.select(right, key));
        let entry = match which {
            Primitive::Union => self.logic.choose(in_right, theirs, ours),
            Primitive::Intersect => self.logic.choose(in_right, ours, none),
            Primitive::Without => self.logic.choose(in_right, none, ours),
            _ => in_right,
        };
        self.logic.lambda(sort, key, entry)
    }

    fn collection(
        &mut self,
        which: Primitive,
        operands: &[Value],
        sort: Sort,
    ) -> Result<Expr, Obstacle> {
        let Form::Table(keys, entries) = self.logic.form(sort) else { return Err(ILL_FORMED) };
        let (mut table, added) = if which == Primitive::Insert {
            (self.pack(&operands[0], sort)?, &operands[1..])
        } else {
            let none = self.no_entry(entries);
            (self.logic.fill(sort, none), operands)
        };
        for added in added.chunks(if which == Primitive::Set { 1 } else { 2 }) {
            let key = self.pack(&added[0], keys)?;
            let entry = match added.get(1) {
                Some(value) => {
                    let value = self.pack(value, self.logic.constructors(entries)[1][0])?;
                    self.logic.construct(entries, 1, &[value])
                }
                None => self.logic.truth(true),
            };
            table = self.logic.update(table, key, entry);
        }
        Ok(table)
    }
}
