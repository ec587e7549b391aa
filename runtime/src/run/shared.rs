//! What all workers of a runtime share.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};

use crossbeam::utils::CachePadded;
use kl1_scheduler::{Interrupt, Market, Reasons, Roster, Solo};
use parking_lot::Mutex;

use super::alarm::Alarms;
use super::census::Census;
use super::governor::Governor;
use super::{Ending, Options, Statistics, threads};
use crate::goal::Goal;
use crate::heap::{Heap, Verifier};
use crate::interpreter::{Code, Style};
use crate::machine::{Machine, Registers, Roots};
use crate::observe::{Log, Timeline};
use crate::program::Program;
use crate::simulation::{Coroner, Presence};
use crate::term::Term;

/// Terms that outlive the goals that made them.
#[derive(Default)]
pub(crate) struct Kept {
    pub(super) arguments: Vec<Term>,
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
    pub(super) verifier: Option<Mutex<Verifier>>,
    pub(crate) registers: Box<[Arc<Registers>]>,
    /// Where each worker's roots are while it sleeps or pauses.
    pub(super) lockers: Box<[Mutex<Locker>]>,
    pub(crate) roster: Arc<Roster>,
    pub(crate) market: Market<Goal>,
    pub(super) solo: CachePadded<Solo>,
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
    pub(super) statistics: Mutex<Statistics>,
    pub(super) timeline: Option<Timeline>,
}

pub(super) struct Locker {
    pub(super) roots: Roots,
    /// Whether the present collection has yet to trace them.
    pub(super) untraced: bool,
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
    pub(super) fn new(program: Arc<Program>, options: Options) -> io::Result<Shared> {
        let workers = options.workers.max(1);
        let is_seeded = options.seed.is_some();
        let threaded = workers > 1 && !is_seeded;
        let cores = if threaded { kl1_scheduler::cores() } else { 1 };
        let heap = Heap::new(options.max_heap, options.nursery, workers)?;
        let registers: Box<[_]> = (0..workers).map(|_| Arc::new(Registers::default())).collect();
        let roster = new_roster(&registers, cores);
        Ok(Shared {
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
        })
    }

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

    pub(super) fn canceller(&self) -> Canceller {
        Canceller(self.control.clone())
    }

    /// Whether the run has ended with goals left over, which are still fit to run.
    pub(crate) fn was_cut_short(&self) -> bool {
        !matches!(self.control.lock().ending, None | Some(Ending::Crashed(_)))
    }

    /// Tells how the run has ended, and makes ready for another.
    pub(super) fn conclude(&mut self) -> Ending {
        let waiting: Vec<Goal> = self
            .lockers
            .iter_mut()
            .flat_map(|locker| locker.get_mut().roots.abandon_goals())
            .collect();
        (self.alarms, self.census) = Default::default();
        self.governor = Governor::new(self.heap.max_bytes(), self.options.seed.is_some());
        let mut control = self.control.lock();
        self.roster = new_roster(&self.registers, self.cores);
        control.roster = self.roster.clone();
        for registers in &self.registers {
            registers.interrupt.take(0);
        }
        control.ending.take().unwrap_or(if waiting.is_empty() {
            Ending::Success
        } else {
            Ending::Deadlock(waiting)
        })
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
    pub(super) fn swap_roots(&mut self) {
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

fn new_roster(registers: &[Arc<Registers>], cores: usize) -> Arc<Roster> {
    let interrupt =
        |registers: &Arc<Registers>| registers.clone() as Arc<dyn AsRef<Interrupt> + Send + Sync>;
    Arc::new(Roster::new(registers.iter().map(interrupt), cores))
}
