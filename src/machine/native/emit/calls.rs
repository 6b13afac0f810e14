//! Calls, polls and services, and how a failure leaves a routine.

use super::{Emitter, TRUSTED, machine_type};
use crate::machine::native::ir::{self, Class, Entry, Register, ServiceId};
use crate::machine::native::memory::Shared;
use crate::machine::native::object::{Word, field_offset};
use crate::machine::native::raw::{WORD, service_entry};
use crate::machine::native::runtime::Service;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, SigRef, Signature, Type, Value};
use cranelift_codegen::isa::CallConv;

pub(super) fn signature(
    convention: CallConv,
    parameters: impl IntoIterator<Item = Type>,
    results: impl IntoIterator<Item = Type>,
) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params.extend(parameters.into_iter().map(AbiParam::new));
    signature.returns.extend(results.into_iter().map(AbiParam::new));
    signature
}

/// A routine takes its frame and its closure, and then its parameters.
pub(super) fn routine_signature(of: &ir::Signature) -> Signature {
    let parameters = [I64, I64].into_iter().chain(of.parameters.iter().copied().map(machine_type));
    signature(CallConv::Tail, parameters, of.results.iter().copied().map(machine_type))
}

impl Emitter<'_, '_> {
    fn import(&mut self, signature: Signature) -> SigRef {
        let builder = &mut self.builder;
        *self
            .signatures
            .entry(signature)
            .or_insert_with_key(|it| builder.import_signature(it.clone()))
    }

    pub(super) fn load_fuel(&mut self) {
        if let Some(fuel) = self.fuel {
            let value = self.get(Shared::Fuel);
            self.builder.def_var(fuel, value);
        }
    }

    pub(super) fn store_fuel(&mut self) {
        if let Some(fuel) = self.fuel {
            let value = self.builder.use_var(fuel);
            self.set(Shared::Fuel, value);
        }
    }

