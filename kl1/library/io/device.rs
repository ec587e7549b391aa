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

use super::reactor::{is_ready, sleep, sleep_on};
use crate::library::support::Outcome;

/// A seeded run waits this long in place for another process before it lets other goals run. So
/// its schedule does not depend on when input comes, unless the input depends on those goals.
pub const SEEDED_PATIENCE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A regular file, which is always ready.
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
}

impl Device {
    pub fn new(descriptor: impl Into<OwnedFd>, kind: Kind, access: Interest, name: &str) -> Device {
        Device { file: Arc::new(descriptor.into().into()), kind, access, name: name.into() }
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
        self.attempt(Interest::READABLE, |mut file| file.read(buffer))
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        /// What a pipe that polls as writable is sure to take.
        const SURE_ROOM: usize = nix::libc::PIPE_BUF;

        let length =
            if self.kind == Kind::Shared { bytes.len().min(SURE_ROOM) } else { bytes.len() };
        match self.attempt(Interest::WRITABLE, |mut file| file.write(&bytes[..length]))? {
            0 => Err(io::ErrorKind::WriteZero.into()),
            written => Ok(written),
        }
    }

    fn attempt(
        &self,
        interest: Interest,
        mut call: impl FnMut(&File) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            if self.kind == Kind::Shared && !is_ready(&self.file, interest, Duration::ZERO) {
                return Err(io::ErrorKind::WouldBlock.into());
            }
            match call(&self.file) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
    }

    /// What to do after `WouldBlock`: try again if this returns, and else sleep.
    pub fn await_ready(&self, machine: &Machine, interest: Interest) -> Outcome {
        let waits_in_place = machine.is_seeded() && self.kind == Kind::Shared;
        if waits_in_place && is_ready(&self.file, interest, SEEDED_PATIENCE) {
            return Ok(());
        }
        Err(if interest.is_writable() {
            self.sleep_until_room()
        } else {
            sleep_on(&self.file, interest)
        })
    }

    /// Meanwhile whatever fills the heap with further output is held back. A pager may take as long
    /// as it likes, but one silent client must not stop a server.
    fn sleep_until_room(&self) -> Stop {
        const PATIENCE_WITH_A_PEER: Duration = Duration::from_secs(1);

        let (file, kind) = (Arc::clone(&self.file), self.kind);
        sleep(move |reactor, alarm| {
            let brake = Arc::new(Mutex::new(Some(alarm.brake())));
            let let_go = move || drop(brake.lock().take());
            if kind != Kind::Shared {
                reactor.at(Instant::now() + PATIENCE_WITH_A_PEER, let_go.clone());
            }
            reactor.when_ready(file, Interest::WRITABLE, move || {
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
