//! A queue from the shell's thread to one goal.

use std::collections::VecDeque;
use std::sync::Arc;

use kl1_runtime::{Alarm, Stop};
use parking_lot::Mutex;

pub struct Mailbox<T>(Arc<Mutex<State<T>>>);

struct State<T> {
    letters: VecDeque<T>,
    is_closed: bool,
    reader: Option<Alarm>,
}

impl<T: 'static> Mailbox<T> {
    pub fn new() -> Mailbox<T> {
        let state = State { letters: VecDeque::new(), is_closed: false, reader: None };
        Mailbox(Arc::new(Mutex::new(state)))
    }

    pub fn post(&self, letter: T) {
        let mut state = self.0.lock();
        state.letters.push_back(letter);
        state.reader = None;
    }

    pub fn close(&self) {
        let mut state = self.0.lock();
        (state.is_closed, state.reader) = (true, None);
    }

    /// Sleeps until there is a letter. `None` if there will be no more.
    pub fn take(&self) -> Result<Option<T>, Stop> {
        let mut state = self.0.lock();
        if state.is_closed || !state.letters.is_empty() {
            return Ok(state.letters.pop_front());
        }
        let state = self.0.clone();
        Err(Stop::sleep(move |alarm| {
            let mut state = state.lock();
            if !state.is_closed && state.letters.is_empty() {
                state.reader = Some(alarm);
            }
        }))
    }
}
