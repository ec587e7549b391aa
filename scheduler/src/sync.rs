//! The one place that picks real or model-checked primitives, so that loom checks the shipped code.

#[cfg(feature = "loom")]
pub(crate) use self::modelled::*;
#[cfg(not(feature = "loom"))]
pub(crate) use self::real::*;

#[cfg(not(feature = "loom"))]
mod real {
    pub(crate) use std::sync::atomic::{AtomicU32, AtomicUsize};
    pub(crate) use std::thread::yield_now;
    use std::time::{Duration, Instant};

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
            std::hint::spin_loop();
        }
    }
}

/// Time never runs out here, so a lost wake-up shows as a deadlock even where a nap would hide it.
#[cfg(feature = "loom")]
mod modelled {
    use std::time::Duration;

    pub(crate) use loom::sync::MutexGuard;
    pub(crate) use loom::sync::atomic::{AtomicU32, AtomicUsize};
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
}
