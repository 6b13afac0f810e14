//! Calls, returns and thunks, on an explicit stack. A call in tail position takes no room.

use super::code::{Address, General, Operand, Register, Routine, Then};
use super::compile::compile;
use super::hot::HotSpots;
use super::registers::{Registers, Window};
use super::watch::Watch;
use crate::budget::Budget;
use crate::core::{Core, GlobalId, Term};
use crate::evaluate::{Closure, Engine, Halt, Key, Nested, Thunk, Value, unsound};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

pub(super) struct Machine<'a> {
    pub(super) core: &'a Core,
    pub(super) budget: &'a Budget,
    /// Each global that has been needed, as a thunk.
    globals: Vec<Option<Value>>,
    /// By the address of a closure's code and the number of arguments on offer. The code is kept, so
    /// that its address is not used again.
    routines: FxHashMap<(usize, usize), (Rc<Routine>, Term)>,
    pub(super) registers: Registers,
    /// The arguments that wait for functions, the next one last.
    pub(super) arguments: Vec<Value>,
    pub(super) frames: Vec<Frame>,
    pub(super) watch: Watch,
    pub(super) hot_spots: HotSpots,
    /// What a primitive costs that has no instruction, where steps are to stand for time.
    pub(super) steps_per_primitive: u64,
}

/// What waits for the value being computed.
pub(super) enum Frame {
    /// A routine, which puts it in a register and goes on from an address.
    Caller { routine: Rc<Routine>, to: Register, address: Address, window: Window },
    /// So many of the arguments, to which it is applied.
    Arguments(usize),
    /// A thunk, whose value it is.
    Thunk(Rc<Nested<RefCell<Thunk>>>),
}

/// Where to go on. If nowhere, the value that was being forced is the last of the arguments.
pub(super) type Next = Option<(Rc<Routine>, Address)>;

impl Engine for Machine<'_> {
    fn core(&self) -> &Core {
        self.core
    }

    fn budget(&self) -> &Budget {
        self.budget
    }

    fn globals(&self) -> &[Option<Value>] {
        &self.globals
    }

    fn force(&mut self, value: Value) -> Result<Value, Halt> {
        if let Some(value) = value.ready() {
            return Ok(value);
        }
        let result = self.execute(value);
        for frame in self.frames.drain(..) {
            if let (Frame::Thunk(thunk), Err(halt)) = (frame, &result) {
                thunk.0.replace(Thunk::Halted(halt.clone()));
            }
        }
        self.arguments.clear();
        // Code that has ended has released all its values, but a deep stack is not worth keeping.
        if result.is_err() || self.registers.is_deep() {
            self.registers = Registers::default();
        }
        self.registers.window = Window::default();
        self.budget.spend(std::mem::replace(&mut self.watch, Watch::new()).owed())?;
        result
    }
}

impl<'a> Machine<'a> {
    pub(super) fn new(core: &'a Core, budget: &'a Budget, calls_until_hot: u32) -> Self {
        Self {
            core,
            budget,
            globals: vec![None; core.globals.len()],
            routines: FxHashMap::default(),
            registers: Registers::default(),
            arguments: Vec::new(),
            frames: Vec::new(),
            watch: Watch::new(),
            hot_spots: HotSpots::new(core, calls_until_hot),
            steps_per_primitive: 0,
        }
    }

    /// The value of a global, which may still be delayed.
    pub(super) fn global(&mut self, id: GlobalId) -> Value {
        let global =
            self.globals[id.0].get_or_insert_with(|| Value::delayed(&self.core.global(id).body));
        global.ready().unwrap_or_else(|| global.clone())
    }

    /// Makes a routine wait for the result of its instruction at `address`, unless that is its own.
    #[inline(always)]
    pub(super) fn wait(&mut self, routine: &Rc<Routine>, address: usize, then: &Then) {
        if let Then::Put(to) = *then {
            let (window, address) = (self.registers.keep(routine.size), address as Address + 1);
            self.frames.push(Frame::Caller { routine: routine.clone(), to, address, window });
        }
    }

    /// Gives a routine's result to what waits for it.
    #[inline(always)]
    pub(super) fn give_back(&mut self, result: Operand) -> Result<Next, Halt> {
        if !self.registers.is_delayed(result.register)
            && let Some(Frame::Caller { routine, to, address, window }) =
                self.frames.pop_if(|frame| matches!(frame, Frame::Caller { .. }))
        {
            self.watch.returned(self.frames.len());
            self.registers.pass(result, window, to);
            self.registers.window = window;
            return Ok(Some((routine, address)));
        }
        let value = self.registers.get(result);
        self.transfer(value, 0)
    }

