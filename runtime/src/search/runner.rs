//! One goal's turn at one branch: running it, feeding it memory, and splitting it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use kl1_scheduler::Reasons;

use super::branches::{Lease, Report, Standing};
use super::crew::{Crew, Shift};
use super::engine::{Complaint, Engine, Pause, Problem, Split};
use super::terms::Batch;
use super::theory::Theory;
use crate::foreign::Fault;
use crate::ir::PredicateId;
use crate::machine::Machine;

/// The calls between two looks at the worker's interrupt, and in a whole shift.
const STEP_CALLS: i64 = 1 << 10;
const SHIFT_CALLS: u64 = 1 << 15;
/// A shift ends with so many words of solutions, which then still fit the cache.
const BATCH_WORDS: usize = 4 << 10;

/// The least and the most calls that a branch must make between two splits, its size aside.
pub(super) const LEAST_PATIENCE: u64 = 1 << 9;
const MOST_PATIENCE: u64 = 1 << 16;
/// Copying so many words takes about as long as a call, several times over.
const WORDS_PER_CALL: usize = 2;

/// Branches that Prolog might never reach get no memory once searches hold this part of the heap's limit.
const SPECULATIVE_PART: usize = 4;

pub(super) type Work = Box<Engine>;

/// What all goals of one search share.
pub(super) struct Shared {
    pub(super) theory: Arc<Theory>,
    pub(super) helper: PredicateId,
    pub(super) crew: Crew<Work>,
    /// How many calls a branch makes before it may be split.
    pub(super) patience: AtomicU64,
    pub(super) has_asked_for_room: AtomicBool,
}

pub(super) struct Runner<'s, 'm, 'r> {
    pub(super) search: &'s Shared,
    pub(super) machine: &'m mut Machine<'r>,
    pub(super) is_principal: bool,
}

