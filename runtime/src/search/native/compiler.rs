//! When a unit is made, and the loop that passes between units and the interpreter.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, default_libcall_names};
use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::boundary::{self, Unit};
use super::emit;
use super::selection::Selection;
use crate::machine::Machine;
use crate::search::code::Label;
use crate::search::engine::{Engine, Pause};
use crate::search::theory::Theory;

/// How many interpreted steps bring about the first unit, and how often a point in it has been visited.
const FIRST_STEPS: u64 = 16 << 10;
const WARM_VISITS: u32 = 4;
/// The same under `--engine native`.
const FIRST_EAGER_STEPS: u64 = 8;
const EAGER_VISITS: u32 = 1;
/// The interpreter takes about as long for so many steps as the compiler for one op.
const STEPS_PER_OP: u64 = 400;
const LONGEST_INTERVAL: u64 = 1 << 22;
/// An engine tells of its steps in lots of this size.
const STEPS_PER_REPORT: u64 = 256;

/// The address of the unit that has a point, or zero.
#[derive(Default)]
pub(in crate::search) struct Entry(AtomicUsize);

#[derive(Default)]
pub(in crate::search) struct Compiler {
    /// Those of the interpreter since the last look for work, and how many more than the first time are
    /// needed for the next.
    steps: AtomicU64,
    patience: AtomicU64,
    is_busy: AtomicBool,
    shelf: Mutex<Shelf>,
}

#[derive(Default)]
struct Shelf {
    /// An engine may still be running any of them.
    units: Vec<Unit>,
    /// The points of those that were full, which later ones leave alone.
    settled: FxHashSet<Label>,
    /// That of the last unit, unless it was full.
    last_size: usize,
}

impl Engine {
    /// Like [`Engine::run`], but with native code where there is some.
    pub(in crate::search) fn run_on(&mut self, theory: &Arc<Theory>, machine: &Machine) -> Pause {
        let style = machine.shared.options.engine;
        if style == crate::Engine::Interpreter {
            return self.run(theory);
        }
        let pause = loop {
            let entry = theory.spot(self.at).entry.0.load(Acquire);
            if entry != 0
                && let Some(problem) = boundary::enter(entry, self)
            {
                break self.get_stuck(theory, problem);
            }
            match self.step(theory) {
                Some(pause) => break pause,
                None => self.tools.interpreted += 1,
            }
        };
        let is_eager = style == crate::Engine::Native && !theory.is_transient;
        if self.tools.interpreted >= STEPS_PER_REPORT || is_eager || machine.is_seeded() {
            note_steps(theory, std::mem::take(&mut self.tools.interpreted), is_eager, machine);
        }
        pause
    }
}

fn note_steps(theory: &Arc<Theory>, steps: u64, is_eager: bool, machine: &Machine) {
    let compiler = &theory.compiler;
    let first = if is_eager { FIRST_EAGER_STEPS } else { FIRST_STEPS };
    if compiler.is_busy.load(Relaxed) {
        // The code is worth more than what the interpreter can do meanwhile.
        if machine.shared.lacks_a_core() {
            std::thread::yield_now();
        }
        return;
    }
    let steps = compiler.steps.fetch_add(steps, Relaxed) + steps;
    if steps < first + compiler.patience.load(Relaxed) || compiler.is_busy.swap(true, Acquire) {
        return;
    }
    let theory = theory.clone();
    let work = move || {
        let compiler = &theory.compiler;
        let size = compiler.renew(&theory, if is_eager { EAGER_VISITS } else { WARM_VISITS });
        let cost = if is_eager { 0 } else { size as u64 * STEPS_PER_OP };
        compiler.patience.store((2 * steps).max(cost).min(LONGEST_INTERVAL), Relaxed);
        compiler.steps.store(0, Relaxed);
        compiler.is_busy.store(false, Release);
    };
    if is_eager || machine.is_seeded() {
        return work();
    }
    // Without a thread, or after a panic, the compiler stays busy and the interpreter goes on.
    _ = std::thread::Builder::new().name("kl1 search compiler".into()).spawn(work);
}

impl Compiler {
    /// Makes a new unit if it would have more than the last. Gives its size, in ops.
    fn renew(&self, theory: &Theory, least_visits: u32) -> usize {
        let shelf = &mut *self.shelf.lock();
        let selection = Selection::new(theory, least_visits, &shelf.settled);
        if selection.size <= shelf.last_size {
            return 0;
        }
        let compiled = compile(theory, &selection);
        debug_assert!(compiled.is_ok(), "{:?}", compiled.as_ref().err());
        if let Ok(unit) = compiled {
            for &label in &selection.labels {
                theory.spot(label).entry.0.store(unit.entry, Release);
            }
            shelf.units.push(unit);
        }
        shelf.last_size = if selection.is_full { 0 } else { selection.size };
        shelf.settled.extend(selection.labels.iter().filter(|_| selection.is_full));
        selection.size
    }
}

fn compile(theory: &Theory, selection: &Selection) -> Result<Unit, Box<dyn Error>> {
    let mut flags = settings::builder();
    flags.set("opt_level", "speed")?;
    flags.set("unwind_info", "false")?;
    flags.set("enable_verifier", &cfg!(debug_assertions).to_string())?;
    let isa = cranelift_native::builder()?.finish(settings::Flags::new(flags))?;
    let mut module = JITModule::new(JITBuilder::with_isa(isa.clone(), default_libcall_names()));
    let mut context = module.make_context();
    context.func = emit::unit(&*isa, theory, &selection.labels);
    context.set_disasm(std::env::var_os("KL1_SHOW_CODE").is_some());
    let id = module.declare_function("search", Linkage::Local, &context.func.signature)?;
    module.define_function(id, &mut context)?;
    if let Some(listing) = context.compiled_code().and_then(|code| code.vcode.as_ref()) {
        eprintln!("search:\n{listing}");
    }
    module.finalize_definitions()?;
    Ok(Unit::new(module, id))
}
