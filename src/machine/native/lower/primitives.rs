//! Writes the primitives that have code of their own. Any other is a service.

use super::data::boxed;
use super::{Target, Writer, ZERO};
use crate::core::{Constant, Kind, Number, Primitive, Shape, Term};
use crate::machine::native::function::Held;
use crate::machine::native::ir::{
    Arithmetic, Atom, BlockId, Exit, FloatOperation, Operation, Test,
};
use crate::machine::native::layout::Form;
use crate::machine::native::memory::Shared;
use crate::machine::native::object::{Header, Sort, Word};
use crate::machine::native::raw::WORD;
use crate::machine::native::runtime::{Service, Services};
use crate::machine::native::{Failure, Outcome};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};

/// The most operations in an arm that is computed whether or not it is taken.
const MOST_SPECULATED: usize = 3;
/// How many of the enclosing tests are asked about an integer.
const MOST_BOUNDS: usize = 8;

fn is_integer(term: &Term) -> bool {
    matches!(term.domain().proper_shape(), Shape::Nat | Shape::Int)
}

fn is_natural(term: &Term) -> bool {
    match term.kind() {
        Kind::Constant(Constant::Number(number)) => !number.is_negative(),
        _ => matches!(term.domain().proper_shape(), Shape::Nat),
    }
}

fn arithmetic(primitive: Primitive) -> Option<Arithmetic> {
    Some(match primitive {
        Primitive::Plus => Arithmetic::Plus,
        Primitive::Minus => Arithmetic::Minus,
        Primitive::Monus => Arithmetic::Monus,
        Primitive::Times => Arithmetic::Times,
        Primitive::Div => Arithmetic::Div,
        Primitive::Mod => Arithmetic::Mod,
        Primitive::Quo => Arithmetic::Quo,
        Primitive::Rem => Arithmetic::Rem,
        _ => return None,
    })
}

fn on_floats(primitive: Primitive) -> Option<FloatOperation> {
    Some(match primitive {
        Primitive::FloatPlus => FloatOperation::Plus,
        Primitive::FloatMinus => FloatOperation::Minus,
        Primitive::FloatTimes => FloatOperation::Times,
        Primitive::FloatOver => FloatOperation::Over,
        Primitive::Sqrt => FloatOperation::SquareRoot,
        Primitive::Negate => FloatOperation::Negate,
        Primitive::FloatAbs => FloatOperation::Abs,
        _ => return None,
    })
}

/// The test that a primitive is, if its operands are integers or floats.
fn relation(primitive: Primitive) -> Option<Test> {
    Some(match primitive {
        Primitive::Equals => Test::Integers(IntCC::Equal),
        Primitive::Differs => Test::Integers(IntCC::NotEqual),
        Primitive::Less => Test::Integers(IntCC::SignedLessThan),
        Primitive::Greater => Test::Integers(IntCC::SignedGreaterThan),
        Primitive::AtMost => Test::Integers(IntCC::SignedLessThanOrEqual),
        Primitive::AtLeast => Test::Integers(IntCC::SignedGreaterThanOrEqual),
        Primitive::IeeeEquals => Test::Floats(FloatCC::Equal),
        Primitive::FloatLess => Test::Floats(FloatCC::LessThan),
        Primitive::FloatGreater => Test::Floats(FloatCC::GreaterThan),
        Primitive::FloatAtMost => Test::Floats(FloatCC::LessThanOrEqual),
        Primitive::FloatAtLeast => Test::Floats(FloatCC::GreaterThanOrEqual),
        _ => return None,
    })
}

