//! Ending a run early.

use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;

/// Ends one run, from any thread.
#[derive(Clone)]
pub struct Canceller(Arc<Mutex<Cancellation>>);

#[derive(Default)]
struct Cancellation {
    is_wanted: bool,
    run: Option<kl1_runtime::Canceller>,
}

impl Canceller {
    pub(super) fn new() -> Canceller {
        Canceller(Arc::default())
    }

    /// Makes the run end soon with [`ErrorKind::Cancelled`](super::ErrorKind::Cancelled), unless it has ended already.
    pub fn cancel(&self) {
        let mut cancellation = self.0.lock();
        cancellation.is_wanted = true;
        cancellation.run.iter().for_each(kl1_runtime::Canceller::cancel);
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.0.lock().is_wanted
    }

    pub(super) fn during<T>(&self, run: kl1_runtime::Canceller, work: impl FnOnce() -> T) -> T {
        self.0.lock().run = Some(run);
        if self.is_cancelled() {
            self.cancel();
        }
        let result = work();
        self.0.lock().run = None;
        result
    }
}

impl fmt::Debug for Canceller {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Canceller").field("is_cancelled", &self.is_cancelled()).finish()
    }
}
