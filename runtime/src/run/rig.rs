//! A real runtime whose threads a loom model supplies.

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use kl1_scheduler::{Market, Stall};

use super::worker::Worker;
use super::{Engine, Options, Runtime, Shared};
use crate::goal::Goal;
use crate::heap::{BLOCK_WORDS, Plan};
use crate::ir::Predicate;
use crate::machine::Machine;
use crate::program::Program;
use crate::term::Constants;
use crate::term::address::{Address, WORD_BYTES};

/// Loom runs all its threads on one, so they can share an `Rc`, which it need not explore.
#[derive(Clone)]
pub(crate) struct Rig {
    shared: Rc<Shared>,
    stalls: Rc<[Cell<Option<Stall<Goal>>>]>,
}

impl Rig {
    const WORKERS: usize = 2;

    pub(crate) fn new(predicates: Vec<Predicate>) -> Rig {
        let options = Options {
            workers: Rig::WORKERS,
            engine: Engine::Interpreter,
            max_heap: 16 << 20,
            nursery: Some(BLOCK_WORDS * WORD_BYTES),
            ..Options::default()
        };
        let program = Arc::new(Program::new(predicates, Constants::default()));
        let Runtime { mut shared } = Runtime::new(program, options).unwrap();
        let stalls;
        (shared.market, stalls) = Market::new(Rig::WORKERS);
        Rig {
            shared: shared.into(),
            stalls: stalls.into_iter().map(|it| Some(it).into()).collect(),
        }
    }

    /// Acts as a worker between two pauses. The goals that this wakes are left in its queue.
    pub(crate) fn on<T>(&self, worker: usize, work: impl FnOnce(&mut Machine) -> T) -> T {
        let mut machine = Machine::new(self, worker);
        machine.swap_roots();
        let result = work(&mut machine);
        machine.leave_context();
        machine.queue_new_goals();
        machine.swap_roots();
        result
    }

    /// A worker's whole life, with a clock that stands still.
    pub(crate) fn live(&self, worker: usize) {
        let never = Instant::now() + Duration::from_secs(1 << 20);
        let stall = self.stalls[worker].take().unwrap();
        Worker::new(Machine::new(self, worker), stall, 0, never).live();
    }

    /// A minor collection. The runtime would choose a major one, and no helper, for so little.
    pub(crate) fn collect_young(&self, helpers: usize) {
        let (plan, mut remembered) = (Plan { helpers, ..Plan::default() }, Vec::new());
        self.lockers.iter().for_each(|locker| locker.lock().untraced = true);
        self.heap.begin(plan);
        let recruit = |worker| {
            let rig = self.clone();
            loom::thread::spawn(move || rig.help_collect(worker))
        };
        let helpers: Vec<_> = (1..=helpers).map(recruit).collect();
        self.help_collect(0);
        self.heap.finish(plan, 0, &mut remembered);
        helpers.into_iter().for_each(|helper| helper.join().unwrap());
        self.lockers[0].lock().roots.nursery.remembered = remembered;
        for (locker, registers) in self.lockers.iter().zip(&self.registers) {
            registers.set_room(Address::NULL..Address::NULL);
            locker.lock().roots.nursery.reset(&self.heap);
        }
    }

    pub(crate) fn has_waiting_goal(&self) -> bool {
        self.lockers.iter().any(|locker| locker.lock().roots.has_waiting_goal())
    }
}

impl Deref for Rig {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.shared
    }
}
