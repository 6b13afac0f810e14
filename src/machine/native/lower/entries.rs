//! The routine for each entry of each kind of function.

use super::data::boxed;
use super::{Binding, Target, Writer, ZERO};
use crate::core::{Kind, Term, Var};
use crate::machine::code::Inputs;
use crate::machine::compile::{Abstraction, plan};
use crate::machine::native::function::{Code, Convention, DIRECT, FunctionId, Held};
use crate::machine::native::ir::{Atom, Entry, Exit, Operation, Routine};
use crate::machine::native::layout::Form;
use crate::machine::native::object::{HEADER_OFFSET, Header, Sort, Word, field_offset};
use crate::machine::native::runtime::{Runtime, Service, Services};
use crate::machine::native::{Failure, Outcome};
use crate::stack::deep;
use cranelift_codegen::ir::condcodes::IntCC;

const CLOSURE: Atom = Atom::Register(0);

/// What stands in a slot until it is first used: it has the entry compiled, and goes on to that.
pub(in crate::machine::native) fn stub(runtime: &mut Runtime, convention: &Convention) -> Routine {
    let mut writer = Writer::new(runtime, convention.clone());
    writer.serve(Service::Compile(convention.slot()), [CLOSURE]);
    let operands = Vec::from_iter((0..=convention.parameters.len()).map(Atom::Register));
    writer.exit(Exit::TailCall(Entry::Slot(convention.slot())), operands, []);
    writer.routine
}

pub(in crate::machine::native) fn entry(
    runtime: &mut Runtime,
    id: FunctionId,
    slot: usize,
) -> Outcome<Routine> {
    let function = runtime.functions[id].clone();
    let convention = if slot == DIRECT { function.direct.clone() } else { Convention::plain(slot) };
    let code = match &function.code {
        Code::Term(code) => code.clone(),
        Code::Global(global) => runtime.specialised(*global)?.delayed(),
        _ => return built_in(Writer::new(runtime, convention), &function.code),
    };
    let Abstraction { itself, parameters, body } =
        Abstraction::of(&code, convention.parameters.len());
    // Arguments beyond those of the `λ`s are taken to where the result is made.
    let (mut further, mut result) = (Vec::new(), body.domain().clone());
    for _ in parameters.len()..convention.parameters.len() {
        let parameter;
        (parameter, result) = result.as_function().ok_or_else(Failure::ill_formed)?;
        further.push(Var::fresh("", parameter));
    }
    let body = applied(body, &further);
    let parameters = parameters.into_iter().chain(&further).collect();
    let inputs = Inputs { captured: code.free_variables().iter().collect(), itself, parameters };
    let plan = plan(&body, &inputs, runtime.budget)?;
    let mut writer = Writer { plan, ..Writer::new(runtime, convention) };
    writer.receive(id, &inputs);
    if function.is_thunk() {
        writer.evaluate_once(&body)?;
    } else {
        writer.term(&body, &Target::Return)?;
    }
    Ok(writer.finish())
}

/// The term applied to the variables, in each of its tail positions.
fn applied(term: &Term, arguments: &[Var]) -> Term {
    let Some((first, others)) = arguments.split_first() else { return term.clone() };
    match term.kind() {
        Kind::Bottom => term.clone(),
        Kind::Lambda(parameter, body) => {
            Term::bind(parameter.clone(), first.term().delayed(), deep(|| applied(body, others)))
        }
        Kind::Let(..) | Kind::If(..) | Kind::Cases(..) | Kind::Match(..) => {
            let mut is_subject = true;
            term.map_children(|child| match std::mem::take(&mut is_subject) {
                true => child.clone(),
                false => applied(child, arguments),
            })
        }
        _ => arguments.iter().fold(term.clone(), |function, it| function.apply(it.term())),
    }
}

