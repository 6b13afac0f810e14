//! One run: its memory, its functions, and the services that generated code asks for.

mod boundary;
mod collections;
mod maps;
mod services;
mod stores;
mod watch;

pub(super) use services::{Service, Services};

use super::emit::Jit;
use super::function::{
    Code, Convention, DIRECT, Function, FunctionId, Held, IDENTITY, MOST_ARGUMENTS,
};
use super::ir::{Atom, Routine, Signature};
use super::layout::Layouts;
use super::memory::{Memory, Shared};
use super::object::{Sort, Word};
use super::raw::{self, Address, WORD, load, store};
use super::{Assumptions, Failure, Outcome, lower};
use crate::budget::Budget;
use crate::core::provenance::Occurrence;
use crate::core::{Constant, Core, GlobalId, Kind, Term, Var};
use crate::machine::credit::Credit;
use boundary::Handles;
use maps::Records;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;
use watch::Watch;

/// Specialising and compiling a phrase cost about as much as running it this many times.
const CALLS_UNTIL_HOT: u32 = if cfg!(test) { 2 } else { 512 };
/// A run may build new phrases for ever, so the counts start afresh when there are this many.
const MOST_PHRASES: usize = 1 << 16;

pub(super) struct Runtime<'a> {
    pub(super) core: &'a Core,
    pub(super) budget: &'a Budget,
    pub(super) assumptions: Assumptions,
    pub(super) memory: Memory,
    pub(super) layouts: Layouts,
    pub(super) services: Services,
    pub(super) functions: Vec<Rc<Function>>,
    /// Why generated code is returning a failure. Only ⊥ is ever taken back.
    pub(super) failure: Option<Failure>,
    jit: Jit,
    entrance: Address,
    shadow_stack: Range<Address>,
    /// By the address of their code, and what is known of its free variables.
    functions_by_code: FxHashMap<(usize, Vec<Held>), FunctionId>,
    stubs: FxHashMap<(usize, Signature), Address>,
    /// The entry that all thunks have for a call with so many arguments.
    thunk_calls: FxHashMap<usize, Address>,
    /// Equal phrases from different places stay apart.
    constants: FxHashMap<(Constant, Option<Occurrence>), Word>,
    /// The root that holds the thunk of each global that is mentioned.
    globals: FxHashMap<GlobalId, Address>,
    /// For each valuation function, the function whose thunks apply it to a phrase.
    applications: FxHashMap<GlobalId, FunctionId>,
    phrases: FxHashMap<(GlobalId, Occurrence), Heat>,
    credit: Credit,
    records: Records,
    handles: Handles,
    watch: Watch,
}

#[derive(Default)]
struct Heat {
    calls: u32,
    /// The root that holds the thunk of its residual.
    residual: Option<Address>,
}

impl<'a> Runtime<'a> {
    pub(super) const RUNNING: FunctionId = 0;
    pub(super) const EVALUATED: FunctionId = 1;
    const STORE: FunctionId = 2;

    pub(super) fn new(
        core: &'a Core,
        budget: &'a Budget,
        assumptions: Assumptions,
        shadow_stack: Range<Address>,
    ) -> Outcome<Self> {
        let (mut memory, mut jit) =
            (Memory::new(), Jit::new(assumptions.small_integers).ok_or(Failure::Unsupported)?);
        // The first word stands for the end of a caller's frame.
        let entrance = jit.entrance(memory.address_of(Shared::Next), shadow_stack.start + WORD);
        let mut runtime = Self {
            core,
            budget,
            assumptions,
            records: Records::new(&mut memory),
            memory,
            layouts: Layouts::default(),
            services: Services::new(),
            functions: Vec::new(),
            failure: None,
            jit,
            entrance: entrance.ok_or(Failure::Unsupported)?,
            shadow_stack,
            functions_by_code: FxHashMap::default(),
            stubs: FxHashMap::default(),
            thunk_calls: FxHashMap::default(),
            constants: FxHashMap::default(),
            globals: FxHashMap::default(),
            applications: FxHashMap::default(),
            phrases: FxHashMap::default(),
            credit: Credit::default(),
            handles: Handles::default(),
            watch: Watch::default(),
        };
        for (code, arguments) in [(Code::Running, 0), (Code::Evaluated, 0), (Code::Store, 1)] {
            runtime.add_function(code, Vec::new(), Convention::plain(arguments));
        }
        runtime.prepare(None, &Convention::plain(0))?;
        Ok(runtime)
    }

    /// The outermost constructor of a value.
    fn evaluate(&mut self, word: Word) -> Outcome<Word> {
        let word = word.resolved();
        if !word.is(Sort::Thunk) {
            return Ok(word);
        }
        store(self.shadow_stack.start, 0);
        let (entrance, backlink) = (self.entrance, self.memory.address_of(Shared::Runtime));
        match raw::enter(self, entrance, backlink, word) {
            Word::FAILED => Err(self.failure.take().unwrap_or_else(Failure::ill_formed)),
            value => Ok(value),
        }
    }

    fn add_function(&mut self, code: Code, captures: Vec<Held>, direct: Convention) -> FunctionId {
        let entries = self.memory.reserve(IDENTITY + 1);
        let mut function = Function { code, captures, entries, direct, closure: None };
        store(function.slot(IDENTITY), self.functions.len() as u64);
        for slot in 0..=MOST_ARGUMENTS {
            let stub = self.stubs.get(&(slot, Signature::plain(slot)));
            store(function.slot(slot), stub.map_or(0, |stub| *stub as u64));
        }
        let is_field = |it: &Held| {
            matches!(it, Held::One(_, Atom::Register(_)) | Held::Function(Atom::Register(_), _))
        };
        if !function.is_thunk() && !function.captures.iter().any(is_field) {
            function.closure =
                Some(self.memory.static_object(Sort::Closure, 0, &[function.table()]));
        }
        self.functions.push(Rc::new(function));
        self.functions.len() - 1
    }

