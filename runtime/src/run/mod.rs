//! Running a program: the state that its workers share, and how it starts and ends.

mod alarm;
mod census;
mod collect;
mod epilogue;
mod governor;
mod observed;
mod outcome;
#[cfg(all(test, feature = "loom"))]
mod rig;
mod seeded;
mod threads;
mod worker;

use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crossbeam::utils::CachePadded;
use kl1_scheduler::{Interrupt, Market, Reasons, Roster, Solo};
use parking_lot::Mutex;

pub use alarm::{Alarm, Brake};
pub use outcome::{Ending, Failure, Statistics, WorkerStatistics, panic_message};
#[cfg(all(test, feature = "loom"))]
pub(crate) use rig::Rig;

use crate::goal::Goal;
use crate::heap::{Heap, Verifier};
use crate::interpreter::{Code, Style};
use crate::ir::PredicateId;
use crate::machine::{Machine, Registers, Roots};
use crate::observe::{Log, Observation, Timeline};
use crate::program::Program;
use crate::simulation::{Coroner, Mishap, Presence};
use crate::term::{Atom, Term};
use alarm::Alarms;
use census::Census;
use governor::Governor;

pub const MAX_WORKERS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Interprets at first, and compiles what turns out to be hot.
    Auto,
    /// Compiles each predicate before it first runs.
    Native,
    /// Gives each predicate baseline code before it first runs, and optimises none. Where there is no such
    /// tier, and under a seed, it interprets.
    Baseline,
    Interpreter,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// From 1 to [`MAX_WORKERS`].
    pub workers: usize,
    pub engine: Engine,
    /// Simulates the workers on one thread, under the schedule that this number picks.
    pub seed: Option<u64>,
    /// In bytes, the room that the collector needs for copying included.
    pub max_heap: usize,
    /// The bytes that a worker allocates between collections. By default it adapts.
    pub nursery: Option<usize>,
    /// Whether the heap is checked after collections. A flaw ends the run as a crash.
    pub verify_heap: bool,
    /// Whether native code counts its reductions, which slows it a little.
    pub count_reductions: bool,
    pub observation: Observation,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            workers: 1,
            engine: Engine::Auto,
            seed: None,
            max_heap: 4 << 30,
            nursery: None,
            verify_heap: false,
            count_reductions: false,
            observation: Observation::default(),
        }
    }
}

/// Terms that outlive the goals that made them.
#[derive(Default)]
pub(crate) struct Kept {
    arguments: Vec<Term>,
    pub(crate) exit_goal: Option<Goal>,
}

pub(crate) struct Shared {
    pub(crate) program: Arc<Program>,
    /// For each style and predicate, once it has been interpreted.
    codes: [OnceLock<Box<[OnceLock<Code>]>>; Style::COUNT],
    pub(crate) options: Options,
    /// How many threads can really run at once.
    pub(crate) cores: usize,
    pub(crate) heap: Heap,
    verifier: Option<Mutex<Verifier>>,
    pub(crate) registers: Box<[Arc<Registers>]>,
    /// Where each worker's roots are while it sleeps or pauses.
    lockers: Box<[Mutex<Locker>]>,
    pub(crate) roster: Arc<Roster>,
    pub(crate) market: Market<Goal>,
    solo: CachePadded<Solo>,
    pub(crate) alarms: Arc<Alarms>,
    pub(crate) kept: Mutex<Kept>,
    pub(crate) governor: Governor,
    pub(crate) major_wanted: AtomicBool,
    /// For each worker, the simulation whose goals it is running.
    pub(crate) presences: Box<[CachePadded<Presence>]>,
    pub(crate) census: Census,
    pub(crate) coroner: Option<Box<Coroner>>,
    /// See [`Machine::notebook`].
    pub(crate) notebook: AtomicU64,
    #[cfg(feature = "native")]
    pub(crate) compilers: crate::native::Compilers,
    #[cfg(feature = "native")]
    pub(crate) baseline: Option<crate::baseline::Baseline>,
    control: Arc<Mutex<Control>>,
    statistics: Mutex<Statistics>,
    timeline: Option<Timeline>,
}

struct Locker {
    roots: Roots,
    /// Whether the present collection has yet to trace them.
    untraced: bool,
}

impl Locker {
    fn new(options: &Options) -> Locker {
        let mut roots = Roots::default();
        roots.log = Log::new(&options.observation);
        Locker { roots, untraced: false }
    }
}

/// What it takes to end the present run.
struct Control {
    roster: Arc<Roster>,
    ending: Option<Ending>,
}

impl Control {
    /// The first ending stands.
    fn end(&mut self, ending: Ending) {
        self.ending.get_or_insert(ending);
        self.roster.end();
    }
}

impl Shared {
    pub(crate) fn codes(&self, style: Style) -> &[OnceLock<Code>] {
        let none_yet = || (0..self.program.predicate_count()).map(|_| OnceLock::new()).collect();
        self.codes[style as usize].get_or_init(none_yet)
    }

