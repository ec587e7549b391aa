//! The one thread that waits for descriptors and deadlines. It starts when first needed.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{io, thread};

use kl1_runtime::Stop;
use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Registry, Token, Waker};
use nix::poll::{PollFd, PollFlags, PollTimeout};
use parking_lot::{Mutex, MutexGuard};

use crate::library::support::{Outcome, error};

type Callback = Box<dyn FnOnce() + Send>;

/// Descriptors are their own tokens.
const NEW_DEADLINE: Token = Token(usize::MAX);

/// When to try again what cannot be watched.
pub const RETRY: Duration = Duration::from_millis(5);

static REACTOR: LazyLock<io::Result<Arc<Reactor>>> = LazyLock::new(Reactor::start);

pub struct Reactor {
    registry: Registry,
    waker: Waker,
    watched: Mutex<BTreeMap<RawFd, Watch>>,
    deadlines: Mutex<BTreeMap<Instant, Vec<Callback>>>,
    /// Held from taking a descriptor's callbacks until they have run.
    dispatching: Mutex<()>,
}

/// Any event on the file ends the whole watch. Those who were not meant simply ask again.
struct Watch {
    /// Keeps the descriptor from being closed, and its number from being reused.
    file: Arc<File>,
    interest: Interest,
    callbacks: Vec<Callback>,
}

impl Reactor {
    pub fn get() -> Outcome<&'static Reactor> {
        REACTOR.as_deref().map_err(|cause| error(format!("cannot wait for events: {cause}")))
    }

    fn start() -> io::Result<Arc<Reactor>> {
        let poll = Poll::new()?;
        let reactor = Arc::new(Reactor {
            registry: poll.registry().try_clone()?,
            waker: Waker::new(poll.registry(), NEW_DEADLINE)?,
            watched: Mutex::default(),
            deadlines: Mutex::default(),
            dispatching: Mutex::default(),
        });
        let shared = Arc::clone(&reactor);
        thread::Builder::new().name("kl1-reactor".into()).spawn(move || shared.run(poll))?;
        Ok(reactor)
    }

    pub fn at(&self, deadline: Instant, callback: impl FnOnce() + Send + 'static) {
        let mut deadlines = self.deadlines.lock();
        let is_first = deadlines.first_key_value().is_none_or(|(&first, _)| deadline < first);
        deadlines.entry(deadline).or_default().push(Box::new(callback));
        drop(deadlines);
        if is_first {
            self.waker.wake().expect("the reactor's own descriptor stays open");
        }
    }

    /// Calls back once the file is ready, or perhaps earlier.
    pub fn when_ready(
        &self,
        file: Arc<File>,
        interest: Interest,
        callback: impl FnOnce() + Send + 'static,
    ) {
        let descriptor = file.as_raw_fd();
        let (source, token) = (&mut SourceFd(&descriptor), Token(descriptor as usize));
        let mut watched = self.watched.lock();
        let interest = watched.get(&descriptor).map_or(interest, |watch| watch.interest | interest);
        let registered = if watched.contains_key(&descriptor) {
            self.registry.reregister(source, token, interest)
        } else {
            self.registry.register(source, token, interest)
        };
        if registered.is_err() {
            return self.at(Instant::now() + RETRY, callback);
        }
        let watch =
            watched.entry(descriptor).or_insert(Watch { file, interest, callbacks: vec![] });
        watch.interest = interest;
        watch.callbacks.push(Box::new(callback));
    }

    /// Returns once every watch on a file that is ready now has ended. A seeded run does this after
    /// using a pipe or a socket, so that its other end wakes at the same point each time.
    pub fn settle(&self) {
        let turn = self.dispatching.lock();
        let ready: Vec<RawFd> = (self.watched.lock().iter())
            .filter(|(_, watch)| is_ready(&watch.file, watch.interest, Duration::ZERO))
            .map(|(&descriptor, _)| descriptor)
            .collect();
        self.dispatch(ready, turn);
    }

    fn run(&self, mut poll: Poll) {
        let mut events = Events::with_capacity(256);
        loop {
            let next = self.deadlines.lock().first_key_value().map(|(&next, _)| next);
            let timeout = next.map(|next| next.saturating_duration_since(Instant::now()));
            // It can only fail by being interrupted.
            if poll.poll(&mut events, timeout).is_ok() {
                let ready = events.iter().filter(|event| event.token() != NEW_DEADLINE);
                self.dispatch(ready.map(|event| event.token().0 as RawFd), self.dispatching.lock());
            }
            let mut deadlines = self.deadlines.lock();
            let later = deadlines.split_off(&Instant::now());
            let due = std::mem::replace(&mut *deadlines, later);
            drop(deadlines);
            due.into_values().flatten().for_each(|callback| callback());
        }
    }

    fn dispatch(&self, ready: impl IntoIterator<Item = RawFd>, _turn: MutexGuard<()>) {
        for descriptor in ready {
            let mut watched = self.watched.lock();
            let Some(watch) = watched.remove(&descriptor) else { continue };
            // A registration that stays behind only causes events that are ignored.
            _ = self.registry.deregister(&mut SourceFd(&descriptor));
            drop(watched);
            watch.callbacks.into_iter().for_each(|callback| callback());
        }
    }
}

/// Whether using the file would return at once, if only with an error.
pub fn is_ready(file: &File, interest: Interest, patience: Duration) -> bool {
    let mut flags = PollFlags::empty();
    flags.set(PollFlags::POLLIN, interest.is_readable());
    flags.set(PollFlags::POLLOUT, interest.is_writable());
    let timeout = PollTimeout::try_from(patience).unwrap_or(PollTimeout::MAX);
    nix::poll::poll(&mut [PollFd::new(file.as_fd(), flags)], timeout) == Ok(1)
}

/// Stops a goal until the deadline.
pub fn sleep_until(deadline: Instant) -> Stop {
    sleep(move |reactor, alarm| reactor.at(deadline, || alarm.ring()))
}

/// Stops a goal until the file may be ready.
pub fn sleep_on(file: &Arc<File>, interest: Interest) -> Stop {
    let file = Arc::clone(file);
    sleep(move |reactor, alarm| reactor.when_ready(file, interest, || alarm.ring()))
}

pub fn sleep(arrange: impl FnOnce(&Reactor, kl1_runtime::Alarm) + 'static) -> Stop {
    match Reactor::get() {
        Ok(reactor) => Stop::sleep(move |alarm| arrange(reactor, alarm)),
        Err(stop) => stop,
    }
}
