//! What a caller can ask to have watched, and what it gets back.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::span::WorkAndSpan;
use super::timeline::Stretch;
use crate::ir::PredicateId;
use crate::term::Term;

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
