//! A worker's life: run goals, hunt for more, sleep.

mod fairness;
mod interrupts;
mod patience;
mod retiring;
mod sharing;
mod wary;

use std::convert::Infallible;
use std::time::{Duration, Instant};

use kl1_scheduler::{Reasons, Retreat, Stall, Thief, Waking};
use parking_lot::Mutex;

use super::shared::Locker;
use crate::goal::Goal;
use crate::machine::Machine;
use crate::observe::Activity;
use crate::sync::Access;
use fairness::Slice;
use retiring::Employment;
use wary::Wariness;

const OUTSIDE_POLL: Duration = Duration::from_micros(200);

pub(super) struct Worker<'r> {
    machine: Machine<'r>,
    stall: Stall<Goal>,
    thief: Thief,
    retreat: Retreat,
    slice: Slice,
    employment: Employment,
    wariness: Wariness,
    is_clocked_in: bool,
    stack_floor: usize,
    /// Of the run.
    start: Instant,
}

/// The program has ended.
struct Ended;

impl<'r> Worker<'r> {
    pub(super) fn new(
        machine: Machine<'r>,
        stall: Stall<Goal>,
        stack_floor: usize,
        start: Instant,
    ) -> Self {
        let (thief, retreat, slice) =
            (Thief::new(machine.index), Retreat::default(), Slice::first());
        Worker {
            machine,
            stall,
            thief,
            retreat,
            slice,
            employment: Employment::default(),
            wariness: Wariness::default(),
            is_clocked_in: false,
            stack_floor,
            start,
        }
    }

    pub(super) fn live(mut self) {
        let (shared, index) = (self.machine.shared, self.machine.index);
        let waking = shared.roster.rise(index, &|| shared.help_collect(index));
        self.machine.statistics.idle += self.start.elapsed();
        if waking != Waking::Ended {
            self.machine.swap_roots();
            self.machine.registers.set_fuel(i64::MAX);
            let Err(Ended) = self.work();
            self.note(Activity::Idle);
            self.stall.withdraw(&mut self.machine.roots.ready);
            self.machine.statistics.reductions = (i64::MAX - self.machine.registers.fuel()) as u64;
            self.machine.swap_roots();
        }
        shared.statistics.lock().workers[index] += &self.machine.statistics;
    }

    fn work(&mut self) -> Result<Infallible, Ended> {
        let (shared, index) = (self.machine.shared, self.machine.index);
        self.attend_to_interrupt()?;
        let mut was_asleep = true;
        loop {
            self.machine.queue_new_goals();
            if !self.machine.roots.ready.is_empty() {
                if was_asleep {
                    shared.roster.found_work();
                }
                self.clock_in();
                self.slice = Slice::first();
                self.plan_ticks();
                shared.market.take_mail(index, &mut self.machine.roots.ready);
                self.go_solo_if_alone();
                self.note_running(None);
                match self.machine.is_observed() {
                    true => self.run_goals::<true>()?,
                    false => self.run_goals::<false>()?,
                }
                self.clock_out();
                was_asleep = false;
                shared.market.take_mail(index, &mut self.machine.roots.ready);
                continue;
            }
            if !self.machine.roots.shelf.is_empty() {
                self.await_inputs()?;
                continue;
            }
            let idle_since = Instant::now();
            let outcome = self.find_goals(&mut was_asleep);
            self.machine.statistics.idle += idle_since.elapsed();
            outcome?;
            if self.machine.interrupted() {
                self.attend_to_interrupt()?;
            }
        }
    }

    /// From here until it clocks out, the worker may touch the heap, and be asked for goals.
    fn clock_in(&mut self) {
        let shared = self.machine.shared;
        shared.solo.enter(|| {
            let others = (0..shared.registers.len()).filter(|&other| other != self.machine.index);
            others.for_each(|other| shared.roster.interrupt(other).raise(Reasons::COMPANY));
        });
        shared.market.set_busy(self.machine.index, true);
        shared.census.renew(&shared.roster);
        self.is_clocked_in = true;
    }

    fn clock_out(&mut self) {
        self.end_solo();
        self.is_clocked_in = false;
        self.machine.shared.market.set_busy(self.machine.index, false);
        self.machine.shared.solo.leave();
    }

