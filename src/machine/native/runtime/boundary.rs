//! Between words and the reference evaluator's values, guided by their domain.
//!
//! What may still be delayed leaves as a *handle*: an empty thunk that stands for a word. Forcing the
//! handle goes on where the run left off, so an answer is taken a part at a time, with nothing done
//! twice and nothing copied that is not looked at.

use super::Runtime;
use super::collections::float_in;
use crate::budget::{Budget, StopReason};
use crate::core::provenance::Occurrence;
use crate::core::{Constant, Core, Domain, Kind, Number, Shape, Term};
use crate::evaluate::{Closure, Engine, Halt, Key, List, Nested, Store, Thunk, Value};
use crate::machine::Functions;
use crate::machine::compile::Abstraction;
use crate::machine::native::function::{Code, Convention, Held};
use crate::machine::native::ir::Atom;
use crate::machine::native::layout::{Form, Payload, part_domains};
use crate::machine::native::object::{Sort, Word};
use crate::machine::native::{Failure, Outcome};
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// How a value is written out.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// With handles for what may be delayed.
    Answer,
    /// Also with handles for functions, which can only come back or be applied.
    Opaque,
    /// With thunks as they stand, which is how quotation reads what a function has captured.
    Captured,
}

#[derive(Default)]
pub(super) struct Handles {
    /// By the address of the thunk or closure.
    words: FxHashMap<usize, (Value, Word, Domain)>,
    /// The captured thunks of the value that is being written out.
    captured: FxHashMap<Word, Value>,
}

/// The address and the number of owners of a value that can be a handle.
fn identity(value: &Value) -> Option<(usize, usize)> {
    match value {
        Value::Thunk(thunk) => Some((Rc::as_ptr(thunk) as usize, Rc::strong_count(thunk))),
        Value::Closure(closure) => Some((Rc::as_ptr(closure) as usize, Rc::strong_count(closure))),
        _ => None,
    }
}

impl Handles {
    fn add(&mut self, handle: Value, word: Word, domain: &Domain) -> Value {
        self.words
            .extend(identity(&handle).map(|it| (it.0, (handle.clone(), word, domain.clone()))));
        handle
    }

    /// Forgets the handles that have been dropped, and gives the words of the others.
    pub(super) fn in_use(&mut self) -> impl Iterator<Item = &mut Word> {
        self.words.retain(|_, (handle, ..)| identity(handle).is_some_and(|(_, owners)| owners > 1));
        self.words.values_mut().map(|(_, word, _)| word)
    }
}

impl Engine for Runtime<'_> {
    fn core(&self) -> &Core {
        self.core
    }

    fn budget(&self) -> &Budget {
        self.budget
    }

    fn globals(&self) -> &[Option<Value>] {
        &[]
    }

    fn force(&mut self, value: Value) -> Result<Value, Halt> {
        let Value::Thunk(thunk) = &value else { return Ok(value) };
        match &*thunk.0.borrow() {
            Thunk::Done(value) => return Ok(value.clone()),
            Thunk::Halted(halt) => return Err(halt.clone()),
            _ => {}
        }
        let outcome = self.failure.clone().map_or_else(|| self.force_afresh(&value), Err);
        let outcome = outcome.map_err(|failure| {
            // Thunks that were being evaluated now count as ⊥, which is right only after ⊥.
            self.failure =
                Some(failure.clone()).filter(|it| !matches!(it, Failure::Halt(Halt::Bottom)));
            if let Failure::Halt(halt) = failure { halt } else { StopReason::Steps.into() }
        });
        thunk.0.replace(outcome.clone().map_or_else(Thunk::Halted, Thunk::Done));
        outcome
    }
}

