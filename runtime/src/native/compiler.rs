//! When code is made, and by whom.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::batch::{Refusal, Workshop};
use super::policy;
use super::variant::{Entry, Family, Key, Variant};
use crate::interpreter::Style;
use crate::ir::PredicateId;
use crate::program::Program;
use crate::run::{Engine, Shared};

/// Calls before a variant of a hot predicate is compiled.
const VARIANT_CALLS: u32 = 100;
/// While its first code is being made, a predicate looks for it once in so many calls.
const CALLS_BETWEEN_LOOKS: u32 = 100;

/// Much of what is compiled at run time is called once, which no engine can repay.
const EAGER_ANNEXED_CALLS: u32 = 8;
const MOST_THREADS: usize = 8;
const THREAD_STACK_BYTES: usize = 16 << 20;

pub(crate) struct Compiler {
    pub(super) program: Arc<Program>,
    pub(crate) families: Box<[Family]>,
    /// Whether the code counts its reductions.
    pub(super) counts: bool,
    /// Whether it spends a simulation's budget on them.
    pub(super) meters: bool,
    /// Whether everything is compiled before it first runs.
    pub(super) eager: bool,
    is_annexed: bool,
    in_background: bool,
    /// Whether the workers may take up every core, and so should let the compiler go first.
    lacks_a_core: bool,
    requests: Mutex<Requests>,
    /// Made on first use, so that a short run pays for neither.
    workshop: Mutex<Option<Result<Workshop, Refusal>>>,
    pool: OnceLock<Option<rayon::ThreadPool>>,
    effort: Mutex<Effort>,
}

#[derive(Default)]
struct Effort {
    predicates: FxHashSet<PredicateId>,
    time: Duration,
}

#[derive(Default)]
struct Requests {
    keys: Vec<Key>,
    being_served: bool,
}

impl Compiler {
    /// For the `members` of an extension, or else for the program itself.
    pub(super) fn new(
        shared: &Shared,
        members: Option<&[PredicateId]>,
        style: Style,
    ) -> Option<Arc<Compiler>> {
        let (Shared { program, options, cores, .. }, is_annexed) = (shared, members.is_some());
        let eager = options.engine == Engine::Native;
        let family = |id| {
            let calls = policy::calls_until_hot(program, id);
            let eager_calls = if is_annexed { EAGER_ANNEXED_CALLS } else { 0 };
            let chill =
                calls.map_or(Family::FROZEN, |calls| if eager { eager_calls } else { calls });
            Family::new(chill, program.routine(id).modes.late_outputs())
        };
        matches!(options.engine, Engine::Auto | Engine::Native).then(|| {
            Arc::new(Compiler {
                program: program.clone(),
                families: match members {
                    Some(members) => members.iter().copied().map(family).collect(),
                    None => {
                        (0..program.predicate_count() as u32).map(PredicateId).map(family).collect()
                    }
                },
                counts: options.count_reductions || options.seed.is_some(),
                meters: style == Style::Metered,
                eager,
                is_annexed,
                // The collector may free an extension, and does not wait for other threads.
                in_background: options.engine == Engine::Auto
                    && options.seed.is_none()
                    && !is_annexed,
                lacks_a_core: options.workers >= (*cores).max(2),
                requests: Mutex::default(),
                workshop: Mutex::default(),
                pool: OnceLock::new(),
                effort: Mutex::default(),
            })
        })
    }

    /// How many predicates have been compiled, and how long that took.
    pub(crate) fn effort(&self) -> (usize, Duration) {
        let Effort { predicates, time } = &*self.effort.lock();
        (predicates.len(), *time)
    }

    #[inline]
    pub(super) fn family(&self, predicate: PredicateId) -> &Family {
        let lodger = self.is_annexed.then(|| self.program.annex.get(predicate)).flatten();
        &self.families[lodger.map_or(predicate.index(), |lodger| lodger.native.place)]
    }

    pub(super) fn variant(&self, key: Key) -> &Variant {
        self.family(key.predicate).variant(key)
    }

    /// The entry for a call that is about to be made. Lacking any, counts the call toward making it.
    #[inline]
    pub(super) fn entry_for_call(self: &Arc<Self>, variant: &Variant) -> Option<Entry> {
        if variant.entry.get().is_none() {
            self.note_cold_call(variant);
        }
        variant.entry.get().copied()
    }

    fn note_cold_call(self: &Arc<Self>, variant: &Variant) {
        let family = self.family(variant.key.predicate);
        if variant.heat.count_to(if self.eager { 1 } else { VARIANT_CALLS }) {
            self.request(variant.key);
        } else if variant.heat.get() == VARIANT_CALLS && !family.has_code() {
            family.set_chill(CALLS_BETWEEN_LOOKS);
            if self.lacks_a_core {
                std::thread::yield_now();
            }
        }
    }

    #[cold]
    fn request(self: &Arc<Self>, key: Key) {
        let Some(pool) = self.in_background.then(|| self.pool()).flatten() else {
            return self.compile(key);
        };
        let mut requests = self.requests.lock();
        requests.keys.push(key);
        // One job serves them all: a second could be stolen by a thread that holds the workshop.
        if !std::mem::replace(&mut requests.being_served, true) {
            let compiler = self.clone();
            pool.spawn(move || {
                while let Some(key) = compiler.take_request() {
                    compiler.compile(key);
                }
            });
        }
    }

    fn take_request(&self) -> Option<Key> {
        let Requests { keys, being_served } = &mut *self.requests.lock();
        let most_urgent = (0..keys.len())
            .max_by_key(|&index| policy::urgency(&self.program, keys[index].predicate));
        *being_served = most_urgent.is_some();
        Some(keys.swap_remove(most_urgent?))
    }

    pub(super) fn pool(&self) -> Option<&rayon::ThreadPool> {
        let build = || {
            let threads = kl1_scheduler::cores().min(MOST_THREADS);
            let builder =
                rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(THREAD_STACK_BYTES);
            // After a panic no more requests are served, and the program runs on as it is.
            builder
                .thread_name(|index| format!("kl1 compiler {index}"))
                .panic_handler(drop)
                .build()
                .ok()
        };
        self.pool.get_or_init(|| (!self.is_annexed).then(build)?).as_ref()
    }

    fn compile(&self, key: Key) {
        let mut slot = self.workshop.lock();
        let start = Instant::now();
        let Ok(workshop) = slot.get_or_insert_with(|| Workshop::new(self.families.len())) else {
            return;
        };
        let compiled = workshop.compile(self, key);
        let mut effort = self.effort.lock();
        effort.predicates.extend(compiled);
        effort.time += start.elapsed();
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        if let Some(Ok(workshop)) = self.workshop.get_mut().take() {
            workshop.free();
        }
    }
}
