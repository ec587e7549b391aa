//! Where a worker departs from running its newest goal: for fairness, and to keep out of the way.

use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use kl1_scheduler::Reading;

use super::{Ended, Worker};
use crate::observe::Activity;
use crate::run::Shared;
use crate::run::threads::TICK;

/// Long, so that short programs run strictly depth first. Each rotation halves it, down to a tick.
const FIRST_SLICE: Duration = Duration::from_millis(240);
/// Every rotation may leave a computation half done and holding its data, so slices grow by a tick
/// for this much live data.
const LIVE_BYTES_PER_TICK: usize = 512 << 10;
const LONGEST_SLICE_TICKS: usize = 100;

/// A slice may add one ready goal for this much of the heap's limit.
const HEAP_BYTES_PER_FRESH_GOAL: usize = 512;

/// With fewer ready goals, rotation alone gives a guard's rivals their turn.
const LEAST_CROWD: usize = 256;

const REVIEW_INTERVAL: Duration = Duration::from_millis(12);
pub(super) const LONGEST_HANG_BACK: Duration = Duration::from_millis(4);
pub(super) const HANG_BACK_STEP: Duration = Duration::from_micros(50);
const LINGER_STEP: Duration = Duration::from_micros(250);

pub(super) struct Slice {
    length: Duration,
    start: Instant,
    /// Whether it began by putting other goals aside, which may be what its own are waiting for.
    has_displaced: bool,
    /// Whether the last tick found a guard running.
    was_in_guard: bool,
    /// The fewest goals that have been ready since rivals were last dug out from under them.
    crowd: usize,
}

impl Slice {
    pub(super) fn first() -> Slice {
        Slice {
            length: FIRST_SLICE,
            start: Instant::now(),
            has_displaced: false,
            was_in_guard: false,
            crowd: 0,
        }
    }
}

/// The clock and the worker's idle time, when its thefts were last reviewed.
#[derive(Clone, Copy, Default)]
pub(super) struct Employment {
    time: Duration,
    idle: Duration,
}

fn reading(shared: &Shared, start: Instant) -> Reading {
    let progress = shared.registers.iter().map(|registers| registers.blocks.load(Relaxed)).sum();
    Reading { time: start.elapsed(), progress }
}

