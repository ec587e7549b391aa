//! Watching a run: what each predicate does, what each worker does, and what has to wait for what.
//!
//! Goals are watched in the interpreter, whose code then has [probes](Probe) in it, and with the
//! shortcuts for binding and suspending turned off. So the fast paths know nothing of this module.

mod hooks;
mod span;
mod timeline;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use hooks::Probe;
pub use span::WorkAndSpan;
pub(crate) use span::{Moment, read_stamp};
pub(crate) use timeline::Timeline;
pub use timeline::{Activity, Stretch};

use crate::heap::Evacuator;
use crate::ir::PredicateId;
use crate::term::Term;
use span::Causality;

/// What to watch. The default is nothing.
#[derive(Clone, Default)]
pub struct Observation {
    pub profile: bool,
    pub tracer: Option<Arc<dyn Tracer>>,
    /// It takes one worker, and a program that [expects stamps](crate::Program::expect_stamps).
    pub span: bool,
    /// The only one that leaves the choice of engine free.
    pub timeline: bool,
}

impl Observation {
    pub(crate) fn watches_goals(&self) -> bool {
        self.profile || self.tracer.is_some() || self.span
    }
}

impl fmt::Debug for Observation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Observation").finish_non_exhaustive()
    }
}

/// A step in the life of a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    /// It is tried for the first time. Only goals that have clauses pass here.
    Call,
    /// It commits to a clause.
    Reduce,
    Suspend,
    /// It is tried again.
    Wake,
    Fail,
    /// A unification in one of its clauses fails. The arguments are the two sides.
    Clash,
}

/// Is told of each port, by the worker on which that is passed.
pub trait Tracer: Send + Sync {
    /// Tells whether anybody still listens. If not, the run ends as it does for a closed pipe.
    fn pass(&self, port: Port, worker: usize, predicate: PredicateId, arguments: &[Term]) -> bool;

    /// The collector has moved variables, so the words that stood for them mean nothing now.
    fn forget_variables(&self);
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub reductions: u64,
    pub suspensions: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, more: Counts) {
        self.reductions += more.reductions;
        self.suspensions += more.suspensions;
    }
}

/// What an [`Observation`] has found. Each part is empty unless it was watched.
#[derive(Default)]
pub struct Findings {
    /// For each predicate that has done anything.
    pub profile: FxHashMap<PredicateId, Counts>,
    pub span: Option<WorkAndSpan>,
    /// For each worker.
    pub timeline: Vec<Vec<Stretch>>,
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

/// What one worker has seen of its goals.
pub(crate) struct Log {
    counts: FxHashMap<PredicateId, Counts>,
    causality: Option<Causality>,
    /// Of the goal that has just woken, whose next try is no new call.
    retried: Option<PredicateId>,
}

impl Log {
    pub(crate) fn new(observation: &Observation) -> Option<Box<Log>> {
        observation.watches_goals().then(|| {
            let causality = observation.span.then(Causality::default);
            Box::new(Log { counts: FxHashMap::default(), causality, retried: None })
        })
    }

    #[inline]
    fn counts(&mut self, predicate: PredicateId) -> &mut Counts {
        self.counts.entry(predicate).or_default()
    }

    pub(crate) fn trace(&mut self, evacuator: &mut Evacuator) {
        self.causality.iter_mut().for_each(|causality| causality.trace(evacuator));
    }
}