    pub(super) fn is_out_of_fuel(&mut self) -> Value {
        let before = match self.fuel {
            Some(fuel) => self.builder.use_var(fuel),
            None => self.get(Shared::Fuel),
        };
        let after = self.builder.ins().iadd_imm_s(before, -1);
        match self.fuel {
            Some(fuel) => self.builder.def_var(fuel, after),
            None => self.set(Shared::Fuel, after),
        }
        self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, after, 0)
    }

    /// A block that returns a failure, after the service if there is one.
    pub(super) fn failure(&mut self, service: Option<ServiceId>) -> Block {
        if let Some((_, block)) = self.failures.iter().find(|it| it.0 == service) {
            return *block;
        }
        let block = self.cold_block();
        self.failures.push((service, block));
        block
    }

    pub(super) fn fail(&mut self) {
        let filler = |class: &Class| match class {
            Class::Word => ir::Atom::Word(Word::FAILED),
            Class::Float => ir::Atom::Float(0),
        };
        let results =
            self.operands(&Vec::from_iter(self.routine.signature.results.iter().map(filler)));
        self.builder.ins().return_(&results);
    }

    pub(super) fn unless_failed(&mut self, result: Value) -> Value {
        let has_failed = self.builder.ins().icmp_imm_s(IntCC::Equal, result, Word::FAILED.0 as i64);
        let failure = self.failure(None);
        self.guard(has_failed, failure);
        result
    }

    fn fill_frame(&mut self, values: &[Value]) {
        self.frame_words = self.frame_words.max(values.len());
        for (index, value) in values.iter().enumerate() {
            self.store(*value, self.frame, (index * WORD) as i32);
        }
        self.store_fuel();
    }

    fn reload(&mut self, registers: &[Register]) {
        for (index, register) in registers.iter().enumerate() {
            let class = machine_type(self.routine.registers[*register]);
            self.values[*register] =
                self.builder.ins().load(class, TRUSTED, self.frame, (index * WORD) as i32);
        }
    }

    /// The registers that hold words, and those that hold floats.
    fn by_class(&self, registers: &[Register]) -> (Vec<Register>, Vec<Register>) {
        registers.iter().partition(|register| self.routine.registers[**register] == Class::Word)
    }

    pub(super) fn serve(&mut self, service: ServiceId, operands: &[Value]) -> Value {
        self.fill_frame(operands);
        let arguments = [self.constant(service as u64), self.frame, self.get(Shared::Runtime)];
        let signature = self.import(signature(self.target.host, [I64; 3], [I64]));
        let entry = self.constant(service_entry() as u64);
        let call = self.builder.ins().call_indirect(signature, entry, &arguments);
        self.load_fuel();
        self.builder.inst_results(call)[0]
    }

    pub(super) fn serve_rarely(&mut self, service: ServiceId, operands: &[Value]) {
        self.fill_frame(operands);
        // Arguments in registers would push the caller's values out of those.
        let service = self.constant(service as u64);
        self.set(Shared::Service, service);
        self.set(Shared::Frame, self.frame);
        let signature = self.import(signature(CallConv::PreserveAll, [], []));
        let entry = self.constant(self.target.rare_service as u64);
        self.builder.ins().call_indirect(signature, entry, &[]);
        self.load_fuel();
    }

    pub(super) fn rare_result(&mut self, service: ServiceId, operands: &[Value]) -> Value {
        self.serve_rarely(service, operands);
        let result = self.get(Shared::Result);
        self.unless_failed(result)
    }

    pub(super) fn poll(&mut self, live: &[Register]) -> Vec<Value> {
        let (words, floats) = self.by_class(live);
        let service = self.services.add(Service::Poll { words: words.len(), floats: floats.len() });
        let live = [words, floats].concat();
        self.rare_result(service, &Vec::from_iter(live.iter().map(|it| self.values[*it])));
        self.reload(&live);
        Vec::new()
    }

    /// The signature and address for a call, unless it is of this routine.
    fn callee(
        &mut self,
        entry: Entry,
        arguments: &[Value],
        results: &[Class],
    ) -> Option<(SigRef, Value)> {
        let (entries, offset) = match entry {
            Entry::Itself => return None,
            Entry::At(address) => (self.constant(address as u64), 0),
            Entry::Slot(slot) => {
                (self.builder.ins().load(I64, TRUSTED, arguments[1], field_offset(0)), slot * WORD)
            }
        };
        let parameters = arguments.iter().map(|it| self.builder.func.dfg.value_type(*it));
        let signature =
            signature(CallConv::Tail, parameters, results.iter().copied().map(machine_type));
        Some((
            self.import(signature),
            self.builder.ins().load(I64, TRUSTED, entries, offset as i32),
        ))
    }

    pub(super) fn call(
        &mut self,
        entry: Entry,
        operands: &[Value],
        results: &[Register],
        live: &[Register],
    ) -> Vec<Value> {
        let (words, _) = self.by_class(live);
        let mut saved = Vec::from_iter(words.iter().map(|register| self.values[*register]));
        saved.push(self.constant(0));
        self.fill_frame(&saved);
        let next_frame = self.builder.ins().iadd_imm_s(self.frame, (saved.len() * WORD) as i64);
        let arguments = [&[next_frame], operands].concat();
        let classes = Vec::from_iter(results.iter().map(|result| self.routine.registers[*result]));
        let call = match self.callee(entry, &arguments, &classes) {
            Some((signature, code)) => {
                self.builder.ins().call_indirect(signature, code, &arguments)
            }
            None => self.builder.ins().call(self.itself, &arguments),
        };
        let results = self.builder.inst_results(call).to_vec();
        self.unless_failed(results[0]);
        self.load_fuel();
        self.reload(&words);
        results
    }

    pub(super) fn tail_call(&mut self, entry: Entry, operands: &[Value]) {
        self.store_fuel();
        let arguments = [&[self.frame], operands].concat();
        match self.callee(entry, &arguments, &self.routine.signature.results) {
            Some((signature, code)) => {
                self.builder.ins().return_call_indirect(signature, code, &arguments)
            }
            None => self.builder.ins().return_call(self.itself, &arguments),
        };
    }
}
