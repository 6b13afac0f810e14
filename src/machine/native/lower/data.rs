//! Writes what makes tuples and injections and takes them apart, and boxes and unboxes.

use super::{Binding, Target, Writer, ZERO};
use crate::core::{Arm, Constant, Domain, PhraseArm, Term};
use crate::machine::native::function::Held;
use crate::machine::native::ir::{Atom, BlockId, Exit, Operation};
use crate::machine::native::layout::{Form, Payload};
use crate::machine::native::memory::MOST_WORDS;
use crate::machine::native::object::{HEADER_OFFSET, Header, Sort, Word, field_offset};
use crate::machine::native::runtime::Service;
use crate::machine::native::{Failure, Outcome};

impl<'t> Writer<'t, '_> {
    pub(super) fn constant(&mut self, constant: &Constant) -> Outcome<Held> {
        match (constant, self.runtime.constant(constant)) {
            (Constant::Float(float), _) => {
                Ok(Held::One(Form::Float, Atom::Float(float.get().to_bits())))
            }
            (_, Ok(word)) => Ok(Held::constant(word)),
            // The run is started again only if it comes this way.
            (_, Err(failure)) => Ok(self.fail_here(failure)),
        }
    }

    /// Halts, and goes on in a block that cannot be reached.
    pub(super) fn fail_here(&mut self, failure: Failure) -> Held {
        let service = self.runtime.services.add(Service::Fail(failure));
        self.exit(Exit::Halt(service), [], []);
        self.here = self.block();
        Held::word(ZERO)
    }

    /// An object, which is static if it can be.
    pub(super) fn object(&mut self, sort: Sort, tag: usize, fields: Vec<Atom>) -> Atom {
        let constants = fields.iter().map(|field| match *field {
            Atom::Word(word) => Some(word),
            Atom::Float(bits) => Some(Word(bits)),
            _ => None,
        });
        if let Some(constants) =
            constants.collect::<Option<Vec<_>>>().filter(|_| sort != Sort::Thunk)
        {
            return Atom::Word(self.runtime.memory.static_object(sort, tag, &constants));
        }
        let header = Atom::bits(Header::new(sort, fields.len(), tag).0);
        self.compute(Operation::Allocate, [vec![header], fields].concat())
    }

    pub(super) fn word(&mut self, value: &Held) -> Atom {
        match value {
            Held::One(Form::Float, float) => self.object(Sort::Float, 0, vec![*float]),
            Held::One(_, atom) | Held::Function(atom, _) => *atom,
            Held::Parts(parts) => {
                let fields = self.fields_of(value, parts.len());
                self.object(Sort::Data, 0, fields)
            }
            Held::Inline(_, forms) => {
                let fields = self.fields_of(value, forms.len());
                self.object(Sort::Data, 0, fields)
            }
        }
    }

    pub(super) fn float(&mut self, value: &Held) -> Atom {
        match value {
            Held::One(Form::Float, float) => *float,
            _ => {
                let boxed = self.word(value);
                self.define(Form::Float, Operation::Load(field_offset(0)), [boxed])
            }
        }
    }

    /// What a register of this form is given.
    pub(super) fn atom_as(&mut self, value: &Held, form: Form) -> Atom {
        if form == Form::Float { self.float(value) } else { self.word(value) }
    }

    pub(super) fn field(&mut self, object: Atom, index: usize) -> Atom {
        self.compute(Operation::Load(field_offset(index)), [object])
    }

    pub(super) fn header(&mut self, object: Atom) -> Atom {
        self.compute(Operation::Load(HEADER_OFFSET), [object])
    }

    pub(super) fn tag(&mut self, object: Atom) -> Atom {
        let header = self.header(object);
        self.compute(Operation::ShiftRight, [header, Atom::bits(Header::TAG_SHIFT)])
    }

    /// A component of an evaluated tuple, whose place has this form. It is not forced.
    pub(super) fn part(&mut self, tuple: &Held, index: usize, form: Form) -> Held {
        match tuple {
            Held::Parts(parts) => parts[index].clone(),
            Held::One(_, object) | Held::Inline(object, _) | Held::Function(object, _) => {
                boxed(form, self.field(*object, index))
            }
        }
    }

    pub(super) fn project(&mut self, tuple: &Held, domain: &Domain, index: usize) -> Outcome<Held> {
        let forms = self.runtime.layouts.parts(domain);
        Ok(self.part(tuple, index, *forms.get(index).ok_or_else(Failure::ill_formed)?))
    }

    pub(super) fn parts_as(&mut self, tuple: &Held, forms: &[Form]) -> Vec<Atom> {
        let atom = |(index, form): (usize, &Form)| {
            let part = self.part(tuple, index, *form);
            self.atom_as(&part, *form)
        };
        forms.iter().enumerate().map(atom).collect()
    }

    fn fields_of(&mut self, tuple: &Held, count: usize) -> Vec<Atom> {
        self.parts_as(tuple, &vec![Form::Lazy; count])
    }

    pub(super) fn tuple(&mut self, parts: &'t [Term]) -> Outcome<Held> {
        if parts.len() >= MOST_WORDS {
            return Err(Failure::Unsupported);
        }
        let part = |part| match self.held(part)? {
            inner @ Held::Parts(_) => Ok(Held::word(self.word(&inner))),
            part => Ok(part),
        };
        Ok(Held::Parts(parts.iter().map(part).collect::<Outcome<_>>()?))
    }

    fn payload(&mut self, sum: &Domain, summand: usize) -> Outcome<Payload> {
        self.runtime.layouts.payloads(sum).get(summand).cloned().ok_or_else(Failure::ill_formed)
    }

    pub(super) fn inject(
        &mut self,
        sum: &Domain,
        summand: usize,
        payload: &'t Term,
    ) -> Outcome<Held> {
        let value = self.held(payload)?;
        let (sort, fields) = match self.payload(sum, summand)? {
            Payload::Nothing => (Sort::Data, Vec::new()),
            Payload::Float => (Sort::Float, vec![self.float(&value)]),
            Payload::Parts(forms) => (Sort::Data, self.fields_of(&value, forms.len())),
            Payload::One(_) => (Sort::Data, vec![self.word(&value)]),
        };
        Ok(Held::word(self.object(sort, summand, fields)))
    }

    /// Ends the block with a choice by an object's tag. The last of the blocks is for any other.
    fn switch(&mut self, object: Atom, tags: Vec<usize>) -> Vec<BlockId> {
        let (tag, blocks) =
            (self.tag(object), Vec::from_iter((0..=tags.len()).map(|_| self.block())));
        self.exit(Exit::Switch(tags), [tag], blocks.clone());
        blocks
    }

    pub(super) fn cases(
        &mut self,
        subject: &'t Term,
        arms: &'t [Arm],
        others: Option<&'t Term>,
        target: &Target,
    ) -> Outcome<()> {
        let object = self.operand(subject)?;
        let tested = arms.len().saturating_sub(others.is_none().into());
        let blocks = self.switch(object, arms[..tested].iter().map(|arm| arm.summand).collect());
        for (arm, block) in arms.iter().zip(&blocks) {
            self.here = *block;
            let payload = match self.payload(subject.domain(), arm.summand)? {
                Payload::Nothing => Held::word(ZERO),
                Payload::Float => Held::One(Form::Float, self.float(&Held::word(object))),
                Payload::Parts(forms) => Held::Inline(object, forms),
                Payload::One(form) => boxed(form, self.field(object, 0)),
            };
            self.scoped(|writer| {
                writer.bind(&arm.payload, Binding::Held(payload));
                writer.term(&arm.body, target)
            })?;
        }
        self.here = blocks[tested];
        others.map_or(Ok(()), |body| self.term(body, target))
    }

    pub(super) fn matching(
        &mut self,
        subject: &'t Term,
        arms: &'t [PhraseArm],
        target: &Target,
    ) -> Outcome<()> {
        let phrase = self.operand(subject)?;
        let patterns = arms.iter().map(|arm| arm.pattern.clone()).collect();
        let found = self.serve(Service::Match(patterns), [phrase]);
        let blocks = self.switch(
            found,
            (0..arms.len().checked_sub(1).ok_or_else(Failure::ill_formed)?).collect(),
        );
        for (arm, block) in arms.iter().zip(blocks) {
            self.here = block;
            self.scoped(|writer| {
                for (index, hole) in arm.holes.iter().enumerate() {
                    let part = Held::word(writer.field(found, index));
                    writer.bind(hole, Binding::Held(part));
                }
                writer.term(&arm.body, target)
            })?;
        }
        Ok(())
    }

    pub(super) fn serve(&mut self, service: Service, operands: impl Into<Vec<Atom>>) -> Atom {
        let service = self.runtime.services.add(service);
        self.compute(Operation::Serve(service), operands)
    }
}

/// The word that is found in a place of this form.
pub(super) fn boxed(form: Form, word: Atom) -> Held {
    Held::One(if form == Form::Lazy { Form::Lazy } else { Form::Word }, word)
}
