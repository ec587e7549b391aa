//! Goals that sleep until something outside the program wakes them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use kl1_scheduler::{Ready, Roster};
use parking_lot::{Condvar, Mutex};
use slab::Slab;

use crate::goal::Goal;
use crate::heap::Evacuator;

#[derive(Default)]
struct Sleepers {
    goals: Slab<Goal>,
    rung: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Alarms {
    sleepers: Mutex<Sleepers>,
    /// For a seeded run, which has no sleeping workers to call.
    ringing: Condvar,
    brakes: AtomicUsize,
}

/// Makes one sleeping goal ready when it is rung or dropped, on any thread.
pub struct Alarm {
    alarms: Arc<Alarms>,
    roster: Arc<Roster>,
    key: usize,
    holds_the_program: bool,
}

impl Alarm {
    pub fn ring(self) {}

    /// Says that the sleeper is a consumer which has fallen behind.
    pub fn brake(&self) -> Brake {
        self.alarms.brakes.fetch_add(1, SeqCst);
        self.roster.hold();
        Brake { alarms: self.alarms.clone(), roster: self.roster.clone() }
    }

    /// Lets the program end while this alarm is still pending, provided that no goal waits for a
    /// variable. Any that does may be waiting for what the alarm's goal will do.
    pub fn into_daemon(mut self) -> Alarm {
        if std::mem::take(&mut self.holds_the_program) {
            self.roster.release();
        }
        self
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        self.alarms.sleepers.lock().rung.push(self.key);
        if self.holds_the_program {
            self.roster.release()
        } else {
            self.roster.call_any()
        }
        self.alarms.ringing.notify_one();
    }
}

/// While this lasts, a goal that the governor has rested for filling the heap goes on resting, even
/// if nothing else can run. It keeps the program alive, so that such a goal is not forgotten.
pub struct Brake {
    alarms: Arc<Alarms>,
    roster: Arc<Roster>,
}

impl Drop for Brake {
    fn drop(&mut self) {
        self.alarms.brakes.fetch_sub(1, SeqCst);
        self.roster.tell_the_last();
        self.roster.release();
    }
}

impl Alarms {
    pub(super) fn is_braking(&self) -> bool {
        self.brakes.load(SeqCst) > 0
    }

    pub(crate) fn set(self: &Arc<Self>, goal: Goal, roster: &Arc<Roster>) -> Alarm {
        roster.hold();
        let key = self.sleepers.lock().goals.insert(goal);
        Alarm { alarms: self.clone(), roster: roster.clone(), key, holds_the_program: true }
    }

    pub(super) fn are_pending(&self) -> bool {
        !self.sleepers.lock().goals.is_empty()
    }

    /// Makes the goals whose alarms have rung ready, the earliest to run first.
    pub(super) fn take_rung(&self, ready: &mut Ready<Goal>) {
        let Sleepers { goals, rung } = &mut *self.sleepers.lock();
        rung.drain(..).rev().for_each(|key| ready.push(goals.remove(key)));
    }

    /// Takes the sleeping goals, once the run is over.
    pub(super) fn abandon(&self) -> Vec<Goal> {
        self.sleepers.lock().goals.drain().collect()
    }

    pub(super) fn wait_for_ring(&self, at_most: std::time::Duration) {
        let mut sleepers = self.sleepers.lock();
        if sleepers.rung.is_empty() {
            self.ringing.wait_for(&mut sleepers, at_most);
        }
    }

    pub(super) fn trace(&self, evacuator: &mut Evacuator) {
        for (_, goal) in &mut self.sleepers.lock().goals {
            evacuator.trace_goal(goal);
        }
    }
}
