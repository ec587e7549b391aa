//! When code is made, by whom, and how it is linked.
//!
//! A variant that gets hot starts a *batch*, which takes in the warm variants that it calls. Calls
//! within a batch, and to earlier ones, are direct. A call to anything colder goes through that
//! variant's `target`, so compiling it later recompiles nothing.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{FuncRef, Function};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, ModuleReloc, default_libcall_names};
use parking_lot::Mutex;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::stubs::{Stub, variant_signature};
use super::variant::{Entry, Family, Key, Variant};
use super::{boundary, emit, policy};
use crate::ir::PredicateId;
use crate::program::Program;
use crate::run::{Engine, Options};

/// Calls before a variant of a hot predicate is compiled.
const VARIANT_CALLS: u32 = 100;
/// While its first code is being made, a predicate looks for it once in so many calls.
const CALLS_BETWEEN_LOOKS: u32 = 100;
const LARGEST_BATCH: usize = 256;
/// Direct calls reach this far on every processor.
const CODE_SPACE_BYTES: usize = 120 << 20;
const MOST_THREADS: usize = 8;
const THREAD_STACK_BYTES: usize = 16 << 20;

/// Why there is no code. The interpreter goes on in its place.
type Refusal = Box<dyn std::error::Error + Send + Sync>;

pub(crate) struct Compiler {
    pub(super) program: Arc<Program>,
    pub(crate) families: Box<[Family]>,
    /// Whether the code counts its reductions.
    pub(super) counts: bool,
    /// Whether everything is compiled before it first runs.
    eager: bool,
    in_background: bool,
    requests: Mutex<Requests>,
    /// Made on first use, so that a short run pays for neither.
    workshop: Mutex<Option<Result<Workshop, Refusal>>>,
    pool: OnceLock<Option<rayon::ThreadPool>>,
    effort: Mutex<(FxHashSet<PredicateId>, Duration)>,
}

#[derive(Default)]
struct Requests {
    keys: Vec<Key>,
    being_served: bool,
}

impl Compiler {
    pub(crate) fn new(program: &Arc<Program>, options: &Options) -> Option<Arc<Compiler>> {
        let eager = options.engine == Engine::Native;
        let family = |id| {
            let (family, calls) = (Family::default(), policy::calls_until_hot(program, id));
            family.set_chill(calls.map_or(Family::FROZEN, |calls| if eager { 0 } else { calls }));
            family
        };
        (options.engine != Engine::Interpreter).then(|| {
            Arc::new(Compiler {
                program: program.clone(),
                families: (0..program.predicate_count() as u32)
                    .map(PredicateId)
                    .map(family)
                    .collect(),
                counts: options.count_reductions || options.seed.is_some(),
                eager,
                in_background: options.engine == Engine::Auto && options.seed.is_none(),
                requests: Mutex::default(),
                workshop: Mutex::default(),
                pool: OnceLock::new(),
                effort: Mutex::default(),
            })
        })
    }

    /// How many predicates have been compiled, and how long that took.
    pub(crate) fn effort(&self) -> (usize, Duration) {
        let (predicates, time) = &*self.effort.lock();
        (predicates.len(), *time)
    }

    #[inline]
    pub(super) fn family(&self, predicate: PredicateId) -> &Family {
        &self.families[predicate.index()]
    }

    pub(super) fn variant(&self, key: Key) -> &Variant {
        self.family(key.predicate).variant(key)
    }

