//! The order on values, and the primitives on lists, sets, maps and persistent heaps. They work
//! on objects, since handing a whole collection to the reference evaluator would cost its size.

use super::Runtime;
use super::maps::size;
use super::services::Operands;
use crate::core::{Float, Number, Primitive};
use crate::evaluate::Value;
use crate::machine::native::Outcome;
use crate::machine::native::object::{Sort, Word};
use crate::machine::native::raw::{Address, WORD, store};
use crate::stack::deep;
use itertools::{EitherOrBoth, Itertools};
use std::borrow::Cow;
use std::cmp::Ordering;

pub(super) fn float_in(object: Word) -> Float {
    f64::from_bits(object.field(0).0).into()
}

impl Runtime<'_> {
    /// As [`Value::compare`].
    #[inline]
    pub(super) fn compare(&self, ours: Word, theirs: Word) -> Ordering {
        if ours == theirs || !ours.is_pointer() && !theirs.is_pointer() {
            return (ours.0 as i64).cmp(&(theirs.0 as i64));
        }
        self.compare_objects(ours, theirs)
    }

    /// The value of an integer, or of a foreign object.
    pub(super) fn scalar(&self, word: Word) -> Cow<'_, Value> {
        match word.as_integer() {
            Some(small) => Cow::Owned(Value::Number(Number::Small(small))),
            None => Cow::Borrowed(self.memory.value(word)),
        }
    }

    fn compare_objects(&self, ours: Word, theirs: Word) -> Ordering {
        if ours.is(Sort::Foreign) || theirs.is(Sort::Foreign) {
            return self.scalar(ours).compare(&self.scalar(theirs));
        }
        let (header, other) = (ours.header(), theirs.header());
        if header.is(Sort::List) {
            self.compare_all(ours.items(), theirs.items())
        } else if header.is(Sort::Record) || header.is(Sort::Tree) {
            let parts = |map| self.entries(map).into_iter().flatten();
            self.compare_all(parts(ours), parts(theirs))
        } else if header.is(Sort::Cell) {
            ours.field(0).0.cmp(&theirs.field(0).0)
        } else {
            header.tag().cmp(&other.tag()).then_with(|| match header.is(Sort::Float) {
                true => float_in(ours).cmp(&float_in(theirs)),
                false => self.compare_all(ours.fields(), theirs.fields()),
            })
        }
    }

    fn compare_all(
        &self,
        ours: impl Iterator<Item = Word>,
        theirs: impl Iterator<Item = Word>,
    ) -> Ordering {
        let mut orders = ours.zip_longest(theirs).map(|pair| match pair {
            EitherOrBoth::Both(ours, theirs) => self.compare(ours, theirs),
            EitherOrBoth::Left(_) => Ordering::Greater,
            EitherOrBoth::Right(_) => Ordering::Less,
        });
        deep(|| orders.find(|order| order.is_ne())).unwrap_or(Ordering::Equal)
    }

    /// The items in reverse order, and then the list, or nothing.
    pub(super) fn prepend_reversed(
        &mut self,
        items: impl Iterator<Item = Word>,
        list: Option<Word>,
    ) -> Word {
        let list = list.unwrap_or_else(|| self.memory.static_object(Sort::List, 0, &[]));
        items.fold(list, |tail, head| {
            self.memory.object(Sort::List, tail.header().tag() + 1, &[head, tail])
        })
    }

    /// None for a primitive of another kind, and for one that faults.
    pub(super) fn on_collections(
        &mut self,
        primitive: Primitive,
        operands: Operands,
        count: usize,
        cache: Option<Address>,
    ) -> Outcome<Option<Word>> {
        use Primitive as P;
        let (operand, empty) = (|index| operands.get(index), self.records.empty);
        let spend = |items: usize| self.budget.spend(items as u64);
        let is_map = |word: Word| word.is(Sort::Record) || word.is(Sort::Tree);
        Ok(Some(match primitive {
            P::Lookup => {
                if let (Some(cache), Some(Ok(index))) =
                    (cache, self.place_if_record(operand(0), operand(1)))
                {
                    fill(cache, operand(0), (index * WORD) as u64);
                }
                return Ok(self.get(operand(0), operand(1)));
            }
            P::Member => {
                let holds = Word::truth(self.get(operand(1), operand(0)).is_some());
                if let Some(cache) = cache.filter(|_| operand(1).is(Sort::Record)) {
                    fill(cache, operand(1), holds.0);
                }
                holds
            }
            P::Insert => self.insert(operand(0), operand(1), operand(2)),
            P::Set => (0..count).fold(empty, |set, it| self.insert(set, operand(it), Word::ZERO)),
            P::Map => (0..count)
                .step_by(2)
                .fold(empty, |map, it| self.insert(map, operand(it), operand(it + 1))),
            P::Length if is_map(operand(0)) => Word::count(size(operand(0))),
            P::Reverse | P::Concat if operand(0).is(Sort::List) => {
                spend(operand(0).header().tag())?;
                match primitive {
                    P::Reverse => self.prepend_reversed(operand(0).items(), None),
                    _ => self.prepend_reversed(
                        operand(0).items().collect_vec().into_iter().rev(),
                        Some(operand(1)),
                    ),
                }
            }
            P::Keys | P::Elements => {
                spend(size(operand(0)))?;
                let keys = self.entries(operand(0)).into_iter().map(|[key, _]| key);
                match primitive {
                    P::Keys => self.tree_of(&keys.map(|key| [key, Word::ZERO]).collect_vec()),
                    _ => self.prepend_reversed(keys.rev(), None),
                }
            }
            P::Union | P::Intersect | P::Without | P::Subset => {
                spend(size(operand(0)).min(size(operand(1))))?;
                self.combine(primitive, operand(0), operand(1))
            }
            // A persistent heap is the next location and a map, and a location is a number.
            P::Allocate => {
                let (next, cells) = (operand(1).field(0), operand(1).field(1));
                let parts = [Word(next.0 + Word::count(1).0), self.insert(cells, next, operand(0))];
                let heap = self.memory.object(Sort::Data, 0, &parts);
                self.memory.object(Sort::Data, 0, &[next, heap])
            }
            P::Read => return Ok(self.get(operand(0).field(1), operand(1))),
            P::Write if self.get(operand(0).field(1), operand(1)).is_some() => {
                let cells = self.insert(operand(0).field(1), operand(1), operand(2));
                self.memory.object(Sort::Data, 0, &[operand(0).field(0), cells])
            }
            _ => return Ok(None),
        }))
    }

    fn place_if_record(&mut self, map: Word, key: Word) -> Option<Result<usize, usize>> {
        map.is(Sort::Record).then(|| self.place(map, key))
    }

    /// An operation on two sets or maps, in time that follows the smaller.
    fn combine(&mut self, primitive: Primitive, left: Word, right: Word) -> Word {
        let left_is_smaller = size(left) < size(right);
        let (small, large) = if left_is_smaller { (left, right) } else { (right, left) };
        let mut entries = self.entries(small);
        match primitive {
            Primitive::Union => entries.into_iter().fold(large, |map, [key, value]| {
                let is_hidden = left_is_smaller && self.get(map, key).is_some();
                if is_hidden { map } else { self.insert(map, key, value) }
            }),
            Primitive::Subset => Word::truth(
                size(left) <= size(right)
                    && self.entries(left).iter().all(|it| self.get(right, it[0]).is_some()),
            ),
            Primitive::Without if !left_is_smaller => {
                entries.into_iter().fold(left, |map, [key, _]| self.remove(map, key))
            }
            _ => {
                entries.retain_mut(|[key, value]| {
                    let found = self.get(large, *key);
                    *value = found.filter(|_| !left_is_smaller).unwrap_or(*value);
                    found.is_some() == (primitive == Primitive::Intersect)
                });
                self.tree_of(&entries)
            }
        }
    }
}

/// Fills an inline cache.
fn fill(cache: Address, record: Word, found: u64) {
    store(cache, record.header().0);
    store(cache + WORD, found);
}
