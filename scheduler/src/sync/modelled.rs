//! Loom's primitives. A wait never times out, so a lost wake-up shows as a deadlock even where a nap
//! would hide it.

use std::cell::Cell;
use std::ops::Sub;
use std::time::Duration;

pub(crate) use loom::hint::spin_loop;
pub(crate) use loom::sync::MutexGuard;
pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, fence};
pub(crate) use loom::thread::yield_now;

pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Mutex(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap()
    }
}

#[derive(Default)]
pub(crate) struct Condvar(loom::sync::Condvar);

impl Condvar {
    pub(crate) fn notify(&self) {
        self.0.notify_one();
    }

    pub(crate) fn wait<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        _at_most: Option<Duration>,
    ) -> (MutexGuard<'a, T>, bool) {
        (self.0.wait(guard).unwrap(), false)
    }
}

pub(crate) fn spin_until(_at_most: Duration, _done: impl Fn() -> bool) {}

/// Each thread's clock moves only when it is read, so that a schedule can be replayed.
#[derive(Clone, Copy)]
pub(crate) struct Instant(Duration);

impl Instant {
    /// Lets a thief look twice on its first credit: once to ask, and once to take.
    const STEP: Duration = Duration::from_micros(10);

    pub(crate) fn now() -> Instant {
        loom::thread_local!(static READINGS: Cell<u32> = Cell::new(0));
        Instant(Self::STEP * READINGS.with(|count| count.replace(count.get() + 1)))
    }

    pub(crate) fn elapsed(self) -> Duration {
        Instant::now() - self
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Instant) -> Duration {
        self.0 - earlier.0
    }
}