impl Runtime<'_> {
    fn force_afresh(&mut self, value: &Value) -> Outcome<Value> {
        let handle = identity(value).and_then(|(address, _)| self.handles.words.remove(&address));
        let (word, domain) = match (handle, value) {
            (Some((_, word, domain)), _) => (word, domain),
            (_, Value::Thunk(thunk)) if let Thunk::Delayed(closure) = &*thunk.0.borrow() => {
                (self.import_closure(closure)?, closure.code.domain().clone())
            }
            _ => return Err(Failure::ill_formed()),
        };
        // What the thunk captured must not outlive its use.
        if let Value::Thunk(thunk) = value {
            thunk.0.take();
        }
        let result = self.evaluate(word);
        self.settle_fuel()?;
        let depth = match self.assumptions.functions {
            Functions::Quoted => Depth::Answer,
            Functions::Applied => Depth::Opaque,
        };
        let value = self.constructor(result?, &domain, depth);
        self.handles.captured.clear();
        value
    }

    pub(super) fn export_operand(&mut self, word: Word, operand: &Term) -> Outcome<Value> {
        match operand.kind() {
            Kind::Delay(_) => self.export(word, operand.domain(), Depth::Opaque),
            _ => self.constructor(word, operand.domain(), Depth::Opaque),
        }
    }

    /// What a place of this domain holds. Every cycle passes through a pointed one.
    fn export(&mut self, word: Word, domain: &Domain, depth: Depth) -> Outcome<Value> {
        let word = word.resolved();
        let has_parts = word.is_pointer() && !word.is(Sort::Foreign) && !word.is(Sort::Float);
        if !has_parts || !word.is(Sort::Thunk) && self.layouts.form(domain) != Form::Lazy {
            return self.constructor(word, domain, depth);
        }
        let thunk = Rc::new(Nested(RefCell::new(Thunk::Running)));
        if depth != Depth::Captured {
            return Ok(self.handles.add(Value::Thunk(thunk), word, domain));
        }
        if let Some(met) = self.handles.captured.get(&word) {
            return Ok(met.clone());
        }
        self.handles.captured.insert(word, Value::Thunk(thunk.clone()));
        thunk.0.replace(match word.is(Sort::Thunk) {
            false => Thunk::Done(self.constructor(word, domain, depth)?),
            true if self.function_of(word) == Self::RUNNING => Thunk::Halted(Halt::Bottom),
            true => Thunk::Delayed(deep(|| self.export_closure(word))?),
        });
        Ok(Value::Thunk(thunk))
    }

    fn constructor(&mut self, word: Word, domain: &Domain, depth: Depth) -> Outcome<Value> {
        if word.is(Sort::Foreign) {
            return Ok(self.memory.value(word).clone());
        }
        let shape = domain.proper_shape();
        if self.assumptions.linear_heaps
            && matches!(shape, Shape::Heap(_) | Shape::Location)
            && !domain.is_boxed()
        {
            return Err(Failure::OldHeap);
        }
        let Some(small) = word.as_integer() else {
            self.budget.step()?;
            return deep(|| self.export_object(word, domain, depth));
        };
        Ok(match shape {
            Shape::Tr => Value::Truth(small != 0),
            Shape::Unit => Value::Unit,
            Shape::Location => Value::Location(small as u64),
            _ => Value::Number(Number::Small(small)),
        })
    }

    fn export_object(&mut self, word: Word, domain: &Domain, depth: Depth) -> Outcome<Value> {
        Ok(match domain.proper_shape() {
            shape if matches!(shape, Shape::Product(_)) || domain.is_boxed() => {
                self.export_tuple(word, &part_domains(domain), depth)?
            }
            Shape::Float => Value::Float(float_in(word)),
            Shape::Heap(contents) => self.export_tuple(word, &heap_parts(contents), depth)?,
            Shape::Sum(summands) => {
                let summand = word.header().tag();
                let inner = &summands[summand].domain;
                let payload = match self.layouts.payloads(domain)[summand] {
                    Payload::Nothing => Value::Unit,
                    Payload::Float | Payload::Parts(_) => self.constructor(word, inner, depth)?,
                    Payload::One(_) => self.export(word.field(0), inner, depth)?,
                };
                Value::injection(summand, payload)
            }
            Shape::List(item) => {
                let items = word.items().map(|it| self.export(it, &item, depth));
                Value::List(
                    List::default().prepend(items.collect::<Outcome<Vec<_>>>()?.into_iter()),
                )
            }
            Shape::Set(key) => {
                let keys = self
                    .entries(word)
                    .into_iter()
                    .map(|[it, _]| self.export(it, &key, depth).map(Key));
                Value::Set(Rc::new(Nested(keys.collect::<Outcome<_>>()?)))
            }
            Shape::Map(from, to) => Value::Map(Rc::new(Nested(self.export_entries(
                self.entries(word),
                [&from, &to],
                depth,
            )?))),
            Shape::Function(..) if depth == Depth::Opaque => {
                let empty = Closure {
                    code: Term::new(Kind::Bottom, domain.clone()),
                    captured: Nested(Vec::new()),
                };
                self.handles.add(Value::Closure(Rc::new(empty)), word, domain)
            }
            Shape::Function(from, to) => match self.as_store(word) {
                Some(store) => {
                    let base = self.export(store.base, &domain.unlifted(), depth)?;
                    let entries =
                        self.export_entries(self.store_entries(store), [&from, &to], depth)?;
                    Value::Store(Rc::new(Nested(RefCell::new(Store { base, entries }))))
                }
                None => Value::Closure(Rc::new(self.export_closure(word)?)),
            },
            _ => return Err(Failure::ill_formed()),
        })
    }

    fn export_tuple(&mut self, tuple: Word, domains: &[Domain], depth: Depth) -> Outcome<Value> {
        let parts =
            tuple.fields().zip(domains).map(|(part, domain)| self.export(part, domain, depth));
        Ok(Value::Tuple(parts.collect::<Outcome<_>>()?))
    }

    fn export_entries(
        &mut self,
        entries: Vec<[Word; 2]>,
        [from, to]: [&Domain; 2],
        depth: Depth,
    ) -> Outcome<imbl::OrdMap<Key, Value>> {
        let entries = entries.into_iter();
        entries
            .map(|[key, it]| Ok((Key(self.export(key, from, depth)?), self.export(it, to, depth)?)))
            .collect()
    }

    fn export_closure(&mut self, object: Word) -> Outcome<Closure> {
        let function = self.functions[self.function_of(object)].clone();
        let code = match &function.code {
            Code::Term(code) => code.clone(),
            Code::Global(id) => {
                Term::new(Kind::Global(*id), self.core.global(*id).domain.clone()).delayed()
            }
            _ => return Err(Failure::ill_formed()),
        };
        let mut captured = Vec::new();
        for (variable, capture) in code.free_variables().iter().zip(&function.captures) {
            let word = match capture {
                Held::One(_, Atom::Register(field)) | Held::Function(Atom::Register(field), _) => {
                    object.field(*field)
                }
                Held::One(_, Atom::Word(word)) | Held::Function(Atom::Word(word), _) => *word,
                _ => return Err(Failure::ill_formed()),
            };
            captured.push(self.export(word, variable.domain(), Depth::Captured)?);
        }
        Ok(Closure { code, captured: Nested(captured) })
    }

    /// The word for a constant that needs no object, if this is one.
    fn immediate(&self, value: &Value) -> Outcome<Option<Word>> {
        Ok(match value {
            Value::Unit => Some(Word::ZERO),
            Value::Truth(truth) => Some(Word::truth(*truth)),
            Value::Number(Number::Small(small)) if let Some(word) = Word::integer(*small) => {
                Some(word)
            }
            Value::Number(_) if self.assumptions.small_integers => return Err(Failure::Overflow),
            // While heaps are linear, this is only what the specialiser puts where no one will look.
            Value::Location(age) => Some(Word::count(*age as usize)),
            _ => None,
        })
    }

    /// A word that never moves.
    pub(in crate::machine::native) fn constant(&mut self, constant: &Constant) -> Outcome<Word> {
        let value = Value::from(constant);
        let place =
            if let Constant::Phrase(it) = constant { Some(Occurrence(it.clone())) } else { None };
        Ok(self.immediate(&value)?.unwrap_or_else(|| {
            *self
                .constants
                .entry((constant.clone(), place))
                .or_insert_with(|| self.memory.static_foreign(value))
        }))
    }

    pub(super) fn import(&mut self, value: &Value, domain: &Domain) -> Outcome<Word> {
        if let Some(word) = self.immediate(value)? {
            return Ok(word);
        }
        if let Some((_, word, _)) = identity(value).and_then(|it| self.handles.words.get(&it.0)) {
            return Ok(*word);
        }
        match value {
            Value::Float(float) => {
                Ok(self.memory.object(Sort::Float, 0, &[Word(float.get().to_bits())]))
            }
            Value::Number(_) | Value::Rational(_) | Value::String(_) | Value::Phrase(_) => {
                Ok(self.memory.foreign(value.clone()))
            }
            _ => deep(|| self.import_object(value, domain)),
        }
    }

    fn import_object(&mut self, value: &Value, domain: &Domain) -> Outcome<Word> {
        Ok(match (value, domain.proper_shape()) {
            (Value::Closure(closure), _) => self.import_closure(closure)?,
            (Value::Thunk(thunk), _) => match &*thunk.0.borrow() {
                Thunk::Done(value) => self.import(value, domain)?,
                Thunk::Delayed(closure) => self.import_closure(closure)?,
                Thunk::Halted(Halt::Bottom) => self.thunk(Self::RUNNING, Word::ZERO),
                _ => return Err(Failure::ill_formed()),
            },
            (Value::Tuple(parts), Shape::Heap(contents)) if !domain.is_boxed() => {
                self.import_tuple(parts, &heap_parts(contents), 0)?
            }
            (Value::Tuple(parts), _) => self.import_tuple(parts, &part_domains(domain), 0)?,
            (Value::Injection(tag, payload), Shape::Sum(summands)) => {
                let inner = &summands[*tag].domain;
                match (&self.layouts.payloads(domain)[*tag], &payload.0) {
                    (Payload::Nothing, _) => self.memory.static_object(Sort::Data, *tag, &[]),
                    (Payload::Float, Value::Float(it)) => {
                        self.memory.object(Sort::Float, *tag, &[Word(it.get().to_bits())])
                    }
                    (Payload::Parts(_), Value::Tuple(parts)) => {
                        self.import_tuple(parts, &part_domains(inner), *tag)?
                    }
                    (_, only) => self.import_tuple(
                        std::slice::from_ref(only),
                        std::slice::from_ref(inner),
                        *tag,
                    )?,
                }
            }
            (Value::List(items), Shape::List(item)) => {
                let items =
                    items.iter().map(|it| self.import(it, &item)).collect::<Outcome<Vec<_>>>()?;
                self.prepend_reversed(items.into_iter().rev(), None)
            }
            (Value::Set(keys), Shape::Set(key)) => {
                self.import_entries(keys.0.iter().map(|it| (it, &Value::Unit)), [&key, &key])?
            }
            (Value::Map(entries), Shape::Map(from, to)) => {
                self.import_entries(entries.0.iter(), [&from, &to])?
            }
            (Value::Store(store), Shape::Function(from, to)) => {
                let store = store.0.borrow();
                let base = self.import(&store.base, &domain.unlifted())?;
                let entries = self.import_entries(store.entries.iter(), [&from, &to])?;
                self.update(base, &self.entries(entries))
            }
            _ => return Err(Failure::ill_formed()),
        })
    }

    fn import_tuple(&mut self, parts: &[Value], domains: &[Domain], tag: usize) -> Outcome<Word> {
        let fields = parts.iter().zip(domains).map(|(part, domain)| self.import(part, domain));
        let fields = fields.collect::<Outcome<Vec<_>>>()?;
        Ok(self.memory.object(Sort::Data, tag, &fields))
    }

    fn import_entries<'v>(
        &mut self,
        entries: impl Iterator<Item = (&'v Key, &'v Value)>,
        [from, to]: [&Domain; 2],
    ) -> Outcome<Word> {
        let entries =
            entries.map(|(key, it)| Ok([self.import(&key.0, from)?, self.import(it, to)?]));
        let entries = entries.collect::<Outcome<Vec<_>>>()?;
        Ok(self.tree_of(&entries))
    }

    fn import_closure(&mut self, closure: &Closure) -> Outcome<Word> {
        let (mut captures, mut fields) = (Vec::new(), vec![Word::ZERO]);
        for (variable, value) in closure.bindings() {
            let form = if variable.domain().is_pointed() { Form::Lazy } else { Form::Word };
            captures.push(Held::One(form, Atom::Register(fields.len())));
            fields.push(self.import(value, variable.domain())?);
        }
        // The thunk of a `λ` gives a closure, and is not one.
        let function = Abstraction::function(&closure.code)
            .filter(|_| !matches!(closure.code.kind(), Kind::Delay(_)));
        let arity = function.map_or(0, |it| it.parameters.len());
        let id = self.function_for(&closure.code, captures, Convention::plain(arity));
        fields[0] = self.functions[id].table();
        fields.resize(fields.len().max(2), Word::ZERO);
        Ok(self.memory.object(if arity == 0 { Sort::Thunk } else { Sort::Closure }, 0, &fields))
    }
}

/// The domains of the pair that a persistent heap is.
fn heap_parts(contents: Domain) -> [Domain; 2] {
    [Shape::Location.into(), Shape::Map(Shape::Location.into(), contents).into()]
}