    fn go_solo_if_alone(&mut self) {
        if self.is_clocked_in && !self.stall.has_offers() && self.machine.shared.solo.claim() {
            self.machine.access = Access::Sole;
        }
    }

    fn end_solo(&mut self) {
        if std::mem::replace(&mut self.machine.access, Access::Shared) == Access::Sole {
            self.machine.shared.solo.give_up();
        }
    }

    #[inline(never)]
    fn run_goals<const IS_OBSERVED: bool>(&mut self) -> Result<(), Ended> {
        let mut resumed = None;
        loop {
            while let Some(goal) = resumed.take().or_else(|| self.machine.next_goal()) {
                let goal = self.best_with_offers(goal);
                if self.wariness.is_on() && self.shelve_if_early(goal) {
                    continue;
                }
                if IS_OBSERVED {
                    self.machine.observe_start(goal);
                }
                self.machine.run(goal);
                if self.machine.interrupted() {
                    resumed = self.interlude()?;
                    self.note_running(resumed);
                }
            }
            self.machine.leave_context();
            self.machine.queue_new_goals();
            self.machine.shared.market.take_mail(self.machine.index, &mut self.machine.roots.ready);
            if !self.stall.has_offers() && self.machine.roots.ready.is_empty() {
                if self.machine.roots.shelf.is_empty() {
                    self.machine.pace.forget_leeway();
                }
                return Ok(());
            }
            self.stall.withdraw(&mut self.machine.roots.ready);
        }
    }

    /// Tells whether it has stolen any goals.
    fn hunt(&mut self) -> bool {
        let (shared, since) = (self.machine.shared, Instant::now());
        self.note(Activity::Stealing);
        let ready = &mut self.machine.roots.ready;
        let has_loot = self.thief.hunt(&shared.market, &shared.roster, ready);
        self.machine.statistics.hunting += since.elapsed();
        has_loot
    }

    /// Hunts, and failing that sleeps until there may be something to do.
    fn find_goals(&mut self, was_asleep: &mut bool) -> Result<(), Ended> {
        let (shared, index) = (self.machine.shared, self.machine.index);
        if !self.stands_aside() && self.hunt() {
            self.machine.statistics.steals += 1;
            self.review_theft();
            return Ok(());
        }
        if self.machine.interrupted() {
            return Ok(());
        }
        self.note(Activity::Idle);
        self.machine.swap_roots();
        let has_waiting_goal = |locker: &Mutex<Locker>| locker.lock().roots.has_waiting_goal();
        let waking = shared.roster.sleep(index, &|| shared.help_collect(index), &|| {
            shared.alarms.are_pending() && shared.lockers.iter().any(has_waiting_goal)
        });
        self.machine.swap_roots();
        *was_asleep = true;
        self.thief.refresh();
        match waking {
            Waking::Look => {}
            Waking::Alone if shared.governor.awaits_outside(shared) => {
                // It stays awake, since the probes go by its ticks.
                std::thread::sleep(OUTSIDE_POLL);
                shared.roster.tell_the_last();
            }
            Waking::Alone => {
                let now = shared.running_time(self.start);
                if !shared.governor.release(shared, &mut self.machine.roots.ready, now) {
                    self.machine.call_census();
                }
            }
            Waking::Ended => return Err(Ended),
        }
        Ok(())
    }
}

/// The timeline.
impl Worker<'_> {
    fn note(&self, activity: Activity) {
        if let Some(timeline) = &self.machine.shared.timeline {
            timeline.turn(self.machine.index, timeline.now(), activity, None);
        }
    }

    /// The worker goes on with this goal, or else with its newest.
    #[inline]
    fn note_running(&mut self, goal: Option<Goal>) {
        if let Some(timeline) = &self.machine.shared.timeline {
            let goal = goal.or_else(|| self.machine.roots.ready.newest().next());
            let predicate = goal.map(Goal::predicate);
            timeline.turn(self.machine.index, timeline.now(), Activity::Running, predicate);
        }
    }
}

/// However the worker ends, even by a panic, no other is left waiting for it.
impl Drop for Worker<'_> {
    fn drop(&mut self) {
        self.end_solo();
    }
}
