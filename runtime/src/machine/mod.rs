//! One worker's state, and what goals can do with it.
//!
//! A goal runs as a call, and so do its subgoals. When the worker is interrupted no call is unwound:
//! each further call just *defers* itself, by writing its goal down and returning. So the stack
//! drains by itself, innermost goal first, and no call has a status to check.

mod arrays;
mod binding;
mod builtin;
mod context;
mod copy;
mod early;
mod memory;
mod pace;
mod race;
mod registers;
mod roots;
mod server;
mod shortcut;
mod stride;
mod traffic;
mod transaction;
mod unify;
mod wait;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use kl1_scheduler::{Reasons, Task};

pub(crate) use builtin::Arguments;
#[cfg(feature = "native")]
pub(crate) use builtin::INLINE_ARGUMENTS;
pub(crate) use registers::Registers;
#[cfg(feature = "native")]
pub(crate) use registers::offset;
pub(crate) use roots::Roots;

use crate::cell::{Cell, Home};
use crate::foreign::Fault;
use crate::goal::{Context, Goal};
use crate::heap::Map;
use crate::interpreter::{Code, Style};
use crate::ir::{Pragma, PredicateId};
use crate::observe::Port;
use crate::program::Program;
use crate::run::{Ending, Failure, Shared, WorkerStatistics};
use crate::scope::Scope;
use crate::simulation::Lane;
use crate::sync::Access;
use crate::term::address::Address;
use crate::term::{Record, Term};

pub struct Machine<'r> {
    pub(crate) registers: &'r Registers,
    pub(crate) shared: &'r Shared,
    pub(crate) program: &'r Program,
    /// A copy of the heap's, to keep the check on each binding short.
    map: Map,
    /// The same for the shortcuts. In an observed run nothing is young in it, so none is taken.
    shortcut_map: Map,
    /// The interpreter's code in the lane's style.
    pub(crate) codes: &'r [OnceLock<Code>],
    /// The same of native code. Empty if there is no compiler.
    #[cfg(feature = "native")]
    pub(crate) families: &'r [crate::native::Family],
    pub(crate) index: usize,
    pub(crate) access: Access,
    /// Of the running goal, and so of all its calls. Between goals it may be the last one's.
    pub(crate) context: Context,
    /// The context's scope, and how that one's cells look.
    pub(crate) scope: Scope,
    home: Home,
    pub(crate) lane: Lane,
    /// The records that have been made in this context, less those that have been used up.
    pub(crate) gained: i64,
    /// How many groups and races have been entered by calls that have not returned.
    nesting: u32,
    /// The stack's limit, while calls are stopped only because their scope has failed.
    halted: Option<usize>,
    running: PredicateId,
    pub(crate) pace: pace::Pace,
    pub(crate) traffic: traffic::Traffic,
    /// The record of the goal that was taken from the queue.
    record: Address,
    is_in_server: bool,
    /// Calls that an interrupt has put off, in the order in which they would have run.
    pub(crate) deferred: Vec<Goal>,

    /// Whether a goal waits for a stream that the present goal has yet to publish.
    pub(crate) keeps_consumer_waiting: bool,
    pub(crate) roots: Roots,
    /// How far a read of outdated vectors and strings has had to walk, and not been repaid.
    version_debt: usize,
    stride: stride::Stride,
    /// How many it has made.
    pub(crate) records: i64,
    pub(crate) interpreter: crate::interpreter::Scratch,
    #[cfg(feature = "native")]
    pub(crate) counters: crate::baseline::Counters,
    /// Present when the schedule is a seeded one.
    pub(crate) dice: Option<fastrand::Rng>,
    pub(crate) statistics: WorkerStatistics,
}

