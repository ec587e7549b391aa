//! Counts that guide the compiler. Workers share them, so each stops at a limit and is then only
//! read. An update that is lost to a race does no harm.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

#[derive(Default)]
pub(crate) struct Tally(AtomicU32);

impl Tally {
    /// Tells whether this count is the one that reaches the limit.
    #[inline]
    pub(crate) fn count_to(&self, limit: u32) -> bool {
        let count = self.get();
        if count < limit {
            self.0.store(count + 1, Relaxed);
        }
        count + 1 == limit
    }

    /// For a count that a worker has kept by itself for a while.
    pub(crate) fn add(&self, count: u32) {
        if count > 0 {
            self.0.store(self.get().saturating_add(count).min(u32::MAX - 1), Relaxed);
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> u32 {
        self.0.load(Relaxed)
    }
}
