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
use crate::machine::Roots;
use resting::Resting;
use supply::Supply;
use trial::{Growth, Trial};

const FIRST_ALLOWANCE: usize = 32 << 20;
/// Each collection visits every resting goal, which so much allocation repays.
const BYTES_PER_RESTING_GOAL: usize = 32;
const LARGEST_SEEDED_HEAP: usize = 1 << 30;

enum Phase {
    Off,
    Trial(Trial),
    /// Everything else has come to a stop, which a consumer that has caught up would also do.
    Released {
        live: usize,
    },
}

struct State {
    allowance: usize,
    first_allowance: usize,
    max_heap: usize,
    phase: Phase,
    resting: Resting,
    /// Whether a brake was on when nothing else could last run.
    is_braking: bool,
    /// Whether the last trial was holding the data level when it gave way.
    has_held: bool,
    /// What the last major collection left, and what has been allocated since.
    last_live: usize,
    allocated: usize,
}

pub(crate) struct Governor {
    state: Mutex<State>,
    /// These two mirror the state for workers, who read them at each tick.
    in_trial: AtomicBool,
    live: AtomicUsize,
}

fn count_goals(shared: &Shared) -> usize {
    shared.lockers.iter().map(|locker| locker.lock().roots.count_goals()).sum()
}

impl Governor {
    pub(super) fn new(max_heap: usize, is_seeded: bool) -> Governor {
        // The default limit is the machine's, on which a seeded run must not depend.
        let max_heap = if is_seeded { max_heap.min(LARGEST_SEEDED_HEAP) } else { max_heap };
        let allowance = FIRST_ALLOWANCE.min(max_heap / 16);
        let state = State {
            allowance,
            first_allowance: allowance,
            max_heap,
            phase: Phase::Off,
            resting: Resting::default(),
            is_braking: false,
            has_held: false,
            last_live: 0,
            allocated: 0,
        };
        Governor {
            state: Mutex::new(state),
            in_trial: AtomicBool::new(false),
            live: AtomicUsize::new(0),
        }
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
        let state = self.state.lock();
        match &state.phase {
            Phase::Off => occupied > state.comfort().max(state.allowance + state.allowance / 4),
            Phase::Trial(trial) => trial.is_probe_due(state.allocated, now),
            Phase::Released { .. } => true,
        }
    }

    /// Wakes some resting goal because nothing else can run, and tells whether it did.
    pub(super) fn release(&self, shared: &Shared, ready: &mut Ready<Goal>, now: Duration) -> bool {
        let state = &mut *self.state.lock();
        let was_braking = std::mem::replace(&mut state.is_braking, shared.alarms.is_braking());
        if state.is_braking {
            return false;
        }
        if state.resting.wake_some_of_several(ready, Supply(&shared.program)) {
            if let Phase::Trial(trial) = &mut state.phase {
                trial.note_demand();
                trial.streak = 0;
            }
            shared.roster.tell_the_last();
            return true;
        }
        // A consumer that has only just got rid of its backlog is about to fall behind again.
        if let Phase::Trial(trial) = &state.phase
            && !was_braking
        {
            let (live, is_too_young) = (trial.first_live, trial.is_too_young(now));
            state.phase = Phase::Released { live };
            if is_too_young {
                state.give_way(live);
            }
            self.in_trial.store(false, Relaxed);
        }
        state.resting.wake_all(ready)
    }

    /// Ends the rest because the goals that run instead only multiply. Tells whether any was resting.
    pub(super) fn call_off(&self, ready: &mut Ready<Goal>) -> bool {
        if !self.is_watching() {
            return false;
        }
        let state = &mut *self.state.lock();
        let any = state.resting.wake_all(ready);
        if any {
            state.give_way(self.live_bytes());
            self.in_trial.store(false, Relaxed);
        }
        any
    }

