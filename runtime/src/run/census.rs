//! A look at all waiting goals whenever nothing can run, if any may be in a scope.
//!
//! It finds the simulations that are deadlocked, and the sleepers that nobody wants any more.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use kl1_scheduler::Roster;

use super::Shared;
use crate::goal::Goal;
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
    is_called_for_jobs: AtomicBool,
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

/// All goals, by what they are doing.
pub(super) struct Roll {
    pub(super) busy: Vec<Goal>,
    pub(super) waiting: Vec<Goal>,
    pub(super) sleeping: Vec<Goal>,
}

impl Shared {
    /// All roots must be in their lockers.
    pub(super) fn roll(&self) -> Roll {
        let (mut busy, mut waiting) = (self.governor.resting_goals(), Vec::new());
        self.market.visit_mail(|goal| busy.push(*goal));
        for locker in &self.lockers {
            let roots = &mut locker.lock().roots;
            roots.ready.visit(true, |goal| {
                busy.push(*goal);
                false
            });
            busy.extend(roots.woken.iter().chain(&roots.shelf));
            waiting.extend(roots.waiting_goals());
        }
        Roll { busy, waiting, sleeping: self.alarms.roll_call(&self.roster) }
    }
}

impl Machine<'_> {
    /// Has the deadlocked simulations reported soon, though others are busy. The caller vouches that no
    /// goal outside an outermost simulation will bind a variable that is awaited inside.
    pub fn call_census_of_jobs(&mut self) {
        self.shared.census.is_called_for_jobs.store(true, Relaxed);
        self.shared.roster.request_pause();
    }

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
        if shared.census.is_called_for_jobs.swap(false, Relaxed) {
            let Roll { busy, waiting, sleeping } = shared.roll();
            self.swap_roots();
            self.report_idle_jobs(&busy, &waiting, &sleeping);
            self.swap_roots();
        }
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
            is_calm &= roots.ready.is_empty() && roots.woken.is_empty() && roots.shelf.is_empty();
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
