//! What a run leaves behind.

use std::any::Any;
use std::io;
use std::time::Duration;

use crate::foreign::Fault;
use crate::goal::Goal;
use crate::ir::{PredicateId, Site};
use crate::term::Term;

#[derive(Debug)]
pub enum Ending {
    /// Every goal has ended.
    Success,
    Failure(Failure),
    /// Nothing can run, and these goals wait.
    Deadlock(Vec<Goal>),
    HeapFull,
    /// A search has filled the heap, and was here.
    SearchFull(crate::search::Place),
    Exit(i32),
    Cancelled,
    /// The system has refused a worker's thread.
    NoThread(io::Error),
    /// A worker has panicked with this message, which is a fault of the runtime or of a foreign
    /// predicate.
    Crashed(String),
}

impl Ending {
    pub(crate) fn from_panic(payload: &(dyn Any + Send)) -> Ending {
        Ending::Crashed(panic_message(payload).to_owned())
    }

    /// Whether the [exit goal](crate::Runtime::run_exit_goal) is due after it.
    pub fn allows_exit_goal(&self) -> bool {
        matches!(self, Ending::Success | Ending::Failure(_) | Ending::Deadlock(_))
    }
}

pub fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let message = payload.downcast_ref::<String>().map(String::as_str);
    message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// A goal that has failed, with its `arguments`; or a unification at `site` in a clause of `predicate`.
#[derive(Debug)]
pub struct Failure {
    pub predicate: PredicateId,
    pub arguments: Option<Vec<Term>>,
    pub site: Option<Site>,
    pub fault: Fault,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub elapsed: Duration,
    pub workers: Vec<WorkerStatistics>,
    pub minor_collections: u64,
    pub major_collections: u64,
    /// The time for which the world was stopped.
    pub collecting: Duration,
    /// In bytes, as is `allocated`.
    pub peak_heap: usize,
    pub allocated: usize,
    pub baseline_predicates: usize,
    pub compiled_predicates: usize,
    pub compiling: Duration,
}

impl Statistics {
    pub(super) fn new(workers: usize) -> Statistics {
        Statistics { workers: vec![WorkerStatistics::default(); workers], ..Statistics::default() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct WorkerStatistics {
    /// Those of native code count only under [`Options::count_reductions`](super::Options).
    pub reductions: u64,
    pub suspensions: u64,
    pub steals: u64,
    /// Spent hunting for goals or asleep.
    pub idle: Duration,
    /// The part of `idle` that was spent hunting.
    pub hunting: Duration,
    /// Spent on collections, waiting for the other workers included.
    pub paused: Duration,
}

impl std::ops::AddAssign<&WorkerStatistics> for WorkerStatistics {
    fn add_assign(&mut self, more: &WorkerStatistics) {
        self.reductions += more.reductions;
        self.suspensions += more.suspensions;
        self.steals += more.steals;
        self.idle += more.idle;
        self.hunting += more.hunting;
        self.paused += more.paused;
    }
}
