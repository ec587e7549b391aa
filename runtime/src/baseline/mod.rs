//! The baseline tier: the interpreter's instructions as x86-64 code, made from templates in
//! microseconds. It serves the many predicates of a large program that are too warm to interpret, and
//! not hot enough to repay Cranelift.
//!
//! The code works on the interpreter's own frames, so either can hand a goal to the other. Whatever
//! is unusual in a guard makes it *bail out*: the interpreter makes that reduction from the start.

mod boundary;
mod emit;
mod entry;
mod perf;
mod policy;
mod space;
mod workshop;

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

use crate::interpreter::Code;
use crate::ir::PredicateId;
use crate::program::Program;
use crate::run::{Engine, Options};
use crate::tally::Tally;
pub(crate) use entry::Counters;
use workshop::Workshop;

/// Of each worker; see [`Compiled::counters`].
const COUNTERS: usize = 1 << 17;

pub(crate) struct Baseline {
    stages: Box<[Stage]>,
    /// Whether a predicate gets code on its first call.
    is_eager: bool,
    counts_reductions: bool,
    compiled_predicates: AtomicUsize,
    /// Made on first use. Holds `None` if the system gives no executable memory.
    workshop: OnceLock<Option<Mutex<Workshop>>>,
}

#[derive(Default)]
struct Stage {
    calls: Tally,
    /// Holds `None` if the predicate has to stay with the interpreter.
    compiled: OnceLock<Option<Compiled>>,
}

#[derive(Clone, Copy)]
struct Compiled {
    /// Where generated code calls it. It checks for an interrupt, a short frame and a report that is due.
    entry: usize,
    /// Just after those checks.
    start: usize,
    gate: usize,
    /// Where its counters start among a worker's own: the calls that are left until it next reports
    /// them, and then the commits of each clause. Shared counters would make the cores fight.
    counters: usize,
}

impl Baseline {
    pub(crate) fn new(program: &Program, options: &Options) -> Option<Baseline> {
        policy::serves(options).then(|| Baseline {
            stages: (0..program.predicate_count()).map(|_| Stage::default()).collect(),
            is_eager: options.engine == Engine::Baseline,
            counts_reductions: options.count_reductions,
            compiled_predicates: AtomicUsize::new(0),
            workshop: OnceLock::new(),
        })
    }

    pub(crate) fn compiled_predicates(&self) -> usize {
        self.compiled_predicates.load(Relaxed)
    }

    pub(crate) fn has_code(&self, id: PredicateId) -> bool {
        self.compiled(id).is_some()
    }

    #[inline]
    fn compiled(&self, id: PredicateId) -> Option<&Compiled> {
        self.stages.get(id.index())?.compiled.get()?.as_ref()
    }

    /// Counts a call of a predicate that has no code, and makes the code if that is due.
    #[inline(never)]
    fn warm_up(&self, program: &Program, id: PredicateId, code: &Code) -> Option<&Compiled> {
        let stage = self.stages.get(id.index())?;
        let calls = if self.is_eager { 1 } else { policy::calls_until_warm(code) };
        if stage.calls.count_to(calls) && policy::admits(program, id, code) {
            let workshop = self.workshop.get_or_init(|| Workshop::new().map(Mutex::new));
            let mut workshop = workshop.as_ref()?.lock();
            stage.compiled.get_or_init(|| workshop.compile(self, program, id, code));
        }
        self.compiled(id)
    }
}
