//! The baseline tier: the interpreter's instructions as x86-64 code, made from templates in
//! microseconds. It serves the many predicates of a large program that are too warm to interpret, and
//! not hot enough to repay Cranelift.
//!
//! The code works on the interpreter's own frames, so either can hand a goal to the other. Whatever
//! is unusual in a guard makes it *bail out*: the interpreter makes that reduction from the start.

mod boundary;
mod emit;
mod perf;
mod policy;
mod space;

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::interpreter::{Code, Style};
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::program::Program;
use crate::run::{Engine, Options};
use crate::tally::Tally;
use crate::term::Term;
use emit::{Emitter, Placement, Stubs};
use space::Space;

/// Of each worker; see [`Compiled::counters`].
const COUNTERS: usize = 1 << 17;
const CALLS_BETWEEN_REPORTS: u32 = 1000;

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

/// A worker's counters, made on first use.
#[derive(Default)]
pub(crate) struct Counters(Vec<u32>);

struct Workshop {
    space: Space,
    stubs: Stubs,
    counters_used: usize,
    /// For each predicate that has no code yet, the ends of the calls to it.
    unlinked: FxHashMap<PredicateId, Vec<usize>>,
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

impl Workshop {
    fn new() -> Option<Workshop> {
        let mut space = Space::new()?;
        let (stubs, bytes) = Stubs::new(space.next_address())?;
        space.append(&bytes)?;
        Some(Workshop { space, stubs, counters_used: 0, unlinked: FxHashMap::default() })
    }

    fn compile(
        &mut self,
        baseline: &Baseline,
        program: &Program,
        id: PredicateId,
        code: &Code,
    ) -> Option<Compiled> {
        let (entry, counters) = (self.space.next_address(), self.counters_used);
        let counters_end = counters + 1 + program.predicate(id).clauses().len();
        if counters_end > COUNTERS {
            return None;
        }
        let placement = Placement { entry, stubs: self.stubs, first_counter: counters };
        let function = Emitter::new(baseline, program, id, code, placement).function()?;
        self.space.append(&function.bytes)?;
        perf::name(entry, function.bytes.len(), program.predicate(id));
        self.counters_used = counters_end;
        for (callee, call_end) in function.unlinked {
            self.unlinked.entry(callee).or_default().push(call_end);
        }
        for call_end in self.unlinked.remove(&id).unwrap_or_default() {
            self.space.redirect(call_end, entry);
        }
        baseline.compiled_predicates.fetch_add(1, Relaxed);
        Some(Compiled { entry, start: function.start, gate: self.stubs.gate, counters })
    }
}

impl<'r> Machine<'r> {
    /// Its code does not count toward a simulation's budget, so it serves no steered one.
    #[inline(always)]
    pub(crate) fn baseline(&self) -> Option<&'r Baseline> {
        self.shared.baseline.as_ref().filter(|_| self.lane.style == Style::Plain)
    }

    /// Runs the goal that starts the frame as baseline code if it can, and tells whether it did.
    #[inline(always)]
    pub(crate) fn call_baseline(&mut self, id: PredicateId, frame: &mut [Term]) -> bool {
        let Some(compiled) = self.baseline_for_call(id, frame) else { return false };
        self.enter_baseline(compiled, frame);
        true
    }

    /// The predicate's code, if it has any or is due for it, and the frame is long enough.
    #[inline(always)]
    fn baseline_for_call(&mut self, id: PredicateId, frame: &[Term]) -> Option<&'r Compiled> {
        let (baseline, code) = (self.baseline()?, self.code(id));
        let compiled =
            baseline.compiled(id).or_else(|| baseline.warm_up(self.program, id, code))?;
        if self.counters.0.is_empty() {
            self.counters.0 = vec![0; COUNTERS];
        }
        (frame.len() >= code.frame_size).then_some(compiled)
    }

    /// Takes a call that generated code could not make itself. Either runs the goal, or gives the
    /// address of the code that should.
    #[inline(always)]
    fn dispatch(&mut self, id: PredicateId, frame: &mut [Term]) -> Option<usize> {
        self.report_calls(id);
        if self.call_without_interpreting(id, &frame[..self.program.predicate(id).arity]) {
            return None;
        }
        let start = self.baseline_for_call(id, frame).map(|compiled| compiled.start);
        if start.is_none() {
            self.interpret_in(id, frame);
        }
        start
    }

    /// Tells the optimising compiler what this worker has counted, and sets the time of the next report.
    /// Once the predicate is hot, every call comes this way and so looks for better code.
    #[inline(always)]
    fn report_calls(&mut self, id: PredicateId) {
        let compiled = self.shared.baseline.as_ref().and_then(|baseline| baseline.compiled(id));
        let Some(&Compiled { counters, .. }) = compiled else { return };
        let [countdown, commits @ ..] = &mut self.counters.0[counters..] else { return };
        let family = self.families.get(id.index());
        if family.is_some_and(|family| family.is_hot()) {
            *countdown = 0;
            return;
        }
        let mut calls = 0;
        for (shared, own) in self.program.routine(id).commits.iter().zip(commits) {
            calls = own.saturating_add(calls);
            shared.add(std::mem::take(own));
        }
        let calls_until_hot = family.map_or(u32::MAX, |family| family.warm_up_by(calls));
        *countdown = calls_until_hot.min(CALLS_BETWEEN_REPORTS);
    }
}
