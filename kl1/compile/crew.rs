//! The threads that compile a program.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Room for a recursion over terms as deep as they may be written. Only what is touched is resident.
pub const STACK_BYTES: usize = 64 << 20;

/// A thread earns its start-up with about this much text.
const BYTES_PER_THREAD: usize = 48 << 10;

/// For a worker, whose stack does not suit the deepest terms.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    match ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}

/// A pool, if the program is large enough to repay one.
pub struct Crew(Option<ThreadPool>);

impl Crew {
    pub fn new(text_bytes: usize, most_threads: usize) -> Crew {
        let threads = most_threads.min(text_bytes / BYTES_PER_THREAD);
        let pool = || ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
        // If the system grants no threads, this one does the work.
        Crew((threads > 1).then(pool).and_then(Result::ok))
    }

    /// The results come in the order of the items, whatever the schedule.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, job: impl Fn(T) -> R + Sync) -> Vec<R> {
        match &self.0 {
            Some(pool) => pool.install(|| items.into_par_iter().map(&job).collect()),
            None => items.into_iter().map(job).collect(),
        }
    }
}
