//! Slows a producer that outruns its consumer.
//!
//! Nothing tells such a producer from a goal that builds something large on purpose, so the governor
//! experiments. When live data outgrows an allowance, it collects often for a while and *rests* each
//! goal that leaves much alive. If the live data then shrinks, somebody was consuming it, and the
//! rest goes on until they have caught up. If it does not, the allowance grows and nothing is lost
//! but a few collections. A resting goal goes on as soon as its own consumer waits for it, so each stage of
//! a pipeline is held to the pace of the next.
//!
//! Goals never rest for ever, nor while nothing else can run, unless a consumer is
//! asleep on the outside world and holds a [brake](super::Brake).

mod resting;
mod state;
mod supply;
mod trial;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use kl1_scheduler::Ready;
use parking_lot::Mutex;

use super::Shared;
use crate::cell::Ticket;
use crate::goal::Goal;
use crate::heap::{Evacuator, Report};
use state::State;

const LARGEST_SEEDED_HEAP: usize = 1 << 30;

pub(crate) struct Governor {
    state: Mutex<State>,
    /// These two mirror the state for workers, who read them at each tick.
    in_trial: AtomicBool,
    live: AtomicUsize,
}

impl Governor {
    pub(super) fn new(max_heap: usize, is_seeded: bool) -> Governor {
        // The default limit is the machine's, on which a seeded run must not depend.
        let max_heap = if is_seeded { max_heap.min(LARGEST_SEEDED_HEAP) } else { max_heap };
        Governor {
            state: Mutex::new(State::new(max_heap)),
            in_trial: AtomicBool::new(false),
            live: AtomicUsize::new(0),
        }
    }

    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let state = &mut *self.state.lock();
        let result = change(state);
        self.in_trial.store(state.is_in_trial(), Relaxed);
        self.live.store(state.last_live(), Relaxed);
        result
    }

    pub(super) fn is_watching(&self) -> bool {
        self.in_trial.load(Relaxed)
    }

    pub(super) fn has_resting_goals(&self) -> bool {
        self.state.lock().resting.count() > 0
    }

    pub(super) fn resting_goals(&self) -> Vec<Goal> {
        self.state.lock().resting.goals().collect()
    }

    /// What the last major collection left.
    pub(super) fn live_bytes(&self) -> usize {
        self.live.load(Relaxed)
    }

    pub(super) fn wants_major(&self, occupied: usize, now: Duration) -> bool {
        self.state.lock().wants_major(occupied, now)
    }

    /// Wakes some resting goal because nothing else can run, and tells whether it did.
    pub(super) fn release(&self, shared: &Shared, ready: &mut Ready<Goal>, now: Duration) -> bool {
        self.update(|state| state.release(shared, ready, now))
    }

    /// Ends the rest because the goals that run instead only multiply. Tells whether any was resting.
    pub(super) fn call_off(&self, ready: &mut Ready<Goal>) -> bool {
        self.is_watching() && self.update(|state| state.call_off(ready))
    }

    /// Ends the rest of a producer whose consumer has caught up.
    pub(crate) fn recall(&self, ticket: Ticket) -> Option<Goal> {
        self.state.lock().recall(ticket)
    }

    /// Rests a goal if a resting one outranks it. Tells whether it did.
    #[cold]
    pub(crate) fn rest_too(&self, goal: Goal) -> bool {
        let resting = &mut self.state.lock().resting;
        let goes_on = resting.outranks(goal);
        if goes_on {
            resting.add(goal);
        }
        goes_on
    }

    /// Whether the rest should go on although nothing else can run, because there is much to lose and
    /// the consumer may be waiting for input or a timer. The probes will end it if not.
    pub(super) fn awaits_outside(&self, shared: &Shared) -> bool {
        let is_urgent = self.is_watching() && self.live_bytes() > shared.heap.max_bytes() / 32;
        is_urgent && !shared.alarms.is_braking() && shared.roster.is_held()
    }

    /// Learns from a collection, while the world is still stopped.
    pub(super) fn review(&self, shared: &Shared, leader: usize, report: &Report, now: Duration) {
        self.update(|state| state.review(shared, leader, report, now));
    }

    /// Takes the resting goals, once the run is over.
    pub(super) fn abandon(&self) -> Vec<Goal> {
        self.state.lock().resting.take_all().collect()
    }

    pub(super) fn trace(&self, evacuator: &mut Evacuator) {
        self.state.lock().resting.trace(evacuator);
    }
}
