//! Slows a producer that outruns its consumer.
//!
//! Nothing tells such a producer from a goal that builds something large on purpose, so the governor
//! experiments. When live data outgrows an allowance, it collects often for a while and *rests* each
//! goal that leaves much alive. If the live data then shrinks, somebody was consuming it, and the
//! rest goes on until they have caught up. If it does not, the allowance grows and nothing is lost
//! but a few collections. A resting goal goes on as soon as its own consumer waits for it, so each stage of
//! a pipeline is held to the pace of the next.
//!
//! Such a *trial* has one measure of progress. Each full collection is a *probe*, which either finds
//! less live data than before or uses up some of the trial's patience.
//!
//! Goals never rest for ever, nor while nothing else can run, unless a consumer is
//! asleep on the outside world and holds a [brake](super::Brake).

mod resting;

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

const FIRST_ALLOWANCE: usize = 32 << 20;
/// The nursery during a trial: small, so that each collection's survivors are one goal's doing.
const TRIAL_SHARE: usize = 256 << 10;
const LEAST_TRIAL_SHARE: usize = 1 << 10;
/// Each collection visits every resting goal, which so much allocation repays.
const BYTES_PER_RESTING_GOAL: usize = 32;
const SHORTEST_PROBE_INTERVAL: Duration = Duration::from_millis(20);
/// Probes are spaced by the live data, so that they take about a fifth of the time.
const PROBE_BYTES_PER_MILLISECOND: usize = 256 << 10;
/// However full the heap, probes that find no progress go on for no longer.
const LONGEST_DOUBT: Duration = Duration::from_secs(2);
const LARGEST_SEEDED_HEAP: usize = 1 << 30;
/// So many probes in a row that find no progress end a trial: at least, and once one has found some.
const FIRST_PATIENCE: u32 = 2;
const EARNED_PATIENCE: u32 = 6;
const GOAL_GROWTH: usize = 2000;
/// A resting goal gets a turn after this many probes.
const LONGEST_REST: u32 = 16;

struct Trial {
    since: Duration,
    first_live: usize,
    /// What a probe must find less than: the least live data since a goal was last rested.
    mark: usize,
    /// Whether one has been rested since the last probe.
    has_rested: bool,
    /// A worker that leaves this share of what it allocates alive is running a producer.
    suspect_share: f64,
    /// When a goal was last rested or the heap last probed.
    quiet_since: Duration,
    /// How many more probes that find no progress will end it.
    patience: u32,
    probes: u32,
    /// How many collections in a row have rested a goal while others were ready to take over.
    streak: usize,
    /// How many goals there were at the start, and have been woken for a turn since.
    first_goals: usize,
    /// Set once live data has grown in spite of the rests. Then no producer is recalled, since the
    /// consumer that has caught up may not be its only one.
    is_strict: bool,
}

impl Trial {
    fn is_probe_due(&self, now: Duration) -> bool {
        now.saturating_sub(self.quiet_since) >= probe_interval(self.mark)
    }

    /// Learns from an exact count of the live data, and tells whether the trial is worth going on with.
    fn probe(&mut self, live: usize, is_braking: bool, now: Duration) -> bool {
        // While goals are being rested the count wavers by what they have made.
        let has_rested = std::mem::take(&mut self.has_rested);
        let noise = if has_rested { TRIAL_SHARE } else { 0 };
        let is_progress = live + noise < self.mark || is_braking;
        self.mark = if has_rested { live } else { live.min(self.mark) };
        (self.quiet_since, self.probes) = (now, self.probes + 1);
        self.patience =
            if is_progress { self.patience.max(EARNED_PATIENCE) } else { self.patience - 1 };
        self.patience > 0
    }

    /// Each of a crowd of producers fills a nursery before it is found out, so those get ever smaller.
    fn share(&self) -> usize {
        (TRIAL_SHARE / (1 + self.streak)).max(LEAST_TRIAL_SHARE)
    }
}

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

