//! From a routine to Cranelift's instructions.
//!
//! Beside the processor's stack runs a *shadow stack*, which holds only words. Around a call, what is
//! live is stored there and loaded again, so the collector finds and moves it with no maps of frames.
//! Each frame ends in one more word, which every call clears: see `runtime::watch`.

mod arithmetic;
mod calls;
mod jit;

pub(super) use jit::{Jit, MOST_FRAME_BYTES};

use super::ir::{self, Atom, BlockId, Class, Exit, Instruction, Operation, Register, Routine};
use super::liveness::Liveness;
use super::memory::{MOST_WORDS, Shared};
use super::object::{Header, Sort, Word, field_offset};
use super::raw::{Address, WORD};
use super::runtime::Services;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{
    Block, BlockArg, FuncRef, InstBuilder, MemFlagsData, SigRef, Signature, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Switch, Variable};
use rustc_hash::FxHashMap;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

fn machine_type(class: Class) -> Type {
    match class {
        Class::Word => I64,
        Class::Float => F64,
    }
}

/// What all the routines of a run are compiled against.
#[derive(Clone, Copy)]
struct Target {
    /// The convention of the runtime's own functions.
    host: CallConv,
    /// The code that saves every register around a service.
    rare_service: Address,
    has_small_integers: bool,
}

struct Emitter<'a, 'f> {
    builder: FunctionBuilder<'f>,
    routine: &'a Routine,
    liveness: &'a Liveness,
    services: &'a mut Services,
    target: Target,
    itself: FuncRef,
    signatures: FxHashMap<Signature, SigRef>,
    blocks: Vec<Block>,
    /// What each register holds now.
    values: Vec<Value>,
    /// What is live at the start of each block that has one predecessor.
    inherited: Vec<Vec<Value>>,
    /// Where this frame of the shadow stack starts, and the most words that it takes.
    frame: Value,
    frame_words: usize,
    /// In a routine that has a loop, the fuel is kept here between calls.
    fuel: Option<Variable>,
    /// Memory that has been claimed for objects of this block, and the bytes of it that are used.
    claimed: Option<(Value, std::ops::Range<usize>)>,
    /// The blocks that return a failure, each after a service if it has one.
    failures: Vec<(Option<ir::ServiceId>, Block)>,
}

impl Emitter<'_, '_> {
    fn routine(&mut self) {
        let (routine, liveness) = (self.routine, self.liveness);
        if routine.has_loop {
            self.fuel = Some(self.builder.declare_var(I64));
            self.load_fuel();
        }
        self.blocks = routine.blocks.iter().map(|_| self.builder.create_block()).collect();
        for &id in liveness.order.iter().filter(|id| liveness.predecessors[**id].len() > 1) {
            for register in &liveness.at_start[id] {
                let class = machine_type(routine.registers[*register]);
                self.builder.append_block_param(self.blocks[id], class);
            }
        }
        let arguments = self.edge(0);
        self.builder.ins().jump(self.blocks[0], &arguments);
        liveness.order.iter().for_each(|id| self.block(*id));
        for (service, block) in std::mem::take(&mut self.failures) {
            self.builder.switch_to_block(block);
            if let Some(service) = service {
                self.serve_rarely(service, &[]);
            }
            self.fail();
        }
        self.builder.seal_all_blocks();
    }

    fn block(&mut self, id: BlockId) {
        let (block, liveness) = (&self.routine.blocks[id], self.liveness);
        self.builder.switch_to_block(self.blocks[id]);
        if block.is_cold {
            self.builder.set_cold_block(self.blocks[id]);
        }
        let given = match liveness.predecessors[id].len() {
            0 | 1 => &self.inherited[id][..],
            _ => self.builder.block_params(self.blocks[id]),
        };
        for (register, value) in liveness.at_start[id].iter().zip(given) {
            self.values[*register] = *value;
        }
        let mut across = liveness.across[id].iter().rev();
        for (index, instruction) in block.instructions.iter().enumerate() {
            let live = if instruction.operation.may_collect() { across.next() } else { None };
            let results =
                self.instruction(&block.instructions[index..], live.map_or(&[], Vec::as_slice));
            for (register, value) in instruction.results.iter().zip(results) {
                self.values[*register] = value;
            }
        }
        self.exit(block);
    }