fn built_in(mut writer: Writer, code: &Code) -> Outcome<Routine> {
    let count = writer.convention.parameters.len();
    let arguments = Vec::from_iter((1..=count).map(|it| Held::One(Form::Lazy, Atom::Register(it))));
    match code {
        Code::Running if count == 0 => writer.exit(Exit::Halt(Services::BOTTOM), [], []),
        Code::Evaluated => {
            let value = Held::word(writer.field(CLOSURE, 1));
            writer.apply(value, &arguments, &Target::Return)?;
        }
        Code::Store => {
            let (entry, absent) =
                (writer.serve(Service::Entry, [CLOSURE, Atom::Register(1)]), writer.block());
            writer.provided(IntCC::NotEqual, [entry, Atom::Word(Word::ABSENT)], absent);
            writer.apply(Held::One(Form::Lazy, entry), &arguments[1..], &Target::Return)?;
            writer.here = absent;
            let base = Held::One(Form::Lazy, writer.field(CLOSURE, 1));
            writer.apply(base, &arguments, &Target::Return)?;
        }
        // Any thunk that is called is forced first.
        _ => {
            let function = Held::word(writer.compute(Operation::Call(Entry::Slot(0)), [CLOSURE]));
            writer.apply(function, &arguments, &Target::Return)?;
        }
    }
    Ok(writer.finish())
}

impl<'t> Writer<'t, '_> {
    /// Binds the inputs of a function, and begins its body.
    fn receive(&mut self, id: FunctionId, inputs: &Inputs<&Var>) {
        let function = self.runtime.functions[id].clone();
        // A thunk's fields are about to be overwritten.
        let load = if function.is_thunk() { Operation::Load } else { Operation::LoadCaptured };
        for (variable, capture) in inputs.captured.iter().zip(&function.captures) {
            let mut value = capture.clone();
            if let Held::One(_, atom) | Held::Function(atom, _) = &mut value
                && let Atom::Register(field) = *atom
            {
                *atom = self.compute(load(field_offset(field)), [CLOSURE]);
            }
            self.bind(variable, Binding::Held(value));
        }
        if let Some(itself) = inputs.itself {
            let value = match function.is_thunk() {
                true => Held::One(Form::Lazy, CLOSURE),
                false => Held::Function(function.closure.map_or(CLOSURE, Atom::Word), id),
            };
            self.bind(itself, Binding::Held(value));
        }
        let mut parameters = Vec::new();
        for (index, parameter) in inputs.parameters.iter().enumerate() {
            let (form, register) =
                (self.runtime.layouts.form(parameter.domain()), Atom::Register(index + 1));
            parameters.push(match self.convention.parameters[index] {
                Form::Float => Held::One(Form::Float, register),
                _ => boxed(form, register),
            });
            self.bind(parameter, Binding::Held(parameters[index].clone()));
        }
        let start = self.block();
        self.jump(start);
        (self.here, self.itself) = (start, Some((id, start, parameters)));
    }

    /// The body of a thunk. While it runs, the thunk holds nothing, and to force it again is ⊥.
    fn evaluate_once(&mut self, body: &'t Term) -> Outcome<()> {
        self.overwrite(Sort::Thunk, Runtime::RUNNING, ZERO);
        let place = self.fresh(Form::Word);
        let value = self.joined(body, place)?;
        let word = self.word(&value);
        self.overwrite(Sort::Indirection, Runtime::EVALUATED, word);
        self.deliver(&value, &Target::Return);
        Ok(())
    }

    fn overwrite(&mut self, sort: Sort, function: FunctionId, value: Atom) {
        let (header, table) = (Header::new(sort, 2, 0), self.runtime.functions[function].table());
        for (offset, word) in [
            (HEADER_OFFSET, Atom::bits(header.0)),
            (field_offset(0), Atom::Word(table)),
            (field_offset(1), value),
        ] {
            self.emit(Vec::new(), Operation::Store(offset), [CLOSURE, word]);
        }
    }
}
