//! Making goals, for what cannot or should not be a call.

use kl1_scheduler::Task;

use super::Machine;
use crate::goal::Goal;
use crate::interpreter::Style;
use crate::ir::{Pragma, PredicateId};
use crate::term::Term;

impl Machine<'_> {
    #[inline]
    pub(crate) fn goal(&mut self, predicate: PredicateId, arguments: &[Term]) -> Goal {
        let context = self.context;
        self.gained += 1;
        let goal = Goal::new(self, predicate, context, arguments);
        if self.is_observed() {
            self.observe_birth(goal);
        }
        goal
    }

    /// For a goal that is about to wait, and that its group does not wait for.
    #[inline]
    pub(crate) fn dormant_goal(&mut self, predicate: PredicateId, arguments: &[Term]) -> Goal {
        let context = self.context.dormant(self);
        Goal::new(self, predicate, context, arguments)
    }

    #[inline]
    pub(crate) fn defer(&mut self, goal: Goal) {
        self.deferred.push(goal);
    }

    #[inline(always)]
    pub(crate) fn make_ready(&mut self, goal: Goal) {
        self.pace.waiting -= 1;
        if goal.context() == self.context || self.welcome(goal) {
            self.roots.woken.push(goal);
        }
    }

    /// Makes a new goal, which runs once the present one has returned.
    pub fn spawn(&mut self, predicate: PredicateId, arguments: &[Term]) {
        let goal = self.goal(predicate, arguments);
        self.roots.woken.push(goal);
    }

    /// The same, but the next few ready goals go first.
    pub fn spawn_later(&mut self, predicate: PredicateId, arguments: &[Term]) {
        const GOALS_AHEAD: usize = 8;
        let goal = self.goal(predicate, arguments);
        let is_peer = |other: Goal| other.priority() == goal.priority();
        if !self.roots.ready.push_under(goal, GOALS_AHEAD, is_peer) {
            self.roots.woken.push(goal);
        }
    }

    /// Starts a goal that has a pragma.
    pub fn spawn_with(
        &mut self,
        pragma: Pragma,
        amount: i64,
        predicate: PredicateId,
        arguments: &[Term],
    ) {
        let node = amount.rem_euclid(self.workers() as i64) as usize;
        let priority = match pragma {
            // It is only a hint, and placing each of many small goals costs more than running them.
            Pragma::Node
                if node == self.index
                    || self.shared.market.is_swamped(node)
                    || self.lane.style == Style::Watched =>
            {
                return self.call(predicate, arguments);
            }
            Pragma::Priority => amount,
            Pragma::LowerPriority => self.priority() - amount,
            Pragma::Node => self.priority(),
        }
        .clamp(0, Term::MAX_INT);
        let context = if priority == self.priority() {
            self.context
        } else {
            self.context.with_priority(self, priority)
        };
        let goal = Goal::new(self, predicate, context, arguments);
        self.gained += 1;
        if self.is_observed() {
            self.observe_birth(goal);
        }
        if pragma == Pragma::Node {
            self.shared.market.post(
                node,
                [goal],
                self.program.uses_priorities,
                &self.shared.roster,
            );
        } else if self.is_watched() {
            // It keeps its place among the goals of its body.
            self.defer(goal);
        } else {
            self.make_ready(goal);
        }
    }
}