impl<'t> Writer<'t, '_> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &'t [Term],
        term: &'t Term,
    ) -> Outcome<Held> {
        use Primitive as P;
        let small = self.runtime.assumptions.small_integers;
        Ok(Held::word(match (primitive, operands) {
            _ if relation(primitive).is_some() || matches!(primitive, P::Not | P::Null) => {
                let (test, [left, right]) = self.test(term)?;
                self.compute(Operation::Select(test), [left, right, Atom::Word(Word::TRUE), ZERO])
            }
            (_, [left, right])
                if is_integer(left)
                    && let Some(arithmetic) = arithmetic(primitive) =>
            {
                let mut atoms = [self.operand(left)?, self.operand(right)?];
                if matches!((primitive, atoms[0]), (P::Plus | P::Times, Atom::Word(_))) {
                    atoms.reverse();
                }
                let service =
                    self.runtime.services.add(Service::Integers(primitive, term.domain().clone()));
                let lessens = arithmetic == Arithmetic::Monus && self.is_at_least(atoms);
                let arithmetic = if lessens { Arithmetic::Lessen } else { arithmetic };
                let is_natural = is_natural(left) && is_natural(right);
                self.compute(Operation::Integer(arithmetic, is_natural, service), atoms)
            }
            _ if let Some(operation) = on_floats(primitive) => {
                let floats = operands.iter().map(|it| self.float_operand(it));
                let floats = floats.collect::<Outcome<Vec<_>>>()?;
                return Ok(self.on_floats(operation, floats));
            }
            (P::ToFloat, [number]) if small && is_integer(number) => {
                let number = self.operand(number)?;
                return Ok(self.on_floats(FloatOperation::FromInteger, vec![number]));
            }
            (P::ToInt, [number]) => self.operand(number)?,
            (P::List, items) => {
                let items = items.iter().map(|it| self.operand(it)).collect::<Outcome<Vec<_>>>()?;
                let cells = items.into_iter().rev().zip(1..);
                let nil = self.object(Sort::List, 0, Vec::new());
                cells.fold(nil, |tail, (head, length)| {
                    self.object(Sort::List, length, vec![head, tail])
                })
            }
            (P::Cons, [head, tail]) => {
                let (head, tail) = (self.operand(head)?, self.operand(tail)?);
                let (header, tag) = (self.header(tail), Atom::bits(u64::MAX << Header::TAG_SHIFT));
                let length = self.compute(Operation::And, [header, tag]);
                let header = self
                    .compute(Operation::Add, [length, Atom::bits(Header::new(Sort::List, 2, 1).0)]);
                self.compute(Operation::Allocate, [header, head, tail])
            }
            (P::Head | P::Tail, [list]) => {
                let (list, empty) = (self.operand(list)?, self.block());
                let (length, service) =
                    (self.tag(list), self.runtime.services.add(Service::Term(term.clone(), None)));
                self.provided(IntCC::NotEqual, [length, ZERO], empty);
                self.halt_in(empty, service, vec![list]);
                let part = self.field(list, usize::from(primitive == P::Tail));
                return Ok(self.fetched(term, part));
            }
            (P::Length, [list]) if matches!(list.domain().proper_shape(), Shape::List(_)) => {
                let list = self.operand(list)?;
                let length = self.tag(list);
                self.compute(Operation::Add, [length, length])
            }
            (P::Lookup, [map, key]) | (P::Member, [key, map])
                if matches!(
                    key.kind(),
                    Kind::Constant(Constant::String(_) | Constant::Phrase(_))
                ) =>
            {
                let found = self.at_known_key(term, map, key)?;
                return Ok(self.fetched(term, found));
            }
            (P::Set | P::Map, []) => self.object(Sort::Record, 0, Vec::new()),
            (P::EmptyHeap | P::Heap | P::Allocate | P::Read | P::Write, _)
                if self.runtime.assumptions.linear_heaps =>
            {
                return self.on_linear_heap(primitive, operands, term);
            }
            _ => return self.by_service(term),
        }))
    }

    /// What a variable is at least, if a comparison of it with a constant has this outcome.
    pub(super) fn lower_bound(&self, test: &Term, holds: bool) -> Option<(Atom, i64)> {
        use Primitive::{AtLeast, AtMost, Differs, Equals, Greater, Less};
        let Kind::Primitive(primitive, operands) = test.kind() else { return None };
        let [left, right] = &operands[..] else { return None };
        let (variable, constant, is_reversed) = match (left.kind(), right.kind()) {
            (Kind::Var(variable), Kind::Constant(constant)) => (variable, constant, false),
            (Kind::Constant(constant), Kind::Var(variable)) => (variable, constant, true),
            _ => return None,
        };
        let (Held::One(Form::Word, atom), &Constant::Number(Number::Small(number))) =
            (self.variable_if_held(variable)?, constant)
        else {
            return None;
        };
        let bound = match (*primitive, is_reversed, holds) {
            (Greater, false, true)
            | (Less, true, true)
            | (AtMost, false, false)
            | (AtLeast, true, false) => number.checked_add(1)?,
            (AtLeast, false, true)
            | (AtMost, true, true)
            | (Less, false, false)
            | (Greater, true, false) => number,
            (Equals, _, false) | (Differs, _, true)
                if number == 0 && is_natural(&variable.term()) =>
            {
                1
            }
            _ => return None,
        };
        Some((*atom, bound))
    }

    fn is_at_least(&self, [number, least]: [Atom; 2]) -> bool {
        let least = if let Atom::Word(word) = least { word.as_integer() } else { None };
        let mut nearest = self.lower_bounds.iter().rev().take(MOST_BOUNDS);
        least.is_some_and(|least| nearest.any(|(atom, bound)| *atom == number && *bound >= least))
    }

    fn float_operand(&mut self, term: &'t Term) -> Outcome<Atom> {
        let value = self.held(term)?;
        Ok(self.float(&value))
    }

    fn on_floats(&mut self, operation: FloatOperation, operands: Vec<Atom>) -> Held {
        Held::One(Form::Float, self.define(Form::Float, Operation::Float(operation), operands))
    }

    fn halt_in(&mut self, block: BlockId, service: usize, operands: Vec<Atom>) {
        let here = std::mem::replace(&mut self.here, block);
        self.exit(Exit::Halt(service), operands, []);
        self.here = here;
    }

    pub(super) fn by_service(&mut self, term: &'t Term) -> Outcome<Held> {
        let operands = (0..).map_while(|index| term.operand(index)).map(|it| self.operand(it));
        let operands = operands.collect::<Outcome<Vec<_>>>()?;
        let result = self.serve(Service::Term(term.clone(), None), operands);
        Ok(self.fetched(term, result))
    }

    /// The value of a primitive, forced if it was taken from a place that may hold a thunk.
    fn fetched(&mut self, term: &Term, result: Atom) -> Held {
        let Kind::Primitive(primitive, operands) = term.kind() else { return Held::word(result) };
        let mut form = Form::Word;
        for collection in operands.iter().filter(|_| primitive.fetches()) {
            let domain = collection.domain().unlifted().unfolded();
            if domain
                .parts()
                .last()
                .is_some_and(|item| self.runtime.layouts.form(item) == Form::Lazy)
            {
                form = Form::Lazy;
            }
        }
        self.force(boxed(form, result))
    }

    /// An inline cache: the header of the last small map that was seen here, and what was found in it.
    fn at_known_key(&mut self, term: &Term, map: &'t Term, key: &'t Term) -> Outcome<Atom> {
        let is_lookup = matches!(term.kind(), Kind::Primitive(Primitive::Lookup, _));
        let (map, key, cache) =
            (self.operand(map)?, self.operand(key)?, self.runtime.memory.reserve(2));
        let service = self.runtime.services.add(Service::Term(term.clone(), Some(cache)));
        let hit = |writer: &mut Self, miss| {
            let cache = Atom::bits(cache as u64);
            let headers = [writer.header(map), writer.compute(Operation::Load(0), [cache])];
            writer.provided(IntCC::Equal, headers, miss);
            let cached = writer.compute(Operation::Load(WORD as i32), [cache]);
            if !is_lookup {
                return cached;
            }
            let shifted = writer.compute(Operation::Add, [map, cached]);
            writer.field(shifted, 0)
        };
        Ok(self.either(hit, |writer| {
            writer.routine.blocks[writer.here].is_cold = true;
            writer.compute(
                Operation::ServeRarely(service),
                if is_lookup { [map, key] } else { [key, map] },
            )
        }))
    }

    /// A location is its cell, and a heap is a token that must be the latest.
    fn on_linear_heap(
        &mut self,
        primitive: Primitive,
        operands: &'t [Term],
        term: &Term,
    ) -> Outcome<Held> {
        let operands = operands.iter().map(|it| self.operand(it)).collect::<Outcome<Vec<_>>>()?;
        Ok(match (primitive, &operands[..]) {
            (Primitive::EmptyHeap, _) => Held::constant(Word::FIRST_VERSION),
            (Primitive::Allocate, &[contents, heap]) => {
                self.expect_latest(heap);
                let cell = self.compute(Operation::NewCell, [heap, contents]);
                Held::Parts([Held::word(cell), self.next_version(heap)].into())
            }
            (Primitive::Read, &[heap, cell]) => {
                self.expect_latest(heap);
                let contents = self.compute(Operation::ReadCell, [cell]);
                self.fetched(term, contents)
            }
            (Primitive::Write, &[heap, cell, contents]) => {
                self.expect_latest(heap);
                self.emit(Vec::new(), Operation::WriteCell, [cell, contents]);
                self.next_version(heap)
            }
            _ => self.fail_here(Failure::OldHeap),
        })
    }

    fn expect_latest(&mut self, heap: Atom) {
        if self.latest_heap != Some((self.here, heap)) || self.has_called() {
            let (latest, old) = (
                self.compute(Operation::Load(Shared::Version.offset()), [Atom::Shared]),
                self.block(),
            );
            self.provided(IntCC::Equal, [heap, latest], old);
            self.halt_in(old, Services::OLD_HEAP, Vec::new());
            self.latest_heap = Some((self.here, heap));
        }
    }

    fn has_called(&self) -> bool {
        self.routine.blocks[self.here].instructions.iter().any(|it| it.operation.may_collect())
    }

    fn next_version(&mut self, heap: Atom) -> Held {
        let next = self.compute(Operation::Add, [heap, Atom::Word(Word::NEXT_VERSION)]);
        self.emit(Vec::new(), Operation::Store(Shared::Version.offset()), [Atom::Shared, next]);
        self.latest_heap = Some((self.here, next));
        Held::word(next)
    }

    /// A test and its operands, which holds just if the truth value does.
    fn test(&mut self, truth: &'t Term) -> Outcome<(Test, [Atom; 2])> {
        let Kind::Primitive(primitive, operands) = truth.kind() else {
            return Ok((Test::Words(IntCC::NotEqual), [self.operand(truth)?, ZERO]));
        };
        Ok(match (*primitive, relation(*primitive), &operands[..]) {
            (Primitive::Not, _, [truth]) => {
                (Test::Words(IntCC::Equal), [self.operand(truth)?, ZERO])
            }
            (Primitive::Null, _, [list]) => {
                let list = self.operand(list)?;
                (Test::Words(IntCC::Equal), [self.tag(list), ZERO])
            }
            (_, Some(test @ Test::Floats(_)), [left, right]) => {
                (test, [self.float_operand(left)?, self.float_operand(right)?])
            }
            (_, Some(Test::Integers(relation)), [left, right]) => {
                let pair = [self.operand(left)?, self.operand(right)?];
                let is_equality = matches!(relation, IntCC::Equal | IntCC::NotEqual);
                // A large integer is a pointer, and so equals no small one.
                let is_small = |it: &Atom| matches!(it, Atom::Word(word) if !word.is_pointer());
                let is_canonical =
                    pair.iter().any(is_small) || self.runtime.layouts.is_canonical(left.domain());
                if is_equality && is_canonical {
                    (Test::Words(relation), pair)
                } else if is_integer(left) {
                    (Test::Integers(relation), pair)
                } else {
                    (
                        Test::Words(relation),
                        [self.compute(Operation::Serve(Services::COMPARE), pair), ZERO],
                    )
                }
            }
            _ => (Test::Words(IntCC::NotEqual), [self.operand(truth)?, ZERO]),
        })
    }

    pub(super) fn condition(&mut self, truth: &'t Term, yes: BlockId, no: BlockId) -> Outcome<()> {
        match truth.kind() {
            Kind::Constant(Constant::Truth(holds)) => self.jump(if *holds { yes } else { no }),
            Kind::Primitive(Primitive::Not, operands) => {
                self.term(&operands[0], &Target::Branch(no, yes))?
            }
            _ => {
                let (test, operands) = self.test(truth)?;
                self.branch(test, operands, yes, no);
            }
        }
        Ok(())
    }

    /// Whether a conditional is better computed on both sides, than risked as a branch.
    pub(super) fn is_selection(&self, test: &Term, arms: [&Term; 2]) -> bool {
        let is_cheap = |arm: &Term| is_integer(arm) && self.cost(arm, MOST_SPECULATED).is_some();
        self.runtime.assumptions.small_integers
            && matches!(test.kind(), Kind::Var(_) | Kind::Primitive(..))
            && arms.into_iter().all(is_cheap)
    }

    /// What is left of an allowance of quick operations, after those of the term.
    fn cost(&self, term: &Term, allowance: usize) -> Option<usize> {
        use Primitive::{Div, Minus, Mod, Plus, Times};
        let is_power = |it: &Term| matches!(it.kind(), Kind::Constant(Constant::Number(Number::Small(n))) if *n > 0 && n.count_ones() == 1);
        let is_constant = |it: &Term| matches!(it.kind(), Kind::Constant(_));
        match term.kind() {
            Kind::Constant(Constant::Number(number)) if number.bits() < 32 => Some(allowance),
            Kind::Var(it)
                if matches!(self.variable_if_held(it), Some(Held::One(Form::Word, _))) =>
            {
                Some(allowance)
            }
            Kind::Primitive(primitive, operands)
                if matches!(primitive, Plus | Minus)
                    || *primitive == Times && operands.iter().any(is_constant)
                    || matches!(primitive, Div | Mod) && is_power(&operands[1]) =>
            {
                operands.iter().try_fold(allowance.checked_sub(1)?, |left, it| self.cost(it, left))
            }
            _ => None,
        }
    }

    pub(super) fn select(
        &mut self,
        test: &'t Term,
        [then, otherwise]: [&'t Term; 2],
    ) -> Outcome<Held> {
        let (test, [left, right]) = self.test(test)?;
        let operands = [left, right, self.operand(then)?, self.operand(otherwise)?];
        Ok(Held::word(self.compute(Operation::Select(test), operands)))
    }
}
