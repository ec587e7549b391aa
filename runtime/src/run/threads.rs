//! Workers as threads: run goals, attend to interrupts, hunt, sleep.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use kl1_scheduler::{Reading, Ready, Reasons, Retreat, Stall, Thief, Waking};
use parking_lot::Mutex;

use super::{Ending, Locker, Shared};
use crate::goal::Goal;
use crate::machine::{Machine, stack_position};

const TICK: Duration = Duration::from_millis(10);
/// The first slice is long, so that short programs run strictly depth first. Each rotation halves it.
const FIRST_SLICE_TICKS: u32 = 16;
/// Every rotation may leave a computation half done and holding its data, so slices also grow by a
/// tick for this much live data.
const LIVE_BYTES_PER_TICK: usize = 512 << 10;
const LONGEST_SLICE_TICKS: usize = 100;

const LONGEST_HANG_BACK: Duration = Duration::from_millis(4);
const HANG_BACK_STEP: Duration = Duration::from_micros(50);

/// How deep calls may nest before the stack is drained.
const CALL_STACK_BYTES: usize = 1 << 20;
/// The rest is for foreign predicates, deep expressions, and compiling.
const THREAD_STACK_BYTES: usize = 16 << 20;

/// Starts a thread on which goals can run. `work` is given the floor of its stack.
pub(super) fn spawn<'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    shared: &'scope Shared,
    index: usize,
    work: impl FnOnce(usize) + Send + 'scope,
) {
    let thread =
        thread::Builder::new().name(format!("kl1 worker {index}")).stack_size(THREAD_STACK_BYTES);
    let started = thread.spawn_scoped(scope, move || {
        let floor = stack_position() - CALL_STACK_BYTES;
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| work(floor))) {
            shared.end(Ending::from_panic(&*panic));
        }
    });
    if let Err(error) = started {
        shared.end(Ending::NoThread(error));
    }
}

pub(super) fn run(shared: &Shared, stalls: Vec<Stall<Goal>>) {
    let start = Instant::now();
    thread::scope(|scope| {
        // A short program ends before the later workers are even started.
        for (index, stall) in
            stalls.into_iter().enumerate().take_while(|_| !shared.roster.has_ended())
        {
            spawn(scope, shared, index, move |stack_floor| {
                let machine = Machine::new(shared, index);
                let slice = Slice { length: FIRST_SLICE_TICKS, ticks: 0 };
                let (thief, retreat) = (Thief::new(index), Retreat::default());
                Worker { machine, stall, thief, retreat, slice, stack_floor, start }.live();
            });
        }
        shared.roster.tick_until_ended(TICK);
    });
}

fn reading(shared: &Shared, start: Instant) -> Reading {
    let progress = shared.registers.iter().map(|registers| registers.blocks.load(Relaxed)).sum();
    Reading { time: start.elapsed(), progress }
}

struct Slice {
    length: u32,
    ticks: u32,
}

struct Worker<'r> {
    machine: Machine<'r>,
    stall: Stall<Goal>,
    thief: Thief,
    retreat: Retreat,
    slice: Slice,
    stack_floor: usize,
    start: Instant,
}

/// The program has ended.
struct Ended;

