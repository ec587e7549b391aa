//! Compiling variants together, and linking them.
//!
//! A variant that gets hot starts a *batch*, which takes in the warm variants that it calls. Calls
//! within a batch, and to earlier ones, are direct. A call to anything colder goes through that
//! variant's `target`, so compiling it later recompiles nothing.

use std::sync::atomic::Ordering::Relaxed;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{FuncRef, Function};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, ModuleReloc, default_libcall_names};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::stubs::{self, Stub, variant_signature};
use super::variant::{Key, Variant};
use super::{Compiler, boundary, emit, policy};
use crate::ir::PredicateId;

/// While a program runs, a small batch gets the hottest code out sooner.
const LARGEST_BATCH: usize = 12;
const LARGEST_EAGER_BATCH: usize = 256;
/// Direct calls reach this far on every processor.
const CODE_SPACE_BYTES: usize = 120 << 20;
const CODE_BYTES_PER_PREDICATE: usize = 8 << 20;
const CODE_ALIGNMENT: u64 = 64;

/// Why there is no code. The interpreter goes on in its place.
pub(super) type Refusal = Box<dyn std::error::Error + Send + Sync>;

pub(super) struct Workshop {
    isa: OwnedTargetIsa,
    module: JITModule,
    stubs: FxHashMap<Stub, FuncId>,
    closed: bool,
}

impl Workshop {
    /// For so many predicates.
    pub(super) fn new(predicates: usize) -> Result<Workshop, Refusal> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed")?;
        flags.enable("enable_pinned_reg")?;
        // Tail calls need them.
        flags.enable("preserve_frame_pointers")?;
        flags.set("unwind_info", "false")?;
        flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" })?;
        let isa = cranelift_native::builder()?.finish(settings::Flags::new(flags))?;
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        let space = CODE_SPACE_BYTES.min(predicates * CODE_BYTES_PER_PREDICATE);
        builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(space)?));
        Ok(Workshop {
            isa,
            module: JITModule::new(builder),
            stubs: FxHashMap::default(),
            closed: false,
        })
    }

    /// Compiles a batch that starts with this variant, and gives the predicates in it.
    pub(super) fn compile(&mut self, compiler: &Compiler, key: Key) -> Vec<PredicateId> {
        if self.closed {
            return Vec::new();
        }
        let mut batch = Batch {
            compiler,
            workshop: self,
            members: Vec::new(),
            functions: Vec::new(),
            cold: Vec::new(),
        };
        let outcome = batch.complete(key);
        debug_assert!(outcome.is_ok(), "{outcome:?}");
        // A broken batch leaves functions that are declared and never defined.
        batch.workshop.closed = outcome.is_err();
        batch.members.iter().map(|variant| variant.key.predicate).collect()
    }

    pub(super) fn free(self) {
        boundary::free_code(self.module);
    }
}

/// Variants that are compiled together.
pub(super) struct Batch<'c> {
    pub(super) compiler: &'c Compiler,
    workshop: &'c mut Workshop,
    members: Vec<&'c Variant>,
    functions: Vec<(FuncId, Function)>,
    /// The variants that are called through their `target`, and the stub for each.
    cold: Vec<(&'c Variant, FuncId)>,
}

impl<'c> Batch<'c> {
    fn parameter_count(&self, key: Key) -> usize {
        key.parameters(self.compiler.program.predicate(key.predicate).arity).count()
    }

    pub(super) fn isa(&self) -> OwnedTargetIsa {
        self.workshop.isa.clone()
    }

    /// The function of a variant, which joins the batch if it has none yet and can have one.
    fn enlist(&mut self, variant: &'c Variant) -> Option<FuncId> {
        if variant.function.get().is_none()
            && policy::calls_until_hot(&self.compiler.program, variant.key.predicate).is_some()
        {
            let signature = variant_signature(self.parameter_count(variant.key));
            let name = variant.key.name(&self.compiler.program);
            let function =
                self.workshop.module.declare_function(&name, Linkage::Local, &signature).ok()?;
            variant.function.get_or_init(|| function);
            self.members.push(variant);
        }
        variant.function.get().copied()
    }

    fn stub(&mut self, stub: Stub) -> FuncId {
        let Workshop { isa, module, stubs, .. } = &mut *self.workshop;
        *stubs.entry(stub).or_insert_with(|| {
            let id = module
                .declare_anonymous_function(&stub.signature())
                .expect("it has no name to clash");
            self.functions.push((id, stub.function(&**isa)));
            id
        })
    }

