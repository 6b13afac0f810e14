//! Variable splitting: taking the leaves of a generalisation out of a value, and making an instance of
//! it around new ones.

use super::branch::{Exit, tag};
use super::code::{End, Leaf};
use super::generalisation::{Form, Generalisation};
use super::state::{Halt, Outcome, Specialiser};
use super::value::{Closure, Node, Value, part_domains, proper};
use crate::core::{Constant, Domain, Kind, Number, Primitive, Shape, Term, Var};
use crate::stack::deep;
use std::sync::Arc;

impl Generalisation {
    /// A new variable for each leaf, in order.
    pub(super) fn leaves(&self) -> Vec<Leaf> {
        match &self.form {
            Form::Fixed(_) => Vec::new(),
            Form::Leaf { is_lazy } => vec![leaf("", &self.domain, *is_lazy)],
            Form::Parts(_, parts) => parts.iter().flat_map(Generalisation::leaves).collect(),
            Form::Store(_, entries) => entries.values().flat_map(Generalisation::leaves).collect(),
            Form::Sum(summands) => {
                let selector =
                    (summands.len() > 1).then(|| leaf("", &tag(&self.domain, 0).1, false));
                selector
                    .into_iter()
                    .chain(summands.values().flat_map(Generalisation::leaves))
                    .collect()
            }
        }
    }
}

fn leaf(name: &str, place: &Domain, is_lazy: bool) -> Leaf {
    let domain = match is_lazy {
        true if !place.is_pointed() => place.lifted(),
        true => place.clone(),
        false => proper(place),
    };
    Leaf { variable: Var::fresh(name, domain), is_lazy }
}

