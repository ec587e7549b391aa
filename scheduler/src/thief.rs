//! When an idle worker looks for tasks, and when it gives up.
//!
//! Every request costs its victim a little, and a stolen task that soon waits again gains nothing.
//! So a thief keeps an account: time spent working is income, time spent hunting and a fee for each
//! theft are expenses, and it hunts only while it is in credit.

use std::time::Duration;

use crate::sync::{Instant, spin_loop};
use crate::{Market, Ready, Roster, Task, placement};

/// Roughly what a theft costs both sides in interruptions and cache misses.
const FEE: Duration = Duration::from_micros(4);
/// The same for each task, whose data has to follow it.
const FEE_PER_TASK: Duration = Duration::from_micros(1);
/// What a thief has to hunt with after a nap.
const GRANT: Duration = Duration::from_micros(24);
const MOST_CREDIT: Duration = Duration::from_micros(400);
/// Loot that lasted less than this makes the thief ask for more at once.
const SHORT_WORK: Duration = Duration::from_micros(150);
const MOST_APPETITE: usize = 4096;
/// The wait before a second request. It doubles with each.
const FIRST_PATIENCE: Duration = Duration::from_micros(3);

pub struct Thief {
    worker: usize,
    credit: Duration,
    /// How many tasks to ask for.
    appetite: usize,
    /// When it last stole, and how many tasks.
    loot: Option<(Instant, u32)>,
    /// The victim of the last request.
    asked: Option<usize>,
    random: fastrand::Rng,
}

impl Thief {
    pub fn new(worker: usize) -> Thief {
        let random = fastrand::Rng::with_seed(worker as u64);
        Thief {
            worker,
            credit: GRANT,
            appetite: 1,
            loot: Some((Instant::now(), 0)),
            asked: None,
            random,
        }
    }

    /// Forgets what the last loot has earned, so that hunting starts small again.
    pub fn start_over(&mut self) {
        (self.loot, self.appetite) = (None, 1);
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
        if let Some((since, tasks)) = self.loot.take() {
            self.book(start - since, tasks);
        }

        let mut stolen = self.beg(market, roster, ready);
        if stolen == 0
            && let Some(victim) =
                self.asked.take().filter(|&victim| roster.interrupt(victim).is_raised())
            && let Some(core) =
                placement::this_core().filter(|&core| core == market.core_of(victim))
        {
            placement::leave(core);
            stolen = self.beg(market, roster, ready);
        }
        let end = Instant::now();
        self.credit = self.credit.saturating_sub(end - start + FEE);
        self.loot = (stolen > 0).then_some((end, stolen as u32));
        stolen > 0
    }

    /// Asks and steals for as long as the credit lasts, and tells how many tasks that has brought.
    fn beg<T: Task>(&mut self, market: &Market<T>, roster: &Roster, ready: &mut Ready<T>) -> usize {
        let (start, mut victim) = (Instant::now(), market.last_thief());
        let (mut next_request, mut patience) = (Duration::ZERO, FIRST_PATIENCE);
        loop {
            let spent = start.elapsed();
            if spent >= self.credit || roster.interrupt(self.worker).is_raised() {
                return 0;
            }
            let stolen = market.steal(self.worker, self.appetite, ready);
            if stolen > 0 {
                return stolen;
            }
            if spent >= next_request {
                self.asked = market.ask(victim, self.appetite, roster);
                if self.asked.is_none() {
                    return 0;
                }
                victim = self.random.usize(..);
                next_request = spent + patience;
                patience *= 2;
            }
            spin_loop();
        }
    }

    fn book(&mut self, worked: Duration, tasks: u32) {
        let fees = FEE_PER_TASK * tasks;
        self.credit = (self.credit + worked).saturating_sub(fees).min(MOST_CREDIT);
        self.appetite = if worked < fees || worked > SHORT_WORK * 4 {
            self.appetite.div_ceil(2)
        } else if worked < SHORT_WORK {
            (self.appetite * 2).min(MOST_APPETITE)
        } else {
            self.appetite
        };
    }
}
