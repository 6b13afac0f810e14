//! Writes applications: a jump where the function is a place in the routine, and otherwise one call
//! for as many arguments as can be evaluated ahead of it.

use super::closures::Haste;
use super::{Binding, Target, Writer};
use crate::core::totality::subterms;
use crate::core::{Kind, Role, Term};
use crate::machine::compile::Abstraction;
use crate::machine::native::Outcome;
use crate::machine::native::function::{Convention, Held, MOST_ARGUMENTS, Returns};
use crate::machine::native::ir::{Atom, BlockId, Entry, Exit, Operation};
use crate::machine::native::layout::Form;
use crate::machine::native::runtime::Service;

/// A loop of fewer terms than this is written so many times over.
const TINY_LOOP: usize = 40;
const UNROLLED_TURNS: usize = 4;

impl<'t> Writer<'t, '_> {
    pub(super) fn call(&mut self, term: &'t Term, target: &Target) -> Outcome<()> {
        let (function, mut arguments) = term.spine();
        // A function does nothing until it has so many arguments. A thunk is forced by its call.
        let (mut callee, mut idle) = match function.kind() {
            Kind::Var(name) if let Some(&Binding::Place(place)) = self.scope.get(&name.id()) => {
                return self.jump_to(place, &arguments, target);
            }
            Kind::Var(name) => (self.variable(name)?, 0),
            Kind::Global(id) if self.runtime.core.global(*id).role == Role::Valuation => {
                let phrase = self.held(arguments.remove(0))?;
                let phrase = self.force(phrase);
                let operands = [self.word(&phrase)];
                (Held::One(Form::Lazy, self.serve(Service::Meaning(*id), operands)), 0)
            }
            Kind::Global(id) => {
                let function = Abstraction::function(&self.runtime.core.global(*id).body);
                (self.global(*id), function.map_or(0, |it| it.parameters.len()))
            }
            _ => (self.held(function)?, 0),
        };
        let mut most = MOST_ARGUMENTS;
        if let Held::Function(_, id) = callee {
            idle = self.runtime.functions[id].direct.parameters.len();
            most = if arguments.len() >= idle { idle.max(most) } else { most };
        }
        let mut ready = Vec::new();
        for argument in arguments {
            if ready.len() == most || ready.len() >= idle && !self.is_total(argument, Haste::Early)
            {
                callee = self.invoke(callee, &std::mem::take(&mut ready))?;
                (idle, most) = (1, MOST_ARGUMENTS);
            }
            ready.push(self.held(argument)?);
        }
        self.apply(callee, &ready, target)
    }

    /// Applies a function to arguments that are in hand, and sends the result on.
    pub(super) fn apply(
        &mut self,
        callee: Held,
        arguments: &[Held],
        target: &Target,
    ) -> Outcome<()> {
        let convention = self.convention_of(&callee, arguments.len());
        if !matches!(target, Target::Return)
            || arguments.is_empty()
            || convention.returns != self.convention.returns
        {
            let result = self.invoke(callee, arguments)?;
            self.deliver(&result, target);
            return Ok(());
        }
        match (self.entry_for(&callee, &convention)?, self.itself.clone()) {
            (Entry::Itself, Some((_, start, parameters))) => {
                self.go_round(start, &parameters, arguments)
            }
            (entry, _) => {
                let operands = self.operands_for(&callee, arguments, &convention);
                self.exit(Exit::TailCall(entry), operands, []);
            }
        }
        Ok(())
    }

    fn invoke(&mut self, callee: Held, arguments: &[Held]) -> Outcome<Held> {
        if arguments.is_empty() {
            return Ok(self.force(callee));
        }
        let convention = self.convention_of(&callee, arguments.len());
        let entry = self.entry_for(&callee, &convention)?;
        let operands = self.operands_for(&callee, arguments, &convention);
        let mut results = vec![self.register(Form::Word)];
        let mut unboxed = |form: Form| {
            results.push(self.register(form));
            Held::One(form, Atom::Register(results[results.len() - 1]))
        };
        let value = match &convention.returns {
            Returns::Float => unboxed(Form::Float),
            Returns::Parts(forms) => Held::Parts(forms.iter().copied().map(unboxed).collect()),
            Returns::Word => Held::word(Atom::Register(results[0])),
        };
        self.emit(results, Operation::Call(entry), operands);
        Ok(value)
    }

    fn convention_of(&self, callee: &Held, arguments: usize) -> Convention {
        match callee {
            Held::Function(_, id)
                if self.runtime.functions[*id].direct.parameters.len() == arguments =>
            {
                self.runtime.functions[*id].direct.clone()
            }
            _ => Convention::plain(arguments),
        }
    }

    fn entry_for(&mut self, callee: &Held, convention: &Convention) -> Outcome<Entry> {
        let slot = convention.slot();
        let known = if let Held::Function(_, id) = callee { Some(*id) } else { None };
        if slot == self.convention.slot()
            && self.itself.as_ref().is_some_and(|it| Some(it.0) == known)
        {
            return Ok(Entry::Itself);
        }
        self.runtime.prepare(known, convention)?;
        Ok(known.map_or(Entry::Slot(slot), |id| Entry::At(self.runtime.functions[id].slot(slot))))
    }

    fn operands_for(
        &mut self,
        callee: &Held,
        arguments: &[Held],
        convention: &Convention,
    ) -> Vec<Atom> {
        let forms = [Form::Word].iter().chain(&convention.parameters);
        let values = [callee].into_iter().chain(arguments);
        values.zip(forms).map(|(value, form)| self.atom_as(value, *form)).collect()
    }

    fn go_round(&mut self, start: BlockId, parameters: &[Held], arguments: &[Held]) {
        self.assign(parameters, arguments);
        self.jump(start);
        self.loops.push(start);
    }

    fn jump_to(&mut self, place: usize, arguments: &[&'t Term], target: &Target) -> Outcome<()> {
        let arguments = arguments.iter().map(|it| self.held(it)).collect::<Outcome<Vec<_>>>()?;
        let Place { function, start, is_open, copies } = self.places[place].clone();
        match start {
            Some((start, parameters)) if !is_open => {
                self.assign(&parameters, &arguments);
                self.jump(start);
                return Ok(());
            }
            Some((start, parameters)) if copies == 0 => {
                self.go_round(start, &parameters, &arguments);
                return Ok(());
            }
            _ => {}
        }
        self.scoped(|writer| {
            let (block, mut parameters) = (writer.block(), Vec::new());
            for parameter in &function.parameters {
                let form = writer.runtime.layouts.form(parameter.domain());
                parameters.push(writer.fresh(form));
                writer.bind(parameter, Binding::Held(parameters[parameters.len() - 1].clone()));
            }
            writer.assign(&parameters, &arguments);
            writer.jump(block);
            writer.here = block;
            let written = &mut writer.places[place];
            written.start.get_or_insert((block, parameters));
            (written.is_open, written.copies) = (true, copies - 1);
            function.itself.iter().for_each(|itself| writer.bind(itself, Binding::Place(place)));
            // Other jumps to it have not passed the same tests.
            let bounds = std::mem::take(&mut writer.lower_bounds);
            writer.term(function.body, target)?;
            writer.lower_bounds = bounds;
            writer.places[place].is_open = is_open;
            Ok(())
        })
    }
}

/// A function that is jumped to. Its body is written at the first call.
#[derive(Clone)]
pub(super) struct Place<'t> {
    function: Abstraction<'t>,
    /// Its block and parameters, once it is written.
    start: Option<(BlockId, Vec<Held>)>,
    /// Whether its body is being written, so that a jump to it makes a loop.
    is_open: bool,
    /// How many more times the body is to be written. A tiny loop is unrolled, to pay less for fuel.
    copies: usize,
}

impl<'t> Place<'t> {
    pub(super) fn new(function: Abstraction<'t>) -> Self {
        let parts = Vec::from_iter(subterms([function.body]).take(TINY_LOOP));
        let count =
            |is_counted: fn(&Kind) -> bool| parts.iter().filter(|it| is_counted(it.kind())).count();
        // With no more applications than parameters, a loop goes round in one place and calls nothing.
        let is_tiny = parts.len() < TINY_LOOP
            && count(|it| matches!(it, Kind::Apply(..))) == function.parameters.len()
            && count(|it| matches!(it, Kind::Lambda(..) | Kind::Delay(_) | Kind::Fix(..))) == 0;
        Self {
            function,
            start: None,
            is_open: false,
            copies: if is_tiny { UNROLLED_TURNS } else { 1 },
        }
    }
}
