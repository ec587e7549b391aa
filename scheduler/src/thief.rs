//! When an idle worker looks for tasks, and when it gives up.
//!
//! Every request costs its victim a little, and a stolen task that soon waits again gains nothing.
//! So a thief keeps an account: time spent working is income, time spent hunting and a fee for each
//! theft are expenses, and it hunts only while it is in credit.

use std::time::{Duration, Instant};

use crate::{Market, Ready, Roster, Task};

/// Roughly what a theft costs both sides in interruptions and cache misses.
const FEE: Duration = Duration::from_micros(4);
/// What a thief has to hunt with after a nap.
const GRANT: Duration = Duration::from_micros(24);
const MOST_CREDIT: Duration = Duration::from_micros(400);
/// Loot that lasted less than this makes the thief ask for more at once.
const SHORT_WORK: Duration = Duration::from_micros(50);
const MOST_APPETITE: usize = 4096;
/// The wait before a second request. It doubles with each.
const FIRST_PATIENCE: Duration = Duration::from_micros(3);

pub struct Thief {
    worker: usize,
    credit: Duration,
    /// How many tasks to ask for.
    appetite: usize,
    working_since: Option<Instant>,
    random: fastrand::Rng,
}

impl Thief {
    pub fn new(worker: usize) -> Thief {
        let random = fastrand::Rng::with_seed(worker as u64);
        Thief { worker, credit: GRANT, appetite: 1, working_since: Some(Instant::now()), random }
    }

    /// To be called after sleeping.
    pub fn refresh(&mut self) {
        self.credit = GRANT;
    }

    /// Looks for tasks until it has some, is interrupted, or should sleep. Tells whether it has.
    pub fn hunt<T: Task>(
        &mut self,
        market: &Market<T>,
        roster: &Roster,
        ready: &mut Ready<T>,
    ) -> bool {
        let start = Instant::now();
        if let Some(since) = self.working_since.take() {
            self.book(start - since);
        }
        let mut victim = market.last_thief();
        let (mut next_request, mut patience) = (Duration::ZERO, FIRST_PATIENCE);
        let found = loop {
            let spent = start.elapsed();
            if spent >= self.credit || roster.interrupt(self.worker).is_raised() {
                break false;
            }
            if market.steal(self.worker, self.appetite, ready) > 0 {
                break true;
            }
            if spent >= next_request {
                if !market.ask(victim, self.appetite, roster) {
                    break false;
                }
                victim = self.random.usize(..);
                next_request = spent + patience;
                patience *= 2;
            }
            std::hint::spin_loop();
        };
        let end = Instant::now();
        self.credit = self.credit.saturating_sub(end - start + FEE);
        self.working_since = found.then_some(end);
        found
    }

    fn book(&mut self, worked: Duration) {
        self.credit = (self.credit + worked).min(MOST_CREDIT);
        self.appetite = if worked < SHORT_WORK {
            (self.appetite * 2).min(MOST_APPETITE)
        } else if worked > SHORT_WORK * 4 {
            self.appetite.div_ceil(2)
        } else {
            self.appetite
        };
    }
}