impl Runner<'_, '_, '_> {
    pub(super) fn work(&mut self, Shift { lease, wanted, may_split }: Shift<Work>) -> Report<Work> {
        let Lease { ticket, work: mut engine, is_first, gathered } = lease;
        gathered.into_iter().for_each(|(level, bags)| engine.accept_bags(level, bags));
        let (floor, last_age) = (engine.choices.floor, engine.age + SHIFT_CALLS);
        let (mut solutions, mut split) = (Batch::default(), None);
        let pause = loop {
            let pause = self.step(&mut engine, is_first, wanted, &mut solutions);
            if pause != Pause::OutOfFuel {
                break pause;
            }
            // A cut that the others have not heard of changes what the levels mean.
            let has_cut = engine.choices.floor < floor;
            if may_split && !has_cut && self.is_asked_to_share() {
                split = self.split(&mut engine);
            }
            let is_wanted = self.machine.interrupted()
                || !self.is_principal && self.search.crew.is_principal_idle();
            if is_wanted || has_cut || split.is_some() || engine.age >= last_age {
                break pause;
            }
        };

        let cut = Some(engine.choices.floor).filter(|&level| level < floor);
        let mut bags = Vec::new();
        let standing = match pause {
            Pause::OutOfFuel | Pause::Solved => Standing::Ready(engine),
            Pause::Gathering(level) => Standing::Gathering(engine, level),
            Pause::Stuck => Standing::Stuck(engine),
            Pause::Crowded if is_first => self.run_out(engine),
            Pause::Crowded => Standing::Cramped(engine),
            Pause::Exhausted => {
                self.learn_from(engine.age);
                bags = engine.retire(&self.machine.shared.heap.searches);
                Standing::Finished
            }
        };
        Report { ticket, standing, cut, split, solutions, bags }
    }

    /// Runs for one load of fuel. It stops as `Solved` only when it has found enough.
    fn step(
        &mut self,
        engine: &mut Engine,
        is_first: bool,
        wanted: usize,
        found: &mut Batch,
    ) -> Pause {
        let registers = self.machine.registers;
        let fuel = registers.fuel().clamp(1, STEP_CALLS).min(self.machine.allowance());
        if fuel == 0 {
            self.machine.fall_short();
            return Pause::OutOfFuel;
        }
        (engine.fuel, engine.overhead) = (fuel, 0);
        let pause = loop {
            match self.run(engine) {
                Pause::Solved => {
                    engine.give_solution(found);
                    if found.count() >= wanted || found.words() >= BATCH_WORDS {
                        break Pause::Solved;
                    }
                }
                Pause::Crowded if self.make_room(engine, is_first) => {}
                pause => break pause,
            }
        };
        let used = fuel - engine.fuel;
        engine.age += used as u64;
        registers.set_fuel(registers.fuel() - (used - engine.overhead));
        self.machine.spend(used - engine.overhead);
        if self.machine.is_seeded() {
            self.machine.interrupt_self();
        }
        pause
    }

    fn run(&mut self, engine: &mut Engine) -> Pause {
        let theory = &self.search.theory;
        if self.machine.is_traced() || self.machine.levels_left().is_some() {
            return engine.run_watched(theory, self.machine);
        }
        #[cfg(feature = "native")]
        return engine.run_on(theory, self.machine);
        #[cfg(not(feature = "native"))]
        engine.run(theory)
    }

    fn make_room(&mut self, engine: &mut Engine, is_first: bool) -> bool {
        let heap = &self.machine.shared.heap;
        let all = if is_first { heap.room_for_searches() } else { self.speculative_bytes() };
        let others = heap.searches.load(Relaxed).saturating_sub(engine.reported_bytes());
        let has_room = engine.make_room(&self.search.theory, all.saturating_sub(others));
        self.report_memory(engine);
        if has_room && is_first {
            self.search.has_asked_for_room.store(false, Relaxed);
        }
        has_room
    }

    fn speculative_bytes(&self) -> usize {
        self.machine.shared.heap.max_bytes() / SPECULATIVE_PART
    }

    fn report_memory(&mut self, engine: &mut Engine) {
        let increase = engine.report_to(&self.machine.shared.heap.searches);
        self.machine.note_outside_bytes(increase);
    }

    /// The memory may be held by garbage, such as searches whose guards have lost, so it first tries again
    /// after a collection.
    fn run_out(&mut self, mut engine: Work) -> Standing<Work> {
        if !self.search.has_asked_for_room.swap(true, Relaxed) {
            self.machine.request_collection();
            return Standing::Ready(engine);
        }
        let (complaint, place) =
            (Complaint::Other(Fault::HeapFull), engine.whereabouts(&self.search.theory));
        engine.problem = Some(Box::new(Problem { complaint, culprit: None, place }));
        Standing::Stuck(engine)
    }

    /// Whether an idle worker wants a goal.
    pub(super) fn has_thief(&mut self) -> bool {
        match &mut self.machine.dice {
            Some(dice) => dice.bool(),
            None => self.machine.registers.interrupt.is_pending(Reasons::SHARE),
        }
    }

    fn is_asked_to_share(&mut self) -> bool {
        self.has_thief() || self.search.crew.is_hungry()
    }

    /// Only if the branch has run for long enough to pay for it.
    fn split(&mut self, engine: &mut Engine) -> Option<Split<Work>> {
        let patience =
            if self.machine.is_seeded() { 0 } else { self.search.patience.load(Relaxed) };
        let words_per_call = if self.machine.is_seeded() { 64 } else { WORDS_PER_CALL };
        let is_ripe = engine.age >= patience + (engine.weight() / words_per_call) as u64;
        let held = self.machine.shared.heap.searches.load(Relaxed);
        if !is_ripe || held + 2 * engine.reported_bytes() > self.speculative_bytes() {
            return None;
        }
        let mut split = engine.split(&self.search.theory)?;
        split.offshoots.iter_mut().for_each(|offshoot| self.report_memory(offshoot));
        Some(split)
    }

    /// A branch that ends so soon after a split shows that splitting only moves the work about.
    fn learn_from(&self, age: u64) {
        let patience = self.search.patience.load(Relaxed);
        let patience = if age < LEAST_PATIENCE { patience + patience / 4 } else { patience / 2 };
        self.search.patience.store(patience.clamp(LEAST_PATIENCE, MOST_PATIENCE), Relaxed);
    }
}
