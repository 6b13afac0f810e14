//! Writes the instructions for a term, led by where its value is wanted (Dybvig, Hieb and Butler,
//! *Destination-Driven Code Generation*). Each value gets a new register.

use super::calls::Place;
use super::escape::Plan;
use super::{Abstraction, is_function};
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, Kind, Primitive, Shape, Term, Var};
use crate::evaluate::Value;
use crate::machine::code::{Action, Address, General, Inputs, Instruction, Register, Test, Then};
use crate::machine::registers::{FALSE, TRUE, word_for};
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub(super) type Written<T = ()> = Result<T, StopReason>;

pub(super) struct Lowered {
    pub(super) code: Vec<Instruction>,
    pub(super) inputs: Inputs<Register>,
    /// For each register, whether it holds only numbers, truth values and `()`.
    pub(super) is_scalar: Vec<bool>,
}

pub(super) fn lower<'t>(
    core: &'t Core,
    plan: &'t Plan,
    body: &'t Term,
    inputs: &Inputs<&Var>,
    budget: &'t Budget,
) -> Written<Lowered> {
    let mut writer = Writer {
        core,
        plan,
        budget,
        code: Vec::new(),
        labels: Vec::new(),
        is_scalar: Vec::new(),
        scope: FxHashMap::default(),
        hidden: Vec::new(),
        places: Vec::new(),
    };
    let registers = inputs.map(|input| writer.declare(input));
    if let (Some(itself), Some(register), [_, ..]) =
        (inputs.itself, registers.itself, &inputs.parameters[..])
    {
        writer.bind(itself, Binding::Held(Held { register, may_be_delayed: false }));
    }
    writer.term(body, &Target::Return)?;
    let Writer { mut code, labels, is_scalar, .. } = writer;
    for target in code.iter_mut().flat_map(Instruction::targets) {
        *target = labels[*target as usize];
    }
    Ok(Lowered { code, inputs: registers, is_scalar })
}

/// Where a value is wanted, and where to go on. The code for a term never runs off its end.
pub(super) enum Target {
    Return,
    Register(Register, Address),
    /// These components of a tuple, as they are.
    Components(Components, Address),
    /// Where to go if it is true, and where if it is false.
    Branch(Address, Address),
}

/// Indices, each with what holds that component.
type Components = Rc<FxHashMap<usize, Held>>;

/// A register that holds the value of a variable or component.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub(super) register: Register,
    pub(super) may_be_delayed: bool,
}

#[derive(Clone)]
pub(super) enum Binding {
    Held(Held),
    Components(Components),
    /// An index into [`Writer::places`].
    Place(usize),
}

pub(super) struct Writer<'t> {
    pub(super) core: &'t Core,
    plan: &'t Plan,
    budget: &'t Budget,
    pub(super) code: Vec<Instruction>,
    labels: Vec<Address>,
    is_scalar: Vec<bool>,
    pub(super) scope: FxHashMap<u64, Binding>,
    /// Each binding in force, with the one that it hides.
    hidden: Vec<(u64, Option<Binding>)>,
    pub(super) places: Vec<Place<'t>>,
}

impl<'t> Writer<'t> {
    pub(super) fn term(&mut self, mut term: &'t Term, target: &Target) -> Written {
        deep(|| {
            self.scoped(|writer| {
                while let Kind::Let(variable, value, body) = term.kind() {
                    let binding = writer.binding(variable, value)?;
                    writer.bind(variable, binding);
                    term = body;
                }
                writer.result(term, target)
            })
        })
    }

    fn binding(&mut self, variable: &Var, value: &'t Term) -> Written<Binding> {
        if self.plan.is_jumped_to(variable)
            && let Some(function) = Abstraction::function(value)
        {
            self.places.push(Place::Unwritten(function));
            return Ok(Binding::Place(self.places.len() - 1));
        }
        Ok(match self.plan.components(variable) {
            Some(read) => Binding::Components(self.components(value, read)?),
            None => Binding::Held(self.held(value)?),
        })
    }

