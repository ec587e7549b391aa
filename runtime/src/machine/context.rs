//! Going from one goal's group and scope to another's.

use std::sync::atomic::Ordering::Release;

use kl1_scheduler::Task;

use super::Machine;
use crate::cell::Home;
use crate::goal::{Context, Goal};
use crate::group::Group;
use crate::interpreter::Style;
use crate::ir::PredicateId;
use crate::run::{Ending, Failure};
use crate::sight;
use crate::term::Term;

/// Calls that go through Rust have large frames, and are never jumps. So many drain the stack.
const DEEPEST_NESTING: u32 = 512;

impl Machine<'_> {
    /// Turns to a goal from a queue, whose record is now used up. Tells whether it is still to run.
    #[inline(always)]
    pub(crate) fn take_up(&mut self, goal: Goal) -> bool {
        if goal.context() != self.context {
            std::hint::cold_path();
            return self.take_up_elsewhere(goal);
        }
        self.gained -= 1;
        true
    }

    #[inline(never)]
    fn take_up_elsewhere(&mut self, goal: Goal) -> bool {
        let is_alive = self.turn_to(goal.context());
        self.gained -= 1;
        is_alive && (self.lane.style == Style::Plain || self.admit(goal))
    }

    /// Tells whether goals may still run there.
    #[inline(never)]
    pub(crate) fn turn_to(&mut self, context: Context) -> bool {
        self.keep_lane(context.scope().simulation());
        let is_alive = !context.scope().is_dead();
        if !is_alive {
            self.keep_lane(None);
        }
        let (left, gained) = (self.context, self.gained);
        self.enter_context(if is_alive { context } else { self.program.first_context });
        self.settle_with(left, gained);
        is_alive
    }

    /// To be called before a worker stops running goals, or lets the collector move things. It may end a
    /// group, and so wake a goal.
    pub(crate) fn leave_context(&mut self) {
        self.halted = None;
        self.turn_to(self.program.first_context);
    }

    /// Does some work in another context, as a part of the running goal.
    #[inline(always)]
    pub(crate) fn visit(&mut self, context: Context, work: impl FnOnce(&mut Self)) {
        let (home, gained_at_home) = (self.context, self.gained);
        self.enter_context(context);
        work(self);
        let gained = std::mem::replace(&mut self.gained, gained_at_home);
        self.set_context(home);
        self.settle_with(context, gained);
    }

    /// Calls a predicate on behalf of a process, a group or a race. It goes ahead of whatever the caller
    /// starts later, as a goal of a body does.
    #[inline(always)]
    pub fn call_now(&mut self, id: PredicateId, arguments: &[Term]) {
        self.nesting += 1;
        if self.nesting > DEEPEST_NESTING {
            self.interrupt_self();
        }
        self.call(id, arguments);
        self.nesting -= 1;
    }

    /// See [`Definition::Group`](crate::ir::Definition::Group).
    pub(crate) fn run_group(&mut self, callee: PredicateId, arguments: &[Term]) {
        if let [arguments @ .., end] = arguments {
            let (outside, scope) = (self.context, self.scope);
            let context = outside.in_new_group(self, scope, *end);
            self.visit(context, |machine| machine.call_now(callee, arguments));
        }
    }

    #[inline(always)]
    fn enter_context(&mut self, context: Context) {
        context.group().into_iter().for_each(|group| group.take_credit(self.access));
        self.gained = 0;
        self.set_context(context);
    }

    #[inline(always)]
    fn set_context(&mut self, context: Context) {
        self.context = context;
        let scope = context.scope().successor();
        if scope != self.scope {
            (self.scope, self.home) = (scope, Home::of(scope));
            self.registers.unbound.store(self.home.unbound.0, Release);
            sight::set_viewpoint(scope);
        }
    }

    #[inline(always)]
    fn settle_with(&mut self, context: Context, gained: i64) {
        if let Some(group) = context.group().filter(|group| group.settle(gained, self.access)) {
            self.announce_end(group);
        }
    }

    /// The variable is the runtime's own, and is bound for all scopes alike.
    #[inline]
    pub(crate) fn announce_end(&mut self, group: Group) {
        let end = group.end().resolve();
        if end.is_reference() {
            let value = self.stamped_end(group);
            self.bind(end, value);
        }
    }

    /// Prepares a goal of another context that has been woken. Tells whether it is still to run.
    #[inline(never)]
    pub(super) fn welcome(&mut self, goal: Goal) -> bool {
        if goal.priority() > self.priority() {
            self.interrupt_self();
        }
        // A commit checks all private bindings again, so a watcher that comes too late has no job.
        self.readmit(goal) || goal.predicate() != self.program.watcher
    }

    /// Counts a dormant goal in its group again. Says no only if that has ended.
    pub(super) fn readmit(&mut self, goal: Goal) -> bool {
        let Some(awake) = goal.context().awake() else { return true };
        let is_back = awake.group().is_some_and(Group::readmit);
        if is_back {
            goal.set_context(awake);
        }
        is_back
    }

    /// Fails the running scope. For the root, that ends the program.
    #[inline]
    pub(super) fn fail_with(&mut self, failure: impl FnOnce() -> Failure) {
        if self.scope.is_root() {
            return self.shared.end(Ending::Failure(failure()));
        }
        if let Some(simulation) = self.scope.simulation().filter(|it| it.scope() == self.scope) {
            self.fail_simulation(simulation, failure());
        }
        self.scope.fail(self.access);
        self.scope.context().group().into_iter().for_each(|group| self.announce_end(group));
        // The scope's remaining calls must not run. A halt would hide the wake-up of a higher priority.
        if self.program.uses_priorities {
            self.interrupt_self();
        } else if let Some(limit) = self.registers.interrupt.halt() {
            self.halted = Some(limit);
        }
    }

    /// Goes on as before, after the call into a failed scope has returned. That call began when so many
    /// goals were `deferred`.
    pub(super) fn recover(&mut self, deferred: usize) {
        self.deferred
            .extract_if(deferred.., |goal| goal.context().scope().is_dead())
            .for_each(drop);
        if let Some(limit) = self.halted.take() {
            self.registers.interrupt.resume(limit);
        }
    }
}
