//! From values back to closed terms, which is how answers leave the evaluator.

use super::evaluator::unsound;
use super::value::{Closure, Nested, Store, Thunk};
use super::{Evaluator, Halt, Value, evaluate};
use crate::budget::Budget;
use crate::core::{Constant, Core, Domain, GlobalId, Kind, Primitive, Shape, Term, Var};
use crate::stack::deep;
use std::cell::RefCell;
use std::rc::Rc;

/// What finding the base's value at one key may cost, when an update is written out.
const STEPS_FOR_A_DEFAULT: u64 = 10_000;

/// A way of evaluating, as quotation sees it.
pub(crate) trait Engine {
    fn core(&self) -> &Core;
    fn budget(&self) -> &Budget;
    /// Each global that has been needed, as a thunk.
    fn globals(&self) -> &[Option<Value>];
    /// The outermost constructor of a value.
    fn force(&mut self, value: Value) -> Result<Value, Halt>;
}

impl Engine for Evaluator<'_> {
    fn core(&self) -> &Core {
        self.core
    }

    fn budget(&self) -> &Budget {
        self.budget
    }

    fn globals(&self) -> &[Option<Value>] {
        &self.globals
    }

    fn force(&mut self, value: Value) -> Result<Value, Halt> {
        Evaluator::force(self, value)
    }
}

impl Evaluator<'_> {
    /// A closed term for the value, with all its data evaluated and ⊥ for the parts that are ⊥.
    /// An updated function has its keys in ascending order, the least innermost, less the entries
    /// that equal the base's. Any other function is its global, or a `λ` under `let`s.
    pub(crate) fn quote(&mut self, value: Value, domain: &Domain) -> Result<Term, Halt> {
        quote(self, value, domain)
    }
}

