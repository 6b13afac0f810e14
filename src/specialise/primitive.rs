//! The built-in operations. On known operands they are the reference evaluator's. Lists and maps
//! whose form is known are taken apart even if their contents are not.

use super::state::{Halt, Operation, Outcome, Specialiser};
use super::value::{Node, Value, part_domains, proper};
use crate::budget::StopReason;
use crate::core::{Constant, Domain, Kind, Number, Primitive, Shape, Term};
use crate::evaluate::{self, List, Value as Known, apply_primitive};
use crate::stack::deep;

/// Past these sizes, an operation whose result is as large as its operands is left to be run.
const MOST_BITS: u64 = 1 << 13;
const MOST_BYTES: usize = 1 << 10;
const MOST_ITEMS: u32 = 1 << 8;

fn index_of(value: Value) -> Known {
    Known::Number(Number::Small(value.0.into()))
}

fn value_at(index: &Known) -> Outcome<Value> {
    match index {
        Known::Number(Number::Small(index)) => Ok(Value(*index as u32)),
        _ => Err(Halt::GiveUp),
    }
}

fn is_large(primitive: Primitive, operand: &Known) -> bool {
    match (primitive, operand) {
        (Primitive::Times, Known::Number(number)) => number.bits() > MOST_BITS,
        (Primitive::Power | Primitive::ShiftLeft, Known::Number(number)) => number.bits() > 7,
        (_, Known::Rational(ratio)) => ratio.numer().bits() + ratio.denom().bits() > MOST_BITS,
        (Primitive::Concat, Known::String(text)) => text.len() > MOST_BYTES,
        _ => false,
    }
}

