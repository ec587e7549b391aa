//! One worker's state, and what goals can do with it.
//!
//! A goal runs as a call, and so do its subgoals. When the worker is interrupted no call is unwound:
//! each further call just *defers* itself, by writing its goal down and returning. So the stack
//! drains by itself, innermost goal first, and no call has a status to check.

mod agenda;
mod arrays;
mod binding;
mod builtin;
mod context;
mod copy;
mod early;
mod memory;
mod pace;
mod race;
mod record;
mod registers;
mod roots;
mod server;
mod shortcut;
mod spawn;
mod stride;
mod traffic;
mod transaction;
mod unify;
mod wait;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use kl1_scheduler::Reasons;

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
use crate::ir::PredicateId;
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
