//! Threads for the few calls that block and cannot be polled.

use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use kl1_runtime::{Alarm, Machine, Stop};
use parking_lot::{Condvar, Mutex};

use super::device::SEEDED_PATIENCE;
use crate::library::support::{Outcome, error};

pub struct Job<T>(Arc<(Mutex<State<T>>, Condvar)>);

struct State<T> {
    result: Option<T>,
    sleeper: Option<Alarm>,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Outcome<Job<T>> {
        Job::spawn(work).map_err(|cause| error(format!("cannot start a thread: {cause}")))
    }

    pub fn spawn(work: impl FnOnce() -> T + Send + 'static) -> io::Result<Job<T>> {
        let shared = Arc::new((Mutex::new(State { result: None, sleeper: None }), Condvar::new()));
        let job = Job(Arc::clone(&shared));
        let started = thread::Builder::new().name("kl1-blocking".into()).spawn(move || {
            let result = work();
            let mut state = shared.0.lock();
            state.result = Some(result);
            if let Some(alarm) = state.sleeper.take() {
                alarm.ring();
            }
            shared.1.notify_one();
        });
        started.map(|_| job)
    }

    /// Tells whether there is a result in time.
    pub fn wait(&self, patience: Duration) -> bool {
        let mut state = self.0.0.lock();
        if state.result.is_none() {
            self.0.1.wait_for(&mut state, patience);
        }
        state.result.is_some()
    }

    pub fn take(&self) -> Option<T> {
        self.0.0.lock().result.take()
    }

    /// Takes the result, or sleeps until there is one.
    pub fn result(&self, machine: &Machine) -> Outcome<T> {
        if machine.is_seeded() {
            self.wait(SEEDED_PATIENCE);
        }
        self.take().ok_or_else(|| {
            let shared = Arc::clone(&self.0);
            Stop::sleep(move |alarm| {
                let mut state = shared.0.lock();
                if state.result.is_some() { alarm.ring() } else { state.sleeper = Some(alarm) }
            })
        })
    }
}