    fn result(&mut self, term: &'t Term, target: &Target) -> Written {
        self.budget.step()?;
        match (term.kind(), target) {
            (Kind::Bottom, _) => self.act(Action::Bottom, [], Then::Return),
            (Kind::Constant(constant), _) => self.constant(constant.into(), term, target),
            (Kind::Var(variable), _) => self.read(self.variable(variable), term, target),
            (Kind::Global(id), _) => self.fetch(Action::Global(*id), vec![], term, target),
            (Kind::Lambda(..) | Kind::Fix(..), _) if is_function(term) => {
                self.finish(Action::Close(term.clone()), self.captured(term), term, target);
            }
            (Kind::Lambda(..) | Kind::Fix(..), _) => {
                let held = self.suspend(term, Action::Suspend(term.clone()));
                self.read(held, term, target);
            }
            (Kind::Delay(inner), _) => self.term(inner, target)?,
            (Kind::Let(..), _) => self.term(term, target)?,
            (Kind::Apply(..), _) => self.call(term, target)?,
            (Kind::If(test, then, otherwise), _) => {
                self.conditional(test, [then, otherwise], term, target)?;
            }
            (Kind::Cases(subject, arms, others), _) => {
                self.cases(subject, arms, others.as_ref(), target)?;
            }
            (Kind::Match(subject, arms), _) => self.matching(subject, arms, target)?,
            (Kind::Tuple(parts), Target::Components(wanted, next)) => {
                let parts: Vec<_> = parts.iter().collect();
                let to: Vec<_> =
                    (0..parts.len()).map(|index| Some(wanted.get(&index)?.register)).collect();
                self.assign(&to, &parts)?;
                self.jump(*next);
            }
            (Kind::Tuple(_), _) => self.operation(Action::Tuple, term, target)?,
            (Kind::Project(whole, index), _) => match self.component(whole, *index)? {
                Some(held) => self.read(held, term, target),
                None => {
                    let tuple = vec![self.operand(whole)?];
                    match component_domains(whole).get(*index).is_none_or(Domain::is_pointed) {
                        true => self.fetch(Action::Project(*index), tuple, term, target),
                        false => self.finish(Action::Project(*index), tuple, term, target),
                    }
                }
            },
            (Kind::Inject(summand, _), _) => {
                self.operation(Action::Inject(*summand), term, target)?
            }
            (Kind::Update(..), _) => self.operation(Action::Update, term, target)?,
            (Kind::Build(pattern, _), _) => {
                self.operation(Action::Build(pattern.clone()), term, target)?;
            }
            (Kind::Primitive(primitive, operands), _) => {
                self.primitive(*primitive, operands, term, target)?;
            }
        }
        Ok(())
    }

    /// The component of a tuple that need not be made, if this is one.
    fn component(&mut self, whole: &'t Term, index: usize) -> Written<Option<Held>> {
        let components = match whole.kind() {
            Kind::Var(tuple) => match self.scope.get(&tuple.id()) {
                Some(Binding::Components(components)) => components.clone(),
                _ => return Ok(None),
            },
            Kind::Project(..) | Kind::Primitive(..) | Kind::Global(_) => return Ok(None),
            _ => self.components(whole, &[index])?,
        };
        Ok(components.get(&index).copied())
    }

    fn components(&mut self, tuple: &'t Term, read: &[usize]) -> Written<Components> {
        let parts = component_domains(tuple);
        let mut components = FxHashMap::default();
        for index in read {
            components.entry(*index).or_insert_with(|| self.place_for(parts.get(*index)));
        }
        let (components, next) = (Rc::new(components), self.label());
        self.term(tuple, &Target::Components(components.clone(), next))?;
        self.place(next);
        Ok(components)
    }

    /// Evaluates an operand, unless it is a `Delay`.
    pub(super) fn operand(&mut self, term: &'t Term) -> Written<Register> {
        Ok(self.held(term)?.register)
    }

