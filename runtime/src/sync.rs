//! The one place that picks real or model-checked atomics, so that loom checks the shipped code.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

#[cfg(not(feature = "loom"))]
pub(crate) use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, fence};

#[cfg(not(feature = "loom"))]
pub(crate) use crossbeam::utils::Backoff;
#[cfg(feature = "loom")]
pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, fence};
#[cfg(not(feature = "loom"))]
pub(crate) use parking_lot::Mutex;

#[cfg(feature = "loom")]
#[derive(Default)]
pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

#[cfg(feature = "loom")]
impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Mutex<T> {
        Mutex(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> loom::sync::MutexGuard<'_, T> {
        self.0.lock().expect("a model that panics has failed")
    }
}

#[cfg(feature = "loom")]
pub(crate) struct Backoff;

#[cfg(feature = "loom")]
impl Backoff {
    pub(crate) fn new() -> Backoff {
        Backoff
    }

    pub(crate) fn snooze(&self) {
        loom::thread::yield_now();
    }
}

/// Whether other workers may be touching the heap too; see [`kl1_scheduler::Solo`].
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Access {
    Shared,
    Sole,
}

impl Access {
    /// `seen` must be what the caller has just read from the word.
    #[inline(always)]
    pub(crate) fn replace(self, word: &AtomicU64, seen: u64, new: u64) -> Result<u64, u64> {
        if self == Access::Shared {
            return word.compare_exchange(seen, new, AcqRel, Acquire);
        }
        word.store(new, Release);
        Ok(seen)
    }

    /// Gives the sum.
    #[inline(always)]
    pub(crate) fn add(self, word: &AtomicU64, amount: u64) -> u64 {
        if self == Access::Shared {
            return word.fetch_add(amount, AcqRel).wrapping_add(amount);
        }
        let sum = word.load(Relaxed).wrapping_add(amount);
        word.store(sum, Release);
        sum
    }

    #[inline(always)]
    pub(crate) fn swap(self, word: &AtomicU64, new: u64) -> u64 {
        if self == Access::Shared {
            return word.swap(new, AcqRel);
        }
        let seen = word.load(Relaxed);
        word.store(new, Release);
        seen
    }
}
