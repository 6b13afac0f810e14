//! The heap algebra. A heap is the location that it will give next, and a map of its cells. As a
//! value it is that pair, so that whatever walks values needs no case for it.

use super::evaluator::unsound;
use super::primitive::Site;
use super::{Halt, Key, Nested, Value};
use crate::core::Primitive;
use imbl::OrdMap;
use std::rc::Rc;

type Cells = OrdMap<Key, Value>;

impl Value {
    fn heap(next: u64, cells: Cells) -> Value {
        Value::Tuple([Value::Location(next), Value::Map(Rc::new(Nested(cells)))].into())
    }

    /// The next location and the cells, of a value that is known to be a heap.
    pub(crate) fn as_heap(&self) -> Option<(u64, &Cells)> {
        let Value::Tuple(parts) = self else { return None };
        let [Value::Location(next), Value::Map(cells)] = &parts[..] else { return None };
        Some((*next, &cells.0))
    }
}

pub(super) fn apply(primitive: Primitive, operands: &[Value], site: &Site) -> Result<Value, Halt> {
    let absent = || {
        let help = "use a location with the heap that allocating it gave, or with a later one";
        site.fault("the location is not in the heap".into(), help)
    };
    Ok(match (primitive, operands) {
        (Primitive::EmptyHeap, []) => Value::heap(0, Cells::new()),
        (Primitive::Heap, [cells @ .., Value::Location(next)]) => {
            let cells = cells.chunks_exact(2).map(|cell| (Key(cell[0].clone()), cell[1].clone()));
            Value::heap(*next, cells.collect())
        }
        (Primitive::Allocate, [contents, heap]) => {
            let (next, cells) = heap.as_heap().ok_or_else(unsound)?;
            let location = Value::Location(next);
            let grown = cells.update(Key(location.clone()), contents.clone());
            Value::Tuple([location, Value::heap(next + 1, grown)].into())
        }
        (Primitive::Read, [heap, location]) => {
            let (_, cells) = heap.as_heap().ok_or_else(unsound)?;
            cells.get(&Key(location.clone())).ok_or_else(absent)?.clone()
        }
        (Primitive::Write, [heap, location, contents]) => {
            let (next, cells) = heap.as_heap().ok_or_else(unsound)?;
            let mut cells = cells.clone();
            cells.insert(Key(location.clone()), contents.clone()).ok_or_else(absent)?;
            Value::heap(next, cells)
        }
        _ => return Err(unsound()),
    })
}
