//! Time slices, which keep a worker that always runs its newest goal from starving the others.

use std::time::{Duration, Instant};

use super::Worker;
use crate::run::threads::TICK;

/// Long, so that short programs run strictly depth first. Each rotation halves it, down to a tick.
const FIRST_SLICE: Duration = Duration::from_millis(240);
/// A tick that has come while the worker was busy with the scheduler's own work does not end a slice.
const SHORTEST_SLICE: Duration = Duration::from_millis(3);
/// Every rotation may leave a computation half done and holding its data, so slices grow by a tick
/// for this much live data.
const LIVE_BYTES_PER_TICK: usize = 512 << 10;
const LONGEST_SLICE_TICKS: usize = 100;

/// A slice may add one ready goal for this much of the heap's limit.
const HEAP_BYTES_PER_FRESH_GOAL: usize = 512;

/// With fewer ready goals, rotation alone gives a guard's rivals their turn.
const LEAST_CROWD: usize = 256;

pub(super) struct Slice {
    length: Duration,
    start: Instant,
    /// How much of it has gone to collections.
    paused: Duration,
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
            paused: Duration::ZERO,
            has_displaced: false,
            was_in_guard: false,
            crowd: 0,
        }
    }

    fn restart(&mut self) {
        (self.start, self.paused) = (Instant::now(), Duration::ZERO);
    }

    pub(super) fn note_pause(&mut self, length: Duration) {
        self.paused += length;
    }

    fn has_only_begun(&self) -> bool {
        self.start.elapsed() < self.paused + SHORTEST_SLICE
    }
}

impl Worker<'_> {
    pub(super) fn tick(&mut self) {
        let shared = self.machine.shared;
        self.stall.withdraw(&mut self.machine.roots.ready);
        let in_trial = shared.governor.is_watching();
        if !self.slice.has_only_begun() {
            self.review_slice(in_trial);
        }
        // While producers rest, nothing else may allocate enough to bring a collection about.
        if in_trial && shared.governor.wants_major(0, shared.running_time(self.start)) {
            shared.roster.request_pause();
        }
    }

    fn review_slice(&mut self, in_trial: bool) {
        // A guard may be endless and still lose, so its rivals get their turn soon.
        let next = self.machine.roots.ready.newest().next();
        let is_in_guard = next.is_some_and(|goal| goal.guard().is_some());
        let is_racing = std::mem::replace(&mut self.slice.was_in_guard, is_in_guard) && is_in_guard;
        if is_racing && self.has_crowd_grown() {
            self.dig_out();
        } else if in_trial || is_racing || self.rest_of_slice().is_zero() {
            self.slice.has_displaced = self.end_slice();
        }
    }

    /// By a quarter, so that looking through it takes a constant time for each goal.
    fn has_crowd_grown(&mut self) -> bool {
        let (count, known) = (self.machine.roots.ready.count(), self.slice.crowd);
        let has_grown = count > LEAST_CROWD + known + known / 4;
        self.slice.crowd = if has_grown { count } else { known.min(count) };
        has_grown
    }

    /// Ends the slice if goals multiply so fast that they could fill the heap before it is over.
    #[inline]
    pub(super) fn stem_flood(&mut self) {
        let most = self.machine.shared.heap.max_bytes() / HEAP_BYTES_PER_FRESH_GOAL;
        // Each worker may have a flood of its own.
        if self.machine.roots.ready.fresh() * self.machine.workers() > most {
            self.dig_out();
        }
    }

    /// Ends the slice, and starts the next with the goals that a flood has buried.
    #[cold]
    fn dig_out(&mut self) {
        // One may be on offer, with no thief to take it.
        self.stall.withdraw(&mut self.machine.roots.ready);
        self.slice.was_in_guard = false;
        self.end_slice();
        self.machine.roots.dig_out_bystanders();
        self.slice.restart();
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
        self.slice.restart();
        self.machine.queue_new_goals();
        let any_waited = self.machine.roots.ready.rotate();
        self.trust_again();
        if any_waited {
            self.slice.length /= 2;
        }
        any_waited
    }

    /// Ends a slice that began by putting other goals aside, since its own seem to be waiting for those.
    pub(super) fn make_way_for_displaced(&mut self) {
        if std::mem::take(&mut self.slice.has_displaced) {
            self.end_slice();
        }
    }
}
