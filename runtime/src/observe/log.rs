//! A worker's own notes, which become findings when the run has ended.

use rustc_hash::FxHashMap;

use super::observation::{Counts, Findings, Observation};
use super::span::Causality;
use crate::heap::{Evacuator, Map};
use crate::ir::PredicateId;

/// What one worker has seen of its goals.
pub(crate) struct Log {
    counts: FxHashMap<PredicateId, Counts>,
    pub(super) causality: Option<Causality>,
    /// Of the goal that has just woken, whose next try is no new call.
    pub(super) retried: Option<PredicateId>,
}

impl Log {
    pub(crate) fn new(observation: &Observation) -> Option<Box<Log>> {
        observation.watches_goals().then(|| {
            let causality = observation.span.then(Causality::default);
            Box::new(Log { counts: FxHashMap::default(), causality, retried: None })
        })
    }

    #[inline]
    pub(super) fn counts(&mut self, predicate: PredicateId) -> &mut Counts {
        self.counts.entry(predicate).or_default()
    }

    pub(crate) fn trace(&mut self, evacuator: &mut Evacuator) {
        self.causality.iter_mut().for_each(|causality| causality.trace(evacuator));
    }

    /// To be called when a collection has copied all that is alive, and has freed nothing yet.
    pub(crate) fn follow_moves(&mut self, map: Map) {
        self.causality.iter_mut().for_each(|causality| causality.follow_moves(map));
    }
}

impl Findings {
    pub(crate) fn add(&mut self, log: &Log) {
        for (&predicate, &counts) in &log.counts {
            *self.profile.entry(predicate).or_default() += counts;
        }
        let work = log.counts.values().map(|counts| counts.reductions).sum();
        self.span = log.causality.as_ref().map(|causality| causality.summary(work));
    }
}
