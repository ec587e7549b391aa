//! A goal that has started.

use std::fmt;
use std::sync::Arc;
use std::thread::JoinHandle;

use super::pipe::Pipe;
use super::task::{Task, join};
use super::{Answer, Canceller, Error};

/// A goal that runs in the background. Dropping it cancels the goal, and waits for its workers to end.
#[must_use = "dropping a job cancels it"]
pub struct Job {
    task: Option<Task<Answer>>,
    outputs: Vec<Arc<Pipe>>,
    canceller: Canceller,
}

impl Job {
    pub(super) fn new(task: Task<Answer>, outputs: Vec<Arc<Pipe>>, canceller: Canceller) -> Job {
        Job { task: Some(task), outputs, canceller }
    }

    /// Waits until every goal has ended.
    pub fn wait(mut self) -> Result<Answer, Error> {
        // This may be the very thread that was to read them.
        self.outputs.iter().for_each(|pipe| pipe.lift_bound());
        self.task.take().map_or_else(|| Err(Error::cancelled()), join)
    }

    /// Whether [`Job::wait`] would return at once.
    pub fn is_finished(&self) -> bool {
        self.task.iter().flatten().all(JoinHandle::is_finished)
    }

    /// See [`Canceller::cancel`].
    pub fn cancel(&self) {
        self.canceller.cancel();
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(task) = self.task.take() {
            self.cancel();
            _ = join(task);
        }
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Job").field("is_finished", &self.is_finished()).finish_non_exhaustive()
    }
}
