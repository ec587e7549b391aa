//! When a trial starts, and what follows from its results.

use std::time::Duration;

use kl1_scheduler::Ready;

use super::resting::Resting;
use super::supply::Supply;
use super::trial::{Growth, Trial};
use crate::cell::Ticket;
use crate::goal::Goal;
use crate::heap::Report;
use crate::machine::Roots;
use crate::run::Shared;

const FIRST_ALLOWANCE: usize = 32 << 20;
/// Each collection visits every resting goal, which so much allocation repays.
const BYTES_PER_RESTING_GOAL: usize = 32;

enum Phase {
    Off,
    Trial(Trial),
    /// Everything else has come to a stop, which a consumer that has caught up would also do.
    Released {
        live: usize,
    },
}

/// What a collection means for the resting goals.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    /// They rest on, and others may join them.
    Rest,
    /// The same, but it has been no use of late.
    Doubt,
    Wake,
    /// Their backlog is gone.
    Drained,
}

pub(super) struct State {
    allowance: usize,
    first_allowance: usize,
    max_heap: usize,
    phase: Phase,
    pub(super) resting: Resting,
    /// Whether a brake was on when nothing else could last run.
    is_braking: bool,
    /// Whether the last trial was holding the data level when it gave way.
    has_held: bool,
    /// What the last major collection left, and what has been allocated since.
    last_live: usize,
    allocated: usize,
}

impl State {
    pub(super) fn new(max_heap: usize) -> State {
        let allowance = FIRST_ALLOWANCE.min(max_heap / 16);
        State {
            allowance,
            first_allowance: allowance,
            max_heap,
            phase: Phase::Off,
            resting: Resting::default(),
            is_braking: false,
            has_held: false,
            last_live: 0,
            allocated: 0,
        }
    }

    pub(super) fn is_in_trial(&self) -> bool {
        matches!(self.phase, Phase::Trial(_))
    }

    pub(super) fn last_live(&self) -> usize {
        self.last_live
    }

    pub(super) fn wants_major(&self, occupied: usize, now: Duration) -> bool {
        match &self.phase {
            Phase::Off => occupied > self.comfort().max(self.allowance + self.allowance / 4),
            Phase::Trial(trial) => trial.is_probe_due(self.allocated, now),
            Phase::Released { .. } => true,
        }
    }

    pub(super) fn release(
        &mut self,
        shared: &Shared,
        ready: &mut Ready<Goal>,
        now: Duration,
    ) -> bool {
        let was_braking = std::mem::replace(&mut self.is_braking, shared.alarms.is_braking());
        if self.is_braking {
            return false;
        }
        if self.resting.wake_some_of_several(ready, Supply(&shared.program)) {
            if let Phase::Trial(trial) = &mut self.phase {
                trial.note_demand();
                trial.streak = 0;
            }
            shared.roster.tell_the_last();
            return true;
        }
        // A consumer that has only just got rid of its backlog is about to fall behind again.
        if let Phase::Trial(trial) = &self.phase
            && !was_braking
        {
            let (live, is_too_young) = (trial.first_live, trial.is_too_young(now));
            self.phase = Phase::Released { live };
            if is_too_young {
                self.give_way(live);
            }
        }
        self.resting.wake_all(ready)
    }

    pub(super) fn call_off(&mut self, ready: &mut Ready<Goal>) -> bool {
        let any = self.resting.wake_all(ready);
        if any {
            self.give_way(self.last_live);
        }
        any
    }

    pub(super) fn recall(&mut self, ticket: Ticket) -> Option<Goal> {
        match &mut self.phase {
            Phase::Trial(trial) if trial.is_strict => None,
            Phase::Trial(trial) => self.resting.take(ticket).inspect(|_| trial.note_demand()),
            _ => self.resting.take(ticket),
        }
    }

    pub(super) fn review(
        &mut self,
        shared: &Shared,
        leader: usize,
        report: &Report,
        now: Duration,
    ) {
        let verdict = self.judge(shared, report, now);
        if let Verdict::Rest | Verdict::Doubt = verdict {
            self.rest_producers(shared, report, now);
        }
        let ready = &mut shared.lockers[leader].lock().roots.ready;
        match verdict {
            Verdict::Rest => {}
            Verdict::Doubt => self.resting.acquit(ready, Supply(&shared.program)),
            Verdict::Wake => {
                if let Phase::Trial(trial) = &mut self.phase {
                    trial.first_goals += self.resting.count();
                }
                self.resting.wake_all(ready);
            }
            Verdict::Drained => self.resting.wake_all_last(ready),
        }
        if let Phase::Trial(trial) = &self.phase {
            let share = trial.share(self.resting.count());
            shared.heap.limit_share(share.max(self.resting.throng() * BYTES_PER_RESTING_GOAL));
        }
    }

    fn judge(&mut self, shared: &Shared, report: &Report, now: Duration) -> Verdict {
        let mut verdict = Verdict::Rest;
        self.allocated += report.allocated;
        if report.major {
            verdict = self.judge_count(shared, report.occupied, now);
            (self.last_live, self.allocated) = (report.occupied, 0);
        }
        match &self.phase {
            Phase::Trial(trial) if trial.is_overrun(shared.count_goals()) => {
                self.give_way(self.last_live)
            }
            Phase::Trial(trial) if trial.is_steady(report.occupied, self.allocated) => {
                self.give_way(report.occupied)
            }
            Phase::Trial(_) => return verdict,
            _ if verdict == Verdict::Drained => return verdict,
            _ => {}
        }
        Verdict::Wake
    }

    /// Moves on from an exact count of the live data.
    fn judge_count(&mut self, shared: &Shared, live: usize, now: Duration) -> Verdict {
        let growth =
            Growth { live: live.saturating_sub(self.last_live), allocated: self.allocated };
        match &mut self.phase {
            Phase::Trial(_) if live <= self.allowance / 2 => {
                self.phase = Phase::Off;
                return Verdict::Drained;
            }
            Phase::Trial(trial) => {
                if trial.probe(live, growth, shared.alarms.is_braking(), now) {
                    return match trial.is_turn_due() {
                        true => Verdict::Wake,
                        false if trial.is_stuck => Verdict::Doubt,
                        false => Verdict::Rest,
                    };
                }
                self.give_way(live);
            }
            &mut Phase::Released { live: before } if live >= before => self.give_way(live),
            _ if live > self.allowance => {
                let growth = Growth { live: growth.live.max(self.allowance / 4), ..growth };
                let goals = shared.count_goals();
                let mut trial = Trial::new(live, self.max_heap, growth, goals, now);
                trial.is_content_to_hold = self.has_held || live > self.comfort();
                self.phase = Phase::Trial(trial);
            }
            _ => {
                self.allowance = self.allowance.min(self.first_allowance.max(4 * live));
                self.phase = Phase::Off;
            }
        }
        Verdict::Rest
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