    fn held(&mut self, term: &'t Term) -> Written<Held> {
        let known = match term.kind() {
            Kind::Delay(inner) => return self.delay(term, inner),
            Kind::Var(variable) => Some(self.variable(variable)),
            Kind::Project(whole, index) if matches!(whole.kind(), Kind::Var(_)) => {
                self.component(whole, *index)?
            }
            Kind::Primitive(Primitive::ToInt, operands) if operands.len() == 1 => {
                return deep(|| self.held(&operands[0]));
            }
            _ => None,
        };
        let register = match known {
            Some(held) => self.force(held),
            None => {
                let (register, next) = (self.register_for(term), self.label());
                self.term(term, &Target::Register(register, next))?;
                self.place(next);
                register
            }
        };
        Ok(Held { register, may_be_delayed: false })
    }

    fn delay(&mut self, delay: &'t Term, inner: &'t Term) -> Written<Held> {
        let (mut whole, mut path) = (inner, Vec::new());
        while let Kind::Project(outer, index) = whole.kind() {
            path.push(*index);
            whole = outer;
        }
        path.reverse();
        Ok(match whole.kind() {
            Kind::Var(variable) if path.is_empty() => self.variable(variable),
            Kind::Var(_) => self.suspend(delay, Action::SuspendPart(delay.clone(), path.into())),
            _ if self.is_trivial(inner) => deep(|| self.held(inner))?,
            _ => self.suspend(delay, Action::Suspend(delay.clone())),
        })
    }

    fn suspend(&mut self, code: &Term, action: Action) -> Held {
        let held = self.place_for(None);
        self.act(action, self.captured(code), Then::Put(held.register));
        held
    }

    fn captured(&self, code: &Term) -> Vec<Register> {
        code.free_variables().iter().map(|free| self.variable(free).register).collect()
    }

    fn force(&mut self, Held { register, may_be_delayed }: Held) -> Register {
        if may_be_delayed {
            self.act(Action::Force, [register], Then::Put(register));
        }
        register
    }

    fn read(&mut self, held: Held, term: &Term, target: &Target) {
        if let Target::Return = target {
            return self.act(Action::Force, [held.register], Then::Return);
        }
        let register = self.force(held);
        self.compute(term, target, |to| Instruction::Move(to, register.into()));
    }

    fn constant(&mut self, value: Value, term: &Term, target: &Target) {
        match (word_for(&value), target) {
            (Some(TRUE), Target::Branch(next, _)) | (Some(FALSE), Target::Branch(_, next)) => {
                self.jump(*next);
            }
            (None, _) => {
                self.finish(Action::Constant(value), vec![], term, target);
            }
            (Some(word), _) => self.compute(term, target, |to| Instruction::Load(to, word)),
        }
    }

    /// Evaluates the operands of `term`, and acts on them.
    pub(super) fn operation(&mut self, action: Action, term: &'t Term, target: &Target) -> Written {
        let operands = (0..).map_while(|index| term.operand(index));
        let operands = operands.map(|operand| self.operand(operand)).collect::<Written<_>>()?;
        match action {
            Action::Primitive(primitive, _) if primitive.fetches() => {
                self.fetch(action, operands, term, target);
            }
            _ => self.finish(action, operands, term, target),
        }
        Ok(())
    }

    /// Writes the action that gives the value of `term`.
    pub(super) fn finish(&mut self, action: Action, from: Vec<Register>, term: &Term, to: &Target) {
        match (&action, to) {
            (Action::Call | Action::CallGlobal(_), Target::Return) => {
                self.act(action, from, Then::Return);
            }
            _ => self.compute(term, to, |register| general(action, from, Then::Put(register))),
        }
    }

    /// The same, where the action's result may be delayed.
    fn fetch(&mut self, action: Action, from: Vec<Register>, term: &Term, to: &Target) {
        let held = self.place_for(None);
        self.act(action, from, Then::Put(held.register));
        self.read(held, term, to);
    }

