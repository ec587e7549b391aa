//! A worker's life: run goals, hunt for more, sleep.

mod interrupts;
mod steering;

use std::convert::Infallible;
use std::time::{Duration, Instant};

use kl1_scheduler::{Retreat, Stall, Thief, Waking};
use parking_lot::Mutex;

use super::Locker;
use crate::goal::Goal;
use crate::machine::Machine;
use steering::Slice;

const OUTSIDE_POLL: Duration = Duration::from_micros(200);

pub(super) struct Worker<'r> {
    machine: Machine<'r>,
    stall: Stall<Goal>,
    thief: Thief,
    retreat: Retreat,
    slice: Slice,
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
        Worker { machine, stall, thief, retreat, slice, stack_floor, start }
    }

    pub(super) fn live(mut self) {
        let (shared, index) = (self.machine.shared, self.machine.index);
        let waking = shared.roster.rise(index, &|| shared.help_collect(index));
        self.machine.statistics.idle += self.start.elapsed();
        if waking != Waking::Ended {
            self.machine.swap_roots();
            self.machine.registers.set_fuel(i64::MAX);
            let Err(Ended) = self.work();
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
                shared.market.set_busy(index, true);
                self.slice = Slice::first();
                self.plan_ticks();
                shared.market.take_mail(index, &mut self.machine.roots.ready);
                self.run_goals()?;
                shared.market.set_busy(index, false);
                was_asleep = false;
                shared.market.take_mail(index, &mut self.machine.roots.ready);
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

    #[inline(never)]
    fn run_goals(&mut self) -> Result<(), Ended> {
        let mut resumed = None;
        loop {
            while let Some(goal) = resumed.take().or_else(|| self.machine.next_goal()) {
                self.machine.run(goal);
                if self.machine.interrupted() {
                    resumed = self.interlude()?;
                }
            }
            self.machine.shared.market.take_mail(self.machine.index, &mut self.machine.roots.ready);
            if !self.stall.has_offers() && self.machine.roots.ready.is_empty() {
                self.machine.pace.forget_leeway();
                return Ok(());
            }
            self.stall.withdraw(&mut self.machine.roots.ready);
        }
    }

    /// Hunts, and failing that sleeps until there may be something to do.
    fn find_goals(&mut self, was_asleep: &mut bool) -> Result<(), Ended> {
        let (shared, index) = (self.machine.shared, self.machine.index);
        if !self.stands_aside()
            && self.thief.hunt(&shared.market, &shared.roster, &mut self.machine.roots.ready)
        {
            self.machine.statistics.steals += 1;
            return Ok(());
        }
        if self.machine.interrupted() {
            return Ok(());
        }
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
                shared.governor.release(shared, &mut self.machine.roots.ready, now);
            }
            Waking::Ended => return Err(Ended),
        }
        Ok(())
    }
}