    /// Calls a closure from the instruction at `address`. The arguments are last first.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        closure: Rc<Closure>,
        arguments: &[Operand],
        (caller, address, call): (&Rc<Routine>, usize, &General),
    ) -> Result<Next, Halt> {
        let routine = self.routine(&closure.code, arguments.len())?;
        let (later, now) = arguments.split_at(arguments.len() - routine.inputs.parameters.len());
        self.set_aside(later);
        self.wait(caller, address, &call.then);
        self.wait_with(later.len());
        let window = self.registers.room(routine.size, caller.size);
        for (argument, parameter) in now.iter().zip(routine.inputs.parameters.iter().rev()) {
            match parameter {
                Some(parameter) => self.registers.pass(*argument, window, *parameter),
                None => self.registers.finish_with(*argument),
            }
        }
        self.registers.window = window;
        self.enter(closure, routine)
    }

    #[inline(always)]
    pub(super) fn set_aside(&mut self, operands: &[Operand]) {
        for operand in operands {
            self.arguments.push(self.registers.get(*operand));
        }
    }

    /// Starts a closure whose parameters are in their registers.
    #[inline(always)]
    fn enter(&mut self, mut closure: Rc<Closure>, routine: Rc<Routine>) -> Result<Next, Halt> {
        if let Some(Some(itself)) = routine.inputs.itself {
            self.registers.put(itself, Value::Closure(closure.clone()));
        }
        let registers = &routine.inputs.captured;
        match Rc::get_mut(&mut closure) {
            Some(only) => self.fill(registers, only.captured.0.iter_mut(), std::mem::take),
            None => self.fill(registers, closure.captured.0.iter(), Value::clone),
        }
        self.start(routine)
    }

    /// Forces a value, applies it to so many of the arguments, and hands the result to the frames,
    /// until there is code to run. The current frame must be waiting, or finished with.
    #[inline(never)]
    pub(super) fn transfer(&mut self, mut value: Value, mut count: usize) -> Result<Next, Halt> {
        loop {
            (value, count) = match value {
                Value::Thunk(thunk) => match Self::open(&thunk)? {
                    Thunk::Delayed(mut closure) => {
                        let routine = self.routine(&closure.code, 0)?;
                        self.wait_with(count);
                        self.registers.window = self.registers.room(routine.size, 0);
                        let captured = closure.captured.0.iter_mut();
                        self.fill(&routine.inputs.captured, captured, std::mem::take);
                        if let Some(Some(itself)) = routine.inputs.itself {
                            self.registers.put(itself, Value::Thunk(thunk.clone()));
                        }
                        // If nothing else can see the thunk, forcing it is a tail call.
                        if Rc::strong_count(&thunk) > 1 {
                            self.frames.push(Frame::Thunk(thunk));
                        }
                        return self.start(routine);
                    }
                    Thunk::Done(value) => (value, count),
                    _ => return Err(unsound()),
                },
                _ if count == 0 => {
                    let Some(frame) = self.frames.pop() else {
                        self.arguments.push(value);
                        return Ok(None);
                    };
                    self.watch.returned(self.frames.len());
                    match frame {
                        Frame::Caller { routine, to, address, window } => {
                            self.registers.window = window;
                            self.registers.put(to, value);
                            return Ok(Some((routine, address)));
                        }
                        Frame::Arguments(count) => (value, count),
                        Frame::Thunk(thunk) => {
                            thunk.0.replace(Thunk::Done(value.clone()));
                            (value, 0)
                        }
                    }
                }
                Value::Closure(closure) => {
                    let routine = self.routine(&closure.code, count)?;
                    let inputs = &routine.inputs;
                    self.registers.window = self.registers.room(routine.size, 0);
                    for parameter in &inputs.parameters {
                        if let (Some(argument), Some(register)) = (self.arguments.pop(), parameter)
                        {
                            self.registers.put(*register, argument);
                        }
                    }
                    self.wait_with(count - inputs.parameters.len());
                    return self.enter(closure, routine);
                }
                Value::Store(store) => {
                    let mut store = store.0.borrow_mut();
                    if !matches!(store.base, Value::Closure(_)) {
                        self.budget.step()?;
                        store.absorb_base();
                    }
                    let key = Key(self.arguments.pop().ok_or_else(unsound)?);
                    match store.entries.get(&key) {
                        Some(entry) => (entry.clone(), count - 1),
                        None => {
                            self.arguments.push(key.0);
                            (store.base.clone(), count)
                        }
                    }
                }
                _ => return Err(unsound()),
            };
        }
    }

    /// A thunk's value, or else its code, in which case it is now running.
    fn open(thunk: &Nested<RefCell<Thunk>>) -> Result<Thunk, Halt> {
        match &*thunk.0.borrow() {
            Thunk::Done(value) => return Ok(Thunk::Done(value.clone())),
            Thunk::Halted(halt) => return Err(halt.clone()),
            // A value that demands itself.
            Thunk::Running => return Err(Halt::Bottom),
            Thunk::Delayed(_) => {}
        }
        Ok(thunk.0.take())
    }

    #[inline(always)]
    fn wait_with(&mut self, arguments: usize) {
        if arguments > 0 {
            self.frames.push(Frame::Arguments(arguments));
        }
    }

    #[inline(always)]
    fn fill<T>(
        &mut self,
        registers: &[Option<Register>],
        sources: impl Iterator<Item = T>,
        value: impl Fn(T) -> Value,
    ) {
        for (register, source) in registers.iter().zip(sources) {
            if let Some(register) = register {
                self.registers.put(*register, value(source));
            }
        }
    }

    #[inline(always)]
    fn start(&mut self, routine: Rc<Routine>) -> Result<Next, Halt> {
        self.watch.fuel -= 1;
        if self.watch.fuel == 0 {
            self.refuel(&routine, 0)?;
        }
        Ok(Some((routine, 0)))
    }

    pub(super) fn refuel(&mut self, routine: &Rc<Routine>, address: usize) -> Result<(), Halt> {
        self.watch.refuel(routine, address, &self.registers, self.frames.len(), self.budget)
    }

    #[inline(always)]
    fn routine(&mut self, code: &Term, arguments: usize) -> Result<Rc<Routine>, Halt> {
        match self.routines.get(&(code.address(), arguments)) {
            Some((routine, _)) => Ok(routine.clone()),
            None => self.compile(code, arguments),
        }
    }

    #[cold]
    fn compile(&mut self, code: &Term, arguments: usize) -> Result<Rc<Routine>, Halt> {
        let routine = Rc::new(compile(self.core, code, arguments, self.budget)?);
        self.routines.insert((code.address(), arguments), (routine.clone(), code.clone()));
        Ok(routine)
    }
}
