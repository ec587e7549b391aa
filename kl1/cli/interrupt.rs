//! Ctrl-C.

use kl1_runtime::Canceller;
use parking_lot::Mutex;

use super::status::Status;
use crate::library::Library;

/// The run that Ctrl-C should end in good order, with its output flushed.
#[derive(Default)]
pub struct Interruptible {
    run: Mutex<Option<(Canceller, Library)>>,
    listener: Mutex<Option<Box<dyn Fn() + Send>>>,
}

impl Interruptible {
    pub fn during<T>(&self, canceller: Canceller, library: &Library, run: impl FnOnce() -> T) -> T {
        *self.run.lock() = Some((canceller, library.clone()));
        let outcome = run();
        *self.run.lock() = None;
        outcome
    }

    /// From now on, Ctrl-C does nothing but call this.
    pub fn divert(&self, listener: impl Fn() + Send + 'static) {
        *self.listener.lock() = Some(Box::new(listener));
    }

    /// Outside a run, and the second time, it ends the process at once.
    pub fn interrupt(&self) {
        if let Some(listener) = &*self.listener.lock() {
            return listener();
        }
        let mut run = self.run.lock();
        if run.as_ref().is_some_and(|(_, library)| library.handles_interrupt()) {
            return;
        }
        match run.take() {
            Some((canceller, _)) => canceller.cancel(),
            None => Status::INTERRUPTED.exit(),
        }
    }
}