impl Worker<'_> {
    fn live(mut self) {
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

    fn work(&mut self) -> Result<std::convert::Infallible, Ended> {
        let (shared, index) = (self.machine.shared, self.machine.index);
        self.attend_to_interrupt()?;
        let mut was_asleep = true;
        loop {
            if !self.machine.roots.ready.is_empty() {
                if was_asleep {
                    shared.roster.found_work();
                }
                shared.market.set_busy(index, true);
                self.run_goals()?;
                shared.market.set_busy(index, false);
                was_asleep = false;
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
            if !self.stall.has_offers() {
                self.slice = Slice { length: FIRST_SLICE_TICKS, ticks: 0 };
                return Ok(());
            }
            self.stall.withdraw(&mut self.machine.roots.ready);
        }
    }

    /// Attends to an interrupt that has cut a goal short. Unless the goal itself asked for that, gives
    /// what is left of it, to go on ahead of the goals that it has woken as if nothing had happened.
    #[inline(never)]
    fn interlude(&mut self) -> Result<Option<Goal>, Ended> {
        let reasons = self.machine.registers.interrupt.take(self.stack_floor);
        let goes_on = self.machine.queue_deferred_goals()
            && !reasons.has(Reasons::YIELD)
            && !self.machine.program.uses_priorities;
        if !goes_on {
            self.machine.queue_new_goals();
        }
        self.attend_to(reasons)?;
        Ok(if goes_on { self.machine.roots.ready.pop() } else { None })
    }

    /// Hunts, and failing that sleeps until there may be something to do.
    fn find_goals(&mut self, was_asleep: &mut bool) -> Result<(), Ended> {
        let (shared, index) = (self.machine.shared, self.machine.index);
        if !self.retreat.lasts(|| reading(shared, self.start))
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
            Waking::Alone => {
                let now = shared.running_time(self.start);
                shared.governor.release(shared, &mut self.machine.roots.ready, now);
            }
            Waking::Ended => return Err(Ended),
        }
        Ok(())
    }

    fn attend_to_interrupt(&mut self) -> Result<(), Ended> {
        self.attend_to(self.machine.registers.interrupt.take(self.stack_floor))
    }

    fn attend_to(&mut self, reasons: Reasons) -> Result<(), Ended> {
        let shared = self.machine.shared;
        if reasons.has(Reasons::END) {
            return Err(Ended);
        }
        if reasons.has(Reasons::TICK) {
            self.tick();
        }
        if reasons.has(Reasons::PAUSE) {
            self.pause();
        }
        if reasons.has(Reasons::MAIL) {
            shared.market.take_mail(self.machine.index, &mut self.machine.roots.ready);
            shared.alarms.take_rung(&mut self.machine.roots.ready);
        }
        if reasons.has(Reasons::SHARE) {
            self.share();
        }
        if reasons.has(Reasons::THRASHING)
            && self.machine.traffic.partner < self.machine.index
            && self.retreat.suspect(reading(shared, self.start))
        {
            self.retire();
        }
        self.machine.pace.reset();
        if reasons.has(Reasons::AHEAD) { self.hang_back() } else { Ok(()) }
    }

    /// Hands all goals to the worker that they keep crossing to.
    fn retire(&mut self) {
        let machine = &mut self.machine;
        machine.queue_new_goals();
        self.stall.withdraw(&mut machine.roots.ready);
        let goals: Vec<_> = std::iter::from_fn(|| machine.roots.ready.pop()).collect();
        machine.shared.market.post(
            machine.traffic.partner,
            goals.into_iter().rev(),
            &machine.shared.roster,
        );
        self.thief.start_over();
    }

    /// Gives way to whoever may be making the data that this worker's goals keep waiting for: a goal
    /// that is resting, one whose slice has ended, or another worker.
    fn hang_back(&mut self) -> Result<(), Ended> {
        let (shared, index) = (self.machine.shared, self.machine.index);
        if shared.governor.call_off(&mut self.machine.roots.ready) {
            return Ok(());
        }
        if self.slice.length < FIRST_SLICE_TICKS {
            self.end_slice();
        }
        let since = Instant::now();
        shared.market.set_busy(index, false);
        while shared.market.is_any_busy() && since.elapsed() < LONGEST_HANG_BACK {
            thread::sleep(HANG_BACK_STEP);
            if self.machine.interrupted() {
                self.attend_to_interrupt()?;
            }
        }
        shared.market.set_busy(index, true);
        self.machine.statistics.idle += since.elapsed();
        Ok(())
    }

    fn end_slice(&mut self) {
        self.slice.ticks = 0;
        self.machine.queue_new_goals();
        if self.machine.roots.ready.rotate() {
            self.slice.length = self.slice.length.div_ceil(2);
        }
    }

    fn tick(&mut self) {
        let shared = self.machine.shared;
        self.stall.withdraw(&mut self.machine.roots.ready);
        self.slice.ticks += 1;
        let for_data =
            (shared.governor.live_bytes() / LIVE_BYTES_PER_TICK).min(LONGEST_SLICE_TICKS) as u32;
        let in_trial = shared.governor.is_watching();
        if in_trial || self.slice.ticks >= self.slice.length.max(for_data) {
            self.end_slice();
        }
        // While producers rest, nothing else may allocate enough to bring a collection about.
        if in_trial && shared.governor.wants_major(0, shared.running_time(self.start)) {
            shared.roster.request_pause();
        }
    }

    fn pause(&mut self) {
        let (shared, index) = (self.machine.shared, self.machine.index);
        let since = Instant::now();
        self.stall.withdraw(&mut self.machine.roots.ready);
        self.machine.swap_roots();
        if let Some(pause) = shared.roster.attend(index, &|| shared.help_collect(index)) {
            shared
                .collect(index, shared.running_time(self.start), |helpers| pause.recruit(helpers));
        }
        self.machine.swap_roots();
        self.machine.statistics.paused += since.elapsed();
    }

    /// Offers goals, but suspends on the spot those that would only wait on the other side.
    fn share(&mut self) {
        let machine = &mut self.machine;
        let mut ready = std::mem::take(&mut machine.roots.ready);
        let offer = |machine: &mut Machine, ready: &mut Ready<Goal>| {
            self.stall.offer(&machine.shared.market, ready, |goal| {
                machine.context = goal.context();
                !machine.suspend_if_unready(goal.predicate(), goal.arguments())
            });
            self.stall.has_offers()
        };
        // The consumers of a stream in the making are the last resort.
        if !offer(machine, &mut ready) {
            machine.roots.woken.drain(..).rev().for_each(|goal| ready.push_oldest(goal));
            offer(machine, &mut ready);
        }
        if machine.program.uses_priorities {
            machine.roots.woken.drain(..).for_each(|goal| ready.push(goal));
        }
        machine.roots.ready = ready;
    }
}
