//! Finitely many keys at which some functions show all that they do, so that stores over endless
//! keys can be compared.
//!
//! A store that was built by updates on a constant function is constant outside its entries. And
//! where keys are names, code that only compares them treats alike all those that it does not hold.
//! That is the equivariance of Pitts's *Nominal Sets*.

use super::value::Thunk;
use super::{Halt, Key, Value};
use crate::budget::Budget;
use crate::core::{Constant, Core, Domain, Kind, Number, Primitive, Shape, Term};
use crate::grammar::{Phrase, SortId};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::rc::Rc;

impl Value {
    /// The values that it holds as data, and not in a closure.
    pub(super) fn data_parts(&self) -> Vec<Value> {
        let entries = |map: &imbl::OrdMap<Key, Value>| -> Vec<Value> {
            map.iter().flat_map(|(key, value)| [key.0.clone(), value.clone()]).collect()
        };
        match self {
            Value::Tuple(parts) => parts.to_vec(),
            Value::Injection(_, payload) => vec![payload.0.clone()],
            Value::List(items) => items.iter().cloned().collect(),
            Value::Set(keys) => keys.0.iter().map(|key| key.0.clone()).collect(),
            Value::Map(map) => entries(&map.0),
            Value::Store(store) => {
                let store = store.0.borrow();
                [vec![store.base.clone()], entries(&store.entries)].concat()
            }
            _ => Vec::new(),
        }
    }
}

/// Two keys that none of the functions singles out, then all that some do. Empty if not known.
#[allow(clippy::mutable_key_type, reason = "a phrase is compared without its source's cache")]
pub(super) fn samples(
    core: &Core,
    functions: &[Value],
    keys: &Domain,
    budget: &Budget,
) -> Result<Vec<Value>, Halt> {
    let mut special = BTreeSet::new();
    for function in functions {
        let mut base = function.ready();
        while let Some(Value::Store(store)) = base {
            let store = store.0.borrow();
            budget.spend(store.entries.len() as u64 + 1)?;
            special.extend(store.entries.keys().cloned());
            base = store.base.ready();
        }
        match (&base, keys.shape()) {
            (Some(Value::Closure(closure)), _) if is_constant(&closure.code) => {}
            (Some(base), Shape::Syntax(sort, _)) if are_names(core, sort) => {
                let Some(names) = Names::held_by(base, sort, core, budget)? else {
                    return Ok(Vec::new());
                };
                special.extend(names.into_iter().map(|name| Key(Value::Phrase(name))));
            }
            _ => return Ok(Vec::new()),
        }
    }
    let mut others = Vec::new();
    for index in 0..special.len() + 64 {
        budget.step()?;
        let candidate = nth_key(core, keys, index).map(Key);
        others.extend(candidate.filter(|it| !special.contains(it) && !others.contains(it)));
        if others.len() == 2 {
            return Ok(others.into_iter().chain(special).map(|key| key.0).collect());
        }
    }
    Ok(Vec::new())
}

fn is_constant(code: &Term) -> bool {
    matches!(code.kind(), Kind::Lambda(key, body) if !body.free_variables().contains(key))
}

/// Whether the phrases of the sort are the tokens of one class.
fn are_names(core: &Core, sort: SortId) -> bool {
    let mut productions = core.grammar.constructors(sort).map(|id| core.grammar.production(id));
    productions.next().is_some_and(|it| it.is_token()) && productions.next().is_none()
}

/// Values of a domain, most of which differ.
fn nth_key(core: &Core, domain: &Domain, index: usize) -> Option<Value> {
    Some(match domain.shape() {
        Shape::Nat | Shape::Int => Value::Number(Number::Small(index as i64)),
        Shape::String => Value::String(index.to_string().into()),
        Shape::Location => Value::Location(index as u64),
        // No program can spell it, and no code that is run on it looks at its text.
        Shape::Syntax(sort, _) if are_names(core, sort) => {
            let class = core.grammar.constructors(sort).next()?;
            Value::Phrase(Phrase::token(&core.grammar, class, format!(" {index}").into()))
        }
        Shape::Product(parts) => Value::Tuple(
            parts.iter().map(|part| nth_key(core, part, index)).collect::<Option<_>>()?,
        ),
        Shape::Tr => Value::Truth(false),
        _ => return None,
    })
}

/// The names of one syntax domain that a value holds, in its data and in all the code it can run.
struct Names<'a> {
    core: &'a Core,
    sort: SortId,
    found: Vec<Phrase>,
    seen: FxHashSet<usize>,
}

impl Names<'_> {
    /// Nothing if the code may look inside a name.
    fn held_by(
        value: &Value,
        sort: SortId,
        core: &Core,
        budget: &Budget,
    ) -> Result<Option<Vec<Phrase>>, Halt> {
        let mut names = Names { core, sort, found: Vec::new(), seen: FxHashSet::default() };
        let (mut values, mut code) = (vec![value.clone()], Vec::new());
        while let Some(value) = values.pop() {
            budget.step()?;
            match value.ready().unwrap_or(value) {
                Value::Phrase(phrase) => names.add(&phrase),
                Value::Closure(closure) if names.seen.insert(Rc::as_ptr(&closure) as usize) => {
                    values.extend(closure.captured.0.iter().cloned());
                    code.push(closure.code.clone());
                }
                Value::Thunk(thunk) if names.seen.insert(Rc::as_ptr(&thunk) as usize) => {
                    let Thunk::Delayed(closure) = &*thunk.0.borrow() else { return Ok(None) };
                    values.extend(closure.captured.0.iter().cloned());
                    code.push(closure.code.clone());
                }
                other => values.extend(other.data_parts()),
            }
        }
        while let Some(term) = code.pop() {
            budget.step()?;
            if !names.seen.insert(term.address()) {
                continue;
            }
            match term.kind() {
                Kind::Global(id) => code.push(core.global(*id).body.clone()),
                Kind::Constant(Constant::Phrase(phrase)) | Kind::Build(phrase, _) => {
                    names.add(phrase)
                }
                Kind::Match(_, arms) => arms.iter().for_each(|arm| names.add(&arm.pattern)),
                Kind::Primitive(primitive, operands)
                    if !only_compares(*primitive)
                        && operands
                            .iter()
                            .chain([&term])
                            .any(|it| names.may_be_in(it.domain())) =>
                {
                    return Ok(None);
                }
                _ => {}
            }
            code.extend(term.children().into_iter().map(|(_, child)| child.clone()));
        }
        Ok(Some(names.found))
    }

    fn add(&mut self, phrase: &Phrase) {
        self.found.extend(
            phrase.subphrases().filter(|it| it.sort() == self.sort && !it.has_holes()).cloned(),
        );
    }

    fn may_be_in(&self, domain: &Domain) -> bool {
        !domain.everywhere(|part| match part.written() {
            Shape::Syntax(sort, _) if *sort == self.sort || !are_names(self.core, *sort) => None,
            _ => Some(part.parts()),
        })
    }
}

/// Whether swapping two names in its operands swaps them in its result.
fn only_compares(primitive: Primitive) -> bool {
    use Primitive::*;
    matches!(
        primitive,
        Equals
            | Differs
            | List
            | Cons
            | Head
            | Tail
            | Null
            | Reverse
            | Length
            | Concat
            | Set
            | Map
            | Union
            | Intersect
            | Without
            | Member
            | Subset
            | Keys
            | Lookup
            | Insert
            | Forall
            | Exists
    )
}
