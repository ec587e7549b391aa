//! Taking goals from the worker's queue, and putting the goals that they leave into it.

use std::hint::cold_path;

use kl1_scheduler::Task;

use super::Machine;
use crate::goal::Goal;

impl Machine<'_> {
    /// Runs a goal until all that it leads to has ended, waits, or is a new goal.
    #[inline(always)]
    pub(crate) fn run(&mut self, goal: Goal) {
        if self.roots.resting_priority.is_some() && self.rest_if_outranked(goal)
            || !self.take_up(goal)
        {
            return;
        }
        self.record = goal.term().address();
        self.keeps_consumer_waiting = false;
        self.call(goal.predicate(), goal.arguments());
    }

    /// Tells whether a resting goal has a higher priority, so that this one must rest too.
    #[cold]
    fn rest_if_outranked(&mut self, goal: Goal) -> bool {
        if Some(goal.priority()) >= self.roots.resting_priority {
            return false;
        }
        let rests = self.shared.governor.rest_too(goal);
        self.roots.resting_priority.take_if(|_| !rests);
        rests
    }

    /// Makes one reduction, and gives the goals of its body.
    pub(crate) fn unfold(&mut self, goal: Goal) -> Vec<Goal> {
        if self.take_up(goal) {
            self.interrupt_self();
            self.interpret(goal.predicate(), goal.arguments());
        }
        std::mem::take(&mut self.deferred)
    }

    /// The goal to run next. A lone new goal, as in a ring or a dialogue, skips the queue.
    #[inline(always)]
    pub(crate) fn next_goal(&mut self) -> Option<Goal> {
        self.pace.start_goal(self.statistics.suspensions);
        if let [goal] = self.roots.woken[..]
            && goal.context() == self.context
            && self.deferred.is_empty()
        {
            return self.roots.woken.pop();
        }
        cold_path();
        if !self.roots.woken.is_empty() || !self.deferred.is_empty() {
            self.queue_new_goals();
        }
        self.roots.ready.pop()
    }

    #[inline]
    pub(crate) fn queue_new_goals(&mut self) {
        self.queue_deferred_goals();
        for &goal in &self.roots.woken {
            self.roots.ready.push(goal);
        }
        self.roots.woken.clear();
    }

    /// The goals that the last one has left, in the order in which they would be queued.
    pub(crate) fn take_new_goals(&mut self) -> Vec<Goal> {
        self.deferred.drain(..).rev().chain(self.roots.woken.drain(..)).collect()
    }

    /// Tells whether there were any.
    #[inline]
    pub(crate) fn queue_deferred_goals(&mut self) -> bool {
        let any = !self.deferred.is_empty();
        while let Some(goal) = self.deferred.pop() {
            self.roots.ready.push(goal);
        }
        any
    }
}
