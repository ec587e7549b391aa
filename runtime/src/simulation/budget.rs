//! Sharing out reductions.
//!
//! A worker *leases* a batch from every steered simulation around its goal, spends that in private, and
//! returns the rest when it leaves. So the count is exact whenever the simulation is held. A worker that
//! can lease nothing has proved nothing, since another may have some left: that is for the steward to say.

use std::sync::atomic::Ordering::{AcqRel, Acquire};

use super::record::{Field, Flag, Simulation, UNLIMITED};
use crate::term::Term;

const LARGEST_LEASE: i64 = 1 << 20;

impl Simulation {
    /// Gives at least one reduction, or else the simulation that has none. Each of `workers` gets a small
    /// enough part that the others find some too.
    pub(crate) fn lease(self, workers: usize) -> Result<i64, Simulation> {
        let mut lease = LARGEST_LEASE;
        for (count, lender) in self.steering().enumerate() {
            let drawn = lender.draw(lease, workers);
            if drawn < lease {
                self.steering().take(count).for_each(|inner| inner.deposit(lease - drawn));
            }
            if drawn == 0 {
                return Err(lender);
            }
            lease = drawn;
        }
        Ok(lease)
    }

    pub(crate) fn end_lease(self, unused: i64) {
        self.steering().for_each(|lender| lender.deposit(unused));
    }

    fn draw(self, most: i64, workers: usize) -> i64 {
        let share = |balance: u64| {
            let balance = Term::from_bits(balance).int_value();
            (balance / (2 * workers as i64)).max(1).min(balance).min(most)
        };
        let less = |balance| Some(balance - Term::int(share(balance)).bits());
        let (Ok(before) | Err(before)) =
            self.0.word(Field::Balance as usize).fetch_update(AcqRel, Acquire, less);
        share(before)
    }

    fn deposit(self, reductions: i64) {
        self.0.word(Field::Balance as usize).fetch_add(Term::int(reductions).bits(), AcqRel);
    }

    /// Of a held one.
    pub(crate) fn spent(self) -> i64 {
        self.number(Field::Granted) - self.number(Field::Balance)
    }

    /// To a held one. The first grant replaces having no limit.
    pub(crate) fn grant(self, reductions: i64) {
        let unspent = if self.is(Flag::Budgeted) { self.number(Field::Balance) } else { 0 };
        let (spent, balance) = (self.spent(), (unspent + reductions).min(UNLIMITED));
        self.set(Flag::Budgeted, true);
        self.set_number(Field::Balance, balance);
        self.set_number(Field::Granted, spent + balance);
    }
}
