//! From the machine's state to a term. Stores and other large values get names such as `s₁`.

use super::calls::is_constructor;
use super::conventions::Conventions;
use super::machine::unsound;
use super::state::{Closure, Frame, Heap, Object, Progress, address};
use crate::budget::Budget;
use crate::core::{Core, Domain, GlobalId, Kind, Origin, Primitive, Shape, Term, Var};
use crate::evaluate::{Halt, Value};
use crate::stack::deep;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The most sub-terms with which a value is written in place: a `λ`, a call that waits, and data.
const LARGEST_LAMBDA: usize = 4;
const LARGEST_CALL: usize = 12;
const LARGEST_VALUE: usize = 16;
/// A store with more entries is defined by the update that made it.
const MOST_ENTRIES: usize = 4;

/// The names given so far. Each keeps its meaning to the end of the derivation.
#[derive(Default)]
pub(super) struct Names {
    objects: FxHashMap<usize, Var>,
    /// Each definition once, so that equal values share a name.
    defined: Vec<(Var, Term)>,
    /// How many of them have been shown.
    shown: usize,
    counts: FxHashMap<String, usize>,
    pub(super) has_plain_digits: bool,
}

impl Names {
    pub(super) fn take_new(&mut self) -> Vec<(Var, Term)> {
        self.defined[std::mem::replace(&mut self.shown, self.defined.len())..].to_vec()
    }
}

pub(super) struct Readback<'a> {
    pub(super) core: &'a Core,
    pub(super) heap: &'a Heap,
    pub(super) globals: &'a IndexMap<GlobalId, Value>,
    pub(super) conventions: &'a Conventions,
    pub(super) budget: &'a Budget,
    pub(super) names: &'a mut Names,
    /// The delayed values being written, since one may be part of its own value.
    pub(super) open: FxHashSet<usize>,
}

type Read = Result<Term, Halt>;

/// The number of sub-terms, counted no further than `most`.
pub(super) fn size(term: &Term, most: usize) -> usize {
    let (mut size, mut pending) = (0, vec![term]);
    while let Some(term) = pending.pop().filter(|_| size <= most) {
        size += usize::from(!matches!(term.kind(), Kind::Delay(_)));
        term.each_child(|_, child| pending.push(child));
    }
    size
}

fn try_map(term: &Term, mut change: impl FnMut(usize, &Term) -> Read) -> Read {
    let (mut index, mut halt) = (0, None);
    let changed = term.map_children(|child| {
        index += 1;
        let changed = if halt.is_none() { change(index - 1, child) } else { Ok(child.clone()) };
        changed.map_err(|it| halt = Some(it)).unwrap_or_else(|()| child.clone())
    });
    halt.map_or_else(|| Ok(as_written(changed)), Err)
}

/// `cases e of …`, which the checker writes as `let x = e in cases x of …`.
fn as_written(term: Term) -> Term {
    if let Kind::Let(variable, subject, body) = term.kind()
        && let Kind::Cases(tested, arms, others) = body.kind()
        && variable.name().is_empty()
        && matches!(tested.kind(), Kind::Var(tested) if tested == variable)
        && !arms
            .iter()
            .map(|arm| &arm.body)
            .chain(others)
            .any(|it| it.free_variables().contains(variable))
    {
        let cases = Kind::Cases(subject.undelayed().clone(), arms.clone(), others.clone());
        return Term::new(cases, term.domain().clone());
    }
    term
}

fn is_shared(variable: &Var, value: &Term) -> bool {
    variable.name().is_empty()
        && matches!(value.kind(), Kind::Delay(inner) if !matches!(inner.kind(), Kind::Project(..)))
}

/// What the user wrote, if this is a coercion of it.
fn coerced(term: &Term) -> Option<&Term> {
    let Origin::Coercion = term.origin() else { return None };
    match term.kind() {
        Kind::Let(_, value, _) => Some(value.undelayed()),
        Kind::Tuple(parts) if parts.len() == 1 => Some(parts[0].undelayed()),
        Kind::Project(whole, _) if whole.domain().is_boxed() => Some(whole),
        _ => None,
    }
}

/// The function round which a coercion has put this `λ`.
fn wrapped(term: &Term) -> Option<&Var> {
    let is_wrapper = matches!((term.origin(), term.kind()), (Origin::Coercion, Kind::Lambda(..)));
    is_wrapper.then(|| term.free_variables().first()).flatten()
}

