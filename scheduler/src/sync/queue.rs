//! Stands in for crossbeam's queues, which loom cannot see into. It promises only that each task is
//! taken once, and that the taker sees what the giver did before.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam::deque::Steal;

use super::AtomicUsize;

pub(crate) struct SegQueue<T> {
    length: AtomicUsize,
    /// Its lock is hidden from loom, and so orders nothing.
    tasks: parking_lot::Mutex<VecDeque<T>>,
}

impl<T> SegQueue<T> {
    pub(crate) fn new() -> Self {
        SegQueue { length: AtomicUsize::new(0), tasks: Default::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.length.load(Relaxed)
    }

    pub(crate) fn push(&self, task: T) {
        self.tasks.lock().push_back(task);
        self.length.fetch_add(1, Release);
    }

    pub(crate) fn pop(&self) -> Option<T> {
        self.take(VecDeque::pop_front)
    }

    fn take(&self, pop: fn(&mut VecDeque<T>) -> Option<T>) -> Option<T> {
        self.length.fetch_update(Acquire, Relaxed, |length| length.checked_sub(1)).ok()?;
        pop(&mut self.tasks.lock())
    }
}

pub(crate) struct Worker<T>(Arc<SegQueue<T>>);

pub(crate) type Stealer<T> = Worker<T>;

impl<T> Worker<T> {
    pub(crate) fn new_lifo() -> Self {
        Worker(Arc::new(SegQueue::new()))
    }

    pub(crate) fn stealer(&self) -> Stealer<T> {
        Worker(self.0.clone())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn push(&self, task: T) {
        self.0.push(task);
    }

    pub(crate) fn pop(&self) -> Option<T> {
        self.0.take(VecDeque::pop_back)
    }

    pub(crate) fn steal(&self) -> Steal<T> {
        self.0.pop().map_or(Steal::Empty, Steal::Success)
    }
}