    /// Ends the rest of a producer whose consumer has caught up.
    pub(crate) fn recall(&self, ticket: Ticket) -> Option<Goal> {
        let state = &mut *self.state.lock();

        if matches!(state.phase, Phase::Trial(Trial { is_strict: true, .. })) {
            return None;
        }
        let producer = state.resting.take(ticket)?;
        if let Phase::Trial(trial) = &mut state.phase {
            trial.note_demand();
        }
        Some(producer)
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
        let state = &mut *self.state.lock();
        let mut wake = false;
        state.allocated += report.allocated;
        if report.major {
            wake = state.judge(shared, report.occupied, now);
            (state.last_live, state.allocated) = (report.occupied, 0);
            self.live.store(report.occupied, Relaxed);
        }
        if let Phase::Trial(trial) = &state.phase
            && trial.is_overrun(count_goals(shared))
        {
            state.give_way(state.last_live);
        }
        if let Phase::Trial(trial) = &state.phase
            && trial.is_steady(report.occupied, state.allocated)
        {
            state.give_way(report.occupied);
        }
        let in_trial = matches!(state.phase, Phase::Trial(_));
        if wake || !in_trial {
            if let Phase::Trial(trial) = &mut state.phase {
                trial.first_goals += state.resting.count();
            }
            state.resting.wake_all(&mut shared.lockers[leader].lock().roots.ready);
        } else {
            state.rest_producers(shared, report, now);
            if report.major && matches!(&state.phase, Phase::Trial(trial) if trial.is_stuck) {
                let ready = &mut shared.lockers[leader].lock().roots.ready;
                state.resting.acquit(ready, Supply(&shared.program));
            }
        }
        if let Phase::Trial(trial) = &state.phase {
            let share = trial.share(state.resting.count());
            shared.heap.limit_share(share.max(state.resting.throng() * BYTES_PER_RESTING_GOAL));
        }
        self.in_trial.store(in_trial, Relaxed);
    }

    /// Takes the resting goals, once the run is over.
    pub(super) fn abandon(&self) -> Vec<Goal> {
        self.state.lock().resting.take_all().collect()
    }

    pub(super) fn trace(&self, evacuator: &mut Evacuator) {
        self.state.lock().resting.trace(evacuator);
    }
}

impl State {
    /// Moves on from an exact count of the live data. Tells whether the resting are due a turn.
    fn judge(&mut self, shared: &Shared, live: usize, now: Duration) -> bool {
        let growth =
            Growth { live: live.saturating_sub(self.last_live), allocated: self.allocated };
        match &mut self.phase {
            Phase::Trial(_) if live <= self.allowance / 2 => self.phase = Phase::Off,
            Phase::Trial(trial) => {
                if trial.probe(live, growth, shared.alarms.is_braking(), now) {
                    return trial.is_turn_due();
                }
                self.give_way(live);
            }
            &mut Phase::Released { live: before } if live >= before => self.give_way(live),
            _ if live > self.allowance => {
                let growth = Growth { live: growth.live.max(self.allowance / 4), ..growth };
                let goals = count_goals(shared);
                let mut trial = Trial::new(live, self.max_heap, growth, goals, now);
                trial.is_content_to_hold = self.has_held || live > self.comfort();
                self.phase = Phase::Trial(trial);
            }
            _ => {
                self.allowance = self.allowance.min(self.first_allowance.max(4 * live));
                self.phase = Phase::Off;
            }
        }
        false
    }

    /// Beyond this the heap is in danger, and the allowance grows in small steps.
    fn comfort(&self) -> usize {
        self.max_heap / 8
    }

    fn give_way(&mut self, live: usize) {
        self.has_held = matches!(self.phase, Phase::Trial(Trial { is_holding: true, .. }));
        self.allowance =
            self.allowance.max(live + if live < self.comfort() { live / 2 } else { live / 8 });
        self.phase = Phase::Off;
    }

    fn rest_producers(&mut self, shared: &Shared, report: &Report, now: Duration) {
        let Phase::Trial(trial) = &mut self.phase else { return };
        let resting_before = self.resting.count();
        for (worker, locker) in shared.lockers.iter().enumerate() {
            let Roots { ready, nursery, resting_priority, .. } = &mut locker.lock().roots;
            let survivors =
                report.survivors_by_worker.get(worker).unwrap_or(&0) + nursery.large_bytes;
            // A worker that has hardly allocated is no suspect, whatever share of that survives.
            let allocated = nursery.allocated.max(report.allocated / shared.lockers.len());
            if trial.suspects(survivors, allocated)
                && let Some(priority) = self.resting.add_producer(ready, Supply(&shared.program))
            {
                *resting_priority = Some(priority).max(*resting_priority);
                trial.note_rest(now);
            }
        }
        trial.streak =
            if self.resting.count() > resting_before { trial.streak + 1 } else { trial.streak / 2 };
        shared.roster.tell_the_last();
    }
}
