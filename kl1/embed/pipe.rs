//! Streams between a run and the threads around it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::{fmt, thread};

use kl1_runtime::{Alarm, Brake, Stop};
use parking_lot::{Condvar, Mutex};

use super::Term;

/// How many terms a bounded pipe holds.
const CAPACITY: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writer {
    Open,
    Done,
    Panicked,
}

struct State {
    queue: VecDeque<Term>,
    is_bounded: bool,
    writer: Writer,
    has_reader: bool,
    /// The goal at the run's end, while it sleeps.
    sleeper: Option<(Alarm, Option<Brake>)>,
}

impl State {
    fn is_full(&self) -> bool {
        self.is_bounded && self.has_reader && self.queue.len() >= CAPACITY
    }

    fn is_dry(&self) -> bool {
        self.queue.is_empty() && self.writer == Writer::Open
    }
}

/// At one end is a goal, which sleeps when it must wait, and at the other a thread, which blocks.
pub struct Pipe {
    state: Mutex<State>,
    changed: Condvar,
}

impl Pipe {
    pub fn new(is_bounded: bool) -> Arc<Pipe> {
        let queue = VecDeque::new();
        let state =
            State { queue, is_bounded, writer: Writer::Open, has_reader: true, sleeper: None };
        Arc::new(Pipe { state: Mutex::new(state), changed: Condvar::new() })
    }

    /// Changes the state, and has both ends look at it again.
    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state.lock();
        let result = change(&mut state);
        state.sleeper = None;
        self.changed.notify_all();
        result
    }

    pub fn lift_bound(&self) {
        self.change(|state| state.is_bounded = false);
    }

    pub fn close_writer(&self, writer: Writer) {
        self.change(|state| state.writer = writer);
    }

    pub fn close_reader(&self) {
        self.change(|state| (state.has_reader, state.queue) = (false, VecDeque::new()));
    }

    /// Gives the term back if nobody will read it.
    pub fn put(&self, term: Term) -> Result<(), Term> {
        self.change(|state| {
            if !state.has_reader {
                return Err(term);
            }
            state.queue.push_back(term);
            Ok(())
        })
    }

    /// For a goal that writes.
    pub fn await_room(self: &Arc<Self>) -> Result<(), Stop> {
        self.sleep_while(State::is_full)
    }

    /// For a goal that reads: some terms, or if there are none, how the writer has ended.
    pub fn take(self: &Arc<Self>) -> Result<(Vec<Term>, Writer), Stop> {
        self.sleep_while(State::is_dry)?;
        Ok(self.change(|State { queue, writer, .. }| {
            (queue.drain(..queue.len().min(CAPACITY)).collect(), *writer)
        }))
    }

    fn sleep_while(self: &Arc<Self>, must_wait: fn(&State) -> bool) -> Result<(), Stop> {
        if !must_wait(&self.state.lock()) {
            return Ok(());
        }
        let pipe = self.clone();
        Err(Stop::sleep(move |alarm| {
            let mut state = pipe.state.lock();
            if must_wait(&state) {
                let brake = state.is_full().then(|| alarm.brake());
                state.sleeper = Some((alarm, brake));
            }
        }))
    }
}

/// Sends terms to a goal's stream, and closes that when it is dropped. See [`Goal::sender`](super::Goal::sender).
pub struct Sender(pub(super) Arc<Pipe>);

impl Sender {
    /// Queues the term, without waiting for the goal. If the run is over it gives the term back.
    pub fn send(&self, term: impl Into<Term>) -> Result<(), Term> {
        let term = term.into();
        self.0.changed.wait_while(&mut self.0.state.lock(), |state| state.is_full());
        self.0.put(term)
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        self.0.close_writer(if thread::panicking() { Writer::Panicked } else { Writer::Done });
    }
}

/// The elements of a goal's stream, each once it is ground. See [`Goal::receiver`](super::Goal::receiver).
///
/// It ends when the stream is closed or the run is over. Only the run's result tells whether all went well.
pub struct Receiver(pub(super) Arc<Pipe>);

impl Iterator for Receiver {
    type Item = Term;

    fn next(&mut self) -> Option<Term> {
        let mut state = self.0.state.lock();
        self.0.changed.wait_while(&mut state, |state| state.is_dry());
        // Waking the goal for each free place would cost more than the term.
        if state.queue.len() <= CAPACITY / 2 {
            state.sleeper = None;
        }
        state.queue.pop_front()
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        self.0.close_reader();
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Sender").finish_non_exhaustive()
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Receiver").finish_non_exhaustive()
    }
}
