//! What generated code leaves to Rust. It stores the operands in its frame, and names a service by
//! its number. No service runs generated code, and only a poll moves objects.

use super::Runtime;
use crate::core::{Domain, GlobalId, Kind, Primitive, Term};
use crate::evaluate::{Halt, Value, apply_primitive};
use crate::grammar::{Match, Phrase};
use crate::machine::native::ir::ServiceId;
use crate::machine::native::object::{Sort, Word};
use crate::machine::native::raw::{Address, WORD, load};
use crate::machine::native::{Failure, Outcome};
use std::rc::Rc;

pub(in crate::machine::native) enum Service {
    Fail(Failure),
    /// Starts a new chunk for objects.
    Refill,
    /// Gives an integer whose sign is the order of two values.
    Compare,
    /// With the numbers of the words, and then of the floats, that are live.
    Poll {
        words: usize,
        floats: usize,
    },
    /// Compiles this entry of a closure's function.
    Compile(usize),
    /// Reduces a primitive, an update or a `Build`. A lookup may have a cache to fill.
    Term(Term, Option<Address>),
    /// Arithmetic where an integer does not fit a word.
    Integers(Primitive, Domain),
    /// What a store holds at a key, if it was updated there.
    Entry,
    /// Gives the parts of a phrase, tagged with the first pattern that matches.
    Match(Vec<Phrase>),
    /// Gives a thunk for a valuation function at a phrase.
    Meaning(GlobalId),
}

pub(in crate::machine::native) struct Services(Vec<Rc<Service>>);

impl Services {
    pub(in crate::machine::native) const BOTTOM: ServiceId = 0;
    pub(in crate::machine::native) const OVERFLOW: ServiceId = 1;
    pub(in crate::machine::native) const OLD_HEAP: ServiceId = 2;
    pub(in crate::machine::native) const REFILL: ServiceId = 3;
    pub(in crate::machine::native) const COMPARE: ServiceId = 4;

    pub(super) fn new() -> Self {
        let failures = [Failure::Halt(Halt::Bottom), Failure::Overflow, Failure::OldHeap];
        let fixed =
            failures.into_iter().map(Service::Fail).chain([Service::Refill, Service::Compare]);
        Self(fixed.map(Rc::new).collect())
    }

    pub(in crate::machine::native) fn add(&mut self, service: Service) -> ServiceId {
        self.0.push(Rc::new(service));
        self.0.len() - 1
    }
}

/// The words at the start of a frame.
#[derive(Clone, Copy)]
pub(super) struct Operands(pub(super) Address);

impl Operands {
    pub(super) fn get(self, index: usize) -> Word {
        Word(load(self.0 + index * WORD))
    }
}

impl Runtime<'_> {
    pub(in crate::machine::native) fn serve(&mut self, id: ServiceId, frame: Address) -> Word {
        let (service, operands) = (self.services.0[id].clone(), Operands(frame));
        let done = |()| Word::ZERO;
        let outcome = match &*service {
            Service::Fail(failure) => Err(failure.clone()),
            Service::Refill => {
                self.memory.refill();
                Ok(Word::ZERO)
            }
            Service::Compare => {
                Ok(Word((2 * self.compare(operands.get(0), operands.get(1)) as i64) as u64))
            }
            Service::Poll { words, floats } => self.poll(id, operands, *words, *floats).map(done),
            Service::Compile(slot) => {
                self.compile(self.function_of(operands.get(0)), *slot).map(done)
            }
            Service::Term(term, cache) => self.reduce(term, operands, *cache),
            Service::Integers(primitive, domain) => self.on_integers(*primitive, operands, domain),
            Service::Entry => self.entry(operands.get(0), operands.get(1)),
            Service::Match(patterns) => self.first_match(patterns, operands.get(0)),
            Service::Meaning(global) => self.meaning(*global, operands.get(0)),
        };
        outcome.unwrap_or_else(|failure| {
            self.failure = Some(failure);
            Word::FAILED
        })
    }

    fn reduce(&mut self, term: &Term, operands: Operands, cache: Option<Address>) -> Outcome<Word> {
        match term.kind() {
            Kind::Update(..) => {
                Ok(self.update(operands.get(0), &[[operands.get(1), operands.get(2)]]))
            }
            Kind::Build(pattern, parts) => {
                let parts = (0..parts.len()).map(|index| self.phrase(operands.get(index)).cloned());
                let phrase = pattern.fill(&parts.collect::<Outcome<Vec<_>>>()?);
                Ok(self.memory.foreign(Value::Phrase(phrase)))
            }
            Kind::Primitive(primitive, terms) => {
                if let Some(result) =
                    self.on_collections(*primitive, operands, terms.len(), cache)?
                {
                    return Ok(result);
                }
                // The reference evaluator has the meaning of all others, and every fault's message.
                let values = terms
                    .iter()
                    .enumerate()
                    .map(|(index, it)| self.export_operand(operands.get(index), it));
                let values = values.collect::<Outcome<Vec<_>>>()?;
                let result = apply_primitive(
                    *primitive,
                    &values,
                    &self.core.grammar,
                    term.span(),
                    self.budget,
                )?;
                self.import(&result, term.domain())
            }
            _ => Err(Failure::ill_formed()),
        }
    }

    fn on_integers(
        &mut self,
        primitive: Primitive,
        operands: Operands,
        domain: &Domain,
    ) -> Outcome<Word> {
        let values = [0, 1].map(|index| self.scalar(operands.get(index)).into_owned());
        let result = apply_primitive(primitive, &values, &self.core.grammar, None, self.budget)?;
        self.import(&result, domain)
    }

    pub(super) fn phrase(&self, word: Word) -> Outcome<&Phrase> {
        match word.is(Sort::Foreign).then(|| self.memory.value(word)) {
            Some(Value::Phrase(phrase)) => Ok(phrase),
            _ => Err(Failure::ill_formed()),
        }
    }

    fn first_match(&mut self, patterns: &[Phrase], subject: Word) -> Outcome<Word> {
        let phrase = self.phrase(subject)?.clone();
        for (index, pattern) in patterns.iter().enumerate() {
            if pattern.head().is_none_or(|head| phrase.head() == Some(head))
                && let Match::Yes(parts) = pattern.matches(&phrase)
            {
                let parts = Vec::from_iter(
                    parts.into_iter().map(|it| self.memory.foreign(Value::Phrase(it))),
                );
                return Ok(self.memory.object(Sort::Data, index, &parts));
            }
        }
        Err(Failure::ill_formed())
    }
}
