//! The thread on which a goal is compiled and run.

use std::io;
use std::thread::{self, JoinHandle};

use kl1_runtime::panic_message;

use super::{Error, ErrorKind};
use crate::compile::STACK_BYTES;

pub type Task<T> = io::Result<JoinHandle<Result<T, Error>>>;

/// Does the work on a thread whose stack suits the deepest terms.
pub fn start<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Task<T> {
    thread::Builder::new().name("kl1".into()).stack_size(STACK_BYTES).spawn(work)
}

pub fn join<T>(task: Task<T>) -> Result<T, Error> {
    let result = task.map_err(no_thread)?.join();
    result.unwrap_or_else(|panic| Err(Error::new(ErrorKind::Internal, panic_message(&*panic))))
}

pub fn no_thread(error: io::Error) -> Error {
    Error::new(ErrorKind::Limit, format!("cannot start a thread: {error}"))
}