    /// The entry for a call that is about to be made. Lacking any, counts the call toward making it.
    #[inline]
    pub(super) fn entry_for_call<'v>(self: &Arc<Self>, variant: &'v Variant) -> Option<&'v Entry> {
        if variant.entry.get().is_none() {
            self.note_cold_call(variant);
        }
        variant.entry.get()
    }

    fn note_cold_call(self: &Arc<Self>, variant: &Variant) {
        let family = self.family(variant.key.predicate);
        if variant.heat.count_to(if self.eager { 1 } else { VARIANT_CALLS }) {
            self.request(variant.key);
        } else if variant.heat.get() == VARIANT_CALLS && !family.has_code() {
            family.set_chill(CALLS_BETWEEN_LOOKS);
        }
    }

    #[cold]
    fn request(self: &Arc<Self>, key: Key) {
        let Some(pool) = self.in_background.then(|| self.pool()).flatten() else {
            return self.compile(key);
        };
        let mut requests = self.requests.lock();
        requests.keys.push(key);
        // One job serves them all: a second could be stolen by a thread that holds the workshop.
        if !std::mem::replace(&mut requests.being_served, true) {
            let compiler = self.clone();
            pool.spawn(move || {
                while let Some(key) = compiler.take_request() {
                    compiler.compile(key);
                }
            });
        }
    }

    fn take_request(&self) -> Option<Key> {
        let Requests { keys, being_served } = &mut *self.requests.lock();
        let most_urgent = (0..keys.len())
            .max_by_key(|&index| policy::urgency(&self.program, keys[index].predicate));
        *being_served = most_urgent.is_some();
        Some(keys.swap_remove(most_urgent?))
    }

    fn pool(&self) -> Option<&rayon::ThreadPool> {
        let build = || {
            let threads =
                std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
            let builder =
                rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(THREAD_STACK_BYTES);
            // After a panic no more requests are served, and the program runs on as it is.
            builder
                .thread_name(|index| format!("kl1 compiler {index}"))
                .panic_handler(drop)
                .build()
                .ok()
        };
        self.pool.get_or_init(build).as_ref()
    }

    fn compile(&self, key: Key) {
        let mut slot = self.workshop.lock();
        let start = Instant::now();
        let Ok(workshop) = slot.get_or_insert_with(Workshop::new) else { return };
        if workshop.closed {
            return;
        }
        let mut batch = Batch {
            compiler: self,
            workshop,
            members: Vec::new(),
            functions: Vec::new(),
            cold: Vec::new(),
        };
        let outcome = batch.complete(key);
        debug_assert!(outcome.is_ok(), "{outcome:?}");
        let mut effort = self.effort.lock();
        effort.0.extend(batch.members.iter().map(|variant| variant.key.predicate));
        effort.1 += start.elapsed();
        // A broken batch leaves functions that are declared and never defined.
        workshop.closed = outcome.is_err();
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        if let Some(Ok(workshop)) = self.workshop.get_mut().take() {
            boundary::free_code(workshop.module);
        }
    }
}

struct Workshop {
    isa: OwnedTargetIsa,
    module: JITModule,
    stubs: FxHashMap<Stub, FuncId>,
    closed: bool,
}

impl Workshop {
    fn new() -> Result<Workshop, Refusal> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed")?;
        flags.enable("enable_pinned_reg")?;
        // Tail calls need them.
        flags.enable("preserve_frame_pointers")?;
        flags.set("unwind_info", "false")?;
        flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" })?;
        let isa = cranelift_native::builder()?.finish(settings::Flags::new(flags))?;
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(CODE_SPACE_BYTES)?));
        Ok(Workshop {
            isa,
            module: JITModule::new(builder),
            stubs: FxHashMap::default(),
            closed: false,
        })
    }
}

/// Variants that are compiled together.
pub(super) struct Batch<'c> {
    pub(super) compiler: &'c Compiler,
    workshop: &'c mut Workshop,
    members: Vec<&'c Variant>,
    functions: Vec<(FuncId, Context)>,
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
                .declare_anonymous_function(&stub.signature(&**isa))
                .expect("it has no name to clash");
            self.functions.push((id, Context::for_function(stub.function(&**isa))));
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
        let wanted = likely && is_warm && self.members.len() < LARGEST_BATCH;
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
            self.functions.push((id, Context::for_function(function)));
            let Key { predicate, outputs, returned, .. } = variant.key;
            let arity = self.compiler.program.predicate(predicate).arity;
            entries.push((variant, self.stub(Stub::Gate { arity, outputs, returned }), id));
        }
        self.translate()?;

        let module = &mut self.workshop.module;
        for (id, context) in &self.functions {
            let code = context.compiled_code().ok_or("a function was not compiled")?;
            if let Some(listing) = &code.vcode {
                let name = module.declarations().get_function_decl(*id).linkage_name(*id);
                eprintln!("{name}:\n{listing}");
            }
            let relocation =
                |relocation| ModuleReloc::from_mach_reloc(relocation, &context.func, *id);
            let relocations: Vec<_> = code.buffer.relocs().iter().map(relocation).collect();
            module.define_function_bytes(
                *id,
                u64::from(code.buffer.alignment).max(64),
                code.code_buffer(),
                &relocations,
            )?;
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

    fn translate(&mut self) -> Result<(), Refusal> {
        let isa = &*self.workshop.isa;
        let shows_code = std::env::var_os("KL1_SHOW_CODE").is_some();
        let translate = |(_, context): &mut (FuncId, Context)| -> Result<(), Refusal> {
            context.set_disasm(shows_code);
            context
                .compile(isa, &mut ControlPlane::default())
                .map_err(|error| format!("{:?}", error.inner))?;
            Ok(())
        };
        let pool = (self.members.len() > 1).then(|| self.compiler.pool()).flatten();
        let functions = &mut self.functions;
        match pool {
            Some(pool) => pool.install(|| functions.par_iter_mut().try_for_each(translate)),
            None => functions.iter_mut().try_for_each(translate),
        }
    }
}