    /// The arguments for a jump to the block.
    fn edge(&mut self, target: BlockId) -> Vec<BlockArg> {
        let live = self.liveness.at_start[target].iter().map(|register| self.values[*register]);
        if self.liveness.predecessors[target].len() > 1 {
            return live.map(BlockArg::Value).collect();
        }
        self.inherited[target] = live.collect();
        Vec::new()
    }

    fn exit(&mut self, block: &ir::Block) {
        let operands = self.operands(&block.operands);
        let edges: Vec<_> =
            block.targets.iter().map(|it| (self.blocks[*it], self.edge(*it))).collect();
        match &block.exit {
            Exit::Jump => _ = self.builder.ins().jump(edges[0].0, &edges[0].1),
            // Cranelift places the second target next, and that should be the one that loops.
            Exit::Branch(test)
                if let Some(opposite) = test.opposite()
                    && self.liveness.prefers(block.targets[0], block.targets[1]) =>
            {
                let fails = self.test(opposite, &operands);
                self.builder.ins().brif(fails, edges[1].0, &edges[1].1, edges[0].0, &edges[0].1);
            }
            Exit::Branch(test) => {
                let holds = self.test(*test, &operands);
                self.builder.ins().brif(holds, edges[0].0, &edges[0].1, edges[1].0, &edges[1].1);
            }
            Exit::Switch(cases) => {
                let mut switch = Switch::new();
                for (case, (arm, _)) in cases.iter().zip(&edges) {
                    switch.set_entry(*case as u128, *arm);
                }
                switch.emit(&mut self.builder, operands[0], edges[cases.len()].0);
            }
            Exit::Return => {
                self.store_fuel();
                self.builder.ins().return_(&operands);
            }
            Exit::TailCall(entry) => self.tail_call(*entry, &operands),
            Exit::Halt(service) => {
                self.serve_rarely(*service, &operands);
                self.fail();
            }
            Exit::Unfinished => unreachable!("a block that can be reached has an exit"),
        }
    }

    /// Emits the first of the instructions, and gives its results.
    fn instruction(&mut self, instructions: &[Instruction], live: &[Register]) -> Vec<Value> {
        let Instruction { results, operation, operands: atoms } = &instructions[0];
        let operands = self.operands(atoms);
        let class = results.first().map_or(I64, |it| machine_type(self.routine.registers[*it]));
        vec![match *operation {
            Operation::Copy => operands[0],
            Operation::Load(offset) => self.builder.ins().load(class, TRUSTED, operands[0], offset),
            Operation::LoadCaptured(offset) => {
                let flags = TRUSTED.with_readonly().with_can_move();
                self.builder.ins().load(class, flags, operands[0], offset)
            }
            Operation::ReadCell => {
                self.builder.ins().load(I64, TRUSTED, operands[0], field_offset(1))
            }
            Operation::Store(offset) => return self.store(operands[1], operands[0], offset),
            Operation::WriteCell => return self.store(operands[1], operands[0], field_offset(1)),
            Operation::Allocate => self.allocate(&operands, instructions),
            Operation::NewCell => {
                let header = self.constant(Header::new(Sort::Cell, 2, 0).0);
                self.allocate(&[header, operands[0], operands[1]], instructions)
            }
            Operation::Add => self.builder.ins().iadd(operands[0], operands[1]),
            Operation::And => self.builder.ins().band(operands[0], operands[1]),
            Operation::ShiftRight => self.builder.ins().ushr(operands[0], operands[1]),
            Operation::Integer(arithmetic, is_natural, service) => {
                let constant = if let Atom::Word(it) = atoms[1] { it.as_integer() } else { None };
                self.integer(arithmetic, is_natural, [operands[0], operands[1]], constant, service)
            }
            Operation::Float(operation) => self.float(operation, &operands),
            Operation::Select(test) => {
                let holds = self.test(test, &operands);
                self.builder.ins().select(holds, operands[2], operands[3])
            }
            Operation::Serve(service) => {
                let result = self.serve(service, &operands);
                self.unless_failed(result)
            }
            Operation::ServeRarely(service) => self.rare_result(service, &operands),
            Operation::Call(entry) => return self.call(entry, &operands, results, live),
            Operation::Poll => return self.poll(live),
        }]
    }

