//! What a worker holds of the heap between goals.

use std::collections::VecDeque;

use kl1_scheduler::{Priority, Ready};
use rustc_hash::FxHashMap;

use crate::goal::Goal;
use crate::heap::{Evacuator, Nursery};
use crate::observe::Log;

const SUSPENSIONS_PER_SWEEP: usize = 2048;
/// A predicate with no more goals than this in a flood has no part in causing it.
const MOST_BYSTANDERS: usize = 64;

/// A worker leaves this in its locker when it sleeps or pauses, for the collector to update.
#[derive(Default)]
pub(crate) struct Roots {
    pub(crate) ready: Ready<Goal>,
    /// Goals that the present goal has woken or spawned. They run next, the last of them first.
    pub(crate) woken: Vec<Goal>,
    /// Ready goals that would compute on unfinished inputs, the earliest first.
    pub(crate) shelf: VecDeque<Goal>,
    /// Of a goal that the governor has taken from `ready`. No lower one may run until that is back.
    pub(crate) resting_priority: Option<Priority>,
    pub(crate) nursery: Nursery,
    /// The goals that have suspended here, so that a deadlock can be found and shown even if
    /// nothing else refers to them. Waking one does not remove it at once.
    pub(crate) suspended: Vec<Goal>,
    suspended_old: Vec<Goal>,
    /// How many of `suspended` still waited when they were last looked at.
    long_suspended: usize,
    /// Present if goals are observed.
    pub(crate) log: Option<Box<Log>>,
}

impl Roots {
    pub(crate) fn trace(&mut self, evacuator: &mut Evacuator) {
        self.nursery.trace(evacuator);
        self.log.iter_mut().for_each(|log| log.trace(evacuator));
        self.woken
            .iter_mut()
            .chain(&mut self.shelf)
            .for_each(|goal| _ = evacuator.trace_goal(goal));
        self.ready.visit(evacuator.is_major(), |goal| evacuator.trace_goal(goal));
        if evacuator.is_major() {
            self.suspended_old
                .retain_mut(|goal| !goal.waits_no_more() && evacuator.trace_goal(goal));
        }
        self.suspended.retain_mut(|goal| {
            if goal.waits_no_more() {
                return false;
            }
            let is_old = evacuator.trace_goal(goal);
            if is_old {
                self.suspended_old.push(*goal);
            }
            !is_old
        });
    }

    pub(crate) fn has_waiting_goal(&self) -> bool {
        self.suspended.iter().rev().chain(&self.suspended_old).any(|goal| !goal.waits_no_more())
    }

    /// The earliest first.
    pub(crate) fn waiting_goals(&mut self) -> impl Iterator<Item = Goal> {
        self.suspended_old.retain(|goal| !goal.waits_no_more());
        self.suspended.retain(|goal| !goal.waits_no_more());
        self.suspended_old.iter().chain(&self.suspended).copied()
    }

    /// Just after a collection, about how many goals are ready or waiting.
    pub(crate) fn count_goals(&mut self) -> usize {
        self.ready.count() + self.shelf.len() + self.suspended.len() + self.suspended_old.len()
    }

    /// At the start of a slice, lets the goals that a flood of others has buried run first.
    pub(crate) fn dig_out_bystanders(&mut self) {
        let mut census = FxHashMap::<_, usize>::default();
        self.ready.newest().for_each(|goal| *census.entry(goal.predicate()).or_default() += 1);
        self.ready.bring_forward(|goal| census[&goal.predicate()] <= MOST_BYSTANDERS);
    }

    /// Thins out `suspended` while its goals are in the cache, which they will not be at a collection.
    pub(super) fn forget_woken_goals(&mut self) {
        self.long_suspended = self.long_suspended.min(self.suspended.len());
        if self.suspended.len() >= 2 * self.long_suspended + SUSPENSIONS_PER_SWEEP {
            self.suspended.retain(|goal| !goal.waits_no_more());
            self.long_suspended = self.suspended.len();
        }
    }

    /// Forgets all goals, and gives those that still wait, the earliest first.
    pub(crate) fn abandon_goals(&mut self) -> impl Iterator<Item = Goal> {
        self.ready = Ready::default();
        self.woken.clear();
        self.shelf.clear();
        let suspended = self.suspended_old.drain(..).chain(self.suspended.drain(..));
        suspended.filter(|goal| !goal.waits_no_more())
    }
}