    /// Writes the instruction that puts the value of `term` in a register, and sends the value on.
    pub(super) fn compute(
        &mut self,
        term: &Term,
        target: &Target,
        instruction: impl FnOnce(Register) -> Instruction,
    ) {
        let register = match target {
            Target::Register(register, _) => *register,
            _ => self.register_for(term),
        };
        self.code.push(instruction(register));
        match target {
            Target::Return => self.act(Action::Force, [register], Then::Return),
            Target::Register(_, next) => self.jump(*next),
            Target::Components(wanted, next) => {
                for (index, held) in wanted.iter() {
                    self.act(Action::Project(*index), [register], Then::Put(held.register));
                }
                self.jump(*next);
            }
            Target::Branch(yes, no) => {
                let test = Test { left: register, right: TRUE as i32, target: *yes };
                self.code.push(Instruction::IfEqualConstant(test));
                self.jump(*no);
            }
        }
    }

    pub(super) fn act(&mut self, action: Action, from: impl Into<Vec<Register>>, then: Then) {
        self.code.push(general(action, from.into(), then));
    }

    pub(super) fn jump(&mut self, label: Address) {
        self.code.push(Instruction::Jump(label));
    }

    pub(super) fn label(&mut self) -> Address {
        self.labels.push(0);
        self.labels.len() as Address - 1
    }

    pub(super) fn place(&mut self, label: Address) {
        // Most operands end with a jump to here. A label on that jump comes to mean here too.
        if matches!(self.code.last(), Some(Instruction::Jump(last)) if *last == label) {
            self.code.pop();
        }
        self.labels[label as usize] = self.code.len() as Address;
    }

    pub(super) fn register(&mut self, is_scalar: bool) -> Register {
        self.is_scalar.push(is_scalar);
        self.is_scalar.len() as Register - 1
    }

    pub(super) fn register_like(&mut self, other: Register) -> Register {
        self.register(self.is_scalar[other as usize])
    }

    /// A register for the term once it is evaluated.
    pub(super) fn register_for(&mut self, term: &Term) -> Register {
        self.register(is_scalar(&term.domain().unlifted()))
    }

    /// A register for whatever a place of this domain, or of any, may hold.
    pub(super) fn place_for(&mut self, domain: Option<&Domain>) -> Held {
        let is_scalar = domain.is_some_and(is_scalar);
        let may_be_delayed = !is_scalar && domain.is_none_or(Domain::is_pointed);
        Held { register: self.register(is_scalar), may_be_delayed }
    }

    pub(super) fn declare(&mut self, variable: &Var) -> Register {
        let held = self.place_for(Some(variable.domain()));
        self.bind(variable, Binding::Held(held));
        held.register
    }

    pub(super) fn bind(&mut self, variable: &Var, binding: Binding) {
        self.hidden.push((variable.id(), self.scope.insert(variable.id(), binding)));
    }

    fn variable(&self, variable: &Var) -> Held {
        match self.scope.get(&variable.id()) {
            Some(Binding::Held(held)) => *held,
            _ => unreachable!("{variable:?} is read, so it is an input or the plan makes it"),
        }
    }

    pub(super) fn scoped(&mut self, write: impl FnOnce(&mut Self) -> Written) -> Written {
        let outer = self.hidden.len();
        write(self)?;
        for (variable, hidden) in self.hidden.drain(outer..).rev() {
            match hidden {
                Some(binding) => self.scope.insert(variable, binding),
                None => self.scope.remove(&variable),
            };
        }
        Ok(())
    }
}

fn general(action: Action, operands: Vec<Register>, then: Then) -> Instruction {
    let operands = operands.into_iter().map(Into::into).collect();
    Instruction::General(Box::new(General { action, operands, then }))
}

/// Nothing for the one component of a lifted value, which may always be delayed.
fn component_domains(tuple: &Term) -> Vec<Domain> {
    match tuple.domain().proper_shape() {
        Shape::Product(parts) if !tuple.domain().is_boxed() => parts,
        _ => Vec::new(),
    }
}

fn is_scalar(domain: &Domain) -> bool {
    matches!(domain.unfolded().written(), Shape::Nat | Shape::Int | Shape::Tr | Shape::Unit)
}
