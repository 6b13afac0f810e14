//! From the term of a function to a [`Routine`] for one of its entries.
//!
//! A local function that always returns to one place becomes a block, and a tuple that is only taken
//! apart stays in registers, as in the register machine. Any other `λ` or `Delay` becomes a function
//! of its own, which is told what is known here about its free variables.

mod calls;
mod closures;
mod data;
mod entries;
mod primitives;

pub(super) use entries::{entry, stub};

use super::function::{Convention, FunctionId, Held, Returns};
use super::ir::{Atom, Block, BlockId, Exit, Instruction, Operation, Routine, Test};
use super::layout::Form;
use super::object::Word;
use super::runtime::{Runtime, Services};
use super::{Failure, Outcome};
use crate::core::{Kind, Term, Var};
use crate::machine::compile::{Abstraction, Plan};
use crate::stack::deep;
use calls::Place;
use cranelift_codegen::ir::condcodes::IntCC;
use rustc_hash::FxHashMap;

/// Past this many registers, compiling a routine would take too long.
const MOST_REGISTERS: usize = 100_000;

const ZERO: Atom = Atom::Word(Word::ZERO);

/// Where the value of a term goes.
#[derive(Clone)]
enum Target {
    Return,
    /// Into these registers, and on to the block.
    Join(Held, BlockId),
    /// The blocks for true and for false.
    Branch(BlockId, BlockId),
}

#[derive(Clone)]
enum Binding {
    Held(Held),
    /// An index into [`Writer::places`].
    Place(usize),
}

struct Writer<'t, 'r> {
    runtime: &'t mut Runtime<'r>,
    plan: Plan,
    routine: Routine,
    convention: Convention,
    /// The block that is being written.
    here: BlockId,
    scope: FxHashMap<u64, Binding>,
    /// Each binding in force, with the one that it hides.
    hidden: Vec<(u64, Option<Binding>)>,
    places: Vec<Place<'t>>,
    /// The function whose entry this is, and where its tail calls of itself go.
    itself: Option<(FunctionId, BlockId, Vec<Held>)>,
    /// The blocks that are jumped back to.
    loops: Vec<BlockId>,
    /// What the enclosing tests say that some integers are at least, innermost last.
    lower_bounds: Vec<(Atom, i64)>,
    /// A heap that is known to be the latest in this block, unless it has made a call.
    latest_heap: Option<(BlockId, Atom)>,
}

impl<'t, 'r> Writer<'t, 'r> {
    fn new(runtime: &'t mut Runtime<'r>, convention: Convention) -> Self {
        let signature = convention.signature();
        let registers = [&[Form::Word.class()], &signature.parameters[..]].concat();
        let blocks = vec![Block::default()];
        Self {
            runtime,
            plan: Plan::default(),
            routine: Routine { signature, blocks, registers, has_loop: false },
            convention,
            here: 0,
            scope: FxHashMap::default(),
            hidden: Vec::new(),
            places: Vec::new(),
            itself: None,
            loops: Vec::new(),
            lower_bounds: Vec::new(),
            latest_heap: None,
        }
    }

    fn finish(mut self) -> Routine {
        self.routine.promote_cells();
        self.routine.has_loop = !self.loops.is_empty();
        self.loops.push(0);
        let has_small_integers = self.runtime.assumptions.small_integers;
        self.loops.extend(self.routine.unwinding(has_small_integers));
        self.loops.sort_unstable();
        self.loops.dedup();
        self.loops.iter().for_each(|block| self.routine.add_poll(*block));
        self.routine
    }

    /// Writes a term, and sends its value on. The current block is then complete.
    fn term(&mut self, term: &'t Term, target: &Target) -> Outcome<()> {
        self.scoped(|writer| {
            let term = writer.bindings(term)?;
            match term.kind() {
                Kind::Bottom => writer.exit(Exit::Halt(Services::BOTTOM), [], []),
                Kind::Delay(inner) => writer.term(inner, target)?,
                Kind::Apply(..) => writer.call(term, target)?,
                Kind::If(test, then, otherwise) => {
                    let arms = [writer.block(), writer.block()];
                    writer.term(test, &Target::Branch(arms[0], arms[1]))?;
                    for (block, arm, holds) in [(arms[0], then, true), (arms[1], otherwise, false)]
                    {
                        let known = writer.lower_bounds.len();
                        writer.lower_bounds.extend(writer.lower_bound(test, holds));
                        writer.here = block;
                        writer.term(arm, target)?;
                        writer.lower_bounds.truncate(known);
                    }
                }
                Kind::Cases(subject, arms, others) => {
                    writer.cases(subject, arms, others.as_ref(), target)?;
                }
                Kind::Match(subject, arms) => writer.matching(subject, arms, target)?,
                _ => match *target {
                    Target::Branch(yes, no) => writer.condition(term, yes, no)?,
                    _ => {
                        let value = writer.held(term)?;
                        writer.deliver(&value, target);
                    }
                },
            }
            Ok(())
        })
    }