impl Readback<'_> {
    /// The term with its evaluated operands, and with `next` for the one after them.
    pub(super) fn frame(&mut self, frame: &Frame, mut next: Option<Term>) -> Read {
        if frame.operands.is_empty() && next.is_none() {
            return self.closure(&frame.closure);
        } else if let Some(coerced) = coerced(&frame.closure.term) {
            return self.first_operand(frame, coerced, next);
        } else if let (Origin::StrictExtension, Kind::Let(variable, value, body)) =
            (frame.closure.term.origin(), frame.closure.term.kind())
        {
            let value = self.first_operand(frame, value, next)?;
            let inlined = &mut FxHashMap::from_iter([(variable.id(), value)]);
            return self.substituted(body, &frame.closure, inlined);
        }
        try_map(&frame.closure.term, |index, child| {
            let operand = match frame.operands.get(index) {
                // A function that is being applied is not given a name for the purpose.
                Some(value)
                    if index == 0
                        && matches!(frame.closure.term.kind(), Kind::Apply(..))
                        && let Some(Object::Function { shown_as, .. }) = self.heap.get(value)
                        && address(value)
                            .is_none_or(|it| !self.names.objects.contains_key(&it))
                        && !matches!(shown_as.closure.term.kind(), Kind::Fix(..)) =>
                {
                    self.budget.step()?;
                    self.frame(shown_as, None)?
                }
                Some(value) => self.value(value, child.domain())?,
                None if let Some(next) = next.take() => next,
                None => return self.closure(&frame.closure.at(child)),
            };
            Ok(if let Kind::Delay(_) = child.kind() { operand.delayed() } else { operand })
        })
    }

    fn first_operand(&mut self, frame: &Frame, written: &Term, next: Option<Term>) -> Read {
        match (frame.operands.first(), next) {
            (Some(value), _) => self.value(value, written.domain()),
            (None, Some(next)) => Ok(next),
            (None, None) => self.closure(&frame.closure.at(written)),
        }
    }

    fn closure(&mut self, closure: &Closure) -> Read {
        self.substituted(&closure.term, closure, &mut FxHashMap::default())
    }

    /// What the checker added is undone: coercions, and by way of `inlined` the `let`s that share,
    /// delay or force a value.
    fn substituted(
        &mut self,
        term: &Term,
        scope: &Closure,
        inlined: &mut FxHashMap<u64, Term>,
    ) -> Read {
        self.budget.step()?;
        match term.kind() {
            _ if let Some(coerced) = coerced(term) => {
                deep(|| self.substituted(coerced, scope, inlined))
            }
            Kind::Lambda(..) if let Some(function) = wrapped(term) => {
                self.substituted(&function.term(), scope, inlined)
            }
            Kind::Project(..)
                if matches!(term.origin(), Origin::Coercion)
                    && let Some(part) = self.heap.held(term, scope) =>
            {
                self.value(&part, term.domain())
            }
            Kind::Var(variable) => {
                match (inlined.get(&variable.id()), scope.environment.get(variable)) {
                    (Some(value), _) => Ok(value.clone()),
                    (_, Some(value)) => self.value(value, variable.domain()),
                    _ => Ok(term.clone()),
                }
            }
            Kind::Let(variable, value, body)
                if matches!(term.origin(), Origin::StrictExtension)
                    || is_shared(variable, value) =>
            {
                let value = deep(|| self.substituted(value.undelayed(), scope, inlined))?;
                inlined.insert(variable.id(), value);
                deep(|| self.substituted(body, scope, inlined))
            }
            _ => try_map(term, |_, child| self.substituted(child, scope, inlined)),
        }
    }

    pub(super) fn value(&mut self, value: &Value, domain: &Domain) -> Read {
        self.budget.step()?;
        deep(|| match address(value) {
            _ if let Some(id) = self.constant_called(value) => {
                Ok(Term::new(Kind::Global(id), self.core.global(id).domain.clone()))
            }
            Some(address) => self.object(address, domain),
            None => {
                let data = self.data(value, domain)?;
                let is_large = size(&data, LARGEST_VALUE) > LARGEST_VALUE;
                Ok(if is_large && !domain.is_inside_powerdomain() {
                    self.named(data)
                } else {
                    data
                })
            }
        })
    }

    /// The operation, such as `newfile`, that built this very value.
    fn constant_called(&self, value: &Value) -> Option<GlobalId> {
        let built = |(id, handle): &(&GlobalId, &Value)| {
            is_constructor(&self.core.global(**id).body)
                && match (self.heap.ready(handle), value) {
                    (Some(Value::Tuple(own)), Value::Tuple(parts)) => Rc::ptr_eq(&own, parts),
                    (Some(Value::Injection(_, own)), Value::Injection(_, payload)) => {
                        Rc::ptr_eq(&own, payload)
                    }
                    _ => false,
                }
        };
        self.globals.iter().find(built).map(|(id, _)| *id)
    }

    fn object(&mut self, address: usize, domain: &Domain) -> Read {
        let object = &self.heap.0[address];
        let is_meaning = self.conventions.is_meaning(object.domain());
        let is_fix = matches!(object, Object::Thunk { closure, .. } if matches!(closure.term.kind(), Kind::Fix(..)));
        // A recursive environment keeps its name, since its value would only mention it again.
        let is_cyclic = is_fix && !is_meaning && object.domain().as_function().is_some();
        if let Object::Thunk { progress: Progress::Done(value), .. } = object
            && !is_meaning
            && !is_cyclic
            && self.open.insert(address)
        {
            let value = self.value(value, domain);
            self.open.remove(&address);
            return value;
        } else if let Some(name) = self.names.objects.get(&address) {
            return Ok(name.term());
        }
        let (term, most) = match object {
            Object::Function { shown_as, .. } if wrapped(&shown_as.closure.term).is_some() => {
                return self.frame(shown_as, None);
            }
            Object::Function { shown_as, .. } => match shown_as.closure.term.kind() {
                Kind::Lambda(..) => {
                    (self.frame(shown_as, None)?, if is_meaning { LARGEST_LAMBDA } else { 0 })
                }
                _ => (self.frame(shown_as, None)?, LARGEST_CALL),
            },
            Object::Thunk { closure, .. } => {
                (self.closure(closure)?, if is_fix { 0 } else { LARGEST_CALL })
            }
            Object::Store { shown_as, entries, .. } if entries.len() > MOST_ENTRIES => {
                (self.frame(shown_as, None)?, 0)
            }
            Object::Store { base, entries, .. } => {
                let domain = object.domain().unlifted();
                let (from, to) = domain.as_function().ok_or_else(unsound)?;
                let mut store = self.value(base, &domain)?;
                for (key, value) in entries {
                    let (key, value) = (self.value(&key.0, &from)?, self.operand(value, &to)?);
                    store = Term::new(
                        Kind::Update(store.operand_of(&domain), key, value),
                        domain.clone(),
                    );
                }
                (store, 0)
            }
        };
        if size(&term, most) <= most || term.domain().is_inside_powerdomain() {
            return Ok(term);
        }
        let name = self.named(term);
        if let Kind::Var(name) = name.kind() {
            self.names.objects.insert(address, name.clone());
        }
        Ok(name)
    }

    fn named(&mut self, term: Term) -> Term {
        /// How far back an equal definition is looked for.
        const RECENT: usize = 200;
        let mut recent = self.names.defined.iter().rev().take(RECENT);
        if let Some((name, _)) =
            recent.find(|(_, it)| it.same(&term) && it.domain().same(term.domain()))
        {
            return name.term();
        }
        let stem = self.conventions.stem(term.domain());
        let count = self.names.counts.entry(stem.clone()).or_default();
        let lowered =
            |digit: char| char::from_u32(u32::from(digit) - u32::from('0') + u32::from('₀'));
        let name = loop {
            *count += 1;
            let name = match self.names.has_plain_digits {
                true => format!("{stem}{count}"),
                false => {
                    stem.chars().chain(count.to_string().chars().filter_map(lowered)).collect()
                }
            };
            if self.core.globals.iter().all(|global| *global.name != *name) {
                break Var::fresh(name, term.domain().clone());
            }
        };
        self.names.defined.push((name.clone(), term));
        name.term()
    }

    fn operand(&mut self, value: &Value, place: &Domain) -> Read {
        Ok(self.value(value, place)?.operand_of(place))
    }

    fn data(&mut self, value: &Value, domain: &Domain) -> Read {
        let (shape, domain) = match domain.is_boxed() {
            true => (Shape::Product(vec![domain.unlifted()]), domain.clone()),
            false => (domain.proper_shape(), domain.unlifted()),
        };
        let mut all = |parts: &mut dyn Iterator<Item = (&Value, &Domain)>| {
            parts.map(|(part, place)| self.operand(part, place)).collect::<Result<Vec<_>, _>>()
        };
        let kind = match (value, &shape) {
            (Value::Tuple(parts), Shape::Product(places)) => {
                Kind::Tuple(all(&mut parts.iter().zip(places))?)
            }
            (Value::List(items), Shape::List(place)) => {
                Kind::Primitive(Primitive::List, all(&mut items.iter().map(|item| (item, place)))?)
            }
            (Value::Set(keys), Shape::Set(place)) => {
                Kind::Primitive(Primitive::Set, all(&mut keys.0.iter().map(|key| (&key.0, place)))?)
            }
            (Value::Map(entries), Shape::Map(from, to)) => {
                let mut parts =
                    entries.0.iter().flat_map(|(key, value)| [(&key.0, from), (value, to)]);
                Kind::Primitive(Primitive::Map, all(&mut parts)?)
            }
            (Value::Tuple(_), Shape::Heap(place)) => {
                let (next, cells) = value.as_heap().ok_or_else(unsound)?;
                let (next, locations) = (Value::Location(next), Shape::Location.into());
                let cells = cells.iter().flat_map(|(key, it)| [(&key.0, &locations), (it, place)]);
                Kind::Primitive(Primitive::Heap, all(&mut cells.chain([(&next, &locations)]))?)
            }
            (Value::Injection(index, payload), Shape::Sum(summands)) => {
                let summand = summands.get(*index).ok_or_else(unsound)?;
                Kind::Inject(*index, self.operand(&payload.0, &summand.domain)?)
            }
            _ => Kind::Constant(value.as_constant().ok_or_else(unsound)?),
        };
        Ok(Term::new(kind, domain))
    }
}