fn probe_interval(live: usize) -> Duration {
    Duration::from_millis((live / PROBE_BYTES_PER_MILLISECOND) as u64).max(SHORTEST_PROBE_INTERVAL)
}

fn count_goals(shared: &Shared) -> usize {
    shared.lockers.iter().map(|locker| locker.lock().roots.count_goals()).sum()
}

/// Well below the share that has survived overall, since the stages of a pipeline dilute it.
fn suspect_share(growth: usize, allocated: usize) -> f64 {
    (growth as f64 / allocated.max(1) as f64).min(1.0) / 16.0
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
            Phase::Trial(trial) => {
                trial.is_probe_due(now) || state.allocated >= trial.first_live / 4
            }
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
        if state.resting.wake_some_of_several(ready, &shared.program) {
            if let Phase::Trial(trial) = &mut state.phase {
                trial.streak = 0;
            }
            shared.roster.tell_the_last();
            return true;
        }
        // A consumer that has only just got rid of its backlog is about to fall behind again.
        if let Phase::Trial(Trial { first_live: live, since, .. }) = state.phase
            && !was_braking
        {
            state.phase = Phase::Released { live };
            // Nothing can have consumed it in so short a time, which saves counting it.
            if now.saturating_sub(since) < Duration::from_nanos((live / 32) as u64) {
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
        let is_strict = matches!(state.phase, Phase::Trial(Trial { is_strict: true, .. }));
        if is_strict { None } else { state.resting.take(ticket) }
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
        // Goals that multiply are the data, or are running ahead of it. Resting some helps neither.
        if let Phase::Trial(trial) = &state.phase
            && count_goals(shared) > trial.first_goals + GOAL_GROWTH
        {
            state.give_way(state.last_live);
        }
        // Nothing rests and nothing grows: the data is just there.
        if let Phase::Trial(trial) = &state.phase
            && state.allocated >= trial.first_live / 8
            && state.resting.count() == 0
            && report.occupied.abs_diff(trial.first_live) < TRIAL_SHARE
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
        }
        if let Phase::Trial(trial) = &state.phase {
            shared
                .heap
                .limit_share(trial.share().max(state.resting.throng() * BYTES_PER_RESTING_GOAL));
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
        match &mut self.phase {
            Phase::Trial(_) if live <= self.allowance / 2 => self.phase = Phase::Off,
            Phase::Trial(trial) => {
                if live > self.last_live + TRIAL_SHARE {
                    trial.is_strict = true;
                    trial.suspect_share = trial
                        .suspect_share
                        .min(suspect_share(live - self.last_live, self.allocated));
                }
                if trial.probe(live, shared.alarms.is_braking(), now) {
                    return trial.probes.is_multiple_of(LONGEST_REST);
                }
                self.give_way(live);
            }
            &mut Phase::Released { live: before } if live >= before => self.give_way(live),
            _ if live > self.allowance => {
                let growth = live.saturating_sub(self.last_live).max(self.allowance / 4);
                self.phase = Phase::Trial(Trial {
                    since: now,
                    first_live: live,
                    mark: live,
                    has_rested: false,
                    suspect_share: suspect_share(growth, self.allocated),
                    quiet_since: now,
                    // The fuller the heap, the surer it must be that resting is no use.
                    patience: FIRST_PATIENCE
                        + ((64 * live / self.max_heap) as u32)
                            .min(LONGEST_DOUBT.div_duration_f64(probe_interval(live)) as u32),
                    probes: 0,
                    streak: 0,
                    first_goals: count_goals(shared),
                    is_strict: false,
                });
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
            if survivors > 0
                && survivors as f64 >= trial.suspect_share * allocated as f64
                && let Some(priority) = self.resting.add_producer(ready, &shared.program)
            {
                *resting_priority = Some(priority).max(*resting_priority);
                trial.quiet_since = now;
                trial.has_rested = true;
            }
        }
        trial.streak =
            if self.resting.count() > resting_before { trial.streak + 1 } else { trial.streak / 2 };
        shared.roster.tell_the_last();
    }
}
