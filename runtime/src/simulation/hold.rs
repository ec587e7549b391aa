//! Keeping workers out of a simulation, with no word that they all write.
//!
//! A worker says where it is going, and then looks whether it may. A steward says that it may not, and
//! then looks where each worker is. With a fence between the steps, at least one sees the other. So the
//! steward soon has the simulation to itself, and whatever it does then takes effect on all at once.

use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};

use super::record::{Flag, Simulation};
use crate::sync::{AtomicU64, Backoff, fence};
use crate::term::Term;

/// The innermost simulation whose goals a worker is running. It has none while the collector runs.
#[derive(Default)]
pub(crate) struct Presence(AtomicU64);

impl Presence {
    /// Waits out any hold. A scope's death is a hold for ever, for which the caller must look next.
    pub(crate) fn enter(&self, simulation: Simulation) {
        let is_held = || simulation.steering().any(|it| it.is(Flag::Held));
        loop {
            self.0.store(simulation.term().bits(), Release);
            fence(SeqCst);
            if !is_held() {
                return;
            }
            self.leave();
            let backoff = Backoff::new();
            while is_held() {
                backoff.snooze();
            }
        }
    }

    pub(crate) fn leave(&self) {
        self.0.store(Term::ZERO.bits(), Release);
    }

    fn is_in(&self, simulation: Simulation) -> bool {
        let inner = Simulation::from_field(Term::from_bits(self.0.load(Acquire)));
        inner.is_some_and(|inner| simulation.scope().encloses(inner.scope()))
    }
}

impl Simulation {
    pub(crate) fn set_held(self, is_held: bool) {
        self.set(Flag::Held, is_held);
    }

    /// For one that is held or dead. `hurry` interrupts a worker, and tells whether to go on waiting.
    pub(crate) fn await_vacancy<'p>(
        self,
        presences: impl Iterator<Item = &'p Presence>,
        hurry: impl Fn(usize) -> bool,
    ) {
        fence(SeqCst);
        for (worker, presence) in presences.enumerate() {
            let backoff = Backoff::new();
            while presence.is_in(self) && hurry(worker) {
                backoff.snooze();
            }
        }
    }
}
