//! Cranelift, set up for this processor, and the two pieces of code that lead in and out of routines.

use super::calls::{routine_signature, signature};
use super::{Emitter, TRUSTED, Target};
use crate::machine::native::ir::{self, Routine};
use crate::machine::native::liveness::analyse;
use crate::machine::native::memory::Shared;
use crate::machine::native::object::field_offset;
use crate::machine::native::raw::{self, Address, WORD};
use crate::machine::native::runtime::Services;
use cranelift_codegen::Context;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{FuncRef, InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use rustc_hash::FxHashMap;

/// Room for what a frame holds besides Cranelift's own slots: the return address and saved registers.
const FRAME_OVERHEAD: usize = 256;
/// No frame on either stack is larger than this.
pub(in crate::machine::native) const MOST_FRAME_BYTES: usize = 1 << 19;

pub(in crate::machine::native) struct Jit {
    /// None only while it is dropped.
    module: Option<JITModule>,
    context: Context,
    scratch: FunctionBuilderContext,
    target: Target,
    /// The most bytes that a frame takes, on either stack.
    pub(in crate::machine::native) largest_frame: usize,
}

impl Jit {
    /// None if Cranelift does not know this processor, or the system refuses executable memory.
    pub(in crate::machine::native) fn new(has_small_integers: bool) -> Option<Self> {
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_pinned_reg", "true"),
            // Cranelift's tail calls need them.
            ("preserve_frame_pointers", "true"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("unwind_info", "false"),
            ("enable_verifier", if cfg!(test) { "true" } else { "false" }),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        let target = Target { host: isa.default_call_conv(), rare_service: 0, has_small_integers };
        let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let (context, scratch) = (module.make_context(), FunctionBuilderContext::new());
        let mut jit =
            Self { module: Some(module), context, scratch, target, largest_frame: FRAME_OVERHEAD };
        jit.target.rare_service = jit.rare_service()?;
        Some(jit)
    }

    /// Compiles what `write` builds from the function's parameters and a reference to itself.
    fn define(
        &mut self,
        signature: Signature,
        write: impl FnOnce(FunctionBuilder, Vec<Value>, FuncRef) -> FunctionBuilder,
    ) -> Option<Address> {
        let module = self.module.as_mut()?;
        module.clear_context(&mut self.context);
        let id = module.declare_anonymous_function(&signature).ok()?;
        let stack_arguments = signature.params.len() * WORD;
        self.context.func.signature = signature;
        let itself = module.declare_func_in_func(id, &mut self.context.func);
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        let parameters = builder.block_params(entry).to_vec();
        write(builder, parameters, itself).finalize(module.target_config());
        let defined = module.define_function(id, &mut self.context);
        debug_assert!(defined.is_ok(), "{defined:?}");
        defined.ok()?;
        let slots = self.context.compiled_code()?.buffer.frame_layout()?.frame_to_fp_offset;
        self.note_frame(slots as usize + stack_arguments + FRAME_OVERHEAD)?;
        let module = self.module.as_mut()?;
        module.finalize_definitions().ok()?;
        Some(module.get_finalized_function(id).expose_provenance())
    }

    fn note_frame(&mut self, bytes: usize) -> Option<()> {
        self.largest_frame = self.largest_frame.max(bytes);
        (bytes <= MOST_FRAME_BYTES).then_some(())
    }

    fn rare_service(&mut self) -> Option<Address> {
        let service = signature(self.target.host, [I64; 3], [I64]);
        self.define(signature(CallConv::PreserveAll, [], []), |mut builder, _, _| {
            let shared = builder.ins().get_pinned_reg(I64);
            let arguments = [Shared::Service, Shared::Frame, Shared::Runtime]
                .map(|word| builder.ins().load(I64, TRUSTED, shared, word.offset()));
            let service = builder.import_signature(service);
            let entry = builder.ins().iconst(I64, raw::service_entry() as i64);
            let call = builder.ins().call_indirect(service, entry, &arguments);
            let result = builder.inst_results(call)[0];
            builder.ins().store(TRUSTED, result, shared, Shared::Result.offset());
            builder.ins().return_(&[]);
            builder
        })
    }

    /// The code by which Rust forces a thunk, with these shared words and this first frame.
    pub(in crate::machine::native) fn entrance(
        &mut self,
        shared: Address,
        frame: Address,
    ) -> Option<Address> {
        self.define(signature(self.target.host, [I64], [I64]), |mut builder, thunk, _| {
            let callers = builder.ins().get_pinned_reg(I64);
            let [shared, frame] = [shared, frame].map(|it| builder.ins().iconst(I64, it as i64));
            builder.ins().set_pinned_reg(shared);
            let entries = builder.ins().load(I64, TRUSTED, thunk[0], field_offset(0));
            let code = builder.ins().load(I64, TRUSTED, entries, 0);
            let force = builder.import_signature(routine_signature(&ir::Signature::plain(0)));
            let call = builder.ins().call_indirect(force, code, &[frame, thunk[0]]);
            let result = builder.inst_results(call)[0];
            builder.ins().set_pinned_reg(callers);
            builder.ins().return_(&[result]);
            builder
        })
    }

    /// None if the routine is too large.
    pub(in crate::machine::native) fn compile(
        &mut self,
        mut routine: Routine,
        services: &mut Services,
    ) -> Option<Address> {
        let liveness = analyse(&mut routine)?;
        let (target, mut frame_words) = (self.target, 0);
        let code =
            self.define(routine_signature(&routine.signature), |builder, parameters, itself| {
                let mut values = parameters[1..].to_vec();
                values.resize(routine.registers.len(), parameters[0]);
                let mut emitter = Emitter {
                    builder,
                    routine: &routine,
                    liveness: &liveness,
                    services,
                    target,
                    itself,
                    signatures: FxHashMap::default(),
                    blocks: Vec::new(),
                    values,
                    inherited: vec![Vec::new(); routine.blocks.len()],
                    frame: parameters[0],
                    frame_words: 0,
                    fuel: None,
                    claimed: None,
                    failures: Vec::new(),
                };
                emitter.routine();
                frame_words = emitter.frame_words;
                emitter.builder
            })?;
        self.note_frame(frame_words * WORD).map(|()| code)
    }
}

impl Drop for Jit {
    fn drop(&mut self) {
        self.module.take().into_iter().for_each(raw::free);
    }
}
