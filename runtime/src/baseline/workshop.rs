//! Placing a predicate's code, and linking the calls that have waited for it.

use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashMap;

use super::emit::{Emitter, Placement, Stubs};
use super::space::Space;
use super::{Baseline, COUNTERS, Compiled, perf};
use crate::interpreter::Code;
use crate::ir::PredicateId;
use crate::program::Program;

pub(super) struct Workshop {
    space: Space,
    stubs: Stubs,
    counters_used: usize,
    /// For each predicate that has no code yet, the ends of the calls to it.
    unlinked: FxHashMap<PredicateId, Vec<usize>>,
}

impl Workshop {
    pub(super) fn new() -> Option<Workshop> {
        let mut space = Space::new()?;
        let (stubs, bytes) = Stubs::new(space.next_address())?;
        space.append(&bytes)?;
        Some(Workshop { space, stubs, counters_used: 0, unlinked: FxHashMap::default() })
    }

    pub(super) fn compile(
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
