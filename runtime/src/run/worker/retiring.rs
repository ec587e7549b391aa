//! Standing aside, for a worker that seems only to hinder the others.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use kl1_scheduler::Reading;

use super::Worker;
use crate::run::Shared;

const REVIEW_INTERVAL: Duration = Duration::from_millis(12);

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
            let goals: Vec<_> = machine.roots.ready.drain().collect();
            shared.market.post(partner, goals.into_iter().rev(), true, &shared.roster);
            self.thief.start_over();
        }
    }

    pub(super) fn stands_aside(&mut self) -> bool {
        self.retreat.lasts(|| reading(self.machine.shared, self.start))
    }
}