    #[cfg(feature = "native")]
    pub(crate) fn families(&self, style: Style) -> &[crate::native::Family] {
        self.compilers.get(style, self).map_or(&[], |compiler| &compiler.families)
    }

    /// Whether the workers may take up every core, and so should let a compiler go first.
    pub(crate) fn lacks_a_core(&self) -> bool {
        self.options.workers >= self.cores.max(2)
    }

    #[cold]
    pub(crate) fn end(&self, ending: Ending) {
        self.control.lock().end(ending);
    }
}

impl Machine<'_> {
    /// Whether the run is over. A [courier](crate::Process::courier) must not sleep then, since
    /// nothing would wake it.
    pub fn has_ended(&self) -> bool {
        self.shared.roster.has_ended()
    }

    /// Makes the running goal go on a little later, with no change in the order of goals. Meanwhile
    /// the worker attends to collections, thieves and alarms.
    pub fn slow_down(&mut self) {
        if self.is_seeded() {
            std::thread::sleep(threads::TICK);
        } else {
            self.registers.interrupt.raise(Reasons::BACKLOG);
        }
    }

    /// Takes the worker's roots from its locker, or puts them back.
    fn swap_roots(&mut self) {
        std::mem::swap(&mut self.roots, &mut self.shared.lockers[self.index].lock().roots);
    }
}

/// Ends a run from any thread.
#[derive(Clone)]
pub struct Canceller(Arc<Mutex<Control>>);

impl Canceller {
    pub fn cancel(&self) {
        self.0.lock().end(Ending::Cancelled);
    }
}

/// A program with its heap. Workers exist only while it runs.
pub struct Runtime {
    shared: Shared,
}

impl Runtime {
    /// Fails if there is no address space for even a small heap.
    pub fn new(program: Arc<Program>, mut options: Options) -> io::Result<Runtime> {
        if options.engine != Engine::Interpreter
            && (options.observation.watches_goals() || crate::native_refusal().is_some())
        {
            options.engine = Engine::Interpreter;
        }
        let workers = options.workers.max(1);
        let is_seeded = options.seed.is_some();
        let threaded = workers > 1 && !is_seeded;
        let cores = if threaded { kl1_scheduler::cores() } else { 1 };
        let heap = Heap::new(options.max_heap, options.nursery, workers)?;
        let registers: Box<[_]> = (0..workers).map(|_| Arc::new(Registers::default())).collect();
        let roster = new_roster(&registers, cores);
        let shared = Shared {
            #[cfg(feature = "native")]
            compilers: Default::default(),
            codes: Default::default(),
            #[cfg(feature = "native")]
            baseline: crate::baseline::Baseline::new(&program, &options),
            lockers: (0..workers).map(|_| Mutex::new(Locker::new(&options))).collect(),
            timeline: options.observation.timeline.then(|| Timeline::new(workers)),
            verifier: options.verify_heap.then(Mutex::default),
            program,
            options,
            cores,
            governor: Governor::new(heap.max_bytes(), is_seeded),
            heap,
            registers,
            control: Arc::new(Mutex::new(Control { roster: roster.clone(), ending: None })),
            roster,
            market: Market::new(0).0,
            solo: CachePadded::default(),
            alarms: Arc::default(),
            kept: Mutex::default(),
            major_wanted: AtomicBool::new(false),
            presences: (0..workers).map(|_| CachePadded::default()).collect(),
            census: Census::default(),
            coroner: None,
            notebook: AtomicU64::default(),
            statistics: Mutex::new(Statistics::new(workers)),
        };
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
        Canceller(self.shared.control.clone())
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
        if !matches!(shared.control.lock().ending, None | Some(Ending::Crashed(_))) {
            shared.run_couriers();
        }
        shared.statistics.get_mut().elapsed += start.elapsed();

        let waiting: Vec<Goal> = shared
            .lockers
            .iter_mut()
            .flat_map(|locker| locker.get_mut().roots.abandon_goals())
            .collect();
        (shared.alarms, shared.census) = Default::default();
        shared.governor = Governor::new(shared.heap.max_bytes(), shared.options.seed.is_some());
        let mut control = shared.control.lock();
        shared.roster = new_roster(&shared.registers, shared.cores);
        control.roster = shared.roster.clone();
        for registers in &shared.registers {
            registers.interrupt.take(0);
        }
        control.ending.take().unwrap_or(if waiting.is_empty() {
            Ending::Success
        } else {
            Ending::Deadlock(waiting)
        })
    }
}

fn new_roster(registers: &[Arc<Registers>], cores: usize) -> Arc<Roster> {
    let interrupt =
        |registers: &Arc<Registers>| registers.clone() as Arc<dyn AsRef<Interrupt> + Send + Sync>;
    Arc::new(Roster::new(registers.iter().map(interrupt), cores))
}