    fn operands(&mut self, atoms: &[Atom]) -> Vec<Value> {
        let value = |atom: &Atom| match *atom {
            Atom::Register(register) => self.values[register],
            Atom::Word(word) => self.constant(word.0),
            Atom::Float(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
            Atom::Shared => self.builder.ins().get_pinned_reg(I64),
        };
        atoms.iter().map(value).collect()
    }

    fn constant(&mut self, bits: u64) -> Value {
        self.builder.ins().iconst(I64, bits as i64)
    }

    fn store(&mut self, value: Value, base: Value, offset: i32) -> Vec<Value> {
        self.builder.ins().store(TRUSTED, value, base, offset);
        Vec::new()
    }

    fn get(&mut self, word: Shared) -> Value {
        let shared = self.builder.ins().get_pinned_reg(I64);
        self.builder.ins().load(I64, TRUSTED, shared, word.offset())
    }

    fn set(&mut self, word: Shared, value: Value) {
        let shared = self.builder.ins().get_pinned_reg(I64);
        self.store(value, shared, word.offset());
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// A block that is as cold as the current one.
    fn sequel(&mut self) -> Block {
        let here = self.builder.current_block();
        match here.is_some_and(|here| self.builder.func.layout.is_cold(here)) {
            true => self.cold_block(),
            false => self.builder.create_block(),
        }
    }

    /// Leaves for the block if the condition holds.
    fn guard(&mut self, condition: Value, unusual: Block) {
        let next = self.sequel();
        self.builder.ins().brif(condition, unusual, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// The `usual` values, or those of `otherwise` if control has left for the block `unusual`.
    fn rejoin<const N: usize>(
        &mut self,
        usual: [Value; N],
        unusual: Block,
        otherwise: impl FnOnce(&mut Self) -> [Value; N],
    ) -> [Value; N] {
        let next = self.sequel();
        let results = usual.map(|_| self.builder.append_block_param(next, I64));
        self.builder.ins().jump(next, &usual.map(BlockArg::Value));
        self.builder.switch_to_block(unusual);
        let others = otherwise(self);
        self.builder.ins().jump(next, &others.map(BlockArg::Value));
        self.builder.switch_to_block(next);
        results
    }

    /// An object of these words. One claim serves all the objects up to the next call.
    fn allocate(&mut self, words: &[Value], instructions: &[Instruction]) -> Value {
        let (start, unused) = self.claimed.take().unwrap_or_else(|| {
            let sizes = instructions.iter().take_while(|it| !it.operation.may_collect());
            let total = sizes.map(|it| match it.operation {
                Operation::Allocate => it.operands.len(),
                Operation::NewCell => 3,
                _ => 0,
            });
            let totals = total.scan(0, |total, size| {
                *total += size;
                Some(*total)
            });
            let bytes = WORD * totals.take_while(|total| *total <= MOST_WORDS).last().unwrap_or(0);
            (self.claim(bytes), 0..bytes)
        });
        for (index, word) in words.iter().enumerate() {
            self.store(*word, start, (unused.start + index * WORD) as i32);
        }
        let rest = unused.start + words.len() * WORD..unused.end;
        self.claimed = (!rest.is_empty()).then_some((start, rest));
        self.builder.ins().iadd_imm_s(start, Word::at(unused.start).0 as i64)
    }

    fn claim(&mut self, bytes: usize) -> Value {
        let (start, limit, refill) =
            (self.get(Shared::Next), self.get(Shared::Limit), self.cold_block());
        let end = self.builder.ins().iadd_imm_s(start, bytes as i64);
        let is_full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        self.guard(is_full, refill);
        let [start] = self.rejoin([start], refill, |this| {
            this.serve_rarely(Services::REFILL, &[]);
            [this.get(Shared::Next)]
        });
        let end = self.builder.ins().iadd_imm_s(start, bytes as i64);
        self.set(Shared::Next, end);
        start
    }
}