    /// Binds the variables of a chain of `let`s, and gives what follows them.
    fn bindings(&mut self, mut term: &'t Term) -> Outcome<&'t Term> {
        while let Kind::Let(variable, value, body) = term.kind() {
            let binding = match Abstraction::function(value) {
                Some(function) if self.plan.is_jumped_to(variable) => {
                    self.places.push(Place::new(function));
                    Binding::Place(self.places.len() - 1)
                }
                _ if self.plan.components(variable).is_some() => Binding::Held(self.spread(value)?),
                _ => match self.held(value)? {
                    parts @ Held::Parts(_) => Binding::Held(Held::word(self.word(&parts))),
                    held => Binding::Held(held),
                },
            };
            self.bind(variable, binding);
            term = body;
        }
        Ok(term)
    }

    /// Evaluates an operand, unless it is a `Delay`.
    fn held(&mut self, term: &'t Term) -> Outcome<Held> {
        self.runtime.budget.step()?;
        if self.routine.registers.len() > MOST_REGISTERS {
            return Err(Failure::Unsupported);
        }
        deep(|| match term.kind() {
            Kind::Delay(inner) => self.delay(term, inner),
            Kind::Constant(constant) => self.constant(constant),
            Kind::Var(variable) => {
                let value = self.variable(variable)?;
                Ok(self.force(value))
            }
            Kind::Global(id) => {
                let value = self.global(*id);
                Ok(self.force(value))
            }
            Kind::Lambda(..) | Kind::Fix(..) => {
                let value = self.close(term)?;
                Ok(self.force(value))
            }
            Kind::Tuple(parts) => self.tuple(parts),
            Kind::Project(whole, index) => {
                let tuple = self.spread(whole)?;
                let part = self.project(&tuple, whole.domain(), *index)?;
                Ok(self.force(part))
            }
            Kind::Inject(summand, payload) => self.inject(term.domain(), *summand, payload),
            Kind::Update(..) | Kind::Build(..) => self.by_service(term),
            Kind::Primitive(primitive, operands) => self.primitive(*primitive, operands, term),
            Kind::If(test, then, otherwise) if self.is_selection(test, [then, otherwise]) => {
                self.select(test, [then, otherwise])
            }
            _ => {
                let form = self.runtime.layouts.proper_form(term.domain());
                let place = self.fresh(form);
                self.joined(term, place)
            }
        })
    }

    /// The same for a tuple whose components are all that is wanted.
    fn spread(&mut self, tuple: &'t Term) -> Outcome<Held> {
        let (Kind::Let(..) | Kind::If(..) | Kind::Cases(..) | Kind::Match(..) | Kind::Apply(..)) =
            tuple.kind()
        else {
            return self.held(tuple);
        };
        let forms = self.runtime.layouts.parts(tuple.domain());
        let parts = Held::Parts(forms.iter().map(|form| self.fresh(*form)).collect());
        self.joined(tuple, parts)
    }

    fn joined(&mut self, term: &'t Term, place: Held) -> Outcome<Held> {
        let next = self.block();
        self.term(term, &Target::Join(place.clone(), next))?;
        self.here = next;
        Ok(place)
    }

    /// An operand as a word, which may be a thunk if the operand is a `Delay`.
    fn operand(&mut self, term: &'t Term) -> Outcome<Atom> {
        let value = self.held(term)?;
        Ok(self.word(&value))
    }

    fn deliver(&mut self, value: &Held, target: &Target) {
        match target {
            Target::Return => {
                let results = match self.convention.returns.clone() {
                    Returns::Word => vec![self.word(value)],
                    Returns::Float => vec![ZERO, self.float(value)],
                    Returns::Parts(forms) => [vec![ZERO], self.parts_as(value, &forms)].concat(),
                };
                self.exit(Exit::Return, results, []);
            }
            Target::Join(place, next) => {
                self.assign(std::slice::from_ref(place), std::slice::from_ref(value));
                self.jump(*next);
            }
            Target::Branch(yes, no) => {
                let truth = self.word(value);
                self.branch(Test::Words(IntCC::NotEqual), [truth, ZERO], *yes, *no);
            }
        }
    }

    /// Puts each value in its registers, all at once.
    fn assign(&mut self, places: &[Held], values: &[Held]) {
        let mut copies = Vec::new();
        for (place, value) in places.iter().zip(values) {
            let parts =
                if let Held::Parts(parts) = place { parts } else { std::slice::from_ref(place) };
            for (index, part) in parts.iter().enumerate() {
                let Held::One(form, Atom::Register(register)) = *part else { continue };
                let value =
                    if part == place { value.clone() } else { self.part(value, index, form) };
                let atom = self.atom_as(&value, form);
                copies.push((register, self.define(form, Operation::Copy, [atom])));
            }
        }
        for (register, copy) in copies {
            self.emit(vec![register], Operation::Copy, [copy]);
        }
    }

    fn register(&mut self, form: Form) -> usize {
        self.routine.registers.push(form.class());
        self.routine.registers.len() - 1
    }

    fn fresh(&mut self, form: Form) -> Held {
        Held::One(form, Atom::Register(self.register(form)))
    }

    fn emit(&mut self, results: Vec<usize>, operation: Operation, operands: impl Into<Vec<Atom>>) {
        let instruction = Instruction { results, operation, operands: operands.into() };
        self.routine.blocks[self.here].instructions.push(instruction);
    }

    fn define(&mut self, form: Form, operation: Operation, operands: impl Into<Vec<Atom>>) -> Atom {
        let register = self.register(form);
        self.emit(vec![register], operation, operands);
        Atom::Register(register)
    }

    fn compute(&mut self, operation: Operation, operands: impl Into<Vec<Atom>>) -> Atom {
        self.define(Form::Word, operation, operands)
    }

    fn block(&mut self) -> BlockId {
        self.routine.blocks.push(Block::default());
        self.routine.blocks.len() - 1
    }

    fn exit(
        &mut self,
        exit: Exit,
        operands: impl Into<Vec<Atom>>,
        targets: impl Into<Vec<BlockId>>,
    ) {
        let block = &mut self.routine.blocks[self.here];
        block.is_cold |= matches!(exit, Exit::Halt(_));
        (block.exit, block.operands, block.targets) = (exit, operands.into(), targets.into());
    }

    fn jump(&mut self, block: BlockId) {
        self.exit(Exit::Jump, [], [block]);
    }

    fn branch(&mut self, test: Test, operands: [Atom; 2], yes: BlockId, no: BlockId) {
        self.exit(Exit::Branch(test), operands, [yes, no]);
    }

    /// Goes on in a new block if the words are so related, and otherwise leaves for `other`.
    fn provided(&mut self, relation: IntCC, operands: [Atom; 2], other: BlockId) {
        let next = self.block();
        self.branch(Test::Words(relation), operands, next, other);
        self.here = next;
    }

    /// A word that `usual` gives, unless it leaves for the block that it is handed, where `unusual` does.
    fn either(
        &mut self,
        usual: impl FnOnce(&mut Self, BlockId) -> Atom,
        unusual: impl FnOnce(&mut Self) -> Atom,
    ) -> Atom {
        let (result, other, next) = (self.register(Form::Word), self.block(), self.block());
        let value = usual(self, other);
        self.emit(vec![result], Operation::Copy, [value]);
        self.jump(next);
        self.here = other;
        let value = unusual(self);
        self.emit(vec![result], Operation::Copy, [value]);
        self.jump(next);
        self.here = next;
        Atom::Register(result)
    }

    fn bind(&mut self, variable: &Var, binding: Binding) {
        self.hidden.push((variable.id(), self.scope.insert(variable.id(), binding)));
    }

    fn variable(&self, variable: &Var) -> Outcome<Held> {
        match self.scope.get(&variable.id()) {
            Some(Binding::Held(held)) => Ok(held.clone()),
            _ => Err(Failure::ill_formed()),
        }
    }

    fn scoped(&mut self, write: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<()> {
        let outer = self.hidden.len();
        deep(|| write(self))?;
        for (variable, hidden) in self.hidden.drain(outer..).rev() {
            match hidden {
                Some(binding) => self.scope.insert(variable, binding),
                None => self.scope.remove(&variable),
            };
        }
        Ok(())
    }
}
