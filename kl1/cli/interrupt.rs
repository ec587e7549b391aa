//! Ctrl-C.

use kl1_runtime::Canceller;
use parking_lot::Mutex;

use super::Status;
use crate::library::Library;

/// The run that Ctrl-C should end in good order, with its output flushed.
#[derive(Default)]
pub struct Interruptible(Mutex<Option<(Canceller, Library)>>);

impl Interruptible {
    pub fn during<T>(&self, canceller: Canceller, library: &Library, run: impl FnOnce() -> T) -> T {
        *self.0.lock() = Some((canceller, library.clone()));
        let outcome = run();
        *self.0.lock() = None;
        outcome
    }

    /// Outside a run, and the second time, it ends the process at once.
    pub fn interrupt(&self) {
        let mut run = self.0.lock();
        if run.as_ref().is_some_and(|(_, library)| library.handles_interrupt()) {
            return;
        }
        match run.take() {
            Some((canceller, _)) => canceller.cancel(),
            None => Status::INTERRUPTED.exit(),
        }
    }
}