impl Worker<'_> {
    pub(super) fn tick(&mut self) {
        let shared = self.machine.shared;
        self.stall.withdraw(&mut self.machine.roots.ready);
        let in_trial = shared.governor.is_watching();
        // A guard may be endless and still lose, so its rivals get their turn soon.
        let next = self.machine.roots.ready.newest().next();
        let is_in_guard = next.is_some_and(|goal| goal.guard().is_some());
        let is_racing = std::mem::replace(&mut self.slice.was_in_guard, is_in_guard) && is_in_guard;
        if is_racing && self.has_crowd_grown() {
            self.dig_out(self.slice.crowd);
        } else if in_trial || is_racing || self.rest_of_slice().is_zero() {
            self.slice.has_displaced = self.end_slice();
        }
        // While producers rest, nothing else may allocate enough to bring a collection about.
        if in_trial && shared.governor.wants_major(0, shared.running_time(self.start)) {
            shared.roster.request_pause();
        }
    }

    /// By a quarter, so that looking through it takes a constant time for each goal.
    fn has_crowd_grown(&mut self) -> bool {
        let (count, known) = (self.machine.roots.ready.count(), self.slice.crowd);
        let has_grown = count > LEAST_CROWD + known + known / 4;
        self.slice.crowd = if has_grown { count } else { known.min(count) };
        has_grown
    }

    /// Whether goals multiply so fast that they could fill the heap before the slice ends.
    #[inline]
    pub(super) fn is_flooded(&self) -> bool {
        let most = self.machine.shared.heap.max_bytes() / HEAP_BYTES_PER_FRESH_GOAL;
        // Each worker may have a flood of its own.
        self.machine.roots.ready.fresh() * self.machine.workers() > most
    }

    #[cold]
    pub(super) fn stem_flood(&mut self) {
        // The rivals of a guard count on their places in the queue, and `tick` digs them out.
        if !self.machine.program.is_flat {
            return self.dig_out(self.machine.roots.ready.fresh());
        }
        // A goal may be on offer with no thief to take it, or have been buried in an earlier slice.
        self.stall.withdraw(&mut self.machine.roots.ready);
        let count = self.machine.roots.ready.count();
        self.dig_out(count);
    }

    /// Ends the slice, and starts the next with the goals that are buried among so many of the newest.
    fn dig_out(&mut self, count: usize) {
        self.slice.was_in_guard = false;
        let buried = self.machine.roots.take_bystanders(count);
        self.end_slice();
        buried.into_iter().rev().for_each(|goal| self.machine.roots.ready.push(goal));
    }

    fn rest_of_slice(&self) -> Duration {
        let ticks_for_data = (self.machine.shared.governor.live_bytes() / LIVE_BYTES_PER_TICK)
            .min(LONGEST_SLICE_TICKS);
        self.slice
            .length
            .max(TICK * ticks_for_data as u32)
            .saturating_sub(self.slice.start.elapsed())
    }

    /// Asks for no tick until one is of use. To be called before taking the mail, which needs one too.
    pub(super) fn plan_ticks(&self) {
        let needs_all = !self.machine.program.is_flat
            || self.stall.has_offers()
            || self.machine.shared.governor.is_watching();
        let idle_ticks =
            if needs_all { 0 } else { self.rest_of_slice().div_duration_f32(TICK) as u32 };
        self.machine.registers.interrupt.skip_ticks(idle_ticks);
    }

    /// Tells whether any goal had sat it out.
    fn end_slice(&mut self) -> bool {
        self.slice.start = Instant::now();
        self.machine.queue_new_goals();
        let any_waited = self.machine.roots.ready.rotate();
        self.trust_again();
        if any_waited {
            self.slice.length /= 2;
        }
        any_waited
    }

    /// Gives way to whoever may be making the data that this worker's goals keep waiting for: a goal
    /// that is resting, one whose slice has ended, or another worker.
    pub(super) fn hang_back(&mut self, is_wary: bool) -> Result<(), Ended> {
        let shared = self.machine.shared;
        if shared.governor.call_off(&mut self.machine.roots.ready) || is_wary {
            return Ok(());
        }
        if std::mem::take(&mut self.slice.has_displaced) {
            self.end_slice();
        }
        let (since, start) = (Instant::now(), self.start);
        let deadline = shared.running_time(start) + LONGEST_HANG_BACK;
        let is_overdue = || shared.running_time(start) >= deadline;
        self.clock_out();
        self.note(Activity::Idle);
        while shared.market.is_any_busy() && !is_overdue() {
            thread::sleep(HANG_BACK_STEP);
            if self.machine.interrupted() {
                self.attend_to_interrupt()?;
                self.note(Activity::Idle);
            }
        }
        if is_overdue() {
            self.machine.pace.widen_leeway();
        }
        self.clock_in();
        self.go_solo_if_alone();
        self.machine.statistics.idle += since.elapsed();
        Ok(())
    }

    /// Lets a tick pass, unless the worker is wanted for anything. It starts no other goal, since that
    /// could overtake the one that is being slowed; those get their turn when the slice ends.
    pub(super) fn linger(&mut self) {
        let since = Instant::now();
        self.note(Activity::Idle);
        while !self.machine.interrupted() && since.elapsed() < TICK {
            thread::sleep(LINGER_STEP);
        }
        self.machine.statistics.idle += since.elapsed();
    }

    /// A worker that keeps stealing and yet is often idle may only be moving the work about.
    pub(super) fn review_theft(&mut self) {
        let now = Employment { time: self.start.elapsed(), idle: self.machine.statistics.idle };
        let span = now.time - self.employment.time;
        if span >= REVIEW_INTERVAL
            && 3 * (now.idle - std::mem::replace(&mut self.employment, now).idle) > span
        {
            self.consider_retiring(0);
        }
    }

    /// Hands all goals to another worker, if that seems the faster way. Of two that trade goals, it is
    /// for the later to yield.
    pub(super) fn consider_retiring(&mut self, partner: usize) {
        let machine = &mut self.machine;
        let shared = machine.shared;
        if partner < machine.index && self.retreat.suspect(reading(shared, self.start)) {
            machine.queue_new_goals();
            self.stall.withdraw(&mut machine.roots.ready);
            let goals: Vec<_> = std::iter::from_fn(|| machine.roots.ready.pop()).collect();
            shared.market.post(partner, goals.into_iter().rev(), true, &shared.roster);
            self.thief.start_over();
        }
    }

    pub(super) fn stands_aside(&mut self) -> bool {
        self.retreat.lasts(|| reading(self.machine.shared, self.start))
    }
}
