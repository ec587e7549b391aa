//! A worker's way into baseline code, and its reports of what that code has counted.

use super::{Baseline, COUNTERS, Compiled};
use crate::interpreter::Style;
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::term::Term;

const CALLS_BETWEEN_REPORTS: u32 = 1000;

/// A worker's counters, made on first use.
#[derive(Default)]
pub(crate) struct Counters(pub(super) Vec<u32>);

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
    pub(super) fn dispatch(&mut self, id: PredicateId, frame: &mut [Term]) -> Option<usize> {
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