    pub(super) fn import_stub(&mut self, stub: Stub, caller: &mut Function) -> FuncRef {
        let id = self.stub(stub);
        self.workshop.module.declare_func_in_func(id, caller)
    }

    /// A direct reference to a callee, or else the variant whose `target` is to be called.
    pub(super) fn link(
        &mut self,
        key: Key,
        likely: bool,
        caller: &mut Function,
    ) -> Result<FuncRef, &'c Variant> {
        let compiler = self.compiler;
        let variant = compiler.variant(key);
        let is_warm = compiler.eager || policy::is_warm(&compiler.program, key.predicate);
        let room = if compiler.eager { LARGEST_EAGER_BATCH } else { LARGEST_BATCH };
        let wanted = likely && is_warm && self.members.len() < room;
        match if wanted { self.enlist(variant) } else { variant.function.get().copied() } {
            Some(id) => Ok(self.workshop.module.declare_func_in_func(id, caller)),
            None => {
                let stub = self.stub(Stub::Cold(self.parameter_count(key)));
                self.cold.push((variant, stub));
                Err(variant)
            }
        }
    }

    fn complete(&mut self, key: Key) -> Result<(), Refusal> {
        self.enlist(self.compiler.variant(key));
        let mut entries = Vec::new();
        while let Some(&variant) = self.members.get(entries.len()) {
            let id = *variant.function.get().ok_or("a member has no function")?;
            let function = emit::function(self, variant);
            let Workshop { isa, module, .. } = &mut *self.workshop;
            let arity = self.compiler.program.predicate(variant.key.predicate).arity;
            let gate = stubs::gate(&**isa, variant.key, arity, |gate| {
                module.declare_func_in_func(id, gate)
            });
            let gate_id = module.declare_anonymous_function(&gate.signature)?;
            self.functions.extend([(id, function), (gate_id, gate)]);
            entries.push((variant, gate_id, id));
        }
        let translations = self.translate()?;

        let module = &mut self.workshop.module;
        for Translation { id, bytes, relocations, listing } in translations {
            if let Some(listing) = listing {
                eprintln!(
                    "{}:\n{listing}",
                    module.declarations().get_function_decl(id).linkage_name(id)
                );
            }
            module.define_function_bytes(id, CODE_ALIGNMENT, &bytes, &relocations)?;
        }
        module.finalize_definitions()?;
        let address = |id| module.get_finalized_function(id).expose_provenance();
        // Every target must be callable before any code that calls it can run.
        for &(variant, stub) in &self.cold {
            variant.target.store(address(stub), Relaxed);
        }
        for (variant, gate, id) in entries {
            variant.publish(address(gate), address(id));
            self.compiler.family(variant.key.predicate).set_chill(0);
        }
        Ok(())
    }

    fn translate(&mut self) -> Result<Vec<Translation>, Refusal> {
        let (isa, functions) = (&*self.workshop.isa, std::mem::take(&mut self.functions));
        let translate =
            |context: &mut Context, (id, function)| Translation::new(isa, context, id, function);
        match (self.members.len() > 1).then(|| self.compiler.pool()).flatten() {
            Some(pool) => pool
                .install(|| functions.into_par_iter().map_init(Context::new, translate).collect()),
            None => {
                let mut context = Context::new();
                functions.into_iter().map(|function| translate(&mut context, function)).collect()
            }
        }
    }
}

/// A function's machine code.
struct Translation {
    id: FuncId,
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
    listing: Option<String>,
}

impl Translation {
    fn new(
        isa: &dyn TargetIsa,
        context: &mut Context,
        id: FuncId,
        function: Function,
    ) -> Result<Translation, Refusal> {
        context.clear();
        context.func = function;
        context.set_disasm(std::env::var_os("KL1_SHOW_CODE").is_some());
        context
            .compile(isa, &mut ControlPlane::default())
            .map_err(|error| format!("{:?}", error.inner))?;
        let code = context.compiled_code().ok_or("a function was not compiled")?;
        let relocation = |relocation| ModuleReloc::from_mach_reloc(relocation, &context.func, id);
        let relocations = code.buffer.relocs().iter().map(relocation).collect();
        Ok(Translation {
            id,
            bytes: code.code_buffer().to_vec(),
            relocations,
            listing: code.vcode.clone(),
        })
    }
}
