//! Short waits of a worker that has goals, but does better not to run them yet.

use std::thread;
use std::time::{Duration, Instant};

use super::{Ended, Worker};
use crate::observe::Activity;
use crate::run::threads::TICK;

/// In running time, so that a collection does not use it up.
const LONGEST_WAIT: Duration = Duration::from_millis(4);
const POLL_STEP: Duration = Duration::from_micros(50);
const LINGER_STEP: Duration = Duration::from_micros(250);

/// What a waiting worker sees when it looks up.
pub(super) enum Prospect {
    /// What it has waited for.
    Arrived,
    Pending,
    /// Nobody is working on it.
    Hopeless,
}

impl Worker<'_> {
    /// Idles for a short time at most, attending to interrupts. Tells whether the wait was worth it. If not,
    /// the worker's goals may be meant to multiply, and get more leeway.
    pub(super) fn wait_for(
        &mut self,
        mut look: impl FnMut(&mut Self) -> Prospect,
    ) -> Result<bool, Ended> {
        let (shared, since) = (self.machine.shared, Instant::now());
        let deadline = shared.running_time(self.start) + LONGEST_WAIT;
        let has_arrived = loop {
            match look(self) {
                Prospect::Arrived => break true,
                Prospect::Pending if shared.running_time(self.start) < deadline => {}
                Prospect::Pending | Prospect::Hopeless => break false,
            }
            self.note(Activity::Idle);
            thread::sleep(POLL_STEP);
            if self.machine.interrupted() {
                self.attend_to_interrupt()?;
            }
        };
        if !has_arrived {
            self.machine.pace.widen_leeway();
        }
        self.machine.statistics.idle += since.elapsed();
        Ok(has_arrived)
    }

    /// Gives way to whoever may be making the data that this worker's goals keep waiting for: a goal
    /// that is resting, one whose slice has ended, or another worker.
    pub(super) fn hang_back(&mut self, is_wary: bool) -> Result<(), Ended> {
        let shared = self.machine.shared;
        if shared.governor.call_off(&mut self.machine.roots.ready) || is_wary {
            return Ok(());
        }
        self.make_way_for_displaced();
        self.clock_out();
        self.wait_for(|_| match shared.market.is_any_busy() {
            true => Prospect::Pending,
            false => Prospect::Arrived,
        })?;
        self.clock_in();
        self.go_solo_if_alone();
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
}
