//! `--max-time`.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use kl1_runtime::Canceller;

use super::status::Status;
use crate::diagnostic::Diagnostic;

/// For a run that does not heed being cancelled.
const GRACE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
pub struct TimeLimit {
    length: Duration,
    start: Instant,
}

impl TimeLimit {
    pub fn starting_now(length: Duration) -> TimeLimit {
        TimeLimit { length, start: Instant::now() }
    }

    pub fn is_reached(self) -> bool {
        self.start.elapsed() >= self.length
    }

    pub fn complaint(self) -> Diagnostic {
        let hint = format!("the limit is {:?}; raise it with --max-time", self.length);
        Diagnostic::error("the time is up").hint(hint)
    }

    /// Cancels the run if it goes on too long.
    pub fn during<T>(self, canceller: Canceller, run: impl FnOnce() -> T) -> T {
        let (_is_running, end) = mpsc::channel::<()>();
        let outlasts = move |patience| end.recv_timeout(patience) == Err(RecvTimeoutError::Timeout);
        let watch = move || {
            if outlasts(self.length.saturating_sub(self.start.elapsed())) {
                canceller.cancel();
            }
            if outlasts(GRACE) {
                Status::LIMIT.because(self.complaint()).exit();
            }
        };
        if let Err(error) = thread::Builder::new().spawn(watch) {
            Status::no_thread(error).exit();
        }
        run()
    }
}