impl<'r> Machine<'r> {
    pub(crate) fn new(shared: &'r Shared, index: usize) -> Machine<'r> {
        shared.registers[index].unbound.store(Home::ROOT.unbound.0, Relaxed);
        Machine {
            registers: &shared.registers[index],
            shared,
            program: &shared.program,
            map: shared.heap.map(),
            shortcut_map: match shared.options.observation.watches_goals() {
                true => Map::EMPTY,
                false => shared.heap.map(),
            },
            #[cfg(feature = "native")]
            families: shared.families(Style::Plain),
            codes: shared.codes(Style::Plain),
            lane: Lane::default(),
            index,
            context: shared.program.first_context,
            scope: Scope::ROOT,
            home: Home::ROOT,
            gained: 0,
            nesting: 0,
            halted: None,
            access: Access::Shared,
            running: PredicateId(0),
            pace: Default::default(),
            traffic: Default::default(),
            record: Address::NULL,
            is_in_server: false,
            deferred: Vec::new(),
            keeps_consumer_waiting: false,
            roots: Roots::default(),
            version_debt: 0,
            stride: Default::default(),
            records: 0,
            interpreter: Default::default(),
            #[cfg(feature = "native")]
            counters: Default::default(),
            dice: None,
            statistics: WorkerStatistics::default(),
        }
    }

    /// Runs a goal until all that it leads to has ended, waits, or is a new goal.
    #[inline(always)]
    pub(crate) fn run(&mut self, goal: Goal) {
        if self.roots.resting_priority.is_some_and(|resting| goal.priority() < resting) {
            if self.shared.governor.rest_too(goal) {
                return;
            }
            self.roots.resting_priority = None;
        }
        if !self.take_up(goal) {
            return;
        }
        self.record = goal.term().address();
        self.keeps_consumer_waiting = false;
        self.call(goal.predicate(), goal.arguments());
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
        self.queue_new_goals();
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

    /// The check that every call makes. A deep stack is drained like any other.
    #[inline]
    pub(crate) fn must_defer(&mut self) -> bool {
        let stopped = stack_position() < self.registers.interrupt.limit();
        if stopped && !self.interrupted() {
            self.interrupt_self();
        }
        stopped
    }

    #[cold]
    pub(crate) fn interrupt_self(&mut self) {
        if !self.interrupted() {
            self.registers.interrupt.raise(Reasons::YIELD);
        }
    }

    /// Whether the worker is needed elsewhere, so that a long loop should yield.
    #[inline]
    pub fn interrupted(&self) -> bool {
        self.registers.interrupt.is_raised()
    }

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

    #[inline]
    pub fn variable(&mut self) -> Term {
        let home = self.home;
        Cell::new(self, home).term()
    }

    /// A new variable. The goal, with the variable as one more argument, starts when anything waits
    /// for the variable or binds it.
    pub fn lazy_variable(&mut self, predicate: PredicateId, arguments: &[Term]) -> Term {
        let cell = Cell::of(self.variable());
        let producer = self.dormant_goal(predicate, &[arguments, &[cell.term()]].concat());
        cell.make_lazy(producer);
        cell.term()
    }

    /// Fails the guard or ends the program, because this goal cannot go on.
    #[cold]
    pub(crate) fn fail(&mut self, predicate: PredicateId, arguments: &[Term], fault: Fault) {
        self.pass(Port::Fail, predicate, arguments);
        match fault {
            Fault::HeapFull if self.give_up_expendable(self.scope) => {}
            Fault::HeapFull => self.shared.end(Ending::HeapFull),
            Fault::InSearch(fault) if matches!(fault.cause, Fault::HeapFull) => {
                if !self.give_up_expendable(self.scope) {
                    self.shared.end(fault.place.map_or(Ending::HeapFull, Ending::SearchFull));
                }
            }
            _ => self.fail_with(|| Failure {
                predicate,
                arguments: Some(arguments.to_vec()),
                site: None,
                fault,
            }),
        }
    }

    pub fn exit(&mut self, status: i32) {
        self.shared.end(Ending::Exit(status));
    }

    /// Sets the goal for [`Runtime::run_exit_goal`](crate::Runtime::run_exit_goal).
    pub fn on_exit(&mut self, predicate: PredicateId, arguments: &[Term]) {
        let context = Context::new(self, self.priority());
        self.shared.kept.lock().exit_goal = Some(Goal::new(self, predicate, context, arguments));
    }

    /// A record that lasts as long as the runtime, and whose one field is the library's to use.
    pub fn notebook(&self) -> Record {
        Record::from_term(Term::from_bits(self.shared.notebook.load(Relaxed)))
    }

    pub fn program(&self) -> &'r Arc<Program> {
        &self.shared.program
    }

    /// The predicate of the process that is running.
    pub fn running(&self) -> PredicateId {
        self.running
    }

    #[inline]
    pub fn priority(&self) -> i64 {
        self.context.priority()
    }

    pub fn worker(&self) -> usize {
        self.index
    }

    pub fn workers(&self) -> usize {
        self.shared.registers.len()
    }

    pub fn is_seeded(&self) -> bool {
        self.dice.is_some()
    }
}

/// Near enough to the stack pointer.
#[inline(always)]
pub(crate) fn stack_position() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}
