//! An observation as the run sees it.

use super::{Runtime, Shared};
use crate::observe::{Findings, Timeline};

impl Runtime {
    /// What has been [observed](super::Options::observation) in all runs so far.
    pub fn findings(&self) -> Findings {
        let timeline = self.shared.timeline.as_ref().map(Timeline::stretches);
        let mut findings =
            Findings { timeline: timeline.unwrap_or_default(), ..Findings::default() };
        for locker in &self.shared.lockers {
            locker.lock().roots.log.iter().for_each(|log| findings.add(log));
        }
        findings
    }
}

impl Shared {
    /// To be called when a collection has copied all that is alive, and has freed nothing yet.
    pub(super) fn observe_moves(&self) {
        let observation = &self.options.observation;
        observation.tracer.iter().for_each(|tracer| tracer.forget_variables());
        for locker in self.lockers.iter().filter(|_| observation.span) {
            locker.lock().roots.log.iter_mut().for_each(|log| log.follow_moves(self.heap.map()));
        }
    }
}