    pub(super) fn function_for(
        &mut self,
        code: &Term,
        captures: Vec<Held>,
        direct: Convention,
    ) -> FunctionId {
        let key = (code.address(), captures);
        if let Some(id) = self.functions_by_code.get(&key) {
            return *id;
        }
        let id = self.add_function(Code::Term(code.clone()), key.1.clone(), direct);
        *self.functions_by_code.entry(key).or_insert(id)
    }

    /// The function of a closure or thunk.
    fn function_of(&self, object: Word) -> FunctionId {
        load(object.field(0).0 as Address + IDENTITY * WORD) as FunctionId
    }

    /// Sees that a call finds a stub at least, in the known function or in any.
    pub(super) fn prepare(
        &mut self,
        known: Option<FunctionId>,
        convention: &Convention,
    ) -> Outcome<()> {
        let (slot, key) = (convention.slot(), (convention.slot(), convention.signature()));
        if !self.stubs.contains_key(&key) {
            let routine = lower::stub(self, convention);
            let stub = self.assemble(routine)?;
            self.stubs.insert(key.clone(), stub);
            let functions = self.functions.iter().filter(|_| slot != DIRECT);
            functions.for_each(|function| store(function.slot(slot), stub as u64));
        }
        if let Some(slot) =
            known.map(|id| self.functions[id].slot(slot)).filter(|it| load(*it) == 0)
        {
            store(slot, self.stubs[&key] as u64);
        }
        Ok(())
    }

    fn assemble(&mut self, routine: Routine) -> Outcome<Address> {
        // The fuel in hand was measured against smaller frames.
        self.memory.ask_for_poll();
        self.jit.compile(routine, &mut self.services).ok_or(Failure::Unsupported)
    }

    fn compile(&mut self, id: FunctionId, slot: usize) -> Outcome<()> {
        let is_thunk_call = slot > 0 && self.functions[id].is_thunk() && id != Self::EVALUATED;
        let code = match self.thunk_calls.get(&slot).filter(|_| is_thunk_call) {
            Some(code) => *code,
            None => {
                let routine =
                    lower::entry(self, if is_thunk_call { Self::RUNNING } else { id }, slot)?;
                self.assemble(routine)?
            }
        };
        if is_thunk_call {
            self.thunk_calls.insert(slot, code);
        }
        store(self.functions[id].slot(slot), code as u64);
        Ok(self.budget.poll()?)
    }

    fn thunk(&mut self, function: FunctionId, captured: Word) -> Word {
        self.memory.object(Sort::Thunk, 0, &[self.functions[function].table(), captured])
    }

    /// A root that holds a new thunk of closed code.
    fn rooted_thunk(&mut self, code: Code) -> Address {
        let function = self.add_function(code, Vec::new(), Convention::plain(0));
        let thunk = self.thunk(function, Word::ZERO);
        self.memory.root(thunk)
    }

    /// The root that holds a global's value.
    pub(super) fn global(&mut self, id: GlobalId) -> Address {
        if let Some(root) = self.globals.get(&id) {
            return *root;
        }
        let root = self.rooted_thunk(Code::Global(id));
        *self.globals.entry(id).or_insert(root)
    }

    /// The residual of a global, or its body if that costs too much.
    pub(super) fn specialised(&mut self, id: GlobalId) -> Outcome<Term> {
        let residual = self.credit.specialise(self.core, id, None, self.budget)?;
        Ok(residual.as_ref().unwrap_or(&self.core.global(id).body).undelayed().clone())
    }

    /// A thunk for a valuation function at a phrase, which is specialised once it is often asked for.
    fn meaning(&mut self, id: GlobalId, phrase: Word) -> Outcome<Word> {
        if self.phrases.len() >= MOST_PHRASES {
            self.phrases.retain(|_, heat| heat.residual.is_some());
        }
        let key = (id, Occurrence(self.phrase(phrase)?.clone()));
        let heat = self.phrases.entry(key.clone()).or_default();
        if let Some(root) = heat.residual {
            return Ok(Word(load(root)));
        }
        heat.calls = heat.calls.saturating_add(1);
        self.credit.earn();
        // After a failure, each try waits twice as long as the last.
        if heat.calls >= CALLS_UNTIL_HOT
            && heat.calls.is_power_of_two()
            && let Some(residual) =
                self.credit.specialise(self.core, id, Some(&key.1.0), self.budget)?
        {
            let root = self.rooted_thunk(Code::Term(residual.undelayed().clone().delayed()));
            self.phrases.entry(key).or_default().residual = Some(root);
            return Ok(Word(load(root)));
        }
        let application = self.application(id)?;
        Ok(self.thunk(application, phrase))
    }

    fn application(&mut self, id: GlobalId) -> Outcome<FunctionId> {
        if let Some(function) = self.applications.get(&id) {
            return Ok(*function);
        }
        let domain = &self.core.global(id).domain;
        let (syntax, _) = domain.as_function().ok_or_else(Failure::ill_formed)?;
        // Under another name, the call does not come back here.
        let (valuation, phrase) = (Var::fresh("", domain.clone()), Var::fresh("", syntax));
        let global = Term::new(Kind::Global(id), domain.clone());
        let code =
            Term::bind(valuation.clone(), global, valuation.term().apply(phrase.term())).delayed();
        let function =
            self.function_for(&code, vec![Held::word(Atom::Register(1))], Convention::plain(0));
        Ok(*self.applications.entry(id).or_insert(function))
    }
}