impl Specialiser<'_> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        term: &Term,
    ) -> Outcome<Value> {
        let domain = term.domain();
        let is_on_map = operands.iter().any(|operand| matches!(self[*operand].node, Node::Map(_)));
        let is_comparison = matches!(primitive, Primitive::Equals | Primitive::Differs);
        let result = if let Some(result) = self.on_lists(primitive, operands, domain)? {
            Some(result)
        } else if is_comparison && self.same(operands[0], operands[1]) {
            Some(self.truth(primitive == Primitive::Equals))
        } else if primitive == Primitive::Map
            || is_on_map && self.takes_maps_whole(primitive, operands)
        {
            self.on_maps(primitive, operands, domain)?
        } else {
            self.on_known(primitive, operands, domain)?
        };
        result.map_or_else(|| self.on_unknown(primitive, operands, term), Ok)
    }

    fn compute(&mut self, primitive: Primitive, operands: &[Known]) -> Outcome<Option<Known>> {
        match apply_primitive(primitive, operands, &self.core.grammar, None, self.budget) {
            Ok(result) => Ok(Some(result)),
            Err(evaluate::Halt::Stopped(reason)) if reason != StopReason::NumberSize => {
                Err(reason.into())
            }
            Err(_) => Ok(None),
        }
    }

    fn on_known(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        domain: &Domain,
    ) -> Outcome<Option<Value>> {
        let is_on_lists =
            matches!(primitive, Primitive::Concat | Primitive::Length | Primitive::Reverse)
                && matches!(self[operands[0]].node, Node::Cons { .. });
        let is_heap = matches!(primitive, Primitive::EmptyHeap | Primitive::Heap);
        if is_on_lists
            || is_heap
            || operands.iter().any(|it| matches!(self[*it].node, Node::Atom(_)))
        {
            return Ok(None);
        }
        let Some(known) = self.all_known(operands)? else { return Ok(None) };
        if known.iter().any(|operand| is_large(primitive, operand)) {
            return Ok(None);
        }
        self.compute(primitive, &known)?.map(|result| self.adopt(&result, domain)).transpose()
    }

    fn on_unknown(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        term: &Term,
    ) -> Outcome<Value> {
        let operands = operands.iter().map(|it| self.reify(*it)).collect::<Outcome<Vec<_>>>()?;
        let operation = Operation::Primitive(primitive);
        // These forms alone do not say of which domain their result is.
        let is_shared = !matches!(primitive, Primitive::Set | Primitive::Map | Primitive::Heap)
            && (primitive == Primitive::Length || !primitive.has_open_result())
            && !operands.iter().all(|it| matches!(self[*it].node, Node::Constant(_)));
        if is_shared && let Some(result) = self.recall(operation, &operands) {
            return Ok(result);
        }
        let is_total = match primitive {
            Primitive::Head if part_domains(&self[operands[0]].domain)[0].is_pointed() => false,
            Primitive::Head | Primitive::Tail => self.is_tested_non_empty(operands[0]),
            _ => !primitive.may_fault(),
        };
        let kind =
            Kind::Primitive(primitive, operands.iter().map(|it| self.spelling(*it)).collect());
        let here = self.here();
        let placed = Term::placed(kind, term.domain().clone(), term.span().cloned());
        let result = self.emit_let(here, "", placed, is_total);
        if is_shared {
            self.remember(here, operation, &operands, result);
        }
        if primitive == Primitive::Not {
            self.remember(here, Operation::Opposite, &[result], operands[0]);
        }
        Ok(result)
    }

    fn is_tested_non_empty(&self, list: Value) -> bool {
        let test = self.recall(Operation::Primitive(Primitive::Null), &[list]);
        let fact = test.and_then(|test| self.recall(Operation::Fact, &[test]));
        fact.is_some_and(|fact| matches!(self[fact].node, Node::Constant(Constant::Truth(false))))
    }

    pub(super) fn length_of(&self, list: Value) -> Option<u32> {
        match self[list].node {
            Node::Nil => Some(0),
            Node::Cons { length, .. } => length,
            _ => None,
        }
    }

    /// The known items at the front of a list.
    pub(super) fn items(&self, mut list: Value) -> Vec<Value> {
        let next = || {
            let Node::Cons { head, tail, .. } = self[list].node else { return None };
            list = tail;
            Some(head)
        };
        std::iter::from_fn(next).collect()
    }

    /// The items followed by a list, or by nothing.
    pub(super) fn list(
        &mut self,
        items: &[Value],
        rest: Option<Value>,
        domain: &Domain,
    ) -> Outcome<Value> {
        self.spend(items.len())?;
        let rest = rest.unwrap_or_else(|| self.make(Node::Nil, domain));
        Ok(items.iter().rev().fold(rest, |tail, &head| {
            let length = self.length_of(tail).map(|length| length + 1);
            self.make(Node::Cons { head, tail, length }, domain)
        }))
    }

    fn on_lists(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        domain: &Domain,
    ) -> Outcome<Option<Value>> {
        use Primitive as P;
        let first = operands.first().map(|first| (&self[*first].node, self.length_of(*first)));
        Ok(Some(match (primitive, first) {
            (P::List, _) => self.list(operands, None, domain)?,
            (P::Cons, _) => self.list(&operands[..1], Some(operands[1]), domain)?,
            (P::Head, Some((Node::Cons { head, .. }, _))) => *head,
            (P::Tail, Some((Node::Cons { tail, .. }, _))) => *tail,
            (P::Null, Some((Node::Cons { .. } | Node::Nil, length))) => {
                self.truth(length == Some(0))
            }
            (P::Length, Some((_, Some(length)))) => {
                self.make(Node::Constant(Constant::Number(Number::Small(length.into()))), domain)
            }
            (P::Reverse, Some((_, Some(_)))) => {
                let items: Vec<_> = self.items(operands[0]).into_iter().rev().collect();
                self.list(&items, None, domain)?
            }
            (P::Concat, Some((_, Some(length)))) if length <= MOST_ITEMS => {
                self.list(&self.items(operands[0]), Some(operands[1]), domain)?
            }
            _ => return Ok(None),
        }))
    }

    /// Whether the operation moves a map's entries about without looking at them.
    fn takes_maps_whole(&self, primitive: Primitive, operands: &[Value]) -> bool {
        use Primitive as P;
        let map = match primitive {
            P::Insert | P::Lookup | P::Length | P::Keys | P::Union | P::Intersect | P::Without => 0,
            P::Member => 1,
            _ => return false,
        };
        matches!(self[operands[map]].node, Node::Map(_))
    }

    pub(super) fn on_maps(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        domain: &Domain,
    ) -> Outcome<Option<Value>> {
        let mut arguments = Vec::new();
        for (position, &operand) in operands.iter().enumerate() {
            let argument = match (primitive, position, &self[operand].node) {
                (Primitive::Insert, 2, _) => Some(index_of(operand)),
                (Primitive::Map, ..) if position % 2 == 1 => Some(index_of(operand)),
                (Primitive::Map, ..) | (Primitive::Insert | Primitive::Lookup, 1, _) => {
                    self.known(operand)?
                }
                (Primitive::Member, 0, _) => self.known(operand)?,
                (_, _, Node::Map(entries)) => Some(entries.clone()),
                _ => self.known(operand)?,
            };
            let Some(argument) = argument else { return Ok(None) };
            arguments.push(argument);
        }
        let home = self.innermost_home(operands);
        Ok(match self.compute(primitive, &arguments)? {
            Some(index) if primitive == Primitive::Lookup => Some(value_at(&index)?),
            Some(map @ Known::Map(_)) => Some(self.make_at(home, Node::Map(map), domain)),
            Some(result) => Some(self.adopt(&result, domain)?),
            None => None,
        })
    }

    /// The keys and values of a known map, in ascending order.
    pub(super) fn map_entries(&mut self, map: &Known) -> Outcome<Vec<(Known, Value)>> {
        let Known::Map(entries) = map else { return Err(Halt::GiveUp) };
        self.spend(entries.0.len())?;
        entries.0.iter().map(|(key, index)| Ok((key.0.clone(), value_at(index)?))).collect()
    }

    pub(super) fn map(&mut self, entries: Vec<(Known, Value)>, domain: &Domain) -> Outcome<Value> {
        let home = self.innermost_home(&entries.iter().map(|entry| entry.1).collect::<Vec<_>>());
        let operands: Vec<_> =
            entries.into_iter().flat_map(|(key, it)| [key, index_of(it)]).collect();
        let map = self.compute(Primitive::Map, &operands)?.ok_or(Halt::GiveUp)?;
        Ok(self.make_at(home, Node::Map(map), domain))
    }

    fn all_known(&mut self, values: &[Value]) -> Outcome<Option<Vec<Known>>> {
        values
            .iter()
            .map(|value| deep(|| self.known(*value)).transpose())
            .collect::<Option<_>>()
            .transpose()
    }

    /// The evaluator's form of a discrete value that is known throughout.
    pub(super) fn known(&mut self, value: Value) -> Outcome<Option<Known>> {
        self.spend(1)?;
        Ok(match self[value].node.clone() {
            Node::Constant(constant) => Some((&constant).into()),
            Node::Set(keys) => Some(keys),
            Node::Tuple(parts) => self.all_known(&parts)?.map(|parts| Known::Tuple(parts.into())),
            Node::Injection(summand, payload) => {
                deep(|| self.known(payload))?.map(|payload| Known::injection(summand, payload))
            }
            Node::Nil | Node::Cons { length: Some(_), .. } => {
                let items = self.all_known(&self.items(value))?;
                items.map(|items| Known::List(List::default().prepend(items.into_iter())))
            }
            Node::Map(map) => {
                let (keys, values): (Vec<_>, Vec<_>) = self.map_entries(&map)?.into_iter().unzip();
                let Some(values) = self.all_known(&values)? else { return Ok(None) };
                self.compute(Primitive::Map, &Vec::from_iter(itertools::interleave(keys, values)))?
            }
            _ => None,
        })
    }

    /// The inverse of [`Self::known`].
    pub(super) fn adopt(&mut self, known: &Known, domain: &Domain) -> Outcome<Value> {
        self.spend(1)?;
        if let Some(constant) = known.as_constant() {
            return Ok(self.make(Node::Constant(constant), domain));
        }
        let domain = &proper(domain);
        let mut part = |known: &Known, domain: &Domain| deep(|| self.adopt(known, domain));
        let node = match (known, domain.shape()) {
            (Known::Set(_), _) => Node::Set(known.clone()),
            (Known::Tuple(parts), Shape::Product(domains)) => {
                let parts = parts.iter().zip(&domains).map(|(it, domain)| part(it, domain));
                Node::Tuple(parts.collect::<Outcome<_>>()?)
            }
            (Known::Injection(summand, payload), Shape::Sum(summands)) => {
                Node::Injection(*summand, part(&payload.0, &summands[*summand].domain)?)
            }
            (Known::List(items), Shape::List(item)) => {
                let items = items.iter().map(|it| part(it, &item)).collect::<Outcome<Vec<_>>>()?;
                return self.list(&items, None, domain);
            }
            (Known::Map(entries), Shape::Map(_, to)) => {
                let entries = entries.0.iter().map(|(key, it)| Ok((key.0.clone(), part(it, &to)?)));
                let entries = entries.collect::<Outcome<_>>()?;
                return self.map(entries, domain);
            }
            _ => return Err(Halt::GiveUp),
        };
        Ok(self.make(node, domain))
    }
}