pub(crate) fn quote(engine: &mut dyn Engine, value: Value, domain: &Domain) -> Result<Term, Halt> {
    let (enclosing, locations, omitted) = Default::default();
    let mut quotation = Quotation { engine, enclosing, locations, omitted };
    // A location may come after its heap, whose cell is then written on a second pass.
    loop {
        let term = quotation.term(value.clone(), domain, Depth::Throughout)?;
        if quotation.omitted.drain(..).all(|cell| !quotation.locations.contains(&cell)) {
            return Ok(term);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Depth {
    Throughout,
    /// What a function has captured may never be needed, so it is not forced.
    AsItStands,
}

struct Quotation<'a> {
    engine: &'a mut dyn Engine,
    /// The captured thunks being written, each with the variable that stands for it inside itself.
    enclosing: Vec<(usize, Var)>,
    /// The locations met so far. Only their cells are written.
    locations: indexmap::IndexSet<u64>,
    omitted: Vec<u64>,
}

impl Quotation<'_> {
    fn term(&mut self, value: Value, domain: &Domain, depth: Depth) -> Result<Term, Halt> {
        self.engine.budget().step()?;
        deep(|| match (&value, depth) {
            (Value::Thunk(thunk), Depth::AsItStands) => self.thunk(thunk, domain),
            _ => match self.engine.force(value) {
                Ok(value) => self.constructor(value, domain, depth),
                Err(Halt::Bottom) => Ok(Term::new(Kind::Bottom, domain.clone())),
                Err(halt) => Err(halt),
            },
        })
    }

    fn operand(&mut self, value: &Value, domain: &Domain, depth: Depth) -> Result<Term, Halt> {
        Ok(self.term(value.clone(), domain, depth)?.operand_of(domain))
    }

    fn constructor(&mut self, value: Value, domain: &Domain, depth: Depth) -> Result<Term, Halt> {
        if let Value::Location(location) = value {
            self.locations.insert(location);
        }
        if let Some(constant) = value.as_constant() {
            return Ok(Term::constant(constant, domain.clone()));
        }
        if let Some(id) = self.global_holding(&value, domain) {
            return Ok(Term::new(Kind::Global(id), domain.clone()));
        }
        if let (Some(sets), Depth::Throughout) = (domain.as_powerdomain(), depth) {
            let (results, diverges) = super::outcomes::results(self.engine, value, sets.kind)?;
            let results = results.into_iter().map(|result| self.term(result, &sets.item, depth));
            let tree =
                super::outcomes::canonical(&sets, results.collect::<Result<_, _>>()?, diverges);
            return Ok(tree.unwrap_or_else(|| Term::new(Kind::Bottom, domain.clone())));
        }
        let shape = if domain.is_boxed() {
            Shape::Product(vec![domain.unlifted()])
        } else {
            domain.proper_shape()
        };
        let mut all = |parts: &mut dyn Iterator<Item = (&Value, &Domain)>| {
            parts.map(|(part, domain)| self.operand(part, domain, depth)).collect::<Result<_, _>>()
        };
        let kind = match (&value, &shape) {
            (Value::Tuple(parts), Shape::Product(domains)) => {
                Kind::Tuple(all(&mut parts.iter().zip(domains))?)
            }
            (Value::List(items), Shape::List(item)) => {
                Kind::Primitive(Primitive::List, all(&mut items.iter().map(|it| (it, item)))?)
            }
            (Value::Set(keys), Shape::Set(key)) => {
                Kind::Primitive(Primitive::Set, all(&mut keys.0.iter().map(|it| (&it.0, key)))?)
            }
            (Value::Map(entries), Shape::Map(from, to)) => {
                let mut parts = entries.0.iter().flat_map(|(key, it)| [(&key.0, from), (it, to)]);
                Kind::Primitive(Primitive::Map, all(&mut parts)?)
            }
            (Value::Injection(index, payload), Shape::Sum(summands)) => {
                Kind::Inject(*index, self.operand(&payload.0, &summands[*index].domain, depth)?)
            }
            (Value::Store(store), Shape::Function(..)) => {
                let store = store.0.borrow().clone();
                return self.store(store, domain, depth);
            }
            (_, Shape::Heap(cell)) => {
                Kind::Primitive(Primitive::Heap, self.cells(&value, cell, depth)?)
            }
            (Value::Closure(closure), _) => return self.closure(closure),
            _ => return Err(unsound()),
        };
        Ok(Term::new(kind, domain.clone()))
    }

    /// The operands of [`Primitive::Heap`], for the cells that the answer can reach.
    fn cells(&mut self, heap: &Value, domain: &Domain, depth: Depth) -> Result<Vec<Term>, Halt> {
        let (next, cells) = heap.as_heap().ok_or_else(unsound)?;
        self.engine.budget().spend((cells.len() + self.locations.len()) as u64)?;
        let mut written = std::collections::BTreeMap::new();
        for index in 0.. {
            let Some(&location) = self.locations.get_index(index) else { break };
            if let Some(contents) = cells.get(&super::Key(Value::Location(location))) {
                written.insert(location, self.operand(contents, domain, depth)?);
            }
        }
        self.omitted.extend(cells.keys().filter_map(|key| match key.0 {
            Value::Location(location) if !written.contains_key(&location) => Some(location),
            _ => None,
        }));
        let named = |location| Term::constant(Constant::Location(location), Shape::Location.into());
        let cells = written.into_iter().flat_map(|(location, it)| [named(location), it]);
        Ok(cells.chain([named(next)]).collect())
    }

    fn global_holding(&self, value: &Value, domain: &Domain) -> Option<GlobalId> {
        let Value::Closure(closure) = value else { return None };
        let holds = |(index, global): &(usize, &Option<Value>)| {
            matches!(global.as_ref().and_then(Value::ready), Some(Value::Closure(it)) if Rc::ptr_eq(&it, closure))
                && self.engine.core().global(GlobalId(*index)).domain.same(&domain.unlifted())
        };
        self.engine.globals().iter().enumerate().find(holds).map(|(index, _)| GlobalId(index))
    }

    fn store(&mut self, mut store: Store, domain: &Domain, depth: Depth) -> Result<Term, Halt> {
        let domain = domain.unlifted();
        let (from, to) = domain.as_function().ok_or_else(unsound)?;
        while depth == Depth::Throughout
            && matches!(self.engine.force(store.base.clone()), Ok(Value::Store(_)))
        {
            self.engine.budget().step()?;
            store.absorb_base();
        }
        let base = self.term(store.base, &domain, depth)?;
        let mut updated = base.clone();
        for (key, value) in &store.entries {
            let (key, value) =
                (self.operand(&key.0, &from, depth)?, self.term(value.clone(), &to, depth)?);
            if depth == Depth::AsItStands || !self.gives(&base, &key, &value) {
                let update = Kind::Update(updated.operand_of(&domain), key, value.operand_of(&to));
                updated = Term::new(update, domain.clone());
            }
        }
        Ok(updated)
    }

    /// Whether `function key` is soon found to be `value`.
    fn gives(&self, function: &Term, key: &Term, value: &Term) -> bool {
        let (core, budget) = (self.engine.core(), self.engine.budget());
        let application = function.clone().apply(key.clone());
        let found =
            budget.portion(STEPS_FOR_A_DEFAULT, |budget| evaluate(core, &application, budget));
        found.is_ok_and(|found| found.same(value))
    }

    fn closure(&mut self, closure: &Closure) -> Result<Term, Halt> {
        let mut term = closure.code.undelayed().clone();
        for (variable, value) in closure.bindings() {
            let value = self.operand(value, variable.domain(), Depth::AsItStands)?;
            term = Term::bind(variable.clone(), value, term);
        }
        Ok(term)
    }

    fn thunk(&mut self, thunk: &Rc<Nested<RefCell<Thunk>>>, domain: &Domain) -> Result<Term, Halt> {
        let address = Rc::as_ptr(thunk) as usize;
        if let Some((_, itself)) = self.enclosing.iter().find(|(other, _)| *other == address) {
            return Ok(itself.term());
        }
        let itself = Var::fresh("", domain.clone());
        self.enclosing.push((address, itself.clone()));
        let body = match &*thunk.0.borrow() {
            Thunk::Delayed(closure) => self.closure(closure),
            Thunk::Done(value) => self.constructor(value.clone(), domain, Depth::AsItStands),
            Thunk::Halted(Halt::Bottom) => Ok(Term::new(Kind::Bottom, domain.clone())),
            Thunk::Halted(halt) => Err(halt.clone()),
            Thunk::Running => Err(unsound()),
        }?;
        self.enclosing.pop();
        let is_cyclic = body.free_variables().contains(&itself);
        Ok(if is_cyclic { Term::new(Kind::Fix(itself, body), domain.clone()) } else { body })
    }
}
