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
    goals: Slab<Sleeper>,
    rung: Vec<usize>,
    /// How many of them have no goal.
    dismissed: usize,
}

struct Sleeper {
    /// `None` once its scope has died.
    goal: Option<Goal>,
    holds_the_program: bool,
}

impl Sleepers {
    /// Tells whether the sleeper was keeping the program alive until now.
    fn let_go(&mut self, key: usize) -> bool {
        self.goals
            .get_mut(key)
            .is_some_and(|sleeper| std::mem::take(&mut sleeper.holds_the_program))
    }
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
    pub fn into_daemon(self) -> Alarm {
        let has_held = self.alarms.sleepers.lock().let_go(self.key);
        if has_held {
            self.roster.release();
        }
        self
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let mut sleepers = self.alarms.sleepers.lock();
        let has_held = sleepers.let_go(self.key);
        sleepers.rung.push(self.key);
        drop(sleepers);
        if has_held {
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
        let key = self
            .sleepers
            .lock()
            .goals
            .insert(Sleeper { goal: Some(goal), holds_the_program: true });
        Alarm { alarms: self.clone(), roster: roster.clone(), key }
    }

    pub(super) fn are_pending(&self) -> bool {
        let sleepers = self.sleepers.lock();
        sleepers.goals.len() > sleepers.dismissed
    }

    pub(super) fn has_rung(&self) -> bool {
        !self.sleepers.lock().rung.is_empty()
    }

    /// Makes the goals whose alarms have rung ready, the earliest to run first.
    pub(super) fn take_rung(&self, ready: &mut Ready<Goal>) {
        let Sleepers { goals, rung, dismissed } = &mut *self.sleepers.lock();
        for key in rung.drain(..).rev() {
            goals.remove(key).goal.map_or_else(|| *dismissed -= 1, |goal| ready.push(goal));
        }
    }

    /// Drops the sleepers of guards that have lost and simulations that have ended, and gives the others.
    pub(super) fn roll_call(&self, roster: &Roster) -> Vec<Goal> {
        let (mut sleepers, mut holds) = (self.sleepers.lock(), 0);
        let Sleepers { goals, dismissed, .. } = &mut *sleepers;
        for (_, sleeper) in goals.iter_mut() {
            if sleeper.goal.take_if(|goal| goal.context().scope().is_dead()).is_some() {
                *dismissed += 1;
                holds += usize::from(std::mem::take(&mut sleeper.holds_the_program));
            }
        }
        let alive = goals.iter().filter_map(|(_, sleeper)| sleeper.goal).collect();
        drop(sleepers);
        (0..holds).for_each(|_| roster.release());
        alive
    }

    /// Takes the sleeping goals, once the run is over.
    pub(super) fn abandon(&self) -> Vec<Goal> {
        self.sleepers.lock().goals.drain().filter_map(|sleeper| sleeper.goal).collect()
    }

    pub(super) fn wait_for_ring(&self, at_most: std::time::Duration) {
        let mut sleepers = self.sleepers.lock();
        if sleepers.rung.is_empty() {
            self.ringing.wait_for(&mut sleepers, at_most);
        }
    }

    pub(super) fn trace(&self, evacuator: &mut Evacuator) {
        for (_, sleeper) in &mut self.sleepers.lock().goals {
            sleeper.goal.iter_mut().for_each(|goal| _ = evacuator.trace_goal(goal));
        }
    }
}
