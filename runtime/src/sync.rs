//! The one place that picks real or model-checked atomics, so that loom checks the shipped code.

#[cfg(not(feature = "loom"))]
pub(crate) use std::sync::atomic::AtomicU64;

#[cfg(not(feature = "loom"))]
pub(crate) use crossbeam::utils::Backoff;
#[cfg(feature = "loom")]
pub(crate) use loom::sync::atomic::AtomicU64;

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
