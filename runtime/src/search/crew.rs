//! What the goals that run one search share.
//!
//! No goal ever waits for another: a branch that cannot go on is only data. The *principal* is the goal
//! that the program has called. It alone takes solutions, and it always runs the leftmost branch that is
//! ready, so the search needs nobody else. *Helpers* come when workers are idle, and leave when they find
//! nothing to do.

use std::sync::atomic::Ordering::Relaxed;

use super::branches::{Branches, Lease, Report};
use super::terms::Batch;
use crate::sync::{AtomicBool, Mutex};

pub(crate) struct Crew<Work> {
    state: Mutex<State<Work>>,
    /// Hints, which running goals read often: whether anybody lacks a branch, and whether the principal does.
    is_hungry: AtomicBool,
    is_principal_idle: AtomicBool,
}

struct State<Work> {
    branches: Branches<Work>,
    /// How many more solutions the principal has asked for.
    wanted: usize,
    helpers: usize,
    workers: usize,
}

/// A lease, and what its holder has to know of the whole.
pub(crate) struct Shift<Work> {
    pub(crate) lease: Lease<Work>,
    pub(crate) wanted: usize,
    pub(crate) may_split: bool,
}

/// What the principal finds.
pub(crate) enum News<Work> {
    Nothing,
    Ended,
    Stuck(Work),
}

/// Chooses among so many ready branches, which are counted from the left.
pub(crate) type Chooser<'c> = &'c mut dyn FnMut(usize) -> usize;

impl<Work> State<Work> {
    /// So that work ahead takes bounded memory.
    const BRANCHES_PER_WORKER: usize = 16;

    fn shift(&mut self, choose: Option<Chooser>) -> Option<Shift<Work>> {
        let nth = choose.map_or(0, |choose| choose(self.branches.ready().count().max(1)));
        let index = self.branches.ready().nth(nth).filter(|_| self.wanted > 0)?;
        let most = Self::BRANCHES_PER_WORKER * self.workers;
        let may_split = self.workers > 1 && self.branches.can_grow(most);
        Some(Shift { lease: self.branches.lease(index)?, wanted: self.wanted, may_split })
    }
}

impl<Work> Crew<Work> {
    pub(crate) fn new(branches: Branches<Work>, workers: usize) -> Crew<Work> {
        Crew {
            state: Mutex::new(State { branches, wanted: 0, helpers: 0, workers }),
            is_hungry: AtomicBool::new(false),
            is_principal_idle: AtomicBool::new(false),
        }
    }

    /// For the principal, which wants so many more solutions.
    pub(crate) fn lead(&self, wanted: usize, choose: Option<Chooser>) -> Option<Shift<Work>> {
        let mut state = self.state.lock();
        state.wanted = wanted;
        let shift = state.shift(choose);
        self.is_principal_idle.store(shift.is_none(), Relaxed);
        self.is_hungry.store(shift.is_none(), Relaxed);
        shift
    }

    /// For the principal, after its shift.
    pub(crate) fn collect(
        &self,
        report: Option<Report<Work>>,
        take: impl FnMut(Batch),
    ) -> News<Work> {
        let state = &mut *self.state.lock();
        report.into_iter().for_each(|report| self.hand_back_to(state, report));
        state.wanted -= state.branches.take_solutions(state.wanted, take);
        match (state.wanted > 0).then(|| state.branches.take_stuck()).flatten() {
            Some(work) => News::Stuck(work),
            None if state.branches.has_ended() => News::Ended,
            None => News::Nothing,
        }
    }

    /// Tells whether the caller, which holds no lease, is to start a helper.
    pub(crate) fn hire(&self) -> bool {
        let mut state = self.state.lock();
        let is_needed =
            state.helpers + 1 < state.workers && state.branches.ready().nth(1).is_some();
        state.helpers += usize::from(is_needed);
        is_needed
    }

    /// For a helper. It leaves the last branch to a principal that has none.
    pub(crate) fn help(&self, choose: Option<Chooser>) -> Option<Shift<Work>> {
        let mut state = self.state.lock();
        let reserved = usize::from(self.is_principal_idle.load(Relaxed));
        state.branches.ready().nth(reserved)?;
        state.shift(choose)
    }

    pub(crate) fn hand_back(&self, report: Report<Work>) {
        self.hand_back_to(&mut self.state.lock(), report);
    }

    fn hand_back_to(&self, state: &mut State<Work>, report: Report<Work>) {
        state.branches.hand_back(report);
        self.is_hungry.store(false, Relaxed);
    }

    /// For a helper that has found no branch. Tells whether one may come, and if so asks for it.
    pub(crate) fn beg(&self) -> bool {
        let state = self.state.lock();
        let may_come = state.wanted > 0 && !state.branches.has_ended();
        self.is_hungry.fetch_or(may_come, Relaxed);
        may_come
    }

    pub(crate) fn dismiss_helper(&self) {
        self.state.lock().helpers -= 1;
    }

    /// Goes back to `false` whenever a branch is handed back.
    pub(crate) fn is_hungry(&self) -> bool {
        self.is_hungry.load(Relaxed)
    }

    pub(crate) fn is_principal_idle(&self) -> bool {
        self.is_principal_idle.load(Relaxed)
    }

    /// Ends the search. Helpers find out when they next hand back.
    pub(crate) fn close(&self, discard: impl FnMut(Work)) {
        self.state.lock().branches.close().for_each(discard);
    }
}
