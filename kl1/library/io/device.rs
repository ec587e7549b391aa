//! Open files, pipes and sockets, none of whose calls keeps a thread waiting.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};

use kl1_runtime::{Machine, Stop};
use mio::Interest;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use parking_lot::Mutex;

use super::disk::Disk;
use super::reactor::{RETRY, Reactor, is_ready, sleep};
use crate::library::support::Outcome;

/// A seeded run waits this long in place for another process before it lets other goals run. So
/// its schedule does not depend on when input comes, unless the input depends on those goals.
pub const SEEDED_PATIENCE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A regular file, which cannot be polled.
    Disk,
    /// A terminal, a pipe or the like that other processes may have open too. Making it
    /// non-blocking would affect them, so it is polled before each call.
    Shared,
    /// A non-blocking pipe.
    Pipe,
    /// A non-blocking socket.
    Socket,
}

#[derive(Clone)]
pub struct Device {
    pub file: Arc<File>,
    pub kind: Kind,
    /// The directions in which it may be used.
    pub access: Interest,
    /// For messages.
    pub name: String,
    /// Present for that kind.
    pub(super) disk: Option<Arc<Mutex<Disk>>>,
}

impl Device {
    pub fn new(descriptor: impl Into<OwnedFd>, kind: Kind, access: Interest, name: &str) -> Device {
        let disk = (kind == Kind::Disk).then(Arc::default);
        Device { file: Arc::new(descriptor.into().into()), kind, access, name: name.into(), disk }
    }

    /// A file that was opened by name, or inherited.
    pub fn of_file(file: File, access: Interest, name: &str) -> Device {
        let is_regular = file.metadata().is_ok_and(|metadata| metadata.is_file());
        Device::new(file, if is_regular { Kind::Disk } else { Kind::Shared }, access, name)
    }

    pub fn standard(stream: impl AsFd, access: Interest, name: &str) -> io::Result<Device> {
        Ok(Device::of_file(stream.as_fd().try_clone_to_owned()?.into(), access, name))
    }

    /// The reading end and the writing end.
    pub fn pipe() -> io::Result<[Device; 2]> {
        allow_many_descriptors();
        let (sender, receiver) = mio::unix::pipe::new()?;
        Ok([
            Device::new(receiver, Kind::Pipe, Interest::READABLE, "a pipe"),
            Device::new(sender, Kind::Pipe, Interest::WRITABLE, "a pipe"),
        ])
    }

    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.attempt(Interest::READABLE, || match &self.disk {
            Some(disk) => disk.lock().read(&self.file, buffer),
            None => (&*self.file).read(buffer),
        })
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        /// What a pipe that polls as writable is sure to take.
        const SURE_ROOM: usize = nix::libc::PIPE_BUF;

        let length =
            if self.kind == Kind::Shared { bytes.len().min(SURE_ROOM) } else { bytes.len() };
        let write = || match &self.disk {
            Some(disk) => disk.lock().write(&self.file, bytes),
            None => (&*self.file).write(&bytes[..length]),
        };
        match self.attempt(Interest::WRITABLE, write)? {
            0 => Err(io::ErrorKind::WriteZero.into()),
            written => Ok(written),
        }
    }

    fn attempt(
        &self,
        interest: Interest,
        mut call: impl FnMut() -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            if self.kind == Kind::Shared && !is_ready(&self.file, interest, Duration::ZERO) {
                return Err(io::ErrorKind::WouldBlock.into());
            }
            match call() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
    }

    /// See [`Disk::is_writing`].
    pub fn is_writing(&self) -> bool {
        self.disk.as_ref().is_some_and(|disk| disk.lock().is_writing())
    }

    /// Waits in place until a call may succeed, and tells whether that came in time.
    pub fn wait(&self, interest: Interest, patience: Duration) -> bool {
        match &self.disk {
            Some(disk) => disk.lock().wait(patience),
            None => is_ready(&self.file, interest, patience),
        }
    }

    /// Calls back once a call may succeed, or perhaps earlier.
    pub fn when_ready(
        &self,
        reactor: &Reactor,
        interest: Interest,
        callback: impl FnOnce() + Send + 'static,
    ) {
        match self.kind {
            Kind::Disk => reactor.at(Instant::now() + RETRY, callback),
            _ => reactor.when_ready(Arc::clone(&self.file), interest, callback),
        }
    }

    /// What to do after `WouldBlock`: try again if this returns, and else sleep.
    pub fn await_ready(&self, machine: &Machine, interest: Interest) -> Outcome {
        // A disk needs nothing of the program in order to answer.
        if self.kind == Kind::Disk && (machine.is_seeded() || machine.has_ended()) {
            self.wait(interest, SEEDED_PATIENCE);
            return Ok(());
        }
        if self.kind == Kind::Shared && machine.is_seeded() && self.wait(interest, SEEDED_PATIENCE)
        {
            return Ok(());
        }
        let device = self.clone();
        Err(if interest.is_writable() {
            device.sleep_until_room()
        } else {
            sleep(move |reactor, alarm| device.when_ready(reactor, interest, || alarm.ring()))
        })
    }

    /// Meanwhile whatever fills the heap with further output is held back. A pager may take as long
    /// as it likes, but one silent client must not stop a server.
    fn sleep_until_room(self) -> Stop {
        const PATIENCE_WITH_A_PEER: Duration = Duration::from_secs(1);

        sleep(move |reactor, alarm| {
            let brake = Arc::new(Mutex::new(Some(alarm.brake())));
            let let_go = move || drop(brake.lock().take());
            if matches!(self.kind, Kind::Pipe | Kind::Socket) {
                reactor.at(Instant::now() + PATIENCE_WITH_A_PEER, let_go.clone());
            }
            self.when_ready(reactor, Interest::WRITABLE, move || {
                alarm.ring();
                let_go();
            });
        })
    }
}

/// Lifts the soft limit on open files, which is often too low for a server, to the hard one.
pub fn allow_many_descriptors() {
    static RAISED: Once = Once::new();
    RAISED.call_once(|| {
        // If this fails, the old limit is still a limit to work within.
        _ = getrlimit(Resource::RLIMIT_NOFILE)
            .and_then(|(_, hard)| setrlimit(Resource::RLIMIT_NOFILE, hard, hard));
    });
}
