//! A look at all waiting goals whenever nothing can run, if any may be in a scope.
//!
//! It finds the simulations that are deadlocked, and the sleepers that nobody wants any more.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use kl1_scheduler::Roster;

use crate::machine::Machine;

/// While input or a timer is pending, the workers must have been idle for this long, and for so many
/// times what the last census took. So a busy server does not pay for one at each request.
const LEAST_CALM: Duration = Duration::from_millis(2);
const CALM_PER_EFFORT: u32 = 10;
const CALM_STEP: Duration = Duration::from_millis(1);

#[derive(Default)]
pub(crate) struct Census {
    is_scheduled: AtomicBool,
    is_called: AtomicBool,
    last_nanoseconds: AtomicU64,
}

impl Census {
    /// For a worker that starts a simulation, or puts a goal of a scope to sleep.
    pub(crate) fn schedule(&self, roster: &Roster) {
        if !self.is_scheduled() {
            self.is_scheduled.store(true, Relaxed);
            roster.tell_the_last();
        }
    }

    pub(super) fn is_scheduled(&self) -> bool {
        self.is_scheduled.load(Relaxed)
    }

    /// For a worker that has got goals, and so may change what the last census found.
    pub(super) fn renew(&self, roster: &Roster) {
        if self.is_scheduled() {
            roster.tell_the_last();
        }
    }
}

impl Machine<'_> {
    /// For the last worker awake. Stops the world, unless something happens first.
    pub(super) fn call_census(&mut self) {
        let (shared, since) = (self.shared, Instant::now());
        if !shared.census.is_scheduled() {
            return;
        }
        let effort = Duration::from_nanos(shared.census.last_nanoseconds.load(Relaxed));
        let calm = LEAST_CALM + CALM_PER_EFFORT * effort;
        while shared.alarms.are_pending() && since.elapsed() < calm {
            shared.alarms.wait_for_ring(CALM_STEP);
            if self.interrupted() || shared.market.is_any_busy() || shared.alarms.has_rung() {
                return shared.census.renew(&shared.roster);
            }
        }
        shared.census.is_called.store(true, Relaxed);
        shared.roster.request_pause();
    }

    /// For the leader of a pause. Tells whether a census was what the pause was for.
    pub(super) fn take_census_if_called(&mut self) -> bool {
        let shared = self.shared;
        shared.census.is_called.swap(false, Relaxed)
            && self.take_census()
            && !shared.major_wanted.load(Relaxed)
    }

    /// All roots must be in their lockers. Tells whether it could: no goal may be ready.
    pub(super) fn take_census(&mut self) -> bool {
        let (shared, start) = (self.shared, Instant::now());
        let (mut waiting, mut is_calm) = (Vec::new(), !shared.governor.has_resting_goals());
        shared.market.visit_mail(|_| is_calm = false);
        for locker in &shared.lockers {
            let roots = &mut locker.lock().roots;
            is_calm &= roots.ready.is_empty() && roots.woken.is_empty();
            waiting.extend(
                roots.waiting_goals().filter(|goal| goal.context().scope().simulation().is_some()),
            );
        }
        if !is_calm {
            return false;
        }
        let sleeping = shared.alarms.roll_call(&shared.roster);
        if waiting.is_empty() && sleeping.iter().all(|goal| goal.context().scope().is_root()) {
            shared.census.is_scheduled.store(false, Relaxed);
        }
        self.swap_roots();
        self.report_deadlocks(&waiting, &sleeping);
        self.swap_roots();
        shared.census.last_nanoseconds.store(start.elapsed().as_nanos() as u64, Relaxed);
        true
    }
}
