//! Starting a run, and what can be asked once it is over.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use crossbeam::utils::CachePadded;
use kl1_scheduler::Market;

use super::{Canceller, Ending, Engine, Options, Shared, Statistics, seeded, threads};
use crate::goal::Goal;
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::program::Program;
use crate::simulation::Mishap;
use crate::term::{Atom, Term};

/// A program with its heap. Workers exist only while it runs.
pub struct Runtime {
    pub(super) shared: Shared,
}

impl Runtime {
    /// Fails if there is no address space for even a small heap.
    pub fn new(program: Arc<Program>, mut options: Options) -> io::Result<Runtime> {
        if options.engine != Engine::Interpreter
            && (options.observation.watches_goals() || crate::native_refusal().is_some())
        {
            options.engine = Engine::Interpreter;
        }
        let shared = Shared::new(program, options)?;
        let mut machine = Machine::new(&shared, 0);
        machine.swap_roots();
        let notebook = machine.record(Atom::new("notebook"), &[Term::NIL]);
        shared.notebook.store(notebook.term().bits(), Relaxed);
        machine.swap_roots();
        Ok(Runtime { shared })
    }

    /// It is shown the subject and the mishap of each expendable simulation that fails or deadlocks, on a
    /// worker and before that has its result.
    pub fn set_coroner(
        &mut self,
        coroner: impl Fn(&Machine, Term, Mishap) + Send + Sync + 'static,
    ) {
        self.shared.coroner = Some(Box::new(coroner));
    }

    pub fn canceller(&self) -> Canceller {
        self.shared.canceller()
    }

    /// Runs a goal whose arguments are new variables. The terms in the result are valid until the
    /// runtime runs again or is dropped.
    pub fn run(&mut self, predicate: PredicateId) -> Ending {
        self.run_with(predicate, |machine, _| {
            let variable = machine.variable();
            (variable, variable)
        })
    }

    /// The same, but for each position `supply` gives the argument, and what [`Runtime::arguments`] is
    /// to have in its place. It may spawn goals.
    pub fn run_with(
        &mut self,
        predicate: PredicateId,
        mut supply: impl FnMut(&mut Machine, usize) -> (Term, Term),
    ) -> Ending {
        let mut machine = Machine::new(&self.shared, 0);
        machine.swap_roots();
        let arity = self.shared.program.predicate(predicate).arity;
        let (arguments, kept): (Vec<_>, _) = (0..arity).map(|at| supply(&mut machine, at)).unzip();
        let goal = machine.goal(predicate, &arguments);
        machine.queue_new_goals();
        machine.swap_roots();
        self.shared.kept.lock().arguments = kept;
        self.run_goal(goal)
    }

    /// The arguments of the goal that [`Runtime::run`] ran.
    pub fn arguments(&self) -> Vec<Term> {
        self.shared.kept.lock().arguments.clone()
    }

    /// Runs the goal that was given to [`Machine::on_exit`], if any was.
    pub fn run_exit_goal(&mut self) -> Option<Ending> {
        let goal = self.shared.kept.get_mut().exit_goal.take()?;
        Some(self.run_goal(goal))
    }

    pub fn statistics(&self) -> Statistics {
        let mut statistics = self.shared.statistics.lock().clone();
        statistics.peak_heap = self.shared.heap.peak_bytes();
        for (locker, registers) in self.shared.lockers.iter().zip(&self.shared.registers) {
            statistics.allocated +=
                locker.lock().roots.nursery.allocated - registers.unused_bytes();
        }
        #[cfg(feature = "native")]
        for (predicates, time) in self.shared.compilers.in_use().map(|compiler| compiler.effort()) {
            statistics.compiled_predicates += predicates;
            statistics.compiling += time;
        }
        #[cfg(feature = "native")]
        if let Some(baseline) = &self.shared.baseline {
            statistics.baseline_predicates = baseline.compiled_predicates();
        }
        statistics
    }

    fn run_goal(&mut self, goal: Goal) -> Ending {
        let shared = &mut self.shared;
        let start = Instant::now();
        let (market, stalls) = Market::new(shared.registers.len());
        (shared.market, shared.solo) = (market, CachePadded::default());
        shared.lockers[0].get_mut().roots.ready.push(goal);
        match shared.options.seed {
            Some(seed) => seeded::run(shared, seed),
            None => threads::run(shared, stalls),
        }
        if shared.was_cut_short() {
            shared.run_couriers();
        }
        shared.statistics.get_mut().elapsed += start.elapsed();
        shared.conclude()
    }
}
