//! The primitives that are shipped.

pub(crate) use std::hint::spin_loop;
pub(crate) use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, fence};
pub(crate) use std::thread::yield_now;
use std::time::Duration;
pub(crate) use std::time::Instant;

pub(crate) use crossbeam::deque::{Stealer, Worker};
pub(crate) use crossbeam::queue::SegQueue;
pub(crate) use parking_lot::{Mutex, MutexGuard};

#[derive(Default)]
pub(crate) struct Condvar(parking_lot::Condvar);

impl Condvar {
    pub(crate) fn notify(&self) {
        self.0.notify_one();
    }

    /// Also tells whether the time ran out.
    pub(crate) fn wait<'a, T>(
        &self,
        mut guard: MutexGuard<'a, T>,
        at_most: Option<Duration>,
    ) -> (MutexGuard<'a, T>, bool) {
        let timed_out = match at_most {
            Some(time) => self.0.wait_for(&mut guard, time).timed_out(),
            None => {
                self.0.wait(&mut guard);
                false
            }
        };
        (guard, timed_out)
    }
}

pub(crate) fn spin_until(at_most: Duration, done: impl Fn() -> bool) {
    let start = Instant::now();
    while !done() && start.elapsed() < at_most {
        spin_loop();
    }
}