impl Specialiser<'_> {
    /// A value of this generalisation in the current block, and the variables that its leaves are.
    pub(super) fn instantiate(
        &mut self,
        generalisation: &Generalisation,
    ) -> Outcome<(Value, Vec<Leaf>)> {
        let mut leaves = Vec::new();
        Ok((self.instantiate_part(generalisation, "", &mut leaves)?, leaves))
    }

    fn instantiate_leaf(&mut self, leaf: Leaf, leaves: &mut Vec<Leaf>) -> Value {
        let value = self.unknown(self.here(), &leaf);
        leaves.push(leaf);
        value
    }

    fn instantiate_part(
        &mut self,
        generalisation: &Generalisation,
        name: &str,
        leaves: &mut Vec<Leaf>,
    ) -> Outcome<Value> {
        self.spend(1)?;
        let domain = &generalisation.domain;
        let node = match &generalisation.form {
            Form::Fixed(value) => return Ok(*value),
            Form::Leaf { is_lazy } => {
                return Ok(self.instantiate_leaf(leaf(name, domain, *is_lazy), leaves));
            }
            Form::Parts(model, parts) => {
                return deep(|| self.instantiate_parts(*model, parts, domain, leaves));
            }
            Form::Store(model, entries) => {
                return entries.iter().try_fold(*model, |store, (key, generalisation)| {
                    let name = Self::name_for(self.stores.key(*key));
                    let entry = self.instantiate_part(generalisation, &name, leaves)?;
                    Ok(self.update_at(store, *key, entry, domain))
                });
            }
            Form::Sum(summands) => {
                let selector = (summands.len() > 1)
                    .then(|| self.instantiate_leaf(leaf("tag", &tag(domain, 0).1, false), leaves));
                let payloads = summands
                    .iter()
                    .map(|(at, it)| Ok((*at, self.instantiate_part(it, name, leaves)?)));
                let payloads = payloads.collect::<Outcome<Vec<_>>>()?;
                match selector {
                    Some(selector) => Node::Choice(selector, payloads.into()),
                    None => Node::Injection(payloads[0].0, payloads[0].1),
                }
            }
        };
        Ok(self.make(node, &proper(domain)))
    }

    fn instantiate_parts(
        &mut self,
        model: Value,
        generalisations: &[Generalisation],
        domain: &Domain,
        leaves: &mut Vec<Leaf>,
    ) -> Outcome<Value> {
        let (model, domain) = (self[model].node.clone(), &proper(domain));
        let name = |index: usize| match &model {
            Node::Closure(closure) => closure.code.free_variables()[index].name().clone(),
            _ => Arc::default(),
        };
        let parts = generalisations
            .iter()
            .enumerate()
            .map(|(index, it)| self.instantiate_part(it, &name(index), leaves));
        let parts = parts.collect::<Outcome<Vec<_>>>()?;
        match model {
            Node::Closure(Closure { code, .. }) => {
                let domain = code.domain().clone();
                Ok(self.make(Node::Closure(Closure { code, captured: parts.into() }), &domain))
            }
            Node::Map(map) => {
                let keys = self.map_entries(&map)?.into_iter().map(|entry| entry.0);
                self.map(keys.zip(parts).collect(), domain)
            }
            Node::Cons { .. } => self.list(&parts, None, domain),
            _ => Ok(self.make(Node::Tuple(parts.into()), domain)),
        }
    }

    /// Ends each exit by handing on its leaves.
    pub(super) fn close_exits(
        &mut self,
        exits: &[Exit],
        generalisation: &Generalisation,
        end: impl Fn(Vec<Term>) -> End,
    ) -> Outcome<()> {
        for &(block, value) in exits {
            let leaves = self.within(block, |this| this.extract(generalisation, value))?;
            self.code[block].end = end(leaves.ok_or(Halt::GiveUp)?);
        }
        Ok(())
    }

    /// Terms for the leaves of a value, if it fits the generalisation.
    pub(super) fn extract(
        &mut self,
        generalisation: &Generalisation,
        value: Value,
    ) -> Outcome<Option<Vec<Term>>> {
        let mut leaves = Vec::new();
        Ok(self.extract_part(generalisation, value, &mut leaves)?.then_some(leaves))
    }

    fn extract_part(
        &mut self,
        generalisation: &Generalisation,
        value: Value,
        leaves: &mut Vec<Term>,
    ) -> Outcome<bool> {
        self.spend(1)?;
        let value = match generalisation.form {
            Form::Fixed(fixed) => return self.agrees(fixed, value),
            Form::Leaf { is_lazy: true } => value,
            _ if let Some(ready) = self.settle(value)? => ready,
            _ => return Ok(false),
        };
        let parts: Vec<(&Generalisation, Option<Value>)> = match &generalisation.form {
            Form::Fixed(_) | Form::Leaf { .. } => {
                leaves.push(self.operand_term(value)?);
                return Ok(true);
            }
            Form::Parts(model, generalisations) => {
                let Some(parts) = self.parts_like(*model, value)? else { return Ok(false) };
                generalisations.iter().zip(parts.into_iter().map(Some)).collect()
            }
            Form::Store(model, generalisations) => {
                let keys = self.differing_keys(*model, value, generalisations.len());
                if keys.is_none_or(|keys| keys.iter().any(|key| !generalisations.contains_key(key)))
                {
                    return Ok(false);
                }
                let entries = generalisations
                    .keys()
                    .map(|key| self.peek(value, *key, &generalisation.domain));
                let Some(entries) = entries.collect::<Outcome<Option<Vec<_>>>>()? else {
                    return Ok(false);
                };
                generalisations.values().zip(entries.into_iter().map(Some)).collect()
            }
            Form::Sum(generalisations) => {
                let payloads = self.payloads(value).unwrap_or_default();
                if payloads.is_empty()
                    || payloads.iter().any(|it| !generalisations.contains_key(&it.0))
                {
                    return Ok(false);
                }
                leaves.extend((generalisations.len() > 1).then(|| match self[value].node {
                    Node::Choice(selector, _) => self.spelling(selector),
                    _ => {
                        let (constant, domain) = tag(&generalisation.domain, payloads[0].0);
                        Term::constant(constant, domain)
                    }
                }));
                let payload = |summand| payloads.iter().find(|it| it.0 == summand).map(|it| it.1);
                generalisations
                    .iter()
                    .map(|(summand, generalisation)| (generalisation, payload(*summand)))
                    .collect()
            }
        };
        for (generalisation, part) in parts {
            match part {
                Some(part) if !deep(|| self.extract_part(generalisation, part, leaves))? => {
                    return Ok(false);
                }
                Some(_) => {}
                None => {
                    for Leaf { variable, is_lazy } in generalisation.leaves() {
                        let filler = self.filler(variable.domain(), is_lazy, &mut Vec::new());
                        leaves.push(filler.ok_or(Halt::GiveUp)?);
                    }
                }
            }
        }
        Ok(true)
    }

    /// Any operand of this domain, for a leaf that will not be looked at.
    fn filler(&self, place: &Domain, is_lazy: bool, enclosing: &mut Vec<Domain>) -> Option<Term> {
        if is_lazy {
            return Some(Term::new(Kind::Bottom, place.clone()).delayed());
        }
        let domain = proper(place);
        if enclosing.contains(&domain) {
            return None;
        }
        enclosing.push(domain.clone());
        let mut part = |part: &Domain| deep(|| self.filler(part, part.is_pointed(), enclosing));
        let parts = part_domains(&domain);
        let kind = match domain.shape() {
            Shape::Nat | Shape::Int => Some(Kind::Constant(Constant::Number(Number::ZERO))),
            Shape::Rat => Some(Kind::Constant(Constant::Rational(Arc::default()))),
            Shape::Float => Some(Kind::Constant(Constant::Float(0.0.into()))),
            Shape::Location => Some(Kind::Constant(Constant::Location(0))),
            Shape::Heap(_) => Some(Kind::Primitive(Primitive::EmptyHeap, Vec::new())),
            Shape::Tr => Some(Kind::Constant(Constant::Truth(false))),
            Shape::String => Some(Kind::Constant(Constant::String(Arc::default()))),
            Shape::Syntax(sort, _) => {
                let phrase = self.core.grammar.least_phrase(sort).clone();
                Some(Kind::Constant(Constant::Phrase(phrase)))
            }
            Shape::List(_) => Some(Kind::Primitive(Primitive::List, Vec::new())),
            Shape::Set(_) => Some(Kind::Primitive(Primitive::Set, Vec::new())),
            Shape::Map(..) => Some(Kind::Primitive(Primitive::Map, Vec::new())),
            Shape::Product(_) | Shape::Lifted(_) => {
                parts.iter().map(part).collect::<Option<_>>().map(Kind::Tuple)
            }
            Shape::Sum(_) => {
                parts.iter().enumerate().find_map(|(at, it)| Some(Kind::Inject(at, part(it)?)))
            }
            Shape::Function(from, to) => part(&to)
                .map(|result| Kind::Lambda(Var::fresh("", from), result.undelayed().clone())),
            _ => Some(Kind::Constant(Constant::Unit)),
        };
        enclosing.pop();
        Some(Term::new(kind?, domain))
    }
}
